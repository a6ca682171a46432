//! Functions: basic blocks of instructions, each local defined once.
//!
//! An operation that fails ends its function, which fails in its turn, up to the nearest
//! [`Primitive::Catch`].

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
use num_bigint::BigInt;

use crate::{ForeignId, FunctionId, Primitive, SiteId, Type, Use, Work};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Local(u32);
entity_impl!(Local);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BlockId(u32);
entity_impl!(BlockId);

impl BlockId {
    /// Its parameters are the function's, and nothing jumps to it.
    pub const ENTRY: BlockId = BlockId(0);
}

#[derive(Clone, Debug)]
pub struct Function {
    /// For people; several functions may share one.
    pub name: String,
    pub result: Type,
    /// Whether it only takes a value to or from its form for foreign code, so that a pair of them cancel.
    pub is_converter: bool,
    /// For each parameter, whether the caller keeps its reference. Empty until references are counted.
    pub borrowed: Vec<bool>,
    /// For the parameters of other blocks that have no reference of their own, what keeps them alive.
    pub lenders: SecondaryMap<Local, Option<Lender>>,
    pub locals: PrimaryMap<Local, Type>,
    /// In no particular order. Blocks that cannot be reached mean nothing.
    pub blocks: PrimaryMap<BlockId, Block>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lender {
    Local(Local),
    /// The value lasts as long as the function runs: it is static, or the caller's.
    Outside,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub parameters: Vec<Local>,
    pub instructions: Vec<Instruction>,
    pub exit: Exit,
}

#[derive(Clone, Debug)]
pub enum Instruction {
    Let {
        result: Local,
        operation: Operation,
        /// Where a failure is said to have passed.
        site: Option<SiteId>,
        /// What to release if the operation fails. Empty until references are counted.
        cleanup: Vec<Local>,
    },
    /// Adds a reference to all that a value holds. Only after references are counted.
    Retain(Local),
    Release(Local),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operation {
    Constant(Constant),
    /// A value of the result's type, from a constructor's number and fields: see [`crate::Types::fields`].
    Construct(u32, Vec<Local>),
    /// One field of a value that is known to have this constructor.
    Project {
        value: Local,
        constructor: u32,
        field: u32,
    },
    List(Vec<Local>),
    Primitive(Primitive, Vec<Local>),
    /// With exactly as many arguments as the function has parameters.
    Call(FunctionId, Vec<Local>),
    /// A closure: a function with fewer arguments than it has parameters.
    ///
    /// After closure conversion `function` takes all the arguments that the closure's type has, and
    /// `step`, present if the closure does work before it has them all, takes the captures and one more.
    Partial {
        function: FunctionId,
        captures: Vec<Local>,
        step: Option<FunctionId>,
    },
    /// Applies a closure to one or more arguments. Its function runs as soon as it has enough, and
    /// what that gives takes the rest. After closure conversion there are always as many as its type has.
    Apply(Local, Vec<Local>),
    Foreign(ForeignId, Vec<Local>),
    /// `list, start, count, inputs...`: writes a kernel's results for 0, 1 and so on into a list that nothing else
    /// holds and that has the room, from a start which is at most its length. It does as many of `count` as suits
    /// the machine, and none that would fail. It gives the list, and how many it did.
    ///
    /// The kernel takes the number, the list from that start on, and the inputs.
    Lanes(FunctionId, Vec<Local>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Constant {
    /// Of `Int`, a fixed-width type or a range.
    Integer(BigInt),
    /// For `F32`, already rounded.
    Float(f64),
    Text(String),
}

#[derive(Clone, Debug, Default)]
pub enum Exit {
    Return(Local),
    Jump(BlockId, Vec<Local>),
    /// On a constructor's number (`False` is 0), or on the value of any integer. The targets have no
    /// parameters, and one may be named several times.
    Switch {
        value: Local,
        cases: Vec<(i128, BlockId)>,
        otherwise: BlockId,
    },
    /// A `Call` or `Apply` whose frame replaces this one. Only `optimize` makes these; before that, a
    /// call whose result is at once returned is a tail call.
    Tail(Operation),
    #[default]
    Unreachable,
}

impl Function {
    pub fn parameters(&self) -> &[Local] {
        &self.blocks[BlockId::ENTRY].parameters
    }

    pub fn borrows(&self, position: usize) -> bool {
        self.borrowed.get(position) == Some(&true)
    }

    pub fn parameter_types(&self) -> Vec<Type> {
        self.parameters().iter().map(|&parameter| self.locals[parameter]).collect()
    }

    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        self.blocks.values().flat_map(Block::operations)
    }

    pub fn operations_mut(&mut self) -> impl Iterator<Item = &mut Operation> {
        self.blocks.values_mut().flat_map(|block| {
            let tail = if let Exit::Tail(operation) = &mut block.exit { Some(operation) } else { None };
            let operations = block.instructions.iter_mut().filter_map(|instruction| match instruction {
                Instruction::Let { operation, .. } => Some(operation),
                Instruction::Retain(_) | Instruction::Release(_) => None,
            });
            operations.chain(tail)
        })
    }

    /// The reachable blocks, each before those that it leads to except along a loop's back edge.
    pub fn reverse_postorder(&self) -> Vec<BlockId> {
        let mut seen = cranelift_entity::EntitySet::with_capacity(self.blocks.len());
        let mut order = vec![];
        let mut stack = vec![(BlockId::ENTRY, self.blocks[BlockId::ENTRY].exit.successors())];
        while let Some((block, successors)) = stack.last_mut() {
            match successors.pop() {
                Some(next) if seen.insert(next) => stack.push((next, self.blocks[next].exit.successors())),
                Some(_) => {}
                None => {
                    order.push(*block);
                    stack.pop();
                }
            }
        }
        order.reverse();
        order
    }
}

impl Block {
    pub fn operations(&self) -> impl Iterator<Item = &Operation> {
        let tail = if let Exit::Tail(operation) = &self.exit { Some(operation) } else { None };
        let operations = self.instructions.iter().filter_map(|instruction| match instruction {
            Instruction::Let { operation, .. } => Some(operation),
            Instruction::Retain(_) | Instruction::Release(_) => None,
        });
        operations.chain(tail)
    }
}

impl Operation {
    pub fn operands(&self) -> Vec<Local> {
        match self {
            Self::Constant(_) => vec![],
            Self::Project { value, .. } => vec![*value],
            Self::Apply(closure, arguments) => [&[*closure], &arguments[..]].concat(),
            Self::Construct(_, operands)
            | Self::List(operands)
            | Self::Primitive(_, operands)
            | Self::Call(_, operands)
            | Self::Partial { captures: operands, .. }
            | Self::Foreign(_, operands)
            | Self::Lanes(_, operands) => operands.clone(),
        }
    }

    pub fn runs_closure(&self) -> bool {
        match self {
            Self::Primitive(primitive, _) => primitive.properties().work == Work::Calls,
            _ => matches!(self, Self::Apply(..)),
        }
    }

    /// The value of which it gives a part.
    pub fn viewed(&self) -> Option<Local> {
        match self {
            Self::Project { value, .. } => Some(*value),
            Self::Primitive(primitive, operands) if primitive.properties().use_of(0) == Use::View => {
                operands.first().copied()
            }
            _ => None,
        }
    }

    /// The function that it calls or makes a closure of.
    pub fn function(&self) -> Option<FunctionId> {
        match self {
            Self::Call(function, _) | Self::Partial { function, .. } | Self::Lanes(function, _) => {
                Some(*function)
            }
            _ => None,
        }
    }

    pub fn function_mut(&mut self) -> Option<&mut FunctionId> {
        match self {
            Self::Call(function, _) | Self::Partial { function, .. } | Self::Lanes(function, _) => {
                Some(function)
            }
            _ => None,
        }
    }
}

impl Exit {
    pub fn successors(&self) -> Vec<BlockId> {
        match self {
            Self::Return(_) | Self::Tail(_) | Self::Unreachable => vec![],
            Self::Jump(target, _) => vec![*target],
            Self::Switch { cases, otherwise, .. } => {
                cases.iter().map(|(_, target)| *target).chain([*otherwise]).collect()
            }
        }
    }
}
