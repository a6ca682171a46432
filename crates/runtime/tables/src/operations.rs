//! The operations of the `table` module. A table is always the last argument.

use std::cmp::Ordering;

use arrow_array::{Array, ArrayRef, UInt64Array};
use arrow_cast::CastOptions;
use arrow_ord::ord::{DynComparator, make_comparator};
use arrow_schema::{DataType, SortOptions};
use sinter_abi::manifest::{Field, Kind, TypeIndex};
use sinter_formats::json::show::show;
use sinter_semantics::service::Service;
use sinter_values::array;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::program::damaged;
use sinter_values::table::columns::{self, Spare};
use sinter_values::text::{Pool, Text};
use sinter_values::value::{Blank, ListView, Place, Product, Value, View, outside_kind};

use crate::{Batch, from_arrow, problem, to_arrow};

type Outcome<Output> = Result<Output, Mismatch>;

pub fn serve(service: Service, arguments: Product, result: Place) -> Outcome<()> {
    let (first, last) = (arguments.get(0), arguments.get(arguments.fields.len() - 1));
    let made = match service {
        Service::Column => {
            let cells = &batch(last).columns[batch(last).position(first.text())?].1;
            let filled = from_arrow::fill(cells, &mut array::begin(result, &[cells.len()])?);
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
            table.columns.retain(|(name, _)| list(first).iter().all(|dropped| dropped.text() != name));
            table
        }
        Service::Filter => filter(list(first), batch(last))?,
        Service::FromColumn => Batch {
            rows: list(last).len(),
            columns: vec![(first.text().to_owned(), to_arrow::list(list(last))?)],
        },
        Service::FromRows => from_rows(list(first))?,
        Service::Join => {
            let columns = [&batch(first).columns[..], &batch(last).columns].concat();
            Batch { rows: batch(first).rows, columns }
        }
        Service::Pick => pick(list(first), batch(last))?,
        Service::Rename => {
            let mut table = batch(last).clone();
            arguments.get(1).text().clone_into(&mut table.columns[batch(last).position(first.text())?].0);
            table
        }
        Service::Select => {
            let table = batch(last);
            let columns =
                list(first).iter().map(|name| Ok(table.columns[table.position(name.text())?].clone()));
            Batch { rows: table.rows, columns: columns.collect::<Outcome<_>>()? }
        }
        Service::SetColumn => {
            let (mut table, cells) = (batch(last).clone(), to_arrow::list(list(arguments.get(1)))?);
            match table.position(first.text()) {
                Ok(position) => table.columns[position].1 = cells,
                Err(_) => table.columns.push((first.text().to_owned(), cells)),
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
    let columns = table.columns.iter().map(|(name, cells)| Ok((name.clone(), change(cells)?)));
    Ok(Batch { rows, columns: columns.collect::<Outcome<_>>()? })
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
        Ok((
            &table.columns[table.position(key.get(0).text())?].1,
            matches!(key.get(1).view(), View::Bool(true)),
        ))
    };
    take(table, ordered(table.rows, &keys.iter().map(key).collect::<Outcome<Vec<_>>>()?)?.0)
}

fn distinct(table: &Batch) -> Outcome<Batch> {
    let keys: Vec<_> = table.columns.iter().map(|(_, cells)| (cells, true)).collect();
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
    let (left_kind, right_kind) = (from_arrow::spare(left), from_arrow::spare(right));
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
    let column = |(name, above): &(String, ArrayRef)| {
        let below = &lower.columns[lower.position(name)?].1;
        let [above, below] = align(above, below).ok_or_else(|| {
            problem(format!(
                "the column `{name}` is {} in one table and {} in the other",
                above.data_type(),
                below.data_type()
            ))
        })?;
        Ok((name.clone(), arrow_select::concat::concat(&[&above, &below]).map_err(problem)?))
    };
    Ok(Batch {
        rows: upper.rows + lower.rows,
        columns: upper.columns.iter().map(column).collect::<Outcome<_>>()?,
    })
}

fn are_equal(left: &Batch, right: &Batch) -> bool {
    let has_equal = |(name, cells): &(String, ArrayRef)| {
        let aligned = right.position(name).ok().and_then(|position| align(cells, &right.columns[position].1));
        aligned.is_some_and(|[left, right]| left == right)
    };
    left.rows == right.rows && left.columns.len() == right.columns.len() && left.columns.iter().all(has_equal)
}

fn record_fields(row: TypeIndex) -> Outcome<&'static [Field]> {
    match outside_kind(row) {
        Kind::Record { fields, .. } => Ok(&fields.fields),
        _ => Err(problem(format!(
            "the rows of a table must be records, not {}",
            sinter_values::program::type_at(row).name
        ))),
    }
}

fn from_rows(rows: ListView) -> Outcome<Batch> {
    let column = |(position, field): (usize, &Field)| {
        let cell =
            |row| if let View::Record(row) = Value::view(row) { row.get(position).present() } else { None };
        let cells = to_arrow::cells(field.type_index, &rows.iter().map(cell).collect::<Vec<_>>());
        Ok((field.name.clone(), cells.map_err(|inner| inner.in_field(&field.name))?))
    };
    let columns = record_fields(rows.element)?.iter().enumerate().map(column).collect::<Outcome<_>>()?;
    Ok(Batch { rows: rows.len(), columns })
}

fn to_rows(table: &Batch, result: Place) -> Outcome<()> {
    let mut rows = array::begin(result, &[table.rows])?;
    let wanted: Vec<_> =
        record_fields(rows.element)?.iter().map(|field| (field.name.as_str(), field.type_index)).collect();
    let simplified = |position: usize| from_arrow::simplify(&table.columns[position].1);
    let sources: Vec<_> =
        columns::find(&wanted, &table.names())?.into_iter().map(|found| found.map(simplified)).collect();
    let mut pool = Pool::default();
    rows.reserve(table.rows);
    for row in 0..table.rows {
        let Blank::Record(mut record) = rows.push().blank() else { damaged() };
        for (position, source) in sources.iter().enumerate() {
            let Some(cells) = source else {
                record.leave_out(position)?;
                continue;
            };
            let filled = from_arrow::cell(cells, row, record.field(position), &mut pool);
            filled.map_err(|inner| inner.in_field(wanted[position].0).in_element(row))?;
        }
    }
    Ok(())
}
