//! Making one call of the copies that several sites carry.
//!
//! A `Listener` cuts each channel's voice into `Reception`s: one site's copy of one transmission. The `Network` lays
//! those that belong together side by side in a `Turn`, and strings turns into a `Vote`, which is one call.

mod alignment;
mod clock;
mod listener;
mod membership;
mod network;
mod reception;
mod turn;
mod vote;

use std::collections::BTreeMap;

use clock::{Clock, Moment, millis};
use listener::Listener;
use membership::{Membership, NetworkId};
use network::Network;

use crate::stream::{ChannelId, Event, Heard, Signal, Stage, Time};

/// Copies are compared, and frames given out, this often.
const STEP: Moment = millis(100);
/// A time by which everything is due.
const END_OF_TIME: Moment = Moment::MAX / 2;

/// Gives a call once, however many sites of a network carry it, with each frame from the copy that has it best.
///
/// It goes before the [`Vocoder`](super::Vocoder). Each event's `system` is a site. The voice of a site that shares a
/// network with another comes out [`DELAY`](Self::DELAY) later, marked with a [`vote`](Event::vote). Every other event
/// passes at once.
#[derive(Debug)]
pub struct Voter {
    membership: Membership,
    clock: Clock,
    listeners: BTreeMap<ChannelId, Listener>,
    networks: BTreeMap<NetworkId, Network>,
    next_step: Moment,
    latest_vote: u16,
}

impl Voter {
    /// How long a frame waits for its other copies.
    pub const DELAY: Time = vote::DELAY;

    /// A voter for systems whose `networks` have these names, in order; an empty name is no network. With
    /// `by_identity`, systems without one share a network once they announce the same WACN and system.
    pub fn new(networks: &[String], by_identity: bool) -> Self {
        Self {
            membership: Membership::new(networks, by_identity),
            clock: Clock::default(),
            listeners: BTreeMap::new(),
            networks: BTreeMap::new(),
            next_step: 0,
            latest_vote: 0,
        }
    }

    fn take(&mut self, event: &Event, network: NetworkId, output: &mut Vec<Event>) {
        if !matches!(event.heard, Heard::Voice(_)) {
            output.push(*event);
        }

        match event.heard {
            Heard::Tick(signal) => self.take_tick(event, signal),
            _ => self.listen(event, network),
        }

        if self.networks.get(&network).is_some_and(Network::is_overfull) {
            self.finish(output);
        } else if self.clock.now() >= self.next_step {
            self.next_step = self.clock.now() + STEP;
            self.step(self.clock.now(), output);
        }
    }

    fn take_tick(&mut self, tick: &Event, signal: Signal) {
        if signal.is_closed() {
            self.clock.forget(tick.channel());
        } else {
            self.clock.hear(tick);
        }

        for (_, listener) in self.listeners.range_mut(tick.channel().carrier()) {
            listener.tick(tick.time, signal, self.networks.entry(listener.network()).or_default());
        }
    }

    fn listen(&mut self, event: &Event, network: NetworkId) {
        if matches!(event.heard, Heard::Voice(_)) {
            self.clock.hear(event);
        }

        let channel = event.channel();
        if Listener::is_woken_by(event) {
            let listener = self.listeners.entry(channel).or_insert_with(|| Listener::new(network));
            listener.wake(self.clock.now());
        }
        if let Some(listener) = self.listeners.get_mut(&channel) {
            listener.hear(event, self.networks.entry(listener.network()).or_default());
        }
    }

    fn step(&mut self, now: Moment, output: &mut Vec<Event>) {
        for (_, mut listener) in self.listeners.extract_if(.., |_, listener| listener.is_idle(now)) {
            listener.close(self.networks.entry(listener.network()).or_default());
        }

        for network in self.networks.values_mut() {
            network.place_receptions(now, &self.clock);
            network.give(now, &mut self.latest_vote, output);
        }
        self.clock.forget_silent_carriers();
    }
}

impl Stage for Voter {
    type Input = Event;
    type Output = Event;

    fn process(&mut self, input: &[Event], output: &mut Vec<Event>) {
        if self.membership.is_empty() {
            return output.extend_from_slice(input);
        }

        for event in input {
            match self.membership.network_of(event) {
                Some(network) => self.take(event, network, output),
                None => output.push(*event),
            }
        }
    }

    fn finish(&mut self, output: &mut Vec<Event>) {
        self.step(END_OF_TIME, output);
        self.networks.clear();
    }
}
