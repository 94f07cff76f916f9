//! What every feed does.

use std::path::Path;

use p25flow_core::stream::{Call, Event};

use crate::outputs::queue::Queue;

/// Passes events to another program, on a thread of its own. Its troubles are warnings, and never end the run.
pub(super) trait Feed: Send {
    /// Takes an event, without waiting.
    fn hear(&mut self, _event: &Event) {}

    /// Takes a call that has just been saved. It has no `system` if it is from one that this run does not follow.
    fn queue(&mut self, _system: Option<u8>, _call: &Call, _record: &Path) {}

    /// The audio of a queued call is in its final format.
    fn stored(&mut self, _record: &Path) {}

    /// Where its calls wait on disk.
    fn queues(&self) -> Vec<&Queue> {
        Vec::new()
    }

    /// No more events will come.
    fn end_input(&mut self) {}

    /// Whether it still has something to pass on.
    fn is_busy(&self) -> bool;

    /// Says what is left undone, as the process is about to end.
    fn close(self: Box<Self>);
}
