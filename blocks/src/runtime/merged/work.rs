//! What one of our blocks does, apart from how its items come and go.

use std::task::Context;

use anyhow::Result;
use p25flow_core::stream::{Change, ChangeError, Effort};

use super::{Item, Queue};
use crate::runtime::Reporter;

/// A block's work. It must not wait: what takes time is polled with the turn's `context`.
pub(crate) trait Work: Send + 'static {
    /// What its inputs carry; `()` if it has none.
    type Input: Item;
    /// What its outputs carry; `()` if it has none.
    type Output: Item;

    /// Takes what it can of its inputs, up to about a batch. Its outputs are empty when it is called.
    fn work(&mut self, turn: Turn<Self::Input, Self::Output>) -> Result<Progress>;

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        Err(change.refused())
    }

    fn set_effort(&mut self, _effort: Effort) {}

    /// It will not be called again, whether or not its inputs have ended.
    fn close(&mut self) -> Result<()> {
        Ok(())
    }
}

/// What a block has to work with in one call.
pub(crate) struct Turn<'a, 'w, I: Item, O: Item> {
    pub(crate) inputs: &'a mut [Queue<I>],
    pub(crate) outputs: &'a mut [Queue<O>],
    pub(crate) context: &'a mut Context<'w>,
    pub(crate) reporter: &'a Reporter,
}

/// When a block is to be called next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    /// As soon as its outputs have been taken.
    Busy,
    /// Once an input has more items, or has ended.
    Idle,
    /// Then too, and once something that it has polled is ready.
    Waiting,
    /// Never.
    Ended,
}

impl Progress {
    /// That of a block which goes on for as long as it has `input`, and has just taken some or found none.
    pub(crate) fn after<T: Item>(input: &Queue<T>) -> Self {
        if input.slice().is_empty() && !input.is_finished() { Self::Idle } else { Self::Busy }
    }
}
