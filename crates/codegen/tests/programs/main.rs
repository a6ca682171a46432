//! Builds programs in the core language, links and runs them at both levels, and checks for leaks.

#![cfg(test)]

mod closures;
mod foreign;
mod harness;
mod libraries;
mod memory;
mod numbers;
