//! A command's place on the command line, as its docstrings shape it.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Interface {
    /// What is typed to run it.
    pub name: String,
    pub documentation: String,
    /// Its type as `.loc` code writes it, for the documentation of a library. It is empty in a command.
    pub written_type: String,
    pub group: Option<Group>,
    /// One for each value that the user gives.
    pub parameters: Vec<Parameter>,
    pub result_documentation: String,
    /// Set if this is the command of the same name with a function applied to its result.
    pub action: Option<Action>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Group {
    pub name: String,
    pub documentation: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Action {
    pub flag: Flag,
    /// Whether the function gives text or bytes, to be written as they are.
    pub renders: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Parameter {
    /// Its name in the definition or the record, or empty.
    pub name: String,
    pub documentation: String,
    /// What the help calls its value.
    pub placeholder: Option<String>,
    pub style: Style,
    /// As JSON.
    pub default: Option<String>,
    /// Whether it is a list that takes a word for each element.
    pub takes_many: bool,
    pub input: Input,
    /// For each element of a list that is given as words or lines.
    pub element_input: Input,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub enum Style {
    #[default]
    Positional,
    Option(Flag),
    Switch {
        on: Option<Flag>,
        off: Option<Flag>,
    },
    /// A record whose fields are given one by one. The flag gives several at once.
    Unrolled {
        whole: Option<Flag>,
        fields: Vec<Parameter>,
    },
}

/// One or both of `-k` and `--factor`, with their dashes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flag {
    pub short: Option<String>,
    pub long: Option<String>,
}

/// How a word becomes a value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub enum Input {
    /// Bare text for a `Str`, and otherwise JSON or the path of a data file.
    #[default]
    Usual,
    /// Never a path.
    Inline,
    /// Always a path. A `Str` is the file's text.
    File,
    /// A `Str` that is a path, which must allow this.
    Path(Access),
    /// The path of a saved value.
    Saved,
    /// The path of a machine array, or else, if allowed, of a saved value.
    Bytes { may_be_saved: bool },
    /// The bytes of the word, with backslash escapes.
    InlineBytes,
    /// The path of a file with an element on each line.
    Lines,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Access {
    Read,
    Write,
    ReadAndWrite,
    /// It must not exist yet.
    Create,
}

impl Flag {
    pub fn spellings(&self) -> impl Iterator<Item = &str> {
        self.short.iter().chain(&self.long).map(String::as_str)
    }

    /// The long spelling, if there is one.
    pub fn name(&self) -> &str {
        self.spellings().last().unwrap_or_default()
    }
}

impl Parameter {
    /// Itself and then any fields that it is unrolled into.
    pub fn with_fields(&self) -> impl Iterator<Item = &Self> {
        let fields = if let Style::Unrolled { fields, .. } = &self.style { &fields[..] } else { &[] };
        std::iter::once(self).chain(fields)
    }

    pub fn flags(&self) -> impl Iterator<Item = &Flag> {
        let flags = match &self.style {
            Style::Positional => [None, None],
            Style::Option(flag) => [Some(flag), None],
            Style::Switch { on, off } => [on.as_ref(), off.as_ref()],
            Style::Unrolled { whole, .. } => [whole.as_ref(), None],
        };
        flags.into_iter().flatten()
    }
}
