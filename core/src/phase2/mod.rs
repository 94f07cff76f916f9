//! The outbound Phase 2 (two-slot TDMA) air interface: timeslots, to code words and from events.

mod burst;
mod call_state;
mod descrambler;
mod framer;
mod isch;
mod scrambler;
mod seed_solver;
mod slot_deinterleaver;
mod slot_finder;
mod superframe;

pub(crate) use call_state::{CallState, SLOW_LAG, Verdict};
pub use descrambler::Descrambler;
pub use framer::Framer;
pub(crate) use framer::{CYCLE_FRAMES, SILENCE};
pub use slot_deinterleaver::SlotDeinterleaver;
pub(crate) use slot_finder::SlotFinder;
pub use superframe::Layout;
