//! The contract between generated code and the runtime: how values lie in memory, which functions
//! the runtime offers, and the tables that describe a program to it. Every target is 64-bit and
//! little-endian. An executable holds both sides of the contract, so it has no version.

pub mod c;
pub mod functions;
pub mod manifest;
pub mod python;
pub mod r;
pub mod value;

/// The bytes in which a table is embedded in a program.
pub fn encode(table: &impl serde::Serialize) -> Result<Vec<u8>, postcard::Error> {
    postcard::to_allocvec(table)
}

pub fn decode<'a, Table: serde::Deserialize<'a>>(bytes: &'a [u8]) -> Result<Table, postcard::Error> {
    postcard::from_bytes(bytes)
}
