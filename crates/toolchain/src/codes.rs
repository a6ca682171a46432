//! The codes of errors in finding and running outside tools.

use sinter_diagnostics::Code;

/// A tool that is not installed.
pub const MISSING_TOOL: Code = Code(700);
/// A tool that could not be run, or whose answer makes no sense.
pub const TOOL_FAILED: Code = Code(701);
/// A file or folder that could not be written.
pub const CANNOT_WRITE: Code = Code(702);
/// A library whose place holds something that no build wrote.
pub const OUTPUT_IS_TAKEN: Code = Code(703);
/// A Python that is missing, too old, or has no shared library.
pub const UNUSABLE_PYTHON: Code = Code(710);
/// An R that is missing, too old, or has no shared library.
pub const UNUSABLE_R: Code = Code(711);
/// A C function or variable that is declared and used, but defined nowhere.
pub const UNDEFINED_SYMBOL: Code = Code(720);
/// Any other failure of the linker.
pub const LINK_FAILED: Code = Code(721);
/// A runtime for another architecture that could not be built.
pub const NO_RUNTIME: Code = Code(722);
/// A `package.yaml` that is malformed.
pub const BAD_PACKAGE: Code = Code(730);
/// A warning: a file that `include` names is missing or cannot be read.
pub const NOT_INCLUDED: Code = Code(731);
/// A library that `pkg-config` does not know.
pub const UNKNOWN_LIBRARY: Code = Code(732);
