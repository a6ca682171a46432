//! The places in a program at which values are used.

use sinter_ir::{BlockId, Exit, FunctionId, Instruction, Local, Operation, Program, SiteId, Use};

use crate::edit;

/// An instruction of a block, or at the position after the last its exit.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Point {
    pub function: FunctionId,
    pub block: BlockId,
    pub position: usize,
}

pub fn points(program: &Program, function: FunctionId, block: BlockId) -> impl Iterator<Item = Point> {
    let last = program.functions[function].blocks[block].instructions.len();
    (0..=last).map(move |position| Point { function, block, position })
}

impl Point {
    pub fn instruction(self, program: &Program) -> Option<&Instruction> {
        program.functions[self.function].blocks[self.block].instructions.get(self.position)
    }

    pub fn exit(self, program: &Program) -> &Exit {
        &program.functions[self.function].blocks[self.block].exit
    }

    pub fn operation(self, program: &Program) -> Option<&Operation> {
        match (self.instruction(program), self.exit(program)) {
            (Some(Instruction::Let { operation, .. }), _) | (None, Exit::Tail(operation)) => Some(operation),
            _ => None,
        }
    }

    pub fn operands(self, program: &Program) -> Vec<(Local, Use)> {
        let Some(operation) = self.operation(program) else {
            let exit = self.exit(program);
            let manner = if matches!(exit, Exit::Switch { .. }) { Use::Look } else { Use::Take };
            return edit::exit_operands(exit).into_iter().map(|local| (local, manner)).collect();
        };
        let with_use = |(position, local)| (local, program.use_of(operation, position));
        operation.operands().into_iter().enumerate().map(with_use).collect()
    }

    /// The line of the user's that an instruction comes from, if it is known.
    pub fn line(self, program: &Program) -> Option<SiteId> {
        let Some(&Instruction::Let { site, .. }) = self.instruction(program) else { return None };
        let mut chain = std::iter::successors(site, |&site| program.sites[site].caller);
        chain.find(|&site| !program.sites[site].in_library)
    }

    /// Exits and many instructions have no line, so the nearest in their block stands for it.
    pub fn nearest_line(self, program: &Program) -> Option<SiteId> {
        let lines = points(program, self.function, self.block);
        let lines =
            lines.filter_map(|other| Some((other.position.abs_diff(self.position), other.line(program)?)));
        lines.min().map(|(_, line)| line)
    }
}
