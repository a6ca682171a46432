//! Names and calls. A name alone is a call with no arguments.
//!
//! The callee's type parameters become open variables. Arguments that say most about them are checked
//! first and lambdas last, so that a lambda's parameters have known types by the time its body is read.

use sinter_diagnostics::{Diagnostic, Span, count};
use sinter_resolve::program::{Shape, Term, TermId};
use sinter_resolve::tree::{self, Constructor, LocalId};
use sinter_resolve::written::{self, Written, WrittenKind};
use sinter_syntax::ast::Literal;

use super::brackets::BracketCall;
use super::{Expected, Goal, Inferrer, Meaning, coerced};
use crate::codes;
use crate::environment::Scheme;
use crate::solve::{Blame, Demand, Reason};
use crate::typed::{Expression, Kind};
use crate::types::{Builtin, Head, Operation, Part, Type, substitution};

/// When an argument is checked. The call's result meets its goal after the first of these.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    Plain,
    Literal,
    Function,
    Lambda,
}

/// What a call has to keep while it works through its arguments.
struct Call<'p> {
    /// The open variables to settle, and the number of variables before the call.
    open: Vec<Type>,
    mark: u32,
    callee: Span,
    /// The parameters not yet given, as the user wrote them.
    written: std::vec::IntoIter<&'p Written>,
}

impl<'p> Inferrer<'_, 'p> {
    pub(super) fn application(
        &mut self,
        callee: &'p tree::Expression,
        mut arguments: &'p [tree::Expression],
        span: Span,
        goal: Goal<'p>,
    ) -> Expression {
        if let tree::Kind::Overloads(candidates) = &callee.kind {
            return self.overloaded_call(candidates, arguments, callee.span, span, goal);
        }
        if let Some(call) = self.bracket_call(callee, arguments) {
            return self.apply_brackets(call, callee.span, span, goal);
        }
        let written = self.written_parameters(&callee.kind).into_iter();
        let mut call = Call { open: vec![], mark: self.solver.mark(), callee: callee.span, written };
        let mut function = self.callee(callee, &mut call.open);
        self.lift_labelled(&function, arguments);
        let all = arguments.len();
        loop {
            function = self.instantiate_value(function, &mut call.open);
            if arguments.is_empty() {
                let result = self.reach(function, goal);
                self.settle_call(&mut call);
                return result;
            }
            let (parameters, result) = self.parameters(function.ty, arguments.len(), &mut call);
            if parameters.is_empty() {
                self.not_callable(&function, all - arguments.len(), arguments, &call);
                let broken = self.broken(span);
                return self.reach(broken, goal);
            }
            let (given, rest) = arguments.split_at(parameters.len());
            let is_last = rest.is_empty() && !matches!(self.solver.view(result).head, Head::Forall(_));
            let expected =
                if let (Goal::Fit(expected), true) = (goal, is_last) { Some(expected) } else { None };
            let blame =
                expected.map(|Expected { ty, reason }| Blame { span, actual: result, expected: ty, reason });
            let mut given = self.arguments(given, &parameters, blame, &mut call);
            if is_last && let Some(elementwise) = self.arithmetic_with_scalar(&function, &mut given, span) {
                return self.reach(elementwise, goal);
            }
            self.settle_call(&mut call);
            self.solver.close_summaries(result);
            let result = self.inside_static(result).unwrap_or(result);
            function = Kind::Apply(Box::new(function), given).typed(result, span);
            if let Some(expected) = expected {
                return coerced(function, expected);
            }
            arguments = rest;
        }
    }

    fn apply_brackets(
        &mut self,
        given: BracketCall<'p>,
        callee: Span,
        span: Span,
        goal: Goal<'p>,
    ) -> Expression {
        let Some(term) = self.program.library.term(given.term) else { return self.broken(span) };
        let mut call = Call { open: vec![], mark: self.solver.mark(), callee, written: vec![].into_iter() };
        let first_deferred = self.deferred.len();
        let (kind, ty) = self.term(term, callee, &mut call.open);
        let (parameters, result) = self.parameters(ty, given.arguments.len() + 1, &mut call);
        let Some((&last, leading)) = parameters.split_last() else { return self.broken(span) };

        let subject = self
            .reach(given.subject, Goal::Fit(Expected { ty: last, reason: Reason::Parameter(callee, None) }));
        if self.has_open_bounds(first_deferred) {
            // The part must be known before the other arguments are checked against it.
            self.settle_call(&mut call);
            self.solve_certain(first_deferred);
        }
        let expected = if let Goal::Fit(expected) = goal { Some(expected) } else { None };
        let blame =
            expected.map(|Expected { ty, reason }| Blame { span, actual: result, expected: ty, reason });
        let mut arguments = self.arguments(given.arguments, leading, blame, &mut call);
        arguments.push(subject);
        self.settle_call(&mut call);
        self.solver.close_summaries(result);

        let value = Kind::Apply(Box::new(kind.typed(ty, callee)), arguments).typed(result, span);
        match expected {
            Some(expected) => coerced(value, expected),
            None => self.reach(value, goal),
        }
    }

    /// The literal given for a parameter such as `n@Int` is what `n` stands for.
    fn lift_labelled(&mut self, function: &Expression, arguments: &[tree::Expression]) {
        let Kind::Term(term, Some(types)) = &function.kind else { return };
        for (written, argument) in written_parameters(&self.program.terms[*term]).into_iter().zip(arguments) {
            if let WrittenKind::Labelled(label, _) = written.kind
                && let Some(position) =
                    self.solver.environment.scheme(*term).parameters.iter().position(|&each| each == label)
                && let Some(actual) = self.lifted(argument)
            {
                let blame =
                    Blame { span: argument.span, actual, expected: types[position], reason: Reason::None };
                let outcome = self.solver.unify(actual, types[position], &blame);
                self.solver.report(outcome, &blame);
            }
        }
    }

    pub(super) fn lifted(&mut self, argument: &tree::Expression) -> Option<Type> {
        match &argument.kind {
            tree::Kind::Literal(Literal::Integer(size)) => {
                Some(self.solver.make(Head::Natural(size.try_into().ok()?), []))
            }
            tree::Kind::Literal(Literal::Text(name)) => Some(self.solver.make(Head::Text(name.into()), [])),
            tree::Kind::List(elements) => {
                let elements: Vec<Type> =
                    elements.iter().map(|element| self.lifted(element)).collect::<Option<_>>()?;
                Some(self.solver.make(Head::Operation(Operation::List), elements))
            }
            _ => None,
        }
    }

    fn settle_call(&mut self, call: &mut Call) {
        for variable in std::mem::take(&mut call.open) {
            self.solver.settle(variable, call.mark);
        }
    }

    fn callee(&mut self, source: &'p tree::Expression, open: &mut Vec<Type>) -> Expression {
        let span = source.span;
        let (kind, ty) = match &source.kind {
            tree::Kind::Local(local) => self.local(*local, span, open),
            tree::Kind::Term(term) => match self.scope.computed_first.get(term) {
                Some(&local) => self.local(local, span, open),
                None => self.term(*term, span, open),
            },
            tree::Kind::Constructor(constructor) => {
                let (fields, ty) = self.constructor(*constructor, span, Some(open));
                (Kind::Constructor(*constructor), self.solver.environment.types.function(&fields, ty))
            }
            tree::Kind::Select(subject, key, key_span) => return self.select(subject, key, *key_span, span),
            _ => return self.infer(source),
        };
        self.met_error |= self.solver.environment.types.has(ty, Part::Error);
        let value = kind.typed(self.inside_static(ty).unwrap_or(ty), span);
        match self.solver.reopen_empties(value.ty, span) {
            Some(ty) => coerced(value, Expected { ty, reason: Reason::None }),
            None => value,
        }
    }

    fn local(&mut self, id: LocalId, span: Span, open: &mut Vec<Type>) -> (Kind, Type) {
        let Some(local) = self.scope.locals[id].clone() else { return (Kind::Broken, self.error_type()) };
        if let Some(since) = local.runtime {
            self.statics.depend(since, span, "this is known only when the program runs");
        }
        match local.meaning {
            Meaning::Value(ty) => (Kind::Local(id), ty),
            Meaning::Recursive(ty) => (Kind::LocalFunction(id, None), ty),
            Meaning::Function(scheme) => {
                let (arguments, ty) = self.instantiate(&scheme, span, open);
                (Kind::LocalFunction(id, Some(arguments)), ty)
            }
        }
    }

    pub(super) fn term(&mut self, term: TermId, span: Span, open: &mut Vec<Type>) -> (Kind, Type) {
        if self.foreign.contains(term) {
            self.statics.depend(0, span, "this needs foreign code, which never runs at compile time");
        }
        if let Some(&ty) = self.recursive.get(&term) {
            return (Kind::Term(term, None), ty);
        }
        let scheme = self.solver.environment.scheme(term);
        let (arguments, ty) = self.instantiate(&scheme, span, open);
        (Kind::Term(term, Some(arguments)), ty)
    }

    fn instantiate(&mut self, scheme: &Scheme, span: Span, open: &mut Vec<Type>) -> (Vec<Type>, Type) {
        let mut arguments = vec![];
        for &parameter in &scheme.parameters {
            let environment = &mut self.solver.environment;
            let (own, demand) =
                (environment.types.parameter(parameter), environment.parameters[parameter].demand.clone());
            let class = |&bound: &Type| match environment.types.node(bound).parts() {
                (&Head::Class(class), &[only]) if only == own => Some(class),
                _ => None,
            };
            arguments.push(match demand {
                Demand::Integer(..) | Demand::Fraction => self.solver.fresh(demand, span),
                _ => {
                    let classes = scheme.bounds.iter().filter_map(class).collect();
                    self.solver.fresh_open(demand, classes, span)
                }
            });
        }
        open.extend(&arguments);
        let chosen = substitution(&scheme.parameters, &arguments);
        for &bound in &scheme.bounds {
            let bound = self.solver.environment.types.substitute(bound, &chosen);
            self.defer_bound(bound, span);
        }
        (arguments, self.solver.environment.types.substitute(scheme.ty, &chosen))
    }

    fn instantiate_value(&mut self, mut value: Expression, open: &mut Vec<Type>) -> Expression {
        while let Head::Forall(size) = self.solver.view(value.ty).head {
            let (forall, span) = (self.solver.resolve(value.ty), value.span);
            let arguments: Vec<Type> =
                (0..size).map(|_| self.solver.fresh_open(Demand::Any, vec![], span)).collect();
            open.extend(&arguments);
            let parts = self.solver.environment.types.open(forall, &arguments);
            parts[1..].iter().for_each(|&bound| self.defer_bound(bound, span));
            value = Kind::Instantiate(Box::new(value), arguments).typed(parts[0], span);
        }
        value
    }

    /// The types of a constructor's fields and of its values, over fresh variables.
    pub(super) fn constructor(
        &mut self,
        constructor: Constructor,
        span: Span,
        open: Option<&mut Vec<Type>>,
    ) -> (Vec<Type>, Type) {
        let (head, arity) = match constructor {
            Constructor::Some => (Head::Builtin(Builtin::Optional), 1),
            Constructor::Defined(id, _) if matches!(self.program.definitions[id].shape, Shape::Broken) => {
                return (vec![], self.error_type());
            }
            Constructor::Defined(id, _) => (Head::Defined(id), self.program.definitions[id].parameters.len()),
        };
        let variable = |_| match open {
            Some(_) => self.solver.fresh_open(Demand::Element, vec![], span),
            None => self.solver.fresh(Demand::Any, span),
        };
        let arguments: Vec<Type> = (0..arity).map(variable).collect();
        open.into_iter().for_each(|open| open.extend(&arguments));
        let ty = self.solver.make(head, arguments);
        (self.solver.environment.constructor_fields(constructor, ty), ty)
    }

    /// Only the user's own signatures are worth pointing at.
    fn written_parameters(&self, callee: &tree::Kind) -> Vec<&'p Written> {
        let program = self.program;
        match *callee {
            tree::Kind::Term(term) if !program.terms[term].in_library => {
                written_parameters(&program.terms[term])
            }
            tree::Kind::Constructor(Constructor::Defined(id, position)) => {
                match &program.definitions[id].shape {
                    Shape::Data(constructors) => constructors[position as usize].fields.iter().collect(),
                    _ => vec![],
                }
            }
            _ => vec![],
        }
    }

    /// Up to `wanted` parameters of a function, as far as its arrows are known, and what is left.
    fn parameters(&mut self, mut ty: Type, wanted: usize, call: &mut Call) -> (Vec<Type>, Type) {
        if !matches!(self.solver.view(ty).head, Head::Function) {
            self.settle_call(call);
        }
        if self.solver.is_unknown(ty) {
            let parameters: Vec<Type> = (0..wanted).map(|_| self.unknown(call.callee)).collect();
            let result = self.unknown(call.callee);
            let function = self.solver.environment.types.function(&parameters, result);
            self.solver.fits(ty, function);
        }
        let mut parameters = vec![];
        while let (Head::Function, &[parameter, result]) = self.solver.view(ty).parts()
            && parameters.len() < wanted
        {
            parameters.push(parameter);
            ty = result;
        }
        (parameters, ty)
    }

    fn arguments(
        &mut self,
        sources: &'p [tree::Expression],
        parameters: &[Type],
        result: Option<Blame<'p>>,
        call: &mut Call<'p>,
    ) -> Vec<Expression> {
        let mut pending = vec![];
        for (source, &ty) in sources.iter().zip(parameters) {
            let is_variable = |written: &&Written| {
                matches!(written.kind, WrittenKind::Apply(written::Head::Variable(_), _))
            };
            let reason =
                Reason::Parameter(call.callee, call.written.next().filter(|written| !is_variable(written)));
            pending.push((self.turn(source, ty), Expected { ty, reason }, None));
        }
        for now in [Turn::Plain, Turn::Literal, Turn::Function, Turn::Lambda] {
            for (source, (_, expected, checked)) in
                sources.iter().zip(&mut pending).filter(|(_, (turn, ..))| *turn == now)
            {
                *checked = Some(self.check(source, *expected));
            }
            if let (Turn::Plain, Some(blame)) = (now, result) {
                self.solver.require(blame);
            }
        }
        pending.into_iter().filter_map(|(.., checked)| checked).collect()
    }

    fn turn(&mut self, source: &tree::Expression, parameter: Type) -> Turn {
        use tree::Kind::{Entry, Interpolation, Lambda, List, Overloads, Record, Tuple};
        match source.kind {
            Lambda(..) | Overloads(_) => Turn::Lambda,
            _ if self.solver.view(parameter).head == Head::Function => Turn::Function,
            tree::Kind::Literal(Literal::Text(_))
            | Interpolation(_)
            | List(_)
            | Tuple(_)
            | Record(_)
            | Entry(_) => Turn::Literal,
            _ => Turn::Plain,
        }
    }

    fn not_callable(
        &mut self,
        function: &Expression,
        taken: usize,
        extra: &'p [tree::Expression],
        call: &Call,
    ) {
        extra.iter().for_each(|argument| drop(self.check_alone(argument)));
        let (Some(first), Some(last)) = (extra.first(), extra.last()) else { return };
        if self.solver.view(function.ty).head == Head::Error {
            return;
        }
        let ty = self.solver.display(function.ty);
        self.report(match taken {
            0 => {
                Diagnostic::error(codes::NOT_A_FUNCTION, format!("a value of type `{ty}` is not a function"))
                    .at(call.callee, format!("this is `{ty}`"))
                    .because(first.span, "but it is given this argument")
            }
            _ => Diagnostic::error(codes::TOO_MANY_ARGUMENTS, "this function is given too many arguments")
                .at(first.span.to(last.span), format!("{} too many", extra.len()))
                .because(call.callee, format!("this takes {}, and gives `{ty}`", count(taken, "argument"))),
        });
    }
}

fn written_parameters(term: &Term) -> Vec<&Written> {
    let mut rest = term.signature.as_ref().map(|signature| &signature.written);
    let mut parameters = vec![];
    while let Some(WrittenKind::Function(parameter, result)) = rest.map(|written| &written.kind) {
        parameters.push(&**parameter);
        rest = Some(result);
    }
    parameters
}
