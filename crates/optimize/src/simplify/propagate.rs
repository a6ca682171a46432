//! Carries what is known of each local forward, in one sweep that skips the branches it rules out. An
//! operation that an earlier one has already done, on every path to it, is not done again.

use cranelift_entity::SecondaryMap;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use sinter_ir::{
    Block, BlockId, Constant, Dominance, Exit, Function, Instruction, Local, Operation, Primitive, SiteId,
    Step, Type, Types, Yield,
};

use super::{Signatures, fold};
use crate::analysis::flow;
use crate::edit;

/// The operations that define locals.
#[derive(Default)]
pub struct Known(SecondaryMap<Local, Option<Operation>>);

impl Known {
    pub fn definition(&self, local: Local) -> Option<&Operation> {
        self.0[local].as_ref()
    }

    /// Where a switch on `value` goes, if that is certain.
    pub fn target(&self, value: Local, cases: &[(i128, BlockId)], otherwise: BlockId) -> Option<BlockId> {
        let number = match &self.0[value] {
            Some(Operation::Construct(constructor, _)) => Some(i128::from(*constructor)),
            Some(Operation::Constant(Constant::Integer(integer))) => integer.to_i128(),
            _ => return cases.iter().all(|&(_, target)| target == otherwise).then_some(otherwise),
        };
        Some(choose(number, cases, otherwise))
    }
}

pub(super) enum Simpler {
    Same(Local),
    Other(Operation),
}

/// An operation that gives the same value each time, and makes nothing that could be updated in place.
#[derive(PartialEq, Eq, Hash)]
enum Repeatable {
    Integer(i64),
    Field(Local, u32, u32),
    Primitive(Primitive, Local, Option<Local>),
}

pub(super) struct Sweep<'a> {
    pub function: &'a mut Function,
    pub types: &'a Types,
    pub known: Known,
    signatures: &'a Signatures,
    dominance: Dominance,
    predecessors: SecondaryMap<BlockId, u32>,
    /// An earlier local with the same value.
    same: SecondaryMap<Local, Option<Local>>,
    /// For each block that has been reached, the arguments on which all jumps to it agree.
    arrivals: SecondaryMap<BlockId, Option<Vec<Option<Local>>>>,
    done: FxHashMap<(Repeatable, Type), (Local, BlockId)>,
    /// The number that a switch has found a local to have, in the blocks under one of its targets.
    found: SecondaryMap<Local, Vec<(BlockId, i128)>>,
    current: BlockId,
    site: Option<SiteId>,
    instructions: Vec<Instruction>,
}

pub fn run(function: &mut Function, order: &[BlockId], types: &Types, signatures: &Signatures) -> Known {
    let mut arrivals = SecondaryMap::new();
    // Nothing is assumed of a loop's parameters, whose arguments are not all seen in time.
    let heads = flow::loop_heads(function, order);
    arrivals[BlockId::ENTRY] = Some(vec![]);
    let mut sweep = Sweep {
        dominance: Dominance::new(function, order),
        predecessors: edit::predecessor_counts(function, order),
        function,
        types,
        signatures,
        known: Known::default(),
        same: SecondaryMap::new(),
        arrivals,
        done: FxHashMap::default(),
        found: SecondaryMap::new(),
        current: BlockId::ENTRY,
        site: None,
        instructions: vec![],
    };
    for &block in order {
        if let Some(arguments) = sweep.arrivals[block].take() {
            let old = std::mem::take(&mut sweep.function.blocks[block]);
            sweep.current = block;
            let exit = sweep.block(
                &old.parameters,
                old.instructions,
                old.exit,
                if heads.contains(block) { &[] } else { &arguments },
            );
            let instructions = std::mem::take(&mut sweep.instructions);
            sweep.function.blocks[block] = Block { parameters: old.parameters, instructions, exit };
        }
    }
    sweep.known
}

impl Sweep<'_> {
    fn block(
        &mut self,
        parameters: &[Local],
        instructions: Vec<Instruction>,
        exit: Exit,
        arguments: &[Option<Local>],
    ) -> Exit {
        for (&parameter, &argument) in parameters.iter().zip(arguments) {
            self.same[parameter] = argument;
        }
        for instruction in instructions {
            let Instruction::Let { result, mut operation, site, .. } = instruction else { continue };
            edit::rename_operands(&mut operation, |local| self.same[local].unwrap_or(local));
            let never_returns = match &operation {
                Operation::Call(callee, _) => !self.signatures[*callee].returns,
                _ => matches!(operation, Operation::Primitive(Primitive::Fail, _)),
            };
            self.site = site;
            self.same[result] = self.define(result, operation);
            if never_returns {
                return Exit::Unreachable;
            }
        }
        self.exit(exit)
    }

    /// A local that holds what an operation gives.
    pub(super) fn add(&mut self, operation: Operation, ty: Type) -> Local {
        let result = self.function.locals.push(ty);
        self.define(result, operation).unwrap_or(result)
    }

    /// Defines `result`, or gives the local that already has its value.
    fn define(&mut self, result: Local, mut operation: Operation) -> Option<Local> {
        let ty = self.function.locals[result];
        while let Some(simpler) = self.simpler(&operation, ty) {
            match simpler {
                Simpler::Same(local) => return Some(local),
                Simpler::Other(other) => operation = other,
            }
        }
        if let Some(repeatable) = Repeatable::of(&operation) {
            let earlier = self.done.entry((repeatable, ty)).or_insert((result, self.current));
            if earlier.0 != result && self.dominance.dominates(earlier.1, self.current) {
                return Some(earlier.0);
            }
            *earlier = (result, self.current);
        }
        if !matches!(operation, Operation::Call(..) | Operation::Apply(..) | Operation::Foreign(..)) {
            self.known.0[result] = Some(operation.clone());
        }
        self.instructions.push(edit::define(result, operation, self.site));
        None
    }

    fn simpler(&mut self, operation: &Operation, ty: Type) -> Option<Simpler> {
        match operation {
            Operation::Project { value, constructor, field } => match self.known.definition(*value)? {
                Operation::Construct(built, fields) if built == constructor => {
                    fields.get(*field as usize).copied().map(Simpler::Same)
                }
                Operation::Primitive(Primitive::Replace(path), operands)
                    if path.steps().eq([Step::Field(*field)]) =>
                {
                    Some(Simpler::Same(operands[1]))
                }
                _ => None,
            },
            Operation::Primitive(primitive, operands) => {
                let known: Option<Vec<_>> =
                    operands.iter().map(|&each| self.known.definition(each)).collect();
                let folded = known.and_then(|known| fold::primitive(*primitive, &known, ty, self.types));
                folded.map(Simpler::Other).or_else(|| self.algebra(*primitive, operands, ty))
            }
            Operation::Apply(closure, arguments) => self.apply(*closure, arguments).map(Simpler::Other),
            _ => None,
        }
    }

    /// The use of a known closure as a larger closure, a call, or a call whose result takes the rest.
    fn apply(&mut self, closure: Local, arguments: &[Local]) -> Option<Operation> {
        let Operation::Partial { function, captures, step: None } = self.known.definition(closure)? else {
            return None;
        };
        let (function, signature) = (*function, &self.signatures[*function]);
        let mut arguments = [captures, arguments].concat();
        if arguments.len() < signature.arity {
            return Some(Operation::Partial { function, captures: arguments, step: None });
        }
        let rest = arguments.split_off(signature.arity);
        let call = Operation::Call(function, arguments);
        Some(if rest.is_empty() { call } else { Operation::Apply(self.add(call, signature.result), rest) })
    }

    fn exit(&mut self, mut exit: Exit) -> Exit {
        edit::rename_exit_operands(&mut exit, |local| self.same[local].unwrap_or(local));
        self.straighten(&mut exit);
        if let Exit::Switch { value, cases, otherwise } = &exit {
            let mut earlier = self.found[*value].iter().rev().take(4);
            let found = earlier.find(|(block, _)| self.dominance.dominates(*block, self.current));
            let found = found.map(|&(_, number)| choose(Some(number), cases, *otherwise));
            match found.or_else(|| self.known.target(*value, cases, *otherwise)) {
                Some(target) => exit = Exit::Jump(target, vec![]),
                None => self.note_cases(*value, cases, *otherwise),
            }
        }
        let arguments = if let Exit::Jump(_, arguments) = &exit { &arguments[..] } else { &[] };
        for target in exit.successors() {
            let agreed =
                self.arrivals[target].get_or_insert_with(|| arguments.iter().copied().map(Some).collect());
            for (agreed, argument) in agreed.iter_mut().zip(arguments) {
                agreed.take_if(|agreed| agreed != argument);
            }
        }
        exit
    }

    /// Makes a switch on a negation, or on whether a difference is zero, a switch on the comparison.
    fn straighten(&mut self, exit: &mut Exit) {
        if let Some((test, when_true, when_false)) = edit::branches(self.function, exit)
            && let Some((Primitive::Not, &[inner])) = self.parts(test)
        {
            *exit = edit::branch(inner, when_false, when_true);
        } else if let Exit::Switch { value, cases, otherwise } = exit
            && let ([(0, when_equal)], Some([from, to])) = (&cases[..], self.difference(*value))
        {
            let test = self.add_primitive(Primitive::Equal, &[to, from], Type::BOOL);
            *exit = edit::branch(test, *when_equal, *otherwise);
        }
    }

    /// Of a switch with at most two ways, which is the kind that patterns and guards repeat.
    fn note_cases(&mut self, value: Local, cases: &[(i128, BlockId)], otherwise: BlockId) {
        let &[(case, target)] = cases else { return };
        let is_binary = self.types.constructor_count(self.function.locals[value]) == 2;
        let ways = [(target, case)].into_iter().chain(is_binary.then_some((otherwise, 1 - case)));
        self.found[value].extend(ways.filter(|&(block, _)| self.predecessors[block] == 1));
    }
}

fn choose(number: Option<i128>, cases: &[(i128, BlockId)], otherwise: BlockId) -> BlockId {
    cases.iter().find(|(case, _)| Some(*case) == number).map_or(otherwise, |&(_, target)| target)
}

impl Repeatable {
    fn of(operation: &Operation) -> Option<Self> {
        match operation {
            Operation::Constant(Constant::Integer(value)) => value.to_i64().map(Self::Integer),
            Operation::Project { value, constructor, field } => {
                Some(Self::Field(*value, *constructor, *field))
            }
            Operation::Primitive(primitive, operands)
                if primitive.properties().result != Yield::Own && operands.len() <= 2 =>
            {
                Some(Self::Primitive(*primitive, *operands.first()?, operands.get(1).copied()))
            }
            _ => None,
        }
    }
}
