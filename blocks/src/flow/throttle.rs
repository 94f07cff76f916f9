//! The throttle block.

use std::time::{Duration, Instant};

use futuresdr::runtime::{Timer, dev::prelude::*};

use super::{is_spent, pass};
use crate::runtime::report;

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
    rate: f64,
    started: Option<Instant>,
    passed: u64,
}

impl Throttle {
    /// A block that passes `rate` samples a second.
    pub fn new(rate: f64) -> Self {
        Self { input: Default::default(), output: Default::default(), rate, started: None, passed: 0 }
    }

    /// How many samples may pass now.
    fn due(&mut self) -> u64 {
        if report::is_stopping() {
            return u64::MAX;
        }
        let elapsed = self.started.get_or_insert_with(Instant::now).elapsed();
        ((elapsed.as_secs_f64() * self.rate) as u64).saturating_sub(self.passed)
    }
}

#[doc(hidden)]
impl Kernel for Throttle {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        let due = self.due();
        let count = pass(&mut self.input, &mut self.output, due);
        self.passed += count;
        io.finished = is_spent(&mut self.input);

        // It waits here, since a wake-up from a neighbour would have it pass a sample or two at a time.
        if count == due && !io.finished {
            Timer::after(PAUSE).await;
            io.call_again = true;
        }
        Ok(())
    }
}
