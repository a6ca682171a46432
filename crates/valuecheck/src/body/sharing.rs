//! Translates each value of a `where` block only once, where [`super::repetition`] finds that it must.
//!
//! Each value becomes a function, which is called where the value is needed. So it is still computed only on
//! demand. A value that may be asked for twice is also remembered in a *memo*: a list with an optional slot for each
//! such value of one type. The functions take the memos and give them back, and each join carries them on.

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use sinter_ir::{FunctionId, Primitive};
use sinter_resolve::tree::LocalId;
use sinter_typecheck::typed::{Binding, Expression};
use sinter_typecheck::types::{Builtin, Type};

use super::demands::Demands;
use super::index::LazyValue;
use super::{Context, Destination, Translator};
use crate::lowering::Signature;
use crate::write::{Value, Writer};

/// Some shared values, as the function that is being written reaches them.
pub struct Sharing<'p> {
    plan: Rc<Plan<'p>>,
    captures: Vec<Value>,
    /// Where its memos start among the translator's.
    first_memo: usize,
}

struct Plan<'p> {
    /// By the name of each value.
    members: FxHashMap<LocalId, Member<'p>>,
    /// The variables from outside that the values need. Every function takes them all, and then the memos.
    captured: Vec<LocalId>,
    memo_count: usize,
    functions: RefCell<FxHashMap<LocalId, FunctionId>>,
}

struct Member<'p> {
    value: &'p Expression,
    context: Rc<Context<'p>>,
    ty: Type,
    slot: Option<Slot>,
}

#[derive(Clone, Copy)]
struct Slot {
    memo: usize,
    position: usize,
}

impl<'p> Translator<'_, '_, 'p> {
    /// Readies the values of a block, if they are to be shared.
    pub(super) fn share_block(&mut self, bindings: &'p [Binding], body: &'p Expression) {
        let index = self.context.index.clone();
        let values = bindings.iter().filter_map(LazyValue::of);
        let shared: Vec<LazyValue> = values.filter(|lazy| index.shared.contains(&lazy.name)).collect();
        if !shared.is_empty() {
            let mut demands = Demands::default();
            demands.add(&index, body);
            self.share(shared, demands);
        }
    }

    /// The whole value that a variable is a part of, if that is shared.
    pub(super) fn shared_value(&mut self, local: LocalId) -> Option<Value> {
        let lazy = *self.context.index.lazy_values.get(&local)?;
        let has_it = |sharing: &Sharing| sharing.plan.members.contains_key(&lazy.name);
        // A static value is computed apart from the block that it is in.
        if self.context.index.shared.contains(&lazy.name) && !self.sharings.iter().any(has_it) {
            self.share(vec![lazy], Demands::default());
        }
        let position = self.sharings.iter().rposition(has_it)?;
        Some(self.call_member(position, lazy.name))
    }

    /// `demands` are those that come from outside the values.
    fn share(&mut self, roots: Vec<LazyValue<'p>>, mut demands: Demands) {
        let index = self.context.index.clone();
        let (values, outside) = self.reached_from(roots);
        values.iter().for_each(|lazy| demands.add(&index, lazy.value));

        let mut members = FxHashMap::default();
        let mut memo_lengths: IndexMap<Type, usize> = IndexMap::new();
        for LazyValue { name, value } in values {
            let depth = index.definitions.get(&name).map_or(self.context.depth, |&(_, depth)| depth);
            let context = self.context.at_depth(depth);
            let ty = context.ground(self.out.lowering, value.ty);
            let slot = demands.may_repeat(name).then(|| {
                let entry = memo_lengths.entry(ty);
                let memo = entry.index();
                let length = entry.or_default();
                *length += 1;
                Slot { memo, position: *length - 1 }
            });
            members.insert(name, Member { value, context, ty, slot });
        }

        let (captured, captures) = self.captured(&outside);
        let plan = Plan { members, captured, memo_count: memo_lengths.len(), functions: RefCell::default() };
        self.sharings.push(Sharing { plan: Rc::new(plan), captures, first_memo: self.memos.len() });
        for (ty, length) in memo_lengths {
            self.memos.push(empty_memo(self.out, ty, length));
        }
    }

    /// The `where` values that are yet to be computed and that the roots may need, and the other variables that
    /// those need.
    fn reached_from(&self, roots: Vec<LazyValue<'p>>) -> (Vec<LazyValue<'p>>, Vec<LocalId>) {
        let index = &self.context.index;
        let mut values: IndexMap<LocalId, LazyValue> =
            roots.into_iter().map(|lazy| (lazy.name, lazy)).collect();
        let mut outside = IndexSet::new();
        let mut next = 0;
        while let Some((_, lazy)) = values.get_index(next) {
            next += 1;
            for local in index.captures(lazy.value) {
                match index.lazy_values.get(&local) {
                    Some(&needed) if !self.values.contains_key(&local) => {
                        _ = values.insert(needed.name, needed)
                    }
                    _ => _ = outside.insert(local),
                }
            }
        }
        (values.into_values().collect(), outside.into_iter().collect())
    }

    fn call_member(&mut self, sharing: usize, name: LocalId) -> Value {
        let Sharing { plan, captures, first_memo } = &self.sharings[sharing];
        let plan = plan.clone();
        let memos = *first_memo..first_memo + plan.memo_count;
        let arguments = [captures, &self.memos[memos.clone()]].concat();
        let function = self.member_function(&plan, name, &arguments);

        // The source has no call here, so a trace must not show one.
        let site = self.out.builder.site.take();
        let result = self.out.call(function, &arguments);
        self.out.builder.site = site;
        if memos.is_empty() {
            return result;
        }
        let parts = self.out.fields(result, 0, &self.out.node(result.ty).arguments);
        self.memos[memos].copy_from_slice(&parts[1..]);
        parts[0]
    }

    /// It gives the value, in a tuple with the memos if there are any.
    fn member_function(&mut self, plan: &Rc<Plan<'p>>, name: LocalId, arguments: &[Value]) -> FunctionId {
        if let Some(&known) = plan.functions.borrow().get(&name) {
            return known;
        }
        let member = &plan.members[&name];
        let parameters: Vec<Type> = arguments.iter().map(|argument| argument.ty).collect();
        let result = match &parameters[plan.captured.len()..] {
            [] => member.ty,
            memos => self.out.lowering.environment.types.tuple([&[member.ty], memos].concat()),
        };
        let label = self.out.inner_name(&member.context.index.source.locals[name].text);
        let function = self.out.lowering.declare(label, Signature { parameters, result });
        plan.functions.borrow_mut().insert(name, function);
        self.out.define(function, |out, parameters| {
            let (captures, memos) = parameters.split_at(plan.captured.len());
            let mut inner = Translator::new(out, member.context.clone(), &plan.captured, captures);
            inner.sharings.push(Sharing { plan: plan.clone(), captures: captures.to_vec(), first_memo: 0 });
            inner.memos = memos.to_vec();
            inner.write_member(member);
        });
        function
    }

    fn write_member(&mut self, member: &Member<'p>) {
        let memo_count = self.memos.len();
        if memo_count == 0 {
            return self.deliver(member.value, vec![], Destination::Return);
        }
        if let Some(slot) = member.slot {
            self.return_if_remembered(slot);
        }
        let value = self.value(member.value);
        if let Some(slot) = member.slot {
            self.memos[slot.memo] = remember(self.out, self.memos[slot.memo], slot.position, value);
        }
        let result = self.out.tuple(&[&[value], &self.memos[..memo_count]].concat());
        self.out.finish(result);
    }

    fn return_if_remembered(&mut self, slot: Slot) {
        let memo = self.memos[slot.memo];
        let position = self.out.integer(slot.position);
        let optional = self.out.node(memo.ty).arguments[0];
        let content = self.out.primitive(Primitive::Element, &[memo, position], optional);
        let mut when_empty = self.out.builder.current;
        self.out.switch(content, |out, _, fields| match fields[..] {
            [value] => {
                let result = out.tuple(&[&[value], &self.memos[..]].concat());
                out.finish(result);
            }
            _ => when_empty = out.builder.current,
        });
        self.out.builder.enter(when_empty);
    }
}

fn empty_memo(out: &mut Writer, ty: Type, length: usize) -> Value {
    let optional = out.lowering.environment.types.optional(ty);
    let list = out.lowering.environment.types.list(optional);
    let null = out.construct(0, &[], optional);
    out.list(&vec![null; length], list)
}

/// The memo with a value in one slot.
fn remember(out: &mut Writer, memo: Value, position: usize, value: Value) -> Value {
    let filled = out.construct(1, &[value], out.node(memo.ty).arguments[0]);
    let [start, here, next] = [0, position, position + 1].map(|bound| out.integer(bound));
    let end = out.primitive_of(Primitive::Length, &[memo], Builtin::Int);
    let before = out.primitive(Primitive::Slice, &[memo, start, here], memo.ty);
    let after = out.primitive(Primitive::Slice, &[memo, next, end], memo.ty);
    let front = out.primitive(Primitive::Push, &[before, filled], memo.ty);
    out.primitive(Primitive::Append, &[front, after], memo.ty)
}
