//! The vocoder block.

use p25flow_core::calls::{self, ErrorHandling};

use crate::StageBlock;

/// Gives IMBE and AMBE+2 frames their speech, estimating doubtful ones and bridging lost ones. It holds voice until
/// signalling says whether it is encrypted, and never synthesises any that is.
///
/// Ports: `input` of [`Event`](p25flow_core::stream::Event); `output` of [`Event`](p25flow_core::stream::Event).
///
/// ```
/// # use {futuresdr::prelude::*, p25flow_blocks::*, p25flow_core::stream::*};
/// let mut fg = Flowgraph::new();
/// let parser = MessageParser::new(None);
/// let vocoder = Vocoder::new();
/// let tracker = CallTracker::new();
/// connect!(fg, parser > vocoder > tracker);
/// # Ok::<(), anyhow::Error>(())
/// ```
pub type Vocoder = StageBlock<calls::Vocoder>;

impl Vocoder {
    /// A vocoder for any number of channels.
    pub fn new() -> Self {
        calls::Vocoder::default().into()
    }

    /// The same, dealing with errors in this way.
    pub fn with_error_handling(errors: ErrorHandling) -> Self {
        calls::Vocoder::new(errors).into()
    }
}

impl Default for Vocoder {
    fn default() -> Self {
        Self::new()
    }
}
