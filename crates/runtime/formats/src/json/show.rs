//! Writing a value as compact JSON. This recurses as deeply as the value does, on the large stack.

use sinter_semantics::json::{self, FUNCTION_TEXT, HANDLE_TEXT};
use sinter_values::table::Columns;
use sinter_values::value::{Value, View};

pub fn show(value: Value, digits: Option<u32>) -> String {
    let mut writer = Writer { output: String::new(), digits };
    writer.value(value);
    writer.output
}

/// One row on each line.
pub fn show_rows(table: &Columns, digits: Option<u32>) -> String {
    let mut writer = Writer { output: String::new(), digits };
    for row in 0..table.rows {
        writer.row(table, row);
        writer.output.push('\n');
    }
    writer.output
}

struct Writer {
    output: String,
    digits: Option<u32>,
}

impl Writer {
    fn value(&mut self, value: Value) {
        let output = &mut self.output;
        match value.view() {
            View::Null => output.push_str("null"),
            View::Some(inner) => self.value(inner),
            View::Bool(value) => json::write_plain(output, value),
            View::Int(value) => match value.as_small() {
                Some(small) => output.push_str(itoa::Buffer::new().format(small)),
                None => json::write_plain(output, value.to_big()),
            },
            View::Fixed(value) => json::write_plain(output, value),
            View::F32(value) => json::write_single(output, value, self.digits),
            View::F64(value) => json::write_real(output, value, self.digits),
            View::Str(text) => json::write_text(output, text),
            View::List(list) => self.array(list.iter()),
            View::Tuple(tuple) => self.array(tuple.iter()),
            View::Record(record) => self.object(record.named().map(|(name, field)| (name as &str, field))),
            View::Table(table) => {
                let table = table.columns(value.type_index);
                output.push('[');
                for row in 0..table.rows {
                    self.output.extend((row > 0).then_some(','));
                    self.row(&table, row);
                }
                self.output.push(']');
            }
            View::Constructor(name, product) if product.fields.is_empty() => json::write_text(output, name),
            View::Constructor(name, product) => {
                output.push('{');
                self.key(name);
                match product.fields {
                    [_] => self.value(product.get(0)),
                    _ => self.array(product.iter()),
                }
                self.output.push('}');
            }
            View::Temporal(value) => json::write_text(output, &value.show()),
            View::Dynamic(dynamic) => output.push_str(&dynamic.datum().to_json(self.digits)),
            View::Function(..) => json::write_text(output, FUNCTION_TEXT),
            View::Handle(_) => json::write_text(output, HANDLE_TEXT),
        }
    }

    fn row(&mut self, table: &Columns, row: usize) {
        self.object(table.columns.iter().map(|column| (column.name.as_str(), column.cells().get(row))));
    }

    fn object<'a>(&mut self, fields: impl Iterator<Item = (&'a str, Value<'a>)>) {
        self.output.push('{');
        for (position, (name, field)) in fields.enumerate() {
            self.output.extend((position > 0).then_some(','));
            self.key(name);
            self.value(field);
        }
        self.output.push('}');
    }

    fn key(&mut self, name: &str) {
        json::write_text(&mut self.output, name);
        self.output.push(':');
    }

    fn array<'a>(&mut self, elements: impl Iterator<Item = Value<'a>>) {
        self.output.push('[');
        for (position, element) in elements.enumerate() {
            self.output.extend((position > 0).then_some(','));
            self.value(element);
        }
        self.output.push(']');
    }
}
