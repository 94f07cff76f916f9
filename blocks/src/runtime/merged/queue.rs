//! The items that wait at one port of a block.

use std::any::Any;

use futuresdr::runtime::dev::{CpuSample, ItemTag, Tag};

use super::spares;

/// The most bytes that a block takes or makes at a time, which bounds what it holds.
const BATCH_BYTES: usize = 1 << 15;

/// What can travel between blocks.
pub(crate) trait Item: CpuSample + Copy {
    /// How many make a batch.
    const BATCH: usize = BATCH_BYTES.div_ceil(if size_of::<Self>() == 0 { 1 } else { size_of::<Self>() });
}

impl<T: CpuSample + Copy> Item for T {}

/// Items that a block has been given, or has made. They change hands as a whole vector, without being copied.
#[derive(Default)]
pub(crate) struct Queue<T: Item> {
    items: Vec<T>,
    /// How many at the front have been taken.
    used: usize,
    /// Counted from the first item that has not been taken. The last may wait for an item that is still to come.
    tags: Vec<ItemTag>,
    is_finished: bool,
}

impl<T: Item> Queue<T> {
    pub(crate) fn slice(&self) -> &[T] {
        &self.items[self.used..]
    }

    pub(crate) fn tags(&self) -> &[ItemTag] {
        &self.tags
    }

    /// Drops the first `count` items, and their tags.
    pub(crate) fn consume(&mut self, count: usize) {
        self.used += count;
        if self.used == self.items.len() {
            self.put(Vec::new());
            self.used = 0;
        }

        self.tags.retain(|tag| tag.index >= count);
        self.tags.iter_mut().for_each(|tag| tag.index -= count);
    }

    /// Whether no more items will come.
    pub(crate) fn is_finished(&self) -> bool {
        self.is_finished
    }

    /// Whether no more will come, and all have been taken.
    pub(crate) fn is_spent(&self) -> bool {
        self.is_finished && self.slice().is_empty()
    }

    /// The vector to append to.
    pub(crate) fn items(&mut self) -> &mut Vec<T> {
        if self.items.capacity() == 0 {
            self.items = spares::take();
        }
        &mut self.items
    }

    /// An empty vector, to be filled and [put](Self::put) in it.
    pub(crate) fn spare(&self) -> Vec<T> {
        spares::take()
    }

    /// Gives it `items` in place of any that it has used up.
    pub(crate) fn put(&mut self, items: Vec<T>) {
        spares::keep(std::mem::replace(&mut self.items, items));
    }

    pub(crate) fn add_tag(&mut self, tag: ItemTag) {
        self.tags.push(tag);
    }

    /// Puts `tag` on the next item that is appended.
    pub(crate) fn tag_next(&mut self, tag: Tag) {
        self.add_tag(ItemTag { index: self.slice().len(), tag });
    }

    /// Appends `items`, with those of `tags` that are on them.
    pub(crate) fn append(&mut self, items: &[T], tags: &[ItemTag]) {
        // One that is never quite emptied must not grow for ever.
        self.items.drain(..std::mem::take(&mut self.used));

        let first = self.items.len();
        for tag in tags.iter().filter(|tag| tag.index < items.len()) {
            self.tags.push(ItemTag { index: first + tag.index, tag: tag.tag.clone() });
        }
        self.items().extend_from_slice(items);
    }

    /// Hands the first `count` items to `other`.
    pub(crate) fn move_to(&mut self, other: &mut Self, count: usize) {
        if count == self.items.len() && other.items.is_empty() {
            std::mem::swap(&mut self.items, &mut other.items);
            other.tags.extend(self.tags.extract_if(.., |tag| tag.index < count));
            self.tags.iter_mut().for_each(|tag| tag.index -= count);
        } else {
            other.append(&self.slice()[..count], &self.tags);
            self.consume(count);
        }
    }
}

impl<T: Item> From<Vec<T>> for Queue<T> {
    fn from(items: Vec<T>) -> Self {
        Self { items, used: 0, tags: Vec::new(), is_finished: false }
    }
}

impl<T: Item> Drop for Queue<T> {
    fn drop(&mut self) {
        self.put(Vec::new());
    }
}

/// A queue of any type of item.
pub(crate) trait AnyQueue: Any + Send {
    fn len(&self) -> usize;

    /// Gives up its memory if it is empty.
    fn tidy(&mut self);

    /// Says that no more items will come.
    fn finish(&mut self);
}

impl<T: Item> AnyQueue for Queue<T> {
    fn len(&self) -> usize {
        self.slice().len()
    }

    fn tidy(&mut self) {
        self.consume(0);
    }

    fn finish(&mut self) {
        self.is_finished = true;
    }
}

impl dyn AnyQueue {
    /// It as a queue of `T`. The types of a link's two ends are compared when it is made.
    pub(super) fn of<T: Item>(&mut self) -> &mut Queue<T> {
        (self as &mut dyn Any).downcast_mut().expect("a link's ends have one type")
    }
}
