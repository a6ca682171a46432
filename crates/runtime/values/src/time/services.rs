//! Carries the arguments and the result of each operation of the `time` module.

use num_traits::ToPrimitive;
use sinter_abi::manifest::Kind;
use sinter_semantics::service::Service;
use sinter_semantics::time::services::{self, Operand};

use crate::data::mismatch::Mismatch;
use crate::program::damaged;
use crate::text::Text;
use crate::value::{Blank, Place, Product, Value, View, present_kind};

pub fn serve(service: Service, arguments: Product, result: Place) -> Result<(), Mismatch> {
    let operands: Vec<Operand> = arguments.iter().map(operand).collect();
    let wanted = match present_kind(result.type_index) {
        Kind::Temporal(kind, _) => Some(*kind),
        _ => None,
    };
    let given = services::serve(service, &operands, wanted).map_err(Mismatch::new)?;
    store(&given, result)
}

fn operand(value: Value<'_>) -> Operand<'_> {
    match value.view() {
        View::Int(number) if let Some(small) = number.as_small() => Operand::Integer(small.into()),
        View::Int(number) => Operand::Integer(number.to_big().to_i128().unwrap_or(i128::MAX)),
        View::Str(text) => Operand::Text(text.into()),
        View::Temporal(temporal) => Operand::Temporal(temporal.get()),
        _ => damaged(),
    }
}

fn store(given: &Operand, place: Place) -> Result<(), Mismatch> {
    match (given, place.blank()) {
        (Operand::Null, _) => {}
        (_, Blank::Optional(optional)) => store(given, optional.some())?,
        (Operand::Integer(number), Blank::Int(slot)) => *slot = (*number).into(),
        (Operand::Text(text), Blank::Str(slot)) => *slot = Text::new(text),
        (Operand::Temporal(value), Blank::Temporal(blank)) => blank.set(value)?,
        _ => damaged(),
    }
    Ok(())
}
