//! Finds the modules of a program, gives every name its meaning, groups operators and removes
//! syntactic sugar. It knows nothing of types beyond their names.

mod accessors;
mod bindings;
mod codes;
mod commands;
mod declarations;
pub mod dump;
mod effects;
mod expressions;
mod graph;
mod imports;
mod known;
pub mod mentions;
mod missing_imports;
mod operators;
mod output_mode;
mod patterns;
pub mod program;
mod recursion;
mod released;
mod scope;
mod setters;
mod sources;
pub mod spellings;
pub mod tree;
mod type_definitions;
pub mod written;
mod written_types;

use sinter_diagnostics::Diagnostic;
use sinter_syntax::ast;

pub use graph::{LoadedFile, Loader};
pub use known::Known;
pub use program::Program;
pub use recursion::dependency_order;
pub use released::is_released;

/// Resolves the program whose main module is in `entry`. The result is whole even with errors: what
/// could not be resolved is marked `Broken`. An `evaluated` expression replaces the exports.
pub fn resolve(
    mut entry: ast::File,
    evaluated: Option<&ast::Evaluation>,
    loader: &mut dyn Loader,
) -> (Program, Vec<Diagnostic>) {
    let mut diagnostics = vec![];
    let main = graph::main_module(&entry);
    if let (Some(evaluation), Some(main)) = (evaluated, entry.modules.get_mut(main)) {
        main.declarations.extend(evaluation.imports.iter().cloned());
    }
    let modules = graph::load(entry, loader, &mut diagnostics);
    let mut resolver = scope::Resolver::with_modules(&modules);
    match (evaluated, modules.last()) {
        (Some(expression), _) => resolver.export_expression(expression),
        (None, Some(main)) => resolver.choose_commands(&main.syntax),
        (None, None) => {}
    }
    resolver.refuse_rival_accessors();
    recursion::mark_recursive_types(&mut resolver.program, &mut resolver.diagnostics);
    diagnostics.extend(resolver.diagnostics);
    diagnostics.extend(missing_imports::explain(resolver.unknown, loader));
    (resolver.program, diagnostics)
}
