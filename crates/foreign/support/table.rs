//! What a `Table` is in Rust: the two structures of the Arrow C data interface, for a struct of its columns.

use std::any::Any;
use std::ffi::{c_char, c_void, CStr, CString};
use std::ptr::{null, null_mut};
use std::sync::atomic::Ordering;
use std::sync::Arc;

use super::nulls::{self, Asked};
use super::{check, Cursor, Form};

unsafe extern "C" {
    safe fn sinter_get_table(from: Cursor, room: &mut Parts) -> bool;
    safe fn sinter_put_table(to: Cursor, given: &mut Parts) -> bool;
}

/// Laid out as `FFI_ArrowSchema` of the `arrow` crate.
#[repr(C)]
pub struct ArrowSchema {
    pub format: *const c_char,
    pub name: *const c_char,
    pub metadata: *const c_char,
    pub flags: i64,
    pub n_children: i64,
    pub children: *mut *mut ArrowSchema,
    pub dictionary: *mut ArrowSchema,
    pub release: Option<unsafe extern "C" fn(*mut ArrowSchema)>,
    pub private_data: *mut c_void,
}

/// Laid out as `FFI_ArrowArray` of the `arrow` crate.
#[repr(C)]
pub struct ArrowArray {
    pub length: i64,
    pub null_count: i64,
    pub offset: i64,
    pub n_buffers: i64,
    pub n_children: i64,
    pub buffers: *mut *const c_void,
    pub children: *mut *mut ArrowArray,
    pub dictionary: *mut ArrowArray,
    pub release: Option<unsafe extern "C" fn(*mut ArrowArray)>,
    pub private_data: *mut c_void,
}

macro_rules! structures {
    ($($structure:ident),*) => {$(
        impl Default for $structure {
            fn default() -> Self {
                // SAFETY: all zero, it is released.
                unsafe { std::mem::zeroed() }
            }
        }

        impl Drop for $structure {
            fn drop(&mut self) {
                // SAFETY: the interface says to call this once.
                self.release.into_iter().for_each(|release| unsafe { release(self) });
            }
        }

        impl $structure {
            /// Makes it the owner of what its pointers lead to.
            fn owning(mut self, owned: impl Any) -> Self {
                unsafe extern "C" fn release(structure: *mut $structure) {
                    // SAFETY: the private data is the box that is made below.
                    unsafe {
                        (*structure).release = None;
                        drop(Box::from_raw((*structure).private_data.cast::<Box<dyn Any>>()));
                    }
                }
                self.release = Some(release);
                self.private_data = Box::into_raw(Box::new(Box::new(owned) as Box<dyn Any>)).cast();
                self
            }

            fn with_children(mut self, mut children: Vec<Self>, owned: impl Any) -> Self {
                let mut addresses: Vec<*mut Self> = children.iter_mut().map(std::ptr::from_mut).collect();
                (self.n_children, self.children) = (children.len() as i64, addresses.as_mut_ptr());
                self.owning((children, addresses, owned))
            }

            fn child(&self, position: usize) -> &Self {
                // SAFETY: callers stay below the number of children.
                unsafe { &**self.children.add(position) }
            }

            fn dictionary(&self) -> Option<&Self> {
                // SAFETY: it is null, or lives as long as this does.
                unsafe { self.dictionary.as_ref() }
            }

            /// A copy that keeps the table alive. Its children are its own, since a consumer may move them out.
            fn shared(&self, table: &Table) -> Self {
                let children = (0..self.n_children as usize).map(|each| self.child(each).shared(table)).collect();
                let mut dictionary: Vec<Self> = self.dictionary().map(|levels| levels.shared(table)).into_iter().collect();
                let copy = Self {
                    dictionary: dictionary.first_mut().map_or(null_mut(), std::ptr::from_mut),
                    release: None,
                    ..*self
                };
                copy.with_children(children, (dictionary, table.clone()))
            }
        }
    )*};
}

structures!(ArrowSchema, ArrowArray);

#[derive(Default)]
#[repr(C)]
struct Parts {
    schema: ArrowSchema,
    array: ArrowArray,
}

// SAFETY: the structures are only read, and the interface lets any thread release them.
unsafe impl Send for Parts {}
// SAFETY: as above.
unsafe impl Sync for Parts {}

/// Clones share one table, which never changes. A method panics if the column is absent or of another type.
#[derive(Clone, Default)]
pub struct Table {
    parts: Arc<Parts>,
    asked: Arc<[Asked]>,
}

/// A place in an array, whose own offset has been added to the index.
#[derive(Clone, Copy)]
struct Place<'a> {
    schema: &'a ArrowSchema,
    array: &'a ArrowArray,
    index: usize,
}

/// A column for [`Table::new`], made with `into` from a `Vec` of numbers, truth values or texts.
pub struct Column(&'static CStr, ArrowArray);

/// A number that columns hold: `i64` for `Int`, `f64` for `Real`.
pub trait Cell: Copy + 'static {
    const FORMAT: &'static CStr;
}

macro_rules! cells {
    ($($number:ty = $format:literal),*) => {$(
        impl Cell for $number {
            const FORMAT: &'static CStr = $format;
        }
    )*};
}

cells!(
    i8 = c"c",
    u8 = c"C",
    i16 = c"s",
    u16 = c"S",
    i32 = c"i",
    u32 = c"I",
    i64 = c"l",
    u64 = c"L",
    f32 = c"f",
    f64 = c"g"
);

fn array(
    length: usize,
    mut buffers: Vec<*const c_void>,
    children: Vec<ArrowArray>,
    owned: impl Any,
) -> ArrowArray {
    let mut array = ArrowArray::default();
    (array.length, array.n_buffers, array.buffers) =
        (length as i64, buffers.len() as i64, buffers.as_mut_ptr());
    array.with_children(children, (buffers, owned))
}

fn schema(name: &str, format: &'static CStr, children: Vec<ArrowSchema>) -> ArrowSchema {
    assert!(!name.contains('\0'), "the name of the column {name:?} has a zero byte");
    let name = CString::new(name).unwrap_or_default();
    let mut schema = ArrowSchema::default();
    (schema.format, schema.name) = (format.as_ptr(), name.as_ptr());
    schema.with_children(children, name)
}

impl<Number: Cell> From<Vec<Number>> for Column {
    fn from(cells: Vec<Number>) -> Self {
        Self(Number::FORMAT, array(cells.len(), vec![null(), cells.as_ptr().cast()], vec![], cells))
    }
}

impl From<Vec<bool>> for Column {
    fn from(cells: Vec<bool>) -> Self {
        let bits: Vec<u8> = cells
            .chunks(8)
            .map(|byte| byte.iter().rfold(0, |bits, bit| bits << 1 | u8::from(*bit)))
            .collect();
        Self(c"b", array(cells.len(), vec![null(), bits.as_ptr().cast()], vec![], bits))
    }
}

impl From<Vec<String>> for Column {
    fn from(cells: Vec<String>) -> Self {
        let (text, mut ends) = (cells.concat(), vec![0]);
        cells.iter().for_each(|cell| ends.push(ends[ends.len() - 1] + cell.len() as i64));
        Self(
            c"U",
            array(
                cells.len(),
                vec![null(), ends.as_ptr().cast(), text.as_ptr().cast()],
                vec![],
                (ends, text),
            ),
        )
    }
}

impl Table {
    #[track_caller]
    pub fn new<'a>(columns: impl IntoIterator<Item = (&'a str, Column)>) -> Self {
        let (fields, cells): (_, Vec<_>) = columns
            .into_iter()
            .map(|(name, Column(format, cells))| (schema(name, format, vec![]), cells))
            .unzip();
        let rows = cells.first().map_or(0, |first| first.length);
        assert!(cells.iter().all(|column| column.length == rows), "the columns differ in length");
        Self::of(Parts {
            schema: schema("", c"+s", fields),
            array: array(rows as usize, vec![null_mut()], cells, ()),
        })
    }

    /// # Safety
    /// The two describe one struct array, as the interface says.
    pub unsafe fn import(schema: ArrowSchema, array: ArrowArray) -> Self {
        Self::of(Parts { schema, array })
    }

    pub fn export(&self) -> (ArrowSchema, ArrowArray) {
        if self.parts.array.release.is_none() {
            return Default::default();
        }
        (self.parts.schema.shared(self), self.parts.array.shared(self))
    }

    pub fn rows(&self) -> usize {
        self.parts.array.length as usize
    }

    pub fn names(&self) -> Vec<&str> {
        let schema = &self.parts.schema;
        // SAFETY: a name is null or a C string.
        let name = |field: &ArrowSchema| unsafe { field.name.as_ref().map(|name| CStr::from_ptr(name)) };
        (0..schema.n_children as usize)
            .map(|each| name(schema.child(each)).and_then(|name| name.to_str().ok()).unwrap_or_default())
            .collect()
    }

    /// A null has any value.
    #[track_caller]
    pub fn column<Number: Cell>(&self, name: &str) -> &[Number] {
        let position = self.position(name);
        let first = self.place(position, 0);
        assert!(
            first.schema.dictionary.is_null(),
            "the column `{name}` is a dictionary, and not an array of numbers"
        );
        first.require_format(name, &[Number::FORMAT]);
        if self.has_nulls(position) {
            nulls::note_read(name, &self.asked[position]);
        }
        if self.rows() == 0 {
            return &[];
        }
        // SAFETY: a column of this format has such a buffer.
        unsafe { std::slice::from_raw_parts(first.buffer::<Number>(1).add(first.index), self.rows()) }
    }

    /// A null is empty.
    #[track_caller]
    pub fn texts(&self, name: &str) -> Vec<&str> {
        self.read(name, &[c"u", c"U", c"vu"], Place::text)
    }

    /// A null is false.
    #[track_caller]
    pub fn truths(&self, name: &str) -> Vec<bool> {
        self.read(name, &[c"b"], |place| place.bit(1))
    }

    /// For each row, whether its cell is not null.
    #[track_caller]
    pub fn presence(&self, name: &str) -> Vec<bool> {
        let position = self.position(name);
        let format = self.place(position, 0).levels().format();
        // Unions and runs keep their nulls in their children.
        assert!(
            !matches!(format.to_bytes(), [b'+', b'u' | b'r', ..]),
            "the column `{name}` has the Arrow format {format:?}, which needs an Arrow library"
        );
        self.asked[position].store(true, Ordering::Relaxed);
        (0..self.rows()).map(|row| self.place(position, row).decoded().is_some()).collect()
    }

    fn of(parts: Parts) -> Self {
        let asked = (0..parts.schema.n_children).map(|_| Asked::default()).collect();
        Self { parts: Arc::new(parts), asked }
    }

    #[track_caller]
    fn position(&self, name: &str) -> usize {
        let position = self.names().iter().position(|each| *each == name);
        assert!(position.is_some(), "there is no column `{name}`");
        position.unwrap_or_default()
    }

    fn place(&self, position: usize, row: usize) -> Place<'_> {
        let array = self.parts.array.child(position);
        let first = (self.parts.array.offset + array.offset) as usize;
        Place { schema: self.parts.schema.child(position), array, index: first + row }
    }

    /// The count that an array gives may be unknown, or of more rows than the table has.
    fn has_nulls(&self, position: usize) -> bool {
        let array = self.parts.array.child(position);
        match array.null_count {
            0 => false,
            1.. if array.length == self.parts.array.length => true,
            _ => (0..self.rows()).any(|row| self.place(position, row).is_null()),
        }
    }

    /// `value` is given only places that have one of the formats, and are not null.
    #[track_caller]
    fn read<'a, Value: Default>(
        &'a self,
        name: &str,
        formats: &[&CStr],
        value: fn(Place<'a>) -> Value,
    ) -> Vec<Value> {
        let position = self.position(name);
        let levels = self.place(position, 0).levels();
        if levels.format() != c"n" {
            levels.require_format(name, formats);
        }
        let cell = |row| match self.place(position, row).decoded() {
            Some(place) => value(place),
            None => {
                nulls::note_read(name, &self.asked[position]);
                Value::default()
            }
        };
        (0..self.rows()).map(cell).collect()
    }
}

impl<'a> Place<'a> {
    fn format(self) -> &'a CStr {
        // SAFETY: a format is a C string.
        unsafe { CStr::from_ptr(self.schema.format) }
    }

    #[track_caller]
    fn require_format(self, name: &str, formats: &[&CStr]) {
        let format = self.format();
        assert!(
            formats.contains(&format),
            "the column `{name}` has the Arrow format {format:?}, not {:?}",
            formats[0]
        );
    }

    /// The first level of its dictionary, if it has one.
    fn first_level(self) -> Option<Self> {
        let array = self.array.dictionary()?;
        Some(Self { schema: self.schema.dictionary()?, array, index: array.offset as usize })
    }

    /// A place in the array that holds the values: the dictionary, or else this one.
    fn levels(self) -> Self {
        self.first_level().map_or(self, Self::levels)
    }

    /// The level of a dictionary that it stands for, or else itself. `None` for a null.
    fn decoded(self) -> Option<Self> {
        if self.is_null() {
            return None;
        }
        match self.first_level() {
            Some(first) => Self { index: first.index + self.level(), ..first }.decoded(),
            None => Some(self),
        }
    }

    fn is_null(self) -> bool {
        self.format() == c"n" || (!self.buffer::<u8>(0).is_null() && !self.bit(0))
    }

    fn buffer<Item>(self, position: usize) -> *const Item {
        // SAFETY: callers know from the format that there is such a buffer.
        unsafe { (*self.array.buffers.add(position)).cast() }
    }

    fn bit(self, buffer: usize) -> bool {
        // SAFETY: callers know that this buffer has a bit for each place.
        let byte = unsafe { *self.buffer::<u8>(buffer).add(self.index / 8) };
        byte >> (self.index % 8) & 1 == 1
    }

    /// Only for a dictionary. A level is never negative, so only its width matters.
    fn level(self) -> usize {
        // SAFETY: the second buffer holds integers of the format.
        unsafe {
            match self.format().to_bytes() {
                b"c" | b"C" => self.item::<u8>().into(),
                b"s" | b"S" => self.item::<u16>().into(),
                b"i" | b"I" => self.item::<u32>() as usize,
                _ => self.item::<u64>() as usize,
            }
        }
    }

    /// # Safety
    /// The second buffer has such an item at this index.
    unsafe fn item<Item>(self) -> Item {
        // SAFETY: as the caller promises.
        unsafe { self.buffer::<Item>(1).add(self.index).read_unaligned() }
    }

    /// Only for the three formats of text.
    fn text(self) -> &'a str {
        const LONGEST_IN_VIEW: u32 = 12;
        let next = Self { index: self.index + 1, ..self };
        // SAFETY: the second buffer holds offsets or views, which lead to UTF-8.
        unsafe {
            let (buffer, start, length) = match self.format().to_bytes() {
                b"u" => (2, self.item::<u32>() as usize, (next.item::<u32>() - self.item::<u32>()) as usize),
                b"U" => (2, self.item::<u64>() as usize, (next.item::<u64>() - self.item::<u64>()) as usize),
                // A view holds a short text after its length, and says where a longer one is.
                _ => match self.item::<[u32; 4]>() {
                    [length @ ..=LONGEST_IN_VIEW, ..] => {
                        (1, self.index * size_of::<[u32; 4]>() + size_of::<u32>(), length as usize)
                    }
                    [length, _, buffer, start] => (2 + buffer as usize, start as usize, length as usize),
                },
            };
            if length == 0 {
                return "";
            }
            std::str::from_utf8_unchecked(std::slice::from_raw_parts(
                self.buffer::<u8>(buffer).add(start),
                length,
            ))
        }
    }
}

impl Form<Table> for Table {
    fn get(from: Cursor) -> Table {
        let mut parts = Parts::default();
        check(sinter_get_table(from, &mut parts));
        Table::of(parts)
    }

    fn put(to: Cursor, value: &Table) {
        let (schema, array) = value.export();
        check(sinter_put_table(to, &mut Parts { schema, array }));
    }
}
