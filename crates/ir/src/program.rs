//! A whole program: its functions, and its borders with its host and other languages.

use std::path::{Path, PathBuf};

use cranelift_entity::{PrimaryMap, entity_impl};
use indexmap::IndexMap;
use sinter_diagnostics::Span;
use sinter_semantics::service::Service;
use sinter_target::{Host, Language};
use smol_str::SmolStr;

use crate::{Function, Operation, Type, Types, Use};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FunctionId(u32);
entity_impl!(FunctionId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ForeignId(u32);
entity_impl!(ForeignId);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SiteId(u32);
entity_impl!(SiteId);

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub phase: Phase,
    pub types: Types,
    pub functions: PrimaryMap<FunctionId, Function>,
    pub foreign: PrimaryMap<ForeignId, Foreign>,
    pub sites: PrimaryMap<SiteId, Site>,
    pub host: Host,
    pub exports: Vec<Export>,
    /// One for each function type that is part of the signature of a foreign function or of an export.
    pub callbacks: IndexMap<Type, Callback>,
    /// What each language calls the types that cross to it, where a mapping says so.
    pub spellings: IndexMap<(Language, Type), Spelling>,
    /// The files that a language needs whichever of their functions are called: they may define types,
    /// or what other files use.
    pub sourced_files: Vec<SourcedFile>,
    pub documentation: String,
}

/// How far the passes have taken a program, which decides the rules that the verifier holds it to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// Closures take any number of arguments, and nothing is said of who owns a value.
    #[default]
    Open,
    /// A closure is given all its arguments at once. Tail calls, borrowing and the reuse of cells may be explicit.
    Converted,
    /// Every reference is accounted for.
    Counted,
}

impl Phase {
    pub const ALL: &[Self] = &[Self::Open, Self::Converted, Self::Counted];
}

/// Only in a library may its types have a function or handle in them. No type that is given to `Show`,
/// `Read` or a `Dynamic` has one.
#[derive(Clone, Debug)]
pub struct Export {
    /// As the module exports it.
    pub name: String,
    /// Of that name.
    pub span: Span,
    pub function: FunctionId,
    /// Describes the function's parameters other than tokens.
    pub interface: sinter_semantics::interface::Interface,
}

impl Export {
    /// One that no docstring describes.
    pub fn plain(name: String, function: FunctionId, parameters: usize) -> Self {
        let parameters = vec![Default::default(); parameters];
        let interface =
            sinter_semantics::interface::Interface { name: name.clone(), parameters, ..Default::default() };
        Self { name, span: Span::default(), function, interface }
    }
}

/// How foreign code calls a closure of one type, and how a foreign callable becomes one.
#[derive(Clone, Copy, Debug)]
pub struct Callback {
    /// Takes the closure and all its arguments but the tokens.
    pub call: FunctionId,
    /// Takes a handle and gives a closure.
    pub adopt: Option<FunctionId>,
}

#[derive(Clone, Debug)]
pub struct Foreign {
    pub callee: Callee,
    pub parameters: Vec<Type>,
    pub result: Type,
    pub manner: Manner,
    /// Set once its language's tools have shown that no call of it can fail.
    pub never_fails: bool,
    /// For each parameter, whether its signature has only a type variable there.
    pub generic: Vec<bool>,
    /// The type of the result, if that stays in its language and `result` is a handle to it.
    pub kept: Option<Type>,
    /// The position and type of each parameter that is such a handle.
    pub kept_parameters: Vec<(usize, Type)>,
    /// Of its name in the `source` line, and of its signature.
    pub source: Span,
    pub signature: Span,
}

/// What its declarations say of a foreign function, beyond its name and its types.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Manner {
    /// As the `source` line has it. It may be the name of an installed header.
    pub written_file: Option<SmolStr>,
    pub has_effects: bool,
    /// The names by which its last arguments are passed.
    pub keywords: Vec<String>,
    pub directives: Vec<Directive>,
}

/// A line of a docstring such as `@free gzclose`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Directive {
    pub key: SmolStr,
    pub value: SmolStr,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    Named {
        language: Language,
        file: Option<PathBuf>,
        name: SmolStr,
    },
    /// The first argument is a handle to a callable, which knows its own language.
    Object,
    Service(Service),
}

/// The right side of `type Cpp => Map k v = "std::map<$1,$2>" k v`.
#[derive(Clone, Debug)]
pub struct Spelling {
    pub text: String,
    pub arguments: Vec<Type>,
    /// Set if no mapping says this. It holds only if a sourced file defines a generic type of that name.
    pub is_guess: bool,
}

#[derive(Clone, Debug)]
pub struct SourcedFile {
    pub language: Language,
    pub path: PathBuf,
    /// As the `source` line has it.
    pub written: SmolStr,
    pub source: Span,
}

impl Foreign {
    pub fn new(callee: Callee, parameters: Vec<Type>, result: Type, source: Span, signature: Span) -> Self {
        Self {
            callee,
            generic: vec![false; parameters.len()],
            parameters,
            result,
            manner: Manner::default(),
            never_fails: false,
            kept: None,
            kept_parameters: vec![],
            source,
            signature,
        }
    }

    /// Whether a call takes over an argument. Its language may then change an array that nothing else then holds.
    pub fn consumes(&self, position: usize, types: &Types) -> bool {
        self.callee.language().is_some_and(|language| language.properties().takes_over_arrays)
            && types.array(self.parameters[position]).is_some()
    }

    /// The types of the parameters and of the result, with nothing kept.
    pub fn declared_types(&self) -> (Vec<Type>, Type) {
        let mut parameters = self.parameters.clone();
        self.kept_parameters.iter().for_each(|&(position, ty)| parameters[position] = ty);
        (parameters, self.kept.unwrap_or(self.result))
    }
}

impl Callee {
    pub fn language(&self) -> Option<Language> {
        if let Callee::Named { language, .. } = self { Some(*language) } else { None }
    }

    pub fn file(&self) -> Option<&Path> {
        if let Callee::Named { file, .. } = self { file.as_deref() } else { None }
    }

    pub fn name(&self) -> &str {
        match self {
            Callee::Named { name, .. } => name,
            Callee::Object => "object",
            Callee::Service(service) => service.name(),
        }
    }
}

/// A line of `.loc` code.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Site {
    pub file: SmolStr,
    pub line: u32,
    pub function: SmolStr,
    pub in_library: bool,
    /// The site of the call through which this code was inlined.
    pub caller: Option<SiteId>,
}

impl Program {
    /// What an operation does with its operand at a position.
    pub fn use_of(&self, operation: &Operation, position: usize) -> Use {
        match operation {
            Operation::Primitive(primitive, _) => primitive.properties().use_of(position),
            Operation::Project { .. } => Use::View,
            Operation::Call(callee, _) if self.functions[*callee].borrows(position) => Use::Look,
            Operation::Foreign(id, _) if self.foreign[*id].consumes(position, &self.types) => Use::Update,
            Operation::Lanes(..) if position == 0 => Use::Update,
            Operation::Foreign(..) | Operation::Lanes(..) | Operation::Constant(_) => Use::Look,
            Operation::Call(..)
            | Operation::Apply(..)
            | Operation::Partial { .. }
            | Operation::Construct(..)
            | Operation::List(_) => Use::Take,
        }
    }

    /// The functions that are called from outside.
    pub fn roots(&self) -> Vec<FunctionId> {
        let callbacks =
            self.callbacks.values().flat_map(|callback| [callback.call].into_iter().chain(callback.adopt));
        self.exports.iter().map(|export| export.function).chain(callbacks).collect()
    }

    /// The foreign functions that a function may lead to.
    pub fn foreign_under(&self, root: FunctionId) -> Vec<&Callee> {
        let (mut reached, mut callees, mut next) = (indexmap::IndexSet::from([root]), vec![], 0);
        while let Some(&function) = reached.get_index(next) {
            next += 1;
            for operation in self.functions[function].operations() {
                reached.extend(operation.function());
                if let Operation::Foreign(id, _) = operation {
                    callees.push(&self.foreign[*id].callee);
                }
            }
        }
        callees
    }

    /// Drops the functions and foreign functions that no root leads to, and numbers the rest anew.
    pub fn prune(&mut self) {
        let mut kept: indexmap::IndexSet<FunctionId> = self.roots().into_iter().collect();
        let mut kept_foreign = indexmap::IndexSet::new();
        let mut renumber = |id: &mut FunctionId| *id = FunctionId(kept.insert_full(*id).0 as u32);
        self.exports.iter_mut().for_each(|export| renumber(&mut export.function));
        for callback in self.callbacks.values_mut() {
            [&mut callback.call].into_iter().chain(&mut callback.adopt).for_each(&mut renumber);
        }
        let mut old: Vec<Option<Function>> =
            std::mem::take(&mut self.functions).into_iter().map(|(_, each)| Some(each)).collect();
        while let Some(mut function) =
            kept.get_index(self.functions.len()).and_then(|id| old[id.0 as usize].take())
        {
            let mut renumber = |id: &mut FunctionId| *id = FunctionId(kept.insert_full(*id).0 as u32);
            for operation in function.operations_mut() {
                match operation {
                    Operation::Call(callee, _) | Operation::Lanes(callee, _) => renumber(callee),
                    Operation::Partial { function, step, .. } => {
                        [function].into_iter().chain(step).for_each(&mut renumber)
                    }
                    Operation::Foreign(id, _) => *id = ForeignId(kept_foreign.insert_full(*id).0 as u32),
                    _ => {}
                }
            }
            self.functions.push(function);
        }
        self.foreign = kept_foreign.into_iter().map(|id| self.foreign[id].clone()).collect();
    }
}
