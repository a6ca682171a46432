//! The operations of the `table` module. A table is always the last argument.

use std::cmp::Ordering;

use arrow_array::{Array, ArrayRef, UInt64Array};
use arrow_cast::CastOptions;
use arrow_ord::ord::{DynComparator, make_comparator};
use arrow_schema::{DataType, SortOptions};
use sinter_formats::json::show::show;
use sinter_semantics::service::Service;
use sinter_values::array;
use sinter_values::program::damaged;
use sinter_values::table::columns::Spare;
use sinter_values::text::Text;
use sinter_values::value::{Blank, ListView, Place, Product, Value, View};

use crate::batch::{Batch, Column};
use crate::rows::{from_rows, to_rows};
use crate::{Outcome, from_arrow, levels, problem, to_arrow};

pub fn serve(service: Service, arguments: Product, result: Place) -> Outcome<()> {
    let (first, last) = (arguments.get(0), arguments.get(arguments.fields.len() - 1));
    let made = match service {
        Service::Column => {
            let column = batch(last).column(first.text())?;
            let filled = from_arrow::fill(column, &mut array::begin(result, &[batch(last).rows])?);
            return filled.map_err(|inner| inner.in_field(first.text()));
        }
        Service::Equal => {
            let Blank::Bool(slot) = result.blank() else { damaged() };
            *slot = are_equal(batch(first), batch(last));
            return Ok(());
        }
        Service::Names => {
            let mut names = array::split(result).1;
            for name in batch(last).names() {
                let Blank::Str(slot) = names.push().blank() else { damaged() };
                *slot = Text::new(name);
            }
            return Ok(());
        }
        Service::RowCount => {
            let Blank::Int(slot) = result.blank() else { damaged() };
            *slot = (batch(last).rows as i128).into();
            return Ok(());
        }
        Service::ToRows => return to_rows(batch(last), result),
        Service::Conform => batch(last).clone(),
        Service::Distinct => distinct(batch(last))?,
        Service::Drop => {
            let mut table = batch(last).clone();
            table.columns.retain(|column| list(first).iter().all(|dropped| dropped.text() != column.name()));
            table
        }
        Service::Filter => filter(list(first), batch(last))?,
        Service::FromColumn => {
            Batch::new(list(last).len(), vec![to_arrow::column(first.text(), list(last))?])
        }
        Service::FromRows => from_rows(list(first))?,
        Service::Join => {
            let columns = [&batch(first).columns[..], &batch(last).columns].concat();
            batch(first).with_columns(columns)
        }
        Service::Pick => pick(list(first), batch(last))?,
        Service::Rename => {
            let mut table = batch(last).clone();
            let position = table.position(first.text())?;
            table.columns[position] = table.columns[position].renamed(arguments.get(1).text());
            table
        }
        Service::Select => {
            let table = batch(last);
            let columns =
                list(first).iter().map(|name| Ok(table.columns[table.position(name.text())?].clone()));
            table.with_columns(columns.collect::<Outcome<_>>()?)
        }
        Service::SetColumn => {
            let (mut table, column) =
                (batch(last).clone(), to_arrow::column(first.text(), list(arguments.get(1)))?);
            match table.position(first.text()) {
                Ok(position) => table.columns[position] = column,
                Err(_) => table.columns.push(column),
            }
            table
        }
        Service::Slice => {
            let end = clamp(arguments.get(1), batch(last).rows);
            let start = clamp(first, end);
            map_columns(batch(last), end - start, |cells| Ok(cells.slice(start, end - start)))?
        }
        Service::Sort => sort(list(first), batch(last))?,
        Service::Stack => stack(batch(first), batch(last))?,
        _ => damaged(),
    };
    let wanted = result.type_index;
    let Blank::Table(slot) = result.blank() else { damaged() };
    *slot = crate::new_table(made, wanted)?;
    Ok(())
}

fn batch(value: Value<'_>) -> &Batch {
    let View::Table(table) = value.view() else { damaged() };
    crate::batch_of(table)
}

fn list(value: Value<'_>) -> ListView<'_> {
    let View::List(list) = value.view() else { damaged() };
    list
}

fn clamp(index: Value, highest: usize) -> usize {
    let View::Int(index) = index.view() else { damaged() };
    let index = index.to_big().into_owned().clamp(0.into(), highest.into());
    usize::try_from(index).unwrap_or(highest)
}

fn map_columns(
    table: &Batch,
    rows: usize,
    change: impl Fn(&ArrayRef) -> Outcome<ArrayRef>,
) -> Outcome<Batch> {
    let columns = table.columns.iter().map(|column| Ok(column.with_cells(change(&column.cells)?)));
    Ok(table.with_rows(rows, columns.collect::<Outcome<_>>()?))
}

fn take(table: &Batch, rows: Vec<usize>) -> Outcome<Batch> {
    let rows = UInt64Array::from_iter_values(rows.into_iter().map(|row| row as u64));
    map_columns(table, rows.len(), |cells| arrow_select::take::take(cells, &rows, None).map_err(problem))
}

fn filter(mask: ListView, table: &Batch) -> Outcome<Batch> {
    if mask.len() != table.rows {
        return Err(problem(format!(
            "the mask has {} elements, but the table has {} rows",
            mask.len(),
            table.rows
        )));
    }
    take(table, (0..table.rows).filter(|&row| matches!(mask.get(row).view(), View::Bool(true))).collect())
}

fn pick(indices: ListView, table: &Batch) -> Outcome<Batch> {
    let row = |index: Value| {
        let View::Int(row) = index.view() else { damaged() };
        let row = row.as_small().and_then(|row| usize::try_from(row).ok()).filter(|&row| row < table.rows);
        row.ok_or_else(|| {
            problem(format!("there is no row {} in a table of {} rows", show(index, None), table.rows))
        })
    };
    take(table, indices.iter().map(row).collect::<Outcome<_>>()?)
}

/// The rows in the order of some columns, each ascending or not. Equal rows keep their order, and nulls are last.
fn ordered(
    rows: usize,
    keys: &[(&ArrayRef, bool)],
) -> Outcome<(Vec<usize>, impl Fn(usize, usize) -> Ordering + use<>)> {
    let comparator = |&(cells, is_ascending): &(&ArrayRef, bool)| {
        make_comparator(cells, cells, SortOptions { descending: !is_ascending, nulls_first: false })
    };
    let comparators: Vec<DynComparator> =
        keys.iter().map(comparator).collect::<Result<_, _>>().map_err(problem)?;
    let compare = move |left, right| {
        comparators
            .iter()
            .map(|each| each(left, right))
            .find(|order| order.is_ne())
            .unwrap_or(Ordering::Equal)
    };
    let mut order: Vec<usize> = (0..rows).collect();
    order.sort_by(|&left, &right| compare(left, right));
    Ok((order, compare))
}

fn sort(keys: ListView, table: &Batch) -> Outcome<Batch> {
    let key = |key: Value| {
        let View::Tuple(key) = key.view() else { damaged() };
        Ok((&table.column(key.get(0).text())?.cells, matches!(key.get(1).view(), View::Bool(true))))
    };
    take(table, ordered(table.rows, &keys.iter().map(key).collect::<Outcome<Vec<_>>>()?)?.0)
}

fn distinct(table: &Batch) -> Outcome<Batch> {
    let keys: Vec<_> = table.columns.iter().map(|column| (&column.cells, true)).collect();
    let (mut rows, compare) = ordered(table.rows, &keys)?;
    rows.dedup_by(|later, first| compare(*later, *first).is_eq());
    rows.sort_unstable();
    take(table, rows)
}

/// The same cells as two arrays of one Arrow type, if they differ only in how they are laid out.
fn align(left: &ArrayRef, right: &ArrayRef) -> Option<[ArrayRef; 2]> {
    let (left_type, right_type) = (left.data_type(), right.data_type());
    if left_type == right_type {
        return Some([left.clone(), right.clone()]);
    }
    let is_void = |cells: &ArrayRef| cells.logical_null_count() == cells.len();
    let (left_kind, right_kind) =
        (Column::new("", left.clone()).read().spare(), Column::new("", right.clone()).read().spare());
    let common = match (left_kind, right_kind) {
        _ if is_void(left) => {
            return Some([arrow_array::new_null_array(right_type, left.len()), right.clone()]);
        }
        _ if is_void(right) => {
            return Some([left.clone(), arrow_array::new_null_array(left_type, right.len())]);
        }
        (Spare::Int, Spare::Int) => &DataType::Int64,
        (Spare::Int | Spare::Real, Spare::Int | Spare::Real) => &DataType::Float64,
        (Spare::Str, Spare::Str) => &DataType::LargeUtf8,
        (Spare::Dynamic, Spare::Dynamic) if arrow_cast::can_cast_types(right_type, left_type) => left_type,
        (Spare::Dynamic, Spare::Dynamic) => right_type,
        _ => return None,
    };
    let exactly = CastOptions { safe: false, ..CastOptions::default() };
    let cast = |cells| arrow_cast::cast_with_options(cells, common, &exactly).ok();
    Some([cast(left)?, cast(right)?])
}

fn stack(upper: &Batch, lower: &Batch) -> Outcome<Batch> {
    lower.names().into_iter().try_for_each(|name| upper.position(name).map(drop))?;
    let column = |column: &Column| {
        let (name, above) = (column.name(), &column.cells);
        let below = &lower.column(name)?.cells;
        let [above, below] = align(above, below).ok_or_else(|| {
            problem(format!(
                "the column `{name}` is {} in one table and {} in the other",
                above.data_type(),
                below.data_type()
            ))
        })?;
        levels::concatenate(&column.with_cells(above.clone()).field, &[above, below])
    };
    Ok(upper.with_rows(upper.rows + lower.rows, upper.columns.iter().map(column).collect::<Outcome<_>>()?))
}

fn are_equal(left: &Batch, right: &Batch) -> bool {
    let has_equal = |column: &Column| {
        let aligned = right.column(column.name()).ok().and_then(|other| align(&column.cells, &other.cells));
        aligned.is_some_and(|[left, right]| left == right)
    };
    left.rows == right.rows && left.columns.len() == right.columns.len() && left.columns.iter().all(has_equal)
}
