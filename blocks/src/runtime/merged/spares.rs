//! Vectors that have been emptied, kept for the next batches.
//!
//! A site has hundreds of wires, and few hold items at any moment. So they share a few vectors, which stay in the cache.

use std::{any::Any, sync::Mutex};

use crate::runtime::health::lock;

/// The bytes that are kept for each type of item, at the most.
const MOST_BYTES: usize = 3 << 20;

/// A [`Shelf`] for each type of item.
static SHELVES: Mutex<Vec<Box<dyn Any + Send>>> = Mutex::new(Vec::new());

struct Shelf<T> {
    vectors: Vec<Vec<T>>,
    bytes: usize,
}

/// An empty vector: the one that was used last, if there is any.
pub(super) fn take<T: Send + 'static>() -> Vec<T> {
    on_shelf(|shelf: &mut Shelf<T>| {
        let vector = shelf.vectors.pop().unwrap_or_default();
        shelf.bytes -= bytes_of(&vector);
        vector
    })
}

/// Keeps the memory of `vector`, if there is room.
pub(super) fn keep<T: Send + 'static>(mut vector: Vec<T>) {
    let bytes = bytes_of(&vector);
    if bytes == 0 {
        return;
    }

    vector.clear();
    on_shelf(|shelf| {
        if shelf.bytes + bytes <= MOST_BYTES {
            shelf.bytes += bytes;
            shelf.vectors.push(vector);
        }
    });
}

fn bytes_of<T>(vector: &Vec<T>) -> usize {
    vector.capacity() * size_of::<T>()
}

fn on_shelf<T: Send + 'static, R>(act: impl FnOnce(&mut Shelf<T>) -> R) -> R {
    let mut shelves = lock(&SHELVES);
    if let Some(shelf) = shelves.iter_mut().find_map(|shelf| shelf.downcast_mut()) {
        return act(shelf);
    }

    let mut shelf = Shelf { vectors: Vec::new(), bytes: 0 };
    let result = act(&mut shelf);
    shelves.push(Box::new(shelf));
    result
}
