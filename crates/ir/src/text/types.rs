//! Types, in both directions. A defined type goes by a label: its name, and its number if that is not enough.

use cranelift_entity::{EntityRef, PrimaryMap};
use rustc_hash::FxHashMap;

use super::Parsed;
use super::tokens::{Tokens, name_text};
use crate::{Float, NamedId, Type, TypeKind, Types};

/// A longer text is cut short and cannot be read back, since sharing can make one astronomically long.
const LONGEST_TEXT: usize = 10_000;
/// Reading recurses, and no program's types lie this deep in each other.
const DEEPEST_NESTING: usize = 500;

pub struct TypeWriter<'a> {
    types: &'a Types,
    labels: PrimaryMap<NamedId, String>,
}

impl<'a> TypeWriter<'a> {
    pub fn new(types: &'a Types) -> Self {
        let mut counts: FxHashMap<&str, usize> = FxHashMap::default();
        for named in types.named.values() {
            *counts.entry(&named.name).or_default() += 1;
        }
        let label = |(id, named): (NamedId, &crate::Named)| {
            let name = &named.name;
            let is_clear = counts[name.as_str()] == 1 && !name.contains('#') && built_in(name).is_none();
            name_text(&if is_clear { name.clone() } else { format!("{name}#{}", id.index()) })
        };
        Self { types, labels: types.named.iter().map(label).collect() }
    }

    pub fn label(&self, id: NamedId) -> &str {
        &self.labels[id]
    }

    pub fn text(&self, ty: Type) -> String {
        let mut text = String::new();
        self.write(ty, &mut text);
        text
    }

    pub fn list(&self, types: &[Type]) -> String {
        types.iter().map(|&ty| self.text(ty)).collect::<Vec<_>>().join(", ")
    }

    fn write(&self, ty: Type, out: &mut String) {
        if out.len() > LONGEST_TEXT {
            return out.push('…');
        }
        match self.types.kind(ty) {
            TypeKind::Named(id) => *out += &self.labels[*id],
            TypeKind::List(element) => {
                out.push('[');
                self.write(*element, out);
                out.push(']');
            }
            TypeKind::Optional(inner) => {
                out.push('?');
                self.write_operand(*inner, out);
            }
            TypeKind::Tuple(parts) => {
                out.push('(');
                for (position, &part) in parts.iter().enumerate() {
                    out.extend((position > 0).then_some(", "));
                    self.write(part, out);
                }
                *out += if parts.len() == 1 { ",)" } else { ")" };
            }
            TypeKind::Function(parameter, result) => {
                self.write_operand(*parameter, out);
                *out += " -> ";
                self.write(*result, out);
            }
            _ => *out += &self.types.name(ty),
        }
    }

    fn write_operand(&self, ty: Type, out: &mut String) {
        let is_function = matches!(self.types.kind(ty), TypeKind::Function(..));
        out.extend(is_function.then_some('('));
        self.write(ty, out);
        out.extend(is_function.then_some(')'));
    }
}

#[derive(Default)]
pub struct TypeReader {
    pub types: Types,
    pub labels: FxHashMap<String, NamedId>,
    depth: usize,
}

impl TypeReader {
    pub fn read(&mut self, tokens: &mut Tokens) -> Parsed<Type> {
        let first = self.nested(|this| this.operand(tokens))?;
        if !tokens.eat("->") {
            return Ok(first);
        }
        let result = self.nested(|this| this.read(tokens))?;
        Ok(self.types.intern(TypeKind::Function(first, result)))
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Parsed<Type>) -> Parsed<Type> {
        if self.depth == DEEPEST_NESTING {
            return Err("the type is nested too deeply".to_owned());
        }
        self.depth += 1;
        let ty = read(self);
        self.depth -= 1;
        ty
    }

    fn operand(&mut self, tokens: &mut Tokens) -> Parsed<Type> {
        let kind = if tokens.eat("[") {
            let element = self.read(tokens)?;
            tokens.require("]")?;
            TypeKind::List(element)
        } else if tokens.eat("?") {
            TypeKind::Optional(self.nested(|this| this.operand(tokens))?)
        } else if tokens.eat("(") {
            return self.in_parentheses(tokens);
        } else if let Ok(low) = tokens.number::<i128>() {
            tokens.require("upto")?;
            TypeKind::Range(low, tokens.number::<i128>()?.saturating_sub(1))
        } else {
            let name = tokens.name()?;
            let defined = self.labels.get(&name).map(|&id| TypeKind::Named(id));
            built_in(&name).or(defined).ok_or_else(|| format!("there is no type `{name}`"))?
        };
        Ok(self.types.intern(kind))
    }

    fn in_parentheses(&mut self, tokens: &mut Tokens) -> Parsed<Type> {
        let mut parts = vec![];
        if tokens.peek() != ")" {
            let first = self.read(tokens)?;
            if tokens.eat(")") {
                return Ok(first);
            }
            tokens.require(",")?;
            parts.push(first);
        }
        parts.extend(tokens.list(")", |tokens| self.read(tokens))?);
        Ok(self.types.intern(TypeKind::Tuple(parts)))
    }
}

fn built_in(name: &str) -> Option<TypeKind> {
    Some(match name {
        "Void" => TypeKind::Void,
        "Token" => TypeKind::Token,
        "Bool" => TypeKind::Bool,
        "Int" => TypeKind::Int,
        "Real" => TypeKind::Float(Float::Real),
        "F32" => TypeKind::Float(Float::F32),
        "F64" => TypeKind::Float(Float::F64),
        "Str" => TypeKind::Str,
        "Dynamic" => TypeKind::Dynamic,
        "Handle" => TypeKind::Handle,
        _ => match name.split_at_checked(1)? {
            (sign @ ("I" | "U"), bits @ ("8" | "16" | "32" | "64")) => {
                TypeKind::Fixed { signed: sign == "I", bits: bits.parse().ok()? }
            }
            _ => return None,
        },
    })
}
