//! The way out when no more of the program's code can safely run.

use std::io::Write;
use std::sync::OnceLock;

static ENDING: OnceLock<fn(&str) -> !> = OnceLock::new();

/// For a host that owns the process. Like [`die`], the function must allocate nothing.
pub fn end_by(ending: fn(&str) -> !) {
    ENDING.get_or_init(|| ending);
}

/// A library cannot end its process in good order, so it aborts.
#[cold]
pub fn die(message: &str) -> ! {
    if let Some(ending) = ENDING.get() {
        ending(message)
    }
    let _ = writeln!(std::io::stderr(), "error: {message}");
    std::process::abort()
}
