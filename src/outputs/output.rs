//! What every output does.

use anyhow::Result;
use p25flow_core::stream::Event;

/// Takes the events of a run. It is called on the receiver's thread, so it must not wait.
pub trait Output: Send {
    /// Takes the next events. An error stops the run.
    fn hear(&mut self, events: &[Event]) -> Result<()>;

    /// The run is over.
    fn finish(self: Box<Self>) -> Result<()>;
}
