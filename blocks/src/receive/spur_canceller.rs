//! The spur canceller block.

use p25flow_core::dsp;

use crate::StageBlock;

/// Subtracts steady or slowly drifting tones from a channel at 24 kS/s. A channel with none passes unchanged.
///
/// Ports: `input` of `Complex32`; `output` of `Complex32`.
///
/// ```
/// # use {futuresdr::prelude::*, p25flow_blocks::*};
/// let mut fg = Flowgraph::new();
/// let resampler = Resampler::new(48e3, 0.0)?;
/// let spurs = SpurCanceller::new(4);
/// let demodulator = DifferentialDemodulator::new(Default::default());
/// connect!(fg, resampler > spurs > demodulator);
/// # Ok::<(), anyhow::Error>(())
/// ```
pub type SpurCanceller = StageBlock<dsp::SpurCanceller>;

impl SpurCanceller {
    /// A canceller of up to `most` tones at a time.
    pub fn new(most: usize) -> Self {
        dsp::SpurCanceller::new(most).into()
    }
}
