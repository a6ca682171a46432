//! From an accepted program to an executable: optimize, generate code, link.

use std::path::Path;

use sinter_codegen::{ArrowNeed, Output};
use sinter_diagnostics::Diagnostic;
use sinter_ir::{Callee, Family, Foreign};
use sinter_toolchain::{Parts, Runtime};

use crate::analysis::Accepted;
use crate::compilation::{fault, verify};
use crate::{Compilation, Executable, Outcome, library, output, program_name};

impl Compilation {
    /// Replaces `path` in one step, and only on success.
    pub fn make(&mut self, path: &Path) -> Outcome {
        let accepted = self.accept();
        let modules = self.loader.sources.files().flat_map(|file| &file.path);
        output::protect_sources(path, modules.chain(&self.sourced_files))
            .map_err(|error| self.fail(error))?;
        self.link(&mut accepted?, path).map_err(|error| self.fail(error))
    }

    /// Builds the program and leaves no file behind.
    pub fn make_unnamed(&mut self) -> Outcome<Executable> {
        let accepted = self.accept()?;
        self.link_unnamed(accepted)
    }

    pub(crate) fn link_unnamed(&mut self, mut accepted: Accepted) -> Outcome<Executable> {
        let executable = accepted.toolchain.scratch().and_then(|scratch| {
            let runner = accepted.toolchain.runner()?;
            let path = scratch.path().join("program");
            self.link(&mut accepted, &path)?;
            Executable::open(&path, program_name(&self.entry), runner)
        });
        executable.map_err(|error| self.fail(error))
    }

    pub(crate) fn optimize(&self, program: &mut sinter_ir::Program) -> Result<(), Diagnostic> {
        self.announce("optimizing");
        let mut verdict = Ok(());
        sinter_optimize::optimize(program, self.options.level, &mut |pass, program| {
            if self.options.verify && verdict.is_ok() {
                verdict = verify(program, pass);
            }
        });
        verdict
    }

    pub(crate) fn generate(&self, accepted: &mut Accepted, keep_text: bool) -> Result<Output, Diagnostic> {
        self.optimize(&mut accepted.program)?;
        self.announce("generating code");
        for site in accepted.program.sites.values_mut() {
            site.file = self.sources().portable(&site.file).into();
        }
        let links = accepted.bindings.links(&accepted.program, keep_text)?;
        sinter_codegen::compile(&accepted.program, &links, &accepted.target, self.options.level)
            .map_err(|problem| fault("no machine code could be generated", problem))
    }

    fn link(&self, accepted: &mut Accepted, path: &Path) -> Result<(), Diagnostic> {
        let output = self.generate(accepted, false)?;
        accepted.toolchain.link(&self.prepare_linking(accepted, &output), path)
    }

    fn imports_table(&self) -> bool {
        let Some((path, _)) = library::find("table") else { return false };
        let name = format!("{}/{path}", library::FOLDER);
        self.loader.sources.files().any(|file| file.name == name)
    }

    pub(crate) fn prepare_linking<'a>(&self, accepted: &'a Accepted, output: &'a Output) -> Parts<'a> {
        let links_arrow = match output.arrow {
            ArrowNeed::None => false,
            // Compiling Arrow for another architecture takes minutes, so there the program must ask for it.
            ArrowNeed::Possible => !accepted.target.is_cross() || self.imports_table(),
            ArrowNeed::Certain => true,
        };
        let runtime = if links_arrow { Runtime::WithTables } else { Runtime::Plain };
        let has_regex = accepted.program.foreign.values().any(is_regex);
        let lacks = |runtime| accepted.toolchain.lacks_runtime(runtime);
        self.announce(match lacks(runtime) || has_regex && lacks(Runtime::Regex) {
            true => "building the runtime for this target, which is done only once",
            false => "linking",
        });
        Parts {
            program_object: &output.object,
            runtime,
            has_regex,
            objects: &accepted.bindings.objects,
            package: &accepted.package,
            has_interpreter: accepted.bindings.has_interpreter()
                || accepted.program.host.interpreter().is_some(),
        }
    }
}

fn is_regex(foreign: &Foreign) -> bool {
    matches!(foreign.callee, Callee::Service(service) if service.family() == Family::Regex)
}
