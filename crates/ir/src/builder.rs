//! Writes a function one instruction at a time.

use cranelift_entity::PrimaryMap;

use crate::{Block, BlockId, Exit, Function, Instruction, Local, Operation, SiteId, Type};

pub struct Builder {
    pub function: Function,
    pub current: BlockId,
    /// Given to each instruction that is added.
    pub site: Option<SiteId>,
}

impl Builder {
    pub fn new(name: impl Into<String>, parameters: &[Type], result: Type) -> Self {
        let function = Function {
            name: name.into(),
            result,
            is_converter: false,
            borrowed: vec![],
            lenders: Default::default(),
            locals: PrimaryMap::new(),
            blocks: PrimaryMap::new(),
        };
        let mut builder = Self { function, current: BlockId::ENTRY, site: None };
        builder.block(parameters);
        builder
    }

    pub fn parameters(&self) -> Vec<Local> {
        self.function.parameters().to_vec()
    }

    pub fn type_of(&self, local: Local) -> Type {
        self.function.locals[local]
    }

    /// A new block, which cannot be left until it is given an exit.
    pub fn block(&mut self, parameters: &[Type]) -> BlockId {
        let parameters = parameters.iter().map(|&ty| self.function.locals.push(ty)).collect();
        self.function.blocks.push(Block { parameters, ..Block::default() })
    }

    /// Goes on in `block`, and gives its parameters.
    pub fn enter(&mut self, block: BlockId) -> Vec<Local> {
        self.current = block;
        self.function.blocks[block].parameters.clone()
    }

    pub fn add(&mut self, operation: Operation, ty: Type) -> Local {
        let result = self.function.locals.push(ty);
        let instruction = Instruction::Let { result, operation, site: self.site, cleanup: vec![] };
        self.function.blocks[self.current].instructions.push(instruction);
        result
    }

    pub fn exit(&mut self, exit: Exit) {
        self.function.blocks[self.current].exit = exit;
    }

    /// Ends the block on a `Bool`, and gives new blocks for when it is true and when it is false.
    pub fn branch(&mut self, condition: Local) -> (BlockId, BlockId) {
        let (when_true, when_false) = (self.block(&[]), self.block(&[]));
        self.exit(Exit::Switch { value: condition, cases: vec![(0, when_false)], otherwise: when_true });
        (when_true, when_false)
    }

    /// Ends the function with a value.
    pub fn finish(mut self, result: Local) -> Function {
        self.exit(Exit::Return(result));
        self.function
    }
}
