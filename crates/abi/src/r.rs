//! What a program carries so that it can call R after its sources are gone.

use serde::{Deserialize, Serialize};

/// What the program's tables call this language.
pub const LANGUAGE: &str = "r";

/// Makes R's launcher print what it sets up, for [`Installation::from_answer`], without starting R.
pub const PROBE_ARGUMENTS: [&str; 4] = [
    "CMD",
    "sh",
    "-c",
    r#"printf '%s\n' "$R_HOME" "$R_SHARE_DIR" "$R_INCLUDE_DIR" "$R_DOC_DIR" "$LD_LIBRARY_PATH""#,
];

/// What the launcher makes its library path from, besides `LD_LIBRARY_PATH`.
pub const LIBRARY_PATH_VARIABLES: [&str; 3] = ["R_LD_LIBRARY_PATH", "R_JAVA_LD_LIBRARY_PATH", "JAVA_HOME"];

pub const HOW_TO_INSTALL: &str =
    "install R (`apt install r-base-core` on Debian), or set `SINTER_R` to the path of its `R` command";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Setup {
    /// The R that was in use when the program was built.
    pub installation: Installation,
    /// The sourced files first, in the order in which they run, then those that they `source()`.
    pub files: Vec<File>,
    pub sourced_count: u32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Installation {
    pub home: String,
    pub share: String,
    pub include: String,
    pub documentation: String,
    /// Where the libraries that R needs are looked for, with `:` between folders.
    pub library_path: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct File {
    /// Relative to the main module's folder.
    pub path: String,
    pub text: String,
    /// Each path that it gives to `source()`, and that file's position in [`Setup::files`].
    pub sources: Vec<(String, u32)>,
}

impl Installation {
    pub fn from_answer(answer: &[u8]) -> Option<Self> {
        let mut lines = str::from_utf8(answer).ok().filter(|text| !text.contains('\0'))?.lines();
        let mut folder = || lines.next().filter(|line| line.starts_with('/')).map(str::to_owned);
        let (home, share, include, documentation) = (folder()?, folder()?, folder()?, folder()?);
        Some(Self {
            home,
            share,
            include,
            documentation,
            library_path: lines.next().unwrap_or("").to_owned(),
        })
    }

    pub fn library(&self) -> String {
        format!("{}/lib/libR.so", self.home)
    }

    /// What R reads from the environment as it starts.
    pub fn variables(&self) -> [(&'static str, &str); 4] {
        [
            ("R_HOME", &self.home),
            ("R_SHARE_DIR", &self.share),
            ("R_INCLUDE_DIR", &self.include),
            ("R_DOC_DIR", &self.documentation),
        ]
    }
}
