//! An element-wise loop over floating numbers, in the 256-bit or 512-bit instructions of x86-64. Cranelift's vectors
//! end at 128.
//!
//! The code is a C function of the destination, a number of bytes that is a whole number of rounds and not zero, and
//! the address of its inputs, which take a word each.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use sinter_ir::{Local, Primitive};
use sinter_semantics::math;
use sinter_target::Target;

use crate::kernel::Kernel;

pub const ALIGNMENT: usize = 32;
const VECTORS_IN_A_ROUND: u32 = 4;

/// The general registers, by their numbers in an instruction. `rax` is the offset into every list.
const DESTINATION: u8 = 7;
const INPUTS: u8 = 2;
const LIST_REGISTERS: [u8; 5] = [1, 8, 9, 10, 11];
const VECTOR_REGISTERS: u8 = 16;

const LOAD: u8 = 0x10;
const STORE: u8 = 0x11;
const BROADCAST_SINGLE: u8 = 0x18;
const BROADCAST_DOUBLE: u8 = 0x19;
const SQUARE_ROOT: u8 = 0x51;
const AND_NOT: u8 = 0x55;
const XOR: u8 = 0x57;
const ADD: u8 = 0x58;
const MULTIPLY: u8 = 0x59;
const SUBTRACT: u8 = 0x5C;
const DIVIDE: u8 = 0x5E;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Width {
    Avx,
    Avx512,
}

pub struct Assembled {
    pub code: Vec<u8>,
    pub inputs: IndexSet<Input>,
    pub round_bytes: u32,
}

/// What an instruction's prefix says beside its registers.
#[derive(Clone, Copy)]
struct Encoding {
    /// The number of the table that its opcode is in.
    table: u8,
    has_size_prefix: bool,
}

impl Width {
    pub fn of(target: &Target) -> Option<Self> {
        // The 512-bit logical instructions on floating numbers came after the others.
        let widths = [("avx512dq", Self::Avx512), ("avx", Self::Avx)];
        widths.into_iter().find(|(feature, _)| target.holds(feature) == Some(true)).map(|(_, width)| width)
    }

    fn bytes(self) -> u32 {
        if self == Self::Avx { 32 } else { 64 }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Input {
    /// The address of its elements.
    List(Local),
    Number(Local),
    /// Negative zero.
    Sign,
}

#[derive(Clone, Copy)]
enum Place {
    Register(u8),
    /// At `rax` and a further offset from a register.
    Element(u8, u32),
    Input(usize),
}

struct Assembler {
    code: Vec<u8>,
    width: Width,
    is_double: bool,
    registers: FxHashMap<Input, u8>,
    free: Vec<u8>,
}

/// `None` if the registers do not suffice.
pub fn assemble(plan: &Kernel, width: Width, is_double: bool) -> Option<Assembled> {
    let inputs = inputs(plan);
    let free = (0..VECTOR_REGISTERS).collect();
    let round_bytes = VECTORS_IN_A_ROUND * width.bytes();
    let mut assembler = Assembler { code: vec![], width, is_double, registers: FxHashMap::default(), free };
    assembler.load_inputs(&inputs)?;
    assembler.code.extend([0x31, 0xC0]); // xor eax, eax
    let start = assembler.code.len().next_multiple_of(ALIGNMENT);
    assembler.code.resize(start, 0x90); // nop
    for offset in (0..round_bytes).step_by(width.bytes() as usize) {
        assembler.vector(plan, offset)?;
    }
    let mut code = assembler.code;
    code.extend([0x48, 0x05].into_iter().chain(round_bytes.to_le_bytes())); // add rax, round_bytes
    code.extend([0x48, 0x39, 0xF0, 0x0F, 0x82]); // cmp rax, rsi; jb start
    code.extend((start as i32 - code.len() as i32 - 4).to_le_bytes());
    code.extend([0xC5, 0xF8, 0x77, 0xC3]); // vzeroupper; ret
    Some(Assembled { code, inputs, round_bytes })
}

fn inputs(plan: &Kernel) -> IndexSet<Input> {
    let is_outer = |local: &&Local| plan.steps.iter().all(|step| step.0 != **local);
    let number = |local: &Local| Input::Number(*local);
    let mut inputs: IndexSet<_> = [plan.element].iter().filter(is_outer).map(number).collect();
    for &(_, primitive, operands) in &plan.steps {
        match primitive {
            Primitive::Element => _ = inputs.insert(Input::List(operands[0])),
            _ => inputs.extend(operands.iter().filter(is_outer).map(number)),
        }
        inputs.extend(matches!(primitive, Primitive::Negate | Primitive::Absolute).then_some(Input::Sign));
    }
    inputs
}

impl Assembler {
    fn load_inputs(&mut self, inputs: &IndexSet<Input>) -> Option<()> {
        let mut list_registers = LIST_REGISTERS.into_iter();
        for (position, &input) in inputs.iter().enumerate() {
            let is_list = matches!(input, Input::List(_));
            let register = if is_list { list_registers.next() } else { self.free.pop() }?;
            self.registers.insert(input, register);
            if is_list {
                self.code.extend([0x48 | register >> 3 << 2, 0x8B]); // mov
                self.operands(register, Place::Input(position));
            } else {
                let opcode = if self.is_double { BROADCAST_DOUBLE } else { BROADCAST_SINGLE };
                self.encode(
                    Encoding { table: 2, has_size_prefix: true },
                    opcode,
                    register,
                    0,
                    Place::Input(position),
                );
            }
        }
        Some(())
    }

    /// Computes and stores one vector.
    fn vector(&mut self, plan: &Kernel, offset: u32) -> Option<()> {
        let (free, mut held) = (self.free.clone(), vec![]);
        for (position, &(result, primitive, operands)) in plan.steps.iter().enumerate() {
            let register = |input| self.registers.get(&input).copied();
            let number = |position: usize| register(Input::Number(*operands.get(position)?));
            let (opcode, first, second) = match primitive {
                Primitive::Element => (LOAD, 0, Place::Element(register(Input::List(operands[0]))?, offset)),
                Primitive::Math(math::Function::SQUARE_ROOT) => (SQUARE_ROOT, 0, Place::Register(number(0)?)),
                Primitive::Absolute => (AND_NOT, register(Input::Sign)?, Place::Register(number(0)?)),
                Primitive::Negate => (XOR, register(Input::Sign)?, Place::Register(number(0)?)),
                Primitive::Add => (ADD, number(0)?, Place::Register(number(1)?)),
                Primitive::Multiply => (MULTIPLY, number(0)?, Place::Register(number(1)?)),
                Primitive::Subtract => (SUBTRACT, number(0)?, Place::Register(number(1)?)),
                Primitive::Divide => (DIVIDE, number(0)?, Place::Register(number(1)?)),
                _ => return None,
            };
            let later = &plan.steps[position + 1..];
            let is_dead = |local: &mut Local| {
                *local != plan.element && later.iter().all(|step| !step.2.contains(local))
            };
            self.free.extend(
                held.extract_if(.., is_dead).filter_map(|dead| self.registers.remove(&Input::Number(dead))),
            );
            let register = self.free.pop()?;
            self.registers.insert(Input::Number(result), register);
            held.push(result);
            self.instruction(opcode, register, first, second);
        }
        let element = *self.registers.get(&Input::Number(plan.element))?;
        self.instruction(STORE, element, 0, Place::Element(DESTINATION, offset));
        self.free = free;
        Some(())
    }

    /// An instruction that has no `first` operand takes 0 for it.
    fn instruction(&mut self, opcode: u8, result: u8, first: u8, second: Place) {
        self.encode(Encoding { table: 1, has_size_prefix: self.is_double }, opcode, result, first, second);
    }

    /// With the three-byte VEX prefix, or the EVEX one. Both hold the high bits of registers inverted.
    fn encode(&mut self, encoding: Encoding, opcode: u8, result: u8, first: u8, second: Place) {
        const VEX: u8 = 0xC4;
        const EVEX: u8 = 0x62;
        /// In EVEX: the result is among the first 16 registers.
        const LOW_RESULT: u8 = 0x10;
        /// In EVEX: 512 bits, no mask, and the first operand is among the first 16 registers.
        const WHOLE_512: u8 = 0x48;
        let base = match second {
            Place::Register(register) | Place::Element(register, _) => register,
            Place::Input(_) => INPUTS,
        };
        let extensions = !(result >> 3) << 7 | 0x40 | (!(base >> 3) & 1) << 5 | encoding.table;
        // The third bit means 256 bits in VEX, and is always set in EVEX.
        let details = (!first & 0xF) << 3 | 0x04 | u8::from(encoding.has_size_prefix);
        match self.width {
            Width::Avx => self.code.extend([VEX, extensions, details]),
            Width::Avx512 => {
                self.code.extend([
                    EVEX,
                    extensions | LOW_RESULT,
                    details | u8::from(self.is_double) << 7,
                    WHOLE_512,
                ]);
            }
        }
        self.code.push(opcode);
        self.operands(result, second);
    }

    fn operands(&mut self, register: u8, other: Place) {
        let register = (register & 7) << 3;
        match other {
            Place::Register(other) => self.code.push(0xC0 | register | other & 7),
            Place::Element(base, offset) => {
                self.code.extend([0x84 | register, base & 7].into_iter().chain(offset.to_le_bytes()))
            }
            Place::Input(position) => {
                self.code.extend(
                    [0x80 | register | INPUTS].into_iter().chain((8 * position as u32).to_le_bytes()),
                );
            }
        }
    }
}

#[cfg(test)]
mod tests;
