//! Finds the updates that may have to copy a list again and again, each with the use that forces it.
//!
//! A value is *shared* where it is handed on although it is still needed. From there it is followed forwards, through
//! calls, jumps and fields, to any update of a list in it. Sharing that happens once costs one copy, so only that
//! in loops counts.

mod points;

use std::collections::BTreeSet;

use cranelift_entity::EntitySet;
use rustc_hash::{FxHashMap, FxHashSet};
use sinter_ir::{Exit, FunctionId, Local, Operation, Primitive, Program, SiteId, Step, Type, TypeKind, Use};

use self::points::{Point, points};
use crate::analysis::flow::Flow;
use crate::analysis::heat;
use crate::{PASSES, edit};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Copying {
    pub update: SiteId,
    pub cause: Cause,
    /// Where the cause is.
    pub forced_at: SiteId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Cause {
    /// The old value is read afterwards.
    Read,
    /// It is stored, returned or passed on.
    Kept,
    /// It is updated a second time, perhaps by the next round of the same update.
    Updated,
    /// A function holds it, and may be called again.
    Captured,
}

/// A shared list, on its way to an update.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Sharing {
    list: Type,
    cause: Cause,
    forced_at: Option<SiteId>,
    /// The last line of the user's that it has passed. An update in the library is reported there.
    last_line: Option<SiteId>,
}

struct Search<'a> {
    program: &'a Program,
    uses: FxHashMap<(FunctionId, Local), Vec<Point>>,
    /// The calls of each function, and the applications that may be calls of it.
    calls: FxHashMap<FunctionId, Vec<Point>>,
    /// The functions behind the closures of each type.
    codes: FxHashMap<Type, Vec<FunctionId>>,
    seen: FxHashSet<(Point, Local, Sharing)>,
    pending: Vec<(Point, Local, Sharing)>,
    found: BTreeSet<Copying>,
}

/// Optimizes the program until just before its references are counted.
pub fn copies(program: &mut Program) -> Vec<Copying> {
    PASSES.iter().take_while(|pass| pass.name != "counting").for_each(|pass| (pass.run)(program));
    let mut search = Search::new(program);
    let repeated = heat::repeated_functions(program);
    for (id, function) in &program.functions {
        let flow = Flow::of(function);
        for &block in &flow.order {
            if repeated.contains(id) || flow.innermost[block].is_some() {
                points(program, id, block).for_each(|point| search.note_sharing(point, &flow));
            }
        }
    }
    while let Some((point, local, sharing)) = search.pending.pop() {
        search.follow(point, local, sharing);
    }
    search.found.into_iter().collect()
}

impl<'a> Search<'a> {
    fn new(program: &'a Program) -> Self {
        let mut search = Self {
            program,
            uses: FxHashMap::default(),
            calls: FxHashMap::default(),
            codes: FxHashMap::default(),
            seen: FxHashSet::default(),
            pending: vec![],
            found: BTreeSet::new(),
        };
        let mut all = vec![];
        for (id, function) in &program.functions {
            for block in function.reverse_postorder() {
                all.extend(points(program, id, block));
                for (result, operation) in edit::definitions(&function.blocks[block]) {
                    if let Operation::Partial { function: code, .. } = operation {
                        search.codes.entry(function.locals[result]).or_default().push(*code);
                    }
                }
            }
        }
        for point in all {
            for (local, _) in point.operands(program) {
                search.uses.entry((point.function, local)).or_default().push(point);
            }
            for callee in search.callees(point) {
                search.calls.entry(callee).or_default().push(point);
            }
        }
        search
    }

    fn callees(&self, point: Point) -> Vec<FunctionId> {
        match point.operation(self.program) {
            Some(Operation::Call(callee, _)) => vec![*callee],
            Some(Operation::Apply(closure, _)) => {
                let ty = self.program.functions[point.function].locals[*closure];
                self.codes.get(&ty).cloned().unwrap_or_default()
            }
            _ => vec![],
        }
    }

    /// Starts a search from each operand that is handed on at a point, and still needed after it.
    fn note_sharing(&mut self, point: Point, flow: &Flow) {
        let program = self.program;
        let operands = point.operands(program);
        for (position, &(local, manner)) in operands.iter().enumerate() {
            let lists = self.lists_in(flow.function.locals[local]);
            if !manner.consumes() || lists.is_empty() {
                continue;
            }
            let mut others = self.later_uses(point, local, flow);
            let twice =
                operands[..position].iter().filter(|(other, manner)| *other == local && manner.consumes());
            others.extend(twice.map(|&(_, manner)| (point, local, manner)));
            for &list in &lists {
                for &(later, holder, later_manner) in &others {
                    self.reach(point, local, self.because(later, later_manner, list));
                    if manner == Use::Take && holder == local {
                        self.reach(later, local, self.because(point, manner, list));
                    }
                }
            }
        }
    }

    fn because(&self, mut point: Point, manner: Use, list: Type) -> Sharing {
        // Building a value has no line, so the value's first use stands for it.
        while let Some(Operation::Construct(..)) = point.operation(self.program)
            && let Some(built) = point.instruction(self.program).and_then(edit::result)
            && let Some(&next) = self.uses.get(&(point.function, built)).and_then(|uses| uses.first())
        {
            point = next;
        }
        Sharing { list, cause: cause(manner), forced_at: point.nearest_line(self.program), last_line: None }
    }

    /// The uses after a point of a local, and of each value that it is a part of.
    fn later_uses(&self, point: Point, local: Local, flow: &Flow) -> Vec<(Point, Local, Use)> {
        let mut found = vec![];
        for holder in std::iter::once(local).chain(flow.wholes(local)) {
            let mut reached = EntitySet::new();
            let mut pending = point.exit(self.program).successors();
            while let Some(block) = pending.pop() {
                // Past its definition a local has another value.
                if block != flow.homes[holder] && reached.insert(block) {
                    pending.extend(flow.function.blocks[block].exit.successors());
                }
            }
            let is_later = |other: &&Point| {
                reached.contains(other.block) || other.block == point.block && other.position > point.position
            };
            for &other in self.uses.get(&(point.function, holder)).into_iter().flatten().filter(is_later) {
                let manners = other.operands(self.program).into_iter().filter(|&(each, _)| each == holder);
                found.extend(manners.map(|(_, manner)| (other, holder, manner)));
            }
        }
        found
    }

    fn lists_in(&self, ty: Type) -> Vec<Type> {
        let lists = std::cell::RefCell::new(vec![]);
        self.program.types.holds(ty, |part| {
            if matches!(self.program.types.kind(part), TypeKind::List(_)) {
                lists.borrow_mut().push(part);
            }
            false
        });
        lists.into_inner()
    }

    fn reach(&mut self, point: Point, local: Local, sharing: Sharing) {
        if self.seen.insert((point, local, sharing)) {
            self.pending.push((point, local, sharing));
        }
    }

    fn reach_uses(&mut self, function: FunctionId, local: Local, sharing: Sharing) {
        if self.program.types.holds(self.program.functions[function].locals[local], |ty| ty == sharing.list) {
            for point in self.uses.get(&(function, local)).cloned().unwrap_or_default() {
                self.reach(point, local, sharing);
            }
        }
    }

    /// Takes one step, through the use of a local at a point.
    fn follow(&mut self, point: Point, local: Local, mut sharing: Sharing) {
        let program = self.program;
        sharing.last_line = point.line(program).or(sharing.last_line);
        match (point.operation(program), point.exit(program)) {
            (Some(operation), _) => self.follow_operation(point, operation, local, sharing),
            (None, Exit::Jump(target, arguments)) => {
                let parameters = &program.functions[point.function].blocks[*target].parameters;
                self.pass(point.function, parameters.iter().zip(arguments), local, sharing);
            }
            (None, Exit::Return(_)) => self.give_back(point.function, sharing),
            (None, _) => {}
        }
    }

    fn follow_operation(&mut self, point: Point, operation: &Operation, local: Local, sharing: Sharing) {
        let functions = &self.program.functions;
        match operation {
            Operation::Call(_, arguments) | Operation::Apply(_, arguments) => {
                for callee in self.callees(point) {
                    // A closure's captures come first.
                    let pairs = functions[callee].parameters().iter().rev().zip(arguments.iter().rev());
                    self.pass(callee, pairs, local, sharing);
                }
            }
            Operation::Partial { function, captures, .. } => {
                let captured = Sharing { cause: Cause::Captured, ..sharing };
                self.pass(*function, functions[*function].parameters().iter().zip(captures), local, captured);
            }
            _ if self.changes(point, operation, local, sharing.list) => {
                self.report(point, operation, sharing)
            }
            Operation::Foreign(..) => {}
            _ => self.reach_result(point, sharing),
        }
    }

    fn pass<'b>(
        &mut self,
        function: FunctionId,
        pairs: impl Iterator<Item = (&'b Local, &'b Local)>,
        local: Local,
        sharing: Sharing,
    ) {
        for (&parameter, _) in pairs.filter(|&(_, &argument)| argument == local) {
            self.reach_uses(function, parameter, sharing);
        }
    }

    fn reach_result(&mut self, point: Point, sharing: Sharing) {
        match point.instruction(self.program).and_then(edit::result) {
            Some(result) => self.reach_uses(point.function, result, sharing),
            None => self.give_back(point.function, sharing),
        }
    }

    /// A tail call gives to its own function's callers, and such calls may form a cycle.
    fn give_back(&mut self, function: FunctionId, sharing: Sharing) {
        let mut seen = EntitySet::new();
        let mut pending = vec![function];
        while let Some(function) = pending.pop() {
            for call in self.calls.get(&function).cloned().unwrap_or_default() {
                match call.instruction(self.program).and_then(edit::result) {
                    Some(result) => self.reach_uses(call.function, result, sharing),
                    None => pending.extend(seen.insert(call.function).then_some(call.function)),
                }
            }
        }
    }

    /// Whether an operation writes to a list of some type that it finds in a local.
    fn changes(&self, point: Point, operation: &Operation, local: Local, list: Type) -> bool {
        let mut ty = self.program.functions[point.function].locals[local];
        if !point.operands(self.program).contains(&(local, Use::Update)) {
            return false;
        }
        match operation {
            Operation::Primitive(Primitive::Replace(path) | Primitive::Overwrite(path), _) => {
                path.steps().any(|step| {
                    let is_met = step == Step::Index && ty == list;
                    ty = step.target(ty, &self.program.types).unwrap_or(ty);
                    is_met
                })
            }
            Operation::Primitive(Primitive::Claim, _) => false,
            _ => ty == list,
        }
    }

    fn report(&mut self, point: Point, operation: &Operation, sharing: Sharing) {
        use Primitive::{Append, Prepend, Push, Replace};
        let copies = match operation {
            Operation::Primitive(Replace(_), _) | Operation::Foreign(..) => true,
            // The first holder to add to a list has its spare room.
            Operation::Primitive(Push | Prepend | Append, _) => sharing.cause == Cause::Updated,
            _ => false,
        };
        let update = sharing.last_line.or_else(|| point.nearest_line(self.program));
        if let Some(update) = update.filter(|_| copies) {
            let forced_at = sharing.forced_at.unwrap_or(update);
            self.found.insert(Copying { update, cause: sharing.cause, forced_at });
        }
    }
}

fn cause(manner: Use) -> Cause {
    match manner {
        Use::Look | Use::View => Cause::Read,
        Use::Take => Cause::Kept,
        Use::Update => Cause::Updated,
    }
}
