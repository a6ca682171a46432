//! Makes a command of each implementation of a term, so that they can be run side by side.

use rustc_hash::FxHashSet;
use sinter_ir::{self as ir, Builder, Export, FunctionId, Operation, TypeKind};
use sinter_resolve::program::{Role, Term};
use sinter_typecheck::types::Part;

use crate::choices::Choice;
use crate::explanation::Implementation;
use crate::instances::Key;
use crate::lowering::{Lowering, Signature};

#[derive(Default)]
pub struct Trials {
    pub subjects: Vec<Subject>,
    /// What cannot be tried, each with the reason.
    pub untried: Vec<(String, String)>,
}

/// One instance of a term.
pub struct Subject {
    pub name: String,
    pub signature: String,
    /// A tuple of all its arguments, which is the one parameter of each command.
    pub arguments: ir::Type,
    pub result: ir::Type,
    /// Each with the name of its command.
    pub implementations: Vec<(String, Implementation)>,
}

fn has_several(term: &Term) -> bool {
    !term.in_library && term.bodies.len() + term.sources.len() > 1
}

impl<'p> Lowering<'p> {
    /// A term that is not generic is tried whether or not an export uses it.
    pub fn add_unused_choices(&mut self) {
        for (id, term) in self.program.terms.iter().filter(|(_, term)| has_several(term)) {
            let types = self.environment.export_arguments(id);
            let ty = self.type_at(id, &types);
            if matches!(term.role, Role::Plain | Role::Overload)
                && !self.environment.types.has(ty, Part::Parameter)
            {
                let origin = self.instances.root(id);
                self.instance(Key { term: id, types, statics: vec![] }, origin, term.name.span);
            }
        }
    }

    /// Replaces the program's commands.
    pub fn add_trials(&mut self) -> Trials {
        self.output.exports.clear();
        self.drop_unusable();
        let (mut trials, mut seen) = (Trials::default(), FxHashSet::default());
        for (id, choice) in self.choices.clone() {
            let all: Vec<_> = choice
                .rivals
                .iter()
                .map(|rival| rival.1)
                .chain(choice.dropped.iter().map(|rival| rival.0))
                .collect();
            seen.extend(all.iter().map(|rival| rival.term));
            if all.iter().all(|rival| self.program.terms[rival.term].in_library) {
                continue;
            }
            let name = &self.program.terms[self.instances.term(choice.origin)].name.text;
            for (rival, reason) in &choice.dropped {
                let described = self.describe_implementation(*rival);
                trials.untried.push((format!("`{name}` as {described}"), reason.clone()));
            }
            match self.subject(id, &choice) {
                Ok(subject) => trials.subjects.push(subject),
                Err(reason) => trials.untried.push((format!("`{name}`"), reason)),
            }
        }
        for (_, term) in
            self.program.terms.iter().filter(|(id, term)| has_several(term) && !seen.contains(id))
        {
            trials
                .untried
                .push((format!("`{}`", term.name.text), "no export uses it at a known type".into()));
        }
        trials
    }

    fn subject(&mut self, id: FunctionId, choice: &Choice<'p>) -> Result<Subject, String> {
        let Signature { parameters, result } = self.signatures[id].clone();
        let ty = self.function_type(&parameters, result);
        if self.signature(ty, usize::MAX).parameters.iter().any(|&parameter| self.is_token(parameter)) {
            return Err("it has effects".into());
        }
        let (mut implementations, mut types) = (vec![], None);
        for &(rival, implementation) in choice.rivals.iter().filter(|_| choice.rivals.len() > 1) {
            let function = self.on_data(rival, choice.origin)?;
            let (function, name) = (self.uncurried(function), format!("trial{}", self.output.exports.len()));
            let written = &self.output.functions[function];
            types = Some((written.parameter_types()[0], written.result));
            implementations.push((name.clone(), self.describe_implementation(implementation)));
            self.output.exports.push(Export::plain(name, function, 1));
        }
        let (arguments, result) = types.ok_or("only one of its implementations can run here")?;
        let name = self.output.functions[id].name.clone();
        Ok(Subject { name, signature: self.environment.display(ty), arguments, result, implementations })
    }

    /// One JSON value can hold any arguments, which words of a command line cannot.
    fn uncurried(&mut self, function: FunctionId) -> FunctionId {
        let inner = &self.output.functions[function];
        let (parameters, result) = (inner.parameter_types(), inner.result);
        let tuple = self.output.types.intern(TypeKind::Tuple(parameters.clone()));
        let mut builder = Builder::new(&inner.name, &[tuple], result);
        let value = builder.parameters()[0];
        let project = |(field, ty)| builder.add(Operation::Project { value, constructor: 0, field }, ty);
        let arguments = (0..).zip(parameters).map(project).collect();
        let value = builder.add(Operation::Call(function, arguments), result);
        // The two tables must stay in step.
        self.signatures.push(self.signatures[function].clone());
        self.output.functions.push(builder.finish(value))
    }
}
