//! The names of an export's parameters.

use sinter_resolve::program::Term;
use sinter_resolve::tree::{Body, Expression, Kind};
use sinter_resolve::written::WrittenKind;

use super::next_parameter;
use crate::lowering::Lowering;

/// Definitions may name each other in a circle.
const LONGEST_CHAIN: usize = 8;

impl Lowering<'_> {
    /// A name is empty if none can be had. A library's names are keywords, so it looks further for them.
    pub(super) fn parameter_names(&self, term: &Term, count: usize) -> Vec<String> {
        let mut names: Vec<String> =
            (0..count).map(|position| own_name(term, position).unwrap_or_default()).collect();
        if !self.output.host.is_library() {
            return names;
        }
        for position in 0..count {
            if names[position].is_empty()
                && let Some(name) =
                    self.label(term, position).or_else(|| self.name_in_term(term, position, LONGEST_CHAIN))
                && !names.contains(&name)
            {
                names[position] = name;
            }
        }
        names
    }

    /// The `count` of a parameter that the signature writes as `count@Int`.
    fn label(&self, term: &Term, position: usize) -> Option<String> {
        let mut written = Some(&term.signature.as_ref()?.written);
        match std::iter::from_fn(|| next_parameter(&mut written)).nth(position)?.kind {
            WrittenKind::Labelled(label, _) => Some(self.program.variables[label].text.to_string()),
            _ => None,
        }
    }

    fn name_in_term(&self, term: &Term, position: usize, links_left: usize) -> Option<String> {
        let links_left = links_left.checked_sub(1)?;
        term.bodies
            .iter()
            .find_map(|body| self.name_in_expression(body, &body.expression, position, links_left))
    }

    /// Follows a definition such as `double = scale 2` to the function that names the parameter.
    fn name_in_expression(
        &self,
        body: &Body,
        expression: &Expression,
        position: usize,
        links_left: usize,
    ) -> Option<String> {
        match &expression.kind {
            Kind::Lambda(parameters, rest) => match parameters.get(position) {
                Some(&local) => Some(body.locals[local].text.to_string()).filter(|name| !name.is_empty()),
                None => self.name_in_expression(body, rest, position - parameters.len(), links_left),
            },
            Kind::Apply(function, arguments) => {
                self.name_in_expression(body, function, position + arguments.len(), links_left)
            }
            Kind::Term(term) => self.name_in_term(&self.program.terms[*term], position, links_left),
            _ => None,
        }
    }
}

/// The name to the left of the `=` in a definition.
fn own_name(term: &Term, position: usize) -> Option<String> {
    term.bodies.iter().find_map(|body| match &body.expression.kind {
        Kind::Lambda(parameters, _) => Some(body.locals[*parameters.get(position)?].text.to_string()),
        _ => None,
    })
}
