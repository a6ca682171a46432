//! A program as a C library and its header.

use crate::exports::{self, Rules};
use crate::{File, MARK, Package};

pub const RULES: Rules = Rules {
    language: "C",
    function_name: |name| Some(name.to_owned()),
    parameter_name: |name| Some(name.to_owned()),
    obstacle: |_, _| Some("C cannot call it yet".to_owned()),
};

pub fn check_name(name: &str) -> Result<(), String> {
    if !exports::is_plain_identifier(name) || name.starts_with('_') {
        return Err(
            "a C library's name has only ASCII letters, digits and `_`, and starts with a letter".into()
        );
    }
    Ok(())
}

pub fn exported_symbols(_: &Package) -> Vec<String> {
    vec![]
}

pub fn stubs(_: &Package) -> String {
    String::new()
}

pub fn files(package: &Package, library: &[u8]) -> Vec<File> {
    let name = package.name;
    vec![
        File::library(format!("lib{name}.so"), library),
        File::text(format!("{name}.h"), format!("/* {MARK} */\n")),
    ]
}
