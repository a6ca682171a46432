//! Reading R objects. R has no scalars, so an element of a vector is read as a vector of one.

use std::borrow::Cow;

use sinter_values::data::number::EXACT_LIMIT;
use sinter_values::list;

use crate::api::{self, Raw, api};
use crate::object::{self, Object, Outcome};
use crate::session::Session;

pub const MISSING_INTEGER: i32 = i32::MIN;
/// The low half of the NaN that stands for `NA`.
const MISSING_DOUBLE: u32 = 1954;
pub const MISSING_REAL: f64 = f64::from_bits(f64::NAN.to_bits() | MISSING_DOUBLE as u64);

/// A borrowed object, or one element of an atomic vector.
#[derive(Clone, Copy)]
pub struct Item<'a> {
    pub data: Data<'a>,
    object: Raw,
    position: Option<usize>,
}

#[derive(Clone, Copy)]
pub enum Data<'a> {
    Null,
    Logical(&'a [i32]),
    Integer(&'a [i32]),
    Integer64(&'a [i64]),
    Double(&'a [f64]),
    Bytes(&'a [u8]),
    Text(&'a [Raw]),
    /// Codes, counted from one, and the levels that they stand for.
    Factor(&'a [i32], &'a [Raw]),
    List(&'a [Raw]),
    Other,
}

/// What a vector of one holds.
#[derive(Clone, Copy)]
pub enum Atom<'a> {
    Missing,
    Bool(bool),
    Integer(i64),
    Double(f64),
    Text(Characters<'a>),
}

/// One of R's strings, other than `NA`.
#[derive(Clone, Copy)]
pub struct Characters<'a>(&'a Raw);

impl<'a> Item<'a> {
    /// # Safety
    /// The object is alive and unchanged for `'a`.
    pub unsafe fn new(object: Raw) -> Outcome<Self> {
        let api = api();
        let whole = |data| Self { data, object, position: None };
        // SAFETY: each arm reads the elements that its kind of vector has.
        unsafe {
            Ok(whole(match (api.TYPEOF)(object) {
                api::NULL => Data::Null,
                api::LOGICAL => Data::Logical(object::elements(object)?),
                api::INTEGER if whole(Data::Other).inherits(c"factor")? => {
                    let levels = whole(Data::Other).text_attribute(*api.R_LevelsSymbol)?;
                    Data::Factor(object::elements(object)?, levels.unwrap_or_default())
                }
                api::INTEGER => Data::Integer(object::elements(object)?),
                api::DOUBLE if whole(Data::Other).inherits(c"integer64")? => {
                    Data::Integer64(object::elements(object)?)
                }
                api::DOUBLE => Data::Double(object::elements(object)?),
                api::RAW => Data::Bytes(object::elements(object)?),
                api::CHARACTER => Data::Text(object::elements(object)?),
                api::LIST => Data::List(object::elements(object)?),
                _ => Data::Other,
            }))
        }
    }

    /// Absent for what is not a vector, a list or `NULL`.
    #[inline]
    pub fn length(self) -> Option<usize> {
        Some(match self.data {
            Data::Null => 0,
            Data::Logical(all) | Data::Integer(all) | Data::Factor(all, _) => all.len(),
            Data::Integer64(all) => all.len(),
            Data::Double(all) => all.len(),
            Data::Bytes(all) => all.len(),
            Data::Text(all) | Data::List(all) => all.len(),
            Data::Other => return None,
        })
    }

    /// The position is less than the length.
    #[inline]
    pub fn element(self, position: usize) -> Outcome<Self> {
        let one = position..=position;
        let data = match self.data {
            // SAFETY: a list keeps its elements alive.
            Data::List(all) => return unsafe { Self::new(all[position]) },
            Data::Logical(all) => Data::Logical(&all[one]),
            Data::Integer(all) => Data::Integer(&all[one]),
            Data::Integer64(all) => Data::Integer64(&all[one]),
            Data::Double(all) => Data::Double(&all[one]),
            Data::Bytes(all) => Data::Bytes(&all[one]),
            Data::Text(all) => Data::Text(&all[one]),
            Data::Factor(all, levels) => Data::Factor(&all[one], levels),
            Data::Null | Data::Other => self.data,
        };
        Ok(Self { data, object: self.object, position: self.position.or(Some(position)) })
    }

    #[inline]
    pub fn atom(self) -> Option<Atom<'a>> {
        Some(match self.data {
            Data::Logical([MISSING_INTEGER])
            | Data::Integer([MISSING_INTEGER])
            | Data::Factor([MISSING_INTEGER], _)
            | Data::Integer64([i64::MIN]) => Atom::Missing,
            Data::Double([value]) if value.is_nan() && value.to_bits() as u32 == MISSING_DOUBLE => {
                Atom::Missing
            }
            Data::Logical(&[value]) => Atom::Bool(value != 0),
            Data::Integer(&[value]) => Atom::Integer(value.into()),
            Data::Integer64(&[value]) => Atom::Integer(value),
            Data::Bytes(&[value]) => Atom::Integer(value.into()),
            Data::Double(&[value]) => Atom::Double(value),
            Data::Text([text]) => Atom::of_text(text),
            Data::Factor(&[code], levels) => Atom::of_text(levels.get(usize::try_from(code - 1).ok()?)?),
            _ => return None,
        })
    }

    pub fn is_missing(self) -> bool {
        matches!(self.atom(), Some(Atom::Missing))
    }

    /// The text of a vector of one, unless that is `NA` or is not valid.
    pub fn text(self) -> Outcome<Option<Cow<'a, str>>> {
        let Some(Atom::Text(characters)) = self.atom() else { return Ok(None) };
        characters.decode()
    }

    /// A character vector with an element for each of this one's.
    pub fn names(self) -> Outcome<Option<Self>> {
        if self.position.is_some() || matches!(self.data, Data::Null | Data::Other) {
            return Ok(None);
        }
        // SAFETY: a vector keeps its attributes alive.
        let names = unsafe { Self::new((api().Rf_getAttrib)(self.object, *api().R_NamesSymbol)) }?;
        Ok((matches!(names.data, Data::Text(_)) && names.length() == self.length()).then_some(names))
    }

    pub fn is_matrix(self) -> bool {
        // SAFETY: reading this attribute allocates nothing.
        let dimensions = unsafe { (api().Rf_xlength)((api().Rf_getAttrib)(self.object, *api().R_DimSymbol)) };
        self.position.is_none() && dimensions > 1
    }

    pub fn is_function(self) -> bool {
        // SAFETY: any object may be asked.
        unsafe { (api().Rf_isFunction)(self.object) != 0 }
    }

    pub fn inherits(self, class: &std::ffi::CStr) -> Outcome<bool> {
        // SAFETY: any object may be asked. Finding the classes of an S4 object runs R code.
        unsafe {
            Ok((api().Rf_isObject)(self.object) != 0
                && object::guard(|| (api().Rf_inherits)(self.object, class.as_ptr()))? != 0)
        }
    }

    /// Unlike `inherits`, this runs no R code, and so knows nothing of S4. An element has its vector's class.
    pub fn has_class(self, class: &str) -> Outcome<bool> {
        // SAFETY: any object may be asked, and R is running.
        if unsafe { (api().Rf_isObject)(self.object) } == 0 {
            return Ok(false);
        }
        // SAFETY: R is running.
        for name in self.text_attribute(unsafe { *api().R_ClassSymbol })?.unwrap_or_default() {
            if Characters(name).decode()?.as_deref() == Some(class) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first text of an attribute. An element has its vector's attributes.
    pub fn attribute(self, name: &std::ffi::CStr) -> Outcome<Option<Cow<'a, str>>> {
        match self.text_attribute(object::symbol(name)?)?.unwrap_or_default().first().map(Atom::of_text) {
            Some(Atom::Text(characters)) => characters.decode(),
            _ => Ok(None),
        }
    }

    pub fn to_object(self) -> Outcome {
        let Some(position) = self.position else { return Object::share(self.object) };
        let position = Object::doubles(&[position as f64 + 1.0])?;
        Session::running().support(c"[[", &[&Object::share(self.object)?, &position])
    }

    fn text_attribute(self, name: Raw) -> Outcome<Option<&'a [Raw]>> {
        // SAFETY: an object keeps its attributes alive.
        match unsafe { Self::new((api().Rf_getAttrib)(self.object, name)) }?.data {
            Data::Text(texts) => Ok(Some(texts)),
            _ => Ok(None),
        }
    }
}

impl Object {
    /// What it holds, if it is one number or truth value with no class. This is quicker than asking its item.
    #[inline]
    pub fn plain_atom(&self) -> Option<Atom<'_>> {
        let api = api();
        let object = self.raw();
        // SAFETY: the object is alive, and only a lazy vector runs code to find its length or its elements.
        let data = unsafe {
            let kind = (api.TYPEOF)(object);
            let is_plain = matches!(kind, api::LOGICAL | api::INTEGER | api::DOUBLE)
                && (api.ALTREP)(object) == 0
                && (api.Rf_isObject)(object) == 0
                && (api.Rf_xlength)(object) == 1;
            let element = is_plain.then(|| (api.DATAPTR_RO)(object))?;
            match kind {
                api::LOGICAL => Data::Logical(std::slice::from_ref(&*element.cast())),
                api::INTEGER => Data::Integer(std::slice::from_ref(&*element.cast())),
                _ => Data::Double(std::slice::from_ref(&*element.cast())),
            }
        };
        Item { data, object, position: None }.atom()
    }
}

impl<'a> Atom<'a> {
    fn of_text(text: &'a Raw) -> Self {
        // SAFETY: R is running.
        if *text == unsafe { *api().R_NaString } { Self::Missing } else { Self::Text(Characters(text)) }
    }

    /// A larger double is not taken for an integer, since it may have been rounded.
    #[inline]
    pub fn integer(self) -> Option<i64> {
        match self {
            Self::Integer(value) => Some(value),
            Self::Double(value) if value.abs() <= EXACT_LIMIT as f64 && value as i64 as f64 == value => {
                Some(value as i64)
            }
            _ => None,
        }
    }

    #[inline]
    pub fn real(self) -> Option<f64> {
        match self {
            Self::Integer(value) if value.unsigned_abs() <= EXACT_LIMIT => Some(value as f64),
            Self::Double(value) => Some(value),
            _ => None,
        }
    }
}

impl<'a> Characters<'a> {
    /// Absent if the bytes are not valid. R runs in a UTF-8 locale, so only Latin-1 needs translating.
    pub fn decode(self) -> Outcome<Option<Cow<'a, str>>> {
        let (api, raw) = (api(), *self.0);
        // SAFETY: the string is alive for `'a`, and has that many bytes.
        unsafe {
            if (api.Rf_getCharCE)(raw) != api::LATIN1 {
                let bytes = list::borrow((api.R_CHAR)(raw), (api.Rf_xlength)(raw) as usize);
                return Ok(str::from_utf8(bytes).ok().map(Cow::Borrowed));
            }
            let vector = Object::make(|| (api.Rf_ScalarString)(raw))?;
            let translated = Session::running().support(c"enc2utf8", &[&vector])?;
            Ok(translated.item()?.text()?.map(|text| Cow::Owned(text.into_owned())))
        }
    }
}
