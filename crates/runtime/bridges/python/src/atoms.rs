//! Single values other than Python's plain numbers and texts. `atoms.py` is the other half.

use num_traits::ToPrimitive;
use sinter_semantics::decimal::Decimal;
use sinter_semantics::time::{Temporal, Time, zone};
use sinter_values::data::atom::Atom;
use sinter_values::data::number::Number;
use sinter_values::program::damaged;
use sinter_values::time::{self, calendar};

use crate::api::Family;
use crate::modules::Module;
use crate::object::{Object, Outcome};
use crate::session::Session;

/// A program meets only a few classes of numbers, unless it makes classes as it runs.
const REMEMBERED_CLASSES: usize = 32;

/// What every instance of a class is.
#[derive(Clone, Copy, PartialEq)]
pub enum Sort {
    Various,
    Whole,
    Real,
}

const MISSING: i64 = 0;
const PLAIN: i64 = 1;
const DECIMAL: i64 = 2;
const DATE: i64 = 3;
const TIME: i64 = 4;
const DURATION: i64 = 5;

impl Session {
    /// Gives nothing if the object is no single value. With `wants_number`, one that can act as a number is one.
    pub(crate) fn atom_of(&self, object: &Object, wants_number: bool) -> Outcome<Option<Atom<'static>>> {
        if let Some(atom) = plain_atom(object)? {
            return Ok(Some(atom));
        }
        match self.sort_of(object)? {
            Sort::Whole => return whole_number(object).map(Some),
            Sort::Real => return Ok(Some(Atom::Number(Number::Real(object.to_f64()?)))),
            Sort::Various => {}
        }
        let answer = self.atoms(c"atom_of", &[object.clone(), Object::bool(wants_number)])?;
        if answer.is_none() {
            return Ok(None);
        }
        let parts = answer.elements()?;
        let [tag, rest @ ..] = &parts[..] else { damaged() };
        Ok(match (tag.to_i64()?, rest) {
            (Some(MISSING), []) => Some(Atom::Missing),
            (Some(PLAIN), [plain]) => return self.atom_of(plain, false),
            (Some(DECIMAL), [digits]) => Decimal::parse(digits.as_str()?).map(Atom::Decimal),
            (Some(DATE), [days]) => Some(Atom::Temporal(Temporal::Date(count(days)?))),
            (Some(DURATION), [length]) => Some(Atom::Temporal(Temporal::Duration(count(length)?))),
            (Some(TIME), [instant, offset, name]) => {
                Some(Atom::Temporal(Temporal::Time(time(instant, offset, name)?)))
            }
            _ => damaged(),
        })
    }

    /// Whether an object that is not `None` stands for it, such as `pandas.NA`.
    pub(crate) fn is_missing(&self, object: &Object) -> Outcome<bool> {
        let families = [Family::Int, Family::Str, Family::List, Family::Tuple, Family::Dict, Family::Bytes];
        if object.is_float() || families.into_iter().any(|family| object.is(family)) {
            return Ok(false);
        }
        Ok(matches!(self.atom_of(object, false)?, Some(Atom::Missing)))
    }

    fn sort_of(&self, object: &Object) -> Outcome<Sort> {
        let known = self
            .sorts
            .borrow()
            .iter()
            .find(|(class, _)| class.raw() == object.class())
            .map(|(_, sort)| *sort);
        if let Some(sort) = known {
            return Ok(sort);
        }
        let sort = match self.atoms(c"sort_of", std::slice::from_ref(object))?.to_i64()? {
            Some(1) => Sort::Whole,
            Some(2) => Sort::Real,
            _ => Sort::Various,
        };
        let mut sorts = self.sorts.borrow_mut();
        if sorts.len() < REMEMBERED_CLASSES {
            // SAFETY: an object keeps its class alive.
            sorts.push((unsafe { Object::share(object.class()) }, sort));
        }
        Ok(sort)
    }

    pub(crate) fn give_temporal(&self, value: &Temporal) -> Outcome {
        let number = |count: i128| {
            i64::try_from(count).map_or_else(|_| Object::big_integer(&count.into()), Object::integer)
        };
        let made = match value {
            Temporal::Date(days) => self.atoms(c"make_date", &[number(*days)?]),
            Temporal::Duration(length) => self.atoms(c"make_duration", &[number(*length)?]),
            Temporal::Time(time) => {
                let offset = calendar::offset(time).unwrap_or(0);
                self.atoms(
                    c"make_time",
                    &[number(time.nanoseconds)?, Object::text(&time.zone)?, number(offset.into())?],
                )
            }
        }?;
        if !made.is(Family::Str) {
            return Ok(made);
        }
        Err(self.raise(format!("Python cannot hold {}: {}", time::describe(value), made.as_str()?).into()))
    }

    pub(crate) fn give_decimal(&self, value: &Decimal) -> Outcome {
        self.atoms(c"make_decimal", &[Object::text(value.as_str())?])
    }

    fn atoms(&self, name: &std::ffi::CStr, arguments: &[Object]) -> Outcome {
        self.modules.call(Module::Atoms, name, arguments)
    }
}

fn plain_atom(object: &Object) -> Outcome<Option<Atom<'static>>> {
    Ok(Some(if object.is_none() {
        Atom::Missing
    } else if let Some(value) = object.as_bool() {
        Atom::Number(Number::Truth(value))
    } else if let Some(value) = object.as_float() {
        Atom::Number(Number::Real(value))
    } else if object.is(Family::Int) {
        whole_number(object)?
    } else if object.is(Family::Str) {
        Atom::Text(object.as_str()?.to_owned().into())
    } else {
        return Ok(None);
    }))
}

fn whole_number(object: &Object) -> Outcome<Atom<'static>> {
    Ok(match object.to_i64()? {
        Some(small) => Atom::Number(Number::Whole(small.into())),
        None => Atom::Decimal(Decimal::new(object.to_big()?, 0)),
    })
}

/// One that is too large is out of range whatever its size.
fn count(object: &Object) -> Outcome<i128> {
    object
        .to_i64()?
        .map_or_else(|| Ok(object.to_big()?.to_i128().unwrap_or(i128::MAX)), |small| Ok(small.into()))
}

/// The zone's name is kept only if our rules for it agree with Python's.
fn time(instant: &Object, offset: &Object, name: &Object) -> Outcome<Time<'static>> {
    let nanoseconds = count(instant)?;
    if offset.is_none() {
        return Ok(Time::without_zone(nanoseconds));
    }
    let offset = count(offset)? as i32;
    if name.is(Family::Str) {
        let named = Time { nanoseconds, zone: name.as_str()?.to_owned().into() };
        if calendar::offset(&named) == Some(offset) {
            return Ok(named);
        }
    }
    Ok(Time { nanoseconds, zone: zone::of_offset(offset) })
}
