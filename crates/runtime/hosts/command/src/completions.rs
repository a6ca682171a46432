//! Scripts that let a shell complete a program's commands and options.

use sinter_abi::manifest::Export;
use sinter_semantics::interface::{Flag, Parameter};

use crate::options::STANDARD;
use crate::{actions, commands, groups, parameters};

#[derive(Clone, Copy)]
pub enum Shell {
    Bash,
    Zsh,
    Fish,
}

/// The words of commands and groups that have been typed, and those that may come next.
struct Place {
    path: String,
    commands: Vec<&'static str>,
    flags: Vec<&'static str>,
}

fn places() -> Vec<Place> {
    let standard = || STANDARD.iter().flat_map(|option| option.short.into_iter().chain([option.long]));
    let group_of = |command: &Export| {
        command.interface.group.as_ref().map(|group| format!(" {}", group.name)).unwrap_or_default()
    };
    let listing = |path: String| {
        let inner = groups().filter(|_| path.is_empty()).map(|group| group.name.as_str());
        let own = commands()
            .filter(|command| group_of(command) == path)
            .map(|command| command.interface.name.as_str());
        Place { commands: inner.chain(own).collect(), path, flags: standard().collect() }
    };
    let of_command = |command: &'static Export| {
        let flags =
            parameters(command).flat_map(Parameter::flags).chain(actions(command).map(|(_, flag)| flag));
        let path = format!("{} {}", group_of(command), command.interface.name);
        Place {
            path,
            commands: Vec::new(),
            flags: flags.flat_map(Flag::spellings).chain(standard()).collect(),
        }
    };
    let paths = std::iter::once(String::new()).chain(groups().map(|group| format!(" {}", group.name)));
    let mut places: Vec<Place> = paths.map(listing).chain(commands().map(of_command)).collect();
    // The name of a program's only command may be left out.
    if let [top, only] = &mut places[..] {
        top.flags.clone_from(&only.flags);
    }
    places
}

/// Closing the quotes around a backslash or a quote works in all three shells.
fn quote(text: &str) -> String {
    let quoted = text
        .chars()
        .map(|each| if matches!(each, '\\' | '\'') { format!("'\\{each}'") } else { each.to_string() });
    format!("'{}'", quoted.collect::<String>())
}

pub fn script(shell: Shell, program: &str) -> String {
    let function: String = format!("_complete_{program}")
        .chars()
        .map(|each| if each.is_ascii_alphanumeric() { each } else { '_' })
        .collect();
    let (places, program) = (places(), quote(program));
    let words = |words: &[&str]| words.iter().map(|word| quote(word)).collect::<Vec<_>>().join(" ");
    let paths = places[1..].iter().map(|place| quote(&place.path));
    if let Shell::Fish = shell {
        let arm = |place: &Place| {
            format!(
                "    if test \"$path\" = {}\n        set commands {}\n        set flags {}\n    end\n",
                quote(&place.path),
                words(&place.commands),
                words(&place.flags)
            )
        };
        let paths = paths.collect::<Vec<_>>().join(" ");
        let arms: String = places.iter().map(arm).collect();
        return format!(
            r#"function {function}
    set -l path ''
    set -l commands
    set -l flags
    for word in (commandline -opc)[2..-1]
        contains -- "$path $word" {paths}; and set path "$path $word"
    end
{arms}    string match -q -- '-*' (commandline -ct); and set commands $flags
    string join \n -- $commands
end
complete -c {program} -a '({function})'
"#
        );
    }
    let arm = |place: &Place| {
        format!(
            "    {}) offered=({}) flags=({}) ;;\n",
            quote(&place.path),
            words(&place.commands),
            words(&place.flags)
        )
    };
    let prelude = if let Shell::Zsh = shell { "autoload -U bashcompinit && bashcompinit\n" } else { "" };
    let paths = paths.chain([quote("")]).collect::<Vec<_>>().join(" | ");
    let arms: String = places.iter().map(arm).collect();
    format!(
        r#"{prelude}{function}() {{
  local place='' word typed=${{COMP_WORDS[COMP_CWORD]}} offered flags
  for word in "${{COMP_WORDS[@]:1:$((COMP_CWORD - 1))}}"; do
    case "$place $word" in {paths}) place="$place $word" ;; esac
  done
  case $place in
{arms}  esac
  [[ $typed == -* ]] && offered=("${{flags[@]}}")
  COMPREPLY=()
  for word in "${{offered[@]}}"; do
    [[ $word == "$typed"* ]] && COMPREPLY+=("$word")
  done
  return 0
}}
complete -o default -F {function} {program}
"#
    )
}
