//! What a P25 carrier that nobody has claimed turns out to be.

use std::collections::VecDeque;

use crate::{
    messages::Message,
    site::{Site, SiteSummary},
    stream::{Event, Heard, SignallingKind, Time},
};

/// Events from this long before the first voice are kept with it.
const BEFORE_VOICE: Time = Time::from_millis(1000);
/// More than the longest wait for a verdict brings.
const MOST_HELD: usize = 1024;
/// A tick this long after the last data unit may describe noise.
const FRESH: Time = Time::from_millis(300);

/// Gathers evidence from one carrier, and holds its events until it is known whose they are.
#[derive(Debug)]
pub(super) struct Trial {
    pub(super) opened: Time,
    pub(super) nac: Option<u16>,
    /// The number and frequency of its system, once it has been taken for a conventional channel.
    pub(super) channel: Option<(u8, u64)>,
    /// Whether its events go out as they come.
    pub(super) is_passing: bool,
    pub(super) is_inverted: bool,
    pub(super) has_timeslots: bool,
    /// Whether it has sent what only a control channel sends. A radio's single trunking blocks are not that.
    pub(super) is_control: bool,
    site: Site,
    held: VecDeque<Event>,
    first_voice: Option<Time>,
    /// Whether signalling that passed its check has described the voice.
    is_vouched_for: bool,
    last_unit: Option<Time>,
    error_sum: f64,
    error_count: u32,
}

impl Trial {
    pub(super) fn new(opened: Time) -> Self {
        Self {
            opened,
            nac: None,
            channel: None,
            is_passing: false,
            is_inverted: false,
            has_timeslots: false,
            is_control: false,
            site: Site::new(&[]),
            held: VecDeque::new(),
            first_voice: None,
            is_vouched_for: false,
            last_unit: None,
            error_sum: 0.0,
            error_count: 0,
        }
    }

    /// Learns from an event.
    pub(super) fn hear(&mut self, event: &Event) {
        self.has_timeslots |= event.slot.is_some();
        let is_fresh = self.last_unit.is_some_and(|last| event.time < last + FRESH);

        match &event.heard {
            Heard::Nac(nac) => {
                self.nac = Some(*nac);
                self.last_unit = Some(event.time);
            }
            Heard::Tick(signal) if signal.modulation.is_some() && is_fresh => {
                self.error_sum += f64::from(signal.frequency_error);
                self.error_count = self.error_count.saturating_add(1);
                self.is_inverted = signal.inverted;
            }
            Heard::Message { message, via, certain: true } => self.hear_message(event.time, message, *via),
            _ => {}
        }
    }

    fn hear_message(&mut self, time: Time, message: &Message, via: SignallingKind) {
        match via {
            SignallingKind::Tsbk | SignallingKind::Packet | SignallingKind::Lcch => {
                self.is_control |= message.is_site_fact();
                self.site.hear(time, message, &mut Vec::new());
            }
            SignallingKind::Header | SignallingKind::LinkControl | SignallingKind::EncryptionSync => {
                self.is_vouched_for = true;
            }
            _ => {}
        }
    }

    /// Keeps an event for later.
    pub(super) fn hold(&mut self, event: &Event) {
        if matches!(event.heard, Heard::Voice(_)) {
            self.first_voice.get_or_insert(event.time);
        }

        self.held.push_back(*event);
        let start = self.first_voice.unwrap_or(event.time) - BEFORE_VOICE;
        while self.held.len() > MOST_HELD || self.held.front().is_some_and(|oldest| oldest.time < start) {
            self.held.pop_front();
        }
    }

    /// When the voice that is held began, if there is no doubt that it is voice.
    pub(super) fn voice_since(&self) -> Option<Time> {
        self.first_voice.filter(|_| self.is_vouched_for)
    }

    /// Gives up the events that are held.
    pub(super) fn release(&mut self) -> VecDeque<Event> {
        self.first_voice = None;
        self.is_vouched_for = false;
        std::mem::take(&mut self.held)
    }

    /// How many hertz above its tuning the carrier is.
    pub(super) fn error(&self) -> f64 {
        self.error_sum / f64::from(self.error_count.max(1))
    }

    /// What it has said of its site.
    pub(super) fn summary(&self) -> SiteSummary {
        self.site.summary()
    }
}
