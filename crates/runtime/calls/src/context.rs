//! What a host says about one call.

use std::any::Any;
use std::cell::Cell;
use std::ptr::null;
use std::sync::Arc;

use sinter_values::failure::Failure;

/// Says whether a long call should end, and why. It is asked on the thread that made the call.
pub type Interruption = Box<dyn Fn() -> Result<(), Failure> + Send + Sync>;

/// A function that a call gives to foreign code keeps that call's context, on whichever thread it runs.
#[derive(Default)]
pub struct Context {
    /// Only a library asks, at a [checkpoint](crate::checkpoint).
    pub interruption: Option<Interruption>,
    /// For the services that have any, each of which knows its own by their type.
    pub settings: Vec<Arc<dyn Any + Send + Sync>>,
}

thread_local! {
    /// That of the innermost call, or null.
    static CURRENT: Cell<*const Arc<Context>> = const { Cell::new(null()) };
}

/// That of the call in progress on this thread. Outside any call it says nothing.
pub fn current_context() -> Arc<Context> {
    // SAFETY: `within` keeps the context borrowed for as long as it is the current one.
    unsafe { CURRENT.get().as_ref() }.cloned().unwrap_or_default()
}

/// Those of this type in the current context.
pub fn settings<Settings: Any + Clone>() -> Option<Settings> {
    current_context().settings.iter().find_map(|settings| settings.downcast_ref().cloned())
}

#[inline]
pub fn within<Output>(context: &Arc<Context>, code: impl FnOnce() -> Output) -> Output {
    let outer = CURRENT.replace(context);
    let output = code();
    CURRENT.set(outer);
    output
}
