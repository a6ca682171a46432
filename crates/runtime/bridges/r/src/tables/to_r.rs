//! An Arrow column as R's nearest kind of column. Where that would change a value, the column is its text.

use std::borrow::Cow;

use arrow_array::cast::AsArray;
use arrow_array::{Array, UInt64Array};
use arrow_schema::{DataType, FieldRef};
use arrow_select::take::take;
use sinter_semantics::Datum;
use sinter_semantics::time::SECOND;
use sinter_tables::batch::{self, Column, R_ATTRIBUTES_KEY};
use sinter_tables::cells::{Cell, Cells};
use sinter_tables::{levels, problem, temporal};
use sinter_values::data::atom::Atom;
use sinter_values::data::number::{EXACT_LIMIT, Number};
use sinter_values::table::columns::Spare;

use crate::arrays::Converted;
use crate::condition::Problem;
use crate::item::{self, MISSING_INTEGER, MISSING_REAL};
use crate::object::Object;
use crate::session::Session;
use crate::times::Grain;
use crate::to_r::{datum_to_r, without_nul};

impl Session {
    pub(super) fn column_to_r(&self, column: &Column) -> Converted {
        let notes = column.mark(R_ATTRIBUTES_KEY).and_then(|text| Datum::parse(text).ok());
        let form = match notes.as_ref().and_then(|notes| notes.select("form").ok()) {
            Some((_, Datum::Text(form))) => form.as_str(),
            _ => "",
        };
        let has_no_gaps = column.cells.null_count() == 0;
        let bare = match column.cells.data_type() {
            DataType::Dictionary(..) if is_factor(column) => self.factor_to_r(column)?,
            DataType::Struct(_) if form == "frame" && has_no_gaps => self.struct_to_r(column)?,
            DataType::FixedSizeList(inner, size @ 1..) if form == "matrix" && has_no_gaps => {
                let (values, _) = self.elements_to_r(column, inner)?;
                self.frames(c"matrix_of", &[&values, &Object::integers(&[*size])?])?
            }
            DataType::List(inner)
            | DataType::LargeList(inner)
            | DataType::ListView(inner)
            | DataType::LargeListView(inner)
            | DataType::FixedSizeList(inner, _) => {
                let (values, sizes) = self.elements_to_r(column, inner)?;
                self.frames(c"split_cells", &[&values, &Object::doubles(&sizes)?])?
            }
            DataType::Time32(_) | DataType::Time64(_) => {
                let seconds =
                    |count: Option<i64>| count.map_or(MISSING_REAL, |count| count as f64 / SECOND as f64);
                let seconds: Vec<f64> =
                    temporal::since_midnight(&column.cells)?.iter().map(seconds).collect();
                self.frames(c"time_of_day", &[&Object::doubles(&seconds)?])?
            }
            _ => self.atoms_to_r(&column.read(), form == "integer64")?,
        };
        match notes {
            Some(notes) => Ok(self.frames(c"with_notes", &[&bare, &datum_to_r(&notes)?])?),
            None => Ok(bare),
        }
    }

    fn factor_to_r(&self, column: &Column) -> Converted {
        let list = column.cells.as_any_dictionary().values();
        let names = texts_to_r(&Cells::new(&column.field, list))?;
        let key = levels::keys(&column.cells);
        let code = |row| if column.cells.is_valid(row) { key(row) as i32 + 1 } else { MISSING_INTEGER };
        let codes = Object::integers(&(0..column.cells.len()).map(code).collect::<Vec<_>>())?;
        let is_ordered = Object::logicals(&[(column.field.dict_is_ordered() == Some(true)).into()])?;
        Ok(self.frames(c"factor_of", &[&codes, &names, &is_ordered])?)
    }

    fn struct_to_r(&self, column: &Column) -> Converted {
        let array = column.cells.as_struct();
        let parts = batch::columns_of(array.fields(), array.columns());
        let convert = |part: &Column| self.column_to_r(part).map_err(|problem| problem.in_field(part.name()));
        let names = Object::texts(&parts.iter().map(Column::name).collect::<Vec<_>>())?;
        let columns = Object::list(parts.iter().map(convert))?.named(&names)?;
        Ok(self.frames(c"frame_of", &[&columns, &Object::doubles(&[array.len() as f64])?])?)
    }

    /// The elements of all the lists as one column, and how many each list has.
    fn elements_to_r(&self, column: &Column, inner: &FieldRef) -> Converted<(Object, Vec<f64>)> {
        let lists = column.read();
        let (mut source, mut rows, mut sizes) = (None, Vec::new(), Vec::new());
        for row in 0..column.cells.len() {
            let Cell::List(elements, range) = lists.get(row) else {
                sizes.push(MISSING_REAL);
                continue;
            };
            source = Some(elements.array);
            sizes.push(range.len() as f64);
            rows.extend(range.map(|row| row as u64));
        }
        let cells = match source {
            Some(source) => take(source, &UInt64Array::from(rows), None).map_err(problem)?,
            None => arrow_array::new_empty_array(inner.data_type()),
        };
        Ok((self.column_to_r(&Column { field: inner.clone(), cells })?, sizes))
    }

    fn atoms_to_r(&self, cells: &Cells, was_integer64: bool) -> Converted {
        let exactly = match (cells.spare(), cells.example()) {
            (Spare::Bool, _) => {
                let truth = |atom| {
                    if let Atom::Number(Number::Truth(value)) = atom { value.into() } else { MISSING_INTEGER }
                };
                Some(Object::logicals(&atoms(cells).map(truth).collect::<Vec<_>>())?)
            }
            (Spare::Int, _) => self.whole_numbers_to_r(cells, was_integer64)?,
            (Spare::Real, _) | (_, Some(Atom::Decimal(_))) => reals_to_r(cells)?,
            (_, Some(Atom::Temporal(example))) => {
                let temporal = |atom| if let Atom::Temporal(value) = atom { Some(value) } else { None };
                match self.temporals_to_r(example.kind(), atoms(cells).map(temporal), Grain::Exact) {
                    Err(Problem::Mismatch(_)) => None,
                    made => Some(made?),
                }
            }
            (Spare::Str, _) => None,
            (Spare::Dynamic, _) => Some(data_to_r(cells)?),
        };
        exactly.map_or_else(|| texts_to_r(cells), Ok)
    }

    fn whole_numbers_to_r(&self, cells: &Cells, was_integer64: bool) -> Converted<Option<Object>> {
        let numbers = || {
            atoms(cells)
                .map(|atom| if let Atom::Number(Number::Whole(value)) = atom { Some(value) } else { None })
        };
        let largest = numbers().flatten().map(i128::unsigned_abs).max().unwrap_or(0);
        let needs_64_bits = was_integer64 || largest > EXACT_LIMIT.into();
        let has_bit64 = || {
            Converted::Ok(matches!(
                self.frames(c"has_bit64", &[])?.item()?.atom(),
                Some(item::Atom::Bool(true))
            ))
        };
        Ok(if needs_64_bits && largest <= i64::MAX as u128 && has_bit64()? {
            let bits =
                |number: Option<i128>| f64::from_bits(number.map_or(i64::MIN, |number| number as i64) as u64);
            Some(
                Object::doubles(&numbers().map(bits).collect::<Vec<_>>())?
                    .with_class(self.integer64_class()?)?,
            )
        } else if largest <= i32::MAX as u128 {
            let integer = |number: Option<i128>| number.map_or(MISSING_INTEGER, |number| number as i32);
            Some(Object::integers(&numbers().map(integer).collect::<Vec<_>>())?)
        } else if largest <= EXACT_LIMIT.into() {
            let double = |number: Option<i128>| number.map_or(MISSING_REAL, |number| number as f64);
            Some(Object::doubles(&numbers().map(double).collect::<Vec<_>>())?)
        } else {
            None
        })
    }
}

/// Levels that are numbers stay numbers, unless they have an order of their own.
fn is_factor(column: &Column) -> bool {
    let list = column.cells.as_any_dictionary().values();
    let is_text = matches!(list.data_type(), DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View);
    is_text || column.field.dict_is_ordered() == Some(true)
}

/// Only for cells that are single values.
fn atoms<'a>(cells: &Cells<'a>) -> impl Iterator<Item = Atom<'a>> {
    (0..cells.array.len()).map(|row| if let Cell::Atom(atom) = cells.get(row) { atom } else { Atom::Missing })
}

fn reals_to_r(cells: &Cells) -> Converted<Option<Object>> {
    let real = |atom| match atom {
        Atom::Number(Number::Real(value)) => Some(value),
        Atom::Decimal(value) => value.to_real(),
        _ => Some(MISSING_REAL),
    };
    let reals: Option<Vec<f64>> = atoms(cells).map(real).collect();
    Ok(reals.map(|reals| Object::doubles(&reals)).transpose()?)
}

fn texts_to_r(cells: &Cells) -> Converted {
    let text = |row| match cells.get(row) {
        Cell::Atom(Atom::Missing) => None,
        Cell::Atom(Atom::Text(text)) => Some(text),
        Cell::Atom(Atom::Decimal(value)) => Some(value.as_str().to_owned().into()),
        cell => match cell.into_datum() {
            Datum::Text(text) => Some(text.into()),
            other => Some(other.to_json(None).into()),
        },
    };
    let texts: Vec<Option<Cow<str>>> = (0..cells.array.len()).map(text).collect();
    for (row, text) in texts.iter().enumerate() {
        without_nul(text.as_deref().unwrap_or_default()).map_err(|inner| inner.in_element(row))?;
    }
    Ok(Object::texts_of(&texts, Option::as_deref)?)
}

fn data_to_r(cells: &Cells) -> Converted {
    let convert = |row| match cells.get(row) {
        Cell::Atom(Atom::Bytes(bytes)) => Ok(Object::bytes(&bytes)?),
        cell => datum_to_r(&with_long_numbers_as_text(cell.into_datum()))
            .map_err(|problem| problem.in_element(row)),
    };
    Object::list((0..cells.array.len()).map(convert))
}

fn with_long_numbers_as_text(datum: Datum) -> Datum {
    match datum {
        Datum::Integer(value) if *value.magnitude() > EXACT_LIMIT.into() => Datum::Text(value.to_string()),
        Datum::Decimal(value) => Datum::Text(value.as_str().to_owned()),
        Datum::List(elements) => Datum::List(elements.into_iter().map(with_long_numbers_as_text).collect()),
        Datum::Object(fields) => Datum::Object(
            fields.into_iter().map(|(name, field)| (name, with_long_numbers_as_text(field))).collect(),
        ),
        other => other,
    }
}
