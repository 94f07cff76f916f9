//! The leveller block.

use p25flow_core::calls;

use crate::StageBlock;

/// Brings the speech of each transmission to one level. It delays voice by [`calls::Leveller::DELAY`].
///
/// Ports: `input` of [`Event`](p25flow_core::stream::Event), from a [`CallTracker`](crate::CallTracker); `output` of
/// the same.
///
/// ```
/// # use {futuresdr::prelude::*, p25flow_blocks::*};
/// let mut fg = Flowgraph::new();
/// let tracker = CallTracker::new();
/// let leveller = Leveller::new(-24.0);
/// connect!(fg, tracker > leveller);
/// # Ok::<(), anyhow::Error>(())
/// ```
pub type Leveller = StageBlock<calls::Leveller>;

impl Leveller {
    /// A leveller for any number of channels, which brings speech to `target_db` from full scale.
    pub fn new(target_db: f32) -> Self {
        calls::Leveller::new(target_db).into()
    }
}
