//! Arrays as R's vectors and arrays, which are in column-major order.

use sinter_abi::manifest::TypeIndex;
use sinter_values::array::{self, Array, Scalar};
use sinter_values::value::{ListBlank, ListView, Place, Value, is_optional, present};

use crate::condition::Problem;
use crate::item::{Data, Item};
use crate::object::Object;
use crate::session::Session;
use crate::{altrep, form};

/// A shorter vector is copied sooner than it is lent.
const SHORTEST_LENT: usize = 64;
/// R's collector does not see what is lent, so many small results would pile up before it ran.
const SHORTEST_LENT_TO_HOST: usize = 1 << 16;

pub type Converted<Output = Object> = Result<Output, Problem>;
pub type Fill<'a> = &'a dyn Fn(Item, Place) -> Converted<()>;

/// None of these is inlined, since the frames of the conversions that recurse must stay small.
impl Session {
    #[inline(never)]
    pub(crate) fn array_to_r(&self, value: Value) -> Converted {
        let Array { shape, elements } = Array::of(value)?;
        if shape.len() == 1 {
            return self.cells_to_r(elements);
        }
        let reversed: Vec<usize> = shape.iter().rev().copied().collect();
        let ordered: Vec<Value> =
            array::column_major_positions(&reversed).map(|position| elements.get(position)).collect();
        let shape: Vec<f64> = shape.into_iter().map(|extent| extent as f64).collect();
        Ok(self.support(
            c"dim<-",
            &[&self.values_to_r(elements.element, ordered.into_iter())?, &Object::doubles(&shape)?],
        )?)
    }

    pub(crate) fn cells_to_r(&self, cells: ListView) -> Converted {
        let shortest_lent = if self.is_for_host.get() { SHORTEST_LENT_TO_HOST } else { SHORTEST_LENT };
        match Scalar::of(cells.element) {
            Some(Scalar::Floating(8)) if cells.len() >= shortest_lent => Ok(altrep::lend(cells.list)?),
            Some(Scalar::Unsigned(1)) => Ok(Object::bytes(cells.memory())?),
            _ => self.values_to_r(cells.element, cells.iter()),
        }
    }

    /// A null among scalars is `NA`.
    pub(crate) fn values_to_r<'a>(
        &self,
        element: TypeIndex,
        values: impl ExactSizeIterator<Item = Value<'a>>,
    ) -> Converted {
        match form::storage(present(element)) {
            Some(storage) if is_optional(element) => {
                let values: Vec<Option<Value>> = values.map(Value::present).collect();
                let is_present =
                    Object::logicals(&values.iter().map(|value| value.is_some().into()).collect::<Vec<_>>())?;
                let present: Vec<Value> = values.into_iter().flatten().collect();
                Ok(self.support(
                    c"with_gaps",
                    &[&self.vector(storage, present.into_iter(), false)?, &is_present],
                )?)
            }
            Some(storage) => self.vector(storage, values, true),
            None => self.list(values),
        }
    }

    /// The shape of an item that is to be an array of a type, unless it is to be read as a pair.
    #[inline(never)]
    pub(crate) fn shape_of(&self, item: Item, wanted: TypeIndex) -> Converted<Option<Vec<usize>>> {
        let rank = array::sizes(wanted).len();
        let Some(length) = item.length() else { return Ok(None) };
        let mut shape = vec![length];
        if item.is_matrix() || rank > 1 {
            let extents = self.support(c"shape_of", &[&item.to_object()?])?;
            match extents.item()?.data {
                Data::Double(extents) => shape = extents.iter().map(|&extent| extent as usize).collect(),
                _ if matches!(item.data, Data::List(_)) => return Ok(None),
                _ => {}
            }
        }
        // A product of a matrix and a vector is a matrix of one column.
        let is_thin = rank == 1 && shape.iter().filter(|&&extent| extent != 1).count() <= 1;
        Ok(Some(if is_thin { vec![length] } else { shape }))
    }

    #[inline(never)]
    pub(crate) fn fill_array(&self, item: Item, shape: &[usize], place: Place, fill: Fill) -> Converted<()> {
        fill_cells(item, shape, &mut array::begin(place, shape)?, fill)
    }
}

/// The shape has as many elements as the item.
pub fn fill_cells(item: Item, shape: &[usize], list: &mut ListBlank, fill: Fill) -> Converted<()> {
    // `NA` is a NaN, and only the slow way tells them apart.
    if let (Data::Double(reals), Some(scalar @ Scalar::Floating(8))) = (item.data, Scalar::of(list.element))
        && let object = item.to_object()?
    {
        if let (Some(lent), [_]) = (altrep::lent(&object), shape) {
            // SAFETY: only lists of this type are lent.
            unsafe { list.set(lent.clone()) };
            return Ok(());
        }
        if shape.len() == 1 && !reals.iter().any(|real| real.is_nan()) {
            // SAFETY: a real is eight bytes.
            let bytes = unsafe { sinter_values::list::borrow(reals.as_ptr().cast(), size_of_val(reals)) };
            return Ok(list.push_machine_array(scalar, bytes)?);
        }
    }
    list.reserve(item.length().unwrap_or(0));
    for position in array::column_major_positions(shape) {
        fill(item.element(position)?, list.push()).map_err(|problem| problem.in_element(list.len() - 1))?;
    }
    Ok(())
}
