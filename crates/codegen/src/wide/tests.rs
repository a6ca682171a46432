//! Not every machine that runs the tests has AVX-512, and qemu has none. So a disassembler must read that code as
//! the code for AVX, which other tests run, with wider registers.

use std::process::Command;

use super::{Width, assemble};
use crate::kernel::Kernel;

const KERNEL: &str = "
function kernel#0(v0: Int, v1: [Real], v2: [Real], v3: [Real], v4: Real) -> Real
    v5: Real = Element v2, v0
    v6: Real = Element v3, v0
    v7: Real = Negate v5
    v8: Real = Absolute v6
    v9: Real = Math(sqrt) v8
    v10: Real = Multiply v5, v4
    v11: Real = Divide v6, v4
    v12: Real = Subtract v4, v5
    v13: Real = Add v5, v6
    v14: Real = Add v7, v9
    v15: Real = Add v10, v11
    v16: Real = Add v12, v13
    v17: Real = Add v14, v15
    v18: Real = Add v16, v17
    return v18
";

/// The vector instructions, without their addresses and bytes.
fn disassembled(width: Width, is_double: bool) -> Vec<String> {
    let program = sinter_ir::parse(KERNEL).unwrap();
    let kernel = Kernel::of(program.functions.values().next().unwrap()).unwrap();
    let file = std::env::temp_dir().join(format!("sinter-wide-{}", std::process::id()));
    std::fs::write(&file, assemble(&kernel, width, is_double).unwrap().code).unwrap();
    let options =
        ["--disassemble-all", "--target=binary", "--architecture=i386:x86-64", "--no-show-raw-insn"];
    let listing = Command::new("objdump").args(options).arg(&file).output().unwrap().stdout;
    std::fs::remove_file(&file).unwrap();
    let listing = String::from_utf8(listing).unwrap();
    assert!(!listing.contains("bad"), "{listing}");
    let instructions = listing.lines().filter_map(|line| line.split_once('\t'));
    instructions.map(|(_, text)| text.to_owned()).filter(|text| text.contains("mm")).collect()
}

fn widened(instruction: &str) -> String {
    let offsets = [("0x60(", "0xc0("), ("0x40(", "0x80("), ("0x20(", "0x40(")];
    let wider = instruction.replace("ymm", "zmm");
    match offsets.into_iter().find(|(narrow, _)| wider.contains(narrow) && wider.contains("%rax")) {
        Some((narrow, wide)) => wider.replace(narrow, wide),
        None => wider,
    }
}

#[test]
fn the_code_for_avx_512_is_that_for_avx_with_wider_registers() {
    for is_double in [false, true] {
        let expected: Vec<String> =
            disassembled(Width::Avx, is_double).iter().map(|each| widened(each)).collect();
        assert!(expected.len() > 50, "{expected:?}");
        assert_eq!(disassembled(Width::Avx512, is_double), expected);
    }
}
