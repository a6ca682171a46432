//! Random values that start small and favour the edges of their types.

use fastrand::Rng;
use num_bigint::BigInt;
use sinter_ir::{Float, Type, TypeKind, Types};
use sinter_semantics::time::{DAY, HOUR, MICROSECOND, SECOND, Temporal, TemporalKind, Time};

use crate::{Sample, bounds};

/// Past this depth only the constructors that end a value soonest are used.
const DEEPEST_FREE: u32 = 5;
/// A type that needs more than this has no value worth trying.
const DEEPEST: u32 = 24;
/// Long enough for vector loops and what is left over after them.
const LONGEST: usize = 40;

const REALS: [f64; 8] = [0.0, -0.0, 1.0, -1.0, 0.5, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
const LETTERS: [char; 16] =
    ['a', 'b', 'z', 'A', 'Z', '0', '9', ' ', ',', '-', '\n', '"', '\\', 'é', 'ß', '🌍'];

/// In days since 1970: its start, the day before, a leap day, the end of a year, and two days on which the
/// clocks changed in New York.
const DAYS: [i128; 6] = [0, -1, 19_782, 20_088, 19_792, 20_030];
const ZONES: [&str; 4] = ["UTC", "America/New_York", "Europe/Paris", "Asia/Kolkata"];

pub struct Generator<'a> {
    types: &'a Types,
    random: Rng,
    /// Grows with each value, so that the first to disagree tends to be small.
    size: usize,
}

impl<'a> Generator<'a> {
    pub fn new(types: &'a Types, seed: u64) -> Self {
        Self { types, random: Rng::with_seed(seed), size: 0 }
    }

    /// Absent if the type has no values that can be written as data.
    pub fn sample(&mut self, ty: Type) -> Option<Sample> {
        self.size += 1;
        self.value(ty, 0, false)
    }

    fn value(&mut self, ty: Type, depth: u32, is_element: bool) -> Option<Sample> {
        Some(match *self.types.kind(ty) {
            _ if depth > DEEPEST => return None,
            _ if let Some(kind) = self.types.temporal(ty) => Sample::Temporal(self.temporal(kind)),
            TypeKind::Int | TypeKind::Fixed { .. } | TypeKind::Range(..) => Sample::Integer(self.integer(ty)),
            TypeKind::Float(float) => Sample::Real(self.real(float, is_element)),
            TypeKind::Str => Sample::Text((0..self.length(0)).map(|_| self.pick(&LETTERS)).collect()),
            TypeKind::Dynamic => match self.random.bool() {
                true => Sample::Integer(self.integer(ty)),
                false => Sample::Text(self.pick(&LETTERS).into()),
            },
            TypeKind::List(element) => Sample::List(
                (0..self.length(depth)).map_while(|_| self.value(element, depth + 1, true)).collect(),
            ),
            _ => {
                let mut numbers: Vec<u32> = (0..self.types.constructor_count(ty)).collect();
                self.random.shuffle(&mut numbers);
                let fields = |number| self.types.fields(ty, number).unwrap_or_default();
                if depth > DEEPEST_FREE {
                    let is_open = |&&field: &&Type| self.types.constructor_count(field) > 0;
                    numbers.sort_by_key(|&number| fields(number).iter().filter(is_open).count());
                }
                let (&number, types) = (numbers.first()?, self.types);
                let fields =
                    types.fields(ty, number)?.iter().map(|&field| self.value(field, depth + 1, is_element));
                Sample::Built(number, fields.collect::<Option<_>>()?)
            }
        })
    }

    fn pick<Item: Copy>(&mut self, items: &[Item]) -> Item {
        items[self.random.usize(..items.len())]
    }

    /// The arguments are at depth 1, and lists inside them get shorter at each level.
    fn length(&mut self, depth: u32) -> usize {
        self.random.usize(..=self.size.min(LONGEST) >> (2 * depth.saturating_sub(1)).min(8))
    }

    fn integer(&mut self, ty: Type) -> BigInt {
        let reach = (self.size * self.size.div_ceil(8)) as i64;
        let magnitude: BigInt = match self.random.u8(..6) {
            0 if self.size > 8 => {
                (BigInt::from(1) << self.pick(&[7, 8, 15, 16, 31, 32, 53, 63, 64])) + self.random.i8(-1..=1)
            }
            1 => self.random.i8(0..=2).into(),
            _ => self.random.i64(0..=reach).into(),
        };
        let value = if self.random.u8(..3) == 0 { -magnitude } else { magnitude };
        match bounds(self.types, ty) {
            Some((low, high)) if value < low || value > high => match self.random.u8(..3) {
                0 => low,
                1 => high,
                _ => &low + BigInt::from(self.random.u64(..)) % (high - &low + 1),
            },
            _ => value,
        }
    }

    /// None is finer than a microsecond, which is all that Python and R hold.
    fn temporal(&mut self, kind: TemporalKind) -> Temporal<'static> {
        let days = if self.random.bool() { self.pick(&DAYS) } else { self.random.i128(-10_000..30_000) };
        let unit = self.pick(&[HOUR, SECOND, MICROSECOND]);
        let nanoseconds = self.random.i128(0..DAY / unit) * unit;
        match kind {
            TemporalKind::Date => Temporal::Date(days),
            TemporalKind::Time => {
                Temporal::Time(Time { nanoseconds: days * DAY + nanoseconds, zone: self.pick(&ZONES).into() })
            }
            TemporalKind::Duration => Temporal::Duration(self.random.i128(-2..=2) * DAY + nanoseconds),
        }
    }

    /// The extremes stay out of lists, where a sum of them would depend on its order.
    fn real(&mut self, float: Float, is_element: bool) -> f64 {
        let (least, most) = match float {
            Float::F32 => (f32::MIN_POSITIVE.into(), f32::MAX.into()),
            Float::F64 | Float::Real => (f64::MIN_POSITIVE, f64::MAX),
        };
        let value = match self.random.u8(..if is_element { 60 } else { 6 }) {
            0 => self.pick(&REALS),
            1 if !is_element && self.size > 8 => self.pick(&[least, most, -most, 1e-9, 1e15]),
            2 => self.random.i8(-10..=10).into(),
            _ => (self.random.f64() - 0.5) * if is_element { 20.0 } else { 4.0 * self.size as f64 },
        };
        if float == Float::F32 { (value as f32).into() } else { value }
    }
}
