//! The operations of the `table` module. The table that one works on is its last argument.

mod align;
mod bind;
mod buckets;
mod compare;
mod floats;
pub mod groups;
mod join;
mod numbering;
mod seen;
mod take;

use std::sync::Arc;

use arrow_array::UInt64Array;
use sinter_abi::manifest::TypeIndex;
use sinter_formats::json::show::show;
use sinter_semantics::service::Service;
use sinter_values::array;
use sinter_values::program::damaged;
use sinter_values::table::{self, Table};
use sinter_values::text::Text;
use sinter_values::value::{Blank, ListView, Place, Product, Value, View};

use self::compare::SortKey;
use self::groups::Groups;
use self::join::JoinKind;
use crate::batch::Batch;
use crate::contents::Contents;
use crate::rows::{from_rows, to_rows};
use crate::{Outcome, from_arrow, problem, to_arrow};

pub fn serve(service: Service, arguments: Product, result: Place) -> Outcome<()> {
    let first = arguments.get(0);
    let last = arguments.get(arguments.fields.len() - 1);
    match service {
        Service::Column => {
            let table = contents(last);
            let column = table.column(first.text())?;
            let filled = from_arrow::fill(&column, &mut array::begin(result, &[table.rows()])?);
            filled.map_err(|inner| inner.in_field(first.text()))?;
        }
        Service::Equal => {
            let Blank::Bool(slot) = result.blank() else { damaged() };
            *slot = compare::are_equal(batch(first)?, batch(last)?)?;
        }
        Service::Names => {
            let mut names = array::split(result).1;
            for name in batch(last)?.names() {
                let Blank::Str(slot) = names.push().blank() else { damaged() };
                *slot = Text::new(name);
            }
        }
        Service::RowCount => {
            let Blank::Int(slot) = result.blank() else { damaged() };
            *slot = (contents(last).rows() as i128).into();
        }
        Service::ToRows => to_rows(batch(last)?, result)?,
        _ => {
            let wanted = result.type_index;
            let Blank::Table(slot) = result.blank() else { damaged() };
            *slot = match service {
                Service::Conform if is_known_to_fit(last, wanted) => Table(table(last).0.clone()),
                Service::Groups => {
                    Contents::Groups(Arc::new(Groups::new(batch(last)?, &texts(first))?)).into_table()
                }
                Service::GroupAt => {
                    let Contents::Groups(groups) = contents(last) else { damaged() };
                    Contents::Group(groups.at(row(first, groups.keys.rows)?)).into_table()
                }
                _ => crate::new_table(new_batch(service, arguments)?, wanted)?,
            };
        }
    }
    Ok(())
}

fn new_batch(service: Service, arguments: Product) -> Outcome<Batch> {
    let first = arguments.get(0);
    let last = arguments.get(arguments.fields.len() - 1);
    match service {
        Service::FromColumn => {
            return Ok(Batch::new(list(last).len(), vec![to_arrow::column(first.text(), list(last))?]));
        }
        Service::FromRows => return from_rows(list(first)),
        _ => {}
    }
    let table = batch(last)?;
    let join = |kind| {
        let declared: Vec<&str> =
            table::described(last.type_index).columns.iter().map(|(name, _)| name.as_str()).collect();
        join::join(kind, &texts(first), batch(arguments.get(1))?, table, &declared)
    };
    match service {
        Service::AddColumn if table.names().contains(&first.text()) => Err(problem(format!(
            "the table already has a column `{}`, which `setCol` would replace",
            first.text()
        ))),
        Service::AddColumn | Service::SetColumn => set_column(table, first.text(), list(arguments.get(1))),
        Service::Conform => Ok(table.clone()),
        Service::Distinct => compare::distinct(table),
        Service::Drop => {
            let dropped = texts(first);
            let kept = table.columns.iter().filter(|column| !dropped.contains(&column.name()));
            Ok(table.with_columns(kept.cloned().collect()))
        }
        Service::Filter => filter(table, list(first)),
        Service::InnerJoin => join(JoinKind::Inner),
        Service::LeftJoin => join(JoinKind::Left),
        Service::OuterJoin => join(JoinKind::Outer),
        Service::Pick => {
            let rows = list(first).iter().map(|index| Ok(row(index, table.rows)? as u64));
            take::rows(table, &UInt64Array::from(rows.collect::<Outcome<Vec<_>>>()?))
        }
        Service::Rename => {
            let mut table = table.clone();
            let position = table.position(first.text())?;
            table.columns[position] = table.columns[position].renamed(arguments.get(1).text());
            Ok(table)
        }
        Service::Select => select(table, &texts(first)),
        Service::SideBySide => bind::side_by_side(batch(first)?, table),
        Service::Slice => {
            let end = clamp(arguments.get(1), table.rows);
            let start = clamp(first, end);
            let columns =
                table.columns.iter().map(|column| column.with_cells(column.cells.slice(start, end - start)));
            Ok(table.with_rows(end - start, columns.collect()))
        }
        Service::Sort => sort(table, list(first)),
        Service::Stack => bind::stack(batch(first)?, table),
        Service::Summaries => bind::side_by_side(table, &from_rows(list(first))?),
        _ => damaged(),
    }
}

/// Whether a table's own type promises all that another does. Then its cells need not be looked at.
fn is_known_to_fit(table: Value, wanted: TypeIndex) -> bool {
    let own = table::described(table.type_index);
    let wanted = table::described(wanted);
    wanted.columns.iter().all(|column| own.columns.contains(column))
        && wanted.rows.is_none_or(|rows| rows == contents(table).rows() as u64)
}

fn filter(table: &Batch, mask: ListView) -> Outcome<Batch> {
    if mask.len() != table.rows {
        return Err(problem(format!(
            "the mask has {} elements, but the table has {} rows",
            mask.len(),
            table.rows
        )));
    }
    let kept = (0..table.rows).filter(|&row| matches!(mask.get(row).view(), View::Bool(true)));
    take::rows(table, &UInt64Array::from_iter_values(kept.map(|row| row as u64)))
}

/// The rows keep their labels.
fn select(table: &Batch, names: &[&str]) -> Outcome<Batch> {
    let labels = table.columns.iter().filter(|column| column.is_labels() && !names.contains(&column.name()));
    let mut columns: Vec<_> = labels.cloned().collect();
    for name in names {
        columns.push(table.column(name)?.clone());
    }
    Ok(table.with_columns(columns))
}

fn set_column(table: &Batch, name: &str, cells: ListView) -> Outcome<Batch> {
    let column = to_arrow::column(name, cells)?;
    let mut table = table.clone();
    match table.position(name) {
        Ok(position) => table.columns[position] = column,
        Err(_) => table.columns.push(column),
    }
    Ok(table)
}

fn sort(table: &Batch, keys: ListView) -> Outcome<Batch> {
    let key = |key: Value| {
        let View::Tuple(key) = key.view() else { damaged() };
        let is_ascending = matches!(key.get(1).view(), View::Bool(true));
        Ok(SortKey { column: table.column(key.get(0).text())?, is_ascending })
    };
    compare::sort(table, &keys.iter().map(key).collect::<Outcome<Vec<_>>>()?)
}

fn table(value: Value<'_>) -> &Table {
    let View::Table(table) = value.view() else { damaged() };
    table
}

fn contents(value: Value<'_>) -> &Contents {
    Contents::of(table(value))
}

fn batch(value: Value<'_>) -> Outcome<&Batch> {
    contents(value).batch()
}

fn list(value: Value<'_>) -> ListView<'_> {
    let View::List(list) = value.view() else { damaged() };
    list
}

fn texts(value: Value<'_>) -> Vec<&str> {
    list(value).iter().map(Value::text).collect()
}

fn row(index: Value, rows: usize) -> Outcome<usize> {
    let View::Int(row) = index.view() else { damaged() };
    let row = row.as_small().and_then(|row| usize::try_from(row).ok()).filter(|&row| row < rows);
    row.ok_or_else(|| problem(format!("there is no row {} in a table of {rows} rows", show(index, None))))
}

fn clamp(index: Value, highest: usize) -> usize {
    let View::Int(index) = index.view() else { damaged() };
    let index = index.to_big().into_owned().clamp(0.into(), highest.into());
    usize::try_from(index).unwrap_or(highest)
}
