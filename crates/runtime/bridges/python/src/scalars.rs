//! The short way to call a function of plain numbers, for which asking the tables of types would cost half as much
//! as the call. A result in any but its most usual form is left to the general way.

use std::cell::OnceCell;

use sinter_abi::manifest::ForeignCall;
use sinter_calls::scalars::{ScalarSignature, ScalarType};
use sinter_values::failure::Failure;
use sinter_values::integer::Int;
use sinter_values::value::Product;

use crate::callable::{Callable, with_arguments};
use crate::object::{Object, Outcome};
use crate::session::{Session, cached};

pub struct ScalarCall {
    index: usize,
    foreign: &'static ForeignCall,
    signature: ScalarSignature,
    function: OnceCell<Callable>,
}

impl ScalarCall {
    pub fn of(index: usize, foreign: &'static ForeignCall) -> Option<Self> {
        Some(Self {
            index,
            foreign,
            signature: ScalarSignature::of(&foreign.signature)?,
            function: OnceCell::new(),
        })
    }

    /// # Safety
    /// The arguments lie as the signature says, and there is room for the result.
    #[inline(always)]
    pub unsafe fn call(
        &self,
        session: &Session,
        arguments: *const u8,
        result: *mut u8,
    ) -> Result<(), Failure> {
        let function = self.function.get().map_or_else(|| self.find_function(session), Ok);
        // SAFETY: as the caller promises.
        let returned = function.and_then(|function| unsafe { self.apply(function, arguments) });
        // SAFETY: as the caller promises.
        unsafe {
            match &returned {
                Ok(object) if store(self.signature.result, object, result).is_some() => Ok(()),
                _ => self.finish_generally(session, arguments, returned, result),
            }
        }
    }

    #[cold]
    fn find_function(&self, session: &Session) -> Outcome<&Callable> {
        cached(&self.function, || Ok(Callable::new(session.function(self.index, self.foreign)?.clone())))
    }

    #[inline(always)]
    unsafe fn apply(&self, function: &Callable, arguments: *const u8) -> Outcome {
        let parameters = &self.signature.parameters[..];
        with_arguments(
            parameters.len(),
            #[inline(always)]
            |position| {
                let (scalar, offset) = parameters[position];
                // SAFETY: as for `call`.
                unsafe { give(scalar, arguments.add(offset)) }
            },
            |arguments| function.call(arguments),
        )
    }

    #[inline(never)]
    unsafe fn finish_generally(
        &self,
        session: &Session,
        arguments: *const u8,
        returned: Outcome,
        result: *mut u8,
    ) -> Result<(), Failure> {
        // SAFETY: as for `call`.
        unsafe {
            let arguments = Product::new(&self.foreign.signature.parameters, arguments);
            crate::finish(session, self.foreign, arguments, returned, result)
        }
    }
}

#[inline(always)]
unsafe fn give(scalar: ScalarType, address: *const u8) -> Outcome {
    // SAFETY: the caller knows that a value of this type lies there.
    unsafe {
        match scalar {
            ScalarType::Real => Object::real(*address.cast()),
            ScalarType::Int => Object::int(&*address.cast()),
            ScalarType::Bool => Ok(Object::bool(*address != 0)),
        }
    }
}

#[inline(always)]
unsafe fn store(scalar: ScalarType, object: &Object, address: *mut u8) -> Option<()> {
    // SAFETY: the caller has room there for a value of this type.
    unsafe {
        match scalar {
            ScalarType::Real => address.cast::<f64>().write(object.as_float()?),
            // Asking an `int` for its value never raises an exception.
            ScalarType::Int if object.is_integer() => {
                address.cast::<Int>().write(object.to_i64().ok()??.into())
            }
            ScalarType::Int => return None,
            ScalarType::Bool => address.cast::<bool>().write(object.as_bool()?),
        }
    }
    Some(())
}
