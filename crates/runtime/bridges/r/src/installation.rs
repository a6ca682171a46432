//! Choosing an R installation and starting it inside this process.

use std::env;
use std::ffi::{CStr, OsStr, c_int};
use std::path::Path;
use std::process::{Command, Stdio};

use sinter_abi::r::{HOW_TO_INSTALL, Installation, PROBE_ARGUMENTS};
use sinter_calls::cpp_library;

use crate::api::{self, api};
use crate::{library, surroundings};

const ARGUMENTS: [&CStr; 6] =
    [c"R", c"--no-echo", c"--no-save", c"--no-restore", c"--no-init-file", c"--no-readline"];
const DEFAULT_PACKAGES: &str = "R_DEFAULT_PACKAGES";

pub fn start(recorded: &Installation) -> Result<(), String> {
    let installation = choose(recorded)?;
    cpp_library::prefer_newest(&installation.library());
    library::load(&installation).and_then(api::install).map_err(|problem| {
        format!("cannot start the R at {}: {problem}\n  help: {HOW_TO_INSTALL}", installation.home)
    })?;
    initialize(&installation);
    Ok(())
}

fn choose(recorded: &Installation) -> Result<Installation, String> {
    let (launcher, origin) = match env::var_os("SINTER_R").filter(|value| !value.is_empty()) {
        Some(launcher) => (launcher, "SINTER_R"),
        None if Path::new(&recorded.library()).exists() => return Ok(recorded.clone()),
        None => ("R".into(), "PATH"),
    };
    probe(&launcher).map_err(|problem| {
        format!(
            "cannot run R as `{}` (from {origin}): {problem}\n  help: {HOW_TO_INSTALL}",
            launcher.display()
        )
    })
}

fn probe(launcher: &OsStr) -> Result<Installation, String> {
    let output =
        Command::new(launcher).args(PROBE_ARGUMENTS).env_remove("R_HOME").stdin(Stdio::null()).output();
    Installation::from_answer(&output.map_err(|error| error.to_string())?.stdout)
        .ok_or_else(|| "it did not answer as R does".to_owned())
}

fn initialize(installation: &Installation) {
    let (api, arguments) = (api(), ARGUMENTS.map(CStr::as_ptr));
    let has_own_packages = env::var_os(DEFAULT_PACKAGES).is_some();
    // SAFETY: this is the documented order of calls. R itself changes the environment as it starts, so no
    // other thread may be reading that.
    unsafe {
        installation.variables().into_iter().for_each(|(name, value)| env::set_var(name, value));
        if !has_own_packages {
            // They take most of R's start-up, so `loader.R` attaches each when it is first used.
            env::set_var(DEFAULT_PACKAGES, "NULL");
        }
        *api.R_SignalHandlers = 0;
        (api.Rf_initialize_R)(arguments.len() as c_int, arguments.as_ptr());
        *api.R_Interactive = 0;
        surroundings::set_stack_bounds();
        (api.setup_Rmainloop)();
        if !has_own_packages {
            env::remove_var(DEFAULT_PACKAGES);
        }
    }
}
