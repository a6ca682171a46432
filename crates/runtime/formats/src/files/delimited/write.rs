//! Writing CSV and TSV. Records and tables have a header; tuples, lists and matrices have none.

use std::borrow::Cow;

use sinter_abi::manifest::Kind;
use sinter_semantics::Datum;
use sinter_values::array::Array;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::value::{ListView, Value, View, present_kind};

use super::missing::is_usual_word;
use super::undeclared::may_be_converted;
use super::{Format, Outcome, needs_guard};
use crate::files::Writing;
use crate::json::show::show;

struct Writer {
    output: String,
    delimiter: char,
    writing: Writing,
    /// For each column of a table, whether a text such as `NA` needs quotes to be read back as a text.
    looks_numeric: Vec<bool>,
}

pub fn write(value: Value, writing: Writing) -> Outcome<Vec<u8>> {
    let delimiter = if writing.format == Format::Tsv { '\t' } else { ',' };
    let mut writer = Writer { output: String::new(), delimiter, writing, looks_numeric: Vec::new() };
    if let View::Table(table) = value.view() {
        let table = table.columns(value.type_index);
        let cells: Vec<_> = table.columns.iter().map(|column| column.cells()).collect();
        writer.header(table.columns.iter().map(|column| column.name.as_str()));
        writer.looks_numeric = cells.iter().copied().map(looks_numeric).collect();
        (0..table.rows).for_each(|row| writer.values(cells.iter().map(|cells| cells.get(row))));
        return Ok(writer.output.into_bytes());
    }
    let Array { shape, elements } = Array::of(value)?;
    if let [rows, columns] = shape[..] {
        (0..rows)
            .for_each(|row| writer.values((0..columns).map(|column| elements.get(row * columns + column))));
        return Ok(writer.output.into_bytes());
    }
    if let Kind::Record { fields, .. } = present_kind(elements.element) {
        writer.header(fields.fields.iter().map(|field| field.name.as_str()));
    }
    for (position, row) in elements.iter().enumerate() {
        match row.present().map(Value::view) {
            Some(View::Record(product) | View::Tuple(product)) => writer.values(product.iter()),
            Some(View::List(list)) if list.len() > 0 => writer.values(list.iter()),
            _ if matches!(
                present_kind(elements.element),
                Kind::Record { .. } | Kind::Tuple(_) | Kind::List { .. }
            ) =>
            {
                let problem = format!("{} has no cells to make a row of", show(row, None));
                return Err(Mismatch::new(problem).in_element(position));
            }
            _ => writer.values([row].into_iter()),
        }
    }
    Ok(writer.output.into_bytes())
}

/// Whether a column has texts that a reader who is not told its type would take for numbers.
fn looks_numeric(cells: ListView) -> bool {
    let texts = || cells.iter().filter_map(Value::present).map(Value::text);
    matches!(present_kind(cells.element), Kind::Str)
        && texts().all(may_be_converted)
        && !texts().all(is_usual_word)
}

fn guard(text: &str, writing: Writing) -> Cow<'_, str> {
    // A lone sign, such as the strand of a gene, is no formula.
    let is_sign = matches!(text, "+" | "-");
    if !writing.is_raw && !is_sign && needs_guard(text) { format!("'{text}").into() } else { text.into() }
}

fn cell(value: Value<'_>, writing: Writing) -> Cow<'_, str> {
    let Some(value) = value.present() else { return "".into() };
    match value.view() {
        View::Str(text) => guard(text, writing),
        View::Constructor(name, product) if product.fields.is_empty() => name.into(),
        View::Temporal(temporal) => temporal.show().into(),
        View::Dynamic(dynamic) if let Datum::Null = dynamic.datum() => "".into(),
        View::F32(_) | View::F64(_) => show(value, writing.digits).trim_matches('"').to_owned().into(),
        _ => show(value, writing.digits).into(),
    }
}

impl Writer {
    fn header<'a>(&mut self, names: impl Iterator<Item = &'a str>) {
        let writing = self.writing;
        self.row(names.map(|name| guard(name, writing)));
    }

    fn values<'a>(&mut self, values: impl Iterator<Item = Value<'a>>) {
        let writing = self.writing;
        self.row(values.map(|value| cell(value, writing)));
    }

    fn row<'a>(&mut self, cells: impl Iterator<Item = Cow<'a, str>>) {
        let start = self.output.len();
        for (position, cell) in cells.enumerate() {
            self.output.extend((position > 0).then_some(self.delimiter));
            // Other programs may split at any of the usual marks, and could so expose a formula.
            let has_marks = cell.contains([self.delimiter, ';', '\t', '"', '\n', '\r']);
            let looks_missing = || !cell.is_empty() && is_usual_word(&cell);
            if has_marks || (self.looks_numeric.get(position) == Some(&true) && looks_missing()) {
                self.output.extend(["\"", &cell.replace('"', "\"\""), "\""]);
            } else {
                self.output.push_str(&cell);
            }
        }
        if self.output[start..].chars().all(|character| character == self.delimiter || character == ' ') {
            self.output.insert_str(start, "\"\"");
        }
        self.output.push('\n');
    }
}
