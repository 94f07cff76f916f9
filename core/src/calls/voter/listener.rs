//! Cutting one channel's voice into receptions.

use super::{
    clock::{Moment, millis},
    membership::NetworkId,
    network::Network,
    reception::Reception,
};
use crate::{
    calls::gate::Gate,
    messages::{AliasAssembler, Message, VoiceUser},
    stream::{Boundary, Event, Heard, Signal, Time, VoiceFrame},
};

/// Voice that comes later than this after its header has lost its first frames.
const AFTER_HEADER: Time = Time::from_millis(200);
/// The same for a terminator and the last frames. The gate fills longer gaps within a transmission.
const AFTER_VOICE: Time = Time::from_millis(150);
/// No transmission resumes after this long, counted by ticks, which run ahead of frames.
const LONGEST_HOLE: Time = Time::from_millis(3700);
/// A channel that has carried nothing for this long is forgotten.
const IDLE: Moment = millis(8000);

/// Follows one logical channel of one site. Its own [`Gate`] says which frames are clear, as if it were the only site.
#[derive(Debug)]
pub(super) struct Listener {
    network: NetworkId,
    gate: Gate,
    aliases: AliasAssembler,
    signal: Signal,
    user: Option<VoiceUser>,
    /// The latest grant, until a transmission has used it.
    grant: Option<VoiceUser>,
    /// When a transmission was last announced.
    header: Option<Time>,
    /// When the latest frame ended.
    voice_end: Time,
    /// The latest reception, also once it is closed, since an alias often comes in hang time.
    reception: Option<u64>,
    hold: Option<u64>,
    woken_at: Moment,
}

impl Listener {
    pub(super) fn new(network: NetworkId) -> Self {
        Self {
            network,
            gate: Gate::default(),
            aliases: AliasAssembler::default(),
            signal: Signal::default(),
            user: None,
            grant: None,
            header: None,
            voice_end: Time(0),
            reception: None,
            hold: None,
            woken_at: 0,
        }
    }

    /// Whether `event` shows that its channel is in use for voice.
    pub(super) fn is_woken_by(event: &Event) -> bool {
        match &event.heard {
            Heard::Voice(_) | Heard::Boundary(_) | Heard::Grant(_) => true,
            Heard::Message { message, .. } => message.voice_user().is_some() || message.encryption().is_some(),
            _ => false,
        }
    }

    pub(super) fn network(&self) -> NetworkId {
        self.network
    }

    pub(super) fn wake(&mut self, now: Moment) {
        self.woken_at = now;
    }

    pub(super) fn is_idle(&self, now: Moment) -> bool {
        now > self.woken_at + IDLE
    }

    pub(super) fn hear(&mut self, event: &Event, network: &mut Network) {
        match event.heard {
            Heard::Grant(grant) => self.take_grant(grant, network),
            Heard::Voice(_) | Heard::Boundary(_) | Heard::Message { .. } => {
                self.through_gate(network, |gate, labelled| gate.take(event, labelled));
            }
            _ => {}
        }
    }

    pub(super) fn tick(&mut self, now: Time, signal: Signal, network: &mut Network) {
        self.through_gate(network, |gate, labelled| _ = gate.advance(now, labelled));

        if signal.modulation.is_some() {
            self.signal = signal;
        }
        let Some(reception) = self.open_reception(network) else { return };
        reception.signal = self.signal;
        if now > self.voice_end + LONGEST_HOLE {
            self.end_transmission(network);
        }
    }

    pub(super) fn close(&mut self, network: &mut Network) {
        self.through_gate(network, Gate::reset);
        self.end_transmission(network);
        self.release(network);
    }

    fn through_gate(&mut self, network: &mut Network, step: impl FnOnce(&mut Gate, &mut Vec<Event>)) {
        let mut labelled = Vec::new();
        step(&mut self.gate, &mut labelled);

        for event in &labelled {
            match &event.heard {
                Heard::Voice(frame) => self.take_voice(event, frame, network),
                Heard::Boundary(boundary) => self.take_boundary(event.time, *boundary, network),
                Heard::Message { message, certain: true, .. } => self.take_message(message, network),
                _ => {}
            }
        }
    }

    fn open_reception<'a>(&self, network: &'a mut Network) -> Option<&'a mut Reception> {
        network.reception(self.reception?).filter(|reception| reception.is_open)
    }

    fn take_grant(&mut self, grant: VoiceUser, network: &mut Network) {
        // An update repeats a grant without its talker.
        let earlier = self.grant.filter(|earlier| earlier.target == grant.target).unwrap_or(grant);
        self.grant = Some(VoiceUser { source: grant.source.or(earlier.source), ..grant });

        if let Some(reception) = self.open_reception(network) {
            reception.grant = reception.grant.or(self.grant);
        }
    }

    fn take_voice(&mut self, event: &Event, frame: &VoiceFrame, network: &mut Network) {
        let follows_on = event.time < self.voice_end + AFTER_VOICE;
        self.voice_end = event.time + Time::VOICE_FRAME;

        if let Some(reception) = self.open_reception(network) {
            if follows_on && reception.accepts(frame) {
                return reception.push(frame, event.errors);
            }
            reception.is_open = false;
        }
        if frame.is_lost() {
            return;
        }

        let hold = *self.hold.get_or_insert_with(|| network.begin_hold());
        let mut reception = Reception::new(network.new_id(), hold, event, frame.codec);
        reception.signal = self.signal;
        reception.heard = self.user;
        reception.grant = self.grant;
        reception.has_start = self.header.take().is_some_and(|header| event.time < header + AFTER_HEADER);
        reception.push(frame, event.errors);

        self.reception = Some(reception.id);
        network.add(reception);
    }

    fn take_boundary(&mut self, time: Time, boundary: Boundary, network: &mut Network) {
        if let Some(reception) = self.open_reception(network) {
            reception.has_end = boundary != Boundary::Start && time < self.voice_end + AFTER_VOICE;
        }
        self.end_transmission(network);

        self.header = (boundary == Boundary::Start).then_some(time);
        if boundary == Boundary::Release {
            self.release(network);
        }
    }

    fn take_message(&mut self, message: &Message, network: &mut Network) {
        if let Some(user) = message.voice_user().filter(|user| user.target != 0) {
            if self.user.is_some_and(|old| old.is_other_than(user)) {
                self.end_transmission(network);
            }
            self.user = Some(user.filled_from(self.user));

            if let Some(reception) = self.open_reception(network) {
                reception.heard = self.user;
            }
        }

        if let Some(alias) = self.aliases.push(message)
            && let Some(reception) = self.reception.and_then(|id| network.reception(id))
            && self.aliases.may_name(reception.heard.and_then(|user| user.source))
        {
            reception.alias = Some(alias);
        }
    }

    fn end_transmission(&mut self, network: &mut Network) {
        if let Some(reception) = self.open_reception(network) {
            reception.is_open = false;
            self.grant = self.grant.filter(|&grant| Some(grant) != reception.grant);
        }
        self.user = None;
    }

    fn release(&mut self, network: &mut Network) {
        if let Some(hold) = self.hold.take() {
            network.end_hold(hold);
        }
    }
}
