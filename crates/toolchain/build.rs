//! Builds each form of the runtime, always optimized, and reduces it to one object file that `src/runtime` embeds.
//! Also lists the runtime's source, which is embedded to be built for other architectures.
//!
//! Linking against the static library would have the linker sort through it for every program.

#[path = "src/runtime/recipe.rs"]
mod recipe;

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use recipe::Runtime;

type Outcome<T> = Result<T, Box<dyn Error>>;

const CRATES: &[&str] = &["crates/abi", "crates/runtime", "crates/semantics"];
const WORKSPACE_FILES: &[&str] = &["Cargo.toml", "Cargo.lock"];

fn main() -> Outcome<()> {
    let workspace = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../..");
    for input in CRATES.iter().chain(WORKSPACE_FILES) {
        println!("cargo::rerun-if-changed={}", workspace.join(input).display());
    }
    let out = PathBuf::from(env::var("OUT_DIR")?);
    // Each build has stretches in which it keeps only one core busy.
    std::thread::scope(|scope| {
        let (workspace, out) = (&workspace, &out);
        let builds = [
            (Runtime::Plain, "SINTER_RUNTIME"),
            (Runtime::WithTables, "SINTER_TABLES_RUNTIME"),
            (Runtime::Regex, "SINTER_REGEX_RUNTIME"),
        ]
        .map(|(runtime, variable)| {
            scope.spawn(move || embed(runtime, variable, workspace, out).map_err(|error| error.to_string()))
        });
        builds.into_iter().try_for_each(|build| build.join().map_err(|_| "a build panicked")?)
    })?;
    list_source(&workspace, &out.join("source.rs"))
}

fn embed(runtime: Runtime, variable: &str, workspace: &Path, out: &Path) -> Outcome<()> {
    let object = out.join(runtime.name()).with_extension("o");
    prelink(&build_runtime(runtime, workspace, out)?, &object)?;
    println!("cargo::rustc-env={variable}={}", object.display());
    println!("cargo::rustc-env={variable}_HASH={}", blake3::hash(&fs::read(&object)?));
    Ok(())
}

fn list_source(workspace: &Path, list: &Path) -> Outcome<()> {
    let mut names: Vec<PathBuf> = WORKSPACE_FILES.iter().map(PathBuf::from).collect();
    for folder in CRATES {
        collect(workspace, Path::new(folder), &mut names)?;
    }
    names.sort();
    let (mut table, mut hasher) = (String::from("&[\n"), blake3::Hasher::new());
    hasher.update(include_bytes!("src/runtime/recipe.rs"));
    for name in names {
        let path = workspace.join(&name);
        table += &format!("    ({name:?}, include_str!({path:?})),\n");
        hasher.update(name.as_os_str().as_encoded_bytes()).update(&fs::read(path)?);
    }
    fs::write(list, table + "]\n")?;
    println!("cargo::rustc-env=SINTER_RUNTIME_SOURCE={}", list.display());
    println!("cargo::rustc-env=SINTER_RUNTIME_SOURCE_HASH={}", hasher.finalize());
    Ok(())
}

/// Leaves out tests, and what editors and interpreters drop beside the source.
fn collect(workspace: &Path, folder: &Path, names: &mut Vec<PathBuf>) -> Outcome<()> {
    for entry in fs::read_dir(workspace.join(folder))? {
        let entry = entry?;
        let name = folder.join(entry.file_name());
        if entry.file_name().as_encoded_bytes().starts_with(b".") || entry.file_name() == "tests" {
            continue;
        }
        if entry.file_type()?.is_dir() {
            collect(workspace, &name, names)?;
        } else if name
            .extension()
            .is_some_and(|extension| ["rs", "py", "R", "toml"].iter().any(|known| extension == *known))
        {
            names.push(name);
        }
    }
    Ok(())
}

fn build_runtime(runtime: Runtime, workspace: &Path, out: &Path) -> Outcome<PathBuf> {
    // `out` is TARGET/PROFILE/build/PACKAGE/out, and all profiles share one build of the runtime.
    let folder = out.ancestors().nth(4).unwrap_or(out).join(format!("embedded-{}", runtime.name()));
    let triple = env::var("TARGET")?;
    let mut cargo = Command::new(env::var("CARGO")?);
    cargo.current_dir(workspace).args(runtime.cargo_arguments());
    cargo.args(["--target", &triple, "--target-dir"]).arg(&folder);
    for name in recipe::OUTER_SETTINGS {
        cargo.env_remove(name);
    }
    run(&mut cargo)?;
    Ok(folder.join(triple).join(runtime.library()))
}

fn prelink(library: &Path, object: &Path) -> Outcome<()> {
    let listing = run(Command::new("readelf").args(recipe::READELF_FLAGS).arg(library))?;
    run(Command::new("cc").args(recipe::linker_flags(&listing)).arg(library).arg("-o").arg(object))?;
    run(Command::new("objcopy").args(recipe::OBJCOPY_FLAGS).arg(object)).map(drop)
}

fn run(command: &mut Command) -> Outcome<String> {
    let program = command.get_program().display().to_string();
    let output = command
        .stderr(Stdio::inherit())
        .output()
        .map_err(|error| format!("cannot run {program}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{program} ended with {}", output.status).into());
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
