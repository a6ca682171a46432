//! Lists and texts as windows on buffers that only grow.
//!
//! A value whose window reaches an end of its buffer grows there in place: older values keep their
//! narrower windows, and so see no change. Building by steps is thus linear even while a frame holds
//! the earlier versions.
//!
//! An element is replaced in place too: the elements move on to a new buffer, and the old one notes how to get its
//! own back, should it ever be read again (Baker, "Shallow Binding Makes Functional Arrays Fast", 1991).

use std::cell::{Ref, RefCell};
use std::collections::VecDeque;
use std::fmt;
use std::rc::Rc;

use super::Value;

#[derive(Clone)]
pub struct List {
    buffer: Rc<RefCell<Buffer>>,
    /// Counted from the buffer's first element when it was made, so prepending moves no window.
    start: isize,
    length: usize,
}

struct Buffer {
    elements: VecDeque<Value>,
    start: isize,
    /// Set while the elements are in a later buffer.
    change: Option<Change>,
}

struct Change {
    later: Rc<RefCell<Buffer>>,
    /// Counted as a window's start is.
    place: isize,
    replaced: Value,
}

#[derive(Clone)]
pub struct Text {
    buffer: Rc<RefCell<String>>,
    start: usize,
    stop: usize,
    is_ascii: bool,
}

impl List {
    pub fn new(elements: Vec<Value>) -> Self {
        let length = elements.len();
        Self {
            buffer: Rc::new(RefCell::new(Buffer { elements: elements.into(), start: 0, change: None })),
            start: 0,
            length,
        }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    pub fn get(&self, position: usize) -> Option<Value> {
        self.restore();
        (position < self.length).then(|| self.buffer.borrow().elements[self.offset() + position].clone())
    }

    pub fn iter(&self) -> impl Iterator<Item = Value> {
        (0..).map_while(|position| self.get(position))
    }

    pub(super) fn slice(&self, start: usize, stop: usize) -> Option<List> {
        let length = stop.checked_sub(start).filter(|_| stop <= self.length)?;
        Some(List { buffer: Rc::clone(&self.buffer), start: self.start + start as isize, length })
    }

    pub(super) fn replace(&self, position: usize, element: Value) -> Option<List> {
        let replaced = self.get(position)?;
        let offset = self.offset() + position;
        let mut buffer = self.buffer.borrow_mut();
        let mut elements = std::mem::take(&mut buffer.elements);
        elements[offset] = element;
        let later = Rc::new(RefCell::new(Buffer { elements, start: buffer.start, change: None }));
        let place = self.start + position as isize;
        buffer.change = Some(Change { later: Rc::clone(&later), place, replaced });
        Some(List { buffer: later, ..*self })
    }

    /// Gets the buffer's own elements back if they have moved on, and says how many steps that took.
    pub(super) fn restore(&self) -> usize {
        let mut changes = vec![];
        let mut latest = Rc::clone(&self.buffer);
        while let Some(change) = &Rc::clone(&latest).borrow().change {
            changes.push((change.place, change.replaced.clone()));
            latest = Rc::clone(&change.later);
        }
        if changes.is_empty() {
            return 0;
        }
        let start = latest.borrow().start;
        let mut elements = latest.borrow().elements.clone();
        let steps = elements.len() + changes.len();
        for (place, replaced) in changes.into_iter().rev() {
            elements[place.abs_diff(start)] = replaced;
        }
        drop(self.buffer.replace(Buffer { elements, start, change: None }));
        steps
    }

    /// How many elements growing at the back would copy. This and the next three take a restored list.
    pub(super) fn cost_to_push(&self) -> usize {
        if self.offset() + self.length == self.buffer.borrow().elements.len() { 0 } else { self.length }
    }

    pub(super) fn cost_to_prepend(&self) -> usize {
        if self.offset() == 0 { 0 } else { self.length }
    }

    pub(super) fn push(&self, element: Value) -> List {
        let mut grown = if self.is_empty() || self.cost_to_push() > 0 { self.copy() } else { self.clone() };
        grown.buffer.borrow_mut().elements.push_back(element);
        grown.length += 1;
        grown
    }

    pub(super) fn prepend(&self, element: Value) -> List {
        let grown = if self.is_empty() || self.cost_to_prepend() > 0 { self.copy() } else { self.clone() };
        grown.buffer.borrow_mut().elements.push_front(element);
        grown.buffer.borrow_mut().start -= 1;
        List { start: grown.start - 1, length: grown.length + 1, buffer: grown.buffer }
    }

    pub(super) fn place(&self) -> (usize, isize) {
        (Rc::as_ptr(&self.buffer).addr(), self.start)
    }

    /// Empties the buffer into `pending`, if nothing else shares it.
    pub(super) fn surrender(&mut self, pending: &mut Vec<Value>) {
        if let Some(buffer) = Rc::get_mut(&mut self.buffer) {
            pending.extend(buffer.get_mut().elements.drain(..));
        }
    }

    fn offset(&self) -> usize {
        self.start.abs_diff(self.buffer.borrow().start)
    }

    fn copy(&self) -> List {
        List::new(self.iter().collect())
    }
}

/// A long chain of changes is dropped in a loop, not by recursion.
impl Drop for Buffer {
    fn drop(&mut self) {
        let mut next = self.change.take();
        while let Some(mut later) = next.map(|change| change.later) {
            next = Rc::get_mut(&mut later).and_then(|later| later.get_mut().change.take());
        }
    }
}

impl Text {
    /// A part of a text that is not ASCII is not known to be, though it may be.
    pub(super) fn is_ascii(&self) -> bool {
        self.is_ascii
    }

    pub fn new(text: String) -> Self {
        Self { start: 0, stop: text.len(), is_ascii: text.is_ascii(), buffer: Rc::new(RefCell::new(text)) }
    }

    pub fn as_str(&self) -> Ref<'_, str> {
        Ref::map(self.buffer.borrow(), |buffer| &buffer[self.start..self.stop])
    }

    pub(super) fn slice(&self, start: usize, stop: usize) -> Option<Text> {
        self.as_str().get(start..stop)?;
        Some(Text {
            buffer: Rc::clone(&self.buffer),
            start: self.start + start,
            stop: self.start + stop,
            ..*self
        })
    }

    /// How many bytes of its own growing would copy.
    pub(super) fn cost_to_append(&self) -> usize {
        if self.stop == self.buffer.borrow().len() { 0 } else { self.stop - self.start }
    }

    pub(super) fn append(&self, other: &Text) -> Text {
        // The two may share a buffer.
        let suffix = other.to_string();
        match self.buffer.try_borrow_mut() {
            Ok(mut buffer) if buffer.len() == self.stop => {
                buffer.push_str(&suffix);
                let is_ascii = self.is_ascii && other.is_ascii;
                return Text {
                    buffer: Rc::clone(&self.buffer),
                    start: self.start,
                    stop: buffer.len(),
                    is_ascii,
                };
            }
            _ => {}
        }
        Text::new(self.to_string() + &suffix)
    }
}

impl fmt::Debug for List {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_list().entries(self.iter()).finish()
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{:?}", &*self.as_str())
    }
}

impl fmt::Display for Text {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.as_str())
    }
}
