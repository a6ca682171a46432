//! Values in memory, as the rules of [`sinter_semantics::outside`] build and show them.

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use sinter_abi::manifest::{Kind, TypeIndex};
use sinter_semantics::Datum;
use sinter_semantics::decimal::Decimal;
use sinter_semantics::outside::{self, Form, Outline, Shown, Trail, UnknownKeys, Writer};

use super::{Blank, Place, ProductBlank, Value, View, outside_kind};
use crate::data::atom::Atom;
use crate::data::dynamic::Dynamic;
use crate::data::mismatch::Mismatch;
use crate::program::{self, damaged};
use crate::text::Pool;

#[derive(Clone, Copy, PartialEq)]
pub struct ManifestType(pub TypeIndex);

/// A blank, and the type that messages name for it.
pub struct TypedBlank<'a> {
    pub wanted: TypeIndex,
    pub blank: Blank<'a>,
}

impl outside::Type for ManifestType {
    fn name(self) -> String {
        program::type_at(self.0).name.clone()
    }

    fn bounds(self) -> Option<(i128, i128)> {
        match program::type_at(self.0).kind {
            Kind::Fixed { lowest, highest, .. } => Some((lowest, highest)),
            _ => None,
        }
    }

    fn is_wrapper(self) -> bool {
        matches!(program::type_at(self.0).kind, Kind::Wrapper(_))
    }

    fn outline(self) -> Outline<Self> {
        match outside_kind(self.0) {
            Kind::Str => Outline::Text,
            Kind::Optional { inner, .. } => Outline::Optional(Self(*inner)),
            Kind::List { element, .. } => Outline::List(Self(*element)),
            Kind::Tuple(tuple) if let [first, _] = &tuple.fields[..] => {
                Outline::Pair { first: Self(first.type_index) }
            }
            _ => Outline::Other,
        }
    }
}

impl<'a> Place<'a> {
    #[inline(always)]
    pub fn typed_blank(self) -> TypedBlank<'a> {
        TypedBlank { wanted: self.type_index, blank: self.blank() }
    }
}

impl<'a> TypedBlank<'a> {
    /// Only for a tuple or a record.
    #[inline(always)]
    pub fn place_of_field(&mut self, position: usize) -> Place<'_> {
        let (Blank::Tuple(product) | Blank::Record(product)) = &mut self.blank else { damaged() };
        product.field(position)
    }

    #[inline(always)]
    fn product(&self) -> &ProductBlank<'a> {
        let (Blank::Tuple(product) | Blank::Record(product)) = &self.blank else { damaged() };
        product
    }
}

/// Once these are inlined, the compiler sees that each is called for the right sort of blank, and drops the tests.
impl outside::Blank for TypedBlank<'_> {
    type Type = ManifestType;
    type Texts = Pool;
    type Dynamic = Dynamic;
    type Part<'a>
        = TypedBlank<'a>
    where
        Self: 'a;

    #[inline(always)]
    fn wanted(&self) -> ManifestType {
        ManifestType(self.wanted)
    }

    #[inline(always)]
    fn form(&self) -> Form {
        match self.blank {
            Blank::Unit => Form::Unit,
            Blank::Bool(_) => Form::Bool,
            Blank::Int(_) | Blank::Fixed(_) => Form::Integer,
            Blank::F32(_) => Form::Single,
            Blank::F64(_) => Form::Real,
            Blank::Str(_) => Form::Text,
            Blank::Temporal(_) => Form::Temporal,
            Blank::List(_) => Form::List,
            Blank::Optional(_) => Form::Optional,
            Blank::Tuple(_) => Form::Tuple,
            Blank::Record(_) => Form::Record,
            Blank::Sum(_) => Form::Sum,
            Blank::Dynamic(_) | Blank::Table(_) => Form::Untyped,
            Blank::Void | Blank::Function { .. } | Blank::Handle(_) => Form::Opaque,
        }
    }

    #[inline(always)]
    fn set_bool(self, value: bool) {
        let Blank::Bool(slot) = self.blank else { damaged() };
        *slot = value;
    }

    #[inline(always)]
    fn set_small_integer(self, value: i64) -> Option<()> {
        match self.blank {
            Blank::Int(slot) => *slot = value.into(),
            Blank::Fixed(fixed) => fixed.set(value.into())?,
            _ => damaged(),
        }
        Some(())
    }

    #[inline(always)]
    fn set_integer(self, value: &BigInt) -> Option<()> {
        match self.blank {
            Blank::Int(slot) => *slot = value.into(),
            Blank::Fixed(fixed) => fixed.set(value.to_i128()?)?,
            _ => damaged(),
        }
        Some(())
    }

    #[inline(always)]
    fn set_single(self, value: f32) {
        let Blank::F32(slot) = self.blank else { damaged() };
        *slot = value;
    }

    #[inline(always)]
    fn set_real(self, value: f64) {
        let Blank::F64(slot) = self.blank else { damaged() };
        *slot = value;
    }

    #[inline(always)]
    fn set_text(self, text: &str, pool: &mut Pool) {
        let Blank::Str(slot) = self.blank else { damaged() };
        *slot = pool.text(text);
    }

    fn set_temporal(self, text: &str) -> Result<(), Mismatch> {
        let Blank::Temporal(blank) = self.blank else { damaged() };
        blank.parse(text)
    }

    fn set_decimal(self, value: &Decimal) -> Result<(), Mismatch> {
        Atom::Decimal(value.clone()).fill_blank(self.wanted, self.blank, &mut Pool::default())
    }

    fn set_untyped(self, datum: Datum, unknown_keys: UnknownKeys) -> Result<(), Mismatch> {
        let whole = Dynamic::new(datum);
        match self.blank {
            Blank::Dynamic(slot) => *slot = whole,
            Blank::Table(slot) => *slot = whole.to_table(self.wanted, unknown_keys)?,
            _ => damaged(),
        }
        Ok(())
    }

    fn share_untyped(
        self,
        whole: &Dynamic,
        datum: &Datum,
        _: &Trail,
        unknown_keys: UnknownKeys,
    ) -> Result<(), Mismatch> {
        match self.blank {
            Blank::Dynamic(slot) => *slot = whole.share(datum),
            Blank::Table(slot) => *slot = whole.part_to_table(datum, self.wanted, unknown_keys)?,
            _ => damaged(),
        }
        Ok(())
    }

    #[inline(always)]
    fn present(self) -> Self {
        let Blank::Optional(optional) = self.blank else { damaged() };
        optional.some().typed_blank()
    }

    #[inline]
    fn choose(self, name: &str, with_fields: bool) -> Result<Self, Mismatch> {
        let Blank::Sum(sum) = self.blank else { damaged() };
        Ok(Self { wanted: self.wanted, blank: Blank::Tuple(sum.choose(name, with_fields)?) })
    }

    #[inline]
    fn reserve(&mut self, count: usize) {
        let Blank::List(list) = &mut self.blank else { damaged() };
        list.reserve(count);
    }

    #[inline(always)]
    fn push(&mut self) -> TypedBlank<'_> {
        let Blank::List(list) = &mut self.blank else { damaged() };
        list.push().typed_blank()
    }

    #[inline(always)]
    fn field_count(&self) -> usize {
        self.product().fields.len()
    }

    #[inline(always)]
    fn field(&mut self, position: usize) -> TypedBlank<'_> {
        self.place_of_field(position).typed_blank()
    }

    #[inline(always)]
    fn field_name(&self, position: usize) -> &str {
        &self.product().fields[position].name
    }
}

impl Shown for Value<'_> {
    fn write<To: Writer>(self, writer: &mut To) -> To::Output {
        match self.view() {
            View::Null => writer.null(),
            View::Some(inner) => inner.write(writer),
            View::Bool(value) => writer.bool(value),
            View::Int(value) => match value.as_small() {
                Some(small) => writer.small_integer(small),
                None => writer.integer(&value.to_big()),
            },
            View::Fixed(value) => match i64::try_from(value) {
                Ok(small) => writer.small_integer(small),
                Err(_) => writer.integer(&value.into()),
            },
            View::F32(value) => writer.single(value),
            View::F64(value) => writer.real(value),
            View::Str(text) => writer.text(text),
            View::List(list) => writer.list(list.iter()),
            View::Tuple(tuple) => writer.list(tuple.iter()),
            View::Record(record) => writer.record(record.named()),
            View::Constructor(name, fields) => writer.constructor(name, fields.iter()),
            View::Table(table) => writer.list(table.columns(self.type_index).each_row()),
            View::Temporal(value) => writer.text(&value.show()),
            View::Dynamic(dynamic) => writer.datum(dynamic.datum()),
            View::Function(..) => writer.function(),
            View::Handle(_) => writer.foreign_object(),
        }
    }
}
