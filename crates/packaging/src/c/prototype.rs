//! The parameters of a C function that stands for an export, or for a value that is a function.
//!
//! A list is passed as a pointer and a length, and a table as Arrow's two pointers. Anything else is one
//! parameter. The runtime knows nothing of that: it sees the address of a whole value for each argument.

use std::collections::HashSet;

use sinter_abi::c::Form;
use sinter_abi::manifest::{EntryIndex, TypeIndex};

use super::catalog::Catalog;
use super::syntax::{declare, pointer_to, pointer_to_constant};
use crate::exports::Function;

pub struct Prototype {
    pub arguments: Vec<Argument>,
    /// The pointer through which the result is written, unless there is nothing to write.
    pub result: Option<Piece>,
}

pub struct Argument {
    pub type_name: String,
    /// Empty for an argument that holds nothing.
    pub pieces: Vec<Piece>,
}

/// One parameter in C.
pub struct Piece {
    pub type_name: String,
    pub name: String,
    /// The member of the argument's struct that it is, if it is not the whole argument.
    pub member: Option<&'static str>,
}

impl Prototype {
    pub fn of_export(catalog: &Catalog, function: &Function) -> Self {
        let parameters = function.parameters.iter().map(|each| (each.name.clone(), each.type_index));
        Self::new(catalog, parameters.collect(), function.result)
    }

    /// With the names `arg1`, `arg2` and so on.
    pub fn numbered(catalog: &Catalog, types: impl Iterator<Item = TypeIndex>, result: TypeIndex) -> Self {
        let parameters = types.zip(1..).map(|(index, number)| (format!("arg{number}"), index));
        Self::new(catalog, parameters.collect(), result)
    }

    pub fn of_value(catalog: &Catalog, call: EntryIndex) -> Self {
        let entry = &catalog.manifest.entries[call as usize];
        // The first parameter is the function itself.
        Self::numbered(catalog, entry.parameters.iter().skip(1).map(|field| field.type_index), entry.result)
    }

    fn new(catalog: &Catalog, parameters: Vec<(String, TypeIndex)>, result: TypeIndex) -> Self {
        // The parameters' own names go first, so that one that is made up never displaces them.
        let mut taken = HashSet::new();
        let names: Vec<String> =
            parameters.iter().map(|(name, _)| catalog.local_name(name, &mut taken)).collect();
        let mut piece = |type_name: &str, name: &str, member| Piece {
            type_name: type_name.to_owned(),
            name: catalog.local_name(name, &mut taken),
            member,
        };
        let mut arguments = Vec::new();
        for (name, (_, index)) in names.into_iter().zip(parameters) {
            let type_name = catalog.spell(index);
            let pieces = match catalog.form(index) {
                Form::Nothing => vec![],
                Form::List { element } => {
                    let length = piece("size_t", &format!("{name}_length"), Some("length"));
                    let type_name = pointer_to_constant(&catalog.spell(*element));
                    vec![Piece { type_name, name, member: Some("data") }, length]
                }
                Form::Table => vec![
                    piece("struct ArrowSchema *", &format!("{name}_schema"), Some("schema")),
                    piece("struct ArrowArray *", &format!("{name}_array"), Some("array")),
                ],
                _ => vec![Piece { type_name: type_name.clone(), name, member: None }],
            };
            arguments.push(Argument { type_name, pieces });
        }
        let result =
            (!catalog.is_nothing(result)).then(|| piece(&pointer_to(&catalog.spell(result)), "result", None));
        Self { arguments, result }
    }

    /// What stands between the parentheses of an export's function.
    pub fn parameters(&self) -> String {
        let declarations = self.declarations();
        if declarations.is_empty() { "void".to_owned() } else { declarations.join(", ") }
    }

    /// The same for a value that is a function.
    pub fn parameters_after_context(&self) -> String {
        [vec!["void *context".to_owned()], self.declarations()].concat().join(", ")
    }

    fn declarations(&self) -> Vec<String> {
        let pieces = self.arguments.iter().flat_map(|argument| &argument.pieces).chain(&self.result);
        pieces.map(|piece| declare(&piece.type_name, &piece.name)).collect()
    }
}
