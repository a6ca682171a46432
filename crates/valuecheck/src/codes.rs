//! The mistakes that the value check finds.

use sinter_diagnostics::Code;

pub const NO_IMPLEMENTATION: Code = Code(401);
pub const UNKNOWN_LANGUAGE: Code = Code(402);
pub const UNKNOWN_CONDITION: Code = Code(403);
pub const CANNOT_CROSS: Code = Code(404);
pub const NO_SUCH_OPERATION: Code = Code(405);
pub const NOT_A_COMMAND: Code = Code(406);
pub const ENDLESS_INSTANCES: Code = Code(407);
pub const STATIC_VALUE_FAILED: Code = Code(408);
pub const CONTRADICTION: Code = Code(409);
pub const BAD_DOCSTRING: Code = Code(410);
pub const TYPE_TOO_LARGE: Code = Code(411);
pub const LEFT_OUT: Code = Code(412);
