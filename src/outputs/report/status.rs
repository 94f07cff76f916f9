//! The line at the foot of a terminal that tells how a live run is doing.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use indicatif::ProgressBar;
use p25flow_blocks::runtime::{Health, State};
use p25flow_core::stream::{Event, Heard, SignallingKind};

use crate::{lock::lock, terminal};

const REDRAW: Duration = Duration::from_secs(1);
/// What a count of control messages keeps of its past at each redraw.
const MEMORY: f32 = 0.6;
/// A control channel is listed for this long after its last message.
const CONTROL_LIFE: Duration = Duration::from_secs(3);

struct Control {
    frequency: Option<u64>,
    heard: Instant,
    decoded: f32,
    damaged: f32,
}

#[derive(Default)]
struct Facts {
    /// By system.
    controls: BTreeMap<u8, Control>,
    open_calls: usize,
    calls: u64,
}

/// It is cleared when it is dropped.
pub struct StatusLine {
    facts: Arc<Mutex<Facts>>,
    _line: ProgressBar,
}

impl StatusLine {
    /// `None` unless standard error is a terminal.
    pub fn show(health: Health) -> Option<Self> {
        let line = terminal::status_line()?;
        let facts = Arc::<Mutex<Facts>>::default();

        // On a thread of its own, since a pipe that has stopped brings no events.
        let shown = line.downgrade();
        let shared = facts.clone();
        let started = Instant::now();
        thread::spawn(move || {
            while let Some(line) = shown.upgrade() {
                let text = lock(&shared).describe(started.elapsed());
                line.set_message(format!("{} | {text}", describe_health(&health)));
                drop(line);

                lock(&shared).fade();
                thread::sleep(REDRAW);
            }
        });
        Some(Self { facts, _line: line })
    }

    pub fn hear(&self, events: &[Event], open_calls: usize) {
        let mut facts = lock(&self.facts);
        facts.open_calls = open_calls;
        events.iter().for_each(|event| facts.hear(event));
    }
}

impl Facts {
    fn hear(&mut self, event: &Event) {
        match event.heard {
            Heard::Call(_) => self.calls += 1,
            Heard::Tsbk(_) | Heard::Message { via: SignallingKind::Lcch | SignallingKind::Packet, .. } => {
                let heard = Instant::now();
                let new = Control { frequency: None, heard, decoded: 0.0, damaged: 0.0 };
                let control = self.controls.entry(event.system).or_insert(new);
                control.frequency = event.frequency;
                control.heard = heard;
                control.decoded += 1.0;
            }
            Heard::Damaged(SignallingKind::Tsbk | SignallingKind::Lcch) => {
                let control = self.controls.get_mut(&event.system);
                if let Some(control) = control.filter(|control| control.frequency == event.frequency) {
                    control.damaged += 1.0;
                }
            }
            _ => {}
        }
    }

    fn fade(&mut self) {
        self.controls.retain(|_, control| control.heard.elapsed() < CONTROL_LIFE);
        for control in self.controls.values_mut() {
            control.decoded *= MEMORY;
            control.damaged *= MEMORY;
        }
    }

    fn describe(&self, uptime: Duration) -> String {
        let describe = |control: &Control| {
            let percent = 100.0 * control.decoded / (control.decoded + control.damaged);
            match control.frequency {
                Some(hertz) => format!("{} MHz {percent:.0}%", hertz as f64 / 1e6),
                None => format!("{percent:.0}%"),
            }
        };
        let controls: Vec<String> = self.controls.values().map(describe).collect();
        let controls = match controls[..] {
            [] => "no control channel".to_owned(),
            _ => format!("control {}", controls.join(", ")),
        };

        // The control channels go last, since a narrow terminal cuts the end.
        format!("up {} | calls: {} open, {} so far | {controls}", describe_uptime(uptime), self.open_calls, self.calls)
    }
}

fn describe_uptime(uptime: Duration) -> String {
    let seconds = uptime.as_secs();
    let clock = format!("{}:{:02}:{:02}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
    match seconds / 86_400 {
        0 => clock,
        days => format!("{days} d {clock}"),
    }
}

/// The state of the worst part.
fn describe_health(health: &Health) -> String {
    let report = health.report();
    match report.parts.iter().find(|part| part.state == report.state) {
        Some(part) if part.state == State::Failed => format!("{} FAILED", part.kind),
        Some(part) if part.state == State::Degraded => format!("{} DEGRADED", part.kind),
        _ => "ok".to_owned(),
    }
}
