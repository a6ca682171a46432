//! Whether a value of one type may stand where another is expected. `docs/types.md` has the table.

use rustc_hash::FxHashSet;
use sinter_resolve::program::Shape;

use super::{Blame, Demand, Failure, Outcome, Solver, State};
use crate::types::{Builtin, Head, Node, Parameter, Type};

impl<'p> Solver<'_, 'p> {
    /// Reports a failure, and says whether there was none.
    pub fn require(&mut self, blame: Blame<'p>) -> bool {
        let outcome = self.subtype(blame.actual, blame.expected, &blame);
        self.report(outcome, &blame)
    }

    /// Whether [`Self::subtype`] would succeed. Nothing is solved.
    pub fn could_fit(&mut self, actual: Type, expected: Type) -> bool {
        self.trial(|solver| solver.fits(actual, expected))
    }

    pub fn fits(&mut self, actual: Type, expected: Type) -> bool {
        self.subtype(actual, expected, &Blame::nobody(actual, expected)).is_ok()
    }

    pub fn subtype(&mut self, actual: Type, expected: Type, blame: &Blame<'p>) -> Outcome {
        self.match_alias_sizes(actual, expected, blame)?;
        let (from, to) = (self.resolve(actual), self.resolve(expected));
        if from == to {
            return Ok(());
        }
        let (source, target) = (self.node(from), self.node(to));
        match (source.parts(), target.parts()) {
            ((Head::Error, _), _) | (_, (Head::Error, _)) => return self.unify(from, to, blame),
            ((Head::Builtin(Builtin::Void), _), _) => return Ok(()),
            ((Head::Static, &[inner]), (Head::Static, &[wanted])) => {
                return self.subtype(inner, wanted, blame);
            }
            ((Head::Static, &[inner]), _) => return self.subtype(inner, expected, blame),
            (_, (Head::Static, _)) => return Err(Failure::Mismatch(actual, expected)),
            _ => {}
        }
        // Whatever a variable turns out to be, it fits itself made optional or suspended.
        if let (Head::Variable(_), (Head::Effect | Head::Builtin(Builtin::Optional), &[.., inner])) =
            (&source.head, target.parts())
            && self.resolve(inner) == from
        {
            return Ok(());
        }
        if self.record_flow(actual, expected, blame) {
            return Ok(());
        }
        if self.is_unknown(from) && self.is_wrapped_in(from, to) {
            return Ok(());
        }
        if self.is_unknown(from) || self.is_unknown(to) {
            return self.unify(actual, expected, blame);
        }
        match self.through_modifiers(actual, expected, &source, &target, blame) {
            Some(outcome) => outcome,
            None => self.by_structure(from, to, blame, Failure::Mismatch(actual, expected)),
        }
    }

    /// Whether `outer` is `inner` under `?` or effects, and so holds it whatever it turns out to be.
    fn is_wrapped_in(&mut self, inner: Type, outer: Type) -> bool {
        match self.view(outer).parts() {
            (Head::Builtin(Builtin::Optional) | Head::Effect, &[.., next]) => {
                self.resolve(next) == inner || self.is_wrapped_in(inner, next)
            }
            _ => false,
        }
    }

    /// The rules that take something off one side.
    fn through_modifiers(
        &mut self,
        actual: Type,
        expected: Type,
        source: &Node,
        target: &Node,
        blame: &Blame<'p>,
    ) -> Option<Outcome> {
        const OPTIONAL: Head = Head::Builtin(Builtin::Optional);
        let (from, to) = (self.resolve(actual), self.resolve(expected));
        let nothing = self.make(Head::Row, []);
        let (row, inner) = match source.parts() {
            (Head::Effect, &[row, inner]) => (row, inner),
            _ => (nothing, actual),
        };
        Some(match (source.parts(), target.parts()) {
            (_, (&Head::Forall(size), _)) => {
                self.level += 1;
                let (_, body) = self.skolemize(to, size, blame.span);
                let outcome = self.subtype(actual, body, blame);
                self.level -= 1;
                outcome
            }
            ((&Head::Forall(size), _), _) => {
                let arguments: Vec<Type> = (0..size).map(|_| self.fresh(Demand::Any, blame.span)).collect();
                let body = self.environment.types.open(from, &arguments)[0];
                self.subtype(body, expected, blame)
            }
            (_, (Head::Effect, &[allowed, wanted])) => {
                self.subrow(row, allowed, blame).and_then(|()| self.subtype(inner, wanted, blame))
            }
            ((Head::Effect, _), (&OPTIONAL, &[wanted])) if self.view(wanted).head == Head::Effect => {
                self.subtype(actual, wanted, blame)
            }
            ((Head::Effect, _), _) => {
                self.subrow(row, nothing, blame).and_then(|()| self.subtype(inner, expected, blame))
            }
            (_, (Head::Builtin(Builtin::Dynamic), _)) => self.crosses_dynamic(from, true, blame),
            ((Head::Builtin(Builtin::Dynamic), _), _) if self.trusts_dynamic => {
                self.crosses_dynamic(to, false, blame)
            }
            ((&OPTIONAL, &[inner]), (&OPTIONAL, &[wanted])) => self.subtype(inner, wanted, blame),
            ((head, _), (other, _)) if head == other && matches!(head, Head::Defined(_)) => return None,
            _ => {
                if let Some(unfolded) = self.environment.unfold(from).filter(|_| target.head != OPTIONAL)
                    && self.environment.unfold(to).is_none()
                {
                    return Some(self.subtype(unfolded, expected, blame));
                }
                let opens = |shape: &Shape| matches!(shape, Shape::Alias(_) | Shape::Nominal(_));
                let wanted = match target.parts() {
                    (&OPTIONAL, &[wanted]) => wanted,
                    _ if self.environment.unfold(from).is_some() => return None,
                    _ => self.environment.unwrap_if(to, opens)?,
                };
                self.subtype(actual, wanted, blame)
            }
        })
    }

    fn by_structure(&mut self, from: Type, to: Type, blame: &Blame<'p>, failure: Failure) -> Outcome {
        let (source, target) = (self.node(from), self.node(to));
        if let Some((variable, unsolved)) = self.unsolved(from)
            && matches!(unsolved.demand, Demand::Record(_))
            && self.environment.map_arguments(to).is_some()
            && let Some(record) = self.default_of(&unsolved.demand)
        {
            self.set(variable, State::Solved(record));
            return self.subtype(record, to, blame);
        }
        if let (Some(bounds), Some((_, unsolved))) = (source.integer_bounds(), self.unsolved(to))
            && (matches!(unsolved.demand, Demand::Fraction) || matches!(source.head, Head::Range(..)))
            && let Some(default) = self.default_of(&unsolved.demand)
            && holds_all(&self.node(default), bounds)
        {
            return self.unify(to, default, blame);
        }
        match (source.parts(), target.parts()) {
            _ if source.integer_bounds().is_some_and(|bounds| holds_all(&target, bounds)) => Ok(()),
            ((Head::Function, &[parameter, result]), (Head::Function, &[given, wanted])) => {
                self.subtype(given, parameter, blame)?;
                self.subtype(result, wanted, blame)
            }
            ((head @ Head::Builtin(_), parts), (other, wanted))
                if head == other && parts.len() == wanted.len() =>
            {
                parts.iter().zip(wanted).try_for_each(|(&part, &wanted)| self.subtype(part, wanted, blame))
            }
            ((Head::Higher, higher), (head @ Head::Builtin(_), parts))
            | ((head @ Head::Builtin(_), parts), (Head::Higher, higher)) => {
                self.match_constructor(higher, head, parts, blame, failure)?;
                self.subtype(from, to, blame)
            }
            ((Head::Trait(_), _), (Head::Trait(_), _)) => self.by_members(from, to, blame),
            ((Head::Record(labels), fields), _) => {
                if let Some((key, value)) = self.environment.map_arguments(to) {
                    let text = self.builtin(Builtin::Str);
                    self.unify(text, key, blame)?;
                    return fields.iter().try_for_each(|&field| self.subtype(field, value, blame));
                }
                match self.environment.labels(to) {
                    _ if matches!(target.head, Head::Trait(_)) => Err(failure),
                    Some(wanted) if wanted.same_set(labels) => self.by_members(from, to, blame),
                    Some(_) => match self.environment.record_literals.get(labels) {
                        Some(Some(literal)) => Err(Failure::Fields(literal.clone(), to)),
                        _ => Err(failure),
                    },
                    None => self.unify(from, to, blame),
                }
            }
            ((Head::Defined(_), _), (Head::Defined(_), _))
                if self.environment.map_arguments(to).is_some() =>
            {
                match self.environment.structure(from) {
                    crate::Structure::Record(labels, fields) => {
                        let record = self.make(Head::Record(labels), fields);
                        self.subtype(record, to, blame)
                    }
                    _ => self.unify(from, to, blame),
                }
            }
            _ => self.unify(from, to, blame),
        }
    }

    fn by_members(&mut self, from: Type, to: Type, blame: &Blame<'p>) -> Outcome {
        for name in self.environment.labels(to).iter().flat_map(|labels| labels.iter()) {
            match (self.environment.field(from, name), self.environment.field(to, name)) {
                (Some((_, member)), Some((_, wanted))) => self.subtype(member, wanted, blame)?,
                _ => return Err(Failure::LacksMember(name.clone())),
            }
        }
        Ok(())
    }

    /// Any data goes into `Dynamic`, and may be checked out of it. Unknown parts coming out stay `Dynamic`.
    fn crosses_dynamic(&mut self, ty: Type, entering: bool, blame: &Blame<'p>) -> Outcome {
        let dynamic = self.builtin(Builtin::Dynamic);
        let cross = |solver: &mut Self, part| match entering {
            true => solver.subtype(part, dynamic, blame),
            false => solver.subtype(dynamic, part, blame),
        };
        if let Some((_, unsolved)) = self.unsolved(ty) {
            let Demand::Record(literal) = unsolved.demand else { return Ok(()) };
            return literal.types.iter().try_for_each(|&field| cross(self, field));
        }
        match self.node(ty).parts() {
            (Head::Function | Head::Trait(_) | Head::Effect | Head::Forall(_), _) => {
                Err(Failure::NotData(ty))
            }
            (Head::Higher, &[constructor, _]) if !entering && self.is_unknown(constructor) => {
                let list = self.builtin(Builtin::List);
                self.unify(constructor, list, blame)?;
                cross(self, ty)
            }
            (Head::Builtin(_) | Head::Record(_), parts) => {
                parts.iter().try_for_each(|&part| cross(self, part))
            }
            _ => {
                self.code_in(ty, &mut FxHashSet::default()).map_or(Ok(()), |code| Err(Failure::NotData(code)))
            }
        }
    }

    /// A part of a type that is not data. A `Packable` type is as good as its arguments.
    fn code_in(&mut self, ty: Type, seen: &mut FxHashSet<Type>) -> Option<Type> {
        let ty = self.resolve(ty);
        let node = self.node(ty);
        let mut parts = node.arguments.to_vec();
        match node.head {
            _ if !seen.insert(ty) => return None,
            Head::Function | Head::Trait(_) | Head::Effect | Head::Forall(_) => return Some(ty),
            Head::Defined(id) if self.environment.packing(ty).is_none() => {
                parts.extend(self.environment.structures[id].iter().flat_map(crate::Structure::parts));
            }
            _ => {}
        }
        parts.into_iter().find_map(|part| self.code_in(part, seen))
    }

    /// Every effect of `row` must be in `allowed`.
    pub fn subrow(&mut self, row: Type, allowed: Type, blame: &Blame<'p>) -> Outcome {
        let (row, allowed) = (self.zonk(row), self.zonk(allowed));
        let present = self.environment.types.row_members(allowed);
        let mut extra = self.environment.types.row_members(row);
        extra.retain(|member| !present.contains(member));
        if let Some(&rest) = present.iter().find(|&&member| self.unsolved(member).is_some()) {
            let more = self.make(Head::Row, extra.clone());
            if self.record_flow_within(more, rest, allowed, blame) || extra.is_empty() {
                return Ok(());
            }
            extra.push(self.fresh(Demand::Row, blame.span));
            let grown = self.make(Head::Row, extra);
            return self.unify_row_variable(rest, grown);
        }
        for member in extra {
            if self.unsolved(member).is_none() {
                return Err(Failure::Effect(member));
            }
            if !self.record_flow(member, allowed, blame) {
                self.unify_row_variable(member, allowed)?;
            }
        }
        Ok(())
    }

    fn unify_row_variable(&mut self, variable: Type, row: Type) -> Outcome {
        if let Some((variable, unsolved)) = self.unsolved(variable) {
            self.confine(row, Some(variable), unsolved.level)?;
            self.set(variable, State::Solved(row));
        }
        Ok(())
    }

    /// Opens a `forall` with rigid parameters of the current level, and gives its body.
    pub fn skolemize(
        &mut self,
        forall: Type,
        size: u32,
        span: sinter_diagnostics::Span,
    ) -> (Vec<Parameter>, Type) {
        let names = self.environment.binder_names.get(&forall).cloned();
        let names = names.unwrap_or_else(|| vec!["".into(); size as usize]);
        let parameters: Vec<Parameter> =
            names.into_iter().map(|name| self.environment.new_parameter(name, span)).collect();
        let arguments: Vec<Type> =
            parameters.iter().map(|&each| self.environment.types.parameter(each)).collect();
        let parts = self.environment.types.open(forall, &arguments);
        for &parameter in &parameters {
            let info = &mut self.environment.parameters[parameter];
            info.level = self.level;
            info.may_be_number = parts.len() > 1;
            info.sealed = Some(parts[1..].to_vec());
        }
        (parameters, parts[0])
    }
}

/// Whether a type holds every integer between two bounds exactly.
fn holds_all(ty: &Node, (low, high): (i128, i128)) -> bool {
    let (lowest, highest) = match (&ty.head, ty.integer_bounds()) {
        (Head::Builtin(Builtin::Int), _) => return true,
        (Head::Builtin(Builtin::Real | Builtin::F64), _) => {
            (-(1 << f64::MANTISSA_DIGITS), 1 << f64::MANTISSA_DIGITS)
        }
        (Head::Builtin(Builtin::F32), _) => (-(1 << f32::MANTISSA_DIGITS), 1 << f32::MANTISSA_DIGITS),
        (_, Some(bounds)) => bounds,
        _ => return false,
    };
    lowest <= low && high <= highest
}
