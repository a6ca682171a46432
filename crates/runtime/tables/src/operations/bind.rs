//! Putting one table under another, or beside it. Either is exact, or is refused.

use arrow_array::{Array, ArrayRef, new_null_array};
use arrow_schema::Field;

use sinter_values::table::columns::LABELS_NAME;

use super::{align, compare, take};
use crate::batch::{Batch, Column, R_ATTRIBUTES_KEY};
use crate::{Outcome, levels, problem};

/// Columns are matched by name. If only one table has labels, the rows of the other get nulls for theirs.
pub fn stack(upper: &Batch, lower: &Batch) -> Outcome<Batch> {
    let upper = with_labels_like(upper, lower);
    let lower = with_labels_like(lower, &upper);
    for column in &lower.columns {
        twin(column, &upper)?;
    }
    let stacked = |column| stack_columns(column, twin(column, &lower)?);
    let columns = upper.columns.iter().map(stacked).collect::<Outcome<_>>()?;
    Ok(with_metadata_of_both(&upper, &lower).with_rows(upper.rows + lower.rows, columns))
}

pub fn stack_columns(upper: &Column, lower: &Column) -> Outcome<Column> {
    let name = upper.name();
    let parts = align::align_columns(upper, lower).ok_or_else(|| align::unlike(upper, lower))?;
    let field = common_field(upper, lower, &parts[0])?.into();
    let stacked = levels::concatenate(&field, &parts).or_else(|error| {
        let large: Vec<ArrayRef> = parts.iter().map(take::enlarged).collect::<Option<_>>().ok_or(error)?;
        levels::concatenate(&Field::clone(&field).with_data_type(large[0].data_type().clone()).into(), &large)
    })?;
    if is_ordered(upper) && is_ordered(lower) && !is_ordered(&stacked) {
        return Err(problem(format!("the two tables order the levels of the column `{name}` differently")));
    }
    Ok(stacked)
}

/// If both have labels and those differ, the labels of the right become an ordinary column.
pub fn side_by_side(left: &Batch, right: &Batch) -> Outcome<Batch> {
    let mut columns = left.columns.clone();
    for column in &right.columns {
        match labels(left) {
            Some(own) if column.is_labels() => {
                if left.rows != right.rows || !compare::have_equal_cells(own, column)? {
                    columns.push(as_right_column(column, left, right));
                }
            }
            _ => columns.push(column.clone()),
        }
    }
    Ok(with_metadata_of_both(left, right).with_columns(columns))
}

/// A column of the right table, in a result whose rows have the labels of the left.
pub fn as_right_column(column: &Column, left: &Batch, right: &Batch) -> Column {
    match column.is_labels() {
        true => column.as_ordinary().renamed(&free_name(LABELS_NAME, "_right", &[left, right])),
        false => column.as_ordinary(),
    }
}

/// A name with a suffix, as many times as it takes for none of the tables to have it.
pub fn free_name(name: &str, suffix: &str, tables: &[&Batch]) -> String {
    let mut name = format!("{name}{suffix}");
    while tables.iter().any(|table| table.names().contains(&name.as_str())) {
        name.push_str(suffix);
    }
    name
}

/// The first table, which also has the entries of the second's metadata that it lacked.
pub fn with_metadata_of_both(first: &Batch, second: &Batch) -> Batch {
    // What tells of the second table's rows says nothing of the first's.
    let mut metadata = second.with_rows(0, Vec::new()).metadata;
    metadata.extend(first.metadata.clone());
    Batch { metadata, ..first.clone() }
}

fn labels(table: &Batch) -> Option<&Column> {
    table.columns.iter().find(|column| column.is_labels())
}

fn is_ordered(column: &Column) -> bool {
    column.field.dict_is_ordered() == Some(true)
}

fn twin<'a>(column: &Column, table: &'a Batch) -> Outcome<&'a Column> {
    labels(table).filter(|_| column.is_labels()).map_or_else(|| table.column(column.name()), Ok)
}

fn with_labels_like(table: &Batch, other: &Batch) -> Batch {
    let mut table = table.clone();
    if let Some(theirs) = labels(other)
        && twin(theirs, &table).is_err()
    {
        table.columns.insert(0, theirs.with_cells(new_null_array(theirs.cells.data_type(), table.rows)));
    }
    table
}

/// It has the metadata of both columns, but for entries on which they disagree.
fn common_field(upper: &Column, lower: &Column, aligned: &ArrayRef) -> Outcome<Field> {
    if let (Some(one), Some(other)) = (upper.mark(R_ATTRIBUTES_KEY), lower.mark(R_ATTRIBUTES_KEY))
        && one != other
    {
        return Err(problem(format!(
            "the column `{}` has other attributes from R in each table",
            upper.name()
        )));
    }
    let aligned_side = |side: &Column, other: &Column| {
        // A column of only nulls takes the other's type, and says nothing of it.
        match align::is_void(&side.cells)
            && (!align::is_void(&other.cells) || side.field.data_type() != aligned.data_type())
        {
            true => side.with_contents(&Column::new(side.name(), aligned.clone())),
            false => align::with_same_meaning(side, aligned.clone()),
        }
    };
    let other = aligned_side(lower, upper);
    let mut metadata = other.field.metadata().clone();
    metadata.extend(aligned_side(upper, lower).field.metadata().clone());
    metadata.retain(|key, value| other.mark(key).is_none_or(|theirs| theirs == value));
    let is_nullable = upper.field.is_nullable() || lower.field.is_nullable();
    let is_category = |column: &&Column| column.field.dict_is_ordered().is_some();
    let mut categories = [upper, lower].into_iter().filter(is_category);
    let field = Field::new(upper.name(), aligned.data_type().clone(), is_nullable);
    Ok(field.with_dict_is_ordered(categories.all(is_ordered)).with_metadata(metadata))
}
