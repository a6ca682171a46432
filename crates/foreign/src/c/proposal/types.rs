//! The type of the program that each of C's is likely meant as, and the declarations of those.

use std::collections::{BTreeSet, HashSet};

use super::super::Wanted;
use super::super::types::{Answers, Shape, StructId, Type};
use crate::binding::unused;

/// The names of the types that every program may have.
const TAKEN: &str =
    "Bool Int Real Str List Dynamic Void Null Some True False IO Err I8 I16 I32 I64 U8 U16 U32 U64 F32 F64";

pub struct Types<'a> {
    answers: &'a Answers,
    /// The structs that some function gives a pointer to. The library owns those, whatever their members.
    handles: HashSet<StructId>,
    known: Vec<(Type, Wanted)>,
    names: BTreeSet<String>,
    /// What each object's mapping says, and the type that this is.
    mappings: Vec<(String, Type)>,
    declarations: Vec<String>,
}

impl<'a> Types<'a> {
    pub fn new(answers: &'a Answers) -> Self {
        let mut handles = HashSet::new();
        for ty in answers.types.values() {
            let prototype = ty.prototype();
            let through_pointers =
                prototype.iter().flat_map(|each| &each.parameters).filter_map(Type::changeable);
            for given in through_pointers.chain([prototype.map_or(ty, |each| &each.result)]) {
                if let Some(&Type { shape: Shape::Struct(id), .. }) = given.target() {
                    handles.insert(id);
                }
            }
        }
        let names = TAKEN.split(' ').map(str::to_owned).collect();
        Self { answers, handles, known: vec![], names, mappings: vec![], declarations: vec![] }
    }

    pub fn finish(self) -> (Vec<(String, Type)>, Vec<String>) {
        (self.mappings, self.declarations)
    }

    /// For one value. The error says what it is.
    pub fn value(&mut self, ty: &Type) -> Result<Wanted, String> {
        match &ty.shape {
            Shape::Void => Ok(Wanted::Unit),
            Shape::Scalar(scalar) => Ok(Wanted::Scalar(*scalar)),
            Shape::Enumeration(_) => Ok(self.enumeration(ty)),
            Shape::Array(element, Some(_)) if is_character(element) => Ok(Wanted::Text),
            Shape::Array(element, Some(_)) => Ok(Wanted::List(Box::new(self.value(element)?))),
            Shape::Struct(_) if self.is_record(ty) => self.record(ty),
            Shape::Struct(_) => Ok(self.object(ty, ty)),
            Shape::Pointer(target) if is_character(target) => Ok(Wanted::Text),
            Shape::Pointer(target) if self.is_record(target) => self.record(target),
            Shape::Pointer(target) if self.is_object(ty) => Ok(self.object(ty, target)),
            Shape::Pointer(_) => {
                Err(format!("`{}`, which does not say what it points to, or how many", ty.spelling))
            }
            _ => Err(format!("`{}`, which cannot cross", ty.spelling)),
        }
    }

    /// A pointer that has a name of its own is a handle, whatever it points to.
    pub fn is_object(&self, ty: &Type) -> bool {
        let has_own_name = !ty.spelling.contains('*');
        ty.target().is_some_and(|target| match target.shape {
            Shape::Struct(_) => !self.is_record(target),
            Shape::Void | Shape::Function(_) => has_own_name,
            _ => false,
        })
    }

    /// A struct of plain data that its caller makes.
    pub fn is_record(&self, ty: &Type) -> bool {
        let (&Shape::Struct(id), Some(structure)) = (&ty.shape, self.answers.structure(ty)) else {
            return false;
        };
        let is_shown = structure.is_complete && !structure.is_union && !structure.members.is_empty();
        is_shown
            && !self.handles.contains(&id)
            && structure.members.iter().all(|member| !member.name.is_empty() && self.is_data(&member.ty))
    }

    fn is_data(&self, ty: &Type) -> bool {
        match &ty.shape {
            Shape::Array(element, Some(_)) => self.is_data(element),
            Shape::Pointer(target) => is_character(target) && target.is_const,
            _ => ty.number().is_some() || self.is_record(ty),
        }
    }

    /// The function in a struct that has only that and its context.
    pub fn closure(&self, ty: &Type) -> Option<&'a Type> {
        let [one, other] = &self.answers.structure(ty.target().unwrap_or(ty))?.members[..] else {
            return None;
        };
        [(one, other), (other, one)]
            .into_iter()
            .find(|(function, context)| function.ty.prototype().is_some() && context.ty.is_void_pointer())
            .map(|(function, _)| &function.ty)
    }

    fn find(&self, ty: &Type) -> Option<Wanted> {
        self.known.iter().find(|(known, _)| known.is_same(ty)).map(|(_, wanted)| wanted.clone())
    }

    fn declare(&mut self, ty: &Type, wanted: Wanted, declaration: String) -> Wanted {
        self.known.push((ty.clone(), wanted.clone()));
        self.declarations.push(declaration);
        wanted
    }

    /// `GslVector` for `const gsl_vector *`.
    fn new_name(&mut self, spelling: &str) -> String {
        let word = spelling
            .rsplit(|each: char| !each.is_alphanumeric() && each != '_')
            .find(|word| !["", "const"].contains(word));
        unused(capitalized(word.unwrap_or_default().trim_end_matches("_t")), &mut self.names)
    }

    fn object(&mut self, ty: &Type, pointee: &Type) -> Wanted {
        // Handles that are all `void *` are told apart by their names.
        let is_known = |(mapping, own): &&(String, Type)| match pointee.shape {
            Shape::Void => *mapping == ty.spelling,
            _ => own.target().unwrap_or(own).is_same(pointee),
        };
        let known = self.mappings.iter().find(is_known).map(|(mapping, _)| Some(mapping.clone()));
        let has_mapping = |wanted: &&Wanted| matches!(wanted, Wanted::Object { mapping, .. } if Some(mapping) == known.as_ref());
        if let Some(wanted) = self.known.iter().map(|(_, wanted)| wanted).find(has_mapping) {
            return wanted.clone();
        }
        // A struct itself is named where that can be, so that a function may also be given one to fill in.
        let mapped =
            if ty.spelling.contains('*') && self.answers.storage(pointee).is_some() { pointee } else { ty };
        let mapping = mapped.spelling.trim_start_matches("const ").trim_end_matches("const").to_owned();
        let name = self.new_name(&mapping);
        self.mappings.push((mapping.clone(), mapped.clone()));
        let declaration = format!("type {name}\ntype C => {name} = \"{mapping}\"");
        self.declare(&Type::void(), Wanted::Object { name, mapping: Some(mapping) }, declaration)
    }

    fn record(&mut self, ty: &Type) -> Result<Wanted, String> {
        if let Some(known) = self.find(ty) {
            return Ok(known);
        }
        let mut fields = vec![];
        for member in self.answers.structure(ty).iter().flat_map(|structure| &structure.members) {
            let value = self.value(&member.ty)?;
            fields.push((
                member.name.clone(),
                if member.ty.target().is_some() { Wanted::Optional(Box::new(value)) } else { value },
            ));
        }
        let name = self.new_name(&ty.spelling);
        let label = |name: &str| {
            if sinter_syntax::is_identifier(name) { name.to_owned() } else { format!("\"{name}\"") }
        };
        let written: Vec<String> =
            fields.iter().map(|(name, wanted)| format!("{} :: {}", label(name), wanted.written())).collect();
        let declaration = format!("record {name} = {name} {{ {} }}", written.join(", "));
        Ok(self.declare(ty, Wanted::Record { name, fields }, declaration))
    }

    /// One with no name is a set of flags more often than a choice.
    fn enumeration(&mut self, ty: &Type) -> Wanted {
        let Shape::Enumeration(enumeration) = &ty.shape else { return Wanted::Unit };
        let constructors: Vec<String> =
            enumeration.enumerators.iter().map(|each| capitalized(each)).collect();
        if let Some(known) = self.find(ty) {
            return known;
        }
        if ty.spelling.contains('{') || constructors.iter().any(|each| self.names.contains(each)) {
            return Wanted::Scalar(enumeration.scalar);
        }
        self.names.extend(constructors.iter().cloned());
        let name = self.new_name(&ty.spelling);
        let declaration = format!("data {name} = {}", constructors.join(" | "));
        self.declare(ty, Wanted::Enumeration { name, constructors }, declaration)
    }
}

/// Plain `char`, as opposed to a byte.
pub fn is_character(ty: &Type) -> bool {
    ty.is_byte() && ["char", "const char"].contains(&ty.spelling.as_str())
}

/// `DarkRed` for `DARK_RED` and for `dark_red`.
fn capitalized(name: &str) -> String {
    let has_lower_case = name.contains(char::is_lowercase);
    let word = |word: &str| {
        let (first, rest) = word.split_at(word.chars().next().map_or(0, char::len_utf8));
        first.to_uppercase() + &if has_lower_case { rest.to_owned() } else { rest.to_lowercase() }
    };
    let joined: String = name.split('_').map(word).collect();
    if joined.starts_with(char::is_uppercase) { joined } else { format!("Type{joined}") }
}
