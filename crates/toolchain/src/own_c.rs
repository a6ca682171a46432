//! Compiles the C that the compiler itself writes.

use std::fs;

use sinter_diagnostics::Diagnostic;

use crate::cache::Key;
use crate::{Toolchain, tools};

/// The code uses none of the target's optional features, since it may run before they are checked.
const FLAGS: &[&str] = &["-O2", "-fPIC", "-c"];

impl Toolchain {
    /// Gives the object. `source` includes only the system's headers.
    pub(crate) fn compile_own_c(&self, name: &str, source: &str) -> Result<Vec<u8>, Diagnostic> {
        let compiler = self.find_tool(&self.target.toolchain.cc)?;
        let key = Key::new("own").with_stamp(&compiler).with(name).with(source);
        if let Some(object) = self.cache()?.load(&key) {
            return Ok(object);
        }
        let scratch = self.scratch()?;
        let input = tools::write(scratch.path().join(name), source)?;
        let output = input.with_extension("o");
        tools::output_of(self.tool_command(&compiler).args(FLAGS).arg(input).arg("-o").arg(&output))?;
        let object = fs::read(&output).map_err(|error| tools::failed(&compiler, error))?;
        self.cache()?.store(&key, &object)?;
        Ok(object)
    }
}
