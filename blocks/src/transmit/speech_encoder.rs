//! The speech encoder block.

use p25flow_core::transmit::Talker;

use crate::StageBlock;

/// Encodes sound as IMBE or AMBE+2, in one call that a framer can send.
///
/// Ports: `input` of `f32`, at 8 kHz with a full scale of 1; `output` of [`Event`](p25flow_core::stream::Event).
///
/// ```no_run
/// # use {futuresdr::prelude::*, p25flow_blocks::{*, input::SoundReader}, p25flow_core::transmit::Talker};
/// let mut fg = Flowgraph::new();
/// let sound = SoundSource::new(SoundReader::open("me.wav".as_ref())?);
/// let encoder = SpeechEncoder::new(Talker::new(101, 7001, None)?);
/// let framer = Phase1Framer::new(0x293);
/// connect!(fg, sound > encoder > framer);
/// # Ok::<(), anyhow::Error>(())
/// ```
pub type SpeechEncoder = StageBlock<Talker>;

impl SpeechEncoder {
    /// An encoder that speaks as `talker`.
    pub fn new(talker: Talker) -> Self {
        talker.into()
    }
}
