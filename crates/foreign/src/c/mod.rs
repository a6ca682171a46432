//! C functions.
//!
//! A sourced file is compiled with a probe after it, which makes the compiler record the real type of each sourced
//! name in the debug information. A signature says what the program has, and that type says what C has.
//!
//! - If the two agree one for one, the call is `direct`. Its entry point is part of the probe, which is how a `static`
//!   function can be called from outside.
//! - Otherwise `matching` finds a `plan` that gives each of C's parameters a role, and the file is compiled again
//!   with a `shim` that follows it. The C compiler thus makes the call, whatever the machine's convention.

mod callbacks;
mod conversion;
mod declarations;
mod described;
mod direct;
mod directives;
mod dwarf;
mod lengths;
mod matching;
mod plan;
mod probe;
mod proposal;
mod request;
mod shim;
mod symbols;
mod types;

pub use declarations::Declarations;
pub use probe::{Entry, Unit};
pub use proposal::Header;
pub use request::{Origin, Request, Wanted, requests};
pub use symbols::{Symbols, private_name, renamings};
pub use types::Answers;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scalar {
    Bool,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    F32,
    F64,
}

/// The scalar that a C type is on a 64-bit Unix, for `type C => Int = "int"`.
///
/// Plain `char` is none: its sign depends on the architecture.
pub fn scalar_named(text: &str) -> Option<Scalar> {
    let mut words: Vec<&str> = text.split_whitespace().filter(|word| *word != "const").collect();
    words.sort_unstable();
    let is_unsigned = words.pop_if(|word| *word == "unsigned").is_some();
    let has_sign = is_unsigned || words.pop_if(|word| *word == "signed").is_some();
    let (signed, unsigned) = match words[..] {
        ["char"] if has_sign => (Scalar::I8, Scalar::U8),
        ["short"] | ["int", "short"] => (Scalar::I16, Scalar::U16),
        [] if has_sign => (Scalar::I32, Scalar::U32),
        ["int"] => (Scalar::I32, Scalar::U32),
        ["long"] | ["long", "long"] | ["int", "long"] | ["int", "long", "long"] => (Scalar::I64, Scalar::U64),
        [word] if !has_sign => return scalar_of_word(word),
        _ => return None,
    };
    Some(if is_unsigned { unsigned } else { signed })
}

fn scalar_of_word(word: &str) -> Option<Scalar> {
    match word {
        "_Bool" => Some(Scalar::Bool),
        "size_t" | "uintptr_t" | "uintmax_t" => Some(Scalar::U64),
        "ssize_t" | "ptrdiff_t" | "intptr_t" | "intmax_t" => Some(Scalar::I64),
        _ => Scalar::ALL.into_iter().find(|scalar| scalar.spelling() == word),
    }
}

impl Scalar {
    const ALL: [Scalar; 11] = {
        use Scalar::*;
        [Bool, I8, I16, I32, I64, U8, U16, U32, U64, F32, F64]
    };

    /// Its usual name in C.
    pub fn spelling(self) -> &'static str {
        self.spellings().0
    }

    fn built_in_spelling(self) -> &'static str {
        self.spellings().1
    }

    fn is_integer(self) -> bool {
        !matches!(self, Scalar::Bool | Scalar::F32 | Scalar::F64)
    }

    fn is_byte(self) -> bool {
        matches!(self, Scalar::I8 | Scalar::U8)
    }

    /// Its usual name, and one that needs no header.
    fn spellings(self) -> (&'static str, &'static str) {
        match self {
            Scalar::Bool => ("bool", "_Bool"),
            Scalar::I8 => ("int8_t", "__INT8_TYPE__"),
            Scalar::I16 => ("int16_t", "__INT16_TYPE__"),
            Scalar::I32 => ("int32_t", "__INT32_TYPE__"),
            Scalar::I64 => ("int64_t", "__INT64_TYPE__"),
            Scalar::U8 => ("uint8_t", "__UINT8_TYPE__"),
            Scalar::U16 => ("uint16_t", "__UINT16_TYPE__"),
            Scalar::U32 => ("uint32_t", "__UINT32_TYPE__"),
            Scalar::U64 => ("uint64_t", "__UINT64_TYPE__"),
            Scalar::F32 => ("float", "float"),
            Scalar::F64 => ("double", "double"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_any_spelling_of_a_scalar() {
        for scalar in Scalar::ALL {
            assert_eq!(scalar_named(scalar.spelling()), Some(scalar));
        }
        assert_eq!(scalar_named("int"), Some(Scalar::I32));
        assert_eq!(scalar_named("unsigned"), Some(Scalar::U32));
        assert_eq!(scalar_named("long  unsigned int"), Some(Scalar::U64));
        assert_eq!(scalar_named("signed char"), Some(Scalar::I8));
        for other in ["", "char", "long double", "unsigned float", "int *"] {
            assert_eq!(scalar_named(other), None, "{other}");
        }
    }
}
