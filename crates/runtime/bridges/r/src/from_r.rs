//! R objects as values: lenient about the container, and exact about what it holds.

use std::borrow::Cow;

use sinter_abi::manifest::{EntryIndex, Kind, TypeIndex};
use sinter_semantics::Datum;
use sinter_values::data::dynamic::Dynamic;
use sinter_values::data::{mismatch, narrow};
use sinter_values::heap::Counted;
use sinter_values::text::Text;
use sinter_values::value::{Blank, ListBlank, Place, ProductBlank, SumBlank, outside_kind};
use sinter_values::{array, handle, program};

use crate::condition::Problem;
use crate::item::{Atom, Data, Item};
use crate::object::{Handle, Object, Outcome};
use crate::session::Session;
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
}

impl Session {
    pub(crate) fn fill(&self, item: Item, place: Place) -> Filled {
        let conversion = Conversion { session: self, item, wanted: place.type_index, depth: 0 };
        place.receive(|place| conversion.fill(place), Problem::from)
    }
}

impl<'a> Conversion<'a> {
    fn fill(self, place: Place) -> Filled {
        let part = |item: Item, place: Place| self.part(item, place);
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
            Blank::Str(slot) => *slot = Text::new(&self.text()?),
            Blank::List(list) => self.list(list)?,
            Blank::Optional(_) if self.is_null() => {}
            Blank::Optional(optional) => self.part(self.item, optional.some())?,
            Blank::Tuple(tuple) => self.tuple(tuple)?,
            Blank::Record(record) => self.record(record)?,
            Blank::Sum(sum) => self.constructor(sum)?,
            Blank::Function { word, adopt, .. } => *word = self.function(adopt)?,
            Blank::Dynamic(slot) => *slot = Dynamic::new(self.datum()?),
            Blank::Handle(word) => *word = self.session.to_handle(self.item, self.wanted)?,
            Blank::Table(slot) => {
                *slot =
                    self.session.table_from_r(self.item, self.wanted, &part)?.ok_or_else(|| self.refuse())?
            }
            Blank::Void => return Err(self.refuse()),
        }
        Ok(())
    }

    #[inline]
    fn part(self, item: Item, place: Place) -> Filled {
        Conversion { item, wanted: place.type_index, ..self.descend()? }.fill(place)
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
        let length = self.item.length().ok_or_else(|| self.refuse())?;
        if let Data::Bytes(bytes @ [_, ..]) = self.item.data
            && list.push_bytes(bytes)
        {
            return Ok(());
        }
        let element = outside_kind(list.element);
        // Nothing says whether the parts are its rows or, as from `sapply`, its columns.
        if matches!(element, Kind::List { .. } | Kind::Tuple(_) | Kind::Record { .. })
            && self.item.is_matrix()
        {
            return Err(self.refuse());
        }
        if matches!(element, Kind::Record { .. }) && self.item.inherits(c"data.frame")? {
            let rows = self.session.support(c"rows_of", &[&self.item.to_object()?])?;
            return Conversion { item: rows.item()?, ..self }.list(list);
        }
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

    /// Here only the object's shape can decide.
    #[inline(never)]
    fn datum(self) -> Filled<Datum> {
        let length = self.item.length().ok_or_else(|| self.refuse())?;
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
