//! Computation in types: arithmetic on sizes, and operations on rows and on their keys. An operation
//! is replaced by its result as soon as its operands are known.

use sinter_resolve::Known;
use sinter_resolve::written::Operation;
use smol_str::SmolStr;

use crate::relational::NoColumns;
use crate::types::{Builtin, Head, Part, Type, Types, substitution};

pub(crate) type Fields = Vec<(SmolStr, Type)>;

impl Types {
    /// `None` if an operand is not yet known, or if there is no result, as for `2 - 3`.
    pub(crate) fn operate(&mut self, operation: Operation, operands: &[Type]) -> Option<Type> {
        use Operation::*;
        if operands.iter().any(|&operand| *self.head(operand) == Head::Error) {
            return Some(self.error());
        }
        let is_gradual = operands.iter().any(|&operand| *self.head(operand) == Head::Gradual);
        if is_gradual && matches!(operation, Add | Subtract | Multiply | Divide | Restrict | Size) {
            return Some(self.make(Head::Gradual, []));
        }
        let (&first, second) = (operands.first()?, operands.get(1).copied());
        if let (Some(left), Some(right)) =
            (self.size_of(first), second.and_then(|second| self.size_of(second)))
        {
            let size = match operation {
                Add => left.checked_add(right),
                Subtract => left.checked_sub(right),
                Multiply => left.checked_mul(right),
                Divide => left.checked_div(right),
                _ => None,
            };
            return Some(self.make(Head::Natural(size?), []));
        }
        match operation {
            Add => match (self.fields_of(first), self.fields_of(second?)) {
                (Some(left), Some(right)) => {
                    let is_new = |(name, _): &(SmolStr, Type)| left.iter().all(|(other, _)| other != name);
                    right.iter().all(is_new).then(|| self.row([left, right].concat()))
                }
                _ => Some(self.key_list([self.keys_of(first)?, self.keys_of(second?)?].concat())),
            },
            Subtract => {
                let (mut fields, dropped) = (self.fields_of(first)?, self.keys_of(second?)?);
                fields.retain(|(name, _)| !dropped.contains(name));
                Some(self.row(fields))
            }
            Restrict | ProjectField => {
                let fields = self.fields_of(first)?;
                let find = |key: &SmolStr| fields.iter().find(|(name, _)| name == key).cloned();
                let kept: Fields = self.keys_of(second?)?.iter().map(find).collect::<Option<_>>()?;
                if operation == Restrict { Some(self.row(kept)) } else { kept.first().map(|&(_, ty)| ty) }
            }
            Singleton => {
                let [key] = <[SmolStr; 1]>::try_from(self.keys_of(first)?).ok()?;
                Some(self.row(vec![(key, second?)]))
            }
            Keys | ListToSet => {
                let mut keys = self.keys_of(first)?;
                keys.sort();
                keys.dedup();
                Some(self.key_list(keys))
            }
            Size => Some(self.make(Head::Natural(self.keys_of(first)?.len() as u64), [])),
            InnerJoin | LeftJoin | OuterJoin | Summarized => {
                if operands.iter().any(|&operand| self.depends_on_lost(operand)) {
                    return Some(self.make(Head::Gradual, []));
                }
                let columns = self.relational_columns(operation, operands).ok()?;
                Some(self.row(columns))
            }
            Multiply | Divide | List => None,
        }
    }

    /// Whether the keys of two rows, lists or single names are related as a built-in bound says.
    pub(crate) fn relates(&self, relation: Known, left: Type, right: Type) -> Option<bool> {
        let (left, right) = (self.keys_of(left)?, self.keys_of(right)?);
        Some(left.iter().all(|key| right.contains(key) != (relation == Known::Disjoint)))
    }

    /// A part of a type that is an operation with no result, whatever the type's parameters are.
    pub(crate) fn impossible_part(&mut self, ty: Type) -> Option<Type> {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut waiting = vec![ty];
        while let Some(part) = waiting.pop() {
            if self.has(part, Part::Operation) && seen.insert(part) {
                if self.is_impossible(part) {
                    return Some(part);
                }
                waiting.extend(&self.node(part).arguments);
            }
        }
        None
    }

    fn is_impossible(&mut self, ty: Type) -> bool {
        let node = self.node(ty);
        let Head::Operation(operation) = node.head else { return false };
        let operands = &node.arguments;
        match operation {
            Operation::List => false,
            _ if operation.is_relational() => {
                matches!(self.relational_columns(operation, operands), Err(NoColumns::Fault(_)))
            }
            // A field's type decides a layout, so it cannot wait for the run.
            Operation::ProjectField if operands.iter().any(|&operand| self.is_lost(operand)) => true,
            _ => operands.iter().all(|&each| self.size_of(each).is_some() || self.keys_of(each).is_some()),
        }
    }

    /// Whether a row, or some names, will be known only when the program runs.
    fn is_lost(&self, operand: Type) -> bool {
        matches!(self.head(operand), Head::Gradual | Head::Builtin(Builtin::Void))
    }

    /// The same, also for a row that is computed from such a one.
    fn depends_on_lost(&self, operand: Type) -> bool {
        match self.node(operand).parts() {
            (Head::Operation(Operation::Singleton), &[name, _]) => self.is_lost(name),
            (Head::Operation(_), operands) => operands.iter().any(|&inner| self.depends_on_lost(inner)),
            _ => self.is_lost(operand),
        }
    }

    pub(crate) fn key_list(&mut self, keys: Vec<SmolStr>) -> Type {
        let keys: Vec<Type> = keys.into_iter().map(|key| self.make(Head::Text(key), [])).collect();
        self.make(Head::Operation(Operation::List), keys)
    }

    fn row(&mut self, fields: Fields) -> Type {
        let (names, types): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
        self.make(Head::Record(names.into_iter().collect()), types)
    }

    fn size_of(&self, ty: Type) -> Option<u64> {
        if let Head::Natural(size) = *self.head(self.expand(ty)) { Some(size) } else { None }
    }

    /// Those of a row or of a record, declared or not.
    pub(crate) fn fields_of(&mut self, ty: Type) -> Option<Fields> {
        let node = self.node(self.expand(ty));
        if let Head::Defined(id) = node.head {
            let record = self.records.get(&id)?.clone();
            let row = self.substitute(record.row, &substitution(&record.parameters, &node.arguments));
            return self.fields_of(row);
        }
        let Head::Record(labels) = &node.head else { return None };
        Some(labels.iter().cloned().zip(node.arguments.iter().copied()).collect())
    }

    pub(crate) fn keys_of(&self, ty: Type) -> Option<Vec<SmolStr>> {
        match self.node(self.expand(ty)).parts() {
            (Head::Text(key), _) => Some(vec![key.clone()]),
            (Head::Record(labels), _) => Some(labels.iter().cloned().collect()),
            (Head::Defined(id), _) => self.keys_of(self.records.get(id)?.row),
            (Head::Operation(Operation::List), keys) => keys
                .iter()
                .map(|&key| self.keys_of(key))
                .collect::<Option<Vec<_>>>()
                .map(|keys| keys.concat()),
            _ => None,
        }
    }
}
