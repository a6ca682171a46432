//! Desugars getters and setters into single selections and updates.

use sinter_diagnostics::{Diagnostic, Span};
use sinter_syntax::ast::{Accessor, AccessorEnd, Step, StepKind};

use crate::codes;
use crate::known::Known;
use crate::scope::Resolver;
use crate::setters::has_brackets;
use crate::tree::{Binding, Expression, Key, Kind};
use crate::written::WrittenKind;

impl Resolver {
    pub fn accessor_function(&mut self, accessor: &Accessor) -> Expression {
        self.lambda(accessor.span, |this, subject| this.access(accessor, subject))
    }

    pub fn lambda(
        &mut self,
        span: Span,
        body: impl FnOnce(&mut Self, Expression) -> Expression,
    ) -> Expression {
        let parameter = self.locals.temporary(span);
        let body = body(self, Kind::Local(parameter).at(span));
        Kind::Lambda(vec![parameter], Box::new(body)).at(span)
    }

    pub fn access(&mut self, accessor: &Accessor, subject: Expression) -> Expression {
        let span = accessor.span.to(subject.span);
        if sets(&accessor.end) && has_brackets(accessor) {
            return self.indexed_setter(accessor, subject, span);
        }
        self.follow(&accessor.steps, &accessor.end, subject, span)
    }

    fn follow(&mut self, steps: &[Step], end: &AccessorEnd, subject: Expression, span: Span) -> Expression {
        let Some((step, rest)) = steps.split_first() else { return self.finish(end, subject, span) };
        let key = match &step.kind {
            StepKind::Field(name) => Key::Field(name.clone()),
            StepKind::Position(position) => Key::Position(*position),

            StepKind::Index(index) => {
                let arguments = vec![self.expression(index), subject];
                let element = self.library_term(Known::Index).at(step.span).apply(arguments, span);
                return self.follow(rest, end, element, span);
            }
            StepKind::Slice(bounds) => {
                let absent = self.library_term(Known::Absent).at(step.span);
                let mut arguments: Vec<_> = bounds
                    .iter()
                    .map(|bound| bound.as_ref().map_or(absent.clone(), |bound| self.expression(bound)))
                    .collect();
                arguments.push(subject);
                let slice = self.library_term(Known::Slice).at(step.span).apply(arguments, span);
                if rest.is_empty() && matches!(end, AccessorEnd::Get) {
                    return slice;
                }
                // What follows a slice applies to each element.
                let each = self.lambda(span, |this, element| this.follow(rest, end, element, span));
                return self.library_term(Known::Each).at(step.span).apply(vec![each, slice], span);
            }
        };
        let select = |subject| Kind::Select(Box::new(subject), key.clone(), step.span).at(span);
        if !sets(end) {
            return self.follow(rest, end, select(subject), span);
        }
        let mut bindings = vec![];
        let subject = self.shared(subject, &mut bindings);
        let value = self.follow(rest, end, select(subject.clone()), span);
        Kind::Update(Box::new(subject), key, step.span, Box::new(value)).at(span).preceded_by(bindings, span)
    }

    fn finish(&mut self, end: &AccessorEnd, subject: Expression, span: Span) -> Expression {
        match end {
            AccessorEnd::Get => subject,
            AccessorEnd::Set(value) => self.expression(value),
            AccessorEnd::Group(members) if sets(end) || members.len() == 1 => members
                .iter()
                .fold(subject, |subject, member| self.follow(&member.steps, &member.end, subject, span)),
            AccessorEnd::Group(members) => {
                let mut bindings = vec![];
                let subject = self.shared(subject, &mut bindings);
                let mut parts = vec![];
                self.gather(members, &subject, &mut bindings, &mut parts);
                Kind::Tuple(parts).at(span).preceded_by(bindings, span)
            }
        }
    }

    /// The parts of a group inside a group are parts of the outer one, unless a slice makes them a list.
    fn gather(
        &mut self,
        members: &[Accessor],
        subject: &Expression,
        bindings: &mut Vec<Binding>,
        parts: &mut Vec<Expression>,
    ) {
        for member in members {
            let has_slice = member.steps.iter().any(|step| matches!(step.kind, StepKind::Slice(_)));
            match &member.end {
                AccessorEnd::Group(inner) if !has_slice => {
                    let whole = self.follow(&member.steps, &AccessorEnd::Get, subject.clone(), member.span);
                    let whole = self.shared(whole, bindings);
                    self.gather(inner, &whole, bindings, parts);
                }
                end => parts.push(self.follow(&member.steps, end, subject.clone(), member.span)),
            }
        }
    }
}

fn sets(end: &AccessorEnd) -> bool {
    match end {
        AccessorEnd::Get => false,
        AccessorEnd::Set(_) => true,
        AccessorEnd::Group(members) => members.iter().any(|member| sets(&member.end)),
    }
}

impl Resolver {
    /// Both kinds of class say what a getter does, so a type may have only one kind.
    pub fn refuse_rival_accessors(&mut self) {
        let program = &self.program;
        let heads = |class: Known| {
            let instances = program.library.class(class).map(|class| &program.classes[class].instances);
            instances.into_iter().flatten().filter_map(|&instance| {
                let head = &program.instances[instance].head;
                let WrittenKind::Apply(container, _) = head.arguments.first()?.kind else { return None };
                Some((container, head.span))
            })
        };
        for (container, span) in heads(Known::PatternAccessible) {
            let mut rivals =
                [Known::Indexable, Known::Sliceable, Known::SliceableDim].into_iter().flat_map(heads);
            if let Some((_, rival)) = rivals.find(|&(other, _)| other == container) {
                let message = "a type that can be indexed or sliced cannot be `PatternAccessible` too";
                let error = Diagnostic::error(codes::DUPLICATE, message).at(span, "");
                self.diagnostics.push(error.because(rival, "this instance gives it getters already"));
            }
        }
    }
}
