//! The functions that are not in the program itself, but lead into it.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Value};
use cranelift_module::DataId;
use sinter_abi::functions::RuntimeFunction;
use sinter_abi::value::{CLOSURE_CAPTURES_OFFSET, CLOSURE_CODE_OFFSET, HEADER_SIZE};
use sinter_ir::layout::{Scalar, Slot};
use sinter_ir::{FunctionId, Type};

use super::counting::OBJECT;
use super::{Emitter, Operand};
use crate::Outcome;
use crate::machine::{FLAG, WORD};
use crate::statics::Static;
use crate::tables::cell_size;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Adapter {
    /// The code of the closures of a function with this many captures.
    Closure { function: FunctionId, captures: usize },
    /// Gives the remembered value of a constant, which it computes the first time.
    Once(FunctionId),
    /// A [`sinter_abi::value::Piece`].
    Piece,
    /// Calls the runtime, and changes no register where the machine allows that.
    Preserving(RuntimeFunction),
}

impl Emitter<'_, '_> {
    pub fn adapter(&mut self, adapter: Adapter) -> Outcome {
        let parameters = self.parameters();
        match adapter {
            Adapter::Closure { function, captures } => return self.closure_code(function, captures),
            Adapter::Once(constant) => return self.once(constant),
            Adapter::Piece => self.piece(parameters[0], parameters[1], parameters[2]),
            Adapter::Preserving(function) => {
                self.run(function, &parameters)?;
                self.ins().return_(&[]);
            }
        }
        Ok(())
    }

    fn once(&mut self, constant: FunctionId) -> Outcome {
        let row = self.unit.layouts.row(&[self.unit.program.functions[constant].result], HEADER_SIZE);
        let number = self.unit.remembered.get_index_of(&constant).ok_or("the constant has no number")?;
        let number = self.word(number as u64);
        let known = self.run(RuntimeFunction::Recall, &[number])?[0];
        let recall = |emitter: &mut Self, slow| {
            let is_missing = emitter.ins().icmp_imm_u(IntCC::Equal, known, 0);
            emitter.leave_if(is_missing, slow);
            vec![known]
        };
        let compute = |emitter: &mut Self| {
            let (failed, slots) = emitter.call_unchecked(constant, &[]);
            emitter.check(failed)?;
            let (size, shape) = (emitter.word(cell_size(&row)), emitter.unit.tables.cell_shape(&row));
            let (address, cell) = emitter.allocate(size, shape)?;
            emitter.store(&row.slots, &slots, address);
            // Another thread may have computed it meanwhile, and then its cell counts.
            emitter.run(RuntimeFunction::Remember, &[number, cell])
        };
        let cell = self.fast_or_slow(recall, compute)?[0];
        let mut results = self.load(&row.slots, cell, OBJECT);
        self.owed = self.words_among(&row.slots, &results);
        self.pay_retains()?;
        results.insert(0, self.constant(FLAG, 0));
        self.ins().return_(&results);
        Ok(())
    }

    /// Every list has the same slots, so one such function serves all.
    fn piece(&mut self, closure: Value, number: Value, result: Value) {
        let mut signature = self.unit.code_signature(&[Type::INT], Type::INT);
        signature.returns.extend([AbiParam::new(WORD); 2]);
        let (signature, code) =
            (self.builder.import_signature(signature), self.code_at(CLOSURE_CODE_OFFSET, closure));
        let call = self.ins().call_indirect(signature, code, &[closure, number]);
        let results = self.results(call);
        for (&word, offset) in results[1..].iter().zip((0..).step_by(8)) {
            self.store_word(word, result, offset);
        }
        self.ins().return_(&results[..1]);
    }

    /// Calls a function with arguments that it is to own, releasing any that it only borrows.
    fn call_owned(&mut self, id: FunctionId, arguments: &[Value]) -> Outcome<(Value, Vec<Value>)> {
        let outcome = self.call_unchecked(id, arguments);
        let function = &self.unit.program.functions[id];
        let row = self.unit.layouts.row(&function.parameter_types(), 0);
        for (_, member) in row.members.iter().enumerate().filter(|&(position, _)| function.borrows(position))
        {
            self.release(
                self.words_among(&row.slots[member.slots.clone()], &arguments[member.slots.clone()]),
            )?;
        }
        Ok(outcome)
    }

    /// Gives up the closure before it calls, so that a capture that only the closure held is unique.
    fn closure_code(&mut self, function: FunctionId, captures: usize) -> Outcome {
        let mut arguments = self.parameters();
        let closure = arguments.remove(0);
        if captures > 0 {
            let types = self.unit.program.functions[function].parameter_types();
            let row = self.unit.layouts.row(&types[..captures], CLOSURE_CAPTURES_OFFSET);
            let captured = self.load(&row.slots, closure, OBJECT);
            self.owed = self.words_among(&row.slots, &captured);
            self.release(self.words_among(&[Slot { scalar: Scalar::Object, offset: 0 }], &[closure]))?;
            arguments.splice(..0, captured);
        }
        if self.unit.program.functions[function].borrowed.contains(&true) {
            let (failed, results) = self.call_owned(function, &arguments)?;
            self.ins().return_(&[&[failed], &results[..]].concat());
        } else {
            let callee = self.callee(self.unit.functions[function]);
            self.ins().return_call(callee, &arguments);
        }
        Ok(())
    }

    /// A [`sinter_abi::value::EntryPoint`].
    pub fn entry_point(&mut self, id: FunctionId) -> Outcome {
        let (function, addresses) = (&self.unit.program.functions[id], self.parameters());
        let row = self.unit.layouts.row(&function.parameter_types(), 0);
        let arguments = self.load(&row.slots, addresses[0], 0);
        self.is_compact = true;
        let (failed, slots) = self.call_owned(id, &arguments)?;
        let done = self.block(&[]);
        self.leave_if(failed, done);
        self.store_value(&Operand { ty: function.result, slots }, addresses[1]);
        self.jump(done, &[]);
        self.enter(done);
        self.ins().return_(&[failed]);
        Ok(())
    }

    /// `main`, or the entry of a library.
    pub fn start(&mut self, host: RuntimeFunction, description: DataId) -> Outcome {
        let mut arguments = self.parameters();
        arguments.push(self.materialize(WORD, Static::Data(description)));
        let status = self.run(host, &arguments)?;
        self.ins().return_(&status);
        Ok(())
    }
}
