//! Following data grants with what voice leaves over: no radio is tuned for them, and no search is made.

use std::collections::BTreeMap;

use super::{
    Advice, Site,
    advice::Adviser,
    carriers::Carriers,
    tunings::{BEFORE_GRANT, MOST_CARRIERS, Role, Tuning},
};
use crate::{
    messages::{Channel, Message},
    stream::{Event, Heard, Time},
};

/// A radio waits on its data channel for more packets, which need no new grant.
const LINGER: Time = Time::from_millis(12_000);
/// Each costs as much CPU as a voice carrier, and a site has few.
const MOST_CHANNELS: usize = 8;

#[derive(Debug, Default)]
pub(super) struct DataChannels {
    pub(super) is_wanted: bool,
    /// Channels that are granted but not yet received, and when.
    waiting: Vec<(Channel, Time)>,
    /// The frequencies that are received for their data.
    followed: Vec<u64>,
    /// When each was last left, by its band's clock, so that going back for voice repeats no packet.
    left: BTreeMap<u64, Time>,
}

/// Whether `event` is packet data.
pub(super) fn is_data(event: &Event) -> bool {
    matches!(event.heard, Heard::Packet(_) | Heard::Datagram(_) | Heard::Data(_))
}

fn granted_channel(message: &Message) -> Option<Channel> {
    match *message {
        // Radios go there with no grant.
        Message::DataChannel { channel, autonomous: true, .. } if channel != Channel::NONE => Some(channel),
        _ => message.data_call()?.channel,
    }
}

impl DataChannels {
    /// Takes a message of the control channel.
    pub(super) fn hear_control(&mut self, time: Time, message: &Message) {
        let Some(channel) = granted_channel(message).filter(|_| self.is_wanted) else { return };

        let is_new = self.waiting.iter().all(|waiting| waiting.0 != channel);
        if is_new && self.waiting.len() < MOST_CHANNELS {
            self.waiting.push((channel, time));
        }
    }

    /// Receives the granted channels that can be had at `now`. The others wait for a band plan or a radio.
    pub(super) fn advance(&mut self, now: Time, site: &Site, carriers: &mut Carriers, adviser: &mut Adviser) {
        for (channel, granted) in std::mem::take(&mut self.waiting) {
            let frequency = site.frequency_of(channel);
            let span = granted - BEFORE_GRANT..now + LINGER;
            let tuning = frequency.and_then(|frequency| carriers.tuning(frequency, Role::Trusted, span, site));

            match tuning.filter(|tuning| self.costs_no_voice(tuning, carriers)) {
                Some(tuning) => self.follow(tuning, carriers, adviser),
                None if now <= granted + Site::GRANT_WAIT => self.waiting.push((channel, granted)),
                None => {}
            }
            if let (Some(frequency), None) = (frequency, tuning) {
                adviser.once(Advice::DataOutOfBand(frequency));
            }
        }
    }

    fn costs_no_voice(&self, tuning: &Tuning, carriers: &Carriers) -> bool {
        // A later call would take a mistuned carrier for its own, and not search.
        let is_calibrated = tuning.band == carriers.tunings.control_band || carriers.calibration.is_known(tuning.band);
        let has_room = self.followed.len() < MOST_CHANNELS && carriers.tunings.open.len() < MOST_CARRIERS / 2;
        carriers.tunings.has(tuning.frequency, Role::Trusted) || is_calibrated && has_room
    }

    fn follow(&mut self, tuning: Tuning, carriers: &mut Carriers, adviser: &mut Adviser) {
        if carriers.trust(tuning, adviser).is_some() && !self.followed.contains(&tuning.frequency) {
            self.followed.push(tuning.frequency);
        }
    }

    /// Whether `event` of `frequency` has been passed on before.
    pub(super) fn is_repeat(&self, frequency: u64, event: &Event) -> bool {
        is_data(event) && self.left.get(&frequency).is_some_and(|&left| event.time < left)
    }

    /// Keeps carrier `number` for as long as the site's own `events` on it hold packets.
    pub(super) fn hear(&self, number: u64, events: &[Event], carriers: &mut Carriers) {
        let Some(packet) = events.iter().rfind(|event| is_data(event)) else { return };
        let Some(tuning) = carriers.tunings.open.get_mut(&number) else { return };

        if self.followed.contains(&tuning.frequency) {
            tuning.wanted_until = tuning.wanted_until.max(packet.time + LINGER);
        }
    }

    /// Reception of `tuning` stopped at `now`.
    pub(super) fn close(&mut self, tuning: &Tuning, now: Time, carriers: &mut Carriers) {
        let Some(place) = self.followed.iter().position(|&frequency| frequency == tuning.frequency) else { return };
        self.followed.remove(place);

        // Speech may have begun here ahead of its grant, and must still be received from its start.
        if !tuning.check.is_granted() {
            carriers.tunings.forget_closing(tuning.frequency);
            self.left.retain(|_, left| *left + LINGER > now);
            self.left.insert(tuning.frequency, now);
        }
    }
}
