//! Sorting a command line into options, a command and its values. This is written by hand because
//! `-7` and `-inf` are values here, and because every program pays for it at start-up.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use sinter_abi::manifest::Export;
use sinter_semantics::interface::{Group, Parameter, Style};
use sinter_semantics::outside::UnknownKeys;
use sinter_values::data::mismatch::suggestion;

use crate::options::{self, Options, STANDARD, Standard};
use crate::{actions, commands, groups, parameters};

/// What morloc's programs take and ours do not.
const MORLOC_OPTIONS: [&str; 4] = ["-z", "--json-help", "--log-dir", "--quiet"];

const AS_TEXT: &str = "To pass it as text, put `--` before it.";

#[derive(Default)]
pub struct Line<'a> {
    pub options: Options<'a>,
    pub group: Option<&'static Group>,
    /// It is absent only if there are several.
    pub command: Option<&'static Export>,
    pub is_named: bool,
    pub action: Option<&'static Export>,
    pub values: Vec<&'a OsStr>,
    /// The word for each of the command's own options that was used. A switch has `true` or `false`.
    pub given: Vec<(&'static Parameter, &'a OsStr)>,
    /// Whether `--` or `@` came before any value, so that a lone command's first value is not its name.
    is_separated: bool,
}

/// What one of a command's own flags does.
#[derive(Clone, Copy)]
enum Own {
    Option(&'static Parameter),
    Switch(&'static Parameter, bool),
    Action(&'static Export),
}

pub fn parse<'a>(words: &[&'a OsStr]) -> Result<Line<'a>, String> {
    let only = commands().next().filter(|only| commands().count() == 1 && only.interface.group.is_none());
    let mut line = Line { command: only, ..Line::default() };
    line.options.reading.unknown_keys = UnknownKeys::RefuseNamingOption;
    let mut words = words.iter().copied();
    while let Some(word) = words.next() {
        match word.to_str().unwrap_or_default() {
            "--" => {
                line.is_separated |= line.values.is_empty();
                words.try_for_each(|word| line.add_value(word))?;
            }
            "@" if line.values.is_empty() && !line.is_named && !line.is_separated => line.is_separated = true,
            _ => {
                // Before `@` stand the options that every program has.
                let is_early =
                    !line.is_separated && line.values.is_empty() && words.clone().any(|later| later == "@");
                if !word.as_bytes().starts_with(b"-") || !line.add_option(word, &mut words, is_early)? {
                    line.add_value(word)?;
                }
            }
        }
    }
    only.into_iter().try_for_each(|only| line.take_name_of(only))?;
    if line.options.digits.is_none()
        && let Some(digits) =
            std::env::var_os("SINTER_DIGITS").filter(|digits| !digits.is_empty() && !line.options.help)
    {
        line.options.digits =
            Some(options::digits(&digits).map_err(|needed| format!("SINTER_DIGITS needs {needed}"))?);
    }
    Ok(line)
}

fn own_flags(command: &'static Export) -> impl Iterator<Item = (&'static str, Own)> {
    let of_parameter = |parameter: &'static Parameter| {
        parameter.flags().map(move |flag| match &parameter.style {
            Style::Switch { on, .. } => (flag, Own::Switch(parameter, on.as_ref() == Some(flag))),
            _ => (flag, Own::Option(parameter)),
        })
    };
    let all = parameters(command)
        .flat_map(of_parameter)
        .chain(actions(command).map(|(action, flag)| (flag, Own::Action(action))));
    all.flat_map(|(flag, own)| flag.spellings().map(move |spelling| (spelling, own)))
}

fn has_name(command: &Export, word: &OsStr) -> bool {
    *word == *command.interface.name || *word == *command.name
}

impl<'a> Line<'a> {
    fn add_value(&mut self, word: &'a OsStr) -> Result<(), String> {
        if self.command.is_some() {
            self.values.push(word);
            return Ok(());
        }
        let is_in = |command: &&Export| {
            command.interface.group.as_ref().map(|group| &group.name) == self.group.map(|group| &group.name)
        };
        let listed = commands().filter(is_in).find(|command| *word == *command.interface.name);
        if let Some(group) =
            groups().find(|group| listed.is_none() && self.group.is_none() && *word == *group.name)
        {
            self.group = Some(group);
            return Ok(());
        }
        // An export's own name always runs it too.
        self.command = listed.or_else(|| {
            commands().find(|command| *word == *command.name && (self.group.is_none() || is_in(command)))
        });
        self.is_named = true;
        if self.command.is_some() {
            return Ok(());
        }
        let names = commands().filter(is_in).map(|command| command.interface.name.as_str());
        Err(unknown_command(
            word,
            names.chain(groups().filter(|_| self.group.is_none()).map(|group| group.name.as_str())),
        ))
    }

    /// The name of a program's only command may be left out.
    fn take_name_of(&mut self, only: &'static Export) -> Result<(), String> {
        let positional = || parameters(only).filter(|parameter| matches!(parameter.style, Style::Positional));
        let (count, takes_many) = (positional().count(), positional().any(|parameter| parameter.takes_many));
        let Some(&first) = self.values.first() else { return Ok(()) };
        if has_name(only, first) && !(self.is_separated && (self.values.len() == count || takes_many)) {
            self.values.remove(0);
            self.is_named = true;
        } else if self.values.len() == count + 1
            && !takes_many
            && self.values.len() != only.interface.parameters.len()
        {
            // One value too many is most likely the command's name, misspelled.
            return Err(unknown_command(first, std::iter::once(only.interface.name.as_str())));
        }
        Ok(())
    }

    /// Says whether the word is an option.
    fn add_option(
        &mut self,
        word: &'a OsStr,
        words: &mut impl Iterator<Item = &'a OsStr>,
        is_early: bool,
    ) -> Result<bool, String> {
        let (name, attached) = match word.as_bytes().iter().position(|byte| *byte == b'=') {
            Some(end) => (&word.as_bytes()[..end], Some(OsStr::from_bytes(&word.as_bytes()[end + 1..]))),
            None => (word.as_bytes(), None),
        };
        let name = str::from_utf8(name).unwrap_or_default();
        let flags = || self.command.into_iter().flat_map(own_flags);
        let find = |name: &str| flags().find(|(spelling, _)| *spelling == name).map(|(_, own)| own);
        let standard =
            Standard::named(name).filter(|standard| attached.is_none() || !standard.value.is_empty());
        let is_standard_first = is_early && standard.is_some_and(|standard| standard.second_name().is_none());
        if let Some(own) = find(name).filter(|_| !is_standard_first) {
            let value = attached.or_else(|| matches!(own, Own::Option(_)).then(|| words.next()).flatten());
            self.add_own(name, own, value)?;
        } else if let Some(standard) = standard {
            let value = attached.or_else(|| (!standard.value.is_empty()).then(|| words.next()).flatten());
            if value.is_none() && standard.long == "--na" {
                // Unlike the others, it can be given an empty text.
                return Err(format!("{name} needs a text, such as NA"));
            }
            standard.set(&mut self.options, value.unwrap_or_default())?;
        } else if let Some(cluster) = cluster(word, find) {
            cluster.into_iter().try_for_each(|(name, own, value)| {
                self.add_own(
                    &name,
                    own,
                    value.or_else(|| matches!(own, Own::Option(_)).then(|| words.next()).flatten()),
                )
            })?;
        } else if MORLOC_OPTIONS.contains(&name) {
            return Err(format!(
                "programs built by Sinter do not have morloc's option `{}`\n{AS_TEXT}",
                word.display()
            ));
        } else if name.strip_prefix("--").is_some_and(|name| name.starts_with(char::is_alphabetic)) {
            let known =
                flags().map(|(spelling, _)| spelling).chain(STANDARD.iter().map(|standard| standard.long));
            let guess =
                Some(suggestion(name, known)).filter(|guess| guess.ends_with('?')).unwrap_or_default();
            return Err(format!("there is no option `{}`{guess}\n{AS_TEXT}", word.display()));
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn add_own(&mut self, name: &str, own: Own, value: Option<&'a OsStr>) -> Result<(), String> {
        match (own, value) {
            (Own::Option(parameter), Some(value)) => self.given.push((parameter, value)),
            (Own::Option(_), None) => return Err(format!("{name} needs a value")),
            (_, Some(_)) => return Err(format!("{name} takes no value")),
            (Own::Switch(parameter, is_on), None) => {
                self.given.push((parameter, OsStr::new(if is_on { "true" } else { "false" })))
            }
            (Own::Action(action), None) => {
                if self.action.replace(action).is_some_and(|earlier| !std::ptr::eq(earlier, action)) {
                    return Err(format!("{name} cannot go with another flag that changes the result"));
                }
            }
        }
        Ok(())
    }
}

/// Short flags that are run together, as in `-vk5`. The last may take the rest as its value.
fn cluster(word: &OsStr, find: impl Fn(&str) -> Option<Own>) -> Option<Vec<(String, Own, Option<&OsStr>)>> {
    let (mut letters, mut found) = (word.to_str()?.strip_prefix('-')?.chars(), Vec::new());
    while let Some(letter) = letters.next() {
        let name = format!("-{letter}");
        let own = find(&name)?;
        let value = Some(letters.as_str()).filter(|rest| matches!(own, Own::Option(_)) && !rest.is_empty());
        found.push((name, own, value.map(OsStr::new)));
        if value.is_some() {
            break;
        }
    }
    Some(found).filter(|found| !found.is_empty())
}

fn unknown_command<'a>(word: &OsStr, names: impl Iterator<Item = &'a str>) -> String {
    let word = word.to_string_lossy();
    format!("there is no command `{word}`{}", suggestion(&word, names))
}
