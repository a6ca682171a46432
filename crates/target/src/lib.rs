//! What a program is built for: a machine, its tools, and the languages that it has with their costs.
//!
//! Descriptions are YAML files. Those in `targets/` are built in.

mod architecture;
pub mod codes;
mod conditions;
mod description;
mod file;
mod host;
mod language;

use std::collections::BTreeMap;
use std::path::Path;

use sinter_diagnostics::{Diagnostic, join_words, nearest};

pub use architecture::{Architecture, Feature, Sign};
pub use conditions::known_conditions;
pub use description::Description;
pub use host::Host;
pub use language::{Costs, Language, LibraryEntry, Properties};

#[derive(Clone, Debug, PartialEq)]
pub struct Target {
    pub name: String,
    pub architecture: Architecture,
    /// The CPU features that every machine of this target has.
    pub features: Vec<&'static Feature>,
    pub toolchain: Tools,
    pub languages: BTreeMap<Language, Costs>,
}

/// The programs that build for a target, each a name on `PATH` or a path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tools {
    /// Compiles C, and links.
    pub cc: String,
    /// Compiles C++, and links a program that has any.
    pub cxx: String,
    pub objcopy: String,
    /// Passed to `cc` and `cxx` after the compiler's own flags.
    pub c_flags: Vec<String>,
    /// The command that runs a built program here, such as an emulator. Empty if none is needed.
    pub runner: Vec<String>,
}

impl Default for Tools {
    fn default() -> Self {
        Self {
            cc: "cc".into(),
            cxx: "c++".into(),
            objcopy: "objcopy".into(),
            c_flags: vec![],
            runner: vec![],
        }
    }
}

const NATIVE: &str = "native";

const BUILT_IN: [(&str, &str); 4] = [
    ("x86_64-linux", include_str!("../../../targets/x86_64-linux.yaml")),
    ("x86_64-linux-v3", include_str!("../../../targets/x86_64-linux-v3.yaml")),
    ("aarch64-linux", include_str!("../../../targets/aarch64-linux.yaml")),
    ("riscv64-linux", include_str!("../../../targets/riscv64-linux.yaml")),
];

impl Target {
    /// `native`, and then the built-in targets.
    pub fn names() -> impl Iterator<Item = &'static str> {
        [NATIVE].into_iter().chain(BUILT_IN.map(|(name, _)| name))
    }

    /// The machine that the compiler runs on, with the features of its processor.
    pub fn native() -> Result<Target, Diagnostic> {
        let name = format!("{}-{}", std::env::consts::ARCH, std::env::consts::OS);
        let base = Target::named(&name).map_err(|_| {
            Diagnostic::error(codes::UNSUPPORTED_HOST, format!("no target describes this machine, `{name}`"))
        })?;
        let features = base.architecture.complete(architecture::detected_features());
        Ok(Target { name: NATIVE.into(), features, ..base })
    }

    /// One of [`Target::names`], or a triple, which stands for its architecture's plainest target.
    pub fn named(name: &str) -> Result<Target, Diagnostic> {
        if name == NATIVE {
            return Target::native();
        }
        if let Some((_, text)) = BUILT_IN.iter().find(|(known, _)| *known == name) {
            let description = Description::read(None, text)?;
            return description.apply(Path::new(name), description.extends().map(Target::named).transpose()?);
        }
        let error = Diagnostic::error(codes::UNKNOWN_TARGET, format!("unknown target `{name}`"));
        let triple = name.parse().ok().filter(|_| name.contains('-'));
        match triple.as_ref().map(Architecture::of_triple) {
            Some(Ok(architecture)) => Target::named(&format!("{architecture}-linux")),
            Some(Err(reason)) => Err(error.note(reason)),
            None => Err(error
                .note(format!("the built-in targets are {}", join_words(Target::names(), "and")))
                .note("a target file's path has a `/` in it, or ends with `.yaml`")
                .suggest(nearest(name, Target::names()))),
        }
    }

    /// Whether its architecture is not that of the machine that the compiler runs on.
    pub fn is_cross(&self) -> bool {
        Architecture::host() != Some(self.architecture)
    }

    /// Whether this machine's processor can run its programs.
    pub fn runs_here(&self) -> bool {
        !self.is_cross() && self.features_lacking_here().is_empty()
    }

    /// Its features that this machine's processor lacks.
    pub fn features_lacking_here(&self) -> Vec<&'static str> {
        let here = if self.is_cross() { vec![] } else { architecture::detected_features() };
        self.optional_features().filter(|name| !here.contains(name)).collect()
    }

    /// Its features that some processors of its architecture lack.
    pub fn optional_features(&self) -> impl Iterator<Item = &'static str> {
        self.features.iter().filter(|feature| feature.sign.is_some()).map(|feature| feature.name)
    }

    /// `None` if the target lacks the language.
    pub fn costs(&self, language: Language) -> Option<&Costs> {
        self.languages.get(&language)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_target_loads_under_its_own_name() {
        for name in Target::names() {
            let target = Target::named(name).unwrap();
            assert_eq!(target.name, name);
            assert!(target.costs(Language::C).unwrap().call < target.costs(Language::Python).unwrap().call);
            assert_eq!(target.languages.len(), Language::ALL.len());
        }
        assert_eq!(Target::native().unwrap().holds(std::env::consts::ARCH), Some(true));
        assert!(Target::native().unwrap().runs_here());
    }

    #[test]
    fn conditions_are_true_false_or_unknown() {
        let target = Target::named("aarch64-linux").unwrap();
        let answers = ["aarch64", "linux", "neon", "x86_64", "avx2", "avx22"].map(|name| target.holds(name));
        assert_eq!(answers, [Some(true), Some(true), Some(true), Some(false), Some(false), None]);
    }

    #[test]
    fn an_unknown_name_gets_the_nearest() {
        let error = Target::named("x86-64-linux").unwrap_err();
        assert_eq!(error.notes.last().unwrap(), "hint: did you mean `x86_64-linux`?");
    }

    #[test]
    fn a_language_reads_back_from_its_own_name() {
        for language in Language::ALL {
            assert_eq!(Language::from_name(&language.to_string()), Some(language));
        }
        assert_eq!(Language::from_name("py"), Some(Language::Python));
    }

    #[test]
    fn a_feature_brings_those_that_it_builds_on() {
        let names: Vec<_> =
            Architecture::X86_64.complete(vec!["avx2"]).iter().map(|each| each.name).collect();
        assert_eq!(names, ["sse", "sse2", "sse3", "ssse3", "sse4.1", "popcnt", "sse4.2", "avx", "avx2"]);
    }
}
