//! Which local keeps each *view* alive. A field, an element or a slice needs no reference of its own while
//! the value that it was taken from is live, and neither does a block's parameter that is only given such.

use cranelift_entity::{EntitySet, SecondaryMap};
use sinter_ir::{BlockId, Local};

use crate::analysis::flow::Flow;
use crate::edit;

/// A round sees through one level of nested loops.
const MOST_ROUNDS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Lender {
    /// A parameter of which nothing is known yet.
    Unseen,
    Local(Local),
    /// It lasts as long as the function runs: it is static, or the caller's.
    Outside,
    Nobody,
}

pub struct Lenders {
    lenders: SecondaryMap<Local, Lender>,
    lending: EntitySet<Local>,
}

impl Lenders {
    pub fn of(flow: &Flow, counted: &EntitySet<Local>) -> Self {
        let function = flow.function;
        let mut this =
            Self { lenders: SecondaryMap::with_default(Lender::Nobody), lending: EntitySet::new() };
        let mut parameters = vec![];
        for &id in &flow.order {
            for (position, &parameter) in function.blocks[id].parameters.iter().enumerate() {
                if id == BlockId::ENTRY && function.borrows(position) {
                    this.lenders[parameter] = Lender::Outside;
                } else if id != BlockId::ENTRY && counted.contains(parameter) {
                    this.lenders[parameter] = Lender::Unseen;
                    parameters.push((id, position, parameter));
                }
            }
            for (result, operation) in edit::definitions(&function.blocks[id]) {
                if let Some(whole) = operation.viewed() {
                    this.lenders[result] =
                        if counted.contains(whole) { Lender::Local(whole) } else { Lender::Outside };
                }
            }
        }
        let mut round = || {
            let changes = parameters.iter().filter(|&&(block, position, parameter)| {
                let arguments =
                    flow.predecessors[block].iter().filter_map(|&before| flow.argument(before, position));
                let lender =
                    this.common(flow, block, arguments.filter(|&argument| counted.contains(argument)));
                this.lenders[parameter] != Lender::Nobody
                    && std::mem::replace(&mut this.lenders[parameter], lender) != lender
            });
            changes.count()
        };
        if !(0..MOST_ROUNDS).any(|_| round() == 0) {
            parameters.iter().for_each(|&(.., parameter)| this.lenders[parameter] = Lender::Nobody);
        }
        for (_, lender) in this.lenders.iter() {
            if let Lender::Local(local) = lender {
                this.lending.insert(*local);
            }
        }
        this
    }

    /// The nearest lender from before a block that all these locals have, or are.
    fn common(&self, flow: &Flow, block: BlockId, locals: impl Iterator<Item = Local>) -> Lender {
        let is_before = |lender: &Lender| match *lender {
            Lender::Local(local) => {
                flow.homes[local] != block && flow.dominance.dominates(flow.homes[local], block)
            }
            _ => true,
        };
        let chains =
            locals.map(|local| self.chain(Lender::Local(local)).filter(is_before).collect::<Vec<_>>());
        let shared =
            chains.filter(|chain| chain.last() != Some(&Lender::Unseen)).reduce(|mut shared, chain| {
                shared.retain(|lender| chain.contains(lender));
                shared
            });
        shared.map_or(Lender::Outside, |shared| shared.first().copied().unwrap_or(Lender::Nobody))
    }

    fn chain(&self, first: Lender) -> impl Iterator<Item = Lender> {
        std::iter::successors(Some(first), |lender| match *lender {
            Lender::Local(local) => Some(self.lenders[local]),
            _ => None,
        })
    }

    /// Whether a local needs no reference, given which locals are live.
    pub fn is_lent(&self, local: Local, is_live: impl Fn(Local) -> bool) -> bool {
        self.chain(self.lenders[local]).any(|lender| match lender {
            Lender::Local(lender) => is_live(lender),
            lender => lender == Lender::Outside,
        })
    }

    /// Whether one of the locals that keep a view alive passes a test.
    pub fn is_lent_by(&self, local: Local, test: impl Fn(Local) -> bool) -> bool {
        self.chain(self.lenders[local]).any(|lender| matches!(lender, Lender::Local(lender) if test(lender)))
    }

    /// The nearest lender of a local that has one.
    pub fn lender_of(&self, local: Local) -> Option<sinter_ir::Lender> {
        match self.lenders[local] {
            Lender::Local(lender) => Some(sinter_ir::Lender::Local(lender)),
            Lender::Outside => Some(sinter_ir::Lender::Outside),
            Lender::Unseen | Lender::Nobody => None,
        }
    }

    pub fn lends(&self, local: Local) -> bool {
        self.lending.contains(local)
    }
}
