//! The kernel of an [`Operation::Lanes`], as the steps that each vector goes through.

use sinter_ir::{BlockId, Exit, Function, Instruction, Local, Operation, Primitive, Type};

use crate::Outcome;

pub struct Kernel<'a> {
    /// The type of every value that is computed.
    pub lane: Type,
    /// `Element` of a parameter, or arithmetic on parameters and earlier steps.
    pub steps: Vec<(Local, Primitive, &'a [Local])>,
    /// What is written.
    pub element: Local,
}

impl<'a> Kernel<'a> {
    pub fn of(function: &'a Function) -> Outcome<Self> {
        let block = &function.blocks[BlockId::ENTRY];
        let Exit::Return(element) = block.exit else { return Err("a kernel branches".into()) };
        let step = |instruction: &'a Instruction| match instruction {
            Instruction::Let { result, operation: Operation::Primitive(primitive, operands), .. } => {
                Some((*result, *primitive, &operands[..]))
            }
            _ => None,
        };
        Ok(Self {
            lane: function.result,
            steps: block.instructions.iter().filter_map(step).collect(),
            element,
        })
    }
}
