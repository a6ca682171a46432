//! How values look to a C program that calls a library. The header and the runtime both follow this file.
//!
//! | [`Form`] | in C |
//! | --- | --- |
//! | `Nothing` | left out wherever it would stand |
//! | `Text`, `OptionalText`, `Json` | `const char *` |
//! | `List` | `struct { const T *data; size_t length; }` |
//! | `Tensor` | `struct { const T *data; size_t shape[RANK]; }` |
//! | `Optional` | `struct { bool is_present; T value; }` |
//! | `Link` | `const T *` |
//! | `Struct` | its members, or one unused byte if it has none |
//! | `Enumeration` | `int32_t` |
//! | `Union` | `struct { int32_t tag; union { ... } as; }`, with a struct for each constructor |
//! | `Function` | `struct { int (*call)(void *context, ...); void *context; }` |
//! | `Object` | a pointer to an incomplete struct |
//! | `Table` | `struct { struct ArrowSchema *schema; struct ArrowArray *array; }` |

use std::collections::HashSet;

use crate::manifest::{EntryIndex, Field, Kind, Manifest, TypeIndex, Width};

const POINTER_SIZE: usize = 8;
const TAG_SIZE: usize = 4;
/// C passes structs on the stack, so a larger one is of no use.
const LARGEST_SIZE: usize = 1 << 16;

/// What a function of the library returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
pub enum Status {
    Ok = 0,
    Error = 1,
    WrongArgument = 2,
    StackOverflow = 3,
    OutOfMemory = 4,
    Interrupted = 5,
    Exit = 6,
}

#[derive(Clone, Debug)]
pub struct Layout {
    pub form: Form,
    pub size: usize,
    pub alignment: usize,
    /// Whether a result of this type must be freed.
    pub owns_memory: bool,
    /// The type itself, or the one inside its wrappers that gives it this form.
    pub definer: TypeIndex,
}

#[derive(Clone, Debug)]
pub enum Form {
    Nothing,
    Bool,
    Integer(Width),
    F32,
    F64,
    Text,
    /// Null stands for `Null`.
    OptionalText,
    /// A `Dynamic`, as its JSON.
    Json,
    List {
        element: TypeIndex,
    },
    Tensor {
        element: TypeIndex,
        rank: usize,
    },
    Optional {
        value: Member,
    },
    /// An optional that its own value contains, as in a linked list. Null stands for `Null`.
    Link {
        target: TypeIndex,
    },
    Struct(Vec<Member>),
    Enumeration,
    /// The members of each constructor.
    Union(Vec<Vec<Member>>),
    Function {
        call: EntryIndex,
    },
    Object,
    Table,
}

#[derive(Clone, Copy, Debug)]
pub struct Member {
    pub type_index: TypeIndex,
    /// From the start of the whole value.
    pub offset: usize,
    /// Set for a constructor's field that contains the constructor's own type.
    pub is_pointer: bool,
}

/// The layout of each of a manifest's types. One that is endless or too large for C has none.
pub struct Layouts(Vec<Option<Layout>>);

impl Layouts {
    pub fn new(manifest: &Manifest) -> Self {
        let count = manifest.types.len();
        let mut planner = Planner { manifest, layouts: vec![None; count], is_started: vec![false; count] };
        for index in 0..count {
            planner.layout(index as TypeIndex);
        }
        Self(planner.layouts)
    }

    #[inline]
    pub fn get(&self, index: TypeIndex) -> Option<&Layout> {
        self.0.get(index as usize)?.as_ref()
    }
}

struct Planner<'a> {
    manifest: &'a Manifest,
    layouts: Vec<Option<Layout>>,
    /// A type that is met again before it is finished contains itself, and so finds no layout.
    is_started: Vec<bool>,
}

/// Members that lie one after another.
#[derive(Default)]
struct Row {
    members: Vec<Member>,
    size: usize,
    alignment: usize,
    owns_memory: bool,
}

impl Planner<'_> {
    fn layout(&mut self, index: TypeIndex) -> Option<Layout> {
        let position = index as usize;
        if !std::mem::replace(&mut self.is_started[position], true) {
            self.layouts[position] = self.plan(index).filter(|layout| layout.size <= LARGEST_SIZE);
        }
        self.layouts[position].clone()
    }

    fn plan(&mut self, index: TypeIndex) -> Option<Layout> {
        let scalar = |form, size: usize| Layout {
            form,
            size,
            alignment: size.max(1),
            owns_memory: false,
            definer: index,
        };
        let pointers = |form, count: usize| Layout {
            form,
            size: count * POINTER_SIZE,
            alignment: POINTER_SIZE,
            owns_memory: true,
            definer: index,
        };
        let described = &self.manifest.types[index as usize];
        Some(match &described.kind {
            Kind::Void | Kind::Unit => scalar(Form::Nothing, 0),
            Kind::Bool => scalar(Form::Bool, 1),
            Kind::Fixed { width: Some(width), .. } => {
                scalar(Form::Integer(*width), usize::from(width.bits / 8))
            }
            Kind::Int | Kind::Fixed { .. } => scalar(Form::Integer(Width { bits: 64, is_signed: true }), 8),
            Kind::F32 => scalar(Form::F32, 4),
            Kind::F64 => scalar(Form::F64, 8),
            Kind::Enumeration(_) => scalar(Form::Enumeration, TAG_SIZE),
            Kind::Str | Kind::Temporal(..) => pointers(Form::Text, 1),
            Kind::Dynamic => pointers(Form::Json, 1),
            Kind::Handle => pointers(Form::Object, 1),
            Kind::Table(_) => pointers(Form::Table, 2),
            Kind::Function { call, .. } => pointers(Form::Function { call: *call }, 2),
            Kind::List { element, .. } => pointers(Form::List { element: *element }, 2),
            Kind::Wrapper(_) if let rank @ 2.. = described.sizes.len() => {
                pointers(Form::Tensor { element: self.tensor_element(index)?, rank }, 1 + rank)
            }
            Kind::Wrapper(wrapped) => {
                let inner = wrapped.fields.first()?.type_index;
                match self.kind(inner) {
                    // All foreign objects are handles. Only the wrapper tells their types apart.
                    Kind::Handle => pointers(Form::Object, 1),
                    _ => self.layout(inner)?,
                }
            }
            Kind::Optional { inner, .. } if self.contains(*inner, index) => {
                pointers(Form::Link { target: *inner }, 1)
            }
            Kind::Optional { inner, .. } if matches!(self.layout(*inner)?.form, Form::Text) => {
                pointers(Form::OptionalText, 1)
            }
            Kind::Optional { inner, .. } => self.optional(index, *inner)?,
            Kind::Tuple(fields) | Kind::Record { fields, .. } => {
                let row = self.row(&fields.fields, None)?;
                let size = row.size.max(1).next_multiple_of(row.alignment);
                let Row { members, alignment, owns_memory, .. } = row;
                Layout { form: Form::Struct(members), size, alignment, owns_memory, definer: index }
            }
            Kind::Sum(constructors) => {
                let rows = constructors.iter().map(|each| self.row(&each.fields.fields, Some(index)));
                union(index, rows.collect::<Option<_>>()?)
            }
        })
    }

    fn optional(&mut self, index: TypeIndex, inner: TypeIndex) -> Option<Layout> {
        let Layout { size, alignment, owns_memory, .. } = self.layout(inner)?;
        // The flag is one byte, and the value follows at its own alignment.
        let value = Member { type_index: inner, offset: alignment, is_pointer: false };
        Some(Layout {
            form: Form::Optional { value },
            size: alignment + size,
            alignment,
            owns_memory,
            definer: index,
        })
    }

    /// `sum` is the type whose constructor has these fields, if there is one.
    fn row(&mut self, fields: &[Field], sum: Option<TypeIndex>) -> Option<Row> {
        let mut row = Row { alignment: 1, ..Row::default() };
        for &Field { type_index, .. } in fields {
            // An optional that leads back to the sum is a pointer already.
            let is_link = matches!(self.kind(type_index), Kind::Optional { .. });
            let is_pointer = sum.is_some_and(|sum| self.contains(type_index, sum) && !is_link);
            let layout = if is_pointer { None } else { Some(self.layout(type_index)?) };
            let alignment = layout.as_ref().map_or(POINTER_SIZE, |layout| layout.alignment);
            let offset = row.size.next_multiple_of(alignment);
            row.members.push(Member { type_index, offset, is_pointer });
            row.size = offset + layout.as_ref().map_or(POINTER_SIZE, |layout| layout.size);
            row.alignment = row.alignment.max(alignment);
            row.owns_memory |= layout.is_none_or(|layout| layout.owns_memory);
        }
        Some(row)
    }

    /// Whether `outer` is `inner` or has it as a part, other than inside a list or a function.
    fn contains(&self, outer: TypeIndex, inner: TypeIndex) -> bool {
        let mut seen = HashSet::new();
        let mut waiting = vec![outer];
        while let Some(index) = waiting.pop() {
            if index == inner {
                return true;
            }
            if !seen.insert(index) {
                continue;
            }
            match self.kind(index) {
                Kind::Optional { inner, .. } => waiting.push(*inner),
                Kind::Tuple(fields) | Kind::Record { fields, .. } | Kind::Wrapper(fields) => {
                    waiting.extend(fields.fields.iter().map(|field| field.type_index));
                }
                Kind::Sum(constructors) => {
                    let fields = constructors.iter().flat_map(|each| &each.fields.fields);
                    waiting.extend(fields.map(|field| field.type_index));
                }
                _ => {}
            }
        }
        false
    }

    /// A tensor wraps a pair of its shape and a vector, so its elements are at the end of its last parts.
    fn tensor_element(&self, mut index: TypeIndex) -> Option<TypeIndex> {
        loop {
            match self.kind(index) {
                Kind::Wrapper(fields) | Kind::Tuple(fields) => index = fields.fields.last()?.type_index,
                Kind::List { element, .. } => return Some(*element),
                _ => return None,
            }
        }
    }

    fn kind(&self, index: TypeIndex) -> &Kind {
        &self.manifest.types[index as usize].kind
    }
}

fn union(index: TypeIndex, rows: Vec<Row>) -> Layout {
    let alignment = rows.iter().map(|row| row.alignment).fold(TAG_SIZE, usize::max);
    let start = TAG_SIZE.next_multiple_of(alignment);
    let size = (start + rows.iter().map(|row| row.size).max().unwrap_or(0)).next_multiple_of(alignment);
    let owns_memory = rows.iter().any(|row| row.owns_memory);
    let shifted = |member: Member| Member { offset: start + member.offset, ..member };
    let constructors = rows.into_iter().map(|row| row.members.into_iter().map(shifted).collect()).collect();
    Layout { form: Form::Union(constructors), size, alignment, owns_memory, definer: index }
}
