//! Small ways to read and rewrite functions, which the passes share.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use sinter_ir::{
    Block, BlockId, Constant, Exit, Function, Instruction, Local, Operation, Primitive, SiteId, Type,
};

pub fn define(result: Local, operation: Operation, site: Option<SiteId>) -> Instruction {
    Instruction::Let { result, operation, site, cleanup: vec![] }
}

/// The results and operations of a block's instructions.
pub fn definitions(block: &Block) -> impl Iterator<Item = (Local, &Operation)> {
    block.instructions.iter().filter_map(|instruction| match instruction {
        Instruction::Let { result, operation, .. } => Some((*result, operation)),
        Instruction::Retain(_) | Instruction::Release(_) => None,
    })
}

pub fn result(instruction: &Instruction) -> Option<Local> {
    if let Instruction::Let { result, .. } = instruction { Some(*result) } else { None }
}

/// The locals that an instruction needs, also to fail.
pub fn reads(instruction: &Instruction) -> Vec<Local> {
    match instruction {
        Instruction::Let { operation, cleanup, .. } => {
            let mut operands = operation.operands();
            operands.extend(cleanup);
            operands
        }
        Instruction::Retain(local) | Instruction::Release(local) => vec![*local],
    }
}

/// Every local that a block defines, its parameters first.
pub fn defined(block: &Block) -> impl Iterator<Item = Local> {
    block.parameters.iter().copied().chain(block.instructions.iter().filter_map(result))
}

pub fn use_counts(function: &Function) -> SecondaryMap<Local, u32> {
    let mut counts = SecondaryMap::new();
    function.blocks.values().flat_map(uses).for_each(|local| counts[local] += 1);
    counts
}

/// Roughly how much code a function makes.
pub fn size(function: &Function) -> usize {
    function.blocks.values().map(block_size).sum()
}

pub fn block_size(block: &Block) -> usize {
    let size = |operation: &Operation| match operation {
        Operation::Constant(_) => 0,
        Operation::Construct(_, operands) | Operation::List(operands) | Operation::Call(_, operands) => {
            1 + operands.len() / 4
        }
        _ => 1,
    };
    1 + block.operations().map(size).sum::<usize>()
}

/// The condition of a switch on a `Bool`, and its targets for true and for false.
pub fn branches(function: &Function, exit: &Exit) -> Option<(Local, BlockId, BlockId)> {
    let Exit::Switch { value, cases, otherwise } = exit else { return None };
    let target = |number| cases.iter().find(|(case, _)| *case == number).map_or(*otherwise, |case| case.1);
    (function.locals[*value] == Type::BOOL).then(|| (*value, target(1), target(0)))
}

pub fn branch(condition: Local, when_true: BlockId, when_false: BlockId) -> Exit {
    Exit::Switch { value: condition, cases: vec![(0, when_false)], otherwise: when_true }
}

/// New locals of the same types.
pub fn twins(locals: &mut PrimaryMap<Local, Type>, originals: &[Local]) -> Vec<Local> {
    originals.iter().map(|&original| locals.push(locals[original])).collect()
}

/// Adds an instruction that cannot fail at the end of a block.
pub fn append(function: &mut Function, block: BlockId, operation: Operation, ty: Type) -> Local {
    let result = function.locals.push(ty);
    function.blocks[block].instructions.push(define(result, operation, None));
    result
}

pub fn append_primitive(
    function: &mut Function,
    block: BlockId,
    primitive: Primitive,
    operands: &[Local],
    ty: Type,
) -> Local {
    append(function, block, Operation::Primitive(primitive, operands.to_vec()), ty)
}

pub fn append_integer(function: &mut Function, block: BlockId, value: i64) -> Local {
    append(function, block, Operation::Constant(Constant::Integer(value.into())), Type::INT)
}

/// The operation that defines a local, which is in `block`.
pub fn operation_mut(block: &mut Block, local: Local) -> Option<&mut Operation> {
    block.instructions.iter_mut().find_map(|instruction| match instruction {
        Instruction::Let { result, operation, .. } if *result == local => Some(operation),
        _ => None,
    })
}

/// Takes out the instruction that defines a local, and gives a new block with all that came after it. The
/// first part is left without an exit.
pub fn split(function: &mut Function, block: BlockId, local: Local) -> BlockId {
    let first = &mut function.blocks[block];
    let position = first.instructions.iter().position(|each| result(each) == Some(local));
    let instructions =
        position.map_or(vec![], |position| first.instructions.drain(position..).skip(1).collect());
    let exit = std::mem::take(&mut first.exit);
    function.blocks.push(Block { parameters: vec![], instructions, exit })
}

/// Moves the entry's work to a new block, which takes the function's parameters and can be jumped to.
pub fn detach_entry(function: &mut Function) -> BlockId {
    let parameters = twins(&mut function.locals, &function.blocks[BlockId::ENTRY].parameters);
    let head = function.blocks.next_key();
    let entry = Block { exit: Exit::Jump(head, parameters.clone()), parameters, instructions: vec![] };
    let old_entry = std::mem::replace(&mut function.blocks[BlockId::ENTRY], entry);
    function.blocks.push(old_entry)
}

pub fn exit_operands(exit: &Exit) -> Vec<Local> {
    match exit {
        Exit::Return(value) | Exit::Switch { value, .. } => vec![*value],
        Exit::Jump(_, arguments) => arguments.clone(),
        Exit::Tail(operation) => operation.operands(),
        Exit::Unreachable => vec![],
    }
}

/// Every local that a block reads, once for each time.
pub fn uses(block: &Block) -> impl Iterator<Item = Local> {
    definitions(block).flat_map(|(_, operation)| operation.operands()).chain(exit_operands(&block.exit))
}

/// How many of `blocks` lead to each block.
pub fn predecessor_counts(function: &Function, blocks: &[BlockId]) -> SecondaryMap<BlockId, u32> {
    let mut counts = SecondaryMap::new();
    for &block in blocks {
        for successor in distinct_successors(&function.blocks[block].exit) {
            counts[successor] += 1;
        }
    }
    counts
}

pub fn distinct_successors(exit: &Exit) -> Vec<BlockId> {
    let mut successors = exit.successors();
    successors.sort_unstable();
    successors.dedup();
    successors
}

pub fn rename_operands(operation: &mut Operation, mut rename: impl FnMut(Local) -> Local) {
    let rename = |local: &mut Local| *local = rename(*local);
    match operation {
        Operation::Constant(_) => {}
        Operation::Project { value, .. } => [value].into_iter().for_each(rename),
        Operation::Apply(closure, arguments) => [closure].into_iter().chain(arguments).for_each(rename),
        Operation::Construct(_, operands)
        | Operation::List(operands)
        | Operation::Primitive(_, operands)
        | Operation::Call(_, operands)
        | Operation::Partial { captures: operands, .. }
        | Operation::Foreign(_, operands)
        | Operation::Lanes(_, operands) => operands.iter_mut().for_each(rename),
    }
}

pub fn rename_exit_operands(exit: &mut Exit, mut rename: impl FnMut(Local) -> Local) {
    match exit {
        Exit::Return(value) | Exit::Switch { value, .. } => *value = rename(*value),
        Exit::Jump(_, arguments) => arguments.iter_mut().for_each(|local| *local = rename(*local)),
        Exit::Tail(operation) => rename_operands(operation, rename),
        Exit::Unreachable => {}
    }
}

/// Renames what a block reads, before references are counted.
pub fn rename_uses(block: &mut Block, mut rename: impl FnMut(Local) -> Local) {
    for instruction in &mut block.instructions {
        if let Instruction::Let { operation, .. } = instruction {
            rename_operands(operation, &mut rename);
        }
    }
    rename_exit_operands(&mut block.exit, rename);
}

pub fn replace_uses(function: &mut Function, old: Local, new: Local) {
    for block in function.blocks.values_mut() {
        rename_uses(block, |local| if local == old { new } else { local });
    }
}

/// Renames every local of a block, where it is defined and where it is used.
pub fn rename_locals(block: &mut Block, mut rename: impl FnMut(Local) -> Local) {
    block.parameters.iter_mut().for_each(|local| *local = rename(*local));
    for instruction in &mut block.instructions {
        match instruction {
            Instruction::Let { result, operation, cleanup, .. } => {
                rename_operands(operation, &mut rename);
                [result].into_iter().chain(cleanup).for_each(|local| *local = rename(*local));
            }
            Instruction::Retain(local) | Instruction::Release(local) => *local = rename(*local),
        }
    }
    rename_exit_operands(&mut block.exit, rename);
}

pub fn retarget(exit: &mut Exit, mut rename: impl FnMut(BlockId) -> BlockId) {
    match exit {
        Exit::Jump(target, _) => *target = rename(*target),
        Exit::Switch { cases, otherwise, .. } => {
            for target in cases.iter_mut().map(|(_, target)| target).chain([otherwise]) {
                *target = rename(*target);
            }
        }
        Exit::Return(_) | Exit::Tail(_) | Exit::Unreachable => {}
    }
}

/// Drops unreachable blocks and unused locals, and numbers the rest in reverse postorder.
pub fn compact(function: &mut Function) {
    let order = function.reverse_postorder();
    let mut blocks = PrimaryMap::with_capacity(order.len());
    let mut new_blocks = SecondaryMap::with_default(BlockId::ENTRY);
    for old in order {
        new_blocks[old] = blocks.push(std::mem::take(&mut function.blocks[old]));
    }
    let mut locals = PrimaryMap::new();
    let mut new_locals: SecondaryMap<Local, Option<Local>> = SecondaryMap::new();
    for block in blocks.values_mut() {
        retarget(&mut block.exit, |old| new_blocks[old]);
        rename_locals(block, |old| *new_locals[old].get_or_insert_with(|| locals.push(function.locals[old])));
    }
    (function.blocks, function.locals) = (blocks, locals);
}
