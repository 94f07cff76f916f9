//! The count of calls that were granted and not received.

use std::fmt;

use p25flow_core::stream::{Event, Heard, MissCause};

use crate::wording;

/// How many calls were missed and where, and what would have caught them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Missed {
    calls: u64,
    /// The lowest and the highest of their frequencies.
    span: Option<(u64, u64)>,
    cause: Option<MissCause>,
}

impl Missed {
    pub fn count(&mut self, event: &Event) {
        let Heard::Missed { cause, .. } = event.heard else { return };
        self.calls += 1;
        self.cause = Some(cause);

        if let Some(frequency) = event.frequency {
            let (lowest, highest) = self.span.unwrap_or((frequency, frequency));
            self.span = Some((lowest.min(frequency), highest.max(frequency)));
        }
    }

    pub fn calls(&self) -> u64 {
        self.calls
    }

    /// What would have caught them, if there were any.
    pub fn advice(&self) -> Option<String> {
        let remedy = wording::apply(self.cause?.remedy());
        let (lowest, highest) = self.span?;
        let megahertz = |hertz: u64| hertz as f64 / 1e6;

        if lowest == highest {
            return Some(format!("for {} MHz, {remedy}", megahertz(lowest)));
        }
        Some(format!("for {} to {} MHz, {remedy}", megahertz(lowest), megahertz(highest)))
    }
}

impl fmt::Display for Missed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} call{}", self.calls, if self.calls == 1 { "" } else { "s" })?;
        self.advice().map_or(Ok(()), |advice| write!(f, "; {advice}"))
    }
}
