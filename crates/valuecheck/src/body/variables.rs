//! Variables, and the closures that capture them. A `where` value is computed where it is first needed
//! on each path, and making a closure that mentions it counts as needing it. Its code is written there too,
//! unless it is [shared](super::sharing).

use std::rc::Rc;

use sinter_ir::interpret::{self, Stop};
use sinter_resolve::tree::LocalId;
use sinter_typecheck::typed::{Capture, Expression};
use sinter_typecheck::types::{Builtin, Parameter, Type};

use super::branches::Places;
use super::index::Definition;
use super::{Destination, Translator};
use crate::write::Value;

impl<'p> Translator<'_, '_, 'p> {
    pub(super) fn bind(&mut self, variables: &[Capture], value: &'p Expression) {
        let mut places = Places::new(vec![Some(self.value(value))]);
        self.capture(variables, &mut places);
    }

    pub(super) fn capture(&mut self, variables: &[Capture], places: &mut Places) {
        for variable in variables {
            let value = self.part(variable.place, places);
            self.values.insert(variable.local, value);
        }
    }

    pub(super) fn variable(&mut self, local: LocalId) -> Value {
        if let Some(&value) = self.values.get(&local) {
            return value;
        }
        let context = self.context.clone();
        if let Some((value, ty)) = context.statics.get(&local) {
            return self.out.embed(value, *ty);
        }
        if let Some(&(Definition::Part(subjects, variables), depth)) = context.index.definitions.get(&local) {
            let subject_of = |each: &Capture| context.index.subject_of(each.place);
            let position = variables.iter().find(|each| each.local == local).map_or(0, subject_of);
            let siblings: Vec<Capture> =
                variables.iter().copied().filter(|each| subject_of(each) == position).collect();
            self.context = context.at_depth(depth);
            let mut values = vec![None; subjects.len()];
            values[position] = self.shared_value(local).or_else(|| Some(self.value(&subjects[position])));
            self.capture(&siblings, &mut Places::new(values));
            self.context = context.clone();
        }
        self.values.get(&local).copied().unwrap_or_else(|| {
            let void = self.out.lowering.builtin(Builtin::Void);
            self.out.unreachable(void)
        })
    }

    /// Those of some locals that are not static, with their values.
    pub(super) fn captured(&mut self, locals: &[LocalId]) -> (Vec<LocalId>, Vec<Value>) {
        let names: Vec<LocalId> =
            locals.iter().copied().filter(|local| !self.context.statics.contains_key(local)).collect();
        let values = names.iter().map(|&local| self.variable(local)).collect();
        (names, values)
    }

    /// A closure that does what `expression` does when it is given `arity` arguments.
    pub(super) fn closure(&mut self, expression: &'p Expression, arity: usize) -> Value {
        let ty = self.ground(expression.ty);
        self.closure_by(expression, ty, arity, |inner, arguments| {
            inner.deliver(expression, arguments.to_vec(), Destination::Return)
        })
    }

    pub(super) fn closure_by(
        &mut self,
        expression: &'p Expression,
        ty: Type,
        arity: usize,
        write: impl FnOnce(&mut Translator<'_, '_, 'p>, &[Value]),
    ) -> Value {
        let (context, (names, values)) =
            (self.context.clone(), self.captured(&self.context.index.captures(expression)));
        self.place(expression);
        self.out.closure(&values, ty, arity, |out, captures, arguments| {
            write(&mut Translator::new(out, context, &names, captures), arguments)
        })
    }

    pub(super) fn generic_value(
        &mut self,
        parameters: &'p [Parameter],
        body: &'p Expression,
        ty: Type,
    ) -> Value {
        let (context, (names, values)) =
            (self.context.clone(), self.captured(&self.context.index.captures(body)));
        self.out.generalize(
            ty,
            &values,
            Rc::new(move |out, captures, arguments| {
                let context = context.inner(parameters, arguments);
                Translator::new(out, context, &names, captures).deliver(body, vec![], Destination::Return);
            }),
        )
    }

    pub(super) fn is_constant(&self, expression: &Expression) -> bool {
        self.context.index.needs_only(expression, |local| self.context.statics.contains_key(&local))
    }

    /// Runs what `write` writes, which may use no variable that is not constant.
    pub(super) fn evaluate(
        &mut self,
        ty: Type,
        write: impl FnOnce(&mut Translator<'_, '_, 'p>),
    ) -> Result<interpret::Value, Stop> {
        let context = self.context.clone();
        self.out.evaluate(ty, |out| write(&mut Translator::new(out, context, &[], &[])))
    }
}
