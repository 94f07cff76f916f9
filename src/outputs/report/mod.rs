//! Telling the user what was heard, as lines of text or of JSON.

pub mod json;
mod missed;
mod news;
mod summary;
mod system_names;
mod talker_names;
mod text;

use anyhow::{Result, ensure};
use indicatif::ProgressBar;
pub use news::News;
use p25flow_core::stream::{Event, Heard, Time};
pub use summary::Summary;
pub use system_names::SystemNames;
pub use talker_names::{Names, TalkerNames};

use crate::{
    settings::{Destination, OutputSettings, SystemSettings},
    terminal,
};

/// A shorter input is over before a bar could be read.
const LONG_INPUT: f64 = 5.0;

/// Prints events as they come, and a summary at the end.
pub struct Printer {
    json: bool,
    frames: bool,
    /// Whether standard output is taken by audio.
    aside: bool,
    news: News,
    names: SystemNames,
    talkers: TalkerNames,
    summary: Summary,
    bar: Option<ProgressBar>,
    lines: Vec<u8>,
}

impl Printer {
    /// A printer for an input that lasts so many `seconds`, if that is known.
    pub fn new(settings: &OutputSettings, systems: &[SystemSettings], seconds: Option<f64>) -> Result<Self> {
        let json = settings.json;
        let aside = settings.listen == Some(Destination::StandardOutput);
        ensure!(
            !(json && aside),
            "--json and --listen - both need standard output; send the audio to a named pipe or to udp://"
        );

        let bar = seconds
            .filter(|&seconds| seconds > LONG_INPUT)
            .map(|seconds| terminal::progress_bar(Time::from_seconds(seconds).0));
        Ok(Self {
            json,
            frames: settings.frames,
            aside,
            news: News::default(),
            names: SystemNames::new(systems),
            talkers: TalkerNames::default(),
            summary: Summary::default(),
            bar,
            lines: Vec::new(),
        })
    }

    pub fn hear(&mut self, events: &[Event]) -> Result<()> {
        for event in events {
            self.summary.count(event);
            self.names.hear(event);
            let talkers = self.talkers.hear(event);
            if let (Heard::Tick(signal), Some(bar)) = (&event.heard, &self.bar)
                && *signal != Default::default()
                && event.time.0 > bar.position()
            {
                bar.set_position(event.time.0);
            }
            if self.news.is_news(event) || self.frames {
                let line = if self.json {
                    self.names.json(event, &talkers).map(|object| object.to_string())
                } else {
                    text::of(event, &talkers, self.frames)
                };
                self.lines.extend(line.into_iter().flat_map(|line| (line + "\n").into_bytes()));
            }
        }
        self.flush()
    }

    fn flush(&mut self) -> Result<()> {
        let lines = std::mem::take(&mut self.lines);
        if self.aside {
            terminal::write_aside(&lines);
        } else if !lines.is_empty() {
            terminal::write(&lines)?;
        }
        Ok(())
    }

    /// Prints the summary, unless a run that failed has nothing to show.
    pub fn finish(&mut self, succeeded: bool) -> Result<Summary> {
        self.bar = None;
        if self.json && succeeded {
            self.lines = format!("{}\n", self.summary.to_json()).into();
        } else if !self.json && !self.summary.is_empty() {
            self.lines = format!("\n{}", self.summary).into();
        }
        self.flush().map(|()| std::mem::take(&mut self.summary))
    }
}
