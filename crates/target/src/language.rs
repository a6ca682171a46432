//! The languages that a function may be written in, what each can do, and what using one costs.
//!
//! The optimizer, selection and the code generator name no language. They ask this table.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Language {
    C,
    Cpp,
    Rust,
    Python,
    R,
}

/// What the compiler must know of a language, apart from how to run its tools.
pub struct Properties {
    /// As messages write it.
    pub title: &'static str,
    /// As a built program's tables write it, and as `.loc` code is told it.
    pub short_name: &'static str,
    /// What else a program or a target file may call it, in lower case.
    pub other_names: &'static [&'static str],
    /// For an interpreted language, the symbol of the runtime's function that calls it.
    pub bridge: Option<&'static str>,
    /// Whether a result can stay in the language, unconverted, for its next function.
    pub can_keep_results: bool,
    /// Whether a call takes over its arrays, so that it may change one that nothing else holds.
    pub takes_over_arrays: bool,
    /// Whether it may call a `.loc` function from a thread of its own.
    pub has_threads: bool,
    /// Whether each file is a module of its own, so that one which nothing calls is not needed.
    pub has_separate_files: bool,
    /// Set if a program can be built as a library for this language.
    pub library_entry: Option<LibraryEntry>,
}

/// The one function by which a host starts a library.
#[derive(Clone, Copy)]
pub struct LibraryEntry {
    pub symbol: &'static str,
    /// The symbol of the runtime's function that gets its arguments, and then the program.
    pub host: &'static str,
}

const C: Properties = Properties {
    title: "C",
    short_name: "c",
    other_names: &[],
    bridge: None,
    can_keep_results: false,
    takes_over_arrays: false,
    has_threads: true,
    has_separate_files: false,
    library_entry: Some(LibraryEntry { symbol: "sinter_start", host: "sinter_c_host" }),
};

const CPP: Properties = Properties {
    title: "C++",
    short_name: "cpp",
    other_names: &["c++"],
    bridge: None,
    can_keep_results: true,
    takes_over_arrays: false,
    has_threads: true,
    has_separate_files: false,
    library_entry: None,
};

const RUST: Properties = Properties { title: "Rust", short_name: "rust", other_names: &[], ..CPP };

const PYTHON: Properties = Properties {
    title: "Python",
    short_name: "py",
    other_names: &["python", "python3"],
    bridge: Some("sinter_python_call"),
    can_keep_results: true,
    takes_over_arrays: true,
    has_threads: true,
    has_separate_files: true,
    library_entry: Some(LibraryEntry { symbol: "PyInit__native", host: "sinter_python_host" }),
};

const R: Properties = Properties {
    title: "R",
    short_name: "r",
    other_names: &[],
    bridge: Some("sinter_r_call"),
    can_keep_results: true,
    takes_over_arrays: false,
    has_threads: false,
    has_separate_files: false,
    library_entry: Some(LibraryEntry { symbol: "sinter_open", host: "sinter_r_host" }),
};

/// In nanoseconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Costs {
    /// One call, where its `source` line gives no `cost`.
    pub call: f64,
    /// Converting one scalar, in either direction.
    pub scalar: f64,
    /// Converting one element of a collection.
    pub element: f64,
    /// Starting the language, once in a run.
    pub start: f64,
}

impl Language {
    pub const ALL: [Language; 5] = [Self::C, Self::Cpp, Self::Rust, Self::Python, Self::R];

    pub fn properties(self) -> &'static Properties {
        match self {
            Self::C => &C,
            Self::Cpp => &CPP,
            Self::Rust => &RUST,
            Self::Python => &PYTHON,
            Self::R => &R,
        }
    }

    /// Reads a name as programs and target files write it, in either case.
    pub fn from_name(name: &str) -> Option<Language> {
        let name = name.to_ascii_lowercase();
        Self::ALL.into_iter().find(|language| {
            let properties = language.properties();
            properties.short_name == name || properties.other_names.contains(&name.as_str())
        })
    }

    pub fn is_interpreted(self) -> bool {
        self.properties().bridge.is_some()
    }
}

impl fmt::Display for Language {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.properties().title)
    }
}
