//! Writes core-language code over values that still know their general types.

mod builtins;
mod coerce;
mod compare;
mod control;
mod describe;
mod digest;
mod numbers;
mod sizes;

use std::rc::Rc;

use sinter_diagnostics::{Diagnostic, Span};
use sinter_ir::{Builder, Constant, Exit, FunctionId, Local, Operation, Primitive};
use sinter_resolve::program::TermId;
use sinter_resolve::tree::Key;
use sinter_target::Language;
use sinter_typecheck::Structure;
use sinter_typecheck::types::{self, Head, Node, Type};

pub use self::builtins::Builtin;
use crate::instances::{self, Origin, Statics};
use crate::lowering::{Lowering, Signature};

/// `ty` is canonical and has no parameters.
#[derive(Clone, Copy)]
pub struct Value {
    pub local: Local,
    pub ty: Type,
}

pub struct Writer<'l, 'p> {
    pub lowering: &'l mut Lowering<'p>,
    pub builder: Builder,
    pub id: FunctionId,
    pub origin: Origin,
    /// Of the code being written.
    pub span: Span,
    /// That of the foreign function whose argument is being written, which is what `@lang` names.
    pub language: Option<Language>,
}

pub fn locals(values: &[Value]) -> Vec<Local> {
    values.iter().map(|value| value.local).collect()
}

impl<'p> Writer<'_, 'p> {
    /// Says where the code that follows comes from.
    pub fn place(&mut self, span: Span, term: TermId) {
        self.span = span;
        self.builder.site = Some(self.lowering.site(span, term));
    }

    pub fn node(&self, ty: Type) -> Rc<Node> {
        self.lowering.environment.types.node(ty)
    }

    pub fn display(&self, ty: Type) -> String {
        self.lowering.environment.display(ty)
    }

    pub fn add(&mut self, operation: Operation, ty: Type) -> Value {
        Value { local: self.builder.add(operation, self.lowering.represent(ty)), ty }
    }

    pub fn finish(&mut self, result: Value) {
        self.builder.exit(Exit::Return(result.local));
    }

    /// Ends the block, and gives a value for the dead code that follows.
    pub fn unreachable(&mut self, ty: Type) -> Value {
        let dead = self.join_block(ty);
        self.enter_join(dead, ty)
    }

    /// Notes that this function cannot be used.
    pub fn refuse(&mut self, problem: Diagnostic, ty: Type) -> Value {
        self.lowering.problems.entry(self.id).or_default().push(problem);
        self.unreachable(ty)
    }

    pub fn primitive(&mut self, primitive: Primitive, operands: &[Value], ty: Type) -> Value {
        self.add(Operation::Primitive(primitive, locals(operands)), ty)
    }

    pub fn primitive_of(
        &mut self,
        primitive: Primitive,
        operands: &[Value],
        result: types::Builtin,
    ) -> Value {
        let ty = self.lowering.builtin(result);
        self.primitive(primitive, operands, ty)
    }

    pub fn integer(&mut self, value: impl Into<num_bigint::BigInt>) -> Value {
        let ty = self.lowering.builtin(types::Builtin::Int);
        self.add(Operation::Constant(Constant::Integer(value.into())), ty)
    }

    pub fn text(&mut self, text: impl Into<String>) -> Value {
        let ty = self.lowering.builtin(types::Builtin::Str);
        self.add(Operation::Constant(Constant::Text(text.into())), ty)
    }

    pub fn boolean(&mut self, value: bool) -> Value {
        let ty = self.lowering.builtin(types::Builtin::Bool);
        self.construct(value.into(), &[], ty)
    }

    pub fn token(&mut self) -> Value {
        let ty = self.lowering.token();
        self.construct(0, &[], ty)
    }

    pub fn construct(&mut self, constructor: u32, fields: &[Value], ty: Type) -> Value {
        self.add(Operation::Construct(constructor, locals(fields)), ty)
    }

    pub fn tuple(&mut self, parts: &[Value]) -> Value {
        let ty = self.lowering.environment.types.tuple(parts.iter().map(|part| part.ty).collect());
        self.construct(0, parts, ty)
    }

    pub fn list(&mut self, elements: &[Value], ty: Type) -> Value {
        self.add(Operation::List(locals(elements)), ty)
    }

    pub fn project(&mut self, value: Value, constructor: u32, field: usize, ty: Type) -> Value {
        self.add(Operation::Project { value: value.local, constructor, field: field as u32 }, ty)
    }

    pub fn fields(&mut self, value: Value, constructor: u32, types: &[Type]) -> Vec<Value> {
        types.iter().enumerate().map(|(field, &ty)| self.project(value, constructor, field, ty)).collect()
    }

    /// Opens newtypes, nominal types and recursive aliases.
    pub fn unwrap(&mut self, mut value: Value) -> Value {
        while let Some(inner) = self.lowering.wrapped(value.ty) {
            value = self.project(value, 0, 0, inner);
        }
        value
    }

    /// Makes a `ty` from the value that `make` makes of the type inside its wrappers.
    pub fn wrap(&mut self, ty: Type, make: impl FnOnce(&mut Self, Type) -> Value) -> Value {
        let mut layers = vec![ty];
        while let Some(inner) = self.lowering.wrapped(layers[layers.len() - 1]) {
            layers.push(inner);
        }
        let innermost = make(self, layers.pop().unwrap_or(ty));
        layers.into_iter().rfold(innermost, |value, layer| self.construct(0, &[value], layer))
    }

    /// The position and canonical type of a tuple's part, a record's field or a trait's member.
    pub fn member_of(&mut self, ty: Type, key: &Key) -> Option<(usize, Type)> {
        let (position, member) = match key {
            Key::Position(position) => {
                (*position as usize, *self.node(ty).arguments.get(*position as usize)?)
            }
            Key::Field(name) => self.lowering.environment.field(ty, name)?,
        };
        Some((position, self.lowering.environment.types.canonical(member)))
    }

    pub fn select(&mut self, subject: Value, key: &Key) -> Value {
        let subject = self.unwrap(subject);
        let node = self.node(subject.ty);
        if node.head == Head::Builtin(types::Builtin::Dynamic) {
            let key = self.text(key.to_string());
            return self.primitive(Primitive::DynamicSelect, &[subject, key], subject.ty);
        }
        let Some((position, ty)) = self.member_of(subject.ty, key) else { return subject };
        let stored = if let Head::Trait(_) = node.head { self.lowering.stored_member(ty) } else { ty };
        let value = self.project(subject, 0, position, stored);
        if stored == ty { value } else { self.run(value) }
    }

    /// Makes a record or trait of values that have its members' types, in order.
    pub fn record(&mut self, members: &[Value], ty: Type) -> Value {
        let Structure::Record(_, stored) = self.lowering.structure(ty) else {
            return self.construct(0, members, ty);
        };
        let store = |(&member, stored): (&Value, Type)| self.coerce(member, stored, self.span);
        let members: Vec<Value> = members.iter().zip(stored).map(store).collect();
        self.construct(0, &members, ty)
    }

    /// Calls a function with any number of arguments: fewer than it takes make a closure.
    pub fn call(&mut self, function: FunctionId, arguments: &[Value]) -> Value {
        let Signature { parameters, result } = self.lowering.signatures[function].clone();
        if arguments.len() < parameters.len() {
            let ty = self.lowering.function_type(&parameters[arguments.len()..], result);
            return self.add(Operation::Partial { function, captures: locals(arguments), step: None }, ty);
        }
        let (own, rest) = arguments.split_at(parameters.len());
        let value = self.add(Operation::Call(function, locals(own)), result);
        self.apply(value, rest)
    }

    pub fn apply(&mut self, closure: Value, arguments: &[Value]) -> Value {
        if arguments.is_empty() {
            return closure;
        }
        let ty = self.lowering.signature(closure.ty, arguments.len()).result;
        self.add(Operation::Apply(closure.local, locals(arguments)), ty)
    }

    pub fn run(&mut self, computation: Value) -> Value {
        let token = self.token();
        self.apply(computation, &[token])
    }

    /// `arguments` leaves out the static ones.
    pub fn call_term(
        &mut self,
        term: TermId,
        types: Vec<Type>,
        statics: Statics,
        arguments: &[Value],
    ) -> Value {
        let instance =
            self.lowering.instance(instances::Key { term, types, statics }, self.origin, self.span);
        let signature = &self.lowering.signatures[instance.function];
        match (instance.inline, arguments.split_at_checked(signature.parameters.len()), signature.result) {
            (Some(builtin), Some((own, rest)), result) => {
                let own: Vec<Value> =
                    own.iter().copied().filter(|argument| !self.lowering.is_token(argument.ty)).collect();
                let value = self.operate(builtin, &own, result);
                self.apply(value, rest)
            }
            _ => self.call(instance.function, arguments),
        }
    }

    /// The name of a function that is part of this one.
    pub fn inner_name(&self, part: &str) -> String {
        format!("{}.{part}", self.lowering.program.terms[self.lowering.instances.term(self.origin)].name.text)
    }

    /// Writes another function now. Its code is said to come from the same place as this code.
    pub fn define(&mut self, function: FunctionId, write: impl FnOnce(&mut Writer<'_, 'p>, Vec<Value>)) {
        let (span, site, language) = (self.span, self.builder.site, self.language);
        self.lowering.define(function, self.origin, |writer, parameters| {
            (writer.span, writer.builder.site, writer.language) = (span, site, language);
            write(writer, parameters);
        });
    }

    /// A closure whose function takes `arity` arguments. `write` gets the captures and those.
    pub fn closure(
        &mut self,
        captures: &[Value],
        ty: Type,
        arity: usize,
        write: impl FnOnce(&mut Writer<'_, 'p>, &[Value], &[Value]),
    ) -> Value {
        let mut signature = self.lowering.signature(ty, arity);
        signature.parameters.splice(..0, captures.iter().map(|capture| capture.ty));
        let function = self.lowering.declare(self.inner_name("lambda"), signature);
        self.define(function, |writer, parameters| {
            write(writer, &parameters[..captures.len()], &parameters[captures.len()..])
        });
        Value { ty, ..self.call(function, captures) }
    }
}
