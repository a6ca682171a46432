//! The two forms of a function that does much arithmetic on `Int`.
//!
//! The *quick form* assumes that every `Int` is small. It adds with the machine's addition and one branch, and
//! counts no references to integers. It tests only those that arrive: from a caller, a callee or memory.
//!
//! When one turns out big it gives up: it hands its live locals to the *general form*, in a tail call, and that
//! goes on from the same point. So no call to the runtime sits in a loop and takes the registers from it.

use cranelift_codegen::ir::{AbiParam, Block, InstBuilder, Value};
use cranelift_entity::EntitySet;
use cranelift_module::FuncId;
use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use sinter_abi::functions::RuntimeFunction;
use sinter_ir::layout::{Row, Scalar};
use sinter_ir::{BlockId, Function, Local, Operation, Primitive, Type, Work};
use sinter_optimize::analysis::bounds::{Bounds, Interval};
use sinter_optimize::analysis::flow::Flow;
use sinter_optimize::analysis::{liveness, rewrites};

use super::body::{Body, Point};
use super::{Emitter, Held, flatten};
use crate::Outcome;
use crate::machine::WORD;

/// The ways of giving up grow with a function's size times the locals that are live in it.
const LARGEST_FUNCTION: usize = 3000;
/// The general form may do this many instructions again, so that they share a point.
const MOST_REPEATED: usize = 12;

pub struct Quick {
    bounds: Bounds,
    /// Of the current instruction's operands.
    operands: [Interval; 2],
    /// The updates that replace an `Int` which has been read, and so found small.
    rewrites: EntitySet<Local>,
    /// Whether the current instruction is one of them.
    is_rewrite: bool,
    /// From where the general form would go on. Nothing that has been done since can be noticed.
    resume_at: Point,
    ways_out: IndexMap<Point, Block, FxBuildHasher>,
}

/// The general form of a function, and the locals that it is handed at each point.
pub struct General {
    pub id: FuncId,
    points: Vec<(Point, Vec<Local>)>,
}

pub fn gains_by_assuming(function: &Function) -> bool {
    use Primitive::*;
    let is_arithmetic = |operation: &Operation| match operation {
        Operation::Primitive(
            Add | Subtract | Multiply | FloorDivide | Modulo | QuotientBy(_) | RemainderBy(_) | Less
            | Bits(_) | Position(_),
            operands,
        ) => function.locals[operands[0]] == Type::INT,
        _ => false,
    };
    function.operations().any(is_arithmetic) && sinter_optimize::size(function) <= LARGEST_FUNCTION
}

impl Emitter<'_, '_> {
    /// Gives the general form, which is still to be written, unless this one never gives up.
    pub fn quick_body(&mut self, flow: &Flow) -> Outcome<Option<General>> {
        let types = &self.unit.program.types;
        let mut body = Body::new(flow, true);
        self.quick = Some(Quick {
            bounds: Bounds::of(flow, types),
            operands: [Interval::SMALL; 2],
            rewrites: rewrites::of_read_integers(flow),
            is_rewrite: false,
            resume_at: (BlockId::ENTRY, 0),
            ways_out: IndexMap::default(),
        });
        self.blocks(&mut body)?;
        match self.quick.take() {
            Some(quick) if !quick.ways_out.is_empty() => self.write_ways_out(quick, flow.function).map(Some),
            _ => Ok(None),
        }
    }

    fn write_ways_out(&mut self, quick: Quick, function: &Function) -> Outcome<General> {
        let (live, handing_over) = (liveness::live_on_entry(function, |_| true), self.cold_block(&[WORD]));
        let (mut points, mut size) = (vec![], 0);
        for (point, block) in quick.ways_out {
            let mut locals = liveness::live_at(function, &live, point.0, point.1);
            locals.retain(|&local| self.static_slots(local).is_none());
            self.enter(block);
            let (row, operands) = (self.handed_over(function, &locals), self.operands(&locals)?);
            let ([area], number) = (self.scratch([row.size]), self.word(points.len() as u64));
            self.store(&row.slots, &flatten(&operands), area);
            self.jump(handing_over, &[number]);
            size = size.max(row.size);
            points.push((point, locals));
        }
        // The point's number goes first. This frame is about to go, so the runtime keeps all of it.
        let number = self.enter(handing_over)[0];
        let ([area], size) = (self.scratch([size]), self.word(size));
        self.store_word(number, area, 0);
        let stash = self.run(RuntimeFunction::Stash, &[area, size])?;
        let mut signature = self.unit.signature(&[], function.result);
        signature.params.push(AbiParam::new(WORD));
        let id = self.unit.declare(&format!("{}.general", function.name), &signature)?;
        let general = self.callee(id);
        self.ins().return_call(general, &stash);
        Ok(General { id, points })
    }

    fn handed_over(&self, function: &Function, locals: &[Local]) -> Row {
        self.unit
            .layouts
            .row(&locals.iter().map(|&local| function.locals[local]).collect::<Vec<_>>(), WORD.bytes())
    }

    pub fn general_body(&mut self, flow: &Flow, general: &General) -> Outcome {
        let (function, stash, mut body) = (flow.function, self.parameters()[0], Body::new(flow, false));
        let mut cases: Vec<_> =
            (0..general.points.len() as i128).map(|number| (number, self.block(&[]))).collect();
        let starts: Vec<_> = cases.iter().map(|&(_, start)| start).collect();
        let (number, (_, last)) =
            (self.load_word(stash, 0), cases.pop().ok_or("there is no point to go on from")?);
        self.switch_on_bits(number, &cases, last);
        for ((point, locals), start) in general.points.iter().zip(starts) {
            self.enter(start);
            let row = self.handed_over(function, locals);
            for (&local, member) in locals.iter().zip(&row.members) {
                let ty = function.locals[local];
                if self.locals[local].is_none() {
                    let variables = self.machine_types(ty).into_iter().map(|ty| self.builder.declare_var(ty));
                    self.locals[local] = Some((ty, Held::Variables(variables.collect())));
                }
                let slots = self.load(&row.slots[member.slots.clone()], stash, 0);
                self.define(local, ty, slots);
            }
            let resumption = self.block(&[]);
            self.jump(resumption, &[]);
            body.resumptions.insert(*point, resumption);
        }
        // Nothing leads to the function's own start.
        let types: Vec<_> =
            function.parameter_types().into_iter().flat_map(|ty| self.machine_types(ty)).collect();
        let start = self.block(&types);
        self.enter(start);
        self.blocks(&mut body)
    }

    /// Leaves the fast path of the current operation if `condition` is not zero.
    pub(super) fn give_up_if(&mut self, condition: Value) {
        let way_out = match &mut self.quick {
            Some(quick) => Some(*quick.ways_out.entry(quick.resume_at).or_insert_with(|| {
                let block = self.builder.create_block();
                self.builder.set_cold_block(block);
                block
            })),
            None => self.slow,
        };
        way_out.into_iter().for_each(|way_out| self.leave_if(condition, way_out));
    }

    /// The ranges of the current instruction's operands, if they are small.
    pub(super) fn bounds(&self) -> [Interval; 2] {
        self.quick.as_ref().map_or([Interval::SMALL; 2], |quick| quick.operands)
    }

    pub(super) fn learn_bounds(&mut self, result: Local) {
        if let Some(quick) = &mut self.quick {
            quick.operands = quick.bounds.operands(result);
            quick.is_rewrite = quick.rewrites.contains(result);
        }
    }

    /// Whether the current update replaces an `Int` that is known to be small.
    pub(super) fn replaces_small(&self) -> bool {
        self.quick.as_ref().is_some_and(|quick| quick.is_rewrite)
    }

    /// Only the function's own parameters need a test.
    pub(super) fn start_quick_block(&mut self, id: BlockId, parameters: &[Local]) -> Outcome {
        let Some(quick) = &mut self.quick else { return Ok(()) };
        quick.resume_at = (id, 0);
        self.assume_small(parameters, id == BlockId::ENTRY)
    }

    /// Moves on past the instruction at a point, and tests its result.
    pub(super) fn pass_quickly(
        &mut self,
        (id, position): Point,
        can_repeat: bool,
        result: Option<Local>,
    ) -> Outcome {
        let Some(quick) = &mut self.quick else { return Ok(()) };
        if !can_repeat || position - quick.resume_at.1 >= MOST_REPEATED {
            quick.resume_at = (id, position + 1);
        }
        self.assume_small(result.as_slice(), true)
    }

    fn assume_small(&mut self, locals: &[Local], must_test: bool) -> Outcome {
        let mut words = vec![];
        for operand in self.operands(locals)? {
            let layout = self.unit.layouts.of(operand.ty);
            let integers =
                layout.slots.iter().zip(operand.slots).filter(|(slot, _)| slot.scalar == Scalar::Int);
            words.extend(integers.map(|(_, word)| word).filter(|&word| !self.is_small(word)));
        }
        if must_test && !words.is_empty() {
            self.pay_retains()?;
            self.give_up_if_big(&words);
        }
        self.small.extend(words);
        Ok(())
    }

    /// Whether an operation, in the quick form, leaves no trace but its result.
    pub(super) fn can_repeat(&self, operation: &Operation, ty: Type) -> bool {
        match operation {
            Operation::Project { .. } => true,
            Operation::Construct(..) => !self.unit.layouts.is_cell(ty),
            Operation::Primitive(primitive, _) => {
                matches!(primitive.properties().work, Work::Free | Work::Instant | Work::Asks)
            }
            _ => false,
        }
    }
}
