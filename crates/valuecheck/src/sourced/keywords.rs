//! `@keywords`: the last parameter is a record, whose fields are passed as named arguments.

use sinter_resolve::program::{Source, TermId};
use sinter_syntax::directives::asks_for_keywords;
use sinter_target::Language;
use sinter_typecheck::Structure;
use sinter_typecheck::types::Type;

use super::Sourced;
use crate::lowering::{Lowering, Signature};
use crate::write::{Value, Writer};

impl Lowering<'_> {
    /// On a signature, the directive is for those of its sources that can have it.
    pub(super) fn takes_keywords(&self, term: TermId, source: &Source) -> bool {
        let is_interpreted = Language::from_name(&source.language.text).is_some_and(Language::is_interpreted);
        source.docstring.iter().any(asks_for_keywords)
            || (is_interpreted && self.program.terms[term].docstring.iter().any(asks_for_keywords))
    }
}

impl<'p> Writer<'_, 'p> {
    pub(super) fn call_with_keywords(
        &mut self,
        sourced: Sourced<'p>,
        signature: &Signature,
        arguments: &[Value],
        result: Type,
    ) -> Result<Value, String> {
        if !sourced.language.is_interpreted() {
            return Err(format!(
                "{} has no named arguments, so `@keywords` cannot be used",
                sourced.language
            ));
        }
        let Some((&last, positional)) = arguments.split_last() else {
            return Err(
                "`@keywords` needs a record as the last parameter, but there are no parameters".into()
            );
        };
        let record = self.unwrap(last);
        let Structure::Record(labels, types) = self.lowering.structure(record.ty) else {
            let found = self.display(last.ty);
            return Err(format!("`@keywords` needs a record as the last parameter, not `{found}`"));
        };
        // A field's own alias may say what it is in the other language.
        let written = match self.lowering.environment.structure(record.ty) {
            Structure::Record(_, written) => written,
            _ => types.clone(),
        };
        let arguments = [positional, &self.fields(record, 0, &types)].concat();
        let parameters = [&signature.parameters[..positional.len()], &written].concat();
        let keywords = labels.iter().map(ToString::to_string).collect();
        self.call_bridged(
            sourced,
            &Signature { parameters, result: signature.result },
            &arguments,
            keywords,
            result,
        )
    }
}
