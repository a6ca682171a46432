//! Desugars a setter that goes through an index.
//!
//! All its indexes and values are computed first, in the order in which they are written. They may then read the
//! subject freely, and nothing of theirs still holds it when it is changed, which would make that a copy.

use sinter_diagnostics::{Diagnostic, Span};
use sinter_syntax::ast::{Accessor, AccessorEnd, Step, StepKind};

use crate::codes;
use crate::known::Known;
use crate::scope::Resolver;
use crate::tree::{Binding, Expression, Key, Kind};

/// A setter whose indexes and values have been given names.
enum Change {
    Set(Expression),
    AtKey(Key, Span, Box<Change>),
    AtIndex(Expression, Span, Box<Change>),
    Each(Vec<Change>),
}

/// Whether a setter has an index or a slice anywhere on its paths.
pub fn has_brackets(accessor: &Accessor) -> bool {
    let is_bracket = |step: &Step| matches!(step.kind, StepKind::Index(_) | StepKind::Slice(_));
    accessor.steps.iter().any(is_bracket)
        || matches!(&accessor.end, AccessorEnd::Group(members) if members.iter().any(has_brackets))
}

impl Resolver {
    pub fn indexed_setter(&mut self, accessor: &Accessor, subject: Expression, span: Span) -> Expression {
        let mut bindings = vec![];
        let subject = self.shared(subject, &mut bindings);
        let change = self.change(&accessor.steps, &accessor.end, &mut bindings);
        self.make_change(change, subject, span).preceded_by(bindings, span)
    }

    fn change(&mut self, steps: &[Step], end: &AccessorEnd, bindings: &mut Vec<Binding>) -> Change {
        let Some((step, rest)) = steps.split_first() else { return self.last_change(end, bindings) };
        let key = match &step.kind {
            StepKind::Field(name) => Key::Field(name.clone()),
            StepKind::Position(position) => Key::Position(*position),
            StepKind::Index(index) => {
                let index = self.expression(index);
                let index_span = index.span;
                let position =
                    self.library_term(Known::Position).at(step.span).apply(vec![index], index_span);
                let position = self.shared(position, bindings);
                return Change::AtIndex(position, step.span, Box::new(self.change(rest, end, bindings)));
            }
            StepKind::Slice(_) => {
                let error = Diagnostic::error(codes::UNSUPPORTED, "a setter cannot go through a slice");
                self.report(
                    error.at(step.span, "").hint("set each element by its index, or join slices with `<>`"),
                );
                return Change::Set(Kind::Broken.at(step.span));
            }
        };
        Change::AtKey(key, step.span, Box::new(self.change(rest, end, bindings)))
    }

    fn last_change(&mut self, end: &AccessorEnd, bindings: &mut Vec<Binding>) -> Change {
        match end {
            AccessorEnd::Set(value) => {
                let value = self.expression(value);
                Change::Set(self.shared(value, bindings))
            }
            AccessorEnd::Group(members) => match &members[..] {
                [only] => self.change(&only.steps, &only.end, bindings),
                all => Change::Each(
                    all.iter().map(|each| self.change(&each.steps, &each.end, bindings)).collect(),
                ),
            },
            // The parser lets no getter into a setter.
            AccessorEnd::Get => Change::Each(vec![]),
        }
    }

    fn make_change(&mut self, change: Change, subject: Expression, span: Span) -> Expression {
        let mut bindings = vec![];
        let changed = match change {
            Change::Set(value) => value,
            Change::Each(changes) => {
                let mut changed = subject;
                for change in changes {
                    let subject = self.shared(changed, &mut bindings);
                    changed = self.make_change(change, subject, span);
                }
                changed
            }
            Change::AtKey(key, key_span, inner) => {
                let subject = self.shared(subject, &mut bindings);
                let old = Kind::Select(Box::new(subject.clone()), key.clone(), key_span).at(span);
                let new = self.make_change(*inner, old, span);
                Kind::Update(Box::new(subject), key, key_span, Box::new(new)).at(span)
            }
            Change::AtIndex(index, index_span, inner) => {
                let (term, action) = match *inner {
                    Change::Set(value) => (Known::SetAt, value),
                    inner => {
                        (Known::UpdateAt, self.lambda(span, |this, old| this.make_change(inner, old, span)))
                    }
                };
                self.library_term(term).at(index_span).apply(vec![index, action, subject], span)
            }
        };
        changed.preceded_by(bindings, span)
    }
}
