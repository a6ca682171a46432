//! Giving equal rows equal numbers, on which joins, groups and `distinctRows` are all built.
//!
//! Each column is numbered alone, in the quickest way that its type allows. Then the numbers of the columns
//! are paired, and the pairs are numbered.

use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_array::{Array, ArrayRef, Int64Array, make_array};
use arrow_buffer::{ArrowNativeType, ScalarBuffer};
use arrow_ord::ord::make_comparator;
use arrow_schema::{DataType, SortOptions};

use super::align;
use super::floats::{self, Nan};
use super::seen::{Seen, UNSEEN};
use crate::{Outcome, problem};

/// How many rows ahead a key's slot is fetched.
const LOOKAHEAD: usize = 16;

/// Integers index an array, and need no hash table, if that has at most this many slots for each row.
const SLOTS_FOR_A_ROW: usize = 4;

/// Numbers count from zero in the order first seen. Nulls are equal, and a row with NaN equals no other.
pub struct Numbering {
    /// One for each row.
    pub numbers: Vec<u32>,
    /// How many different ones there are.
    pub count: usize,
}

/// Each column is in parts of one Arrow type, which are numbered as if they were stacked.
pub fn number_rows(rows: usize, columns: &[Vec<ArrayRef>]) -> Outcome<Numbering> {
    if rows >= UNSEEN as usize {
        return Err(problem(format!("at most {} rows can be matched, but there are {rows}", UNSEEN - 1)));
    }
    let mut so_far: Option<Numbering> = None;
    let mut rows_with_nan = Vec::new();
    for parts in columns {
        let numbering = number_cells(parts)?;
        so_far = Some(match so_far {
            Some(earlier) => number_pairs(&earlier, &numbering),
            None => numbering,
        });
        let mut start = 0;
        for part in parts {
            rows_with_nan.extend(floats::rows_with_nan(part)?.into_iter().map(|row| start + row));
            start += part.len();
        }
    }
    let numbering = so_far.unwrap_or_else(|| Numbering { numbers: vec![0; rows], count: rows.min(1) });
    Ok(numbering.with_rows_apart(&rows_with_nan))
}

impl Numbering {
    /// The first row with each number.
    pub fn first_rows(&self) -> Vec<u32> {
        let mut first_rows = Vec::with_capacity(self.count);
        for (row, &number) in self.numbers.iter().enumerate() {
            if first_rows.len() == self.count {
                break;
            }
            if number as usize == first_rows.len() {
                first_rows.push(row as u32);
            }
        }
        first_rows
    }

    /// Gives each of these rows a number of its own.
    fn with_rows_apart(self, rows: &[usize]) -> Self {
        if rows.is_empty() {
            return self;
        }
        let mut integers: Vec<i64> = self.numbers.into_iter().map(i64::from).collect();
        for &row in rows {
            integers[row] = (self.count + row) as i64;
        }
        number_integers(&[integers.into()])
    }
}

/// Here NaN equals NaN.
fn number_cells(parts: &[ArrayRef]) -> Outcome<Numbering> {
    let Some(first) = parts.first() else { return Ok(number_integers(&[])) };
    let normalize = |part| floats::normalized(part, Nan::Greatest);
    let parts = parts.iter().map(normalize).collect::<Outcome<Vec<_>>>()?;
    if let Some(integers) = parts.iter().map(as_integers).collect::<Option<Vec<_>>>() {
        return Ok(number_integers(&integers));
    }
    Ok(match first.data_type() {
        DataType::Utf8 => {
            number_bytes(&parts, |part| part.as_string::<i32>(), |part, row| part.value(row).as_bytes())
        }
        DataType::LargeUtf8 => {
            number_bytes(&parts, |part| part.as_string::<i64>(), |part, row| part.value(row).as_bytes())
        }
        DataType::Utf8View => {
            number_bytes(&parts, |part| part.as_string_view(), |part, row| part.value(row).as_bytes())
        }
        DataType::Binary => number_bytes(&parts, |part| part.as_binary::<i32>(), |part, row| part.value(row)),
        DataType::LargeBinary => {
            number_bytes(&parts, |part| part.as_binary::<i64>(), |part, row| part.value(row))
        }
        DataType::FixedSizeBinary(_) => {
            number_bytes(&parts, |part| part.as_fixed_size_binary(), |part, row| part.value(row))
        }
        DataType::Dictionary(..) => number_levels(&parts)?,
        DataType::RunEndEncoded(..) => {
            number_cells(&parts.iter().map(align::decoded).collect::<Outcome<Vec<_>>>()?)?
        }
        other if let Some(width) = other.primitive_width() => {
            number_cells(&parts.iter().map(|part| as_bytes(part, width)).collect::<Outcome<Vec<_>>>()?)?
        }
        _ => number_by_sorting(&parts)?,
    })
}

/// `number` gives that of a cell which is not null. For a value not seen before, it keeps and gives the next one.
fn number_by<'a, Part: Array + 'a>(
    parts: impl Iterator<Item = &'a Part> + Clone,
    mut number: impl FnMut(&'a Part, usize, u32) -> u32,
) -> Numbering {
    let mut numbers = Vec::with_capacity(parts.clone().map(Array::len).sum());
    let mut next = 0;
    let mut number_of_null = UNSEEN;
    for part in parts {
        let nulls = part.nulls();
        for row in 0..part.len() {
            let is_null = nulls.is_some_and(|nulls| nulls.is_null(row));
            let own =
                if is_null { number_in_slot(&mut number_of_null, next) } else { number(part, row, next) };
            if own == next {
                next += 1;
            }
            numbers.push(own);
        }
    }
    Numbering { numbers, count: next as usize }
}

#[inline]
fn number_in_slot(slot: &mut u32, next: u32) -> u32 {
    if *slot == UNSEEN {
        *slot = next;
    }
    *slot
}

/// Integers that are equal just where the cells are, for a type that fits in 64 bits.
fn as_integers(cells: &ArrayRef) -> Option<Int64Array> {
    fn stored<Integer: ArrowNativeType>(cells: &ArrayRef) -> ScalarBuffer<Integer> {
        let data = cells.to_data();
        ScalarBuffer::new(data.buffers()[0].clone(), data.offset(), data.len())
    }
    fn widened<Integer: ArrowNativeType + Into<i64>>(cells: &ArrayRef) -> ScalarBuffer<i64> {
        stored::<Integer>(cells).iter().map(|&value| value.into()).collect()
    }
    let integers = match (cells.data_type(), cells.data_type().primitive_width()) {
        (DataType::Null, _) => vec![0; cells.len()].into(),
        (DataType::Boolean, _) => cells.as_boolean().values().iter().map(i64::from).collect(),
        // Its two halves are aligned only to their own size.
        (DataType::Interval(_), _) => return None,
        (_, Some(1)) => widened::<i8>(cells),
        (_, Some(2)) => widened::<i16>(cells),
        (_, Some(4)) => widened::<i32>(cells),
        (_, Some(8)) => stored(cells),
        _ => return None,
    };
    Some(Int64Array::new(integers, cells.nulls().cloned()))
}

fn as_bytes(cells: &ArrayRef, width: usize) -> Outcome<ArrayRef> {
    let bytes = cells.to_data().into_builder().data_type(DataType::FixedSizeBinary(width as i32));
    Ok(make_array(bytes.build().map_err(problem)?))
}

fn number_integers(parts: &[Int64Array]) -> Numbering {
    let rows: usize = parts.iter().map(Array::len).sum();
    // What lies under a null may widen these bounds, which does no harm.
    let mut least = i64::MAX;
    let mut greatest = i64::MIN;
    for part in parts {
        for &value in part.values() {
            least = least.min(value);
            greatest = greatest.max(value);
        }
    }
    let span = greatest.abs_diff(least) as usize;
    if span < rows * SLOTS_FOR_A_ROW {
        let mut slots = vec![UNSEEN; span + 1];
        return number_by(parts.iter(), |part, row, next| {
            number_in_slot(&mut slots[(part.value(row) - least) as usize], next)
        });
    }
    let mut seen = Seen::new();
    number_by(parts.iter(), |part, row, next| {
        if seen.is_large() && row + LOOKAHEAD < part.len() {
            seen.fetch(part.value(row + LOOKAHEAD));
        }
        seen.number(part.value(row), next)
    })
}

fn number_pairs(first: &Numbering, second: &Numbering) -> Numbering {
    let pair = |(&one, &other)| (u64::from(one) * second.count as u64 + u64::from(other)).cast_signed();
    let pairs: Vec<i64> = first.numbers.iter().zip(&second.numbers).map(pair).collect();
    number_integers(&[pairs.into()])
}

fn number_bytes<'a, Part: Array + 'a>(
    parts: &'a [ArrayRef],
    downcast: fn(&'a ArrayRef) -> &'a Part,
    bytes: impl Fn(&'a Part, usize) -> &'a [u8],
) -> Numbering {
    // A short text is kept in the hash table itself, which saves a visit to far memory at each row.
    let mut short = Seen::new();
    let mut long = Seen::new();
    number_by(parts.iter().map(downcast), |part, row, next| {
        if (short.is_large() || long.is_large()) && row + LOOKAHEAD < part.len() {
            let later = bytes(part, row + LOOKAHEAD);
            match packed(later) {
                Some(words) => short.fetch(words),
                None => long.fetch(later),
            }
        }
        let bytes = bytes(part, row);
        match packed(bytes) {
            Some(words) => short.number(words, next),
            None => long.number(bytes, next),
        }
    })
}

/// Up to 15 bytes and their count, as two words. Reads from both ends overlap, so that none needs a loop.
#[inline(always)]
fn packed(bytes: &[u8]) -> Option<(u64, u64)> {
    let length = bytes.len() as u64;
    let [start, end] = match *bytes {
        _ if length > 15 => return None,
        _ if let (Some(start), Some(end)) = (bytes.first_chunk(), bytes.last_chunk()) => {
            // The byte that is shifted out is among the first eight.
            [u64::from_le_bytes(*start), u64::from_le_bytes(*end) >> 8]
        }
        _ if let (Some(start), Some(end)) = (bytes.first_chunk(), bytes.last_chunk()) => {
            [u32::from_le_bytes(*start).into(), u32::from_le_bytes(*end).into()]
        }
        [first, second, third] => [u16::from_le_bytes([first, second]).into(), third.into()],
        [first, second] => [first.into(), second.into()],
        [only] => [only.into(), 0],
        _ => [0, 0],
    };
    Some((start, end << 8 | length))
}

/// The dictionaries may differ, and one may hold a value twice, so their levels are numbered first.
fn number_levels(parts: &[ArrayRef]) -> Outcome<Numbering> {
    let levels: Vec<ArrayRef> = parts.iter().map(|part| part.as_any_dictionary().values().clone()).collect();
    let mut level_numbers = number_cells(&levels)?.numbers.into_iter().map(i64::from);
    let mut integers = Vec::new();
    for (part, levels) in parts.iter().zip(&levels) {
        let own = Int64Array::from_iter_values(level_numbers.by_ref().take(levels.len()));
        let numbers =
            arrow_select::take::take(&own, part.as_any_dictionary().keys(), None).map_err(problem)?;
        integers.push(Int64Array::new(
            numbers.as_primitive::<Int64Type>().values().clone(),
            part.logical_nulls(),
        ));
    }
    Ok(number_integers(&integers))
}

fn number_by_sorting(parts: &[ArrayRef]) -> Outcome<Numbering> {
    let parts: Vec<&dyn Array> = parts.iter().map(AsRef::as_ref).collect();
    let cells = arrow_select::concat::concat(&parts).map_err(problem)?;
    let compare = make_comparator(&cells, &cells, SortOptions::default()).map_err(problem)?;
    let mut order: Vec<usize> = (0..cells.len()).collect();
    order.sort_unstable_by(|&left, &right| compare(left, right));
    let mut ranks = vec![0; cells.len()];
    for (rank, rows) in (0..).zip(order.chunk_by(|&left, &right| compare(left, right).is_eq())) {
        for &row in rows {
            ranks[row] = rank;
        }
    }
    Ok(number_integers(&[ranks.into()]))
}
