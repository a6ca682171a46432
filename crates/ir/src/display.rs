//! The text form of a program, for people to read. Nothing parses it.

use std::fmt::{self, Display, Formatter};

use cranelift_entity::EntityRef;

use crate::{
    BlockId, Constant, Exit, ForeignId, Function, FunctionId, Instruction, Local, Named, NamedBody,
    Operation, Program, Type, TypeKind,
};

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let named = self.types.named.values().map(|named| self.named_text(named) + "\n").collect();
        let foreign = self.foreign.keys().map(|id| self.foreign_text(id) + "\n").collect();
        let functions = self.functions.keys().map(|id| Listing::new(self, id).to_string());
        let callbacks = self.callbacks.iter().map(|(&ty, callback)| {
            let adopt = callback.adopt.map(|adopt| format!(", adopt {}", self.label(adopt)));
            let (ty, call) = (self.types.name(ty), self.label(callback.call));
            format!("callback {ty} = {call}{}\n", adopt.unwrap_or_default())
        });
        let exports = self
            .exports
            .iter()
            .map(|export| format!("export {} = {}\n", export.name, self.label(export.function)));
        let sections =
            [named, foreign].into_iter().chain(functions).chain([callbacks.chain(exports).collect()]);
        out.write_str(&sections.filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n"))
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
        format!("{}#{}", self.functions.get(id).map_or("?", |function| &function.name), id.index())
    }

    fn foreign_label(&self, id: ForeignId) -> String {
        let name = self.foreign.get(id).map_or("?", |foreign| foreign.callee.name());
        format!("{name}#{}", id.index())
    }

    fn type_list(&self, types: &[Type]) -> String {
        joined(types.iter().map(|&ty| self.types.name(ty)))
    }

    fn named_text(&self, named: &Named) -> String {
        let body = match &named.body {
            NamedBody::Wrapper(inner) => self.types.name(*inner),
            NamedBody::Record { names, fields, .. } => {
                let field = |(name, &ty)| format!("{name}: {}", self.types.name(ty));
                format!("{{{}}}", joined(names.iter().zip(fields).map(field)))
            }
            NamedBody::Data(constructors) => {
                let texts = constructors.iter().map(|each| match &each.fields[..] {
                    [] => each.name.to_string(),
                    fields => format!("{}({})", each.name, self.type_list(fields)),
                });
                texts.collect::<Vec<_>>().join(" | ")
            }
        };
        format!("{}type {} = {body}", if named.recursive { "recursive " } else { "" }, named.name)
    }

    fn foreign_text(&self, id: ForeignId) -> String {
        let foreign = &self.foreign[id];
        let language = foreign.callee.language().map_or("any".into(), |language| language.to_string());
        let file =
            foreign.callee.file().and_then(|file| file.file_name()).map(|file| format!(" from {file:?}"));
        let (parameters, result) = (self.type_list(&foreign.parameters), self.types.name(foreign.result));
        let label = self.foreign_label(id);
        format!("foreign {language} {label}({parameters}) -> {result}{}", file.unwrap_or_default())
    }
}

/// One function's reachable blocks.
pub(crate) struct Listing<'a> {
    program: &'a Program,
    id: FunctionId,
    function: &'a Function,
}

impl Display for Listing<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let (label, result) = (self.program.label(self.id), self.program.types.name(self.function.result));
        let parameters = self.function.parameters().iter().enumerate().map(|(position, &parameter)| {
            let manner = if self.function.borrows(position) { "borrowed " } else { "" };
            format!("{manner}{}", self.declared(&[parameter]))
        });
        writeln!(out, "function {label}({}) -> {result}", joined(parameters))?;
        for id in self.function.reverse_postorder() {
            let block = &self.function.blocks[id];
            match &block.parameters[..] {
                _ if id == BlockId::ENTRY => {}
                [] => writeln!(out, "  {id}:")?,
                parameters => writeln!(out, "  {id}({}):", self.declared(parameters))?,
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
    pub fn new(program: &'a Program, id: FunctionId) -> Self {
        Self { program, id, function: &program.functions[id] }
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
            Operation::Constant(Constant::Text(text)) => format!("{text:?}"),
            Operation::Construct(constructor, fields) => match self.constructor(result, *constructor) {
                name if fields.is_empty() && !name.is_empty() => name,
                name => format!("{name}({})", joined(fields)),
            },
            Operation::Project { value, constructor, field } => {
                match self.constructor(self.type_of(*value), *constructor) {
                    name if name.is_empty() => format!("{value}.{field}"),
                    name => format!("{value}.{name}.{field}"),
                }
            }
            Operation::List(elements) => format!("[{}]", joined(elements)),
            Operation::Primitive(primitive, operands) => format!("{primitive:?} {}", joined(operands)),
            Operation::Call(callee, arguments) => {
                format!("call {}({})", program.label(*callee), joined(arguments))
            }
            Operation::Partial { function, captures, step } => {
                let step = step.map(|step| format!(" step {}", program.label(step))).unwrap_or_default();
                format!("partial {}({}){step}", program.label(*function), joined(captures))
            }
            Operation::Apply(closure, arguments) => format!("apply {closure}({})", joined(arguments)),
            Operation::Foreign(id, arguments) => {
                format!("foreign {}({})", program.foreign_label(*id), joined(arguments))
            }
        }
    }

    /// Empty for the one constructor of a product.
    fn constructor(&self, ty: Option<Type>, number: u32) -> String {
        let types = &self.program.types;
        let name = ty.and_then(|ty| match (types.kind(ty), types.body(ty), number) {
            (_, Some(NamedBody::Data(all)), _) => all.get(number as usize).map(|each| each.name.as_str()),
            (TypeKind::Bool, _, 0) => Some("False"),
            (TypeKind::Bool, _, 1) => Some("True"),
            (TypeKind::Optional(_), _, 0) => Some("Null"),
            (TypeKind::Optional(_), _, 1) => Some("Some"),
            _ => (number == 0).then_some(""),
        });
        name.map_or_else(|| format!("constructor{number}"), str::to_owned)
    }

    /// The verifier lists broken code too, so a local may be unknown.
    fn type_of(&self, local: Local) -> Option<Type> {
        self.function.locals.get(local).copied()
    }

    pub fn declared(&self, locals: &[Local]) -> String {
        joined(locals.iter().map(|&local| match self.type_of(local) {
            Some(ty) => format!("{local}: {}", self.program.types.name(ty)),
            None => local.to_string(),
        }))
    }
}

fn joined(parts: impl IntoIterator<Item = impl Display>) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(", ")
}
