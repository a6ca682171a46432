//! Arrow's cells as values of a type. Numbers of the very type that is wanted are shared.

use std::ops::Range;

use arrow_array::Array;
use arrow_schema::DataType;
use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_formats::json::read;
use sinter_semantics::Datum;
use sinter_values::array::{self, Scalar};
use sinter_values::data::atom::Atom;
use sinter_values::data::dynamic::Dynamic;
use sinter_values::data::mismatch;
use sinter_values::program::damaged;
use sinter_values::table::columns::Spare;
use sinter_values::text::{Pool, Text};
use sinter_values::value::{Blank, ListBlank, Place, ProductBlank, present_kind};

use crate::batch::{Column, JSON_KEY};
use crate::cells::{Cell, Cells};
use crate::{Outcome, to_arrow};

/// The list is empty at first.
pub fn fill(column: &Column, list: &mut ListBlank) -> Outcome<()> {
    let column = prepare(column, list.element);
    fill_rows(&column.read(), 0..column.cells.len(), list, &mut Pool::default())
}

/// Marks a column as JSON if `Dynamic` is wanted and the texts can be nothing else.
/// Code in other languages leaves the mark off, but a text such as `75001` must stay a text.
pub fn prepare(column: &Column, wanted: TypeIndex) -> Column {
    if !matches!(present_kind(wanted), Kind::Dynamic) || column.read().spare() != Spare::Str {
        return column.clone();
    }
    let cells = column.read();
    let texts = || {
        (0..column.cells.len()).filter_map(|row| match cells.get(row) {
            Cell::Atom(Atom::Text(text)) => Some(text),
            _ => None,
        })
    };
    let is_evident =
        || texts().any(|text| text.starts_with(['[', '{', '"'])) && texts().all(|text| read::is_json(&text));
    match column.field.extension_type_name() == Some("arrow.json") || is_evident() {
        true => column.with_mark(JSON_KEY, "true"),
        false => column.clone(),
    }
}

/// The machine numbers that the cells are, if they are no more than that.
fn scalar(cells: &Cells) -> Option<Scalar> {
    let data_type = cells.array.data_type();
    let size = data_type.primitive_width()? as u8;
    match (data_type, cells.spare()) {
        (DataType::Float32 | DataType::Float64, _) => Some(Scalar::Floating(size)),
        (_, Spare::Int) if data_type.is_signed_integer() => Some(Scalar::Signed(size)),
        (_, Spare::Int) => Some(Scalar::Unsigned(size)),
        _ => None,
    }
}

fn fill_rows(cells: &Cells, rows: Range<usize>, list: &mut ListBlank, pool: &mut Pool) -> Outcome<()> {
    if let Some(scalar) = scalar(cells)
        && cells.array.null_count() == 0
        && Scalar::outside(list.element).is_some()
        && let data = cells.array.to_data()
        && let [buffer] = data.buffers()
    {
        let size = scalar.size();
        let buffer = buffer.slice_with_length((data.offset() + rows.start) * size, rows.len() * size);
        if Scalar::of(list.element) != Some(scalar) {
            return list.push_machine_array(scalar, &buffer);
        }
        // SAFETY: Arrow's buffers are aligned, and never change.
        unsafe { list.adopt(buffer.as_ptr(), rows.len(), false, buffer) };
        return Ok(());
    }
    list.reserve(rows.len());
    rows.enumerate().try_for_each(|(position, row)| {
        fill_cell(cells.get(row), list.push(), pool).map_err(|inner| inner.in_element(position))
    })
}

#[inline]
pub fn fill_cell(cell: Cell, place: Place, pool: &mut Pool) -> Outcome<()> {
    match cell {
        Cell::Atom(Atom::Text(text)) if holds_json(place.type_index, &text) => {
            read::read(&text, place.present())
        }
        Cell::Atom(atom) => atom.fill_cell(place, pool),
        _ => fill_compound(cell, place, pool),
    }
}

/// Whether a text is the JSON of a tuple, or of another type that no text could otherwise be.
#[inline]
fn holds_json(wanted: TypeIndex, text: &str) -> bool {
    to_arrow::is_json(wanted) && !matches!(present_kind(wanted), Kind::Dynamic) && read::is_json(text)
}

#[inline(never)]
fn fill_compound(cell: Cell, place: Place, pool: &mut Pool) -> Outcome<()> {
    let wanted = place.type_index;
    let is_tensor = array::sizes(sinter_values::value::present(wanted)).len() > 1;
    match (present_kind(wanted), cell) {
        (Kind::Dynamic, cell) => {
            let Blank::Dynamic(slot) = place.present().blank() else { damaged() };
            *slot = Dynamic::new(cell.into_datum());
            Ok(())
        }
        (_, Cell::Json(text)) => fill_json(&text, place, pool),
        (Kind::List { .. }, Cell::List(elements, rows)) => {
            fill_rows(elements, rows.clone(), &mut array::begin(place.present(), &[rows.len()])?, pool)
        }
        (Kind::List { .. }, Cell::Map(entries, rows)) => {
            fill_rows(entries, rows.clone(), &mut array::begin(place.present(), &[rows.len()])?, pool)
        }
        (Kind::Tuple(_), Cell::List(elements, rows)) if !is_tensor => {
            fill_tuple(rows.map(|row| elements.get(row)), place, pool)
        }
        // A map's entries are such records.
        (Kind::Tuple(_), Cell::Record(fields, row)) if !is_tensor => {
            fill_tuple(fields.iter().map(|(_, cells)| cells.get(row)), place, pool)
        }
        (Kind::Record { .. }, Cell::Record(fields, row)) => {
            let Blank::Record(record) = place.present().blank() else { damaged() };
            fill_record(fields, row, record, pool)
        }
        (_, cell) => Dynamic::new(cell.into_datum()).check(place),
    }
}

/// A `Str` takes the JSON itself, unless that is a text in quotes.
fn fill_json(text: &Atom, place: Place, pool: &mut Pool) -> Outcome<()> {
    let Some(text) = text.text() else { return Atom::Missing.fill(place, pool) };
    if !matches!(present_kind(place.type_index), Kind::Str) {
        return read::read(&text, place);
    }
    let Blank::Str(slot) = place.present().blank() else { damaged() };
    *slot = match Datum::parse(&text) {
        Ok(Datum::Text(contents)) => Text::new(&contents),
        _ => Text::new(&text),
    };
    Ok(())
}

fn fill_tuple<'c, 'a: 'c>(
    elements: impl ExactSizeIterator<Item = Cell<'c, 'a>>,
    place: Place,
    pool: &mut Pool,
) -> Outcome<()> {
    let wanted = place.type_index;
    let Blank::Tuple(mut tuple) = place.present().blank() else { damaged() };
    if elements.len() != tuple.fields.len() {
        return Err(mismatch::wrong_length(wanted, tuple.fields.len(), elements.len()));
    }
    elements.enumerate().try_for_each(|(position, element)| {
        fill_cell(element, tuple.field(position), pool).map_err(|inner| inner.in_element(position))
    })
}

fn fill_record(
    fields: &[(&str, Cells)],
    row: usize,
    mut record: ProductBlank,
    pool: &mut Pool,
) -> Outcome<()> {
    for (position, field) in record.fields.iter().enumerate() {
        let Some((_, cells)) = fields.iter().find(|(name, _)| *name == field.name) else {
            record.leave_out(position)?;
            continue;
        };
        fill_cell(cells.get(row), record.field(position), pool)
            .map_err(|inner| inner.in_field(&field.name))?;
    }
    Ok(())
}
