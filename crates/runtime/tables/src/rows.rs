//! Lists of records as batches, and back.

use sinter_abi::manifest::{Field, TypeIndex};
use sinter_values::program::{self, damaged};
use sinter_values::table::columns;
use sinter_values::text::Pool;
use sinter_values::value::{Blank, ListView, Place, Value, View};
use sinter_values::{array, value};

use crate::batch::{Batch, Column};
use crate::{Outcome, from_arrow, problem, to_arrow};

fn fields(row: TypeIndex) -> Outcome<&'static [Field]> {
    match value::present_kind(row) {
        sinter_abi::manifest::Kind::Record { fields, .. } => Ok(&fields.fields),
        _ => Err(problem(format!("the rows of a table must be records, not {}", program::type_at(row).name))),
    }
}

pub fn from_rows(rows: ListView) -> Outcome<Batch> {
    let record = |(position, row): (usize, Value<'_>)| match row.present().map(Value::view) {
        Some(View::Record(_)) => Ok(()),
        _ => Err(problem("a table has no way to hold a missing row").in_element(position)),
    };
    let fields = fields(rows.element)?;
    rows.iter().enumerate().try_for_each(record)?;
    let column = |(position, field): (usize, &Field)| {
        let cell = |row| match Value::present(row)?.view() {
            View::Record(row) => row.get(position).present(),
            _ => None,
        };
        let cells: Vec<_> = rows.iter().map(cell).collect();
        to_arrow::of_values(&field.name, field.type_index, &cells)
            .map_err(|inner| inner.in_field(&field.name))
    };
    Ok(Batch::new(rows.len(), fields.iter().enumerate().map(column).collect::<Outcome<_>>()?))
}

pub fn to_rows(batch: &Batch, result: Place) -> Outcome<()> {
    let mut rows = array::begin(result, &[batch.rows])?;
    if batch.is_blank() {
        return Ok(());
    }
    let wanted: Vec<_> =
        fields(rows.element)?.iter().map(|field| (field.name.as_str(), field.type_index)).collect();
    let positions = columns::find(&wanted, &batch.names())?;
    let prepare = |(position, (_, cell)): (Option<usize>, &(&str, TypeIndex))| {
        position.map(|position| from_arrow::prepare(&batch.columns[position], *cell))
    };
    let columns: Vec<Option<Column>> = positions.into_iter().zip(&wanted).map(prepare).collect();
    let sources: Vec<_> = columns.iter().map(|column| column.as_ref().map(Column::read)).collect();
    let mut pool = Pool::default();
    rows.reserve(batch.rows);
    for row in 0..batch.rows {
        let Blank::Record(mut record) = rows.push().present().blank() else { damaged() };
        for (position, source) in sources.iter().enumerate() {
            let Some(cells) = source else {
                record.leave_out(position)?;
                continue;
            };
            let filled = from_arrow::fill_cell(cells.get(row), record.field(position), &mut pool);
            filled.map_err(|inner| inner.in_field(wanted[position].0).in_element(row))?;
        }
    }
    Ok(())
}
