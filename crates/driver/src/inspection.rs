//! A program as far as its types, mistakes and all, for tools that ask about its names.
//! Nothing here runs another language's tools.

use sinter_diagnostics::{Sources, Span};
use sinter_resolve::Program;
use sinter_resolve::mentions::Symbol;
use sinter_resolve::program::{Shape, TermId};
use sinter_syntax::directives::{COMMAND_KEYS, PARAMETER_KEYS, prose};
use sinter_typecheck::Checked;
use sinter_typecheck::typed::{Binding, Expression, Kind};
use sinter_typecheck::types::Type;
use sinter_valuecheck::Goal;
use sinter_valuecheck::explanation::Call;

use crate::{Compilation, Outcome};

pub struct Inspection<'a> {
    pub sources: &'a Sources,
    pub program: &'a Program,
    checked: Checked<'a>,
}

pub struct Description {
    /// As it would be declared.
    pub code: String,
    /// In Markdown.
    pub text: String,
}

impl Compilation {
    /// Fails only if there is no text to parse.
    pub fn inspect<T>(&mut self, look: impl FnOnce(&Inspection) -> T) -> Outcome<T> {
        let program = self.resolve()?;
        let (checked, diagnostics) = sinter_typecheck::check(&program, sinter_typecheck::Options::default());
        self.add(diagnostics);
        Ok(look(&Inspection { sources: &self.loader.sources, program: &program, checked }))
    }

    /// Runs the value check too, and gives the calls of all exports with what was chosen for each.
    pub fn choices(&mut self) -> Outcome<Vec<Call>> {
        let program = self.resolve()?;
        let checked = self.check_types(&program)?;
        let target = self.target()?;
        let (output, diagnostics) = self.choose(checked, &target, Goal::Explain)?;
        self.add(diagnostics);
        Ok(output.explanation.into_iter().flat_map(|export| export.calls).collect())
    }
}

impl Inspection<'_> {
    pub fn describe(&self, symbol: Symbol) -> Description {
        let program = self.program;
        let (code, text) = match symbol {
            Symbol::Local(span) => {
                let ty = self
                    .type_of_local(span)
                    .map(|ty| format!(" :: {}", self.checked.environment.display(ty)));
                (self.sources.text(span).to_owned() + &ty.unwrap_or_default(), String::new())
            }
            Symbol::Term(term) => (self.signature(term), self.term_documentation(term)),
            Symbol::Type(id) | Symbol::Constructor(id, _) => {
                let definition = &program.definitions[id];
                // The library's own types are made of parts that programs cannot reach.
                let is_sealed = definition.in_library && !matches!(definition.shape, Shape::Alias(_));
                let written = self.sources.text(definition.span);
                let shown = written.split(['=', '\n']).next().filter(|_| is_sealed).unwrap_or(written);
                (shown.trim_end().to_owned(), prose(&definition.docstring, PARAMETER_KEYS))
            }
            Symbol::Class(id) => {
                let class = &program.classes[id];
                let parameters =
                    class.parameters.iter().map(|&each| format!(" {}", program.variables[each].text));
                let above =
                    class.superclasses.iter().map(|bound| format!("{} => ", self.sources.text(bound.span)));
                let code = format!(
                    "class {}{}{}",
                    String::from_iter(above),
                    class.name.text,
                    String::from_iter(parameters)
                );
                (code, prose(&class.docstring, &[]))
            }
            Symbol::Module(position) => {
                let module = &program.modules[position];
                let name = module.name.as_ref().map_or("", |name| &name.text);
                (format!("module {name}"), prose(&module.docstring, &[]))
            }
        };
        Description { code, text }
    }

    fn signature(&self, term: TermId) -> String {
        let (environment, name) = (&self.checked.environment, &self.program.terms[term].name.text);
        let name = if sinter_syntax::is_identifier(name) { name.to_string() } else { format!("({name})") };
        environment.signature(term).map_or(name.clone(), |ty| format!("{name} :: {ty}"))
    }

    /// With a list of what is said of its parameters and its result.
    fn term_documentation(&self, term: TermId) -> String {
        let term = &self.program.terms[term];
        let parts = term.signature.as_ref().map_or(&[][..], |signature| &signature.part_docstrings);
        let item = |(part, number): (&Vec<_>, usize)| {
            let text = prose(part, PARAMETER_KEYS).replace('\n', " ");
            let label =
                if number == parts.len() { "Result".to_owned() } else { format!("Parameter {number}") };
            (!text.is_empty()).then(|| format!("- {label}: {text}\n"))
        };
        let items: String = parts.iter().zip(1..).filter_map(item).collect();
        format!("{}\n\n{items}", prose(&term.docstring, COMMAND_KEYS)).trim().to_owned()
    }

    /// A variable that is never used has its type nowhere in the checked tree.
    fn type_of_local(&self, bound: Span) -> Option<Type> {
        let mut bodies =
            self.program.terms.iter().flat_map(|(id, term)| term.bodies.iter().zip(&self.checked.bodies[id]));
        let (source, body) = bodies.find(|(source, _)| source.span.contains(bound))?;
        let mut waiting: Vec<&Expression> = vec![&body.expression];
        while let Some(expression) = waiting.pop() {
            match &expression.kind {
                &Kind::Local(local) if source.locals[local].span == bound => return Some(expression.ty),
                Kind::Let(bindings, _) => {
                    let mut functions = bindings.iter().flat_map(|binding| match binding {
                        Binding::Functions(functions) => &functions[..],
                        Binding::Value { .. } => &[],
                    });
                    if let Some(function) =
                        functions.find(|function| source.locals[function.local].span == bound)
                    {
                        return Some(function.value.ty);
                    }
                }
                _ => {}
            }
            waiting.extend(expression.children());
        }
        None
    }
}
