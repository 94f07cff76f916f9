//! What every feed does.

use p25flow_core::stream::Event;

/// Passes events to another program, on a thread of its own. Its troubles are warnings, and never end the run.
pub(super) trait Feed: Send {
    /// Takes an event, without waiting.
    fn hear(&mut self, _event: &Event) {}

    /// No more events will come.
    fn end_input(&mut self) {}

    /// Whether it still has something to pass on.
    fn is_busy(&self) -> bool;

    /// Says what is left undone, as the process is about to end.
    fn close(self: Box<Self>);
}
