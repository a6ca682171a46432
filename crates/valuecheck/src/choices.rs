//! Narrows each choice to the rivals that may be used, noting why each other is not, and has the rest
//! weighed against each other.

use cranelift_entity::{EntitySet, SecondaryMap};
use sinter_diagnostics::Span;
use sinter_ir::{Builder, FunctionId, Host, Language, Operation};
use sinter_resolve::program::{Source, TermId};

use crate::conditions;
use crate::explanation::{self, Export};
use crate::instances::Origin;
use crate::lowering::{Lowering, Signature};

/// What the user asks of selection.
#[derive(Clone, Debug, Default)]
pub struct Steering {
    /// The first that a term has wins, whatever it costs. `None` stands for definitions in `.loc`.
    pub prefer: Vec<Option<Language>>,
    pub without: Vec<Language>,
    /// The one export to make a command of.
    pub only: Option<String>,
    /// It decides which exports can be carried, and which language is running already.
    pub host: Host,
    /// The sourced names of C functions that no shim could be written for.
    pub unfit_for_shims: Vec<Span>,
}

/// A rival, for whoever has measured them.
pub struct Contender {
    pub implementation: explanation::Implementation,
    pub span: Span,
    /// The `.loc` text that its speed depends on.
    pub code: String,
}

/// Given a term with its type, and its rivals, gives the measured cost of each if all are known.
pub type Referee<'a> = &'a mut dyn FnMut(&str, &[Contender]) -> Option<Vec<f64>>;

/// The implementations of one instance of a term.
#[derive(Clone)]
pub struct Choice<'p> {
    pub origin: Origin,
    pub rivals: Vec<(FunctionId, Implementation<'p>)>,
    /// Each with the reason.
    pub dropped: Vec<(Implementation<'p>, String)>,
    /// Those that were dropped after they had been translated.
    pub outranked: Vec<(FunctionId, Implementation<'p>)>,
}

#[derive(Clone, Copy)]
pub struct Implementation<'p> {
    /// It may be more special than the term that is called.
    pub term: TermId,
    pub code: Code<'p>,
}

#[derive(Clone, Copy)]
pub enum Code<'p> {
    Body(usize),
    Source(&'p Source),
}

impl<'p> Implementation<'p> {
    pub fn source(self) -> Option<&'p Source> {
        if let Code::Source(source) = self.code { Some(source) } else { None }
    }

    pub fn language(self) -> Option<Language> {
        Language::from_name(&self.source()?.language.text)
    }
}

impl<'p> Choice<'p> {
    /// Drops the rivals that there is an objection to, unless that would leave none.
    fn narrow(&mut self, objection: impl Fn(FunctionId, Implementation<'p>) -> Option<String>) {
        let objections: Vec<Option<String>> =
            self.rivals.iter().map(|&(id, rival)| objection(id, rival)).collect();
        if objections.contains(&None) {
            for (rival, objection) in std::mem::take(&mut self.rivals).into_iter().zip(objections) {
                match objection {
                    Some(reason) => {
                        self.dropped.push((rival.1, reason));
                        self.outranked.push(rival);
                    }
                    None => self.rivals.push(rival),
                }
            }
        }
    }
}

impl Lowering<'_> {
    pub fn span_of(&self, implementation: Implementation) -> Span {
        match implementation.code {
            Code::Body(position) => self.program.terms[implementation.term].bodies[position].span,
            Code::Source(source) => source.foreign.span,
        }
    }

    /// Gives the functions that cannot be used: those with a problem, those that call them, and the
    /// choices that have no other rival.
    pub fn drop_unusable(&mut self) -> EntitySet<FunctionId> {
        let mut callers: SecondaryMap<FunctionId, Vec<FunctionId>> = SecondaryMap::new();
        for function in self.output.functions.keys() {
            self.callees(function).into_iter().for_each(|callee| callers[callee].push(function));
        }
        let (mut unusable, mut causes) =
            (EntitySet::new(), SecondaryMap::<FunctionId, Option<FunctionId>>::new());
        let mut waiting: Vec<(FunctionId, FunctionId)> = self.problems.keys().map(|&id| (id, id)).collect();
        while let Some((function, cause)) = waiting.pop() {
            let mut rivals = self.choices.get(&function).into_iter().flat_map(|choice| &choice.rivals);
            if rivals.all(|&(rival, _)| unusable.contains(rival)) && unusable.insert(function) {
                causes[function] = Some(cause);
                waiting.extend(callers[function].iter().map(|&caller| (caller, cause)));
            }
        }
        for choice in self.choices.values_mut() {
            choice.narrow(|rival, _| {
                let problem = self.problems.get(&causes[rival]?)?.first()?;
                let details = problem.labels.iter().skip(1).map(|label| format!(": {}", label.message));
                Some(problem.message.clone() + &details.take(1).collect::<String>())
            });
        }
        unusable
    }

    /// The functions that a function may call; for a choice, all its rivals.
    pub fn callees(&self, function: FunctionId) -> Vec<FunctionId> {
        match self.choices.get(&function) {
            Some(choice) => choice.rivals.iter().map(|&(rival, _)| rival).collect(),
            None => self.output.functions[function].operations().filter_map(Operation::function).collect(),
        }
    }

    /// Applies what outranks estimates: the user's preferences, then measurements, then conditions.
    pub fn drop_outranked(&mut self, referee: Referee) {
        let mut choices = std::mem::take(&mut self.choices);
        for (&id, choice) in &mut choices {
            let sourced = choice.rivals.iter().filter(|(_, rival)| rival.source().is_some());
            let sourced: Vec<FunctionId> = sourced.map(|&(function, _)| function).collect();
            for &preferred in &self.steering.prefer {
                let name = preferred.map_or("`.loc`".to_owned(), |language| language.to_string());
                choice.narrow(|_, rival| {
                    (rival.language() != preferred).then(|| format!("{name} is preferred"))
                });
            }
            self.drop_slower(id, choice, referee);
            let conditions: Vec<_> =
                choice.rivals.iter().map(|(_, rival)| rival.source()?.condition.as_ref()).collect();
            choice.narrow(|_, rival| {
                let own = rival.source().and_then(|source| source.condition.as_ref());
                let is_beaten = conditions.iter().any(|&other| conditions::is_narrower(other, own));
                is_beaten.then(|| "a source with a narrower `when` holds".to_owned())
            });
            if !sourced.is_empty() && choice.rivals.iter().all(|(_, rival)| rival.source().is_none()) {
                self.selection.reserves.insert(id, sourced);
            }
        }
        self.choices = choices;
    }

    fn drop_slower(&mut self, id: FunctionId, choice: &mut Choice, referee: Referee) {
        if choice.rivals.len() < 2 {
            return;
        }
        let Signature { parameters, result } = self.signatures[id].clone();
        let ty = self.function_type(&parameters, result);
        let term = format!("{} :: {}", self.output.functions[id].name, self.environment.display(ty));
        let contender = |&(_, rival): &(FunctionId, Implementation)| Contender {
            implementation: self.describe_implementation(rival),
            span: self.span_of(rival),
            code: self.code_of(rival),
        };
        let Some(costs) = referee(&term, &choice.rivals.iter().map(contender).collect::<Vec<_>>()) else {
            return;
        };
        let least = costs.iter().copied().fold(f64::INFINITY, f64::min);
        let slower: Vec<FunctionId> = choice
            .rivals
            .iter()
            .zip(costs)
            .filter(|&(_, cost)| cost > least)
            .map(|(rival, _)| rival.0)
            .collect();
        choice.narrow(|rival, _| {
            slower.contains(&rival).then(|| "tuning found another to be quicker".to_owned())
        });
    }

    /// A definition comes with those of the program's own terms that it leads to.
    fn code_of(&self, implementation: Implementation) -> String {
        if let Some(source) = implementation.source() {
            return format!("{} {}", source.language.text, source.foreign.text);
        }
        let mut code = self.sources.text(self.span_of(implementation)).to_owned();
        let (mut reached, mut next) = (indexmap::IndexSet::from([implementation.term]), 0);
        while let Some(term) = reached.get_index(next).map(|&id| &self.program.terms[id]) {
            if !term.in_library {
                reached.extend(term.references.iter().chain(&term.refinements));
                code.extend(term.bodies.iter().filter(|_| next > 0).map(|body| self.sources.text(body.span)));
            }
            next += 1;
        }
        code
    }

    /// Makes each choice its first rival, which is all that one with no other needs.
    pub fn settle_for_first(&mut self) {
        for (&id, &(rival, _)) in
            self.choices.iter().filter_map(|(id, choice)| Some((id, choice.rivals.first()?)))
        {
            let function = &mut self.output.functions[id];
            let mut builder = Builder::new(&function.name, &function.parameter_types(), function.result);
            let result = builder.add(Operation::Call(rival, builder.parameters()), function.result);
            *function = builder.finish(result);
        }
    }

    pub fn select(&mut self, explain: bool) -> Vec<Export> {
        let is_settled = self.choices.values().all(|choice| choice.rivals.len() == 1);
        if !explain && is_settled && self.selection.reserves.is_empty() {
            return vec![];
        }
        let mut problem = std::mem::take(&mut self.selection);
        problem.choices = self.choices.keys().map(|&choice| (choice, self.callees(choice))).collect();
        problem.languages = self.target.languages.clone();
        if let Some(costs) = self.output.host.language().and_then(|host| problem.languages.get_mut(&host)) {
            costs.start = 0.0;
        }
        let plans = sinter_select::select(&mut self.output, problem, explain);
        self.explain(&plans)
    }
}
