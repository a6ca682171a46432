//! The operations of the `time` module.

use sinter_semantics::service::Service;

use super::calendar;
use crate::data::mismatch::Mismatch;
use crate::program::damaged;
use crate::text::Text;
use crate::value::{Blank, Place, Product, View};

pub fn serve(service: Service, arguments: Product, result: Place) -> Result<(), Mismatch> {
    match (service, arguments.get(0).view(), result.blank()) {
        (Service::ReadTemporal, View::Str(text), Blank::Temporal(blank)) => blank.parse(text)?,
        (Service::ShowTemporal, View::Temporal(value), Blank::Str(slot)) => {
            *slot = Text::new(&calendar::show_with_zone_name(&value.get()));
        }
        _ => damaged(),
    }
    Ok(())
}
