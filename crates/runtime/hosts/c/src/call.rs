//! One call from C: of an export, or of a function that the library gave out.

use sinter_abi::manifest::EntryIndex;
use sinter_calls::Caller;
use sinter_values::failure::{Failure, FailureKind};
use sinter_values::program;
use sinter_values::value::{Arguments, Value};

use crate::from_c::Reader;
use crate::library::Library;
use crate::memory::Held;
use crate::to_c::Converted;
use crate::{errors, interruption};

pub struct Request<'a> {
    pub entry: EntryIndex,
    pub subject: Subject<'a>,
    /// The address of each argument.
    pub arguments: *const *const u8,
    pub result: *mut u8,
}

#[derive(Clone, Copy)]
pub enum Subject<'a> {
    /// By its position in the manifest.
    Export(usize),
    /// The entry takes it before the arguments.
    Function(&'a Held),
}

impl Request<'_> {
    /// # Safety
    /// The arguments fit the entry, and the result is null or has room for the entry's.
    #[inline]
    pub unsafe fn serve(&self, library: &'static Library) -> Result<(), Failure> {
        let result_size = library.layout(program::entry(self.entry).result).size;
        if self.result.is_null() && result_size > 0 {
            return Err(errors::wrong_argument(format!(
                "the pointer for {} is NULL",
                self.subject.result_name()
            )));
        }
        // SAFETY: as the caller promises.
        let fill = |arguments: &mut Arguments| unsafe { self.fill(library, arguments) };
        let present = |value: Value| {
            let converted = Converted::new(library, value);
            let converted = converted
                .map_err(|problem| problem.into_failure(FailureKind::Error, || self.subject.result_name()))?;
            // The result is written last and whole, since it may lie where an argument does.
            // SAFETY: as the caller promises.
            unsafe { converted.hand_over(self.result) };
            Ok(())
        };
        // SAFETY: `fill` goes through every parameter.
        interruption::watch(|context| unsafe {
            sinter_calls::call(context, Caller::Other, self.entry, fill, present)
        })
    }

    #[inline]
    unsafe fn fill(&self, library: &'static Library, arguments: &mut Arguments) -> Result<(), Failure> {
        let mut positions = 0..program::entry(self.entry).parameters.len();
        let may_borrow = match self.subject {
            Subject::Export(index) => library.may_borrow[index],
            Subject::Function(held) => {
                positions.next();
                // SAFETY: the entry is the one that calls this function.
                unsafe { arguments.set_subject(held.word.clone()) };
                false
            }
        };
        let reader = Reader { library, may_borrow };
        for (given, position) in positions.enumerate() {
            // SAFETY: there is an address for each argument, where a value of its type lies.
            let filled = unsafe { reader.receive(*self.arguments.add(given), arguments.place(position)) };
            filled.map_err(|problem| {
                problem.into_failure(FailureKind::WrongArgument, || self.subject.argument_name(given))
            })?;
        }
        Ok(())
    }
}

impl Subject<'_> {
    fn argument_name(self, position: usize) -> String {
        match self {
            Self::Export(index) => program::manifest().exports[index].argument_name(position),
            Self::Function(_) => format!("argument {} of {}", position + 1, self.name()),
        }
    }

    fn result_name(self) -> String {
        format!("the result of {}", self.name())
    }

    fn name(self) -> String {
        match self {
            Self::Export(index) => format!("`{}`", program::manifest().exports[index].name),
            Self::Function(held) => format!("a function of type {}", program::type_at(held.type_index).name),
        }
    }
}
