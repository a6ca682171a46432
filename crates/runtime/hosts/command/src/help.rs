//! The text of `--help`, made from docstrings and types.

use sinter_abi::manifest::{Export, Kind, TypeIndex};
use sinter_semantics::interface::{Access, Flag, Group, Input, Parameter, Style};
use sinter_values::value::{is_optional, outside_kind, present};
use sinter_values::{array, program};

use crate::example::shell_example;
use crate::parse::Line;
use crate::{actions, commands, groups, options, parameters};

const ARGUMENT_FORMS: &str = "\
A Str is given as bare text.
Any other argument is JSON, the path of a data file, or - for standard input.
";

pub fn for_line(name: &str, line: &Line) -> String {
    let introduction =
        paragraph(line.group.map_or(&program::manifest().documentation, |group| &group.documentation));
    match line.command {
        Some(command) if line.is_named => for_command(name, command),
        Some(only) => introduction + &for_command(name, only),
        None => introduction + &for_group(name, line.group),
    }
}

/// With no group, it is the whole program's.
fn for_group(name: &str, group: Option<&Group>) -> String {
    let path = group.map_or(name.to_owned(), |group| format!("{name} {}", group.name));
    let is_listed = |command: &&Export| {
        command.interface.group.as_ref().map(|own| &own.name) == group.map(|group| &group.name)
    };
    let row = |command: &'static Export| {
        (
            &command.interface.name,
            summary(&command.interface.documentation).map_or_else(|| signature(command), str::to_owned),
        )
    };
    let inner = groups()
        .filter(|_| group.is_none())
        .map(|each| (&each.name, summary(&each.documentation).unwrap_or("A group of commands").to_owned()));
    let rows: Vec<_> = inner.chain(commands().filter(is_listed).map(row)).collect();
    let width = rows.iter().map(|(name, _)| name.chars().count()).max().unwrap_or(0);
    let rows: String = rows.iter().map(|(name, summary)| format!("  {name:width$}  {summary}\n")).collect();
    format!(
        "Usage: {path} [OPTIONS] COMMAND [ARGUMENTS]\n\nCommands:\n{rows}\n{}\nRun `{path} COMMAND --help` for a command's arguments.\n",
        options::help(&[])
    )
}

fn for_command(name: &str, command: &'static Export) -> String {
    let (interface, entry) = (&command.interface, program::entry(command.entry));
    let mut text = paragraph(&interface.documentation) + &format!("Usage: {}\n\n", usage(name, command));
    let (mut positional, mut own) = (String::new(), String::new());
    for (position, (parameter, field)) in interface.parameters.iter().zip(&entry.parameters).enumerate() {
        let fields = if let Kind::Record { fields, .. } = outside_kind(field.type_index) {
            &fields.fields[..]
        } else {
            &[]
        };
        for (parameter, field) in parameter.with_fields().zip(std::iter::once(field).chain(fields)) {
            match parameter.style {
                Style::Positional => positional += &describe(position, parameter, field.type_index),
                Style::Unrolled { whole: None, .. } => {}
                _ => own += &describe(position, parameter, field.type_index),
            }
        }
    }
    for (action, flag) in actions(command) {
        let result = &program::type_at(program::entry(action.entry).result).name;
        own +=
            &format!("  {}\n{}      gives: {result}\n", spell(flag), indent(&action.interface.documentation));
    }
    for (title, section) in [("Arguments", positional), ("Command options", own)] {
        text.extend((!section.is_empty()).then(|| format!("{title}:\n{section}\n")));
    }
    text.extend((!entry.parameters.is_empty()).then(|| format!("{ARGUMENT_FORMS}\n")));
    let flags = parameters(command).flat_map(Parameter::flags).chain(actions(command).map(|(_, flag)| flag));
    let taken: Vec<&str> = flags.flat_map(Flag::spellings).collect();
    text + &format!(
        "Result: {}\n{}\n{}",
        program::type_at(entry.result).name,
        indent(&interface.result_documentation),
        options::help(&taken)
    )
}

fn describe(position: usize, parameter: &Parameter, wanted: TypeIndex) -> String {
    let (type_name, value) = (&program::type_at(wanted).name, placeholder(position, parameter));
    let flags = parameter.flags().map(spell).collect::<Vec<_>>().join(" | ");
    let mut text = match parameter.style {
        Style::Positional => format!("  {value} :: {type_name}\n"),
        Style::Switch { .. } => format!("  {flags}\n"),
        _ => format!("  {flags} <{value}> :: {type_name}\n"),
    };
    text += &indent(&parameter.documentation);
    let one = array::element(present(wanted)).filter(|_| parameter.takes_many).unwrap_or(wanted);
    let example = match if parameter.takes_many { parameter.element_input } else { parameter.input } {
        _ if matches!(parameter.style, Style::Switch { .. }) => String::new(),
        Input::Usual | Input::Inline => format!("example: {}", shell_example(one)),
        Input::File => "the path of a file that has the value".to_owned(),
        Input::Path(Access::Read) => "a path that can be read".to_owned(),
        Input::Path(Access::Write) => "a path that can be written".to_owned(),
        Input::Path(Access::ReadAndWrite) => "a path that can be read and written".to_owned(),
        Input::Path(Access::Create) => "a path at which there is nothing yet".to_owned(),
        Input::Saved => "the path of a saved value".to_owned(),
        Input::Bytes { .. } => "the path of a file of the elements' bytes".to_owned(),
        Input::InlineBytes => r"example: 'ACGT\x00'".to_owned(),
        Input::Lines if parameter.element_input == Input::Usual => {
            "the path of a file with an element on each line".to_owned()
        }
        Input::Lines => "the path of a file with a path on each line".to_owned(),
    };
    text += &indent(&example);
    text + &indent(&match (&parameter.default, &parameter.style) {
        (Some(default), _) => format!("default: {default}"),
        (None, Style::Option(_)) if parameter.takes_many => "give it once for each element".to_owned(),
        (None, Style::Option(_)) if !is_optional(wanted) => "required".to_owned(),
        _ => String::new(),
    })
}

pub fn usage(name: &str, command: &'static Export) -> String {
    let group = command.interface.group.as_ref().map(|group| format!("{} ", group.name)).unwrap_or_default();
    let mut line = format!("{name} [OPTIONS] {group}{}", command.interface.name);
    for (position, parameter) in command.interface.parameters.iter().enumerate() {
        for parameter in parameter.with_fields().filter(|each| matches!(each.style, Style::Positional)) {
            let value = placeholder(position, parameter);
            line += &match (parameter.takes_many, &parameter.default) {
                (true, _) => format!(" [{value}]..."),
                (_, Some(_)) => format!(" [{value}]"),
                _ => format!(" <{value}>"),
            };
        }
    }
    line
}

fn spell(flag: &Flag) -> String {
    flag.spellings().collect::<Vec<_>>().join(", ")
}

pub fn summary(documentation: &str) -> Option<&str> {
    documentation.trim().lines().next()
}

fn indent(text: &str) -> String {
    text.lines().map(|line| format!("      {line}").trim_end().to_owned() + "\n").collect()
}

fn paragraph(text: &str) -> String {
    if text.trim().is_empty() { String::new() } else { format!("{}\n\n", text.trim()) }
}

fn placeholder(position: usize, parameter: &Parameter) -> String {
    let name = parameter.placeholder.as_ref().or(Some(&parameter.name)).filter(|name| !name.is_empty());
    name.cloned().unwrap_or_else(|| format!("argument{}", position + 1))
}

fn signature(command: &Export) -> String {
    let entry = program::entry(command.entry);
    let types = entry.parameters.iter().map(|parameter| parameter.type_index).chain([entry.result]);
    types.map(|index| program::type_at(index).name.as_str()).collect::<Vec<_>>().join(" -> ")
}
