//! The tables that the calls in progress have given to R.
//!
//! R has far fewer types than Arrow, and no place for metadata. So a column that comes back is compared with
//! the one of its name that went in. If it has only cells from that one, in any order, they are taken from there.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use arrow_array::{Array, UInt64Array};
use arrow_select::take::take;
use sinter_tables::batch::{Batch, Column, R_ATTRIBUTES_KEY};
use sinter_tables::cells::Cells;

use crate::arrays::Converted;
use crate::item::{Atom, Data, Item};
use crate::object::{Object, Outcome};
use crate::session::Session;

#[derive(Default)]
pub struct GivenTables(RefCell<Vec<Rc<Given>>>);

struct Given {
    batch: Batch,
    /// The columns that became lists, whose elements are told apart by their addresses.
    lists: Vec<(String, Object)>,
}

/// Forgets the tables that were given since it was made.
pub struct Remembering<'a>(&'a GivenTables, usize);

impl Drop for Remembering<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.0.borrow_mut().truncate(self.1);
    }
}

impl GivenTables {
    #[inline]
    pub fn remember(&self) -> Remembering<'_> {
        Remembering(self, self.0.borrow().len())
    }

    pub fn add<'a>(
        &self,
        batch: &Batch,
        columns: impl Iterator<Item = (&'a str, &'a Object)>,
    ) -> Outcome<()> {
        let mut lists = Vec::new();
        for (name, column) in columns {
            // The copy is safe from `data.table`, which changes columns in place.
            if let Data::List(elements) = column.item()?.data {
                lists
                    .push((name.to_owned(), Object::list(elements.iter().map(|each| Object::share(*each)))?));
            }
        }
        self.0.borrow_mut().push(Rc::new(Given { batch: batch.clone(), lists }));
        Ok(())
    }

    fn all(&self) -> Vec<Rc<Given>> {
        self.0.borrow().clone()
    }

    fn find(&self, test: impl Fn(&Column) -> bool) -> Option<Column> {
        self.all().iter().flat_map(|given| &given.batch.columns).find(|column| test(column)).cloned()
    }

    /// `made` is what the object would be if it had never been given.
    pub fn restore(
        &self,
        session: &Session,
        name: &str,
        object: &Object,
        made: Converted<Column>,
    ) -> Converted<Column> {
        for given in self.all() {
            let Ok(original) = given.batch.column(name) else { continue };
            if let Ok(made) = &made
                && says_the_same(original, made)
            {
                return Ok(original.with_cells(made.cells.clone()));
            }
            let before = match given.lists.iter().find(|(each, _)| each == name) {
                Some((_, list)) => Object::share(list.raw())?,
                // A declared column may have gone to R by another way.
                None => match session.column_to_r(original) {
                    Ok(before) => before,
                    Err(_) => continue,
                },
            };
            let is_alike = session.frames(c"have_same_attributes", &[&before, object])?;
            if matches!(is_alike.item()?.atom(), Some(Atom::Bool(true)))
                && let Some(restored) = matched(original, before.item()?, object.item()?)?
            {
                return Ok(restored);
            }
        }
        made
    }

    /// For a declared column, whose type says all but its metadata.
    pub fn with_metadata(&self, made: Column) -> Column {
        match self.find(|column| column.name() == made.name()) {
            Some(original) if says_the_same(&original, &made) => original.with_cells(made.cells),
            Some(original) => original.with_contents(&made),
            None => made,
        }
    }

    /// Row names get back the name that they had as a column.
    pub fn labels(&self, made: &Column) -> Column {
        let original = self.find(super::can_be_row_names);
        let restore = |original: Column| {
            original.with_cells(
                sinter_tables::cast_exactly(&made.cells, original.field.data_type())
                    .unwrap_or_else(|| made.cells.clone()),
            )
        };
        original.map_or_else(|| made.as_labels(), restore)
    }

    /// Gives a table the metadata of one that it was made from, and puts its labels where that had them.
    pub fn arrange(&self, mut batch: Batch) -> Batch {
        let shares_a_name =
            |given: &Rc<Given>| batch.names().into_iter().any(|name| given.batch.position(name).is_ok());
        let Some(given) = self.all().into_iter().find(shares_a_name) else { return batch };
        if let Some(first) = batch.columns.first().filter(|first| first.is_labels())
            && let Ok(position) = given.batch.position(first.name())
        {
            let is_last = position > 0 && position + 1 == given.batch.columns.len();
            let end = if is_last { batch.columns.len() } else { batch.columns.len().min(position + 1) };
            batch.columns[..end].rotate_left(1);
        }
        let is_unchanged = |(made, original): (&Column, &Column)| {
            made.name() == original.name() && made.cells == original.cells.clone()
        };
        match batch.columns.len() == given.batch.columns.len()
            && batch.columns.iter().zip(&given.batch.columns).all(is_unchanged)
        {
            true => given.batch.with_columns(batch.columns),
            false => given.batch.with_rows(batch.rows, batch.columns),
        }
    }
}

/// Whether the first column's field describes the second's cells as well as its own does.
fn says_the_same(original: &Column, made: &Column) -> bool {
    let (left, right) = (&original.field, &made.field);
    left.data_type() == right.data_type()
        && left.dict_is_ordered() == right.dict_is_ordered()
        && Cells::is_plain(left)
        && Cells::is_plain(right)
        && original.mark(R_ATTRIBUTES_KEY) == made.mark(R_ATTRIBUTES_KEY)
}

/// The rows of a column that `after` has, if it has no others. `before` is that column as R was given it.
fn matched(original: &Column, before: Item, after: Item) -> Outcome<Option<Column>> {
    let is_comparable = std::mem::discriminant(&before.data) == std::mem::discriminant(&after.data);
    let (old, new) = (identities(before), identities(after));
    if !is_comparable
        || old.len() != original.cells.len()
        || before.is_matrix()
        || before.has_class("data.frame")?
    {
        return Ok(None);
    }
    if old == new {
        return Ok(Some(original.clone()));
    }
    let positions: HashMap<u64, u64> = old.into_iter().zip(0..).collect();
    let mut rows = Vec::with_capacity(new.len());
    for (row, identity) in new.iter().enumerate() {
        let position = positions.get(identity).copied();
        if position.is_none() && !is_gap(after, row)? {
            return Ok(None);
        }
        rows.push(position);
    }
    Ok(take(&original.cells, &UInt64Array::from(rows), None).ok().map(|cells| original.with_cells(cells)))
}

fn is_gap(column: Item, row: usize) -> Outcome<bool> {
    let cell = column.element(row)?;
    Ok(if let Data::List(_) = column.data { matches!(cell.data, Data::Null) } else { cell.is_missing() })
}

/// A number for each element, which two share only if they are the same. R keeps one copy of each text.
fn identities(column: Item) -> Vec<u64> {
    match column.data {
        Data::Logical(all) | Data::Integer(all) | Data::Factor(all, _) => {
            all.iter().map(|each| *each as u64).collect()
        }
        Data::Integer64(all) => all.iter().map(|each| *each as u64).collect(),
        Data::Double(all) => all.iter().map(|each| each.to_bits()).collect(),
        Data::Bytes(all) => all.iter().map(|each| u64::from(*each)).collect(),
        Data::Text(all) | Data::List(all) => all.iter().map(|each| each.addr() as u64).collect(),
        Data::Null | Data::Other => vec![],
    }
}
