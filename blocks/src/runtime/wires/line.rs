//! The latest items of one wire, between the block that writes them and those who watch.

use std::{
    any::Any,
    collections::VecDeque,
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed},
    },
};

use p25flow_core::stream::{Codeword, Event, Heard, Mark, Segment, Symbols, Word};

use crate::runtime::health::lock;

/// What a line holds at the most, unless that is fewer than [`FEWEST_ITEMS`].
const MOST_BYTES: usize = 1 << 16;
const MOST_ITEMS: usize = 8192;
const FEWEST_ITEMS: usize = 8;

#[derive(Default)]
pub(super) struct Line {
    pub(super) items: AtomicU64,
    watchers: AtomicUsize,
    /// Whether it holds the last items of the run, which outlast their watchers.
    pub(super) is_last: AtomicBool,
    kept: Mutex<Kept>,
}

#[derive(Default)]
struct Kept {
    /// A `VecDeque` of the wire's items.
    latest: Option<Box<dyn Any + Send>>,
    /// Items that have been offered for keeping.
    count: u64,
}

impl Line {
    pub(super) fn is_watched(&self) -> bool {
        self.watchers.load(Relaxed) > 0
    }

    pub(super) fn keep<T: Any + Copy + Send>(&self, items: &[T]) {
        let room = (MOST_BYTES / size_of::<T>()).clamp(FEWEST_ITEMS, MOST_ITEMS);
        let is_last = self.is_last.load(Relaxed);

        let mut kept = lock(&self.kept);
        let Kept { latest, count } = &mut *kept;
        let latest = latest.get_or_insert_with(|| Box::new(VecDeque::<T>::new()));
        let Some(latest) = latest.downcast_mut::<VecDeque<T>>() else { return };

        let mut append = |items: &[T]| {
            let newest = &items[items.len().saturating_sub(room)..];
            latest.drain(..(latest.len() + newest.len()).saturating_sub(room));
            latest.extend(newest);
            *count += items.len() as u64;
        };

        match items.first().and_then(|item| is_filler(item, is_last)) {
            Some(_) => items.split(|item| is_filler(item, is_last) == Some(true)).for_each(append),
            None => append(items),
        }
    }
}

/// Whether `item` only marks time, and would crowd out those worth a look. `None` for a type that has no such items.
fn is_filler(item: &dyn Any, is_last: bool) -> Option<bool> {
    if let Some(run) = item.downcast_ref::<Symbols>() {
        // While the run goes on, an empty one tells that the signal has gone.
        return Some(is_last && run.dibits.is_empty());
    }
    if let Some(segment) = item.downcast_ref::<Segment>() {
        return Some(matches!(segment.mark, Mark::Tick(_)));
    }
    if let Some(codeword) = item.downcast_ref::<Codeword>() {
        return Some(matches!(codeword.word, Word::Tick(_)));
    }
    item.downcast_ref::<Event>().map(|event| matches!(event.heard, Heard::Tick(_)))
}

/// A look at one wire, from [`Wires::watch`](super::Wires::watch). The run never waits for it to be read.
pub struct Watch {
    line: Arc<Line>,
    /// The line's count when it was last read.
    seen: Option<u64>,
}

/// The latest items of a wire: up to 8,192 of them, or 64 KiB. Ticks are left out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recent<T> {
    /// Oldest first.
    pub items: Vec<T>,
    /// How many have come since the last look, which may be more than are here.
    pub new: u64,
}

impl<T> Recent<T> {
    /// Those of the items that have come since the last look.
    pub fn new_items(&self) -> &[T] {
        let old = (self.items.len() as u64).saturating_sub(self.new);
        &self.items[old as usize..]
    }
}

impl Watch {
    pub(super) fn new(line: Arc<Line>) -> Self {
        line.watchers.fetch_add(1, Relaxed);
        Self { line, seen: None }
    }

    /// The items that have passed on this wire, watched or not.
    pub fn items(&self) -> u64 {
        self.line.items.load(Relaxed)
    }

    /// The latest items, if they are of this type and some are new.
    pub fn take<T: Any + Copy>(&mut self) -> Option<Recent<T>> {
        let kept = lock(&self.line.kept);
        let latest = kept.latest.as_ref()?.downcast_ref::<VecDeque<T>>()?;

        let new = self.seen.map_or(latest.len() as u64, |seen| kept.count - seen);
        self.seen = Some(kept.count);

        let (older, newer) = latest.as_slices();
        (new > 0).then(|| Recent { items: [older, newer].concat(), new })
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let was_only = self.line.watchers.fetch_sub(1, Relaxed) == 1;
        if was_only && !self.line.is_last.load(Relaxed) {
            lock(&self.line.kept).latest = None;
        }
    }
}
