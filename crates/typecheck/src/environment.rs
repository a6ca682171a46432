//! The types of everything that a program declares. Later phases ask their questions here too.

use std::rc::Rc;

use cranelift_entity::{PrimaryMap, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use sinter_diagnostics::{Diagnostic, Span};
use sinter_resolve::Known;
use sinter_resolve::Program;
use sinter_resolve::program::{DefinitionId, InstanceId, Shape, TermId};
use sinter_resolve::tree::Constructor;
use smol_str::SmolStr;

use crate::solve::{Demand, RecordLiteral, Solver};
use crate::types::{Builtin, Head, Labels, Parameter, Part, Type, Types, substitution};

/// The type of a term or local function, before a use chooses its parameters.
#[derive(Clone, Debug)]
pub struct Scheme {
    pub parameters: Vec<Parameter>,
    pub bounds: Vec<Type>,
    pub ty: Type,
}

impl Scheme {
    pub fn plain(ty: Type) -> Self {
        Self { parameters: vec![], bounds: vec![], ty }
    }
}

/// What a defined type is made of.
#[derive(Clone, Debug, Default)]
pub enum Structure {
    #[default]
    Opaque,
    /// A newtype, a nominal type or an alias.
    Wrapper(Type),
    Record(Labels, Vec<Type>),
    Data(Vec<Vec<Type>>),
}

impl Structure {
    pub fn parts(&self) -> Vec<Type> {
        match self {
            Structure::Opaque => vec![],
            Structure::Wrapper(inner) => vec![*inner],
            Structure::Record(_, fields) => fields.clone(),
            Structure::Data(constructors) => constructors.concat(),
        }
    }

    pub fn map(mut self, mut change: impl FnMut(Type) -> Type) -> Self {
        let parts: Vec<&mut Type> = match &mut self {
            Structure::Opaque => vec![],
            Structure::Wrapper(inner) => vec![inner],
            Structure::Record(_, fields) => fields.iter_mut().collect(),
            Structure::Data(constructors) => constructors.iter_mut().flatten().collect(),
        };
        parts.into_iter().for_each(|part| *part = change(*part));
        self
    }
}

pub(crate) struct ParameterInfo {
    pub name: SmolStr,
    pub span: Span,
    /// What the variables that instantiate it start as.
    pub demand: Demand,
    /// What it is in an export, if only inference made it generic.
    pub default: Option<Type>,
    /// How deeply nested its scope is. No variable from further out may stand for it.
    pub level: u32,
    /// Whether a numeric literal may have this type. Only a parameter with a class bound can.
    pub may_be_number: bool,
    /// For a parameter of a `forall` or trait member: the only bounds that code may rely on.
    pub sealed: Option<Vec<Type>>,
    /// Whether it is a size or row that its function's body may choose freely.
    pub is_existential: bool,
}

pub struct Environment<'p> {
    pub program: &'p Program,
    pub types: Types,
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) parameters: PrimaryMap<Parameter, ParameterInfo>,
    pub(crate) schemes: SecondaryMap<TermId, Option<Scheme>>,
    /// Over the definition's own parameters; absent until first needed.
    pub(crate) structures: SecondaryMap<DefinitionId, Option<Structure>>,
    /// Aliases that mention themselves. They stay folded, and coerce to and from their definition.
    pub(crate) folded: FxHashSet<DefinitionId>,
    /// The types that are written somewhere with a size left out.
    pub(crate) gradual: FxHashSet<DefinitionId>,
    pub(crate) erased: FxHashMap<Type, Type>,
    /// The head of each instance, as a canonical bound, and then the bounds that it needs.
    pub(crate) instances: PrimaryMap<InstanceId, (Type, Vec<Type>)>,
    /// For each specialization, the general term's type arguments in terms of its own parameters.
    pub(crate) specializations: FxHashMap<TermId, Vec<Type>>,
    /// The general side of each of the program's language mappings, canonical below its head, and the
    /// types that its text refers to.
    pub mappings: Vec<(Type, Vec<Type>)>,
    /// The bounds of each term that its uses must meet, inferred ones included.
    pub(crate) needs: SecondaryMap<TermId, Vec<Type>>,
    /// The variables of each `forall` as they were first written, for messages.
    pub(crate) binder_names: FxHashMap<Type, Vec<SmolStr>>,
    /// The literal that gave an inferred signature a record with these fields, if only one did.
    pub(crate) record_literals: FxHashMap<Labels, Option<Rc<RecordLiteral>>>,
    /// Whether the library's arithmetic on vectors is left out of the search for instances just now.
    pub(crate) hides_elementwise: bool,
}

impl<'p> Environment<'p> {
    pub(crate) fn new(program: &'p Program) -> Self {
        let mut environment = Self {
            program,
            types: Types::default(),
            diagnostics: vec![],
            parameters: PrimaryMap::new(),
            schemes: SecondaryMap::new(),
            structures: SecondaryMap::new(),
            folded: FxHashSet::default(),
            gradual: FxHashSet::default(),
            erased: FxHashMap::default(),
            instances: PrimaryMap::new(),
            specializations: FxHashMap::default(),
            mappings: vec![],
            needs: SecondaryMap::new(),
            binder_names: FxHashMap::default(),
            record_literals: FxHashMap::default(),
            hides_elementwise: false,
        };
        for name in program.variables.values() {
            environment.new_parameter(name.text.clone(), name.span);
        }
        environment
    }

    pub fn new_parameter(&mut self, name: SmolStr, span: Span) -> Parameter {
        self.parameters.push(ParameterInfo {
            name,
            span,
            demand: Demand::Any,
            default: None,
            level: 0,
            may_be_number: true,
            sealed: None,
            is_existential: false,
        })
    }

    pub fn scheme(&mut self, term: TermId) -> Scheme {
        self.schemes[term].clone().unwrap_or_else(|| Scheme::plain(self.types.error()))
    }

    /// The type arguments with which an export is built. Those that stay parameters make it generic.
    pub fn export_arguments(&mut self, term: TermId) -> Vec<Type> {
        let parameters = self.scheme(term).parameters;
        let argument =
            |parameter| self.parameters[parameter].default.unwrap_or_else(|| self.types.parameter(parameter));
        parameters.into_iter().map(argument).collect()
    }

    /// The same for a command, whose sizes and columns are those of the data that it is given.
    pub fn command_arguments(&mut self, term: TermId) -> Vec<Type> {
        let Scheme { parameters, ty, .. } = self.scheme(term);
        let (erased, gradual) = (self.erased_parameters(ty), self.types.make(Head::Gradual, []));
        let choose = |(parameter, ty)| if erased.contains(parameter) { gradual } else { ty };
        parameters.iter().zip(self.export_arguments(term)).map(choose).collect()
    }

    /// A term's type with the bounds that it needs. Nothing if it has none, after a mistake.
    pub fn signature(&self, term: TermId) -> Option<String> {
        self.schemes[term].as_ref().map(|scheme| self.display_with_bounds(&self.needs[term], scheme.ty))
    }

    /// An export's type as `sinter typecheck` prints it, with the bounds that remain.
    pub fn export_signature(&mut self, term: TermId) -> String {
        let scheme = self.scheme(term);
        let chosen = substitution(&scheme.parameters, &self.export_arguments(term));
        let members =
            scheme.bounds.iter().filter(|&&bound| matches!(self.types.head(bound), Head::Member { .. }));
        let mut bounds: Vec<Type> = self.needs[term].iter().chain(members).copied().collect();
        bounds.iter_mut().for_each(|bound| *bound = self.types.substitute(*bound, &chosen));
        bounds.retain(|&bound| self.types.has(bound, Part::Parameter));
        let ty = self.types.substitute(scheme.ty, &chosen);
        self.display_with_bounds(&bounds, ty)
    }

    /// A type written inside a definition, as it is in `ty`, an application of that definition.
    fn inside(&mut self, id: DefinitionId, ty: Type, part: Type) -> Type {
        let chosen = substitution(&self.program.definitions[id].parameters, &self.types.node(ty).arguments);
        self.types.substitute(part, &chosen)
    }

    fn generic_structure(&self, ty: Type) -> Option<(DefinitionId, &Structure)> {
        let Head::Defined(id) = *self.types.head(ty) else { return None };
        Some((id, self.structures[id].as_ref()?))
    }

    /// What an application of a defined type is made of.
    pub fn structure(&mut self, ty: Type) -> Structure {
        let Some((id, structure)) = self.generic_structure(ty) else { return Structure::Opaque };
        structure.clone().map(|part| self.inside(id, ty, part))
    }

    pub fn shape(&self, ty: Type) -> Option<&'p Shape> {
        let Head::Defined(id) = *self.types.head(ty) else { return None };
        Some(&self.program.definitions[id].shape)
    }

    /// The definition of `ty`, if it is a wrapper of a shape that `wanted` accepts.
    pub fn unwrap_if(&mut self, ty: Type, wanted: fn(&Shape) -> bool) -> Option<Type> {
        match self.generic_structure(ty)? {
            (id, &Structure::Wrapper(inner)) if wanted(self.shape(ty)?) => Some(self.inside(id, ty, inner)),
            _ => None,
        }
    }

    /// The definition of a folded alias.
    pub fn unfold(&mut self, ty: Type) -> Option<Type> {
        self.unwrap_if(ty, |shape| matches!(shape, Shape::Alias(_)))
    }

    /// The names of the fields of a record type, declared or not, or of the members of a trait.
    pub fn labels(&self, ty: Type) -> Option<Labels> {
        match (self.types.head(ty), self.generic_structure(ty)) {
            (Head::Record(labels) | Head::Trait(labels), _)
            | (_, Some((_, Structure::Record(labels, _)))) => Some(labels.clone()),
            _ => None,
        }
    }

    /// The position and type of one of those that [`Self::labels`] names.
    pub fn field(&mut self, ty: Type, name: &str) -> Option<(usize, Type)> {
        let position = self.labels(ty)?.position(name)?;
        match self.generic_structure(ty) {
            Some((id, Structure::Record(_, fields))) => {
                Some((position, self.inside(id, ty, fields[position])))
            }
            _ => Some((position, self.types.node(ty).arguments[position])),
        }
    }

    /// The types of a constructor's fields in a value of type `ty`.
    pub fn constructor_fields(&mut self, constructor: Constructor, ty: Type) -> Vec<Type> {
        let Constructor::Defined(id, position) = constructor else {
            return self.types.node(ty).arguments.to_vec();
        };
        let fields = match &self.structures[id] {
            Some(Structure::Data(constructors)) => constructors[position as usize].clone(),
            Some(Structure::Wrapper(inner)) => vec![*inner],
            Some(Structure::Record(..)) => return vec![ty],
            Some(Structure::Opaque) | None => vec![],
        };
        fields.into_iter().map(|field| self.inside(id, ty, field)).collect()
    }

    /// `V`, if this is the library's `Map k V`, along with `k`.
    pub fn map_arguments(&self, ty: Type) -> Option<(Type, Type)> {
        match self.types.node(ty).parts() {
            (Head::Defined(id), &[key, value])
                if self.program.library.which_type(*id) == Some(Known::Map) =>
            {
                Some((key, value))
            }
            _ => None,
        }
    }

    /// The arguments at which a `forall` type fits another type.
    pub fn instantiation(&mut self, forall: Type, wanted: Type) -> Vec<Type> {
        let Head::Forall(size) = *self.types.head(forall) else { return vec![] };
        let mut solver = Solver::new(self);
        let arguments: Vec<Type> =
            (0..size).map(|_| solver.fresh_open(Demand::Any, vec![], Span::default())).collect();
        let body = solver.environment.types.open(forall, &arguments)[0];
        solver.fits(body, wanted);
        arguments.iter().for_each(|&argument| solver.settle(argument, 0));
        arguments.into_iter().map(|argument| solver.close_off(argument)).collect()
    }

    /// Whether a type is in the built-in class `Enum`.
    pub(crate) fn is_enumerable(&self, ty: Type) -> bool {
        match (self.types.head(ty), self.shape(ty)) {
            (Head::Builtin(Builtin::Bool | Builtin::Int | Builtin::Fixed { .. }) | Head::Range(..), _) => {
                true
            }
            (_, Some(Shape::Data(constructors))) => constructors.iter().all(|each| each.fields.is_empty()),
            _ => false,
        }
    }
}
