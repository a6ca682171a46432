//! The object that stops a program on a processor which lacks a feature of its target.

use sinter_diagnostics::Diagnostic;
use sinter_target::Sign;

use crate::Toolchain;

const SOURCE: &str = include_str!("cpu_check.c");

impl Toolchain {
    /// Every program has it, even if any processor will do, since the runtime refers to it.
    pub(crate) fn cpu_check(&self) -> Result<Vec<u8>, Diagnostic> {
        let need = |name, Sign { word, bit }| format!(" NEED(\"{name}\", {word}, {bit})");
        let needs: String = self
            .target
            .features
            .iter()
            .filter_map(|feature| Some(need(feature.name, feature.sign?)))
            .collect();
        let architecture = self.target.architecture;
        let source = format!(
            "#define FEATURES{needs}\n#define PORTABLE_TARGET \"{architecture}-linux\"\n#define IS_LIBRARY {}\n{SOURCE}",
            u8::from(self.host.is_library())
        );
        self.compile_own_c("check.c", &source)
    }
}
