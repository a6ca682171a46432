//! Decides which parameters a function only looks at, so that its callers keep their references (Ullrich and
//! de Moura, "Counting Immutable Beans", 2019). They are those on which nothing makes a demand.

use sinter_ir::layout::Layouts;
use sinter_ir::{Local, Program};

use crate::analysis::demands::{Demand, Demands};

pub fn run(program: &mut Program) {
    let demands = Demands::of(program);
    let layouts = Layouts::new(&program.types);
    for (id, function) in &mut program.functions {
        let is_borrowed = |&parameter: &Local| {
            demands.on(id, parameter) == Demand::None && layouts.of(function.locals[parameter]).is_counted()
        };
        function.borrowed = function.parameters().iter().map(is_borrowed).collect();
    }
}
