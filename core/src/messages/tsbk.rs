//! Trunking signalling blocks: last-block:1 protected:1 opcode:6 manufacturer:8 arguments:64.

use super::layout::{self, Layout, joined, layouts};
use super::{Carrier, Message};

pub(super) const LAYOUTS: &[Layout] = layouts! {
    Standard 0x00 GroupVoiceGrant [options:8 channel:16 talkgroup:16 source:24]
    Standard 0x02 GroupVoiceUpdate [calls[0].channel:16 calls[0].talkgroup:16 calls[1].channel:16 calls[1].talkgroup:16]
    Standard 0x03 GroupVoiceUpdate [calls[0].options:8 _:8 calls[0].channel:16 calls[0].uplink:16 calls[0].talkgroup:16]
    Standard 0x04 UnitVoiceGrant [channel:16 target:24 source:24]
    Standard 0x05 UnitAnswerRequest [options:8 _:8 target:24 source:24]
    Standard 0x06 UnitVoiceGrant [update:{true} channel:16 target:24 source:24]
    Standard 0x08 TelephoneGrant [options:8 channel:16 timer:16 unit:24]
    Standard 0x09 TelephoneGrant [update:{true} options:8 channel:16 timer:16 unit:24]
    Standard 0x0A TelephoneAnswerRequest [(digits):ten_digits target:24]
    Standard 0x10 DataGrant [channel:16 target:24 source:24]
    Standard 0x11 DataGrant [group:{true} options:8 channel:16 target:16 source:24]
    Standard 0x12 GroupDataUpdate [calls[0].channel:16 calls[0].talkgroup:16 calls[1].channel:16 calls[1].talkgroup:16]
    Standard 0x13 GroupDataUpdate [calls[0].options:8 _:8 calls[0].channel:16 calls[0].uplink:16 calls[0].talkgroup:16]
    Standard 0x14 DataGrant [data_options:8 channel:16 uplink:16 target:24]
    Standard 0x15 DataPage [data_options:8 _:16 access:16 target:24]
    Standard 0x16 DataChannel [data_options:8 autonomous:1 requested:1 _:6 channel:16 uplink:16 access:16]
    Standard 0x18 StatusUpdate [status:16 target:24 source:24]
    Standard 0x1A StatusQuery [_:16 target:24 source:24]
    Standard 0x1C ShortMessage [value:16 target:24 source:24]
    Standard 0x1D RadioMonitor [_:14 multiplier:2 source:24 target:24]
    Standard 0x1F CallAlert [_:16 target:24 source:24]
    Standard 0x20 Acknowledge [1:1 0:1 service:6 _:8 source:24 target:24]
    Standard 0x20 Acknowledge [1:1 1:1 service:6 home:32 target:24]
    Standard 0x20 Acknowledge [0:1 _:1 service:6 _:32 target:24]
    Standard 0x21 Queued [1:1 _:1 service:6 reason:8 detail:24 target:24]
    Standard 0x21 Queued [0:1 _:1 service:6 reason:8 _:24 target:24]
    Standard 0x24 ExtendedFunction [function:16 argument:24 target:24]
    Standard 0x27 Deny [1:1 _:1 service:6 reason:8 detail:24 target:24]
    Standard 0x27 Deny [0:1 _:1 service:6 reason:8 _:24 target:24]
    Standard 0x28 AffiliationResponse [global:1 _:5 result:2 announcement_group:16 talkgroup:16 target:24]
    Standard 0x29 SecondaryControl
        [rfss:8 site:8 channels[0].channel:16 _:8 channels[0].uplink:16 channels[0].services:8]
    Standard 0x2A AffiliationQuery [_:16 target:24 source:24]
    Standard 0x2B LocationRegistrationResponse [_:6 result:2 talkgroup:16 rfss:8 site:8 target:24]
    Standard 0x2C RegistrationResponse [_:2 result:2 system:12 home_unit:24 unit:24]
    Standard 0x2D RegistrationCommand [_:16 target:24 source:24]
    Standard 0x2E AuthenticationCommand [_:8 id:56]
    Standard 0x2F DeregistrationAcknowledge [_:8 id:56]
    Standard 0x30 SyncBroadcast
        [_:12 unsynchronised:1 clock_invalid:1 slots_unlocked:1 leap:2 zone_valid:1 (utc_offset):half_hours
         (year):since_2000 month:4 day:5 hour:5 minute:6 microslots:13]
    Standard 0x31 AuthenticationDemand [_:64]
    Standard 0x32 AuthenticationResponse [_:64]
    Standard 0x3D BandPlan
        [plan.band:4 (bandwidth, plan):bandwidth_in_steps (uplink_offset, plan):coarse_offset (plan):base]
    Standard 0x34 BandPlan
        [plan.band:4 (bandwidth, plan):bandwidth_by_code (uplink_offset, plan):fine_offset (plan):base]
    Standard 0x33 BandPlan [plan.band:4 (channel_type, plan):channel_type (uplink_offset, plan):fine_offset (plan):base]
    Standard 0x35 TimeAndDate
        [date_valid:1 clock_valid:1 zone_valid:1 _:1 utc_offset:12 month:4 day:5 year:13 _:2
         hour:5 minute:6 second:6 _:7]
    Standard 0x36 RoamingCommand [operation:8 home:32 target:24]
    Standard 0x38 SystemServices [_:8 available:24 supported:24 priority:8]
    Standard 0x39 SecondaryControl
        [rfss:8 site:8 channels[0].channel:16 channels[0].services:8 channels[1].channel:16 channels[1].services:8]
    Standard 0x3A RfssStatus [area:8 _:3 connected:1 system:12 rfss:8 site:8 channel:16 services:8]
    Standard 0x3B NetworkStatus [area:8 wacn:20 system:12 channel:16 services:8]
    Standard 0x3C AdjacentSite [area:8 flags:4 system:12 rfss:8 site:8 channel:16 services:8]
    Standard 0x3E AdjacentSite [uncoordinated:{true} area:8 flags:4 system:12 rfss:8 site:8 channel:16 services:8]

    Motorola 0x00 Patch [active:{true} supergroup:16 members[0]:16 members[1]:16 members[2]:16]
    Motorola 0x01 Patch [active:{false} supergroup:16 members[0]:16 members[1]:16 members[2]:16]
    Motorola 0x02 GroupVoiceGrant [supergroup:{true} options:8 channel:16 talkgroup:16 source:24]
    Motorola 0x03 GroupVoiceUpdate
        [supergroup:{true} calls[0].channel:16 calls[0].talkgroup:16 calls[1].channel:16 calls[1].talkgroup:16]
    Motorola 0x04 Regroup [function:16 argument:24 target:24]
    Motorola 0x05 StandingBroadcast [octets:64]
    Motorola 0x06 Queued [1:1 _:1 service:6 reason:8 detail:24 target:24]
    Motorola 0x06 Queued [0:1 _:1 service:6 reason:8 _:24 target:24]
    Motorola 0x07 Deny [1:1 _:1 service:6 reason:8 detail:24 target:24]
    Motorola 0x07 Deny [0:1 _:1 service:6 reason:8 _:24 target:24]
    Motorola 0x08 Acknowledge [_:2 service:6 _:8 source:24 target:24]
    Motorola 0x09 ScanMarker [(millis):in_fives _:54]
    Motorola 0x0A EmergencyAlarm [_:24 talkgroup:16 source:24]
    Motorola 0x0B CallSign [(text):call_sign channel:16]
    Motorola 0x0E ControlShutdown [_:64]
    Motorola 0x16 TdmaDataChannels [_:16 (channels):one_channel uplink:16 _:16]

    Harris 0x30 Patch [one_way:1 1:1 active:1 sequence:5 supergroup:16 key:16 algorithm:8 members[0]:16]
    Harris 0x30 Patch [one_way:1 0:1 active:1 sequence:5 supergroup:16 key:16 units[0]:24]
};

const LAST_BLOCK: u8 = 0x80;
const PROTECTED: u8 = 0x40;

impl Message {
    /// Reads the octets before the CRC of a trunking block that a network sent.
    pub fn from_tsbk(octets: &[u8; 10]) -> Self {
        read(LAYOUTS, octets)
    }

    /// Writes a network's trunking block without its CRC, with the last-block bit clear.
    pub fn to_tsbk(&self) -> Option<[u8; 10]> {
        write(LAYOUTS, self)
    }
}

/// Reads a block by the `table` of one direction.
pub(super) fn read(table: &[Layout], octets: &[u8; 10]) -> Message {
    let mut octets = *octets;
    octets[0] &= !LAST_BLOCK;
    let [first, manufacturer, arguments @ ..] = octets;

    // No opcode in a table has the protected bit, so ciphertext is never read.
    layout::read(table, manufacturer, first, &arguments).unwrap_or_else(|| {
        Message::unknown(Carrier::Tsbk, manufacturer, first & !PROTECTED, first & PROTECTED != 0, &octets)
    })
}

/// Writes a block by the `table` of one direction.
pub(super) fn write(table: &[Layout], message: &Message) -> Option<[u8; 10]> {
    if let Some(octets) = message.unknown_octets(Carrier::Tsbk) {
        return joined(&[octets]);
    }

    let (form, arguments) = layout::write(table, message)?;
    joined(&[&[form.opcode, form.vendor as u8], &arguments])
}

#[test]
fn every_form_fills_a_block() {
    layout::tests::assert_lengths(LAYOUTS, |_| 8);
}
