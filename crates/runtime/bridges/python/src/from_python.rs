//! Python objects as values: lenient about an object's class, and exact about what it holds.

use num_traits::ToPrimitive;
use sinter_abi::manifest::{EntryIndex, Kind, TypeIndex};
use sinter_semantics::Datum;
use sinter_values::data::atom::Atom;
use sinter_values::data::dynamic::Dynamic;
use sinter_values::data::mismatch;
use sinter_values::data::narrow;
use sinter_values::data::number::Number;
use sinter_values::handle;
use sinter_values::heap::Counted;
use sinter_values::text::{Pool, Text};
use sinter_values::value::{Blank, ListBlank, Place, ProductBlank, SumBlank, outside_kind, present_kind};

use crate::api::{Family, Raw};
use crate::exception::{self, Problem};
use crate::handles::Handle;
use crate::object::{Object, Outcome};
use crate::session::Session;
use crate::tables::keeps_nan;

/// A `Dynamic` that is deeper than this is taken to have no end.
const DYNAMIC_DEPTH_LIMIT: usize = 100_000;

/// An object on its way to becoming a value of one type.
#[derive(Clone, Copy)]
struct Conversion<'a> {
    session: &'a Session,
    object: &'a Object,
    wanted: TypeIndex,
    ancestry: &'a Ancestry,
}

/// Finds an object that contains itself, by Brent's method: it remembers one container on the way
/// down, and takes another each time that the depth doubles.
#[derive(Clone, Copy, Default)]
struct Ancestry {
    depth: usize,
    landmark: Option<(Raw, TypeIndex)>,
    /// Whether Python has no other way to any of the containers above.
    is_alone: bool,
    /// Whether the object is a cell of a column, where pandas holds whole numbers with gaps as reals.
    is_cell: bool,
    /// Whether an array may be read where it lies, though Python can still reach it.
    may_borrow: bool,
}

impl Session {
    pub(crate) fn fill(&self, object: &Object, place: Place, may_borrow: bool) -> Result<(), Problem> {
        let ancestry = Ancestry { may_borrow, ..Ancestry::default() };
        place.receive(|place| self.fill_part(object, place, &ancestry), Problem::from)
    }

    /// The caller's reference to the object is its own, and is then dropped.
    #[inline]
    pub(crate) fn fill_result(&self, object: &Object, place: Place) -> Result<(), Problem> {
        let ancestry = Ancestry { is_alone: true, ..Ancestry::default() };
        place.receive(|place| self.fill_part(object, place, &ancestry), Problem::from)
    }

    fn fill_part(&self, object: &Object, place: Place, ancestry: &Ancestry) -> Result<(), Problem> {
        let conversion = Conversion { session: self, object, wanted: place.type_index, ancestry };
        if self.form(place.type_index).takes_array
            && let Some(parts) = self.find_array(object, place.type_index, conversion.is_alone())?
        {
            let ancestry = Ancestry { is_alone: false, ..conversion.descend()? };
            let fill = |element: &Object, place: Place| self.fill_part(element, place, &ancestry);
            return self.fill_array(&parts, place, ancestry.may_borrow, fill);
        }
        match place.blank() {
            // A function that is called for its effect may return anything.
            Blank::Unit => {}
            Blank::Bool(slot) if let Some(value) = object.as_bool() => *slot = value,
            Blank::Int(slot) if object.is(Family::Int) => match object.to_i64()? {
                Some(small) => *slot = small.into(),
                None => *slot = object.to_big()?.into(),
            },
            Blank::Fixed(fixed) if object.is(Family::Int) => {
                let value = match object.to_i64()? {
                    Some(small) => Some(small.into()),
                    None => object.to_big()?.to_i128(),
                };
                value.and_then(|value| fixed.set(value)).ok_or_else(|| conversion.refuse())?;
            }
            Blank::F32(slot) if let Some(value) = conversion.plain_real()? => {
                *slot = narrow(value).ok_or_else(|| conversion.refuse())?;
            }
            Blank::F64(slot) if let Some(value) = conversion.plain_real()? => *slot = value,
            Blank::Str(slot) if let Some(text) = conversion.plain_text()? => *slot = text,
            blank @ (Blank::Bool(_)
            | Blank::Int(_)
            | Blank::Fixed(_)
            | Blank::F32(_)
            | Blank::F64(_)
            | Blank::Str(_)
            | Blank::Temporal(_)) => conversion.atom(blank)?,
            Blank::List(list) => conversion.list(list)?,
            Blank::Optional(_) if object.is_none() || conversion.is_missing()? => {}
            Blank::Optional(optional) => self.fill_part(object, optional.some(), ancestry)?,
            Blank::Tuple(tuple) => conversion.tuple(tuple)?,
            Blank::Record(record) => conversion.record(record)?,
            Blank::Sum(sum) => conversion.constructor(sum)?,
            Blank::Function { word, call, adopt } => *word = conversion.function(call, adopt)?,
            Blank::Dynamic(slot) => *slot = Dynamic::new(conversion.datum()?),
            Blank::Handle(word) => *word = self.to_handle(object, conversion.wanted)?,
            Blank::Table(slot) => {
                *slot =
                    self.table_from_python(object, conversion.wanted)?.ok_or_else(|| conversion.refuse())?
            }
            Blank::Void => return Err(conversion.refuse()),
        }
        Ok(())
    }
}

/// The larger cases are not inlined, so that converting a number needs no large frame.
impl Conversion<'_> {
    #[inline]
    fn accept<Output>(self, outcome: Outcome<Output>) -> Result<Output, Problem> {
        outcome.map_err(|raised| exception::dismiss(raised).map_or_else(Problem::from, |()| self.refuse()))
    }

    #[cold]
    fn refuse(self) -> Problem {
        let found = self.session.support(c"describe", std::slice::from_ref(self.object));
        let mismatch = found.and_then(|found| Ok(mismatch::expected(self.wanted, found.as_str()?)));
        mismatch.map_or_else(Problem::from, Problem::from)
    }

    /// The ancestry of this container's parts.
    fn descend(self) -> Result<Ancestry, Problem> {
        let here = Some((self.object.raw(), self.wanted));
        if self.ancestry.landmark == here {
            return Err(mismatch::expected(self.wanted, "a value that contains itself").into());
        }
        let depth = self.ancestry.depth + 1;
        let is_alone = self.is_alone()
            && [Family::Tuple, Family::List, Family::Dict].into_iter().any(|family| self.object.is(family));
        Ok(Ancestry {
            depth,
            landmark: if depth.is_power_of_two() { here } else { self.ancestry.landmark },
            is_alone,
            is_cell: false,
            may_borrow: self.ancestry.may_borrow,
        })
    }

    /// A part has one reference from its container, and one from here.
    fn is_alone(self) -> bool {
        self.ancestry.is_alone && self.object.references() == 1 + u32::from(self.ancestry.depth > 0)
    }

    /// The same data in built-in types, for an object such as a NumPy scalar or a mapping.
    fn simplified(self) -> Result<Object, Problem> {
        let simple = self.session.support(c"simplify", std::slice::from_ref(self.object))?;
        if simple.raw() == self.object.raw() { Err(self.refuse()) } else { Ok(simple) }
    }

    /// Python writes a whole real as an `int`, so one that is not in a column is rounded as `float` would.
    #[inline]
    fn plain_real(self) -> Result<Option<f64>, Problem> {
        match self.object.as_float() {
            None if self.object.is(Family::Int) && !self.ancestry.is_cell => {
                self.accept(self.object.to_f64()).map(Some)
            }
            real => Ok(real),
        }
    }

    #[inline(never)]
    fn plain_text(self) -> Result<Option<Text>, Problem> {
        if self.object.is(Family::Str) {
            return self.accept(self.object.as_str()).map(|text| Some(Text::new(text)));
        }
        if !self.session.form(self.wanted).is_bytes {
            return Ok(None);
        }
        let text = self.accept(self.session.support(c"decode", std::slice::from_ref(self.object)))?;
        Ok(Some(Text::new(text.as_str()?)))
    }

    /// A single value that is not of the built-in class for its type.
    #[inline(never)]
    fn atom(self, blank: Blank) -> Result<(), Problem> {
        let wants_whole = matches!(blank, Blank::Int(_) | Blank::Fixed(_));
        let wants_real = matches!(blank, Blank::F32(_) | Blank::F64(_));
        let is_cell = self.ancestry.is_cell;
        let atom = match self.accept(self.session.atom_of(self.object, wants_whole || wants_real))? {
            Some(Atom::Number(Number::Real(_))) if wants_whole && !is_cell => None,
            Some(Atom::Number(Number::Truth(value))) if wants_real => {
                Some(Atom::Number(Number::Whole(value.into())))
            }
            Some(Atom::Text(_)) if wants_real => None,
            Some(Atom::Number(number)) if is_cell && matches!(blank, Blank::Str(_)) => {
                Atom::digits_of(number)
            }
            None if is_cell && self.object.is(Family::Bytes) => {
                Some(Atom::Bytes(self.object.as_bytes()?.into()))
            }
            atom => atom,
        };
        let Some(atom) = atom else { return Err(self.refuse()) };
        atom.fill_blank(self.wanted, blank, &mut Pool::default()).map_err(|mismatch| match atom {
            // These have a reason that the object alone does not show.
            Atom::Temporal(_) | Atom::Decimal(_) => mismatch.into(),
            Atom::Number(Number::Whole(_)) if wants_real => mismatch.into(),
            _ => self.refuse(),
        })
    }

    /// For an optional type. pandas has NaN for a missing text too, and keeps it so when it makes a `dict`.
    #[inline(never)]
    fn is_missing(self) -> Result<bool, Problem> {
        let can_be_nan =
            || matches!(present_kind(self.wanted), Kind::F32 | Kind::F64 | Kind::Dynamic | Kind::Handle);
        match self.object.as_float() {
            Some(real) => Ok(real.is_nan() && !can_be_nan()),
            None if matches!(present_kind(self.wanted), Kind::Handle | Kind::Function { .. }) => Ok(false),
            None => self.accept(self.session.is_missing(self.object)),
        }
    }

    #[inline(never)]
    fn list(self, mut list: ListBlank) -> Result<(), Problem> {
        let mut ancestry = self.descend()?;
        let mut source = self.object.clone();
        if source.is(Family::List) || source.is(Family::Tuple) {
            list.reserve(source.length()?);
        } else if source.is(Family::Str) {
            return Err(self.refuse());
        } else if source.is(Family::Bytes) && list.push_bytes(source.as_bytes()?)
            || self.rows(&mut list, ancestry)?
        {
            return Ok(());
        } else if let Some(cells) = self.cells(list.element)? {
            source = cells;
            ancestry.is_cell = true;
        } else if matches!(outside_kind(list.element), Kind::Tuple(pair) if pair.fields.len() == 2) {
            source = self.session.support(c"pairs", &[source])?;
        }
        for (position, element) in self.accept(source.iterate())?.enumerate() {
            let filled = self.session.fill_part(&element?, list.push(), &ancestry);
            filled.map_err(|problem| problem.locate(|inner| inner.in_element(position)))?;
        }
        Ok(())
    }

    /// Fills a list of records from a frame, and says whether they were such.
    fn rows(self, list: &mut ListBlank, ancestry: Ancestry) -> Result<bool, Problem> {
        let ancestry = Ancestry { is_alone: false, is_cell: true, ..ancestry };
        self.session
            .fill_rows(self.object, list, &|cell, place| self.session.fill_part(cell, place, &ancestry))
    }

    /// The cells of a column. A frame is refused, since it would give its labels or its columns.
    fn cells(self, element: TypeIndex) -> Result<Option<Object>, Problem> {
        self.refuse_frame()?;
        let cells =
            self.session.support(c"cells_of", &[self.object.clone(), Object::bool(keeps_nan(element))])?;
        Ok((!cells.is_none()).then_some(cells))
    }

    fn refuse_frame(self) -> Result<(), Problem> {
        let is_frame = self.session.support(c"is_frame", std::slice::from_ref(self.object))?;
        if is_frame.as_bool() == Some(true) { Err(self.refuse()) } else { Ok(()) }
    }

    #[inline(never)]
    fn tuple(self, mut tuple: ProductBlank) -> Result<(), Problem> {
        if self.object.is(Family::Str) || self.object.is(Family::Dict) {
            return Err(self.refuse());
        }
        if !self.object.is(Family::Tuple) && !self.object.is(Family::List) {
            self.refuse_frame()?;
        }
        let (length, ancestry) = (tuple.fields.len(), self.descend()?);
        let mut elements = self.accept(self.object.iterate())?;
        for position in 0..length {
            let element =
                elements.next().ok_or_else(|| mismatch::wrong_length(self.wanted, length, position))??;
            let filled = self.session.fill_part(&element, tuple.field(position), &ancestry);
            filled.map_err(|problem| problem.locate(|inner| inner.in_element(position)))?;
        }
        elements.next().transpose()?.map_or(Ok(()), |_| Err(self.refuse()))
    }

    #[inline(never)]
    fn record(self, mut record: ProductBlank) -> Result<(), Problem> {
        let (keys, mut ancestry) = (self.session.keys(self.wanted, record.fields)?, self.descend()?);
        let mut dict = self.object.clone();
        if !dict.is(Family::Dict) {
            // A row of a pandas frame has one type for all its numbers.
            ancestry.is_cell =
                self.session.support(c"comes_from_library", &[dict.clone()])?.as_bool() == Some(true);
            dict =
                self.session.support(c"fields_of", &[dict, Object::list(keys.iter().cloned().map(Ok))?])?;
            if dict.is_none() {
                return Err(self.refuse());
            }
        }
        for (position, (key, field)) in keys.iter().zip(record.fields).enumerate() {
            let Some(value) = dict.get(key)? else {
                record.leave_out(position)?;
                continue;
            };
            let filled = self.session.fill_part(&value, record.field(position), &ancestry);
            filled.map_err(|problem| problem.locate(|inner| inner.in_field(&field.name)))?;
        }
        Ok(())
    }

    #[inline(never)]
    fn constructor(self, sum: SumBlank) -> Result<(), Problem> {
        if !self.object.is(Family::Dict) {
            sum.choose(self.accept(self.object.as_str())?, false)?;
            return Ok(());
        }
        let Ok([(key, contents)]) = <[_; 1]>::try_from(self.pairs()?) else { return Err(self.refuse()) };
        let name = self.accept(key.as_str())?;
        let product = sum.choose(name, true)?;
        let filled = match product.fields {
            [_] => self.session.fill_part(&contents, product.into_field(0), &self.descend()?),
            _ => Conversion { object: &contents, ..self }.tuple(product),
        };
        filled.map_err(|problem| problem.locate(|inner| inner.in_field(name)))
    }

    #[inline(never)]
    fn function(self, call: EntryIndex, adopt: Option<EntryIndex>) -> Result<Counted, Problem> {
        if let Some(function) = self.session.callbacks.original(self.object, call) {
            return Ok(function);
        }
        let adopt = adopt.filter(|_| self.object.is_callable()).ok_or_else(|| self.refuse())?;
        // SAFETY: this is the entry that adopts handles for the function's type.
        unsafe { handle::adopt(Handle::hold(self.object), adopt) }
            .map_err(|failure| self.session.raise(failure).into())
    }

    #[inline(never)]
    fn datum(self) -> Result<Datum, Problem> {
        let (object, ancestry) = (self.object, &self.descend()?);
        let inner = |object: &Object| Conversion { object, ancestry, ..self }.datum();
        Ok(if ancestry.depth > DYNAMIC_DEPTH_LIMIT {
            return Err(mismatch::expected(self.wanted, "a value that is too deep").into());
        } else if object.is_none() {
            Datum::Null
        } else if let Some(value) = object.as_bool() {
            Datum::Bool(value)
        } else if object.is(Family::Int) {
            Datum::Integer(object.to_i64()?.map_or_else(|| object.to_big(), |small| Ok(small.into()))?)
        } else if object.is_float() {
            Datum::Real(object.to_f64()?)
        } else if object.is(Family::Str) {
            Datum::Text(self.accept(object.as_str())?.to_owned())
        } else if object.is(Family::List) || object.is(Family::Tuple) {
            let mut elements = Vec::new();
            for (position, element) in object.iterate()?.enumerate() {
                elements
                    .push(inner(&element?).map_err(|problem| problem.locate(|at| at.in_element(position)))?);
            }
            Datum::List(elements)
        } else if object.is(Family::Dict) {
            let mut fields = Vec::new();
            for (key, value) in self.pairs()? {
                if !key.is(Family::Str) {
                    return Err(mismatch::expected(self.wanted, "a dict with a key that is not a str").into());
                }
                let name = self.accept(key.as_str())?;
                fields.push((
                    name.to_owned(),
                    inner(&value).map_err(|problem| problem.locate(|at| at.in_field(name)))?,
                ));
            }
            Datum::Object(fields)
        } else if let Some(atom) = self.accept(self.session.atom_of(object, false))? {
            atom.into_datum()
        } else {
            inner(&self.simplified()?)?
        })
    }

    /// The keys and values of a dictionary.
    fn pairs(self) -> Result<Vec<(Object, Object)>, Problem> {
        let mut pairs = Vec::new();
        for pair in self.object.items()?.iterate()? {
            pairs.push(<[Object; 2]>::try_from(pair?.elements()?).map_err(|_| self.refuse())?.into());
        }
        Ok(pairs)
    }
}
