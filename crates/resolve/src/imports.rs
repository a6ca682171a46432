//! Brings imported names into a module, and decides what it exports.

use std::cmp::Ordering;

use sinter_diagnostics::{Diagnostic, nearest};
use sinter_syntax::ast;
use smol_str::SmolStr;

use crate::codes;
use crate::graph::{self, Module};
use crate::mentions::Symbol;
use crate::program::Role;
use crate::scope::{Meaning, Namespace, Resolver, Sort};
use crate::tree::Constructor;

impl Resolver {
    pub fn import_all(&mut self, module: &Module) {
        self.namespace = Namespace::default();
        self.aliases.clear();
        for import in graph::imports(&module.syntax) {
            let imported = match module.imports.get(&import.module.text) {
                Some(&index) => {
                    self.mention(import.module.span, Symbol::Module(index));
                    self.imported_names(import, index)
                }
                None => missing_module(import),
            };
            self.namespace.fixities.extend(imported.fixities.clone());
            let mut target = match &import.alias {
                Some(alias) => self.aliases.remove(&alias.text).unwrap_or_default(),
                None => std::mem::take(&mut self.namespace),
            };
            self.merge(&mut target, imported);
            match &import.alias {
                Some(alias) => drop(self.aliases.insert(alias.text.clone(), target)),
                None => self.namespace = target,
            }
        }
    }

    fn imported_names(&mut self, import: &ast::Import, module: usize) -> Namespace {
        let exports = &self.interfaces[module].1;
        let Some(items) = &import.items else { return exports.clone() };
        let mut chosen = Namespace { fixities: exports.fixities.clone(), ..Namespace::default() };
        for item in items {
            let (name, local) = (&item.name.text, item.alias.as_ref().unwrap_or(&item.name));
            if self.select(exports, name, &local.text, &mut chosen) {
                continue;
            }
            chosen.values.insert(local.text.clone(), Meaning::Broken);
            chosen.types.insert(local.text.clone(), Meaning::Broken);
            if !exports.incomplete {
                let message = format!("module `{}` does not export `{name}`", import.module.text);
                let error = Diagnostic::error(codes::NOT_EXPORTED, message).at(item.name.span, "");
                self.diagnostics.push(error.suggest(nearest_in(exports, name)));
            }
        }
        for item in items {
            for meaning in chosen.meanings(&item.alias.as_ref().unwrap_or(&item.name).text) {
                item.alias
                    .iter()
                    .chain([&item.name])
                    .for_each(|name| self.mention_meaning(name.span, &meaning));
            }
        }
        chosen
    }

    /// Copies one listed name. A type brings its constructors, and a class its methods.
    fn select(&self, from: &Namespace, name: &SmolStr, local: &SmolStr, into: &mut Namespace) -> bool {
        let value = from.values.get(name).cloned();
        let type_name = from.types.get(name).cloned().or_else(|| self.built_in(Sort::Type, name));
        let found = value.is_some() || type_name.is_some() || self.effects.contains_key(name);
        let belongs = |member: &Meaning| match (&type_name, member) {
            (Some(Meaning::Type(id)), Meaning::Constructor(Constructor::Defined(owner, _))) => id == owner,
            (Some(Meaning::Class(id)), Meaning::Term(term)) => {
                self.program.terms[*term].role == Role::Method(*id)
            }
            _ => false,
        };
        if type_name.is_some() {
            let members = from.values.iter().filter(|(_, member)| belongs(member));
            into.values.extend(members.map(|(name, member)| (name.clone(), member.clone())));
        }
        into.values.extend(value.map(|meaning| (local.clone(), meaning)));
        into.types.extend(type_name.map(|meaning| (local.clone(), meaning)));
        found
    }

    fn merge(&self, target: &mut Namespace, mut imported: Namespace) {
        target.incomplete |= imported.incomplete;
        for sort in [Sort::Value, Sort::Type] {
            for (name, new) in std::mem::take(imported.names_mut(sort)) {
                let merged = match target.names(sort).get(&name) {
                    Some(old) if *old != new => self.combine(old.clone(), new),
                    _ => new,
                };
                target.names_mut(sort).insert(name, merged);
            }
        }
    }

    /// The user's names hide the library's, and its old names hide its additions, so that it can grow without
    /// breaking a program.
    fn combine(&self, old: Meaning, new: Meaning) -> Meaning {
        if let (Meaning::Overloads(old), Meaning::Overloads(new)) = (&old, &new) {
            let added = new.iter().filter(|term| !old.contains(term));
            return Meaning::Overloads(old.iter().chain(added).copied().collect());
        }
        match (self.origin(&old), self.origin(&new)) {
            (None, _) => old,
            (_, None) => new,
            (Some((first, old_rank)), Some((second, new_rank))) => match old_rank.cmp(&new_rank) {
                Ordering::Greater => old,
                Ordering::Less => new,
                Ordering::Equal => Meaning::Ambiguous(first, second),
            },
        }
    }

    pub fn exports(&mut self, module: &ast::Module) -> Namespace {
        let Some(names) = &module.exports else { return self.namespace.clone() };
        let mut exports = Namespace {
            fixities: self.namespace.fixities.clone(),
            incomplete: module.broken_header,
            ..Namespace::default()
        };
        for name in names {
            self.namespace
                .meanings(&name.text)
                .iter()
                .for_each(|meaning| self.mention_meaning(name.span, meaning));
            if self.select(&self.namespace, &name.text, &name.text, &mut exports) {
                continue;
            }
            exports.values.insert(name.text.clone(), Meaning::Broken);
            if !self.namespace.incomplete {
                let message = format!("`{}` is exported but not defined", name.text);
                let error = Diagnostic::error(codes::UNKNOWN_NAME, message).at(name.span, "not found");
                self.report(error.suggest(nearest_in(&self.namespace, &name.text)));
            }
        }
        exports
    }
}

fn missing_module(import: &ast::Import) -> Namespace {
    let listed = import.items.iter().flatten().map(|item| item.alias.as_ref().unwrap_or(&item.name));
    let names: crate::scope::Names = listed.map(|name| (name.text.clone(), Meaning::Broken)).collect();
    Namespace {
        values: names.clone(),
        types: names,
        incomplete: import.items.is_none(),
        ..Namespace::default()
    }
}

pub fn nearest_in<'a>(namespace: &'a Namespace, name: &str) -> Option<&'a str> {
    nearest(name, namespace.values.keys().chain(namespace.types.keys()).map(SmolStr::as_str))
}
