//! Writes a program.

use std::fmt::{self, Display, Formatter};

use cranelift_entity::EntityRef;

use super::primitives;
use super::tokens::{name_text, string_text};
use super::types::TypeWriter;
use crate::{
    BlockId, Collection, Constant, Constructor, Exit, ForeignId, Function, FunctionId, Instruction, Lender,
    Local, NamedBody, NamedId, Operation, Phase, Primitive, Program, Type, TypeKind, Types,
};

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let types = TypeWriter::new(&self.types);
        let mut sections = vec![
            self.heading(),
            self.types.named.keys().map(|id| self.named_text(id, &types) + "\n").collect(),
            self.foreign.keys().map(|id| self.foreign_text(id, &types) + "\n").collect(),
        ];
        sections.extend(self.functions.keys().map(|id| Listing::new(self, id, &types).to_string()));
        sections.push(self.roots_text(&types));
        sections.retain(|section| !section.is_empty());
        out.write_str(&sections.join("\n"))
    }
}

impl Display for Local {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "v{}", self.index())
    }
}

impl Display for BlockId {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "block{}", self.index())
    }
}

impl Program {
    /// Names are not unique, so a function's number follows its name.
    pub(crate) fn label(&self, id: FunctionId) -> String {
        let name = self.functions.get(id).map_or("?", |function| &function.name);
        name_text(&format!("{name}#{}", id.index()))
    }

    fn foreign_label(&self, id: ForeignId) -> String {
        let name = self.foreign.get(id).map_or("?", |foreign| foreign.callee.name());
        name_text(&format!("{name}#{}", id.index()))
    }

    fn heading(&self) -> String {
        let phase = (self.phase != Phase::Open).then(|| format!("phase {:?}\n", self.phase));
        let host = self.host.language().map(|language| format!("library {language}\n"));
        phase.into_iter().chain(host).collect()
    }

    fn named_text(&self, id: NamedId, types: &TypeWriter) -> String {
        let named = &self.types.named[id];
        let body = match &named.body {
            NamedBody::Wrapper(inner) => format!("wraps {}", types.text(*inner)),
            NamedBody::Record { names, fields, .. } => {
                let field =
                    |(name, &ty): (&smol_str::SmolStr, _)| format!("{}: {}", name_text(name), types.text(ty));
                format!("{{{}}}", joined(names.iter().zip(fields).map(field)))
            }
            NamedBody::Data(constructors) => {
                let text = |Constructor { name, fields }: &Constructor| match &fields[..] {
                    [] => name_text(name),
                    fields => format!("{}({})", name_text(name), types.list(fields)),
                };
                constructors.iter().map(text).collect::<Vec<_>>().join(" | ")
            }
        };
        let recursion = if named.recursive { "recursive " } else { "" };
        let array = match &named.collection {
            Some(Collection::Array(sizes)) => format!("array {} ", sizes.len()),
            _ => String::new(),
        };
        format!("{recursion}type {} = {array}{body}", types.label(id))
    }

    fn foreign_text(&self, id: ForeignId, types: &TypeWriter) -> String {
        let foreign = &self.foreign[id];
        let language = foreign.callee.language().map_or("any".into(), |language| language.to_string());
        let parameters = types.list(&foreign.parameters);
        let result = types.text(foreign.result);
        let mut text = format!("foreign {language} {}({parameters}) -> {result}", self.foreign_label(id));
        if let Some(file) = foreign.callee.file().and_then(|file| file.file_name()) {
            text += &format!(" from {}", string_text(&file.to_string_lossy()));
        }
        text.extend(foreign.never_fails.then_some(" never_fails"));
        text
    }

    fn roots_text(&self, types: &TypeWriter) -> String {
        let mut text = String::new();
        for (&ty, callback) in &self.callbacks {
            text += &format!("callback {} = {}", types.text(ty), self.label(callback.call));
            text.extend(callback.adopt.map(|adopt| format!(", adopt {}", self.label(adopt))));
            text.push('\n');
        }
        for export in &self.exports {
            text += &format!("export {} = {}\n", name_text(&export.name), self.label(export.function));
        }
        text
    }
}

/// One function's reachable blocks.
pub struct Listing<'a> {
    program: &'a Program,
    id: FunctionId,
    function: &'a Function,
    types: &'a TypeWriter<'a>,
}

impl Display for Listing<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let parameters = self.function.parameters().iter().enumerate().map(|(position, &parameter)| {
            let manner = if self.function.borrows(position) { "borrowed " } else { "" };
            format!("{manner}{}", self.declared(&[parameter]))
        });
        let kind = if self.function.is_converter { "converter function" } else { "function" };
        let label = self.program.label(self.id);
        writeln!(out, "{kind} {label}({}) -> {}", joined(parameters), self.types.text(self.function.result))?;
        for id in self.function.reverse_postorder() {
            let block = &self.function.blocks[id];
            match &block.parameters[..] {
                _ if id == BlockId::ENTRY => {}
                [] => writeln!(out, "  {id}:")?,
                all => writeln!(out, "  {id}({}):", joined(all.iter().map(|&each| self.parameter(each))))?,
            }
            for instruction in &block.instructions {
                writeln!(out, "    {}", self.instruction(instruction))?;
            }
            writeln!(out, "    {}", self.exit(&block.exit))?;
        }
        Ok(())
    }
}

impl<'a> Listing<'a> {
    pub fn new(program: &'a Program, id: FunctionId, types: &'a TypeWriter<'a>) -> Self {
        Self { program, id, function: &program.functions[id], types }
    }

    fn parameter(&self, parameter: Local) -> String {
        let declared = self.declared(&[parameter]);
        match self.function.lenders[parameter] {
            None => declared,
            Some(Lender::Outside) => format!("{declared} from outside"),
            Some(Lender::Local(lender)) => format!("{declared} from {lender}"),
        }
    }

    pub fn instruction(&self, instruction: &Instruction) -> String {
        match instruction {
            Instruction::Retain(local) => format!("retain {local}"),
            Instruction::Release(local) => format!("release {local}"),
            Instruction::Let { result, operation, cleanup, .. } => {
                let operation = self.operation(operation, self.type_of(*result));
                let text = format!("{} = {operation}", self.declared(&[*result]));
                if cleanup.is_empty() { text } else { format!("{text} cleanup({})", joined(cleanup)) }
            }
        }
    }

    pub fn exit(&self, exit: &Exit) -> String {
        match exit {
            Exit::Return(value) => format!("return {value}"),
            Exit::Jump(target, arguments) if arguments.is_empty() => format!("jump {target}"),
            Exit::Jump(target, arguments) => format!("jump {target}({})", joined(arguments)),
            Exit::Switch { value, cases, otherwise } => {
                let cases = cases.iter().map(|(case, target)| format!("{case} => {target}"));
                format!("switch {value} [{}]", joined(cases.chain([format!("_ => {otherwise}")])))
            }
            Exit::Tail(operation) => {
                format!("tail {}", self.operation(operation, Some(self.function.result)))
            }
            Exit::Unreachable => "unreachable".to_owned(),
        }
    }

    fn operation(&self, operation: &Operation, result: Option<Type>) -> String {
        let program = self.program;
        match operation {
            Operation::Constant(Constant::Integer(value)) => value.to_string(),
            Operation::Constant(Constant::Float(value)) => format!("{value:?}"),
            Operation::Constant(Constant::Text(text)) => string_text(text),
            Operation::Construct(constructor, fields) => {
                match constructor_text(&program.types, result, *constructor) {
                    name if fields.is_empty() && !name.is_empty() => name,
                    name => format!("{name}({})", joined(fields)),
                }
            }
            Operation::Project { value, constructor, field } => {
                match constructor_text(&program.types, self.type_of(*value), *constructor) {
                    name if name.is_empty() => format!("{value}.{field}"),
                    name => format!("{value}.{name}.{field}"),
                }
            }
            Operation::List(elements) => format!("[{}]", joined(elements)),
            Operation::Primitive(primitive, operands) => {
                let text = format!("{} {}", primitives::text(*primitive, self.types), joined(operands));
                text.trim_end().to_owned()
            }
            Operation::Call(callee, arguments) => {
                format!("call {}({})", program.label(*callee), joined(arguments))
            }
            Operation::Partial { function, captures, step } => {
                let step = step.map(|step| format!(" step {}", program.label(step))).unwrap_or_default();
                format!("partial {}({}){step}", program.label(*function), joined(captures))
            }
            Operation::Lanes(kernel, operands) => {
                format!("lanes {}({})", program.label(*kernel), joined(operands))
            }
            Operation::Apply(closure, arguments) => format!("apply {closure}({})", joined(arguments)),
            Operation::Foreign(id, arguments) => {
                format!("foreign {}({})", program.foreign_label(*id), joined(arguments))
            }
        }
    }

    /// The verifier lists broken code too, so a local may be unknown.
    fn type_of(&self, local: Local) -> Option<Type> {
        self.function.locals.get(local).copied()
    }

    pub fn declared(&self, locals: &[Local]) -> String {
        joined(locals.iter().map(|&local| match self.type_of(local) {
            Some(ty) => format!("{local}: {}", self.types.text(ty)),
            None => local.to_string(),
        }))
    }
}

/// Empty for the one constructor of a product. One that has a primitive's name goes by its number.
pub fn constructor_text(types: &Types, ty: Option<Type>, number: u32) -> String {
    let name = ty.and_then(|ty| match (types.kind(ty), types.body(ty), number) {
        (_, Some(NamedBody::Data(all)), _) => all.get(number as usize).map(|each| each.name.as_str()),
        (TypeKind::Bool, _, 0) => Some("False"),
        (TypeKind::Bool, _, 1) => Some("True"),
        (TypeKind::Optional(_), _, 0) => Some("Null"),
        (TypeKind::Optional(_), _, 1) => Some("Some"),
        _ => (number == 0).then_some(""),
    });
    let name = name.filter(|name| !Primitive::NAMES.contains(name));
    name.map_or_else(|| format!("constructor{number}"), str::to_owned)
}

fn joined(parts: impl IntoIterator<Item = impl Display>) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(", ")
}
