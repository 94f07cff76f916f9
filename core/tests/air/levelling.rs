//! The leveller, on the built-in phrases and on sounds that have been through the encoder.

use std::f32::consts::TAU;

use p25flow_core::{
    calls::{CallTracker, Leveller, Vocoder},
    stream::{Codec, Event, Heard, Signal, Stage, Time, VoiceFrame},
    transmit::{Talk, phrase},
    vocoder::SpeechEncoder,
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

const FRAME: usize = 160;
const SECOND: usize = 8000;

/// What the call tracker gives for these talkers, one after another in one slot.
fn tracked(talks: &[Talk], slot: Option<u8>) -> Vec<Event> {
    let mut events = Vec::new();
    let mut time = Time(0);
    for talk in talks {
        events.extend(talk.events(time, slot));
        time += talk.duration();
    }
    CallTracker::default().run(&Vocoder::default().run(&events))
}

fn sound(events: &[Event]) -> Vec<f32> {
    let speech = events.iter().filter_map(|event| match event.heard {
        Heard::Voice(frame) => frame.speech,
        _ => None,
    });
    speech.flat_map(|speech| speech.samples.to_vec()).map(|sample| f32::from(sample) / 32_768.0).collect()
}

fn encoded(sound: &[f32]) -> Vec<VoiceFrame> {
    SpeechEncoder::new(Codec::Imbe).unwrap().run(sound)
}

/// A built-in phrase, at `level_db`.
fn words(index: usize, level_db: f32) -> Vec<f32> {
    let plain = sound(&tracked(&[Talk::new(1, 1, phrase(Codec::Imbe, index))], None));
    let factor = 10_f32.powf((level_db - speech_db(&plain)) / 20.0);
    plain.iter().map(|sample| sample * factor).collect()
}

fn tone(hertz: f32, peak: f32, length: usize) -> Vec<f32> {
    (0..length).map(|time| peak * (TAU * (hertz * time as f32 / SECOND as f32).fract()).sin()).collect()
}

fn hiss(peak: f32, length: usize) -> Vec<f32> {
    let mut random = Pcg32::seed_from_u64(1);
    (0..length).map(|_| random.random_range(-peak..=peak)).collect()
}

/// One transmission of `original`, before and after the leveller.
fn heard(original: &[f32]) -> (Vec<f32>, Vec<f32>) {
    let events = tracked(&[Talk::new(1, 1, encoded(original))], None);
    (sound(&events), sound(&Leveller::default().run(&events)))
}

fn power(sound: &[f32]) -> f32 {
    sound.iter().map(|sample| sample * sample).sum::<f32>() / sound.len() as f32
}

fn decibels(sound: &[f32]) -> f32 {
    10.0 * power(sound).log10()
}

/// The level of the frames that are within 16 dB of the whole.
fn speech_db(sound: &[f32]) -> f32 {
    let least = power(sound) / 40.0;
    let active: Vec<&[f32]> = sound.chunks(FRAME).filter(|frame| power(frame) > least).collect();
    decibels(&active.concat())
}

/// The gain of each frame that is within 10 dB of the talker's level.
fn gains_db(before: &[f32], after: &[f32]) -> Vec<f32> {
    let least_db = speech_db(before) - 10.0;
    let frames = before.chunks(FRAME).zip(after.chunks(FRAME));
    let spoken = frames.filter(|(before, _)| decibels(before) > least_db);
    spoken.map(|(before, after)| decibels(after) - decibels(before)).collect()
}

fn spread(values: &[f32]) -> f32 {
    values.iter().copied().fold(f32::MIN, f32::max) - values.iter().copied().fold(f32::MAX, f32::min)
}

fn tick(time: Time) -> Event {
    let mut signal = Signal::default();
    signal.power_db = -30.0;
    Event::new(time, None, Heard::Tick(signal))
}

#[test]
fn talkers_who_take_turns_come_out_within_3_db() {
    let talk = |(index, level_db)| Talk::new(1, 1 + index as u32, encoded(&words(index, level_db)));
    let talks: Vec<Talk> = [-50.0, -18.0, -40.0, -30.0].into_iter().enumerate().map(talk).collect();
    let levelled = sound(&Leveller::default().run(&tracked(&talks, None)));

    let mut rest = &levelled[..];
    let mut levels = vec![Leveller::TARGET_DB];
    for talk in &talks {
        levels.push(speech_db(rest.split_off(..FRAME * talk.frames.len()).unwrap()));
    }
    assert!(rest.is_empty() && spread(&levels) < 3.0, "{levels:?}");
}

#[test]
fn the_gain_is_there_at_the_first_word_and_stays() {
    for (index, wait) in [(0, 0), (1, SECOND / 4), (2, 2 * SECOND)] {
        let (before, after) = heard(&[hiss(0.0005, wait), words(index, -46.0)].concat());
        let gains = gains_db(&before, &after);
        assert!((gains[0] - 22.0).abs() < 4.0 && spread(&gains) < 3.0, "phrase {index}: {gains:?}");
    }
}

#[test]
fn a_single_word_is_levelled() {
    for level_db in [-48.0, -16.0] {
        let phrase = words(0, level_db);
        let start = FRAME * phrase.chunks(FRAME).position(|frame| decibels(frame) > level_db - 15.0).unwrap();
        let word = &phrase[start..][..2 * SECOND / 5];

        let (_, after) = heard(&[&hiss(0.0005, SECOND / 10), word].concat());
        assert!((speech_db(&after) - Leveller::TARGET_DB).abs() < 2.0, "{level_db}: {}", speech_db(&after));
    }
}

#[test]
fn a_shout_after_a_whisper_does_not_clip() {
    let (_, after) = heard(&[words(0, -50.0), words(1, -14.0)].concat());
    let peak = after.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
    assert!((0.1..0.9).contains(&peak), "{peak}");
}

#[test]
fn silence_and_a_keyed_microphone_are_left_as_they_are() {
    for peak in [0.0, 0.001, 0.01, 0.05] {
        let mut background = [vec![0.0; SECOND / 10], hiss(peak, 3 * SECOND)].concat();
        // The key clicks.
        background[SECOND / 5] = 0.3;

        let (before, after) = heard(&background);
        assert!(before == after, "{peak}: {} dB became {}", decibels(&before), decibels(&after));
    }
}

#[test]
fn silence_around_a_quiet_talker_is_not_raised() {
    let (before, after) = heard(&[vec![0.0; SECOND], words(0, -46.0), vec![0.0; SECOND]].concat());
    assert!(speech_db(&after) > speech_db(&before) + 18.0);

    for part in [0..SECOND * 3 / 4, before.len() - SECOND * 3 / 4..before.len()] {
        assert!(decibels(&after[part.clone()]) < decibels(&before[part]) + 1.0);
    }
}

#[test]
fn paging_tones_stay_pure_and_do_not_hush_the_dispatcher() {
    let page = [hiss(0.001, SECOND / 2), tone(602.6, 0.4, SECOND), tone(1122.5, 0.4, 2 * SECOND)].concat();
    let (before, after) = heard(&[&page[..], &hiss(0.001, SECOND / 4), &words(0, -42.0)].concat());

    for start in [SECOND * 6 / 10, SECOND * 16 / 10, SECOND * 26 / 10] {
        let before = &before[start..][..SECOND * 8 / 10];
        let after = &after[start..][..SECOND * 8 / 10];
        let factor = (power(after) / power(before)).sqrt();
        let added: Vec<f32> = before.iter().zip(after).map(|(before, after)| after - factor * before).collect();

        let added_db = decibels(&added) - decibels(after);
        assert!(added_db < -45.0, "at {start}: {added_db}");
        assert!((-20.0..-17.0).contains(&decibels(after)), "at {start}: {}", decibels(after));
    }

    let dispatcher_db = speech_db(&after[page.len() + SECOND / 4..]);
    assert!((dispatcher_db - Leveller::TARGET_DB).abs() < 2.0, "{dispatcher_db}");
}

#[test]
fn channels_are_kept_apart_and_batches_do_not_matter() {
    let talk = |level_db| Talk::new(1, 1, encoded(&words(0, level_db)));
    let slots = [tracked(&[talk(-48.0)], Some(0)), tracked(&[talk(-20.0)], Some(1))];
    let mixed: Vec<Event> = slots[0].iter().zip(&slots[1]).flat_map(|(a, b)| [*a, *b, tick(a.time)]).collect();
    let whole = Leveller::default().run(&mixed);

    for (slot, alone) in (0..).zip(&slots) {
        let own: Vec<Event> = whole.iter().filter(|event| event.slot == Some(slot)).copied().collect();
        assert!(own == Leveller::default().run(alone));
    }

    for size in [1, 7, 64] {
        let mut leveller = Leveller::default();
        let mut output = Vec::new();
        mixed.chunks(size).for_each(|batch| leveller.process(batch, &mut output));
        leveller.finish(&mut output);
        assert!(output == whole, "batches of {size}");
    }
}

#[test]
fn frames_keep_their_place_among_transmissions_and_encrypted_ones_stay_mute() {
    let mut talks = [1, 2, 3].map(|source| Talk::new(1, source, phrase(Codec::Imbe, 0)));
    talks[2].encrypted = true;
    let events = tracked(&talks, None);

    let outline = |events: &[Event]| {
        let mark = |event: &Event| match event.heard {
            Heard::Voice(frame) => Some((event.time, if frame.speech.is_some() { "speech" } else { "mute" })),
            Heard::Transmission(_) | Heard::Call(_) | Heard::Boundary(_) => Some((event.time, "edge")),
            _ => None,
        };
        events.iter().filter_map(mark).collect::<Vec<_>>()
    };
    let levelled = Leveller::default().run(&events);
    assert_eq!(levelled.len(), events.len());
    assert_eq!(outline(&levelled), outline(&events));
    assert_eq!(sound(&levelled).len(), 2 * FRAME * talks[0].frames.len());
}

#[test]
fn voice_waits_no_longer_than_the_delay_or_a_stall() {
    let events = tracked(&[Talk::new(1, 1, phrase(Codec::Imbe, 0))], None);
    let begun = &events[..40];
    let last = begun[39].time;

    let mut leveller = Leveller::default();
    let mut output = Vec::new();
    leveller.process(begun, &mut output);
    leveller.process(&[tick(last + Time::from_millis(200))], &mut output);
    let held_frames = (sound(begun).len() - sound(&output).len()) / FRAME;
    assert_eq!(Time::VOICE_FRAME * held_frames, Leveller::DELAY);

    leveller.process(&[tick(last + Time::from_millis(300))], &mut output);
    assert_eq!(sound(&output).len(), sound(begun).len());
}
