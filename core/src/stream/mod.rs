//! What travels between blocks, and the [`Stage`] that turns one kind of item into another.

mod call;
mod change;
mod codeword;
mod effort;
mod event;
mod found;
mod identity;
mod segment;
mod signal;
mod soft;
mod stage;
mod symbols;
mod sync_word;
mod tape;
mod text;
mod time;
mod voice;

pub use call::{Call, Transmission};
pub use change::{Change, ChangeError};
pub use codeword::{
    Codeword, Hexbit, LowSpeedWord, SignallingField, SignallingWord, TrellisField, TrellisWord, VoiceWord, Word,
};
pub use effort::Effort;
pub use event::{BitErrors, Boundary, ChannelId, Event, Heard, MissCause, Packet, SignallingKind};
pub use found::{FoundSystem, SystemKind};
pub use identity::{Identity, IdentityError, IdentityOrigin};
pub use segment::{Mark, Segment, Timeslot};
pub use signal::{Modulation, Phase, Signal};
pub use soft::{Decision, Dibit, SoftBit, SoftDibit};
pub use stage::Stage;
pub use symbols::{Mapping, Symbols, Waveform};
pub use sync_word::SyncWord;
pub(crate) use tape::Tape;
pub(crate) use text::shown;
pub use text::{Text, printable};
pub use time::Time;
pub(crate) use voice::Continuity;
pub use voice::{Codec, Privacy, Reliability, Rendering, Speech, VoiceFrame};

/// A list of at most `N` items that is `Copy`, as all that travels on a stream must be.
pub type List<T, const N: usize> = tinyvec::ArrayVec<[T; N]>;
