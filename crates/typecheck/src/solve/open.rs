//! Open variables: collecting what flows through them, and settling them.

use std::rc::Rc;

use sinter_diagnostics::Span;
use sinter_resolve::Known;
use sinter_resolve::program::{ClassId, InstanceId};

use super::{Blame, Demand, Failure, Open, Outcome, Reason, Solver, State, Unsolved};
use crate::types::{Builtin, Head, Part, Type, Variable, substitution};

/// One subtyping constraint that has an open variable on one side.
#[derive(Debug)]
pub(super) struct Flow {
    from: Type,
    to: Type,
    /// Whether the variable is `to`, or the rest of that row.
    inward: bool,
    blame: usize,
    next: Option<Rc<Flow>>,
}

impl Open {
    fn in_order(&self) -> Vec<Rc<Flow>> {
        let mut flows: Vec<_> = std::iter::successors(self.flows.clone(), |flow| flow.next.clone()).collect();
        flows.reverse();
        flows
    }
}

impl<'p> Solver<'_, 'p> {
    fn open(&mut self, ty: Type) -> Option<(Variable, Unsolved)> {
        self.unsolved(ty).filter(|(_, unsolved)| unsolved.open.is_some())
    }

    /// Notes `from <: to` for later if either is open. Of two, the younger takes it: it settles first.
    pub(super) fn record_flow(&mut self, from: Type, to: Type, blame: &Blame<'p>) -> bool {
        self.record_flow_within(from, to, to, blame)
    }

    /// The same, where `to` is the rest of the row `whole`. An effect that `from` turns out to have later may be
    /// one that the row has already, as the `Err` of `<Err, e>`, and then it must not get into the rest.
    pub(super) fn record_flow_within(
        &mut self,
        from: Type,
        to: Type,
        whole: Type,
        blame: &Blame<'p>,
    ) -> bool {
        let (inward, (variable, mut unsolved)) = match (self.open(from), self.open(to)) {
            (Some(source), Some(target)) if source.0 > target.0 => (false, source),
            (_, Some(target)) => (true, target),
            (Some(source), None) => (false, source),
            (None, None) => return false,
        };
        let other = Some(if inward { from } else { to }).filter(|&other| self.unsolved(other).is_none());
        if let Some(open) = &mut unsolved.open {
            let hint = &mut open.hints[usize::from(!inward)];
            *hint = hint.or(other);
            open.flows = Some(Rc::new(Flow {
                from,
                to: whole,
                inward,
                blame: self.blames.len(),
                next: open.flows.take(),
            }));
            self.blames.push(*blame);
        }
        self.set(variable, State::Unsolved(unsolved));
        true
    }

    /// The first type known to flow into an open variable, or else out of it. Literals adapt to it.
    pub fn hint(&mut self, ty: Type) -> Option<Type> {
        let [inward, outward] = self.open(ty)?.1.open?.hints;
        inward.or(outward)
    }

    /// Settles every open variable in a type, and those that their solutions bring in.
    pub fn settle_inside(&mut self, ty: Type) {
        for (variable, _) in self.variables_in(ty).into_iter().filter(|(_, unsolved)| unsolved.open.is_some())
        {
            let variable = self.make(Head::Variable(variable), []);
            self.settle(variable, 0);
            self.settle_inside(variable);
        }
    }

    /// Solves an open variable from what has flowed through it. One that has been tied to a variable
    /// older than `mark` is left for that one's owner to settle.
    pub fn settle(&mut self, ty: Type, mark: u32) {
        let Some((variable, mut unsolved)) = self.open(ty) else { return };
        let Some(open) = unsolved.open.take().filter(|open| open.oldest >= mark) else { return };
        let flows = open.in_order();
        let is_row = matches!(unsolved.demand, Demand::Row);
        self.set(variable, State::Unsolved(unsolved));
        let (inward, outward): (Vec<&Flow>, Vec<&Flow>) =
            flows.iter().map(|flow| &**flow).partition(|flow| flow.inward);
        let choice = match is_row {
            true => self.choose_row(variable, &inward),
            false => self.choose(&inward, &outward, &open.classes),
        };
        if let Some((solution, decider)) = choice {
            let blame = self.blames[decider.blame];
            let outcome = self.adopt(ty, solution, &open.classes, &blame);
            if !self.report(outcome, &blame) {
                return self.poison(ty);
            }
        }
        for flow in inward.iter().chain(&outward) {
            let mut blame = self.blames[flow.blame];
            if let Some((_, decider)) = choice.filter(|_| flow.inward && !is_row) {
                let earlier = self.blames[decider.blame];
                blame.reason = if decider.inward { blame.reason.after(earlier.span) } else { earlier.reason };
            }
            let outcome = self.flow_again(flow, is_row, &blame);
            if !self.report(outcome, &blame) {
                let error = self.environment.types.error();
                return self.set(variable, State::Solved(error));
            }
        }
    }

    fn adopt(&mut self, ty: Type, solution: Type, classes: &[ClassId], blame: &Blame<'p>) -> Outcome {
        let (Some((variable, unsolved)), Some((other, mut outer))) = (self.unsolved(ty), self.open(solution))
        else {
            return self.unify(ty, solution, blame);
        };
        // An outer open variable takes this one over, and stays open.
        if let Some(open) = &mut outer.open {
            open.classes.extend(classes);
        }
        outer.level = outer.level.min(unsolved.level);
        self.set(other, State::Unsolved(outer));
        self.set(variable, State::Solved(solution));
        Ok(())
    }

    fn flow_again(&mut self, flow: &Flow, is_row: bool, blame: &Blame<'p>) -> Result<(), Failure> {
        if is_row { self.subrow(flow.from, flow.to, blame) } else { self.subtype(flow.from, flow.to, blame) }
    }

    /// Applies the constraints of a variable that stopped being open by being made equal to something.
    pub(super) fn replay(&mut self, variable: Variable, open: Option<Open>) {
        for flow in open.iter().flat_map(Open::in_order) {
            let blame = self.blames[flow.blame];
            let is_row =
                [flow.from, flow.to].iter().any(|&side| *self.environment.types.head(side) == Head::Row);
            let outcome = self.flow_again(&flow, is_row, &blame);
            if !self.report(outcome, &blame) {
                let error = self.environment.types.error();
                return self.set(variable, State::Solved(error));
            }
        }
    }

    fn choose_row<'f>(&mut self, own: Variable, inward: &[&'f Flow]) -> Option<(Type, &'f Flow)> {
        let mut members = vec![];
        for flow in inward {
            let from = self.zonk(flow.from);
            let types = &self.environment.types;
            let present = types.row_members(flow.to);
            members.extend(types.row_members(from).into_iter().filter(|member| !present.contains(member)));
        }
        members.retain(|&member| *self.environment.types.head(member) != Head::Variable(own));
        Some((self.make(Head::Row, members), inward.first()?))
    }

    /// The solution, and the constraint that is the reason for it.
    fn choose<'f>(
        &mut self,
        inward: &[&'f Flow],
        outward: &[&'f Flow],
        classes: &[ClassId],
    ) -> Option<(Type, &'f Flow)> {
        let ceiling = self.ceiling(outward, classes);
        // Arithmetic and ordering on a `Dynamic` happen at the type of the other operand, or of the result.
        let mut sources = inward.to_vec();
        if !classes.is_empty() && inward.iter().any(|flow| self.is_dynamic(flow.from)) {
            let dynamic = self.builtin(Builtin::Dynamic);
            let order = self.environment.program.library.class(Known::Ord);
            if !self.has_instances(classes, dynamic) || order.is_some_and(|order| classes.contains(&order)) {
                sources.retain(|flow| !self.is_dynamic(flow.from));
                if sources.is_empty() && ceiling.is_none() {
                    return Some((dynamic, inward[0]));
                }
            }
        }
        let Some((&first, rest)) = sources.split_first() else { return ceiling };
        let mut joined = self.operand_type(first.from, classes);
        for flow in rest {
            let from = self.operand_type(flow.from, classes);
            match self.attempt(|solver| solver.join(joined, from)) {
                Some(wider) => joined = wider,
                None => {
                    let usable = |(ty, _): &(Type, &Flow)| self.unsolved(*ty).is_none();
                    return ceiling.filter(usable).or(Some((joined, first)));
                }
            }
        }
        let mut types = sources.iter().map(|flow| flow.from).chain([joined]);
        if self.view(joined).integer_bounds().is_some() && types.any(|ty| self.is_range_without(ty, classes))
        {
            joined = self.builtin(Builtin::Int);
        }
        // Where it fails either way, as `n / 2` does for an `Int`, the operand is what needs converting.
        if let Some((limit, _)) = ceiling.filter(|_| !classes.is_empty())
            && !self.could_fit(joined, limit)
            && self.unsolved(joined).is_none()
            && self.unsolved(limit).is_none()
            && !self.has_instances(classes, joined)
            && self.has_instances(classes, limit)
        {
            return ceiling;
        }
        Some((joined, first))
    }

    fn is_range_without(&mut self, ty: Type, classes: &[ClassId]) -> bool {
        matches!(self.view(ty).head, Head::Range(..)) && !self.has_instances(classes, ty)
    }

    /// A range has no arithmetic of its own: it is computed with as an `Int`, or divided as a `Real`.
    fn operand_type(&mut self, ty: Type, classes: &[ClassId]) -> Type {
        if !self.is_range_without(ty, classes) {
            return ty;
        }
        let (int, real) = (self.builtin(Builtin::Int), self.builtin(Builtin::Real));
        let divides = !self.has_instances(classes, int) && self.has_instances(classes, real);
        if divides && self.could_fit(ty, real) { real } else { ty }
    }

    /// The least of the types that the variable flows into.
    fn ceiling<'f>(&mut self, outward: &[&'f Flow], classes: &[ClassId]) -> Option<(Type, &'f Flow)> {
        let mut least: Option<(Type, &Flow)> = None;
        for &flow in outward {
            let mut limit = flow.to;
            while let (Head::Effect | Head::Builtin(Builtin::Optional), &[.., inner]) =
                self.view(limit).parts()
            {
                if self.has_instances(classes, limit)
                    && (classes.is_empty() || self.view(limit).head != Head::Effect)
                {
                    break;
                }
                limit = inner;
            }
            if least.is_none_or(|(other, _)| self.unsolved(limit).is_none() && self.could_fit(limit, other)) {
                least = Some((limit, flow));
            }
        }
        least
    }

    fn is_dynamic(&mut self, ty: Type) -> bool {
        self.view(ty).head == Head::Builtin(Builtin::Dynamic)
    }

    /// Whether a canonical bound holds, or may once its variables are solved.
    pub fn could_hold(&mut self, bound: Type) -> bool {
        if !self.environment.types.has(bound, Part::Variable) {
            return self.environment.holds(bound);
        }
        let (node, program) = (self.node(bound), self.environment.program);
        match node.parts() {
            (&Head::Class(class), &[only]) if self.environment.is_enum_class(class) => {
                match self.unsolved(only) {
                    Some((_, unsolved)) => !matches!(unsolved.demand, Demand::Fraction | Demand::Record(_)),
                    None => self.environment.is_enumerable(only),
                }
            }
            (&Head::Class(class), _) => program.classes[class].instances.iter().any(|&instance| {
                let is_hidden =
                    self.environment.hides_elementwise && self.environment.is_elementwise(instance);
                !is_hidden
                    && self.trial(|solver| solver.take_instance(instance, bound, Span::default()).is_some())
            }),
            _ => true,
        }
    }

    /// Makes a bound equal to the head of an instance, and gives that head.
    pub fn take_instance(&mut self, instance: InstanceId, bound: Type, span: Span) -> Option<Type> {
        let parameters = &self.environment.program.instances[instance].variables;
        let fresh: Vec<Type> = parameters.iter().map(|_| self.fresh(Demand::Any, span)).collect();
        let head = self.environment.instances[instance].0;
        let chosen = self.environment.types.substitute(head, &substitution(parameters, &fresh));
        self.unify(chosen, bound, &Blame::nobody(chosen, bound)).is_ok().then_some(head)
    }

    pub fn has_instances(&mut self, classes: &[ClassId], ty: Type) -> bool {
        classes.iter().all(|&class| {
            let bound = self.make(Head::Class(class), [ty]);
            let bound = self.canonical(bound);
            self.environment.holds(bound)
        })
    }
}

impl Reason<'_> {
    /// The reason to give when an earlier expression at `span` decided the type.
    fn after(self, span: Span) -> Self {
        match self {
            Reason::Sibling(what) => Reason::Earlier(what, span),
            _ => Reason::Earlier("argument", span),
        }
    }
}
