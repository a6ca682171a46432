//! Getters and setters with brackets, whose meaning depends on their subject.
//!
//! `Indexable` and its like serve a container `f a`. A `Str` is none, and an index of a tensor gives a smaller
//! tensor. Those go by *open* classes, such as `Indexed__ whole part`, in which the whole decides the part.
//!
//! A subject of unknown type is taken for a container, which tells the checker most. If that leads to an error, the
//! definition is checked again with the open classes, whose bounds wait until the subject is known.

use sinter_diagnostics::{Diagnostic, Span};
use sinter_resolve::Known;
use sinter_resolve::program::{ClassId, InstanceId};
use sinter_resolve::tree;
use sinter_resolve::written::{self, WrittenKind};

use super::Inferrer;
use crate::codes;
use crate::solve::{Blame, Reason};
use crate::typed::Expression;
use crate::types::{Builtin, Head, Type};

/// A bracket's term for containers, and for any other subject its term and that one's class.
struct Bracket {
    plain: Known,
    open: Known,
    class: Known,
    /// Before the subject.
    arguments: usize,
}

const BRACKETS: [Bracket; 4] = [
    Bracket { plain: Known::Index, open: Known::OpenIndex, class: Known::Indexed, arguments: 1 },
    Bracket { plain: Known::Slice, open: Known::OpenSlice, class: Known::Sliced, arguments: 3 },
    Bracket { plain: Known::SetAt, open: Known::OpenSetAt, class: Known::Assigned, arguments: 2 },
    Bracket { plain: Known::UpdateAt, open: Known::OpenUpdateAt, class: Known::Entered, arguments: 2 },
];

/// What brackets do with a subject of unknown type.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum UnknownSubjects {
    #[default]
    AreContainers,
    /// The same, and there has been one.
    WereContainers,
    Wait,
}

/// A call to make in place of the one that was written.
pub(super) struct BracketCall<'p> {
    pub term: Known,
    pub arguments: &'p [tree::Expression],
    /// It is given last.
    pub subject: Expression,
}

impl<'p> Inferrer<'_, 'p> {
    pub(super) fn bracket_call(
        &mut self,
        callee: &tree::Expression,
        arguments: &'p [tree::Expression],
    ) -> Option<BracketCall<'p>> {
        let tree::Kind::Term(term) = callee.kind else { return None };
        let term = self.program.library.which_term(term)?;
        let (subject, arguments) = arguments.split_last()?;
        let bracket = BRACKETS.iter().find(|each| each.plain == term && each.arguments == arguments.len())?;
        if matches!(subject.kind, tree::Kind::List(_)) {
            return None;
        }
        let mut subject = self.infer(subject);
        let head = self.solver.view(subject.ty).head.clone();
        let term = if self.solver.is_unknown(subject.ty) {
            self.for_unknown_subject(bracket)
        } else if self.has_own_instance(bracket.class, &head) {
            bracket.open
        } else if term == Known::Slice && self.has_own_instance(Known::SliceableDim, &head) {
            Known::SliceSized
        } else if head == Head::Builtin(Builtin::Str) {
            let error =
                Diagnostic::error(codes::NO_SUCH_FIELD, "a setter cannot go through an index of a `Str`");
            self.report(
                error.at(callee.span, "").hint("join slices with `<>`, or set an element of its `chars`"),
            );
            subject = self.broken(callee.span);
            term
        } else {
            term
        };
        Some(BracketCall { term, arguments, subject })
    }

    fn for_unknown_subject(&mut self, bracket: &Bracket) -> Known {
        if self.unknown_subjects == UnknownSubjects::Wait {
            return bracket.open;
        }
        self.unknown_subjects = UnknownSubjects::WereContainers;
        bracket.plain
    }

    /// Whether a class has an instance for one type by name.
    fn has_own_instance(&self, class: Known, head: &Head) -> bool {
        let Some(class) = self.program.library.class(class) else { return false };
        self.program.classes[class].instances.iter().any(|&instance| match self.named_subject(instance) {
            Some(written::Head::Defined(id)) => *head == Head::Defined(id),
            Some(written::Head::Builtin(builtin)) => *head == Head::Builtin(builtin),
            _ => false,
        })
    }

    /// The type that an instance's first argument names, unless that starts with a variable.
    fn named_subject(&self, instance: InstanceId) -> Option<written::Head> {
        match self.program.instances[instance].head.arguments.first()?.kind {
            WrittenKind::Apply(written::Head::Variable(_), _) => None,
            WrittenKind::Apply(head, _) => Some(head),
            _ => None,
        }
    }

    pub(super) fn is_open_class(&self, class: ClassId) -> bool {
        let known = self.program.library.which_class(class);
        BRACKETS.iter().any(|bracket| Some(bracket.class) == known)
    }

    /// Settles the part in a bound of an open class, and says whether its whole was known. An instance that names
    /// the whole's type comes before the one for all containers.
    pub(super) fn solve_part(&mut self, class: ClassId, whole: Type, part: Type, span: Span) -> bool {
        // Of a type parameter only a signature's bounds can tell.
        if self.solver.is_unknown(whole) || matches!(self.solver.view(whole).head, Head::Parameter(_)) {
            return false;
        }
        let actual = self.unknown(span);
        let bound = self.solver.make(Head::Class(class), [whole, actual]);
        let mut instances = self.program.classes[class].instances.clone();
        instances.sort_by_key(|&instance| self.named_subject(instance).is_none());
        let mut take = |instance| self.solver.attempt(|solver| solver.take_instance(instance, bound, span));
        if instances.into_iter().any(|instance| take(instance).is_some()) {
            let blame = Blame { span, actual, expected: part, reason: Reason::None };
            let outcome = self.solver.unify(actual, part, &blame);
            self.solver.report(outcome, &blame);
        } else if self.solver.view(whole).head != Head::Error {
            let message = format!("`{}` cannot be indexed in this way", self.solver.display(whole));
            self.report(Diagnostic::error(codes::NO_SUCH_FIELD, message).at(span, ""));
        }
        true
    }
}
