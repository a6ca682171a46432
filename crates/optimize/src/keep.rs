//! Leaves a foreign function's result in its language when its only use is as an argument there.
//!
//! With one use, no other can see what the next function does to it. Numbers are always converted: that
//! costs no more than holding them, and checks their range. This pass needs the calls inlined.

use cranelift_entity::{EntitySet, PrimaryMap, SecondaryMap};
use rustc_hash::FxHashSet;
use sinter_ir::{
    Foreign, ForeignId, Function, FunctionId, Instruction, Local, NamedBody, Operation, Program, Type,
    TypeKind, Types,
};

use crate::analysis::flow::Flow;
use crate::edit;

pub fn run(program: &mut Program) {
    let converters: FxHashSet<FunctionId> =
        program.functions.iter().filter(|(_, each)| each.is_converter).map(|(id, _)| id).collect();
    for function in program.functions.values_mut() {
        if function.operations().filter(|operation| matches!(operation, Operation::Foreign(..))).count() > 1 {
            edit::compact(function);
            keep_in(function, &converters, &mut program.foreign, &mut program.types);
        }
    }
}

/// A result that is passed on, and the conversions that it goes through on the way.
struct Passage {
    result: Local,
    detour: Vec<Local>,
    user: Local,
    position: usize,
}

fn keep_in(
    function: &mut Function,
    converters: &FxHashSet<FunctionId>,
    foreign: &mut PrimaryMap<ForeignId, Foreign>,
    types: &mut Types,
) {
    let mut changes: SecondaryMap<Local, Option<Foreign>> = SecondaryMap::new();
    let (mut shortcuts, mut skipped) = (SecondaryMap::<Local, Option<Local>>::new(), EntitySet::new());
    let mut called: SecondaryMap<Local, Option<ForeignId>> = SecondaryMap::new();
    for (local, operation) in function.blocks.values().flat_map(edit::definitions) {
        called[local] = if let Operation::Foreign(id, _) = operation { Some(*id) } else { None };
    }
    for Passage { result, detour, user, position } in passages(function, converters, foreign) {
        let (ty, handle) = (function.locals[result], types.intern(TypeKind::Handle));
        // Its conversions check its sizes.
        if holds_collection(types, ty) {
            continue;
        }
        if let (true, Some(giver), Some(taker)) = (is_worth_keeping(types, ty), called[result], called[user])
        {
            let giver = changes[result].get_or_insert_with(|| foreign[giver].clone());
            (giver.result, giver.kept, function.locals[result]) = (handle, Some(ty), handle);
            changes[user].get_or_insert_with(|| foreign[taker].clone()).kept_parameters.push((position, ty));
            changes[user].iter_mut().for_each(|taker| taker.parameters[position] = handle);
        }
        detour.first().into_iter().for_each(|&argument| shortcuts[argument] = Some(result));
        detour.into_iter().for_each(|step| _ = skipped.insert(step));
    }
    for block in function.blocks.values_mut() {
        block.instructions.retain_mut(|instruction| {
            let Instruction::Let { result, operation, .. } = instruction else { return true };
            edit::rename_operands(operation, |local| shortcuts[local].unwrap_or(local));
            if let (Operation::Foreign(id, _), Some(changed)) = (operation, changes[*result].take()) {
                *id = foreign.push(changed);
            }
            !skipped.contains(*result)
        });
    }
}

fn passages(
    function: &Function,
    converters: &FxHashSet<FunctionId>,
    foreign: &PrimaryMap<ForeignId, Foreign>,
) -> Vec<Passage> {
    let (uses, flow) = (edit::use_counts(function), Flow::of(function));
    let definitions = &flow.definitions;
    let language = |id: ForeignId| {
        foreign[id].callee.language().filter(|language| language.properties().can_keep_results)
    };
    let converted = |&local: &Local| match definitions[local].filter(|_| uses[local] == 1)? {
        Operation::Call(callee, arguments) if converters.contains(callee) => arguments.first().copied(),
        _ => None,
    };
    let mut found = vec![];
    for (user, operation) in function.blocks.values().flat_map(edit::definitions) {
        let Operation::Foreign(taker, arguments) = operation else { continue };
        for (position, &argument) in arguments.iter().enumerate() {
            let mut detour: Vec<Local> = std::iter::successors(Some(argument), converted).collect();
            if let Some(result) = detour
                .pop()
                .filter(|&result| uses[result] == 1 && function.locals[result] == function.locals[argument])
                && let Some(&Operation::Foreign(giver, _)) = definitions[result]
                // In a further loop, one use could run many times.
                && flow.innermost[flow.homes[user]].is_none_or(|inner| flow.contains(inner, flow.homes[result]))
                && language(giver).is_some_and(|own| Some(own) == language(*taker))
            {
                found.push(Passage { result, detour, user, position });
            }
        }
    }
    found
}

/// An object is already held, and what may be just a number is not worth holding. Arrays and tables cross
/// without a copy. Crossing gives them, and dates, the form that the next function is promised.
pub fn is_worth_keeping(types: &Types, ty: Type) -> bool {
    let holds_temporal = types.holds(ty, |part| types.temporal(part).is_some());
    is_compound(types, ty) && !holds_collection(types, ty) && !holds_temporal
}

fn holds_collection(types: &Types, ty: Type) -> bool {
    types.holds(ty, |part| types.collection(part).is_some())
}

fn is_compound(types: &Types, ty: Type) -> bool {
    match (types.kind(ty), types.body(ty)) {
        (TypeKind::Optional(inner), _) | (_, Some(NamedBody::Wrapper(inner))) => is_compound(types, *inner),
        (TypeKind::Tuple(parts), _) => !parts.is_empty(),
        (TypeKind::Str | TypeKind::List(_) | TypeKind::Function(..) | TypeKind::Named(_), _) => true,
        _ => false,
    }
}
