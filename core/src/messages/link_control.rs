//! Phase 1 link control: protected:1 implicit:1 opcode:6, a manufacturer unless implicit, and arguments to 72 bits.

use super::layout::{self, Layout, joined, layouts};
use super::{Carrier, Message};

/// Opcodes include the implicit bit.
const LAYOUTS: &[Layout] = layouts! {
    Standard 0x00 GroupVoiceUser [options:8 _:8 talkgroup:16 source:24]
    Standard 0x03 UnitVoiceUser [options:8 target:24 source:24]
    Standard 0x2A ConventionalFallback
        [tone:1 networked:1 _:6
         channel_ids[0]:8 channel_ids[1]:8 channel_ids[2]:8 channel_ids[3]:8 channel_ids[4]:8 channel_ids[5]:8]
    Standard 0x42 GroupVoiceUpdate [calls[0].channel:16 calls[0].talkgroup:16 calls[1].channel:16 calls[1].talkgroup:16]
    Standard 0x44 GroupVoiceUpdate [_:8 calls[0].options:8 calls[0].talkgroup:16 calls[0].channel:16 calls[0].uplink:16]
    Standard 0x45 UnitAnswerRequest [options:8 _:8 target:24 source:24]
    Standard 0x46 TelephoneVoiceUser [_:8 options:8 _:8 timer:16 unit:24]
    Standard 0x47 TelephoneAnswerRequest [(digits):ten_digits target:24]
    Standard 0x49 SourceExtension [_:8 source_id:56]
    Standard 0x4A UnitVoiceUser [_:8 options:8 target:24 source:24]
    Standard 0x4F CallTermination [_:40 unit:24]
    Standard 0x50 AffiliationQuery [_:16 target:24 source:24]
    Standard 0x51 RegistrationCommand [_:32 target:24 _:8]
    Standard 0x53 StatusQuery [_:16 target:24 source:24]
    Standard 0x54 StatusUpdate [status:16 target:24 source:24]
    Standard 0x55 ShortMessage [value:16 target:24 source:24]
    Standard 0x56 CallAlert [_:16 target:24 source:24]
    Standard 0x57 ExtendedFunction [function:16 argument:24 target:24]
    Standard 0x58 BandPlan
        [plan.band:4 (bandwidth, plan):bandwidth_in_steps (uplink_offset, plan):coarse_offset (plan):base]
    Standard 0x59 BandPlan
        [plan.band:4 (bandwidth, plan):bandwidth_by_code (uplink_offset, plan):fine_offset (plan):base]
    Standard 0x5A StatusUpdate [status:16 target:24 source:24]
    Standard 0x5B ShortMessage [value:16 target:24 source:24]
    Standard 0x5C ExtendedFunction [function:16 argument:24 target:24]
    Standard 0x60 SystemServices [_:12 priority:4 available:24 supported:24]
    Standard 0x61 SecondaryControl
        [rfss:8 site:8 channels[0].channel:16 channels[0].services:8 channels[1].channel:16 channels[1].services:8]
    Standard 0x62 AdjacentSite [area:8 flags:4 system:12 rfss:8 site:8 channel:16 services:8]
    Standard 0x63 RfssStatus [area:8 _:3 connected:1 system:12 rfss:8 site:8 channel:16 services:8]
    Standard 0x64 NetworkStatus [_:8 wacn:20 system:12 channel:16 services:8]
    Standard 0x65 ProtectionParameters [_:16 algorithm:8 key:16 target:24]
    Standard 0x66 SecondaryControl
        [rfss:8 site:8 channels[0].channel:16 channels[0].uplink:16 channels[0].services:8 _:8]
    Standard 0x67 AdjacentSite [area:8 channel:16 rfss:8 site:8 uplink:16 services:8]
    Standard 0x68 RfssStatus [area:8 uplink:16 rfss:8 site:8 channel:16 services:8]
    Standard 0x69 NetworkStatus [wacn:20 system:12 channel:16 uplink:16]
    Standard 0x6A ConventionalFallback
        [_:8 tone:1 networked:1 _:6
         channel_ids[0]:8 channel_ids[1]:8 channel_ids[2]:8 channel_ids[3]:8 channel_ids[4]:8 channel_ids[5]:8]

    Motorola 0x00 GroupVoiceUser [options:8 _:8 talkgroup:16 source:24]
    Motorola 0x01 GroupVoiceUpdate [supergroup:{true} calls[0].options:8 calls[0].talkgroup:16 _:16 calls[0].channel:16]
    Motorola 0x02 Failsoft [_:56]
    Motorola 0x03 Patch [active:{true} supergroup:16 members[0]:16 members[1]:16 _:8]
    // Motorola 04 is no patch delete: voice channels send it throughout calls, with the call's own talkgroup in it.
    Motorola 0x05 CallSign [(text):call_sign _:8]
    Motorola 0x06 Location [_:7 stale:1 (latitude, longitude):binary_position]
    Motorola 0x0A EmergencyAlarm [talkgroup:16 _:16 source:24]
    Motorola 0x0F TalkerFinished [_:32 source:24]
    Motorola 0x15 ObfuscatedAliasHeader [talkgroup:16 blocks:8 format:8 _:8 sequence:4 check:12]
    Motorola 0x17 ObfuscatedAliasBlock [number:8 sequence:4 payload:44]

    Harris 0x0A ReturnToControl [_:8 source:24 target:24]
    Harris 0x2A LocationPart [part:{0} octets:56]
    Harris 0x2B LocationPart [part:{1} octets:56]
    Harris 0x32 AliasPart [part:{0} (text):seven_characters]
    Harris 0x33 AliasPart [part:{1} (text):seven_characters]
    Harris 0x34 AliasPart [part:{2} (text):seven_characters]
    Harris 0x35 AliasPart [part:{3} (text):seven_characters]
};

const PROTECTED: u8 = 0x80;
const IMPLICIT: u8 = 0x40;

impl Message {
    /// Reads a link control word, from voice or from a terminator.
    pub fn from_link_control(octets: &[u8; 9]) -> Self {
        let first = octets[0];
        let (manufacturer, arguments) =
            if first & IMPLICIT == 0 { (octets[1], &octets[2..]) } else { (0, &octets[1..]) };
        // No opcode in the table has the protected bit, so ciphertext is never read.
        layout::read(LAYOUTS, manufacturer, first, arguments).unwrap_or_else(|| {
            Self::unknown(Carrier::LinkControl, manufacturer, first & 0x3F, first & PROTECTED != 0, octets)
        })
    }

    /// Writes a link control word.
    pub fn to_link_control(&self) -> Option<[u8; 9]> {
        if let Some(octets) = self.unknown_octets(Carrier::LinkControl) {
            return joined(&[octets]);
        }
        let (form, arguments) = layout::write(LAYOUTS, self)?;
        let manufacturer: &[u8] = if form.opcode & IMPLICIT == 0 { &[form.vendor as u8] } else { &[] };
        joined(&[&[form.opcode], manufacturer, &arguments])
    }
}

#[test]
fn every_form_fills_a_word() {
    layout::tests::assert_lengths(LAYOUTS, |form| if form.opcode & IMPLICIT == 0 { 7 } else { 8 });
}
