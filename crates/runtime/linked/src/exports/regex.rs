//! Puts the library's questions to the engine for regular expressions, which is another object file.

use std::ffi::c_void;

use sinter_regex::{Question, Request};
use sinter_semantics::service::Service;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::program::damaged;
use sinter_values::value::{Blank, ListBlank, Place, Product};

unsafe extern "C" {
    /// A program that can reach this is linked with the object that has it.
    #[expect(improper_ctypes, reason = "both sides are built from one definition of `Request`")]
    fn sinter_regex_answer(request: &Request);
}

struct Receiver<'a> {
    numbers: ListBlank<'a>,
    refusal: Option<String>,
}

pub fn serve(service: Service, arguments: Product, result: Place) -> Result<(), Mismatch> {
    let Blank::List(numbers) = result.blank() else { damaged() };
    let mut receiver = Receiver { numbers, refusal: None };
    let request = Request {
        question: Question::of_service(service.name()).unwrap_or_else(|| damaged()),
        pattern: arguments.get(0).text(),
        text: arguments.get(1).text(),
        receiver: (&raw mut receiver).cast(),
        receive,
        refuse,
    };
    // SAFETY: the two functions expect this receiver, which outlives the call.
    unsafe { sinter_regex_answer(&request) };
    receiver.refusal.map_or(Ok(()), |reason| Err(Mismatch::new(reason)))
}

unsafe extern "C" fn receive(receiver: *mut c_void, number: i64) {
    // SAFETY: it is the receiver that `serve` made, and nothing else is using it.
    let receiver = unsafe { &mut *receiver.cast::<Receiver>() };
    let Blank::Int(slot) = receiver.numbers.push().blank() else { damaged() };
    *slot = number.into();
}

unsafe extern "C" fn refuse(receiver: *mut c_void, reason: &&str) {
    // SAFETY: it is the receiver that `serve` made, and nothing else is using it.
    let receiver = unsafe { &mut *receiver.cast::<Receiver>() };
    receiver.refusal = Some((*reason).to_owned());
}
