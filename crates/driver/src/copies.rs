//! The updates of a program that may have to copy, by their places in the source.

use sinter_ir::SiteId;
use sinter_optimize::Cause;

use crate::{Compilation, Outcome};

#[derive(PartialEq)]
pub struct Copying {
    /// A file and a line, as `forced_at` is.
    pub update: String,
    pub function: String,
    pub cause: Cause,
    pub forced_at: String,
}

impl Compilation {
    /// Those that one export reaches, or any, in the order of their lines.
    pub fn copies(&mut self, export: Option<&str>) -> Outcome<Vec<Copying>> {
        export.map_or(Ok(()), |name| self.require_export(name))?;
        self.options.steering.only = export.map(str::to_owned);
        let mut program = self.core()?;
        let mut found = sinter_optimize::copies(&mut program);
        let line = |site: SiteId| (&program.sites[site].file, program.sites[site].line);
        let place = |site: SiteId| format!("{}:{}", program.sites[site].file, program.sites[site].line);
        found.sort_by_key(|each| (line(each.update), line(each.forced_at), each.cause));
        let describe = |each: sinter_optimize::Copying| Copying {
            update: place(each.update),
            function: program.sites[each.update].function.to_string(),
            cause: each.cause,
            forced_at: place(each.forced_at),
        };
        let mut copies: Vec<Copying> = found.into_iter().map(describe).collect();
        // A line that is inlined twice has two sites.
        copies.dedup();
        Ok(copies)
    }
}
