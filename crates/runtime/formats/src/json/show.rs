//! Writing a value as compact JSON.

use sinter_semantics::outside;
use sinter_values::table::Columns;
use sinter_values::value::Value;

pub fn show(value: Value, digits: Option<u32>) -> String {
    outside::to_json(value, digits)
}

/// One row on each line.
pub fn show_rows(table: &Columns, digits: Option<u32>) -> String {
    let mut output = String::new();
    for row in table.each_row() {
        outside::write_json(&mut output, row, digits);
        output.push('\n');
    }
    output
}
