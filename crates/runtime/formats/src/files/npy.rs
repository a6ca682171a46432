//! NumPy's `.npy` files.

use npyz::{DType, Endianness, NpyHeader, Order, WriteOptions, WriterBuilder};
use sinter_values::array::{self, Array, Scalar};
use sinter_values::data::mismatch::Mismatch;
use sinter_values::value::{Place, Value};

const MAGIC: &[u8] = b"\x93NUMPY";
/// The header of an array of numbers has two.
const MOST_BRACKETS: usize = 6;

fn invalid(cause: impl std::fmt::Display) -> Mismatch {
    // The parser of the header draws a diagram, which would not help here.
    let cause = cause.to_string();
    Mismatch::new(format!("invalid NumPy data: {}", cause.split(": syntax error").next().unwrap_or_default()))
}

/// The header's parser makes room for any length that a file claims, and doubles its time at each open bracket.
fn check_header(after_magic: &[u8]) -> Result<(), Mismatch> {
    let (length, rest) = match *after_magic {
        [1, _, low, high, ref rest @ ..] => (u16::from_le_bytes([low, high]).into(), rest),
        [_, _, first, second, third, fourth, ref rest @ ..] => {
            (u32::from_le_bytes([first, second, third, fourth]) as usize, rest)
        }
        _ => return Ok(()),
    };
    let header = rest.get(..length).ok_or_else(|| invalid("its header is longer than the file"))?;
    if header.iter().filter(|byte| b"([{".contains(byte)).count() > MOST_BRACKETS {
        return Err(Mismatch::new("its elements are records, not numbers of a type that is read".to_owned()));
    }
    Ok(())
}

pub fn read(mut bytes: &[u8], place: Place) -> Result<(), Mismatch> {
    bytes.strip_prefix(MAGIC).map_or(Ok(()), check_header)?;
    // The header's parser checks its depth against the thread's own stack, which this code is not on.
    let header = std::thread::scope(|scope| {
        let parser =
            std::thread::Builder::new().spawn_scoped(scope, || NpyHeader::from_reader(&mut bytes))?;
        parser.join().unwrap_or_else(|_| Err(std::io::ErrorKind::InvalidData.into()))
    });
    let header = header.map_err(invalid)?;
    let refuse = || {
        Mismatch::new(format!(
            "its elements are {}, not numbers of a type that is read",
            header.dtype().descr()
        ))
    };
    let DType::Plain(element) = header.dtype() else { return Err(refuse()) };
    let scalar = Scalar::of_kind(element.type_char().to_str(), element.size_field()).ok_or_else(refuse)?;
    let size = scalar.size();
    let shape: Vec<usize> = header.shape().iter().map(|&extent| extent as usize).collect();
    if array::count(&shape).and_then(|count| count.checked_mul(size)) != Some(bytes.len()) {
        return Err(invalid(format!("{} bytes of data do not fit the shape {shape:?}", bytes.len())));
    }
    let mut bytes = std::borrow::Cow::Borrowed(bytes);
    if header.order() == Order::Fortran {
        let positions = array::column_major_positions(&shape);
        bytes = positions.flat_map(|position| &bytes[position * size..][..size]).copied().collect();
    }
    if element.endianness() == Endianness::Big {
        bytes.to_mut().chunks_exact_mut(size).for_each(<[u8]>::reverse);
    }
    array::begin(place, &shape)?.push_machine_array(scalar, &bytes)
}

pub fn write(value: Value) -> Result<Vec<u8>, Mismatch> {
    let Array { shape, elements } = Array::of(value)?;
    let scalar = Scalar::outside(elements.element).unwrap_or_else(|| sinter_values::program::damaged());
    let shape: Vec<u64> = shape.into_iter().map(|extent| extent as u64).collect();
    let options =
        WriteOptions::new_header_only().dtype(DType::Plain(scalar.type_string().parse().map_err(invalid)?));
    let mut bytes = options.shape(&shape).writer(Vec::new()).write_header_only().map_err(invalid)?;
    bytes.extend_from_slice(&elements.machine_array()?);
    Ok(bytes)
}
