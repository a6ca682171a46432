//! The library's arrays and tables, whose types hold sizes and columns that only the run may show.

use sinter_diagnostics::{Diagnostic, Span, nearest};
use sinter_resolve::Known;
use sinter_resolve::program::DefinitionId;

use crate::codes;
use crate::environment::Environment;
use crate::relational::NoColumns;
use crate::types::{Head, Operation, Parameter, Part, Type};

pub enum Collection {
    /// With a size for each dimension.
    Array {
        sizes: Vec<Type>,
        element: Type,
    },
    Table {
        rows: Type,
        columns: Type,
    },
}

impl Collection {
    pub fn sizes(&self) -> &[Type] {
        match self {
            Self::Array { sizes, .. } => sizes,
            Self::Table { rows, .. } => std::slice::from_ref(rows),
        }
    }
}

impl Environment<'_> {
    pub fn collection(&self, ty: Type) -> Option<Collection> {
        let node = self.types.node(self.types.expand(ty));
        let (&Head::Defined(id), [sizes @ .., last]) = node.parts() else { return None };
        let definition = &self.program.definitions[id];
        if !self.is_collection(id) || node.arguments.len() != definition.parameters.len() {
            return None;
        }
        Some(match definition.rows.is_empty() {
            true => Collection::Array { sizes: sizes.to_vec(), element: *last },
            false => Collection::Table { rows: *sizes.first()?, columns: *last },
        })
    }

    fn is_collection(&self, id: DefinitionId) -> bool {
        matches!(
            self.program.library.which_type(id),
            Some(
                Known::Table
                    | Known::Vector
                    | Known::Matrix
                    | Known::Tensor3
                    | Known::Tensor4
                    | Known::Tensor5
            )
        )
    }

    /// Whether an argument of a defined type has no bearing on its values' layout.
    fn is_erased(&self, id: DefinitionId, position: usize) -> bool {
        let definition = &self.program.definitions[id];
        (definition.sizes.contains(&position) || definition.rows.contains(&position))
            && (self.is_collection(id) || self.gradual.contains(&id))
    }

    /// The one type that stands for all those that differ from `ty` only in such arguments. Its outside
    /// types keep theirs, since a border checks them.
    pub fn erase(&mut self, ty: Type) -> Type {
        let node = self.types.node(ty);
        if node.arguments.is_empty() || node.head == Head::Outside {
            return ty;
        }
        if let Some(&known) = self.erased.get(&ty) {
            return known;
        }
        let argument = |(position, &argument)| match node.head {
            Head::Defined(id) if self.is_erased(id, position) => self.types.make(Head::Gradual, []),
            _ => self.erase(argument),
        };
        let arguments: Vec<Type> = node.arguments.iter().enumerate().map(argument).collect();
        let erased = self.types.make(node.head.clone(), arguments);
        self.erased.insert(ty, erased);
        erased
    }

    /// The parameters of a type that only ever give sizes or columns.
    pub(crate) fn erased_parameters(&mut self, ty: Type) -> Vec<Parameter> {
        if !self.types.has(ty, Part::Parameter) {
            return vec![];
        }
        let ty = self.types.canonical(ty);
        let erased = self.erase(ty);
        let (mut all, needed) = (self.types.parameters_in(ty), self.types.parameters_in(erased));
        all.retain(|parameter| !needed.contains(parameter));
        all
    }

    /// Those that only a function's result has are the function's to choose, not its caller's.
    pub(crate) fn mark_existentials(&mut self, ty: Type) {
        let erased = self.erased_parameters(ty);
        if erased.is_empty() {
            return;
        }
        let inputs = self.types.signature(ty).0;
        let given: Vec<Parameter> =
            inputs.iter().flat_map(|&input| self.types.parameters_in(input)).collect();
        for parameter in erased.into_iter().filter(|parameter| !given.contains(parameter)) {
            self.parameters[parameter].is_existential = true;
        }
    }

    pub(crate) fn is_gradual(&self, ty: Type) -> bool {
        match *self.types.head(ty) {
            Head::Gradual => true,
            Head::Parameter(parameter) => self.parameters[parameter].is_existential,
            _ => false,
        }
    }

    /// Fills in the sizes, and then the rows, that were left out, as in `Vector F64`.
    pub(crate) fn with_omitted(&mut self, id: DefinitionId, given: &[Type]) -> Option<Vec<Type>> {
        let definition = &self.program.definitions[id];
        let missing = definition.parameters.len().checked_sub(given.len())?;
        let omitted: Vec<usize> =
            definition.sizes.iter().rev().chain(&definition.rows).copied().take(missing).collect();
        let (mut rest, gradual) = (given.iter().copied(), self.types.make(Head::Gradual, []));
        let argument = |position| match omitted.contains(&position) {
            true => Some(gradual),
            false => rest.next().filter(|&ty| {
                definition.sizes.contains(&position) || !matches!(self.types.head(ty), Head::Natural(_))
            }),
        };
        let arguments = (0..definition.parameters.len()).map(argument).collect::<Option<_>>()?;
        if self.gradual.insert(id) {
            self.erased.clear();
        }
        Some(arguments)
    }

    /// The error for a join or a summary that has no result, if the type has one. A generic function may
    /// make one that its signature does not show, so the value check asks this of each instance.
    pub fn impossible_relation(&mut self, ty: Type, span: Span) -> Option<Diagnostic> {
        let part = self.types.impossible_part(ty)?;
        let is_relational = matches!(self.types.head(part), Head::Operation(each) if each.is_relational());
        is_relational.then(|| self.no_meaning(part, span))
    }

    /// The error for an operation that has no result.
    pub(crate) fn no_meaning(&mut self, operation: Type, span: Span) -> Diagnostic {
        let message = format!("the type `{}` has no meaning", self.display(operation));
        let error =
            Diagnostic::error(codes::IMPOSSIBLE_TYPE, message).at(span, "it is part of this one's type");
        self.explain_columns(operation, error)
    }

    /// Says which column is at fault.
    fn explain_columns(&mut self, operation: Type, error: Diagnostic) -> Diagnostic {
        let node = self.types.node(operation);
        if let Head::Operation(operation) = node.head
            && let Err(NoColumns::Fault(fault)) = self.types.relational_columns(operation, &node.arguments)
        {
            return self.explain_fault(fault, error);
        }
        let (&Head::Operation(operation), &[row, keys]) = node.parts() else { return error };
        let (have, wanted) = match (operation, self.types.keys_of(row), self.types.keys_of(keys)) {
            (_, Some(have), Some(wanted)) => (have, wanted),
            (Operation::ProjectField, None, _) => {
                return error
                    .hint("give the table a type that names its columns, as in `Table n {x = Real}`");
            }
            (Operation::ProjectField, _, None) => return error.hint("write the column's name as a literal"),
            _ => return error,
        };
        match wanted.iter().find(|key| have.contains(key) == (operation == Operation::Add)) {
            Some(key) if operation == Operation::Add => {
                error.note(format!("both sides have the column `{key}`"))
            }
            Some(key) => {
                let near = nearest(key, have.iter().map(|name| name.as_str())).map(|near| near.to_string());
                error.note(format!("there is no column `{key}`")).suggest(near)
            }
            None => error,
        }
    }
}
