//! Pauses between attempts to reach a server.

use std::time::Duration;

use p25flow_blocks::runtime::{Fault, Part};

const FIRST: Duration = Duration::from_secs(1);
const LONGEST: Duration = Duration::from_secs(60);
const OUTAGE: &str = "outage";

/// The pause after a failure that has had so many `earlier` ones in a row before it. It doubles each time.
pub(super) fn pause_after(earlier: u32) -> Duration {
    LONGEST.min(FIRST * 2_u32.saturating_pow(earlier))
}

/// Counts failures, and reports the outage while it lasts.
pub(super) struct BackOff {
    server: Part,
    failures: u32,
}

impl BackOff {
    pub(super) fn new(server: Part) -> Self {
        Self { server, failures: 0 }
    }

    /// Returns the pause before the next attempt.
    pub(super) fn fail(&mut self, cause: &str, remedy: &str) -> Duration {
        self.server.fault(OUTAGE, Fault::failed(format!("{cause}; trying again"), remedy));

        self.failures = self.failures.saturating_add(1);
        pause_after(self.failures - 1)
    }

    pub(super) fn succeed(&mut self) {
        self.failures = 0;
        self.server.mend(OUTAGE);
    }
}

#[cfg(test)]
mod tests {
    use p25flow_blocks::runtime::{Health, PartKind};

    use super::*;

    #[test]
    fn pauses_double_up_to_a_minute_and_start_over_after_a_success() {
        let mut back_off = BackOff::new(Health::default().add(PartKind::Feed, "server"));
        assert_eq!([(); 8].map(|()| back_off.fail("down", "wait").as_secs()), [1, 2, 4, 8, 16, 32, 60, 60]);
        back_off.succeed();
        assert_eq!(back_off.fail("down", "wait"), FIRST);
    }
}
