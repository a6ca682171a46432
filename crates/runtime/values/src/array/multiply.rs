//! The product of two matrices of reals.

use super::{Array, Scalar};
use crate::data::mismatch::Mismatch;
use crate::value::{Place, Product};

pub fn multiply(arguments: Product, result: Place) -> Result<(), Mismatch> {
    let (left, right) = (Array::of(arguments.get(0))?, Array::of(arguments.get(1))?);
    let (&[rows, inner], &[depth, columns]) = (&left.shape[..], &right.shape[..]) else {
        crate::program::damaged()
    };
    let Some(count) = rows.checked_mul(columns).filter(|_| inner == depth) else {
        return Err(Mismatch::new(format!(
            "cannot multiply a {rows} x {inner} matrix by a {depth} x {columns} matrix"
        )));
    };
    let mut product = super::begin(result, &[rows, columns])?;
    macro_rules! multiply_with {
        ($kernel:path) => {{
            let (left, right) =
                (left.elements.memory().as_ptr().cast(), right.elements.memory().as_ptr().cast());
            let (inner_step, column_step) = (inner as isize, columns as isize);
            // SAFETY: the matrices have these shapes, in row-major order. With a factor of zero for the old
            // product, the kernel writes every element and reads none.
            unsafe {
                let product = product.extend(count).cast();
                $kernel(
                    rows,
                    inner,
                    columns,
                    1.0,
                    left,
                    inner_step,
                    1,
                    right,
                    column_step,
                    1,
                    0.0,
                    product,
                    column_step,
                    1,
                )
            }
        }};
    }
    match Scalar::of(product.element) {
        Some(Scalar::Floating(4)) => multiply_with!(matrixmultiply::sgemm),
        Some(Scalar::Floating(_)) => multiply_with!(matrixmultiply::dgemm),
        _ => crate::program::damaged(),
    }
    Ok(())
}
