//! Which of the library's modules the first release had.
//!
//! A program that built then must build now, and mean the same. So the library grows only by new modules, and
//! what they bring gives way wherever such a program could notice it:
//!
//! - A user's file hides a new module of the same name.
//! - A new part of an old module, such as `root.parts`, is an *addition*, which old programs import without asking.
//!   Any other meaning of one of its names wins, a `source` line never adds to its terms, and its fixities hold
//!   only for its own operators.

/// Never add to this list. The modules for languages, such as `map-py`, are named by their first word.
const RELEASED: &[&str] = &[
    "bits",
    "bits.operations",
    "file",
    "internal",
    "map",
    "map.insertion",
    "map.operations",
    "map.order",
    "map.tree",
    "math",
    "math.floating",
    "math.integer",
    "math.real",
    "math.statistics",
    "maybe",
    "maybe.operations",
    "primitive",
    "root",
    "root.container",
    "root.convert",
    "root.deque",
    "root.function",
    "root.list",
    "root.logic",
    "root.number",
    "root.order",
    "root.parallel",
    "root.sort",
    "set",
    "set.operations",
    "simd",
    "simd.sums",
    "table",
    "tensor",
    "tensor.matrix",
    "tensor.shape",
    "tensor.types",
    "text",
    "text.bytes",
    "text.character",
    "text.layout",
    "text.number",
    "text.search",
    "time",
    "time.calendar",
    "time.clock",
    "time.counts",
    "time.duration",
    "time.text",
    "time.types",
    "vector",
];

pub fn is_released(module: &str) -> bool {
    let subject = module.split_once('-').map_or(module, |(subject, _)| subject);
    RELEASED.contains(&subject)
}

pub(crate) fn is_addition(module: &str) -> bool {
    !is_released(module) && module.split_once('.').is_some_and(|(whole, _)| is_released(whole))
}
