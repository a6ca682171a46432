//! What the program means to ask of a C function, in terms that know nothing of the core language.

use std::collections::BTreeSet;
use std::path::PathBuf;

use sinter_diagnostics::{Diagnostic, Span};
use sinter_ir::{Float, Foreign, NamedBody, Program, Type, TypeKind};
use sinter_target::Language;

use super::directives::Directives;
use super::{Scalar, scalar_named};
use crate::{codes, file_name};

/// A C function or constant, and how the program means to use it.
#[derive(Clone, Debug)]
pub struct Request {
    pub origin: Origin,
    pub name: String,
    pub parameters: Vec<Wanted>,
    pub result: Wanted,
    /// Whether the program's values already have the forms that a direct call needs.
    pub may_be_direct: bool,
    pub has_effects: bool,
    pub directives: Directives,
    pub source: Span,
    pub signature: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// The headers of the C library.
    Library,
    File(PathBuf),
    /// A header that the compiler finds by this name.
    Installed(String),
}

/// A type of a signature.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Wanted {
    #[default]
    Unit,
    Scalar(Scalar),
    Text,
    List(Box<Wanted>),
    Optional(Box<Wanted>),
    Tuple(Vec<Wanted>),
    Record {
        name: String,
        fields: Vec<(String, Wanted)>,
    },
    /// A `data` type with no fields.
    Enumeration {
        name: String,
        constructors: Vec<String>,
    },
    /// A type with no definition, and what `type C => ...` says that it is.
    Object {
        name: String,
        mapping: Option<String>,
    },
    Function {
        parameters: Vec<Wanted>,
        result: Box<Wanted>,
    },
}

/// One for each function. `origin_of` says where a function's file is.
pub fn requests(
    program: &Program,
    functions: &[&Foreign],
    origin_of: impl Fn(&Foreign) -> Result<Origin, Diagnostic>,
) -> Vec<Result<Request, Diagnostic>> {
    let request = |foreign: &&Foreign| Request::of(program, foreign, origin_of(foreign)?);
    let mut requests: Vec<_> = functions.iter().map(request).collect();
    let all = || requests.iter().flatten();
    let freers: BTreeSet<String> =
        all().flat_map(|each| each.directives.freers()).map(str::to_owned).collect();
    let gives_functions = all().any(Request::gives_functions);
    let stores_functions = all().any(|each| each.gives_functions() && each.directives.keeps);
    for request in requests.iter_mut().flatten() {
        request.directives.closes |= freers.contains(&request.name) && request.first_object().is_some();
        // Such a call may run a function that an earlier one stored, and only a shim can report its failure.
        let may_call_back = stores_functions || (gives_functions && request.has_effects);
        request.may_be_direct &= !may_call_back;
    }
    requests
}

impl Request {
    fn of(program: &Program, foreign: &Foreign, origin: Origin) -> Result<Request, Diagnostic> {
        let wanted = |ty| {
            Wanted::of(program, ty).map_err(|reason| {
                Diagnostic::error(codes::NO_COUNTERPART, "a type here cannot cross to C")
                    .at(foreign.source, "sourced here")
                    .because(foreign.signature, reason)
            })
        };
        let types = &program.types;
        let is_scalar =
            |ty| matches!(types.kind(ty), TypeKind::Bool | TypeKind::Fixed { .. } | TypeKind::Float(_));
        let is_plain = |ty| match types.kind(ty) {
            TypeKind::Str => true,
            TypeKind::Tuple(parts) => parts.is_empty(),
            _ => is_scalar(ty),
        };
        let is_plain_parameter = |&ty: &Type| match *types.kind(ty) {
            TypeKind::List(element) => is_scalar(element),
            _ => is_plain(ty),
        };
        let directives = Directives::read(&foreign.manner.directives)?;
        Ok(Request {
            origin,
            name: foreign.callee.name().to_owned(),
            parameters: foreign.parameters.iter().map(|&ty| wanted(ty)).collect::<Result<_, _>>()?,
            result: wanted(foreign.result)?,
            may_be_direct: foreign.parameters.iter().all(is_plain_parameter)
                && is_plain(foreign.result)
                && directives.is_empty(),
            has_effects: foreign.manner.has_effects,
            directives,
            source: foreign.source,
            signature: foreign.signature,
        })
    }

    /// Every type in its signature, however deep.
    pub(super) fn all_types(&self) -> Vec<&Wanted> {
        self.parameters.iter().chain([&self.result]).flat_map(Wanted::all_parts).collect()
    }

    pub(super) fn gives_functions(&self) -> bool {
        self.all_types().into_iter().any(|wanted| matches!(wanted, Wanted::Function { .. }))
    }

    pub(super) fn first_object(&self) -> Option<usize> {
        self.parameters.iter().position(|wanted| matches!(wanted, Wanted::Object { .. }))
    }

    /// Whether a direct call may still fail: a text may be unfit to pass or to take back.
    pub fn has_text(&self) -> bool {
        self.all_types().contains(&&Wanted::Text)
    }
}

impl Origin {
    /// As messages name it.
    pub(super) fn title(&self) -> String {
        match self {
            Origin::Library => "the C library".into(),
            Origin::File(path) => file_name(path),
            Origin::Installed(name) => format!("`{name}`"),
        }
    }
}

impl Wanted {
    /// The error says why C has no counterpart.
    fn of(program: &Program, ty: Type) -> Result<Wanted, String> {
        let types = &program.types;
        let of = |ty| Wanted::of(program, ty);
        let all = |parts: &[Type]| parts.iter().map(|&part| of(part)).collect::<Result<Vec<_>, _>>();
        let mapping = program.spellings.get(&(Language::C, ty)).filter(|spelling| !spelling.is_guess);
        let mapping = mapping.map(|spelling| spelling.text.clone());
        let name = types.name(ty);
        let refusal = || format!("C has no counterpart of `{name}`");
        if types.body(ty).is_some_and(
            |body| matches!(*body, NamedBody::Wrapper(inner) if *types.kind(inner) == TypeKind::Handle),
        ) {
            return if types.collection(ty).is_some() {
                Err(refusal())
            } else {
                Ok(Wanted::Object { name, mapping })
            };
        }
        if let Some(scalar) = scalar_of(types.kind(ty)) {
            return Ok(Wanted::Scalar(mapping.as_deref().and_then(scalar_named).unwrap_or(scalar)));
        }
        Ok(match types.kind(ty) {
            TypeKind::Str => Wanted::Text,
            TypeKind::List(element) => Wanted::List(Box::new(of(*element)?)),
            TypeKind::Optional(inner) => Wanted::Optional(Box::new(of(*inner)?)),
            TypeKind::Tuple(parts) if parts.is_empty() => Wanted::Unit,
            TypeKind::Tuple(parts) => Wanted::Tuple(all(parts)?),
            TypeKind::Function(..) => {
                let (mut parameters, result) = types.signature(ty);
                parameters.retain(|&parameter| *types.kind(parameter) != TypeKind::Token);
                Wanted::Function { parameters: all(&parameters)?, result: Box::new(of(result)?) }
            }
            TypeKind::Named(id) if types.named[*id].recursive => {
                return Err(format!(
                    "`{name}` holds itself: give C's own structure a type with no definition"
                ));
            }
            TypeKind::Named(id) => match &types.named[*id].body {
                NamedBody::Wrapper(inner) => match (of(*inner)?, mapping.as_deref().and_then(scalar_named)) {
                    (Wanted::Scalar(_), Some(scalar)) => Wanted::Scalar(scalar),
                    (inner, _) => inner,
                },
                NamedBody::Record { names, fields, .. } => {
                    let fields = names.iter().map(ToString::to_string).zip(all(fields)?).collect();
                    Wanted::Record { name, fields }
                }
                NamedBody::Data(constructors) if constructors.iter().all(|each| each.fields.is_empty()) => {
                    let constructors = constructors.iter().map(|each| each.name.to_string()).collect();
                    Wanted::Enumeration { name, constructors }
                }
                NamedBody::Data(_) => return Err(refusal()),
            },
            _ => return Err(refusal()),
        })
    }

    /// Itself, and all that it is made of.
    pub(super) fn all_parts(&self) -> Vec<&Wanted> {
        let parts: Vec<&Wanted> = match self {
            Wanted::List(inner) | Wanted::Optional(inner) => vec![inner],
            Wanted::Tuple(parts) => parts.iter().collect(),
            Wanted::Record { fields, .. } => fields.iter().map(|(_, field)| field).collect(),
            Wanted::Function { parameters, result } => parameters.iter().chain([&**result]).collect(),
            _ => vec![],
        };
        [self].into_iter().chain(parts.into_iter().flat_map(Wanted::all_parts)).collect()
    }

    /// As a parameter is written.
    pub(super) fn enclosed(&self) -> String {
        if matches!(self, Wanted::Function { .. }) { format!("({})", self.written()) } else { self.written() }
    }

    /// As a signature writes it.
    pub(super) fn written(&self) -> String {
        match self {
            Wanted::Unit => "()".into(),
            Wanted::Scalar(scalar) => format!("{scalar:?}"),
            Wanted::Text => "Str".into(),
            Wanted::List(element) => format!("[{}]", element.written()),
            Wanted::Optional(inner) => format!("?{}", inner.enclosed()),
            Wanted::Tuple(parts) => {
                format!("({})", parts.iter().map(Wanted::written).collect::<Vec<_>>().join(", "))
            }
            Wanted::Record { name, .. } | Wanted::Enumeration { name, .. } | Wanted::Object { name, .. } => {
                name.clone()
            }
            Wanted::Function { parameters, result } => {
                let parts: Vec<String> =
                    parameters.iter().map(Wanted::enclosed).chain([result.written()]).collect();
                parts.join(" -> ")
            }
        }
    }
}

fn scalar_of(kind: &TypeKind) -> Option<Scalar> {
    Some(match *kind {
        TypeKind::Bool => Scalar::Bool,
        TypeKind::Float(Float::F32) => Scalar::F32,
        TypeKind::Float(Float::F64 | Float::Real) => Scalar::F64,
        TypeKind::Range(_, high) if high > i64::MAX.into() => Scalar::U64,
        TypeKind::Int | TypeKind::Range(..) | TypeKind::Fixed { signed: true, bits: 64 } => Scalar::I64,
        TypeKind::Fixed { signed: true, bits: 8 } => Scalar::I8,
        TypeKind::Fixed { signed: true, bits: 16 } => Scalar::I16,
        TypeKind::Fixed { signed: true, bits: 32 } => Scalar::I32,
        TypeKind::Fixed { signed: false, bits: 8 } => Scalar::U8,
        TypeKind::Fixed { signed: false, bits: 16 } => Scalar::U16,
        TypeKind::Fixed { signed: false, bits: 32 } => Scalar::U32,
        TypeKind::Fixed { signed: false, bits: 64 } => Scalar::U64,
        _ => return None,
    })
}
