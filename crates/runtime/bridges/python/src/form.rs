//! How the values of each type look in Python, and what the bridge remembers to make them.

use std::cell::OnceCell;

use sinter_abi::manifest::{Field, Kind, TypeIndex, Width};
use sinter_abi::python::LANGUAGE;
use sinter_values::array::{self, Scalar};
use sinter_values::table::columns;
use sinter_values::{program, value};

use crate::modules::Module;
use crate::object::{Object, Outcome};
use crate::session::{Session, cached};

#[derive(Default)]
pub struct Form {
    /// The outermost `type Py => ...` that applies.
    pub mapping: Option<&'static str>,
    /// Whether a list or a text is made as `bytes`.
    pub is_bytes: bool,
    /// Whether it is a vector or a tensor that no mapping makes something else.
    pub is_array: bool,
    /// Whether it is a vector, a tensor, or a list whose elements could lie in a NumPy array.
    pub takes_array: bool,
    pub can_keep_a_list: OnceCell<bool>,
    /// What turns the plain form into the mapped one, or `None`.
    adapter: OnceCell<Object>,
    keys: OnceCell<Vec<Object>>,
}

impl Session {
    #[inline]
    pub(crate) fn form(&self, index: TypeIndex) -> &Form {
        &self.forms[index as usize]
    }

    /// The names of a record's fields.
    pub(crate) fn keys(&self, index: TypeIndex, fields: &[Field]) -> Outcome<&[Object]> {
        let intern = || fields.iter().map(|field| Object::interned(&field.name)).collect();
        cached(&self.form(index).keys, intern).map(Vec::as_slice)
    }

    /// Turns the plain form of a value into the one that its type is mapped to.
    pub(crate) fn adapt(&self, index: TypeIndex, plain: Object) -> Outcome {
        let form = self.form(index);
        let adapter = cached(&form.adapter, || match (value::outside_kind(index), form.mapping) {
            (Kind::Record { constructor: Some(name), fields }, mapping) if mapping != Some("dict") => {
                let class = self.modules.call(
                    Module::Lookup,
                    c"find_class",
                    &[Object::text(mapping.unwrap_or(name))?],
                )?;
                let keys = Object::list(self.keys(index, &fields.fields)?.iter().cloned().map(Ok))?;
                self.support(c"constructor", &[class, keys])
            }
            (Kind::Record { .. }, _) | (_, None) => Ok(Object::none()),
            (_, Some(mapping)) => self.support(
                c"adapter",
                &[
                    Object::text(mapping)?,
                    plain.clone(),
                    Object::text(&array_element(index))?,
                    row_fields(index)?,
                ],
            ),
        })?;
        if adapter.is_none() { Ok(plain) } else { adapter.call(&[plain]) }
    }
}

impl Form {
    pub fn of(index: TypeIndex) -> Self {
        let mapping = value::layers(index).find_map(|layer| program::type_at(layer).mapping(LANGUAGE));
        let wants_bytes = matches!(mapping, Some("bytes" | "bytearray"));
        let is_bytes = match value::outside_kind(index) {
            Kind::List { element, .. } => {
                let is_byte =
                    matches!(value::outside_kind(*element), Kind::Fixed { width: Some(Width::U8), .. });
                is_byte && (wants_bytes || mapping.is_none())
            }
            _ => wants_bytes,
        };
        // A mapping of lists says nothing of the vectors that are made of them.
        let mut own_layers = value::layers(index)
            .map(program::type_at)
            .take_while(|layer| matches!(layer.kind, Kind::Wrapper(_)));
        let own_mapping = own_layers.find_map(|layer| layer.mapping(LANGUAGE));
        let is_array =
            !array::sizes(index).is_empty() && own_mapping.is_none_or(|name| name.contains("ndarray"));
        let takes_array = !array::sizes(index).is_empty() || machine_element(index).is_some();
        Self { mapping, is_bytes, is_array, takes_array, ..Self::default() }
    }
}

/// The names of the fields in a list of records, none for a table, and `None` for any other type.
fn row_fields(index: TypeIndex) -> Outcome {
    match (value::outside_kind(index), array::element(index).and_then(columns::of_record)) {
        (Kind::Table(_), _) => Object::list(std::iter::empty()),
        (_, Some(fields)) => Object::list(fields.iter().map(|(name, _)| Object::text(name))),
        _ => Ok(Object::none()),
    }
}

/// That of a list whose elements are plain machine numbers.
pub fn machine_element(list: TypeIndex) -> Option<Scalar> {
    array::element(list).and_then(Scalar::of)
}

/// NumPy's name for the scalars in a list, or in a list of lists. It is empty for other elements.
fn array_element(list: TypeIndex) -> String {
    let element = |index: &TypeIndex| match value::outside_kind(*index) {
        Kind::List { element, .. } => Some(*element),
        _ => None,
    };
    // The bound ends a type that is a list of itself.
    let nested = std::iter::successors(Some(list), element).take(program::manifest().types.len());
    let scalar = program::type_at(nested.flat_map(value::layers).last().unwrap_or(list));
    match scalar.kind {
        Kind::Bool => "bool".to_owned(),
        Kind::F32 | Kind::F64 => format!("float{}", scalar.size * 8),
        Kind::Fixed { width: Some(Width { bits, is_signed: true }), .. } => format!("int{bits}"),
        Kind::Fixed { width: Some(Width { bits, is_signed: false }), .. } => format!("uint{bits}"),
        Kind::Fixed { highest, .. } if highest > i64::MAX.into() => "uint64".to_owned(),
        Kind::Int | Kind::Fixed { .. } => "int64".to_owned(),
        _ => String::new(),
    }
}
