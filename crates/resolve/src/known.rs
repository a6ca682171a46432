//! The items of the standard library that the compiler itself relies on.
//!
//! The table below is the only place that spells their names. An item is there only if the program imports
//! its module, so each look-up may find nothing.

use rustc_hash::FxHashMap;

use crate::program::{ClassId, DefinitionId, TermId};

macro_rules! known {
    ($($module:literal { $($item:ident = $name:literal,)* })*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Known {
            $($($item,)*)*
        }

        impl Known {
            pub const ALL: &[Self] = &[$($(Self::$item,)*)*];

            /// The module of the library that declares it.
            pub fn module(self) -> &'static str {
                match self {
                    $($(Self::$item)|* => $module,)*
                }
            }

            pub fn name(self) -> &'static str {
                match self {
                    $($(Self::$item => $name,)*)*
                }
            }

            pub(crate) fn declared_as(module: &str, name: &str) -> Option<Self> {
                match (module, name) {
                    $($(($module, $name) => Some(Self::$item),)*)*
                    _ => None,
                }
            }
        }
    };
}

known! {
    "primitive" {
        Absent = "__absent__",
        Assigned = "Assigned__",
        Catch = "__catch__",
        Disjoint = "Disjoint",
        Each = "__each__",
        Entered = "Entered__",
        Enum = "Enum",
        Hash = "__hash__",
        Index = "__index__",
        Indexable = "Indexable",
        Indexed = "Indexed__",
        Lang = "__lang__",
        Load = "__load__",
        Member = "Member",
        Negatable = "Negatable",
        Negate = "negate",
        OpenIndex = "__open_index__",
        OpenSetAt = "__assign__",
        OpenSlice = "__open_slice__",
        OpenUpdateAt = "__enter__",
        Position = "__position__",
        ReadJson = "__read__",
        Save = "__save__",
        SaveJson = "__savej__",
        SaveMessagePack = "__savem__",
        Schema = "__schema__",
        SetAt = "__set_at__",
        ShowJson = "__show__",
        Slice = "__slice__",
        Sliceable = "Sliceable",
        Sliced = "Sliced__",
        Subset = "Subset",
        Throw = "__throw__",
        TypeOf = "__typeof__",
        UpdateAt = "__update_at__",
    }
    "internal" {
        Apply = "$",
        PatternAccessible = "PatternAccessible",
        SliceSized = "__slice_sized__",
        SliceableDim = "SliceableDim",
    }
    "root.convert" {
        Show = "show",
    }
    "root.digest" {
        CombineDigests = "combineDigests",
        Digest = "digest",
    }
    "root.logic" {
        And = "&&",
        Or = "||",
    }
    "root.number" {
        Integral = "Integral",
        Numeric = "Numeric",
    }
    "root.pipe" {
        Pipe = "|>",
    }
    "root.order" {
        Compare = "__compare__",
        Equal = "==",
        Ord = "Ord",
    }
    "map.operations" {
        Map = "Map",
    }
    "table" {
        Table = "Table",
    }

    "tensor.types" {
        Matrix = "Matrix",
        Tensor3 = "Tensor3",
        Tensor4 = "Tensor4",
        Tensor5 = "Tensor5",
    }
    "time.types" {
        Date = "Date",
        Duration = "Duration",
        Time = "Time",
    }
    "vector" {
        ScalarWithVector = "__scalar_with_vector__",
        Vector = "Vector",
        VectorWithScalar = "__vector_with_scalar__",
    }
}

/// What a known item is in one program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Declared {
    Term(TermId),
    Type(DefinitionId),
    Class(ClassId),
}

/// The known items that a program has.
#[derive(Debug, Default)]
pub struct Library {
    declarations: FxHashMap<Known, Declared>,
    items: FxHashMap<Declared, Known>,
}

impl Library {
    pub(crate) fn add(&mut self, item: Known, declared: Declared) {
        self.declarations.insert(item, declared);
        self.items.insert(declared, item);
    }

    pub fn has(&self, item: Known) -> bool {
        self.declarations.contains_key(&item)
    }

    pub fn term(&self, item: Known) -> Option<TermId> {
        match self.declarations.get(&item)? {
            Declared::Term(term) => Some(*term),
            _ => None,
        }
    }

    pub fn class(&self, item: Known) -> Option<ClassId> {
        match self.declarations.get(&item)? {
            Declared::Class(class) => Some(*class),
            _ => None,
        }
    }

    pub fn which_term(&self, term: TermId) -> Option<Known> {
        self.items.get(&Declared::Term(term)).copied()
    }

    pub fn which_type(&self, definition: DefinitionId) -> Option<Known> {
        self.items.get(&Declared::Type(definition)).copied()
    }

    pub fn which_class(&self, class: ClassId) -> Option<Known> {
        self.items.get(&Declared::Class(class)).copied()
    }
}
