//! The codes of errors in sourced files, or between them and their signatures.

use sinter_diagnostics::Code;

/// A sourced file that is missing or cannot be read.
pub const UNREADABLE_FILE: Code = Code(500);
/// A name that the sourced file, or the language's library, certainly lacks.
pub const MISSING_NAME: Code = Code(501);
/// A C, C++ or Rust file, or a call of one of its functions, that does not compile.
pub const DOES_NOT_COMPILE: Code = Code(502);
/// A C function whose prototype does not fit its signature.
pub const C_PROTOTYPE_MISMATCH: Code = Code(503);
/// A C file that uses a name which several other sourced files define.
pub const C_AMBIGUOUS_SYMBOL: Code = Code(504);
/// A directive of a C function that is malformed, or that names what the function lacks.
pub const C_DIRECTIVE: Code = Code(505);
/// A Python file that does not parse.
pub const PYTHON_SYNTAX: Code = Code(510);
/// A Python function that cannot take as many arguments as its signature gives it.
pub const PYTHON_ARITY: Code = Code(511);
/// An R file that does not parse.
pub const R_SYNTAX: Code = Code(515);
/// A type that C, C++ or Rust has no counterpart of.
pub const NO_COUNTERPART: Code = Code(520);
