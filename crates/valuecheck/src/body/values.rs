//! The forms of expression that do not branch.

use sinter_ir::{Path, Primitive, Step};
use sinter_resolve::Known;
use sinter_resolve::tree::Key;
use sinter_typecheck::Structure;
use sinter_typecheck::typed::{Expression, Kind};
use sinter_typecheck::types::{Builtin, Head, Type};
use smol_str::SmolStr;

use super::{Destination, Translator, arity};
use crate::write::Value;

/// A long list is built in pieces of this many computed elements, so that few are live at once.
const PIECE: usize = 16;
/// A setter builds a record anew, which the optimizer sees through, unless it has more fields than this.
const WIDEST_REBUILT: usize = 32;

impl<'p> Translator<'_, '_, 'p> {
    pub(super) fn straight(&mut self, expression: &'p Expression, arguments: Vec<Value>) -> Value {
        let ty = self.ground(expression.ty);
        if is_literal(expression) {
            self.out.require_python_form(ty, expression.span);
        }
        let value = match &expression.kind {
            Kind::Apply(function, written) => return self.call(expression, function, written, arguments),
            Kind::Term(..) | Kind::LocalFunction(..) | Kind::Constructor(_) => {
                return self.call(expression, expression, &[], arguments);
            }
            Kind::Local(local) => self.variable(*local),
            Kind::Literal(literal) => {
                self.place(expression);
                self.out.literal(literal, ty)
            }
            Kind::Lambda(..) => {
                let arity = arity(self.out.lowering, expression, ty);
                self.closure(expression, arity)
            }
            Kind::Suspend(..) => self.closure(expression, 1),
            Kind::Coerce(inner, reason) => {
                let from = self.ground(inner.ty);
                match self.only_suspends(from, ty) {
                    // What a computation is made from runs when it does, where `@catch` can see it fail.
                    Some(result) => {
                        self.closure_by(inner, ty, 1, |this, _| this.finish_as(inner, result, *reason))
                    }
                    None => self.coerced(inner, ty, *reason),
                }
            }
            Kind::Interpolation(parts) => self.interpolation(parts),
            Kind::Tuple(parts) => {
                let parts: Vec<Value> = parts.iter().map(|part| self.value(part)).collect();
                self.out.construct(0, &parts, ty)
            }
            Kind::List(elements) => self.list(elements, ty),
            Kind::Record(fields) => self.record(fields, ty),
            Kind::Select(subject, key) => {
                let subject = self.value(subject);
                self.place(expression);
                let member = self.out.select(subject, key);
                self.out.coerce(member, ty, expression.span)
            }
            Kind::Update(subject, key, value) => {
                let (subject, value) = (self.value(subject), self.value(value));
                self.place(expression);
                self.update(subject, key, value, ty)
            }
            Kind::Generalize(parameters, body) => self.generic_value(parameters, body, ty),
            Kind::Instantiate(table, types) => {
                let (table, types) = (self.value(table), types.iter().map(|&ty| self.ground(ty)).collect());
                self.place(expression);
                self.out.instantiate(table, types)
            }
            Kind::Let(..) | Kind::Run(..) | Kind::Guards(..) | Kind::Logical(..) | Kind::Match(_) => {
                self.value(expression)
            }
            Kind::Overloaded(..) | Kind::Broken => self.out.unreachable(ty),
        };
        if !arguments.is_empty() {
            self.place(expression);
        }
        self.out.apply(value, &arguments)
    }

    fn coerced(&mut self, expression: &'p Expression, ty: Type, reason: sinter_diagnostics::Span) -> Value {
        let value = self.value(expression);
        self.place(expression);
        self.out.coerce(value, ty, reason)
    }

    fn finish_as(&mut self, expression: &'p Expression, ty: Type, reason: sinter_diagnostics::Span) {
        let own = self.ground(expression.ty);
        if self.out.is_same(own, ty) {
            return self.deliver(expression, vec![], Destination::Return);
        }
        let value = self.coerced(expression, ty, reason);
        self.out.finish(value);
    }

    /// A part that is not text is shown.
    fn interpolation(&mut self, parts: &'p [Expression]) -> Value {
        let mut whole: Option<Value> = None;
        for part in parts {
            let value = self.value(part);
            self.place(part);
            let (inner, text) = (self.out.unwrap(value), self.out.lowering.builtin(Builtin::Str));
            let piece = match self.out.lowering.program.library.term(Known::Show) {
                _ if inner.ty == text => inner,
                Some(show) => self.out.call_term(show, vec![value.ty], vec![], &[value]),
                None => self.out.as_data(value, Primitive::Show, text),
            };
            whole = Some(
                whole.map_or(piece, |whole| self.out.primitive(Primitive::Append, &[whole, piece], text)),
            );
        }
        whole.unwrap_or_else(|| self.out.text(""))
    }

    fn list(&mut self, elements: &'p [Expression], ty: Type) -> Value {
        let is_constant = elements.iter().all(|element| matches!(element.kind, Kind::Literal(_)));
        let mut whole: Option<Value> = None;
        for piece in elements.chunks(if is_constant { usize::MAX } else { PIECE }) {
            let piece: Vec<Value> = piece.iter().map(|element| self.value(element)).collect();
            let piece = self.out.list(&piece, ty);
            whole =
                Some(whole.map_or(piece, |whole| self.out.primitive(Primitive::Append, &[whole, piece], ty)));
        }
        whole.unwrap_or_else(|| self.out.list(&[], ty))
    }

    fn record(&mut self, fields: &'p [(SmolStr, Expression)], ty: Type) -> Value {
        let is_trait = matches!(self.out.node(ty).head, Head::Trait(_));
        let mut members = vec![];
        for (name, field) in fields {
            let Some((position, member)) = self.out.member_of(ty, &Key::Field(name.clone())) else {
                continue;
            };
            let stored = if is_trait { self.out.lowering.stored_member(member) } else { member };
            members.push((
                position,
                match stored == member {
                    true => self.coerced(field, member, field.span),
                    false => {
                        self.closure_by(field, stored, 1, |this, _| this.finish_as(field, member, field.span))
                    }
                },
            ));
        }
        members.sort_by_key(|(position, _)| *position);
        self.out.construct(0, &members.into_iter().map(|(_, value)| value).collect::<Vec<_>>(), ty)
    }

    fn update(&mut self, subject: Value, key: &Key, value: Value, ty: Type) -> Value {
        let subject = self.out.unwrap(subject);
        self.out.wrap(ty, |out, ty| {
            let Some((position, member)) = out.member_of(ty, key) else { return out.unreachable(ty) };
            let value = out.coerce(value, member, out.span);
            let old = match out.lowering.structure(subject.ty) {
                Structure::Record(_, fields) => fields,
                _ => out.node(subject.ty).arguments.to_vec(),
            };
            if old.len() > WIDEST_REBUILT
                && old[position] == member
                && out.is_same(subject.ty, ty)
                && let Some(path) = Path::new([Step::Field(position as u32)])
            {
                return out.primitive(Primitive::Replace(path), &[subject, value], ty);
            }
            let field = |(each, &old): (usize, &Type)| {
                if each == position { value } else { out.project(subject, 0, each, old) }
            };
            let fields: Vec<Value> = old.iter().enumerate().map(field).collect();
            out.record(&fields, ty)
        })
    }
}

/// The checker wraps a literal of a newtype in a constructor that stands where the literal does.
fn is_literal(expression: &Expression) -> bool {
    match &expression.kind {
        Kind::Apply(function, _) => {
            matches!(function.kind, Kind::Constructor(_)) && function.span == expression.span
        }
        kind => matches!(kind, Kind::Literal(_)),
    }
}
