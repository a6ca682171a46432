//! Which programs link Arrow, which is many times the size of the rest of the runtime.

use sinter_abi::manifest::{Kind, Manifest};
use sinter_ir::{Callee, Host, NamedBody, Operation, Program, Service, Type, TypeKind, Types};
use sinter_semantics::interface::{Parameter, Style};

#[derive(Clone, Copy, PartialEq)]
pub enum ArrowNeed {
    None,
    /// A list of records may be read from a file or written to one. Nothing says before the program runs whether
    /// that will be Parquet.
    Possible,
    /// The program has a table.
    Certain,
}

pub fn need(program: &Program, manifest: &Manifest) -> ArrowNeed {
    if manifest.types.iter().any(|each| matches!(each.kind, Kind::Table(_))) {
        ArrowNeed::Certain
    } else if filed_types(program).into_iter().any(|ty| is_rows(&program.types, ty)) {
        ArrowNeed::Possible
    } else {
        ArrowNeed::None
    }
}

/// The types of the values that may each be a file.
fn filed_types(program: &Program) -> Vec<Type> {
    let mut filed = vec![];
    for operation in program.functions.values().flat_map(|function| function.operations()) {
        let Operation::Foreign(id, _) = operation else { continue };
        let foreign = &program.foreign[*id];
        if matches!(foreign.callee, Callee::Service(Service::Load | Service::SaveAs)) {
            filed.extend(foreign.parameters.iter().chain([&foreign.result]));
        }
    }
    for export in program.exports.iter().filter(|_| program.host == Host::CommandLine) {
        let function = &program.functions[export.function];
        filed.push(function.result);
        let visible =
            function.parameter_types().into_iter().filter(|ty| *program.types.kind(*ty) != TypeKind::Token);
        for (ty, described) in visible.zip(&export.interface.parameters) {
            filed.extend(words(&program.types, ty, described));
        }
    }
    filed
}

/// A parameter's type, and those of its parts that each have a word of the command line.
fn words(types: &Types, ty: Type, described: &Parameter) -> Vec<Type> {
    let mut found = vec![ty];
    match (&described.style, types.kind(present(types, ty))) {
        (_, TypeKind::List(element)) if described.takes_many => found.push(*element),
        (Style::Unrolled { fields, .. }, _) => {
            let parts = types.fields(present(types, ty), 0).unwrap_or_default().iter().zip(fields);
            found.extend(parts.flat_map(|(part, described)| words(types, *part, described)));
        }
        _ => {}
    }
    found
}

/// Looks through optionals and wrappers.
fn present(types: &Types, ty: Type) -> Type {
    let inner = |ty: &Type| match (types.kind(*ty), types.body(*ty)) {
        (TypeKind::Optional(inner), _) | (_, Some(NamedBody::Wrapper(inner))) => Some(*inner),
        _ => None,
    };
    // The bound ends a type that wraps itself.
    std::iter::successors(Some(ty), inner).take(2 * types.named.len() + 2).last().unwrap_or(ty)
}

fn is_rows(types: &Types, ty: Type) -> bool {
    let TypeKind::List(element) = types.kind(present(types, ty)) else { return false };
    matches!(types.body(present(types, *element)), Some(NamedBody::Record { .. }))
}
