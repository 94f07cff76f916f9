//! A run's events as lines of text, each under its time.

use std::collections::HashSet;

use p25flow_core::stream::{Event, Heard};

use super::{
    Names,
    glossary::Glossary,
    open_calls::OpenCalls,
    text,
    timeline::{Timeline, Timing},
};

/// Facts that may wait for their band plan.
const MOST_UNPLACED: usize = 256;

pub struct Log {
    frames: bool,
    glossary: Glossary,
    open_calls: OpenCalls,
    timeline: Timeline,
    /// Facts about a site that were told before their channels' frequencies were known, by system and wording.
    unplaced: HashSet<(u8, String)>,
    /// A live run's lines, which get their time as they are printed.
    fresh: Vec<String>,
}

/// An event, with what is known about it.
pub struct Entry<'a> {
    pub event: &'a Event,
    pub is_news: bool,
    pub talkers: &'a Names,
    /// Its system's name, where there are several to tell apart.
    pub system: Option<&'a str>,
}

impl Log {
    pub fn new(frames: bool, glossary: Glossary) -> Self {
        Self {
            frames,
            glossary,
            open_calls: OpenCalls::default(),
            timeline: Timeline::default(),
            unplaced: HashSet::new(),
            fresh: Vec::new(),
        }
    }

    pub fn hear(&mut self, entry: &Entry<'_>, timing: Timing) {
        let event = entry.event;
        self.glossary.hear(event);
        // A tick that only ends a call or a carrier may run ahead of the input.
        if !matches!(event.heard, Heard::Tick(signal) if signal.is_closed()) {
            self.timeline.reach(event.time);
        }
        let begins_call = self.open_calls.hear(event);

        let what = match &event.heard {
            Heard::CallActive(call) if begins_call && timing == Timing::Live => {
                Some(text::beginning(call, entry.talkers))
            }
            Heard::Message { message, .. } if message.is_site_fact() => self.site_fact(entry),
            _ if entry.is_news || self.frames => self.describe(entry),
            _ => None,
        };
        let Some(what) = what else { return };

        let line = text::place(event, entry.system) + &what;
        if timing == Timing::Live {
            self.fresh.push(line);
        } else {
            let time = if let Heard::Call(call) = &event.heard { call.start } else { event.time };
            self.timeline.add(time, format!("{}  {line}", timing.stamp(time)));
        }
    }

    /// Takes an event that is printed in another form.
    pub fn pass_over(&mut self, event: &Event) {
        self.open_calls.hear(event);
    }

    fn describe(&mut self, entry: &Entry<'_>) -> Option<String> {
        let wording = text::of(entry.event, entry.talkers, self.frames)?;
        match entry.event.heard {
            Heard::Message { .. } | Heard::Missed { .. } | Heard::Packet(_) | Heard::Data(_) => {
                Some(self.glossary.explain(entry.event.system, &wording).text)
            }
            _ => Some(wording),
        }
    }

    /// A fact is told once, and once more if its band plan came after it.
    fn site_fact(&mut self, entry: &Entry<'_>) -> Option<String> {
        let is_wanted = entry.is_news || self.frames;
        if !is_wanted && self.unplaced.is_empty() {
            return None;
        }

        let fact = (entry.event.system, text::of(entry.event, entry.talkers, self.frames)?);
        let was_unplaced = self.unplaced.remove(&fact);
        if !is_wanted && !was_unplaced {
            return None;
        }

        let explained = self.glossary.explain(fact.0, &fact.1);
        if explained.lacks_a_plan && self.unplaced.len() < MOST_UNPLACED {
            self.unplaced.insert(fact);
        }
        (is_wanted || !explained.lacks_a_plan).then_some(explained.text)
    }

    /// The lines that can be printed now.
    pub fn take_due(&mut self) -> Vec<String> {
        let earliest = self.open_calls.earliest_start();
        let mut lines = std::mem::take(&mut self.fresh);
        lines.extend(std::iter::from_fn(|| self.timeline.next_due(earliest)));
        lines
    }

    /// The lines that are still held, at the end.
    pub fn take_rest(&mut self) -> Vec<String> {
        std::iter::from_fn(|| self.timeline.next_held()).collect()
    }

    pub fn open_calls(&self) -> usize {
        self.open_calls.count()
    }
}
