//! Vectors and tensors: their shapes, and the checks of those against their types.

mod loan;
pub mod multiply;
mod scalar;

use std::sync::OnceLock;

use sinter_abi::manifest::{Kind, TypeIndex};

pub use self::scalar::Scalar;
use crate::data::mismatch::{self, Mismatch};
use crate::program;
use crate::value::{Blank, ListBlank, ListView, Place, Value, View, layers, outside_kind, parts};

/// The elements are in row-major order, and as many as the shape says.
pub struct Array<'a> {
    pub shape: Vec<usize>,
    pub elements: ListView<'a>,
}

/// What a type says of each dimension. It is empty unless the type is an array.
#[inline]
pub fn sizes(index: TypeIndex) -> &'static [Option<u64>] {
    if !matches!(program::type_at(index).kind, Kind::Wrapper(_)) {
        return &[];
    }
    let mut each = layers(index).map(|layer| program::type_at(layer).sizes.as_slice());
    each.find(|sizes| !sizes.is_empty()).unwrap_or_default()
}

/// The type of the elements of an array or a list.
pub fn element(index: TypeIndex) -> Option<TypeIndex> {
    match outside_kind(index) {
        Kind::List { element, .. } => Some(*element),
        Kind::Tuple(pair) if sizes(index).len() > 1 => element(pair.fields.get(1)?.type_index),
        _ => None,
    }
}

impl<'a> Array<'a> {
    /// A list counts as an array of one dimension.
    pub fn of(value: Value<'a>) -> Result<Self, Mismatch> {
        let pair = match value.view() {
            View::List(elements) => return Ok(Self { shape: vec![elements.len()], elements }),
            View::Tuple(pair) => pair,
            _ => program::damaged(),
        };
        let (View::Tuple(extents), View::List(elements)) = (pair.get(0).view(), pair.get(1).view()) else {
            program::damaged()
        };
        let extent = |extent: Value| match extent.view() {
            View::Int(extent) => usize::try_from(extent.as_small()?).ok(),
            _ => None,
        };
        let shape: Option<Vec<usize>> = extents.iter().map(extent).collect();
        match shape.filter(|shape| count(shape) == Some(elements.len())) {
            Some(shape) => Ok(Self { shape, elements }),
            None => {
                let written = |extent: Value| match extent.view() {
                    View::Int(extent) => extent.to_big().to_string(),
                    _ => program::damaged(),
                };
                let shape: Vec<String> = extents.iter().map(written).collect();
                let found = format!("the shape [{}] with {} elements", shape.join(","), elements.len());
                Err(mismatch::expected(value.type_index, &found))
            }
        }
    }
}

/// How many elements an array of this shape has, unless that overflows.
pub fn count(shape: &[usize]) -> Option<usize> {
    shape.iter().try_fold(1, |count: usize, extent| count.checked_mul(*extent))
}

/// Starts an array or a list of this shape. The caller adds all the elements.
pub fn begin<'a>(place: Place<'a>, shape: &[usize]) -> Result<ListBlank<'a>, Mismatch> {
    check_shape(place.type_index, shape)?;
    let (extents, elements) = split(place);
    set_shape(extents, shape);
    Ok(elements)
}

/// The place of a tensor's shape, and the elements of any array.
pub fn split(place: Place<'_>) -> (Option<Place<'_>>, ListBlank<'_>) {
    match place.blank() {
        Blank::List(elements) => (None, elements),
        Blank::Tuple(pair) => {
            let (shape, elements) = pair.into_pair();
            (Some(shape), split(elements).1)
        }
        _ => program::damaged(),
    }
}

pub fn set_shape(place: Option<Place>, shape: &[usize]) {
    let Some(Blank::Tuple(mut extents)) = place.map(Place::blank) else { return };
    for (dimension, &extent) in shape.iter().enumerate() {
        if let Blank::Int(slot) = extents.field(dimension).blank() {
            *slot = (extent as i128).into();
        }
    }
}

pub fn check_shape(wanted: TypeIndex, shape: &[usize]) -> Result<(), Mismatch> {
    let sizes = match sizes(wanted) {
        [] => &[None],
        sizes => sizes,
    };
    let fits = |(size, &extent): (&Option<u64>, &usize)| size.is_none_or(|size| size == extent as u64);
    if sizes.len() == shape.len() && sizes.iter().zip(shape).all(fits) {
        return Ok(());
    }
    let found = match shape {
        [] => "a single value".to_owned(),
        [1] => "1 element".to_owned(),
        [length] => format!("{length} elements"),
        _ => format!(
            "an array of shape {}",
            shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" x ")
        ),
    };
    Err(mismatch::expected(wanted, &found))
}

/// Checks every array in a value that came from outside.
#[inline]
pub fn check(value: Value) -> Result<(), Mismatch> {
    if is_in(value.type_index) { check_parts(value) } else { Ok(()) }
}

/// Whether the values of a type can hold an array.
#[inline]
pub fn is_in(index: TypeIndex) -> bool {
    static HOLDERS: OnceLock<Vec<bool>> = OnceLock::new();
    HOLDERS.get_or_init(holders)[index as usize]
}

fn check_parts(value: Value) -> Result<(), Mismatch> {
    if !sizes(value.type_index).is_empty() {
        check_shape(value.type_index, &Array::of(value)?.shape)?;
    }
    let in_element = |(position, part)| check(part).map_err(|inner| inner.in_element(position));
    match value.view() {
        View::Some(inner) => check(inner),
        View::List(list) if Scalar::of(list.element).is_some() => Ok(()),
        View::List(list) => list.iter().enumerate().try_for_each(in_element),
        View::Tuple(product) | View::Constructor(_, product) => {
            product.iter().enumerate().try_for_each(in_element)
        }
        View::Record(record) => {
            record.named().try_for_each(|(name, field)| check(field).map_err(|inner| inner.in_field(name)))
        }
        _ => Ok(()),
    }
}

fn holders() -> Vec<bool> {
    let types = &program::manifest().types;
    let mut holds: Vec<bool> = types.iter().map(|described| !described.sizes.is_empty()).collect();
    loop {
        let is_new = |index: &usize| {
            !holds[*index] && parts(&types[*index].kind).into_iter().any(|part| holds[part as usize])
        };
        let found: Vec<usize> = (0..types.len()).filter(is_new).collect();
        if found.is_empty() {
            return holds;
        }
        found.into_iter().for_each(|index| holds[index] = true);
    }
}

/// For each element in row-major order, its position in column-major order.
/// With the shape reversed, it maps the other way.
pub fn column_major_positions(shape: &[usize]) -> impl Iterator<Item = usize> {
    let steps: Vec<usize> = shape
        .iter()
        .scan(1, |step: &mut usize, &extent| Some(std::mem::replace(step, step.wrapping_mul(extent))))
        .collect();
    let (mut index, mut position) = (vec![0; shape.len()], 0);
    (0..count(shape).unwrap_or(0)).map(move |_| {
        let current = position;
        for dimension in (0..shape.len()).rev() {
            index[dimension] += 1;
            position += steps[dimension];
            if index[dimension] < shape[dimension] {
                break;
            }
            position -= steps[dimension] * std::mem::take(&mut index[dimension]);
        }
        current
    })
}
