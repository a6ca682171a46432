//! Monomorphic types. They are interned, so equal types have equal ids.

use cranelift_entity::{PrimaryMap, entity_impl};
use rustc_hash::FxHashMap;
use sinter_semantics::time::TemporalKind;
use smol_str::SmolStr;

/// A longer name is cut short, since sharing can make one astronomically long.
const LONGEST_NAME: usize = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Type(u32);
entity_impl!(Type);

impl Type {
    pub const BOOL: Type = Type(0);
    pub const INT: Type = Type(1);
    pub const BYTE: Type = Type(2);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NamedId(u32);
entity_impl!(NamedId);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum TypeKind {
    /// Has no values, so code that holds one never runs.
    Void,
    /// What a suspended computation is applied to. Like `()`, but never seen from outside.
    Token,
    Bool,
    Int,
    Fixed {
        signed: bool,
        bits: u8,
    },
    /// Both bounds included; they fit in `I64` or in `U64`. It has no arithmetic of its own.
    Range(i128, i128),
    Float(Float),
    Str,
    List(Type),
    Optional(Type),
    Tuple(Vec<Type>),
    /// Of one parameter: functions are curried.
    Function(Type, Type),
    Dynamic,
    /// An object of another language.
    Handle,
    Named(NamedId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Float {
    F32,
    F64,
    /// The same numbers as `F64`, under another name.
    Real,
}

#[derive(Clone, Debug)]
pub struct Named {
    /// As the user would write it, arguments included.
    pub name: String,
    pub body: NamedBody,
    /// Whether it may hold itself. Every cycle of types, function types aside, passes through one that does.
    pub recursive: bool,
    pub collection: Option<Collection>,
    /// Set for the library's `Date`, `Time` and `Duration`, whose outside forms are not those of their fields.
    pub temporal: Option<TemporalKind>,
}

/// What a wrapper is to other languages and to files, if it is one of the library's arrays or tables.
#[derive(Clone, Debug)]
pub enum Collection {
    /// With the size of each dimension, if that is known.
    Array(Vec<Option<u64>>),
    /// Each type is that of a list of a column's cells. `spare` is for the columns that are not named.
    Table { rows: Option<u64>, columns: Vec<(SmolStr, Type)>, spare: [Type; 5] },
}

#[derive(Clone, Debug)]
pub enum NamedBody {
    /// `constructor` is the class of an `object`.
    Record {
        names: Vec<SmolStr>,
        fields: Vec<Type>,
        constructor: Option<SmolStr>,
    },
    /// A product of one field, which from outside looks like that field.
    Wrapper(Type),
    Data(Vec<Constructor>),
}

#[derive(Clone, Debug)]
pub struct Constructor {
    pub name: SmolStr,
    pub fields: Vec<Type>,
}

#[derive(Clone, Debug)]
pub struct Types {
    kinds: PrimaryMap<Type, TypeKind>,
    ids: FxHashMap<TypeKind, Type>,
    pub named: PrimaryMap<NamedId, Named>,
}

impl Default for Types {
    fn default() -> Self {
        let mut types =
            Self { kinds: PrimaryMap::new(), ids: FxHashMap::default(), named: PrimaryMap::new() };
        types.intern(TypeKind::Bool);
        types.intern(TypeKind::Int);
        types.intern(TypeKind::Fixed { signed: false, bits: 8 });
        types
    }
}

impl Types {
    pub fn intern(&mut self, kind: TypeKind) -> Type {
        *self.ids.entry(kind).or_insert_with_key(|kind| self.kinds.push(kind.clone()))
    }

    pub fn kind(&self, ty: Type) -> &TypeKind {
        &self.kinds[ty]
    }

    pub fn function(&mut self, parameters: &[Type], result: Type) -> Type {
        parameters
            .iter()
            .rfold(result, |result, &parameter| self.intern(TypeKind::Function(parameter, result)))
    }

    /// The parameters along all the arrows of a type, and what follows the last.
    pub fn signature(&self, mut ty: Type) -> (Vec<Type>, Type) {
        let mut parameters = vec![];
        while let TypeKind::Function(parameter, result) = self.kinds[ty] {
            parameters.push(parameter);
            ty = result;
        }
        (parameters, ty)
    }

    pub fn body(&self, ty: Type) -> Option<&NamedBody> {
        match self.kinds[ty] {
            TypeKind::Named(id) => Some(&self.named[id].body),
            _ => None,
        }
    }

    pub fn collection(&self, ty: Type) -> Option<&Collection> {
        match self.kinds[ty] {
            TypeKind::Named(id) => self.named[id].collection.as_ref(),
            _ => None,
        }
    }

    pub fn temporal(&self, ty: Type) -> Option<TemporalKind> {
        match self.kinds[ty] {
            TypeKind::Named(id) => self.named[id].temporal,
            _ => None,
        }
    }

    /// The rank and the element type of an array.
    pub fn array(&self, ty: Type) -> Option<(usize, Type)> {
        let Collection::Array(sizes) = self.collection(ty)? else { return None };
        let mut inner = ty;
        loop {
            match self.kinds[inner] {
                TypeKind::List(element) => return Some((sizes.len(), element)),
                _ => inner = *self.fields(inner, 0)?.last()?,
            }
        }
    }

    /// The fields of one constructor. Products have constructor 0 alone; `Null` is 0, and a value is 1.
    pub fn fields(&self, ty: Type, constructor: u32) -> Option<&[Type]> {
        match (&self.kinds[ty], self.body(ty), constructor) {
            (TypeKind::Token | TypeKind::Optional(_) | TypeKind::Bool, _, 0) | (TypeKind::Bool, _, 1) => {
                Some(&[])
            }
            (TypeKind::Optional(inner), _, 1) | (_, Some(NamedBody::Wrapper(inner)), 0) => {
                Some(std::slice::from_ref(inner))
            }
            (TypeKind::Tuple(fields), _, 0) | (_, Some(NamedBody::Record { fields, .. }), 0) => Some(fields),
            (_, Some(NamedBody::Data(constructors)), _) => {
                constructors.get(constructor as usize).map(|each| &each.fields[..])
            }
            _ => None,
        }
    }

    /// Whether a type, or that of any data in it, passes a test.
    pub fn holds(&self, ty: Type, test: impl Fn(Type) -> bool) -> bool {
        let (mut pending, mut seen) = (vec![ty], rustc_hash::FxHashSet::default());
        while let Some(ty) = pending.pop() {
            match self.kind(ty) {
                _ if test(ty) => return true,
                _ if !seen.insert(ty) => {}
                TypeKind::List(element) => pending.push(*element),
                _ => pending
                    .extend((0..self.constructor_count(ty)).flat_map(|each| self.fields(ty, each)).flatten()),
            }
        }
        false
    }

    /// How many constructors a type has; none if it is not built from constructors.
    pub fn constructor_count(&self, ty: Type) -> u32 {
        match self.body(ty) {
            Some(NamedBody::Data(constructors)) => constructors.len() as u32,
            _ => (0..2).filter(|&constructor| self.fields(ty, constructor).is_some()).count() as u32,
        }
    }

    /// The lowest and highest value of a range or fixed-width integer type.
    pub fn integer_bounds(&self, ty: Type) -> Option<(i128, i128)> {
        match self.kinds[ty] {
            TypeKind::Range(low, high) => Some((low, high)),
            TypeKind::Fixed { signed: true, bits } => Some((-(1 << (bits - 1)), (1 << (bits - 1)) - 1)),
            TypeKind::Fixed { signed: false, bits } => Some((0, (1 << bits) - 1)),
            _ => None,
        }
    }

    /// A type as the user would write it.
    pub fn name(&self, ty: Type) -> String {
        let mut name = String::new();
        self.write_name(ty, false, &mut name);
        name
    }

    fn write_name(&self, ty: Type, nested: bool, out: &mut String) {
        if out.len() > LONGEST_NAME {
            return out.push('…');
        }
        let kind = &self.kinds[ty];
        let needs_parentheses = nested
            && match kind {
                TypeKind::Function(..) | TypeKind::Range(..) | TypeKind::Optional(_) => true,
                TypeKind::Named(id) => {
                    self.named[*id].name.contains(' ') && !self.named[*id].name.starts_with('{')
                }
                _ => false,
            };
        out.extend(needs_parentheses.then_some('('));
        match kind {
            TypeKind::Fixed { signed, bits } => *out += &format!("{}{bits}", if *signed { 'I' } else { 'U' }),
            TypeKind::Range(low, high) => *out += &format!("{low} upto {}", high + 1),
            TypeKind::Float(float) => *out += &format!("{float:?}"),
            TypeKind::Named(id) => *out += &self.named[*id].name,
            TypeKind::List(element) => {
                out.push('[');
                self.write_name(*element, false, out);
                out.push(']');
            }
            TypeKind::Optional(inner) => {
                out.push('?');
                self.write_name(*inner, true, out);
            }
            TypeKind::Tuple(parts) => {
                out.push('(');
                for (position, &part) in parts.iter().enumerate() {
                    out.extend((position > 0).then_some(", "));
                    self.write_name(part, false, out);
                }
                out.push(')');
            }
            TypeKind::Function(parameter, result) => {
                self.write_name(*parameter, matches!(self.kinds[*parameter], TypeKind::Function(..)), out);
                *out += " -> ";
                self.write_name(*result, false, out);
            }
            TypeKind::Void | TypeKind::Token | TypeKind::Bool | TypeKind::Int => *out += &format!("{kind:?}"),
            TypeKind::Str | TypeKind::Dynamic | TypeKind::Handle => *out += &format!("{kind:?}"),
        }
        out.extend(needs_parentheses.then_some(')'));
    }
}
