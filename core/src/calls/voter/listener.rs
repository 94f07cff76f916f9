//! Cutting one channel's voice into receptions.

use super::{
    clock::{Moment, millis},
    membership::NetworkId,
    network::Network,
    reception::Reception,
};
use crate::{
    calls::{
        edges::{Edge, Edges, PAUSE, SILENCE, TICK_LEAD},
        gate::Gate,
    },
    messages::{AliasAssembler, Message, VoiceUser},
    stream::{Boundary, Event, Heard, Signal, Time, VoiceFrame},
};

/// Voice that comes later than this after its header has lost its first frames.
const AFTER_HEADER: Time = Time::from_millis(200);
/// A channel that has carried nothing for this long is forgotten.
const IDLE: Moment = millis(8000);

/// Follows one logical channel of one site. Its own [`Gate`] says which frames are clear, as if it were the only site.
#[derive(Debug)]
pub(super) struct Listener {
    network: NetworkId,
    gate: Gate,
    aliases: AliasAssembler,
    signal: Signal,
    edges: Edges,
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
            edges: Edges::default(),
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
        let now = self.through_gate(network, |gate, labelled| gate.advance(now, labelled)).unwrap_or(now);

        if signal.modulation.is_some() {
            self.signal = signal;
        }
        let Some(reception) = self.open_reception(network) else { return };
        reception.signal = self.signal;
        if now > self.voice_end + SILENCE + TICK_LEAD {
            self.end_transmission(network);
        }
    }

    pub(super) fn close(&mut self, network: &mut Network) {
        self.through_gate(network, Gate::reset);
        self.end_transmission(network);
        self.release(network);
    }

    fn through_gate<T>(&mut self, network: &mut Network, step: impl FnOnce(&mut Gate, &mut Vec<Event>) -> T) -> T {
        let mut labelled = Vec::new();
        let result = step(&mut self.gate, &mut labelled);

        for event in &labelled {
            self.take(event, network);
        }
        result
    }

    fn take(&mut self, event: &Event, network: &mut Network) {
        match self.edges.find(event) {
            Some(Edge::Boundary(boundary)) => self.take_boundary(event.time, boundary, network),
            Some(Edge::OtherTalker) => self.end_transmission(network),
            None => {}
        }
        if self.edges.pass(event)
            && let Some(reception) = self.open_reception(network)
        {
            reception.heard = self.edges.user();
        }

        match &event.heard {
            Heard::Voice(frame) => self.take_voice(event, frame, network),
            Heard::Message { message, certain: true, .. } => self.take_alias(message, network),
            _ => {}
        }
    }

    fn open_reception<'a>(&self, network: &'a mut Network) -> Option<&'a mut Reception> {
        network.reception(self.reception?).filter(|reception| reception.is_open)
    }

    fn take_grant(&mut self, grant: VoiceUser, network: &mut Network) {
        self.grant = Some(grant.updating(self.grant));

        if let Some(reception) = self.open_reception(network) {
            reception.grant = reception.grant.or(self.grant);
        }
    }

    fn take_voice(&mut self, event: &Event, frame: &VoiceFrame, network: &mut Network) {
        let follows_on = event.time < self.voice_end + PAUSE;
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
        reception.heard = self.edges.user();
        reception.grant = self.grant;
        reception.has_start = self.header.take().is_some_and(|header| event.time < header + AFTER_HEADER);
        reception.push(frame, event.errors);

        self.reception = Some(reception.id);
        network.add(reception);
    }

    fn take_boundary(&mut self, time: Time, boundary: Boundary, network: &mut Network) {
        if let Some(reception) = self.open_reception(network) {
            reception.has_end = boundary != Boundary::Start && time < self.voice_end + PAUSE;
        }
        self.end_transmission(network);

        self.header = (boundary == Boundary::Start).then_some(time);
        if boundary == Boundary::Release {
            self.release(network);
        }
    }

    fn take_alias(&mut self, message: &Message, network: &mut Network) {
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
        self.edges = Edges::default();
    }

    fn release(&mut self, network: &mut Network) {
        if let Some(hold) = self.hold.take() {
            network.end_hold(hold);
        }
    }
}
