//! Messages whose meaning depends on what the carrier said before.

use p25flow_core::{
    messages::{Carrier, Channel, Degrees, Message, ServiceOptions, SystemId, UnitId},
    stream::*,
    transmit::dibits,
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

use crate::chain::*;

const FIX: Message = Message::Fix {
    latitude: Degrees(10_566_250),
    longitude: Degrees(-20_011_567),
    stale: false,
    utc_seconds: Some(49_035),
    heading: 270,
    course: 270.0,
    knots: 40.2,
    emergency: false,
    quality: 1,
    satellites: 6,
};

fn messages(events: &[Event]) -> Vec<Message> {
    heard!(events, Heard::Message { message, .. } => message)
}

/// The positions heard in a Phase 1 transmission whose link control is `words`, one to a superframe.
fn positions(words: &[Message]) -> Vec<Message> {
    let frame = Heard::Voice(talk(Codec::Imbe, 101, 1, 1).frames[0]);
    let mut sent = Vec::new();
    for word in words {
        sent.push(message(*word, SignallingKind::LinkControl));
        sent.extend([frame; 18]);
    }

    let timed = sent.into_iter().map(|heard| Event::new(Time(0), None, heard));
    let mut heard = messages(&from_dibits(&dibits(timed.collect(), Phase::One, IDENTITY)));
    heard.retain(|message| message.position().is_some());
    heard
}

#[test]
fn the_halves_of_a_position_join_once_within_two_seconds_and_never_across_talkers() {
    let [first, second] = FIX.to_location_parts().unwrap();
    let talker = |source| Message::GroupVoiceUser { options: ServiceOptions(0), talkgroup: 101, source };
    let ours = talker(1);

    assert_eq!(positions(&[ours, first, second, second]), [FIX]);
    assert_eq!(positions(&[first, ours, second, ours, first, second]), [FIX; 2]);
    assert_eq!(positions(&[ours, second, first]), []);
    assert_eq!(positions(&[ours, first, talker(2), second]), []);
    assert_eq!(positions(&[first, ours, ours, ours, ours, ours, ours, second]), []);
}

#[test]
fn a_position_comes_through_phase_2_slow_signalling() {
    let mut sent = talk(Codec::Ambe, 101, 1, 54).events(Time(0), Some(0));
    sent.push(Event::new(Time::from_millis(400), Some(0), message(FIX, SignallingKind::Sacch)));

    let events = from_symbols(&runs(&dibits(sent, Phase::Two, IDENTITY)), Some(IDENTITY));
    assert_eq!(heard!(events, Heard::Message { message: FIX, via, .. } => via), [SignallingKind::Sacch]);
}

/// A standard trunking block from or to unit 9, to be sent as it is.
fn block(opcode: u8, arguments: [u8; 5]) -> Message {
    let octets = [opcode, 0].into_iter().chain(arguments).chain([0, 0, 9]).collect();
    Message::Unknown { carrier: Carrier::Tsbk, manufacturer: 0, opcode, protected: false, octets }
}

/// How the last of `blocks` reads. Each comes with the second at which it is sent.
fn last_line(blocks: &[(f64, Message)]) -> String {
    let mut air = Vec::new();
    for &(second, block) in blocks {
        air.resize(air.len().max((second * 4800.0) as usize), 0);
        air.extend(dibits(vec![Event::new(Time(0), None, message(block, SignallingKind::Tsbk))], Phase::One, IDENTITY));
    }

    let heard = messages(&from_dibits(&air));
    assert_eq!(heard.len(), blocks.len());
    heard.last().unwrap().to_string()
}

#[test]
fn block_27_is_an_alarm_on_a_conventional_channel_and_a_deny_on_a_control_channel() {
    let alarm = block(0x27, [0, 0, 0, 0, 101]);
    let status = block(0x3B, [0, 0xBE, 0xE0, 0x03, 0xA7]);
    let stray = block(0x1F, [0, 0, 0, 0, 7]);
    let as_alarm = "emergency alarm from unit 9 on talkgroup 101";

    assert_eq!(last_line(&[(0.0, alarm)]), as_alarm);
    assert_eq!(last_line(&[(0.0, stray), (0.0, alarm)]), as_alarm);
    assert_eq!(last_line(&[(0.0, block(0x27, [1, 0, 0, 0, 101]))]), format!("{as_alarm}, man down"));

    assert_eq!(last_line(&[(0.0, status), (0.0, alarm)]), "service 00 denied to unit 9: reason 00");
    assert_eq!(last_line(&[(0.0, status), (11.0, alarm)]), as_alarm);

    // A control channel may be joined just before a deny.
    let deny = block(0x27, [0x80, 0x77, 0, 0, 101]);
    assert_eq!(last_line(&[(0.0, deny)]), "service 00 denied to unit 9: push-to-talk refused");
}

#[test]
fn a_radios_answers_are_read_on_a_conventional_channel() {
    assert_eq!(last_line(&[(0.0, block(0x24, [0, 0x00, 0, 0, 7]))]), "radio check for unit 9, argument 7");
    assert_eq!(last_line(&[(0.0, block(0x24, [0, 0x80, 0, 0, 7]))]), "unit 9 answers radio check, argument 7");
    assert_eq!(last_line(&[(0.0, block(0x19, [0, 5, 0, 0, 7]))]), "unit 9 answers unit 7 with status 0005");
}

fn private_grant(source: u32, target: u32) -> Message {
    Message::UnitVoiceGrant {
        options: Some(ServiceOptions(4)),
        channel: Channel(0x1005),
        uplink: Some(Channel(0x2006)),
        target,
        source,
        source_id: Some(UnitId { home: SystemId { wacn: 0xBEE00, system: 0x3A7 }, unit: source }),
        update: false,
    }
}

/// The grants heard when a TDMA control channel sends each of `fragments` at its millisecond.
fn grants(fragments: &[(u64, Message)]) -> Vec<Message> {
    let event = |&(millis, fragment): &(u64, Message)| {
        Event::new(Time::from_millis(millis), Some(0), message(fragment, SignallingKind::Lcch))
    };
    let sent = dibits(fragments.iter().map(event).collect(), Phase::Two, IDENTITY);

    let mut heard = messages(&from_dibits(&sent));
    assert!(heard.len() >= fragments.len());
    heard.retain(|message| matches!(message, Message::UnitVoiceGrant { .. }));
    heard
}

#[test]
fn a_grant_in_two_fragments_is_joined_and_never_with_anothers_half() {
    let grant = private_grant(9, 7);
    let [first, second] = grant.to_fragments().unwrap();
    let [other_first, other_second] = private_grant(5, 6).to_fragments().unwrap();

    let start = "MAC fragment, opcode CF: 1C04000009BEE003A700000910052006";
    assert_eq!(first.to_string(), start);
    assert!(second.to_string().starts_with("MAC fragment, opcode 10: 000007BEE003A7000007"));

    assert_eq!(grants(&[(0, first), (0, second), (0, second)]), [grant]);
    assert_eq!(grants(&[(0, other_first), (0, first), (0, second)]), [grant]);
    assert_eq!(grants(&[(0, first), (300, second)]), [grant]);
    assert_eq!(grants(&[(0, first), (300, other_second)]), []);
}

#[test]
fn in_any_run_of_fragments_each_whole_pair_gives_one_grant() {
    let mut rng = Pcg32::seed_from_u64(28);
    let mut fragment = || {
        let opcode = [0xCF, 0xC7, 0xE0, 0x10, 0x10][rng.random_range(0..5)];
        let length = if opcode == 0x10 { rng.random_range(0..=16) } else { 16 };
        // The first octet is the length of a whole grant.
        let data = (0..length).map(|index| if index == 0 { 28 } else { rng.random() }).collect();
        (0, Message::Fragment { opcode, data })
    };
    let fragments: Vec<_> = (0..400).map(|_| fragment()).collect();

    let is_grant = |pair: &&[(u64, Message)]| match (pair[0].1, pair[1].1) {
        (Message::Fragment { opcode: 0xCF | 0xC7, .. }, Message::Fragment { opcode: 0x10, data }) => data.len() >= 12,
        _ => false,
    };
    let expected = fragments.windows(2).filter(is_grant).count();

    assert!(expected > 10, "{expected}");
    assert_eq!(grants(&fragments).len(), expected);
}
