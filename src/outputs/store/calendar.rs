//! The date by which calls are aged, which a wrong clock cannot rush forward.

use std::time::{Duration, Instant, SystemTime};

/// A wall clock that gains more than this has been set.
const JUMP: Duration = Duration::from_secs(60);
/// How long a clock that was set forward must stay so before it is believed.
const PROBATION: Duration = Duration::from_secs(86_400);

/// One look at both of the computer's clocks.
#[derive(Clone, Copy)]
pub(super) struct Now {
    /// The one that is never set.
    pub(super) steady: Instant,
    pub(super) wall: SystemTime,
}

impl Now {
    pub(super) fn read() -> Self {
        Self { steady: Instant::now(), wall: SystemTime::now() }
    }
}

pub(super) struct Calendar {
    /// The last look that was believed.
    trusted: Now,
    doubted_since: Option<Instant>,
}

impl Calendar {
    pub(super) fn new(now: Now) -> Self {
        Self { trusted: now, doubted_since: None }
    }

    /// A clock that is set back is believed at once, since that deletes nothing.
    pub(super) fn date(&mut self, now: Now) -> SystemTime {
        let expected = self.trusted.wall + (now.steady - self.trusted.steady);

        if now.wall > expected + JUMP {
            let since = *self.doubted_since.get_or_insert(now.steady);
            if now.steady - since < PROBATION {
                return expected;
            }
        }

        *self = Self::new(now);
        now.wall
    }
}
