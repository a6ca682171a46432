//! Makes one `Replace` of a nested setter.
//!
//! `.(.[i].[j] = x)` takes a row out of its list, sets an element of the row, and puts the row back. One `Replace`
//! with the whole path only looks at the row on its way, and writes the element.

use cranelift_entity::SecondaryMap;
use sinter_ir::layout::Layouts;
use sinter_ir::{Function, Instruction, Local, Operation, Path, Primitive, Program, Step, Type, Types};

use crate::edit;
use crate::simplify::remove_dead_code;

/// A `Replace`, taken apart.
#[derive(Clone)]
pub struct Replacement {
    pub whole: Local,
    pub part: Local,
    pub steps: Vec<Step>,
    pub indexes: Vec<Local>,
}

impl Replacement {
    pub fn of(operation: &Operation) -> Option<Self> {
        let Operation::Primitive(Primitive::Replace(path), operands) = operation else { return None };
        Self::along(*path, operands)
    }

    pub fn along(path: Path, operands: &[Local]) -> Option<Self> {
        let [whole, part, ref indexes @ ..] = operands[..] else { return None };
        Some(Self { whole, part, steps: path.steps().collect(), indexes: indexes.to_vec() })
    }

    /// `None` if the path has become too long.
    pub fn operation(&self) -> Option<Operation> {
        let path = Path::new(self.steps.iter().copied())?;
        Some(Operation::Primitive(
            Primitive::Replace(path),
            [&[self.whole, self.part], &self.indexes[..]].concat(),
        ))
    }

    /// Whether a local was read from the place that this writes to.
    pub fn is_old_part<'a>(
        &self,
        mut local: Local,
        definition: impl Fn(Local) -> Option<&'a Operation>,
    ) -> bool {
        let mut indexes = self.indexes.iter().rev();
        for step in self.steps.iter().rev() {
            local = match (step, definition(local)) {
                (Step::Index, Some(Operation::Primitive(Primitive::Element, operands)))
                    if indexes.next() == Some(&operands[1]) =>
                {
                    operands[0]
                }
                (Step::Field(wanted), Some(Operation::Project { value, field, .. })) if field == wanted => {
                    *value
                }
                _ => return false,
            };
        }
        local == self.whole
    }
}

struct Joiner<'a> {
    function: &'a Function,
    types: &'a Types,
    layouts: &'a Layouts<'a>,
    uses: SecondaryMap<Local, u32>,
    /// As they are once the earlier replacements have been joined.
    definitions: SecondaryMap<Local, Option<Operation>>,
}

pub fn run(program: &mut Program) {
    let layouts = Layouts::new(&program.types);
    for function in program.functions.values_mut() {
        if !function.operations().any(|operation| Replacement::of(operation).is_some()) {
            continue;
        }
        let uses = edit::use_counts(function);
        let mut joiner = Joiner {
            function,
            types: &program.types,
            layouts: &layouts,
            uses,
            definitions: SecondaryMap::new(),
        };
        for id in function.reverse_postorder() {
            for (result, operation) in edit::definitions(&function.blocks[id]) {
                joiner.definitions[result] =
                    Some(joiner.joined(operation).unwrap_or_else(|| operation.clone()));
            }
        }
        let mut definitions = joiner.definitions;
        for instruction in function.blocks.values_mut().flat_map(|block| &mut block.instructions) {
            if let Instruction::Let { result, operation, .. } = instruction
                && let Some(joined) = definitions[*result].take()
            {
                *operation = joined;
            }
        }
        remove_dead_code(function, &program.types);
    }
}

impl Joiner<'_> {
    fn joined(&self, operation: &Operation) -> Option<Operation> {
        let mut replacement = Replacement::of(operation)?;
        let before_emptying = self.before_emptying(&replacement);
        replacement.whole = before_emptying.unwrap_or(replacement.whole);
        let mut has_joined = false;
        loop {
            if let Some(joined) = self.with_inner(&replacement) {
                replacement = joined;
                has_joined = true;
            } else if let Some(narrowed) = self.with_field(&replacement) {
                replacement = narrowed;
            } else {
                break;
            }
        }
        // The place was emptied so that the old part could change in place, which a number has no need of.
        let ty = self.function.locals[replacement.part];
        let is_plain = ty == Type::INT || !self.layouts.of(ty).is_counted();
        (before_emptying.is_none() || has_joined || is_plain).then(|| replacement.operation())?
    }

    /// The whole as it was before the place that is written to was emptied, if it was.
    fn before_emptying(&self, replacement: &Replacement) -> Option<Local> {
        let emptying = self.only_use_of_replacement(replacement.whole)?;
        let is_hole =
            matches!(self.definition(emptying.part), Some(Operation::Primitive(Primitive::Hole, _)));
        let is_same_place = emptying.steps == replacement.steps && emptying.indexes == replacement.indexes;
        (is_hole && is_same_place).then_some(emptying.whole)
    }

    /// Where the new part is the old one with something replaced.
    fn with_inner(&self, outer: &Replacement) -> Option<Replacement> {
        let inner =
            self.only_use_of_replacement(outer.part).filter(|inner| self.is_old_part(outer, inner.whole))?;
        let steps = [&outer.steps[..], &inner.steps].concat();
        let indexes = [&outer.indexes[..], &inner.indexes].concat();
        Some(Replacement { whole: outer.whole, part: inner.part, steps, indexes })
            .filter(|each| each.operation().is_some())
    }

    /// Where the new part has all the fields of the old one but one.
    fn with_field(&self, outer: &Replacement) -> Option<Replacement> {
        let Operation::Construct(0, fields) = self.definition(outer.part)? else { return None };
        if self.types.constructor_count(self.function.locals[outer.part]) != 1 {
            return None;
        }
        let with_field = |(field, &part): (u32, &Local)| {
            let steps = [&outer.steps[..], &[Step::Field(field)]].concat();
            Replacement { part, steps, ..outer.clone() }
        };
        let mut changed = (0..).zip(fields).map(with_field).filter(|each| !self.is_old_part(each, each.part));
        changed.next().filter(|only| changed.next().is_none() && only.operation().is_some())
    }

    fn only_use_of_replacement(&self, local: Local) -> Option<Replacement> {
        Replacement::of(self.definition(local).filter(|_| self.uses[local] == 1)?)
    }

    fn is_old_part(&self, replacement: &Replacement, local: Local) -> bool {
        replacement.is_old_part(local, |local| self.definition(local))
    }

    fn definition(&self, local: Local) -> Option<&Operation> {
        self.definitions[local].as_ref()
    }
}
