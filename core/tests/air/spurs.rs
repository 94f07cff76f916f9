//! Spurs are removed, and the signal's own lines are not.

use std::f64::consts::TAU;

use num_complex::Complex32;
use p25flow_core::{
    dsp::{channel::*, *},
    stream::*,
    transmit::{Talk, signal},
};

use crate::{chain::*, signals::*};

/// Adds a tone of `hertz` that drifts 3 Hz a second to samples at 48 kS/s.
fn add_spur(samples: &mut [Complex32], hertz: f64, level_db: f32) {
    let amplitude = 10f32.powf(level_db / 20.0);
    for (index, sample) in samples.iter_mut().enumerate() {
        let seconds = index as f64 / 48e3;
        let turns = (hertz + 1.5 * seconds) * seconds;
        *sample += Complex32::from_polar(amplitude, (turns.fract() * TAU) as f32);
    }
}

fn channel(samples: &[Complex32]) -> Vec<Complex32> {
    Resampler::new(48e3, 0.0).unwrap().run(samples)
}

fn receive(samples: &[Complex32]) -> Vec<Event> {
    let cleaned = SpurCanceller::new(6).run(&channel(samples));
    let symbols = DifferentialDemodulator::new(Training::default()).run(&cleaned);
    from_symbols(&Equaliser::new(16.0).run(&symbols), Some(IDENTITY))
}

#[test]
fn a_call_that_opens_under_spurs_is_whole() {
    let cases: [&[(f64, f32)]; 4] =
        [&[(700.0, 0.0)], &[(-1800.0, 10.0)], &[(13.0, 40.0)], &[(310.0, 20.0), (-1450.0, 6.0), (2100.0, 0.0)]];
    for modulation in MODULATIONS {
        for spurs in cases {
            let (mut samples, sent) = clean(modulation, 72);
            for &(hertz, level_db) in spurs {
                add_spur(&mut samples, hertz, level_db);
            }

            let events = receive(&Noise::new(12.0, modulation.phase(), 1).run(&samples));
            assert_eq!(recovered(&events, &sent), 1.0, "{modulation} under {spurs:?}");
        }
    }
}

#[test]
fn a_spur_that_comes_jumps_and_goes_costs_few_frames() {
    let (mut samples, sent) = clean(Modulation::Lsm, 360);
    add_spur(&mut samples[50_000..150_100], 900.0, 15.0);
    add_spur(&mut samples[150_100..250_000], 903.0, 15.0);

    let share = recovered(&receive(&Noise::new(10.0, Phase::One, 1).run(&samples)), &sent);
    assert!(share > 0.96, "{share}");
}

#[test]
fn the_lines_of_repeating_patterns_are_left_alone() {
    let tone = [0x09, 0xB0, 0x88, 0x0C, 0xC6, 0x21, 0xF6, 0x80, 0xA8, 0x26, 0x00];
    let voice = |payload: &[u8], modulation| {
        let talk = Talk::new(1, 1, vec![VoiceFrame::new(Codec::Imbe, payload); 90]);
        signal(talk.events(Time(0), None), modulation, IDENTITY)
    };

    for modulation in [Modulation::C4fm, Modulation::Cqpsk, Modulation::Lsm] {
        let repeated = |dibits: &[Dibit]| Modulator::new(modulation, Mapping::STANDARD, 1.0).run(&dibits.repeat(2400));
        let mut patterns =
            vec![voice(&tone, modulation), voice(&[0; 11], modulation), repeated(&[1, 1, 3, 3]), repeated(&[0, 2])];
        for dibit in 0..4 {
            patterns.push([clean(modulation, 18).0, repeated(&[dibit; 2])].concat());
        }

        for (index, pattern) in patterns.iter().enumerate() {
            let samples = channel(&Noise::new(15.0, Phase::One, 1).run(pattern));
            assert!(SpurCanceller::new(6).run(&samples) == samples, "{modulation}, pattern {index}");
        }
    }
}

#[test]
fn cancelling_does_not_depend_on_batches_and_hardly_delays() {
    let mut samples = clean(Modulation::C4fm, 72).0;
    add_spur(&mut samples[10_000..40_000], 500.0, 10.0);
    let samples = channel(&samples);
    let whole = SpurCanceller::new(6).run(&samples);
    assert!(whole.len() == samples.len() && whole != samples);

    for size in [1, 239, 1000] {
        let mut canceller = SpurCanceller::new(6);
        let mut output = Vec::new();
        let mut taken = 0;
        for batch in samples.chunks(size) {
            canceller.process(batch, &mut output);
            taken += batch.len();
            assert!(taken < 1920 || taken - output.len() < 240);
        }
        canceller.finish(&mut output);
        assert!(output == whole, "batches of {size}");
    }
}

#[test]
fn a_sample_that_is_not_a_number_does_not_spread() {
    let mut samples = clean(Modulation::C4fm, 36).0;
    add_spur(&mut samples, 500.0, 10.0);
    let mut samples = channel(&samples);
    samples[5000].re = f32::NAN;

    let cleaned = SpurCanceller::new(6).run(&samples);
    assert_eq!(cleaned.iter().filter(|sample| !sample.is_finite()).count(), 1);
    assert!(cleaned[6000..12_000].iter().all(|sample| sample.norm() < 1.6));
}
