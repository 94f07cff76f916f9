//! The blocks of one channel's receiver.

use anyhow::{Context as _, Result, ensure};
use p25flow_blocks::*;
use p25flow_core::{
    calls::{self, ErrorHandling},
    dsp::{self, SearchRange, Training},
    parser::Parser,
    phase2::Layout,
    stream::{Codeword, Decision, Identity, Mapping, Segment, Symbols, SyncWord, Time},
};

use super::with_inputs;
use crate::{BlockType, Hertz, Setup};

const DECISION: &str = "`soft` (maximum likelihood) or `hard`.";
pub(super) const MAPPING: &str = "The phase steps of the dibits 00, 01, 10 and 11, in degrees.";
pub(super) const LAYOUT: &str = "`bursts`, as real systems send, or the `alternating` symbols of the teaching model.";

fn with_patterns(block_type: BlockType) -> BlockType {
    block_type.parameter("pattern", SyncWord::FRAME, "The Phase 1 frame sync, in hex.").parameter(
        "slot_pattern",
        SyncWord::SLOT,
        "The Phase 2 S-ISCH, in hex.",
    )
}

fn demodulator(block_type: BlockType) -> BlockType {
    with_patterns(block_type).parameter("mapping", Mapping::STANDARD, MAPPING)
}

fn training(setup: &Setup) -> Result<Training> {
    ensure!(
        setup.stream.rate.is_none_or(|rate| rate == f64::from(Time::RATE)),
        "it takes 24 kS/s; put a `resampler` before it"
    );
    Ok(Training::new(setup.get("pattern")?, setup.get("slot_pattern")?, setup.get("mapping")?))
}

fn resampler(setup: &mut Setup) -> Result<Resampler> {
    let rate = setup.optional::<Hertz>("rate")?.map_or_else(|| setup.rate(), |rate| Ok(rate.0))?;
    let (Hertz(offset), center) = (setup.get("offset")?, setup.stream.center.unwrap_or(0.0));
    let apparent = (center + offset) / (1.0 + setup.stream.ppm / 1e6) - center;
    (setup.stream.rate, setup.stream.ppm) = (Some(Time::RATE.into()), 0.0);
    setup.stream.center = setup.stream.center.map(|center| center + offset);

    let Hertz(search) = setup.get("search")?;
    setup.stream.search = SearchRange::new(search)
        .with_context(|| format!("a search of {search} Hz is out of range; give one from 3k to 6k"))?;
    let resampler = dsp::Resampler::searching(rate, apparent, setup.stream.search)?;
    Ok(resampler.corrected_by(apparent - offset).into())
}

pub(super) fn types() -> Vec<BlockType> {
    vec![
        BlockType::stage(
            "resampler",
            "Shifts one channel of a band to zero, filters it, and resamples it to 24 kS/s.",
            resampler,
        )
        .parameter("offset", Hertz(0.0), "How far the channel is above the centre of the band.")
        .live()
        .slider(-12.5e3..=12.5e3)
        .parameter(
            "search",
            Hertz(SearchRange::default().hertz()),
            "How far from there the demodulator looks for it, from 3k to 6k.",
        )
        .optional::<Hertz>("rate", "The input's rate, if no block before it tells."),
        BlockType::stage("spur_canceller", "Subtracts steady tones that are not part of the signal.", |setup| {
            Ok(SpurCanceller::new(setup.get("most")?))
        })
        .bounded("most", 6, 0..=16, "The most tones at a time; 0 leaves the channel alone."),
        demodulator(BlockType::stage(
            "differential_demodulator",
            "Demodulates C4FM, CQPSK, LSM and H-DQPSK alike.",
            |setup| {
                let stage = dsp::DifferentialDemodulator::searching(training(setup)?, setup.stream.search);
                Ok(DifferentialDemodulator::from(stage))
            },
        )),
        demodulator(BlockType::stage(
            "discriminator_demodulator",
            "Demodulates from instantaneous frequency, at any deviation.",
            |setup| {
                let stage = dsp::DiscriminatorDemodulator::searching(training(setup)?, setup.stream.search);
                Ok(DiscriminatorDemodulator::from(stage))
            },
        )),
        BlockType::stage(
            "equaliser",
            "Decides symbols again through a fitted filter, for weak signals and simulcast.",
            |setup| Ok(Equaliser::new(setup.get("bypass_db")?)),
        )
        .bounded(
            "bypass_db",
            16.0,
            0.0..=100.0,
            "Runs with a higher signal-to-noise ratio are left alone, to save CPU.",
        ),
        BlockType::stage(
            "sequence_detector",
            "Decides symbols again from a model of the channel, on carriers whose towers cancel each other.",
            |_| Ok(SequenceDetector::new()),
        ),
        with_inputs::<Symbols>(
            BlockType::ours("combiner", "Lines up several antennas' symbols, and adds their likelihoods.", |setup| {
                Ok(Combiner::new(setup.get("inputs")?, Time::from_seconds(setup.get("max_delay")?)))
            }),
            2,
        )
        .output::<Symbols>("output")
        .bounded("max_delay", 2.0, 0.05..=10.0, "Seconds by which their streams may start apart."),
        with_patterns(BlockType::stage("sync_correlator", "Finds frames and timeslots, either way up.", |setup| {
            Ok(SyncCorrelator::new(setup.get("pattern")?, setup.get("slot_pattern")?, setup.get("threshold")?))
        }))
        .bounded("threshold", 0.8, 0.0..=1.0, "The match that counts as a sync.")
        .live(),
        BlockType::stage("deinterleaver", "Cuts Phase 1 data units into code words.", |_| Ok(Deinterleaver::new())),
        BlockType::stage("descrambler", "Descrambles Phase 2 bursts, solving the seed if need be.", |setup| {
            Ok(Descrambler::new(setup.optional("identity")?))
        })
        .optional::<Identity>("identity", "The seed, as `WACN:SYSTEM:NAC` in hex."),
        BlockType::ours(
            "slot_deinterleaver",
            "Sorts Phase 2 bursts by logical channel and cuts them into code words.",
            |setup| Ok(SlotDeinterleaver::new(setup.get("layout")?)),
        )
        .input::<Segment>("input")
        .output::<Codeword>("slot0")
        .output::<Codeword>("slot1")
        .parameter("layout", Layout::Bursts, LAYOUT),
        with_inputs::<Codeword>(
            BlockType::ours("merge", "Joins streams of code words that come from one sync correlator.", |setup| {
                Ok(Merge::new(setup.get("inputs")?))
            }),
            2,
        )
        .output::<Codeword>("output"),
        BlockType::stage("golay", "Decodes Golay (23,12), (24,12) and (18,6).", |setup| {
            Ok(Golay::new(setup.get("decision")?))
        })
        .parameter("decision", Decision::Soft, DECISION)
        .live(),
        BlockType::stage("hamming", "Decodes Hamming (15,11) and (10,6), and low-speed data.", |setup| {
            Ok(Hamming::new(setup.get("decision")?))
        })
        .parameter("decision", Decision::Soft, DECISION)
        .live(),
        BlockType::stage("reed_solomon", "Decodes the Reed-Solomon codes.", |setup| {
            Ok(ReedSolomon::new(setup.get("erasures")?))
        })
        .parameter("erasures", true, "Try a failed word again without its least reliable hexbits.")
        .live(),
        BlockType::stage("convolutional", "Decodes the rate 1/2 and 3/4 trellis codes.", |setup| {
            Ok(Convolutional::new(setup.get("decision")?))
        })
        .parameter("decision", Decision::Soft, DECISION)
        .live(),
        BlockType::stage("message_parser", "Turns decoded words into messages and other events.", |setup| {
            let frequency = setup.optional::<Hertz>("frequency")?.map(|hertz| hertz.0).or(setup.stream.center);
            let parser = Parser::new(frequency.map(|hertz| hertz.round() as u64));
            Ok(MessageParser::from(parser.on_uplink(setup.get("uplink")?)))
        })
        .optional::<Hertz>("frequency", "The channel's frequency, if the source does not tell.")
        .live()
        .parameter("uplink", false, "Read trunking blocks as radios send them.")
        .live(),
        BlockType::stage("vocoder", "Gives clear voice its speech; encrypted voice gets none.", |setup| {
            Ok(Vocoder::with_error_handling(setup.get("errors")?))
        })
        .parameter(
            "errors",
            ErrorHandling::Estimate,
            "`estimate` doubtful frames, or repeat and mute by the `standard`.",
        )
        .live(),
        BlockType::stage("call_tracker", "Groups voice into transmissions and calls.", |_| Ok(CallTracker::new())),
        BlockType::stage("leveller", "Brings each transmission's speech to one level, 0.48 s late.", |setup| {
            Ok(Leveller::new(setup.get("target_db")?))
        })
        .bounded(
            "target_db",
            f64::from(calls::Leveller::TARGET_DB),
            -40.0..=-12.0,
            "The level of speech without its pauses, in dBFS.",
        ),
    ]
}
