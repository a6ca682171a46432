//! A column of R's that no type declares, as an Arrow column. What Arrow's type cannot say goes in its metadata.

use std::borrow::Cow;
use std::sync::Arc;

use arrow_array::{
    ArrayRef, BooleanArray, DictionaryArray, FixedSizeListArray, Float64Array, Int32Array, Int64Array,
    LargeBinaryArray, LargeListArray, StructArray, Time64NanosecondArray, UInt8Array,
};
use arrow_buffer::{NullBuffer, OffsetBuffer};
use sinter_semantics::Datum;
use sinter_semantics::time::{DAY, Temporal, TemporalKind};
use sinter_tables::batch::{Column, R_ATTRIBUTES_KEY};
use sinter_tables::{inferred, problem, temporal, to_arrow};
use sinter_values::data::mismatch::Mismatch;

use crate::arrays::Converted;
use crate::item::{Atom, Data, Item};
use crate::object::{Object, Outcome};
use crate::session::Session;
use crate::times::{Clock, Grain};

pub struct Reader<'a> {
    pub session: &'a Session,
    /// Reads a value as a `Dynamic` would.
    pub data: &'a dyn Fn(Item) -> Converted<Datum>,
}

impl Reader<'_> {
    pub fn column(&self, name: &str, object: &Object) -> Converted<Column> {
        let parts = self.session.frames(c"structure_of", &[object])?;
        let parts = parts.item()?;
        let (values, sizes) = (parts.element(1)?, parts.element(2)?);
        let column = match parts.element(0)?.text()?.as_deref() {
            Some("frame") => Column::new(name, self.frame(values, size(sizes).unwrap_or(0))?),
            Some("matrix") => Column::new(name, self.matrix(values, size(sizes).unwrap_or(0))?),
            Some("lists") => Column::new(name, self.lists(values, sizes)?),
            _ => self.vector(name, values)?,
        };
        let notes = self.session.frames(c"notes_of", &[object])?;
        Ok(match (self.data)(notes.item()?)? {
            Datum::Null => column,
            notes => column.with_mark(R_ATTRIBUTES_KEY, &notes.to_json(None)),
        })
    }

    fn frame(&self, columns: Item, rows: usize) -> Converted<ArrayRef> {
        let (mut fields, mut children) = (Vec::new(), Vec::new());
        for position in 0..columns.length().unwrap_or(0) {
            let name = columns.names()?.map(|names| names.element(position)?.text()).transpose()?;
            let name = name.flatten().unwrap_or_default();
            let child = self.column(&name, &columns.element(position)?.to_object()?);
            let child = child.map_err(|problem| problem.in_field(&name))?;
            fields.push(child.field);
            children.push(child.cells);
        }
        Ok(Arc::new(StructArray::try_new_with_length(fields.into(), children, None, rows).map_err(problem)?))
    }

    /// The values are in row-major order.
    fn matrix(&self, values: Item, width: usize) -> Converted<ArrayRef> {
        let inner = self.column("item", &values.to_object()?)?;
        Ok(Arc::new(
            FixedSizeListArray::try_new(inner.field, width as i32, inner.cells, None).map_err(problem)?,
        ))
    }

    fn lists(&self, values: Item, sizes: Item) -> Converted<ArrayRef> {
        let sizes: Vec<Option<usize>> = each(sizes, size)?;
        let nulls: NullBuffer = sizes.iter().map(Option::is_some).collect();
        let offsets = OffsetBuffer::from_lengths(sizes.iter().map(|size| size.unwrap_or(0)));
        if let Data::Bytes(bytes) = values.data {
            return Ok(Arc::new(
                LargeBinaryArray::try_new(offsets, bytes.to_vec().into(), Some(nulls)).map_err(problem)?,
            ));
        }
        let inner = self.column("item", &values.to_object()?)?;
        Ok(Arc::new(
            LargeListArray::try_new(inner.field, offsets, inner.cells, Some(nulls)).map_err(problem)?,
        ))
    }

    fn vector(&self, name: &str, values: Item) -> Converted<Column> {
        let cells: ArrayRef = match values.data {
            _ if let Some(clock) = Clock::of(values)? => times(values, &clock)?,
            Data::Logical(_) => {
                let truth =
                    |item: Item| if let Atom::Bool(value) = item.atom()? { Some(value) } else { None };
                Arc::new(BooleanArray::from(each(values, truth)?))
            }
            Data::Integer(_) | Data::Integer64(_) => {
                Arc::new(Int64Array::from(each(values, |item| item.atom()?.integer())?))
            }
            Data::Double(_) => Arc::new(Float64Array::from(each(values, |item| item.atom()?.real())?)),
            Data::Bytes(bytes) => Arc::new(UInt8Array::from(bytes.to_vec())),
            Data::Text(_) => texts(values)?,
            Data::Factor(codes, _) => return self.factor(name, values, codes),
            Data::List(cells) => {
                let datum =
                    |row| (self.data)(values.element(row)?).map_err(|problem| problem.in_element(row));
                let data: Vec<Datum> = (0..cells.len()).map(datum).collect::<Converted<_>>()?;
                return Ok(inferred::of_data(name, &data.iter().collect::<Vec<_>>()));
            }
            Data::Null | Data::Other => {
                return Err(problem(
                    "a column must be a list, or a vector of truth values, real numbers or texts",
                )
                .into());
            }
        };
        Ok(Column::new(name, cells))
    }

    fn factor(&self, name: &str, values: Item, codes: &[i32]) -> Converted<Column> {
        let levels = texts(self.session.support(c"levels", &[&values.to_object()?])?.item()?)?;
        let keys: Int32Array = codes.iter().map(|&code| (code > 0).then(|| code - 1)).collect();
        let column = Column::new(name, Arc::new(DictionaryArray::try_new(keys, levels).map_err(problem)?));
        let is_ordered = values.has_class("ordered")?;
        Ok(column.with_field(|field| field.with_dict_is_ordered(is_ordered)))
    }
}

fn each<'a, Output>(values: Item<'a>, read: impl Fn(Item<'a>) -> Output) -> Outcome<Vec<Output>> {
    (0..values.length().unwrap_or(0)).map(|row| values.element(row).map(&read)).collect()
}

fn size(item: Item) -> Option<usize> {
    usize::try_from(item.atom()?.integer()?).ok()
}

fn texts(values: Item) -> Converted<ArrayRef> {
    let text = |row| {
        let item = values.element(row)?;
        match item.text()? {
            None if !item.is_missing() => Err(problem("the text is not UTF-8").in_element(row).into()),
            text => Ok(text),
        }
    };
    let texts: Vec<Option<Cow<str>>> =
        (0..values.length().unwrap_or(0)).map(text).collect::<Converted<_>>()?;
    Ok(to_arrow::text_array(texts.iter().map(Option::as_deref)))
}

fn times(values: Item, clock: &Clock) -> Converted<ArrayRef> {
    let read = |(row, number): (usize, Option<f64>)| {
        // R takes NaN for a missing time too.
        let Some(number) = number.filter(|number| !number.is_nan()) else { return Ok(None) };
        let refuse =
            || problem(format!("a table has no way to hold the date or time {number}")).in_element(row);
        clock.read(number, Grain::Exact).map(Some).ok_or_else(refuse)
    };
    let numbers = each(values, |item| item.atom()?.real())?;
    let given: Vec<Option<Temporal>> =
        numbers.into_iter().enumerate().map(read).collect::<Result<_, Mismatch>>()?;
    let since_midnight = |value: &Option<Temporal>| match value {
        Some(Temporal::Duration(length @ 0..DAY)) => Some(Some(*length as i64)),
        Some(_) => None,
        None => Some(None),
    };
    if values.has_class("hms")?
        && let Some(times) = given.iter().map(since_midnight).collect::<Option<Time64NanosecondArray>>()
    {
        return Ok(Arc::new(times));
    }
    let kind = match clock {
        Clock::Date => TemporalKind::Date,
        Clock::Time(_) => TemporalKind::Time,
        Clock::Duration(_) => TemporalKind::Duration,
    };
    if let Some(row) = given.iter().position(|value| value.as_ref().is_some_and(|value| value.kind() != kind))
    {
        return Err(problem("the date has a fraction of a day; round it, or make it a POSIXct")
            .in_element(row)
            .into());
    }
    let zone = if let Clock::Time(zone) = clock { Some(zone.as_str()) } else { None };
    Ok(temporal::array(kind, given.iter().cloned(), zone)?)
}
