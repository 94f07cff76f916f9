//! The wide search: a channel up to 6 kHz off tune, alone and among neighbours.

use num_complex::Complex32;
use p25flow_core::{
    dsp::{channel::*, *},
    stream::*,
    transmit::signal,
};

use crate::{
    chain::*,
    signals::{MODULATIONS, clean, recovered},
};

fn receive(samples: &[Complex32], range: SearchRange) -> Vec<Event> {
    let channel = Resampler::searching(48e3, 0.0, range).unwrap().run(samples);
    let symbols = DifferentialDemodulator::searching(Training::default(), range).run(&channel);
    from_symbols(&Equaliser::new(16.0).run(&symbols), Some(IDENTITY))
}

/// A call to `talkgroup` on a carrier at `hertz`, after `delay` samples of silence.
fn call(modulation: Modulation, talkgroup: u16, frames: usize, hertz: f64, delay: usize) -> Vec<Complex32> {
    let (codec, slot) = if modulation.phase() == Phase::Two { (Codec::Ambe, Some(0)) } else { (Codec::Imbe, None) };
    let events = talk(codec, talkgroup, talkgroup.into(), frames).events(Time(0), slot);

    let mut samples = vec![Complex32::ZERO; delay];
    samples.extend(Mistuning::new(hertz, 0.0).run(&signal(events, modulation, IDENTITY)));
    samples
}

fn together(wanted: &[Complex32], neighbour: &[Complex32], neighbour_db: f32) -> Vec<Complex32> {
    let gain = 10f32.powf(neighbour_db / 20.0);
    let at = |samples: &[Complex32], index: usize| samples.get(index).copied().unwrap_or_default();
    let length = wanted.len().max(neighbour.len());

    let sum: Vec<Complex32> = (0..length).map(|index| at(wanted, index) + at(neighbour, index) * gain).collect();
    Noise::new(20.0, Phase::One, 1).run(&sum)
}

#[test]
fn a_strong_channel_is_whole_anywhere_in_the_range() {
    for modulation in MODULATIONS {
        let (samples, sent) = clean(modulation, 36);
        for hertz in (-6000..=6000).step_by(500).map(f64::from) {
            let events = receive(&Mistuning::new(hertz, 0.0).run(&samples), SearchRange::WIDEST);
            assert_eq!(payloads(&spoken(&events)), payloads(&sent), "{modulation} at {hertz}");

            let signal = heard!(events, Heard::Call(call) => call.signal)[0];
            assert!((f64::from(signal.frequency_error) - hertz).abs() < 25.0, "{modulation} at {hertz}: {signal:?}");
        }
    }
}

#[test]
fn a_weak_channel_is_received_as_well_off_tune_as_on() {
    for (modulation, ebn0_db) in MODULATIONS.into_iter().zip([4.5, 3.0, 3.0, 2.5]) {
        let (samples, sent) = clean(modulation, 360);
        for hertz in [-6000.0, -3500.0, 0.0, 5500.0] {
            let air = Noise::new(ebn0_db, modulation.phase(), 7).run(&Mistuning::new(hertz, 0.0).run(&samples));
            let share = recovered(&receive(&air, SearchRange::WIDEST), &sent);
            assert!(share >= 0.9, "{modulation} at {hertz}: {share}");
        }
    }
}

#[test]
fn the_usual_range_does_not_reach_so_far() {
    for modulation in [Modulation::C4fm, Modulation::Cqpsk] {
        let air = Noise::new(20.0, Phase::One, 1).run(&call(modulation, 101, 36, 5500.0, 0));
        assert_eq!(calls(&receive(&air, SearchRange::default())), [], "{modulation}");
    }
}

#[test]
fn a_neighbour_alone_is_not_taken_for_the_channel() {
    for modulation in MODULATIONS {
        for hertz in [6250.0, -6250.0, 7500.0, -9000.0, 10_500.0, -11_500.0, 12_500.0] {
            let air = Noise::new(30.0, Phase::One, 1).run(&call(modulation, 202, 36, hertz, 0));
            assert_eq!(calls(&receive(&air, SearchRange::WIDEST)), [], "{modulation} at {hertz}");
        }
    }
}

#[test]
fn the_channel_is_preferred_to_a_neighbour_that_spoke_first_and_speaks_last() {
    // Each is the channel's frequency, the neighbour's, and the neighbour's level.
    let scenes = [(0.0, 12_500.0, 25.0), (-5500.0, 7000.0, 20.0), (0.0, 6250.0, -6.0), (1000.0, -5250.0, -6.0)];
    for modulation in MODULATIONS {
        for (hertz, neighbour_hertz, neighbour_db) in scenes {
            // With the longer delay, both carriers send their sync words together.
            for delay in [30_011, 34_560] {
                let wanted = call(modulation, 101, 72, hertz, delay);
                let neighbour = call(modulation, 202, 216, neighbour_hertz, 0);
                let events = receive(&together(&wanted, &neighbour, neighbour_db), SearchRange::WIDEST);

                let last = calls(&events).pop();
                let whole = last.as_ref().is_some_and(|call| call.0 == 101 && (72..90).contains(&call.3));
                assert!(whole, "{modulation} at {hertz} by {neighbour_hertz}, after {delay}: {:?}", calls(&events));
            }
        }
    }
}
