//! Arrow orders floats by their bits, so -0 is less than 0, and NaN equals itself and may come first. In the
//! language -0 equals 0, and NaN equals nothing. This makes Arrow's comparisons agree with those.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Float16Type, Float32Type, Float64Type};
use arrow_array::{Array, ArrayRef, ArrowNativeTypeOp, ArrowPrimitiveType, make_array};
use arrow_ord::ord::{DynComparator, make_comparator};
use arrow_schema::{DataType, SortOptions};

use crate::{Outcome, problem};

/// Where NaN goes in Arrow's order.
#[derive(Clone, Copy)]
pub enum Nan {
    Least,
    Greatest,
}

/// The same cells with only one zero and one NaN, in lists and structs too.
pub fn normalized(cells: &ArrayRef, nan: Nan) -> Outcome<ArrayRef> {
    match cells.data_type() {
        DataType::Float16 => Ok(normalized_floats::<Float16Type>(cells, nan)),
        DataType::Float32 => Ok(normalized_floats::<Float32Type>(cells, nan)),
        DataType::Float64 => Ok(normalized_floats::<Float64Type>(cells, nan)),
        _ if has_floats(cells) => {
            let data = cells.to_data();
            let child = |child| Ok(normalized(&make_array(child), nan)?.into_data());
            let children = data.child_data().iter().cloned().map(child).collect::<Outcome<_>>()?;
            Ok(make_array(data.into_builder().child_data(children).build().map_err(problem)?))
        }
        _ => Ok(cells.clone()),
    }
}

/// Compares a row of one array with a row of another of its type, and finds them equal as `==` would.
pub fn equality(left: &ArrayRef, right: &ArrayRef) -> Outcome<DynComparator> {
    let left = normalized(left, Nan::Least)?;
    let right = normalized(right, Nan::Greatest)?;
    make_comparator(&left, &right, SortOptions::default()).map_err(problem)
}

/// The rows whose cells are NaN, or hold one.
pub fn rows_with_nan(cells: &ArrayRef) -> Outcome<Vec<usize>> {
    if !has_floats(cells) {
        return Ok(Vec::new());
    }
    let rows = 0..cells.len();
    if let Some(reals) = cells.as_primitive_opt::<Float64Type>() {
        return Ok(rows.filter(|&row| reals.value(row).is_nan() && reals.is_valid(row)).collect());
    }
    let compare = equality(cells, cells)?;
    Ok(rows.filter(|&row| compare(row, row).is_ne()).collect())
}

fn has_floats(cells: &ArrayRef) -> bool {
    cells.data_type().is_floating()
        || cells.to_data().child_data().iter().any(|child| has_floats(&make_array(child.clone())))
}

fn normalized_floats<Float: ArrowPrimitiveType>(cells: &ArrayRef, nan: Nan) -> ArrayRef {
    let zero = Float::Native::ZERO;
    let nan = match nan {
        Nan::Least => Float::Native::MIN_TOTAL_ORDER,
        Nan::Greatest => Float::Native::MAX_TOTAL_ORDER,
    };
    let normalize = |value: Float::Native| match value.partial_cmp(&zero) {
        None => nan,
        Some(std::cmp::Ordering::Equal) => zero,
        Some(_) => value,
    };
    Arc::new(cells.as_primitive::<Float>().unary::<_, Float>(normalize))
}
