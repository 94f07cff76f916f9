//! Speech from doubtful and lost frames.

use p25flow_core::{
    calls::{ErrorHandling, Vocoder},
    fec::{golay::GolayDecoder, hamming::HammingDecoder, voice},
    parser::Parser,
    stream::*,
};
use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::chain::{heard, payloads, talk};

const CODECS: &[Codec] = if cfg!(feature = "ambe") { &[Codec::Imbe, Codec::Ambe] } else { &[Codec::Imbe] };

fn speech(codec: Codec) -> Vec<VoiceFrame> {
    talk(codec, 1, 1, 200).frames
}

/// The frames as decoded from bits of ±1 in noise of this deviation.
fn through_noise(frames: &[VoiceFrame], deviation: f32, decision: Decision) -> Vec<VoiceFrame> {
    let mut random = Pcg64Mcg::seed_from_u64(25);
    let mut receive = |bit: bool| {
        let level = if bit { 1.0 } else { -1.0 } + deviation * random.sample::<f32, _>(StandardNormal);
        (SoftDibit::PER_NAT * 2.0 * level / deviation.powi(2)).round().clamp(-127.0, 127.0) as SoftBit
    };

    let mut words = Vec::new();
    for frame in frames {
        let air: Vec<SoftBit> = voice::encode(frame).into_iter().map(&mut receive).collect();
        words.push(Codeword::new(Time(0), None, Word::Voice(VoiceWord::deinterleave(frame.codec, &air))));
    }
    let words = HammingDecoder::new(decision).run(&GolayDecoder::new(decision).run(&words));
    heard!(Parser::new(None).run(&words), Heard::Voice(frame) => frame)
}

/// An event for each frame. Those that have no label are labelled clear.
fn events(frames: &[VoiceFrame]) -> Vec<Event> {
    let event = |(index, &(mut frame)): (usize, &VoiceFrame)| {
        if frame.privacy == Privacy::Unknown {
            frame.privacy = Privacy::Clear;
        }
        Event::new(Time::VOICE_FRAME * index, None, Heard::Voice(frame))
    };
    frames.iter().enumerate().map(event).collect()
}

fn play(frames: &[VoiceFrame], errors: ErrorHandling) -> Vec<Speech> {
    let events = Vocoder::new(errors).run(&events(frames));
    heard!(events, Heard::Voice(frame) => frame.speech).into_iter().flatten().collect()
}

fn decibels(speech: &Speech) -> f32 {
    let energy: f32 = speech.samples.iter().map(|&sample| f32::from(sample).powi(2)).sum();
    10.0 * (100.0 + energy / Speech::SAMPLES as f32).log10()
}

/// How far the loudness of `received` strays from that of `sent`, in decibels a frame.
fn distortion(sent: &[VoiceFrame], received: &[VoiceFrame], errors: ErrorHandling) -> f32 {
    let heard = play(received, errors);
    assert_eq!(heard.len(), sent.len());
    assert!(heard.iter().all(|speech| speech.samples.len() == Speech::SAMPLES));

    let clean = play(sent, errors);
    let total: f32 = clean.iter().zip(&heard).map(|(clean, heard)| (decibels(clean) - decibels(heard)).abs()).sum();
    total / sent.len() as f32
}

#[test]
fn weak_speech_is_truer_than_by_the_standard() {
    for &codec in CODECS {
        let sent = speech(codec);
        let received = through_noise(&sent, 0.75, Decision::Soft);
        let estimated = distortion(&sent, &received, ErrorHandling::Estimate);
        let standard = distortion(&sent, &received, ErrorHandling::Standard);
        assert!(estimated < 3.0 && estimated < standard / 2.0, "{codec:?}: {estimated} dB against {standard}");
    }
}

#[test]
fn only_the_least_effort_gives_up_estimating() {
    for &codec in CODECS {
        let received = through_noise(&speech(codec), 0.75, Decision::Soft);
        let play_at = |effort| {
            let mut vocoder = Vocoder::default();
            vocoder.set_effort(effort);
            heard!(vocoder.run(&events(&received)), Heard::Voice(VoiceFrame { speech: Some(speech), .. }) => speech)
        };

        assert_eq!(play_at(Effort::Basic), play(&received, ErrorHandling::Estimate));
        assert_eq!(play_at(Effort::Least), play(&received, ErrorHandling::Standard));
    }
}

#[test]
fn changes_of_effort_lose_no_frame_and_keep_their_order() {
    for &codec in CODECS {
        let received = through_noise(&speech(codec), 0.75, Decision::Soft);
        let mut vocoder = Vocoder::default();
        let mut output = Vec::new();
        for (batch, effort) in events(&received).chunks(7).zip([Effort::Full, Effort::Least].into_iter().cycle()) {
            vocoder.set_effort(effort);
            vocoder.process(batch, &mut output);
        }
        vocoder.finish(&mut output);

        let played = heard!(output, Heard::Voice(VoiceFrame { payload, speech: Some(_), .. }) => payload);
        assert_eq!(played, payloads(&received));
    }
}

#[test]
fn strong_speech_is_played_as_sent_and_never_held() {
    for &codec in CODECS {
        let sent = speech(codec);
        let received = through_noise(&sent, 0.2, Decision::Soft);
        assert_eq!(play(&received, ErrorHandling::Estimate), play(&sent, ErrorHandling::Standard));

        let mut output = Vec::new();
        Vocoder::default().process(&events(&received), &mut output);
        assert_eq!(output.len(), sent.len());
    }
}

#[test]
fn frames_without_reliability_go_by_their_counts() {
    for &codec in CODECS {
        let received = through_noise(&speech(codec), 0.75, Decision::Hard);
        assert!(received.iter().all(|frame| frame.reliability.is_none()));

        let heard = play(&received, ErrorHandling::Estimate);
        assert_eq!(heard, play(&received, ErrorHandling::Standard));
        assert!(heard.iter().any(|speech| speech.rendering == Rendering::Repeated));
    }
}

#[test]
fn lost_frames_are_bridged_better_than_repeated() {
    for &codec in CODECS {
        let sent = speech(codec);
        let mut received = sent.clone();
        received.iter_mut().skip(3).step_by(5).for_each(|frame| *frame = VoiceFrame::lost(codec));

        let bridged = distortion(&sent, &received, ErrorHandling::Estimate);
        let repeated = distortion(&sent, &received, ErrorHandling::Standard);
        assert!(bridged < repeated, "{codec:?}: {bridged} dB against {repeated}");
        assert_eq!(play(&received, ErrorHandling::Estimate)[23].rendering, Rendering::Bridged);
    }
}

#[test]
fn a_long_loss_is_muted_and_so_is_noise() {
    for &codec in CODECS {
        let sent = speech(codec);
        for gap in [vec![VoiceFrame::lost(codec); 40], through_noise(&sent[..40], 30.0, Decision::Soft)] {
            let heard = play(&[&sent[..30], &gap, &sent[70..]].concat(), ErrorHandling::Estimate);
            assert!(heard[42..64].iter().all(|speech| speech.rendering == Rendering::Muted && decibels(speech) < 21.0));
            assert_eq!(heard[70].rendering, Rendering::Voice);
        }
    }
}

#[test]
fn encrypted_voice_bridges_nothing() {
    for &codec in CODECS {
        let sent = speech(codec);
        let clear = [&through_noise(&sent[..30], 0.75, Decision::Soft)[..], &[VoiceFrame::lost(codec)]].concat();
        let mut secret = sent[100..110].to_vec();
        secret.iter_mut().for_each(|frame| frame.privacy = Privacy::Encrypted);

        let between = play(&[&secret[..], &clear, &secret].concat(), ErrorHandling::Estimate);
        assert_eq!(between, play(&clear, ErrorHandling::Estimate));
    }
}

#[test]
fn a_doubtful_frame_keeps_its_place_and_waits_no_more_than_300_ms() {
    let mut input = events(&[speech(Codec::Imbe)[20], VoiceFrame::lost(Codec::Imbe)]);
    input.push(Event::new(Time::from_millis(30), None, Heard::LowSpeedData([1, 2])));
    let tick = |millis| Event::new(Time::from_millis(millis), None, Heard::default());
    let times = |events: &[Event]| events.iter().map(|event| event.time).collect::<Vec<_>>();

    let mut vocoder = Vocoder::default();
    let mut output = Vec::new();
    vocoder.process(&input, &mut output);
    assert_eq!(output.len(), 1);

    vocoder.process(&[tick(320)], &mut output);
    assert_eq!(times(&output), [0, 20, 30, 320].map(Time::from_millis));
}

#[test]
fn batches_make_no_difference() {
    let input = events(&through_noise(&speech(Codec::Imbe)[..60], 0.8, Decision::Soft));
    let mut vocoder = Vocoder::default();
    let mut output = Vec::new();
    input.chunks(1).for_each(|batch| vocoder.process(batch, &mut output));
    vocoder.finish(&mut output);
    assert_eq!(output, Vocoder::default().run(&input));
}

#[cfg(feature = "ambe")]
#[test]
fn a_weak_tone_is_still_a_tone() {
    let tone = VoiceFrame::new(Codec::Ambe, &[0xFF, 0x22, 0x02, 0x02, 0x02, 0x00, 0x00]);
    let heard = play(&through_noise(&[tone; 100], 0.6, Decision::Soft), ErrorHandling::Estimate);
    assert!(heard.iter().filter(|speech| speech.rendering == Rendering::Tone).count() >= 95);
}

#[test]
fn a_stored_frame_reports_its_corrected_bits() {
    for (codec, checked) in [(Codec::Imbe, 137), (Codec::Ambe, 47)] {
        let sent = speech(codec)[20];
        let mut air = voice::encode(&sent);
        [1, 30].into_iter().for_each(|index| air[voice::air_position(codec, index)] ^= true);

        let mut stored = VoiceFrame::lost(codec);
        stored.coded =
            air.chunks(8).map(|bits| bits.iter().fold(0, |octet, &bit| octet << 1 | u8::from(bit))).collect();
        let (frame, errors) = voice::decode_counting(&stored);
        assert_eq!((frame.payload, errors), (sent.payload, Some(BitErrors { corrected: 2, checked })));
    }
}

#[test]
fn reliability_leaves_stream_items_their_size() {
    assert_eq!([size_of::<Event>(), size_of::<Codeword>()], [1024, 1024]);
}
