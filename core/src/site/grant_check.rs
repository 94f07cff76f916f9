//! Telling whether a carrier is the one that a grant meant.

use crate::stream::{Event, Heard, Signal, Time};

/// A talkgroup that was named longer than this before its grant may belong to an earlier call on another channel.
const EARLIEST_NAMING: Time = Time::from_millis(400);
/// A tick this long after the last thing decoded may describe noise. Ticks run ahead of frames.
const FRESH: Time = Time::from_millis(500);
/// Voice frames within which a readable transmission names its talkgroup.
const FRAMES_TO_NAME: u32 = 36;

/// Compares what is heard on a carrier with what was granted there: the site's NAC, and a granted talkgroup.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct GrantCheck {
    /// The latest talkgroups or units granted, newest first; 0 is none.
    targets: [u32; 4],
    first_grant: Time,
    nac_matches: bool,
    named_any: bool,
    named_granted: bool,
    /// Ticks that have measured the granted carrier, and the best of them.
    measurements: u32,
    clearest: Option<Signal>,
    voice_frames: u32,
    last_heard: Time,
}

impl GrantCheck {
    /// Takes a grant to `target` at `time`.
    pub(super) fn expect(&mut self, target: u32, time: Time) {
        if !self.is_granted() {
            self.first_grant = time;
        }
        if !self.targets.contains(&target) {
            self.targets.rotate_right(1);
            self.targets[0] = target;
        }
    }

    /// Takes an event of the carrier. Returns how many hertz high the carrier is, if the event measures the right one.
    pub(super) fn hear(&mut self, event: &Event, site_nac: Option<u16>) -> Option<f64> {
        match &event.heard {
            Heard::Nac(nac) => self.nac_matches = site_nac == Some(*nac),
            // Phase 2 voice sends no NAC, but is scrambled with it.
            Heard::Identity(identity, _) => self.nac_matches = site_nac == Some(identity.nac),
            Heard::Voice(_) => {
                self.voice_frames = self.voice_frames.saturating_add(1);
                self.last_heard = self.last_heard.max(event.time + Time::VOICE_FRAME);
            }
            Heard::Message { message, certain: true, .. } => {
                self.last_heard = self.last_heard.max(event.time);
                if let Some(user) = message.voice_user() {
                    self.hear_target(user.target, event.time);
                }
            }
            Heard::Tick(signal) => {
                let is_live = signal.modulation.is_some() && event.time < self.last_heard + FRESH;
                if is_live && self.nac_matches && self.named_granted {
                    self.keep(signal);
                    return Some(signal.frequency_error.into());
                }
            }
            _ => {}
        }
        None
    }

    fn keep(&mut self, signal: &Signal) {
        self.measurements = self.measurements.saturating_add(1);
        if self.clearest.is_none_or(|clearest| signal.snr_db > clearest.snr_db) {
            self.clearest = Some(*signal);
        }
    }

    fn hear_target(&mut self, target: u32, time: Time) {
        if target == 0 {
            return;
        }
        self.named_any = true;
        self.named_granted |= self.targets.contains(&target) && time + EARLIEST_NAMING >= self.first_grant;
    }

    pub(super) fn is_granted(&self) -> bool {
        self.targets[0] != 0
    }

    /// How often the granted carrier has been measured.
    pub(super) fn measurements(&self) -> u32 {
        self.measurements
    }

    /// The granted carrier at its clearest, if it has been confirmed.
    pub(super) fn clearest(&self) -> Option<Signal> {
        self.clearest
    }

    /// Whether something was granted here, and never heard.
    pub(super) fn has_failed(&self) -> bool {
        self.is_granted() && self.measurements == 0
    }

    /// Whether the site's voice is here, and does not say whose it is.
    pub(super) fn is_nameless(&self) -> bool {
        self.nac_matches && !self.named_any && self.voice_frames >= FRAMES_TO_NAME
    }

    /// The time up to which voice or signalling has been decoded.
    pub(super) fn last_heard(&self) -> Time {
        self.last_heard
    }
}
