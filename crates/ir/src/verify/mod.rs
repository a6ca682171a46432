//! Checks the rules that every pass relies on and must keep. A program that breaks one shows a fault
//! in the compiler, never in the user's code.

mod kernel;
mod ownership;
mod phase;
mod typing;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashSet;

pub use self::kernel::has_lanes;
use crate::layout::Layouts;
use crate::text::{Listing, TypeWriter};
use crate::{
    BlockId, Dominance, Exit, Failures, Function, Instruction, Local, Operation, Phase, Program, Type,
    TypeKind,
};

/// Checks types, that each local is defined once and before all its uses, that jumps fit their targets, the rules
/// of the program's phase, and once references are counted their ownership. The error names the first function,
/// block and line that is wrong.
pub fn verify(program: &Program) -> Result<(), String> {
    for (id, function) in &program.functions {
        check_shape(function).map_err(|problem| format!("in {}: {problem}", program.label(id)))?;
    }
    let types = TypeWriter::new(&program.types);
    for (id, function) in &program.functions {
        check_function(program, function, &Listing::new(program, id, &types))
            .map_err(|problem| format!("in {}: {problem}", program.label(id)))?;
    }
    if program.phase == Phase::Counted {
        check_ownership(program, &types)?;
    }
    require(program.roots().iter().all(|&root| program.functions.is_valid(root)), "a root does not exist")?;
    for export in &program.exports {
        let mut given = program.functions[export.function].parameter_types();
        given.retain(|&ty| *program.types.kind(ty) != crate::TypeKind::Token);
        if export.interface.parameters.len() != given.len() {
            return Err(format!("export `{}` does not describe each of its parameters", export.name));
        }
    }
    Ok(())
}

fn require(holds: bool, problem: &str) -> Result<(), String> {
    if holds { Ok(()) } else { Err(problem.to_owned()) }
}

/// What must hold before a function's blocks can be walked, or its signature read by a caller.
fn check_shape(function: &Function) -> Result<(), String> {
    require(!function.blocks.is_empty(), "there is no entry block")?;
    require(
        function.parameters().iter().all(|&each| function.locals.is_valid(each)),
        "a parameter has no type",
    )?;
    let mut seen = EntitySet::new();
    let mut pending = vec![BlockId::ENTRY];
    while let Some(block) = pending.pop() {
        for target in function.blocks[block].exit.successors() {
            if target == BlockId::ENTRY || !function.blocks.is_valid(target) {
                return Err(format!("{block} leads to {target}, which is the entry or does not exist"));
            }
            pending.extend(seen.insert(target).then_some(target));
        }
    }
    Ok(())
}

fn check_ownership(program: &Program, types: &TypeWriter) -> Result<(), String> {
    let layouts = Layouts::new(&program.types);
    let failures = Failures::of(program);
    program.functions.iter().try_for_each(|(id, function)| {
        ownership::Checker::new(program, function, &layouts, &failures)
            .check(&Listing::new(program, id, types))
            .map_err(|problem| format!("in {}: {problem}", program.label(id)))
    })
}

fn check_function(program: &Program, function: &Function, listing: &Listing) -> Result<(), String> {
    phase::check_function(program.phase, function)?;
    let order = function.reverse_postorder();
    let dominance = Dominance::new(function, &order);
    let mut checker = Checker { program, function, listing, dominance, homes: SecondaryMap::new() };
    order
        .into_iter()
        .try_for_each(|block| checker.block(block).map_err(|problem| format!("{block}: {problem}")))
}

struct Checker<'a> {
    program: &'a Program,
    function: &'a Function,
    listing: &'a Listing<'a>,
    dominance: Dominance,
    /// The block of each definition met so far. Blocks come after those that dominate them.
    homes: SecondaryMap<Local, Option<BlockId>>,
}

impl Checker<'_> {
    fn block(&mut self, id: BlockId) -> Result<(), String> {
        let block = &self.function.blocks[id];
        for &parameter in &block.parameters {
            self.define(parameter, id)?;
        }
        for instruction in &block.instructions {
            self.instruction(instruction, id)
                .map_err(|problem| format!("`{}`: {problem}", self.listing.instruction(instruction)))?;
        }
        self.exit(&block.exit, id)
            .map_err(|problem| format!("`{}`: {problem}", self.listing.exit(&block.exit)))
    }

    fn instruction(&mut self, instruction: &Instruction, block: BlockId) -> Result<(), String> {
        phase::check_instruction(self.program.phase, instruction)?;
        match instruction {
            Instruction::Retain(local) | Instruction::Release(local) => self.used(*local, block).map(drop),
            Instruction::Let { result, operation, site, cleanup } => {
                require(
                    site.is_none_or(|site| self.program.sites.is_valid(site)),
                    "its site does not exist",
                )?;
                self.all_used(cleanup, block)?;
                self.operation(operation, self.type_of(*result)?, block)?;
                self.define(*result, block)
            }
        }
    }

    fn operation(&self, operation: &Operation, result: Type, block: BlockId) -> Result<(), String> {
        let operands = operation.operands();
        typing::check(self.program, operation, &self.all_used(&operands, block)?, result)
            .map_err(|problem| format!("{problem} (operands: {})", self.listing.declared(&operands)))?;
        phase::check_operation(self.program, operation, result)
    }

    fn exit(&self, exit: &Exit, block: BlockId) -> Result<(), String> {
        let types = &self.program.types;
        phase::check_exit(self.program.phase, exit)?;
        match exit {
            Exit::Unreachable => Ok(()),
            Exit::Return(value) => {
                typing::agree(types, &[self.function.result], &[self.used(*value, block)?])
            }
            Exit::Tail(operation) => {
                require(matches!(operation, Operation::Call(..) | Operation::Apply(..)), "it is not a call")?;
                self.operation(operation, self.function.result, block)
            }
            Exit::Jump(target, arguments) => {
                let parameters = self.function.blocks[*target].parameters.iter();
                let wanted: Vec<Type> =
                    parameters.map(|&each| self.type_of(each)).collect::<Result<_, _>>()?;
                typing::agree(types, &wanted, &self.all_used(arguments, block)?)
            }
            Exit::Switch { value, cases, .. } => {
                let ty = self.used(*value, block)?;
                let (lowest, highest) = match (types.kind(ty), types.constructor_count(ty)) {
                    (TypeKind::Int, _) => (i128::MIN, i128::MAX),
                    (_, 0) => {
                        types.integer_bounds(ty).ok_or("its value is no integer and has no constructors")?
                    }
                    (_, count) => (0, i128::from(count) - 1),
                };
                let mut seen = FxHashSet::default();
                for (case, _) in cases {
                    require((lowest..=highest).contains(case), "a case is outside the value's type")?;
                    require(seen.insert(case), "a case is repeated")?;
                }
                let is_plain = |&target: &BlockId| self.function.blocks[target].parameters.is_empty();
                require(exit.successors().iter().all(is_plain), "a target has parameters")
            }
        }
    }

    fn type_of(&self, local: Local) -> Result<Type, String> {
        self.function.locals.get(local).copied().ok_or_else(|| format!("{local} has no type"))
    }

    fn define(&mut self, local: Local, block: BlockId) -> Result<(), String> {
        self.type_of(local)?;
        match self.homes[local].replace(block) {
            Some(first) => Err(format!("{local} is already defined in {first}")),
            None => Ok(()),
        }
    }

    fn used(&self, local: Local, block: BlockId) -> Result<Type, String> {
        match self.homes[local] {
            Some(home) if self.dominance.dominates(home, block) => self.type_of(local),
            _ => Err(format!("{local} is not defined on every path to here")),
        }
    }

    fn all_used(&self, locals: &[Local], block: BlockId) -> Result<Vec<Type>, String> {
        locals.iter().map(|&local| self.used(local, block)).collect()
    }
}
