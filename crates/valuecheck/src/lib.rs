//! The value check: turns a checked program into the core language, for one target.
//!
//! Starting from the exports, each term is instantiated once for each set of type arguments and static
//! arguments that it is used at. Every implementation that the target allows is translated, and what
//! is wrong with one is noted beside its function. Only what stands in the way of an export is
//! reported, and `sinter_select` picks among the rivals that are left.

mod body;
mod borders;
mod callbacks;
mod choices;
mod codes;
mod conditions;
mod contradictions;
mod evaluate;
pub mod explanation;
mod exports;
mod instances;
mod interface;
mod limits;
mod lowering;
mod report;
mod sourced;
mod tables;
mod trials;
mod types;
mod write;

use sinter_diagnostics::{Diagnostic, Sources, has_errors};
use sinter_target::Target;
use sinter_typecheck::Checked;

pub use crate::choices::{Contender, Referee, Steering};
pub use crate::exports::left_out;
use crate::lowering::Lowering;
pub use crate::trials::{Subject, Trials};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    Build,
    /// Also say what was chosen for each export.
    Explain,
    /// Make commands of the rival implementations, in place of the exports.
    Try,
}

/// It means nothing if there are errors. Each part but the program is filled only for its goal.
#[derive(Default)]
pub struct Output {
    pub program: sinter_ir::Program,
    pub explanation: Vec<explanation::Export>,
    pub trials: Trials,
}

/// The program must have passed the type checker.
pub fn check(
    checked: Checked,
    sources: &Sources,
    target: &Target,
    steering: &Steering,
    referee: Referee,
    goal: Goal,
) -> (Output, Vec<Diagnostic>) {
    let Checked { environment, bodies } = checked;
    let (mut lowering, mut output) =
        (Lowering::new(environment, &bodies, sources, target, steering), Output::default());
    lowering.check_source_lines();
    lowering.check_contradictions();
    if !has_errors(&lowering.diagnostics) {
        lowering.add_exports();
        if goal == Goal::Try {
            lowering.add_unused_choices();
            lowering.write_everything();
            output.trials = lowering.add_trials();
        }
        lowering.write_everything();
        lowering.compare_constants();
        let unusable = lowering.drop_unusable();
        lowering.report_unusable(&unusable);
        lowering.drop_outranked(referee);
        lowering.settle_for_first();
        if !has_errors(&lowering.diagnostics) {
            output.explanation = lowering.select(goal == Goal::Explain);
        }
        lowering.list_sourced_files();
    }
    output.program = lowering.output;
    output.program.prune();
    callbacks::add(&mut output.program);
    (output, lowering.diagnostics)
}
