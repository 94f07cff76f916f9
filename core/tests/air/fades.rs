//! Mixed clear and encrypted traffic, of which any stretch may be missed.

use std::ops::Range;

use p25flow_core::{
    calls::{CallTracker, Vocoder, Voter},
    dsp::{DibitRuns, channel::Noise},
    stream::*,
    sync::SyncCorrelator,
    transmit::{Talk, dibits, signal},
};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_pcg::Pcg64Mcg;

use crate::chain::*;

const SEEDS: u64 = 60;
/// Clear speech this far from any fade is heard: a voice cycle and a little more.
const MARGIN: Time = Time::from_millis(500);

/// Talkers who answer and cut off each other on one channel.
struct Traffic {
    phase: Phase,
    talks: Vec<Talk>,
    air: Vec<SoftDibit>,
    /// Each clear frame, and when it is on the air.
    speech: Vec<(Time, VoiceFrame)>,
    /// The dibits at which each talker's voice starts.
    starts: Vec<usize>,
}

/// What becomes of a stretch of the air.
#[derive(Clone, Copy, Debug)]
enum Loss {
    Noise,
    Silence,
    /// The samples never arrive.
    Cut,
}

impl Traffic {
    fn new(phase: Phase, rng: &mut impl Rng) -> Self {
        let (codec, slot) = if phase == Phase::One { (Codec::Imbe, None) } else { (Codec::Ambe, Some(0)) };
        let (mut talks, mut events, mut time) = (Vec::new(), Vec::new(), Time(0));

        for turn in 0..4 {
            let count = 18 * rng.random_range(1..=3);
            let frames = (0..count).map(|_| VoiceFrame::new(codec, &rng.random::<[u8; 6]>())).collect();
            let mut talk = Talk::new(101, rng.random_range(1..=3), frames);
            talk.encrypted = if turn % 2 == 0 { rng.random() } else { !talks.last().is_some_and(is_encrypted) };

            events.push(Event::new(time, slot, Heard::default()));
            events.extend(talk.events(time, slot));
            time += Time::VOICE_FRAME * count;

            // A take-over has no end between the talkers.
            match *[None, Some(0), Some(300), Some(600)].choose(rng).unwrap() {
                None => _ = events.pop(),
                Some(pause) => time += Time::from_millis(pause),
            }
            talks.push(talk);
        }

        let air: Vec<SoftDibit> = dibits(events, phase, IDENTITY).into_iter().map(SoftDibit::from_hard).collect();
        let whole = Vocoder::default().run(&parse(&air));
        let frames = whole.iter().filter_map(|event| match event.heard {
            Heard::Voice(frame) if !frame.is_lost() => Some((event.time, frame)),
            _ => None,
        });

        let begins = |frame: &VoiceFrame| talks.iter().any(|talk| talk.frames[0].payload == frame.payload);
        let starts = frames.clone().filter(|(_, frame)| begins(frame));
        let starts = starts.map(|(time, _)| (time.0 / phase.symbol().0) as usize).collect();

        let speech: Vec<_> = frames.filter(|(_, frame)| frame.privacy == Privacy::Clear).collect();
        assert_eq!(
            speech.len(),
            talks.iter().filter(|talk| !talk.encrypted).map(|talk| talk.frames.len()).sum::<usize>()
        );
        Self { phase, talks, air, speech, starts }
    }

    /// Dibits to lose: half the time just what lies before a talker's voice, and otherwise any.
    fn stretch(&self, rng: &mut impl Rng) -> Range<usize> {
        let longest = *[400, 1500, 3000, 8000].choose(rng).unwrap();
        let length = rng.random_range(longest / 4..longest);

        let near_a_start = self.starts.choose(rng).unwrap() + rng.random_range(0..longest / 4);
        let end = if rng.random() { near_a_start } else { rng.random_range(0..self.air.len()) };
        end.saturating_sub(length)..end.min(self.air.len())
    }

    fn without(&self, stretches: &[Range<usize>], loss: Loss, rng: &mut impl Rng) -> Vec<Event> {
        let received = self.air.iter().enumerate().filter_map(|(place, &dibit)| match loss {
            _ if !stretches.iter().any(|stretch| stretch.contains(&place)) => Some(dibit),
            Loss::Noise => Some(SoftDibit::from_hard(rng.random_range(0..4))),
            Loss::Silence => Some(SoftDibit::default()),
            Loss::Cut => None,
        });
        parse(&received.collect::<Vec<_>>())
    }

    #[track_caller]
    fn check(&self, events: &[Event], stretches: &[Range<usize>], case: &str) {
        let played = payloads(&spoken(&CallTracker::default().run(&Vocoder::default().run(events))));

        let ciphertext = self.talks.iter().filter(|talk| talk.encrypted).flat_map(|talk| &talk.frames);
        let leaked = ciphertext.filter(|frame| played.contains(&frame.payload)).count();
        assert_eq!(leaked, 0, "encrypted frames were played: {case}");

        let at = |place| self.phase.symbol() * place;
        let is_near =
            |time| stretches.iter().any(|lost| (at(lost.start) - MARGIN..at(lost.end) + MARGIN).contains(time));
        let muted = self.speech.iter().filter(|(time, frame)| !is_near(time) && !played.contains(&frame.payload));
        assert_eq!(muted.count(), 0, "clear frames were not played: {case}");
    }
}

fn is_encrypted(talk: &Talk) -> bool {
    talk.encrypted
}

fn parse(air: &[SoftDibit]) -> Vec<Event> {
    let segments = SyncCorrelator::new(SyncWord::FRAME, SyncWord::SLOT, 0.8).run(&DibitRuns::default().run(air));
    parsed(&segments, Some(IDENTITY))
}

fn cases(seeds: u64) -> impl Iterator<Item = (String, Traffic, Pcg64Mcg)> {
    [Phase::One, Phase::Two].into_iter().flat_map(move |phase| {
        (0..seeds).map(move |seed| {
            let mut rng = Pcg64Mcg::seed_from_u64(seed);
            (format!("{phase}, seed {seed}"), Traffic::new(phase, &mut rng), rng)
        })
    })
}

#[test]
fn no_fade_lets_encrypted_voice_be_played_or_costs_clear_speech_away_from_it() {
    for (case, traffic, mut rng) in cases(SEEDS) {
        for (loss, count) in
            [(Loss::Noise, 1), (Loss::Noise, 3), (Loss::Silence, 1), (Loss::Silence, 2), (Loss::Cut, 1)]
        {
            let stretches: Vec<_> = (0..count).map(|_| traffic.stretch(&mut rng)).collect();
            let events = traffic.without(&stretches, loss, &mut rng);
            traffic.check(&events, &stretches, &format!("{case}, {loss:?} at {stretches:?}"));
        }
    }
}

#[test]
fn nor_does_a_carrier_that_is_closed_and_opened_again() {
    for (case, traffic, mut rng) in cases(SEEDS / 4) {
        let stretch = traffic.stretch(&mut rng);
        let [closed, opened] = [stretch.start, stretch.end].map(|place| traffic.phase.symbol() * place);

        let mut events = parse(&traffic.air[..stretch.start]);
        events.push(Event::new(closed + Time::from_millis(7200), None, Heard::Tick(Signal::closed())));
        for mut event in parse(&traffic.air[stretch.end..]) {
            event.time += opened;
            events.push(event);
        }
        traffic.check(&events, std::slice::from_ref(&stretch), &format!("{case}, closed at {stretch:?}"));
    }
}

#[test]
fn nor_do_two_sites_that_each_fade() {
    for (case, traffic, mut rng) in cases(SEEDS / 4) {
        let stretches = [(); 2].map(|()| traffic.stretch(&mut rng));

        let mut events = Vec::new();
        for (system, stretch) in (0..).zip(stretches.chunks(1)) {
            let mut reached = Time(0);
            for mut event in traffic.without(stretch, Loss::Noise, &mut rng) {
                event.system = system;
                reached = reached.max(event.time);
                events.push((reached, event));
            }
        }
        events.sort_by_key(|(reached, _)| *reached);

        let events: Vec<Event> = events.into_iter().map(|(_, event)| event).collect();
        let voted = Voter::new(&["county".to_owned(), "county".to_owned()], false).run(&events);
        traffic.check(&voted, &stretches, &format!("{case}, fades at {stretches:?}"));
    }
}

#[test]
fn a_fade_within_a_clear_transmission_costs_only_the_frames_that_it_touched() {
    for (phase, codec, slot) in [(Phase::One, Codec::Imbe, None), (Phase::Two, Codec::Ambe, Some(0))] {
        let sent = dibits(talk(codec, 101, 1, 108).events(Time(0), slot), phase, IDENTITY);
        for start in (2500..5000).step_by(250) {
            let mut air: Vec<SoftDibit> = sent.iter().copied().map(SoftDibit::from_hard).collect();
            air[start..start + 900].fill(SoftDibit::default());

            let played = spoken(&Vocoder::default().run(&parse(&air)));
            assert_eq!(played.len(), 108, "{phase}, from dibit {start}");
        }
    }
}

#[test]
fn weak_speech_is_not_taken_for_a_fade() {
    let sent = signal(talk(Codec::Ambe, 101, 1, 360).events(Time(0), Some(0)), Modulation::HDqpsk, IDENTITY);
    let events = from_samples(&Noise::new(1.0, Phase::Two, 1).run(&sent), Some(IDENTITY));

    let played = spoken(&events).len();
    assert!(played >= 324, "{played} frames of 360");
}
