//! Checks that every reference is given up exactly once on each path, those of failures too, and that nothing
//! is used once it may have been freed.
//!
//! It follows how many references each local owns. A local that owns none may be used while its lender may: a
//! part while the whole may, and a borrowed parameter always. All ways into a block must own the same.

use std::collections::BTreeMap;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use super::require;
use crate::layout::Layouts;
use crate::text::Listing;
use crate::{BlockId, Exit, Failures, Function, Instruction, Lender, Local, Operation, Primitive, Program};

/// The locals that own references, with how many.
type Owned = BTreeMap<Local, u32>;

pub struct Checker<'a> {
    program: &'a Program,
    function: &'a Function,
    failures: &'a Failures,
    counted: EntitySet<Local>,
    lenders: SecondaryMap<Local, Option<Lender>>,
    /// The first local to be taken from each field: a value, a constructor and a number. All that are taken from
    /// it hold one object, so a reference that `Dismantle` gives to one of them serves any.
    fields: FxHashMap<(Local, u32, u32), Local>,
    twins: SecondaryMap<Local, Option<Local>>,
    /// What the first way into each block owned, apart from the block's parameters.
    arrivals: SecondaryMap<BlockId, Option<Owned>>,
    owned: Owned,
}

impl<'a> Checker<'a> {
    pub fn new(
        program: &'a Program,
        function: &'a Function,
        layouts: &Layouts,
        failures: &'a Failures,
    ) -> Self {
        let mut lenders = function.lenders.clone();
        for (position, &parameter) in function.parameters().iter().enumerate() {
            lenders[parameter] = function.borrows(position).then_some(Lender::Outside);
        }
        Self {
            program,
            function,
            failures,
            counted: layouts.counted_locals(function),
            lenders,
            fields: FxHashMap::default(),
            twins: SecondaryMap::new(),
            arrivals: SecondaryMap::new(),
            owned: Owned::new(),
        }
    }

    /// The function has passed the other checks.
    pub fn check(mut self, listing: &Listing) -> Result<(), String> {
        for id in self.function.reverse_postorder() {
            let block = &self.function.blocks[id];
            self.owned = self.arrivals[id].clone().unwrap_or_default();
            for &parameter in &block.parameters {
                self.define(parameter);
            }
            for instruction in &block.instructions {
                self.instruction(instruction)
                    .map_err(|problem| format!("{id}: `{}`: {problem}", listing.instruction(instruction)))?;
            }
            self.exit(&block.exit)
                .map_err(|problem| format!("{id}: `{}`: {problem}", listing.exit(&block.exit)))?;
        }
        Ok(())
    }

    fn instruction(&mut self, instruction: &Instruction) -> Result<(), String> {
        let (result, operation, cleanup) = match instruction {
            Instruction::Retain(local) => return self.read(*local).map(|()| self.gain(*local)),
            Instruction::Release(local) => return self.give_up(*local),
            Instruction::Let { result, operation, cleanup, .. } => (*result, operation, cleanup),
        };
        self.use_operands(operation)?;
        if self.failures.operation_can_fail(operation, self.function, &self.program.types) {
            let kept = self.owned.clone();
            cleanup.iter().try_for_each(|&local| self.give_up(local))?;
            self.require_nothing_owned("if it fails, ")?;
            self.owned = kept;
        }
        self.note_parts(result, operation)?;
        self.define(result);
        Ok(())
    }

    /// What is only read must outlast what is taken, which the operation may free at once.
    fn use_operands(&mut self, operation: &Operation) -> Result<(), String> {
        let operands = operation.operands().into_iter().enumerate();
        let (taken, read): (Vec<_>, Vec<_>) =
            operands.partition(|&(position, _)| self.program.use_of(operation, position).consumes());
        taken.into_iter().try_for_each(|(_, operand)| self.give_up(operand))?;
        read.into_iter().try_for_each(|(_, operand)| self.read(operand))?;
        if let Operation::Primitive(Primitive::Overwrite(_) | Primitive::Emplace, operands) = operation
            && self.counted.contains(operands[0])
            && self.owned.contains_key(&self.holder(operands[0]))
        {
            return Err(format!("{} is changed in place, but is still held", operands[0]));
        }
        Ok(())
    }

    fn note_parts(&mut self, result: Local, operation: &Operation) -> Result<(), String> {
        self.lenders[result] = operation.viewed().map(Lender::Local);
        match *operation {
            Operation::Project { value, constructor, field } => {
                self.twins[result] = Some(*self.fields.entry((value, constructor, field)).or_insert(result));
            }
            Operation::Primitive(Primitive::Dismantle { constructor, kept }, ref operands) => {
                for field in (0..u64::BITS).filter(|field| kept >> field & 1 == 1) {
                    let local = self.fields.get(&(operands[0], constructor, field));
                    self.gain(*local.ok_or_else(|| format!("no local holds field {field}"))?);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn exit(&mut self, exit: &Exit) -> Result<(), String> {
        match exit {
            Exit::Unreachable => Ok(()),
            Exit::Return(value) => self.give_up(*value).and_then(|()| self.require_nothing_owned("")),
            Exit::Tail(call) => {
                let is_taken = |position| self.program.use_of(call, position).consumes();
                require((0..call.operands().len()).all(is_taken), "no frame is left to lend an argument")?;
                self.use_operands(call)?;
                self.require_nothing_owned("")
            }
            Exit::Switch { value, .. } => {
                self.read(*value)?;
                exit.successors().into_iter().try_for_each(|target| self.arrive(target))
            }
            Exit::Jump(target, arguments) => self.jump(*target, arguments),
        }
    }

    fn jump(&mut self, target: BlockId, arguments: &[Local]) -> Result<(), String> {
        let mut loans = vec![];
        for (&parameter, &argument) in self.function.blocks[target].parameters.iter().zip(arguments) {
            match self.lenders[parameter] {
                Some(lender) => loans.push((argument, lender)),
                None => self.give_up(argument)?,
            }
        }
        for (argument, lender) in loans {
            self.read(argument)?;
            let is_kept = self.chain(argument).any(|each| each == lender || each == Lender::Outside);
            require(is_kept, &format!("{argument} is not kept alive by its parameter's lender"))?;
        }
        self.arrive(target)
    }

    fn arrive(&mut self, target: BlockId) -> Result<(), String> {
        let known = self.arrivals[target].get_or_insert_with(|| self.owned.clone());
        let mut locals = known.keys().chain(self.owned.keys());
        match locals.find(|local| known.get(local) != self.owned.get(local)) {
            Some(local) => {
                Err(format!("the ways into {target} own different numbers of references to {local}"))
            }
            None => Ok(()),
        }
    }

    fn define(&mut self, local: Local) {
        if self.lenders[local].is_none() {
            self.gain(local);
        }
    }

    fn gain(&mut self, local: Local) {
        if self.counted.contains(local) {
            *self.owned.entry(self.holder(local)).or_default() += 1;
        }
    }

    fn give_up(&mut self, local: Local) -> Result<(), String> {
        let holder = self.holder(local);
        match self.owned.get_mut(&holder) {
            Some(1) => _ = self.owned.remove(&holder),
            Some(count) => *count -= 1,
            None if self.counted.contains(local) => {
                return Err(format!("{local} has no reference to give up"));
            }
            None => {}
        }
        Ok(())
    }

    fn read(&self, local: Local) -> Result<(), String> {
        let keeps = |lender| match lender {
            Lender::Outside => true,
            Lender::Local(local) => self.owned.contains_key(&self.holder(local)),
        };
        if self.chain(local).any(keeps) { Ok(()) } else { Err(format!("{local} may have been freed")) }
    }

    /// A local, its lender, and so on. What owns nothing needs nobody.
    fn chain(&self, local: Local) -> impl Iterator<Item = Lender> {
        let resolve = |lender| match lender {
            Lender::Local(local) if !self.counted.contains(local) => Lender::Outside,
            _ => lender,
        };
        let next = move |lender: &Lender| match *lender {
            Lender::Local(local) => self.lenders[local].map(resolve),
            Lender::Outside => None,
        };
        // Broken code may lend in a circle.
        std::iter::successors(Some(resolve(Lender::Local(local))), next).take(self.function.locals.len() + 1)
    }

    /// The local under which another's references are counted.
    fn holder(&self, local: Local) -> Local {
        self.twins[local].unwrap_or(local)
    }

    fn require_nothing_owned(&self, when: &str) -> Result<(), String> {
        match self.owned.keys().next() {
            Some(local) => Err(format!("{when}{local} is never released")),
            None => Ok(()),
        }
    }
}
