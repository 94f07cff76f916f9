//! Everything that a receiver reports, from the message parser on.

use std::ops::{AddAssign, RangeInclusive};

use serde::{Deserialize, Serialize};

use super::{Call, FoundSystem, Identity, IdentityOrigin, List, Signal, Text, Time, Transmission, VoiceFrame};
use crate::{
    data::Data,
    messages::{Message, SystemId, VoiceUser},
    phase1::PacketHeader,
};

/// Something heard, with when and where. A framer takes the same events to send them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
// A stream's buffer is a whole number both of pages and of items, so a round size keeps it small.
#[repr(align(256))]
pub struct Event {
    /// When it was sent. Voice frames of one transmission are 20 ms apart. An event that had to be held comes after
    /// ticks later than itself.
    pub time: Time,
    /// The channel's nominal frequency in hertz, if known.
    pub frequency: Option<u64>,
    /// The logical channel, 0 or 1, in Phase 2.
    pub slot: Option<u8>,
    /// Which of the systems being followed it belongs to, from 0.
    pub system: u8,
    /// The number of the call that a [`Voter`](crate::calls::Voter) has made it part of. Such a call is a logical
    /// channel of its own, since it may outlast the one whose frequency it bears. Before the call tracker, a
    /// [`Heard::Grant`] there names the talker, and a [`Heard::Transmission`] gives the talker's alias.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub vote: Option<u16>,
    /// Errors in the code word behind it, on the first event that came of that word.
    pub errors: BitErrors,
    /// What it was.
    pub heard: Heard,
}

impl Event {
    /// An event with no frequency and no errors.
    pub fn new(time: Time, slot: Option<u8>, heard: Heard) -> Self {
        Self { time, slot, heard, frequency: None, system: 0, vote: None, errors: BitErrors::default() }
    }

    /// The logical channel that it came from.
    pub fn channel(&self) -> ChannelId {
        ChannelId { system: self.system, frequency: self.frequency, vote: self.vote, slot: self.slot }
    }
}

/// The content of an [`Event`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Heard {
    /// Time has passed. Comes about ten times a second, signal or not.
    Tick(Signal),
    /// The network access code of a Phase 1 data unit or a Phase 2 control burst, once for each.
    Nac(u16),
    /// The Phase 2 scrambler's seed, once it has been confirmed.
    Identity(Identity, IdentityOrigin),
    /// A trunking block whose CRC holds. Its message follows.
    Tsbk([u8; 12]),
    /// The octets before the CRC of a MAC PDU whose CRC holds. Its messages follow.
    MacPdu(List<u8, 21>),
    /// Signalling that failed its check.
    Damaged(SignallingKind),
    /// A signalling message.
    Message {
        /// What it says.
        message: Message,
        /// What carried it.
        via: SignallingKind,
        /// False for a word without a CRC that needed so much correction that it may be a plausible wrong one,
        /// and for slow signalling about voice that newer voice or fast signalling has overtaken.
        certain: bool,
    },
    /// A data packet whose CRCs hold, once however often it was resent. Any password in it is zeroed.
    Packet(Packet),
    /// The two low-speed data octets of a Phase 1 voice unit.
    LowSpeedData([u8; 2]),
    /// A transmission starts or ends. Comes before the messages of a start, and after those of an end.
    Boundary(Boundary),
    /// A voice frame. After the call tracker, it belongs to the call last started on its channel, if one is open.
    Voice(VoiceFrame),
    /// The control channel has granted this event's channel.
    Grant(VoiceUser),
    /// The talkgroups now patched under a supergroup; none once the patch has ended.
    Patch {
        /// The talkgroup under which their voice travels.
        supergroup: u16,
        /// The first 32 of them.
        members: List<u16, 32>,
    },
    /// A call has begun, or more of it has become known.
    CallActive(Call),
    /// One talker's turn in the open call is complete.
    Transmission(Transmission),
    /// A call has ended.
    Call(Call),
    /// From the recorder: a radio's alias has been heard for the first time, or has changed.
    NewAlias {
        /// The radio's number.
        unit: u32,
        /// The system in which it has that number, if the alias said.
        home: Option<SystemId>,
        /// What it is called.
        alias: Text<32>,
    },
    /// From the recorder: what one talker is called. Each [`Heard::CallActive`] and [`Heard::Call`] comes straight
    /// after one of these for each of its talkers that has a name.
    TalkerName {
        /// The talker.
        unit: u32,
        /// From the user's list, or else the radio's alias.
        name: Text<64>,
    },
    /// A system has been found, and has this event's number from now on. Comes before its other events. The number
    /// may have been that of a system long gone, of which all should then be forgotten.
    SystemFound(FoundSystem),
    /// Where one of a site follower's radios is tuned. Comes at the start, and whenever any of it changes.
    Radio {
        /// Which radio, from 0.
        radio: u8,
        /// The centre of its band, in hertz.
        center: u64,
        /// Its samples a second.
        rate: f64,
        /// How fast its oscillator runs, in parts in a million, once that has been measured.
        ppm: Option<f64>,
    },
    /// A wanted call was granted this event's channel, and no radio received it. Comes once for each call.
    Missed {
        /// Whose call it was.
        user: VoiceUser,
        /// Why no radio was there.
        cause: MissCause,
    },
    /// What a whole message of packet data says. Comes after its packets.
    Data(Data),
    /// A whole IPv4 datagram with any password zeroed, under a packet's header. Its [`Heard::Data`] follows.
    Datagram(Packet),
    /// From a voter: a site carries this event's call. The recorder takes it, to file the call under one that wants it.
    CarriedBy {
        /// The site.
        system: u8,
        /// The call's frequency there, in hertz.
        frequency: Option<u64>,
        /// Its logical channel there.
        slot: Option<u8>,
    },
}

/// Why a granted call was not received.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MissCause {
    /// It lay outside every band, and no radio may be tuned.
    OutOfBand,
    /// Each radio that may be tuned was needed where it was.
    RadiosBusy,
}

impl MissCause {
    /// What would have caught the call.
    pub fn remedy(self) -> &'static str {
        match self {
            Self::OutOfBand => "raise --rate, add a radio, or leave out --center so that the radio is tuned to calls",
            Self::RadiosBusy => "raise --rate, add a radio, or rank the talkgroups in the list's Priority column",
        }
    }
}

impl Default for Heard {
    fn default() -> Self {
        Self::Tick(Signal::default())
    }
}

/// The carriers of signalling.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SignallingKind {
    /// The header of a Phase 1 transmission.
    Header,
    /// Link control within Phase 1 voice.
    LinkControl,
    /// Link control in a Phase 1 terminator.
    Terminator,
    /// Encryption sync within voice, in either phase.
    EncryptionSync,
    /// A trunking block.
    Tsbk,
    /// A packet, multi-block trunking included.
    Packet,
    /// Phase 2 fast signalling.
    Facch,
    /// Phase 2 slow signalling.
    Sacch,
    /// The Phase 2 control channel.
    Lcch,
}

/// The edges of a transmission. Each may be repeated, and any may be lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Boundary {
    /// A talker starts: a header, or push-to-talk.
    Start,
    /// The talker has stopped, and the channel is held for a reply: a terminator, or hang time.
    End,
    /// The channel is given up: the network's call termination or end of push-to-talk, a release, or an idle channel.
    Release,
}

/// A Phase 1 data packet, or one part of a packet longer than [`Packet::PART`] octets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Packet {
    /// The header, without its CRC.
    pub header: [u8; 10],
    /// User octets in the whole packet.
    pub length: u16,
    /// User octets in earlier parts.
    pub offset: u16,
    /// This part's user octets. There are none if they are encrypted, or might hide a password.
    pub data: List<u8, { Packet::PART }>,
}

impl Packet {
    /// The most octets in one part.
    pub const PART: usize = 768;

    /// `octets` in as many parts as they need, and at least one.
    pub(crate) fn parts(header: PacketHeader, octets: &[u8]) -> impl Iterator<Item = Self> {
        (0..octets.len().max(1)).step_by(Self::PART).map(move |offset| Self {
            header: header.0,
            length: octets.len() as u16,
            offset: offset as u16,
            data: octets[offset..].iter().copied().take(Self::PART).collect(),
        })
    }
}

/// A count of channel bit errors, as the error-correcting codes see them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct BitErrors {
    /// Bits that were corrected.
    pub corrected: u32,
    /// Bits that a code covered.
    pub checked: u32,
}

impl BitErrors {
    /// The share of bits corrected, 0 to 1.
    pub fn rate(self) -> f32 {
        self.corrected as f32 / self.checked.max(1) as f32
    }
}

impl AddAssign for BitErrors {
    fn add_assign(&mut self, more: Self) {
        // A receiver that runs for days keeps its rate by halving both counts.
        if self.checked.checked_add(more.checked).is_none() {
            *self = Self { corrected: self.corrected / 2, checked: self.checked / 2 };
        }
        self.corrected = self.corrected.saturating_add(more.corrected);
        self.checked = self.checked.saturating_add(more.checked);
    }
}

/// Names a logical channel. The channels of one carrier sort together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ChannelId {
    system: u8,
    frequency: Option<u64>,
    vote: Option<u16>,
    slot: Option<u8>,
}

impl ChannelId {
    /// Every logical channel of this one's carrier.
    pub fn carrier(self) -> RangeInclusive<Self> {
        Self { slot: None, ..self }..=Self { slot: Some(u8::MAX), ..self }
    }

    /// An event on this channel.
    pub fn event(self, time: Time, heard: Heard) -> Event {
        Event { system: self.system, frequency: self.frequency, vote: self.vote, ..Event::new(time, self.slot, heard) }
    }
}
