//! From samples: every modulation, weak, mistuned, fading and simulcast, and what is not P25 at all.

use num_complex::Complex32;
use p25flow_core::{
    dsp::{channel::*, *},
    stream::*,
    transmit::{dibits, signal},
};
use rand::{Rng, SeedableRng};

use crate::chain::*;

pub const MODULATIONS: [Modulation; 4] = [Modulation::C4fm, Modulation::Cqpsk, Modulation::Lsm, Modulation::HDqpsk];

fn events(modulation: Modulation, frames: usize) -> (Vec<Event>, Vec<VoiceFrame>) {
    let (codec, slot) = if modulation.phase() == Phase::Two { (Codec::Ambe, Some(0)) } else { (Codec::Imbe, None) };
    let talk = talk(codec, 101, 7001, frames);
    (talk.events(Time(0), slot), talk.frames)
}

pub fn clean(modulation: Modulation, frames: usize) -> (Vec<Complex32>, Vec<VoiceFrame>) {
    let (events, frames) = events(modulation, frames);
    (signal(events, modulation, IDENTITY), frames)
}

/// The share of `sent` that came back right in the bits that Golay codes protect.
pub fn recovered(events: &[Event], sent: &[VoiceFrame]) -> f32 {
    let protected = |frame: &VoiceFrame| {
        frame.payload.iter().copied().take(if frame.codec == Codec::Imbe { 6 } else { 3 }).collect::<Vec<_>>()
    };
    let mut missing: Vec<_> = sent.iter().map(protected).collect();
    for heard in voice(events).iter().map(protected) {
        missing.iter().position(|frame| *frame == heard).map(|at| missing.swap_remove(at));
    }
    1.0 - missing.len() as f32 / sent.len() as f32
}

fn share(modulation: Modulation, ebn0_db: f64, path: impl Fn(&[Complex32]) -> Vec<Complex32>) -> f32 {
    let (samples, sent) = clean(modulation, 360);
    recovered(&from_samples(&Noise::new(ebn0_db, modulation.phase(), 7).run(&path(&samples)), Some(IDENTITY)), &sent)
}

#[test]
fn every_modulation_is_named_and_received_from_its_first_frame_wherever_it_is_tuned() {
    for (modulation, (hertz, inverted)) in MODULATIONS
        .into_iter()
        .flat_map(|m| [(0.0, false), (2900.0, false), (-1200.0, true), (-2400.0, false)].map(|t| (m, t)))
    {
        let (samples, sent) = clean(modulation, 36);
        let samples: Vec<Complex32> =
            samples.iter().map(|sample| if inverted { sample.conj() } else { *sample }).collect();
        let events = from_samples(&Mistuning::new(hertz, 0.0).run(&samples), None);
        assert_eq!(payloads(&spoken(&events)), payloads(&sent), "{modulation} at {hertz}");
        let [signal] = heard!(events, Heard::Call(call) => call.signal)[..] else { panic!("{modulation} at {hertz}") };
        assert_eq!((signal.modulation, signal.inverted), (Some(modulation), inverted));
        assert!((f64::from(signal.frequency_error) - hertz).abs() < 25.0, "{signal:?}");
    }
}

#[test]
fn the_discriminator_demodulator_is_a_drop_in_and_takes_audio_of_any_level() {
    for modulation in [Modulation::C4fm, Modulation::HDqpsk] {
        let (samples, sent) = clean(modulation, 36);
        let audio = |gain: f32| {
            AudioRemodulator::new(48e3)
                .run(&samples.windows(2).map(|pair| gain * (pair[1] / pair[0]).arg()).collect::<Vec<_>>())
        };
        for samples in [samples.clone(), audio(1.0), audio(-1e-3), audio(1e4)] {
            let symbols = DiscriminatorDemodulator::new(Training::default())
                .run(&Resampler::new(48e3, 0.0).unwrap().run(&samples));
            assert_eq!(
                payloads(&spoken(&from_symbols(&Equaliser::new(16.0).run(&symbols), None))),
                payloads(&sent),
                "{modulation}"
            );
        }
    }
}

#[test]
fn weak_signals_are_received() {
    for (modulation, ebn0_db) in MODULATIONS.into_iter().zip([4.5, 3.0, 3.0, 2.5]) {
        let share =
            share(modulation, ebn0_db, |samples| Mistuning::new(2200.0, 10.0).run(&ClockError::new(60.0).run(samples)));
        assert!(share >= 0.9, "{modulation}: {share}");
    }
}

#[test]
fn simulcast_is_received_through_the_equaliser_and_not_without_it() {
    let two = [Tower { delay_us: 80.0, level_db: -2.0, beat: 2.0 }];
    let three =
        [Tower { delay_us: 50.0, level_db: -4.0, beat: 3.0 }, Tower { delay_us: 140.0, level_db: -4.0, beat: -2.0 }];
    for modulation in [Modulation::Lsm, Modulation::HDqpsk] {
        for towers in [&two[..], &three] {
            let share = share(modulation, 12.0, |samples| Simulcast::new(towers).run(samples));
            assert!(share >= 0.9, "{modulation}, {towers:?}: {share}");
        }
        let (samples, sent) = clean(modulation, 180);
        let plain = from_symbols(&demodulate(&Simulcast::new(&two).run(&samples)), Some(IDENTITY));
        assert!(recovered(&plain, &sent) < 0.9, "{modulation}");
    }
}

#[test]
fn a_short_simulcast_call_is_whole_wherever_in_the_beat_it_starts() {
    let (samples, sent) = clean(Modulation::Lsm, 126);
    for start in (0..24_000).step_by(1500) {
        let towers = Simulcast::new(&[Tower { delay_us: 80.0, level_db: -2.0, beat: 2.0 }]);
        let air = towers.run(&[vec![Complex32::ZERO; start], samples.clone()].concat());
        let share = recovered(&from_samples(&Noise::new(16.0, Phase::One, 1).run(&air), None), &sent);
        assert!(share > 0.99, "from sample {start}: {share}");
    }
}

#[test]
fn fast_fading_and_a_strong_neighbour_are_ridden_out() {
    for modulation in MODULATIONS {
        let shares = [
            share(modulation, 12.0, |samples| Fading::new(100.0, 3).run(samples)),
            share(modulation, 6.0, |samples| Neighbour::new(12_500.0, 25.0, 3).run(samples)),
        ];
        assert!(shares.iter().all(|&share| share >= 0.9), "{modulation}: {shares:?}");
    }
}

#[test]
fn a_misaligned_deviation_is_estimated() {
    for deviation in [0.85, 1.15] {
        let (events, sent) = events(Modulation::C4fm, 360);
        let samples =
            Modulator::new(Modulation::C4fm, Mapping::STANDARD, deviation).run(&dibits(events, Phase::One, IDENTITY));
        let share = recovered(&from_samples(&Noise::new(6.0, Phase::One, 2).run(&samples), None), &sent);
        assert!(share >= 0.9, "{deviation}: {share}");
    }
}

#[test]
fn radios_that_answer_each_other_at_once_are_each_received_whole() {
    let (burst, sent) = clean(Modulation::C4fm, 18);
    for gap in [3, 487, 2400, 7203, 20_000] {
        let reply = |hertz: f64| [vec![Complex32::ZERO; gap], Mistuning::new(hertz, 0.0).run(&burst)].concat();
        let samples = Noise::new(16.0, Phase::One, 1).run(&[0.0, 700.0, 600.0, -1500.0].map(reply).concat());
        let events = from_samples(&samples, None);
        assert_eq!(heard!(events, Heard::Transmission(over) => over.frames), [18; 4], "{gap} samples apart");
        assert_eq!(payloads(&spoken(&events)), payloads(&sent).repeat(4), "{gap} samples apart");
    }
}

#[test]
fn noise_analog_fm_and_other_data_give_nothing() {
    let mut rng = rand_pcg::Pcg32::seed_from_u64(1);
    let data: Vec<Dibit> = (0..48_000).map(|_| rng.random_range(0..4)).collect();
    let speech: Vec<f32> = spoken(&from_dibits(&dibits(events(Modulation::C4fm, 360).0, Phase::One, IDENTITY)))
        .iter()
        .flat_map(|frame| frame.speech.unwrap().samples)
        .flat_map(|sample| [f32::from(sample) / 8000.0; 6])
        .collect();
    let others = MODULATIONS.map(|modulation| Modulator::new(modulation, Mapping::STANDARD, 1.0).run(&data));
    for samples in others.into_iter().chain([vec![Complex32::ZERO; 480_000], AudioRemodulator::new(48e3).run(&speech)])
    {
        let events = from_samples(&Noise::new(15.0, Phase::One, 1).run(&samples), None);
        assert!(!events.is_empty() && events.iter().all(|event| matches!(event.heard, Heard::Tick(_))));
    }
}
