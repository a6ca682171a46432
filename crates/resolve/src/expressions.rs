//! Resolves the names in expressions, and desugars the forms that need no file of their own.

use sinter_diagnostics::{Diagnostic, Span, nearest};
use sinter_syntax::ast::{self, DeclarationKind, ExpressionKind, Name, Path};

use crate::codes;
use crate::known::Known;
use crate::mentions::Symbol;
use crate::scope::{Meaning, Resolver, Sort};
use crate::tree::{Binding, Expression, Kind, Pattern, PatternKind, Timing};
use crate::written_types::Unbound;

/// What may follow `@`, and the library's term that it stands for.
const INTRINSICS: &[(&str, Known)] = &[
    ("catch", Known::Catch),
    ("hash", Known::Hash),
    ("lang", Known::Lang),
    ("load", Known::Load),
    ("read", Known::ReadJson),
    ("save", Known::Save),
    ("savej", Known::SaveJson),
    ("savem", Known::SaveMessagePack),
    ("schema", Known::Schema),
    ("show", Known::ShowJson),
    ("throw", Known::Throw),
    ("typeof", Known::TypeOf),
];

impl Resolver {
    pub fn expression(&mut self, syntax: &ast::Expression) -> Expression {
        let span = syntax.span;
        let kind = match &syntax.kind {
            ExpressionKind::Name(path) => self.name(path),
            ExpressionKind::Intrinsic(name) => self.intrinsic(name),
            ExpressionKind::Literal(literal) => Kind::Literal(literal.clone()),
            ExpressionKind::Interpolation(parts) => Kind::Interpolation(self.expressions(parts)),
            ExpressionKind::Apply(function, arguments) => return self.application(function, arguments, span),
            ExpressionKind::Operators(first, rest) => return self.operators(first, rest),
            ExpressionKind::Negate(operand) => {
                return self.library_term(Known::Negate).at(span).apply(vec![self.expression(operand)], span);
            }
            ExpressionKind::LeftSection(operand, operator) => {
                return self
                    .name(operator)
                    .at(operator.name.span)
                    .apply(vec![self.expression(operand)], span);
            }
            ExpressionKind::RightSection(operator, operand) => {
                return self.right_section(operator, operand, span);
            }
            ExpressionKind::Parenthesized(inner) => return self.expression(inner),
            ExpressionKind::Lambda(patterns, body) => {
                return self.function(patterns, span, |this| this.body(body));
            }
            ExpressionKind::Let(declarations, body) => return self.let_expression(declarations, body, span),
            ExpressionKind::Guards(guards, otherwise) => self.guards(guards, otherwise),
            ExpressionKind::Case(subject, arms) => {
                let subject = self.expression(subject);
                Kind::Match(vec![subject], arms.iter().map(|arm| self.arm(arm)).collect())
            }
            ExpressionKind::Tuple(parts) => Kind::Tuple(self.expressions(parts)),
            ExpressionKind::List(elements) => Kind::List(self.expressions(elements)),
            ExpressionKind::Record(fields)
                if self.require_distinct("field", fields.iter().map(|(name, _)| name)) =>
            {
                Kind::Record(
                    fields.iter().map(|(name, value)| (name.clone(), self.expression(value))).collect(),
                )
            }
            ExpressionKind::Accessor(accessor) => return self.accessor_function(accessor),
            ExpressionKind::Annotated(inner, written) => {
                Kind::Annotated(Box::new(self.expression(inner)), self.written(written, Unbound::Infer))
            }
            ExpressionKind::Do(statements, last) => self.scoped(|this| this.do_block(statements, last)),
            ExpressionKind::Force(inner) => {
                let inner = self.expression(inner);
                return self.force(inner, span);
            }
            ExpressionKind::Entry(members) => self.entry(members),
            ExpressionKind::Record(_) | ExpressionKind::Broken => Kind::Broken,
        };
        kind.at(span)
    }

    fn expressions(&mut self, all: &[ast::Expression]) -> Vec<Expression> {
        all.iter().map(|each| self.expression(each)).collect()
    }

    pub fn name(&mut self, path: &Path) -> Kind {
        if let Some(local) = self.locals.find(&path.name.text).filter(|_| path.qualifier.is_none()) {
            self.locals.uses.push(local);
            self.mention(path.name.span, Symbol::Local(self.locals.names[local].span));
            return Kind::Local(local);
        }
        match self.look_up(Sort::Value, path) {
            Meaning::Term(term) => {
                self.locals.references.push(term);
                Kind::Term(term)
            }
            Meaning::Overloads(terms) => {
                self.locals.references.extend(terms.iter());
                Kind::Overloads(terms)
            }
            Meaning::Constructor(constructor) => Kind::Constructor(constructor),
            _ => Kind::Broken,
        }
    }

    fn intrinsic(&mut self, name: &Name) -> Kind {
        if let Some(&(_, item)) = INTRINSICS.iter().find(|(spelling, _)| name.text == *spelling) {
            return self.library_term(item);
        }
        let near = nearest(&name.text, INTRINSICS.iter().map(|&(spelling, _)| spelling));
        self.report(
            Diagnostic::error(codes::UNSUPPORTED, format!("Sinter has no intrinsic `@{}`", name.text))
                .at(name.span, "")
                .suggest(near.map(|near| format!("@{near}"))),
        );
        Kind::Broken
    }

    fn application(
        &mut self,
        function: &ast::Expression,
        arguments: &[ast::Expression],
        span: Span,
    ) -> Expression {
        let mut head = function;
        while let ExpressionKind::Parenthesized(inner) = &head.kind {
            head = inner;
        }
        if let (ExpressionKind::Accessor(accessor), [subject, rest @ ..]) = (&head.kind, arguments) {
            let subject = self.expression(subject);
            let accessed = self.access(accessor, subject);
            return accessed.apply(self.expressions(rest), span);
        }
        let function = self.expression(function);
        // A `!` in what `@catch` is given must run where its failure is caught.
        if matches!(&head.kind, ExpressionKind::Intrinsic(name) if name.text == "catch") {
            return function.apply(arguments.iter().map(|argument| self.body(argument)).collect(), span);
        }
        function.apply(self.expressions(arguments), span)
    }

    /// The operand is computed once, when the section is made.
    fn right_section(&mut self, operator: &Path, operand: &ast::Expression, span: Span) -> Expression {
        let operator = self.name(operator).at(operator.name.span);
        let mut bindings = vec![];
        let operand = self.expression(operand);
        let right = self.shared(operand, &mut bindings);
        let left = self.locals.temporary(span);
        let body = self.binary(operator, Kind::Local(left).at(span), right);
        Kind::Lambda(vec![left], Box::new(body)).at(span).preceded_by(bindings, span)
    }

    /// An expression that may be used many times, binding the value first if need be.
    pub fn shared(&mut self, value: Expression, bindings: &mut Vec<Binding>) -> Expression {
        if matches!(value.kind, Kind::Local(_) | Kind::Literal(_)) {
            return value;
        }
        let span = value.span;
        let local = self.locals.temporary(span);
        bindings.push(Binding::Value { pattern: Pattern::variable(local, span), value, timing: Timing::Now });
        Kind::Local(local).at(span)
    }

    fn guards(&mut self, guards: &[(ast::Expression, ast::Expression)], otherwise: &ast::Expression) -> Kind {
        let mut resolved = Vec::with_capacity(guards.len());
        for (position, (condition, value)) in guards.iter().enumerate() {
            let earlier = self.locals.forced.len();
            let condition = self.expression(condition);
            if position > 0 && self.locals.forced.len() > earlier {
                // The effects of a later condition must wait for the earlier ones to fail.
                let forced = self.locals.forced.split_off(earlier);
                let span = condition.span.to(otherwise.span);
                let first = (condition, self.body(value));
                let rest =
                    self.running_forced(|this| this.guards(&guards[position + 1..], otherwise).at(span));
                let inner = Kind::Guards(vec![first], Box::new(rest)).at(span);
                return Kind::Guards(resolved, Box::new(Kind::Do(forced, Box::new(inner)).at(span)));
            }
            resolved.push((condition, self.body(value)));
        }
        Kind::Guards(resolved, Box::new(self.body(otherwise)))
    }

    /// An expression whose `!`s stay inside it.
    pub fn body(&mut self, syntax: &ast::Expression) -> Expression {
        self.running_forced(|this| this.expression(syntax))
    }

    fn running_forced(&mut self, resolve: impl FnOnce(&mut Self) -> Expression) -> Expression {
        let earlier = self.locals.forced.len();
        let expression = resolve(self);
        let (forced, span) = (self.locals.forced.split_off(earlier), expression.span);
        if forced.is_empty() { expression } else { Kind::Do(forced, Box::new(expression)).at(span) }
    }

    pub fn force(&mut self, value: Expression, span: Span) -> Expression {
        let local = self.locals.temporary(span);
        let pattern = Pattern::variable(local, span);
        self.locals.forced.push(Binding::Value { pattern, value, timing: Timing::Run });
        Kind::Local(local).at(span)
    }

    fn do_block(&mut self, statements: &[ast::Statement], last: &ast::Expression) -> Kind {
        let outer = std::mem::take(&mut self.locals.forced);
        for statement in statements {
            let (pattern, value) = match statement {
                ast::Statement::Let(declarations) => {
                    self.sequential_bindings(declarations);
                    continue;
                }
                ast::Statement::Bind(pattern, value) => {
                    let value = self.expression(value);
                    (self.pattern(pattern), value)
                }
                ast::Statement::Run(value) => {
                    (Pattern { kind: PatternKind::Wildcard, span: value.span }, self.expression(value))
                }
            };
            self.locals.forced.push(Binding::Value { pattern, value, timing: Timing::Run });
        }
        let last = self.expression(last);
        Kind::Do(std::mem::replace(&mut self.locals.forced, outer), Box::new(last))
    }

    fn entry(&mut self, declarations: &[ast::Declaration]) -> Kind {
        let mut members = vec![];
        for declaration in declarations {
            match &declaration.kind {
                DeclarationKind::Definition(definition) => {
                    members.push((definition.name.clone(), self.definition(definition, declaration.span)));
                }
                DeclarationKind::Broken(_) => return Kind::Broken,
                _ => self
                    .misplaced(declaration, "in an `entry`, whose members take their types from the trait"),
            }
        }
        let distinct = self.require_distinct("member", members.iter().map(|(name, _)| name));
        if distinct { Kind::Entry(members) } else { Kind::Broken }
    }
}
