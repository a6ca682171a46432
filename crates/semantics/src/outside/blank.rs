//! Building a value from the outside in.

use num_bigint::BigInt;

use super::{Trail, Type, UnknownKeys};
use crate::Datum;
use crate::decimal::Decimal;
use crate::mismatch::Mismatch;

/// What a blank must be filled with. Wrappers are looked through.
#[derive(Clone, Copy, PartialEq)]
pub enum Form {
    /// It is whole as it is.
    Unit,
    Bool,
    /// `Int`, a fixed-width integer or a range.
    Integer,
    Single,
    Real,
    Text,
    Temporal,
    List,
    /// Left alone, it is `Null`.
    Optional,
    /// Also the fields of a constructor.
    Tuple,
    Record,
    Sum,
    /// A `Dynamic` or a table, which is made from a whole datum.
    Untyped,
    /// No data stands for it.
    Opaque,
}

/// The room for one value. Each method is called only for the forms that it names.
/// A blank that is dropped half filled must be safe to throw away.
pub trait Blank: Sized {
    type Type: Type;
    /// What the texts of one conversion may share.
    type Texts: Default;
    type Dynamic;
    type Part<'a>: Blank<Texts = Self::Texts, Dynamic = Self::Dynamic>
    where
        Self: 'a;

    /// The type that messages name.
    fn wanted(&self) -> Self::Type;
    fn form(&self) -> Form;

    fn set_bool(self, value: bool);
    /// Gives nothing if the value is out of the type's range.
    fn set_small_integer(self, value: i64) -> Option<()>;
    /// The same for an integer of any size.
    fn set_integer(self, value: &BigInt) -> Option<()>;
    fn set_single(self, value: f32);
    fn set_real(self, value: f64);
    fn set_text(self, text: &str, texts: &mut Self::Texts);
    /// Reads ISO 8601.
    fn set_temporal(self, text: &str) -> Result<(), Mismatch>;
    /// For any form. Only files and other languages give decimals.
    fn set_decimal(self, value: &Decimal) -> Result<(), Mismatch>;

    fn set_untyped(self, datum: Datum, unknown_keys: UnknownKeys) -> Result<(), Mismatch>;
    /// The same for a datum that lies in a `Dynamic`, at the end of a trail.
    fn share_untyped(
        self,
        whole: &Self::Dynamic,
        datum: &Datum,
        trail: &Trail,
        unknown_keys: UnknownKeys,
    ) -> Result<(), Mismatch>;

    /// For an optional: the blank for what it holds.
    fn present(self) -> Self;
    /// For a sum: a tuple for the fields of the constructor that [`super::choose_constructor`] picks.
    fn choose(self, name: &str, with_fields: bool) -> Result<Self, Mismatch>;

    /// For a list.
    fn reserve(&mut self, count: usize);
    fn push(&mut self) -> Self::Part<'_>;

    /// For a tuple or a record.
    fn field_count(&self) -> usize;
    /// Each field is to be asked for once.
    fn field(&mut self, position: usize) -> Self::Part<'_>;
    /// For a record.
    fn field_name(&self, position: usize) -> &str;

    /// Goes one level into a value. Data nests without limit, so a small stack must grow here.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn descend<Output>(work: impl FnOnce() -> Output) -> Output {
        work()
    }
}

/// The blank for an optional's value other than `Null`, if its type has any.
#[cfg_attr(not(debug_assertions), inline(always))]
pub(super) fn present<Optional: Blank>(optional: Optional) -> Option<Optional> {
    let inner = optional.present();
    if inner.form() == Form::Optional && inner.wanted().is_only_null() { None } else { Some(inner) }
}
