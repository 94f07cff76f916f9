//! The blocks of the vocoder FEC experiment, and general convolutional coding.

use anyhow::Result;
use p25flow_blocks::{ConvolutionalEncoder, FskChannel, ViterbiDecoder, VoiceDecoder, VoiceEncoder};
use p25flow_core::{
    experiment::{Coding, Detector, Scheme},
    fec::convolutional::{Code, Design, Termination},
    stream::Decision,
};

use crate::{BlockType, Setup};

fn with_decision(block_type: BlockType) -> BlockType {
    block_type
        .parameter("decision", Decision::Soft, "`soft` weighs each bit by its likelihood; `hard` does not.")
        .live()
}

fn with_scheme(block_type: BlockType) -> BlockType {
    block_type
        .parameter(
            "scheme",
            Scheme::Standard,
            "`uncoded`, `standard`, `golay`, `hybrid`, `convolutional` or `unequal`.",
        )
        .optional::<Design>("code", "In place of the scheme, a table with the parameters of a `convolutional_encoder`.")
}

fn coding(setup: &Setup) -> Result<Coding> {
    Ok(match setup.optional::<Design>("code")? {
        Some(design) => Code::new(&design)?.try_into()?,
        None => setup.get::<Scheme>("scheme")?.into(),
    })
}

fn with_design(block_type: BlockType) -> BlockType {
    block_type
        .required::<Vec<u16>>(
            "generators",
            "Each output's taps, up to 12 with the newest highest, as in `[0o171, 0o133]`.",
        )
        .parameter(
            "puncturing",
            Vec::<String>::new(),
            "For each generator a row such as `\"110\"`, in which 1 is sent.",
        )
        .required::<usize>("data_bits", "The length of a frame before coding.")
        .parameter("termination", Termination::TailBiting, "`tail_biting` or `zero_tail`.")
}

fn code(setup: &Setup) -> Result<Code> {
    let mut design = Design::new(&setup.get::<Vec<u16>>("generators")?, setup.get("data_bits")?);
    (design.puncturing, design.termination) = (setup.get("puncturing")?, setup.get("termination")?);
    Ok(Code::new(&design)?)
}

pub(super) fn types() -> Vec<BlockType> {
    vec![
        with_scheme(BlockType::stage("voice_encoder", "Protects half-rate voice by any scheme.", |setup| {
            Ok(VoiceEncoder::new(coding(setup)?))
        })),
        with_decision(with_scheme(BlockType::stage(
            "voice_decoder",
            "Decodes what a `voice_encoder` sent, in place of `golay`.",
            |setup| Ok(VoiceDecoder::new(coding(setup)?, setup.get("decision")?)),
        ))),
        BlockType::stage("fsk_channel", "Sends voice frames as orthogonal 4-FSK through white noise.", |setup| {
            Ok(FskChannel::new(setup.get("ebn0_db")?, setup.get("detector")?, setup.get("seed")?))
        })
        .bounded("ebn0_db", 4.0, -100.0..=200.0, "Energy of a channel bit over the noise density.")
        .parameter("detector", Detector::Coherent, "`coherent` or `noncoherent`.")
        .parameter("seed", 1u64, "Decides the noise."),
        with_design(BlockType::stage("convolutional_encoder", "Encodes bits with any convolutional code.", |setup| {
            Ok(ConvolutionalEncoder::new(code(setup)?))
        })),
        with_decision(with_design(BlockType::stage(
            "viterbi_decoder",
            "Decodes soft bits under any convolutional code.",
            |setup| Ok(ViterbiDecoder::new(code(setup)?, setup.get("decision")?)),
        ))),
    ]
}
