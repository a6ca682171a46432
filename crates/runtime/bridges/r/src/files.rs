//! Running the program's embedded R files, once, before its first call of R.

use sinter_abi::r::{File, Setup};

use crate::condition::Origin;
use crate::object::{Object, Outcome};
use crate::session::{Argument, Session};

/// How far the sourced files have been run.
#[derive(Default)]
pub enum Files {
    Waiting(Setup),
    #[default]
    Loaded,
    Failed(String),
}

impl Session {
    pub(crate) fn load_files(&self) -> Outcome<()> {
        let setup = match self.files.take() {
            Files::Loaded => return Ok(()),
            Files::Failed(message) => {
                self.files.set(Files::Failed(message.clone()));
                return Err(message.into());
            }
            Files::Waiting(setup) => setup,
        };
        let outcome = self.run_files(&setup);
        match &outcome {
            Ok(()) => {}
            Err(failure) if failure.can_be_caught() => self.files.set(Files::Failed(failure.message())),
            // The files are not at fault if Ctrl-C has stopped them.
            Err(_) => self.files.set(Files::Waiting(setup)),
        }
        outcome
    }

    fn run_files(&self, setup: &Setup) -> Outcome<()> {
        self.support(c"set_files", &[&Object::list(setup.files.iter().map(describe_file))?])?;
        let run_file = self.own(c"run_file")?;
        for number in 1..=setup.sourced_count as i32 {
            self.attempt(&run_file, &[Argument::Integer(number)], Origin::Sourced)?;
        }
        self.support(c"register_methods", &[]).map(drop)
    }
}

/// Its path, its text, and the numbers of the files that it sources, named as it writes them.
fn describe_file(file: &File) -> Outcome {
    let (names, numbers): (Vec<_>, Vec<_>) =
        file.sources.iter().map(|(name, index)| (name.as_str(), *index as i32 + 1)).unzip();
    let sources = Object::integers(&numbers)?.named(&Object::texts(&names)?);
    let parts = [Object::texts(&[&file.path]), Object::texts(&[&file.text]), sources];
    Object::list(parts.into_iter())?.named(&Object::texts(&["path", "text", "sources"])?)
}
