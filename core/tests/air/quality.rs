//! Quality rises with the signal and falls with damage, whether or not the equaliser is at work.

use num_complex::Complex32;
use p25flow_core::{
    dsp::{channel::*, *},
    stream::*,
};

use crate::{
    chain::*,
    signals::{MODULATIONS, clean},
};

const SECOND_TOWER: Tower = Tower { delay_us: 80.0, level_db: -2.0, beat: 2.0 };

/// The mean quality of the runs.
fn quality(samples: &[Complex32], ebn0_db: f64, modulation: Modulation, bypass_db: f32) -> f32 {
    let air = Noise::new(ebn0_db, modulation.phase(), 3).run(samples);
    let mut runs = Equaliser::new(bypass_db).run(&demodulate(&air));
    runs.retain(|run| run.dibits.len() == Symbols::CAPACITY);
    runs.iter().map(|run| f32::from(run.signal.quality())).sum::<f32>() / runs.len() as f32
}

#[test]
fn quality_rises_steadily_from_the_edge_of_decoding_to_a_strong_signal() {
    for modulation in MODULATIONS {
        let (samples, _) = clean(modulation, 90);
        let qualities: Vec<f32> =
            (3..=23).step_by(2).map(|ebn0_db| quality(&samples, ebn0_db.into(), modulation, 16.0)).collect();

        // A decibel is worth four points at the most, and less once distortion counts for more than noise.
        let steady = qualities.windows(2).all(|pair| (0.5..10.0).contains(&(pair[1] - pair[0])));
        assert!(steady, "{modulation}: {qualities:.1?}");
    }
}

#[test]
fn quality_is_the_same_whether_or_not_the_equaliser_is_bypassed() {
    for modulation in MODULATIONS {
        let (samples, _) = clean(modulation, 90);
        for ebn0_db in [14.0, 17.0, 20.0, 30.0] {
            let bypassed = quality(&samples, ebn0_db, modulation, 16.0);
            let equalised = quality(&samples, ebn0_db, modulation, 100.0);
            assert!((bypassed - equalised).abs() < 3.0, "{modulation} at {ebn0_db}: {bypassed} and {equalised}");
        }
    }
}

#[test]
fn an_echo_lowers_quality_though_the_equaliser_undoes_it() {
    for modulation in MODULATIONS {
        let (samples, _) = clean(modulation, 90);
        let echoed = Simulcast::new(&[Tower { delay_us: 100.0, level_db: -10.0, beat: 1.0 }]).run(&samples);

        let with = quality(&echoed, 30.0, modulation, 16.0);
        let without = quality(&samples, 30.0, modulation, 16.0);
        assert!(with + 2.0 < without, "{modulation}: {with} and {without}");
    }
}

#[test]
fn a_second_tower_lowers_quality_which_still_rises_with_the_signal() {
    for modulation in MODULATIONS {
        let (samples, _) = clean(modulation, 90);
        let damaged = Simulcast::new(&[SECOND_TOWER]).run(&samples);

        let mut before = 0.0;
        for ebn0_db in [8.0, 12.0, 16.0, 20.0, 24.0] {
            let with = quality(&damaged, ebn0_db, modulation, 16.0);
            let without = quality(&samples, ebn0_db, modulation, 16.0);
            assert!(before < with && with < without, "{modulation} at {ebn0_db}: {before}, {with}, {without}");
            before = with;
        }
    }
}
