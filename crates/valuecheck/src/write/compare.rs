//! Equality and order of any data: by constructor, and then field by field through each field's own
//! instance. An order is -1, 0 or 1, or 2 where a number is not a number.

use sinter_diagnostics::Diagnostic;
use sinter_ir::Primitive;
use sinter_resolve::Known;
use sinter_typecheck::types::{Builtin, Head, Type};

use super::{Value, Writer};
use crate::codes;
use crate::lowering::Lowering;

impl Lowering<'_> {
    pub fn has_parts(&mut self, ty: Type) -> bool {
        !matches!(self.environment.types.head(ty), Head::Builtin(Builtin::Bool) | Head::Trait(_))
            && !self.is_object(ty)
            && !self.constructors(ty).is_empty()
    }
}

impl Writer<'_, '_> {
    pub(super) fn relate(&mut self, relation: Primitive, left: Value, right: Value) -> Value {
        let bool = self.lowering.builtin(Builtin::Bool);
        if self.lowering.has_parts(left.ty) {
            if relation == Primitive::Equal {
                return self.by_parts(
                    Known::Equal,
                    left,
                    right,
                    |this| this.boolean(true),
                    |this, _, _| this.boolean(false),
                );
            }
            let operands = [self.compare(left, right), self.integer(0)];
            return self.primitive(relation, &operands, bool);
        }
        match self.node(left.ty).head {
            Head::Builtin(Builtin::Void) => self.unreachable(bool),
            Head::Builtin(Builtin::Dynamic) if relation != Primitive::Equal => {
                self.incomparable(left.ty, "have no order", bool)
            }
            Head::Builtin(_) | Head::Range(..) => self.primitive(relation, &[left, right], bool),
            _ => self.incomparable(left.ty, "cannot be compared", bool),
        }
    }

    pub(super) fn compare(&mut self, left: Value, right: Value) -> Value {
        if self.lowering.has_parts(left.ty) {
            return self.by_parts(Known::Compare, left, right, |this| this.integer(0), Self::compare);
        }
        let int = self.lowering.builtin(Builtin::Int);
        if self.node(left.ty).head == Head::Builtin(Builtin::Str) {
            return self.primitive(Primitive::Compare, &[left, right], int);
        }
        let done = self.join_block(int);
        let mut tests = vec![(Primitive::Less, left, right, -1), (Primitive::Less, right, left, 1)];
        tests.extend(self.is_float(left.ty).then_some((Primitive::Equal, left, right, 0)));
        let otherwise = if self.is_float(left.ty) { 2 } else { 0 };
        for (relation, one, other, order) in tests {
            let holds = self.relate(relation, one, other);
            self.unless(holds, false, |this| {
                let order = this.integer(order);
                this.jump(done, order);
            });
        }
        let order = self.integer(otherwise);
        self.jump(done, order);
        self.enter_join(done, int)
    }

    /// The first answer of `method` on a pair of fields that is not what `tie` gives. `by_tags` answers
    /// for values with different constructors.
    fn by_parts(
        &mut self,
        method: Known,
        left: Value,
        right: Value,
        tie: fn(&mut Self) -> Value,
        by_tags: fn(&mut Self, Value, Value) -> Value,
    ) -> Value {
        let method = self.lowering.program.library.term(method);
        let tie = tie(self);
        let done = self.join_block(tie.ty);
        if self.lowering.constructors(left.ty).len() > 1 {
            let tags = [left, right].map(|value| self.primitive_of(Primitive::Tag, &[value], Builtin::Int));
            let are_alike = self.primitive_of(Primitive::Equal, &tags, Builtin::Bool);
            self.unless(are_alike, true, |this| {
                let answer = by_tags(this, tags[0], tags[1]);
                this.jump(done, answer);
            });
        }
        self.switch(left, |this, constructor, fields| {
            let mut answer = tie;
            for (position, (field, method)) in fields.into_iter().zip(method.into_iter().cycle()).enumerate()
            {
                if position > 0 {
                    let is_tie = this.primitive_of(Primitive::Equal, &[answer, tie], Builtin::Bool);
                    this.unless(is_tie, true, |this| this.jump(done, answer));
                }
                let other = this.project(right, constructor, position, field.ty);
                answer = this.call_term(method, vec![field.ty], vec![], &[field, other]);
            }
            this.jump(done, answer);
        });
        self.enter_join(done, tie.ty)
    }

    fn incomparable(&mut self, ty: Type, why: &str, result: Type) -> Value {
        let message = format!("values of type `{}` {why}", self.display(ty));
        self.refuse(Diagnostic::error(codes::NO_SUCH_OPERATION, message).at(self.span, ""), result)
    }
}
