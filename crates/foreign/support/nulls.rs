//! A null in a table has no value to read. So a call fails if it reads one from a column whose nulls it never
//! asks about. It may ask after it reads, so that is known only when it ends.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::Arc;

/// Whether `presence` has been called for some column.
pub type Asked = Arc<AtomicBool>;

struct Read {
    column: String,
    asked: Asked,
}

thread_local! {
    /// Those of the call that this thread is in, if there is one.
    static READS: RefCell<Option<Vec<Read>>> = const { RefCell::new(None) };
}

pub fn note_read(column: &str, asked: &Asked) {
    READS.with_borrow_mut(|reads| {
        let Some(reads) = reads else { return };
        if !reads.iter().any(|read| Arc::ptr_eq(&read.asked, asked)) {
            reads.push(Read { column: column.to_owned(), asked: asked.clone() });
        }
    });
}

/// As [`super::guard`], for a call that has tables.
pub fn guard(code: impl FnOnce()) -> bool {
    let outer = READS.replace(Some(Vec::new()));
    let has_failed = super::guard(|| {
        code();
        let reads = READS.take().unwrap_or_default();
        if let Some(Read { column, .. }) = reads.iter().find(|read| !read.asked.load(Ordering::Relaxed)) {
            super::morloc_throw(format!(
                "the column `{column}` has nulls, but was read with no call of `presence`"
            ));
        }
    });
    READS.set(outer);
    has_failed
}
