//! Calls to the program's own functions, and the making and calling of closures.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{InstBuilder, SigRef, Value};
use cranelift_module::FuncId;
use sinter_abi::functions::RuntimeFunction;
use sinter_abi::value::{CLOSURE_CAPTURES_OFFSET, CLOSURE_CODE_OFFSET, CLOSURE_STEP_OFFSET, HEAP_BIT};
use sinter_ir::layout::Form;
use sinter_ir::{FunctionId, Operation, Type};

use super::{Adapter, Emitter, Operand, flatten};
use crate::Outcome;
use crate::machine::{FLAG, WORD};
use crate::statics::Static;
use crate::tables::cell_size;

impl Emitter<'_, '_> {
    pub(super) fn call(&mut self, function: FunctionId, arguments: &[Operand]) -> Outcome<Vec<Value>> {
        let code = match self.unit.remembered.contains(&function) {
            true => self.unit.adapter(Adapter::Once(function))?,
            false => self.unit.functions[function],
        };
        let (failed, results) = self.call_directly(code, &flatten(arguments));
        if self.unit.failures.can_fail(function) {
            self.check(failed)?;
        }
        Ok(results)
    }

    /// Whether it failed, and its result.
    pub(super) fn call_unchecked(
        &mut self,
        function: FunctionId,
        arguments: &[Value],
    ) -> (Value, Vec<Value>) {
        self.call_directly(self.unit.functions[function], arguments)
    }

    fn call_directly(&mut self, code: FuncId, arguments: &[Value]) -> (Value, Vec<Value>) {
        let callee = self.callee(code);
        let call = self.ins().call(callee, arguments);
        let mut results = self.results(call);
        (results.remove(0), results)
    }

    pub(super) fn closure(
        &mut self,
        function: FunctionId,
        step: Option<FunctionId>,
        captures: &[Operand],
    ) -> Outcome<Value> {
        let types: Vec<_> = captures.iter().map(|capture| capture.ty).collect();
        let row = self.unit.layouts.row(&types, CLOSURE_CAPTURES_OFFSET);
        let shape = self.unit.tables.cell_shape(&row);
        let size = self.word(cell_size(&row));
        let (address, word) = self.allocate(size, shape)?;
        for (function, offset) in [(Some(function), CLOSURE_CODE_OFFSET), (step, CLOSURE_STEP_OFFSET)] {
            let code = function.map(|function| self.unit.code_of(function, captures.len())).transpose()?;
            let code = self.materialize(WORD, code.map_or(Static::Bits(0), Static::Code));
            self.store_word(code, address, offset as i32);
        }
        self.store(&row.slots, &flatten(captures), address);
        Ok(word)
    }

    /// The first operand is the closure.
    pub(super) fn apply(&mut self, operands: &[Operand], result: Type) -> Outcome<Vec<Value>> {
        let (failed, results) = self.call_code(CLOSURE_CODE_OFFSET, operands, result);
        self.check(failed).map(|()| results)
    }

    pub(super) fn step(&mut self, operands: &[Operand], result: Type) -> Outcome<Vec<Value>> {
        let (failed, results) = self.call_code(CLOSURE_STEP_OFFSET, operands, result);
        self.check(failed).map(|()| results)
    }

    pub(super) fn is_staged(&mut self, closure: &Operand) -> Value {
        let step = self.code_at(CLOSURE_STEP_OFFSET, closure.slots[0]);
        self.ins().icmp_imm_u(IntCC::NotEqual, step, 0)
    }

    pub(super) fn catch(&mut self, closure: &Operand, optional: Type) -> Outcome<Vec<Value>> {
        // The closure's one argument is a token, which has no slots.
        let (_, result) = self.unit.program.types.signature(closure.ty);
        let (failed, mut slots) = self.call_code(CLOSURE_CODE_OFFSET, std::slice::from_ref(closure), result);
        let (caught, join) = (self.cold_block(&[]), self.block(&self.machine_types(optional)));
        self.leave_if(failed, caught);
        if self.unit.layouts.of(optional).form != Form::Nullable {
            slots.insert(0, self.constant(FLAG, 1));
        }
        self.jump(join, &slots);
        self.enter(caught);
        let failed = self.run(RuntimeFunction::Recover, &[])?[0];
        self.check(failed)?;
        let null = self.zeros(optional);
        self.jump(join, &null);
        Ok(self.enter(join))
    }

    /// `made` is the operation that defines the closure.
    pub(super) fn parallel(
        &mut self,
        operands: &[Operand],
        made: Option<&Operation>,
        ty: Type,
    ) -> Outcome<Vec<Value>> {
        let may_spread = self.unit.threads.as_ref().is_some_and(|threads| threads.is_free(made));
        let (piece, shape) = (self.unit.adapter(Adapter::Piece)?, self.elements(ty)?.shape);
        let arguments = [
            self.materialize(WORD, Static::Code(piece)),
            operands[0].slots[0],
            self.small_number(operands[1].slots[0]),
            self.word(shape),
            self.word(may_spread),
        ];
        let [result] = self.scratch([self.unit.layouts.of(ty).size]);
        self.run_fallible(RuntimeFunction::Parallel, &arguments, ty, result)
    }

    /// Of a `Call`, an `Apply` or a `Step`.
    pub(super) fn tail_call(&mut self, operation: &Operation, operands: &[Operand], result: Type) {
        if let Operation::Call(function, _) = operation {
            let callee = self.callee(self.unit.functions[*function]);
            self.ins().return_call(callee, &flatten(operands));
        } else {
            let offset = if matches!(operation, Operation::Apply(..)) {
                CLOSURE_CODE_OFFSET
            } else {
                CLOSURE_STEP_OFFSET
            };
            let (signature, code) =
                (self.code_signature(operands, result), self.code_at(offset, operands[0].slots[0]));
            self.ins().return_call_indirect(signature, code, &flatten(operands));
        }
    }

    fn call_code(&mut self, offset: u32, operands: &[Operand], result: Type) -> (Value, Vec<Value>) {
        let (signature, code) =
            (self.code_signature(operands, result), self.code_at(offset, operands[0].slots[0]));
        let call = self.ins().call_indirect(signature, code, &flatten(operands));
        let mut results = self.results(call);
        (results.remove(0), results)
    }

    fn code_signature(&mut self, operands: &[Operand], result: Type) -> SigRef {
        let parameters: Vec<_> = operands[1..].iter().map(|operand| operand.ty).collect();
        self.builder.import_signature(self.unit.code_signature(&parameters, result))
    }

    pub(super) fn code_at(&mut self, offset: u32, closure: Value) -> Value {
        let address = self.ins().band_imm_s(closure, !HEAP_BIT as i64);
        self.load_word(address, offset as i32)
    }
}
