//! A program as the folder of an R package. The library is already built, so installing needs no compiler.

mod help;
mod syntax;

use sinter_abi::manifest::{Kind, Width};

use self::syntax::Base;
use crate::exports::{self, Function, Rules};
use crate::{File, MARK, Package, fingerprint, types};

pub const RULES: Rules =
    Rules { language: "R", function_name: identifier, parameter_name: identifier, obstacle: types::obstacle };

/// How many arguments the library's `call` takes. `call_list` takes any number, but R must make a list.
const DIRECT_ARGUMENTS: usize = 4;

/// R refuses to install a package with the name of one of its own.
const BASE_PACKAGES: &[&str] = &[
    "base",
    "compiler",
    "datasets",
    "grDevices",
    "graphics",
    "grid",
    "methods",
    "parallel",
    "splines",
    "stats",
    "stats4",
    "tcltk",
    "tools",
    "translations",
    "utils",
];

pub fn check_name(name: &str) -> Result<(), String> {
    let is_valid = name.len() >= 2
        && name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|each| each.is_ascii_alphanumeric() || each == '.')
        && !name.ends_with('.');
    if !is_valid {
        return Err("an R package's name has two or more ASCII letters, digits and dots, \
                    starts with a letter and does not end with a dot"
            .to_owned());
    }
    if BASE_PACKAGES.contains(&name) {
        return Err(format!("`{name}` is one of R's own packages"));
    }
    Ok(())
}

pub fn files(package: &Package, library: &[u8], version: &str) -> Result<Vec<File>, String> {
    let is_number = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
    if !version.contains(['.', '-']) || !version.split(['.', '-']).all(is_number) {
        return Err(format!("an R package cannot have the version `{version}`: write one like `1.2.0`"));
    }
    let name = package.name;
    let library_name = format!("{name}_{}.so", fingerprint(library));
    let mut files = vec![
        File::text(format!("{name}/DESCRIPTION"), description(package, version)),
        File::text(format!("{name}/NAMESPACE"), namespace(package)),
        File::text(format!("{name}/R/{name}.R"), code(package, &library_name)),
        File::library(format!("{name}/inst/libs/{library_name}"), library),
        File::text(format!("{name}/man/{name}-package.Rd"), help::package_page(package)),
    ];
    for function in &package.functions {
        files.push(File::text(
            format!("{name}/man/{}.Rd", function.name),
            help::function_page(package, function),
        ));
    }
    Ok(files)
}

/// Names that start with a dot are the package's own, and no export has one.
fn identifier(name: &str) -> Option<String> {
    if !exports::is_plain_identifier(name) {
        return None;
    }
    Some(match name {
        _ if syntax::is_reserved(name) => format!("{name}_"),
        // As R's `make.names` does.
        _ if name.starts_with('_') => format!("X{name}"),
        _ => name.to_owned(),
    })
}

fn description(package: &Package, version: &str) -> String {
    let Package { manifest, functions, name, .. } = package;
    let summary = package.summary();
    let words: Vec<&str> =
        manifest.documentation.split(|each: char| each.is_control() || each == ' ').collect();
    let words: Vec<&str> = words.into_iter().filter(|word| !word.is_empty()).collect();
    let description = if words.is_empty() { format!("{summary}.") } else { words.join(" ") };
    let mut text = format!("Package: {name}\nTitle: {}\nVersion: {version}\n", help::title(&summary));
    text += &format!("Description: {description}\nDepends: R (>= 4.1)\n");
    let is_integer64 = |index| {
        matches!(types::at(manifest, index).kind, Kind::Fixed { width: Some(Width { bits: 64, .. }), .. })
    };
    // Only a call in which such a number comes out needs it.
    if types::any_crosses(manifest, functions, is_integer64) {
        text += "Suggests: bit64\n";
    }
    text + "Encoding: UTF-8\nOS_type: unix\nNeedsCompilation: no\n"
}

fn namespace(package: &Package) -> String {
    let exports: String =
        package.functions.iter().map(|function| format!("export({})\n", function.name)).collect();
    format!("# {MARK}\n{exports}")
}

fn code(package: &Package, library_name: &str) -> String {
    let name = package.name;
    let mut text = format!(
        r#"# {MARK}

.sinter_call <- NULL
.sinter_call_list <- NULL

# An export may hide any function of R's own, so each is named with its package.
.onLoad <- function(libname, pkgname) {{
  path <- base::file.path(libname, pkgname, "libs", "{library_name}")
  library <- base::dyn.load(path, local = TRUE)
  symbols <- .Call(base::getNativeSymbolInfo("sinter_open", library), "{name}")
  .sinter_call <<- symbols$call
  .sinter_call_list <<- symbols$call_list
}}
"#
    );
    for function in &package.functions {
        text += &definition(package, function);
    }
    text
}

fn definition(package: &Package, function: &Function) -> String {
    let base = Base::within(package, function);
    let index = function.index;
    let mut arguments: Vec<&str> =
        function.parameters.iter().map(|parameter| parameter.name.as_str()).collect();
    let mut call = if arguments.len() <= DIRECT_ARGUMENTS {
        arguments.resize(DIRECT_ARGUMENTS, "NULL");
        format!(".Call(.sinter_call, {index}L, {})", arguments.join(", "))
    } else {
        format!(".Call(.sinter_call_list, {index}L, {}({}))", base.function("list"), arguments.join(", "))
    };
    if matches!(types::innermost(package.manifest, function.result).kind, Kind::Unit) {
        call = format!("{}({call})", base.function("invisible"));
    }
    format!("\n{} <- function({}) {call}\n", function.name, syntax::parameters(package, function))
}
