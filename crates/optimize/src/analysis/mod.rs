//! What the passes, and the code generator, find out about a program without changing it.

pub mod bounds;
pub mod brevity;
pub mod building;
pub mod constants;
pub mod counted;
pub mod demands;
pub mod flow;
pub mod forwarding;
pub mod graph;
pub mod heat;
pub mod liveness;
pub mod nodes;
pub mod purity;
pub mod rewrites;
pub mod threads;
