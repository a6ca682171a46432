//! Lowers an optimized program to an object file, with Cranelift.
//!
//! A value is a row of machine values, its slots. A function takes the slots of its arguments, which
//! it owns, and returns whether it failed and then the slots of its result. The object exports one
//! function, `main` or a library's entry, which hands the runtime the tables that describe the program.

mod arrow;
mod compile;
mod emit;
mod kernel;
mod machine;
mod statics;
mod tables;
mod unit;
mod wide;

use std::collections::BTreeMap;

use sinter_abi::functions::RuntimeFunction;
use sinter_abi::manifest::{self, Manifest};
use sinter_ir::{Host, Language, Program};
pub use sinter_optimize::Level;
use sinter_optimize::analysis::constants;
use sinter_optimize::analysis::flow::Flow;
use sinter_optimize::analysis::heat::hot_functions;
use sinter_target::Target;

pub use arrow::ArrowNeed;
use unit::Unit;

/// What a program's foreign functions turned out to be.
#[derive(Clone, Debug, Default)]
pub struct Links {
    /// One for each foreign function of the optimized program.
    pub foreign: Vec<Link>,
    /// The encoded setup of each interpreted language that the program needs.
    pub setups: BTreeMap<Language, Vec<u8>>,
    /// Whether to fill in [`Output::cranelift_text`].
    pub keep_text: bool,
}

#[derive(Clone, Debug)]
pub enum Link {
    C {
        symbol: String,
    },
    /// Of a C++ or Rust function, or of a C function that needs its arguments converted.
    Shim {
        symbol: String,
        /// Of a second shim, which takes and gives scalars in registers.
        direct: Option<String>,
    },
    /// Of a function in an interpreted language, which the runtime's bridge to that language calls.
    Bridge(Language, manifest::Callee),
    Object,
    Service(sinter_ir::Service),
}

pub struct Output {
    pub object: Vec<u8>,
    pub cranelift_text: String,
    pub manifest: Manifest,
    pub arrow: ArrowNeed,
}

/// An error is a fault of the compiler or a limit of the machine, never a mistake in the program.
type Outcome<T = ()> = Result<T, String>;

/// `program` has been through [`sinter_optimize::optimize`].
pub fn compile(program: &Program, links: &Links, target: &Target, level: Level) -> Result<Output, String> {
    let mut unit = Unit::new(program, links, machine::describe(target, level)?)?;
    unit.wide_vectors = wide::Width::of(target);
    let hot = if level == Level::Full { hot_functions(program) } else { Default::default() };
    unit.remembered.extend(constants::remembered(program, &hot));
    for (id, function) in &program.functions {
        let flow = Flow::of(function);
        let is_hot = hot.contains(id);
        let is_busy = is_hot || level == Level::Full && !flow.loops.is_empty();
        if !(is_busy && emit::gains_by_assuming(function)) {
            unit.define(unit.functions[id], |emitter| emitter.body(&flow, is_hot))?;
        } else if let Some(general) = unit.define(unit.functions[id], |emitter| emitter.quick_body(&flow))? {
            unit.define(general.id, |emitter| emitter.general_body(&flow, &general))?;
        }
    }
    for (adapter, id) in unit.adapters.clone() {
        unit.define(id, |emitter| emitter.adapter(adapter))?;
    }
    let code_map = unit.declare_data()?;
    let (description, manifest) = unit.describe_program(code_map)?;
    let (symbol, host) = start_of(program.host)?;
    let start = unit.declare_start(symbol, host)?;
    unit.define(start, |emitter| emitter.start(host, description))?;
    unit.finish(code_map, start, manifest)
}

/// The symbol by which a host starts the program, and the runtime's function that this leads to.
fn start_of(host: Host) -> Outcome<(&'static str, RuntimeFunction)> {
    let Host::Library(language) = host else { return Ok(("main", RuntimeFunction::Main)) };
    let entry = language.properties().library_entry.ok_or_else(|| format!("{language} cannot be a host"))?;
    Ok((entry.symbol, runtime_function(entry.host)?))
}

/// One that the table of languages names.
fn runtime_function(symbol: &str) -> Outcome<RuntimeFunction> {
    let found = RuntimeFunction::ALL.iter().find(|function| function.symbol() == symbol);
    found.copied().ok_or_else(|| format!("the runtime has no function `{symbol}`"))
}

fn reason(error: impl std::fmt::Display) -> String {
    error.to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_of_languages_agrees_with_the_runtime() {
        for properties in Language::ALL.map(Language::properties) {
            for symbol in
                properties.bridge.into_iter().chain(properties.library_entry.map(|entry| entry.host))
            {
                runtime_function(symbol).unwrap();
            }
        }
        assert_eq!(Language::Python.properties().short_name, sinter_abi::python::LANGUAGE);
        assert_eq!(Language::R.properties().short_name, sinter_abi::r::LANGUAGE);
    }
}
