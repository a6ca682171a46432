//! Numbers the locals of all functions in one row, for the analyses that follow values across calls.

use cranelift_entity::{EntityRef, PrimaryMap};
use sinter_ir::{FunctionId, Local, Program};

pub struct Nodes {
    /// Each function's numbers.
    ranges: PrimaryMap<FunctionId, std::ops::Range<usize>>,
}

impl Nodes {
    pub fn of(program: &Program) -> Self {
        let mut nodes = Self { ranges: PrimaryMap::new() };
        for function in program.functions.values() {
            let first = nodes.count();
            nodes.ranges.push(first..first + function.locals.len());
        }
        nodes
    }

    pub fn count(&self) -> usize {
        self.ranges.last().map_or(0, |(_, range)| range.end)
    }

    pub fn node(&self, function: FunctionId, local: Local) -> usize {
        self.ranges[function].start + local.index()
    }

    /// Whether a local was there when they were numbered.
    pub fn has(&self, function: FunctionId, local: Local) -> bool {
        local.index() < self.ranges[function].len()
    }
}
