//! A program as a C library: a header for its users, and stubs that hand each call to the runtime.
//!
//! [`sinter_abi::c`] says how values look in C. The stubs include the header's text and assert its sizes and
//! offsets, so the C compiler checks at each build that the header and the runtime agree.

mod catalog;
mod definitions;
mod header;
mod prototype;
mod stubs;
mod syntax;

use sinter_abi::c::{Form, Layouts};
use sinter_abi::manifest::{Export, Manifest};

use self::catalog::Catalog;
use crate::exports::{self, Rules};
use crate::{File, Package, types};

pub const RULES: Rules = Rules { language: "C", function_name, parameter_name: syntax::identifier, obstacle };

/// The functions that every library has, after its prefix.
const OWN_FUNCTIONS: [&str; 3] = ["call_json", "error", "interrupt"];

/// A library with one of these names would be linked in place of the system's, or would share its prefix
/// with symbols of the runtime.
const TAKEN_NAMES: &[&str] = &["c", "dl", "gcc", "gcc_s", "m", "mi", "pthread", "rt", "sinter", "util"];

pub fn check_name(name: &str) -> Result<(), String> {
    if !exports::is_plain_identifier(name) || name.starts_with('_') {
        return Err(
            "a C library's name has only ASCII letters, digits and `_`, and starts with a letter".into()
        );
    }
    if TAKEN_NAMES.contains(&name) || name.starts_with("sinter_") {
        return Err(format!("the system's libraries or Sinter's runtime already use the name `{name}`"));
    }
    Ok(())
}

pub fn exported_symbols(package: &Package) -> Vec<String> {
    let catalog = Catalog::new(package);
    let exports = package.functions.iter().map(|function| function.name.as_str());
    let functions = OWN_FUNCTIONS.into_iter().chain(exports).map(|name| catalog.prefixed(name));
    functions.chain(catalog.freed.iter().map(|freed| freed.function.clone())).collect()
}

pub fn stubs(package: &Package) -> String {
    stubs::write(&Catalog::new(package))
}

pub fn files(package: &Package, library: &[u8]) -> Vec<File> {
    let name = package.name;
    let header = header::write(&Catalog::new(package));
    vec![File::library(format!("lib{name}.so"), library), File::text(format!("{name}.h"), header)]
}

/// The library's prefix goes before this, so a keyword does no harm.
fn function_name(name: &str) -> Option<String> {
    let suffix = if OWN_FUNCTIONS.contains(&name) { "_" } else { "" };
    exports::is_plain_identifier(name).then(|| format!("{name}{suffix}"))
}

fn obstacle(manifest: &Manifest, export: &Export) -> Option<String> {
    let crossing = types::crossing(manifest, export);
    let layouts = Layouts::new(manifest);
    let lacks_a_form = |index| match layouts.get(index).map(|layout| &layout.form) {
        // Only a struct can point to itself.
        Some(Form::Link { target }) => {
            !matches!(layouts.get(*target).map(|layout| &layout.form), Some(Form::Struct(_) | Form::Union(_)))
        }
        form => form.is_none(),
    };
    match crossing.into_iter().find(|&(index, _)| lacks_a_form(index)) {
        Some((index, _)) => {
            Some(format!("`{}` is too large for a C struct, or has no end", types::at(manifest, index).name))
        }
        None => types::obstacle(manifest, export),
    }
}
