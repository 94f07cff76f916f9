//! The numbers that tell one site from every other.

use crate::messages::Message;

/// A site's WACN, system, RFSS and site number, as far as they have been heard.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Address {
    pub(super) wacn: Option<u32>,
    pub(super) system: Option<u16>,
    /// The RF subsystem, and the site within it.
    pub(super) place: Option<(u8, u8)>,
}

impl Address {
    /// The parts that `message` gives, if it is a status broadcast.
    pub(super) fn of(message: &Message) -> Option<Self> {
        match *message {
            Message::NetworkStatus { wacn, system, .. } => {
                Some(Self { wacn: Some(wacn), system: Some(system), place: None })
            }
            Message::RfssStatus { system, rfss, site, .. } => {
                Some(Self { wacn: None, system, place: Some((rfss, site)) })
            }
            _ => None,
        }
    }

    pub(super) fn is_whole(self) -> bool {
        self.wacn.is_some() && self.system.is_some() && self.place.is_some()
    }

    /// Takes the parts that `newer` has.
    pub(super) fn update(&mut self, newer: Self) {
        self.wacn = newer.wacn.or(self.wacn);
        self.system = newer.system.or(self.system);
        self.place = newer.place.or(self.place);
    }

    /// Whether it has every part that `other` has, and the same.
    pub(super) fn bears_out(self, other: Self) -> bool {
        let mut joined = self;
        joined.update(other);
        joined == self
    }

    pub(super) fn contradicts(self, other: Self) -> bool {
        differ(self.wacn, other.wacn) || differ(self.system, other.system) || differ(self.place, other.place)
    }
}

/// Whether both are known, and not the same.
pub(super) fn differ<T: PartialEq>(one: Option<T>, other: Option<T>) -> bool {
    one.zip(other).is_some_and(|(one, other)| one != other)
}
