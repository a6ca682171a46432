//! Making a command's arguments from the words of a line, and from defaults.

use std::ffi::OsStr;
use std::path::Path;

use sinter_abi::manifest::{Export, TypeIndex};
use sinter_formats::files::{self, Reading};
use sinter_formats::json::read;
use sinter_semantics::Datum;
use sinter_semantics::interface::{Parameter, Style};
use sinter_values::data::dynamic::Dynamic;
use sinter_values::data::mismatch::Mismatch;
use sinter_values::value::{Arguments, Blank, Place, is_optional};
use sinter_values::{array, program};

use crate::parse::Line;
use crate::{argument, parameters};

struct Filler<'a> {
    given: Vec<(&'static Parameter, &'a OsStr)>,
    reading: &'a Reading,
}

pub fn fill(command: &'static Export, line: &Line, arguments: &mut Arguments) -> Result<(), String> {
    let mut filler = Filler { given: line.given.clone(), reading: &line.options.reading };
    let all = &command.interface.parameters;
    let positional: Vec<&Parameter> =
        parameters(command).filter(|each| matches!(each.style, Style::Positional)).collect();
    let (count, takes_many) = (line.values.len(), positional.iter().any(|parameter| parameter.takes_many));
    // Every parameter can also be given in its place, with no flags at all.
    let is_plain = line.given.is_empty() && count == all.len() && count > positional.len() && !takes_many;
    if !is_plain {
        filler.place_values(&positional, &line.values);
        if filler.given.len() < line.given.len() + count {
            return Err(wrong_count(command, count));
        }
    }
    let types = &program::entry(command.entry).parameters;
    for (position, parameter) in all.iter().enumerate() {
        let is_absent =
            filler.words(parameter).is_empty() && parameter.default.is_none() && !parameter.takes_many;
        if !is_plain && is_absent && matches!(parameter.style, Style::Positional) {
            let missing = describe(position, parameter, types[position].type_index);
            return Err(format!("{}; missing argument {missing}", wrong_count(command, count)));
        }
    }
    for (position, parameter) in all.iter().enumerate() {
        let place = arguments.place(position);
        let filled = match is_plain {
            true => argument::read(line.values[position], parameter, place, filler.reading),
            false => filler.fill(parameter, None, place),
        };
        filled.map_err(|problem| {
            format!("wrong argument {}: {problem}", describe(position, parameter, types[position].type_index))
        })?;
    }
    Ok(())
}

fn wrong_count(command: &'static Export, given: usize) -> String {
    let positional = || parameters(command).filter(|each| matches!(each.style, Style::Positional));
    let (least, most) = (
        positional().filter(|each| each.default.is_none() && !each.takes_many).count(),
        positional().count(),
    );
    let wanted = match positional().any(|each| each.takes_many) {
        true => format!("at least {least}"),
        false if least < most => format!("{least} to {most}"),
        false => most.to_string(),
    };
    let plural = if wanted == "1" || wanted == "at least 1" { "" } else { "s" };
    format!("`{}` takes {wanted} argument{plural}, but was given {given}", command.interface.name)
}

/// Reads as ``2 (`users :: [User]`)``, or with a flag in place of the number.
fn describe(position: usize, parameter: &Parameter, wanted: TypeIndex) -> String {
    let type_name = &program::type_at(wanted).name;
    let label = parameter.flags().next().filter(|_| !matches!(parameter.style, Style::Unrolled { .. }));
    let label = label.map_or_else(|| (position + 1).to_string(), |flag| flag.name().to_owned());
    match parameter.name.as_str() {
        "" => format!("{label} (`{type_name}`)"),
        name => format!("{label} (`{name} :: {type_name}`)"),
    }
}

impl<'a> Filler<'a> {
    /// Those with no default are served first. Then the others are, from the left, and a list gets the rest.
    fn place_values(&mut self, positional: &[&'static Parameter], values: &[&'a OsStr]) {
        let is_needed = |parameter: &Parameter| parameter.default.is_none() && !parameter.takes_many;
        let spare = values.len().saturating_sub(positional.iter().filter(|each| is_needed(each)).count());
        let mut defaulted =
            spare.min(positional.iter().filter(|each| !is_needed(each) && !each.takes_many).count());
        let (rest, mut values) = (spare - defaulted, values.iter());
        for &parameter in positional {
            let count = match parameter.takes_many {
                true => rest,
                false if is_needed(parameter) => 1,
                false => {
                    let count = defaulted.min(1);
                    defaulted -= count;
                    count
                }
            };
            self.given.extend(values.by_ref().take(count).map(|&word| (parameter, word)));
        }
    }

    fn words(&self, parameter: &Parameter) -> Vec<&'a OsStr> {
        self.given.iter().filter(|(each, _)| std::ptr::eq(*each, parameter)).map(|(_, word)| *word).collect()
    }

    /// `bundled` is what was given for a field along with the rest of its record.
    fn fill(&self, parameter: &Parameter, bundled: Option<Datum>, place: Place) -> Result<(), String> {
        let words = self.words(parameter);
        match (&parameter.style, words.last(), bundled, &parameter.default) {
            (Style::Unrolled { fields, .. }, word, _, default) => {
                let bundle = word.copied().or(default.as_deref().map(OsStr::new));
                self.fill_record(fields, bundle, place)
            }
            (_, Some(_), ..) if parameter.takes_many => self.fill_list(parameter, &words, place),
            (_, Some(word), ..) => argument::read(word, parameter, place, self.reading),
            (_, _, Some(datum), _) => Dynamic::new(datum)
                .check_with(place, self.reading.unknown_keys)
                .map_err(|problem| problem.to_string()),
            (.., Some(default)) => read::read(default, place).map_err(|problem| problem.to_string()),
            _ if is_optional(place.type_index) => Ok(_ = place.blank()),
            _ if parameter.takes_many => self.fill_list(parameter, &[], place),
            _ => Err("it was not given, and has no default".to_owned()),
        }
    }

    fn fill_list(&self, parameter: &Parameter, words: &[&OsStr], place: Place) -> Result<(), String> {
        let mut list =
            array::begin(place.present(), &[words.len()]).map_err(|problem| problem.to_string())?;
        words.iter().zip(1..).try_for_each(|(word, number)| {
            argument::read_as(word, parameter.element_input, list.push(), self.reading)
                .map_err(|problem| format!("word {number}: {problem}"))
        })
    }

    fn fill_record(&self, fields: &[Parameter], bundle: Option<&OsStr>, place: Place) -> Result<(), String> {
        let name = &program::type_at(place.type_index).name;
        let names = || fields.iter().map(|field| field.name.as_str());
        let bundled = match bundle.map(|word| self.bundle(word)).transpose()? {
            None => Vec::new(),
            Some(Datum::Object(given)) => given,
            Some(Datum::List(given)) if given.len() == fields.len() => {
                names().map(str::to_owned).zip(given).collect()
            }
            Some(other) => return Err(Mismatch::expected(name, None, &other.describe()).to_string()),
        };
        if let Some((unknown, _)) = bundled.iter().find(|(given, _)| names().all(|known| known != given)) {
            let judged = self.reading.unknown_keys.judge(|| Mismatch::unknown_field(name, unknown, names()));
            judged.map_err(|problem| problem.to_string())?;
        }
        let Blank::Record(mut record) = place.blank() else { program::damaged() };
        for (position, field) in fields.iter().enumerate() {
            let datum =
                bundled.iter().rfind(|(given, _)| *given == field.name).map(|(_, datum)| datum.clone());
            let label = field.flags().next().map_or(field.name.as_str(), |flag| flag.name());
            self.fill(field, datum, record.field(position))
                .map_err(|problem| format!("{label}: {problem}"))?;
        }
        Ok(())
    }

    fn bundle(&self, word: &OsStr) -> Result<Datum, String> {
        let text = match word.to_str().filter(|text| text.trim_start().starts_with(['{', '['])) {
            Some(text) => text.to_owned(),
            None => files::load_text(Path::new(word), self.reading.encoding)?,
        };
        Datum::parse(&text)
    }
}
