//! Samples that go missing unannounced.

use num_complex::Complex32;
use p25flow_core::{
    dsp::channel::Noise,
    stream::*,
    transmit::{Talk, signal},
};

use crate::{chain::*, signals::*};

fn without(samples: &[Complex32], start: usize, length: usize) -> Vec<Complex32> {
    [&samples[..start], &samples[start + length..]].concat()
}

#[test]
fn a_gap_costs_phase_1_only_the_frames_that_it_touched_and_repeats_none() {
    for modulation in [Modulation::C4fm, Modulation::Lsm] {
        let (samples, sent) = clean(modulation, 72);
        for (index, length) in [33, 96, 100, 105, 369, 487, 1204, 2405].repeat(3).into_iter().enumerate() {
            let start = 21_500 + 431 * index;
            let air = Noise::new(14.0, Phase::One, 1).run(&without(&samples, start, length));
            let heard = voice(&from_samples(&air, None));

            let case = format!("{modulation}, {length} samples from {start}");
            assert_eq!(heard.len(), sent.len(), "{case}");
            let wrong = heard.iter().zip(&sent).filter(|(heard, sent)| heard.payload[..] != sent.payload[..]).count();
            assert!(wrong <= 2 + length / 900, "{case}: {wrong} frames");
        }
    }
}

#[test]
fn a_gap_costs_phase_2_no_more_than_one_burst_and_repeats_none() {
    let (samples, sent) = clean(Modulation::HDqpsk, 108);
    for (index, length) in [33, 96, 100, 487, 1204].repeat(4).into_iter().enumerate() {
        let start = 40_000 + 431 * index;
        let air = Noise::new(14.0, Phase::Two, 1).run(&without(&samples, start, length));
        let events = from_samples(&air, Some(IDENTITY));

        let lost = ((1.0 - recovered(&events, &sent)) * sent.len() as f32).round();
        assert!(lost <= 4.0 && voice(&events).len() <= sent.len(), "{length} samples from {start}: {lost} frames");
    }
}

#[test]
fn weak_signals_are_received_with_a_gap_each_second() {
    for (modulation, ebn0_db) in [(Modulation::C4fm, 5.5), (Modulation::Lsm, 4.0)] {
        let (mut samples, sent) = clean(modulation, 360);
        for second in 1..7 {
            samples = without(&samples, 48_000 * second, 80 + 7 * second);
        }

        let share = recovered(&from_samples(&Noise::new(ebn0_db, Phase::One, 1).run(&samples), None), &sent);
        assert!(share >= 0.93, "{modulation}: {share}");
    }
}

#[test]
fn a_gap_from_a_clear_call_into_an_encrypted_one_lets_none_of_that_be_heard() {
    let (clear, sent) = clean(Modulation::C4fm, 36);
    let mut secret = Talk::new(102, 7002, vec![VoiceFrame::new(Codec::Imbe, &[0x5A; 11]); 36]);
    secret.encrypted = true;
    let secret = signal(secret.events(Time(0), None), Modulation::C4fm, IDENTITY);

    for resumed in (0..4000).step_by(333) {
        let events = from_samples(&[&clear[..25_000], &secret[resumed..]].concat(), None);
        let heard = spoken(&events);
        assert!(heard.len() >= 18 && heard.len() <= sent.len());
        assert!(heard.iter().all(|frame| frame.payload[..] != [0x5A; 11]), "from sample {resumed}");
    }
}
