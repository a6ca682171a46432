//! Finds a sourced function in its own file, by the look of the text alone.

use lsp_types::Location;
use sinter_diagnostics::Sources;
use sinter_driver::loader::identity;
use sinter_resolve::program::Source;
use sinter_target::Language;

use crate::positions::Lines;
use crate::workspace::Workspace;

/// The start of the file, if the function is not written out there.
pub fn locate(workspace: &Workspace, sources: &Sources, source: &Source) -> Option<Location> {
    let (file, language) = (source.file.as_ref()?, Language::from_name(&source.language.text)?);
    let path = identity(&workspace.path_of_file(sources, file.span.file)?.parent()?.join(file.text.as_str()));
    let bytes = path.is_file().then(|| std::fs::read(&path))?.ok()?;
    let text = sinter_syntax::decode(&bytes).unwrap_or_else(|_| String::from_utf8_lossy(&bytes).into_owned());
    let whole = source.foreign.text.as_str();
    let name = if language == Language::R { whole } else { whole.rsplit(['.', ':']).next().unwrap_or(whole) };
    let range = find(language, &text, name).map_or(0..0, |start| start..start + name.len());
    Some(Location::new(workspace.address_of(&path)?, Lines::new(&text).range(range)))
}

fn find(language: Language, text: &str, name: &str) -> Option<usize> {
    let is_in_word =
        |each: char| each.is_alphanumeric() || each == '_' || (each == '.' && language == Language::R);
    let rank = |(start, _): (usize, &str)| {
        let (line, after) =
            (text[..start].rsplit(['\n', '\r']).next().unwrap_or_default(), &text[start + name.len()..]);
        if line.ends_with(is_in_word) || after.starts_with(is_in_word) {
            return None;
        }
        let indentation = line.len() - line.trim_start().len();
        Some((doubt(language, line.trim(), after)?, indentation, start))
    };
    text.match_indices(name).filter_map(rank).min().map(|(.., start)| start)
}

/// How unlike a definition a name is, between these texts. Nothing if it cannot be one.
fn doubt(language: Language, before: &str, after: &str) -> Option<u8> {
    let last_word = before.rsplit(' ').next().unwrap_or_default();
    let after = after.trim_start_matches(['`', '"']).trim_start();
    let is_assigned = before.trim_matches(['`', '"']).is_empty()
        && !after.starts_with("==")
        && (after.starts_with(['=', ':']) || after.starts_with("<-"));
    let is_comment = before.contains("//") || before.starts_with(['#', '*']) || before.starts_with("/*");
    match language {
        _ if is_comment => None,
        Language::Python if matches!(last_word, "def" | "class") => Some(0),
        Language::Python if before.split(' ').any(|word| word == "import") => Some(2),
        Language::Python | Language::R => is_assigned.then_some(1),
        Language::Rust => matches!(last_word, "fn" | "struct" | "enum" | "const").then_some(0),
        Language::C | Language::Cpp if matches!(last_word, "struct" | "class") => Some(0),
        Language::C | Language::Cpp if before.contains(['=', '(']) || last_word == "return" => None,
        Language::C | Language::Cpp if after.starts_with('(') => {
            Some(if after.find([';', '{']).is_some_and(|end| after[end..].starts_with('{')) { 0 } else { 1 })
        }
        Language::C | Language::Cpp => after.starts_with('=').then_some(2),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_definition_wins_over_calls_comments_and_prototypes() {
        for (language, text) in [
            (
                Language::Python,
                "# def fit\nclass A:\n    def fit(self): fit()\ndef refit(): ...\ndef ^fit(x): ...",
            ),
            (Language::R, "fit.all <- function() fit()\nf(\n  fit = 2)\n^fit <- function(x) x"),
            (Language::Rust, "/// fn fit\nfn other() { fit() }\npub fn ^fit<A>(x: A) {}"),
            (
                Language::Cpp,
                "int fit(int);\nint g() { return fit(1); }\n// fit(x) {\ntemplate <class A>\nA\n^fit(A x)\n{}",
            ),
        ] {
            assert_eq!(find(language, &text.replace('^', ""), "fit"), text.find('^'), "{text}");
        }
    }
}
