//! Closure conversion: afterwards a closure's code takes all the arguments that its type has, so
//! an `Apply` is one indirect call with no test of arity.
//!
//! A closure whose function has fewer parameters than that is *staged*: it does work before it has
//! all its arguments. That work must be done once, and at the moment that the source says, so such a
//! closure also has a `step`, which takes one argument. An `Apply` with too few goes one at a time.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use sinter_ir::{
    Builder, Exit, Function, FunctionId, Instruction, Local, Operation, Phase, Primitive, Program, Type,
    TypeKind,
};

use crate::edit;

/// A function that this pass writes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Helper {
    /// Calls a function that returns a closure, and applies that to all its arguments.
    Saturated(FunctionId),
    /// Makes a closure of a function from this many of its arguments.
    Capture(FunctionId, usize),
    /// Gives one argument to a closure whose type has several.
    ApplyOne(Type),
    ApplyAll(Type),
}

struct Converter<'a> {
    program: &'a mut Program,
    helpers: FxHashMap<Helper, FunctionId>,
}

pub fn run(program: &mut Program) {
    program.phase = Phase::Converted;
    let mut converter = Converter { program, helpers: FxHashMap::default() };
    // Helpers are added at the end, and converted in their turn.
    let mut next = FunctionId::new(0);
    while let Some(function) = converter.program.functions.get_mut(next) {
        edit::compact(function);
        for block in function.blocks.keys() {
            let old = std::mem::take(&mut converter.program.functions[next].blocks[block].instructions);
            let mut new = Vec::with_capacity(old.len());
            old.into_iter().for_each(|instruction| converter.convert(next, instruction, &mut new));
            converter.program.functions[next].blocks[block].instructions = new;
        }
        next = FunctionId::new(next.index() + 1);
    }
}

impl Converter<'_> {
    fn convert(&mut self, within: FunctionId, mut instruction: Instruction, out: &mut Vec<Instruction>) {
        match &mut instruction {
            Instruction::Let { operation: Operation::Partial { function, captures, step }, .. } => {
                let original = &self.program.functions[*function];
                if matches!(self.program.types.kind(original.result), TypeKind::Function(..)) {
                    let is_last = captures.len() + 1 == original.parameters().len();
                    let capture = Helper::Capture(*function, captures.len() + 1);
                    *step = Some(if is_last { *function } else { self.helper(capture) });
                    *function = self.helper(Helper::Saturated(*function));
                }
            }
            Instruction::Let { result, operation: Operation::Apply(closure, arguments), site, .. } => {
                let locals = &self.program.functions[within].locals;
                if matches!(self.program.types.kind(locals[*result]), TypeKind::Function(..)) {
                    let mut closure = *closure;
                    for (position, &argument) in arguments.iter().enumerate() {
                        let helper =
                            self.helper(Helper::ApplyOne(self.program.functions[within].locals[closure]));
                        let (ty, is_last) =
                            (self.program.functions[helper].result, position + 1 == arguments.len());
                        let next =
                            if is_last { *result } else { self.program.functions[within].locals.push(ty) };
                        out.push(edit::define(next, Operation::Call(helper, vec![closure, argument]), *site));
                        closure = next;
                    }
                    return;
                }
            }
            _ => {}
        }
        out.push(instruction);
    }

    fn helper(&mut self, helper: Helper) -> FunctionId {
        if let Some(&known) = self.helpers.get(&helper) {
            return known;
        }
        let function = match helper {
            Helper::Saturated(function) => self.saturated(function),
            Helper::Capture(function, count) => self.capture(function, count),
            Helper::ApplyOne(ty) => self.apply_one(ty),
            Helper::ApplyAll(ty) => self.apply_all(ty),
        };
        let id = self.program.functions.push(function);
        self.helpers.insert(helper, id);
        id
    }

    fn saturated(&self, id: FunctionId) -> Function {
        let function = &self.program.functions[id];
        let (first, (rest, result)) =
            (function.parameter_types(), self.program.types.signature(function.result));
        let mut builder =
            Builder::new(format!("{}.all", function.name), &[&first[..], &rest].concat(), result);
        let mut arguments = builder.parameters();
        let rest = arguments.split_off(first.len());
        let closure = builder.add(Operation::Call(id, arguments), function.result);
        finish(builder, Operation::Apply(closure, rest))
    }

    fn capture(&mut self, id: FunctionId, count: usize) -> Function {
        let function = &self.program.functions[id];
        let parameters = function.parameter_types();
        let result = self.program.types.function(&parameters[count..], function.result);
        let builder = Builder::new(format!("{}.step", function.name), &parameters[..count], result);
        let captures = builder.parameters();
        finish(builder, Operation::Partial { function: id, captures, step: None })
    }

    fn apply_one(&mut self, ty: Type) -> Function {
        let (parameters, last) = self.program.types.signature(ty);
        let result = self.program.types.function(&parameters[1..], last);
        let mut builder = Builder::new("apply.one", &[ty, parameters[0]], result);
        let operands: Vec<Local> = builder.parameters();
        let is_staged = Operation::Primitive(Primitive::IsStaged, vec![operands[0]]);
        let is_staged = builder.add(is_staged, self.program.types.intern(TypeKind::Bool));
        let (staged, plain) = builder.branch(is_staged);
        builder.enter(staged);
        let stepped = builder.add(Operation::Primitive(Primitive::Step, operands.clone()), result);
        builder.exit(Exit::Return(stepped));
        builder.enter(plain);
        let function = self.helper(Helper::ApplyAll(ty));
        finish(builder, Operation::Partial { function, captures: operands, step: None })
    }

    fn apply_all(&self, ty: Type) -> Function {
        let (parameters, result) = self.program.types.signature(ty);
        let builder = Builder::new("apply.all", &[&[ty], &parameters[..]].concat(), result);
        let operands = builder.parameters();
        finish(builder, Operation::Apply(operands[0], operands[1..].to_vec()))
    }
}

fn finish(mut builder: Builder, operation: Operation) -> Function {
    let result = builder.add(operation, builder.function.result);
    builder.finish(result)
}
