//! `sinter explain --copies`.

use sinter_driver::{Cause, Copying};

pub fn to_json(copies: &[Copying]) -> String {
    let entry = |copying: &Copying| {
        serde_json::json!({
            "update": copying.update,
            "function": copying.function,
            "cause": format!("{:?}", copying.cause).to_lowercase(),
            "forced_at": copying.forced_at,
        })
    };
    format!("{:#}\n", serde_json::json!({ "version": 1, "copies": Vec::from_iter(copies.iter().map(entry)) }))
}

pub fn to_text(copies: &[Copying]) -> String {
    if copies.is_empty() {
        return "no update in a loop was found that has to copy\n".to_owned();
    }
    let mut text = String::new();
    for causes in copies.chunk_by(|one, other| one.update == other.update) {
        text +=
            &format!("{} in {}: this update may copy in every round\n", causes[0].update, causes[0].function);
        for copying in causes {
            text += &format!("  {} at {}\n", explanation(copying.cause), copying.forced_at);
        }
    }
    text
}

fn explanation(cause: Cause) -> &'static str {
    match cause {
        Cause::Read => "the old value is read afterwards",
        Cause::Kept => "the old value is kept",
        Cause::Updated => "the old value is updated again",
        Cause::Captured => "the old value is held by a function, and used",
    }
}
