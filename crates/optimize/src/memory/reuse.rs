//! Builds a new cell in the memory of one that has just been taken apart, if nothing else holds that.
//!
//! Where a cell whose constructor is known dies, it is dismantled, which hands its fields over without counting
//! and leaves its memory. The next cell of that size on the same path is built there.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use sinter_ir::{
    BlockId, Exit, Function, Instruction, Local, Operation, Primitive, Program, Type, TypeKind, Types,
};

use crate::analysis::flow::{self, predecessors};
use crate::analysis::heat;
use crate::analysis::liveness::{self, Live};
use crate::edit;
use sinter_ir::layout::{Form, Layouts};

/// How many cells are followed at once, which keeps the time linear.
const MOST_CELLS: usize = 16;

#[derive(Clone, Copy, PartialEq)]
struct Opened {
    cell: Local,
    constructor: u32,
}

/// What holds on every path to some point.
#[derive(Clone, Default)]
struct State {
    /// Each after the cell that it is a field of.
    opened: Vec<Opened>,
    /// Memory that is free to use, with its size.
    spare: Vec<(Local, u32)>,
}

struct Reuser<'a> {
    function: &'a mut Function,
    types: &'a Types,
    layouts: &'a Layouts<'a>,
    memory: Type,
    live_on_entry: Live,
    /// The value that each local is a field of.
    holders: SecondaryMap<Local, Option<Local>>,
}

pub fn run(program: &mut Program) {
    let (hot, memory) = (heat::hot_functions(program), program.types.intern(TypeKind::Handle));
    let unit = program.types.intern(TypeKind::Tuple(vec![]));
    let layouts = Layouts::new(&program.types);
    for (id, function) in &mut program.functions {
        let mut cells = EntitySet::new();
        cells.extend(function.operations().filter_map(|operation| match operation {
            Operation::Project { value, .. } => {
                matches!(layouts.of(function.locals[*value]).form, Form::Cell | Form::Sum).then_some(*value)
            }
            _ => None,
        }));
        if cells.is_empty() || !(hot.contains(id) || flow::has_loop(function)) {
            continue;
        }
        let live_on_entry = liveness::live_on_entry(function, |local| cells.contains(local));
        let (types, holders) = (&program.types, SecondaryMap::new());
        Reuser { function, types, layouts: &layouts, memory, live_on_entry, holders }.run(&cells);
        // Memory that is never used is freed at once.
        let uses = edit::use_counts(function);
        for (result, operation) in function.blocks.values().flat_map(edit::definitions) {
            if matches!(operation, Operation::Primitive(Primitive::Dismantle { .. }, _)) && uses[result] == 0
            {
                function.locals[result] = unit;
            }
        }
    }
}

impl Reuser<'_> {
    fn run(&mut self, cells: &EntitySet<Local>) {
        let order = self.function.reverse_postorder();
        let (predecessors, heads) =
            (predecessors(self.function, &order), flow::loop_heads(self.function, &order));
        let mut states: SecondaryMap<BlockId, Option<State>> = SecondaryMap::new();
        for id in order {
            let arriving = predecessors[id].iter().filter_map(|&before| states[before].clone());
            let mut state = arriving.reduce(State::meet).unwrap_or_default();
            if heads.contains(id) {
                // Nothing from before a loop may be used up in it, since that would happen each round.
                state.spare.clear();
                state.opened.retain(|opened| self.live_on_entry[id].contains(&opened.cell));
            }
            self.block(id, &mut state, cells);
            states[id] = Some(state);
        }
    }

    fn block(&mut self, id: BlockId, state: &mut State, cells: &EntitySet<Local>) {
        let block = &mut self.function.blocks[id];
        let (old, exit) = (std::mem::take(&mut block.instructions), edit::exit_operands(&block.exit));
        let later: Vec<Local> =
            block.exit.successors().into_iter().flat_map(|next| self.live_on_entry[next].clone()).collect();
        // For each local, how many instructions must have run before it is dead.
        let mut ends = FxHashMap::default();
        for (position, instruction) in old.iter().enumerate() {
            ends.extend(edit::reads(instruction).into_iter().map(|local| (local, position + 1)));
        }
        ends.extend(exit.iter().map(|&local| (local, old.len() + 1)));
        ends.extend(later.into_iter().map(|local| (local, usize::MAX)));
        let is_dead = |local, done| ends.get(&local).is_none_or(|&end| end <= done);

        self.dismantle(id, state, |cell| is_dead(cell, 0));
        for (position, mut instruction) in old.into_iter().enumerate() {
            if let Instruction::Let { result, operation, .. } = &mut instruction {
                if let Operation::Project { value, constructor, .. } = *operation {
                    self.holders[*result] = Some(value);
                    self.open(state, Opened { cell: value, constructor }, cells);
                } else {
                    self.give_away(state, &operation.operands(), |cell| is_dead(cell, position + 1));
                    self.rebuild(state, operation, self.function.locals[*result]);
                }
            }
            self.function.blocks[id].instructions.push(instruction);
            self.dismantle(id, state, |cell| is_dead(cell, position + 1));
        }
        if !matches!(self.function.blocks[id].exit, Exit::Switch { .. }) {
            self.give_away(state, &exit, |cell| is_dead(cell, usize::MAX - 1));
        }
    }

    fn open(&self, state: &mut State, opened: Opened, cells: &EntitySet<Local>) {
        let fields = self.types.fields(self.function.locals[opened.cell], opened.constructor);
        let fits = fields.is_some_and(|fields| fields.len() <= u64::BITS as usize)
            && state.opened.len() < MOST_CELLS;
        if fits && cells.contains(opened.cell) && !state.opened.contains(&opened) {
            state.opened.push(opened);
        }
    }

    /// Stops following the cells whose last use is as one of these operands, and the dead ones inside them.
    fn give_away(&self, state: &mut State, operands: &[Local], is_dead: impl Fn(Local) -> bool) {
        let mut gone = vec![];
        state.opened.retain(|&Opened { cell, .. }| {
            let is_inside = self.holders[cell].is_some_and(|holder| gone.contains(&holder));
            let goes = is_dead(cell) && (operands.contains(&cell) || is_inside);
            gone.extend(goes.then_some(cell));
            !goes
        });
    }

    /// A cell waits for the one that holds it, since until then it is never the only reference.
    fn dismantle(&mut self, block: BlockId, state: &mut State, is_dead: impl Fn(Local) -> bool) {
        while let Some(position) = state.opened.iter().position(|&Opened { cell, .. }| {
            is_dead(cell) && state.opened.iter().all(|outer| self.holders[cell] != Some(outer.cell))
        }) {
            let Opened { cell, constructor } = state.opened.remove(position);
            let dismantle = Operation::Primitive(Primitive::Dismantle { constructor, kept: 0 }, vec![cell]);
            let memory = edit::append(self.function, block, dismantle, self.memory);
            state.spare.push((memory, self.size(self.function.locals[cell], constructor)));
            if state.spare.len() > MOST_CELLS {
                state.spare.remove(0);
            }
        }
    }

    fn rebuild(&self, state: &mut State, operation: &mut Operation, ty: Type) {
        if let Operation::Construct(constructor, fields) = operation
            && !fields.is_empty()
            && matches!(self.layouts.of(ty).form, Form::Cell | Form::Sum)
            && let Some(position) =
                state.spare.iter().rposition(|&(_, size)| size == self.size(ty, *constructor))
        {
            let operands = [&[state.spare.remove(position).0], &fields[..]].concat();
            *operation = Operation::Primitive(Primitive::Rebuild(*constructor), operands);
        }
    }

    fn size(&self, ty: Type, constructor: u32) -> u32 {
        self.layouts.fields(ty, constructor).size.next_multiple_of(8)
    }
}

impl State {
    fn meet(mut self, other: Self) -> Self {
        self.opened.retain(|opened| other.opened.contains(opened));
        self.spare.retain(|spare| other.spare.contains(spare));
        self
    }
}
