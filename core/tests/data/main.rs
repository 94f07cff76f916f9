//! Packet data, from decoded blocks to events.

mod forms;
mod link;
mod properties;
mod reassembly;
mod secrets;
mod vectors;
