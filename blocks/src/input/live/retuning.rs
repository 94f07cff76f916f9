//! Bringing an open radio to what its tuner asks for.

use std::time::Instant;

use super::{
    batch::Batch,
    link::{Link, Tuning},
};
use crate::input::{Notice, Tuner};

/// Follows a tuner for one connection, and hides the old band after each move.
pub(super) struct Retuning {
    tuner: Tuner,
    current: Tuning,
    /// Samples still to be hidden, if the radio is moving.
    unsettled: Option<usize>,
}

impl Retuning {
    pub fn new(tuner: Tuner, current: Tuning) -> Self {
        Self { tuner, current, unsettled: None }
    }

    /// Sets `link` as the tuner now asks. Returns the notice of a refusal; an error means that the radio is lost.
    pub fn follow(&mut self, link: &mut dyn Link) -> Result<Option<Notice>, String> {
        let wanted = *self.tuner.wanted();
        if wanted == self.current {
            return Ok(None);
        }

        let began = Instant::now();
        match link.retune(wanted) {
            Ok(settling) => {
                if wanted.center != self.current.center {
                    let hidden = began.elapsed() + settling;
                    self.unsettled = Some((hidden.as_secs_f64() * wanted.rate) as usize);
                }
                self.current = wanted;
                Ok(None)
            }
            Err(cause) => {
                let mut newest = self.tuner.wanted();
                if *newest == wanted {
                    *newest = self.current;
                }
                drop(newest);

                link.retune(self.current)?;
                Ok(Some(Notice::Refused { cause }))
            }
        }
    }

    /// Blanks those of `samples` that may be of the old band. If the new band starts among them, returns where.
    pub fn hide(&mut self, samples: &mut Batch) -> Option<(usize, Notice)> {
        let unsettled = self.unsettled.take()?;
        let hidden = unsettled.min(samples.len());
        samples.hide(hidden);

        if hidden < unsettled {
            self.unsettled = Some(unsettled - hidden);
            return None;
        }
        Some((hidden, Notice::Tuned { center: self.current.center.round() as u64 }))
    }
}
