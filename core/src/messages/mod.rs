//! Signalling as typed values.
//!
//! A [`Message`] says what was meant, whichever carrier or vendor's form brought it. Each carrier has a table of
//! layouts, and one line of it both reads and writes a form.
//!
//! ```
//! use p25flow_core::messages::{Channel, Message, ServiceOptions};
//!
//! let grant = Message::GroupVoiceGrant {
//!     options: ServiceOptions(4),
//!     channel: Channel::new(1, 234),
//!     uplink: None,
//!     talkgroup: 101,
//!     source: 7001,
//!     supergroup: false,
//! };
//! assert_eq!(grant.to_string(), "grant of channel 1-234 to talkgroup 101, unit 7001, priority 4");
//! assert_eq!(Message::from_tsbk(&grant.to_tsbk().unwrap()), grant);
//! assert_eq!(grant.to_link_control(), None);
//! ```

mod alias;
mod alias_disguise;
mod band_plan;
mod catalogue;
mod codings;
mod cursor;
mod data_call;
mod declaration;
mod encryption;
mod fragments;
mod inbound;
mod json;
mod layout;
mod link_control;
mod mac;
mod mac_layouts;
mod meaning;
mod motorola_alias;
mod multi_block;
mod padding;
mod position;
mod tsbk;
mod unknown;
mod values;
mod wording;

pub use alias::AliasAssembler;
pub use band_plan::BandPlan;
pub use catalogue::Message;
pub(crate) use cursor::truncated;
pub use data_call::DataCall;
pub use encryption::Encryption;
pub(crate) use fragments::FragmentJoiner;
pub use mac::{MacKind, MacPdu};
pub use meaning::VoiceUser;
pub(crate) use meaning::talker;
pub use motorola_alias::{MotorolaAlias, MotorolaAliasAssembler};
pub use position::Position;
pub(crate) use position::{KNOT, PositionJoiner};
pub use values::{Carrier, Channel, ControlChannel, Degrees, GroupChannel, ServiceOptions, SystemId, UnitId};
pub(crate) use wording::hex;
