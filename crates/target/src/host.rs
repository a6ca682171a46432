//! What calls a program's exports.

use crate::Language;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Host {
    /// The program is an executable, which runs one export and ends.
    #[default]
    CommandLine,
    /// The program is a library, which code in this language calls many times and from any thread.
    Library(Language),
}

impl Host {
    pub fn language(self) -> Option<Language> {
        match self {
            Self::CommandLine => None,
            Self::Library(language) => Some(language),
        }
    }

    pub fn is_library(self) -> bool {
        self != Self::CommandLine
    }

    /// The host's language, if its interpreter is running before the program starts.
    pub fn interpreter(self) -> Option<Language> {
        self.language().filter(|language| language.is_interpreted())
    }
}
