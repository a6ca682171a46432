//! `package.yaml`, which gives a project's compiler flags, libraries, crates and data files. It also gives a library its
//! version. Its other keys describe the project to people and to morloc's installer, and are ignored.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_yaml::Value;
use sinter_diagnostics::{Diagnostic, FileId, Span};

use crate::{Toolchain, codes, tools};

/// What all the `package.yaml` files of a program ask for.
#[derive(Clone, Debug, Default)]
pub struct Package {
    pub cpp_version: u32,
    pub c_flags: Vec<String>,
    pub cxx_flags: Vec<String>,
    pub libraries: Vec<String>,
    /// The names to ask `pkg-config` about, each with its place.
    pkg_config: Vec<(String, Span)>,
    /// What that has said the linker needs.
    found_link_flags: Vec<String>,
    pub(crate) inclusions: Vec<Inclusion>,
    /// Each with its requirement, as Cargo's manifest spells it.
    pub crates: BTreeMap<String, String>,
}

/// One entry of `include`.
#[derive(Clone, Debug)]
pub struct Inclusion {
    pub folder: PathBuf,
    pub pattern: String,
    pub span: Span,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case", expecting = "keys such as `name` and `dependencies`")]
struct File {
    cpp_version: Option<u32>,
    c_flags: Option<Flags>,
    cxx_flags: Option<Flags>,
    pkg_config: Option<Flags>,
    /// morloc's installer has this key too, so no form of it is an error.
    include: Option<Value>,
    dependencies: Option<Vec<String>>,
    rust_deps: Option<BTreeMap<String, Value>>,
}

#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "`c-flags`, `cxx-flags` and `pkg-config` must each be a list of words, or one text of them"
)]
enum Flags {
    Each(Vec<String>),
    Together(String),
}

/// The flags whose value is a folder.
const FOLDER_FLAGS: [&str; 2] = ["-I", "-L"];

impl Package {
    /// Paths in the file are relative to its `folder`.
    pub fn add(&mut self, id: FileId, text: &str, folder: &Path) -> Result<(), Diagnostic> {
        let file: Option<File> = serde_yaml::from_str(text).map_err(|error| {
            let start = text.floor_char_boundary(error.location().map_or(0, |location| location.index()));
            let message = error.to_string();
            let reason = message.split(" at line ").next().unwrap_or_default();
            Diagnostic::error(codes::BAD_PACKAGE, format!("bad `package.yaml`: {reason}"))
                .at(Span::new(id, start..start), "here")
        })?;
        let (file, folder) =
            (file.unwrap_or_default(), std::path::absolute(Path::new(".").join(folder)).unwrap_or_default());
        self.cpp_version = self.cpp_version.max(file.cpp_version.unwrap_or(0));
        self.c_flags.extend(with_folder(words(file.c_flags), &folder));
        self.cxx_flags.extend(with_folder(words(file.cxx_flags), &folder));
        let place = |key: &str, word: &str| {
            let after_key = text.find(key).map_or(0, |start| start + key.len());
            let start = text[after_key..].find(word).map(|start| after_key + start);
            Span::new(id, start.map_or(after_key..after_key, |start| start..start + word.len()))
        };
        for name in words(file.pkg_config) {
            let span = place("pkg-config", &name);
            self.pkg_config.push((name, span));
        }
        let entries = file
            .include
            .iter()
            .flat_map(|value| value.as_sequence().map_or(std::slice::from_ref(value), Vec::as_slice));
        for pattern in entries.filter_map(Value::as_str) {
            self.inclusions.push(Inclusion {
                folder: folder.clone(),
                pattern: pattern.into(),
                span: place("include:", pattern),
            });
        }
        self.libraries.extend(file.dependencies.into_iter().flatten());
        self.crates.extend(
            file.rust_deps.into_iter().flatten().map(|(name, wanted)| (name, requirement(&wanted, &folder))),
        );
        Ok(())
    }

    /// The `version` in the text of such a file, as it is written. Only a library has a use for it.
    pub fn version_in(text: &str) -> Option<String> {
        #[derive(Deserialize)]
        struct Versioned {
            version: Option<String>,
        }
        serde_yaml::from_str::<Versioned>(text).ok()?.version
    }

    /// A library is looked for at run time where it was found.
    pub(crate) fn link_flags(&self) -> Vec<String> {
        let mut flags = vec![];
        let all = self.cxx_flags.iter().chain(&self.c_flags).chain(&self.found_link_flags);
        for folder in all.filter_map(|flag| flag.strip_prefix("-L")).filter(|folder| !folder.is_empty()) {
            flags.extend([format!("-L{folder}"), format!("-Wl,-rpath,{folder}")]);
        }
        flags.extend(self.libraries.iter().map(|name| format!("-l{name}")));
        flags.extend(self.found_link_flags.iter().cloned());
        flags
    }
}

impl Toolchain {
    /// Adds the flags of the libraries that a package names under `pkg-config`.
    pub fn find_libraries(&self, package: &mut Package) -> Result<(), Diagnostic> {
        // Each architecture has its own, which knows where that one's libraries are.
        let name = match self.target.is_cross() {
            true => format!("{}-linux-gnu-pkg-config", self.target.architecture),
            false => "pkg-config".to_owned(),
        };
        for (library, span) in std::mem::take(&mut package.pkg_config) {
            let missing =
                || tools::missing(&name).at(span, "this needs it").hint("on Debian, `apt install pkgconf`");
            let tool = self.environment.find(&name).ok_or_else(missing)?;
            let ask = |option: &str| {
                let answer = tools::run(self.tool_command(&tool).args([option, "--", &library]))?.map_err(
                    |complaint| {
                        Diagnostic::error(
                            codes::UNKNOWN_LIBRARY,
                            format!("`{name}` cannot find the library `{library}`"),
                        )
                        .at(span, "")
                        .note(complaint)
                        .hint(
                            "install its development package, which on Debian has a name that ends in `-dev`",
                        )
                    },
                )?;
                shlex::split(&String::from_utf8_lossy(&answer))
                    .ok_or_else(|| tools::failed(&tool, "it left a quote open"))
            };
            let flags = ask("--cflags")?;
            package.c_flags.extend(flags.iter().cloned());
            package.cxx_flags.extend(flags);
            package.found_link_flags.extend(ask("--libs")?);
        }
        Ok(())
    }
}

fn words(flags: Option<Flags>) -> Vec<String> {
    match flags {
        Some(Flags::Each(flags)) => flags,
        Some(Flags::Together(flags)) => flags.split_whitespace().map(str::to_owned).collect(),
        None => vec![],
    }
}

/// Makes the folders in some flags start from `folder`.
fn with_folder(flags: Vec<String>, folder: &Path) -> impl Iterator<Item = String> {
    let mut follows_folder_flag = false;
    flags.into_iter().map(move |flag| {
        let own_prefix = FOLDER_FLAGS.into_iter().find(|prefix| flag.starts_with(prefix) && flag != *prefix);
        let prefix = if follows_folder_flag { Some("") } else { own_prefix };
        follows_folder_flag = FOLDER_FLAGS.contains(&flag.as_str());
        prefix.map_or(flag.clone(), |prefix| {
            format!("{prefix}{}", folder.join(&flag[prefix.len()..]).display())
        })
    })
}

fn requirement(value: &Value, folder: &Path) -> String {
    let all = |parts: Vec<String>| parts.join(", ");
    let entry = |(key, value): (&Value, &Value)| match (key.as_str(), value.as_str()) {
        (Some("path"), Some(path)) => format!("path = {:?}", folder.join(path)),
        _ => format!("{} = {}", requirement(key, folder), requirement(value, folder)),
    };
    match value {
        Value::Bool(value) => value.to_string(),
        Value::Number(version) => format!("\"{version}\""),
        Value::String(text) => format!("{text:?}"),
        Value::Sequence(items) => {
            format!("[{}]", all(items.iter().map(|item| requirement(item, folder)).collect()))
        }
        Value::Mapping(entries) => format!("{{ {} }}", all(entries.iter().map(entry).collect())),
        Value::Null | Value::Tagged(_) => "\"*\"".into(),
    }
}
