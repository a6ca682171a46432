//! Checking the contents of a `Dynamic` against a type, which makes a value of that type.

use super::blank::present;
use super::{Blank, Form, RecordBuilder, Type, UnknownKeys};
use crate::mismatch::Mismatch;
use crate::{Datum, real};

/// The way from the datum that is checked down to one of its parts.
pub enum Trail<'a> {
    Top,
    Inside { outer: &'a Trail<'a>, position: usize },
}

struct Checker<'a, Dynamic, Texts> {
    whole: &'a Dynamic,
    texts: &'a mut Texts,
    unknown_keys: UnknownKeys,
}

type Filled = Result<(), Mismatch>;

/// The datum must lie in `whole`, which any `Dynamic` in the result then shares.
pub fn check<Value: Blank>(
    whole: &Value::Dynamic,
    datum: &Datum,
    blank: Value,
    texts: &mut Value::Texts,
    unknown_keys: UnknownKeys,
) -> Filled {
    Checker { whole, texts, unknown_keys }.value(datum, &Trail::Top, blank)
}

impl Trail<'_> {
    /// The position of the element or field that each step goes into, outermost first.
    pub fn positions(&self) -> Vec<usize> {
        let mut positions = vec![];
        let mut trail = self;
        while let Trail::Inside { outer, position } = trail {
            positions.push(*position);
            trail = outer;
        }
        positions.reverse();
        positions
    }
}

impl<Dynamic, Texts> Checker<'_, Dynamic, Texts> {
    fn value<Value>(&mut self, datum: &Datum, trail: &Trail, blank: Value) -> Filled
    where
        Value: Blank<Dynamic = Dynamic, Texts = Texts>,
    {
        let wanted = blank.wanted();
        let refuse = || wanted.refuse(&datum.describe());
        match (blank.form(), datum) {
            (Form::Unit | Form::Optional, Datum::Null) => {}
            (Form::Optional, _) => self.value(datum, trail, present(blank).ok_or_else(refuse)?)?,
            (Form::Untyped, _) => blank.share_untyped(self.whole, datum, trail, self.unknown_keys)?,
            (_, Datum::Decimal(value)) => blank.set_decimal(value)?,
            (Form::Bool, Datum::Bool(value)) => blank.set_bool(*value),
            (Form::Integer, Datum::Integer(value)) => blank.set_integer(value).ok_or_else(refuse)?,
            (Form::Single, _) => blank.set_single(datum.to_real().and_then(real::narrow).ok_or_else(refuse)?),
            (Form::Real, _) => blank.set_real(datum.to_real().ok_or_else(refuse)?),
            (Form::Text, Datum::Text(text)) => blank.set_text(text, self.texts),
            (Form::Temporal, Datum::Text(text)) => blank.set_temporal(text)?,
            (Form::List, Datum::List(elements)) => self.list(elements, trail, blank)?,
            (Form::List, Datum::Object(fields)) if wanted.is_map() => self.map(fields, trail, blank)?,
            (Form::Tuple, Datum::List(elements)) => self.tuple(elements, trail, blank)?,
            (Form::Record, Datum::Object(fields)) => self.record(fields, trail, blank)?,
            (Form::Sum, Datum::Text(name)) => drop(blank.choose(name, false)?),
            (Form::Sum, Datum::Object(fields)) if let [(name, contents)] = &fields[..] => {
                self.constructor(name, contents, trail, blank)?;
            }
            _ => return Err(refuse()),
        }
        Ok(())
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn part<Part>(&mut self, datum: &Datum, outer: &Trail, position: usize, blank: Part) -> Filled
    where
        Part: Blank<Dynamic = Dynamic, Texts = Texts>,
    {
        Part::descend(|| self.value(datum, &Trail::Inside { outer, position }, blank))
    }

    #[inline(never)]
    fn list<List>(&mut self, elements: &[Datum], trail: &Trail, mut list: List) -> Filled
    where
        List: Blank<Dynamic = Dynamic, Texts = Texts>,
    {
        list.reserve(elements.len());
        for (position, element) in elements.iter().enumerate() {
            self.part(element, trail, position, list.push()).map_err(|inner| inner.in_element(position))?;
        }
        Ok(())
    }

    #[inline(never)]
    fn map<List>(&mut self, fields: &[(String, Datum)], trail: &Trail, mut pairs: List) -> Filled
    where
        List: Blank<Dynamic = Dynamic, Texts = Texts>,
    {
        for (position, (name, field)) in fields.iter().enumerate() {
            let mut pair = pairs.push();
            pair.field(0).set_text(name, self.texts);
            self.part(field, trail, position, pair.field(1)).map_err(|inner| inner.in_field(name))?;
        }
        Ok(())
    }

    #[inline(never)]
    fn tuple<Tuple>(&mut self, elements: &[Datum], trail: &Trail, mut tuple: Tuple) -> Filled
    where
        Tuple: Blank<Dynamic = Dynamic, Texts = Texts>,
    {
        if elements.len() != tuple.field_count() {
            return Err(tuple.wanted().wrong_length(tuple.field_count(), elements.len()));
        }
        for (position, element) in elements.iter().enumerate() {
            let field = tuple.field(position);
            self.part(element, trail, position, field).map_err(|inner| inner.in_element(position))?;
        }
        Ok(())
    }

    #[inline(never)]
    fn record<Record>(&mut self, fields: &[(String, Datum)], trail: &Trail, record: Record) -> Filled
    where
        Record: Blank<Dynamic = Dynamic, Texts = Texts>,
    {
        let mut record = RecordBuilder::new(record);
        for (position, (name, field)) in fields.iter().enumerate() {
            if let Some(declared) = record.position(name, self.unknown_keys)? {
                let blank = record.field(declared);
                self.part(field, trail, position, blank).map_err(|inner| inner.in_field(name))?;
            }
        }
        record.finish()
    }

    #[inline(never)]
    fn constructor<Sum>(&mut self, name: &str, contents: &Datum, trail: &Trail, sum: Sum) -> Filled
    where
        Sum: Blank<Dynamic = Dynamic, Texts = Texts>,
    {
        let mut fields = sum.choose(name, true)?;
        let filled = match fields.field_count() {
            1 => self.part(contents, trail, 0, fields.field(0)),
            _ => self.part(contents, trail, 0, fields),
        };
        filled.map_err(|inner| inner.in_field(name))
    }
}
