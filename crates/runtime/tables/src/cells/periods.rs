//! pandas' periods. Each is stored as a count of months, days or the like since 1970, which is not its value.

use arrow_array::Array;
use arrow_array::cast::AsArray;
use arrow_array::types::Int64Type;
use arrow_schema::Field;
use sinter_semantics::Datum;
use sinter_semantics::time::{HOUR, MINUTE, SECOND, Temporal, Time};
use sinter_values::data::atom::Atom;
use sinter_values::table::columns::Spare;

use super::Form;

const FIRST_YEAR: i128 = 1970;

/// Gives nothing for any other column.
pub fn read<'a>(field: &Field, array: &'a dyn Array) -> Option<Form<'a>> {
    field.extension_type_name().filter(|name| *name == "pandas.period")?;
    let counts = array.as_primitive_opt::<Int64Type>()?.values();
    let notes: serde_json::Value = serde_json::from_str(field.extension_type_metadata()?).ok()?;
    let frequency = notes["freq"].as_str()?.to_owned();
    let convert: fn(i128) -> Atom<'static> = match frequency.as_str() {
        "Y-DEC" | "A-DEC" => |years| text(format!("{:04}", FIRST_YEAR + years)),
        "Q-DEC" => |quarters| {
            text(format!("{:04}Q{}", FIRST_YEAR + quarters.div_euclid(4), quarters.rem_euclid(4) + 1))
        },
        "M" => |months| {
            text(format!("{:04}-{:02}", FIRST_YEAR + months.div_euclid(12), months.rem_euclid(12) + 1))
        },
        "D" => |days| Atom::Temporal(Temporal::Date(days)),
        "h" | "H" => |hours| time(hours * HOUR),
        "min" | "T" => |minutes| time(minutes * MINUTE),
        "s" | "S" => |seconds| time(seconds * SECOND),
        // These are the arguments with which pandas makes it again.
        _ => {
            return Some(Form::Data(Box::new(move |row| {
                let ordinal = ("ordinal".to_owned(), Datum::Integer(counts[row].into()));
                Datum::Object(vec![ordinal, ("freq".to_owned(), Datum::Text(frequency.clone()))])
            })));
        }
    };
    Some(Form::Atoms(Box::new(move |row| convert(counts[row].into())), Spare::Str))
}

fn text(text: String) -> Atom<'static> {
    Atom::Text(text.into())
}

fn time(nanoseconds: i128) -> Atom<'static> {
    Atom::Temporal(Temporal::Time(Time::without_zone(nanoseconds)))
}
