//! Pauses between attempts to reach a server.

use std::time::Duration;

use p25flow_blocks::runtime::{Fault, Part};

const FIRST: Duration = Duration::from_secs(1);
const LONGEST: Duration = Duration::from_secs(60);
const OUTAGE: &str = "outage";

/// Doubles the pause at each failure, and reports the outage while it lasts.
pub(super) struct BackOff {
    server: Part,
    pause: Duration,
}

impl BackOff {
    pub(super) fn new(server: Part) -> Self {
        Self { server, pause: FIRST }
    }

    /// Returns the pause before the next attempt.
    pub(super) fn fail(&mut self, cause: &str, remedy: &str) -> Duration {
        self.server.fault(OUTAGE, Fault::failed(format!("{cause}; trying again"), remedy));

        let next = LONGEST.min(2 * self.pause);
        std::mem::replace(&mut self.pause, next)
    }

    pub(super) fn succeed(&mut self) {
        self.pause = FIRST;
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
