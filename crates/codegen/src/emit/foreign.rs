//! Calls to other languages: directly to C and to shims that take scalars, and to the rest through the runtime.

use cranelift_codegen::ir::{AbiParam, InstBuilder, MemFlagsData, Signature, SourceLoc, Value, types};
use cranelift_module::Module;
use sinter_abi::functions::RuntimeFunction;
use sinter_abi::manifest::Callee;
use sinter_ir::{ForeignId, NamedBody, Type, TypeKind};
use sinter_semantics::service::Family;

use super::{Emitter, Operand, flatten};
use crate::machine::WORD;
use crate::{Link, Outcome, runtime_function};

impl Emitter<'_, '_> {
    /// The instructions are marked with the function's number, so that a crash can name it at no cost to a call.
    pub(super) fn foreign(&mut self, id: ForeignId, arguments: &[Operand]) -> Outcome<Vec<Value>> {
        self.builder.set_srcloc(SourceLoc::new(id.as_u32()));
        let results = self.call_foreign(id, arguments);
        self.builder.set_srcloc(SourceLoc::default());
        results
    }

    fn call_foreign(&mut self, id: ForeignId, arguments: &[Operand]) -> Outcome<Vec<Value>> {
        let result = self.unit.program.foreign[id].result;
        match self.unit.links.foreign.get(id.as_u32() as usize) {
            Some(Link::C { symbol }) => self.call_c(symbol, arguments, result),
            Some(Link::Shim { symbol, direct: None }) => self.call_shim(symbol, id, arguments),
            Some(Link::Shim { symbol, direct: Some(direct) }) => {
                self.call_scalar_shims(symbol, direct, id, arguments)
            }
            Some(Link::Bridge(language, callee)) => {
                let bridge =
                    language.properties().bridge.ok_or_else(|| format!("{language} has no bridge"))?;
                self.call_bridge(runtime_function(bridge)?, id, callee, arguments, &[])
            }
            Some(Link::Object) => {
                self.call_bridge(RuntimeFunction::ObjectCall, id, &Callee::FirstArgument, arguments, &[])
            }
            Some(&Link::Service(service)) => {
                let entry = match service.family() {
                    Family::Matrix => RuntimeFunction::MatrixService,
                    Family::File => RuntimeFunction::FileService,
                    Family::Time => RuntimeFunction::TimeService,
                    Family::Print => RuntimeFunction::PrintService,
                    Family::Regex => RuntimeFunction::RegexService,
                    Family::Table => RuntimeFunction::TableService,
                };
                let service = self.word(service as u64);
                self.call_bridge(entry, id, &Callee::Given, arguments, &[service])
            }
            None => Err(format!("{id:?} has no link")),
        }
    }

    fn call_shim(&mut self, symbol: &str, id: ForeignId, arguments: &[Operand]) -> Outcome<Vec<Value>> {
        let shim = self.import(symbol, self.unit.module.make_signature())?;
        let address = self.ins().func_addr(WORD, shim);
        self.call_bridge(RuntimeFunction::ShimCall, id, &Callee::Given, arguments, &[address])
    }

    /// Only a big `Int` needs the general shim.
    fn call_scalar_shims(
        &mut self,
        general: &str,
        direct: &str,
        id: ForeignId,
        arguments: &[Operand],
    ) -> Outcome<Vec<Value>> {
        let result = self.unit.program.foreign[id].result;
        let is_int = |argument: &&Operand| *self.kind(self.scalar_inside(argument.ty)) == TypeKind::Int;
        let integers: Vec<Value> =
            arguments.iter().filter(is_int).map(|argument| argument.slots[0]).collect();
        if integers.iter().all(|&integer| self.is_small(integer)) {
            return self.call_direct_shim(direct, arguments, result);
        }
        let (slow, join) = (self.cold_block(&[]), self.block(&self.machine_types(result)));
        let is_big = self.any_is_big(&integers);
        is_big.into_iter().for_each(|is_big| self.leave_if(is_big, slow));
        let values = self.call_direct_shim(direct, arguments, result)?;
        self.jump(join, &values);
        self.enter(slow);
        let values = self.call_shim(general, id, arguments)?;
        self.jump(join, &values);
        Ok(self.enter(join))
    }

    /// `crates/foreign/src/shims/direct.rs` has the convention.
    fn call_direct_shim(&mut self, symbol: &str, arguments: &[Operand], result: Type) -> Outcome<Vec<Value>> {
        let (mut signature, mut values) = (self.unit.module.make_signature(), vec![]);
        for argument in arguments {
            let (ty, Some(&slot)) = (self.scalar_inside(argument.ty), argument.slots.first()) else {
                continue;
            };
            let (value, parameters) = match self.kind(ty) {
                TypeKind::Int => (self.small_number(slot), vec![AbiParam::new(WORD)]),
                TypeKind::Range(..) => {
                    (self.resize(slot, self.is_signed(ty), WORD), vec![AbiParam::new(WORD)])
                }
                _ => (slot, self.c_parameters(ty)),
            };
            values.push(value);
            signature.params.extend(parameters);
        }
        let width = self.machine_types(result).first().copied();
        let is_real = width.is_some_and(|width| width.is_float());
        signature.returns = vec![AbiParam::new(if is_real { types::F64 } else { WORD }); 2];
        let answer = self.call_symbol(symbol, signature, &values)?;
        let (bits, status) = (answer[0], answer[1]);
        let Some(width) = width else { return self.check(status).map(|()| vec![]) };
        if is_real {
            let failed = self.ins().bitcast(WORD, MemFlagsData::new(), status);
            self.check(failed)?;
            return Ok(vec![self.resize(bits, true, width)]);
        }
        let (unusual, join) = (self.cold_block(&[]), self.block(&[width]));
        self.leave_if(status, unusual);
        let values = match self.kind(self.scalar_inside(result)) {
            TypeKind::Int => vec![self.small_integer(bits)],
            _ => vec![self.resize(bits, true, width)],
        };
        self.jump(join, &values);
        self.enter(unusual);
        let (index, [place]) = (self.unit.tables.type_index(result), self.scratch([WORD.bytes()]));
        let index = self.word(index);
        let values = self.run_fallible(RuntimeFunction::ShimResult, &[index, bits, status], result, place)?;
        self.jump(join, &values);
        Ok(self.enter(join))
    }

    fn scalar_inside(&self, ty: Type) -> Type {
        match self.unit.program.types.body(ty) {
            Some(&NamedBody::Wrapper(inner)) => self.scalar_inside(inner),
            _ => ty,
        }
    }

    fn call_symbol(
        &mut self,
        symbol: &str,
        mut signature: Signature,
        values: &[Value],
    ) -> Outcome<Vec<Value>> {
        let mut values = values.to_vec();
        if self.unit.is_riscv() {
            self.pass_late_floats_as_integers(&mut signature, &mut values);
        }
        let callee = self.import(symbol, signature)?;
        // For a function in a shared library, the linker makes a stub that a relative call reaches.
        self.builder.func.dfg.ext_funcs[callee].colocated = true;
        let call = self.ins().call(callee, &values);
        Ok(self.results(call))
    }

    /// Once its floating registers are used up, RISC-V passes a floating number as it would an integer.
    /// Cranelift would put it on the stack, even with an integer register free.
    fn pass_late_floats_as_integers(&mut self, signature: &mut Signature, values: &mut [Value]) {
        const FLOATING_REGISTERS: usize = 8;
        let arguments = signature.params.iter_mut().zip(values);
        let floating = arguments.filter(|(parameter, _)| parameter.value_type.is_float());
        for (parameter, value) in floating.skip(FLOATING_REGISTERS) {
            *parameter = AbiParam::new(parameter.value_type.as_int());
            *value = self.ins().bitcast(parameter.value_type, MemFlagsData::new(), *value);
        }
    }

    fn call_bridge(
        &mut self,
        bridge: RuntimeFunction,
        id: ForeignId,
        callee: &Callee,
        arguments: &[Operand],
        more: &[Value],
    ) -> Outcome<Vec<Value>> {
        let foreign = &self.unit.program.foreign[id];
        let (row, result) = (self.unit.layouts.row(&foreign.parameters, 0), foreign.result);
        let [area, answer] = self.scratch([row.size, self.unit.layouts.of(result).size]);
        self.store(&row.slots, &flatten(arguments), area);
        let call = self.unit.tables.foreign_call(id, callee);
        let call = self.word(call as u64);
        self.run_fallible(bridge, &[&[call, area], more].concat(), result, answer)
    }

    fn call_c(&mut self, symbol: &str, arguments: &[Operand], result: Type) -> Outcome<Vec<Value>> {
        let mut signature = self.unit.module.make_signature();
        let (mut values, mut copies) = (vec![], vec![]);
        for argument in arguments {
            match self.kind(argument.ty) {
                TypeKind::Str => values.push(self.c_string(argument, &mut copies)?),
                TypeKind::List(_) => values.extend(&argument.slots[1..]),
                _ => values.extend(&argument.slots),
            }
            signature.params.extend(self.c_parameters(argument.ty));
        }
        signature.returns = self.c_parameters(result);
        let results = self.call_symbol(symbol, signature, &values)?;
        if *self.kind(result) != TypeKind::Str {
            return self.release_copies(&copies).map(|()| results);
        }
        // The result may point into an argument, so it is copied first.
        let [text] = self.scratch([self.unit.layouts.of(result).size]);
        let failed = self.run(RuntimeFunction::TextFromC, &[results[0], text])?[0];
        self.release_copies(&copies)?;
        self.check(failed)?;
        Ok(self.load_value(result, text))
    }

    /// What C takes or gives for a value.
    fn c_parameters(&self, ty: Type) -> Vec<AbiParam> {
        let extend = |scalar| match AbiParam::new(scalar) {
            parameter if !scalar.is_int() || scalar == WORD => parameter,
            // RISC-V keeps even an unsigned 32-bit number sign-extended, and the others ignore the rest.
            parameter if self.is_signed(ty) || scalar.bits() == 32 => parameter.sext(),
            parameter => parameter.uext(),
        };
        match self.kind(ty) {
            TypeKind::Str => vec![AbiParam::new(WORD)],
            TypeKind::List(_) => vec![AbiParam::new(WORD); 2],
            _ => self.machine_types(ty).into_iter().map(extend).collect(),
        }
    }

    /// The address of a text with a zero after it, whose owner is added to `copies`.
    fn c_string(&mut self, text: &Operand, copies: &mut Vec<Value>) -> Outcome<Value> {
        let addresses = self.spill(text, Some(text.ty));
        let failed = self.run(RuntimeFunction::TextToC, &addresses)?[0];
        self.fail_if(failed, |emitter| emitter.release_copies(copies))?;
        let copy = self.load_value(text.ty, addresses[1]);
        copies.push(copy[0]);
        Ok(copy[1])
    }

    fn release_copies(&mut self, copies: &[Value]) -> Outcome {
        copies.iter().try_for_each(|&copy| self.run(RuntimeFunction::Release, &[copy]).map(drop))
    }
}
