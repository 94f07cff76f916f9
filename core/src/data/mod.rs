//! Packet data: from the blocks of a packet to positions, texts, registrations and IP datagrams, and back.
//!
//! ```
//! use p25flow_core::{data::PacketReader, phase1::PacketHeader, stream::{Heard, Time}};
//!
//! let sentence = b"$GPGLL,4916.45,N,12311.12,W,225444,A*31\r\n";
//! let blocks = PacketHeader::new(false, 0x30, 7001, 0).split(sentence);
//!
//! let (mut reader, mut heard) = (PacketReader::default(), Vec::new());
//! for (index, block) in (0..).zip(&blocks) {
//!     reader.push(Time(0), index, block, &mut |it| heard.push(it));
//! }
//! let Some(Heard::Data(data)) = heard.last() else { panic!() };
//! assert_eq!(data.position().unwrap().unit, Some(7001));
//! ```

mod addresses;
mod ars;
mod content;
mod fragments;
mod ip;
mod ip_fragments;
mod lrrp;
mod nmea;
mod octets;
mod position;
mod reader;
mod response;
mod retries;
mod secrets;
mod service;
mod sndcp;
mod table;
mod tms;

pub use addresses::{Arp, Registration, RegistrationKind};
pub use ars::Ars;
pub use content::{Content, Data};
pub use ip::{Route, udp_datagram};
pub use lrrp::{Lrrp, LrrpKind, LrrpReport, LrrpRequest};
pub use nmea::Nmea;
pub use position::{Date, FixTime, Position};
pub use reader::PacketReader;
pub use response::{Answer, Response};
pub use service::second_header;
pub use sndcp::Sndcp;
pub use tms::Tms;
