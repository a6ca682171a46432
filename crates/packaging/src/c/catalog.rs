//! Finds the C types that a library's functions need, and names them.
//!
//! Types that C cannot tell apart share one C type. So `[Real]`, `[F64]` and `Vector 3 F64` are all
//! `NAME_ListF64`, and a result of one can be passed on as another.

use std::collections::{BTreeSet, HashMap, HashSet};

use sinter_abi::c::{Form, Layout, Layouts, Status};
use sinter_abi::manifest::{Kind, Manifest, TypeIndex};

use super::{OWN_FUNCTIONS, syntax};
use crate::Package;
use crate::exports::{take_name, without_primes};
use crate::types::{self, Direction};

/// A type that doubles at each step would otherwise have a name that does too.
const LONGEST_NAME: usize = 60;

/// Each status with its name in the header, and what it means.
pub const STATUSES: [(Status, &str, &str); 7] = [
    (Status::Ok, "OK", "The call succeeded."),
    (Status::Error, "ERROR", "The program failed, as by a division by zero or an exception."),
    (Status::WrongArgument, "WRONG_ARGUMENT", "An argument was no value of its type."),
    (Status::StackOverflow, "STACK_OVERFLOW", "Recursion went too deep."),
    (Status::OutOfMemory, "OUT_OF_MEMORY", "A value was too large."),
    (Status::Interrupted, "INTERRUPTED", "The call was asked to stop."),
    (Status::Exit, "EXIT", "Python or R code asked to end the program."),
];

pub struct Catalog<'a> {
    pub package: &'a Package<'a>,
    pub manifest: &'a Manifest,
    layouts: Layouts,
    /// The types that the header defines. Each stands for all that share its C type.
    pub defined: Vec<TypeIndex>,
    /// The results that own memory. Text is the first, since every library gives JSON.
    pub freed: Vec<Freed>,
    /// What each type is called after the prefix, and in the names of types that are made of it.
    stems: HashMap<TypeIndex, String>,
    /// The stem of each type that has only a structure, by a description of that structure.
    structures: HashMap<String, String>,
    /// The name of each constructor's constant, for each `data` type.
    constants: HashMap<TypeIndex, Vec<String>>,
    /// All that follows the prefix in some name.
    taken: HashSet<String>,
    unfinished: HashSet<TypeIndex>,
}

/// A type with a function that frees it.
pub struct Freed {
    pub function: String,
    /// Absent for text.
    pub type_index: Option<TypeIndex>,
}

/// What a type without a layout gets. No such type is reached, since its exports are left out.
static NO_LAYOUT: Layout =
    Layout { form: Form::Nothing, size: 0, alignment: 1, owns_memory: false, definer: 0 };

impl<'a> Catalog<'a> {
    pub fn new(package: &'a Package<'a>) -> Self {
        let exports = package.functions.iter().map(|function| function.name.as_str());
        let own_names = OWN_FUNCTIONS.into_iter().chain(STATUSES.map(|(_, name, _)| name));
        let mut catalog = Self {
            package,
            manifest: package.manifest,
            layouts: Layouts::new(package.manifest),
            defined: vec![],
            freed: vec![],
            stems: HashMap::new(),
            structures: HashMap::new(),
            constants: HashMap::new(),
            taken: exports.chain(own_names).map(str::to_owned).collect(),
            unfinished: HashSet::new(),
        };
        catalog.add_freed("Str", None);
        for function in &package.functions {
            for parameter in &function.parameters {
                catalog.add(parameter.type_index);
            }
            catalog.add(function.result);
        }
        catalog.find_freed();
        catalog
    }

    pub fn prefixed(&self, name: &str) -> String {
        format!("{}_{name}", self.package.name)
    }

    pub fn layout(&self, index: TypeIndex) -> &Layout {
        self.layouts.get(index).unwrap_or(&NO_LAYOUT)
    }

    pub fn form(&self, index: TypeIndex) -> &Form {
        &self.layout(index).form
    }

    pub fn is_nothing(&self, index: TypeIndex) -> bool {
        matches!(self.form(index), Form::Nothing)
    }

    /// The name that the header gives a type that it defines.
    pub fn own_name(&self, index: TypeIndex) -> String {
        self.prefixed(self.stems.get(&self.layout(index).definer).map_or("", String::as_str))
    }

    /// A type as a declaration spells it.
    pub fn spell(&self, index: TypeIndex) -> String {
        match self.form(index) {
            Form::Nothing => "void".to_owned(),
            Form::Bool => "bool".to_owned(),
            Form::Integer(width) => format!("{}int{}_t", if width.is_signed { "" } else { "u" }, width.bits),
            Form::F32 => "float".to_owned(),
            Form::F64 => "double".to_owned(),
            Form::Text | Form::OptionalText | Form::Json => "const char *".to_owned(),
            Form::Link { target } => syntax::pointer_to_constant(&self.own_name(*target)),
            Form::Object => syntax::pointer_to_constant(&self.own_name(index)),
            _ => self.own_name(index),
        }
    }

    pub fn constants(&self, index: TypeIndex) -> &[String] {
        self.constants.get(&index).map_or(&[], Vec::as_slice)
    }

    /// The function that frees a result of this type, if it owns memory.
    pub fn free_function(&self, index: TypeIndex) -> Option<&str> {
        let spelling = self.spell(index);
        let freed = self.freed.iter().find(|freed| self.spell_freed(freed) == spelling)?;
        Some(&freed.function)
    }

    pub fn spell_freed(&self, freed: &Freed) -> String {
        freed.type_index.map_or_else(|| "const char *".to_owned(), |index| self.spell(index))
    }

    /// Takes a name for a parameter or a member, which must not hide one of the library's types.
    pub fn local_name(&self, name: &str, taken: &mut HashSet<String>) -> String {
        let mut name = name.to_owned();
        while name.strip_prefix(&self.prefixed("")).is_some_and(|rest| self.taken.contains(rest)) {
            name.push('_');
        }
        take_name(name, taken)
    }

    /// Names a type and its parts, and gives its stem.
    fn add(&mut self, index: TypeIndex) -> String {
        let Layout { form, definer: index, .. } = self.layout(index).clone();
        if let Some(stem) = self.stems.get(&index) {
            return stem.clone();
        }
        let described = types::at(self.manifest, index);
        let has_name = described.name.starts_with(|first: char| first.is_uppercase());
        let stem = match &form {
            Form::Nothing => "Unit".to_owned(),
            Form::Bool => "Bool".to_owned(),
            Form::Integer(width) => format!("{}{}", if width.is_signed { 'I' } else { 'U' }, width.bits),
            Form::F32 => "F32".to_owned(),
            Form::F64 => "F64".to_owned(),
            Form::Text => "Str".to_owned(),
            Form::OptionalText => "OptionalStr".to_owned(),
            Form::Json => "Json".to_owned(),
            Form::Table => self.add_structure(index, "Table", &[]),
            Form::Struct(_) if matches!(described.kind, Kind::Record { .. }) && !has_name => {
                self.add_named(index, "Record")
            }
            Form::Struct(_) if matches!(described.kind, Kind::Record { .. }) => {
                self.add_named(index, &described.name)
            }
            Form::Enumeration | Form::Union(_) | Form::Object => self.add_named(index, &described.name),
            // An alias such as `type Rose = [Rose]` leads back to itself through no name.
            _ if !self.unfinished.insert(index) => self.add_named(index, "Nested"),
            _ => self.add_anonymous(index, &form),
        };
        self.stems.entry(index).or_insert(stem).clone()
    }

    fn add_named(&mut self, index: TypeIndex, name: &str) -> String {
        let stem = self.define(index, name);
        self.stems.insert(index, stem.clone());
        let constructors: Vec<&String> = match &types::at(self.manifest, index).kind {
            Kind::Enumeration(names) => names.iter().collect(),
            Kind::Sum(constructors) => constructors.iter().map(|constructor| &constructor.name).collect(),
            _ => vec![],
        };
        for (constructor, number) in constructors.into_iter().zip(1..) {
            let name = syntax::identifier(&format!("{stem}_{}", without_primes(constructor)));
            let name = take_name(name.unwrap_or_else(|| format!("{stem}_Case{number}")), &mut self.taken);
            let constant = self.prefixed(&name);
            self.constants.entry(index).or_default().push(constant);
        }
        // A type that is unfinished further up may now come again, and will stop at this name.
        let unfinished = std::mem::take(&mut self.unfinished);
        for part in self.parts(index) {
            self.add(part);
        }
        self.unfinished = unfinished;
        stem
    }

    fn add_anonymous(&mut self, index: TypeIndex, form: &Form) -> String {
        let parts = self.parts(index);
        let mut stems: Vec<String> = parts.iter().map(|&part| self.add(part)).collect();
        if let Some(stem) = self.stems.get(&index) {
            return stem.clone();
        }
        match form {
            Form::Link { .. } => format!("Optional{}", stems.concat()),
            // Each type of function has stubs of its own, so it is never shared.
            Form::Function { .. } => {
                let result = stems.pop().unwrap_or_default();
                self.define(index, &format!("Function{}To{result}", stems.concat()))
            }
            Form::List { .. } => self.add_structure(index, "List", &parts),
            Form::Tensor { rank: 2, .. } => self.add_structure(index, "Matrix", &parts),
            Form::Tensor { rank, .. } => self.add_structure(index, &format!("Tensor{rank}"), &parts),
            Form::Optional { .. } => self.add_structure(index, "Optional", &parts),
            _ => self.add_structure(index, "Tuple", &parts),
        }
    }

    fn add_structure(&mut self, index: TypeIndex, word: &str, parts: &[TypeIndex]) -> String {
        let stems: Vec<String> = parts.iter().map(|&part| self.add(part)).collect();
        // A record may be called `F64` or `Json`, so equal stems alone do not show equal types.
        let spellings: Vec<String> = parts.iter().map(|&part| self.spell(part)).collect();
        let structure = format!("{word} {stems:?} {spellings:?}");
        if let Some(stem) = self.structures.get(&structure) {
            return stem.clone();
        }
        let stem = self.define(index, &format!("{word}{}", stems.concat()));
        self.structures.insert(structure, stem.clone());
        stem
    }

    fn define(&mut self, index: TypeIndex, name: &str) -> String {
        let letters: String = name.chars().filter(char::is_ascii_alphanumeric).take(LONGEST_NAME).collect();
        let letters = if letters.is_empty() { "Type".to_owned() } else { letters };
        let numbered = (2..).map(|number| format!("{letters}_{number}"));
        let stem = [letters.clone()].into_iter().chain(numbered).find(|stem| !self.taken.contains(stem));
        self.defined.push(index);
        take_name(stem.unwrap_or_default(), &mut self.taken)
    }

    /// The types that a type's definition names. A function's result is the last.
    fn parts(&self, index: TypeIndex) -> Vec<TypeIndex> {
        match self.form(index) {
            Form::List { element } | Form::Tensor { element, .. } | Form::Link { target: element } => {
                vec![*element]
            }
            Form::Optional { value } => vec![value.type_index],
            Form::Struct(members) => members.iter().map(|member| member.type_index).collect(),
            Form::Union(constructors) => {
                constructors.iter().flatten().map(|member| member.type_index).collect()
            }
            Form::Function { call } => {
                let entry = &self.manifest.entries[*call as usize];
                entry.parameters.iter().skip(1).map(|field| field.type_index).chain([entry.result]).collect()
            }
            _ => vec![],
        }
    }

    /// The caller owns the result of an export, and that of a function that the library gave it.
    fn find_freed(&mut self) {
        let mut results = BTreeSet::new();
        for function in &self.package.functions {
            results.insert(function.result);
            for (index, direction) in types::crossing(self.manifest, function.export) {
                if let (Form::Function { call }, Direction::Out) = (self.form(index), direction) {
                    results.insert(self.manifest.entries[*call as usize].result);
                }
            }
        }
        for index in results {
            if self.layout(index).owns_memory && self.free_function(index).is_none() {
                let stem = self.add(index);
                self.add_freed(&stem, Some(index));
            }
        }
    }

    fn add_freed(&mut self, stem: &str, type_index: Option<TypeIndex>) {
        let name = take_name(format!("{stem}_free"), &mut self.taken);
        self.freed.push(Freed { function: self.prefixed(&name), type_index });
    }
}
