//! Changes of parameters, on their way to the blocks of one name.

use std::collections::BTreeMap;

use futuresdr::futures::channel::mpsc::{UnboundedReceiver, UnboundedSender, unbounded};
use p25flow_core::stream::Change;

/// In a trunked site many blocks have one name, and more keep being made.
#[derive(Default)]
pub(super) struct Changes {
    /// By parameter, for blocks that start later.
    latest: BTreeMap<String, Change>,
    blocks: Vec<UnboundedSender<Change>>,
}

impl Changes {
    pub(super) fn send(&mut self, change: Change) {
        self.blocks.retain(|block| block.unbounded_send(change.clone()).is_ok());
        self.latest.insert(change.parameter().to_owned(), change);
    }

    /// The changes for one more block, starting with those that it has missed.
    pub(super) fn subscribe(&mut self) -> UnboundedReceiver<Change> {
        let (block, changes) = unbounded();
        for change in self.latest.values() {
            _ = block.unbounded_send(change.clone());
        }

        self.blocks.retain(|block| !block.is_closed());
        self.blocks.push(block);
        changes
    }
}
