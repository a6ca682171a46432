//! The one reader of Arrow arrays. It says what a cell holds, whichever of Arrow's layouts that lies in.

mod atoms;
mod periods;

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int16Type, Int32Type, Int64Type, RunEndIndexType};
use arrow_array::{Array, ArrayRef, GenericListArray, GenericListViewArray, OffsetSizeTrait, UnionArray};
use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, Field, UnionFields};
use sinter_semantics::Datum;
use sinter_semantics::decimal::Decimal;
use sinter_semantics::time::{Temporal, Time};
use sinter_values::data::atom::Atom;
use sinter_values::table::columns::Spare;

use crate::batch::JSON_KEY;

/// Gives something for each row.
type ByRow<'a, Output> = Box<dyn Fn(usize) -> Output + 'a>;

pub struct Cells<'a> {
    pub array: &'a dyn Array,
    nulls: Option<&'a NullBuffer>,
    form: Form<'a>,
}

enum Form<'a> {
    /// With the spare type that takes them all.
    Atoms(ByRow<'a, Atom<'a>>, Spare),
    Json(ByRow<'a, Atom<'a>>),
    Data(ByRow<'a, Datum>),
    Lists(ByRow<'a, Range<usize>>, Box<Cells<'a>>),
    /// The entries are records of a key and a value.
    Maps(ByRow<'a, Range<usize>>, Box<Cells<'a>>),
    Records(Vec<(&'a str, Cells<'a>)>),
    /// Each row points to one of the sources, and to a row of that.
    Indirect(ByRow<'a, (usize, usize)>, Vec<Cells<'a>>),
}

pub enum Cell<'c, 'a> {
    Atom(Atom<'a>),
    /// The JSON of a value that Arrow has no type for.
    Json(Atom<'a>),
    Data(Datum),
    List(&'c Cells<'a>, Range<usize>),
    Map(&'c Cells<'a>, Range<usize>),
    /// The fields, and the row of each that belongs to this cell.
    Record(&'c [(&'a str, Cells<'a>)], usize),
}

impl<'a> Cells<'a> {
    /// The field may be that of a dictionary or a run of these cells.
    pub fn new(field: &Field, array: &'a dyn Array) -> Self {
        let form = match array.data_type() {
            DataType::List(inner) => lists(inner, array.as_list::<i32>()),
            DataType::LargeList(inner) => lists(inner, array.as_list::<i64>()),
            DataType::ListView(inner) => list_views(inner, array.as_list_view::<i32>()),
            DataType::LargeListView(inner) => list_views(inner, array.as_list_view::<i64>()),
            DataType::FixedSizeList(inner, size) => {
                let size = *size as usize;
                let elements = Self::new(inner, array.as_fixed_size_list().values());
                Form::Lists(Box::new(move |row| row * size..(row + 1) * size), Box::new(elements))
            }
            DataType::Map(inner, _) => {
                let offsets = array.as_map().value_offsets();
                let entries = Self::new(inner, array.as_map().entries());
                Form::Maps(
                    Box::new(|row| offsets[row] as usize..offsets[row + 1] as usize),
                    Box::new(entries),
                )
            }
            DataType::Struct(fields) => {
                let children = fields.iter().zip(array.as_struct().columns());
                Form::Records(
                    children.map(|(field, child)| (field.name().as_str(), Self::new(field, child))).collect(),
                )
            }
            DataType::Dictionary(..) => dictionary(field, array),
            DataType::RunEndEncoded(ends, _) => match ends.data_type() {
                DataType::Int16 => runs::<Int16Type>(field, array),
                DataType::Int32 => runs::<Int32Type>(field, array),
                _ => runs::<Int64Type>(field, array),
            },
            DataType::Union(fields, _) => union(fields, array.as_union()),
            _ if let Some(periods) = periods::read(field, array) => periods,
            _ => match atoms::read(field, array) {
                (texts, Spare::Str) if field.metadata().contains_key(JSON_KEY) => Form::Json(texts),
                (atoms, spare) => Form::Atoms(atoms, spare),
            },
        };
        Self { array, nulls: array.nulls(), form }
    }

    #[inline]
    pub fn get(&self, row: usize) -> Cell<'_, 'a> {
        if self.nulls.is_some_and(|nulls| nulls.is_null(row)) {
            return Cell::Atom(Atom::Missing);
        }
        match &self.form {
            Form::Atoms(atoms, _) => Cell::Atom(atoms(row)),
            Form::Json(texts) => Cell::Json(texts(row)),
            Form::Data(data) => Cell::Data(data(row)),
            Form::Lists(ranges, elements) => Cell::List(elements, ranges(row)),
            Form::Maps(ranges, entries) => Cell::Map(entries, ranges(row)),
            Form::Records(fields) => Cell::Record(fields, row),
            Form::Indirect(find, sources) => {
                let (source, row) = find(row);
                sources[source].get(row)
            }
        }
    }

    /// What they are read as where no type is declared.
    pub fn spare(&self) -> Spare {
        match &self.form {
            Form::Atoms(_, spare) => *spare,
            Form::Indirect(_, sources) if let [only] = &sources[..] => only.spare(),
            _ => Spare::Dynamic,
        }
    }

    /// A value of the kind that each cell is, if that is a decimal, a date, a time or a duration.
    pub fn example(&self) -> Option<Atom<'a>> {
        let of_type = || match self.array.data_type() {
            DataType::Date32 => Some(Atom::Temporal(Temporal::Date(0))),
            DataType::Timestamp(..) | DataType::Date64 => {
                Some(Atom::Temporal(Temporal::Time(Time::without_zone(0))))
            }
            DataType::Duration(_) => Some(Atom::Temporal(Temporal::Duration(0))),
            other => other.is_decimal().then(|| Atom::Decimal(Decimal::new(0, 0))),
        };
        match &self.form {
            Form::Atoms(..) => of_type(),
            Form::Indirect(_, sources) if let [only] = &sources[..] => only.example(),
            _ => None,
        }
    }

    /// Whether the array's type alone says what the cells are.
    pub fn is_plain(field: &Field) -> bool {
        field.extension_type_name().is_none() && !field.metadata().contains_key(JSON_KEY)
    }

    pub fn datum(&self, row: usize) -> Datum {
        self.get(row).into_datum()
    }
}

impl Cell<'_, '_> {
    pub fn into_datum(self) -> Datum {
        match self {
            Self::Atom(atom) => atom.into_datum(),
            Self::Json(text) => {
                let parsed = text.text().and_then(|text| Datum::parse_every_digit(&text).ok());
                parsed.unwrap_or_else(|| text.into_datum())
            }
            Self::Data(datum) => datum,
            Self::List(elements, rows) => Datum::List(rows.map(|row| elements.datum(row)).collect()),
            Self::Map(entries, rows) => map_datum(entries, rows),
            Self::Record(fields, row) => Datum::Object(
                fields.iter().map(|(name, cells)| ((*name).to_owned(), cells.datum(row))).collect(),
            ),
        }
    }
}

/// An object if every key is a text, or else a list of pairs.
fn map_datum(entries: &Cells, rows: Range<usize>) -> Datum {
    let Form::Records(parts) = &entries.form else { return Datum::Null };
    let [(_, keys), (_, values)] = &parts[..] else { return Datum::Null };
    let field = |row| match keys.datum(row) {
        Datum::Text(name) => Some((name, values.datum(row))),
        _ => None,
    };
    match rows.clone().map(field).collect::<Option<_>>().filter(|_| keys.spare() == Spare::Str) {
        Some(fields) => Datum::Object(fields),
        None => Datum::List(rows.map(|row| Datum::List(vec![keys.datum(row), values.datum(row)])).collect()),
    }
}

fn lists<'a, Offset: OffsetSizeTrait>(inner: &Field, array: &'a GenericListArray<Offset>) -> Form<'a> {
    let offsets = array.value_offsets();
    let ranges = |row: usize| offsets[row].as_usize()..offsets[row + 1].as_usize();
    Form::Lists(Box::new(ranges), Box::new(Cells::new(inner, array.values())))
}

fn list_views<'a, Offset: OffsetSizeTrait>(
    inner: &Field,
    array: &'a GenericListViewArray<Offset>,
) -> Form<'a> {
    let ranges = |row| {
        let start = array.value_offset(row).as_usize();
        start..start + array.value_size(row).as_usize()
    };
    Form::Lists(Box::new(ranges), Box::new(Cells::new(inner, array.values())))
}

fn dictionary<'a>(field: &Field, array: &'a dyn Array) -> Form<'a> {
    let levels = array.as_any_dictionary().values();
    let keys = crate::levels::keys(array);
    Form::Indirect(Box::new(move |row| (0, keys(row))), vec![Cells::new(field, levels)])
}

fn runs<'a, End: RunEndIndexType>(field: &Field, array: &'a dyn Array) -> Form<'a> {
    let runs = array.as_run::<End>();
    Form::Indirect(Box::new(|row| (0, runs.get_physical_index(row))), vec![Cells::new(field, runs.values())])
}

fn union<'a>(fields: &UnionFields, array: &'a UnionArray) -> Form<'a> {
    let child = |identifier| -> &'a ArrayRef { array.child(identifier) };
    let sources = fields.iter().map(|(identifier, field)| Cells::new(field, child(identifier))).collect();
    let identifiers: Vec<i8> = fields.iter().map(|(identifier, _)| identifier).collect();
    let find = move |row| {
        let source = identifiers.iter().position(|each| *each == array.type_id(row));
        (source.unwrap_or(0), array.value_offset(row))
    };
    Form::Indirect(Box::new(find), sources)
}
