//! Reads a whole program. A first pass numbers what is declared, so that anything may name what follows it.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;
use sinter_diagnostics::Span;

use super::Parsed;
use super::body::BodyReader;
use super::primitives::one_of;
use super::tokens::Tokens;
use super::types::TypeReader;
use crate::{
    Callback, Callee, Collection, Constructor, Export, Foreign, ForeignId, FunctionId, Host, Language, Named,
    NamedBody, Phase, Program, Service, TypeKind,
};

/// The error names a line. What is read may still break the rules that [`crate::verify`] checks.
pub fn parse(text: &str) -> Result<Program, String> {
    let lines = text.lines().map(Tokens::new).zip(1..).filter(|(tokens, _)| !tokens.is_done());
    let lines: Vec<(Tokens, usize)> = lines.collect();
    let mut reader = Reader::default();
    for pass in [Reader::declare, Reader::define_type, Reader::read_code, Reader::read_root] {
        for &(tokens, number) in &lines {
            pass(&mut reader, tokens).map_err(|problem| format!("line {number}: {problem}"))?;
        }
    }
    Ok(Program { types: reader.names.types.types, ..reader.program })
}

#[derive(Default)]
struct Reader {
    program: Program,
    names: Names,
    body: BodyReader,
}

/// What the labels stand for.
#[derive(Default)]
pub struct Names {
    pub types: TypeReader,
    functions: FxHashMap<String, FunctionId>,
    foreign: FxHashMap<String, ForeignId>,
}

impl Names {
    pub fn function(&self, tokens: &mut Tokens) -> Parsed<FunctionId> {
        let label = tokens.name()?;
        self.functions.get(&label).copied().ok_or_else(|| format!("there is no function `{label}`"))
    }

    pub fn foreign(&self, tokens: &mut Tokens) -> Parsed<ForeignId> {
        let label = tokens.name()?;
        self.foreign.get(&label).copied().ok_or_else(|| format!("there is no foreign function `{label}`"))
    }
}

impl Reader {
    fn declare(&mut self, mut tokens: Tokens) -> Parsed {
        let recursive = tokens.eat("recursive");
        tokens.eat("converter");
        match tokens.next() {
            "type" => {
                let label = tokens.name()?;
                let name = name_in(&label);
                let body = NamedBody::Data(vec![]);
                let named = Named { name, body, recursive, collection: None, temporal: None };
                self.names.types.types.named.push(named);
                number(&mut self.names.types.labels, label)
            }
            "function" => number(&mut self.names.functions, tokens.name()?),
            "foreign" => {
                tokens.next();
                number(&mut self.names.foreign, tokens.name()?)
            }
            _ => Ok(()),
        }
    }

    fn define_type(&mut self, mut tokens: Tokens) -> Parsed {
        tokens.eat("recursive");
        if !tokens.eat("type") {
            return Ok(());
        }
        let id = self.names.types.labels[&tokens.name()?];
        tokens.require("=")?;
        if tokens.eat("array") {
            let rank: u8 = tokens.number()?;
            self.names.types.types.named[id].collection = Some(Collection::Array(vec![None; rank.into()]));
        }
        self.names.types.types.named[id].body = self.type_body(&mut tokens)?;
        tokens.finish()
    }

    fn type_body(&mut self, tokens: &mut Tokens) -> Parsed<NamedBody> {
        let types = &mut self.names.types;
        if tokens.eat("wraps") {
            return types.read(tokens).map(NamedBody::Wrapper);
        }
        if tokens.eat("{") {
            let field = |tokens: &mut Tokens| {
                let name = tokens.name()?;
                tokens.require(":")?;
                Ok((name.into(), types.read(tokens)?))
            };
            let (names, fields) = tokens.list("}", field)?.into_iter().unzip();
            return Ok(NamedBody::Record { names, fields, constructor: None });
        }
        let mut constructors = vec![];
        while !tokens.is_done() && (constructors.is_empty() || tokens.eat("|")) {
            let name = tokens.name()?.into();
            let fields = match tokens.peek() {
                "(" => tokens.parenthesized(|tokens| types.read(tokens))?,
                _ => vec![],
            };
            constructors.push(Constructor { name, fields });
        }
        Ok(NamedBody::Data(constructors))
    }

    fn read_code(&mut self, mut tokens: Tokens) -> Parsed {
        match tokens.peek() {
            "recursive" | "type" | "export" | "callback" => return Ok(()),
            "phase" => {
                tokens.next();
                self.program.phase = one_of(&mut tokens, Phase::ALL)?;
            }
            "library" => {
                tokens.next();
                self.program.host = Host::Library(tokens.word("a language", Language::from_name)?);
            }
            "foreign" => {
                let foreign = self.foreign(&mut tokens)?;
                self.program.foreign.push(foreign);
            }
            "converter" | "function" => {
                let function = self.body.start(&mut tokens, &mut self.names)?;
                self.program.functions.push(function);
            }
            _ => {
                let function = self.program.functions.values_mut().next_back();
                let function = function.ok_or_else(|| tokens.expected("a declaration"))?;
                self.body.read_line(&mut tokens, function, &mut self.names)?;
            }
        }
        tokens.finish()
    }

    fn foreign(&mut self, tokens: &mut Tokens) -> Parsed<Foreign> {
        tokens.require("foreign")?;
        let language = tokens.word("a language", |word| match word {
            "any" => Some(None),
            _ => Language::from_name(word).map(Some),
        })?;
        let name = name_in(&tokens.name()?);
        let parameters = tokens.parenthesized(|tokens| self.names.types.read(tokens))?;
        tokens.require("->")?;
        let result = self.names.types.read(tokens)?;
        let file = if tokens.eat("from") { Some(tokens.string()?.into()) } else { None };
        let callee = match language {
            Some(language) => Callee::Named { language, file, name: name.into() },
            None => Service::named(&name).map_or(Callee::Object, Callee::Service),
        };
        let foreign = Foreign::new(callee, parameters, result, Span::default(), Span::default());
        Ok(Foreign { never_fails: tokens.eat("never_fails"), ..foreign })
    }

    fn read_root(&mut self, mut tokens: Tokens) -> Parsed {
        if tokens.eat("export") {
            let name = tokens.name()?;
            tokens.require("=")?;
            let function = self.names.function(&mut tokens)?;
            let mut given = self.program.functions[function].parameter_types();
            given.retain(|&ty| *self.names.types.types.kind(ty) != TypeKind::Token);
            self.program.exports.push(Export::plain(name, function, given.len()));
        } else if tokens.eat("callback") {
            let ty = self.names.types.read(&mut tokens)?;
            tokens.require("=")?;
            let call = self.names.function(&mut tokens)?;
            let mut adopt = None;
            if tokens.eat(",") {
                tokens.require("adopt")?;
                adopt = Some(self.names.function(&mut tokens)?);
            }
            self.program.callbacks.insert(ty, Callback { call, adopt });
        } else {
            return Ok(());
        }
        tokens.finish()
    }
}

/// Gives a label the next number.
fn number<Id: EntityRef>(labels: &mut FxHashMap<String, Id>, label: String) -> Parsed {
    if labels.contains_key(&label) {
        return Err(format!("`{label}` is declared twice"));
    }
    labels.insert(label, Id::new(labels.len()));
    Ok(())
}

/// A label without the number that may end it.
pub fn name_in(label: &str) -> String {
    label.rsplit_once('#').map_or(label, |(name, _)| name).to_owned()
}
