//! Branches and loops.

use sinter_ir::{BlockId, Exit, Primitive};
use sinter_typecheck::types::{Builtin, Type};

use super::{Value, Writer};

impl Writer<'_, '_> {
    /// A block that takes one value.
    pub fn join_block(&mut self, ty: Type) -> BlockId {
        self.builder.block(&[self.lowering.represent(ty)])
    }

    pub fn enter_join(&mut self, block: BlockId, ty: Type) -> Value {
        Value { local: self.builder.enter(block)[0], ty }
    }

    pub fn jump(&mut self, block: BlockId, value: Value) {
        self.builder.exit(Exit::Jump(block, vec![value.local]));
    }

    /// Goes on only if `condition` is `wanted`. `otherwise` must end its block.
    pub fn unless(&mut self, condition: Value, wanted: bool, otherwise: impl FnOnce(&mut Self)) {
        let (when_true, when_false) = self.builder.branch(condition.local);
        let (onward, aside) = if wanted { (when_true, when_false) } else { (when_false, when_true) };
        self.builder.enter(aside);
        otherwise(self);
        self.builder.enter(onward);
    }

    /// Calls `case` in a block for each constructor, with its fields. It must end that block.
    pub fn switch(&mut self, value: Value, mut case: impl FnMut(&mut Self, u32, Vec<Value>)) {
        let constructors = self.lowering.constructors(value.ty);
        let mut blocks = vec![self.builder.current];
        if constructors.len() > 1 {
            blocks = constructors.iter().map(|_| self.builder.block(&[])).collect();
            let cases = (0..).zip(blocks[..blocks.len() - 1].iter().copied()).collect();
            self.builder.exit(Exit::Switch {
                value: value.local,
                cases,
                otherwise: blocks[blocks.len() - 1],
            });
        }
        for (constructor, (block, types)) in (0..).zip(blocks.into_iter().zip(constructors)) {
            self.builder.enter(block);
            let fields = self.fields(value, constructor, &types);
            case(self, constructor, fields);
        }
    }

    /// A `ty` with the same constructor as `value`, whose fields `change` makes from its fields.
    pub fn rebuild(
        &mut self,
        value: Value,
        ty: Type,
        mut change: impl FnMut(&mut Self, Value, Type) -> Value,
    ) -> Value {
        let (wanted, done) = (self.lowering.constructors(ty), self.join_block(ty));
        self.switch(value, |this, constructor, fields| {
            let types = wanted.get(constructor as usize).into_iter().flatten();
            let fields: Vec<Value> =
                fields.into_iter().zip(types).map(|(field, &ty)| change(this, field, ty)).collect();
            let rebuilt = this.construct(constructor, &fields, ty);
            this.jump(done, rebuilt);
        });
        self.enter_join(done, ty)
    }

    /// A list of type `ty`, whose elements `change` makes from those of `list`.
    pub fn map_list(
        &mut self,
        list: Value,
        ty: Type,
        change: impl FnOnce(&mut Self, Value, Type) -> Value,
    ) -> Value {
        let length = self.primitive_of(Primitive::Length, &[list], Builtin::Int);
        self.tabulate(length, ty, |this, index| {
            let element = this.primitive(Primitive::Element, &[list, index], this.node(list.ty).arguments[0]);
            change(this, element, this.node(ty).arguments[0])
        })
    }

    /// A list of type `ty`, whose elements `make` makes from their indexes. The length is not negative.
    pub fn tabulate(
        &mut self,
        length: Value,
        ty: Type,
        make: impl FnOnce(&mut Self, Value) -> Value,
    ) -> Value {
        let start = self.integer(0);
        let empty = self.list(&[], ty);
        let empty = self.primitive(Primitive::Reserve, &[empty, length], ty);
        let header = self.builder.block(&[self.lowering.represent(start.ty), self.lowering.represent(ty)]);
        self.builder.exit(Exit::Jump(header, vec![start.local, empty.local]));
        let state = self.builder.enter(header);
        let (index, done) = (Value { local: state[0], ..start }, Value { local: state[1], ty });
        let has_more = self.primitive_of(Primitive::Less, &[index, length], Builtin::Bool);
        self.unless(has_more, false, |this| {
            let element = make(this, index);
            let (longer, one) = (this.primitive(Primitive::Push, &[done, element], ty), this.integer(1));
            let next = this.primitive(Primitive::Add, &[index, one], index.ty);
            this.builder.exit(Exit::Jump(header, vec![next.local, longer.local]));
        });
        done
    }
}
