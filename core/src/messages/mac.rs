//! Phase 2 MAC PDUs: kind:3 offset:3 reserved:2, then a body.

use serde::{Deserialize, Serialize};

use super::layout::{Layout, word};
use super::{Message, mac_layouts};
use crate::fec::{bits::bits_of, crc::CRC_12};
use crate::stream::List;

const PUSH_TO_TALK: Layout =
    word! { PushToTalk [encryption.indicator:72 encryption.algorithm:8 encryption.key:16 source:24 talkgroup:16] };
const END_PUSH_TO_TALK: Layout = word! { EndPushToTalk [_:4 nac:12 _:80 source:24 talkgroup:16] };

/// How a body starts that is a Harris radio's own PDU, relayed: its header, then a position's opcode and manufacturer.
const RELAYED_POSITION: [u8; 3] = [0x80, 0xAA, 0xA4];
/// Octets in a SACCH PDU, the only kind with room to relay one.
const SLOW_LENGTH: usize = 21;

/// The state of a logical channel, as a MAC PDU gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MacKind {
    /// It is a control channel.
    Signal = 0,
    /// A transmission starts.
    PushToTalk = 1,
    /// The call is over.
    EndPushToTalk = 2,
    /// It is unassigned.
    Idle = 3,
    /// A call is being set up, or in progress.
    Active = 4,
    /// The talker has stopped, and it is held for a reply.
    HangTime = 6,
    /// A value that the standard keeps back.
    Reserved = 5,
}

impl MacKind {
    /// The form of the whole body, if it is not a run of messages.
    fn body(self) -> Option<Layout> {
        match self {
            Self::PushToTalk => Some(PUSH_TO_TALK),
            Self::EndPushToTalk => Some(END_PUSH_TO_TALK),
            _ => None,
        }
    }
}

/// A view of the octets before a MAC PDU's CRC: 18 on the FACCH, 21 on the SACCH, and 19 (before the NAC) on the LCCH.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MacPdu<'a>(&'a [u8]);

impl<'a> MacPdu<'a> {
    /// A view of `octets`. With none at all, it is a reserved PDU that holds no voice.
    pub fn new(octets: &'a [u8]) -> Self {
        Self(if octets.is_empty() { &[0xFC] } else { octets })
    }

    /// What the channel is doing.
    pub fn kind(self) -> MacKind {
        use MacKind::*;
        [Signal, PushToTalk, EndPushToTalk, Idle, Active, Reserved, HangTime, Reserved][usize::from(self.0[0] >> 5)]
    }

    /// The channel's bursts, SACCH aside, before a voice cycle starts: 0 to 5, or 7 if there is no voice.
    pub fn offset(self) -> u8 {
        self.0[0] >> 2 & 7
    }

    /// Its messages, in order, without nulls and filler. A reserved PDU has none.
    pub fn messages(self) -> impl Iterator<Item = Message> + use<'a> {
        let (kind, body) = (self.kind(), &self.0[1..]);
        let mut run = if kind.body().is_some() || kind == MacKind::Reserved { &[] } else { body };
        let whole = kind.body().and_then(|form| form.read(body));

        // What follows a relayed position is the radio's CRC.
        let is_relayed = run.starts_with(&RELAYED_POSITION);
        let most = if is_relayed { 1 } else { usize::MAX };
        if is_relayed {
            run = &run[1..];
        }

        whole.into_iter().chain(std::iter::from_fn(move || mac_layouts::read(&mut run)).take(most))
    }

    /// The talker's full name, which a voice user message has no field for.
    pub(crate) fn source_extension(self) -> Option<Message> {
        let mut run = if matches!(self.kind(), MacKind::Active | MacKind::HangTime) { &self.0[1..] } else { &[] };
        loop {
            let octets = run;
            if mac_layouts::read(&mut run)?.voice_user().is_some() {
                return mac_layouts::source_extension(octets);
            }
        }
    }

    /// A PDU of `length` octets, padded with a null. `None` if a message has no MAC form or they do not all fit.
    ///
    /// The two push-to-talk kinds take just their own message. A fix alone on the SACCH is relayed, as it is on air.
    pub fn encode(kind: MacKind, offset: u8, messages: &[Message], length: usize) -> Option<List<u8, 21>> {
        let mut octets = vec![(kind as u8) << 5 | (offset & 7) << 2];
        match (kind.body(), messages) {
            (Some(form), [message]) => octets.extend(form.write_exactly(message)?),
            (Some(_), _) => return None,
            (None, [fix @ Message::Fix { .. }]) if length == SLOW_LENGTH => octets.extend(relayed(fix)?),
            (None, _) => {
                for message in messages {
                    octets.extend(mac_layouts::write(message)?);
                }
            }
        }
        (octets.len()..=21).contains(&length).then(|| octets.into_iter().chain([0; 21]).take(length).collect())
    }
}

/// The PDU in which a radio sends `fix`, with its CRC and four zeros.
fn relayed(fix: &Message) -> Option<Vec<u8>> {
    let mut octets = vec![RELAYED_POSITION[0]];
    octets.extend(mac_layouts::write(fix)?);

    let crc = CRC_12.of_bits(octets.iter().flat_map(|&octet| bits_of(octet.into(), 8))) as u16;
    octets.extend((crc << 4).to_be_bytes());
    Some(octets)
}
