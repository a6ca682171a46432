//! Which updates replace an `Int` that has just been read, as in `.(.[i] = .[i] counts + 1) counts`.
//!
//! Code that has found the old number small need not fetch it again to release it.

use cranelift_entity::{EntitySet, SecondaryMap};
use sinter_ir::{Local, Operation, Primitive, Type};

use super::flow::Flow;
use crate::edit;
use crate::updates::paths::Replacement;

/// Only the latest reads of each value are compared, which keeps the time linear.
const MOST_READS: usize = 8;

/// The results of those updates.
pub fn of_read_integers(flow: &Flow) -> EntitySet<Local> {
    let mut found = EntitySet::new();
    // The integers that have been read from within each value so far.
    let mut reads: SecondaryMap<Local, Vec<Local>> = SecondaryMap::new();
    for &block in &flow.order {
        for (result, operation) in edit::definitions(&flow.function.blocks[block]) {
            if let Operation::Primitive(Primitive::Replace(path) | Primitive::Overwrite(path), operands) =
                operation
                && let Some(replacement) = Replacement::along(*path, operands)
            {
                let is_old_part = |&read: &Local| {
                    flow.dominance.dominates(flow.homes[read], block)
                        && replacement.is_old_part(read, |local| flow.definitions[local])
                };
                if reads[replacement.whole].iter().rev().take(MOST_READS).any(is_old_part) {
                    found.insert(result);
                }
            } else if flow.function.locals[result] == Type::INT {
                flow.wholes(result).take(MOST_READS).for_each(|whole| reads[whole].push(result));
            }
        }
    }
    found
}
