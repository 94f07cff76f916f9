//! One call, once, from the copies that several sites carry.

use std::ops::Range;

use p25flow_core::{
    calls::{CallTracker, Vocoder, Voter},
    messages::{AliasAssembler, Channel, Message},
    stream::*,
    transmit::Talk,
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::chain::*;

const LAGS: [(f64, f64); 6] = [(0.0, 0.0), (0.0, 0.23), (0.5, 0.0), (0.0, 1.0), (1.5, 0.0), (0.0, 1.5)];
const SECONDS: usize = 24;

fn at(seconds: f64) -> Time {
    Time::from_seconds(seconds)
}

/// A transmission on talkgroup 101 whose frames are all different, and unlike those of another `seed`.
fn words(codec: Codec, source: u32, frames: usize, seed: u64) -> Talk {
    let mut rng = Pcg64Mcg::seed_from_u64(seed);
    Talk::new(101, source, (0..frames).map(|_| VoiceFrame::new(codec, &rng.random::<[u8; 11]>())).collect())
}

/// What one site's follower gives, timed as it arrives.
struct Site {
    system: u8,
    lag: f64,
    /// What its radio's clock showed at time zero.
    clock: Time,
    events: Vec<Event>,
}

impl Site {
    fn new(system: u8, lag: f64) -> Self {
        let mut site = Self { system, lag, clock: Time(0), events: Vec::new() };
        let mut signal = Signal::default();
        signal.modulation = Some(Modulation::C4fm);

        for tenth in 0..10 * SECONDS {
            site.add(Event::new(Time::from_millis(100) * tenth, None, Heard::Tick(signal)));
        }
        site
    }

    fn add(&mut self, mut event: Event) {
        event.system = self.system;
        event.frequency = Some(851_000_000 + 12_500 * u64::from(self.system));
        self.events.push(event);
    }

    fn say(&mut self, seconds: f64, heard: Heard) {
        self.add(Event::new(at(seconds + self.lag), None, heard));
    }

    /// Carries `talk` from `start`, but for all that is sent with the frames in `hole`.
    fn carry(&mut self, start: f64, talk: &Talk, hole: Range<usize>) {
        let slot = (talk.frames[0].codec == Codec::Ambe).then_some(1);
        let start = at(start + self.lag);
        let mut events = talk.events(start, slot);

        // The talker and the algorithm are repeated in each superframe.
        let signalling = [events[1].heard, events[2].heard];
        for frame in (8..talk.frames.len()).step_by(9) {
            events.push(Event::new(start + Time::VOICE_FRAME * frame, slot, signalling[frame / 9 % 2]));
        }

        let hole = start + Time::VOICE_FRAME * hole.start..start + Time::VOICE_FRAME * hole.end;
        for event in events.into_iter().filter(|event| !hole.contains(&event.time)) {
            self.add(event);
        }
    }

    fn announce(&mut self, seconds: f64, wacn: u32) {
        let channel = Channel::new(0, 1);
        let status =
            Message::NetworkStatus { area: None, wacn, system: 1, channel, uplink: None, services: None, nac: None };
        self.say(seconds, message(status, SignallingKind::Tsbk));
    }
}

fn pair((north, south): (f64, f64)) -> [Site; 2] {
    [Site::new(0, north), Site::new(1, south)]
}

fn stream(sites: &[Site]) -> Vec<Event> {
    let mut events: Vec<Event> = sites.iter().flat_map(|site| site.events.clone()).collect();
    events.sort_by_key(|event| event.time);
    for event in &mut events {
        event.time += sites[usize::from(event.system)].clock;
    }
    events
}

fn county() -> Voter {
    Voter::new(&["county".to_owned(), "county".to_owned()], false)
}

/// All that comes of `sites` while they last, so that nothing may wait for the end of the input.
fn receive(mut voter: Voter, sites: &[Site]) -> Vec<Event> {
    let mut voted = Vec::new();
    voter.process(&stream(sites), &mut voted);

    let mut events = Vec::new();
    CallTracker::default().process(&Vocoder::default().run(&voted), &mut events);
    events
}

#[track_caller]
fn assert_whole(events: &[Event], talks: &[&Talk], case: impl std::fmt::Debug) {
    let sent: Vec<VoiceFrame> = talks.iter().flat_map(|talk| talk.frames.clone()).collect();
    let mut sources: Vec<u32> = talks.iter().map(|talk| talk.source).collect();
    sources.dedup();

    assert_eq!(calls(events), [(101, sources, false, sent.len() as u32)], "{case:?}");
    assert!(payloads(&spoken(events)) == payloads(&sent), "other frames than were sent: {case:?}");
}

#[test]
fn each_site_fills_the_others_holes_whatever_their_delays_and_clocks() {
    let holes = [(40..80, 100..140), (0..60, 150..999), (130..999, 0..45), (20..999, 0..20)];
    for codec in [Codec::Imbe, Codec::Ambe] {
        for (lags, clock) in LAGS.into_iter().flat_map(|lags| [0.0, 1.7, 86_400.0].map(|clock| (lags, clock))) {
            // Copies with no frame in common can be joined exactly only if they are sent together.
            let is_exact = |(north, south): &&(Range<usize>, Range<usize>)| {
                north.start != south.end || lags == (0.0, 0.0) && clock != 1.7
            };
            for (north_hole, south_hole) in holes.iter().filter(is_exact) {
                let talk = words(codec, 11, 216, 1);
                let mut sites = pair(lags);
                sites[0].carry(4.0, &talk, north_hole.clone());
                sites[1].carry(4.0, &talk, south_hole.clone());
                sites[1].clock = at(clock);

                assert_whole(&receive(county(), &sites), &[&talk], (codec, lags, clock, north_hole));
            }
        }
    }
}

#[test]
fn a_damaged_frame_gives_way_to_a_sound_copy() {
    let talk = words(Codec::Imbe, 11, 108, 1);
    let mut sites = pair((0.4, 0.0));
    for (site, damaged) in sites.iter_mut().zip([10..40, 50..100]) {
        let mut copy = talk.clone();
        for frame in &mut copy.frames[damaged] {
            frame.payload[2] ^= 0xFF;
            frame.corrected = [3, 2, 3, 3, 1, 0, 1];
        }
        site.carry(1.0, &copy, 0..0);
    }
    assert_whole(&receive(county(), &sites), &[&talk], "damage");
}

#[test]
fn silence_that_repeats_misleads_no_alignment() {
    for lags in LAGS {
        for speech in [60..66, 0..0] {
            let mut talk = words(Codec::Imbe, 11, 162, 1);
            for (_, frame) in talk.frames.iter_mut().enumerate().filter(|(index, _)| !speech.contains(index)) {
                *frame = VoiceFrame::new(Codec::Imbe, &[4, 12, 0xFD]);
            }

            let mut sites = pair(lags);
            sites[0].carry(1.0, &talk, 100..130);
            sites[1].carry(1.0, &talk, 0..27);
            assert_whole(&receive(county(), &sites), &[&talk], (lags, speech));
        }
    }
}

#[test]
fn transmissions_that_one_site_alone_carries_stay_in_the_call_and_in_order() {
    for lags in LAGS {
        let talks = [1, 2, 3, 4].map(|source| words(Codec::Imbe, source, 54, source.into()));
        let mut sites = pair(lags);
        sites[0].carry(1.0, &talks[0], 0..0);
        sites[1].carry(1.0, &talks[0], 0..0);
        sites[1].carry(4.0, &talks[1], 0..0);
        sites[0].carry(5.3, &talks[2], 0..0);
        sites[1].carry(8.5, &talks[3], 0..0);

        assert_whole(&receive(county(), &sites), &talks.each_ref(), lags);
    }
}

#[test]
fn the_same_words_twice_are_two_transmissions() {
    for lags in LAGS {
        let talk = words(Codec::Imbe, 11, 54, 1);
        let mut sites = pair(lags);
        for site in &mut sites {
            site.carry(1.0, &talk, 0..0);
            site.carry(2.3, &talk, 0..0);
        }
        assert_whole(&receive(county(), &sites), &[&talk, &talk], lags);
    }
}

#[test]
fn a_call_outlasts_its_first_channel_which_another_then_uses() {
    let long = words(Codec::Imbe, 11, 360, 1);
    let mut other = words(Codec::Imbe, 12, 54, 2);
    other.talkgroup = 102;

    let mut sites = pair((0.0, 0.3));
    sites[0].carry(1.0, &long, 90..999);
    sites[0].carry(4.0, &other, 0..0);
    sites[1].carry(1.0, &long, 0..0);
    assert_eq!(calls(&receive(county(), &sites)), [(102, vec![12], false, 54), (101, vec![11], false, 360)]);
}

#[test]
fn a_release_ends_the_call() {
    for lags in LAGS {
        let mut sites = pair(lags);
        for site in &mut sites {
            site.carry(1.0, &words(Codec::Imbe, 11, 54, 1), 0..0);
            site.say(2.3, Heard::Boundary(Boundary::Release));
            site.carry(2.6, &words(Codec::Imbe, 12, 36, 2), 0..0);
        }
        assert_eq!(calls(&receive(county(), &sites)), [(101, vec![11], false, 54), (101, vec![12], false, 36)]);
    }
}

#[test]
fn copies_in_both_phases_make_one_call_from_the_better() {
    for lags in LAGS {
        for whole in 0..2 {
            let talks = [words(Codec::Imbe, 11, 162, 1), words(Codec::Ambe, 11, 162, 2)];
            let mut sites = pair(lags);
            sites[whole].carry(1.0, &talks[whole], 0..0);
            sites[1 - whole].carry(1.0, &talks[1 - whole], 20..45);

            assert_whole(&receive(county(), &sites), &[&talks[whole]], (lags, whole));
        }
    }
}

#[test]
fn two_calls_at_once_on_one_talkgroup_stay_two() {
    // Another talker, another talker with the same words, and the same number on another radio.
    for (source, seed) in [(12, 2), (12, 1), (11, 2)] {
        let mut sites = pair((0.0, 0.2));
        sites[0].carry(1.0, &words(Codec::Imbe, 11, 54, 1), 0..0);
        sites[1].carry(1.0, &words(Codec::Imbe, source, 54, seed), 0..0);

        let expected = [(101, vec![11], false, 54), (101, vec![source], false, 54)];
        assert_eq!(calls(&receive(county(), &sites)), expected);
    }
}

#[test]
fn voice_that_any_site_calls_encrypted_is_never_heard() {
    for lags in LAGS {
        let mut secret = words(Codec::Imbe, 11, 108, 1);
        let mislabelled = secret.clone();
        secret.encrypted = true;

        for copy in [&secret, &mislabelled] {
            let mut sites = pair(lags);
            sites[0].carry(1.0, &secret, 60..90);
            sites[1].carry(1.0, copy, 0..0);

            let events = receive(county(), &sites);
            assert_eq!(calls(&events), [(101, vec![11], true, 108)], "{lags:?}");
            assert!(voice(&events).iter().all(|frame| frame.speech.is_none()));
        }
    }
}

#[test]
fn frames_that_their_own_site_has_not_vouched_for_stay_unheard() {
    let talk = words(Codec::Imbe, 11, 108, 1);
    let mut sites = pair((0.0, 0.3));
    sites[0].carry(1.0, &talk, 54..999);
    sites[1].carry(1.0, &talk, 0..0);
    sites[1].events.retain(|event| !matches!(event.heard, Heard::Message { .. }));

    let mut heard = spoken(&receive(county(), &sites));
    heard.retain(|frame| !frame.is_lost());
    assert_eq!(payloads(&heard), payloads(&talk.frames[..54]));
}

#[test]
fn a_copy_that_slips_when_its_radio_loses_samples_is_realigned() {
    let talk = words(Codec::Imbe, 11, 540, 1);
    let mut sites = pair((0.0, 0.3));
    sites[0].carry(1.0, &talk, 450..490);
    sites[1].carry(1.0, &talk, 300..330);
    for event in sites[1].events.iter_mut().filter(|event| event.time > at(7.5)) {
        event.time = event.time - at(0.2);
    }
    assert_whole(&receive(county(), &sites), &[&talk], "a slip");
}

#[test]
fn an_alias_that_one_site_hears_reaches_the_call() {
    let talk = words(Codec::Imbe, 11, 54, 1);
    let mut sites = pair((0.0, 0.3));
    sites.iter_mut().for_each(|site| site.carry(1.0, &talk, 0..0));
    for part in AliasAssembler::split("Engine 7") {
        sites[1].say(1.5, message(part, SignallingKind::LinkControl));
    }

    let events = receive(county(), &sites);
    assert_eq!(heard!(events, Heard::Transmission(over) => over.alias), [Some(Text::new("Engine 7"))]);
}

#[test]
fn systems_with_no_sister_pass_untouched_and_at_once() {
    let mut sites = pair((0.0, 0.3));
    for (site, wacn) in sites.iter_mut().zip([1, 2]) {
        site.announce(0.1, wacn);
        site.carry(1.0, &words(Codec::Imbe, 11, 54, 1), 0..0);
    }

    for (names, by_identity) in [(["", ""], false), (["a", "b"], false), (["a", ""], true), (["", ""], true)] {
        let mut voter = Voter::new(&names.map(str::to_owned), by_identity);
        for event in stream(&sites) {
            let mut output = Vec::new();
            voter.process(&[event], &mut output);
            assert_eq!(output, [event]);
        }
    }
}

#[test]
fn sites_that_announce_one_identity_are_a_network_and_a_call_under_way_is_not_cut() {
    let talk = words(Codec::Imbe, 11, 108, 1);
    let mut sites = pair((0.0, 0.3));
    sites[0].announce(0.1, 7);
    sites[0].carry(0.5, &words(Codec::Imbe, 12, 108, 2), 0..0);
    sites[1].announce(1.0, 7);
    sites[0].carry(8.0, &talk, 20..50);
    sites[1].carry(8.0, &talk, 60..90);

    let events = receive(Voter::new(&[], true), &sites);
    assert_eq!(calls(&events), [(101, vec![12], false, 108), (101, vec![11], false, 108)]);
    assert_eq!(payloads(&spoken(&events)[108..]), payloads(&talk.frames));
}

#[test]
fn a_stream_whose_time_stands_still_is_not_hoarded() {
    let mut events = words(Codec::Imbe, 11, 10_000, 1).events(Time(0), None);
    for event in &mut events {
        event.time = Time(0);
        if let Heard::Voice(frame) = &mut event.heard {
            frame.privacy = Privacy::Clear;
        }
    }

    let mut output = Vec::new();
    county().process(&events, &mut output);
    assert!(voice(&output).len() > 6000);
}
