//! The object that stops a program on a processor which lacks a feature of its target.

use sinter_diagnostics::Diagnostic;
use sinter_target::Sign;

use crate::Toolchain;

const SOURCE: &str = include_str!("cpu_check.c");

impl Toolchain {
    /// `None` for an executable if every processor of the architecture will do.
    pub(crate) fn cpu_check(&self) -> Result<Option<Vec<u8>>, Diagnostic> {
        let need = |name, Sign { word, bit }| format!(" NEED(\"{name}\", {word}, {bit})");
        let needs: String = self
            .target
            .features
            .iter()
            .filter_map(|feature| Some(need(feature.name, feature.sign?)))
            .collect();
        let is_library = self.host.is_library();
        if needs.is_empty() && !is_library {
            return Ok(None);
        }
        let architecture = self.target.architecture;
        let source = format!(
            "#define FEATURES{needs}\n#define PORTABLE_TARGET \"{architecture}-linux\"\n#define IS_LIBRARY {}\n{SOURCE}",
            u8::from(is_library)
        );
        self.compile_own_c("check.c", &source).map(Some)
    }
}
