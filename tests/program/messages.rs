//! Signalling that takes more than one word, or a flag, to be understood.

use p25flow::core::{
    messages::{Carrier, Message, ServiceOptions, SystemId, UnitId},
    stream::*,
    transmit::signal,
};

use crate::{harness::*, site::*};

/// The calls recorded when a TDMA control channel says `grant`, and carrier 1 then carries the voice of `user`.
fn follow(grant: &[Message], user: Message) -> Vec<serde_json::Value> {
    let mut site = Site::new(3.5);
    site.control = vec![(0.0, 0, true)];
    grant.iter().for_each(|message| site.say(1.2, *message));

    let mut events = talk(None, 0, 0, 54).events(Time(0), None);
    for event in &mut events {
        if let Heard::Message { message: message @ Message::GroupVoiceUser { .. }, .. } = &mut event.heard {
            *message = user;
        }
    }
    site.voice.push((1, at(1.5), signal(events, Modulation::C4fm, IDENTITY)));

    site.follow(&Desk::new(), &format!("--control {BASE}")).events("call")
}

#[test]
fn a_site_follows_the_explicit_private_and_telephone_grants_of_a_tdma_control_channel() {
    let options = ServiceOptions(4);
    let channel = channel(1, None);
    let uplink = Some(channel);
    let source_id = Some(UnitId { home: SystemId { wacn: 0x91F14, system: 0x2D7 }, unit: 9 });

    let private_user = Message::UnitVoiceUser { options, target: 7, source: 9 };
    let telephone_user = Message::TelephoneVoiceUser { options, timer: 100, unit: 7 };

    for update in [false, true] {
        let private = Message::UnitVoiceGrant {
            options: Some(options),
            channel,
            uplink,
            target: 7,
            source: 9,
            source_id,
            update,
        };
        let telephone = Message::TelephoneGrant { options, channel, uplink, timer: 100, unit: 7, update };

        for calls in [follow(&private.to_fragments().unwrap(), private_user), follow(&[telephone], telephone_user)] {
            let [call] = &calls[..] else { panic!("update {update}: {calls:?}") };
            assert_eq!(call["unit_to_unit"], true);
            assert_eq!((call["talkgroup"].as_u64(), call["frames"].as_u64()), (Some(7), Some(54)));
        }
    }
}

/// The text of each message that `decode` reports for `blocks`.
fn decoded(blocks: &[Message], flags: &str) -> Vec<String> {
    let event = |message: &Message| {
        Event::new(Time(0), None, Heard::Message { message: *message, via: SignallingKind::Tsbk, certain: true })
    };
    let desk = Desk::new();
    desk.record("air.cf32", 48e3, &signal(blocks.iter().map(event).collect(), Modulation::C4fm, IDENTITY));

    let reported = desk.run(&format!("decode air.cf32 --rate 48k --json {flags}")).events("message");
    reported.iter().map(|event| event["text"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn an_uplink_is_read_as_requests_only_when_it_is_said_to_be_one() {
    let request =
        Message::GroupVoiceRequest { options: ServiceOptions(4), talkgroup: 101, source: 9, supergroup: false };
    let alarm = Message::AlarmWithCause { talkgroup: 101, source: 9, cause: 1, code: 0 };
    let blocks = [request, alarm].repeat(12);

    for flags in ["--uplink", "--set parser.uplink=true"] {
        let mut lines = decoded(&blocks, flags);
        lines.sort();
        assert_eq!(lines, [alarm.to_string(), request.to_string()]);
    }
    assert!(decoded(&blocks, "").iter().any(|line| line.starts_with("grant of channel 0-0")));
}

#[test]
fn motorolas_broadcasts_take_one_line_however_long_they_go_on() {
    let round = |round: u16| [Message::StandingBroadcast { octets: [0; 8] }, Message::ScanMarker { millis: 5 * round }];
    let blocks: Vec<Message> = (60..90).flat_map(round).collect();

    assert_eq!(decoded(&blocks, ""), ["Motorola standing broadcast 0000000000000000"]);
}

#[test]
fn an_emergency_alarm_on_a_conventional_channel_is_reported_once() {
    let alarm = Message::EmergencyAlarm { talkgroup: 101, source: 9 };
    let octets = alarm.to_inbound_tsbk().unwrap().into_iter().collect();
    let message = Message::Unknown { carrier: Carrier::Tsbk, manufacturer: 0, opcode: 0x27, protected: false, octets };
    let event = Event::new(Time(0), None, Heard::Message { message, via: SignallingKind::Tsbk, certain: true });

    let mut site = Site::new(2.0);
    site.control.clear();
    site.voice.push((1, at(0.5), signal(vec![event; 12], Modulation::C4fm, IDENTITY)));

    let reported = site.follow(&Desk::new(), &format!("--conventional {}", BASE + SPACING)).events("message");
    let lines: Vec<_> = reported.iter().map(|event| event["text"].as_str().unwrap()).collect();
    assert_eq!(lines, ["emergency alarm from unit 9 on talkgroup 101"]);
}
