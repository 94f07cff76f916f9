//! The sequence detector: towers that cancel each other, and the carriers that it must leave alone.

use num_complex::Complex32;
use p25flow_core::{
    dsp::{channel::*, *},
    stream::*,
};

use crate::{
    chain::*,
    signals::{MODULATIONS, clean, recovered},
};

const RIVAL: Tower = Tower { delay_us: 110.0, level_db: -1.0, beat: 4.5 };
const SECOND: Tower = Tower { delay_us: 80.0, level_db: -2.0, beat: 2.0 };

fn equalised(samples: &[Complex32], modulation: Modulation, ebn0_db: f64) -> Vec<Symbols> {
    Equaliser::new(16.0).run(&demodulated(samples, modulation, ebn0_db))
}

fn demodulated(samples: &[Complex32], modulation: Modulation, ebn0_db: f64) -> Vec<Symbols> {
    demodulate(&Noise::new(ebn0_db, modulation.phase(), 7).run(&ClockError::new(20.0).run(samples)))
}

fn detected(runs: &[Symbols]) -> Vec<Symbols> {
    SequenceDetector::default().run(runs)
}

/// The shares of voice frames recovered without the detector and with it.
fn shares(modulation: Modulation, ebn0_db: f64, path: impl Fn(&[Complex32]) -> Vec<Complex32>) -> [f32; 2] {
    let (samples, sent) = clean(modulation, 360);
    let runs = equalised(&path(&samples), modulation, ebn0_db);
    [&runs, &detected(&runs)].map(|runs| recovered(&from_symbols(runs, Some(IDENTITY)), &sent))
}

#[test]
fn nearly_equal_towers_are_received_with_the_detector_and_not_without_it() {
    for (modulation, ebn0_db) in MODULATIONS.into_iter().zip([11.0, 10.0, 7.0, 7.0]) {
        let [without, with] = shares(modulation, ebn0_db, |samples| Simulcast::new(&[RIVAL]).run(samples));
        assert!(without < 0.9 && with > 0.93, "{modulation}: {without} and {with}");
    }
}

#[test]
fn towers_that_fade_apart_are_followed() {
    let driving = |samples: &[Complex32]| {
        let near = Fading::new(20.0, 1).run(samples);
        let late = [&[Complex32::ZERO; 3], samples].concat();
        let far = Fading::new(20.0, 2).run(&late);
        near.iter().zip(far).map(|(near, far)| (near + far) * 0.5f32.sqrt()).collect()
    };
    for (modulation, ebn0_db) in [(Modulation::C4fm, 14.0), (Modulation::Lsm, 10.0), (Modulation::HDqpsk, 10.0)] {
        let [without, with] = shares(modulation, ebn0_db, driving);
        assert!(with > 0.9 && with > without, "{modulation}: {without} and {with}");
    }
}

#[test]
fn flat_fading_is_no_worse_for_it() {
    for modulation in MODULATIONS {
        let [without, with] = shares(modulation, 9.0, |samples| Fading::new(60.0, 3).run(samples));
        assert!(with > without - 0.01, "{modulation}: {without} and {with}");
    }
}

#[test]
fn clean_and_noisy_carriers_and_the_noise_around_them_pass_untouched() {
    let silence = [Complex32::ZERO; 48_000];
    for modulation in MODULATIONS {
        let samples = [&silence[..], &clean(modulation, 180).0, &silence].concat();
        for ebn0_db in [4.0, 10.0, 25.0] {
            let runs = equalised(&samples, modulation, ebn0_db);
            assert!(detected(&runs) == runs, "{modulation} at {ebn0_db}");
        }
    }
}

#[test]
fn bits_are_wrong_about_as_often_as_their_likelihoods_say() {
    let (samples, _) = clean(Modulation::C4fm, 360);
    let sent = demodulate(&ClockError::new(20.0).run(&samples));
    let sent: Vec<Dibit> = sent.iter().flat_map(|run| run.dibits).map(SoftDibit::hard).collect();
    let runs = detected(&equalised(&Simulcast::new(&[RIVAL]).run(&samples), Modulation::C4fm, 7.0));
    let heard: Vec<SoftDibit> = runs.iter().flat_map(|run| run.dibits).collect();

    // The two locks need not start on the same symbol.
    let pairs = |skipped: usize| heard[4000..30_000].iter().zip(&sent[skipped..]);
    let agreement = |&skipped: &usize| pairs(skipped).take(500).filter(|(heard, sent)| heard.hard() == **sent).count();
    let skipped = (2000..8000).max_by_key(agreement).unwrap();

    let mut expected = 0.0;
    let mut wrong = 0;
    for (heard, &sent) in pairs(skipped) {
        let doubt = |ratio: SoftBit| 1.0 / (1.0 + (f32::from(ratio).abs() / SoftDibit::PER_NAT).exp());
        expected += heard.bits().map(doubt).iter().sum::<f32>();
        wrong += (heard.hard() ^ sent).count_ones();
    }
    assert!(wrong > 100 && (0.6..1.6).contains(&(wrong as f32 / expected)), "{wrong} wrong, {expected} expected");
}

#[test]
fn damaged_runs_do_not_stop_it() {
    let (samples, sent) = clean(Modulation::Lsm, 360);
    let mut runs = equalised(&Simulcast::new(&[RIVAL]).run(&samples), Modulation::Lsm, 7.0);
    runs[40].waveform.samples[..].fill(Complex32::new(f32::NAN, f32::INFINITY));
    runs[80].signal.power_db = f32::NAN;
    runs[120].waveform.samples[..].fill(Complex32::ZERO);
    runs[160].waveform.samples.clear();

    let before = recovered(&from_symbols(&runs, None), &sent);
    let after = recovered(&from_symbols(&detected(&runs), None), &sent);
    assert!(after > 0.9 && after > before, "{before} and {after}");
}

/// A call heard between two towers, and its frames.
fn between_towers(modulation: Modulation, ebn0_db: f64) -> (Vec<Symbols>, Vec<VoiceFrame>) {
    let (samples, sent) = clean(modulation, 360);
    (demodulated(&Simulcast::new(&[SECOND]).run(&samples), modulation, ebn0_db), sent)
}

/// The share of the runs that the detector has changed.
fn changed(before: &[Symbols], after: &[Symbols]) -> f32 {
    before.iter().zip(after).filter(|(before, after)| before != after).count() as f32 / before.len() as f32
}

fn at(effort: Effort, mut stage: impl Stage<Input = Symbols, Output = Symbols>, runs: &[Symbols]) -> Vec<Symbols> {
    stage.set_effort(effort);
    stage.run(runs)
}

#[test]
fn a_fair_signal_between_towers_is_seldom_searched() {
    for modulation in [Modulation::Lsm, Modulation::HDqpsk] {
        let (runs, sent) = between_towers(modulation, 14.0);
        let before = Equaliser::new(16.0).run(&runs);
        let after = detected(&before);

        let searched = changed(&before, &after);
        let share = recovered(&from_symbols(&after, Some(IDENTITY)), &sent);
        assert!(searched < 0.15 && share > 0.95, "{modulation}: {searched} searched, {share} recovered");
    }
}

#[test]
fn each_effort_gives_more_frames_than_the_one_below_and_the_least_gives_most_of_them() {
    for modulation in [Modulation::Lsm, Modulation::HDqpsk] {
        let (runs, sent) = between_towers(modulation, 7.0);
        let outcomes = [Effort::Least, Effort::Basic, Effort::Reduced, Effort::Full].map(|effort| {
            let before = at(effort, Equaliser::new(16.0), &runs);
            let after = at(effort, SequenceDetector::default(), &before);
            (changed(&before, &after), recovered(&from_symbols(&after, Some(IDENTITY)), &sent))
        });

        let [least, basic, reduced, full] = outcomes.map(|(searched, _)| searched);
        assert!(least == 0.0 && basic == 0.0 && reduced < 0.7 * full && full < 0.9, "{modulation}: {outcomes:?}");

        let [least, basic, reduced, full] = outcomes.map(|(_, share)| share);
        assert!(0.7 < least && least < basic && basic < reduced && reduced <= full, "{modulation}: {outcomes:?}");
    }
}

#[test]
fn effort_may_change_at_any_run_however_the_input_is_cut() {
    let (runs, sent) = between_towers(Modulation::Lsm, 8.0);
    let efforts = [Effort::Full, Effort::Least, Effort::Reduced, Effort::Basic, Effort::Full, Effort::Reduced];
    let receive = |batch: usize| {
        let mut equaliser = Equaliser::new(16.0);
        let mut detector = SequenceDetector::default();
        let mut output = Vec::new();
        for (spell, &effort) in runs.chunks(23).zip(efforts.iter().cycle()) {
            equaliser.set_effort(effort);
            detector.set_effort(effort);
            for batch in spell.chunks(batch) {
                let mut between = Vec::new();
                equaliser.process(batch, &mut between);
                detector.process(&between, &mut output);
            }
        }
        output
    };

    let output = receive(23);
    assert!(receive(1) == output);

    let least = recovered(&from_symbols(&at(Effort::Least, Equaliser::new(16.0), &runs), None), &sent);
    let mixed = recovered(&from_symbols(&output, None), &sent);
    assert!(mixed > least, "{mixed} and {least}");
}

#[test]
fn a_new_signal_is_received_at_the_effort_that_was_set() {
    let (runs, _) = between_towers(Modulation::Lsm, 7.0);
    let twice = Equaliser::new(16.0).run(&runs.repeat(2));
    assert!(at(Effort::Basic, SequenceDetector::default(), &twice) == twice);
}
