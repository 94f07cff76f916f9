//! The head block.

use futuresdr::runtime::dev::prelude::*;

use super::pass;
use crate::runtime::{Progress, Turn, Work, Workings};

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
    #[input]
    workings: Workings,
}

impl Head {
    /// A block that passes at most `count` samples.
    pub fn new(count: u64) -> Self {
        Self {
            input: Default::default(),
            output: Default::default(),
            workings: Workings::new(Counting { left: count }, 1, &["output"]),
        }
    }
}

#[doc(hidden)]
impl Kernel for Head {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.serve(&mut [&mut self.input], &mut [&mut self.output], io).await
    }
}

struct Counting {
    left: u64,
}

impl Work for Counting {
    type Input = Complex32;
    type Output = Complex32;

    fn work(&mut self, mut turn: Turn<Complex32, Complex32>) -> Result<Progress> {
        let (count, progress) = pass(&mut turn, self.left);
        self.left -= count;
        Ok(if self.left == 0 { Progress::Ended } else { progress })
    }
}
