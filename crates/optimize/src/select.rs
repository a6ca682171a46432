//! Makes a branch whose arms do next to nothing a `Select`, which cannot be mispredicted.
//!
//! Both arms are then computed. That costs little, since they only add or halve, and nobody can notice it.

use sinter_ir::layout::{Layouts, Scalar};
use sinter_ir::{BlockId, Constant, Exit, Function, Instruction, Local, Operation, Primitive, Program, Type};

use crate::analysis::flow::{self, Flow};
use crate::analysis::heat;
use crate::edit;
use crate::simplify::{Signature, simplify};

const MOST_OPERATIONS: usize = 3;
const MOST_SELECTIONS: usize = 4;
/// A round can make a branch one of the arms of the next.
const MOST_ROUNDS: usize = 3;

/// A branch whose arms meet again at once.
struct Diamond {
    top: BlockId,
    condition: Local,
    /// For true, and then for false.
    arms: [BlockId; 2],
}

pub fn run(program: &mut Program) {
    let hot = heat::hot_functions(program);
    let layouts = Layouts::new(&program.types);
    let signatures = Signature::all(program);
    for (id, function) in &mut program.functions {
        if !hot.contains(id) && !flow::has_loop(function) {
            continue;
        }
        for _ in 0..MOST_ROUNDS {
            let flow = Flow::of(function);
            let busy =
                flow.order.iter().filter(|&&block| hot.contains(id) || flow.innermost[block].is_some());
            let diamonds: Vec<Diamond> = busy.filter_map(|&top| Diamond::at(top, &flow, &layouts)).collect();
            if diamonds.is_empty() {
                break;
            }
            diamonds.into_iter().for_each(|diamond| diamond.flatten(function));
            simplify(function, &program.types, &signatures);
        }
    }
}

impl Diamond {
    fn at(top: BlockId, flow: &Flow, layouts: &Layouts) -> Option<Self> {
        let function = flow.function;
        let (condition, when_true, when_false) = edit::branches(function, &function.blocks[top].exit)?;
        let arms = [when_true, when_false];
        let [Exit::Jump(join, first), Exit::Jump(other, second)] = arms.map(|arm| &function.blocks[arm].exit)
        else {
            return None;
        };
        // An arm that others lead to as well can be passed by, if it has nothing to do.
        let is_own =
            |arm: BlockId| flow.predecessors[arm].len() == 1 || function.blocks[arm].instructions.is_empty();
        let is_head = |arm: BlockId| flow.dominance.dominates(arm, top);
        if join != other || !arms.into_iter().all(|arm| is_own(arm) && !is_head(arm)) {
            return None;
        }
        let definitions = arms.into_iter().flat_map(|arm| edit::definitions(&function.blocks[arm]));
        let work: usize =
            definitions.map(|(result, operation)| cost(operation, result, flow)).sum::<Option<_>>()?;
        let mut selections = 0;
        for (&one, &other) in first.iter().zip(second).filter(|(one, other)| one != other) {
            let slots = &layouts.of(function.locals[one]).slots;
            let is_integer = |scalar| !matches!(scalar, Scalar::Object | Scalar::F32 | Scalar::F64);
            // Machines select floating numbers by a branch, unless it is the lesser or the greater of two.
            let is_extreme = || match flow.primitive(condition) {
                Some((Primitive::Less, compared)) => compared == [one, other] || compared == [other, one],
                _ => false,
            };
            let is_scalar = slots.len() == 1 && slots[0].scalar != Scalar::Object;
            (slots.iter().all(|slot| is_integer(slot.scalar)) || is_scalar && is_extreme()).then_some(())?;
            selections += slots.len();
        }
        (work <= MOST_OPERATIONS && selections <= MOST_SELECTIONS).then_some(Self { top, condition, arms })
    }

    fn flatten(self, function: &mut Function) {
        let [Exit::Jump(join, first), Exit::Jump(_, second)] =
            self.arms.map(|arm| function.blocks[arm].exit.clone())
        else {
            return;
        };
        for arm in self.arms {
            let instructions: Vec<Instruction> = std::mem::take(&mut function.blocks[arm].instructions);
            function.blocks[self.top].instructions.extend(instructions);
        }
        let mut arguments = vec![];
        for (one, other) in first.into_iter().zip(second) {
            let select = Operation::Primitive(Primitive::Select, vec![self.condition, one, other]);
            let ty = function.locals[one];
            arguments.push(if one == other { one } else { edit::append(function, self.top, select, ty) });
        }
        function.blocks[self.top].exit = Exit::Jump(join, arguments);
    }
}

/// How many operations an instruction takes, if it may run without need.
fn cost(operation: &Operation, result: Local, flow: &Flow) -> Option<usize> {
    let is_int = flow.function.locals[result] == Type::INT;
    match operation {
        Operation::Constant(Constant::Integer(value)) => (value.bits() < 62).then_some(0),
        Operation::Constant(_) => Some(0),
        Operation::Construct(_, fields) if fields.is_empty() => Some(0),
        Operation::Primitive(Primitive::Add | Primitive::Subtract | Primitive::QuotientBy(2), _) => {
            is_int.then_some(1)
        }
        Operation::Primitive(Primitive::Multiply, operands) => {
            (is_int && flow.integer(operands[1]).is_some()).then_some(1)
        }
        Operation::Primitive(Primitive::Less | Primitive::Equal, operands) => {
            (flow.function.locals[operands[0]] == Type::INT).then_some(1)
        }
        Operation::Primitive(Primitive::Not | Primitive::Select, _) => Some(1),
        _ => None,
    }
}
