//! Primitives, in both directions: a name, and for some their details in parentheses.

use std::fmt::Debug;

use sinter_semantics::indexing::Indexed;
use sinter_semantics::{bits, math, text};

use super::Parsed;
use super::tokens::Tokens;
use super::types::{TypeReader, TypeWriter};
use crate::{Pace, Path, Primitive, Step};

pub fn text(primitive: Primitive, types: &TypeWriter) -> String {
    let name = primitive.properties().name;
    match primitive {
        Primitive::Fits(ty) | Primitive::CheckRoom(ty) => format!("{name}({})", types.text(ty)),
        Primitive::Dismantle { constructor, kept } => format!("{name}({constructor}, {kept})"),
        Primitive::Graft { constructor, field } => format!("{name}({constructor}, {field})"),
        _ => format!("{primitive:?}"),
    }
}

pub fn read(tokens: &mut Tokens, types: &mut TypeReader) -> Parsed<Primitive> {
    let name = tokens.word("an operation", |word| Primitive::NAMES.contains(&word).then_some(word))?;
    if let Some(&plain) = Primitive::PLAIN.iter().find(|each| each.properties().name == name) {
        return Ok(plain);
    }
    tokens.require("(")?;
    let primitive = match name {
        "Math" => Primitive::Math(tokens.word("a function", math::Function::named)?),
        "Bits" => Primitive::Bits(one_of(tokens, bits::Operation::ALL)?),
        "QuotientBy" => Primitive::QuotientBy(tokens.number()?),
        "RemainderBy" => Primitive::RemainderBy(tokens.number()?),
        "Fits" => Primitive::Fits(types.read(tokens)?),
        "Position" => Primitive::Position(one_of(tokens, Indexed::ALL)?),
        "Replace" => return path(tokens).map(Primitive::Replace),
        "Overwrite" => return path(tokens).map(Primitive::Overwrite),
        "Span" => Primitive::Span(one_of(tokens, text::Class::ALL)?),
        "Rewrite" => Primitive::Rewrite(one_of(tokens, text::Rewrite::ALL)?),
        "Graft" => {
            let constructor = tokens.number()?;
            tokens.require(",")?;
            Primitive::Graft { constructor, field: tokens.number()? }
        }
        "Dismantle" => {
            let constructor = tokens.number()?;
            tokens.require(",")?;
            Primitive::Dismantle { constructor, kept: tokens.number()? }
        }
        "Rebuild" => Primitive::Rebuild(tokens.number()?),
        "Checkpoint" => Primitive::Checkpoint(one_of(tokens, Pace::ALL)?),
        "CheckRoom" => Primitive::CheckRoom(types.read(tokens)?),
        _ => return Err(format!("the details of `{name}` cannot be read")),
    };
    tokens.require(")").map(|()| primitive)
}

pub fn one_of<Choice: Copy + Debug>(tokens: &mut Tokens, all: &[Choice]) -> Parsed<Choice> {
    let find = |word: &str| all.iter().copied().find(|each| format!("{each:?}") == word);
    tokens.word(&format!("one of {all:?}"), find)
}

fn path(tokens: &mut Tokens) -> Parsed<Path> {
    let step = |tokens: &mut Tokens| match tokens.eat("_") {
        true => Ok(Step::Index),
        false => tokens.number().map(Step::Field),
    };
    Path::new(tokens.list(")", step)?).ok_or_else(|| "that is no path".to_owned())
}
