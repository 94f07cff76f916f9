//! MAC messages that a TDMA control channel sends in two PDUs.
//!
//! The fragments' data, end to end, is its own length, the arguments, and a CRC over both.

use super::Message;
use super::cursor::truncated;
use super::layout::{self, Layout, Vendor, layouts};
use super::mac_layouts::CONTINUATION;
use crate::fec::crc::crc16;
use crate::stream::{List, Time};

const LAYOUTS: &[Layout] = layouts! {
    Standard 0xCF UnitVoiceGrant
        [28:8 options:8 source:24 source_id:56 channel:16 uplink:16 (target, source_id):full_target]
    Standard 0xC7 UnitVoiceGrant
        [update:{true} 28:8 options:8 source:24 source_id:56 channel:16 uplink:16 (target, source_id):full_target]
};

/// Octets of data in a first fragment.
const FIRST_DATA: usize = 16;
/// Within this time there is no room for two bursts to have been lost, so a continuation cannot be another message's.
const NEXT_BURST: Time = Time::from_millis(140);

impl Message {
    /// The [fragments](Self::Fragment) of a message whose MAC form takes two PDUs.
    pub fn to_fragments(&self) -> Option<[Self; 2]> {
        let (form, mut data) = layout::write(LAYOUTS, self)?;
        data.extend(crc16(&data).to_be_bytes());

        let (first, rest) = data.split_at(FIRST_DATA);
        let first = Self::Fragment { opcode: form.opcode, data: truncated(first) };
        let rest = Self::Fragment { opcode: CONTINUATION, data: truncated(rest) };
        Some([first, rest])
    }
}

/// Joins the fragments of one logical channel.
#[derive(Debug, Default)]
pub(crate) struct FragmentJoiner {
    first: Option<FirstFragment>,
}

#[derive(Debug)]
struct FirstFragment {
    time: Time,
    opcode: u8,
    data: List<u8, 18>,
}

impl FragmentJoiner {
    /// Takes any message, and gives the one that it completes.
    pub(crate) fn push(&mut self, time: Time, message: &Message) -> Option<Message> {
        let first = self.first.take();
        let Message::Fragment { opcode, data } = *message else { return None };
        if opcode != CONTINUATION {
            self.first = Some(FirstFragment { time, opcode, data });
            return None;
        }

        let first = first?;
        let whole: List<u8, 36> = first.data.into_iter().chain(data).collect();
        let (arguments, crc) = whole.split_last_chunk()?;

        // Each PDU has passed a CRC of its own, so this one is needed only to show that they belong together.
        let belong_together = time <= first.time + NEXT_BURST || crc16(arguments) == u16::from_be_bytes(*crc);
        layout::read(LAYOUTS, Vendor::Standard as u8, first.opcode, arguments).filter(|_| belong_together)
    }
}

#[test]
fn every_form_has_the_length_that_it_states_less_the_crc() {
    layout::tests::assert_lengths(LAYOUTS, |_| 26);
}
