//! Splices pieces of signal, at any tuning and level, with any floats at all, and demodulates them.
#![no_main]

use std::sync::LazyLock;

use num_complex::Complex32;
use p25flow_core::{
    dsp::{channel::Mistuning, *},
    stream::*,
    sync::SyncCorrelator,
    transmit::{SiteLayout, Talk, phrase, signal},
};

static SIGNALS: LazyLock<[Vec<Complex32>; 2]> = LazyLock::new(|| {
    [(Modulation::C4fm, Codec::Imbe, None), (Modulation::HDqpsk, Codec::Ambe, Some(0))].map(
        |(modulation, codec, slot)| {
            signal(
                Talk::new(1, 2, phrase(codec, 0)[..9].to_vec()).events(Time(0), slot),
                modulation,
                SiteLayout::default().identity,
            )
        },
    )
});

libfuzzer_sys::fuzz_target!(|pieces: Vec<(bool, u16, u16, i8, f32)>| {
    let mut samples = Vec::new();
    for (phase2, start, length, tuning, level) in pieces.into_iter().take(6) {
        let signal = &SIGNALS[usize::from(phase2)];
        let piece: Vec<Complex32> = signal[usize::from(start) % signal.len()..]
            .iter()
            .take(usize::from(length) / 4)
            .map(|sample| sample * level)
            .collect();
        samples.extend(Mistuning::new(30.0 * f64::from(tuning), 0.0).run(&piece));
    }
    let Ok(resampler) = Resampler::new(48e3, 0.0) else { return };
    let channel = resampler.run(&samples);
    for symbols in [
        DifferentialDemodulator::new(Training::default()).run(&channel),
        DiscriminatorDemodulator::new(Training::default()).run(&channel),
    ] {
        let symbols = SequenceDetector::default().run(&Equaliser::new(100.0).run(&symbols));
        SyncCorrelator::new(SyncWord::FRAME, SyncWord::SLOT, 0.8).run(&symbols);
    }
});
