//! Spelling names, declarations and comments so that both C and C++ accept them.

use crate::exports::is_plain_identifier;

/// The keywords of both languages, and the macros without arguments that common headers or GCC define.
const RESERVED: &str = "
    alignas alignof and and_eq asm auto bitand bitor bool break case catch char class co_await co_return co_yield
    compl complex concept const const_cast consteval constexpr constinit continue decltype default delete do double
    dynamic_cast else enum errno explicit export extern false float for friend goto if imaginary inline int linux
    long mutable namespace new noexcept noreturn not not_eq nullptr operator or or_eq private protected public
    register reinterpret_cast requires restrict return short signed sizeof static static_assert static_cast stderr
    stdin stdout struct switch template this thread_local throw true try typedef typeid typename typeof
    typeof_unqual union unix unsigned using virtual void volatile while xor xor_eq
    EOF I INFINITY NAN NULL";

/// A name for a parameter or a member, unless it is not in ASCII.
pub fn identifier(name: &str) -> Option<String> {
    if !is_plain_identifier(name) {
        return None;
    }
    // The standard keeps names such as `_Bool` and `size_t` for itself.
    let is_reserved = RESERVED.split_whitespace().any(|word| word == name) || name.ends_with("_t");
    Some(match name {
        _ if name.starts_with('_') => format!("x{name}"),
        _ if is_reserved => format!("{name}_"),
        _ => name.to_owned(),
    })
}

/// `double x`, or `const char *x`.
pub fn declare(type_name: &str, name: &str) -> String {
    if type_name.ends_with('*') { format!("{type_name}{name}") } else { format!("{type_name} {name}") }
}

pub fn pointer_to(type_name: &str) -> String {
    declare(type_name, "*")
}

pub fn pointer_to_constant(type_name: &str) -> String {
    if type_name.ends_with('*') { format!("{type_name}const *") } else { format!("const {type_name} *") }
}

/// A comment in the form that documentation tools read, with its line's end.
pub fn comment(text: &str) -> String {
    // `??/` is a trigraph for a backslash.
    let text = text.replace("*/", "* /").replace("/*", "/ *").replace("??/", "?? /");
    let lines: Vec<String> = text.split('\n').map(|line| line.replace(is_invisible, " ")).collect();
    match &lines[..] {
        [line] => format!("/** {line} */\n"),
        _ => {
            let lines: String =
                lines.iter().map(|line| format!(" * {line}").trim_end().to_owned() + "\n").collect();
            format!("/**\n{lines} */\n")
        }
    }
}

/// Compilers warn of the marks that change the direction of text.
fn is_invisible(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}
