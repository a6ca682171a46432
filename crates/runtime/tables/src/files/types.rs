//! The leaves of a nested type. Parquet stores each as a column of its own, in this order.

use std::sync::Arc;

use arrow_schema::{DataType, Field, FieldRef};

pub fn leaves(fields: &[FieldRef]) -> Vec<Field> {
    let mut found = Vec::new();
    for field in fields {
        map_leaves(field, &mut |leaf| {
            found.push(leaf.clone());
            leaf.data_type().clone()
        });
    }
    found
}

/// The same field, with another type for each leaf.
pub fn map_leaves(field: &FieldRef, change: &mut dyn FnMut(&Field) -> DataType) -> FieldRef {
    let data_type = match field.data_type() {
        DataType::List(inner) => DataType::List(map_leaves(inner, change)),
        DataType::LargeList(inner) => DataType::LargeList(map_leaves(inner, change)),
        DataType::ListView(inner) => DataType::ListView(map_leaves(inner, change)),
        DataType::LargeListView(inner) => DataType::LargeListView(map_leaves(inner, change)),
        DataType::FixedSizeList(inner, size) => DataType::FixedSizeList(map_leaves(inner, change), *size),
        DataType::Map(entries, is_sorted) => DataType::Map(map_leaves(entries, change), *is_sorted),
        DataType::Struct(fields) => {
            DataType::Struct(fields.iter().map(|each| map_leaves(each, change)).collect())
        }
        _ => change(field),
    };
    Arc::new(Field::clone(field).with_data_type(data_type))
}
