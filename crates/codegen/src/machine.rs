//! Cranelift's settings for a target, and its types for our scalars.

use cranelift_codegen::ir::{self, types};
use cranelift_codegen::isa::{self, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable, SetError};
use sinter_ir::layout::Scalar;
use sinter_optimize::Level;
use sinter_target::Target;

use crate::{Outcome, reason};

pub const WORD: ir::Type = types::I64;
/// A `Bool`, or whether a call failed.
pub const FLAG: ir::Type = types::I8;

pub fn describe(target: &Target, level: Level) -> Outcome<OwnedTargetIsa> {
    let mut flags = settings::builder();
    for (name, value) in [
        ("opt_level", if level == Level::Full { "speed" } else { "none" }),
        ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ("is_pic", "true"),
        // Tail calls need it on x86-64, and profilers everywhere.
        ("preserve_frame_pointers", "true"),
        ("enable_multi_ret_implicit_sret", "true"),
        // A large frame must not step over the guard page that reports a stack overflow.
        ("enable_probestack", "true"),
        ("probestack_strategy", "inline"),
        ("unwind_info", "false"),
    ] {
        flags.set(name, value).map_err(reason)?;
    }
    let mut machine = isa::lookup_by_name(target.architecture.triple()).map_err(reason)?;
    for feature in &target.features {
        match machine.enable(&format!("has_{}", feature.name.replace('.', ""))) {
            // Cranelift has no name for a feature that it always or never uses.
            Ok(()) | Err(SetError::BadName(_)) => {}
            Err(error) => return Err(reason(error)),
        }
    }
    machine.finish(settings::Flags::new(flags)).map_err(reason)
}

pub fn scalar_type(scalar: Scalar) -> ir::Type {
    match scalar {
        Scalar::I8 => types::I8,
        Scalar::I16 => types::I16,
        Scalar::I32 => types::I32,
        Scalar::I64 | Scalar::Int | Scalar::Object => WORD,
        Scalar::F32 => types::F32,
        Scalar::F64 => types::F64,
    }
}
