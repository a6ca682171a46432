//! What becomes of a key that its record has no field for.

use super::mismatch::Mismatch;

#[derive(Clone, Copy, Default, PartialEq)]
pub enum UnknownKeys {
    #[default]
    Refuse,
    /// The same, where there is a command line on which the user could say otherwise.
    RefuseNamingOption,
    Ignore,
}

impl UnknownKeys {
    /// Fails with the refusal, unless the key is to be passed over.
    #[cold]
    pub fn judge(self, refusal: impl FnOnce() -> Mismatch) -> Result<(), Mismatch> {
        match self {
            Self::Refuse => Err(refusal()),
            Self::RefuseNamingOption => {
                Err(refusal().advise("To pass over such keys, add `--ignore-unknown-keys`."))
            }
            Self::Ignore => Ok(()),
        }
    }
}
