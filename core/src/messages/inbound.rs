//! The trunking blocks that radios send. They are framed as a network's are, and their opcodes collide with those.

use super::layout::{Layout, layouts};
use super::{Message, tsbk, wording};

const LAYOUTS: &[Layout] = layouts! {
    Standard 0x00 GroupVoiceRequest [options:8 _:16 talkgroup:16 source:24]
    Standard 0x04 UnitVoiceRequest [options:8 _:8 target:24 source:24]
    Standard 0x05 CallAnswer [options:8 answer:8 target:24 source:24]
    Standard 0x09 TelephoneRequest [options:8 _:24 entry:8 source:24]
    Standard 0x0A CallAnswer [options:8 answer:8 _:24 source:24]
    Standard 0x10 DataRequest [options:8 _:8 target:24 source:24]
    Standard 0x11 DataRequest [group:{true} options:8 _:16 target:16 source:24]
    Standard 0x12 DataChannelRequest [data_options:8 access:16 _:16 source:24]
    Standard 0x13 DataPageAnswer [data_options:8 answer:8 access:16 _:8 source:24]
    Standard 0x14 DataReconnect [data_options:8 access:16 waiting:1 _:15 source:24]
    Standard 0x18 StatusUpdate [status:16 target:24 source:24]
    Standard 0x19 StatusAnswer [status:16 target:24 source:24]
    Standard 0x1A StatusQuery [_:16 target:24 source:24]
    Standard 0x1C ShortMessage [value:16 target:24 source:24]
    Standard 0x1D RadioMonitor [_:14 multiplier:2 target:24 source:24]
    Standard 0x1F CallAlert [_:16 target:24 source:24]
    Standard 0x20 Acknowledge [1:1 _:1 service:6 _:8 target:24 source:24]
    Standard 0x20 Acknowledge [0:1 _:1 service:6 _:8 target:24 source:24]
    Standard 0x23 Cancel [1:1 _:1 service:6 reason:8 detail:24 source:24]
    Standard 0x23 Cancel [0:1 _:1 service:6 reason:8 _:24 source:24]
    Standard 0x24 FunctionAnswer [function:16 argument:24 source:24]
    Standard 0x27 EmergencyAlarm [0:8 _:16 talkgroup:16 source:24]
    Standard 0x27 AlarmWithCause [cause:8 code:8 _:8 talkgroup:16 source:24]
    Standard 0x28 AffiliationRequest [_:12 system:12 talkgroup:16 source:24]
    Standard 0x29 AffiliationAnswer [_:8 announcement_group:16 talkgroup:16 source:24]
    Standard 0x2B DeregistrationRequest [_:8 id:56]
    Standard 0x2C RegistrationRequest [emergency:1 capabilities:7 id:56]
    Standard 0x2D LocationRegistrationRequest [emergency:1 capabilities:7 _:8 area:8 talkgroup:16 source:24]
    Standard 0x2E SecurityRequest [opcode:{0x2E} _:40 source:24]
    Standard 0x2F SecurityRequest [opcode:{0x2F} _:40 source:24]
    Standard 0x30 SecurityRequest [opcode:{0x30} _:40 source:24]
    Standard 0x32 BandPlanRequest [all:1 _:3 band:4 _:32 source:24]
    Standard 0x36 RoamingRequest [_:16 target:24 source:24]
    Standard 0x37 RoamingAnswer [last:1 _:3 number:4 home:32 source:24]
    Standard 0x38 SecurityRequest [opcode:{0x38} _:40 source:24]
    Standard 0x39 SecurityRequest [opcode:{0x39} _:40 source:24]
    Standard 0x3A SecurityRequest [opcode:{0x3A} _:40 source:24]
    Standard 0x3B SecurityRequest [opcode:{0x3B} _:40 source:24]

    Motorola 0x00 GroupVoiceRequest [supergroup:{true} options:8 _:16 talkgroup:16 source:24]
    Motorola 0x01 RegroupAnswer [function:16 argument:24 source:24]
};

/// What a radio adds to the number of an extended function that it answers.
const ANSWERED: u16 = 0x80;

impl Message {
    /// Reads the octets before the CRC of a trunking block that a radio sent.
    pub fn from_inbound_tsbk(octets: &[u8; 10]) -> Self {
        tsbk::read(LAYOUTS, octets)
    }

    /// Writes a radio's trunking block without its CRC, with the last-block bit clear.
    pub fn to_inbound_tsbk(&self) -> Option<[u8; 10]> {
        tsbk::write(LAYOUTS, self)
    }

    /// Reads a block on a conventional channel, where both directions' forms are sent and only the content tells.
    pub(crate) fn from_conventional_tsbk(octets: &[u8; 10]) -> Self {
        let outbound = Self::from_tsbk(octets);
        let inbound = Self::from_inbound_tsbk(octets);

        let is_from_a_radio = match (outbound, inbound) {
            (Self::Deny { reason, .. }, Self::EmergencyAlarm { .. } | Self::AlarmWithCause { .. }) => {
                !wording::is_deny_reason(reason)
            }
            (_, Self::FunctionAnswer { function, .. }) => function & ANSWERED != 0,
            (_, Self::StatusAnswer { .. } | Self::Cancel { .. }) => true,
            _ => false,
        };
        if is_from_a_radio { inbound } else { outbound }
    }
}

#[test]
fn every_form_fills_a_block() {
    super::layout::tests::assert_lengths(LAYOUTS, |_| 8);
}
