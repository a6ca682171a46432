//! The forms of `sinter explain`.

pub mod copies;
mod svg;

use sinter_driver::explanation::{Call, Export, NATIVE};

pub use svg::to_svg;

pub fn to_json(exports: &[Export]) -> String {
    format!("{:#}\n", serde_json::json!({ "version": 1, "exports": exports }))
}

pub fn to_text(exports: &[Export]) -> String {
    exports.iter().map(export_to_text).collect::<Vec<_>>().join("\n")
}

fn export_to_text(export: &Export) -> String {
    let mut text = format!("{}: {}\n", export.name, summary(export));
    for call in &export.calls {
        let place = call.at.as_ref().map(|at| format!(" at {at}")).unwrap_or_default();
        text += &format!("  {}{place}: {}, {}\n", call.term, call.chosen, duration(call.cost));
        text.extend(passage(call, export).map(|passage| format!("    its result {passage}\n")));
        for loser in &call.lost {
            let cost = loser.cost.map(|cost| format!(", {}", duration(cost))).unwrap_or_default();
            text += &format!("    not {}: {}{cost}\n", loser.implementation, loser.reason);
        }
    }
    text
}

fn summary(export: &Export) -> String {
    let languages = Vec::from_iter(export.languages.iter().cloned()).join(", ");
    let languages = if languages.is_empty() { "no foreign code".into() } else { languages };
    format!("about {}, with {languages}", duration(export.cost))
}

/// Where a result goes, unless it is native and stays so.
fn passage(call: &Call, export: &Export) -> Option<String> {
    let (from, to) =
        (&call.chosen.language, call.taker.map_or(NATIVE, |taker| &export.calls[taker].chosen.language));
    let name =
        |language: &str| if language == NATIVE { "native code".to_owned() } else { language.to_owned() };
    match call.stays {
        true => Some(format!("stays in {from}")),
        false if from == NATIVE && to == NATIVE => None,
        false if from == to => Some(format!("crosses from {from} to native code and back")),
        false => Some(format!("crosses from {} to {}", name(from), name(to))),
    }
}

/// With two digits or so, since these are estimates.
fn duration(nanoseconds: f64) -> String {
    let units = [(1e9, "s"), (1e6, "ms"), (1e3, "µs")];
    let (scale, unit) = units.into_iter().find(|&(scale, _)| nanoseconds >= scale).unwrap_or((1.0, "ns"));
    match nanoseconds / scale {
        amount if amount >= 1e4 => format!("{amount:.0e} {unit}"),
        amount if amount >= 10.0 => format!("{amount:.0} {unit}"),
        amount => format!("{amount:.1} {unit}"),
    }
}
