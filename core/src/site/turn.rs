//! One talker's turn on a logical channel, held until it is known whose it is.

use crate::{
    calls::edges::{Edge, Edges, TICK_LEAD},
    messages::VoiceUser,
    stream::{Boundary, Event, Heard, Time},
};

/// Events further apart than this may come from different transmitters.
const OFF_AIR: Time = Time::from_millis(500);
/// Link control that comes this soon corrects the header, which has no room for a called unit.
const OPENING: Time = Time::from_millis(500);
/// Voice frames within which a readable transmission names its talkgroup.
const FRAMES_TO_NAME: u32 = 36;

#[derive(Debug)]
pub(super) struct Turn {
    pub(super) start: Time,
    pub(super) last: Time,
    pub(super) last_voice: Option<Time>,
    pub(super) is_ours: bool,
    pub(super) is_over: bool,
    pub(super) held: Vec<Event>,
    edges: Edges,
    frames: u32,
}

impl Turn {
    pub(super) fn new(start: Time) -> Self {
        Self {
            start,
            last: start,
            last_voice: None,
            is_ours: false,
            is_over: false,
            held: Vec::new(),
            edges: Edges::default(),
            frames: 0,
        }
    }

    /// Whose it is, once it has named a talkgroup or unit.
    pub(super) fn user(&self) -> Option<VoiceUser> {
        self.edges.user().filter(|user| user.named_target().is_some())
    }

    pub(super) fn target(&self) -> Option<u32> {
        self.user().map(|user| user.target)
    }

    /// Whether `event` can begin a turn. Anything else is the tail of the turn before.
    pub(super) fn begins_with(event: &Event) -> bool {
        matches!(event.heard, Heard::Voice(_) | Heard::Boundary(Boundary::Start)) || names_a_target(event)
    }

    pub(super) fn goes_on_with(&self, event: &Event) -> bool {
        if self.is_over || event.time > self.last + OFF_AIR {
            return false;
        }

        match self.edges.find(event) {
            Some(Edge::Boundary(boundary)) => boundary != Boundary::Start,
            Some(Edge::OtherTalker) => !self.is_ours && event.time < self.start + OPENING,
            // A turn that was taken for the site's while nameless is judged again by its name.
            None => !(self.is_ours && self.target().is_none() && names_a_target(event)),
        }
    }

    pub(super) fn add(&mut self, event: &Event) {
        self.last = self.last.max(event.time);
        self.held.push(*event);

        match event.heard {
            Heard::Voice(_) => {
                self.frames = self.frames.saturating_add(1);
                self.last_voice = Some(event.time);
            }
            Heard::Boundary(Boundary::End | Boundary::Release) => self.is_over = true,
            _ => _ = self.edges.pass(event),
        }
    }

    /// Takes a tick at `now`.
    pub(super) fn advance(&mut self, now: Time) {
        self.is_over |= now > self.last + OFF_AIR + TICK_LEAD;
    }

    /// Whether it names nobody, but may yet.
    pub(super) fn awaits_name(&self) -> bool {
        self.target().is_none() && !self.is_over && self.frames < FRAMES_TO_NAME
    }
}

fn names_a_target(event: &Event) -> bool {
    let mut edges = Edges::default();
    edges.pass(event);
    edges.user().and_then(VoiceUser::named_target).is_some()
}
