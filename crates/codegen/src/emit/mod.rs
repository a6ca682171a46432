//! Writes one function. This file has the means that all parts use: constants, memory, branches, and
//! calls to the runtime. Each of the others lowers one family of operations.

mod adapters;
mod body;
mod calls;
mod cells;
mod checkpoints;
mod counting;
mod data;
mod detach;
mod division;
mod failure;
mod foreign;
mod indexes;
mod integers;
mod library;
mod lists;
mod numbers;
mod overflow;
mod primitives;
mod quick;
mod switch;
mod texts;
mod updates;
mod vectors;

use cranelift_codegen::ir::immediates::{Ieee32, Ieee64};
use cranelift_codegen::ir::{
    self, Block, BlockArg, FuncRef, Inst, InstBuilder, InstructionData, MemFlagsData, Opcode, Signature,
    StackSlot, StackSlotData, StackSlotKind, Value, types,
};
use cranelift_entity::SecondaryMap;
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, Variable};
use cranelift_module::{FuncId, Linkage, Module};
use rustc_hash::{FxHashMap, FxHashSet};
use sinter_abi::functions::RuntimeFunction;
use sinter_ir::layout::Slot;
use sinter_ir::{Local, Type, TypeKind};

pub use self::adapters::Adapter;
pub use self::quick::gains_by_assuming;
use crate::machine::{WORD, scalar_type};
use crate::statics::Static;
use crate::unit::Unit;
use crate::{Outcome, reason};

/// Every access is aligned, and to memory that exists.
const TRUSTED: MemFlagsData = MemFlagsData::trusted();

pub struct Emitter<'e, 'a> {
    unit: &'e mut Unit<'a>,
    builder: FunctionBuilder<'e>,
    locals: SecondaryMap<Local, Option<(Type, Held)>>,
    callees: FxHashMap<FuncId, FuncRef>,
    runtime: FxHashMap<RuntimeFunction, FuncRef>,
    scratch: Option<StackSlot>,
    /// Counted words that are known to own nothing, besides constants.
    small: FxHashSet<Value>,
    /// Indexes that are the sum of a part which stays the same in their loop, and one which moves.
    offsets: FxHashMap<Value, [Value; 2]>,
    /// Retains that are put off, since a release may yet cancel them.
    owed: Vec<counting::Word>,
    exits: failure::Exits,
    /// Present in a function's quick form.
    quick: Option<quick::Quick>,
    /// Where the current operation goes if its fast path will not do, outside the quick form.
    slow: Option<Block>,
    /// Which operands of the current operation are only released after it.
    spare: [bool; 2],

    /// The targets of the current switch that leave its loop.
    leaving: Vec<Block>,
    /// Whether the current block is in a loop.
    repeats: bool,
    /// Whether it runs so seldom that short code is better than quick code.
    is_compact: bool,
    /// How many rounds the current tight loop has run, for its checkpoint.
    rounds: Option<Variable>,
}

#[derive(Clone)]
enum Held {
    /// Made anew at each use, so that it takes no register in between.
    Static(Vec<Static>),
    Slots(Vec<Value>),
    /// In a function's general form, a local that it may also be handed at its start.
    Variables(Vec<Variable>),
}

struct Operand {
    ty: Type,
    slots: Vec<Value>,
}

impl<'e, 'a> Emitter<'e, 'a> {
    pub fn new(unit: &'e mut Unit<'a>, mut builder: FunctionBuilder<'e>) -> Self {
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        builder.ensure_inserted_block();
        Self {
            unit,
            builder,
            locals: SecondaryMap::new(),
            callees: FxHashMap::default(),
            runtime: FxHashMap::default(),
            scratch: None,
            small: FxHashSet::default(),
            offsets: FxHashMap::default(),
            owed: vec![],
            exits: failure::Exits::default(),
            quick: None,
            slow: None,
            spare: [false; 2],

            leaving: vec![],
            repeats: false,
            is_compact: false,
            rounds: None,
        }
    }

    pub fn finish(mut self) -> Outcome {
        self.write_failure_exits()?;
        self.builder.seal_all_blocks();
        self.builder.finalize(self.unit.module.target_config());
        Ok(())
    }

    fn ins(&mut self) -> FuncInstBuilder<'_, 'e> {
        self.builder.ins()
    }

    fn kind(&self, ty: Type) -> &'a TypeKind {
        self.unit.program.types.kind(ty)
    }

    /// RISC-V's vectors are an extension that no target has.
    fn has_vectors(&self) -> bool {
        self.unit.module.isa().name() != "riscv64"
    }

    fn machine_type(&self, value: Value) -> ir::Type {
        self.builder.func.dfg.value_type(value)
    }

    fn machine_types(&self, ty: Type) -> Vec<ir::Type> {
        self.unit.layouts.of(ty).slots.iter().map(|slot| scalar_type(slot.scalar)).collect()
    }

    /// Those of the current block.
    fn parameters(&self) -> Vec<Value> {
        self.builder.current_block().map_or(vec![], |block| self.builder.block_params(block).to_vec())
    }

    fn constant(&mut self, ty: ir::Type, bits: u64) -> Value {
        match ty {
            types::F32 => self.ins().f32const(Ieee32::with_bits(bits as u32)),
            types::F64 => self.ins().f64const(Ieee64::with_bits(bits)),
            _ => self.ins().iconst(ty, (bits & (u64::MAX >> (64 - ty.bits()))) as i64),
        }
    }

    fn word(&mut self, bits: impl Into<u64>) -> Value {
        self.constant(WORD, bits.into())
    }

    fn known_bits(&self, value: Value) -> Option<i64> {
        let graph = &self.builder.func.dfg;
        match graph.insts[graph.value_def(value).inst()?] {
            InstructionData::UnaryImm { opcode: Opcode::Iconst, imm } => Some(imm.bits()),
            _ => None,
        }
    }

    fn zeros(&mut self, ty: Type) -> Vec<Value> {
        self.machine_types(ty).into_iter().map(|ty| self.constant(ty, 0)).collect()
    }

    fn materialize(&mut self, ty: ir::Type, value: Static) -> Value {
        match value {
            // Cranelift would build a floating constant anew in each round, but keeps a vector.
            Static::Bits(bits) if self.repeats && ty.is_float() && self.has_vectors() => {
                let lanes = self.builder.func.dfg.constants.insert(u128::from(bits).to_le_bytes()[..].into());
                let vector =
                    self.ins().vconst(if ty == types::F32 { types::F32X4 } else { types::F64X2 }, lanes);
                self.ins().extractlane(vector, 0)
            }
            Static::Bits(bits) => self.constant(ty, bits),
            Static::Data(data) => {
                let symbol = self.unit.module.declare_data_in_func(data, self.builder.func);
                let address = self.ins().symbol_value(WORD, symbol);
                self.small.insert(address);
                address
            }
            Static::Code(code) => {
                let code = self.callee(code);
                self.ins().func_addr(WORD, code)
            }
        }
    }

    /// The address and length of static bytes.
    fn bytes(&mut self, bytes: &[u8]) -> Outcome<[Value; 2]> {
        let data = self.unit.bytes(bytes)?;
        Ok([self.materialize(WORD, data), self.word(bytes.len() as u64)])
    }

    fn load_word(&mut self, address: Value, offset: i32) -> Value {
        self.ins().load(WORD, TRUSTED, address, offset)
    }

    fn store_word(&mut self, value: Value, address: Value, offset: i32) {
        self.ins().store(TRUSTED, value, address, offset);
    }

    fn load(&mut self, slots: &[Slot], address: Value, offset: i32) -> Vec<Value> {
        let load = |slot: &Slot| {
            self.ins().load(scalar_type(slot.scalar), TRUSTED, address, offset + slot.offset as i32)
        };
        slots.iter().map(load).collect()
    }

    fn store(&mut self, slots: &[Slot], values: &[Value], address: Value) {
        for (slot, &value) in slots.iter().zip(values) {
            self.ins().store(TRUSTED, value, address, slot.offset as i32);
        }
    }

    fn load_value(&mut self, ty: Type, address: Value) -> Vec<Value> {
        self.load(&self.unit.layouts.of(ty).slots, address, 0)
    }

    fn store_value(&mut self, value: &Operand, address: Value) {
        self.store(&self.unit.layouts.of(value.ty).slots, &value.slots, address);
    }

    /// Areas of these sizes on the stack. All operations share the memory, which keeps frames small.
    fn scratch<const COUNT: usize>(&mut self, sizes: [u32; COUNT]) -> [Value; COUNT] {
        let empty = StackSlotData::new(StackSlotKind::ExplicitSlot, 0, 3);
        let slot = *self.scratch.get_or_insert_with(|| self.builder.create_sized_stack_slot(empty));
        let mut end = 0;
        let addresses = sizes.map(|size| {
            let start = end;
            end += size.max(1).next_multiple_of(8);
            self.ins().stack_addr(WORD, slot, start as i32)
        });
        let size = &mut self.builder.func.sized_stack_slots[slot].size;
        *size = end.max(*size);
        addresses
    }

    /// The addresses of a copy of `value`, and of room for one of type `other`.
    fn spill(&mut self, value: &Operand, other: Option<Type>) -> [Value; 2] {
        let sizes = [Some(value.ty), other].map(|ty| ty.map_or(0, |ty| self.unit.layouts.of(ty).size));
        let addresses = self.scratch(sizes);
        self.store_value(value, addresses[0]);
        addresses
    }

    /// What follows a cold block is cold.
    fn block(&mut self, parameters: &[ir::Type]) -> Block {
        let is_cold =
            self.builder.current_block().is_some_and(|current| self.builder.func.layout.is_cold(current));
        self.new_block(parameters, is_cold)
    }

    fn new_block(&mut self, parameters: &[ir::Type], is_cold: bool) -> Block {
        let block = self.builder.create_block();
        for &ty in parameters {
            self.builder.append_block_param(block, ty);
        }
        if is_cold {
            self.builder.set_cold_block(block);
        }
        block
    }

    fn cold_block(&mut self, parameters: &[ir::Type]) -> Block {
        self.new_block(parameters, true)
    }

    /// Goes on in `block`, and gives its parameters.
    fn enter(&mut self, block: Block) -> Vec<Value> {
        self.builder.switch_to_block(block);
        self.parameters()
    }

    fn jump(&mut self, block: Block, arguments: &[Value]) {
        let arguments: Vec<_> = arguments.iter().copied().map(BlockArg::Value).collect();
        self.ins().jump(block, &arguments);
    }

    /// Goes to `block` if `condition` is not zero, and otherwise on.
    fn leave_if(&mut self, condition: Value, block: Block) {
        let next = self.block(&[]);
        self.ins().brif(condition, block, &[], next, &[]);
        self.enter(next);
    }

    /// Goes on if `condition` is zero, and otherwise first runs `aside`.
    fn aside_if(
        &mut self,
        condition: Value,
        is_seldom: bool,
        aside: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        let (taken, done) = (if is_seldom { self.cold_block(&[]) } else { self.block(&[]) }, self.block(&[]));
        self.ins().brif(condition, taken, &[], done, &[]);
        self.enter(taken);
        aside(self)?;
        self.jump(done, &[]);
        self.enter(done);
        Ok(())
    }

    /// The values that `fast` gives, unless it leaves for the block that it is handed; then those of `slow`.
    fn fast_or_slow(
        &mut self,
        fast: impl FnOnce(&mut Self, Block) -> Vec<Value>,
        slow: impl FnOnce(&mut Self) -> Outcome<Vec<Value>>,
    ) -> Outcome<Vec<Value>> {
        self.try_fast_or_slow(|emitter, slow| Ok(fast(emitter, slow)), slow)
    }

    fn try_fast_or_slow(
        &mut self,
        fast: impl FnOnce(&mut Self, Block) -> Outcome<Vec<Value>>,
        slow: impl FnOnce(&mut Self) -> Outcome<Vec<Value>>,
    ) -> Outcome<Vec<Value>> {
        let slow_block = self.cold_block(&[]);
        let values = fast(self, slow_block)?;
        let types: Vec<_> = values.iter().map(|&value| self.machine_type(value)).collect();
        let join = self.block(&types);
        self.jump(join, &values);
        self.enter(slow_block);
        let values = slow(self)?;
        self.jump(join, &values);
        Ok(self.enter(join))
    }

    fn callee(&mut self, id: FuncId) -> FuncRef {
        *self
            .callees
            .entry(id)
            .or_insert_with(|| self.unit.module.declare_func_in_func(id, self.builder.func))
    }

    /// The signature belongs to the reference, since a program may call one C function at several types.
    fn import(&mut self, symbol: &str, signature: Signature) -> Outcome<FuncRef> {
        let module = &mut self.unit.module;
        let id =
            module.declare_function(symbol, Linkage::Import, &module.make_signature()).map_err(reason)?;
        let reference = module.declare_func_in_func(id, self.builder.func);
        let graph = &mut self.builder.func.dfg;
        graph.signatures[graph.ext_funcs[reference].signature] = signature;
        Ok(reference)
    }

    fn results(&self, call: Inst) -> Vec<Value> {
        self.builder.inst_results(call).to_vec()
    }

    /// Calls a function that gives no result. In a loop the call goes through code that saves every
    /// register, so that a path that is seldom taken does not push the loop's values out of theirs.
    fn run_seldom(&mut self, function: RuntimeFunction, arguments: &[Value]) -> Outcome {
        if !self.repeats {
            return self.run(function, arguments).map(drop);
        }
        let adapter = self.unit.adapter(Adapter::Preserving(function))?;
        let adapter = self.callee(adapter);
        self.ins().call(adapter, arguments);
        Ok(())
    }

    /// Gives the function's one result, or none.
    fn run(&mut self, function: RuntimeFunction, arguments: &[Value]) -> Outcome<Vec<Value>> {
        if !self.runtime.contains_key(&function) {
            let signature = self.unit.c_signature(function.parameters(), function.result());
            let reference = self.import(function.symbol(), signature)?;
            // The runtime is linked statically, so a relative call reaches it.
            self.builder.func.dfg.ext_funcs[reference].colocated = true;
            self.runtime.insert(function, reference);
        }
        let reference = self.runtime[&function];
        let call = self.ins().call(reference, arguments);
        Ok(self.results(call))
    }
}

fn flatten(operands: &[Operand]) -> Vec<Value> {
    operands.iter().flat_map(|operand| &operand.slots).copied().collect()
}
