//! Who talked, and what may be heard, when signalling goes missing.

use p25flow_core::{
    calls::{CallTracker, Vocoder},
    messages::{AliasAssembler, Message, ServiceOptions},
    stream::*,
    transmit::{Talk, dibits},
};

use crate::chain::*;

const PHASES: [(Phase, Codec, Option<u8>); 2] = [(Phase::One, Codec::Imbe, None), (Phase::Two, Codec::Ambe, Some(1))];

/// The events of `talks` in turn, `pause` apart, without the boundaries for which `lose` holds.
fn in_turn(talks: &[Talk], slot: Option<u8>, pause: u64, lose: impl Fn(usize, Boundary) -> bool) -> Vec<Event> {
    let (mut events, mut time) = (Vec::new(), Time(0));
    for (index, talk) in talks.iter().enumerate() {
        events.extend((pause > 0).then(|| Event::new(time, slot, Heard::default())));
        events.extend(
            talk.events(time, slot)
                .into_iter()
                .filter(|event| !matches!(event.heard, Heard::Boundary(edge) if lose(index, edge))),
        );
        time += talk.duration() + Time::from_millis(pause);
    }
    events
}

fn receive(events: Vec<Event>, phase: Phase) -> Vec<Event> {
    from_dibits(&dibits(events, phase, IDENTITY))
}

fn encrypted(mut talk: Talk) -> Talk {
    talk.encrypted = true;
    talk
}

#[test]
fn talkers_a_b_a_b_are_four_transmissions_whichever_terminator_is_lost() {
    for (phase, codec, slot) in PHASES {
        let talks = [(1, 36), (2, 18), (1, 54), (2, 36)].map(|(source, frames)| talk(codec, 101, source, frames));
        for lost in 0..4 {
            let events = receive(in_turn(&talks, slot, 0, |index, edge| index == lost && edge == Boundary::End), phase);
            let overs = heard!(events, Heard::Transmission(over) => (over.source.unwrap(), over.offset, over.frames));
            assert_eq!(overs, [(1, 0, 36), (2, 36, 18), (1, 54, 54), (2, 108, 36)], "{phase}, {lost}");
            assert_eq!(calls(&events), [(101, vec![1, 2], false, 144)]);
        }
    }
}

#[test]
fn link_control_alone_tells_talkers_apart() {
    let talks = [1, 2, 1].map(|source| talk(Codec::Imbe, 101, source, 36));
    let events = receive(in_turn(&talks, None, 0, |_, _| true), Phase::One);
    assert_eq!(
        heard!(events, Heard::Transmission(over) => (over.source.unwrap(), over.offset)),
        [(1, 0), (2, 36), (1, 72)]
    );
}

#[test]
fn exactly_the_clear_voice_is_heard_whatever_boundaries_are_lost() {
    for (phase, codec, slot) in PHASES {
        for (first_is_clear, lost) in [false, true].into_iter().flat_map(|clear| (0..4).map(move |lost| (clear, lost)))
        {
            let talks: Vec<Talk> = (0..3)
                .map(|index| (index, talk(codec, 101, 5, 36)))
                .map(|(index, talk)| if (index == 1) == first_is_clear { encrypted(talk) } else { talk })
                .collect();
            let lose = |_, edge| lost & if edge == Boundary::Start { 1 } else { 2 } != 0;
            // Phase 2 signalling takes its time on the air even when it is not heard.
            let events = receive(in_turn(&talks, slot, if slot.is_some() { 200 } else { 0 }, lose), phase);
            let clear: Vec<VoiceFrame> =
                talks.iter().filter(|talk| !talk.encrypted).flat_map(|talk| talk.frames.clone()).collect();
            assert_eq!(payloads(&spoken(&events)), payloads(&clear), "{phase}, {first_is_clear}, {lost}");
            assert_eq!(
                calls(&events),
                talks.iter().map(|talk| (101, vec![5], talk.encrypted, 36)).collect::<Vec<_>>(),
                "{phase}, {lost}"
            );
            assert!(voice(&events).iter().all(|frame| frame.privacy == Privacy::Clear || frame.speech.is_none()));
        }
    }
}

#[test]
fn a_call_joined_at_any_unit_loses_no_clear_frame_and_plays_no_encrypted_one() {
    let clear = talk(Codec::Imbe, 101, 7001, 54);
    for (units, talk) in (0..6).flat_map(|units| [(units, clear.clone()), (units, encrypted(clear.clone()))]) {
        let events = from_dibits(&dibits(talk.events(Time(0), None), Phase::One, IDENTITY)[396 + 864 * units - 30..]);
        assert_eq!(
            payloads(&spoken(&events)),
            if talk.encrypted { vec![] } else { payloads(&talk.frames[9 * units..]) }
        );
        assert_eq!(calls(&events), [(101, vec![7001], talk.encrypted, 54 - 9 * units as u32)]);
    }
}

#[test]
fn the_algorithm_is_believed_over_the_service_options() {
    for (phase, codec, slot) in PHASES {
        for talk in [talk(codec, 101, 1, 54), encrypted(talk(codec, 101, 1, 54))] {
            let mut events = talk.events(Time(0), slot);
            let options = ServiceOptions(if talk.encrypted { 0 } else { 0x40 });
            events[1].heard =
                message(Message::GroupVoiceUser { options, talkgroup: 101, source: 1 }, SignallingKind::LinkControl);
            assert_eq!(calls(&receive(events, phase)), [(101, vec![1], talk.encrypted, 54)]);
        }
    }
}

#[test]
fn a_call_ends_at_a_release_another_talkgroup_or_three_seconds_of_nothing() {
    for (phase, codec, slot) in PHASES {
        let talkgroups = |second: u16, pause: u64, released: bool| {
            let mut events = in_turn(&[talk(codec, 101, 1, 18), talk(codec, second, 2, 18)], slot, pause, |_, _| false);
            events
                .extend(released.then(|| Event::new(Time::from_millis(900), slot, Heard::Boundary(Boundary::Release))));
            calls(&receive(events, phase)).iter().map(|call| call.0).collect::<Vec<_>>()
        };
        assert_eq!(talkgroups(101, 2000, false), [101]);
        assert_eq!(talkgroups(101, 2000, true), [101, 101]);
        assert_eq!(talkgroups(102, 500, false), [101, 102]);
        assert_eq!(talkgroups(101, 3500, false), [101, 101]);
    }
}

#[test]
fn frames_that_never_came_keep_their_place_in_the_audio() {
    for ((phase, codec, slot), gap) in PHASES.into_iter().zip([1500..4000, 2500..9000]) {
        let mut sent = dibits(talk(codec, 101, 1, 108).events(Time(0), slot), phase, IDENTITY);
        sent[gap].iter_mut().enumerate().for_each(|(at, dibit)| *dibit = (at.pow(2) / 3 % 4) as u8);
        assert_eq!(calls(&from_dibits(&sent)), [(101, vec![1], false, 108)], "{phase}");
    }
}

#[test]
fn the_system_and_nobody_are_never_talkers() {
    for (phase, codec, slot) in PHASES {
        let talks = [0, 7, 0xFF_FFFF].map(|source| talk(codec, 101, source, 18));
        assert_eq!(calls(&receive(in_turn(&talks, slot, 200, |_, _| false), phase)), [(101, vec![7], false, 54)]);
    }
}

#[test]
fn radios_that_send_talkgroup_zero_are_still_talkers() {
    for (phase, codec, slot) in PHASES {
        let talks = [11, 22].map(|source| talk(codec, 0, source, 54));
        let events = receive(in_turn(&talks, slot, 200, |_, _| false), phase);

        assert_eq!(calls(&events), [(0, vec![11, 22], false, 108)], "{phase}");
        assert_eq!(heard!(events, Heard::Call(call) => call.talkgroup), [None]);
    }
}

#[test]
fn talkgroup_zero_does_not_make_a_private_call_public() {
    let talks = [11, 22].map(|source| talk(Codec::Imbe, 0, source, 54));
    let mut events = in_turn(&talks, None, 200, |_, _| false);

    let private = Message::UnitVoiceUser { options: ServiceOptions(4), target: 7002, source: 11 };
    for event in &mut events {
        if let Heard::Message { message: said, .. } = event.heard
            && said.voice_user().is_some_and(|user| user.source == Some(11))
        {
            event.heard = message(private, SignallingKind::LinkControl);
        }
    }

    let events = receive(events, Phase::One);
    assert_eq!(calls(&events), [(7002, vec![11], false, 54), (0, vec![22], false, 54)]);
    assert_eq!(heard!(events, Heard::Call(call) => call.unit_to_unit), [true, false]);
}

#[test]
fn a_doubtful_word_changes_nothing() {
    let mut events = talk(Codec::Imbe, 101, 1, 36).events(Time(0), None);
    let stranger = Message::GroupVoiceUser { options: ServiceOptions(0x40), talkgroup: 999, source: 9 };
    events.insert(
        21,
        Event::new(
            events[21].time,
            None,
            Heard::Message { message: stranger, via: SignallingKind::LinkControl, certain: false },
        ),
    );
    assert_eq!(calls(&CallTracker::default().run(&Vocoder::default().run(&events))), [(101, vec![1], false, 36)]);
}

#[test]
fn an_emergency_and_an_alias_reach_the_call() {
    let mut events = talk(Codec::Imbe, 101, 1, 108).events(Time(0), None);
    events[1].heard = message(
        Message::GroupVoiceUser { options: ServiceOptions(0x80), talkgroup: 101, source: 1 },
        SignallingKind::LinkControl,
    );
    events.extend(
        AliasAssembler::split("Engine 7 Captain")
            .map(|part| Event::new(Time::from_millis(400), None, message(part, SignallingKind::LinkControl))),
    );
    let events = receive(events, Phase::One);
    assert_eq!(heard!(events, Heard::Call(call) => call.emergency), [true]);
    assert_eq!(heard!(events, Heard::Transmission(over) => over.alias), [Some(Text::new("Engine 7 Captain"))]);
}
