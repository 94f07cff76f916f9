//! The head block.

use futuresdr::runtime::dev::prelude::*;

use super::{is_spent, pass};

/// Passes the first samples and then ends, which also ends the blocks before it.
///
/// Ports: `input` and `output` of [`Complex32`].
///
/// ```
/// # use {futuresdr::prelude::*, p25flow_blocks::{ItemSink, ItemSource, flow::Head, runtime}};
/// let mut fg = Flowgraph::new();
/// let source = ItemSource::from_items(std::iter::repeat(Complex32::ONE));
/// let head = Head::new(3);
/// let (sink, collected) = ItemSink::collect();
/// connect!(fg, source > head > sink);
/// runtime::run(fg, &Default::default())?;
/// assert_eq!(collected.take(), [Complex32::ONE; 3]);
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Block)]
pub struct Head {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    left: u64,
}

impl Head {
    /// A block that passes at most `count` samples.
    pub fn new(count: u64) -> Self {
        Self { input: Default::default(), output: Default::default(), left: count }
    }
}

#[doc(hidden)]
impl Kernel for Head {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.left -= pass(&mut self.input, &mut self.output, self.left);
        io.finished = self.left == 0 || is_spent(&mut self.input);
        Ok(())
    }
}
