//! Rewrites a program into the form that `codegen` lowers: every closure call is one indirect call,
//! tail calls are explicit, and references are counted. No pass changes a result, an error or the
//! order of effects, and each takes time about in proportion to the program.

pub mod analysis;
mod bundles;
mod checkpoints;
mod closures;
mod copies;
mod edit;
mod fill;
mod fuse;
mod inline;
mod invariants;
mod keep;
mod lanes;
mod memory;
mod recursion;
mod repair;
mod select;
mod simplify;
mod spread;
mod tail_calls;
mod updates;
mod versions;

use sinter_ir::Program;

pub use analysis::graph::components;
pub use copies::{Cause, Copying, copies};
pub use edit::{size, uses};
pub use inline::inline_among;
pub use keep::is_worth_keeping;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// Only the passes without which a program cannot be lowered.
    None,
    Full,
}

pub struct Pass {
    pub name: &'static str,
    pub run: fn(&mut Program),
    required: bool,
}

pub const PASSES: &[Pass] = &[
    Pass { name: "simplify", run: simplify::run, required: false },
    // Once while an update and a read may each still be one call, and again when their parts can be seen.
    Pass { name: "order", run: updates::order::run, required: false },
    Pass { name: "inline", run: inline::run, required: false },
    Pass { name: "keep", run: keep::run, required: false },
    Pass { name: "prune", run: Program::prune, required: false },
    Pass { name: "unroll", run: inline::unroll::run, required: false },
    Pass { name: "spread", run: spread::run, required: false },
    Pass { name: "invariants", run: invariants::run, required: false },
    Pass { name: "bundles", run: bundles::run, required: true },
    Pass { name: "fill", run: fill::run, required: false },
    Pass { name: "paths", run: updates::paths::run, required: false },
    Pass { name: "order", run: updates::order::run, required: false },
    Pass { name: "vacate", run: updates::vacate::run, required: true },
    Pass { name: "versions", run: versions::run, required: false },
    Pass { name: "select", run: select::run, required: false },
    Pass { name: "lanes", run: lanes::run, required: false },
    Pass { name: "closures", run: closures::run, required: true },
    Pass { name: "tail-calls", run: tail_calls::run, required: true },
    Pass { name: "checkpoints", run: checkpoints::run, required: true },
    Pass { name: "projections", run: memory::projections::run, required: true },
    Pass { name: "detach", run: memory::detach::run, required: false },
    Pass { name: "reuse", run: memory::reuse::run, required: false },
    Pass { name: "borrowing", run: memory::borrowing::run, required: false },
    Pass { name: "counting", run: memory::counting::run, required: true },
];

/// Shows the program to `after_pass` after each pass. Functions and foreign functions may be renumbered.
pub fn optimize(program: &mut Program, level: Level, after_pass: &mut dyn FnMut(&'static str, &Program)) {
    for pass in PASSES.iter().filter(|pass| pass.required || level == Level::Full) {
        (pass.run)(program);
        after_pass(pass.name, program);
    }
}
