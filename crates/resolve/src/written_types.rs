//! Resolves the names in written types and signatures.

use num_bigint::BigInt;
use sinter_diagnostics::{Diagnostic, Span, count};
use sinter_syntax::ast::{self, Name, TypeKind};

use crate::codes;
use crate::scope::{Meaning, Resolver, Sort};
use crate::written::{Bound, Builtin, Head, Operation, Signature, VariableId, Written, WrittenKind};

/// What a type variable that is not in scope means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unbound {
    /// In a signature, it is a new variable.
    Introduce,
    /// In an annotation, it is whatever fits.
    Infer,
    /// In a type's definition, it is a mistake, and so is a hole.
    Refuse,
}

impl Resolver {
    /// Leaves the signature's variables in scope.
    pub fn signature(&mut self, syntax: &ast::Signature) -> Signature {
        let outer = self.type_variables.len();
        let mut body = &syntax.written;
        // A `forall` around the whole only names the variables that it would have anyway.
        if let TypeKind::Forall(names, constraints, inner) = &body.kind
            && constraints.is_empty()
        {
            self.type_variables.extend(names.iter().map(|name| self.program.variables.push(name.clone())));
            body = inner;
        }
        let written = self.written(body, Unbound::Introduce);
        self.refuse_escapes(&written);
        let bounds = self.bounds(&syntax.constraints);
        let variables = self.type_variables[outer..].to_vec();
        Signature { variables, bounds, written, part_docstrings: syntax.part_docstrings.clone() }
    }

    /// morloc lets a bound have no argument, or name a variable that is not in the type. Those say
    /// nothing, and are left out.
    pub fn bounds(&mut self, constraints: &[ast::Constraint]) -> Vec<Bound> {
        let bounds: Vec<Bound> =
            constraints.iter().filter_map(|each| self.bound(each, Unbound::Infer)).collect();
        let says_something =
            |bound: &Bound| !bound.arguments.is_empty() && !bound.arguments.iter().any(Written::has_hole);
        bounds.into_iter().filter(says_something).collect()
    }

    pub fn instance_head(&mut self, head: &ast::Constraint) -> Option<Bound> {
        self.bound(head, Unbound::Introduce)
    }

    fn bound(&mut self, syntax: &ast::Constraint, unbound: Unbound) -> Option<Bound> {
        let name = &syntax.class.name;
        let class = match self.look_up(Sort::Type, &syntax.class) {
            Meaning::Class(class) => class,
            Meaning::Broken => return None,
            _ => {
                let message = format!("`{}` is a type, not a class", name.text);
                self.report(
                    Diagnostic::error(codes::UNKNOWN_TYPE, message).at(name.span, "a class is needed here"),
                );
                return None;
            }
        };
        let (wanted, given) = (self.program.classes[class].parameters.len(), syntax.arguments.len());
        if given != wanted && (given > 0 || unbound == Unbound::Introduce) {
            let message = format!("class `{}` takes {}", name.text, count(wanted, "type"));
            self.report(
                Diagnostic::error(codes::UNKNOWN_TYPE, message).at(syntax.span, format!("given {given}")),
            );
            return None;
        }
        Some(Bound { class, arguments: self.all_written(&syntax.arguments, unbound), span: syntax.span })
    }

    pub fn all_written(&mut self, types: &[ast::Type], unbound: Unbound) -> Vec<Written> {
        types.iter().map(|each| self.written(each, unbound)).collect()
    }

    pub fn written(&mut self, syntax: &ast::Type, unbound: Unbound) -> Written {
        let span = syntax.span;
        let builtin = |head, arguments| WrittenKind::Apply(Head::Builtin(head), arguments);
        let kind = match &syntax.kind {
            TypeKind::Named(path) => self.named_type(path),
            TypeKind::Variable(name) => self.variable_type(name, unbound),
            TypeKind::Hole if unbound == Unbound::Refuse => {
                let error = Diagnostic::error(codes::MISPLACED, "a type's definition cannot have a hole");
                self.report(error.at(span, "nothing could fill it"));
                WrittenKind::Broken
            }
            TypeKind::Hole => WrittenKind::Hole,
            TypeKind::Apply(head, arguments) => self.applied_type(head, arguments, unbound),
            TypeKind::Function(parameters, result) => {
                let parameters = self.all_written(parameters, unbound);
                let result = self.written(result, unbound);
                return parameters.into_iter().rfold(result, |result, parameter| Written {
                    span: parameter.span.to(result.span),
                    kind: WrittenKind::Function(Box::new(parameter), Box::new(result)),
                });
            }
            TypeKind::Tuple(parts) => {
                builtin(Builtin::Tuple(parts.len() as u32), self.all_written(parts, unbound))
            }
            TypeKind::List(parts) if matches!(&parts[..], [only] if !matches!(only.kind, TypeKind::Text(_))) => {
                builtin(Builtin::List, self.all_written(parts, unbound))
            }
            TypeKind::List(parts)
                if parts
                    .iter()
                    .all(|part| matches!(part.kind, TypeKind::Text(_) | TypeKind::Variable(_))) =>
            {
                WrittenKind::Operation(Operation::List, self.all_written(parts, unbound))
            }
            TypeKind::List(_) => self.unsupported_type("lists of several types", span),
            TypeKind::Operator(operator, left, right) => {
                let operands = vec![self.written(left, unbound), self.written(right, unbound)];
                Operation::named(&operator.text, 2)
                    .map_or(WrittenKind::Broken, |operation| WrittenKind::Operation(operation, operands))
            }
            TypeKind::Optional(inner) => builtin(Builtin::Optional, vec![self.written(inner, unbound)]),
            TypeKind::Record(fields)
                if self.require_distinct("field", fields.iter().map(|field| &field.name)) =>
            {
                let fields =
                    fields.iter().map(|field| (field.name.clone(), self.written(&field.written, unbound)));
                WrittenKind::Record(fields.collect())
            }
            TypeKind::Effect(names, inner) => self.effect_type(names, inner, unbound),
            TypeKind::Static(inner) => WrittenKind::Static(Box::new(self.written(inner, unbound))),
            TypeKind::Range(low, high) => self.range_type(low, high, span),
            TypeKind::Forall(names, constraints, inner) => {
                self.forall_type(names, constraints, inner, unbound)
            }
            TypeKind::Trait(members)
                if self.require_distinct("member", members.iter().map(|member| &member.name)) =>
            {
                let members = members
                    .iter()
                    .map(|member| (member.name.clone(), self.scoped(|this| this.signature(member))));
                WrittenKind::Trait(members.collect())
            }
            TypeKind::Natural(size) => match u64::try_from(size) {
                Ok(size) => WrittenKind::Natural(size),
                Err(_) => self.unsupported_type("sizes that are negative or wider than 64 bits", span),
            },
            TypeKind::Text(text) => WrittenKind::Text(text.clone()),
            TypeKind::Labelled(name, inner) => {
                match self.variable(name, if unbound == Unbound::Refuse { Unbound::Infer } else { unbound }) {
                    Some(variable) => WrittenKind::Labelled(variable, Box::new(self.written(inner, unbound))),
                    None => return self.written(inner, unbound),
                }
            }
            TypeKind::Record(_) | TypeKind::Trait(_) | TypeKind::Broken => WrittenKind::Broken,
        };
        Written { kind, span }
    }

    fn named_type(&mut self, path: &ast::Path) -> WrittenKind {
        match self.look_up(Sort::Type, path) {
            Meaning::Builtin(builtin) => WrittenKind::Apply(Head::Builtin(builtin), vec![]),
            Meaning::Type(id) => WrittenKind::Apply(Head::Defined(id), vec![]),
            Meaning::Class(_) => {
                let name = &path.name.text;
                self.report(
                    Diagnostic::error(codes::UNKNOWN_TYPE, format!("`{name}` is a class, not a type"))
                        .at(path.name.span, "a type is needed here")
                        .hint(format_args!("use a type variable with a bound: `{name} a => a`")),
                );
                WrittenKind::Broken
            }
            _ => WrittenKind::Broken,
        }
    }

    fn applied_type(&mut self, head: &ast::Type, arguments: &[ast::Type], unbound: Unbound) -> WrittenKind {
        if let TypeKind::Named(ast::Path { qualifier: None, name }) = &head.kind
            && let Some(operation) = Operation::named(&name.text, arguments.len())
            && !self.namespace.types.contains_key(&name.text)
            && (self.in_library || !self.mapped_types.contains_key(&name.text))
        {
            return WrittenKind::Operation(operation, self.all_written(arguments, unbound));
        }
        let head = self.written(head, unbound);
        let arguments = self.all_written(arguments, unbound);
        match head.kind {
            WrittenKind::Apply(head, earlier) => WrittenKind::Apply(head, [earlier, arguments].concat()),
            WrittenKind::Broken | WrittenKind::Hole => head.kind,
            _ => {
                self.report(
                    Diagnostic::error(codes::MISPLACED, "this type takes no arguments").at(head.span, ""),
                );
                WrittenKind::Broken
            }
        }
    }

    pub fn variable(&mut self, name: &Name, unbound: Unbound) -> Option<VariableId> {
        let known =
            self.type_variables.iter().rev().find(|&&id| self.program.variables[id].text == name.text);
        match (known, unbound) {
            (Some(&known), _) => Some(known),
            (None, Unbound::Introduce) => {
                let variable = self.program.variables.push(name.clone());
                self.type_variables.push(variable);
                Some(variable)
            }
            (None, Unbound::Infer) => None,
            (None, Unbound::Refuse) => {
                let message = format!("the type variable `{}` is not a parameter of this type", name.text);
                self.report(Diagnostic::error(codes::UNKNOWN_TYPE, message).at(name.span, "not found"));
                None
            }
        }
    }

    fn variable_type(&mut self, name: &Name, unbound: Unbound) -> WrittenKind {
        match self.variable(name, unbound) {
            Some(variable) => WrittenKind::Apply(Head::Variable(variable), vec![]),
            None if unbound == Unbound::Infer => WrittenKind::Hole,
            None => WrittenKind::Broken,
        }
    }

    fn forall_type(
        &mut self,
        names: &[Name],
        constraints: &[ast::Constraint],
        inner: &ast::Type,
        unbound: Unbound,
    ) -> WrittenKind {
        let variables: Vec<_> = names.iter().map(|name| self.program.variables.push(name.clone())).collect();
        self.type_variables.extend(&variables);
        let written = self.written(inner, unbound);
        // Other variables that first appear inside belong to the enclosing signature, and stay.
        let bounds = self.bounds(constraints);
        self.type_variables.retain(|variable| !variables.contains(variable));
        WrittenKind::Forall(Box::new(Signature { variables, bounds, written, part_docstrings: vec![] }))
    }

    fn range_type(&mut self, low: &BigInt, end: &BigInt, span: Span) -> WrittenKind {
        let high = end - 1u8;
        let bounds =
            match (i64::try_from(low), i64::try_from(&high), u64::try_from(low), u64::try_from(&high)) {
                (Ok(low), Ok(high), ..) => Some((low.into(), high.into())),
                (.., Ok(low), Ok(high)) => Some((low.into(), high.into())),
                _ => None,
            };
        let (message, note) = match bounds {
            Some((low, high)) if low <= high => return WrittenKind::Range(low, high),
            Some(_) => ("this range holds no number", "a range excludes its end: `0 upto 10` holds 0 to 9"),
            None => ("this range is too wide", "a range must fit in `I64` or `U64`; past that, use `Int`"),
        };
        self.report(Diagnostic::error(codes::BAD_RANGE, message).at(span, "").note(note));
        WrittenKind::Broken
    }

    fn unsupported_type(&mut self, what: &str, span: Span) -> WrittenKind {
        self.report(Diagnostic::error(codes::UNSUPPORTED, format!("{what} are not supported")).at(span, ""));
        WrittenKind::Broken
    }
}
