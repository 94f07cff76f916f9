//! The Phase 1 (FDMA) air interface: data units, to code words and from events.

mod data_unit;
mod deinterleaver;
mod fields;
mod framer;
mod nid;
mod packet;
mod probation;
mod torn;

pub use data_unit::DataUnit;
pub use deinterleaver::Deinterleaver;
pub use framer::Framer;
pub use packet::PacketHeader;
pub(crate) use packet::{encode_blocks, open_block};
