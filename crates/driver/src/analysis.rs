//! From an entry file to the core language. Parsing, resolving and type checking all run whatever the
//! earlier ones found, so that one run gives every independent mistake.

use std::collections::BTreeSet;
use std::path::PathBuf;

use sinter_diagnostics::{Diagnostic, Severity, Span, has_errors};
use sinter_ir::Language;
use sinter_syntax::ast;
use sinter_target::Target;
use sinter_toolchain::{Package, Toolchain};
use sinter_typecheck::Checked;
use sinter_valuecheck::explanation::Export;
use sinter_valuecheck::{Contender, Goal, Output, Trials};

use crate::compilation::{folder_of, verify};
use crate::costs::{self, Measurement};
use crate::foreign::{self, Bindings};
use crate::{Compilation, Evaluated, Outcome};

/// A program in which no mistake was found, its foreign code included.
pub(crate) struct Accepted {
    pub program: sinter_ir::Program,
    pub explanation: Vec<Export>,
    pub trials: Trials,
    pub bindings: Bindings,
    pub package: Package,
    pub target: Target,
    pub toolchain: Toolchain,
}

impl Compilation {
    /// A line `name :: Type` for each export. The value check runs only to `realize` them, which adds a
    /// line for each foreign function that an export uses.
    pub fn signatures(&mut self, realize: bool) -> Outcome<String> {
        let resolved = self.resolve()?;
        let mut checked = self.check_types(&resolved)?;
        let types: Vec<String> =
            resolved.exports.iter().map(|export| checked.environment.export_signature(export.term)).collect();
        let program = if realize {
            self.check_values(&resolved, checked, Goal::Build)?.program
        } else {
            Default::default()
        };
        let lines = resolved.exports.iter().zip(types).filter(|(export, _)| export.action.is_none()).map(
            |(export, ty)| {
                let name = &export.name.text;
                let is_operator = !name.starts_with(|first: char| first.is_alphabetic() || first == '_');
                let line =
                    if is_operator { format!("({name}) :: {ty}\n") } else { format!("{name} :: {ty}\n") };
                let command = program.exports.iter().find(|export| export.name == **name);
                let used = command.into_iter().flat_map(|command| program.foreign_under(command.function));
                let used: BTreeSet<String> = used
                    .filter_map(|callee| Some(format!("  {} {}\n", callee.language()?, callee.name())))
                    .collect();
                line + &used.into_iter().collect::<String>()
            },
        );
        Ok(lines.collect())
    }

    /// What was chosen for one export, or for each.
    pub fn explain(&mut self, export: Option<&str>) -> Outcome<Vec<Export>> {
        export.map_or(Ok(()), |name| self.require_export(name))?;
        self.options.steering.only = export.map(str::to_owned);
        self.accept_for(Goal::Explain).map(|accepted| accepted.explanation)
    }

    /// The program as the value check leaves it.
    pub fn core(&mut self) -> Outcome<sinter_ir::Program> {
        self.accept().map(|accepted| accepted.program)
    }

    /// Fails only if there is no text to parse.
    pub(crate) fn parse(&mut self) -> Outcome<ast::File> {
        self.announce("reading");
        if self.evaluated.is_some() && self.entry.as_os_str().is_empty() {
            return Ok(self.loader.parse("<prelude>", "import root"));
        }
        self.loader.read(&self.entry).map_err(|error| self.fail(error))
    }

    /// Fails only if there is no text to parse.
    pub fn resolve(&mut self) -> Outcome<sinter_resolve::Program> {
        let entry = self.parse()?;
        let expression = match self.evaluated.clone() {
            None => None,
            Some(Evaluated::Text(text)) => {
                Some((self.loader.sources.add("<expression>", None, &*text), text))
            }
            Some(Evaluated::File(path)) => {
                Some(self.loader.read_text(&path).map_err(|error| self.fail(error))?)
            }
        };
        let expression = expression.map(|(file, text)| self.loader.parse_evaluation(file, &text));
        self.announce("resolving names");
        let (resolved, diagnostics) = sinter_resolve::resolve(entry, expression.as_ref(), &mut self.loader);
        self.add(diagnostics);
        let names = resolved.sources().flat_map(|source| &source.file);
        let paths = names.filter_map(|name| {
            let importer = self.loader.sources.file(name.span.file).path.as_ref()?;
            Some(folder_of(importer).join(name.text.as_str()))
        });
        self.sourced_files = paths.collect();
        Ok(resolved)
    }

    pub(crate) fn check_types<'p>(&mut self, resolved: &'p sinter_resolve::Program) -> Outcome<Checked<'p>> {
        self.announce("checking types");
        let options = sinter_typecheck::Options { strict: self.options.strict };
        let (checked, diagnostics) = sinter_typecheck::check(resolved, options);
        self.add(diagnostics);
        self.stop_if_wrong().map(|()| checked)
    }

    /// The `package.yaml` beside each file read so far.
    fn package_files(&self) -> BTreeSet<PathBuf> {
        let files = self.loader.sources.files().filter_map(|file| file.path.as_deref());
        files.map(|path| folder_of(path).join("package.yaml")).filter(|path| path.is_file()).collect()
    }

    pub(crate) fn package(&mut self, paths: BTreeSet<PathBuf>) -> Outcome<Package> {
        let mut package = Package::default();
        for path in paths {
            let (id, text) = self.loader.read_text(&path).map_err(|error| self.fail(error))?;
            package.add(id, &text, folder_of(&path)).map_err(|error| self.fail(error))?;
        }
        Ok(package)
    }

    pub(crate) fn accept(&mut self) -> Outcome<Accepted> {
        self.accept_for(Goal::Build)
    }

    pub(crate) fn accept_for(&mut self, goal: Goal) -> Outcome<Accepted> {
        let resolved = self.resolve()?;
        let checked = self.check_types(&resolved)?;
        self.check_values(&resolved, checked, goal)
    }

    /// Runs the value check with the costs that were measured, and tells tuning which terms need some.
    pub(crate) fn choose(
        &mut self,
        checked: Checked,
        target: &Target,
        goal: Goal,
    ) -> Outcome<(Output, Vec<Diagnostic>)> {
        let mut steering = self.options.steering.clone();
        let measured = match &self.tuning {
            Some(tuning) => {
                steering.only = Some(tuning.command.clone());
                tuning.measured.clone()
            }
            None => self.read_costs()?.targets.remove(&target.name).unwrap_or_default(),
        };
        let (root, mut warnings) = (folder_of(&self.entry), vec![]);
        let mut referee = |term: &str, contenders: &[Contender]| {
            if let Some(tuning) = &mut self.tuning {
                tuning
                    .contested
                    .insert(term.into(), contenders.iter().map(|each| Measurement::of(each, root)).collect());
            }
            costs::look_up(measured.get(term)?, term, contenders, root)
                .map_err(|warning| warnings.push(warning))
                .ok()
        };
        let (output, diagnostics) =
            sinter_valuecheck::check(checked, &self.loader.sources, target, &steering, &mut referee, goal);
        Ok((output, [diagnostics, warnings].concat()))
    }

    fn check_values(
        &mut self,
        resolved: &sinter_resolve::Program,
        checked: Checked,
        goal: Goal,
    ) -> Outcome<Accepted> {
        self.announce("checking values");
        // Before the target's files are read, since they are not among the program's modules.
        let package_files = self.package_files();
        let target = self.target()?;
        let package = self.package(package_files)?;
        let (mut accepted, mut diagnostics) = self.choose_and_bind(checked, &target, &package, goal)?;

        // Whether C can take a record or the like is known only now. If it cannot, a rival may.
        let is_of_c = |span: &Span| {
            let mut functions = accepted.program.foreign.values();
            functions.any(|foreign| foreign.source == *span && foreign.callee.language() == Some(Language::C))
        };
        let errors: Vec<Diagnostic> = diagnostics.iter().filter(|each| each.is_error()).cloned().collect();
        let unfit: Option<Vec<Span>> =
            errors.iter().map(|error| error.primary_span().filter(is_of_c)).collect();
        if let Some(unfit) = unfit.filter(|unfit| !unfit.is_empty()) {
            self.options.steering.unfit_for_shims = unfit;
            let checked = self.check_types(resolved)?;
            let (other, messages) = self.choose_and_bind(checked, &target, &package, goal)?;
            if !has_errors(&messages) {
                let soften = |error| {
                    Diagnostic { severity: Severity::Warning, ..error }
                        .note("so another implementation is used")
                };
                accepted = other;
                diagnostics = errors.into_iter().map(soften).chain(messages).collect();
            }
        }
        self.add(diagnostics);
        self.stop_if_wrong()?;
        if self.options.verify {
            verify(&accepted.program, "valuecheck").map_err(|error| self.fail(error))?;
        }
        Ok(accepted)
    }

    /// The result is whole only if no message is an error.
    fn choose_and_bind(
        &mut self,
        checked: Checked,
        target: &Target,
        package: &Package,
        goal: Goal,
    ) -> Outcome<(Accepted, Vec<Diagnostic>)> {
        let target = target.clone();
        let mut package = package.clone();
        let (Output { mut program, explanation, trials }, mut diagnostics) =
            self.choose(checked, &target, goal)?;
        if self.evaluated.is_some() && program.exports.is_empty() {
            for diagnostic in &mut diagnostics {
                (diagnostic.severity, diagnostic.message) =
                    (Severity::Error, "this value cannot be printed".into());
            }
        }
        // A bad prototype is independent of a missing implementation, so both are looked for.
        let toolchain = Toolchain::new(&target).for_host(program.host).for_program_in(folder_of(&self.entry));
        let (bindings, messages) =
            foreign::bind(&mut program, &toolchain, &mut package, folder_of(&self.entry));
        diagnostics.extend(messages);
        Ok((Accepted { program, explanation, trials, bindings, package, target, toolchain }, diagnostics))
    }
}
