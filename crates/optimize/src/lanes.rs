//! Lets the machine do several rounds at once of a loop that writes a list element by element.
//!
//! The loop's body becomes a *kernel*, and an [`Operation::Lanes`] before the loop does as many rounds as suits the
//! machine. The loop does the rest. Every element gets the same operations as without, and so the same bits.

use cranelift_entity::SecondaryMap;
use sinter_ir::{
    Builder, Exit, Function, FunctionId, Local, Operation, Path, Primitive, Program, Type, TypeKind, Types,
    has_lanes,
};

use crate::analysis::counted::Counted;
use crate::analysis::flow::{self, Flow};
use crate::edit;

/// A longer body gains little, and is written several times.
const LONGEST_BODY: usize = 64;

struct Plan {
    counted: Counted,
    /// Of the list among the head's parameters.
    position: usize,
    /// Where the first round writes, unless that is at the list's end.
    start: Option<Offset>,
    inputs: Vec<Input>,
    kernel: Function,
}

/// What is added to the loop's index, unless that is nothing.
type Offset = Option<Local>;

/// What a kernel is given from before its loop.
#[derive(Clone, Copy, PartialEq)]
enum Input {
    Number(Local),
    List(Local, Offset),
}

struct Planner<'a> {
    flow: &'a Flow<'a>,
    types: &'a Types,
    counted: Counted,
    list: Local,
    start: Option<Offset>,
    lane: Type,
    builder: Builder,
    inputs: Vec<Input>,
    /// The kernel's local for each of the body's.
    twins: SecondaryMap<Local, Option<Local>>,
}

pub fn run(program: &mut Program) {
    for id in program.functions.keys() {
        if !flow::has_loop(&program.functions[id]) {
            continue;
        }
        let flow = Flow::of(&program.functions[id]);
        let plan = |each| Plan::of(&flow, Counted::of(&flow, each)?, &program.types);
        let plans: Vec<Plan> = flow.loops.keys().filter_map(plan).collect();
        for plan in plans {
            let kernel = program.functions.push(plan.kernel.clone());
            plan.apply(&mut program.functions[id], kernel, &mut program.types);
        }
    }
}

impl Plan {
    fn of(flow: &Flow, counted: Counted, types: &Types) -> Option<Self> {
        let function = flow.function;
        let parameters = &function.blocks[counted.head].parameters;
        let body = &function.blocks[counted.body];
        let Exit::Jump(target, arguments) = &body.exit else { return None };
        let is_simple =
            *target == counted.head && parameters.len() == 2 && body.instructions.len() <= LONGEST_BODY;
        (is_simple && counted.is_bare && counted.starts_at_zero(flow)).then_some(())?;

        let position = usize::from(parameters[0] == counted.index);
        let list = parameters[position];
        let (element, start) = match flow.primitive(arguments[position])? {
            (Primitive::Emplace, &[written, element]) if written == list => (element, None),
            (Primitive::Overwrite(Path::ELEMENT), &[written, element, index]) if written == list => {
                (element, Some(offset(flow, &counted, index)?))
            }
            _ => return None,
        };
        let lane = function.locals[element];
        matches!(types.kind(lane), TypeKind::Float(_) | TypeKind::Fixed { .. }).then_some(())?;

        let builder =
            Builder::new(format!("{}.kernel", function.name), &[Type::INT, function.locals[list]], lane);
        let mut planner = Planner {
            flow,
            types,
            counted,
            list,
            start,
            lane,
            builder,
            inputs: vec![],
            twins: SecondaryMap::new(),
        };
        for (result, operation) in edit::definitions(body) {
            if !arguments.contains(&result) && offset(flow, &counted, result).is_none() {
                planner.twins[result] = Some(planner.copy(result, operation)?);
            }
        }
        let element = planner.number(element)?;
        Some(Self {
            counted,
            position,
            start,
            inputs: planner.inputs,
            kernel: planner.builder.finish(element),
        })
    }

    fn apply(self, function: &mut Function, kernel: FunctionId, types: &mut Types) {
        let Counted { entry, stop, .. } = self.counted;
        let list = edit::exit_operands(&function.blocks[entry].exit)[self.position];
        let length = |function: &mut Function, list| {
            edit::append_primitive(function, entry, Primitive::Length, &[list], Type::INT)
        };
        let start = match self.start {
            None => length(function, list),
            Some(offset) => offset.unwrap_or(self.counted.start),
        };
        let mut operands = vec![list, start, stop];
        for input in self.inputs {
            operands.push(match input {
                Input::Number(local) | Input::List(local, None) => local,
                Input::List(source, Some(offset)) => {
                    let window = [source, offset, length(function, source)];
                    edit::append_primitive(
                        function,
                        entry,
                        Primitive::Slice,
                        &window,
                        function.locals[source],
                    )
                }
            });
        }
        let ty = function.locals[list];
        let pair = types.intern(TypeKind::Tuple(vec![ty, Type::INT]));
        let value = edit::append(function, entry, Operation::Lanes(kernel, operands), pair);
        let written =
            edit::append(function, entry, Operation::Project { value, constructor: 0, field: 0 }, ty);
        let done =
            edit::append(function, entry, Operation::Project { value, constructor: 0, field: 1 }, Type::INT);
        let arguments = if self.position == 0 { vec![written, done] } else { vec![done, written] };
        function.blocks[entry].exit = Exit::Jump(self.counted.head, arguments);
    }
}

impl Planner<'_> {
    fn copy(&mut self, result: Local, operation: &Operation) -> Option<Local> {
        let Operation::Primitive(primitive, operands) = operation else { return None };
        (self.flow.function.locals[result] == self.lane).then_some(())?;
        let operands = match (*primitive, &operands[..]) {
            (Primitive::Element, &[source, index]) => {
                vec![self.source(source, index)?, self.builder.parameters()[0]]
            }
            _ if has_lanes(*primitive, self.types.kind(self.lane)) => {
                operands.iter().map(|&operand| self.number(operand)).collect::<Option<_>>()?
            }
            _ => return None,
        };
        Some(self.builder.add(Operation::Primitive(*primitive, operands), self.lane))
    }

    /// The list that is written may be read only where this round writes. Any other place may be another round's.
    fn source(&mut self, list: Local, index: Local) -> Option<Local> {
        let offset = offset(self.flow, &self.counted, index)?;
        if list == self.list {
            return (self.start == Some(offset)).then(|| self.builder.parameters()[1]);
        }
        let is_list = self.flow.function.locals[list] == self.flow.function.locals[self.list];
        is_list.then(|| self.input(list, Input::List(list, offset)))?
    }

    fn number(&mut self, local: Local) -> Option<Local> {
        self.twins[local].or_else(|| self.input(local, Input::Number(local)))
    }

    fn input(&mut self, local: Local, input: Input) -> Option<Local> {
        if self.flow.contains(self.counted.id, self.flow.homes[local]) {
            return None;
        }
        if !self.inputs.contains(&input) {
            self.inputs.push(input);
            let parameter = self.builder.function.locals.push(self.flow.function.locals[local]);
            self.builder.function.blocks[sinter_ir::BlockId::ENTRY].parameters.push(parameter);
        }
        let position = self.inputs.iter().position(|&known| known == input)?;
        Some(self.builder.parameters()[2 + position])
    }
}

/// Of a local that moves in step with the loop's index.
fn offset(flow: &Flow, counted: &Counted, index: Local) -> Option<Offset> {
    match flow.primitive(index) {
        _ if index == counted.index => Some(None),
        Some((Primitive::SmallAdd, &[first, moving] | &[moving, first])) if moving == counted.index => {
            (!flow.contains(counted.id, flow.homes[first])).then_some(Some(first))
        }
        _ => None,
    }
}
