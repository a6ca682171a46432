//! Finds the R that a program will load, and has it outline files. R is slow to start, so every answer
//! is cached.

use std::path::{Path, PathBuf};

use sinter_abi::r::{File, HOW_TO_INSTALL, Installation, PROBE_ARGUMENTS};
use sinter_diagnostics::Diagnostic;
use sinter_foreign::r::{OUTLINE_PROBE, Outline, read_outlines};

use crate::cache::Key;
use crate::{Toolchain, codes, tools};

pub struct R {
    pub launcher: PathBuf,
    pub installation: Installation,
}

impl Toolchain {
    pub(crate) fn find_r(&self) -> Result<R, Diagnostic> {
        let chosen = self.environment.get("SINTER_R");
        let launcher =
            self.environment.find(chosen.unwrap_or(Path::new("R"))).ok_or_else(|| match chosen {
                Some(chosen) => unusable(format!("there is no R at `{}`", chosen.display()))
                    .note("`SINTER_R` says to look there"),
                None => unusable("cannot find `R`".into()),
            })?;
        let has_library = |installation: &Installation| Path::new(&installation.library()).exists();
        let key = Key::new("r").with_stamp(&launcher).with_variables(&self.environment, &["LD_LIBRARY_PATH"]);
        let key = key.with_variables(&self.environment, &sinter_abi::r::LIBRARY_PATH_VARIABLES);
        if let Some(installation) = self.cache()?.load(&key).filter(has_library) {
            return Ok(R { launcher, installation });
        }
        let answer =
            tools::run(self.environment.command(&launcher).env_remove("R_HOME").args(PROBE_ARGUMENTS))?;
        let installation = answer.ok().and_then(|answer| Installation::from_answer(&answer));
        let installation =
            installation.ok_or_else(|| unusable(format!("`{}` is not a working R", launcher.display())))?;
        if !has_library(&installation) {
            return Err(unusable(format!(
                "`{}` has no shared library, so a program cannot load it",
                launcher.display()
            ))
            .note("R has one if it was built with `--enable-R-shlib`"));
        }
        // Any other wrapper may start a different R next time.
        let is_direct =
            std::fs::read(&launcher).ok() == std::fs::read(format!("{}/bin/R", installation.home)).ok();
        if is_direct {
            self.cache()?.store(&key, &installation)?;
        }
        Ok(R { launcher, installation })
    }

    /// The outline of R itself, and one for each file.
    pub(super) fn r_outlines(&self, r: &R, files: &[File]) -> Result<(Outline, Vec<Outline>), Diagnostic> {
        let cache = self.cache()?;
        let own_key = Key::new("r-outline").with(OUTLINE_PROBE).with_stamp(r.installation.library().as_ref());
        let keys: Vec<Key> = files.iter().map(|file| own_key.clone().with(&file.text)).collect();
        let mut outlines: Vec<Option<Outline>> = keys.iter().map(|key| cache.load(key)).collect();
        let unknown: Vec<usize> = (0..files.len()).filter(|&index| outlines[index].is_none()).collect();
        let mut own: Option<Outline> = cache.load(&own_key);
        if own.is_none() || !unknown.is_empty() {
            let mut fresh = self.run_r_probe(r, unknown.iter().map(|&index| &files[index]))?.into_iter();
            own = fresh.next();
            own.iter().try_for_each(|own| cache.store(&own_key, own))?;
            for (index, outline) in unknown.into_iter().zip(fresh) {
                cache.store(&keys[index], &outline)?;
                outlines[index] = Some(outline);
            }
        }
        if let Some(Outline { error: Some(version), .. }) = own {
            return Err(unusable(format!("`{}` is R {version}, which is too old", r.launcher.display()))
                .note("programs need R 4.1 or later"));
        }
        own.zip(outlines.into_iter().collect())
            .ok_or_else(|| tools::failed(&r.launcher, "it did not answer for every file"))
    }

    /// R reads copies, so that each answer is about exactly the text that is embedded.
    fn run_r_probe<'a>(
        &self,
        r: &R,
        files: impl Iterator<Item = &'a File>,
    ) -> Result<Vec<Outline>, Diagnostic> {
        let scratch = self.scratch()?;
        tools::write(scratch.path().join("outline.R"), OUTLINE_PROBE)?;
        let mut command = self.tool_command(&r.launcher);
        command.current_dir(scratch.path()).env_remove("R_HOME").env("R_DEFAULT_PACKAGES", "NULL");
        command.args(["--vanilla", "--no-echo", "--file=outline.R", "--args"]);
        for (number, file) in files.enumerate() {
            tools::write(scratch.path().join(number.to_string()), &file.text)?;
            command.arg(number.to_string());
        }
        Ok(read_outlines(&tools::output_of(&mut command)?))
    }
}

fn unusable(message: String) -> Diagnostic {
    Diagnostic::error(codes::UNUSABLE_R, message).hint(HOW_TO_INSTALL)
}
