//! What a library's manifest says, and that its checkpoints can be compiled for every machine.

use sinter_codegen::{Level, Links};
use sinter_ir::{Builder, Exit, Export, Host, Language, Operation, Primitive, Program, Type};
use sinter_target::Target;

/// Its exports give their argument, loop for ever, and recurse for ever.
fn program(host: Host) -> Program {
    let mut program = Program { host, ..Program::default() };
    let start = || Builder::new("export", &[Type::INT], Type::INT);

    let builder = start();
    let parameter = builder.parameters()[0];
    program.functions.push(builder.finish(parameter));

    let mut builder = start();
    let head = builder.block(&[]);
    builder.exit(Exit::Jump(head, vec![]));
    builder.enter(head);
    builder.exit(Exit::Jump(head, vec![]));
    program.functions.push(builder.function);

    let mut builder = start();
    let inner = builder.add(Operation::Call(program.functions.next_key(), builder.parameters()), Type::INT);
    let result = builder.add(Operation::Primitive(Primitive::Modulo, vec![inner, inner]), Type::INT);
    program.functions.push(builder.finish(result));

    program.exports = program.functions.keys().map(|id| Export::plain(format!("{id:?}"), id, 1)).collect();
    program
}

#[test]
fn a_library_has_threads_and_says_which_exports_are_brief() {
    for host in [Host::CommandLine, Host::Library(Language::Python)] {
        let mut program = program(host);
        sinter_optimize::optimize(&mut program, Level::Full, &mut |_, _| ());
        for target in Target::names().map(|name| Target::named(name).unwrap()) {
            let manifest =
                sinter_codegen::compile(&program, &Links::default(), &target, Level::Full).unwrap().manifest;
            let brevity: Vec<bool> = manifest.exports.iter().map(|export| export.is_brief).collect();
            assert_eq!(brevity, [true, false, false]);
            assert_eq!(manifest.has_threads, host.is_library());
        }
    }
}
