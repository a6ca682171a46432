//! The operations that the standard library names with `source Builtin`.

use sinter_ir::{Callee, Foreign, Operation, Path, Primitive, Service};
use sinter_resolve::program::Source;
use sinter_semantics::indexing::Indexed;
use sinter_semantics::{bits, math, text};
use sinter_typecheck::types::Type;

use super::{Value, Writer, describe};
use crate::borders::Border;
use crate::lowering::{Lowering, Signature};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Builtin {
    /// Has the same operands and result as the primitive.
    Plain(Primitive),
    /// `Equal`, `Less` or `LessOrEqual`, on any data.
    Relation(Primitive),
    Compare,
    Convert,
    Digest,
    Show,
    Read,
    Catch,
    TypeName,
    Schema,
    Language,
    Service(Service),
}

const NAMES: &[(&str, Builtin)] = &[
    ("absolute", Builtin::Plain(Primitive::Absolute)),
    ("add", Builtin::Plain(Primitive::Add)),
    ("append", Builtin::Plain(Primitive::Append)),
    ("bit_and", Builtin::Plain(Primitive::Bits(bits::Operation::And))),
    ("bit_or", Builtin::Plain(Primitive::Bits(bits::Operation::Or))),
    ("bit_xor", Builtin::Plain(Primitive::Bits(bits::Operation::Xor))),
    ("catch", Builtin::Catch),
    ("character", Builtin::Plain(Primitive::Character)),
    ("compare", Builtin::Compare),
    ("convert", Builtin::Convert),
    ("count_ones", Builtin::Plain(Primitive::Bits(bits::Operation::CountOnes))),
    ("digest", Builtin::Digest),
    ("dimension_position", Builtin::Plain(Primitive::Position(Indexed::Dimension))),
    ("divide", Builtin::Plain(Primitive::Divide)),
    ("element", Builtin::Plain(Primitive::Element)),
    ("equal", Builtin::Relation(Primitive::Equal)),
    ("fail", Builtin::Plain(Primitive::Fail)),
    ("find", Builtin::Plain(Primitive::Find)),
    ("floor_divide", Builtin::Plain(Primitive::FloorDivide)),
    ("format_real", Builtin::Plain(Primitive::FormatReal)),
    ("hash", Builtin::Plain(Primitive::Rewrite(text::Rewrite::Hash))),
    ("hole", Builtin::Plain(Primitive::Hole)),
    ("language", Builtin::Language),
    ("leading_zeros", Builtin::Plain(Primitive::Bits(bits::Operation::LeadingZeros))),
    ("length", Builtin::Plain(Primitive::Length)),
    ("less", Builtin::Relation(Primitive::Less)),
    ("less_or_equal", Builtin::Relation(Primitive::LessOrEqual)),
    ("list_position", Builtin::Plain(Primitive::Position(Indexed::List))),
    ("logarithm", Builtin::Plain(Primitive::Logarithm)),
    ("lower", Builtin::Plain(Primitive::Rewrite(text::Rewrite::Lower))),
    ("modulo", Builtin::Plain(Primitive::Modulo)),
    ("multiply", Builtin::Plain(Primitive::Multiply)),
    ("negate", Builtin::Plain(Primitive::Negate)),
    ("not", Builtin::Plain(Primitive::Not)),
    ("parallel", Builtin::Plain(Primitive::Parallel)),
    ("parse_real", Builtin::Plain(Primitive::ParseReal)),
    ("power", Builtin::Plain(Primitive::Power)),
    ("prepend", Builtin::Plain(Primitive::Prepend)),
    ("push", Builtin::Plain(Primitive::Push)),
    ("read", Builtin::Read),
    ("replace", Builtin::Plain(Primitive::Replace(Path::ELEMENT))),
    ("reserve", Builtin::Plain(Primitive::Reserve)),
    ("rotate_left", Builtin::Plain(Primitive::Bits(bits::Operation::RotateLeft))),
    ("schema", Builtin::Schema),
    ("shift_left", Builtin::Plain(Primitive::Bits(bits::Operation::ShiftLeft))),
    ("shift_right", Builtin::Plain(Primitive::Bits(bits::Operation::ShiftRight))),
    ("show", Builtin::Show),
    ("slice", Builtin::Plain(Primitive::Slice)),
    ("small_add", Builtin::Plain(Primitive::SmallAdd)),
    ("small_multiply", Builtin::Plain(Primitive::SmallMultiply)),
    ("span_letter", Builtin::Plain(Primitive::Span(text::Class::Letter))),
    ("span_letter_or_number", Builtin::Plain(Primitive::Span(text::Class::LetterOrNumber))),
    ("span_lower", Builtin::Plain(Primitive::Span(text::Class::Lower))),
    ("span_not_space", Builtin::Plain(Primitive::Span(text::Class::NotSpace))),
    ("span_space", Builtin::Plain(Primitive::Span(text::Class::Space))),
    ("span_upper", Builtin::Plain(Primitive::Span(text::Class::Upper))),
    ("subtract", Builtin::Plain(Primitive::Subtract)),
    ("text_length", Builtin::Plain(Primitive::TextLength)),
    ("text_offset", Builtin::Plain(Primitive::TextOffset)),
    ("text_position", Builtin::Plain(Primitive::Position(Indexed::Text))),
    ("trailing_zeros", Builtin::Plain(Primitive::Bits(bits::Operation::TrailingZeros))),
    ("type_name", Builtin::TypeName),
    ("upper", Builtin::Plain(Primitive::Rewrite(text::Rewrite::Upper))),
    ("wrap", Builtin::Plain(Primitive::Bits(bits::Operation::Wrap))),
    ("wrapping_add", Builtin::Plain(Primitive::Bits(bits::Operation::WrappingAdd))),
    ("wrapping_multiply", Builtin::Plain(Primitive::Bits(bits::Operation::WrappingMultiply))),
    ("wrapping_subtract", Builtin::Plain(Primitive::Bits(bits::Operation::WrappingSubtract))),
];

impl Builtin {
    pub fn of(source: &Source) -> Option<Builtin> {
        let wanted = source.is_builtin().then_some(&*source.foreign.text)?;
        let listed = NAMES.iter().find(|(name, _)| *name == wanted).map(|&(_, builtin)| builtin);
        let listed = listed.or_else(|| Service::named(wanted).map(Builtin::Service));
        listed.or_else(|| Some(Builtin::Plain(Primitive::Math(math::Function::named(wanted)?))))
    }

    /// Whether its code at this type is short enough to write at each call.
    pub fn is_small(self, lowering: &mut Lowering, signature: &Signature) -> bool {
        match self {
            Builtin::Relation(_) => !signature.parameters.iter().any(|&ty| lowering.has_parts(ty)),
            Builtin::Compare | Builtin::Digest | Builtin::Service(_) => false,
            _ => true,
        }
    }
}

impl Writer<'_, '_> {
    pub fn operate(&mut self, builtin: Builtin, arguments: &[Value], result: Type) -> Value {
        match (builtin, arguments) {
            (Builtin::Plain(primitive), _) => self.primitive(primitive, arguments, result),
            (Builtin::Relation(relation), &[left, right]) => self.relate(relation, left, right),
            (Builtin::Compare, &[left, right]) => self.compare(left, right),
            (Builtin::Convert, &[value]) => self.convert(value, result),
            (Builtin::Digest, &[key]) => self.digest(key, result),
            (Builtin::Show, &[value]) => self.as_data(value, Primitive::Show, result),
            (Builtin::Read, _) => self.read_data(Primitive::Read, arguments, result),
            (Builtin::Catch, &[risky, fallback]) => self.catch(risky, fallback, result),
            (Builtin::Service(service), _) => self.serve(service, arguments, result),
            (Builtin::TypeName, &[value]) => self.text(self.display(value.ty)),
            (Builtin::Schema, &[value]) => {
                let outside = self.lowering.outside(value.ty, Border::Data);
                let represented = self.lowering.represent(outside);
                self.text(describe::schema(&self.lowering.output.types, represented))
            }
            (Builtin::Language, _) => {
                self.text(self.language.map_or("morloc", |language| language.properties().short_name))
            }
            _ => self.unreachable(result),
        }
    }

    /// A service takes and gives data in its outside form.
    pub(super) fn serve(&mut self, service: Service, arguments: &[Value], result: Type) -> Value {
        let types = arguments.iter().map(|argument| argument.ty).chain([result]);
        let mut types = match types.map(|ty| self.data_type(ty)).collect::<Result<Vec<Type>, _>>() {
            Ok(types) => types,
            Err(problem) => return self.refuse(problem, result),
        };
        let returned = types.pop().unwrap_or(result);
        let passed: Vec<Value> =
            arguments.iter().zip(types).map(|(&argument, ty)| self.cross(argument, ty)).collect();
        let parameters = passed.iter().map(|argument| self.lowering.represent(argument.ty)).collect();
        let represented = self.lowering.represent(returned);
        let foreign = Foreign::new(Callee::Service(service), parameters, represented, self.span, self.span);
        let id = self.lowering.output.foreign.push(foreign);
        let value = self.add(Operation::Foreign(id, super::locals(&passed)), returned);
        self.cross(value, result)
    }

    fn catch(&mut self, mut risky: Value, fallback: Value, result: Type) -> Value {
        // The primitive cannot give a function, so one is carried in a tuple.
        let is_function = self.lowering.arrow(result).is_some();
        let carried = if is_function { self.lowering.environment.types.tuple(vec![result]) } else { result };
        if is_function {
            let token = self.lowering.token();
            let ty = self.lowering.function_type(&[token], carried);
            risky = self.closure(&[risky], ty, 1, |writer, captures, token| {
                let function = writer.apply(captures[0], token);
                let carried = writer.tuple(&[function]);
                writer.finish(carried);
            });
        }
        let optional = self.lowering.environment.types.optional(carried);
        let (outcome, done) = (self.primitive(Primitive::Catch, &[risky], optional), self.join_block(result));
        self.switch(outcome, |this, _, fields| {
            let value = match fields.first() {
                Some(&carried) if is_function => this.project(carried, 0, 0, result),
                Some(&value) => value,
                None => this.run(fallback),
            };
            this.jump(done, value);
        });
        self.enter_join(done, result)
    }
}
