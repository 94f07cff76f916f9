//! Other sites and systems in the band, and a site that gives up trunking.

use p25flow::core::{
    messages::Message,
    stream::*,
    transmit::{Talk, signal},
};

use crate::{harness::*, site::*};

const STRANGER: Identity = Identity { nac: 0x222, ..IDENTITY };
const OTHER_SYSTEM: Identity = Identity { system: 0x111, ..IDENTITY };
const OTHER_NETWORK: Identity = Identity { wacn: 0x12345, ..IDENTITY };
const FAILSOFT: [u8; 9] = [0x02, 0x90, 0, 0, 0, 0, 0, 0, 0];
const FALLBACK: [u8; 9] = [0x2A, 0, 0, 1, 2, 3, 1, 2, 3];

/// A band that has only what a test adds.
fn quiet(seconds: f64) -> Site {
    let mut site = Site::new(seconds);
    site.control.clear();
    site
}

fn said(time: Time, message: Message, via: SignallingKind) -> Event {
    Event::new(time, None, Heard::Message { message, via, certain: true })
}

/// The control channel of site `number`, on `carrier` for a `span` of seconds. It sends each of `grants` at its time.
fn control(site: &mut Site, who: (Identity, u8), carrier: u16, span: (f64, f64), grants: &[(f64, Message)]) {
    let (identity, number) = who;
    let Identity { wacn, system, .. } = identity;
    let channel = channel(carrier, None);
    let network =
        Message::NetworkStatus { area: Some(0), wacn, system, channel, uplink: None, services: Some(0x70), nac: None };
    let place = Message::RfssStatus {
        area: 0,
        connected: Some(true),
        system: Some(system),
        rfss: 1,
        site: number,
        channel,
        uplink: None,
        services: 0x70,
    };

    // As on a real site, most blocks say nothing of who sends them.
    let mut rota = vec![plan(1).announcement(-45_000_000); 14];
    rota.extend([network, place]);

    let mut events = Vec::new();
    for index in 0..((span.1 - span.0) / 0.025) as usize {
        let due = grants.iter().find(|(time, _)| ((time - span.0) / 0.025) as usize == index);
        let message = due.map_or(rota[index % rota.len()], |(_, grant)| *grant);
        events.push(said(at(0.025) * index, message, SignallingKind::Tsbk));
    }
    site.voice.push((carrier, at(span.0), signal(events, Modulation::C4fm, identity)));
}

/// A transmission with no grant.
fn speak(site: &mut Site, identity: Identity, carrier: u16, start: f64, slot: Option<u8>, talk: Talk) {
    let modulation = if slot.is_some() { Modulation::HDqpsk } else { Modulation::C4fm };
    site.voice.push((carrier, at(start), signal(talk.events(Time(0), slot), modulation, identity)));
}

/// A transmission of 36 frames through a repeater that says, by the link control `word`, that it works alone.
fn speak_alone(site: &mut Site, identity: Identity, carrier: u16, start: f64, talkgroup: u16, word: [u8; 9]) {
    let mut events = talk(None, talkgroup, 1, 36).events(Time(0), None);
    events.insert(2, said(Time(0), Message::from_link_control(&word), SignallingKind::LinkControl));
    site.voice.push((carrier, at(start), signal(events, Modulation::C4fm, identity)));
}

fn talkgroups_and_frames(run: &Run) -> Vec<(u64, u64)> {
    run.calls().into_iter().map(|(talkgroup, .., frames)| (talkgroup, frames)).collect()
}

fn follow(site: &mut Site) -> Run {
    site.follow(&Desk::new(), &format!("--control {BASE}"))
}

#[test]
fn another_site_is_not_followed_during_a_fade_wherever_its_control_channel_is() {
    for other in [(IDENTITY, 8), (OTHER_SYSTEM, 7), (OTHER_NETWORK, 7), (STRANGER, 8)] {
        // On a frequency of its own, or on ours while ours is silent.
        for (carrier, span) in [(3, (0.0, 7.0)), (0, (2.0, 4.9))] {
            let mut site = quiet(7.0);
            control(&mut site, (IDENTITY, 7), 0, (0.0, 1.5), &[]);
            control(&mut site, other, carrier, span, &[(2.1, grant(2, None, 901, 9)), (3.6, grant(2, None, 902, 9))]);
            control(&mut site, (IDENTITY, 7), 0, (5.4, 7.0), &[(5.5, grant(1, None, 101, 1))]);
            speak(&mut site, other.0, 2, 2.2, None, talk(None, 901, 9, 36));
            speak(&mut site, other.0, 2, 3.7, None, talk(None, 902, 9, 36));
            speak(&mut site, IDENTITY, 1, 5.6, None, talk(None, 101, 1, 36));

            let run = follow(&mut site);
            assert_eq!(talkgroups_and_frames(&run), [(101, 36)], "{other:?} on {carrier}");
            assert_eq!(run.stderr.contains("another site's control channel"), carrier == 0, "{}", run.stderr);
        }
    }
}

#[test]
fn a_named_control_channel_is_returned_to_while_the_other_goes_on() {
    let mut site = quiet(6.5);
    control(&mut site, (IDENTITY, 7), 0, (0.0, 1.0), &[]);
    control(&mut site, (IDENTITY, 7), 3, (1.0, 6.5), &[(2.5, grant(1, None, 101, 1))]);
    control(&mut site, (IDENTITY, 7), 0, (4.0, 6.5), &[(5.0, grant(2, None, 102, 2))]);
    speak(&mut site, IDENTITY, 1, 2.6, None, talk(None, 101, 1, 36));
    speak(&mut site, IDENTITY, 2, 5.1, None, talk(None, 102, 2, 36));
    assert_eq!(talkgroups_and_frames(&follow(&mut site)), [(101, 36), (102, 36)]);
}

#[test]
fn others_on_a_voice_frequency_are_left_out_and_our_early_speech_and_late_reply_are_kept() {
    // With another NAC or seed, even our own talkgroup's number is not ours.
    for (slot, other, talkgroup) in [
        (None, STRANGER, 101),
        (None, IDENTITY, 900),
        (Some(0), STRANGER, 101),
        (Some(0), OTHER_SYSTEM, 101),
        (Some(1), IDENTITY, 900),
    ] {
        let mut site = Site::new(7.0);
        site.say(1.7, grant(2, slot, 101, 1));
        speak(&mut site, other, 2, 0.2, slot, talk(slot, talkgroup, 9, 36));
        speak(&mut site, IDENTITY, 2, 1.5, slot, talk(slot, 101, 1, 36));
        speak(&mut site, other, 2, 3.1, slot, talk(slot, talkgroup, 9, 36));
        speak(&mut site, IDENTITY, 2, 4.8, slot, talk(slot, 101, 2, 36));
        assert_eq!(site.calls(), [(101, vec![1, 2], false, 72)], "{slot:?} {other}");
    }
}

#[test]
fn a_site_in_fallback_is_recorded_until_its_control_channel_returns() {
    for word in [FAILSOFT, FALLBACK] {
        let mut site = quiet(14.0);
        control(&mut site, (IDENTITY, 7), 0, (0.0, 1.0), &[]);
        speak_alone(&mut site, IDENTITY, 0, 1.3, 101, word);
        speak_alone(&mut site, IDENTITY, 1, 2.7, 102, word);
        speak_alone(&mut site, STRANGER, 2, 2.7, 901, word);
        speak(&mut site, IDENTITY, 1, 8.0, None, talk(None, 103, 2, 36));

        control(&mut site, (IDENTITY, 7), 0, (10.0, 14.0), &[]);
        speak(&mut site, IDENTITY, 1, 12.0, None, talk(None, 902, 9, 36));

        let run = follow(&mut site);
        assert_eq!(talkgroups_and_frames(&run), [(101, 36), (102, 36), (103, 36)], "{}", run.stderr);
        assert_eq!(run.stderr.matches("fallen back to conventional").count(), 1, "{}", run.stderr);
    }
}

#[test]
fn a_site_that_is_in_failsoft_from_the_start_is_recorded() {
    let mut site = quiet(3.0);
    speak_alone(&mut site, IDENTITY, 0, 0.6, 101, FAILSOFT);
    assert_eq!(talkgroups_and_frames(&follow(&mut site)), [(101, 36)]);
}

#[test]
fn stray_blocks_between_conventional_calls_make_no_control_channel() {
    let mut site = quiet(3.0);
    let alert = Message::CallAlert { target: 1, source: 2 };
    let blocks = (0..40).map(|index| said(at(0.025) * index, alert, SignallingKind::Tsbk)).collect();
    site.voice.push((3, at(0.0), signal(blocks, Modulation::C4fm, STRANGER)));
    control(&mut site, (IDENTITY, 7), 0, (0.9, 3.0), &[(1.6, grant(1, None, 101, 1))]);
    speak(&mut site, IDENTITY, 1, 1.7, None, talk(None, 101, 1, 36));
    assert_eq!(talkgroups_and_frames(&site.follow(&Desk::new(), "")), [(101, 36)]);
}
