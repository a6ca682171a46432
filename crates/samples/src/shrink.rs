//! Makes a value smaller for as long as it still shows a fault.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use sinter_ir::{Type, Types};
use sinter_semantics::time::{DAY, SECOND, Temporal, Time};

use crate::{Sample, bounds};

/// `shows_fault` gives `None` when it will try no more.
pub fn shrink(
    types: &Types,
    ty: Type,
    mut sample: Sample,
    mut shows_fault: impl FnMut(&Sample) -> Option<bool>,
) -> Sample {
    'smaller: loop {
        for candidate in candidates(types, ty, &sample) {
            match shows_fault(&candidate) {
                None => break,
                Some(false) => {}
                Some(true) => {
                    sample = candidate;
                    continue 'smaller;
                }
            }
        }
        return sample;
    }
}

/// Each is strictly smaller, and the boldest come first.
fn candidates(types: &Types, ty: Type, sample: &Sample) -> Vec<Sample> {
    let mut all: Vec<Sample> = match sample {
        Sample::Integer(value) => {
            let nearest = bounds(types, ty).map_or(BigInt::ZERO, |(low, high)| BigInt::ZERO.clamp(low, high));
            let steps = std::iter::successors(Some(value - nearest), |step| Some(step / 2));
            let mut all: Vec<BigInt> =
                steps.take_while(|step| !step.is_zero()).map(|step| value - step).collect();
            if value.is_negative() && bounds(types, ty).is_none_or(|(_, high)| -value <= high) {
                all.insert(all.len().min(1), -value);
            }
            all.into_iter().map(Sample::Integer).collect()
        }
        &Sample::Real(value) => {
            let rank =
                |real: f64| (!real.is_finite(), real.fract() != 0.0, real.abs(), real.is_sign_negative());
            let simpler = [
                0.0,
                1.0,
                value.abs(),
                (value / 1e6).trunc(),
                (value / 2.0).trunc(),
                value.trunc(),
                value.trunc() - value.signum(),
            ];
            simpler
                .into_iter()
                .filter(|&each| each.is_finite() && rank(each) < rank(value))
                .map(Sample::Real)
                .collect()
        }
        Sample::Text(text) => {
            let letters: Vec<char> = text.chars().collect();
            shorter(&letters).into_iter().map(|letters| Sample::Text(letters.into_iter().collect())).collect()
        }
        Sample::Temporal(value) => simpler_temporals(value).into_iter().map(Sample::Temporal).collect(),
        Sample::List(elements) => shorter(elements).into_iter().map(Sample::List).collect(),
        Sample::Built(number, fields) => {
            let is_smaller = |other: &u32| {
                types.fields(ty, *other).is_some_and(<[_]>::is_empty)
                    && (other < number || !fields.is_empty())
            };
            let bare =
                (0..types.constructor_count(ty)).filter(is_smaller).map(|other| Sample::Built(other, vec![]));
            bare.chain(sample.parts(types, ty).filter(|&(_, own)| own == ty).map(|(part, _)| part.clone()))
                .collect()
        }
    };
    for (position, (part, part_type)) in sample.parts(types, ty).enumerate() {
        all.extend(candidates(types, part_type, part).into_iter().map(|smaller| {
            let mut changed = sample.clone();
            if let Sample::List(parts) | Sample::Built(_, parts) = &mut changed {
                parts[position] = smaller;
            }
            changed
        }));
    }
    all
}

/// Those that are rounder or nearer to zero, or in UTC.
fn simpler_temporals(value: &Temporal<'static>) -> Vec<Temporal<'static>> {
    let rounder = |count: i128| [0, count / DAY / 2 * DAY, count / DAY * DAY, count / SECOND * SECOND];
    let mut all = match value {
        Temporal::Date(days) => [0, days / 2, days - days.signum()].map(Temporal::Date).to_vec(),
        Temporal::Duration(nanoseconds) => rounder(*nanoseconds).map(Temporal::Duration).to_vec(),
        Temporal::Time(time) => {
            let in_utc = Time { zone: "UTC".into(), ..*time };
            let others = rounder(time.nanoseconds).map(|nanoseconds| Time { nanoseconds, ..time.clone() });
            [in_utc].into_iter().chain(others).map(Temporal::Time).collect()
        }
    };
    all.retain(|other| other != value);
    all
}

/// Without all of it, without each half, without each quarter, and so on.
fn shorter<Item: Clone>(items: &[Item]) -> Vec<Vec<Item>> {
    let sizes = std::iter::successors(Some(items.len()), |size| Some(size / 2)).take_while(|&size| size > 0);
    let without =
        |start: usize, size: usize| [&items[..start], &items[(start + size).min(items.len())..]].concat();
    sizes.flat_map(|size| (0..items.len()).step_by(size).map(move |start| without(start, size))).collect()
}

#[cfg(test)]
mod tests {
    use sinter_ir::{Float, TypeKind};

    use super::*;
    use crate::Generator;

    fn smallest(types: &Types, ty: Type, is_faulty: impl Fn(&Sample) -> bool) -> String {
        let mut generator = Generator::new(types, 1);
        let found = (0..200).filter_map(|_| generator.sample(ty)).filter(&is_faulty).last().unwrap();
        shrink(types, ty, found, |sample| Some(is_faulty(sample))).to_json(types, ty)
    }

    #[test]
    fn a_value_shrinks_to_the_edge_of_its_fault_and_stays_in_its_type() {
        let mut types = Types::default();
        let [int, range, real] = [TypeKind::Int, TypeKind::Range(7, 900), TypeKind::Float(Float::Real)]
            .map(|kind| types.intern(kind));
        let list = types.intern(TypeKind::List(int));
        let is_large = |sample: &Sample| matches!(sample, Sample::Integer(value) if *value >= 50.into());
        assert_eq!(smallest(&types, int, is_large), "50");
        assert_eq!(smallest(&types, range, |_| true), "7");
        assert_eq!(
            smallest(
                &types,
                real,
                |sample| matches!(sample, &Sample::Real(value) if value > 2.5 && value < 1e9)
            ),
            "3"
        );
        assert_eq!(
            smallest(&types, list, |sample| sample.parts(&types, list).any(|(part, _)| is_large(part))),
            "[50]"
        );
    }
}
