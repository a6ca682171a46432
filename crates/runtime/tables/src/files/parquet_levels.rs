//! A column of categories in Parquet, with its own levels as the dictionary page.
//!
//! Readers take the levels from that page. The crate would list there only those that occur, in the order of
//! their first rows, which reorders a factor.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, Field};
use bytes::Bytes;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriteSpec, PageWriter};
use parquet::column::writer::ColumnCloseResult;
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::writer::{SerializedPageWriter, TrackedWrite};
use parquet::schema::types::ColumnDescPtr;
use sinter_values::data::atom::Atom;

use crate::cells::{Cell, Cells};
use crate::levels;

/// A page says its size in 32 bits.
const LARGEST_PAGE: usize = 1 << 30;
/// Packed numbers come in groups of this many.
const GROUP: usize = 8;

/// Whether levels of a type are written here.
pub fn is_written(levels: &DataType) -> bool {
    matches!(
        levels,
        DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View | DataType::Binary | DataType::LargeBinary
    )
}

/// The bytes and the description of a column's part of a row group. Gives nothing for another kind of column.
pub fn chunk(cells: &dyn Array, stored: &ColumnDescPtr) -> Result<Option<(Bytes, ColumnCloseResult)>> {
    let Some(dictionary) = cells.as_any_dictionary_opt() else { return Ok(None) };
    let list = dictionary.values();
    let (levels, count, positions) = plain_levels(list);
    if levels.len() > LARGEST_PAGE {
        return Err(ParquetError::General("the levels are too large for one page".to_owned()));
    }
    let key = levels::keys(cells);
    let keys: Vec<Option<u32>> =
        (0..cells.len()).map(|row| if cells.is_valid(row) { positions[key(row)] } else { None }).collect();

    let mut sink = TrackedWrite::new(Vec::new());
    let mut writer = SerializedPageWriter::new(&mut sink);
    let first = write_page(&mut writer, &levels, |buf| Page::DictionaryPage {
        buf,
        num_values: count,
        encoding: Encoding::PLAIN,
        is_sorted: false,
    })?;
    let second = write_page(&mut writer, &data_page(&keys, count, stored.max_def_level() > 0), |buf| {
        Page::DataPage {
            buf,
            num_values: keys.len() as u32,
            encoding: Encoding::RLE_DICTIONARY,
            def_level_encoding: Encoding::RLE,
            rep_level_encoding: Encoding::RLE,
            statistics: None,
        }
    })?;
    let bytes = Bytes::from(sink.into_inner()?);

    let metadata = ColumnChunkMetaData::builder(stored.clone())
        .set_compression(Compression::SNAPPY)
        .set_encodings(vec![Encoding::PLAIN, Encoding::RLE, Encoding::RLE_DICTIONARY])
        .set_num_values(keys.len() as i64)
        .set_total_compressed_size(bytes.len() as i64)
        .set_total_uncompressed_size((first.uncompressed_size + second.uncompressed_size) as i64)
        .set_dictionary_page_offset(Some(first.offset as i64))
        .set_data_page_offset(second.offset as i64)
        .build()?;
    let described = ColumnCloseResult {
        bytes_written: bytes.len() as u64,
        rows_written: keys.len() as u64,
        metadata,
        bloom_filter: None,
        column_index: None,
        offset_index: None,
    };
    Ok(Some((bytes, described)))
}

/// The page that has each level after its length, how many that is, and the position there of each given one.
/// A page cannot have a null.
fn plain_levels(list: &dyn Array) -> (Vec<u8>, u32, Vec<Option<u32>>) {
    let levels = Cells::new(&Field::new("", list.data_type().clone(), true), list);
    let (mut page, mut count) = (Vec::new(), 0);
    let mut add = |bytes: &[u8]| {
        page.extend((bytes.len() as u32).to_le_bytes());
        page.extend(bytes);
        count += 1;
        count - 1
    };
    let position = |row| match levels.get(row) {
        Cell::Atom(Atom::Text(text)) => Some(add(text.as_bytes())),
        Cell::Atom(Atom::Bytes(bytes)) => Some(add(&bytes)),
        _ => None,
    };
    let positions = (0..list.len()).map(position).collect();
    (page, count, positions)
}

/// Which rows have a value, if some may have none. Then the width of a key in bits, and the keys.
fn data_page(keys: &[Option<u32>], level_count: u32, is_optional: bool) -> Vec<u8> {
    let mut page = Vec::new();
    if is_optional {
        let presence = packed(&keys.iter().map(|key| key.is_some().into()).collect::<Vec<_>>(), 1);
        page.extend((presence.len() as u32).to_le_bytes());
        page.extend(presence);
    }
    let width = level_count.max(2).next_power_of_two().trailing_zeros();
    page.push(width as u8);
    page.extend(packed(&keys.iter().flatten().copied().collect::<Vec<_>>(), width));
    page
}

/// Parquet's hybrid encoding, in short runs of packed bits, each of which starts with a header of one byte.
fn packed(numbers: &[u32], width: u32) -> Vec<u8> {
    const GROUPS_IN_A_RUN: usize = 63;
    let mut bytes = Vec::new();
    for run in numbers.chunks(GROUP * GROUPS_IN_A_RUN) {
        let groups = run.len().div_ceil(GROUP);
        bytes.push((2 * groups + 1) as u8);
        let (mut pending, mut pending_bits) = (0u64, 0);
        for position in 0..groups * GROUP {
            pending |= u64::from(run.get(position).copied().unwrap_or(0)) << pending_bits;
            pending_bits += width;
            while pending_bits >= u8::BITS {
                bytes.push(pending as u8);
                pending >>= u8::BITS;
                pending_bits -= u8::BITS;
            }
        }
    }
    bytes
}

fn write_page(
    writer: &mut impl PageWriter,
    plain: &[u8],
    make: impl FnOnce(Bytes) -> Page,
) -> Result<PageWriteSpec> {
    let compressed = snap::raw::Encoder::new().compress_vec(plain)?;
    writer.write_page(CompressedPage::new(make(compressed.into()), plain.len()))
}
