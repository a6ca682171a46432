//! The command line.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use sinter_diagnostics::join_words;
use sinter_driver::explanation::NATIVE;
use sinter_driver::{DEFAULT_TOLERANCE, Level, LibraryKind, Stage, Steering};
use sinter_ir::Language;

use crate::morloc::MorlocFlags;

/// Compiles `.loc` programs, with the C, C++, Rust, Python and R that they call, to native executables and libraries.
#[derive(Debug, Parser)]
#[command(name = "sinter", version)]
pub struct Arguments {
    /// How to write the compiler's messages to standard error
    #[arg(long, global = true, value_name = "FORMAT", default_value = "human", display_order = 100)]
    pub message_format: MessageFormat,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum MessageFormat {
    Human,
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Emit {
    /// A program for the command line
    Executable,
    /// The folder OUT, which Python imports
    Python,
    /// A wheel of that folder, for pip
    Wheel,
    /// The folder OUT, which `R CMD INSTALL` takes
    R,
    /// libOUT.so and OUT.h
    C,
}

impl Emit {
    pub fn library(self) -> Option<LibraryKind> {
        match self {
            Self::Executable => None,
            Self::Python => Some(LibraryKind::Python),
            Self::Wheel => Some(LibraryKind::Wheel),
            Self::R => Some(LibraryKind::R),
            Self::C => Some(LibraryKind::C),
        }
    }
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Build an executable that has a subcommand for each export, or a library that has a function for each
    Make {
        /// What to build
        #[arg(long, value_name = "KIND", default_value = "executable")]
        emit: Emit,
        /// Where to write it. The last part is a library's name [default: FILE's name without its extension, in the current folder]
        #[arg(short, long, value_name = "OUT", alias = "cli-out")]
        output: Option<PathBuf>,
        #[command(flatten)]
        building: Building,
        #[command(flatten)]
        morloc: MorlocFlags,
        /// The main module
        file: PathBuf,
    },
    /// Build a program and run one of its commands
    #[command(override_usage = "sinter run [OPTIONS] <FILE> [COMMAND] [ARGUMENTS]...")]
    Run {
        /// Run it in the interpreter, which calls no foreign code and takes values only as words
        #[arg(long)]
        interpret: bool,
        #[command(flatten)]
        building: Building,
        /// The main module. Everything after it goes to the program, `--help` too
        // One list, since clap would take an option that directly follows a FILE of its own.
        #[arg(value_name = "FILE", required = true, trailing_var_arg = true)]
        words: Vec<OsString>,
    },
    /// Print the value of an expression
    Eval {
        /// The expression, after any imports. It sees `root`, or else what FILE sees
        #[arg(
            short,
            long,
            value_name = "EXPR",
            allow_hyphen_values = true,
            required_unless_present = "script"
        )]
        expression: Option<String>,
        /// A file that holds the expression
        #[arg(conflicts_with = "expression")]
        script: Option<PathBuf>,
        #[command(flatten)]
        morloc: MorlocFlags,
        /// A module. Those of its values that the expression names are computed first, and are static
        #[arg(long, value_name = "FILE")]
        with: Option<PathBuf>,
        #[command(flatten)]
        building: Building,
    },
    /// Check a program's types, and print the type of each export
    Typecheck {
        #[command(flatten)]
        checking: Checking,
        #[command(flatten)]
        machine: Machine,
        /// Also check values and foreign code, and list the foreign functions that each export uses
        #[arg(short, long)]
        realize: bool,
        #[command(flatten)]
        morloc: MorlocFlags,
        /// The main module
        file: PathBuf,
    },
    /// Show the implementation chosen at each call, its cost, and why each rival lost; or explain an error code
    Explain {
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// Print a picture of the calls, coloured by language
        #[arg(long, conflicts_with = "json")]
        svg: bool,
        /// List the updates in loops that may have to copy, each with the use that forces it
        #[arg(long, conflicts_with = "svg")]
        copies: bool,
        #[command(flatten)]
        building: Building,
        /// The main module, or a code such as E0301
        file: PathBuf,
        /// Only this export
        name: Option<String>,
    },
    /// Run the implementations of each pure term on generated inputs, and fail if they disagree
    Verify {
        /// The same seed gives the same inputs
        #[arg(long, value_name = "N", default_value_t = 0)]
        seed: u64,
        /// How many inputs to try for each term
        #[arg(long, value_name = "N", default_value = "100")]
        inputs: NonZeroUsize,
        /// How far two reals may differ, relative to the larger if that is above 1
        #[arg(long, value_name = "FRACTION", default_value_t = DEFAULT_TOLERANCE, value_parser = amount)]
        tolerance: f64,
        /// After how long a call counts as hanging
        #[arg(long, value_name = "SECONDS", default_value_t = 10.0, value_parser = amount)]
        timeout: f64,
        #[command(flatten)]
        building: Building,
        /// The main module
        file: PathBuf,
    },
    /// Time a command with each implementation, and store the costs for `make` to use
    Tune {
        #[command(flatten)]
        building: Building,
        /// The main module. The costs are written beside it
        file: PathBuf,
        /// The export to run, several times for each implementation
        command: String,
        /// Its arguments
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
    /// Print a program as one stage of the compiler leaves it
    Dump {
        #[command(flatten)]
        building: Building,
        /// Where to stop
        #[arg(value_parser = stage_parser())]
        stage: Stage,
        /// The main module
        file: PathBuf,
    },
    /// List the built-in targets, and what this machine lacks to build for each
    Targets {
        /// Describe only this one: a name, a triple or a target file
        target: Option<PathBuf>,
    },
    /// Make a folder with a small program in it
    New {
        /// The folder, which must be new or empty
        name: PathBuf,
    },
    /// Print a module that declares the functions of a C header, or the annotated ones of a Python file
    Bind {
        /// Write the module to this new file
        #[arg(short, long, value_name = "OUT")]
        output: Option<PathBuf>,
        /// A path, or the name of an installed header such as `zlib.h`
        file: PathBuf,
    },
    /// Rewrite source files in the one style
    Fmt {
        /// Change nothing, list the files that would change, and fail if there are any
        #[arg(long)]
        check: bool,
        /// Files, or folders to search. `-` formats standard input to standard output
        #[arg(default_value = ".")]
        paths: Vec<PathBuf>,
    },
    /// Print a module's reference in Markdown
    Doc {
        /// A file, or a module of the standard library
        module: PathBuf,
    },
    /// Show the compiler or interpreter found for each language, and how to get what is missing
    Doctor,
    /// Serve an editor by the Language Server Protocol, on standard input and output
    Lsp {
        /// Some editors always pass this
        #[arg(long, hide = true)]
        stdio: bool,
    },
    /// Print a script that lets a shell complete this command
    Completions { shell: clap_complete::Shell },
}

#[derive(Clone, Copy, Debug, Args)]
pub struct Checking {
    /// Make it an error for a signature to omit a class bound that its body needs
    #[arg(long)]
    pub strict: bool,
}

#[derive(Clone, Debug, Args)]
pub struct Machine {
    /// What to build for: a name from `sinter targets`, a triple or a target file [default: native]
    #[arg(long, value_name = "TARGET")]
    pub target: Option<PathBuf>,
    /// Use this language for every term that has it, or `loc` for definitions. The first given wins
    #[arg(long, value_name = "LANGUAGE", value_parser = preference)]
    prefer: Vec<Preference>,
    /// Use no code in this language
    #[arg(long, value_name = "LANGUAGE", value_parser = language)]
    without: Vec<Language>,
}

#[derive(Clone, Copy, Debug)]
struct Preference(Option<Language>);

impl Machine {
    pub fn steering(&self) -> Steering {
        let prefer = self.prefer.iter().map(|preference| preference.0).collect();
        Steering { prefer, without: self.without.clone(), ..Steering::default() }
    }
}

#[derive(Clone, Debug, Args)]
pub struct Building {
    /// `-O0` turns optimization off
    #[arg(short = 'O', value_name = "LEVEL", default_value = "1", value_parser = level_parser())]
    pub level: Level,
    #[command(flatten)]
    pub checking: Checking,
    #[command(flatten)]
    pub machine: Machine,
}

fn language(name: &str) -> Result<Language, String> {
    Language::from_name(name).ok_or_else(|| format!("the languages are {}", join_words(Language::ALL, "and")))
}

fn preference(name: &str) -> Result<Preference, String> {
    (name != NATIVE).then(|| language(name)).transpose().map(Preference)
}

fn amount(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|amount| (0.0..=1e9).contains(amount)).ok_or("it must be a number from 0 to 1e9")
}

fn level_parser() -> impl TypedValueParser<Value = Level> {
    PossibleValuesParser::new(["0", "1"]).map(|level| if level == "0" { Level::None } else { Level::Full })
}

fn stage_parser() -> impl TypedValueParser<Value = Stage> {
    let names = Stage::ALL.map(|(_, name, shows)| PossibleValue::new(name).help(shows));
    PossibleValuesParser::new(names).try_map(|name| Stage::named(&name).ok_or("there is no such stage"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_word_after_the_file_goes_to_the_program() {
        for rest in ["--help", "-O0 --interpret", "add -1 -2.5", "-- --text", "echo -- -h"] {
            let line = format!("sinter run main.loc {rest}");
            let Command::Run { interpret, building, words } =
                Arguments::try_parse_from(line.split(' ')).unwrap().command
            else {
                panic!("{line} is not `run`");
            };
            assert_eq!(words, line.split(' ').skip(2).collect::<Vec<_>>());
            assert_eq!((interpret, building.level), (false, Level::Full));
        }
    }
}
