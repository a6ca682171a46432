//! R objects as values: lenient about the container, and exact about what it holds.

use std::borrow::Cow;

use sinter_abi::manifest::{EntryIndex, Kind, TypeIndex};
use sinter_semantics::Datum;
use sinter_semantics::time::Temporal;
use sinter_values::data::dynamic::Dynamic;
use sinter_values::data::number::Number;
use sinter_values::data::{atom, mismatch, narrow};
use sinter_values::heap::Counted;
use sinter_values::table::{Table, columns};
use sinter_values::text::{Pool, Text};
use sinter_values::value::{Blank, ListBlank, Place, ProductBlank, SumBlank, outside_kind, present_kind};
use sinter_values::{array, handle, program};

use crate::condition::Problem;
use crate::item::{Atom, Data, Item};
use crate::object::{Handle, Object, Outcome};
use crate::session::Session;
use crate::times::{Clock, Grain};
use crate::{BRIDGE, form};

/// An environment may contain itself, and a vector of one is its own element.
const DEPTH_LIMIT: usize = 500_000;

type Filled<Output = ()> = Result<Output, Problem>;

/// An object on its way to becoming a value of one type.
#[derive(Clone, Copy)]
struct Conversion<'a> {
    session: &'a Session,
    item: Item<'a>,
    wanted: TypeIndex,
    depth: usize,
    /// Whether the item is a cell of a column.
    is_cell: bool,
}

impl Session {
    pub(crate) fn fill(&self, item: Item, place: Place) -> Filled {
        let conversion =
            Conversion { session: self, item, wanted: place.type_index, depth: 0, is_cell: false };
        place.receive(|place| conversion.fill(place), Problem::from)
    }
}

impl<'a> Conversion<'a> {
    fn fill(self, place: Place) -> Filled {
        let part = |item: Item, place: Place| self.part(item, place);
        if matches!(self.item.data, Data::List(_)) && self.is_time_in_parts()? {
            let whole = self.session.support(c"as.POSIXct", &[&self.item.to_object()?])?;
            return self.part(whole.item()?, place);
        }
        if !array::sizes(self.wanted).is_empty()
            && let Some(shape) = self.session.shape_of(self.item, self.wanted)?
        {
            return self.session.fill_array(self.item, &shape, place, &part);
        }
        match place.blank() {
            // A function that is called for its effect may return anything.
            Blank::Unit => {}
            Blank::Bool(slot) => {
                *slot = self.scalar(|atom| if let Atom::Bool(value) = atom { Some(value) } else { None })?;
            }
            Blank::Int(slot) => *slot = self.scalar(Atom::integer)?.into(),
            Blank::Fixed(fixed) => self.scalar(|atom| fixed.set(atom.integer()?.into()))?,
            Blank::F32(slot) => *slot = self.scalar(|atom| narrow(atom.real()?))?,
            Blank::F64(slot) => *slot = self.scalar(Atom::real)?,
            Blank::Str(slot) if matches!(self.item.data, Data::Text(_)) => *slot = Text::new(&self.text()?),
            blank @ (Blank::Str(_) | Blank::Temporal(_)) => self.text_or_time(blank)?,
            Blank::List(list) => self.list(list)?,
            Blank::Optional(_) if self.is_null() => {}
            Blank::Optional(optional) => self.part(self.item, optional.some())?,
            Blank::Tuple(tuple) => self.tuple(tuple)?,
            Blank::Record(record) => self.record(record)?,
            Blank::Sum(sum) => self.constructor(sum)?,
            Blank::Function { word, adopt, .. } => *word = self.function(adopt)?,
            Blank::Dynamic(slot) => *slot = Dynamic::new(self.datum()?),
            Blank::Handle(word) => *word = self.session.to_handle(self.item, self.wanted)?,
            Blank::Table(slot) => *slot = self.table()?,
            Blank::Void => return Err(self.refuse()),
        }
        Ok(())
    }

    #[inline]
    fn part(self, item: Item, place: Place) -> Filled {
        Conversion { item, wanted: place.type_index, ..self.descend()? }.fill(place)
    }

    fn cell(self, item: Item, place: Place) -> Filled {
        Conversion { item, wanted: place.type_index, is_cell: true, ..self.descend()? }.fill(place)
    }

    /// Only a record is read from the parts of a `POSIXlt`.
    fn is_time_in_parts(self) -> Outcome<bool> {
        let wants_parts = || matches!(present_kind(self.wanted), Kind::Record { .. } | Kind::Handle);
        Ok(self.item.has_class("POSIXlt")? && !wants_parts())
    }

    #[inline(never)]
    fn table(self) -> Filled<Table> {
        let frame = self.session.frame(self.item)?.ok_or_else(|| self.refuse())?;
        let data = |item: Item| Conversion { item, ..self.descend()? }.datum();
        self.session.table_from_r(&frame, self.wanted, &|item, place| self.cell(item, place), &data)
    }

    /// Either may be given as the other.
    #[inline(never)]
    fn text_or_time(self, blank: Blank) -> Filled {
        let item = if let Data::List([_]) = self.item.data { self.item.element(0)? } else { self.item };
        let clock = Clock::of(item)?;
        let given = match (&clock, item.atom()) {
            (_, Some(Atom::Text(_))) => Some(atom::Atom::Text(self.text()?)),
            (Some(clock), Some(number)) => read_time(clock, number).map(atom::Atom::Temporal),
            (None, Some(number)) if self.is_cell && matches!(blank, Blank::Str(_)) => {
                number.integer().and_then(|whole| atom::Atom::digits_of(Number::Whole(whole.into())))
            }
            _ => None,
        };
        Ok(given.ok_or_else(|| self.refuse())?.fill_blank(self.wanted, blank, &mut Pool::default())?)
    }

    #[inline]
    fn descend(self) -> Filled<Self> {
        if self.depth == DEPTH_LIMIT {
            return Err(Problem::Endless);
        }
        Ok(Self { depth: self.depth + 1, ..self })
    }

    #[cold]
    fn refuse(self) -> Problem {
        let describe = || -> Outcome<String> {
            let found = self.session.support(c"describe", &[&self.item.to_object()?])?;
            Ok(found.item()?.text()?.unwrap_or_default().into_owned())
        };
        describe().map_or_else(Problem::from, |found| mismatch::expected(self.wanted, &found).into())
    }

    /// A list of one is as good as a vector of one, since `values[1]` may be either.
    #[inline]
    fn scalar<Output>(self, read: impl FnOnce(Atom<'a>) -> Option<Output>) -> Filled<Output> {
        let item = if let Data::List([_]) = self.item.data { self.item.element(0)? } else { self.item };
        item.atom().and_then(read).ok_or_else(|| self.refuse())
    }

    fn text(self) -> Filled<Cow<'a, str>> {
        let characters = self.scalar(|atom| if let Atom::Text(text) = atom { Some(text) } else { None })?;
        characters.decode()?.ok_or_else(|| mismatch::expected(self.wanted, "a text that is not UTF-8").into())
    }

    /// For an optional type. A lone `NA` is also a vector of one, if that is what the type can hold.
    fn is_null(self) -> bool {
        let holds_missing = || {
            let Kind::Optional { inner, .. } = outside_kind(self.wanted) else { return false };
            let Kind::List { element, .. } = outside_kind(*inner) else { return false };
            matches!(outside_kind(*element), Kind::Optional { .. })
        };
        matches!(self.item.data, Data::Null) || self.item.is_missing() && !holds_missing()
    }

    #[inline(never)]
    fn list(self, mut list: ListBlank) -> Filled {
        if let Data::Bytes(bytes @ [_, ..]) = self.item.data
            && list.push_bytes(bytes)
        {
            return Ok(());
        }
        if let Some(wanted) = columns::of_record(list.element)
            && (self.item.is_matrix() || self.is_frame()?)
            && let Some(frame) = self.session.frame(self.item)?
        {
            return self.session.fill_rows(&frame, &wanted, &mut list, &|item, place| self.cell(item, place));
        }
        let element = outside_kind(list.element);
        // Nothing says whether the parts are its rows or, as from `sapply`, its columns.
        if matches!(element, Kind::List { .. } | Kind::Tuple(_) | Kind::Record { .. })
            && self.item.is_matrix()
        {
            return Err(self.refuse());
        }
        let length = self.item.length().ok_or_else(|| self.refuse())?;
        list.reserve(length);
        let names = if form::is_map(self.wanted) { self.item.names()? } else { None };
        for position in 0..length {
            let (item, place) = (self.item.element(position)?, list.push());
            let filled = match names {
                Some(names) => self.pair(names.element(position)?, item, place),
                None => self.part(item, place),
            };
            filled.map_err(|problem| problem.in_element(position))?;
        }
        Ok(())
    }

    fn is_frame(self) -> Outcome<bool> {
        Ok(self.item.inherits(c"data.frame")? || self.item.has_class("ArrowTabular")?)
    }

    fn pair(self, name: Item, value: Item, place: Place) -> Filled {
        let Blank::Tuple(mut pair) = place.blank() else { program::damaged() };
        self.part(name, pair.field(0))?;
        self.part(value, pair.field(1))
    }

    #[inline(never)]
    fn tuple(self, mut tuple: ProductBlank) -> Filled {
        let (length, found) = (tuple.fields.len(), self.item.length().ok_or_else(|| self.refuse())?);
        if found != length {
            return Err(mismatch::wrong_length(self.wanted, length, found).into());
        }
        (0..length).try_for_each(|position| {
            let filled = self.part(self.item.element(position)?, tuple.field(position));
            filled.map_err(|problem| problem.in_element(position))
        })
    }

    #[inline(never)]
    fn record(self, mut record: ProductBlank) -> Filled {
        if let Data::Other = self.item.data {
            let names = self.session.field_names(self.wanted, record.fields)?;
            let fields: Object = self.session.support(c"fields_of", &[&self.item.to_object()?, names])?;
            let item = fields.item()?;
            let Data::List(_) = item.data else { return Err(self.refuse()) };
            return Conversion { item, ..self }.record(record);
        }
        let names = match self.names()? {
            Some(names) => names,
            None if matches!(self.item.data, Data::List([])) => vec![],
            None => return Err(self.refuse()),
        };
        for (position, field) in record.fields.iter().enumerate() {
            let Some(found) = names.iter().position(|name| *name == field.name) else {
                record.leave_out(position)?;
                continue;
            };
            let filled = self.part(self.item.element(found)?, record.field(position));
            filled.map_err(|problem| problem.in_field(&field.name))?;
        }
        Ok(())
    }

    fn names(self) -> Filled<Option<Vec<Cow<'a, str>>>> {
        let Some(names) = self.item.names()? else { return Ok(None) };
        let name = |position| {
            let refuse = || mismatch::expected(self.wanted, "a name that is NA or is not UTF-8").into();
            names.element(position)?.text()?.ok_or_else(refuse)
        };
        (0..names.length().unwrap_or(0)).map(name).collect::<Filled<_>>().map(Some)
    }

    #[inline(never)]
    fn constructor(self, sum: SumBlank) -> Filled {
        let names = if let Data::List(_) = self.item.data { self.names()? } else { None };
        let Some([name]) = names.as_deref() else {
            sum.choose(&self.text()?, false)?;
            return Ok(());
        };
        let (product, item) = (sum.choose(name, true)?, self.item.element(0)?);
        let filled = match product.fields {
            [_] => self.part(item, product.into_field(0)),
            _ => Conversion { item, ..self }.tuple(product),
        };
        filled.map_err(|problem| problem.in_field(name))
    }

    #[inline(never)]
    fn function(self, adopt: Option<EntryIndex>) -> Filled<Counted> {
        let adopt = adopt.filter(|_| self.item.is_function()).ok_or_else(|| self.refuse())?;
        // SAFETY: this is the entry that adopts handles for the function's type.
        Ok(unsafe { handle::adopt(handle::hold(&BRIDGE, Handle::new(self.item.to_object()?)), adopt) }?)
    }

    /// Whether a list's elements are not all that it holds, or not what it means.
    fn has_hidden_shape(self) -> Outcome<bool> {
        Ok(self.item.has_class("data.frame")? || self.item.has_class("POSIXlt")?)
    }

    /// Here only the object's shape can decide.
    #[inline(never)]
    fn datum(self) -> Filled<Datum> {
        let length = self.item.length().ok_or_else(|| self.refuse())?;
        if self.item.is_matrix() || matches!(self.item.data, Data::List(_)) && self.has_hidden_shape()? {
            let data = self.session.frames(c"as_data", &[&self.item.to_object()?])?;
            return Conversion { item: data.item()?, ..self.descend()? }.datum();
        }
        let inner = |position| Conversion { item: self.item.element(position)?, ..self.descend()? }.datum();
        if let Some(names) = self.names()? {
            let field = |(position, name): (_, Cow<str>)| {
                let field = inner(position).map_err(|problem| problem.in_field(&name))?;
                Ok((name.into_owned(), field))
            };
            return names.into_iter().enumerate().map(field).collect::<Filled<_>>().map(Datum::Object);
        }
        Ok(match (self.item.data, self.item.atom()) {
            (Data::Null, _) | (_, Some(Atom::Missing)) => Datum::Null,
            (_, Some(number)) if let Some(clock) = Clock::of(self.item)? => {
                atom::Atom::Temporal(read_time(&clock, number).ok_or_else(|| self.refuse())?).into_datum()
            }
            (_, Some(Atom::Bool(value))) => Datum::Bool(value),
            (_, Some(Atom::Integer(value))) => Datum::Integer(value.into()),
            (_, Some(atom @ Atom::Double(value))) => {
                atom.integer().map_or(Datum::Real(value), |whole| Datum::Integer(whole.into()))
            }
            (_, Some(Atom::Text(_))) => Datum::Text(self.text()?.into_owned()),
            (Data::Factor([_], _), None) => return Err(self.refuse()),
            (_, None) => {
                let element = |position| inner(position).map_err(|problem| problem.in_element(position));
                Datum::List((0..length).map(element).collect::<Filled<_>>()?)
            }
        })
    }
}

fn read_time<'c>(clock: &'c Clock, number: Atom) -> Option<Temporal<'c>> {
    clock.read(number.real()?, Grain::Microseconds)
}
