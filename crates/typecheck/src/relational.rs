//! The columns that a join or a summary of tables has, or the reason that it has none.
//!
//! Each is one operation of three operands: the names of the keys, a row, and a second row or a record.
//! They could almost be spelled with `+`, `-` and `Restrict`, but then no message could speak of keys.

use sinter_diagnostics::{Diagnostic, nearest};
use smol_str::SmolStr;

use crate::environment::Environment;
use crate::operations::Fields;
use crate::types::{Builtin, Head, Operation, Part, Type, Types};

/// Why such an operation has no result.
pub(crate) enum NoColumns {
    /// An operand is still a variable or a parameter.
    NotYetKnown,
    Fault(Fault),
}

pub(crate) enum Fault {
    MissingKey { key: SmolStr, table: &'static str, columns: Fields },
    RepeatedKey(SmolStr),
    UnequalKeys { key: SmolStr, left: Type, right: Type },
    OnBothSides(SmolStr),
    KeyInSummary(SmolStr),
    NotARecord(Type),
}

impl From<Fault> for NoColumns {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl Types {
    pub(crate) fn relational_columns(
        &mut self,
        operation: Operation,
        operands: &[Type],
    ) -> Result<Fields, NoColumns> {
        let &[keys, first, second] = operands else { return Err(NoColumns::NotYetKnown) };
        let keys = self.keys_of(keys).ok_or(NoColumns::NotYetKnown)?;
        for (position, key) in keys.iter().enumerate() {
            if keys[..position].contains(key) {
                return Err(Fault::RepeatedKey(key.clone()).into());
            }
        }
        match operation {
            Operation::Summarized => self.summary_columns(&keys, first, second),
            _ => self.join_columns(operation, &keys, first, second),
        }
    }

    /// The keys, and then the fields of the record.
    fn summary_columns(&mut self, keys: &[SmolStr], row: Type, record: Type) -> Result<Fields, NoColumns> {
        let row = self.fields_of(row).ok_or(NoColumns::NotYetKnown)?;
        let mut columns = Fields::new();
        for key in keys {
            columns.push((key.clone(), key_type(key, "the table", &row)?));
        }
        let Some(fields) = self.fields_of(record) else {
            let is_undecided = self.is_undecided(record);
            return Err(if is_undecided { NoColumns::NotYetKnown } else { Fault::NotARecord(record).into() });
        };
        if let Some((name, _)) = fields.iter().find(|(name, _)| keys.contains(name)) {
            return Err(Fault::KeyInSummary(name.clone()).into());
        }
        columns.extend(fields);
        Ok(columns)
    }

    /// The columns of the left table, and then those of the right that are not keys.
    fn join_columns(
        &mut self,
        operation: Operation,
        keys: &[SmolStr],
        left: Type,
        right: Type,
    ) -> Result<Fields, NoColumns> {
        let left = self.fields_of(left);
        let right = self.fields_of(right);
        // A generic function is told of a wrong key as soon as it knows one of the sides.
        for (table, columns) in [("the left table", &left), ("the right table", &right)] {
            let Some(columns) = columns else { continue };
            for key in keys {
                key_type(key, table, columns)?;
            }
        }
        let (Some(left), Some(right)) = (left, right) else { return Err(NoColumns::NotYetKnown) };
        let is_outer = operation == Operation::OuterJoin;
        let mut columns = Fields::new();
        for (name, cell) in left {
            let twin = right.iter().find(|(other, _)| *other == name).map(|&(_, twin)| twin);
            let gains_nulls = match twin {
                Some(twin) if keys.contains(&name) => {
                    self.require_alike(&name, cell, twin)?;
                    is_outer && self.without_optional(twin) != twin
                }
                Some(_) => return Err(Fault::OnBothSides(name).into()),
                None => is_outer,
            };
            columns.push((name, if gains_nulls { self.nullable(cell)? } else { cell }));
        }
        let gains_nulls = operation != Operation::InnerJoin;
        for (name, cell) in right.into_iter().filter(|(name, _)| !keys.contains(name)) {
            columns.push((name, if gains_nulls { self.nullable(cell)? } else { cell }));
        }
        Ok(columns)
    }

    /// The two sides' types of a key may differ only in being optional.
    fn require_alike(&mut self, key: &SmolStr, left: Type, right: Type) -> Result<(), NoColumns> {
        let present = [left, right].map(|cell| self.canonical(self.without_optional(cell)));
        if present[0] == present[1] {
            return Ok(());
        }
        if present.iter().any(|&cell| self.has(cell, Part::Variable) || self.is_computed(cell)) {
            return Err(NoColumns::NotYetKnown);
        }
        Err(Fault::UnequalKeys { key: key.clone(), left, right }.into())
    }

    /// A cell has only one way to be missing, so an optional gets no second `?`.
    fn nullable(&mut self, cell: Type) -> Result<Type, NoColumns> {
        match self.head(self.expand(cell)) {
            Head::Builtin(Builtin::Optional) => Ok(cell),
            Head::Variable(_) | Head::Operation(_) => Err(NoColumns::NotYetKnown),
            _ => Ok(self.optional(cell)),
        }
    }

    fn without_optional(&self, cell: Type) -> Type {
        match self.node(self.expand(cell)).parts() {
            (Head::Builtin(Builtin::Optional), &[inner]) => self.without_optional(inner),
            _ => cell,
        }
    }

    fn is_computed(&self, ty: Type) -> bool {
        matches!(self.head(self.expand(ty)), Head::Operation(_))
    }

    /// Whether a type may yet turn out to be of any form.
    fn is_undecided(&self, ty: Type) -> bool {
        let head = self.head(self.expand(ty));
        self.is_computed(ty)
            || matches!(head, Head::Variable(_) | Head::Parameter(_) | Head::Bound { .. } | Head::Higher)
    }
}

fn key_type(key: &SmolStr, table: &'static str, columns: &Fields) -> Result<Type, Fault> {
    let found = columns.iter().find(|(name, _)| name == key).map(|&(_, cell)| cell);
    found.ok_or_else(|| Fault::MissingKey { key: key.clone(), table, columns: columns.clone() })
}

impl Environment<'_> {
    pub(crate) fn explain_fault(&self, fault: Fault, error: Diagnostic) -> Diagnostic {
        match fault {
            Fault::MissingKey { key, table, columns } => {
                let near = nearest(&key, columns.iter().map(|(name, _)| name.as_str()));
                error.note(format!("{table} has no column `{key}`")).suggest(near)
            }
            Fault::RepeatedKey(key) => error.note(format!("the key `{key}` is named twice")),
            Fault::UnequalKeys { key, left, right } => error
                .note(format!(
                    "the key `{key}` is `{}` in the left table and `{}` in the right",
                    self.display(left),
                    self.display(right)
                ))
                .hint("convert one of them, and put it back with `setCol`"),
            Fault::OnBothSides(name) => error
                .note(format!("both tables have the column `{name}`, which is not a key"))
                .hint("make it a key, or use `renameCol` or `dropCols` on one side"),
            Fault::KeyInSummary(name) => error
                .note(format!("the summary has a field `{name}`, which is already a key"))
                .hint("leave the field out: the keys are columns of the result"),
            Fault::NotARecord(ty) => error
                .note(format!("the summary of a group must be a record, not `{}`", self.display(ty)))
                .hint("name each result, as in `\\group -> { count = nrow group }`"),
        }
    }
}
