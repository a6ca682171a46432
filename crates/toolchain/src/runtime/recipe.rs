//! How the runtime's library becomes one object file. `build.rs` follows it for the compiler's own
//! architecture, and the compiler for any other.

/// What an outer build sets for itself: lints, coverage and the like must not reach the runtime.
pub const OUTER_SETTINGS: &[&str] = &[
    "CARGO_BUILD_BUILD_DIR",
    "CARGO_BUILD_RUSTFLAGS",
    "CARGO_ENCODED_RUSTFLAGS",
    "CARGO_INCREMENTAL",
    "CLIPPY_ARGS",
    "RUSTC_WORKSPACE_WRAPPER",
    "RUSTC_WRAPPER",
    "RUSTFLAGS",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runtime {
    Plain,
    /// With Arrow, which takes long to build and to link.
    WithTables,
    /// Only the engine for regular expressions, which is linked beside either of the others.
    Regex,
}

impl Runtime {
    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "runtime",
            Self::WithTables => "runtime-tables",
            Self::Regex => "regex",
        }
    }

    fn profile(self) -> &'static str {
        if self == Self::WithTables { "runtime-tables" } else { "runtime" }
    }

    pub fn cargo_arguments(self) -> Vec<&'static str> {
        let command: &[&str] = match self {
            Self::Plain => &["build", "--package=sinter-runtime"],
            Self::WithTables => &["build", "--package=sinter-runtime", "--features=tables"],
            Self::Regex => {
                &["rustc", "--package=sinter-regex", "--features=engine", "--crate-type=staticlib"]
            }
        };
        [command, &["--profile", self.profile()]].concat()
    }

    /// Under the target folder and the triple.
    pub fn library(self) -> String {
        let file = if self == Self::Regex { "libsinter_regex.a" } else { "libsinter_runtime.a" };
        format!("{}/{file}", self.profile())
    }
}

pub const READELF_FLAGS: &[&str] = &["--syms", "--wide"];

/// Keeps only what the runtime's entry points reach. `listing` is what `readelf` printed.
pub fn linker_flags(listing: &str) -> Vec<String> {
    let entry_points = listing
        .lines()
        .filter(|line| line.contains(" GLOBAL ") && !line.contains(" UND "))
        .filter_map(|line| line.split_whitespace().last())
        .filter(|name| name.starts_with("sinter_"));
    let flags =
        ["-r", "-nostdlib", "-Wl,--gc-sections,--strip-debug,--force-group-allocation"].map(String::from);
    flags.into_iter().chain(entry_points.map(|name| format!("-Wl,--undefined={name}"))).collect()
}

/// Makes every other symbol local.
pub const OBJCOPY_FLAGS: &[&str] =
    &["--wildcard", "--keep-global-symbol=sinter_*", "--remove-section=.llvm*", "--strip-unneeded"];
