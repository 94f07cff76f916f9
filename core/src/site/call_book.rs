//! The calls that have been granted, received or not, and where the site's traffic lies.

use std::collections::BTreeMap;

use super::{Grant, recent::Recent, tunings::LINGER};
use crate::stream::{Boundary, Event, Heard, Time};

/// How long after a grant its call may still be on the air, if nothing of it has been heard.
const VOICE_WAIT: Time = Time::from_millis(2000);
/// How long a radio that has come late to a call waits for its voice.
const LATE_WAIT: Time = Time::from_millis(1000);
/// A call is taken to be over this long after its last voice or hang time.
const QUIET: Time = Time::from_millis(600);
/// What a frequency keeps of its traffic at each new call of the site.
const MEMORY: f64 = 0.995;
/// A frequency with less traffic than this is forgotten.
const LEAST_TRAFFIC: f64 = 0.05;
const MOST_CALLS: usize = 1024;

#[derive(Clone, Copy, Debug)]
pub(super) struct GrantedCall {
    /// The latest grant, with what only earlier ones said.
    pub(super) grant: Grant,
    /// Until when it is taken to be on the air.
    pub(super) until: Time,
    pub(super) is_encrypted: bool,
    pub(super) was_received: bool,
}

/// Its times are the site's.
#[derive(Debug, Default)]
pub(super) struct CallBook {
    /// By frequency and slot.
    calls: BTreeMap<(u64, Option<u8>), GrantedCall>,
    /// Calls on each frequency; older ones count for less.
    traffic: BTreeMap<u64, f64>,
    targets: Recent<u32, (), 1024>,
    /// Calls that ended without having been received.
    missed: Vec<GrantedCall>,
}

impl CallBook {
    pub(super) fn calls(&self) -> impl Iterator<Item = &GrantedCall> {
        self.calls.values()
    }

    pub(super) fn traffic(&self) -> &BTreeMap<u64, f64> {
        &self.traffic
    }

    /// Whether the site has lately granted a call to `target`.
    pub(super) fn knows(&self, target: u32) -> bool {
        self.targets.contains(target)
    }

    /// Takes a grant or an update. A call that `is_wanted` counts as traffic.
    pub(super) fn grant(&mut self, grant: Grant, is_wanted: bool) {
        let channel = (grant.frequency, grant.slot);
        let is_encrypted = grant.options.map(|options| options.encrypted());
        self.targets.hear(grant.time, grant.target, ());

        if let Some(call) = self.calls.get_mut(&channel).filter(|call| call.grant.is_same_call(&grant)) {
            let source = grant.source.or(call.grant.source);
            let options = grant.options.or(call.grant.options);
            call.grant = Grant { source, options, ..grant };
            call.until = call.until.max(grant.time + VOICE_WAIT);
            call.is_encrypted = is_encrypted.unwrap_or(call.is_encrypted);
            return;
        }
        if self.calls.len() >= MOST_CALLS {
            return;
        }

        let until = grant.time + VOICE_WAIT;
        let call = GrantedCall { grant, until, is_encrypted: is_encrypted == Some(true), was_received: false };
        let replaced = self.calls.insert(channel, call);
        self.missed.extend(replaced.filter(|call| !call.was_received));
        self.count_traffic(grant.frequency, is_wanted && !call.is_encrypted);
    }

    fn count_traffic(&mut self, frequency: u64, is_wanted: bool) {
        for calls in self.traffic.values_mut() {
            *calls *= MEMORY;
        }
        self.traffic.retain(|_, calls| *calls >= LEAST_TRAFFIC);

        // The site deals its channels out to all calls alike, so even an unwanted one shows where others may come.
        *self.traffic.entry(frequency).or_default() += if is_wanted { 1.0 } else { 0.1 };
    }

    /// The call of `grant` is being received at `now`.
    pub(super) fn receive(&mut self, grant: &Grant, now: Time) {
        if let Some(call) = self.calls.get_mut(&(grant.frequency, grant.slot)) {
            call.was_received = true;
            call.until = call.until.max(now + LATE_WAIT);
        }
    }

    /// Takes one of the site's own events on `frequency`, sent at `time`.
    pub(super) fn hear(&mut self, frequency: u64, event: &Event, time: Time) {
        let Some(call) = self.calls.get_mut(&(frequency, event.slot)) else { return };
        if time < call.grant.time {
            return;
        }

        match &event.heard {
            Heard::Boundary(Boundary::Release) => call.until = time,
            Heard::Voice(_) | Heard::Boundary(_) => call.until = time + QUIET,
            Heard::Message { message, certain: true, .. } => {
                if let Some(encryption) = message.encryption() {
                    call.is_encrypted = !encryption.is_clear();
                }
            }
            _ => {}
        }
    }

    /// Something that may be theirs keeps the calls on `frequency` alive at `time`.
    pub(super) fn prolong(&mut self, frequency: u64, time: Time) {
        for (_, call) in self.calls.range_mut((frequency, None)..=(frequency, Some(u8::MAX))) {
            call.until = call.until.max(time + QUIET);
        }
    }

    /// Closes the calls that are long over at `now`. Returns those that were never received.
    pub(super) fn expire(&mut self, now: Time) -> Vec<GrantedCall> {
        let over = self.calls.extract_if(.., |_, call| now > call.until + LINGER);
        self.missed.extend(over.map(|(_, call)| call).filter(|call| !call.was_received));
        std::mem::take(&mut self.missed)
    }
}
