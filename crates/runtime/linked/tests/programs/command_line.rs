//! Arguments, results, failures and memory, with no foreign language.

use crate::{finish, fixture, program, run};

#[test]
fn values_are_read_and_printed_exactly() {
    run(&["cube", "-10000000000000000000000"]).prints(&format!("-1{}", "0".repeat(66)));
    run(&["real", "-inf"]).prints("\"-inf\"");
    run(&["--digits", "3", "real", "3.14159"]).prints("3.14");
    run(&["single", "0.1"]).prints("0.1");
    run(&["text", "null"]).prints("\"null\"");
    run(&["text", "--", "--help"]).prints("\"--help\"");
    run(&["users", r#"[{"email":"é"}]"#]).prints(r#"[{"email":"é","note":null}]"#);
    run(&["shape", "Dot"]).prints("\"Dot\"");
    run(&["shape", r#"{"Rect":[1,2.5]}"#]).prints(r#"{"Rect":[1,2.5]}"#);
    run(&["link", "null"]).prints("");
    run(&["--keep-null", "@", "link", "null"]).prints("null");
}

#[test]
fn a_wrong_argument_names_the_parameter_the_place_and_the_type() {
    for (command, value, message) in [
        ("int", "1e2", "(`input :: Int`): expected Int, found the number 100.0"),
        ("int", "absent.json", "neither JSON nor the path of a file"),
        ("single", "1e39", "expected F32"),
        ("users", r#"[{"email":"a"},{"email":7}]"#, "at [1].email: expected Str, found the number 7"),
        ("users", r#"[{"emial":"a"}]"#, "did you mean `email`?"),
        ("users", r#"[{"note":"a"}]"#, "at [0].email: expected Str, found no such field"),
        ("users", r#"[{"email":"a","email":"b"}]"#, "given twice"),
        ("users", r#"[{"email":"a"}"#, "invalid JSON"),
        ("shape", r#"{"Rect":[1]}"#, "expected 2 elements"),
        ("shape", "Dto", "did you mean `Dot`?"),
        ("cbue", "1", "did you mean `cube`?"),
    ] {
        run(&[command, value]).fails(2, &[message]);
    }
    run(&["int"]).fails(2, &["missing argument 1"]);
}

#[test]
fn options_may_stand_among_the_values() {
    run(&["options", "1", "-k2", "-3"]).prints("[1,-3]");
    run(&["numbers", "[1]", "-k2"]).fails(2, &["takes 1 argument"]);
    run(&["options", "1"]).fails(2, &["--factor", "no default"]);
}

#[test]
fn a_header_cannot_claim_more_memory_than_its_file_has() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, b"\x93NUMPY\x03\x00\xff\xff\xff\xff{}").unwrap();
    run(&["numbers", file.path().to_str().unwrap()]).fails(2, &["its header is longer than the file"]);
}

#[test]
fn a_header_of_nested_brackets_is_not_parsed() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, [&b"\x93NUMPY\x01\x00\x40\x00"[..], &[b'['; 0x40]].concat()).unwrap();
    run(&["numbers", file.path().to_str().unwrap()]).fails(2, &["its elements are records"]);
}

#[test]
fn a_lone_command_need_not_be_named() {
    finish(program(&["-2"]).env(fixture::MARKER, "cube")).prints("-8");
    finish(program(&["cube", "2"]).env(fixture::MARKER, "cube")).prints("8");
}

#[test]
fn help_shows_docstrings_and_examples() {
    assert!(run(&["--help"]).output.contains("About users."));
    assert!(run(&["users", "-h"]).output.contains(r#"example: '[{"email":"text","note":"text"}]'"#));
    assert!(run(&["link", "-h"]).output.contains(r#"example: '{"next":null}'"#));
}

#[test]
fn a_deep_value_is_read_from_utf16_then_printed_and_freed() {
    let json = r#"{"next":"#.repeat(100_000) + "null" + &"}".repeat(100_000);
    let file = tempfile::NamedTempFile::new().unwrap();
    let bytes: Vec<u8> = format!("\u{FEFF}{json}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(&file, bytes).unwrap();
    run(&["link", file.path().to_str().unwrap()]).prints(&json);
    finish(program(&["link", "-"]).stdin(file.reopen().unwrap())).prints(&json);
}

#[test]
fn lists_grow_on_both_sides_and_drop_what_is_hidden() {
    run(&["deque", "300000"]).prints(&format!("[0,{0},0,{0}]", u64::MAX));
}

#[test]
fn a_dynamic_value_remembers_its_path() {
    run(&["checked", r#"{"users":[{"email":"a"}]}"#]).prints(r#"[{"email":"a","note":null}]"#);
    run(&["checked", r#"{"users":[{"email":7}]}"#])
        .fails(1, &["at .users[0].email: expected Str", "main.loc:12"]);
    run(&["checked", r#"{"user":[]}"#]).fails(1, &["did you mean `user`?"]);
}

#[test]
fn a_deep_failure_has_a_short_report() {
    let report =
        "error: zero is refused\n  at main.loc:6 in inner\n  at main.loc:9 in outer (1000000 times)\n";
    assert_eq!(run(&["recurse", "1000000"]).errors, report);
}

#[test]
fn limits_are_reported_in_words() {
    run(&["recurse", "-1"]).fails(1, &["stack overflow"]);
    run(&["hoard"]).fails(1, &["out of memory"]);
    run(&["leak"]).fails(70, &["leaked objects: 1"]);
}

#[test]
fn a_full_device_is_an_error_and_a_closed_pipe_is_not() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    finish(program(&["int", "1"]).stdout(full)).fails(1, &["cannot write"]);
    let (_, writer) = std::io::pipe().unwrap();
    finish(program(&["int", "1"]).stdout(writer)).prints("");
}
