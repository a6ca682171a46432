//! Runs most of an element-wise loop with 128-bit vectors. The loop itself then does what is left, which
//! includes any round in which a number overflows, so a failure is the same as without.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self, InstBuilder, MemFlagsData, Value};
use cranelift_module::Module;
use rustc_hash::FxHashMap;
use sinter_abi::functions::Class;
use sinter_ir::{FunctionId, Local, Primitive};
use sinter_semantics::bits;

use super::lists::{DATA, END, Elements, LENGTH, OWNER};
use super::{Emitter, Operand};
use crate::kernel::Kernel;
use crate::machine::WORD;
use crate::wide::{self, Assembled, Input};
use crate::{Outcome, reason};

const VECTOR_BYTES: u32 = 16;
/// Vectors in one round, for a body of at most so many steps.
const UNROLLING: [(usize, u32); 3] = [(6, 4), (16, 2), (usize::MAX, 1)];
/// A list's elements are aligned only to their own size.
const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

/// A kernel with what it is run on.
struct Job<'a> {
    kernel: Kernel<'a>,
    lane: ir::Type,
    elements: Elements,
    /// For each of the kernel's parameters, a number or the address of a list's elements.
    inputs: FxHashMap<Local, Value>,
    destination: Value,
    count: Value,
}

impl Emitter<'_, '_> {
    pub(super) fn lanes(&mut self, kernel: FunctionId, operands: &[Operand]) -> Outcome<Vec<Value>> {
        let [list, start, count, inputs @ ..] = operands else { return Err("a kernel has no list".into()) };
        if !self.has_vectors() {
            return Ok([&list.slots[..], &[self.word(0u64)]].concat());
        }
        let function = &self.unit.program.functions[kernel];
        let elements = self.elements(list.ty)?;
        let destination = self.address_at(list.slots[DATA], start.slots[0], elements);
        let inputs = inputs.iter().map(|input| input.slots[if input.ty == list.ty { DATA } else { 0 }]);
        let inputs =
            function.parameters()[1..].iter().copied().zip([destination].into_iter().chain(inputs)).collect();
        let lane = self.machine_types(function.result)[0];
        let job =
            Job { kernel: Kernel::of(function)?, lane, elements, inputs, destination, count: count.slots[0] };

        let reached = self.run_wide(&job)?;
        let done = self.run_narrow(&job, reached)?;
        self.small.insert(done);
        let written = self.ins().iadd(start.slots[0], done);
        let written = self.small_number(written);
        let length = self.ins().smax(written, list.slots[LENGTH]);
        // Numbers hold no references, so any that a slice hides past this are simply dropped.
        let end = self.address_of(&list.slots, length, elements);
        self.store_word(end, list.slots[OWNER], END);
        Ok(vec![list.slots[OWNER], list.slots[DATA], length, done])
    }

    /// Goes on from an index, and gives the one that it has reached.
    fn run_narrow(&mut self, job: &Job, start: Value) -> Outcome<Value> {
        let vector = job.lane.by(VECTOR_BYTES / job.lane.bytes()).ok_or("there is no such vector")?;
        let copies = UNROLLING
            .iter()
            .find(|(most, _)| job.kernel.steps.len() <= *most)
            .map_or(1, |&(_, copies)| copies);
        let head = self.block(&[WORD]);
        let done = self.block(&[]);
        self.jump(head, &[start]);

        let index = self.enter(head)[0];
        let next = self.ins().iadd_imm_s(index, i64::from(2 * copies * vector.lane_count()));
        let is_over = self.ins().icmp(IntCC::SignedGreaterThan, next, job.count);
        self.leave_if(is_over, done);
        let mut results = vec![];
        let mut overflows = vec![];
        for offset in (0..copies).map(|copy| (copy * VECTOR_BYTES) as i32) {
            let mut values = FxHashMap::default();
            for &(result, primitive, operands) in &job.kernel.steps {
                let value = if primitive == Primitive::Element {
                    let address = self.address_at(job.inputs[&operands[0]], index, job.elements);
                    self.ins().load(vector, UNALIGNED, address, offset)
                } else {
                    let operands: Vec<_> =
                        operands.iter().map(|&each| self.vector_of(each, vector, job, &values)).collect();
                    self.vector_step(primitive, &operands, self.is_signed(job.kernel.lane), &mut overflows)?
                };
                values.insert(result, value);
            }
            results.push((self.vector_of(job.kernel.element, vector, job, &values), offset));
            if overflows.is_empty() {
                self.store_vectors(results.drain(..), job.destination, index, job.elements);
            }
        }
        if let Some(signs) = overflows.into_iter().reduce(|left, right| self.ins().bor(left, right)) {
            let overflowed = self.ins().vhigh_bits(ir::types::I32, signs);
            self.leave_if(overflowed, done);
        }
        self.store_vectors(results, job.destination, index, job.elements);
        self.jump(head, &[next]);
        self.enter(done);
        Ok(index)
    }

    /// Fills what it can with wider vectors, and gives the index that it has reached.
    fn run_wide(&mut self, job: &Job) -> Outcome<Value> {
        let lane = job.lane;
        let width = self.unit.wide_vectors.filter(|_| lane.is_float());
        let assembled = width.and_then(|width| wide::assemble(&job.kernel, width, lane == ir::types::F64));
        let Some(Assembled { code, inputs, round_bytes }) = assembled else { return Ok(self.word(0u64)) };
        let id = self.unit.declare("vectors", &self.unit.c_signature(&[Class::Word; 3], None))?;
        self.unit.module.define_function_bytes(id, wide::ALIGNMENT as u64, &code, &[]).map_err(reason)?;

        let reached = self.ins().band_imm_s(job.count, -i64::from(2 * round_bytes / lane.bytes()));
        self.aside_if(reached, false, |emitter| {
            let [area] = emitter.scratch([8 * inputs.len() as u32]);
            for (input, offset) in inputs.into_iter().zip((0..).step_by(8)) {
                let value = match input {
                    Input::List(local) | Input::Number(local) => job.inputs[&local],
                    Input::Sign => emitter.constant(lane, 1 << (lane.bits() - 1)),
                };
                emitter.store_word(value, area, offset);
            }
            let kernel = emitter.callee(id);
            let size = emitter.ins().imul_imm_s(reached, i64::from(lane.bytes() / 2));
            emitter.ins().call(kernel, &[job.destination, size, area]);
            Ok(())
        })?;
        Ok(reached)
    }

    fn store_vectors(
        &mut self,
        vectors: impl IntoIterator<Item = (Value, i32)>,
        data: Value,
        index: Value,
        elements: Elements,
    ) {
        let address = self.address_at(data, index, elements);
        for (vector, offset) in vectors {
            self.ins().store(UNALIGNED, vector, address, offset);
        }
    }

    fn vector_of(
        &mut self,
        local: Local,
        vector: ir::Type,
        job: &Job,
        values: &FxHashMap<Local, Value>,
    ) -> Value {
        values.get(&local).copied().unwrap_or_else(|| self.ins().splat(vector, job.inputs[&local]))
    }

    /// Adds to `overflows` a vector whose lanes have their highest bit set where the result is not the true one.
    fn vector_step(
        &mut self,
        primitive: Primitive,
        operands: &[Value],
        signed: bool,
        overflows: &mut Vec<Value>,
    ) -> Outcome<Value> {
        use bits::Operation::*;
        let (left, right) = (operands[0], operands[operands.len() - 1]);
        if self.machine_type(left).lane_type().is_float() {
            return match primitive {
                Primitive::Math(_) => Ok(self.ins().sqrt(left)),
                _ => self.float_arithmetic(primitive, operands),
            };
        }
        let result = match primitive {
            Primitive::Add | Primitive::Bits(WrappingAdd) => self.ins().iadd(left, right),
            Primitive::Subtract | Primitive::Bits(WrappingSubtract) => self.ins().isub(left, right),
            Primitive::Multiply | Primitive::Bits(WrappingMultiply) => self.ins().imul(left, right),
            Primitive::Bits(And) => self.ins().band(left, right),
            Primitive::Bits(Or) => self.ins().bor(left, right),
            Primitive::Bits(Xor) => self.ins().bxor(left, right),
            _ => return Err(format!("{primitive:?} has no vector form")),
        };
        match primitive {
            Primitive::Add => overflows.push(self.sum_overflows([left, right], result, signed)),
            // A difference overflows just when adding back to it does.
            Primitive::Subtract => overflows.push(self.sum_overflows([result, right], left, signed)),
            Primitive::Multiply => {
                overflows.extend(
                    [false, true].map(|high| self.product_overflows([left, right, result], signed, high)),
                );
            }
            _ => {}
        }
        Ok(result)
    }

    fn sum_overflows(&mut self, [left, right]: [Value; 2], sum: Value, signed: bool) -> Value {
        if signed {
            let changes = [left, right].map(|term| self.ins().bxor(term, sum));
            return self.ins().band(changes[0], changes[1]);
        }
        let (both, either) = (self.ins().band(left, right), self.ins().bor(left, right));
        let cleared = self.ins().bnot(sum);
        let carried = self.ins().band(either, cleared);
        self.ins().bor(both, carried)
    }

    /// For the low or the high half of the lanes, by multiplying them at twice the width.
    fn product_overflows(&mut self, factors_and_product: [Value; 3], signed: bool, high: bool) -> Value {
        let [left, right, product] = factors_and_product.map(|narrow| match (signed, high) {
            (true, false) => self.ins().swiden_low(narrow),
            (true, true) => self.ins().swiden_high(narrow),
            (false, false) => self.ins().uwiden_low(narrow),
            (false, true) => self.ins().uwiden_high(narrow),
        });
        let exact = self.ins().imul(left, right);
        let (differs, narrow) =
            (self.ins().icmp(IntCC::NotEqual, exact, product), self.machine_type(factors_and_product[0]));
        self.ins().bitcast(narrow, MemFlagsData::new().with_endianness(ir::Endianness::Little), differs)
    }
}
