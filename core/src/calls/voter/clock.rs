//! One time for carriers whose radios count from different moments, and at slightly different rates.

use std::collections::BTreeMap;

use crate::stream::{ChannelId, Event, Time};

/// An instant on the voter's clock, or a span, in samples. Unlike a [`Time`], it may be negative.
pub(super) type Moment = i64;

pub(super) const fn moment(time: Time) -> Moment {
    time.0 as Moment
}

pub(super) const fn millis(count: u64) -> Moment {
    moment(Time::from_millis(count))
}

/// Carriers that share a clock stay this close together.
const JITTER: Moment = millis(400);
/// A new carrier is received from before its grant, by less than this.
const CATCH_UP: Moment = millis(2200);
/// What a carrier that has fallen behind is moved by at each tick. It is little, since the delay may pass.
const NUDGE: Moment = millis(2);
/// A carrier that is silent for this long, or whose time jumps by as much, starts afresh.
const BREAK: Moment = millis(5000);

/// Follows the carrier that is furthest ahead. Where all carriers share a clock, it is that clock.
#[derive(Debug, Default)]
pub(super) struct Clock {
    now: Moment,
    carriers: BTreeMap<ChannelId, Carrier>,
}

#[derive(Debug)]
struct Carrier {
    system: u8,
    /// What turns its time into the voter's.
    offset: Moment,
    /// Its first and latest times, by its own clock.
    first: Moment,
    latest: Moment,
    /// The voter's time at each of those.
    opened_at: Moment,
    heard_at: Moment,
    /// Whether it has reached the present, and so may move the voter's time on.
    has_caught_up: bool,
}

fn carrier_of(channel: ChannelId) -> ChannelId {
    *channel.carrier().start()
}

impl Clock {
    pub(super) fn now(&self) -> Moment {
        self.now
    }

    /// The voter's time for a `time` on `channel`, while its carrier is received.
    pub(super) fn convert(&self, channel: ChannelId, time: Time) -> Option<Moment> {
        self.carriers.get(&carrier_of(channel)).map(|carrier| moment(time) + carrier.offset)
    }

    pub(super) fn hear(&mut self, event: &Event) {
        let key = carrier_of(event.channel());
        let time = moment(event.time);

        let known = self.carriers.remove(&key).filter(|carrier| (time - carrier.latest).abs() < BREAK);
        let mut carrier = known.unwrap_or_else(|| self.open(event.system, time));
        if time > carrier.latest {
            self.advance(&mut carrier, time);
        }
        self.carriers.insert(key, carrier);
    }

    pub(super) fn forget(&mut self, channel: ChannelId) {
        self.carriers.remove(&carrier_of(channel));
    }

    pub(super) fn forget_silent_carriers(&mut self) {
        self.carriers.retain(|_, carrier| self.now < carrier.heard_at + BREAK);
    }

    fn open(&mut self, system: u8, time: Moment) -> Carrier {
        let is_alone = self.carriers.is_empty();
        if is_alone {
            self.now = self.now.max(time);
        }

        // A site's carriers mostly come from one radio.
        let sisters = self.carriers.values().filter(|carrier| carrier.system == system);
        let likely = sisters.min_by_key(|carrier| carrier.opened_at).map_or(0, |carrier| carrier.offset);
        let fits = (-JITTER..CATCH_UP).contains(&(self.now - time - likely));

        Carrier {
            system,
            offset: if fits { likely } else { self.now - time },
            first: time,
            latest: time,
            opened_at: self.now,
            heard_at: self.now,
            has_caught_up: is_alone,
        }
    }

    fn advance(&mut self, carrier: &mut Carrier, time: Moment) {
        let behind = self.now - time - carrier.offset;

        if carrier.has_caught_up {
            if behind > JITTER {
                carrier.offset += NUDGE;
            }
            self.now = self.now.max(time + carrier.offset);
        } else {
            carrier.has_caught_up = self.now > carrier.opened_at + JITTER || time > carrier.first + CATCH_UP;
            if behind < -JITTER || carrier.has_caught_up && behind > JITTER {
                carrier.offset += behind;
            }
        }

        carrier.latest = time;
        carrier.heard_at = self.now;
    }
}
