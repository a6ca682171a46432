//! The code of each coercion that the checker allows, and of crossing to an outside type and back.

use std::rc::Rc;

use sinter_diagnostics::{Diagnostic, Span};
use sinter_ir::Primitive;
use sinter_resolve::program::Shape;
use sinter_resolve::tree::Key;
use sinter_typecheck::types::{Builtin, Head, Type};

use super::{Value, Writer};
use crate::borders::Border;
use crate::codes;
use crate::lowering::Signature;

const OPTIONAL: Head = Head::Builtin(Builtin::Optional);
const DYNAMIC: Head = Head::Builtin(Builtin::Dynamic);

impl Writer<'_, '_> {
    pub fn is_same(&mut self, one: Type, other: Type) -> bool {
        one == other || self.lowering.represent(one) == self.lowering.represent(other)
    }

    /// `reason` is why `to` is expected, which a failed check of a `Dynamic` names.
    pub fn coerce(&mut self, value: Value, to: Type, reason: Span) -> Value {
        if self.is_same(value.ty, to) {
            return if self.needs_sizes(value.ty, to) {
                self.with_sizes(value, to)
            } else {
                Value { ty: to, ..value }
            };
        }
        let (source, target) = (self.node(value.ty), self.node(to));
        let each = |this: &mut Self, part, ty| this.coerce(part, ty, reason);
        match (source.parts(), target.parts()) {
            ((Head::Builtin(Builtin::Void), _), _) => self.unreachable(to),
            ((Head::Outside, _), _) | (_, (Head::Outside, _)) => self.cross(value, to),
            (_, (Head::Forall(_), _)) => self.generalize(
                to,
                &[value],
                Rc::new(move |writer, captures, arguments| {
                    let wanted = writer.lowering.environment.types.open(to, arguments)[0];
                    let result = writer.coerce(captures[0], wanted, reason);
                    writer.finish(result);
                }),
            ),
            (_, (Head::Effect, &[_, inner])) if self.is_deeper(to, value.ty, &Head::Effect) => {
                self.closure(&[value], to, 1, |writer, captures, _| {
                    let result = writer.coerce(captures[0], inner, reason);
                    writer.finish(result);
                })
            }
            ((Head::Forall(_), _), _) => {
                let arguments = self.lowering.environment.instantiation(value.ty, to);
                let value = self.instantiate(value, arguments);
                self.coerce(value, to, reason)
            }
            (_, (&DYNAMIC, _)) => self.as_data(value, Primitive::ToDynamic, to),
            ((&DYNAMIC, _), _) => self.check_dynamic(value, to, reason),
            (_, (&OPTIONAL, &[inner])) if self.is_deeper(to, value.ty, &OPTIONAL) => {
                let present = self.coerce(value, inner, reason);
                self.construct(1, &[present], to)
            }
            ((Head::Function | Head::Effect, _), (Head::Function | Head::Effect, _)) => {
                self.coerce_function(value, to, reason)
            }
            ((Head::Builtin(Builtin::List), _), (Head::Builtin(Builtin::List), _)) => {
                self.map_list(value, to, each)
            }
            ((head @ (Head::Builtin(_) | Head::Defined(_)), [_, ..]), (other, _)) if head == other => {
                self.rebuild(value, to, each)
            }
            _ => self.coerce_defined(value, to, reason),
        }
    }

    /// In generic code `a` may itself be optional, and `a` to `?a` must still add a layer.
    pub fn is_deeper(&mut self, one: Type, other: Type, layer: &Head) -> bool {
        let (one, other) = (self.lowering.inside(one), self.lowering.inside(other));
        match (self.node(one).parts(), self.node(other).parts()) {
            ((head, &[.., one]), (same, &[.., other])) if head == layer && same == layer => {
                self.is_deeper(one, other, layer)
            }
            ((head, _), _) => head == layer,
        }
    }

    fn coerce_function(&mut self, function: Value, to: Type, reason: Span) -> Value {
        // The wrapper takes at once all the arguments that both types agree on.
        let (mut from_rest, mut to_rest, mut arity) = (function.ty, to, 0);
        while let (Some((own, own_result)), Some((given, result))) =
            (self.lowering.arrow(from_rest), self.lowering.arrow(to_rest))
            && self.lowering.is_token(own) == self.lowering.is_token(given)
            && (arity == 0
                || !(self.is_same(from_rest, to_rest) || self.is_deeper(to_rest, from_rest, &Head::Effect)))
        {
            (from_rest, to_rest, arity) = (own_result, result, arity + 1);
        }
        let parameters = self.lowering.signature(function.ty, arity).parameters;
        self.closure(&[function], to, arity, |writer, captures, arguments| {
            let arguments: Vec<Value> =
                arguments.iter().zip(parameters).map(|(&each, ty)| writer.coerce(each, ty, reason)).collect();
            let result = writer.apply(captures[0], &arguments);
            let result = writer.coerce(result, to_rest, reason);
            writer.finish(result);
        })
    }

    fn coerce_defined(&mut self, value: Value, to: Type, reason: Span) -> Value {
        let is_folded =
            |this: &Self, ty| matches!(this.lowering.environment.shape(ty), Some(Shape::Alias(_)));
        if let Some(inner) =
            self.lowering.wrapped(value.ty).filter(|_| is_folded(self, value.ty) && !is_folded(self, to))
        {
            let value = self.project(value, 0, 0, inner);
            return self.coerce(value, to, reason);
        }
        if let Some(inner) = self.lowering.wrapped(to) {
            let value = self.coerce(value, inner, reason);
            return self.construct(0, &[value], to);
        }
        let environment = &self.lowering.environment;
        match (environment.labels(value.ty), environment.labels(to), environment.map_arguments(to)) {
            (Some(_), Some(wanted), _) => {
                let member = |name: &smol_str::SmolStr| {
                    let key = Key::Field(name.clone());
                    let (member, (_, ty)) = (self.select(value, &key), self.member_of(to, &key)?);
                    Some(self.coerce(member, ty, reason))
                };
                let members: Vec<Value> = wanted.iter().filter_map(member).collect();
                self.record(&members, to)
            }
            (Some(labels), None, Some((_, held))) => {
                let pair = |name: &smol_str::SmolStr| {
                    let field = self.select(value, &Key::Field(name.clone()));
                    let pair = [self.text(name.as_str()), self.coerce(field, held, reason)];
                    self.tuple(&pair)
                };
                let pairs: Vec<Value> = labels.iter().map(pair).collect();
                let Some(packing) = self.lowering.environment.packing(to) else {
                    return self.unreachable(to);
                };
                let pairs = self.list(&pairs, packing.outside);
                self.call_term(packing.pack, vec![packing.outside, to], vec![], &[pairs])
            }
            _ => self.convert(value, to),
        }
    }

    /// Takes a value to or from its outside type. Types may be recursive, so each pair has a function of its own.
    pub fn cross(&mut self, value: Value, to: Type) -> Value {
        if self.is_same(value.ty, to) {
            return Value { ty: to, ..value };
        }
        if let Some(&known) = self.lowering.converters.get(&(value.ty, to)) {
            return self.call(known, &[value]);
        }
        let function = self
            .lowering
            .declare(self.inner_name("convert"), Signature { parameters: vec![value.ty], result: to });
        self.lowering.converters.insert((value.ty, to), function);
        self.define(function, |writer, parameters| {
            (writer.builder.site, writer.builder.function.is_converter) = (None, true);
            let result = writer.cross_once(parameters[0], to);
            writer.finish(result);
        });
        self.call(function, &[value])
    }

    fn cross_once(&mut self, value: Value, to: Type) -> Value {
        let (leaving, span) = (self.node(to).head == Head::Outside, self.span);
        let twin = if leaving { to } else { value.ty };
        let Some((written, border)) = self.lowering.untwin(twin) else { return self.coerce(value, to, span) };
        if let Some(packer) = self.lowering.packer(written, border) {
            return if leaving { self.pack(packer, value, to) } else { self.unpack(packer, value, to) };
        }
        let packing = self.lowering.twin_packing(twin);
        if packing.is_none() && !self.lowering.is_alias_twin(twin) {
            return self.rebuild(value, to, |this, field, ty| this.coerce(field, ty, span));
        }
        let (held, inside) = (self.lowering.constructors(twin)[0][0], self.lowering.inside(twin));
        if leaving {
            let value = packing.map_or(value, |packing| {
                self.call_term(packing.unpack, vec![packing.outside, inside], vec![], &[value])
            });
            let value = self.coerce(value, held, span);
            return self.construct(0, &[value], to);
        }
        let value = self.project(value, 0, 0, held);
        let value = self.coerce(value, packing.map_or(to, |packing| packing.outside), span);
        packing.map_or(value, |packing| {
            self.call_term(packing.pack, vec![packing.outside, inside], vec![], &[value])
        })
    }

    pub(super) fn data_type(&mut self, ty: Type) -> Result<Type, Diagnostic> {
        let outside = self.lowering.outside(ty, Border::Data);
        let Some(reason) = self.lowering.not_data(outside) else { return Ok(outside) };
        let message = format!("a value of type `{}` cannot be turned into data", self.display(ty));
        Err(Diagnostic::error(codes::NO_SUCH_OPERATION, message).at(self.span, reason))
    }

    /// Applies an operation that takes any data.
    pub fn as_data(&mut self, value: Value, primitive: Primitive, result: Type) -> Value {
        match self.data_type(value.ty) {
            Ok(outside) => {
                let value = self.coerce(value, outside, self.span);
                self.primitive(primitive, &[value], result)
            }
            Err(problem) => self.refuse(problem, result),
        }
    }

    /// Applies an operation that gives any data.
    pub fn read_data(&mut self, primitive: Primitive, operands: &[Value], result: Type) -> Value {
        match self.data_type(result) {
            Ok(outside) => {
                let value = self.primitive(primitive, operands, outside);
                self.coerce(value, result, self.span)
            }
            Err(problem) => self.refuse(problem, result),
        }
    }

    /// A list of `Dynamic` is made by a loop, which the optimizer drops where only a few elements are read.
    fn check_dynamic(&mut self, value: Value, to: Type, reason: Span) -> Value {
        if self.node(to).parts() != (&Head::Builtin(Builtin::List), &[value.ty]) {
            return self.check_whole(value, to, reason);
        }
        let length = self.primitive_of(Primitive::DynamicLength, &[value], Builtin::Int);
        let zero = self.integer(0);
        let is_no_list = self.primitive_of(Primitive::Less, &[length, zero], Builtin::Bool);
        // The check fails, and says why.
        self.unless(is_no_list, false, |this| _ = this.check_whole(value, to, reason));
        self.tabulate(length, to, |this, index| {
            this.primitive(Primitive::DynamicElement, &[value, index], value.ty)
        })
    }

    fn check_whole(&mut self, value: Value, to: Type, reason: Span) -> Value {
        let reason = self.text(format!(
            "`{}` is expected because of {}",
            self.display(to),
            self.lowering.sources.portable(&self.lowering.sources.place(reason))
        ));
        self.read_data(Primitive::FromDynamic, &[value, reason], to)
    }
}
