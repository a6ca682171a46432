//! C types, as far as calling a function depends on them.

use std::collections::HashMap;
use std::rc::Rc;

use super::Scalar;

/// What the compiler said of a probe.
#[derive(Default)]
pub struct Answers {
    /// The type of each name, and each name of a type, that the probe asked about.
    pub(super) types: HashMap<String, Type>,
    pub(super) structs: HashMap<StructId, Struct>,
}

#[derive(Clone, Debug)]
pub struct Type {
    /// As the source spells it, for messages.
    pub spelling: String,
    pub is_const: bool,
    pub shape: Shape,
}

#[derive(Clone, Debug)]
pub enum Shape {
    Void,
    Scalar(Scalar),
    Enumeration(Rc<Enumeration>),
    Pointer(Box<Type>),
    /// With its length, if that is known.
    Array(Box<Type>, Option<u64>),
    Function(Box<Prototype>),
    /// A struct or a union.
    Struct(StructId),
    /// `long double`, a vector, a complex number and the like.
    Other,
}

#[derive(Debug, PartialEq)]
pub struct Enumeration {
    pub scalar: Scalar,
    pub enumerators: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct StructId(pub usize);

#[derive(Debug, Default)]
pub struct Struct {
    /// Its tag, or else a `typedef` of it.
    pub name: Option<String>,
    /// Whether the file shows its members.
    pub is_complete: bool,
    pub is_union: bool,
    pub members: Vec<Member>,
}

#[derive(Debug)]
pub struct Member {
    /// Empty for a struct or a union whose own members count as this one's.
    pub name: String,
    pub ty: Type,
    pub is_bit_field: bool,
}

#[derive(Clone, Debug)]
pub struct Prototype {
    pub parameters: Vec<Type>,
    pub result: Type,
    pub is_variadic: bool,
}

impl Answers {
    pub(super) fn structure(&self, ty: &Type) -> Option<&Struct> {
        if let Shape::Struct(id) = ty.shape { self.structs.get(&id) } else { None }
    }

    /// Those of a struct's unnamed structs too.
    pub(super) fn members<'a>(&'a self, structure: &'a Struct) -> Vec<&'a Member> {
        let flatten = |member: &'a Member| match self.structure(&member.ty) {
            _ if !member.name.is_empty() => vec![member],
            Some(inner) if !inner.is_union => self.members(inner),
            _ => vec![],
        };
        structure.members.iter().flat_map(flatten).collect()
    }

    /// A type that a shim can declare a variable of, and that is stored and passed as `ty` is.
    pub(super) fn storage(&self, ty: &Type) -> Option<String> {
        match &ty.shape {
            Shape::Void => Some("void".into()),
            Shape::Scalar(_) | Shape::Enumeration(_) => Some(ty.number()?.built_in_spelling().into()),
            Shape::Pointer(_) => Some("void *".into()),
            Shape::Struct(_) => self.structure(ty).filter(|found| found.is_complete)?.name.clone(),
            Shape::Array(..) | Shape::Function(_) | Shape::Other => None,
        }
    }
}

impl Type {
    pub fn new(spelling: impl Into<String>, shape: Shape) -> Type {
        Type { spelling: spelling.into(), is_const: false, shape }
    }

    pub fn void() -> Type {
        Type::new("void", Shape::Void)
    }

    pub fn constant(self) -> Type {
        let spelling = match self.shape {
            Shape::Pointer(_) => self.declare("const"),
            _ => format!("const {}", self.spelling),
        };
        Type { spelling, is_const: true, shape: self.shape }
    }

    pub fn pointer(self) -> Type {
        let spelling = match &self.shape {
            Shape::Function(prototype) => prototype.declare("(*)"),
            _ => self.declare("*"),
        };
        Type::new(spelling, Shape::Pointer(Box::new(self)))
    }

    pub fn declare(&self, name: &str) -> String {
        let is_joined = self.spelling.ends_with('*');
        format!("{}{}{name}", self.spelling, if is_joined { "" } else { " " })
    }

    /// What a pointer points to.
    pub fn target(&self) -> Option<&Type> {
        if let Shape::Pointer(target) = &self.shape { Some(target) } else { None }
    }

    /// What a pointer lets C change.
    pub fn changeable(&self) -> Option<&Type> {
        self.target().filter(|target| !target.is_const && !matches!(target.shape, Shape::Function(_)))
    }

    /// Of a function, or of a pointer to one.
    pub fn prototype(&self) -> Option<&Prototype> {
        if let Shape::Function(prototype) = &self.target().unwrap_or(self).shape {
            Some(prototype)
        } else {
            None
        }
    }

    pub fn number(&self) -> Option<Scalar> {
        match &self.shape {
            Shape::Scalar(scalar) => Some(*scalar),
            Shape::Enumeration(enumeration) => Some(enumeration.scalar),
            _ => None,
        }
    }

    pub fn is_void(&self) -> bool {
        matches!(self.shape, Shape::Void)
    }

    pub fn is_integer(&self) -> bool {
        matches!(self.shape, Shape::Scalar(scalar) if scalar.is_integer())
    }

    pub fn is_byte(&self) -> bool {
        matches!(self.shape, Shape::Scalar(scalar) if scalar.is_byte())
    }

    pub fn is_void_pointer(&self) -> bool {
        self.target().is_some_and(Type::is_void)
    }

    /// Whether two types are the same but for `const` and for their spellings.
    pub fn is_same(&self, other: &Type) -> bool {
        match (&self.shape, &other.shape) {
            (Shape::Void, Shape::Void) => true,
            (Shape::Scalar(one), Shape::Scalar(other)) => one == other,
            (Shape::Enumeration(one), Shape::Enumeration(other)) => one == other,
            (Shape::Struct(one), Shape::Struct(other)) => one == other,
            (Shape::Pointer(one), Shape::Pointer(other)) => one.is_same(other),
            (Shape::Array(one, length), Shape::Array(other, same)) => length == same && one.is_same(other),
            (Shape::Function(one), Shape::Function(other)) => {
                let mut pairs = one.parameters.iter().zip(&other.parameters);
                one.parameters.len() == other.parameters.len()
                    && one.result.is_same(&other.result)
                    && pairs.all(|(one, other)| one.is_same(other))
            }
            _ => false,
        }
    }
}

impl Prototype {
    pub fn declare(&self, name: &str) -> String {
        self.declare_with(name, &[])
    }

    /// With the names of those parameters that have one.
    pub fn declare_with(&self, name: &str, names: &[Option<String>]) -> String {
        let declare = |(position, ty): (usize, &Type)| match names.get(position) {
            Some(Some(name)) if ty.spelling.contains("(*)") => {
                ty.spelling.replacen("(*)", &format!("(*{name})"), 1)
            }
            Some(Some(name)) => ty.declare(name),
            _ => ty.spelling.clone(),
        };
        let mut parameters: Vec<String> = self.parameters.iter().enumerate().map(declare).collect();
        if self.is_variadic {
            parameters.push("...".into());
        } else if parameters.is_empty() {
            parameters.push("void".into());
        }
        format!("{}({})", self.result.declare(name), parameters.join(", "))
    }
}
