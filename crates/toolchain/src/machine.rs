//! Fits the compilers to the target: which ones to run, and what to tell them of its processor.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use sinter_diagnostics::Diagnostic;
use sinter_target::{Architecture, Language};

use crate::{Toolchain, runtime, tools};

const COMMON_FLAGS: &[&str] = &[
    "-O2",
    // Results must not depend on the machine, and both a fused multiply and add and a plain `char` do.
    "-ffp-contract=off",
    "-fsigned-char",
    "-ffunction-sections",
    "-fdata-sections",
    "-fdiagnostics-color=never",
    "-pipe",
];

/// What this machine can do for a target, in words.
pub struct Readiness {
    /// Without these no program can be built.
    pub missing: Vec<String>,
    /// Only programs in one language need these.
    pub missing_for_some: Vec<String>,
    pub runs: String,
}

impl Toolchain {
    /// For C and C++ alike.
    pub(crate) fn c_flags(&self) -> Vec<String> {
        let features = self.target.optional_features();
        let mut flags: Vec<String> = COMMON_FLAGS.iter().map(|&flag| flag.into()).collect();
        flags.push(if self.host.is_library() { "-fPIC" } else { "-fPIE" }.into());
        flags.extend::<Vec<String>>(match self.target.architecture {
            Architecture::X86_64 => features.map(x86_flag).collect(),
            Architecture::Aarch64 => extended("-march=armv8-a", "+", features.collect()),
            Architecture::Riscv64 => extended("-march=rv64gc", "_", features.collect()),
        });
        flags.extend(self.target.toolchain.c_flags.iter().cloned());
        flags
    }

    pub(crate) fn rust_flag(&self) -> Option<String> {
        let features: Vec<String> = self.target.optional_features().map(|name| format!("+{name}")).collect();
        (!features.is_empty()).then(|| format!("-Ctarget-feature={}", features.join(",")))
    }

    /// For another architecture, the first on `PATH` that has its standard library.
    pub(crate) fn rustc(&self) -> Option<PathBuf> {
        let find = || {
            let mut found = self.environment.find_all("rustc");
            found.find(|rustc| !self.target.is_cross() || self.has_standard_library(rustc))
        };
        self.rustc.get_or_init(find).clone()
    }

    /// For another architecture, the one that came with its `rustc`.
    pub(crate) fn cargo(&self) -> Option<PathBuf> {
        if !self.target.is_cross() {
            return self.environment.find("cargo");
        }
        self.environment
            .find(self.rustc()?.with_file_name("cargo"))
            .or_else(|| self.environment.find("cargo"))
    }

    fn has_standard_library(&self, rustc: &Path) -> bool {
        let mut command = self.tool_command(rustc);
        command.args(["--print", "target-libdir", "--target", self.target.architecture.triple()]);
        let Ok(folder) = tools::output_of(&mut command) else { return false };
        let files = Path::new(OsStr::from_bytes(folder.trim_ascii_end())).read_dir();
        files.into_iter().flatten().flatten().any(|file| file.file_name().as_bytes().starts_with(b"libstd-"))
    }

    pub(crate) fn rust_hint(&self) -> String {
        if !self.target.is_cross() {
            return "install Rust 1.82 or later: https://rustup.rs".into();
        }
        let (version, triple) = (env!("CARGO_PKG_RUST_VERSION"), self.target.architecture.triple());
        format!("install Rust {version} or later, and run `rustup target add {triple}`")
    }

    /// The Debian package that has a C compiler for the target, and all that it needs.
    pub(crate) fn c_package(&self) -> String {
        match self.target.architecture {
            _ if !self.target.is_cross() => "build-essential".into(),
            Architecture::X86_64 => "g++-x86-64-linux-gnu".into(),
            other => format!("g++-{other}-linux-gnu"),
        }
    }

    /// The words before a built program that run it here. There are none if it runs by itself.
    pub fn runner(&self) -> Result<Vec<OsString>, Diagnostic> {
        let purpose = format!("it takes an emulator to run a program for `{}` here", self.target.name);
        match self.target.toolchain.runner.split_first() {
            Some((name, arguments)) => match self.environment.find(name) {
                Some(runner) => {
                    Ok([runner.into()].into_iter().chain(arguments.iter().map(OsString::from)).collect())
                }
                None => Err(tools::missing(name).note(purpose).hint("on Debian, `apt install qemu-user`")),
            },
            None if self.target.is_cross() => Err(tools::missing("runner")
                .note(purpose)
                .hint("name one under `toolchain` in the target's file")),
            None => Ok(vec![]),
        }
    }

    pub fn readiness(&self) -> Readiness {
        let (tools, package) = (&self.target.toolchain, self.c_package());
        let lacks = |name: &&str| self.environment.find(name).is_none();
        let lacks_runtime = self.lacks_runtime(runtime::Runtime::Plain);
        let needed =
            [tools.cc.as_str(), &tools.objcopy].into_iter().chain(lacks_runtime.then_some(runtime::READELF));
        let mut missing: Vec<String> = needed
            .filter(lacks)
            .map(|name| format!("`{name}`: on Debian, `apt install {package}`"))
            .collect();
        let mut missing_for_some = vec![];
        if self.target.costs(Language::Cpp).is_some() && lacks(&tools.cxx.as_str()) {
            missing_for_some
                .push(format!("`{}`, only for C++: on Debian, `apt install {package}`", tools.cxx));
        }
        if lacks_runtime && self.cargo().is_none() {
            missing.push(format!("Rust, to build the runtime: {}", self.rust_hint()));
        } else if self.target.costs(Language::Rust).is_some() && self.rustc().is_none() {
            missing_for_some.push(format!("`rustc`, only for Rust: {}", self.rust_hint()));
        }
        let runs = match tools.runner.first() {
            Some(runner) if lacks(&runner.as_str()) => format!("no: `{runner}` is missing"),
            Some(runner) => format!("under `{runner}`"),
            None if self.target.runs_here() => "yes".into(),
            None if self.target.is_cross() => "no: the target has no `runner`".into(),
            None => format!("no: this CPU lacks {}", self.target.features_lacking_here().join(" ")),
        };
        Readiness { missing, missing_for_some, runs }
    }
}

fn x86_flag(feature: &str) -> String {
    match feature {
        "bmi1" => "-mbmi".into(),
        "pclmulqdq" => "-mpclmul".into(),
        _ => format!("-m{feature}"),
    }
}

fn extended(base: &str, separator: &str, features: Vec<&str>) -> Vec<String> {
    if features.is_empty() { vec![] } else { vec![format!("{base}{separator}{}", features.join(separator))] }
}
