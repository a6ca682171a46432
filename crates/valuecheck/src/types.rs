//! How each general type is represented in the core language.
//!
//! A computation is a function of a token. A trait is a record, and a `forall` a record with one
//! slot for each instantiation. A type with no definition holds a handle to a foreign object, or
//! its unpacked form if foreign code packs it.

use rustc_hash::FxHashMap;
use sinter_diagnostics::Diagnostic;
use sinter_ir::{self as ir, Float, Named, NamedBody, TypeKind};
use sinter_resolve::Known;
use sinter_resolve::program::{DefinitionId, Shape};
use sinter_semantics::time::TemporalKind;
use sinter_syntax::ast::RecordFlavor;
use sinter_typecheck::types::{Builtin, Head, Type};
use sinter_typecheck::{Collection, Structure};

use crate::borders::Border;
use crate::codes;
use crate::lowering::{Lowering, Signature};

/// A type that holds itself at this many different arguments, one inside another, is taken to be endless.
const DEEPEST_NESTING: u32 = 64;

#[derive(Default)]
pub struct Representations {
    known: FxHashMap<Type, ir::Type>,
    /// How many instances of each definition are being worked out.
    nesting: FxHashMap<DefinitionId, u32>,
}

impl Lowering<'_> {
    pub fn builtin(&mut self, builtin: Builtin) -> Type {
        self.environment.types.builtin(builtin)
    }

    /// The type of what a computation is applied to.
    pub fn token(&mut self) -> Type {
        self.environment.types.make(Head::Token, [])
    }

    pub fn is_token(&self, ty: Type) -> bool {
        *self.environment.types.head(ty) == Head::Token
    }

    /// The parameter and result of a function or computation.
    pub fn arrow(&mut self, ty: Type) -> Option<(Type, Type)> {
        match self.environment.types.node(ty).parts() {
            (Head::Function, &[parameter, result]) => Some((parameter, result)),
            (Head::Effect, &[_, result]) => Some((self.token(), result)),
            _ => None,
        }
    }

    /// A type as a function of at most `arity` parameters.
    pub fn signature(&mut self, ty: Type, arity: usize) -> Signature {
        let mut signature = Signature { parameters: vec![], result: ty };
        while let Some((parameter, result)) =
            self.arrow(signature.result).filter(|_| signature.parameters.len() < arity)
        {
            signature.parameters.push(parameter);
            signature.result = result;
        }
        signature
    }

    /// Which effects a computation has no longer matters, so all that are made here have the same one.
    pub fn function_type(&mut self, parameters: &[Type], result: Type) -> Type {
        parameters.iter().rfold(result, |result, &parameter| match self.is_token(parameter) {
            true => {
                let row = self.environment.types.make(Head::Row, [parameter]);
                self.environment.types.make(Head::Effect, [row, result])
            }
            false => self.environment.types.function(&[parameter], result),
        })
    }

    /// What a type is made of, in canonical types.
    pub fn structure(&mut self, ty: Type) -> Structure {
        let node = self.environment.types.node(ty);
        match node.parts() {
            (Head::Record(labels), fields) => Structure::Record(labels.clone(), fields.to_vec()),
            (Head::Trait(labels), members) => Structure::Record(
                labels.clone(),
                members.iter().map(|&member| self.stored_member(member)).collect(),
            ),
            (Head::Outside, _) => self.outside_structure(ty),
            _ => self.written_structure(ty).map(|part| self.environment.types.canonical(part)),
        }
    }

    /// What a defined type is made of, with its aliases.
    pub fn written_structure(&mut self, ty: Type) -> Structure {
        match self.environment.shape(ty) {
            Some(Shape::Opaque) => {
                Structure::Wrapper(self.foreign_packed(ty).unwrap_or_else(|| self.handle()))
            }
            _ => self.environment.structure(ty),
        }
    }

    pub fn handle(&mut self) -> Type {
        self.environment.types.make(Head::Handle, [])
    }

    /// Whether a value of this type is an object that only its own language understands.
    pub fn is_object(&mut self, ty: Type) -> bool {
        matches!(self.environment.shape(ty), Some(Shape::Opaque))
            && self.environment.collection(ty).is_none()
            && self.foreign_packed(ty).is_none()
    }

    /// Which of the library's `Date`, `Time` and `Duration` a type is, if any.
    pub fn temporal(&self, ty: Type) -> Option<TemporalKind> {
        let Head::Defined(id) = *self.environment.types.head(ty) else { return None };
        match self.program.library.which_type(id)? {
            Known::Date => Some(TemporalKind::Date),
            Known::Time => Some(TemporalKind::Time),
            Known::Duration => Some(TemporalKind::Duration),
            _ => None,
        }
    }

    /// A trait's member that is plain data is computed each time that it is asked for.
    pub fn stored_member(&mut self, member: Type) -> Type {
        if matches!(self.environment.types.head(member), Head::Function | Head::Effect | Head::Forall(_)) {
            return member;
        }
        let token = self.token();
        self.function_type(&[token], member)
    }

    /// The fields of each constructor, numbered as in the core language.
    pub fn constructors(&mut self, ty: Type) -> Vec<Vec<Type>> {
        match self.environment.types.node(ty).parts() {
            (Head::Builtin(Builtin::Bool), _) => vec![vec![], vec![]],
            (Head::Builtin(Builtin::Optional), inner) => vec![vec![], inner.to_vec()],
            (Head::Builtin(Builtin::Tuple(_)), parts) => vec![parts.to_vec()],
            _ => match self.structure(ty) {
                Structure::Opaque => vec![],
                Structure::Wrapper(inner) => vec![vec![inner]],
                Structure::Record(_, fields) => vec![fields],
                Structure::Data(constructors) => constructors,
            },
        }
    }

    pub fn wrapped(&mut self, ty: Type) -> Option<Type> {
        let inner = self.environment.unwrap_if(ty, |_| true)?;
        Some(self.environment.types.canonical(inner))
    }

    pub fn represent(&mut self, ty: Type) -> ir::Type {
        if let Some(&known) = self.representations.known.get(&ty) {
            return known;
        }
        let erased = self.environment.erase(ty);
        if erased != ty {
            let represented = self.represent(erased);
            self.representations.known.insert(ty, represented);
            return represented;
        }
        let node = self.environment.types.node(ty);
        let kind = match (node.parts(), self.arrow(ty)) {
            (_, Some((parameter, result))) => {
                TypeKind::Function(self.represent(parameter), self.represent(result))
            }
            ((Head::Builtin(Builtin::List), &[element]), _) => TypeKind::List(self.represent(element)),
            ((Head::Builtin(Builtin::Optional), &[inner]), _) => TypeKind::Optional(self.represent(inner)),
            ((Head::Builtin(Builtin::Tuple(_)), parts), _) => TypeKind::Tuple(self.represent_all(parts)),
            ((&Head::Builtin(builtin), _), _) => scalar(builtin),
            ((&Head::Range(low, high), _), _) => TypeKind::Range(low, high),
            ((Head::Token, _), _) => TypeKind::Token,
            ((Head::Handle, _), _) => TypeKind::Handle,
            (
                (Head::Defined(_) | Head::Record(_) | Head::Trait(_) | Head::Forall(_) | Head::Outside, _),
                _,
            ) => return self.named(ty),
            _ => TypeKind::Void,
        };
        let represented = self.output.types.intern(kind);
        self.representations.known.insert(ty, represented);
        represented
    }

    fn represent_all(&mut self, types: &[Type]) -> Vec<ir::Type> {
        types.iter().map(|&ty| self.represent(ty)).collect()
    }

    fn named(&mut self, ty: Type) -> ir::Type {
        let inside = self.inside(ty);
        let id = if let Head::Defined(id) = *self.environment.types.head(inside) { Some(id) } else { None };
        let recursive = id.is_some_and(|id| self.program.definitions[id].recursive);
        let empty = NamedBody::Record { names: vec![], fields: vec![], constructor: None };
        let named = self.output.types.named.push(Named {
            name: self.environment.display(ty),
            body: empty,
            recursive,
            collection: None,
            temporal: self.temporal(ty),
        });
        let represented = self.output.types.intern(TypeKind::Named(named));
        self.representations.known.insert(ty, represented);
        if id.is_some_and(|id| !self.enter_definition(id)) {
            return represented;
        }
        let shape = self.environment.shape(inside);
        let body = match (self.structure(ty), shape) {
            (Structure::Opaque, _) => None,
            (Structure::Wrapper(inner), _) => Some(NamedBody::Wrapper(self.represent(inner))),
            (Structure::Record(labels, fields), _) => {
                let constructor = match shape {
                    Some(Shape::Record { flavor: RecordFlavor::Object, constructor, .. }) => {
                        constructor.clone()
                    }
                    _ => None,
                };
                Some(NamedBody::Record {
                    names: labels.iter().cloned().collect(),
                    fields: self.represent_all(&fields),
                    constructor,
                })
            }
            (Structure::Data(fields), shape) => {
                let declared =
                    if let Some(Shape::Data(constructors)) = shape { &constructors[..] } else { &[] };
                let constructor = |(own, fields): (&sinter_resolve::program::Constructor, &Vec<Type>)| {
                    ir::Constructor { name: own.name.text.clone(), fields: self.represent_all(fields) }
                };
                Some(NamedBody::Data(declared.iter().zip(&fields).map(constructor).collect()))
            }
        };
        if let Some(body) = body {
            self.output.types.named[named].body = body;
        }
        if inside != ty && !self.is_alias_twin(ty) {
            self.output.types.named[named].collection = self.describe_collection(inside);
        }
        if let Some(nesting) = id
            .and_then(|id| self.representations.nesting.get_mut(&id))
            .filter(|nesting| **nesting <= DEEPEST_NESTING)
        {
            *nesting -= 1;
        }
        represented
    }

    /// What the borders must know of an array or a table.
    fn describe_collection(&mut self, ty: Type) -> Option<ir::Collection> {
        let collection = self.environment.collection(ty)?;
        let known = |&size: &Type| match *self.environment.types.head(size) {
            Head::Natural(size) => Some(size),
            _ => None,
        };
        let sizes: Vec<Option<u64>> = collection.sizes().iter().map(known).collect();
        let Collection::Table { columns, .. } = collection else { return Some(ir::Collection::Array(sizes)) };
        let mut named = vec![];
        if let Structure::Record(labels, cells) = self.structure(columns) {
            named.extend(
                labels.iter().zip(cells).filter_map(|(name, cell)| Some((name.clone(), self.column(cell)?))),
            );
        }
        let cells = [Builtin::Bool, Builtin::Int, Builtin::Real, Builtin::Str, Builtin::Dynamic];
        let spare = cells.map(|builtin| {
            let cell = self.builtin(builtin);
            let cell = if builtin == Builtin::Dynamic { cell } else { self.environment.types.optional(cell) };
            let list = self.environment.types.list(cell);
            self.represent(list)
        });
        Some(ir::Collection::Table { rows: sizes[0], columns: named, spare })
    }

    /// The type of a list of cells, if such cells are known to be data.
    fn column(&mut self, cell: Type) -> Option<ir::Type> {
        let list = self.environment.types.list(cell);
        let list = self.outside(list, Border::Data);
        let is_known =
            !matches!(self.environment.types.head(cell), Head::Operation(_) | Head::Builtin(Builtin::Void));
        (is_known && self.not_data(list).is_none()).then(|| self.represent(list))
    }

    /// Once a definition has passed the limit it stays past it, so the search ends.
    fn enter_definition(&mut self, id: DefinitionId) -> bool {
        let nesting = self.representations.nesting.entry(id).or_default();
        *nesting += 1;
        if *nesting == DEEPEST_NESTING + 1 {
            let name = &self.program.definitions[id].name;
            let message = format!("the type `{}` holds itself at ever larger arguments", name.text);
            let error = Diagnostic::error(codes::ENDLESS_INSTANCES, message).at(name.span, "");
            self.diagnostics.push(
                error.note("each instance of a type has its own layout, so there must be finitely many"),
            );
        }
        *nesting <= DEEPEST_NESTING
    }
}

fn scalar(builtin: Builtin) -> TypeKind {
    match builtin {
        Builtin::Bool => TypeKind::Bool,
        Builtin::Int => TypeKind::Int,
        Builtin::Fixed { signed, bits } => TypeKind::Fixed { signed, bits },
        Builtin::Real => TypeKind::Float(Float::Real),
        Builtin::F64 => TypeKind::Float(Float::F64),
        Builtin::F32 => TypeKind::Float(Float::F32),
        Builtin::Str => TypeKind::Str,
        Builtin::Dynamic => TypeKind::Dynamic,
        Builtin::Void | Builtin::List | Builtin::Optional | Builtin::Tuple(_) => TypeKind::Void,
    }
}
