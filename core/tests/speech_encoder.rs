//! The speech encoders, on synthetic sounds whose pitch, voicing, level and envelope are known.

use std::f32::consts::TAU;

use p25flow_core::{
    dsp::SoundResampler,
    stream::{Codec, Rendering, Stage, VoiceFrame},
    transmit::Talker,
    vocoder::{SpeechDecoder, SpeechEncoder},
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

const RATE: f32 = 8000.0;
const LENGTH: usize = 4800;
/// Clear of the start and the end.
const STEADY: std::ops::Range<usize> = 1200..4400;
const CODECS: &[Codec] = if cfg!(feature = "ambe") { &[Codec::Imbe, Codec::Ambe] } else { &[Codec::Imbe] };

fn encode(codec: Codec, sound: &[f32]) -> Vec<VoiceFrame> {
    SpeechEncoder::new(codec).unwrap().run(sound)
}

/// Every frame must be plain voice to the decoder: no reserved code, erasure or tone.
fn round_trip(codec: Codec, sound: &[f32]) -> Vec<f32> {
    let mut decoder = SpeechDecoder::new();
    let mut heard = Vec::new();
    for frame in encode(codec, sound) {
        let speech = decoder.decode(&frame).unwrap();
        assert_eq!(speech.rendering, Rendering::Voice);
        heard.extend(speech.samples.iter().map(|&sample| f32::from(sample) / 32_768.0));
    }
    heard
}

fn tone(hertz: f32, peak: f32) -> Vec<f32> {
    (0..LENGTH).map(|time| peak * (TAU * (hertz * time as f32 / RATE).fract()).sin()).collect()
}

/// Harmonics under formants at 600, 1400 and 2600 Hz, at an RMS of about 0.1.
fn vowel(pitch: f32) -> Vec<f32> {
    let mut sound = vec![0.0; LENGTH];
    for hertz in (1..).map(|multiple| multiple as f32 * pitch).take_while(|&hertz| hertz < 3600.0) {
        let formant = |(centre, height): (f32, f32)| height / (1.0 + ((hertz - centre) / 200.0).powi(2));
        let peak: f32 = [(600.0, 1.0), (1400.0, 0.5), (2600.0, 0.2)].map(formant).iter().sum();
        for (sample, part) in sound.iter_mut().zip(tone(hertz, peak * pitch.sqrt() / 140.0)) {
            *sample += part;
        }
    }
    sound
}

fn hiss(peak: f32) -> Vec<f32> {
    let mut random = Pcg32::seed_from_u64(1);
    (0..LENGTH).map(|_| random.random_range(-peak..peak)).collect()
}

fn decibels(sound: &[f32]) -> f32 {
    10.0 * (sound.iter().map(|sample| sample * sample).sum::<f32>() / sound.len() as f32 + 1e-20).log10()
}

/// The power between two frequencies, in decibels on a scale of its own.
fn band(sound: &[f32], low: usize, high: usize) -> f32 {
    let mut power = 0.0;
    for window in sound.chunks_exact(400) {
        for hertz in (low..high).step_by(20) {
            let mut sums = [0.0; 2];
            for (time, sample) in window.iter().enumerate() {
                let weighted = sample * (1.0 - (TAU * time as f32 / 400.0).cos());
                let (sine, cosine) = (TAU * (hertz * time % 8000) as f32 / RATE).sin_cos();
                sums = [sums[0] + weighted * sine, sums[1] + weighted * cosine];
            }
            power += sums[0] * sums[0] + sums[1] * sums[1];
        }
    }
    10.0 * power.log10()
}

fn correlation(sound: &[f32], lag: usize) -> f32 {
    let product = |lag: usize| STEADY.map(|time| sound[time] * sound[time - lag]).sum::<f32>();
    product(lag) / product(0)
}

#[test]
fn a_vowel_keeps_its_pitch_voicing_level_and_envelope() {
    for &codec in CODECS {
        for period in [21, 32, 45, 64, 90, 115] {
            let said = vowel(RATE / period as f32);
            let heard = round_trip(codec, &said);
            let case = format!("{codec:?}, period {period}");

            let found = (18..125).find(|&lag| correlation(&heard, lag) > 0.8);
            assert!(found.is_some_and(|lag| lag.abs_diff(period) <= 1), "{case}: {found:?}");

            let gain = decibels(&heard[STEADY]) - decibels(&said[STEADY]);
            assert!(gain.abs() < 1.0, "{case}: {gain} dB");
            for (low, high) in [(200, 960), (960, 2060), (2060, 3240)] {
                let gain = band(&heard[STEADY], low, high) - band(&said[STEADY], low, high);
                assert!(gain.abs() < 3.0, "{case}: {gain} dB from {low} Hz");
            }
        }
    }
}

#[test]
fn noise_stays_noise_at_its_level() {
    for &codec in CODECS {
        for peak in [0.003, 0.2] {
            let said = hiss(peak);
            let heard = round_trip(codec, &said);
            let periodicity = (20..125).map(|lag| correlation(&heard, lag)).fold(0.0, f32::max);
            assert!(periodicity < 0.15, "{codec:?}: {periodicity}");

            let gain = band(&heard[STEADY], 300, 3400) - band(&said[STEADY], 300, 3400);
            assert!(gain.abs() < 1.5, "{codec:?}: {gain} dB");
        }
    }
}

#[test]
fn a_syllable_comes_out_when_it_went_in() {
    for &codec in CODECS {
        let mut said = vowel(140.0);
        said[..1600].fill(0.0);
        said[3200..].fill(0.0);
        let heard = round_trip(codec, &said);

        let level = decibels(&said[1600..3200]);
        assert!((decibels(&heard[1760..3040]) - level).abs() < 1.5, "{codec:?}");
        assert!(decibels(&heard[..1440]) < level - 30.0, "{codec:?}");
        assert!(decibels(&heard[3520..]) < level - 30.0, "{codec:?}");
    }
}

#[test]
fn a_pure_tone_keeps_its_frequency_and_level() {
    for &codec in CODECS {
        for hertz in [200, 440, 1000, 2500] {
            let said = tone(hertz as f32, 0.25);
            let heard = round_trip(codec, &said);
            let gain = decibels(&heard[STEADY]) - decibels(&said[STEADY]);
            assert!(gain.abs() < 2.0, "{codec:?}, {hertz} Hz: {gain} dB");

            let stray = band(&heard[STEADY], 0, 4000) - band(&heard[STEADY], hertz - 60, hertz + 80);
            assert!(stray < 1.0, "{codec:?}, {hertz} Hz: {stray} dB");
        }
    }
}

#[test]
fn silence_an_offset_and_nan_are_silent() {
    for &codec in CODECS {
        for value in [0.0, 0.3, f32::NAN, f32::INFINITY] {
            let heard = round_trip(codec, &[value; LENGTH]);
            assert!(decibels(&heard[2400..4400]) < -75.0, "{codec:?}, {value}: {}", decibels(&heard[2400..4400]));
        }
    }
}

#[test]
fn speech_goes_on_after_samples_that_are_no_numbers() {
    for &codec in CODECS {
        let mut said = vowel(125.0);
        said[400..404].copy_from_slice(&[f32::NAN, f32::INFINITY, f32::NEG_INFINITY, f32::MAX]);
        let gain = decibels(&round_trip(codec, &said)[STEADY]) - decibels(&said[STEADY]);
        assert!(gain.abs() < 1.0, "{codec:?}: {gain} dB");
    }
}

#[test]
fn full_scale_clipping_stays_loud_and_periodic() {
    for &codec in CODECS {
        let heard = round_trip(codec, &tone(160.0, 1000.0));
        assert!(decibels(&heard[STEADY]) > -9.0, "{codec:?}: {}", decibels(&heard[STEADY]));
        assert!(correlation(&heard, 50) > 0.8, "{codec:?}: {}", correlation(&heard, 50));
    }
}

#[test]
fn there_is_a_frame_for_every_160_samples_begun() {
    for &codec in CODECS {
        for (samples, frames) in [(0, 0), (1, 1), (160, 1), (161, 2), (1000, 7)] {
            assert_eq!(encode(codec, &hiss(0.1)[..samples]).len(), frames);
        }
    }
    assert!(Talker::new(1, 2, None).unwrap().run(&[]).is_empty());
}

#[test]
fn the_last_bit_of_a_full_rate_frame_alternates() {
    let bits: Vec<u8> = encode(Codec::Imbe, &hiss(0.1)[..640]).iter().map(|frame| frame.payload[10] & 1).collect();
    assert_eq!(bits, [0, 1, 0, 1]);
}

fn in_batches<S: Stage>(mut stage: S, input: &[S::Input], size: usize) -> Vec<S::Output> {
    let mut output = Vec::new();
    for batch in input.chunks(size) {
        stage.process(batch, &mut output);
    }
    stage.finish(&mut output);
    output
}

#[test]
fn batches_change_nothing() {
    let said = [&vowel(110.0)[..1500], &hiss(0.05)[..900]].concat();
    for &codec in CODECS {
        let talker = || Talker::new(1, 2, (codec == Codec::Ambe).then_some(1)).unwrap();
        let whole = talker().run(&said);
        for size in [1, 159, 161, 1000] {
            assert!(in_batches(talker(), &said, size) == whole, "{codec:?} in batches of {size}");
        }
    }

    let resampler = || SoundResampler::new(44_100.0).unwrap();
    assert_eq!(in_batches(resampler(), &said, 7), resampler().run(&said));
}

#[cfg(not(feature = "ambe"))]
#[test]
fn half_rate_is_refused_without_its_feature() {
    assert!(SpeechEncoder::new(Codec::Ambe).unwrap_err().to_string().contains("`ambe`"));
}
