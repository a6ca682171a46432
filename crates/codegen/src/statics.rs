//! Values that are written into the executable: numbers, texts, lists of such values, and closures
//! without captures. They own nothing, so using one costs no allocation and no counting.

use cranelift_module::{DataDescription, DataId, FuncId, Module};
use num_bigint::BigInt;
use num_traits::ToPrimitive;
use sinter_abi::value::ASCII_OWNER;
use sinter_ir::layout::{Form, Scalar};
use sinter_ir::{Constant, Operation, Primitive, Type};

use crate::unit::Unit;
use crate::{Outcome, reason};

/// What is in one slot.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Static {
    Bits(u64),
    Data(DataId),
    Code(FuncId),
}

/// Read-only data, with the addresses that the linker is to put in it.
#[derive(Default, PartialEq, Eq, Hash)]
pub struct Image {
    bytes: Vec<u8>,
    addresses: Vec<(u32, Static)>,
}

impl Image {
    pub fn of_words(words: &[Static]) -> Self {
        let mut image = Self { bytes: vec![0; words.len() * 8], addresses: vec![] };
        words.iter().enumerate().for_each(|(position, &word)| image.write(position * 8, 8, word));
        image
    }

    fn write(&mut self, offset: usize, size: usize, value: Static) {
        match value {
            Static::Bits(bits) => {
                self.bytes[offset..offset + size].copy_from_slice(&bits.to_le_bytes()[..size])
            }
            Static::Data(_) | Static::Code(_) => self.addresses.push((offset as u32, value)),
        }
    }
}

impl Unit<'_> {
    /// The slots of an operation for which `Layouts::is_static` holds, from those of its operands.
    pub fn evaluate(
        &mut self,
        operation: &Operation,
        operands: &[Vec<Static>],
        ty: Type,
    ) -> Outcome<Vec<Static>> {
        let layout = self.layouts.of(ty);
        let scalar = layout.slots.first().map(|slot| slot.scalar);
        let slice = |owner, data, length: usize| vec![Static::Bits(owner), data, Static::Bits(length as u64)];
        let bits = match operation {
            Operation::Constant(Constant::Integer(value)) if scalar == Some(Scalar::Int) => {
                low_bits(value) << 1
            }
            Operation::Constant(Constant::Integer(value)) => low_bits(value),
            Operation::Constant(Constant::Float(value)) if scalar == Some(Scalar::F32) => {
                (*value as f32).to_bits().into()
            }
            Operation::Constant(Constant::Float(value)) => value.to_bits(),
            Operation::Constant(Constant::Text(text)) => {
                let owner = if text.is_ascii() { ASCII_OWNER } else { 0 };
                return Ok(slice(owner, self.bytes(text.as_bytes())?, text.len()));
            }
            Operation::List(elements) => return Ok(slice(0, self.elements(operands, ty)?, elements.len())),
            Operation::Primitive(Primitive::Hole, _) => return Ok(vec![Static::Bits(0); layout.slots.len()]),
            Operation::Partial { function, step, .. } => {
                let code = Static::Code(self.code_of(*function, 0)?);
                let step = step.map(|step| self.code_of(step, 0)).transpose()?;
                let closure =
                    Image::of_words(&[Static::Bits(0), code, step.map_or(Static::Bits(0), Static::Code)]);
                return Ok(vec![Static::Data(self.store(closure)?)]);
            }
            Operation::Construct(constructor, _) => match (layout.form, *constructor) {
                (Form::Enumeration, number) => number.into(),
                (Form::Sum, number) => u64::from(number) << 1,
                (Form::Flagged { .. } | Form::Nullable, 0) => {
                    return Ok(vec![Static::Bits(0); layout.slots.len()]);
                }
                (Form::Flagged { .. }, _) => return Ok([vec![Static::Bits(1)], operands.concat()].concat()),
                _ => return Ok(operands.concat()),
            },
            _ => return Err(format!("{operation:?} is not static")),
        };
        Ok(vec![Static::Bits(bits)])
    }

    /// The address of these bytes, or null if there are none.
    pub fn bytes(&mut self, bytes: &[u8]) -> Outcome<Static> {
        if bytes.is_empty() {
            return Ok(Static::Bits(0));
        }
        self.store(Image { bytes: bytes.to_vec(), addresses: vec![] }).map(Static::Data)
    }

    fn elements(&mut self, elements: &[Vec<Static>], list: Type) -> Outcome<Static> {
        if elements.is_empty() {
            return Ok(Static::Bits(0));
        }
        let layout = self.layouts.of(crate::tables::element_type(&self.program.types, list)?);
        let stride = layout.stride() as usize;
        let mut image = Image { bytes: vec![0; elements.len() * stride], addresses: vec![] };
        for (position, element) in elements.iter().enumerate() {
            for (slot, &value) in layout.slots.iter().zip(element) {
                image.write(position * stride + slot.offset as usize, slot.scalar.size() as usize, value);
            }
        }
        self.store(image).map(Static::Data)
    }

    /// Equal images are stored once.
    pub fn store(&mut self, image: Image) -> Outcome<DataId> {
        if let Some(&known) = self.images.get(&image) {
            return Ok(known);
        }
        let id = self.declare_data()?;
        self.define_data(id, &image)?;
        self.images.insert(image, id);
        Ok(id)
    }

    pub fn declare_data(&mut self) -> Outcome<DataId> {
        self.module.declare_anonymous_data(false, false).map_err(reason)
    }

    pub fn define_data(&mut self, id: DataId, image: &Image) -> Outcome {
        let mut description = DataDescription::new();
        description.define(image.bytes.clone().into());
        description.set_align(8);
        for &(offset, address) in &image.addresses {
            match address {
                Static::Data(data) => {
                    let data = self.module.declare_data_in_data(data, &mut description);
                    description.write_data_addr(offset, data, 0);
                }
                Static::Code(code) => {
                    let code = self.module.declare_func_in_data(code, &mut description);
                    description.write_function_addr(offset, code);
                }
                Static::Bits(_) => {}
            }
        }
        self.module.define_data(id, &description).map_err(reason)
    }
}

/// In two's complement. The value fits in `I64` or in `U64`.
fn low_bits(value: &BigInt) -> u64 {
    value.to_i128().unwrap_or_default() as u64
}
