//! The header's definitions of types.

use std::collections::HashSet;

use sinter_abi::c::{Form, Member};
use sinter_abi::manifest::{Constructor, Kind, TypeIndex};

use super::catalog::Catalog;
use super::prototype::Prototype;
use super::syntax::{self, comment, declare, pointer_to_constant};
use crate::exports::without_primes;
use crate::types;

pub struct Definitions {
    pub text: String,
    /// Conditions in C that hold if the compiler lays the types out as the runtime expects.
    pub expectations: Vec<String>,
}

struct Writer<'a> {
    catalog: &'a Catalog<'a>,
    output: Definitions,
    written: HashSet<String>,
}

pub fn write(catalog: &Catalog) -> Definitions {
    let output = Definitions { text: String::new(), expectations: vec![] };
    let mut writer = Writer { catalog, output, written: HashSet::new() };
    // With all the names first, types may point to each other in any order.
    for &index in &catalog.defined {
        let name = catalog.own_name(index);
        writer.output.text += &match catalog.form(index) {
            Form::Enumeration => format!("typedef int32_t {name};\n"),
            Form::Object => {
                let what =
                    format!("`{}`: an object of another language.", types::at(catalog.manifest, index).name);
                format!("{}typedef struct {name} {name};\n", comment(&what))
            }
            _ => format!("typedef struct {name} {name};\n"),
        };
    }
    for &index in &catalog.defined {
        writer.define(index);
    }
    writer.output
}

impl Writer<'_> {
    /// Defines a type once, after those that it contains.
    fn define(&mut self, index: TypeIndex) {
        let catalog = self.catalog;
        let layout = catalog.layout(index);
        let index = layout.definer;
        let name = catalog.spell(index);
        if !self.written.insert(name.clone()) {
            return;
        }
        let described = types::at(catalog.manifest, index);
        let own_name = format!("`{}`", described.name);
        let data = |element| declare(&pointer_to_constant(&catalog.spell(element)), "data;");
        let (about, lines) = match (&layout.form, &described.kind) {
            (Form::Enumeration, _) => return self.constants(index, &format!("The values of `{name}`.")),
            (Form::List { element }, _) => {
                ("A list or a vector.".to_owned(), vec![data(*element), "size_t length;".to_owned()])
            }
            (Form::Tensor { element, rank }, _) => (
                "An array, with its elements in row-major order.".to_owned(),
                vec![data(*element), format!("size_t shape[{rank}];")],
            ),
            (Form::Optional { value }, _) => {
                let value = self.member(&name, "value", "value", value);
                (
                    "An optional value.".to_owned(),
                    ["bool is_present;".to_owned()].into_iter().chain(value).collect(),
                )
            }
            (Form::Struct(members), Kind::Record { fields, .. }) => {
                let names = fields.fields.iter().map(|field| field.name.as_str());
                (own_name, self.structure(&name, self.member_names(names, "field"), members))
            }
            (Form::Struct(members), _) => {
                ("A tuple.".to_owned(), self.structure(&name, items(members), members))
            }
            (Form::Union(members), Kind::Sum(constructors)) => {
                self.constants(index, &format!("The tags of `{name}`."));
                (
                    format!("{own_name}. Its tag says which member of `as` it has."),
                    self.union(&name, constructors, members),
                )
            }
            (Form::Function { call }, _) => {
                let parameters = Prototype::of_value(catalog, *call).parameters_after_context();
                let lines = vec![format!("int (*call)({parameters});"), "void *context;".to_owned()];
                (format!("{own_name}. `call` is given `context`, and returns 0 unless it fails."), lines)
            }
            (Form::Table, _) => (
                "A table, as a struct array of the Arrow C data interface.".to_owned(),
                vec!["struct ArrowSchema *schema;".to_owned(), "struct ArrowArray *array;".to_owned()],
            ),
            _ => return,
        };
        let body: String = lines.iter().map(|line| format!("    {line}\n")).collect();
        self.output.text += &format!("\n{}struct {name} {{\n{body}}};\n", comment(&about));
        self.output.expectations.push(format!("sizeof({name}) == {}", layout.size));
    }

    fn constants(&mut self, index: TypeIndex, about: &str) {
        let constants = self.catalog.constants(index);
        if !constants.is_empty() {
            self.output.text +=
                &format!("\n{}enum {{\n    {}\n}};\n", comment(about), constants.join(",\n    "));
        }
    }

    fn structure(&mut self, owner: &str, names: Vec<String>, members: &[Member]) -> Vec<String> {
        let declarations =
            names.iter().zip(members).filter_map(|(name, each)| self.member(owner, name, name, each));
        let lines: Vec<String> = declarations.collect();
        // C has no empty structs.
        if lines.is_empty() { vec!["char unused;".to_owned()] } else { lines }
    }

    fn union(&mut self, owner: &str, constructors: &[Constructor], members: &[Vec<Member>]) -> Vec<String> {
        let names = self.member_names(constructors.iter().map(|each| each.name.as_str()), "Case");
        let mut choices = Vec::new();
        for (name, members) in names.iter().zip(members) {
            if let [only] = &members[..] {
                choices.extend(self.member(owner, &format!("as.{name}"), name, only));
                continue;
            }
            let mut fields = Vec::new();
            for (item, member) in items(members).iter().zip(members) {
                fields.extend(self.member(owner, &format!("as.{name}.{item}"), item, member));
            }
            if !fields.is_empty() {
                choices.push(format!("struct {{ {} }} {name};", fields.join(" ")));
            }
        }
        let mut lines = vec!["int32_t tag;".to_owned()];
        if !choices.is_empty() {
            lines.push("union {".to_owned());
            lines.extend(choices.iter().map(|choice| format!("    {choice}")));
            lines.push("} as;".to_owned());
        }
        lines
    }

    /// Declares a member, unless it holds nothing. `path` leads to it from the start of its owner.
    fn member(&mut self, owner: &str, path: &str, name: &str, member: &Member) -> Option<String> {
        if self.catalog.is_nothing(member.type_index) {
            return None;
        }
        let mut type_name = self.catalog.spell(member.type_index);
        if member.is_pointer {
            type_name = pointer_to_constant(&type_name);
        } else {
            self.define(member.type_index);
        }
        self.output.expectations.push(format!("offsetof({owner}, {path}) == {}", member.offset));
        Some(declare(&type_name, name) + ";")
    }

    /// A name that is not in ASCII becomes the word and its number.
    fn member_names<'name>(&self, names: impl Iterator<Item = &'name str>, word: &str) -> Vec<String> {
        let mut taken = HashSet::new();
        let member_name = |(name, number): (&str, usize)| {
            let name = syntax::identifier(&without_primes(name)).unwrap_or_else(|| format!("{word}{number}"));
            self.catalog.local_name(&name, &mut taken)
        };
        names.zip(1..).map(member_name).collect()
    }
}

fn items(members: &[Member]) -> Vec<String> {
    (1..=members.len()).map(|number| format!("item{number}")).collect()
}
