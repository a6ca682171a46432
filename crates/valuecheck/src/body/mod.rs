//! Translates a checked body, at one choice of its type parameters, into the core language.
//!
//! An expression is translated along with the arguments that it is about to be given. So a lambda
//! that is applied, or a computation that is run, never becomes a closure, and its tail calls stay so.

mod branches;
mod calls;
mod demands;
mod index;
mod repetition;
mod sharing;
mod values;
mod variables;

use std::cell::RefCell;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use sinter_diagnostics::Diagnostic;
use sinter_ir::{BlockId, Exit, FunctionId, interpret};
use sinter_resolve::program::TermId;
use sinter_resolve::tree::{LocalId, Timing};
use sinter_typecheck::typed::{Binding, Expression, Kind};
use sinter_typecheck::types::{Head, Parameter, Substitution, Type};

pub use self::index::Index;
use self::sharing::Sharing;
use crate::instances::Statics;
use crate::lowering::Lowering;
use crate::write::{Value, Writer, locals};

/// One instance of a term, a local function or a generic value.
struct Context<'p> {
    term: TermId,
    index: Rc<Index<'p>>,
    types: Substitution,
    statics: Rc<FxHashMap<LocalId, (interpret::Value, Type)>>,
    parent: Option<Rc<Context<'p>>>,
    depth: usize,
    /// The instances of the local functions that are defined directly inside.
    functions: RefCell<FxHashMap<(LocalId, Vec<Type>), FunctionId>>,
    nesting: RefCell<FxHashMap<LocalId, Nesting>>,
}

#[derive(Default)]
struct Nesting {
    /// The type arguments of the instances of a local function that are being written, one inside another.
    chain: Vec<Vec<Type>>,
    /// Why it gets no more instances.
    endless: Option<Diagnostic>,
}

struct Translator<'w, 'l, 'p> {
    out: &'w mut Writer<'l, 'p>,
    context: Rc<Context<'p>>,
    /// The variables that have been computed on the way to the current block.
    values: IndexMap<LocalId, Value, FxBuildHasher>,
    /// The shared `where` values that are in scope, and all their memos as they are now.
    sharings: Vec<Sharing<'p>>,
    memos: Vec<Value>,
}

#[derive(Clone, Copy)]
enum Destination {
    Return,
    /// The block takes the value, and then the memos that there were before the branches.
    Join(BlockId),
}

pub fn write<'p>(
    out: &mut Writer<'_, 'p>,
    term: TermId,
    position: usize,
    types: Substitution,
    statics: &Statics,
    arguments: &[Value],
) {
    let (body, source) =
        (&out.lowering.bodies[term][position], &out.lowering.program.terms[term].bodies[position]);
    let index = out
        .lowering
        .indexes
        .entry((term, position))
        .or_insert_with(|| Rc::new(Index::new(body, source)))
        .clone();
    let parameters = leading_parameters(&body.expression);
    let known = |(position, value): &(usize, interpret::Value)| {
        Some((*parameters.get(*position)?, (value.clone(), arguments[*position].ty)))
    };
    let statics = Rc::new(statics.iter().filter_map(known).collect());
    let (functions, nesting) = Default::default();
    let context =
        Rc::new(Context { term, index, types, statics, parent: None, depth: 0, functions, nesting });
    Translator::new(out, context, &[], &[]).deliver(
        &body.expression,
        arguments.to_vec(),
        Destination::Return,
    );
}

/// How many parameters the function for a definition of type `ty` has. If what follows the written
/// ones is a computation, the function runs it too.
pub fn arity(lowering: &mut Lowering, definition: &Expression, ty: Type) -> usize {
    let written = leading_parameters(definition).len();
    let rest = lowering.signature(ty, written).result;
    written + usize::from(*lowering.environment.types.head(rest) == Head::Effect)
}

fn leading_parameters(mut expression: &Expression) -> Vec<LocalId> {
    let mut all = vec![];
    while let Kind::Lambda(parameters, body) = &expression.kind {
        all.extend(parameters);
        expression = body;
    }
    all
}

impl<'p> Context<'p> {
    fn inner(self: &Rc<Self>, parameters: &[Parameter], arguments: &[Type]) -> Rc<Self> {
        let mut types = self.types.clone();
        types.extend(parameters.iter().copied().zip(arguments.iter().copied()));
        let (index, statics, (functions, nesting)) =
            (self.index.clone(), self.statics.clone(), Default::default());
        Rc::new(Self {
            term: self.term,
            index,
            types,
            statics,
            parent: Some(self.clone()),
            depth: self.depth + 1,
            functions,
            nesting,
        })
    }

    fn at_depth(self: &Rc<Self>, depth: usize) -> Rc<Self> {
        match &self.parent {
            Some(parent) if self.depth > depth => parent.at_depth(depth),
            _ => self.clone(),
        }
    }

    fn ground(&self, lowering: &mut Lowering, ty: Type) -> Type {
        let types = &mut lowering.environment.types;
        let ty = types.substitute(ty, &self.types);
        types.canonical(ty)
    }
}

impl<'w, 'l, 'p> Translator<'w, 'l, 'p> {
    fn new(
        out: &'w mut Writer<'l, 'p>,
        context: Rc<Context<'p>>,
        names: &[LocalId],
        values: &[Value],
    ) -> Self {
        let values = names.iter().copied().zip(values.iter().copied()).collect();
        Self { out, context, values, sharings: vec![], memos: vec![] }
    }

    fn ground(&mut self, ty: Type) -> Type {
        self.context.ground(self.out.lowering, ty)
    }

    fn place(&mut self, expression: &Expression) {
        self.out.place(expression.span, self.context.term);
    }

    fn value(&mut self, expression: &'p Expression) -> Value {
        Value { ty: self.ground(expression.ty), ..self.applied(expression, vec![]) }
    }

    fn applied(&mut self, expression: &'p Expression, mut arguments: Vec<Value>) -> Value {
        let expression = self.enter(expression, &mut arguments);
        if !matches!(expression.kind, Kind::Guards(..) | Kind::Logical(..) | Kind::Match(_)) {
            return self.straight(expression, arguments);
        }
        let ty = self.ground(expression.ty);
        let ty = self.out.lowering.signature(ty, arguments.len()).result;
        let sharings = self.sharings.len();
        let types: Vec<Type> = [ty].into_iter().chain(self.memos.iter().map(|memo| memo.ty)).collect();
        let represented: Vec<_> = types.iter().map(|&ty| self.out.lowering.represent(ty)).collect();
        let done = self.out.builder.block(&represented);
        self.deliver(expression, arguments, Destination::Join(done));

        let parameters = self.out.builder.enter(done).into_iter().zip(types);
        let mut joined: Vec<Value> = parameters.map(|(local, ty)| Value { local, ty }).collect();
        self.sharings.truncate(sharings);
        self.memos = joined.split_off(1);
        joined[0]
    }

    /// Computes an expression, and ends the block by sending its value on.
    fn deliver(&mut self, expression: &'p Expression, mut arguments: Vec<Value>, destination: Destination) {
        let expression = self.enter(expression, &mut arguments);
        match &expression.kind {
            Kind::Guards(guards, otherwise) => self.guards(guards, otherwise, &arguments, destination),
            Kind::Logical(connective, left, right) => self.logical(*connective, left, right, destination),
            Kind::Match(matching) => self.matching(matching, &arguments, destination),
            _ => {
                let value = self.straight(expression, arguments);
                self.send(value, destination);
            }
        }
    }

    fn send(&mut self, value: Value, destination: Destination) {
        match destination {
            Destination::Return => self.out.finish(value),
            Destination::Join(block) => {
                let memo_count = self.out.builder.function.blocks[block].parameters.len() - 1;
                let carried = [&[value], &self.memos[..memo_count]].concat();
                self.out.builder.exit(Exit::Jump(block, locals(&carried)));
            }
        }
    }

    /// Goes into the forms whose value is that of an expression inside them, and gives the innermost.
    fn enter(&mut self, mut expression: &'p Expression, arguments: &mut Vec<Value>) -> &'p Expression {
        loop {
            expression = match &expression.kind {
                Kind::Let(bindings, body) => {
                    self.share_block(bindings, body);
                    for binding in bindings {
                        if let Binding::Value { variables, value, timing } = binding
                            && *timing != Timing::OnDemand
                        {
                            self.bind(variables, value);
                        }
                    }
                    body
                }
                Kind::Lambda(parameters, body) if parameters.len() <= arguments.len() => {
                    self.values.extend(parameters.iter().copied().zip(arguments.drain(..parameters.len())));
                    body
                }
                Kind::Suspend(row, inner) | Kind::Run(row, inner) if self.is_pure(*row) => inner,
                Kind::Run(_, inner) => {
                    arguments.insert(0, self.out.token());
                    inner
                }
                Kind::Suspend(_, inner) if !arguments.is_empty() => {
                    arguments.remove(0);
                    inner
                }
                Kind::Coerce(inner, _) => {
                    let (from, to) = (self.ground(inner.ty), self.ground(expression.ty));
                    match self.only_suspends(from, to) {
                        _ if self.out.is_same(from, to) && !self.out.needs_sizes(from, to) => {}
                        Some(result) if !arguments.is_empty() && self.out.is_same(from, result) => {
                            arguments.remove(0);
                        }
                        _ => return expression,
                    }
                    inner
                }
                _ => return expression,
            };
        }
    }

    fn is_pure(&mut self, row: Type) -> bool {
        let row = self.ground(row);
        self.out.lowering.environment.types.row_members(row).is_empty()
    }

    /// The result of the computation `to`, if a coercion from `from` makes a plain value into one.
    fn only_suspends(&mut self, from: Type, to: Type) -> Option<Type> {
        let (Head::Effect, &[_, result]) = self.out.node(to).parts() else { return None };
        self.out.is_deeper(to, from, &Head::Effect).then_some(result)
    }
}
