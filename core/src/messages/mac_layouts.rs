//! The messages within a Phase 2 MAC PDU: their forms, and how to tell where each ends.

use super::cursor::truncated;
use super::layout::{self, Layout, Vendor, layouts, word};
use super::{Carrier, Message, tsbk};
use crate::stream::List;

/// The arguments follow the opcode, and the manufacturer and length where [`Framing`] has them.
pub(super) const LAYOUTS: &[Layout] = layouts! {
    Standard 0x01 GroupVoiceUser [options:8 talkgroup:16 source:24]
    Standard 0x02 UnitVoiceUser [options:8 target:24 source:24]
    Standard 0x03 TelephoneVoiceUser [options:8 timer:16 unit:24]
    Standard 0x11 GroupPage [_:6 (talkgroups):counted]
    Standard 0x12 UnitPage [priorities:4 _:2 (units):counted]
    Standard 0x21 GroupVoiceUser [options:8 talkgroup:16 source:24 _:56]
    Standard 0x22 UnitVoiceUser [options:8 target:24 source:24 _:56]
    Standard 0x30 PowerControl [target:24 level:4 error_rate:4]
    Standard 0x31 Release [forced:1 audio_only:1 _:6 target:24 _:4 nac:12]
    Standard 0x41 GroupVoiceRequest [options:8 talkgroup:16 source:24]
    Standard 0x45 UnitAnswerRequest [options:8 target:24 source:24]
    Standard 0x4C RadioMonitor [seconds:8 silent:1 _:5 multiplier:2 target:24 source:24]
    Standard 0x55 DataPage [data_options:8 access:16 target:24]
    Standard 0x5A StatusQuery [target:24 source:24]
    Standard 0x5F CallAlert [target:24 source:24]
    Standard 0x6A AffiliationQuery [target:24 source:24]
    Standard 0x6D RegistrationCommand [target:24 source:24]
    Standard 0x75 TimeAndDate
        [date_valid:1 clock_valid:1 zone_valid:1 utc_offset:13 month:4 day:5 year:13 _:2 hour:5 minute:6 second:6 _:7]
    Standard 0x77 RoamingAddresses [last:1 _:3 number:4 target:24 systems[0]:32 _:24]
    Standard 0x7B NetworkStatus [area:8 wacn:20 system:12 channel:16 services:8 _:4 nac:12]
    Standard 0x90 GroupVoiceUser [talkgroup:16 source:24]
    Standard 0xC0 GroupVoiceGrant [options:8 channel:16 uplink:16 talkgroup:16 source:24]
    Standard 0xC3 GroupVoiceUpdate [calls[0].options:8 calls[0].channel:16 calls[0].uplink:16 calls[0].talkgroup:16]
    Standard 0x05 GroupVoiceUpdate
        [calls[0].options:8 calls[0].channel:16 calls[0].talkgroup:16
         calls[1].options:8 calls[1].channel:16 calls[1].talkgroup:16
         calls[2].options:8 calls[2].channel:16 calls[2].talkgroup:16]
    Standard 0x25 GroupVoiceUpdate
        [calls[0].options:8 calls[0].channel:16 calls[0].uplink:16 calls[0].talkgroup:16
         calls[1].options:8 calls[1].channel:16 calls[1].uplink:16 calls[1].talkgroup:16]
    Standard 0xC4 UnitVoiceGrant [channel:16 uplink:16 (source, source_id):full_source target:24]
    Standard 0xC5 UnitAnswerRequest [options:8 target:24 _:32 source:24]
    Standard 0xC6 UnitVoiceGrant [update:{true} channel:16 uplink:16 (source, source_id):full_source target:24]
    Standard 0xC8 TelephoneGrant [options:8 channel:16 uplink:16 timer:16 unit:24]
    Standard 0xC9 TelephoneGrant [update:{true} options:8 channel:16 uplink:16 timer:16 unit:24]
    Standard 0xD6 DataChannel [data_options:8 autonomous:1 requested:1 _:6 channel:16 uplink:16 access:16]
    Standard 0xD8 StatusUpdate [status:16 target:24 _:32 source:24]
    Standard 0xDA StatusQuery [target:24 _:32 source:24]
    Standard 0xDC ShortMessage [value:16 target:24 _:32 source:24]
    Standard 0xDF CallAlert [target:24 _:32 source:24]
    Standard 0xE4 ExtendedFunction [function:16 argument:24 target:24 _:56]
    Standard 0xE8 AffiliationResponse
        [global:1 _:5 result:2 announcement_group:16 talkgroup:16 home:32 home_group:16 target:24]
    Standard 0xE9 SecondaryControl [rfss:8 site:8 channels[0].channel:16 channels[0].uplink:16 channels[0].services:8]
    Standard 0xEA AffiliationQuery [target:24 _:32 source:24]
    Standard 0xEC RegistrationResponse [_:6 result:2 wacn:20 system:12 home_unit:24 unit:24]
    Standard 0xF3 BandPlan
        [plan.band:4 (channel_type, plan):channel_type (uplink_offset, plan):fine_offset (plan):base home:32]
    Standard 0xFA RfssStatus [area:8 _:3 connected:1 system:12 rfss:8 site:8 channel:16 uplink:16 services:8]
    Standard 0xFB NetworkStatus [area:8 wacn:20 system:12 channel:16 uplink:16 services:8 _:4 nac:12]
    Standard 0xFC AdjacentSite [area:8 flags:4 system:12 rfss:8 site:8 channel:16 uplink:16 services:8]
    Standard 0xFE AdjacentSite [area:8 flags:4 system:12 rfss:8 site:8 channel:16 uplink:16 services:8 wacn:20 _:4]

    Motorola 0x80 GroupVoiceUser [options:8 talkgroup:16 source:24]
    Motorola 0x81 Patch [active:{true} supergroup:16 (members):to_the_end]
    Motorola 0x82 RadiosPresent [(units):marked_pairs]
    Motorola 0x83 GroupVoiceUpdate [supergroup:{true} calls[0].options:8 calls[0].talkgroup:16 calls[0].channel:16]
    Motorola 0x84 Regroup [function:16 argument:24 target:24]
    Motorola 0x85 CallSign [(text):call_sign]
    Motorola 0x87 Marker [opcode:{0x87}]
    Motorola 0x89 Patch [active:{false} supergroup:16 (members):to_the_end]
    Motorola 0x8B TdmaDataChannels [(channels):marked_channels]
    Motorola 0x8F RadiosPresent [status:8 (units):marked_pairs]
    Motorola 0x91 ObfuscatedAliasHeader [talkgroup:16 blocks:8 format:8 _:8 sequence:4 _:4 payload:64]
    Motorola 0x95 ObfuscatedAliasBlock [number:8 sequence:4 payload:100]
    Motorola 0xA0 GroupVoiceUser [options:8 talkgroup:16 source:24 _:56]
    Motorola 0xA3 GroupVoiceGrant [supergroup:{true} options:8 channel:16 talkgroup:16 source:24]
    Motorola 0xA4 GroupVoiceGrant [supergroup:{true} options:8 channel:16 uplink:16 talkgroup:16 source:24]
    Motorola 0xA5 GroupVoiceUpdate
        [supergroup:{true} calls[0].channel:16 calls[0].talkgroup:16 calls[1].channel:16 calls[1].talkgroup:16]
    Motorola 0xA6 Queued [1:1 _:1 service:6 reason:8 detail:24 target:24]
    Motorola 0xA6 Queued [0:1 _:1 service:6 reason:8 _:24 target:24]
    Motorola 0xA7 Deny [1:1 _:1 service:6 reason:8 detail:24 target:24]
    Motorola 0xA7 Deny [0:1 _:1 service:6 reason:8 _:24 target:24]
    Motorola 0xA8 Acknowledge [_:2 service:6 source:24 target:24]
    Motorola 0xBF Marker [opcode:{0xBF}]

    Harris 0xA0 DataGrant [_:8 channel:16 target:24]
    Harris 0xA8 Alias [(text):characters_to_the_end]
    // A plain location goes as a fix at rest by no satellites, which no radio reports.
    Harris 0xAA Location
        [(latitude):sexagesimal (longitude):sexagesimal (utc_seconds, heading):time_and_heading 0:1 1:2 0:4]
    Harris 0xAA Fix
        [(latitude):sexagesimal (longitude):sexagesimal (utc_seconds, heading, course, knots):time_and_motion
         emergency:1 (quality, stale):fix_quality satellites:4]
    Harris 0xAC DataGrant [_:8 channel:16 target:24 source:24]
    Harris 0xB0 Patch [one_way:1 1:1 active:1 sequence:5 supergroup:16 key:16 algorithm:8 (members):to_the_end]
    Harris 0xB0 Patch [one_way:1 0:1 active:1 sequence:5 supergroup:16 key:16 (units):to_the_end]
};

/// Opcodes whose arguments are those of the trunking block with an opcode 0x40 lower.
const AS_TSBK: &[u8] = &[
    0x40, 0x42, 0x44, 0x46, 0x48, 0x49, 0x4A, 0x54, 0x58, 0x5C, 0x60, 0x61, 0x64, 0x67, 0x68, 0x6B, 0x6C, 0x6F, 0x70,
    0x73, 0x74, 0x76, 0x78, 0x79, 0x7A, 0x7C, 0x7D,
];

/// The lengths of standard messages in octets, each with its opcodes.
const LENGTHS: &[(usize, &[u8])] = &[
    (5, &[0x30, 0x88]),
    (7, &[0x01, 0x03, 0x31, 0x41, 0x55, 0x5A, 0x5F, 0x6A, 0x6D, 0x90]),
    (8, &[0x02, 0x45, 0x52, 0x5D, 0xC3, 0xE9]),
    (9, &[0x40, 0x42, 0x44, 0x46, 0x4A, 0x53, 0x54, 0x60, 0x61, 0x64, 0x67, 0x6F]),
    (9, &[0x70, 0x72, 0x73, 0x74, 0x75, 0x78, 0x79, 0x7A, 0x7C, 0x7D, 0xD6]),
    (10, &[0x48, 0x49, 0x4C, 0x58, 0x5C, 0x68, 0x6B, 0x6C, 0x76]),
    (11, &[0x7B, 0xC0, 0xDA, 0xDF, 0xEA, 0xFA, 0xFC]),
    (12, &[0xC5, 0xC8, 0xC9]),
    (13, &[0x77, 0xEC, 0xFB]),
    (14, &[0x21, 0x5E, 0xCC, 0xD8, 0xDC, 0xE5, 0xF3]),
    (15, &[0x22, 0x25, 0xC4, 0xC6, 0xFE]),
    (16, &[0x05, 0xE8, 0xF2]),
    (17, &[0xE4]),
    (18, FIRST_FRAGMENTS),
];

/// The opcodes of messages that go on in the next PDU.
const FIRST_FRAGMENTS: &[u8] = &[0x71, 0xC7, 0xCB, 0xCD, 0xCE, 0xCF, 0xD9, 0xDB, 0xDE, 0xE0];

/// Standard opcodes that are followed by a length octet, as those of fragments are too.
const WITH_LENGTH: &[u8] = &[
    FILLER, 0x48, 0x49, 0x4C, 0x58, 0x5C, 0x68, 0x6B, 0x6C, 0x76, 0x77, 0xC8, 0xC9, 0xD8, 0xDC, 0xE4, 0xE8, 0xEC, 0xF3,
    0xFE,
];

const NULL: u8 = 0x00;
const FILLER: u8 = 0x08;
pub(super) const CONTINUATION: u8 = 0x10;
const GROUP_PAGING: u8 = 0x11;
const UNIT_PAGING: u8 = 0x12;

/// What stands between an opcode and its arguments, and the message's length if the opcode settles it.
struct Framing {
    has_manufacturer: bool,
    has_length: bool,
    fixed_length: Option<usize>,
}

impl Framing {
    /// `second` is the octet after the opcode.
    fn of(opcode: u8, second: u8) -> Self {
        let has_manufacturer = matches!(opcode, 0x80..=0xBF);
        let pages = 1 + usize::from(second & 3);
        let fixed_length = match (opcode, if has_manufacturer { Vendor::of(second) } else { Some(Vendor::Standard) }) {
            (GROUP_PAGING, _) => Some(2 + 2 * pages),
            (UNIT_PAGING, _) => Some(2 + 3 * pages),
            (0x80, Some(Vendor::Motorola)) => Some(8),
            (0x83, Some(Vendor::Motorola)) => Some(7),
            (_, Some(Vendor::Standard)) => LENGTHS.iter().find(|(_, opcodes)| opcodes.contains(&opcode)).map(|it| it.0),
            _ => None,
        };
        let has_length = if has_manufacturer {
            fixed_length.is_none()
        } else {
            WITH_LENGTH.contains(&opcode) || is_fragment(opcode)
        };
        Self { has_manufacturer, has_length, fixed_length }
    }

    /// Octets before the arguments.
    fn heading(&self) -> usize {
        1 + usize::from(self.has_manufacturer) + usize::from(self.has_length)
    }

    /// The length of the message that starts `octets`, if it is known and they hold it.
    fn length(&self, octets: &[u8]) -> Option<usize> {
        let stated = octets.get(self.heading() - 1).filter(|_| self.has_length).map(|octet| usize::from(octet & 0x3F));
        self.fixed_length.or(stated).filter(|length| (self.heading()..=octets.len()).contains(length))
    }
}

fn is_fragment(opcode: u8) -> bool {
    opcode == CONTINUATION || FIRST_FRAGMENTS.contains(&opcode)
}

/// Takes the next message from `rest`. One that cannot be sized is unknown, and takes all that is left.
pub(super) fn read(rest: &mut &[u8]) -> Option<Message> {
    loop {
        let opcode = rest.first().copied().filter(|&opcode| opcode != NULL)?;
        let second = rest.get(1).copied().unwrap_or(0);
        let framing = Framing::of(opcode, second);
        let length = framing.length(rest);
        let octets = rest.split_off(..length.unwrap_or(rest.len()))?;
        if opcode == FILLER {
            continue;
        }
        if is_fragment(opcode) && length.is_some() {
            return Some(Message::Fragment { opcode, data: truncated(&octets[framing.heading()..]) });
        }

        let manufacturer = if framing.has_manufacturer { second } else { 0 };
        let (table, listed) =
            if AS_TSBK.contains(&opcode) { (tsbk::LAYOUTS, opcode - 0x40) } else { (LAYOUTS, opcode) };
        let known = length.and_then(|_| layout::read(table, manufacturer, listed, &octets[framing.heading()..]));
        return Some(known.unwrap_or_else(|| Message::unknown(Carrier::Mac, manufacturer, opcode, false, octets)));
    }
}

/// The talker's full name, if the message that starts `octets` is a form of voice user that ends with it.
pub(super) fn source_extension(octets: &[u8]) -> Option<Message> {
    const EXTENSION: Layout = word! { SourceExtension [source_id:56] };

    let start = match *octets {
        [0x21, ..] => 7,
        [0x22, ..] => 8,
        [0xA0, manufacturer, ..] if Vendor::of(manufacturer) == Some(Vendor::Motorola) => 9,
        _ => return None,
    };
    EXTENSION.read(octets.get(start..start + 7)?)
}

/// One message, from its opcode on.
pub(super) fn write(message: &Message) -> Option<List<u8, 90>> {
    if let Some(octets) = message.unknown_octets(Carrier::Mac) {
        return octets.try_into().ok();
    }
    if let Message::Fragment { opcode, data } = *message {
        let octets: List<u8, 90> = [opcode, 2 + data.len() as u8].into_iter().chain(data).collect();
        return (read(&mut &octets[..]) == Some(*message)).then_some(octets);
    }

    let (form, arguments) = forms().find_map(|form| Some((form, form.write_exactly(message)?)))?;
    let framing = Framing::of(form.opcode, form.vendor as u8);
    let manufacturer = framing.has_manufacturer.then_some(form.vendor as u8);
    let length = framing.has_length.then_some((framing.heading() + arguments.len()) as u8);
    Some([form.opcode].into_iter().chain(manufacturer).chain(length).chain(arguments).collect())
}

/// Every form, under its MAC opcode. Those of trunking blocks come first, since they are standard and short.
fn forms() -> impl Iterator<Item = Layout> {
    let standard = tsbk::LAYOUTS.iter().filter(|form| form.vendor == Vendor::Standard);
    let renumbered = standard.map(|form| Layout { opcode: form.opcode + 0x40, ..*form });
    renumbered.filter(|form| AS_TSBK.contains(&form.opcode)).chain(LAYOUTS.iter().copied())
}

#[test]
fn every_form_agrees_with_the_table_of_lengths() {
    let framing = |form: &Layout| Framing::of(form.opcode, form.vendor as u8);
    let fixed: Vec<_> = forms().filter(|it| it.vendor == Vendor::Standard || !framing(it).has_length).collect();
    layout::tests::assert_lengths(&fixed, |form| framing(form).fixed_length.unwrap() - framing(form).heading());
}
