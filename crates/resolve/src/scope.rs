//! What names mean at a point in the program, and what to say when they mean nothing.

use std::rc::Rc;

use cranelift_entity::PrimaryMap;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use sinter_diagnostics::{Diagnostic, Span, nearest};
use sinter_syntax::ast::{Associativity, Name, Path};
use smol_str::SmolStr;

use crate::codes;
use crate::commands::Handler;
use crate::effects::Effect;
use crate::graph::Module;
use crate::known::Known;
use crate::missing_imports::Unknown;
use crate::program::{ClassId, DefinitionId, Program, TermId};
use crate::spellings::Spelling;
use crate::tree::{Binding, Constructor, LocalId};
use crate::written::{Builtin, VariableId};

/// The classes that need no import.
const BUILT_IN_CLASSES: [Known; 4] = [Known::Enum, Known::Disjoint, Known::Member, Known::Subset];

#[derive(Clone, Debug, PartialEq)]
pub enum Meaning {
    Term(TermId),
    Overloads(Rc<[TermId]>),
    Constructor(Constructor),
    Builtin(Builtin),
    Type(DefinitionId),
    Class(ClassId),
    /// Two imports gave it different meanings, declared at these places.
    Ambiguous(Span, Span),
    /// Its declaration had an error, already reported.
    Broken,
}

/// Of two imported meanings of a name, the one with the greater rank hides the other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rank {
    Addition,
    Library,
    User,
}

pub type Names = IndexMap<SmolStr, Meaning, FxBuildHasher>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Value,
    /// Types and classes.
    Type,
}

#[derive(Clone, Debug, Default)]
pub struct Namespace {
    pub values: Names,
    pub types: Names,
    pub fixities: FxHashMap<SmolStr, (Associativity, u8)>,
    /// An import failed, so a name that is missing may well be fine.
    pub incomplete: bool,
}

impl Namespace {
    pub fn names(&self, sort: Sort) -> &Names {
        if sort == Sort::Value { &self.values } else { &self.types }
    }

    pub fn names_mut(&mut self, sort: Sort) -> &mut Names {
        if sort == Sort::Value { &mut self.values } else { &mut self.types }
    }
}

/// The variables of the definition being resolved.
#[derive(Default)]
pub struct Locals {
    pub names: PrimaryMap<LocalId, Name>,
    visible: FxHashMap<SmolStr, LocalId>,
    /// What each declaration hid, so that leaving a scope can restore it.
    hidden: Vec<(SmolStr, Option<LocalId>)>,
    /// Every use so far, from which `where` blocks learn their order.
    pub uses: Vec<LocalId>,
    pub references: Vec<TermId>,
    /// The `!` expressions that wait to be run by the nearest enclosing body.
    pub forced: Vec<Binding>,
}

impl Locals {
    pub fn temporary(&mut self, span: Span) -> LocalId {
        self.names.push(Name { text: SmolStr::default(), span })
    }

    pub fn declare(&mut self, name: &Name) -> LocalId {
        let local = self.names.push(name.clone());
        self.hidden.push((name.text.clone(), self.visible.insert(name.text.clone(), local)));
        local
    }

    pub fn find(&self, name: &str) -> Option<LocalId> {
        self.visible.get(name).copied()
    }
}

#[derive(Default)]
pub struct Resolver {
    pub handlers: FxHashMap<TermId, Vec<Handler>>,
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    /// Reported at the end, when it is worth looking for them in the library.
    pub unknown: Vec<Unknown>,
    /// The name and exports of each module resolved so far.
    pub interfaces: Vec<(SmolStr, Namespace)>,
    pub effects: FxHashMap<SmolStr, Effect>,
    /// Types that only a language mapping declares. They are the same in every module.
    pub mapped_types: FxHashMap<SmolStr, DefinitionId>,
    /// The fixities that the library's additions declare, which no namespace has.
    pub added_fixities: FxHashMap<SmolStr, (Associativity, u8)>,
    pub in_library: bool,
    pub in_addition: bool,

    pub namespace: Namespace,
    pub aliases: FxHashMap<SmolStr, Namespace>,
    pub type_variables: Vec<VariableId>,
    pub locals: Locals,
}

impl Resolver {
    pub fn with_modules(modules: &[Module]) -> Self {
        let mut resolver = Self::default();
        modules.iter().for_each(|module| resolver.declare_effects(module));
        modules.iter().for_each(|module| resolver.module(module));
        resolver
    }

    pub fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    /// Runs `inside`, then forgets the variables and type variables that it declared.
    pub fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let (locals, type_variables) = (self.locals.hidden.len(), self.type_variables.len());
        let result = inside(self);
        for (name, earlier) in self.locals.hidden.drain(locals..).rev() {
            match earlier {
                Some(local) => self.locals.visible.insert(name, local),
                None => self.locals.visible.remove(&name),
            };
        }
        self.type_variables.truncate(type_variables);
        result
    }

    /// Reports each name that repeats an earlier one, and says whether all were different.
    pub fn require_distinct<'a>(&mut self, what: &str, names: impl IntoIterator<Item = &'a Name>) -> bool {
        let before = self.diagnostics.len();
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(&name.text, name.span) {
                self.duplicate(what, name, first);
            }
        }
        self.diagnostics.len() == before
    }

    pub fn duplicate(&mut self, what: &str, name: &Name, first: Span) {
        self.report(
            Diagnostic::error(codes::DUPLICATE, format!("the {what} `{}` is given twice", name.text))
                .at(name.span, "given again here")
                .because(first, "first given here"),
        );
    }

    /// The meaning of a top-level name. It is `Broken` if there is none, which is then reported.
    pub fn look_up(&mut self, sort: Sort, path: &Path) -> Meaning {
        let name = &path.name;
        let namespace = match &path.qualifier {
            None => &self.namespace,
            Some(alias) => match self.aliases.get(&alias.text) {
                Some(namespace) => namespace,
                None => return self.unknown_alias(alias, name),
            },
        };
        match namespace.names(sort).get(&name.text).cloned().or_else(|| self.built_in(sort, &name.text)) {
            Some(Meaning::Ambiguous(first, second)) => {
                self.report(
                    Diagnostic::error(codes::AMBIGUOUS_NAME, format!("`{}` is ambiguous", name.text))
                        .at(name.span, "two imports provide this name")
                        .because(first, "it could be this one")
                        .because(second, "or this one")
                        .hint("import one of the modules with `as`, or list the names to import"),
                );
                Meaning::Broken
            }
            Some(meaning) => {
                self.mention_meaning(name.span, &meaning);
                meaning
            }
            None if namespace.incomplete => Meaning::Broken,
            None => {
                match self.unknown(sort, path, namespace) {
                    (error, true) => self.report(error),
                    (error, false) => self.unknown.push(Unknown { sort, name: name.clone(), error }),
                }
                Meaning::Broken
            }
        }
    }

    /// What a name means if the program gives it no meaning of its own.
    pub fn built_in(&self, sort: Sort, name: &str) -> Option<Meaning> {
        match (sort, name) {
            (Sort::Value, "Some") => Some(Meaning::Constructor(Constructor::Some)),
            (Sort::Value, _) => None,
            (Sort::Type, _)
                if let Some(&class) = BUILT_IN_CLASSES.iter().find(|class| class.name() == name) =>
            {
                self.program.library.class(class).map(Meaning::Class)
            }
            (Sort::Type, _) => Builtin::named(name)
                .map(Meaning::Builtin)
                .or_else(|| self.mapped_types.get(name).copied().map(Meaning::Type)),
        }
    }

    fn unknown_alias(&mut self, alias: &Name, name: &Name) -> Meaning {
        let near = nearest(&alias.text, self.aliases.keys().map(SmolStr::as_str));
        let (module, member) = (&alias.text, &name.text);
        let error = Diagnostic::error(codes::UNKNOWN_NAME, format!("no module is imported as `{module}`"))
            .at(alias.span, "")
            .suggest(near)
            .note(format!(
                "a field is read with `.{member} {module}`, and composition is `{module} . {member}`"
            ));
        self.report(error);
        Meaning::Broken
    }

    /// Also says whether the message is complete, with no need to search the library.
    fn unknown(&self, sort: Sort, path: &Path, namespace: &Namespace) -> (Diagnostic, bool) {
        let name = path.name.text.as_str();
        let mut known: Vec<&str> = namespace.names(sort).keys().map(SmolStr::as_str).collect();
        let error = match sort {
            Sort::Value => {
                known.extend(self.locals.visible.keys().map(SmolStr::as_str));
                Diagnostic::error(codes::UNKNOWN_NAME, format!("`{name}` is not defined"))
            }
            Sort::Type => {
                known.extend(Builtin::NAMED.iter().map(|(name, _)| *name));
                Diagnostic::error(codes::UNKNOWN_TYPE, format!("there is no type or class `{name}`"))
            }
        }
        .at(path.name.span, "not found");
        let provides = |namespace: &Namespace| namespace.names(sort).contains_key(name);
        if let Some(alias) =
            self.aliases.iter().filter(|(_, names)| provides(names)).map(|(alias, _)| alias).min()
        {
            return (error.hint(format_args!("write `{alias}.{name}`")), true);
        }
        match self
            .interfaces
            .iter()
            .rev()
            .find(|(module, exports)| module != "primitive" && provides(exports))
        {
            Some((module, _)) => (error.hint(format_args!("add `import {module} ({name})`")), true),
            None => (self.guess(error, sort, name, known), path.qualifier.is_some()),
        }
    }

    /// An unknown name may be a slip, or another language's word for something that the library has.
    fn guess(&self, error: Diagnostic, sort: Sort, name: &str, mut known: Vec<&str>) -> Diagnostic {
        let Some(spelling) = Spelling::of(name).filter(|_| sort == Sort::Value) else {
            return error.suggest(nearest(name, known));
        };
        let is_librarys = |name: &str| {
            let origin = self.namespace.values.get(name).and_then(|meaning| self.origin(meaning));
            origin.is_some_and(|(_, rank)| rank != Rank::User)
        };
        known.retain(|name| !is_librarys(name));
        error.suggest(nearest(name, known)).hint(spelling.hint(is_librarys(spelling.name())))
    }

    /// Where a meaning was declared, and by whom.
    pub fn origin(&self, meaning: &Meaning) -> Option<(Span, Rank)> {
        let program = &self.program;
        let rank = |in_library| if in_library { Rank::Library } else { Rank::User };
        let of_term = |id: TermId| {
            let term = &program.terms[id];
            (term.name.span, if term.is_addition { Rank::Addition } else { rank(term.in_library) })
        };
        match meaning {
            Meaning::Term(term) => Some(of_term(*term)),
            Meaning::Overloads(terms) => terms.first().copied().map(of_term),
            Meaning::Type(id) | Meaning::Constructor(Constructor::Defined(id, _)) => {
                let definition = &program.definitions[*id];
                Some((definition.name.span, rank(definition.in_library)))
            }
            Meaning::Class(id) => {
                let class = &program.classes[*id];
                Some((class.name.span, rank(class.in_library)))
            }
            _ => None,
        }
    }
}
