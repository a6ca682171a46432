//! Reports what keeps an export from being built, with the chain of calls that leads to it.

use std::collections::VecDeque;

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};
use sinter_diagnostics::Diagnostic;
use sinter_ir::{FunctionId, Instruction, Site};

use crate::codes;
use crate::lowering::Lowering;

/// Of a longer chain, only this many links at each end are shown.
const LINKS_AT_EACH_END: usize = 5;

impl Lowering<'_> {
    pub fn report_unusable(&mut self, unusable: &EntitySet<FunctionId>) {
        let roots = self.output.roots().into_iter().filter(|&root| unusable.contains(root));
        let mut waiting: VecDeque<FunctionId> = roots.collect();
        let mut callers: FxHashMap<FunctionId, Option<FunctionId>> =
            waiting.iter().map(|&root| (root, None)).collect();
        let met_limit = self.diagnostics.iter().any(|each| each.code == codes::ENDLESS_INSTANCES);
        let mut reported = FxHashSet::default();
        while let Some(function) = waiting.pop_front() {
            let excluded =
                self.choices.get(&function).filter(|choice| !choice.dropped.is_empty()).map(|choice| {
                    let name = &self.program.terms[self.instances.term(choice.origin)].name;
                    let error = Diagnostic::error(
                        codes::NO_IMPLEMENTATION,
                        format!("no implementation of `{}` can be used", name.text),
                    );
                    self.with_objections(error.at(name.span, ""), &choice.dropped)
                });
            for problem in self.problems.get(&function).into_iter().flatten().chain(&excluded) {
                let is_repeat = met_limit && problem.code == codes::ENDLESS_INSTANCES;
                if !is_repeat && reported.insert((problem.message.clone(), problem.primary_span())) {
                    let path: Vec<FunctionId> =
                        std::iter::successors(Some(function), |each| callers[each]).collect();
                    self.diagnostics.push(self.with_chain(problem.clone(), &path));
                }
            }
            for callee in self.callees(function).into_iter().filter(|&callee| unusable.contains(callee)) {
                callers.entry(callee).or_insert_with(|| {
                    waiting.push_back(callee);
                    Some(function)
                });
            }
        }
    }

    /// `path` goes from the function with the problem back to a command.
    fn with_chain(&self, problem: Diagnostic, path: &[FunctionId]) -> Diagnostic {
        let mut links = vec![];
        for pair in path.windows(2).rev() {
            let callee = &self.output.functions[pair[0]].name;
            if let Some(site) = self.site_of_call(pair[1], pair[0]).filter(|site| !site.in_library)
                && !callee.strip_prefix(site.function.as_str()).is_some_and(|rest| rest.starts_with('.'))
            {
                links.push(format!("`{}` calls `{callee}` at {}:{}", site.function, site.file, site.line));
            }
        }
        links.dedup();
        if links.len() > 2 * LINKS_AT_EACH_END {
            links.splice(LINKS_AT_EACH_END..links.len() - LINKS_AT_EACH_END, ["…".to_owned()]);
        }
        let export = self.output.exports.iter().find(|command| path.last() == Some(&command.function));
        let first = export.map(|command| format!("the export `{}` needs it", command.name));
        problem.note(first.into_iter().chain(links).collect::<Vec<_>>().join("\n"))
    }

    fn site_of_call(&self, caller: FunctionId, callee: FunctionId) -> Option<&Site> {
        let mut instructions =
            self.output.functions[caller].blocks.values().flat_map(|block| &block.instructions);
        instructions.find_map(|instruction| match instruction {
            Instruction::Let { operation, site, .. } if operation.function() == Some(callee) => {
                Some(&self.output.sites[(*site)?])
            }
            _ => None,
        })
    }
}
