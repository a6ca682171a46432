//! `package.yaml`, which gives a project's compiler flags, libraries and crates. It also gives a library its
//! version. Its other keys describe the project to people and to morloc's installer, and are ignored.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde_yaml::Value;
use sinter_diagnostics::{Diagnostic, FileId, Span};

use crate::codes;

/// What all the `package.yaml` files of a program ask for.
#[derive(Clone, Debug, Default)]
pub struct Package {
    pub cpp_version: u32,
    pub cxx_flags: Vec<String>,
    pub libraries: Vec<String>,
    /// Each with its requirement, as Cargo's manifest spells it.
    pub crates: BTreeMap<String, String>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "kebab-case", expecting = "keys such as `name` and `dependencies`")]
struct File {
    cpp_version: Option<u32>,
    cxx_flags: Option<Flags>,
    dependencies: Option<Vec<String>>,
    rust_deps: Option<BTreeMap<String, Value>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "`cxx-flags` must be a list of flags, or one text of them")]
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
        let flags = match file.cxx_flags {
            Some(Flags::Each(flags)) => flags,
            Some(Flags::Together(flags)) => flags.split_whitespace().map(str::to_owned).collect(),
            None => vec![],
        };
        let mut follows_folder_flag = false;
        for flag in flags {
            let prefix = if follows_folder_flag {
                Some("")
            } else {
                FOLDER_FLAGS.into_iter().find(|prefix| flag.starts_with(prefix) && flag != *prefix)
            };
            follows_folder_flag = FOLDER_FLAGS.contains(&flag.as_str());
            self.cxx_flags.push(prefix.map_or(flag.clone(), |prefix| {
                format!("{prefix}{}", folder.join(&flag[prefix.len()..]).display())
            }));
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
        for folder in self
            .cxx_flags
            .iter()
            .filter_map(|flag| flag.strip_prefix("-L"))
            .filter(|folder| !folder.is_empty())
        {
            flags.extend([format!("-L{folder}"), format!("-Wl,-rpath,{folder}")]);
        }
        flags.into_iter().chain(self.libraries.iter().map(|name| format!("-l{name}"))).collect()
    }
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
