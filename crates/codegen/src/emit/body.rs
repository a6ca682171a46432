//! The blocks, instructions and exits of a function.

use cranelift_codegen::ir::{Block, InstBuilder, TrapCode, Value};
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use sinter_ir::{BlockId, Constant, Exit, Instruction, Local, Operation, Primitive, Type, TypeKind};
use sinter_optimize::analysis::flow::Flow;

use super::{Emitter, Held, Operand, flatten};
use crate::Outcome;
use crate::machine::FLAG;
use crate::statics::Static;

const UNREACHABLE: TrapCode = TrapCode::unwrap_user(1);

/// Before the instruction of a block at a position, or before its exit.
pub type Point = (BlockId, usize);

/// A function as it is written out.
pub struct Body<'f> {
    flow: &'f Flow<'f>,
    blocks: SecondaryMap<BlockId, Option<Block>>,
    doomed: EntitySet<BlockId>,
    /// Whether all of it may run often, and not only its loops.
    is_hot: bool,
    /// The blocks by which it may also be entered.
    pub resumptions: FxHashMap<Point, Block>,
}

impl<'f> Body<'f> {
    pub fn new(flow: &'f Flow<'f>, is_hot: bool) -> Self {
        let (blocks, resumptions) = (SecondaryMap::new(), FxHashMap::default());
        Self { flow, blocks, doomed: flow.doomed(), is_hot, resumptions }
    }
}

impl Emitter<'_, '_> {
    pub fn body(&mut self, flow: &Flow, is_hot: bool) -> Outcome {
        self.blocks(&mut Body::new(flow, is_hot))
    }

    /// Starts in the current block, which has the function's parameters.
    pub(super) fn blocks(&mut self, body: &mut Body) -> Outcome {
        let (flow, function) = (body.flow, body.flow.function);
        // In this order every local is defined before it is used.
        for &id in &flow.order {
            if id != BlockId::ENTRY {
                let block = self.block_for(id, body);
                self.enter(block);
            }
            self.repeats = flow.innermost[id].is_some();
            self.is_compact =
                !self.repeats && (!body.is_hot || body.doomed.contains(id) && self.quick.is_none());
            let (block, mut values) = (&function.blocks[id], self.parameters().into_iter());
            for &parameter in &block.parameters {
                let ty = function.locals[parameter];
                let slots = values.by_ref().take(self.unit.layouts.of(ty).slots.len()).collect();
                self.define(parameter, ty, slots);
            }
            self.start_quick_block(id, &block.parameters)?;
            if let Some(step) = returned_step(block) {
                self.exit(id, &Exit::Tail(step.clone()), body)?;
                continue;
            }
            for position in 0..=block.instructions.len() {
                if let Some(&resumption) = body.resumptions.get(&(id, position)) {
                    self.pay_retains()?;
                    self.jump(resumption, &[]);
                    self.enter(resumption);
                }
                if let Some(instruction) = block.instructions.get(position) {
                    self.instruction(instruction, (id, position), flow)?;
                }
            }
            self.pay_retains()?;
            self.exit(id, &block.exit, body)?;
        }
        Ok(())
    }

    fn block_for(&mut self, id: BlockId, body: &mut Body) -> Block {
        let function = body.flow.function;
        *body.blocks[id].get_or_insert_with(|| {
            let parameters = function.blocks[id].parameters.iter();
            let types: Vec<_> =
                parameters.flat_map(|&each| self.machine_types(function.locals[each])).collect();
            self.new_block(&types, body.doomed.contains(id))
        })
    }

    pub(super) fn define(&mut self, local: Local, ty: Type, slots: Vec<Value>) {
        match &self.locals[local] {
            Some((_, Held::Variables(variables))) => {
                variables
                    .iter()
                    .zip(slots)
                    .for_each(|(&variable, slot)| self.builder.def_var(variable, slot));
            }
            _ => self.locals[local] = Some((ty, Held::Slots(slots))),
        }
    }

    pub(super) fn operand(&mut self, local: Local) -> Outcome<Operand> {
        let (ty, held) = self.locals[local].clone().ok_or_else(|| format!("{local:?} is not defined"))?;
        let slots = match held {
            Held::Slots(slots) => slots,
            Held::Variables(variables) => {
                variables.into_iter().map(|each| self.builder.use_var(each)).collect()
            }
            Held::Static(slots) => self
                .machine_types(ty)
                .into_iter()
                .zip(slots)
                .map(|(ty, slot)| self.materialize(ty, slot))
                .collect(),
        };
        Ok(Operand { ty, slots })
    }

    pub(super) fn operands(&mut self, locals: &[Local]) -> Outcome<Vec<Operand>> {
        locals.iter().map(|&local| self.operand(local)).collect()
    }

    pub(super) fn static_slots(&self, local: Local) -> Option<&Vec<Static>> {
        match &self.locals[local] {
            Some((_, Held::Static(slots))) => Some(slots),
            _ => None,
        }
    }

    fn instruction(&mut self, instruction: &Instruction, point: Point, flow: &Flow) -> Outcome {
        let (result, operation) = match instruction {
            Instruction::Retain(local) | Instruction::Release(local) => {
                let words = self.counted_words(*local)?;
                self.pass_quickly(point, words.is_empty(), None)?;
                match instruction {
                    Instruction::Retain(_) => self.owed.extend(words),
                    _ => self.release(words)?,
                }
                return Ok(());
            }
            Instruction::Let { result, operation, site, cleanup } => {
                self.exits.prepare(*site, cleanup);
                (*result, operation)
            }
        };
        if self.define_static(result, operation, flow)? {
            return Ok(());
        }
        if !matches!(operation, Operation::Project { .. }) {
            self.pay_retains()?;
        }
        self.spare =
            spare_operands(&operation.operands(), &flow.function.blocks[point.0].instructions[point.1 + 1..]);
        self.compute(result, operation, flow)?;
        self.pass_quickly(point, self.can_repeat(operation, flow.function.locals[result]), Some(result))
    }

    /// Says whether the result is static.
    pub(super) fn define_static(
        &mut self,
        result: Local,
        operation: &Operation,
        flow: &Flow,
    ) -> Outcome<bool> {
        let ty = flow.function.locals[result];
        let is_static =
            self.unit.layouts.is_static(operation, ty, |local| self.static_slots(local).is_some());
        if is_static {
            let operands = operation.operands().into_iter().filter_map(|local| self.static_slots(local));
            let operands: Vec<_> = operands.cloned().collect();
            self.locals[result] = Some((ty, Held::Static(self.unit.evaluate(operation, &operands, ty)?)));
        }
        Ok(is_static)
    }

    pub(super) fn compute(&mut self, result: Local, operation: &Operation, flow: &Flow) -> Outcome {
        self.learn_bounds(result);
        let (ty, operands) = (flow.function.locals[result], self.operands(&operation.operands())?);
        let slots = self.value(operation, &operands, ty, flow)?;
        if let (Operation::Primitive(Primitive::SmallAdd, locals), [first, moving]) =
            (operation, &operands[..])
            && let Some(inner) = flow.innermost[flow.homes[result]]
            && !flow.contains(inner, flow.homes[locals[0]])
        {
            self.offsets.insert(slots[0], [first.slots[0], moving.slots[0]]);
        }
        self.define(result, ty, slots);
        Ok(())
    }

    fn value(
        &mut self,
        operation: &Operation,
        operands: &[Operand],
        ty: Type,
        flow: &Flow,
    ) -> Outcome<Vec<Value>> {
        if operands.iter().any(|operand| *self.kind(operand.ty) == TypeKind::Void) {
            // This never runs.
            return Ok(self.zeros(ty));
        }
        Ok(match operation {
            Operation::Constant(Constant::Integer(value)) => vec![self.big_integer(value)?],
            Operation::Constant(constant) => return Err(format!("{constant:?} is not static")),
            Operation::Construct(constructor, _) => self.construct(ty, *constructor, operands)?,
            Operation::Project { constructor, field, .. } => self.project(&operands[0], *constructor, *field),
            Operation::List(_) => self.list(ty, operands)?,
            Operation::Primitive(Primitive::Parallel, locals) => {
                self.parallel(operands, flow.definitions[locals[0]], ty)?
            }
            Operation::Primitive(Primitive::Checkpoint(pace), _) => {
                self.checkpoint(*pace, operands, flow.function).map(|()| vec![])?
            }
            Operation::Primitive(primitive, _) => self.primitive(*primitive, operands, ty)?,
            Operation::Call(function, _) => self.call(*function, operands)?,
            Operation::Partial { function, step, .. } => vec![self.closure(*function, *step, operands)?],
            Operation::Apply(..) => self.apply(operands, ty)?,
            Operation::Foreign(id, _) => self.foreign(*id, operands)?,
            Operation::Lanes(kernel, _) => self.lanes(*kernel, operands)?,
        })
    }

    fn exit(&mut self, from: BlockId, exit: &Exit, body: &mut Body) -> Outcome {
        match exit {
            Exit::Return(value) => {
                let mut results = self.operand(*value)?.slots;
                results.insert(0, self.constant(FLAG, 0));
                self.ins().return_(&results);
            }
            Exit::Jump(target, arguments) => {
                self.start_counting_rounds(from, *target, body.flow);
                let target = self.block_for(*target, body);
                let arguments = self.operands(arguments)?;
                self.jump(target, &flatten(&arguments));
            }
            Exit::Switch { value, cases, otherwise } => {
                let leaves = |&next: &BlockId| {
                    body.flow.innermost[from].is_some_and(|inner| !body.flow.contains(inner, next))
                };
                let leaving: Vec<_> = exit.successors().into_iter().filter(leaves).collect();
                self.leaving = leaving.into_iter().map(|next| self.block_for(next, body)).collect();
                let cases =
                    cases.iter().map(|&(case, target)| (case, self.block_for(target, body))).collect();
                let (value, otherwise) = (self.operand(*value)?, self.block_for(*otherwise, body));
                self.switch(&value, cases, otherwise)?;
            }
            Exit::Tail(operation) => {
                let operands = self.operands(&operation.operands())?;
                self.tail_call(operation, &operands, body.flow.function.result);
            }
            Exit::Unreachable => self.unreachable(),
        }
        Ok(())
    }

    pub(super) fn unreachable(&mut self) {
        self.ins().trap(UNREACHABLE);
    }
}

/// The step that is all that a block does. A loop may pass through it, so it is a tail call.
fn returned_step(block: &sinter_ir::Block) -> Option<&Operation> {
    match (&block.instructions[..], &block.exit) {
        ([Instruction::Let { result, operation, site: None, .. }], Exit::Return(value))
            if result == value =>
        {
            matches!(operation, Operation::Primitive(Primitive::Step, _)).then_some(operation)
        }
        _ => None,
    }
}

fn spare_operands(operands: &[Local], later: &[Instruction]) -> [bool; 2] {
    let &[left, right] = operands else { return [false; 2] };
    let releases = later
        .iter()
        .map_while(|each| if let Instruction::Release(local) = each { Some(*local) } else { None });
    [left, right].map(|operand| left != right && releases.clone().any(|released| released == operand))
}
