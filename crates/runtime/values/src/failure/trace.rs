//! The places in `.loc` code that a failure has passed.

use std::sync::LazyLock;

use sinter_abi::manifest::Sites;
use sinter_semantics::trace::Lines;

use crate::program;

/// Each site that a failure passed and how often, innermost first. A site is listed once, so the
/// program's size bounds a trace however deep the recursion was.
#[derive(Default)]
pub struct Trace(pub Vec<(u32, u64)>);

/// A line of the user's own code.
#[derive(PartialEq)]
pub struct Frame {
    pub file: &'static str,
    pub line: u32,
    pub function: &'static str,
}

static SITES: LazyLock<Sites> = LazyLock::new(program::sites);

impl Trace {
    /// Each once, innermost first.
    pub fn frames(&self) -> Vec<Frame> {
        let mut frames = vec![];
        for (frame, _) in self.visits() {
            if !frames.contains(&frame) {
                frames.push(frame);
            }
        }
        frames
    }

    /// Whole lines.
    pub fn render(&self) -> String {
        let mut lines = Lines::default();
        for (frame, count) in self.visits() {
            lines.add(frame.file, frame.line, frame.function, count);
        }
        lines.render()
    }

    /// A site stands for the calls through which it was inlined too.
    fn visits(&self) -> impl Iterator<Item = (Frame, u64)> {
        let site_at = |index: u32| SITES.sites.get(index as usize);
        self.0.iter().flat_map(move |&(index, count)| {
            let inlined = std::iter::successors(site_at(index), move |site| site_at(site.caller?));
            inlined.filter(|site| !site.library).map(move |site| {
                let file = &SITES.files[site.file as usize];
                let function = &SITES.functions[site.function as usize];
                (Frame { file, line: site.line, function }, count)
            })
        })
    }
}
