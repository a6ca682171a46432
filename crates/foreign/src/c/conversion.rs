//! Whether one value of a signature fits one type of C's, and how it is converted if so.
//!
//! Types are compared by size, sign and kind, never by spelling.

use sinter_diagnostics::{join_words, nearest};

use super::callbacks::Callback;
use super::lengths::is_length;
use super::types::{Answers, Enumeration, Member, Shape, Struct, Type};
use super::{Scalar, Wanted};

#[derive(Clone, Debug)]
pub enum Conversion {
    Number(Scalar),
    /// With the enumerator of each constructor.
    Choice {
        name: String,
        scalar: Scalar,
        enumerators: Vec<String>,
    },
    /// A pointer to a text that ends in a zero.
    Text,
    /// An array of so many characters.
    Characters(u64),
    Array(Box<Conversion>, u64),
    /// A member that points to several values, and the member that says how many.
    Counted {
        storage: String,
        element: Box<Conversion>,
        length: String,
    },
    /// A pointer that is null for `Null`.
    Nullable(Box<Conversion>),
    /// `context` is the member that its functions are given back.
    Struct {
        fields: Vec<Field>,
        context: Option<String>,
    },
    /// A pointer to one value, which is stored as this type.
    Indirect {
        storage: String,
        inner: Box<Conversion>,
    },
    /// The pointer that an object of the type with this name holds.
    Address(String),
    /// An object that C has by value. It holds a copy, of this type.
    Stored(String),
    Function(Box<Callback>),
}

#[derive(Clone, Debug)]
pub struct Field {
    pub member: String,
    /// In the record. `None` if the whole value is this member's.
    pub position: Option<usize>,
    pub conversion: Conversion,
    pub is_bit_field: bool,
}

/// Why something does not fit.
#[derive(Clone, Debug)]
pub struct Misfit {
    pub reason: String,
    pub hint: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    ToC,
    FromC,
}

impl Misfit {
    pub fn new(reason: impl Into<String>) -> Self {
        Self { reason: reason.into(), hint: None }
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: Some(hint.into()), ..self }
    }

    /// Puts a subject, such as `parameter 2`, before the reason.
    pub fn of(self, subject: &str) -> Self {
        Self { reason: format!("{subject} {}", self.reason), ..self }
    }

    pub fn between(wanted: &Wanted, actual: &Type) -> Self {
        let misfit =
            Self::new(format!("is `{}`, which does not fit `{}`", actual.spelling, wanted.written()));
        match (actual.number(), wanted) {
            (Some(scalar), Wanted::Scalar(_)) => {
                misfit.hint(format!("C's `{}` is `{scalar:?}` in a signature", actual.spelling))
            }
            _ => misfit,
        }
    }
}

impl Conversion {
    /// Itself, and all that it is made of.
    pub fn all_parts(&self) -> Vec<&Conversion> {
        let parts: Vec<&Conversion> = match self {
            Self::Array(inner, _) | Self::Nullable(inner) | Self::Indirect { inner, .. } => vec![inner],
            Self::Counted { element, .. } => vec![element],
            Self::Struct { fields, .. } => fields.iter().map(|field| &field.conversion).collect(),
            _ => vec![],
        };
        [self].into_iter().chain(parts.into_iter().flat_map(Conversion::all_parts)).collect()
    }

    /// Whether it is a function that C must be given a context for.
    pub fn needs_context(&self) -> bool {
        match self {
            Self::Nullable(inner) => inner.needs_context(),
            Self::Function(callback) => callback.context().is_some(),
            _ => false,
        }
    }

    pub fn is_pointer(&self) -> bool {
        matches!(
            self,
            Self::Text | Self::Nullable(_) | Self::Indirect { .. } | Self::Address(_) | Self::Function(_)
        )
    }
}

impl Answers {
    pub(super) fn convert(
        &self,
        wanted: &Wanted,
        actual: &Type,
        direction: Direction,
    ) -> Result<Conversion, Misfit> {
        let misfit = || Misfit::between(wanted, actual);
        Ok(match (wanted, &actual.shape) {
            (Wanted::Scalar(scalar), _) if is_number(*scalar, actual) => Conversion::Number(*scalar),
            (Wanted::Enumeration { name, constructors }, Shape::Enumeration(enumeration)) => {
                choice(name, constructors, enumeration).map_err(|misfit| misfit.of(&is_one_which(actual)))?
            }
            (Wanted::Text, Shape::Pointer(target)) if target.is_byte() => Conversion::Text,
            (Wanted::Text, Shape::Array(element, Some(length))) if element.is_byte() => {
                Conversion::Characters(*length)
            }
            (Wanted::List(element), Shape::Array(actual, Some(length))) => {
                Conversion::Array(Box::new(self.convert_element(element, actual, direction)?), *length)
            }
            (Wanted::Optional(inner), Shape::Pointer(_)) if !matches!(**inner, Wanted::Optional(_)) => {
                let inner = Some(self.convert(inner, actual, direction)?).filter(Conversion::is_pointer);
                Conversion::Nullable(Box::new(inner.ok_or_else(misfit)?))
            }
            (Wanted::Object { name, mapping }, _) => {
                self.object(name, mapping.as_deref(), actual)?.ok_or_else(misfit)?
            }
            (Wanted::Function { .. }, _) if direction == Direction::FromC => {
                return Err(misfit().hint("a function of C's can be held as a type with no definition"));
            }
            (Wanted::Function { parameters, result }, Shape::Pointer(target))
                if let Shape::Function(prototype) = &target.shape =>
            {
                let callback = self.callback(parameters, result, prototype);
                Conversion::Function(Box::new(callback.map_err(|misfit| misfit.of("is a function whose"))?))
            }
            (Wanted::Record { .. } | Wanted::Function { .. }, Shape::Struct(_)) => {
                let structure = self.structure(actual).ok_or_else(misfit)?;
                let converted = self.record(wanted, structure, direction);
                converted.map_err(|misfit| misfit.of(&is_one_which(actual)))?
            }
            (Wanted::Record { .. } | Wanted::Function { .. }, Shape::Pointer(target))
                if matches!(target.shape, Shape::Struct(_)) =>
            {
                let inner = Box::new(self.convert(wanted, target, direction)?);
                Conversion::Indirect { storage: self.storage(target).ok_or_else(misfit)?, inner }
            }
            (Wanted::Scalar(scalar), Shape::Pointer(target))
                if is_number(*scalar, target)
                    && !scalar.is_byte()
                    && (target.is_const || direction == Direction::FromC) =>
            {
                let inner = Box::new(Conversion::Number(*scalar));
                Conversion::Indirect { storage: scalar.built_in_spelling().into(), inner }
            }
            _ => return Err(misfit()),
        })
    }

    /// A byte fits any of C's, and memory of no type.
    pub(super) fn convert_element(
        &self,
        wanted: &Wanted,
        actual: &Type,
        direction: Direction,
    ) -> Result<Conversion, Misfit> {
        match wanted {
            Wanted::Scalar(scalar) if scalar.is_byte() && (actual.is_byte() || actual.is_void()) => {
                Ok(Conversion::Number(*scalar))
            }
            _ if wanted.all_parts().iter().any(|part| matches!(part, Wanted::Function { .. })) => {
                Err(Misfit::new("cannot be given a list of functions"))
            }
            _ => self.convert(wanted, actual, direction).map_err(|misfit| misfit.of("has an element that")),
        }
    }

    /// An object is the address of what its mapping points to, or else of what its mapping is.
    fn object(&self, name: &str, mapping: Option<&str>, actual: &Type) -> Result<Option<Conversion>, Misfit> {
        let Some(mapped) = mapping.and_then(|mapping| self.types.get(mapping)) else {
            let spelling = actual.spelling.trim_start_matches("const ");
            let misfit =
                Misfit::new(format!("is `{}`, but nothing says what `{name}` is in C", actual.spelling));
            return Err(misfit.hint(format!("say so, as in `type C => {name} = \"{spelling}\"`")));
        };
        let pointee = match &mapped.shape {
            Shape::Pointer(target) | Shape::Array(target, Some(1)) => target,
            _ => mapped,
        };
        let is_address = actual.target().is_some_and(|target| {
            target.is_same(pointee) || (target.is_void() && !matches!(pointee.shape, Shape::Function(_)))
        });
        if is_address {
            return Ok(Some(Conversion::Address(name.into())));
        }
        let is_value = mapped.target().is_none() && actual.is_same(pointee);
        Ok(self.storage(actual).filter(|_| is_value).map(Conversion::Stored))
    }

    /// A list has its length in the struct's one member that is named as a length.
    fn member(
        &self,
        wanted: &Wanted,
        member: &Member,
        all: &[&Member],
        direction: Direction,
    ) -> Result<Conversion, Misfit> {
        let misfit = || Misfit::between(wanted, &member.ty);
        let lengths: Vec<_> = all.iter().filter(|other| is_length(&other.ty, Some(&other.name))).collect();
        match (wanted, member.ty.target(), &lengths[..]) {
            (Wanted::List(element), Some(target), [length]) => Ok(Conversion::Counted {
                element: Box::new(self.convert_element(element, target, direction)?),
                storage: self.element_storage(target).ok_or_else(misfit)?,
                length: length.name.clone(),
            }),
            (Wanted::List(_), Some(_), _) => {
                Err(Misfit::new("is a pointer, and no one member is named as its length"))
            }
            // It may lead to many.
            (Wanted::Scalar(_), Some(_), _) => Err(misfit()),
            _ => self.convert(wanted, &member.ty, direction),
        }
    }

    fn record(
        &self,
        wanted: &Wanted,
        structure: &Struct,
        direction: Direction,
    ) -> Result<Conversion, Misfit> {
        if structure.is_union || !structure.is_complete {
            let reason = if structure.is_union { "is a union" } else { "hides its members" };
            return Err(Misfit::new(reason).hint("hold it as a type with no definition"));
        }
        let members = self.members(structure);
        let field = |member: &Member, position, wanted| {
            let conversion = self.member(wanted, member, &members, direction);
            Ok::<_, Misfit>(Field {
                member: member.name.clone(),
                position,
                conversion: conversion
                    .map_err(|misfit| misfit.of(&format!("has a member `{}` that", member.name)))?,
                is_bit_field: member.is_bit_field,
            })
        };
        let mut fields = vec![];
        if let Wanted::Record { fields: declared, .. } = wanted {
            for (position, (name, wanted)) in declared.iter().enumerate() {
                let names = members.iter().map(|member| member.name.as_str());
                fields.push(field(members[find_name(name, names, "member")?], Some(position), wanted)?);
            }
        } else {
            // A struct of only a function and its context stands for that function.
            let function = members.iter().find(|member| member.ty.prototype().is_some());
            let is_closure = members.len() == 2 && members.iter().any(|member| member.ty.is_void_pointer());
            let misfit =
                || Misfit::new("is more than a function and its context").hint("give it as a record");
            fields.push(field(function.filter(|_| is_closure).ok_or_else(misfit)?, None, wanted)?);
        }
        for field in &fields {
            if let Conversion::Counted { length, .. } = &field.conversion
                && fields.iter().any(|other| other.member == *length)
            {
                let reason = format!("has the length of `{}` in `{length}`", field.member);
                return Err(Misfit::new(reason).hint(format!("leave `{length}` out of the record")));
            }
        }
        let is_spare = |member: &&&Member| {
            member.ty.is_void_pointer() && fields.iter().all(|field| field.member != member.name)
        };
        let context = match members.iter().filter(is_spare).collect::<Vec<_>>()[..] {
            _ if !fields.iter().any(|field| field.conversion.needs_context()) => None,
            [context] => Some(context.name.clone()),
            _ => return Err(Misfit::new("has no one `void *` for the context of its functions")),
        };
        Ok(Conversion::Struct { fields, context })
    }
}

/// C's enumerators are `int`, though a compiler may store their `enum` as unsigned.
pub fn is_number(scalar: Scalar, actual: &Type) -> bool {
    let is_enumeration = matches!(actual.shape, Shape::Enumeration(_));
    actual.number() == Some(scalar)
        || (is_enumeration && (scalar, actual.number()) == (Scalar::I32, Some(Scalar::U32)))
}

fn is_one_which(actual: &Type) -> String {
    format!("is `{}`, which", actual.spelling)
}

fn choice(name: &str, constructors: &[String], enumeration: &Enumeration) -> Result<Conversion, Misfit> {
    let find = |constructor: &String| {
        let position =
            find_name(constructor, enumeration.enumerators.iter().map(String::as_str), "enumerator")?;
        Ok(enumeration.enumerators[position].clone())
    };
    let enumerators = constructors.iter().map(find).collect::<Result<_, Misfit>>()?;
    Ok(Conversion::Choice { name: name.into(), scalar: enumeration.scalar, enumerators })
}

/// Finds C's name for one of the program's: the same, or the same but for case and underscores, or the same after
/// a prefix that all share, as `COLOR_DARK_RED` is for `DarkRed`.
fn find_name<'a>(name: &str, names: impl Iterator<Item = &'a str>, noun: &str) -> Result<usize, Misfit> {
    let names: Vec<&str> = names.collect();
    let plain = |name: &str| name.replace('_', "").to_lowercase();
    let public = || names.iter().filter(|own| !own.starts_with('_'));
    let with_prefix = |own: &str| {
        let is_shared = |end: usize| public().all(|other| other.starts_with(&own[..end]));
        let starts = own.match_indices('_').map(|(position, _)| position + 1);
        starts.filter(|&start| is_shared(start)).any(|start| plain(&own[start..]) == plain(name))
    };
    let tests: [&dyn Fn(&str) -> bool; 3] =
        [&|own| own == name, &|own| plain(own) == plain(name), &with_prefix];
    for test in tests {
        let found: Vec<usize> = (0..names.len()).filter(|&position| test(names[position])).collect();
        match found[..] {
            [] => {}
            [only] => return Ok(only),
            _ => {
                let found = join_words(found.iter().map(|&position| names[position]), "and");
                return Err(Misfit::new(format!("has {found}, and `{name}` could be either")));
            }
        }
    }
    let misfit = Misfit::new(format!("has no {noun} for `{name}`"));
    Err(match nearest(name, names.iter().copied()) {
        Some(near) => misfit.hint(format!("did you mean `{near}`?")),
        None => misfit.hint(format!("it has {}", join_words(&names, "and"))),
    })
}
