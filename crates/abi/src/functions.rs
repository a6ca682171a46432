//! The functions that the runtime offers to generated code.
//!
//! All use the C convention. Arguments are borrowed unless a comment says otherwise, and results
//! are owned. One that returns `Failed` has recorded a failure and written no result when it
//! returns true; the caller then adds its site with `Trace` and returns failure in its turn.

/// How an argument or result is passed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// 64 bits: a counted word, an address, a length or an index.
    Word,
    Real,
    /// A C `bool` that is true on failure.
    Failed,
}

macro_rules! runtime_functions {
    ($($(#[$comment:meta])* $variant:ident = $symbol:ident($($name:ident: $class:ident),*) $(-> $result:ident)?;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum RuntimeFunction {
            $($(#[$comment])* $variant,)*
        }

        impl RuntimeFunction {
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            pub fn symbol(self) -> &'static str {
                match self {
                    $(Self::$variant => stringify!($symbol),)*
                }
            }

            pub fn parameters(self) -> &'static [Class] {
                match self {
                    $(Self::$variant => &[$(Class::$class),*],)*
                }
            }

            pub fn result(self) -> Option<Class> {
                match self {
                    $(Self::$variant => None$(.or(Some(Class::$result)))?,)*
                }
            }
        }
    };
}

runtime_functions! {
    /// Runs the command line against a [`Program`](crate::value::Program) and gives the exit status.
    Main = sinter_main(count: Word, arguments: Word, program: Word) -> Word;
    /// Gives a new Python module that has the means to call the program, or null with an exception.
    PythonHost = sinter_python_host(program: Word) -> Word;
    /// Gives R the means to call the program, as the package whose name is the R text given.
    RHost = sinter_r_host(name: Word, program: Word) -> Word;
    /// Readies the program for calls from C.
    CHost = sinter_c_host(program: Word) -> Word;

    /// A library calls this every few thousand calls and rounds of loops. It writes a `Failed` to the
    /// address, which is true if the stack is nearly full or the host wants the call to end.
    Checkpoint = sinter_checkpoint(failed: Word);
    /// Fails if this machine could never hold so many elements of a size.
    CheckRoom = sinter_check_room(count: Word, stride: Word) -> Failed;

    /// The address of a new, 8-aligned object. The caller writes all of it, header included.
    Allocate = sinter_allocate(size: Word) -> Word;
    /// Gives up a counted word whose header, as a signed number, is less than two references.
    Destroy = sinter_destroy(word: Word);
    /// Frees the object of a counted word that is its last reference, without looking inside.
    Free = sinter_free(word: Word, size: Word);
    /// Adds a reference to any counted word.
    Retain = sinter_retain(word: Word);
    /// Gives up any counted word.
    Release = sinter_release(word: Word);

    /// The borrowed cell that has been remembered under a number, or zero.
    Recall = sinter_recall(number: Word) -> Word;
    /// Takes a cell that holds the value of a constant. Gives the borrowed cell to use, which may be
    /// one that another thread remembered first.
    Remember = sinter_remember(number: Word, cell: Word) -> Word;

    /// Copies some bytes to where they stay until this thread's next call, and gives that address.
    Stash = sinter_stash(data: Word, length: Word) -> Word;
    /// Writes the list, with this shape, of what a closure gives for each number below a count. The
    /// [`Piece`](crate::value::Piece) calls it, on several threads if `may_spread` is 1.
    Parallel = sinter_parallel(piece: Word, closure: Word, count: Word, shape: Word, may_spread: Word, result: Word) -> Failed;

    /// Records a failure with this message.
    Fail = sinter_fail(data: Word, length: Word);
    /// Notes that the recorded failure passed through a site.
    Trace = sinter_trace(site: Word);
    /// Forgets the recorded failure, which has been caught. Fails if it is one that cannot be
    /// caught, such as a request to exit.
    Recover = sinter_recover() -> Failed;

    /// For these three, `is_spare` is 1 if the caller will only release `left`, which may then change.
    IntAdd = sinter_int_add(left: Word, right: Word, is_spare: Word) -> Word;
    IntSubtract = sinter_int_subtract(left: Word, right: Word, is_spare: Word) -> Word;
    IntMultiply = sinter_int_multiply(left: Word, right: Word, is_spare: Word) -> Word;
    /// Rounds down. The divisor is not zero.
    IntDivide = sinter_int_divide(left: Word, right: Word) -> Word;
    /// Has the sign of the divisor, which is not zero.
    IntModulo = sinter_int_modulo(left: Word, right: Word) -> Word;
    /// Fails on a negative exponent or an absurdly large result.
    IntPower = sinter_int_power(base: Word, exponent: Word, result: Word) -> Failed;
    /// -1, 0 or 1.
    IntCompare = sinter_int_compare(left: Word, right: Word) -> Word;
    /// Whether it is within two bounds, which are signed if `signed` is 1: 0 or 1.
    IntFits = sinter_int_fits(value: Word, lowest: Word, highest: Word, signed: Word) -> Word;
    IntFromSigned = sinter_int_from_signed(value: Word) -> Word;
    IntFromUnsigned = sinter_int_from_unsigned(value: Word) -> Word;
    /// From little-endian two's complement bytes.
    IntFromBytes = sinter_int_from_bytes(data: Word, length: Word) -> Word;
    /// Drops the fraction of a finite number.
    IntFromReal = sinter_int_from_real(value: Real) -> Word;
    /// The low 64 bits, in two's complement.
    IntLowBits = sinter_int_low_bits(value: Word) -> Word;
    IntDigest = sinter_int_digest(value: Word) -> Word;
    /// The nearest `Real`, or an infinity.
    IntToReal = sinter_int_to_real(value: Word) -> Real;
    /// One of the operations on bits, by its number. One that takes a single operand ignores `right`.
    IntBits = sinter_int_bits(operation: Word, left: Word, right: Word) -> Word;

    RealFloorDivide = sinter_real_floor_divide(left: Real, right: Real) -> Real;
    RealModulo = sinter_real_modulo(left: Real, right: Real) -> Real;
    RealPower = sinter_real_power(base: Real, exponent: Real) -> Real;
    RealLogarithm = sinter_real_logarithm(value: Real) -> Real;
    /// One of the mathematical functions, by its number. One that takes a single operand ignores `second`.
    RealFunction = sinter_real_function(function: Word, first: Real, second: Real) -> Real;
    /// NaN if the text is not a number.
    RealParse = sinter_real_parse(data: Word, length: Word) -> Real;
    /// Writes a `Str` as C's `%.*f` does, or its `%.*e` if `scientific` is 1.
    RealFormat = sinter_real_format(value: Real, digits: Word, scientific: Word, result: Word);

    /// Replaces the owned slice at `list` by an equal one that is the only reference to a buffer of
    /// `shape`, ends at its `end`, and has room for `extra` more elements. Growth is geometric.
    ListReserveBack = sinter_list_reserve_back(list: Word, shape: Word, extra: Word);
    /// Gives the owned slice at `list` room for one more element right after it, which the caller then writes, moving
    /// the buffer's `end`. If `may_share` is 1, others may still hold the buffer.
    ListGrowBack = sinter_list_grow_back(list: Word, shape: Word, may_share: Word);
    /// The same for room before the slice, and `begin`.
    ListGrowFront = sinter_list_grow_front(list: Word, shape: Word, may_share: Word);
    /// Replaces the owned slice at `list` by one with a second owned slice added at its end.
    ListAppend = sinter_list_append(list: Word, owner: Word, data: Word, length: Word, shape: Word, may_share: Word);
    /// Replaces the owned slice at `list` by an equal one that is the only reference to a buffer of `shape`.
    ListOwn = sinter_list_own(list: Word, shape: Word);
    /// Replaces the owned slice at `list` by a copy, if it would keep a much larger buffer alive.
    ListDetach = sinter_list_detach(list: Word);
    /// Replaces the owned cell at an address by an equal one that nothing else holds.
    CellOwn = sinter_cell_own(cell: Word);
    /// Records that an `Int` is no index for a length, which is a plain number.
    FailIndex = sinter_fail_index(indexed: Word, index: Word, length: Word);

    /// Whether two texts of one length have the same bytes: 0 or 1.
    TextEqual = sinter_text_equal(left: Word, right: Word, length: Word) -> Word;
    TextDigest = sinter_text_digest(data: Word, length: Word) -> Word;
    /// Writes the byte at which a code point of the slice at `text` starts, in place of its number at `point`.
    TextOffset = sinter_text_offset(text: Word, point: Word);
    /// Orders two texts by code point: -1, 0 or 1.
    TextCompare = sinter_text_compare(left: Word, left_length: Word, right: Word, right_length: Word) -> Word;
    /// Writes the number of code points in the slice at `text`.
    TextLength = sinter_text_length(text: Word, result: Word);
    /// The first byte at which a part occurs, or -1.
    TextFind = sinter_text_find(part: Word, part_length: Word, data: Word, length: Word) -> Word;
    /// How many bytes at the start are of the class of code points with this number.
    TextSpan = sinter_text_span(class: Word, data: Word, length: Word) -> Word;
    /// Writes the `Str` that the function from text to text with this number gives.
    TextRewrite = sinter_text_rewrite(rewrite: Word, data: Word, length: Word, result: Word);
    /// Writes the `Str` of a code point, which is empty if there is none.
    TextCharacter = sinter_text_character(point: Word, result: Word);
    /// Writes a slice with the same text whose data is followed by a zero byte. Fails on a NUL.
    TextToC = sinter_text_to_c(text: Word, result: Word) -> Failed;
    /// Copies a C string into a slice. Fails on a null pointer or invalid UTF-8.
    TextFromC = sinter_text_from_c(string: Word, result: Word) -> Failed;

    /// Writes the JSON of the value at an address as a `Str`.
    Show = sinter_show(type_index: Word, value: Word, result: Word);
    /// Parses the slice at `text` as the JSON of a type.
    Read = sinter_read(type_index: Word, text: Word, result: Word) -> Failed;

    ToDynamic = sinter_to_dynamic(type_index: Word, value: Word) -> Word;
    /// Checks a `Dynamic` against a type. The slice at `reason` says why that type is expected.
    FromDynamic = sinter_from_dynamic(type_index: Word, dynamic: Word, reason: Word, result: Word) -> Failed;
    /// The field, or the element if it is a number, that the slice at `key` names. The result
    /// remembers the path to it, for later messages.
    DynamicSelect = sinter_dynamic_select(dynamic: Word, key: Word, result: Word) -> Failed;
    /// The number of elements, or -1 if it is no list.
    DynamicLength = sinter_dynamic_length(dynamic: Word) -> Word;
    /// The element at a position that is in range.
    DynamicElement = sinter_dynamic_element(dynamic: Word, position: Word) -> Word;
    /// Whether two `Dynamic` values hold the same data: 0 or 1.
    DynamicEqual = sinter_dynamic_equal(left: Word, right: Word) -> Word;

    /// Makes one of the manifest's foreign calls in Python, which starts if it has not. It takes ownership of
    /// the arguments that are arrays, so that Python may change one that nothing else holds.
    PythonCall = sinter_python_call(call: Word, arguments: Word, result: Word) -> Failed;
    /// The same in R.
    RCall = sinter_r_call(call: Word, arguments: Word, result: Word) -> Failed;
    /// Makes a foreign call through the shim at an address.
    ShimCall = sinter_shim_call(call: Word, arguments: Word, shim: Word, result: Word) -> Failed;
    /// Converts the result of a direct shim whose status is not zero.
    ShimResult = sinter_shim_result(type_index: Word, bits: Word, status: Word, result: Word) -> Failed;
    /// Makes a foreign call whose first argument is a handle to a callable, in that handle's language.
    ObjectCall = sinter_object_call(call: Word, arguments: Word, result: Word) -> Failed;

    /// Lets the runtime read dates and look up zones. Only a program that has such types links the code for that.
    UseCalendar = sinter_use_calendar();

    /// Each carries out the services of one family, as a foreign call.
    MatrixService = sinter_matrix_service(call: Word, arguments: Word, service: Word, result: Word) -> Failed;
    FileService = sinter_file_service(call: Word, arguments: Word, service: Word, result: Word) -> Failed;
    TimeService = sinter_time_service(call: Word, arguments: Word, service: Word, result: Word) -> Failed;
    RegexService = sinter_regex_service(call: Word, arguments: Word, service: Word, result: Word) -> Failed;
    PrintService = sinter_print_service(call: Word, arguments: Word, service: Word, result: Word) -> Failed;
    TableService = sinter_table_service(call: Word, arguments: Word, service: Word, result: Word) -> Failed;
}
