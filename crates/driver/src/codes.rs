//! The codes of errors in reading a program's files, and in writing and starting the result.

use sinter_diagnostics::Code;
pub use sinter_toolchain::codes::{BAD_PACKAGE, CANNOT_WRITE, OUTPUT_IS_TAKEN};

/// A source file that is missing or cannot be read.
pub const UNREADABLE_FILE: Code = Code(750);
/// A source file that is not UTF-8 or UTF-16 text.
pub const BAD_ENCODING: Code = Code(751);
/// An output path that names a source file.
pub const OUTPUT_IS_SOURCE: Code = Code(752);
/// A program that was built to be run, but that the system would not start.
pub const CANNOT_START: Code = Code(753);
/// A fault of the compiler or a limit of the code generator, not a mistake in the program.
pub const COMPILER_FAULT: Code = Code(790);
/// A flag or command of morloc's that Sinter does not have.
pub const LACKING_FEATURE: Code = Code(754);
/// A name that a library cannot have in its language.
pub const BAD_LIBRARY_NAME: Code = Code(755);
/// A file that `sinter bind` cannot read declarations from.
pub const CANNOT_BIND: Code = Code(756);
/// A file of tuned costs that is malformed or cannot be written.
pub const BAD_COSTS: Code = Code(760);
/// Tuned costs of code that has since changed.
pub const STALE_COSTS: Code = Code(761);
/// A command that fails when it is to be timed.
pub const CANNOT_TUNE: Code = Code(762);
/// A name on the command line that the program does not export.
pub const NO_SUCH_EXPORT: Code = Code(763);
