//! One talker's turn on a logical channel, held until it is known whose it is.

use crate::stream::{Boundary, Event, Heard, Time};

/// Events further apart than this may come from different transmitters.
const PAUSE: Time = Time::from_millis(500);
/// Ticks run ahead of the frames still being received.
const TICK_LEAD: Time = Time::from_millis(400);
/// Link control that comes this soon corrects the header, which has no room for a called unit.
const OPENING: Time = Time::from_millis(500);
/// Voice frames within which a readable transmission names its talkgroup.
const FRAMES_TO_NAME: u32 = 36;

#[derive(Debug)]
pub(super) struct Turn {
    pub(super) start: Time,
    pub(super) last: Time,
    pub(super) last_voice: Option<Time>,
    /// The talkgroup or unit that it names.
    pub(super) target: Option<u32>,
    pub(super) is_ours: bool,
    pub(super) is_over: bool,
    pub(super) held: Vec<Event>,
    frames: u32,
}

impl Turn {
    pub(super) fn new(start: Time) -> Self {
        Self {
            start,
            last: start,
            last_voice: None,
            target: None,
            is_ours: false,
            is_over: false,
            held: Vec::new(),
            frames: 0,
        }
    }

    /// Whether `event` can begin a turn. Anything else is the tail of the turn before.
    pub(super) fn begins_with(event: &Event) -> bool {
        matches!(event.heard, Heard::Voice(_) | Heard::Boundary(Boundary::Start)) || named_target(event).is_some()
    }

    pub(super) fn goes_on_with(&self, event: &Event) -> bool {
        let is_start = matches!(event.heard, Heard::Boundary(Boundary::Start));
        if self.is_over || is_start || event.time > self.last + PAUSE {
            return false;
        }

        let may_be_named = !self.is_ours && (self.target.is_none() || event.time < self.start + OPENING);
        may_be_named || named_target(event).is_none_or(|named| self.target == Some(named))
    }

    pub(super) fn add(&mut self, event: &Event) {
        self.last = self.last.max(event.time);
        self.target = named_target(event).or(self.target);
        self.held.push(*event);

        match event.heard {
            Heard::Voice(_) => {
                self.frames = self.frames.saturating_add(1);
                self.last_voice = Some(event.time);
            }
            Heard::Boundary(Boundary::End | Boundary::Release) => self.is_over = true,
            _ => {}
        }
    }

    /// Takes a tick at `now`.
    pub(super) fn advance(&mut self, now: Time) {
        self.is_over |= now > self.last + PAUSE + TICK_LEAD;
    }

    /// Whether it names nobody, but may yet.
    pub(super) fn awaits_name(&self) -> bool {
        self.target.is_none() && !self.is_over && self.frames < FRAMES_TO_NAME
    }
}

fn named_target(event: &Event) -> Option<u32> {
    let Heard::Message { message, certain: true, .. } = &event.heard else { return None };
    message.voice_user().map(|user| user.target).filter(|&target| target != 0)
}
