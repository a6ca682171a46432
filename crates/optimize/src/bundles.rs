//! Bounds how many values a function holds at once.
//!
//! Whatever is live at a call that can fail must be released if it does, and whatever is live at all needs a place
//! from the register allocator. Both take time in proportion to the values times the instructions that they span,
//! which in a `do` block of thousands of binds is quadratic. So in a function that is so crowded, the values that
//! live long are put into *bundles*, which are short lists, and each later use reads its value back. The bundles are
//! then bundled in their turn. A function of ordinary size is left as it is.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use sinter_ir::{
    BlockId, Constant, Dominance, Function, Instruction, Local, Operation, Primitive, Program, Type,
    TypeKind, Types,
};

use crate::edit;

/// A value is long-lived if more instructions than this lie between its definition and a use.
const LONG_LIFE: usize = 64;
/// Bundles cost time when the program runs. So a function gets them only if it has more long-lived values than this
/// at once, and their lives add up to more instructions than that.
const MOST_LIVE: usize = 128;
const MOST_LIFETIME: usize = 50_000;
const BUNDLE_LENGTH: usize = 16;
/// Each round divides the crowd by the length of a bundle.
const MOST_ROUNDS: usize = 4;

pub fn run(program: &mut Program) {
    for function in program.functions.values_mut().filter(|function| function.locals.len() > MOST_LIVE) {
        let crowd = Crowd::of(function, &program.types);
        if crowd.peak <= MOST_LIVE || crowd.lifetime <= MOST_LIFETIME {
            continue;
        }
        split_long_lists(function);
        for _ in 0..MOST_ROUNDS {
            let crowd = Crowd::of(function, &program.types);
            if crowd.peak <= BUNDLE_LENGTH {
                break;
            }
            Bundler::new(function, &mut program.types, crowd.members).run();
        }
    }
}

/// Points are numbered by the longest path that leads to them without going round a loop.
#[derive(Clone, Copy, Default)]
struct Life {
    start: usize,
    end: usize,
}

/// The long-lived values of a function that can be bundled.
#[derive(Default)]
struct Crowd {
    members: EntitySet<Local>,
    /// The most that are live at once.
    peak: usize,
    /// The lengths of their lives, added up.
    lifetime: usize,
}

impl Crowd {
    fn of(function: &Function, types: &Types) -> Self {
        let constants = constants(function);
        let unfinished = unfinished_types(function);
        let mut verdicts = FxHashMap::default();
        let mut crowd = Self::default();
        let mut changes = vec![];
        for (local, life) in lives(function).iter().filter(|(_, life)| life.end > life.start + LONG_LIFE) {
            let ty = function.locals[local];
            let may_wait =
                *verdicts.entry(ty).or_insert_with(|| !unfinished.contains(&ty) && may_linger(types, ty));
            if may_wait && !constants.contains(local) {
                crowd.members.insert(local);
                crowd.lifetime += life.end - life.start;
                changes.extend([(life.start, true), (life.end, false)]);
            }
        }
        changes.sort_unstable();
        let mut live = 0;
        for (_, is_start) in changes {
            live = if is_start { live + 1 } else { live - 1 };
            crowd.peak = crowd.peak.max(live);
        }
        crowd
    }
}

fn lives(function: &Function) -> SecondaryMap<Local, Life> {
    let mut lives: SecondaryMap<Local, Life> = SecondaryMap::new();
    let mut starts: SecondaryMap<BlockId, usize> = SecondaryMap::new();
    for id in function.reverse_postorder() {
        let block = &function.blocks[id];
        let mut point = starts[id];
        block.parameters.iter().for_each(|&parameter| lives[parameter].start = point);
        for (result, operation) in edit::definitions(block) {
            point += 1;
            operation.operands().into_iter().for_each(|used| lives[used].end = lives[used].end.max(point));
            lives[result].start = point;
        }
        point += 1;
        edit::exit_operands(&block.exit)
            .into_iter()
            .for_each(|used| lives[used].end = lives[used].end.max(point));
        block.exit.successors().into_iter().for_each(|next| starts[next] = starts[next].max(point));
    }
    lives
}

/// These cost nothing to hold.
fn constants(function: &Function) -> EntitySet<Local> {
    let mut constants = EntitySet::new();
    for id in function.reverse_postorder() {
        for (result, operation) in edit::definitions(&function.blocks[id]) {
            let only_builds = matches!(
                operation,
                Operation::Constant(_)
                    | Operation::Construct(..)
                    | Operation::List(_)
                    | Operation::Partial { .. }
            );
            if only_builds && operation.operands().into_iter().all(|operand| constants.contains(operand)) {
                constants.insert(result);
            }
        }
    }
    constants
}

/// A cell with a hole in it must have only one holder.
fn unfinished_types(function: &Function) -> FxHashSet<Type> {
    let grafts = function.operations().filter_map(|operation| match operation {
        Operation::Primitive(Primitive::Graft { .. }, operands) => Some(operands),
        _ => None,
    });
    grafts.flatten().map(|&operand| function.locals[operand]).collect()
}

/// A bundle holds a value past its last use. Foreign code could tell: it frees its objects, and may change an
/// array that nothing else holds.
fn may_linger(types: &Types, ty: Type) -> bool {
    !types.holds(ty, |part| *types.kind(part) == TypeKind::Handle || types.array(part).is_some())
}

/// A list needs all its elements at once, so a long one is made in pieces.
fn split_long_lists(function: &mut Function) {
    let constants = constants(function);
    for id in function.reverse_postorder() {
        for instruction in std::mem::take(&mut function.blocks[id].instructions) {
            match &instruction {
                Instruction::Let { result, operation: Operation::List(elements), .. }
                    if elements.len() > BUNDLE_LENGTH && !constants.contains(*result) =>
                {
                    append_in_pieces(function, id, *result, elements)
                }
                _ => function.blocks[id].instructions.push(instruction),
            }
        }
    }
}

fn append_in_pieces(function: &mut Function, block: BlockId, result: Local, elements: &[Local]) {
    let ty = function.locals[result];
    let mut so_far = Operation::List(elements[..BUNDLE_LENGTH].to_vec());
    for piece in elements[BUNDLE_LENGTH..].chunks(BUNDLE_LENGTH) {
        let front = edit::append(function, block, so_far, ty);
        let back = edit::append(function, block, Operation::List(piece.to_vec()), ty);
        so_far = Operation::Primitive(Primitive::Append, vec![front, back]);
    }
    function.blocks[block].instructions.push(edit::define(result, so_far, None));
}

/// Where a value can be read back from.
#[derive(Clone, Copy)]
struct Stored {
    bundle: Local,
    /// The block that makes the bundle.
    home: BlockId,
    position: usize,
}

/// A value as one block has read it back.
#[derive(Clone, Copy)]
struct Reading {
    original: Local,
    copy: Local,
    home: BlockId,
}

struct Bundler<'a> {
    function: &'a mut Function,
    types: &'a mut Types,
    long_lived: EntitySet<Local>,
    order: Vec<BlockId>,
    dominance: Dominance,
    /// For each type, the values that wait for a bundle to fill, each with its block.
    waiting: FxHashMap<Type, Vec<(Local, BlockId)>>,
    stored: SecondaryMap<Local, Option<Stored>>,
    /// Uses of one value often come in a row, above all if it is a bundle. Keeping more would bring the crowd back.
    latest: Option<Reading>,
}

impl<'a> Bundler<'a> {
    fn new(function: &'a mut Function, types: &'a mut Types, long_lived: EntitySet<Local>) -> Self {
        let order = function.reverse_postorder();
        let dominance = Dominance::new(function, &order);
        Self {
            function,
            types,
            long_lived,
            order,
            dominance,
            waiting: FxHashMap::default(),
            stored: SecondaryMap::new(),
            latest: None,
        }
    }

    fn run(mut self) {
        for id in std::mem::take(&mut self.order) {
            let instructions = std::mem::take(&mut self.function.blocks[id].instructions);
            for parameter in self.function.blocks[id].parameters.clone() {
                self.store(parameter, id);
            }
            for mut instruction in instructions {
                if let Instruction::Let { operation, .. } = &mut instruction {
                    edit::rename_operands(operation, |operand| self.read_back(operand, id));
                }
                let result = edit::result(&instruction);
                self.function.blocks[id].instructions.push(instruction);
                result.into_iter().for_each(|result| self.store(result, id));
            }
            let mut exit = std::mem::take(&mut self.function.blocks[id].exit);
            edit::rename_exit_operands(&mut exit, |operand| self.read_back(operand, id));
            self.function.blocks[id].exit = exit;
        }
    }

    /// Notes a value that has just been defined, and makes a bundle if it fills one.
    fn store(&mut self, local: Local, block: BlockId) {
        if !self.long_lived.contains(local) {
            return;
        }
        let ty = self.function.locals[local];
        let waiting = self.waiting.entry(ty).or_default();
        // Those from another branch are not at hand here.
        while waiting.pop_if(|&mut (_, home)| !self.dominance.dominates(home, block)).is_some() {}
        waiting.push((local, block));
        if waiting.len() < BUNDLE_LENGTH {
            return;
        }
        let members: Vec<Local> = waiting.drain(..).map(|(member, _)| member).collect();
        let list = self.types.intern(TypeKind::List(ty));
        let bundle = edit::append(self.function, block, Operation::List(members.clone()), list);
        for (position, member) in members.into_iter().enumerate() {
            self.stored[member] = Some(Stored { bundle, home: block, position });
        }
    }

    /// The local to use for a value at the end of a block.
    fn read_back(&mut self, local: Local, block: BlockId) -> Local {
        let Some(stored) = self.stored[local].filter(|stored| self.dominance.dominates(stored.home, block))
        else {
            return local;
        };
        if let Some(latest) = self.latest
            && latest.original == local
            && self.dominance.dominates(latest.home, block)
        {
            return latest.copy;
        }
        let position = Operation::Constant(Constant::Integer(stored.position.into()));
        let position = edit::append(self.function, block, position, Type::INT);
        let element = Operation::Primitive(Primitive::Element, vec![stored.bundle, position]);
        let copy = edit::append(self.function, block, element, self.function.locals[local]);
        self.latest = Some(Reading { original: local, copy, home: block });
        copy
    }
}
