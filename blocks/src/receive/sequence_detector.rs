//! The sequence detector block.

use p25flow_core::dsp;

use crate::StageBlock;

/// Decides symbols again from a model of the channel, where towers cancel part of it and no filter helps. It spends
/// next to nothing on other carriers.
///
/// Ports: `input` of [`Symbols`](p25flow_core::stream::Symbols); `output` of [`Symbols`](p25flow_core::stream::Symbols).
///
/// ```
/// # use {futuresdr::prelude::*, p25flow_blocks::*};
/// let mut fg = Flowgraph::new();
/// let equaliser = Equaliser::new(16.0);
/// let detector = SequenceDetector::new();
/// connect!(fg, equaliser > detector);
/// # Ok::<(), anyhow::Error>(())
/// ```
pub type SequenceDetector = StageBlock<dsp::SequenceDetector>;

impl SequenceDetector {
    /// A detector that knows nothing of its carrier yet.
    pub fn new() -> Self {
        dsp::SequenceDetector::default().into()
    }
}

impl Default for SequenceDetector {
    fn default() -> Self {
        Self::new()
    }
}
