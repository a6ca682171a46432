//! The one symbol of the engine's object file.

#![allow(unsafe_code)]

use crate::{Request, answer};

/// # Safety
/// The request's functions may be called with its receiver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sinter_regex_answer(request: &Request) {
    // SAFETY: as the caller promises.
    let mut receive = |number| unsafe { (request.receive)(request.receiver, number) };
    if let Err(reason) = answer(request.question, request.pattern, request.text, &mut receive) {
        // SAFETY: as the caller promises.
        unsafe { (request.refuse)(request.receiver, &reason.as_str()) };
    }
}
