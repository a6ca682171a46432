//! Groups a chain of operators by their fixities, with the shunting-yard algorithm.

use rustc_hash::FxHashMap;
use sinter_diagnostics::Diagnostic;
use sinter_syntax::ast::{self, Associativity, Declaration, DeclarationKind, Name, Path};

use crate::codes;
use crate::known::Known;
use crate::scope::Resolver;
use crate::tree::{Connective, Expression, Kind};

const DEFAULT_FIXITY: (Associativity, u8) = (Associativity::Left, 9);

/// A left operand and its operator, waiting for the right operand.
struct Waiting<'a> {
    left: Expression,
    operator: Expression,
    name: &'a Name,
    associativity: Associativity,
    precedence: u8,
}

impl Resolver {
    pub fn declare_fixities(&mut self, declarations: &[Declaration]) {
        let mut own = FxHashMap::default();
        for declaration in declarations {
            let DeclarationKind::Fixity(fixity) = &declaration.kind else { continue };
            let given = (fixity.associativity, fixity.precedence);
            for operator in &fixity.operators {
                let &mut (earlier, first) = own.entry(&operator.text).or_insert((given, operator.span));
                if earlier != given {
                    self.duplicate("fixity of", operator, first);
                }
                let fixities =
                    if self.in_addition { &mut self.added_fixities } else { &mut self.namespace.fixities };
                fixities.insert(operator.text.clone(), given);
            }
        }
    }

    pub fn operators(&mut self, first: &ast::Expression, rest: &[(Path, ast::Expression)]) -> Expression {
        let mut stack: Vec<Waiting> = vec![];
        let mut current = self.expression(first);
        for (path, operand) in rest {
            let name = &path.name;
            let operator = self.name(path).at(name.span);
            let (associativity, precedence) = self.fixity(name, &operator);
            let groups_right = |earlier: &Waiting| {
                earlier.precedence < precedence
                    || (earlier.precedence == precedence
                        && (earlier.associativity, associativity)
                            == (Associativity::Right, Associativity::Right))
            };
            while let Some(earlier) = stack.pop_if(|earlier| !groups_right(earlier)) {
                let groups_left =
                    (earlier.associativity, associativity) == (Associativity::Left, Associativity::Left);
                if earlier.precedence == precedence && !groups_left {
                    self.clash(earlier.name, name, precedence);
                    return Kind::Broken.at(first.span.to(operand.span));
                }
                current = self.binary(earlier.operator, earlier.left, current);
            }
            stack.push(Waiting { left: current, operator, name, associativity, precedence });
            current = self.expression(operand);
        }
        stack.into_iter().rfold(current, |right, earlier| self.binary(earlier.operator, earlier.left, right))
    }

    /// A fixity belongs to a name, whatever that means here. But an addition's belongs to its term, so that it
    /// never regroups a user's own operator of the same name.
    fn fixity(&self, name: &Name, operator: &Expression) -> (Associativity, u8) {
        let added = match operator.kind {
            Kind::Term(term) if self.program.terms[term].is_addition => {
                self.added_fixities.get(&self.program.terms[term].name.text)
            }
            _ => None,
        };
        self.namespace.fixities.get(&name.text).or(added).copied().unwrap_or(DEFAULT_FIXITY)
    }

    /// The library's `&&` and `||` skip their right side, and its `$` and `|>` are plain application.
    pub fn binary(&mut self, operator: Expression, left: Expression, right: Expression) -> Expression {
        let span = left.span.to(right.span);
        let known = match operator.kind {
            Kind::Term(term) => self.program.library.which_term(term),
            _ => None,
        };
        match known {
            Some(Known::And) => Kind::Logical(Connective::And, Box::new(left), Box::new(right)).at(span),
            Some(Known::Or) => Kind::Logical(Connective::Or, Box::new(left), Box::new(right)).at(span),
            Some(Known::Apply) => left.apply(vec![right], span),
            Some(Known::Pipe) => right.apply(vec![left], span),
            _ => operator.apply(vec![left, right], span),
        }
    }

    fn clash(&mut self, first: &Name, second: &Name, precedence: u8) {
        let message = format!("`{}` and `{}` cannot be chained", first.text, second.text);
        self.report(
            Diagnostic::error(codes::OPERATOR_CLASH, message)
                .at(second.span, "")
                .because(first.span, "")
                .note(format!("both have precedence {precedence}, and they do not group the same way"))
                .hint("add parentheses"),
        );
    }
}
