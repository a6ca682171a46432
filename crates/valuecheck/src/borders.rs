//! Types as they are seen from outside: by JSON and `Dynamic`, or by another language.
//!
//! A `Packable` type is unpacked there, and an alias that has a mapping of its own stays distinct.
//! Each of those, and each defined type that holds one, has a twin under `Head::Outside`.

use rustc_hash::FxHashSet;
use sinter_resolve::program::Mapping;
use sinter_target::Language;
use sinter_typecheck::types::{Head, Substitution, Type};
use sinter_typecheck::{Packing, Structure};

use crate::lowering::Lowering;

/// A type with more distinct parts than this is not searched further.
const MOST_PARTS: usize = 100_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Border {
    Data,
    Language(Language),
}

impl<'p> Lowering<'p> {
    /// `ty` may have aliases. The result is canonical but for what is under `Head::Outside`.
    pub fn outside(&mut self, ty: Type, border: Border) -> Type {
        let node = self.environment.types.node(ty);
        match node.parts() {
            (Head::Alias(_) | Head::Defined(_), _) if self.differs_outside(ty, border) => {
                self.twin(ty, border)
            }
            (Head::Alias(_) | Head::Static, &[.., inner]) => self.outside(inner, border),
            (Head::Defined(_), _)
                if self.holds(ty, |this, part| this.differs_outside(part, border)).is_some() =>
            {
                self.twin(ty, border)
            }
            (Head::Builtin(_) | Head::Function | Head::Effect | Head::Record(_) | Head::Trait(_), parts) => {
                let parts: Vec<Type> = parts.iter().map(|&part| self.outside(part, border)).collect();
                self.environment.types.make(node.head.clone(), parts)
            }
            _ => self.environment.types.canonical(ty),
        }
    }

    fn twin(&mut self, ty: Type, border: Border) -> Type {
        self.twin_in_groups(ty, border, &[])
    }

    /// `sizes` is for a function: see [`Self::in_groups`].
    fn twin_in_groups(&mut self, ty: Type, border: Border, sizes: &[usize]) -> Type {
        let number = Language::ALL.iter().position(|&language| border == Border::Language(language));
        let marks = [number.unwrap_or(Language::ALL.len())].into_iter().chain(sizes.iter().copied());
        let marks: Vec<Type> =
            marks.map(|mark| self.environment.types.make(Head::Natural(mark as u64), [])).collect();
        self.environment.types.make(Head::Outside, [vec![ty], marks].concat())
    }

    fn marks(&self, twin: Type) -> Vec<usize> {
        let types = &self.environment.types;
        let mark = |&mark: &Type| {
            if let Head::Natural(number) = *types.head(mark) { Some(number as usize) } else { None }
        };
        types.node(twin).arguments.iter().skip(1).filter_map(mark).collect()
    }

    pub fn untwin(&self, twin: Type) -> Option<(Type, Border)> {
        let node = self.environment.types.node(twin);
        let (Head::Outside, &[ty, ..]) = node.parts() else { return None };
        let language = Language::ALL.get(*self.marks(twin).first()?);
        Some((ty, language.map_or(Border::Data, |&language| Border::Language(language))))
    }

    /// The outside type of a function that takes this many arguments, gives a function that takes the
    /// next many, and so on. A twin ends a run of arrows.
    pub fn in_groups(&mut self, ty: Type, border: Border, sizes: &[usize]) -> Type {
        let (mut parameters, result) = self.environment.types.signature(ty);
        let Some((&size, later)) = sizes.split_first().filter(|(size, _)| **size < parameters.len()) else {
            return self.outside(ty, border);
        };
        let rest = self.environment.types.function(&parameters.split_off(size), result);
        let (parameters, rest) = (
            parameters.into_iter().map(|each| self.outside(each, border)).collect::<Vec<_>>(),
            self.twin_in_groups(rest, border, later),
        );
        self.environment.types.function(&parameters, rest)
    }

    /// The canonical type that `ty` is the twin of, or `ty` itself.
    pub fn inside(&mut self, ty: Type) -> Type {
        self.untwin(ty).map_or(ty, |(inner, _)| self.environment.types.canonical(inner))
    }

    fn differs_outside(&mut self, ty: Type, border: Border) -> bool {
        match (self.environment.types.head(ty), border) {
            (Head::Alias(_), Border::Language(language)) => self.mapping(ty, language).is_some(),
            (Head::Defined(_), _) if self.environment.collection(ty).is_some() => true,
            _ => self.packing_at(ty, border).is_some() || self.packer(ty, border).is_some(),
        }
    }

    /// The instance whose definitions unpack a type here. An object goes back to its language as it is.
    fn packing_at(&mut self, ty: Type, border: Border) -> Option<Packing> {
        // The runtime gives these the forms that data files and interpreted languages have for them.
        let is_compiled = matches!(border, Border::Language(language) if !language.is_interpreted());
        if self.temporal(ty).is_some() && !is_compiled {
            return None;
        }
        let packing = self.environment.packing(self.environment.shape(ty).map(|_| ty)?)?;
        (self.foreign_packed(ty).is_none() && (border == Border::Data || !self.is_object(ty)))
            .then_some(packing)
    }

    /// How a twin's value is made from the inside one, if that is by `unpack`.
    pub fn twin_packing(&mut self, twin: Type) -> Option<Packing> {
        let (ty, border) = self.untwin(twin)?;
        self.packing_at(ty, border)
            .map(|packing| Packing { outside: self.environment.types.canonical(packing.outside), ..packing })
    }

    pub fn outside_structure(&mut self, twin: Type) -> Structure {
        let Some((ty, border)) = self.untwin(twin) else { return Structure::Opaque };
        let structure = match (self.environment.types.node(ty).parts(), self.packing_at(ty, border)) {
            ((Head::Function, _), _) => {
                return Structure::Wrapper(self.in_groups(ty, border, &self.marks(twin)[1..]));
            }
            ((Head::Alias(_), &[.., expansion]), _) => Structure::Wrapper(expansion),
            (_, Some(packing)) => Structure::Wrapper(packing.outside),
            _ if self.packer(ty, border).is_some() => Structure::Wrapper(self.handle()),
            (_, None) => self.written_structure(ty),
        };
        structure.map(|part| self.outside(part, border))
    }

    /// Whether a twin only gives another name to what it holds.
    pub fn is_alias_twin(&self, twin: Type) -> bool {
        self.untwin(twin)
            .is_some_and(|(ty, _)| matches!(self.environment.types.head(ty), Head::Alias(_) | Head::Function))
    }

    /// The text of the last and most specific `type L => ...` for a type, and the types that it refers
    /// to. The user's come after the library's.
    pub fn mapping(&mut self, ty: Type, language: Language) -> Option<(&'p str, Vec<Type>)> {
        let written = self.untwin(ty).map_or(ty, |(inner, _)| inner);
        let types = &mut self.environment.types;
        let ty = types.canonical_below(written);
        let mut best: Option<(&Mapping, Type, &[Type])> = None;
        for (mapping, (general, arguments)) in self.program.mappings.iter().zip(&self.environment.mappings) {
            let mut covers = |mapping: &Mapping, general, ty| {
                types.matches(&mapping.variables, general, ty, &mut Substitution::default())
            };
            if Language::from_name(&mapping.language.text) == Some(language)
                && covers(mapping, *general, ty)
                && best.is_none_or(|(other, special, _)| {
                    !covers(mapping, *general, special) || covers(other, special, *general)
                })
            {
                best = Some((mapping, *general, arguments));
            }
        }
        let (mapping, general, arguments) = best?;
        // The arguments keep their own aliases where that is possible.
        let chosen = [written, ty].into_iter().find_map(|ty| {
            let mut chosen = Substitution::default();
            types.matches(&mapping.variables, general, ty, &mut chosen).then_some(chosen)
        })?;
        Some((
            &mapping.text.text,
            arguments.iter().map(|&argument| types.substitute(argument, &chosen)).collect(),
        ))
    }

    /// The first part of a type, however deep in its definition, that passes a test.
    pub fn holds(&mut self, ty: Type, mut test: impl FnMut(&mut Self, Type) -> bool) -> Option<Type> {
        let (mut seen, mut waiting) = (FxHashSet::default(), vec![ty]);
        while let Some(part) = waiting.pop().filter(|_| seen.len() < MOST_PARTS) {
            if !seen.insert(part) {
                continue;
            }
            if test(self, part) {
                return Some(part);
            }
            match self.environment.types.node(part).parts() {
                (Head::Defined(_), _) => waiting.extend(self.written_structure(part).parts()),
                (Head::Outside, _) => waiting.extend(self.structure(part).parts()),
                (Head::Alias(_) | Head::Effect, &[.., inner]) => waiting.push(inner),
                (_, parts) => waiting.extend(parts.iter().rev()),
            }
        }
        None
    }

    /// A part of an outside type that JSON cannot hold, in words.
    pub fn not_data(&mut self, ty: Type) -> Option<String> {
        let part = self.holds(ty, |this, part| {
            matches!(
                this.environment.types.head(part),
                Head::Function | Head::Effect | Head::Trait(_) | Head::Forall(_)
            ) || this.is_object(part)
        })?;
        let what = if self.is_object(part) {
            "a foreign object with no `Packable` instance"
        } else {
            "code, not data"
        };
        Some(format!("`{}` is {what}", self.environment.display(part)))
    }
}
