//! Choosing an R installation and starting it inside this process.

use std::env;
use std::ffi::{CStr, OsStr, c_int};
use std::path::Path;
use std::process::{Command, Stdio};

use sinter_abi::r::{HOW_TO_INSTALL, Installation, LIBRARY_PATH_VARIABLES, PROBE_ARGUMENTS};
use sinter_calls::cpp_library;

use crate::api::{self, api};
use crate::{library, surroundings};

const ARGUMENTS: [&CStr; 6] =
    [c"R", c"--no-echo", c"--no-save", c"--no-restore", c"--no-init-file", c"--no-readline"];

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
        None if Path::new(&recorded.library()).exists() => return Ok(with_current_library_path(recorded)),
        None => ("R".into(), "PATH"),
    };
    probe(&launcher).map_err(|problem| {
        format!(
            "cannot run R as `{}` (from {origin}): {problem}\n  help: {HOW_TO_INSTALL}",
            launcher.display()
        )
    })
}

/// The launcher is run only if the environment may change its answer.
fn with_current_library_path(recorded: &Installation) -> Installation {
    let may_differ = LIBRARY_PATH_VARIABLES.iter().any(|name| env::var_os(name).is_some());
    let launcher = format!("{}/bin/R", recorded.home);
    let current = may_differ.then(|| probe(launcher.as_ref()).ok()).flatten();
    let paths = current.iter().chain([recorded]).map(|installation| installation.library_path.as_str());
    Installation { library_path: paths.collect::<Vec<_>>().join(":"), ..recorded.clone() }
}

fn probe(launcher: &OsStr) -> Result<Installation, String> {
    let output =
        Command::new(launcher).args(PROBE_ARGUMENTS).env_remove("R_HOME").stdin(Stdio::null()).output();
    Installation::from_answer(&output.map_err(|error| error.to_string())?.stdout)
        .ok_or_else(|| "it did not answer as R does".to_owned())
}

fn initialize(installation: &Installation) {
    let (api, arguments) = (api(), ARGUMENTS.map(CStr::as_ptr));
    // SAFETY: this is the documented order of calls. R itself changes the environment as it starts, so no
    // other thread may be reading that.
    unsafe {
        installation.variables().into_iter().for_each(|(name, value)| env::set_var(name, value));
        *api.R_SignalHandlers = 0;
        (api.Rf_initialize_R)(arguments.len() as c_int, arguments.as_ptr());
        *api.R_Interactive = 0;
        surroundings::set_stack_bounds();
        (api.setup_Rmainloop)();
    }
}
