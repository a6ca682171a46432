//! What the shim writers of both languages need to know of a type.

use rustc_hash::{FxHashMap, FxHashSet};
use sinter_diagnostics::Diagnostic;
use sinter_ir::{Foreign, Named, NamedBody, Program, Spelling, Type, TypeKind};
use sinter_target::Language;

use super::{File, digest};
use crate::codes;

/// The mapping that asks the compiler to define a record's type itself.
const GENERATED: &str = "struct";

pub struct Speller<'a> {
    pub program: &'a Program,
    language: Language,
    /// The names of the types that the sourced files appear to define.
    defined: FxHashSet<&'a str>,
    /// The names of the generic types and functions.
    generic: FxHashSet<&'a str>,
    identities: std::cell::RefCell<FxHashMap<Type, String>>,
}

/// How a type is converted. Each language's support code has a counterpart of each.
pub enum Form<'a> {
    Unit,
    Number,
    Text,
    List(Type),
    Vector(Type),
    /// Its rank and its element.
    Tensor(usize, Type),
    Table,
    Optional(Type),
    Tuple(&'a [Type]),
    Function(Type),
    Object(Type),
    /// A record, a `data` type or a recursive alias, whose conversion is written for it.
    Own(Type),
}

impl<'a> Speller<'a> {
    pub fn new(program: &'a Program, language: Language, files: &'a [File]) -> Self {
        let mut defined = FxHashSet::default();
        let mut generic = FxHashSet::default();
        let mut follows_template = false;
        for line in files.iter().flat_map(|file| file.text.lines()) {
            let code = line.split("//").next().unwrap_or_default();
            let words: Vec<&str> = code
                .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
                .filter(|word| !word.is_empty())
                .collect();
            let introduces = |word| matches!(word, "struct" | "class" | "enum" | "using" | "type");
            let names: Vec<&str> =
                words.windows(2).filter(|pair| introduces(pair[0])).map(|pair| pair[1]).collect();
            follows_template |= words.contains(&"template");
            generic
                .extend(names.iter().filter(|name| follows_template || code.contains(&format!("{name}<"))));
            let has_generic_parameter = code.split_once('(').is_some_and(|(_, rest)| rest.contains("auto"));
            if follows_template || has_generic_parameter {
                generic.extend(words.iter().filter(|word| code.contains(&format!("{word}("))));
            }
            follows_template &= !code.contains(['{', ';']);
            defined.extend(names);
        }
        Self { program, language, defined, generic, identities: Default::default() }
    }

    /// Whether a sourced file seems to have a template with this name.
    pub fn is_generic(&self, name: &str) -> bool {
        self.generic.contains(name)
    }

    pub fn kind(&self, ty: Type) -> &'a TypeKind {
        self.program.types.kind(ty)
    }

    pub fn named(&self, ty: Type) -> Option<&'a Named> {
        if let TypeKind::Named(id) = *self.kind(ty) { Some(&self.program.types.named[id]) } else { None }
    }

    fn mapping(&self, ty: Type) -> Option<&'a Spelling> {
        let is_defined = |text: &str| self.generic.contains(text.split('<').next().unwrap_or_default());
        self.program
            .spellings
            .get(&(self.language, ty))
            .filter(|spelling| !spelling.is_guess || is_defined(&spelling.text))
    }

    /// The user's name for a type: its mapping, or the same name if a sourced file defines that.
    pub fn given_name(&self, ty: Type, spell: impl Fn(Type) -> String) -> Option<String> {
        match self.mapping(ty) {
            Some(Spelling { text, .. }) if text == GENERATED => None,
            Some(Spelling { text, arguments, .. }) => {
                // From the last, so that `$1` does not take the start of `$10`.
                let slots = arguments.iter().enumerate().rev();
                Some(slots.fold(text.clone(), |text, (index, &argument)| {
                    text.replace(&format!("${}", index + 1), &spell(argument))
                }))
            }
            None => {
                let named = self
                    .named(ty)
                    .filter(|named| !matches!(named.body, NamedBody::Wrapper(_)) || self.is_object(ty))?;
                self.defined.contains(named.name.as_str()).then(|| named.name.clone())
            }
        }
    }

    pub fn form(&self, ty: Type) -> Form<'a> {
        match *self.kind(ty) {
            TypeKind::Bool
            | TypeKind::Int
            | TypeKind::Fixed { .. }
            | TypeKind::Range(..)
            | TypeKind::Float(_) => Form::Number,
            TypeKind::Str => Form::Text,
            TypeKind::List(element) => Form::List(element),
            TypeKind::Optional(inner) => Form::Optional(inner),
            TypeKind::Tuple(ref parts) if !parts.is_empty() => Form::Tuple(parts),
            TypeKind::Function(..) => Form::Function(ty),
            TypeKind::Named(_) if let Some(form) = self.collection(ty) => form,
            TypeKind::Named(_) if self.is_object(ty) => Form::Object(ty),
            TypeKind::Named(_) => match self.program.types.body(ty) {
                Some(&NamedBody::Wrapper(inner)) if !self.holds_itself(ty) => self.form(inner),
                _ => Form::Own(ty),
            },
            _ => Form::Unit,
        }
    }

    /// The form of an array or a table.
    pub fn collection(&self, ty: Type) -> Option<Form<'a>> {
        Some(match (self.program.types.collection(ty)?, self.program.types.array(ty)) {
            (_, Some((1, element))) => Form::Vector(element),
            (_, Some((rank, element))) => Form::Tensor(rank, element),
            (_, None) => Form::Table,
        })
    }

    fn under(&self, functions: &[&Foreign]) -> Vec<Type> {
        self.all_under(
            functions.iter().flat_map(|foreign| foreign.parameters.iter().copied().chain([foreign.result])),
        )
    }

    pub fn has_collections(&self, functions: &[&Foreign]) -> bool {
        self.under(functions).into_iter().any(|ty| self.collection(ty).is_some())
    }

    pub fn has_tables(&self, foreign: &Foreign) -> bool {
        self.under(&[foreign]).into_iter().any(|ty| matches!(self.collection(ty), Some(Form::Table)))
    }

    /// Whether the shims' file must define this type.
    pub fn is_generated(&self, ty: Type) -> bool {
        self.has_own_form(ty) && self.given_name(ty, |_| String::new()).is_none()
    }

    pub fn has_own_form(&self, ty: Type) -> bool {
        self.named(ty).is_some_and(|named| match named.body {
            NamedBody::Wrapper(_) => self.holds_itself(ty),
            _ => true,
        })
    }

    pub fn is_object(&self, ty: Type) -> bool {
        matches!(self.program.types.body(ty), Some(&NamedBody::Wrapper(inner)) if *self.kind(inner) == TypeKind::Handle)
            && self.collection(ty).is_none()
    }

    /// A function's parameters as foreign code sees them, and its result.
    pub fn signature(&self, ty: Type) -> (Vec<Type>, Type) {
        let (mut parameters, result) = self.program.types.signature(ty);
        parameters.retain(|&parameter| *self.kind(parameter) != TypeKind::Token);
        (parameters, result)
    }

    fn parts(&self, ty: Type) -> Vec<Type> {
        let types = &self.program.types;
        let own = match *self.kind(ty) {
            TypeKind::List(element) => vec![element],
            TypeKind::Function(parameter, result) => vec![parameter, result],
            _ => (0..types.constructor_count(ty))
                .filter_map(|constructor| types.fields(ty, constructor))
                .flatten()
                .copied()
                .collect(),
        };
        [own, self.mapping(ty).map(|mapping| mapping.arguments.clone()).unwrap_or_default()].concat()
    }

    /// The types that some types are made of, each after its parts unless it is one of them.
    pub fn all_under(&self, roots: impl IntoIterator<Item = Type>) -> Vec<Type> {
        fn visit(speller: &Speller, ty: Type, seen: &mut FxHashSet<Type>, order: &mut Vec<Type>) {
            if seen.insert(ty) {
                speller.parts(ty).into_iter().for_each(|part| visit(speller, part, seen, order));
                order.push(ty);
            }
        }
        let (mut seen, mut order) = (FxHashSet::default(), vec![]);
        roots.into_iter().for_each(|root| visit(self, root, &mut seen, &mut order));
        order
    }

    pub fn holds_itself(&self, ty: Type) -> bool {
        self.named(ty).is_some_and(|named| named.recursive) && self.all_under(self.parts(ty)).contains(&ty)
    }

    /// The types under these functions that need a form of their own, each once.
    pub fn with_own_forms(&self, functions: &[&Foreign]) -> Vec<Type> {
        let mut all = self.under(functions);
        let mut seen = FxHashSet::default();
        all.retain(|&ty| self.has_own_form(ty) && seen.insert(self.identity(ty)));
        all
    }

    /// The same in every program that has a type with this definition and these mappings.
    pub fn identity(&self, ty: Type) -> String {
        let describe = |ty: Type| {
            let names: Vec<&str> = match self.program.types.body(ty) {
                Some(NamedBody::Record { names, constructor, .. }) => {
                    names.iter().chain(constructor).map(|name| name.as_str()).collect()
                }
                Some(NamedBody::Data(constructors)) => {
                    constructors.iter().map(|each| each.name.as_str()).collect()
                }
                _ => vec![],
            };
            let fields = (0..self.program.types.constructor_count(ty))
                .filter_map(|number| self.program.types.fields(ty, number));
            let fields: Vec<Vec<String>> = fields
                .map(|fields| fields.iter().map(|&field| self.program.types.name(field)).collect())
                .collect();
            format!(
                "{} {names:?} {fields:?} {:?}\n",
                self.program.types.name(ty),
                self.mapping(ty).map(|mapping| &mapping.text)
            )
        };
        let mut identities = self.identities.borrow_mut();
        identities
            .entry(ty)
            .or_insert_with(|| digest(&self.all_under([ty]).into_iter().map(describe).collect::<String>()))
            .clone()
    }

    /// `beyond` says why the language cannot have a type, if it cannot.
    pub fn check(
        &self,
        foreign: &Foreign,
        beyond: impl Fn(Type) -> Option<String>,
    ) -> Result<(), Diagnostic> {
        let (language, types) = (self.language, &self.program.types);
        let objection = |ty: Type| match self.kind(ty) {
            TypeKind::Dynamic => {
                Some(format!("{language} has no counterpart of `Dynamic`: give the value a type first"))
            }
            _ if self.is_object(ty) && self.given_name(ty, |_| String::new()).is_none() => Some(format!(
                "say what `{0}` is in {language}, with `type {language:?} => {0} = \"...\"`",
                types.name(ty)
            )),
            _ => beyond(ty),
        };
        match self
            .all_under(foreign.parameters.iter().copied().chain([foreign.result]))
            .into_iter()
            .find_map(objection)
        {
            Some(reason) => Err(Diagnostic::error(
                codes::NO_COUNTERPART,
                format!("a type here cannot cross to {language}"),
            )
            .at(foreign.source, "sourced here")
            .because(foreign.signature, reason)),
            None => Ok(()),
        }
    }
}
