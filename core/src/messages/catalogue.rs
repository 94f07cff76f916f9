//! Every message: its fields, and how it reads.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::declaration::messages;
use super::wording::{self, flag, group, hex, labelled, list, outcome};
use super::{
    BandPlan, Carrier, Channel, ControlChannel, Degrees, Encryption, GroupChannel, ServiceOptions, SystemId, UnitId,
};
use crate::stream::{List, Text};

messages! {
    /// One signalling message.
    ///
    /// A field that only some forms of a message carry is an `Option`. Encoding loses nothing: it picks the first form
    /// that holds exactly these fields, and gives `None` if the carrier has no such form. Lists hold no unused or
    /// repeated entries.
    ///
    /// A field's name means the same throughout:
    ///
    /// | Field | Meaning |
    /// |---|---|
    /// | `channel`, `uplink` | The downlink; the uplink, in explicit forms |
    /// | `source`, `target`, `unit` | The radio that calls; the one addressed; the only one concerned. 24 bits |
    /// | `source_id`, `id` | A radio's full name, for one that may be away from home |
    /// | `supergroup: bool` | The form is Motorola's for a talkgroup that stands for a patch |
    /// | `update` | The call is already under way |
    /// | `timer` | The time allowed for a telephone call, in tenths of a second |
    /// | `service` | The opcode of the request that is being answered |
    /// | `result` | 0 accepted, 1 failed, 2 denied, 3 refused |
    /// | `wacn`, `system`, `rfss`, `site` | A site's address, from the network down |
    /// | `area`, `services` | The location registration area; the service class octet |
    /// | `data_options`, `access` | Options that end in the NSAPI; the classes of radio that may send data |
    /// | `utc_offset` | Local time less UTC, in minutes |
    #[derive(Clone, Copy, Debug, PartialEq, Serialize)]
    #[serde(tag = "name", rename_all = "snake_case")]
    #[non_exhaustive]
    #[expect(missing_docs, reason = "the fields share the table above")]
    pub enum Message {
        // Channel grants.

        /// A talkgroup is given a channel.
        GroupVoiceGrant {
            options: ServiceOptions, channel: Channel, uplink: Option<Channel>, talkgroup: u16, source: u32,
            supergroup: bool
        } => ("grant of channel {channel} to {} {talkgroup}, unit {source}, {options}", group(supergroup)),
        /// Calls in progress, for radios that join late. On a traffic channel these are other channels' calls.
        GroupVoiceUpdate { calls: List<GroupChannel, 3>, supergroup: bool } => (
            "calls in progress: {}",
            list(calls.iter().map(|call| wording::call(call, supergroup)))
        ),
        /// Two radios are given a channel.
        UnitVoiceGrant {
            options: Option<ServiceOptions>, channel: Channel, uplink: Option<Channel>, target: u32, source: u32,
            source_id: Option<UnitId>, update: bool
        } => (
            "grant of channel {channel} to unit {source} calling unit {target}{}{}",
            labelled(", ", options), flag(", in progress", update)
        ),
        /// A radio is asked whether it will take a call.
        UnitAnswerRequest { options: ServiceOptions, target: u32, source: u32 } =>
            ("unit {target} is asked to answer unit {source}, {options}"),
        /// A radio is given a channel for a telephone call.
        TelephoneGrant {
            options: ServiceOptions, channel: Channel, uplink: Option<Channel>, timer: u16, unit: u32, update: bool
        } => ("grant of channel {channel} to unit {unit} on the telephone, {options}{}", flag(", in progress", update)),
        /// A radio, or a talkgroup if `group`, is given a channel for data. `data_options` ends in the NSAPI.
        DataGrant {
            options: Option<ServiceOptions>, data_options: Option<u8>, channel: Channel, uplink: Option<Channel>,
            target: u32, group: bool, source: Option<u32>, source_id: Option<UnitId>
        } => (
            "data grant of channel {channel} to {} {target}{}",
            if group { "talkgroup" } else { "unit" }, labelled(", from unit ", source)
        ),
        /// Where packet data is served, and whether radios may go there unasked (`autonomous`) or on request.
        DataChannel {
            data_options: u8, autonomous: bool, requested: bool, channel: Channel, uplink: Channel, access: u16
        } => (
            "data channel {}{}{}",
            wording::channel(channel), flag(", autonomous access", autonomous), flag(", access on request", requested)
        ),

        // The audio at hand.

        /// The start of a Phase 1 transmission.
        Header { encryption: Encryption, manufacturer: u8, talkgroup: u16 } =>
            ("header for talkgroup {talkgroup}, {encryption}"),
        /// The start of a Phase 2 transmission.
        PushToTalk { encryption: Encryption, source: u32, talkgroup: u16 } =>
            ("push-to-talk by unit {source} on talkgroup {talkgroup}, {encryption}"),
        /// How the voice that follows is encrypted.
        EncryptionSync { encryption: Encryption } => ("encryption sync, {encryption}"),
        /// Who is talking, and to which talkgroup or supergroup.
        GroupVoiceUser { options: ServiceOptions, talkgroup: u16, source: u32 } =>
            ("unit {source} is talking to talkgroup {talkgroup}, {options}"),
        /// Who is talking, and to which radio.
        UnitVoiceUser { options: ServiceOptions, target: u32, source: u32 } =>
            ("unit {source} is talking to unit {target}, {options}"),
        /// Who is on the telephone.
        TelephoneVoiceUser { options: ServiceOptions, timer: u16, unit: u32 } =>
            ("unit {unit} is on the telephone, {options}"),
        /// The talker's full name.
        SourceExtension { source_id: UnitId } => ("the talker is unit {source_id}"),
        /// The talker has stopped; the channel is not released (Motorola).
        TalkerFinished { source: u32 } => ("unit {source} has finished talking"),
        /// A Phase 1 channel is released.
        CallTermination { unit: u32 } => ("call terminated by unit {unit}"),
        /// A Phase 2 call is over.
        EndPushToTalk { nac: u16, source: u32, talkgroup: u16 } =>
            ("end of push-to-talk on talkgroup {talkgroup}, unit {source}, NAC {nac:03X}"),
        /// A Phase 2 call is pre-empted, or only its talker if `audio_only`.
        Release { forced: bool, audio_only: bool, target: u32, nac: u16 } =>
            ("release of unit {target}{}{}", flag(", forced", forced), flag(", audio only", audio_only)),

        // About the talker.

        /// The talker's name (Harris, Phase 2).
        Alias { text: Text<32> } => ("talker alias {text:?}"),
        /// Seven characters of the talker's name, less trailing spaces; `part` is 0 to 3 (Harris, Phase 1).
        AliasPart { part: u8, text: Text<7> } => ("talker alias part {part}, {text:?}"),
        /// The start of an obfuscated name (Motorola). Only the Phase 2 form has a `payload`.
        ObfuscatedAliasHeader {
            talkgroup: u16, blocks: u8, format: u8, sequence: u8, check: Option<u16>, payload: List<u8, 13>
        } => ("obfuscated alias {sequence} for talkgroup {talkgroup}, in {blocks} blocks"),
        /// 44 or 100 bits of an obfuscated name, numbered from 1 (Motorola).
        ObfuscatedAliasBlock { number: u8, sequence: u8, payload: List<u8, 13> } =>
            ("obfuscated alias {sequence}, block {number}: {}", hex(&payload)),
        /// Where the talker is, perhaps with seconds since midnight UTC and a heading in degrees. Harris radios say
        /// more, in a [`Fix`](Self::Fix); [`position`](Self::position) reads both.
        Location {
            latitude: Degrees, longitude: Degrees, stale: bool, utc_seconds: Option<u32>, heading: Option<u16>
        } => ("talker at latitude {latitude}, longitude {longitude}{}", flag(", stale", stale)),
        /// Half of a [`Fix`](Self::Fix); `part` is 0 or 1 (Harris, Phase 1).
        LocationPart { part: u8, octets: [u8; 7] } => ("talker location part {part}: {}", hex(&octets)),

        // Answers and commands to radios.

        /// A request was received. `service` 0x27 acknowledges an emergency alarm.
        Acknowledge { service: u8, target: u32, source: Option<u32>, home: Option<SystemId> } => (
            "acknowledgement of service {service:02X} to unit {target}{}{}",
            labelled(", from unit ", source), flag(", an emergency alarm", service == 0x27)
        ),
        /// A request must wait.
        Queued { service: u8, reason: u8, detail: Option<u32>, target: u32 } =>
            ("service {service:02X} queued for unit {target}: {}", wording::queue_reason(reason)),
        /// A request is turned down.
        Deny { service: u8, reason: u8, detail: Option<u32>, target: u32 } =>
            ("service {service:02X} denied to unit {target}: {}", wording::deny_reason(reason)),
        /// A radio has raised the alarm. One that says why is an [`AlarmWithCause`](Self::AlarmWithCause).
        EmergencyAlarm { talkgroup: u16, source: u32 } =>
            ("emergency alarm from unit {source} on talkgroup {talkgroup}"),
        /// One radio's status, passed to another.
        StatusUpdate { status: u16, target: u32, source: u32 } =>
            ("status {status:04X} from unit {source} to unit {target}"),
        /// A numbered message from one radio to another.
        ShortMessage { value: u16, target: u32, source: u32 } =>
            ("short message {value:04X} from unit {source} to unit {target}"),
        /// One radio pages another.
        CallAlert { target: u32, source: u32 } => ("call alert from unit {source} to unit {target}"),
        /// A radio is checked, detached, inhibited or the like.
        ExtendedFunction { function: u16, argument: u32, target: u32 } =>
            ("{} for unit {target}, argument {argument}", wording::function(function)),
        /// A radio is asked which talkgroup it has joined.
        AffiliationQuery { target: u32, source: u32 } => ("unit {target} is asked for its talkgroup"),
        /// The answer to a radio that asked to join a talkgroup, which in its `home` system is `home_group`.
        AffiliationResponse {
            global: bool, result: u8, announcement_group: u16, talkgroup: u16, target: u32, home: Option<SystemId>,
            home_group: Option<u16>
        } => ("affiliation of unit {target} with talkgroup {talkgroup} {}", outcome(result)),
        /// A radio is told to register.
        RegistrationCommand { target: u32, source: u32 } => ("unit {target} is told to register"),
        /// The answer to a radio that registered: radio `home_unit` of `system` is `unit` here.
        RegistrationResponse { result: u8, wacn: Option<u32>, system: u16, home_unit: u32, unit: u32 } =>
            ("registration of unit {home_unit} of system {system:03X} as unit {unit} {}", outcome(result)),
        /// The answer to a radio that moved to this site.
        LocationRegistrationResponse { result: u8, talkgroup: u16, rfss: u8, site: u8, target: u32 } =>
            ("move of unit {target}, talkgroup {talkgroup}, to RFSS {rfss} site {site} {}", outcome(result)),
        /// A radio has left.
        DeregistrationAcknowledge { id: UnitId } => ("unit {id} has deregistered"),

        // The site.

        /// How a band's channel numbers become frequencies. `uplink_offset` and `bandwidth` are in hertz. The TDMA form
        /// has a `channel_type` in place of a bandwidth, and may describe the band of another system, its `home`.
        BandPlan {
            plan: BandPlan, uplink_offset: i64, bandwidth: Option<u32>, channel_type: Option<u8>, home: Option<SystemId>
        } => ("{plan}, uplink {:+} MHz{}", uplink_offset as f64 / 1e6, labelled(", of system ", home)),
        /// The network, and this site's control channel. Only the Phase 2 form has the `nac`.
        NetworkStatus {
            area: Option<u8>, wacn: u32, system: u16, channel: Channel, uplink: Option<Channel>, services: Option<u8>,
            nac: Option<u16>
        } => (
            "network {wacn:05X}, system {system:03X}{}, control channel {channel}",
            labelled(", NAC ", nac.map(wording::three_digits))
        ),
        /// This site, its control channel, and whether it is `connected` to the network.
        RfssStatus {
            area: u8, connected: Option<bool>, system: Option<u16>, rfss: u8, site: u8, channel: Channel,
            uplink: Option<Channel>, services: u8
        } => (
            "this is RFSS {rfss} site {site}{}, control channel {channel}{}",
            labelled(" of system ", system.map(wording::three_digits)), flag(", isolated", connected == Some(false))
        ),
        /// A neighbour. `flags`: 8 conventional, 4 failed, 2 valid, 1 connected. If `uncoordinated`, its channel
        /// follows band plans other than this site's.
        AdjacentSite {
            area: u8, flags: Option<u8>, wacn: Option<u32>, system: Option<u16>, rfss: u8, site: u8, channel: Channel,
            uplink: Option<Channel>, services: Option<u8>, uncoordinated: bool
        } => (
            "neighbour RFSS {rfss} site {site}{}, control channel {channel}{}",
            labelled(" of system ", system.map(wording::three_digits)),
            flag(", failed", flags.is_some_and(|flags| flags & 4 != 0))
        ),
        /// Where the control channel may move to.
        SecondaryControl { rfss: u8, site: u8, channels: List<ControlChannel, 2> } => (
            "secondary control channels of RFSS {rfss} site {site}: {}",
            list(channels.iter().map(|control| control.channel))
        ),
        /// The services on offer, a bit for each, and the lowest priority of request that is served.
        SystemServices { available: u32, supported: u32, priority: u8 } =>
            ("services {available:06X} available of {supported:06X} supported"),
        /// Talkgroups (`members`) or radios (`units`) join a supergroup, or leave it if not `active`. Only Harris's
        /// form has a `sequence` and a `key`, and with talkgroups an `algorithm`.
        Patch {
            supergroup: u16, active: bool, members: List<u16, 8>, units: List<u32, 3>, one_way: bool,
            sequence: Option<u8>, key: Option<u16>, algorithm: Option<u8>
        } => ("patch {supergroup} {}", wording::patched(active, &members, &units)),
        /// The station's call sign (Motorola).
        CallSign { text: Text<8>, channel: Option<Channel> } =>
            ("call sign {text:?}{}", labelled(" on channel ", channel)),
        /// UTC to 7.5 ms (a microslot), for lining up TDMA channels with the control channel.
        SyncBroadcast {
            unsynchronised: bool, clock_invalid: bool, slots_unlocked: bool, leap: u8, zone_valid: bool,
            utc_offset: i16, year: u16, month: u8, day: u8, hour: u8, minute: u8, microslots: u16
        } => (
            "sync {year}-{month:02}-{day:02} {hour:02}:{minute:02}:{:06.3} UTC{}",
            f64::from(microslots) * 0.0075, flag(", not valid", clock_invalid)
        ),
        /// The date and time, each with a flag that says whether to believe it.
        TimeAndDate {
            date_valid: bool, clock_valid: bool, zone_valid: bool, utc_offset: i16, year: u16, month: u8, day: u8,
            hour: u8, minute: u8, second: u8
        } => (
            "date {year}-{month:02}-{day:02}{}, time {hour:02}:{minute:02}:{second:02}{}",
            flag(" (not valid)", !date_valid), flag(" (not valid)", !clock_valid)
        ),

        /// A message that is `protected` (encrypted), cut short, or of no known form. `octets` is all of it, opcode
        /// included; of a multi-block message, the header and the first 80 octets of data.
        Unknown { carrier: Carrier, manufacturer: u8, opcode: u8, protected: bool, octets: List<u8, 90> } => (
            "{} {carrier}, opcode {opcode:02X} of manufacturer {manufacturer:02X}: {}",
            if protected { "protected" } else { "unknown" }, hex(&octets)
        ),

        // Fuller forms of the messages above, whose names they bear in JSON.

        /// Where the talker is and how it moves (Harris). `course` is in degrees, and `heading` is the same, rounded.
        /// `quality`: 0 no fix, 1 GPS, 2 differential, 3 no receiver; it is `stale` with 0 and 3.
        #[serde(rename = "location")]
        Fix {
            latitude: Degrees, longitude: Degrees, stale: bool, utc_seconds: Option<u32>, heading: u16, course: f64,
            knots: f64, emergency: bool, quality: u8, satellites: u8
        } => (
            "talker at latitude {latitude}, longitude {longitude}{}, course {course:.1}, {knots:.1} knots{}{}",
            labelled(" at ", utc_seconds.map(wording::time_of_day)), flag(", no fix", stale),
            flag(", emergency", emergency)
        ),
        /// A radio has raised the alarm. `cause`: 1 man down, 2 vehicle sensor, 4 accessory, 0x80 `code` is valid.
        #[serde(rename = "emergency_alarm")]
        AlarmWithCause { talkgroup: u16, source: u32, cause: u8, code: u8 } => (
            "emergency alarm from unit {source} on talkgroup {talkgroup}{}{}{}{}",
            flag(", man down", cause & 1 != 0), flag(", vehicle sensor", cause & 2 != 0),
            flag(", accessory", cause & 4 != 0), labelled(", code ", (cause & 0x80 != 0).then_some(code))
        ),

        // More about data.

        /// The network has data for a radio. A grant follows the radio's answer.
        DataPage { data_options: u8, access: u16, target: u32 } =>
            ("unit {target} is paged for data, NSAPI {}", data_options & 0xF),
        /// Talkgroups' data calls in progress (obsolete).
        GroupDataUpdate { calls: List<GroupChannel, 3> } =>
            ("data calls in progress: {}", list(calls.iter().map(|call| wording::call(call, false)))),
        /// The channels that serve packet data in Phase 2 (Motorola).
        TdmaDataChannels { channels: List<Channel, 4>, uplink: Option<Channel> } =>
            ("Phase 2 data channels: {}", list(channels.iter())),
        /// Sent on data channels, probably to send a radio back to the control channel (Harris).
        ReturnToControl { source: u32, target: u32 } => ("unit {target} is probably sent back to the control channel"),

        // More commands to radios.

        /// A radio is asked whether it will take a telephone call. `digits` is the caller's number: ten hex digits.
        TelephoneAnswerRequest { digits: Text<10>, target: u32 } =>
            ("unit {target} is asked to answer telephone {digits:?}"),
        /// One radio asks for another's status.
        StatusQuery { target: u32, source: u32 } => ("unit {source} asks for the status of unit {target}"),
        /// A radio is told to transmit, for `multiplier` times its own setting or for `seconds`.
        RadioMonitor { multiplier: u8, seconds: Option<u8>, silent: Option<bool>, target: u32, source: u32 } =>
            ("unit {source} monitors unit {target}{}", flag(", silently", silent == Some(true))),
        /// One radio is regrouped: `function` 0x200 joins the supergroup in `argument`, and 0x201 cancels (Motorola).
        Regroup { function: u16, argument: u32, target: u32 } =>
            ("{} for unit {target}, argument {argument}", wording::regroup_function(function)),
        /// A radio is told to authenticate itself.
        AuthenticationCommand { id: UnitId } => ("unit {id} is told to authenticate"),
        /// The network challenges a radio. The fields are not read.
        AuthenticationDemand {} => ("authentication demand"),
        /// The network answers a radio's challenge. The fields are not read.
        AuthenticationResponse {} => ("authentication response"),
        /// The key that a radio is to use (obsolete).
        ProtectionParameters { algorithm: u8, key: u16, target: u32 } =>
            ("unit {target} is to use {}, key {key}", wording::algorithm(algorithm)),
        /// An `operation` on a radio's list of the systems in which it may roam.
        RoamingCommand { operation: u8, home: SystemId, target: u32 } =>
            ("roaming operation {operation:02X} on system {home} for unit {target}"),
        /// Part `number` of a radio's list of the systems in which it may roam, as a `command` or else an update.
        RoamingAddresses { command: bool, last: bool, number: u8, systems: List<SystemId, 8>, target: u32 } =>
            ("roaming addresses of unit {target}: {}", list(systems.iter())),
        /// How a radio is being received, in two codes of 4 bits.
        PowerControl { target: u32, level: u8, error_rate: u8 } =>
            ("unit {target} is received at level {level}, error rate {error_rate}"),
        /// Talkgroups are wanted on the control channel.
        GroupPage { talkgroups: List<u16, 4> } => ("paging talkgroups: {}", list(talkgroups.iter())),
        /// Radios are wanted on the control channel. `priorities` has a bit for each, the first in bit 3.
        UnitPage { priorities: u8, units: List<u32, 4> } => ("paging units: {}", list(units.iter())),

        // More about the site.

        /// Sent once in each round of broadcasts, with no known fields (Motorola).
        StandingBroadcast { octets: [u8; 8] } => ("Motorola standing broadcast {}", hex(&octets)),
        /// Starts a round of broadcasts, `millis` milliseconds after the last (Motorola).
        ScanMarker { millis: u16 } => ("scan marker, {millis} ms after the last"),
        /// The control channel is about to close (Motorola).
        ControlShutdown {} => ("the control channel is about to shut down"),
        /// A trunked repeater is working alone. `channel_ids` are the names that radios know it by.
        ConventionalFallback { tone: bool, networked: bool, channel_ids: List<u8, 6> } => (
            "conventional fallback, channel IDs {}{}", list(channel_ids.iter()), flag(", networked", networked)
        ),
        /// A trunked repeater is working alone (Motorola).
        Failsoft {} => ("failsoft: the repeater is working alone"),
        /// Radios that are thought to be on the talkgroup at hand. They are not talkers (Motorola).
        RadiosPresent { status: Option<u8>, units: List<u32, 4> } => ("units present: {}", list(units.iter())),
        /// A message with no content: 0xBF comes with the radios present, and 0x87 on a data channel (Motorola).
        Marker { opcode: u8 } => ("Motorola marker {opcode:02X}"),
        /// Part of a MAC message that is too long for one PDU: the first has its `opcode`, and the rest 0x10.
        Fragment { opcode: u8, data: List<u8, 18> } => ("MAC fragment, opcode {opcode:02X}: {}", hex(&data)),

        // Requests and answers from radios.

        /// A radio asks to call a talkgroup.
        GroupVoiceRequest { options: ServiceOptions, talkgroup: u16, source: u32, supergroup: bool } =>
            ("unit {source} asks to call {} {talkgroup}, {options}", group(supergroup)),
        /// A radio asks to call another.
        UnitVoiceRequest { options: ServiceOptions, target: u32, source: u32 } =>
            ("unit {source} asks to call unit {target}, {options}"),
        /// A radio asks to call the telephone number in an `entry` of the network's list.
        TelephoneRequest { options: ServiceOptions, entry: u8, source: u32 } =>
            ("unit {source} asks to call telephone entry {entry}, {options}"),
        /// A radio answers `target`, or else the telephone. `answer`: 0x20 proceed, 0x21 deny, 0x22 wait.
        CallAnswer { options: ServiceOptions, answer: u8, target: Option<u32>, source: u32 } =>
            ("unit {source} answers a call{}: {}", labelled(" from unit ", target), wording::answer(answer)),
        /// A radio asks to send data to another, or to a talkgroup if `group` (obsolete).
        DataRequest { options: ServiceOptions, group: bool, target: u32, source: u32 } =>
            ("unit {source} asks to send data to {} {target}", if group { "talkgroup" } else { "unit" }),
        /// A radio asks for a data channel.
        DataChannelRequest { data_options: u8, access: u16, source: u32 } =>
            ("unit {source} asks for a data channel, NSAPI {}", data_options & 0xF),
        /// A radio answers a data page, as it would a call.
        DataPageAnswer { data_options: u8, answer: u8, access: u16, source: u32 } =>
            ("unit {source} answers a data page: {}", wording::answer(answer)),
        /// A radio is back for data, and has some to send if `waiting`.
        DataReconnect { data_options: u8, access: u16, waiting: bool, source: u32 } =>
            ("unit {source} reconnects for data{}", flag(", with some waiting", waiting)),
        /// A radio answers a status query.
        StatusAnswer { status: u16, target: u32, source: u32 } =>
            ("unit {source} answers unit {target} with status {status:04X}"),
        /// A radio withdraws a request.
        Cancel { service: u8, reason: u8, detail: Option<u32>, source: u32 } =>
            ("unit {source} cancels service {service:02X}, reason {reason:02X}"),
        /// A radio answers an extended function, whose number it repeats with 0x80 added.
        FunctionAnswer { function: u16, argument: u32, source: u32 } =>
            ("unit {source} answers {}, argument {argument}", wording::function(function & !0x80)),
        /// A radio answers a regroup (Motorola).
        RegroupAnswer { function: u16, argument: u32, source: u32 } =>
            ("unit {source} answers {}, argument {argument}", wording::regroup_function(function & !0x80)),
        /// A radio asks to join a talkgroup.
        AffiliationRequest { system: u16, talkgroup: u16, source: u32 } =>
            ("unit {source} asks to join talkgroup {talkgroup} of system {system:03X}"),
        /// A radio says which talkgroup it has joined.
        AffiliationAnswer { announcement_group: u16, talkgroup: u16, source: u32 } =>
            ("unit {source} has joined talkgroup {talkgroup}"),
        /// A radio asks to register.
        RegistrationRequest { emergency: bool, capabilities: u8, id: UnitId } =>
            ("unit {id} asks to register{}", flag(", emergency", emergency)),
        /// A radio has come to this site from location registration `area`.
        LocationRegistrationRequest { emergency: bool, capabilities: u8, area: u8, talkgroup: u16, source: u32 } =>
            ("unit {source}, talkgroup {talkgroup}, asks to move to this site{}", flag(", emergency", emergency)),
        /// A radio is leaving.
        DeregistrationRequest { id: UnitId } => ("unit {id} asks to deregister"),
        /// A radio asks for the plan of one `band`, or of `all`.
        BandPlanRequest { all: bool, band: u8, source: u32 } =>
            ("unit {source} asks for band plans{}", labelled(": band ", (!all).then_some(band))),
        /// A radio asks for another's roaming addresses.
        RoamingRequest { target: u32, source: u32 } =>
            ("unit {source} asks for the roaming addresses of unit {target}"),
        /// Entry `number` of a radio's roaming addresses.
        RoamingAnswer { last: bool, number: u8, home: SystemId, source: u32 } =>
            ("unit {source} may roam in system {home}"),
        /// A radio takes a step in authentication or protection. The other fields are not read.
        SecurityRequest { opcode: u8, source: u32 } =>
            ("authentication or protection message {opcode:02X} from unit {source}"),
    }
}

const _: () = assert!(size_of::<Message>() <= 128);
