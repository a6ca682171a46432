//! Values as JSON, and in data files. Every conversion follows the declared type.

#![allow(unsafe_code)]

pub mod files;
pub mod json;
