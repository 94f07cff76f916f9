//! The throttle block.

use std::time::{Duration, Instant};

use futuresdr::{
    futures::future::BoxFuture,
    runtime::{Timer, dev::prelude::*},
};

use super::pass;
use crate::runtime::{Progress, Turn, Work, Workings};

const PAUSE: Duration = Duration::from_millis(10);

/// Passes samples no faster than the clock allows. Once the run is told to stop, it holds nothing back.
///
/// Ports: `input` and `output` of [`Complex32`]. It is connected as a [`Head`](super::Head) is.
#[derive(Block)]
pub struct Throttle {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    #[input]
    workings: Workings,
}

impl Throttle {
    /// A block that passes `rate` samples a second.
    pub fn new(rate: f64) -> Self {
        let pacing = Pacing { rate, started: None, passed: 0, pause: None };
        Self { input: Default::default(), output: Default::default(), workings: Workings::new(pacing, 1, &["output"]) }
    }
}

#[doc(hidden)]
impl Kernel for Throttle {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.serve(&mut [&mut self.input], &mut [&mut self.output], io).await
    }
}

struct Pacing {
    rate: f64,
    started: Option<Instant>,
    passed: u64,
    /// Without it, each call would pass a sample or two.
    pause: Option<BoxFuture<'static, ()>>,
}

impl Work for Pacing {
    type Input = Complex32;
    type Output = Complex32;

    fn work(&mut self, mut turn: Turn<Complex32, Complex32>) -> Result<Progress> {
        if self.pause.as_mut().is_some_and(|pause| pause.poll_unpin(turn.context).is_pending()) {
            return Ok(Progress::Waiting);
        }

        let elapsed = self.started.get_or_insert_with(Instant::now).elapsed();
        let mut due = ((elapsed.as_secs_f64() * self.rate) as u64).saturating_sub(self.passed);
        if turn.reporter.is_stopping() {
            due = u64::MAX;
        }

        let (count, progress) = pass(&mut turn, due);
        self.passed += count;
        self.pause = (count == due).then(|| Timer::after(PAUSE).boxed());
        Ok(progress)
    }
}
