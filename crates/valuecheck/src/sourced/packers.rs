//! `Packable` instances whose methods are foreign. The program holds such a type unpacked, so it can go
//! to any language; one that has the methods gets it packed, as an object.

use sinter_diagnostics::{Diagnostic, Span};
use sinter_resolve::program::{Source, TermId};
use sinter_target::Language;
use sinter_typecheck::Dispatch;
use sinter_typecheck::types::Type;

use super::Sourced;
use crate::borders::Border;
use crate::codes;
use crate::lowering::Lowering;
use crate::write::{Value, Writer};

#[derive(Clone, Copy)]
pub struct Packer<'p> {
    language: Language,
    unpacked: Type,
    pack: (TermId, &'p Source),
    unpack: (TermId, &'p Source),
}

impl<'p> Lowering<'p> {
    /// The sources of one of the methods, unless it has a definition.
    fn packing_sources(&mut self, method: TermId, arguments: [Type; 2]) -> Option<Vec<(TermId, &'p Source)>> {
        let arguments = arguments.map(|ty| self.environment.types.canonical(ty));
        let Dispatch::Refined(members) = self.environment.dispatch(method, &arguments, Span::default())
        else {
            return None;
        };
        let terms = &self.program.terms;
        let sources = members
            .iter()
            .flat_map(|&(term, _)| terms[term].sources.iter().map(move |source| (term, source)));
        members.iter().all(|&(term, _)| terms[term].bodies.is_empty()).then(|| sources.collect())
    }

    /// The unpacked form of a type whose `pack` is foreign.
    pub fn foreign_packed(&mut self, ty: Type) -> Option<Type> {
        let packing = self.environment.packing(ty)?;
        self.packing_sources(packing.pack, [packing.outside, ty]).map(|_| packing.outside)
    }

    pub fn packer(&mut self, ty: Type, border: Border) -> Option<Packer<'p>> {
        let (Border::Language(language), packing) = (border, self.environment.packing(ty)?) else {
            return None;
        };
        let mut find = |method| {
            self.packing_sources(method, [packing.outside, ty])?.into_iter().rfind(|(_, source)| {
                Language::from_name(&source.language.text) == Some(language)
                    && self.objection(source).is_none()
            })
        };
        Some(Packer {
            language,
            unpacked: packing.outside,
            pack: find(packing.pack)?,
            unpack: find(packing.unpack)?,
        })
    }
}

/// The Python types that a value can be given as with no help.
const PYTHON_FORMS: &[&str] = &[
    "None",
    "bool",
    "bytearray",
    "bytes",
    "collections.deque",
    "deque",
    "dict",
    "float",
    "frozenset",
    "int",
    "list",
    "np.ndarray",
    "numpy.ndarray",
    "set",
    "str",
    "tuple",
];

impl<'p> Writer<'_, 'p> {
    /// Refuses a literal, written for a Python function, of a newtype whose class nothing can make.
    pub fn require_python_form(&mut self, ty: Type, span: Span) {
        let lowering = &mut *self.lowering;
        if self.language == Some(Language::Python)
            && lowering.wrapped(ty).is_some()
            && let Some((class, _)) = lowering.mapping(ty, Language::Python)
            && !PYTHON_FORMS.iter().any(|form| class.split('[').next() == Some(form))
            && lowering.environment.packing(ty).is_none()
        {
            let name = self.display(ty);
            let error = Diagnostic::error(
                codes::CANNOT_CROSS,
                format!("nothing makes a Python `{class}` from this literal"),
            );
            let error = error.at(span, format!("this is a `{name}`"));
            self.refuse(
                error.hint(format_args!(
                    "give `{name}` a `Packable` instance whose `pack` is sourced from Python"
                )),
                ty,
            );
        }
    }

    /// Makes the object `to` from the program's own form of a value.
    pub fn pack(&mut self, packer: Packer<'p>, value: Value, to: Type) -> Value {
        let (Packer { language, pack: (term, source), .. }, span) = (packer, self.span);
        let (held, outside) = (
            self.lowering.constructors(value.ty)[0][0],
            self.lowering.for_language(packer.unpacked, language),
        );
        let unpacked = self.project(value, 0, 0, held);
        let passed = self.coerce(unpacked, outside, span);
        self.call_foreign(Sourced { term, source, language }, &[passed], to)
    }

    pub fn unpack(&mut self, packer: Packer<'p>, object: Value, to: Type) -> Value {
        let (Packer { language, unpack: (term, source), .. }, span) = (packer, self.span);
        let (held, outside) =
            (self.lowering.constructors(to)[0][0], self.lowering.for_language(packer.unpacked, language));
        let unpacked = self.call_foreign(Sourced { term, source, language }, &[object], outside);
        let unpacked = self.coerce(unpacked, held, span);
        self.construct(0, &[unpacked], to)
    }
}
