//! Reads a function, line by line. Locals and blocks keep the numbers that the text gives them.

use cranelift_entity::EntityRef;

use super::declarations::{Names, name_in};
use super::print::constructor_text;
use super::tokens::Tokens;
use super::{Parsed, primitives};
use crate::{
    Block, BlockId, Builder, Constant, Exit, Function, Instruction, Lender, Local, Operation, Primitive,
    Type, TypeKind, Types,
};

/// Every lower number gets a place too, so a slip must not ask for all the memory.
const HIGHEST_NUMBER: usize = 1 << 22;

/// Where the function that is being read has got to.
pub struct BodyReader {
    current: BlockId,
}

impl Default for BodyReader {
    fn default() -> Self {
        Self { current: BlockId::ENTRY }
    }
}

impl BodyReader {
    /// Reads a function's first line.
    pub fn start(&mut self, tokens: &mut Tokens, names: &mut Names) -> Parsed<Function> {
        self.current = BlockId::ENTRY;
        let is_converter = tokens.eat("converter");
        tokens.require("function")?;
        let mut function = Builder::new(name_in(&tokens.name()?), &[], Type::BOOL).function;
        function.is_converter = is_converter;
        let mut borrowed = vec![];
        let parameters = tokens.parenthesized(|tokens| {
            borrowed.push(tokens.eat("borrowed"));
            declaration(tokens, &mut function, names)
        })?;
        function.blocks[BlockId::ENTRY].parameters = parameters;
        if borrowed.contains(&true) {
            function.borrowed = borrowed;
        }
        tokens.require("->")?;
        function.result = names.types.read(tokens)?;
        Ok(function)
    }

    pub fn read_line(&mut self, tokens: &mut Tokens, function: &mut Function, names: &mut Names) -> Parsed {
        if let Ok(block) = block(tokens, function) {
            self.current = block;
            if tokens.peek() == "(" {
                let parameters = tokens.parenthesized(|tokens| parameter(tokens, function, names))?;
                function.blocks[block].parameters = parameters;
            }
            return tokens.require(":");
        }
        match exit(tokens, function, names)? {
            Some(exit) => function.blocks[self.current].exit = exit,
            None => {
                let instruction = instruction(tokens, function, names)?;
                function.blocks[self.current].instructions.push(instruction);
            }
        }
        Ok(())
    }
}

fn parameter(tokens: &mut Tokens, function: &mut Function, names: &mut Names) -> Parsed<Local> {
    let parameter = declaration(tokens, function, names)?;
    if tokens.eat("from") {
        let lender = if tokens.eat("outside") { Lender::Outside } else { Lender::Local(local(tokens)?) };
        function.lenders[parameter] = Some(lender);
    }
    Ok(parameter)
}

fn instruction(tokens: &mut Tokens, function: &mut Function, names: &mut Names) -> Parsed<Instruction> {
    if tokens.eat("retain") {
        return local(tokens).map(Instruction::Retain);
    }
    if tokens.eat("release") {
        return local(tokens).map(Instruction::Release);
    }
    let result = declaration(tokens, function, names)?;
    tokens.require("=")?;
    let operation = operation(tokens, function.locals[result], function, names)?;
    let cleanup = if tokens.eat("cleanup") { tokens.parenthesized(local)? } else { vec![] };
    Ok(Instruction::Let { result, operation, site: None, cleanup })
}

fn exit(tokens: &mut Tokens, function: &mut Function, names: &mut Names) -> Parsed<Option<Exit>> {
    let exit = if tokens.eat("return") {
        Exit::Return(local(tokens)?)
    } else if tokens.eat("jump") {
        let target = block(tokens, function)?;
        Exit::Jump(target, if tokens.is_done() { vec![] } else { tokens.parenthesized(local)? })
    } else if tokens.eat("switch") {
        switch(tokens, function)?
    } else if tokens.eat("tail") {
        Exit::Tail(operation(tokens, function.result, function, names)?)
    } else if tokens.eat("unreachable") {
        Exit::Unreachable
    } else {
        return Ok(None);
    };
    Ok(Some(exit))
}

fn switch(tokens: &mut Tokens, function: &mut Function) -> Parsed<Exit> {
    let value = local(tokens)?;
    tokens.require("[")?;
    let mut cases = vec![];
    while !tokens.eat("_") {
        let case = tokens.number()?;
        tokens.require("=>")?;
        cases.push((case, block(tokens, function)?));
        tokens.require(",")?;
    }
    tokens.require("=>")?;
    let otherwise = block(tokens, function)?;
    tokens.require("]")?;
    Ok(Exit::Switch { value, cases, otherwise })
}

fn operation(tokens: &mut Tokens, ty: Type, function: &Function, names: &mut Names) -> Parsed<Operation> {
    if tokens.eat("call") {
        return Ok(Operation::Call(names.function(tokens)?, tokens.parenthesized(local)?));
    }
    if tokens.eat("lanes") {
        return Ok(Operation::Lanes(names.function(tokens)?, tokens.parenthesized(local)?));
    }
    if tokens.eat("foreign") {
        return Ok(Operation::Foreign(names.foreign(tokens)?, tokens.parenthesized(local)?));
    }
    if tokens.eat("apply") {
        return Ok(Operation::Apply(local(tokens)?, tokens.parenthesized(local)?));
    }
    if tokens.eat("partial") {
        let function = names.function(tokens)?;
        let captures = tokens.parenthesized(local)?;
        let step = if tokens.eat("step") { Some(names.function(tokens)?) } else { None };
        return Ok(Operation::Partial { function, captures, step });
    }
    if tokens.eat("[") {
        return tokens.list("]", local).map(Operation::List);
    }
    if Primitive::NAMES.contains(&tokens.peek()) {
        let primitive = primitives::read(tokens, &mut names.types)?;
        let mut operands = Vec::from_iter(local(tokens));
        while tokens.eat(",") {
            operands.push(local(tokens)?);
        }
        return Ok(Operation::Primitive(primitive, operands));
    }
    data(tokens, ty, function, &names.types.types)
}

/// A constant, a field, or a constructor with its fields.
fn data(tokens: &mut Tokens, ty: Type, function: &Function, types: &Types) -> Parsed<Operation> {
    if let Ok(projection) = tokens.word("", |word| projection(word, function, types)) {
        return Ok(projection);
    }
    let constructor = match types.kind(ty) {
        TypeKind::Str => return Ok(Operation::Constant(Constant::Text(tokens.string()?))),
        TypeKind::Float(_) => return Ok(Operation::Constant(Constant::Float(tokens.number()?))),
        _ if types.constructor_count(ty) == 0 => {
            return Ok(Operation::Constant(Constant::Integer(tokens.number()?)));
        }
        _ if tokens.peek() == "(" => 0,
        _ => tokens.word("an operation", |word| constructor_named(word, ty, types))?,
    };
    let fields = if tokens.peek() == "(" { tokens.parenthesized(local)? } else { vec![] };
    Ok(Operation::Construct(constructor, fields))
}

/// As in `v2.1` or `v2.Some.0`.
fn projection(word: &str, function: &Function, types: &Types) -> Option<Operation> {
    let (value, rest) = word.split_once('.')?;
    let value = numbered(value, "v")?;
    let (constructor, field) = match rest.split_once('.') {
        Some((name, field)) => (constructor_named(name, *function.locals.get(value)?, types)?, field),
        None => (0, rest),
    };
    Some(Operation::Project { value, constructor, field: field.parse().ok()? })
}

fn constructor_named(name: &str, ty: Type, types: &Types) -> Option<u32> {
    (0..types.constructor_count(ty)).find(|&number| constructor_text(types, Some(ty), number) == name)
}

fn declaration(tokens: &mut Tokens, function: &mut Function, names: &mut Names) -> Parsed<Local> {
    let local = local(tokens)?;
    tokens.require(":")?;
    while !function.locals.is_valid(local) {
        function.locals.push(Type::BOOL);
    }
    function.locals[local] = names.types.read(tokens)?;
    Ok(local)
}

fn local(tokens: &mut Tokens) -> Parsed<Local> {
    tokens.word("a local", |word| numbered(word, "v"))
}

fn block(tokens: &mut Tokens, function: &mut Function) -> Parsed<BlockId> {
    let block = tokens.word("a block", |word| numbered(word, "block"))?;
    while !function.blocks.is_valid(block) {
        function.blocks.push(Block::default());
    }
    Ok(block)
}

fn numbered<Id: EntityRef>(word: &str, prefix: &str) -> Option<Id> {
    let number: usize = word.strip_prefix(prefix)?.parse().ok()?;
    (number <= HIGHEST_NUMBER).then(|| Id::new(number))
}
