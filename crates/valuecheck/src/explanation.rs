//! What selection decided, in the program's own terms.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use serde::Serialize;
use sinter_ir::{FunctionId, SiteId};
use sinter_select::{Callee, Plan};

use crate::choices::{self, Choice};
use crate::lowering::Lowering;

/// What stands for a language where an implementation is a definition.
pub const NATIVE: &str = "loc";

/// Costs are estimates, in nanoseconds.
#[derive(Serialize)]
pub struct Export {
    pub name: String,
    /// With that of starting its languages.
    pub cost: f64,
    pub languages: BTreeSet<String>,
    /// Those of foreign functions, and of terms with several implementations.
    pub calls: Vec<Call>,
}

#[derive(Serialize)]
pub struct Call {
    pub term: String,
    /// As `main.loc:12`.
    pub at: Option<String>,
    pub chosen: Implementation,
    /// With the conversions at its borders.
    pub cost: f64,
    /// The position among the export's calls of the one that has the only use of the result.
    pub taker: Option<usize>,
    /// Whether the result reaches the taker unconverted.
    pub stays: bool,
    /// The position of the call whose chosen definition makes this one.
    pub within: Option<usize>,
    pub lost: Vec<Loser>,
}

#[derive(Clone, Serialize)]
pub struct Implementation {
    pub language: String,
    pub file: Option<String>,
    /// In its own language.
    pub name: String,
    /// Of the definition, or of the `source` line.
    pub at: String,
}

#[derive(Serialize)]
pub struct Loser {
    pub implementation: Implementation,
    pub reason: String,
    /// Set if it lost on cost alone.
    pub cost: Option<f64>,
}

impl std::fmt::Display for Implementation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &self.file {
            _ if self.language == NATIVE => write!(formatter, "the definition at {}", self.at),
            Some(file) => write!(formatter, "{} `{}` in {file}", self.language, self.name),
            None => write!(formatter, "{} `{}`", self.language, self.name),
        }
    }
}

type Rivals<'a, 'p> = FxHashMap<FunctionId, (&'a Choice<'p>, choices::Implementation<'p>)>;

impl<'p> Lowering<'p> {
    pub fn explain(&self, plans: &[Plan]) -> Vec<Export> {
        let rivals: Rivals = (self.choices.values())
            .flat_map(|choice| {
                choice.rivals.iter().chain(&choice.outranked).map(move |&(id, rival)| (id, (choice, rival)))
            })
            .collect();
        let export = |(command, plan): (&sinter_ir::Export, &Plan)| {
            let calls: Vec<Call> =
                plan.calls.iter().filter_map(|call| self.explain_call(call, &rivals)).collect();
            let languages =
                calls.iter().map(|call| call.chosen.language.clone()).filter(|name| name != NATIVE).collect();
            Export { name: command.name.clone(), cost: plan.cost, languages, calls }
        };
        self.output.exports.iter().zip(plans).map(export).collect()
    }

    fn explain_call(&self, call: &sinter_select::Call, rivals: &Rivals<'_, 'p>) -> Option<Call> {
        let identify = |callee| match callee {
            Callee::Function(id) => {
                let rival = rivals.get(&id).map(|&(choice, rival)| (Some(choice), rival));
                rival.or_else(|| Some((None, *self.wrapped.get(&id)?)))
            }
            Callee::Foreign(id) => Some((None, self.foreign_implementations[id]?)),
        };
        let (chosen, cost) = call.rivals[call.chosen];
        let (choice, implementation) = identify(chosen)?;
        let outbid =
            call.rivals.iter().filter(|(callee, _)| *callee != chosen).filter_map(|&(callee, own)| {
                let reason = match own {
                    _ if own.is_infinite() => "it needs a language that is not worth starting",
                    _ if own == cost => "it costs the same, and comes later",
                    _ => "it costs more",
                };
                let implementation = self.describe_implementation(identify(callee)?.1);
                Some(Loser { implementation, reason: reason.into(), cost: own.is_finite().then_some(own) })
            });
        let is_other = |(rival, _): &&(_, String)| self.span_of(*rival) != self.span_of(implementation);
        let dropped =
            choice.into_iter().flat_map(|choice| &choice.dropped).filter(is_other).map(|(rival, reason)| {
                Loser {
                    implementation: self.describe_implementation(*rival),
                    reason: reason.clone(),
                    cost: None,
                }
            });
        let described = self.describe_implementation(implementation);
        Some(Call {
            term: self.program.terms[implementation.term].name.text.to_string(),
            at: self.place_of_call(call.site, &described),
            chosen: described,
            cost,
            taker: call.taker,
            stays: call.stays,
            within: call.within,
            lost: outbid.chain(dropped).collect(),
        })
    }

    /// An inlined foreign call has its `source` line as its innermost site.
    fn place_of_call(&self, site: Option<SiteId>, callee: &Implementation) -> Option<String> {
        let sites = std::iter::successors(site, |&site| self.output.sites[site].caller)
            .map(|id| &self.output.sites[id]);
        let mut places =
            sites.filter(|site| !site.in_library).map(|site| format!("{}:{}", site.file, site.line));
        places.find(|place| *place != callee.at)
    }

    pub fn describe_implementation(&self, implementation: choices::Implementation) -> Implementation {
        let source = implementation.source();
        let name = source.map_or(&self.program.terms[implementation.term].name, |source| &source.foreign);
        Implementation {
            language: implementation.language().map_or(NATIVE.to_owned(), |language| language.to_string()),
            file: source.and_then(|source| self.sourced_file(source)).map(|path| path.display().to_string()),
            name: name.text.to_string(),
            at: self.sources.place(self.span_of(implementation)),
        }
    }
}
