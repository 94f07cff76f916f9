//! A carrier's claim to be the site's control channel. Its messages wait here until it is believed.

use std::collections::VecDeque;

use super::{
    Site,
    address::{Address, differ},
};
use crate::{
    messages::BandPlan,
    stream::{Event, Heard, SignallingKind, Time},
};

/// After a pause this long, another transmitter may be the one that is heard.
const BREAK: Time = Time::from_millis(300);
/// After a pause this long, nothing that the carrier has said counts any longer.
const SILENCE: Time = Time::from_millis(1000);
/// One status broadcast that names another site may be noise that passed its CRC.
const CONTRADICTIONS_OF_A_STRANGER: u32 = 2;
/// About three seconds of a control channel, within which a site sends both status broadcasts.
const MOST_HELD: usize = 256;
/// The trunking blocks that radios send between calls on a conventional channel.
const STRAY_OPCODES: [u8; 10] = [0x18, 0x19, 0x1A, 0x1C, 0x1D, 0x1F, 0x20, 0x23, 0x24, 0x27];

#[derive(Debug)]
pub(super) struct Claim {
    pub(super) nac: Option<u16>,
    /// What it has said of itself since the doubt arose.
    address: Address,
    /// All that it has announced while in doubt.
    announced: Site,
    /// When the first message of the present doubt came; `None` while it is believed.
    doubted_since: Option<Time>,
    contradictions: u32,
    last_signalling: Time,
    held: VecDeque<Event>,
}

impl Claim {
    pub(super) fn new(time: Time, band_plans: &[BandPlan]) -> Self {
        Self {
            nac: None,
            address: Address::default(),
            announced: Site::new(band_plans),
            doubted_since: Some(time),
            contradictions: 0,
            last_signalling: time,
            held: VecDeque::new(),
        }
    }

    /// Takes any event of the carrier, and compares it with the address that is `ours`.
    pub(super) fn hear(&mut self, event: &Event, ours: Address) {
        if let Heard::Nac(nac) = event.heard {
            if differ(self.nac, Some(nac)) {
                self.start_afresh(event.time);
            }
            self.nac = Some(nac);
        }

        if is_control_signalling(event) {
            let pause = event.time - self.last_signalling;
            let has_verdict = self.is_believed() || self.contradictions > 0;
            if pause > SILENCE || pause > BREAK && has_verdict {
                self.start_afresh(event.time);
            }
            self.last_signalling = event.time;
        }

        if is_trunking(event) {
            self.compare(event, ours);
            self.hold(event);
        }
    }

    fn compare(&mut self, event: &Event, ours: Address) {
        let Heard::Message { message, certain: true, .. } = &event.heard else { return };
        if !self.is_believed() && message.is_site_fact() {
            self.announced.hear(event.time, message, &mut Vec::new());
        }

        let Some(heard) = Address::of(message) else { return };
        if heard.contradicts(ours) {
            self.doubted_since.get_or_insert(event.time);
            self.contradictions = self.contradictions.saturating_add(1);
            self.address = Address::default();
        }

        self.address.update(heard);
        if self.proves(ours) {
            self.contradictions = 0;
        }
    }

    fn hold(&mut self, event: &Event) {
        if self.is_stranger() {
            return self.held.clear();
        }

        if self.held.len() == MOST_HELD {
            self.held.pop_front();
        }
        self.held.push_back(*event);
    }

    fn start_afresh(&mut self, time: Time) {
        self.address = Address::default();
        self.doubted_since = Some(time);
        self.contradictions = 0;
        self.held.clear();
    }

    /// Whether it has named every part of the address that is `ours`.
    pub(super) fn proves(&self, ours: Address) -> bool {
        self.address.bears_out(ours)
    }

    /// Whether it has `nac`, and has said nothing against itself.
    pub(super) fn is_plausible(&self, nac: Option<u16>) -> bool {
        self.contradictions == 0 && !differ(self.nac, nac)
    }

    /// Whether it has shown itself to be another site's.
    pub(super) fn is_stranger(&self) -> bool {
        self.contradictions >= CONTRADICTIONS_OF_A_STRANGER
    }

    /// For how long it has been in doubt at time `now`.
    pub(super) fn doubted_for(&self, now: Time) -> Time {
        now - self.doubted_since.unwrap_or(now)
    }

    /// The frequency that it gives as its site's control channel.
    pub(super) fn announced_control(&self) -> Option<u64> {
        self.announced.summary().control_channel
    }

    fn is_believed(&self) -> bool {
        self.doubted_since.is_none()
    }

    pub(super) fn believe(&mut self) {
        self.doubted_since = None;
    }

    /// Gives out its messages, unless it is in doubt.
    pub(super) fn release(&mut self, output: &mut Vec<Event>) {
        if self.is_believed() {
            output.extend(self.held.drain(..));
        }
    }
}

/// Whether `event` is of a kind that counts only on the control channel.
pub(super) fn is_trunking(event: &Event) -> bool {
    use SignallingKind::{Lcch, Packet, Tsbk};
    matches!(
        event.heard,
        Heard::Tsbk(_) | Heard::Damaged(Tsbk | Lcch) | Heard::Message { via: Tsbk | Packet | Lcch, .. }
    )
}

/// Whether only a control channel would send `event`.
pub(super) fn is_control_signalling(event: &Event) -> bool {
    match event.heard {
        Heard::Tsbk([first, ..]) => !STRAY_OPCODES.contains(&(first & 0x3F)),
        Heard::Message { via, .. } => matches!(via, SignallingKind::Packet | SignallingKind::Lcch),
        _ => false,
    }
}
