//! Multi-block trunking: messages too long for one block, sent as packets.

use super::cursor::{Arguments, truncated};
use super::layout::{self, Layout, joined, layouts};
use super::{Carrier, Message};

/// The alternate format (AMBT). Its arguments run through header octets 3 to 5, 8 and 9, and on into the data.
const LAYOUTS: &[Layout] = layouts! {
    Standard 0x00 GroupVoiceGrant [source:24 options:8 _:24 channel:16 uplink:16 talkgroup:16]
    Standard 0x04 UnitVoiceGrant [source:24 options:8 _:8 source_id:56 target:24 channel:16 uplink:16]
    Standard 0x05 UnitAnswerRequest [target:24 options:8 _:48 source:24]
    Standard 0x06 UnitVoiceGrant [update:{true} source:24 options:8 _:8 source_id:56 target:24 channel:16 uplink:16]
    Standard 0x08 TelephoneGrant [unit:24 options:8 _:8 channel:16 uplink:16 timer:16]
    Standard 0x09 TelephoneGrant [update:{true} unit:24 options:8 _:8 channel:16 uplink:16 timer:16]
    Standard 0x10 DataGrant [source:24 options:8 _:8 source_id:56 target:24 channel:16 uplink:16]
    Standard 0x11 DataGrant [group:{true} source:24 options:8 _:24 channel:16 uplink:16 target:16]
    Standard 0x18 StatusUpdate [target:24 _:32 source:24 status:16]
    Standard 0x1A StatusQuery [target:24 _:32 source:24]
    Standard 0x1C ShortMessage [target:24 _:32 source:24 value:16]
    Standard 0x1F CallAlert [target:24 _:32 source:24]
    Standard 0x28 AffiliationResponse
        [target:24 home:32 home_group:16 announcement_group:16 talkgroup:16 global:1 _:5 result:2]
    Standard 0x2A AffiliationQuery [target:24 _:32 source:24]
    Standard 0x2C RegistrationResponse [unit:24 wacn:20 system:12 home_unit:24 _:6 result:2]
    Standard 0x33 BandPlan
        [plan.band:4 (channel_type, plan):channel_type home:32 (plan):base (uplink_offset, plan):fine_offset]
    Standard 0x36 RoamingAddresses [command:{true} target:24 last:1 _:3 number:4 (systems):systems_to_the_end]
    Standard 0x37 RoamingAddresses [target:24 last:1 _:3 number:4 (systems):systems_to_the_end]
    Standard 0x3A RfssStatus [area:8 _:3 connected:1 system:12 _:16 rfss:8 site:8 channel:16 uplink:16 services:8]
    Standard 0x3B NetworkStatus [area:8 _:4 system:12 _:16 wacn:20 _:4 channel:16 uplink:16 services:8]
    Standard 0x3C AdjacentSite [area:8 flags:4 system:12 rfss:8 site:8 channel:16 uplink:16]

    Motorola 0x02 GroupVoiceGrant [supergroup:{true} source:24 options:8 _:8 channel:16 uplink:16 talkgroup:16]
};

const OUTBOUND: u8 = 0x20;
const UNCONFIRMED_FORMAT: u8 = 0x15;
const ALTERNATE_FORMAT: u8 = 0x17;
const TRUNKING: u8 = 0x3D;
const PROTECTED_TRUNKING: u8 = 0x3F;
const BLOCK: usize = 12;
const CRC: usize = 4;

impl Message {
    /// Reads a packet's header, without its CRC, and its data, without the CRC-32. `None` if it is not trunking.
    ///
    /// Inbound packets, whose opcodes differ, and those in the unconfirmed format are [`Message::Unknown`].
    pub fn from_multi_block(header: &[u8; 10], data: &[u8]) -> Option<Self> {
        let (format, service, manufacturer) = (header[0] & 0x1F, header[1] & 0x3F, header[2]);
        let opcode = 0x3F
            & match (format, service) {
                (ALTERNATE_FORMAT, TRUNKING | PROTECTED_TRUNKING) => header[7],
                (UNCONFIRMED_FORMAT, TRUNKING | PROTECTED_TRUNKING) => data.first().copied().unwrap_or(0),
                _ => return None,
            };
        let readable = (format, service) == (ALTERNATE_FORMAT, TRUNKING) && header[0] & OUTBOUND != 0;
        let arguments: Arguments = truncated(header[3..6].iter().chain(&header[8..]).chain(data));
        layout::read(LAYOUTS, manufacturer, opcode, &arguments).filter(|_| readable).or_else(|| {
            let protected = service == PROTECTED_TRUNKING;
            Some(Self::unknown(Carrier::MultiBlock, manufacturer, opcode, protected, header.iter().chain(data)))
        })
    }

    /// Writes an alternate-format packet: its header, and data that a CRC-32 brings to whole blocks.
    pub fn to_multi_block(&self) -> Option<([u8; 10], Vec<u8>)> {
        let (mut header, mut data) = match self.unknown_octets(Carrier::MultiBlock) {
            Some(octets) => octets.split_first_chunk().map(|(header, data)| (*header, data.to_vec()))?,
            None => {
                let (form, arguments) = layout::write(LAYOUTS, self)?;
                let start = [OUTBOUND | ALTERNATE_FORMAT, 0xC0 | TRUNKING, form.vendor as u8];
                (joined(&[&start, &arguments[..3], &[0x80, form.opcode], &arguments[3..5]])?, arguments[5..].to_vec())
            }
        };
        let blocks = (data.len() + CRC).div_ceil(BLOCK);
        data.resize(blocks * BLOCK - CRC, 0);
        header[6] = header[6] & 0x80 | blocks as u8;
        Some((header, data))
    }
}

#[test]
fn every_form_has_its_length() {
    layout::tests::assert_lengths(LAYOUTS, |form| {
        5 + match form.opcode {
            0x36 | 0x37 => 3,
            0x3C => 4,
            0x1A | 0x1F | 0x2A => 5,
            0x02 | 0x08 | 0x09 | 0x2C => 6,
            0x18 | 0x1C | 0x33 | 0x3A => 7,
            0x28 => 9,
            0x04 | 0x06 | 0x10 => 14,
            _ => 8,
        }
    });
}
