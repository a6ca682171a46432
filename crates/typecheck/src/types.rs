//! General types. Every type is a head applied to arguments, and is interned, so equal types have
//! equal ids and a type that doubles at each step still takes linear space.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use cranelift_entity::{PrimaryMap, entity_impl};
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use sinter_resolve::program::{ClassId, DefinitionId};
use sinter_resolve::tree::Key;
pub use sinter_resolve::written::{Builtin, Operation, VariableId as Parameter};
use smol_str::SmolStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type(u32);
entity_impl!(Type);

/// An existential: a type that inference has yet to find.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(pub(crate) u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// The type of what had an error. It fits everything.
    Error,
    Variable(Variable),
    /// A rigid type parameter.
    Parameter(Parameter),
    /// Parameter `index` of the `Forall` that is `depth` further out, so renaming changes nothing.
    Bound {
        depth: u32,
        index: u32,
    },
    Builtin(Builtin),
    /// Both bounds included.
    Range(i128, i128),
    /// Of a parameter and a result.
    Function,
    Defined(DefinitionId),
    /// The arguments and then the expansion. Kept only so that messages spell types as the user did.
    Alias(DefinitionId),
    Record(Labels),
    /// Members are sorted by name.
    Trait(Labels),
    /// Of a body and then its class bounds, with this many parameters.
    Forall(u32),
    /// Of a row and a result.
    Effect,
    /// A set of effect labels and of variables that stand for further rows.
    Row,
    Label(SmolStr),
    Static,
    /// `f a`: of a variable or parameter, and then what it is applied to.
    Higher,
    /// One whose operands are not all known, or that has no result.
    Operation(Operation),
    Natural(u64),
    /// A size or a row that only the run will show. It is equal to any other.
    Gradual,
    Text(SmolStr),
    /// Not a type but a bound: the arguments have an instance.
    Class(ClassId),
    /// A bound: the first argument has a member at `key`, which is used as the second.
    Member {
        key: Key,
        access: Access,
    },
    /// The value check's own: a type as the world outside the program sees it, with `Packable` parts
    /// unpacked; what a computation is applied to; and an object of another language.
    Outside,
    Token,
    Handle,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    Read,
    Write,
    /// By a pattern, which must see the member's very type.
    Match,
}

/// The names of fields or members, in order.
#[derive(Clone, Debug)]
pub struct Labels(Rc<IndexSet<SmolStr, FxBuildHasher>>);

impl Labels {
    pub fn position(&self, name: &str) -> Option<usize> {
        self.0.get_index_of(name)
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &SmolStr> {
        self.0.iter()
    }

    pub fn same_set(&self, other: &Labels) -> bool {
        self.0 == other.0
    }
}

impl FromIterator<SmolStr> for Labels {
    fn from_iter<Names: IntoIterator<Item = SmolStr>>(names: Names) -> Self {
        Self(Rc::new(names.into_iter().collect()))
    }
}

impl PartialEq for Labels {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0) || self.iter().eq(other.iter())
    }
}

impl Eq for Labels {}

impl Hash for Labels {
    fn hash<State: Hasher>(&self, state: &mut State) {
        self.iter().for_each(|name| name.hash(state));
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub head: Head,
    pub arguments: Box<[Type]>,
}

impl Node {
    pub fn parts(&self) -> (&Head, &[Type]) {
        (&self.head, &self.arguments)
    }

    /// The lowest and highest value of a range or fixed-width integer type.
    pub fn integer_bounds(&self) -> Option<(i128, i128)> {
        match self.head {
            Head::Range(low, high) => Some((low, high)),
            Head::Builtin(Builtin::Fixed { signed: true, bits }) => {
                Some((-(1 << (bits - 1)), (1 << (bits - 1)) - 1))
            }
            Head::Builtin(Builtin::Fixed { signed: false, bits }) => Some((0, (1 << bits) - 1)),
            _ => None,
        }
    }
}

/// A kind of part that a type may have somewhere inside, so that traversals can skip those without.
#[derive(Clone, Copy)]
pub enum Part {
    Variable = 1,
    Parameter = 2,
    Bound = 4,
    Alias = 8,
    Error = 16,
    Operation = 32,
}

pub type Substitution = FxHashMap<Parameter, Type>;

#[derive(Default)]
pub struct Types {
    /// Each with the kinds of part that it has, its size and its depth.
    nodes: PrimaryMap<Type, (Rc<Node>, u8, u32, u32)>,
    ids: FxHashMap<Rc<Node>, Type>,
    canonical: FxHashMap<Type, Type>,
    /// The fields of each declared record, so that operations can take one as a row.
    pub(crate) records: FxHashMap<DefinitionId, DeclaredRecord>,
}

#[derive(Clone)]
pub(crate) struct DeclaredRecord {
    pub parameters: Vec<Parameter>,
    /// An undeclared record with the same fields.
    pub row: Type,
}

impl Types {
    pub fn node(&self, ty: Type) -> Rc<Node> {
        self.nodes[ty].0.clone()
    }

    pub fn head(&self, ty: Type) -> &Head {
        &self.nodes[ty].0.head
    }

    pub fn has(&self, ty: Type, part: Part) -> bool {
        self.nodes[ty].1 & part as u8 != 0
    }

    /// How many parts a type has when it is written out.
    pub fn size(&self, ty: Type) -> u32 {
        self.nodes[ty].2
    }

    pub fn depth(&self, ty: Type) -> u32 {
        self.nodes[ty].3
    }

    /// Makes a type in normal form: rows are flat sets, `<> T` is `T`, and `f a` with `f` known is direct.
    pub fn make(&mut self, head: Head, arguments: impl Into<Vec<Type>>) -> Type {
        let mut arguments = arguments.into();
        match (&head, arguments.as_slice()) {
            (Head::Row, members) => {
                arguments = members.iter().flat_map(|&member| self.row_members(member)).collect();
                arguments.sort_unstable();
                arguments.dedup();
            }
            (Head::Effect, &[row, inner]) if self.row_members(row).is_empty() => return inner,
            (&Head::Operation(operation), operands) => {
                if let Some(result) = self.operate(operation, operands) {
                    return result;
                }
            }
            (Head::Higher, &[only]) => return only,
            (Head::Higher, &[first, ref rest @ ..]) => {
                let first = self.node(first);
                if matches!(first.head, Head::Error) {
                    return self.error();
                }
                if !matches!(first.head, Head::Variable(_) | Head::Parameter(_) | Head::Bound { .. }) {
                    return self.make(first.head.clone(), [&first.arguments, rest].concat());
                }
            }
            _ => {}
        }
        let node = Node { head, arguments: arguments.into() };
        if let Some(&known) = self.ids.get(&node) {
            return known;
        }
        let own = match node.head {
            Head::Variable(_) => Part::Variable as u8,
            Head::Parameter(_) => Part::Parameter as u8,
            Head::Bound { .. } => Part::Bound as u8,
            Head::Alias(_) | Head::Static => Part::Alias as u8,
            Head::Error => Part::Error as u8,
            Head::Operation(_) | Head::Gradual => Part::Operation as u8,
            _ => 0,
        };
        let parts = node.arguments.iter().fold(own, |parts, &argument| parts | self.nodes[argument].1);
        let size = node.arguments.iter().fold(1, |size, &argument| self.size(argument).saturating_add(size));
        let depth = node.arguments.iter().map(|&argument| self.depth(argument) + 1).max().unwrap_or(0);
        let node = Rc::new(node);
        let ty = self.nodes.push((node.clone(), parts, size, depth));
        self.ids.insert(node, ty);
        ty
    }

    pub fn row_members(&self, row: Type) -> Vec<Type> {
        if *self.head(row) == Head::Row { self.node(row).arguments.to_vec() } else { vec![row] }
    }

    pub fn error(&mut self) -> Type {
        self.make(Head::Error, [])
    }

    pub fn builtin(&mut self, builtin: Builtin) -> Type {
        self.make(Head::Builtin(builtin), [])
    }

    pub fn parameter(&mut self, parameter: Parameter) -> Type {
        self.make(Head::Parameter(parameter), [])
    }

    pub fn list(&mut self, element: Type) -> Type {
        self.make(Head::Builtin(Builtin::List), [element])
    }

    pub fn optional(&mut self, inner: Type) -> Type {
        self.make(Head::Builtin(Builtin::Optional), [inner])
    }

    pub fn tuple(&mut self, parts: Vec<Type>) -> Type {
        self.make(Head::Builtin(Builtin::Tuple(parts.len() as u32)), parts)
    }

    pub fn function(&mut self, parameters: &[Type], result: Type) -> Type {
        parameters.iter().rfold(result, |result, &parameter| self.make(Head::Function, [parameter, result]))
    }

    /// Looks through aliases at the top.
    pub fn expand(&self, mut ty: Type) -> Type {
        while let (Head::Alias(_), [.., expansion]) = self.nodes[ty].0.parts() {
            ty = *expansion;
        }
        ty
    }

    /// The parameters along the arrows of a type, and what follows the last.
    pub fn signature(&self, mut ty: Type) -> (Vec<Type>, Type) {
        let mut parameters = vec![];
        while let (Head::Function, &[parameter, result]) = self.nodes[self.expand(ty)].0.parts() {
            parameters.push(parameter);
            ty = result;
        }
        (parameters, ty)
    }

    /// Rebuilds the parts of a type that have `part` inside. `replace` gets each of them, with the
    /// number of `Forall`s around it, and may give what stands in its place.
    pub fn rewrite(&mut self, ty: Type, part: Part, replace: &mut Replace) -> Type {
        self.rewrite_at(ty, 0, part, replace, &mut FxHashMap::default())
    }

    fn rewrite_at(
        &mut self,
        ty: Type,
        depth: u32,
        part: Part,
        replace: &mut Replace,
        done: &mut FxHashMap<(Type, u32), Type>,
    ) -> Type {
        if !self.has(ty, part) {
            return ty;
        }
        if let Some(known) = done.get(&(ty, depth)).copied().or_else(|| replace(self, ty, depth)) {
            return known;
        }
        let node = self.node(ty);
        if node.arguments.is_empty() {
            return ty;
        }
        let inner = depth + u32::from(matches!(node.head, Head::Forall(_)));
        let arguments: Vec<Type> = node
            .arguments
            .iter()
            .map(|&argument| self.rewrite_at(argument, inner, part, replace, done))
            .collect();
        let rewritten = self.make(node.head.clone(), arguments);
        done.insert((ty, depth), rewritten);
        rewritten
    }

    pub fn substitute(&mut self, ty: Type, substitution: &Substitution) -> Type {
        self.rewrite(ty, Part::Parameter, &mut |types, ty, _| match types.head(ty) {
            Head::Parameter(parameter) => substitution.get(parameter).copied(),
            _ => None,
        })
    }

    /// The body and then the bounds of a `Forall`, at these arguments.
    pub fn open(&mut self, forall: Type, arguments: &[Type]) -> Vec<Type> {
        let mut replace = |types: &mut Types, ty, at| match *types.head(ty) {
            Head::Bound { depth, index } if depth == at => arguments.get(index as usize).copied(),
            _ => None,
        };
        self.node(forall)
            .arguments
            .iter()
            .map(|&part| self.rewrite(part, Part::Bound, &mut replace))
            .collect()
    }

    /// Quantifies over those of `parameters` that the body uses, and gives them in their new order.
    pub fn close(&mut self, parameters: &[Parameter], body: Type, bounds: &[Type]) -> (Type, Vec<Parameter>) {
        let mut used = self.parameters_in(body);
        used.retain(|parameter| parameters.contains(parameter));
        if used.is_empty() {
            return (body, used);
        }
        let mut replace = |types: &mut Types, ty, depth| {
            let index = used.iter().position(|&each| *types.head(ty) == Head::Parameter(each))?;
            Some(types.make(Head::Bound { depth, index: index as u32 }, []))
        };
        let mut parts: Vec<Type> = [body]
            .iter()
            .chain(bounds)
            .map(|&part| self.rewrite(part, Part::Parameter, &mut replace))
            .collect();
        parts[1..].sort_unstable();
        (self.make(Head::Forall(used.len() as u32), parts), used)
    }

    /// The same type without aliases or `static`, which is how types are compared after checking.
    pub fn canonical(&mut self, ty: Type) -> Type {
        if !self.has(ty, Part::Alias) {
            return ty;
        }
        if let Some(&known) = self.canonical.get(&ty) {
            return known;
        }
        let canonical = match self.node(ty).parts() {
            (Head::Alias(_) | Head::Static, [.., inner]) => self.canonical(*inner),
            (head, arguments) => {
                let arguments: Vec<Type> =
                    arguments.iter().map(|&argument| self.canonical(argument)).collect();
                self.make(head.clone(), arguments)
            }
        };
        self.canonical.insert(ty, canonical);
        canonical
    }

    /// Like [`Self::canonical`], but an alias at the top stays.
    pub fn canonical_below(&mut self, ty: Type) -> Type {
        let node = self.node(ty);
        let arguments: Vec<Type> = node.arguments.iter().map(|&argument| self.canonical(argument)).collect();
        self.make(node.head.clone(), arguments)
    }

    /// The distinct leaves of one kind, from left to right.
    pub fn leaves(&self, ty: Type, part: Part) -> Vec<Type> {
        let (mut leaves, mut seen, mut waiting) = (vec![], FxHashSet::default(), vec![ty]);
        while let Some(ty) = waiting.pop() {
            if self.has(ty, part) && seen.insert(ty) {
                let arguments = &self.nodes[ty].0.arguments;
                leaves.extend(arguments.is_empty().then_some(ty));
                waiting.extend(arguments.iter().rev());
            }
        }
        leaves
    }

    pub fn parameters_in(&self, ty: Type) -> Vec<Parameter> {
        let parameter = |leaf| match *self.head(leaf) {
            Head::Parameter(parameter) => Some(parameter),
            _ => None,
        };
        self.leaves(ty, Part::Parameter).into_iter().filter_map(parameter).collect()
    }

    /// Extends `found` so that `pattern` becomes `ty`, choosing only `parameters`. Both are canonical.
    pub fn matches(
        &mut self,
        parameters: &[Parameter],
        pattern: Type,
        ty: Type,
        found: &mut Substitution,
    ) -> bool {
        if !self.has(pattern, Part::Parameter) && !self.has(pattern, Part::Operation) {
            return pattern == ty;
        }
        let (wanted, given) = (self.node(pattern), self.node(ty));
        match (wanted.parts(), given.parts()) {
            ((Head::Gradual, _), _) => true,
            ((Head::Parameter(parameter), _), _) if parameters.contains(parameter) => {
                *found.entry(*parameter).or_insert(ty) == ty
            }
            ((Head::Higher, [constructor, wanted @ ..]), (head, given)) => {
                let Some(split) = given.len().checked_sub(wanted.len()) else { return false };
                let partial = self.make(head.clone(), &given[..split]);
                self.matches(parameters, *constructor, partial, found)
                    && self.all_match(parameters, wanted, &given[split..], found)
            }
            ((head, wanted), (other, given)) => {
                head == other && self.all_match(parameters, wanted, given, found)
            }
        }
    }

    pub fn all_match(
        &mut self,
        parameters: &[Parameter],
        patterns: &[Type],
        types: &[Type],
        found: &mut Substitution,
    ) -> bool {
        patterns.len() == types.len()
            && patterns.iter().zip(types).all(|(&pattern, &ty)| self.matches(parameters, pattern, ty, found))
    }
}

pub type Replace<'a> = dyn FnMut(&mut Types, Type, u32) -> Option<Type> + 'a;

pub fn substitution(parameters: &[Parameter], arguments: &[Type]) -> Substitution {
    parameters.iter().copied().zip(arguments.iter().copied()).collect()
}
