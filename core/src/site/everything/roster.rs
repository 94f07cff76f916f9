//! Giving numbers to the systems that are found.

use crate::stream::{Event, FoundSystem, Heard, SystemKind, Time};

/// A number is not given away until its system's last call has long been through every output.
const LONG_GONE: Time = Time::from_millis(60_000);

#[derive(Debug)]
pub(super) struct Roster {
    /// The numbers below this are those of named systems.
    first: usize,
    /// Each number's system, and when that was last on the air.
    systems: Vec<(SystemKind, Time)>,
}

impl Roster {
    pub(super) fn new(first: usize) -> Self {
        Self { first, systems: Vec::new() }
    }

    /// Notes that a system is on the air. Returns its number, if it has one.
    pub(super) fn touch(&mut self, kind: SystemKind, now: Time) -> Option<u8> {
        let index = self.systems.iter().position(|(known, _)| *known == kind)?;
        self.systems[index].1 = now;
        u8::try_from(self.first + index).ok()
    }

    /// The number of a system on `frequency`, which is announced if it is new. `None` if all are in use.
    pub(super) fn enrol(
        &mut self,
        found: FoundSystem,
        frequency: u64,
        now: Time,
        output: &mut Vec<Event>,
    ) -> Option<u8> {
        if let Some(number) = self.touch(found.kind, now) {
            return Some(number);
        }

        if self.first + self.systems.len() <= usize::from(u8::MAX) {
            self.systems.push((found.kind, now));
        } else {
            let quietest = self.systems.iter_mut().min_by_key(|(_, last_heard)| *last_heard);
            *quietest.filter(|(_, last_heard)| now > *last_heard + LONG_GONE)? = (found.kind, now);
        }

        let system = self.touch(found.kind, now)?;
        output.push(Event { system, frequency: Some(frequency), ..Event::new(now, None, Heard::SystemFound(found)) });
        Some(system)
    }
}
