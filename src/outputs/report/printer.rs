//! Printing a run's events as they come, and a summary at the end.

use std::sync::{Arc, Mutex};

use anyhow::{Result, ensure};
use indicatif::ProgressBar;
use p25flow_blocks::runtime::Health;
use p25flow_core::stream::{Event, Heard, Time};
use p25flow_flowgraphs::Context;

use super::{
    News, Summary, SystemNames, TalkerNames,
    glossary::Glossary,
    log::{Entry, Log},
    status::StatusLine,
    timeline::Timing,
};
use crate::{
    graphs,
    lock::lock,
    outputs::trouble::Trouble,
    settings::{Destination, OutputSettings, SystemSettings},
    terminal::{self, Stream},
};

/// A shorter input is over before a bar could be read.
const LONG_INPUT: f64 = 5.0;

/// What depends on the inputs, which are known only once the graph's blocks have been made.
#[derive(Default)]
struct Display {
    timing: Timing,
    status: Option<StatusLine>,
}

/// Prints events as they come, and a summary at the end.
pub struct Printer {
    json: bool,
    frames: bool,
    /// Standard error, if standard output is taken by audio.
    stream: Stream,
    news: News,
    names: SystemNames,
    talkers: TalkerNames,
    log: Log,
    summary: Summary,
    bar: Option<ProgressBar>,
    display: Arc<Mutex<Display>>,
    readers: [(Stream, Trouble); 2],
}

impl Printer {
    /// A printer for the run of `context`, whose input lasts so many `seconds`, if that is known.
    pub fn new(
        settings: &OutputSettings,
        systems: &[SystemSettings],
        seconds: Option<f64>,
        context: &mut Context,
        health: &Health,
    ) -> Result<Self> {
        let aside = settings.listen == Some(Destination::StandardOutput);
        ensure!(
            !(settings.json && aside),
            "--json and --listen - both need standard output; send the audio to a named pipe or to udp://"
        );

        let bar = seconds
            .filter(|&seconds| seconds > LONG_INPUT)
            .map(|seconds| terminal::progress_bar(Time::from_seconds(seconds).0));
        Ok(Self {
            json: settings.json,
            frames: settings.frames,
            stream: if aside { Stream::Error } else { Stream::Output },
            news: News::default(),
            names: SystemNames::new(systems),
            talkers: TalkerNames::default(),
            log: Log::new(settings.frames, Glossary::new(context)),
            summary: Summary::default(),
            bar,
            display: watch_inputs(context, health.clone()),
            readers: Stream::BOTH.map(|stream| (stream, Trouble::new(health, stream.name()))),
        })
    }

    pub fn hear(&mut self, events: &[Event]) -> Result<()> {
        let timing = lock(&self.display).timing;
        let mut objects = Vec::new();

        for event in events {
            self.summary.count(event);
            self.names.hear(event);
            self.show_progress(event);
            let talkers = self.talkers.hear(event);
            let is_news = self.news.is_news(event);

            if !self.json {
                let system = self.names.among_several(event.system);
                self.log.hear(&Entry { event, is_news, talkers: &talkers, system }, timing);
                continue;
            }

            self.log.pass_over(event);
            if is_news || self.frames {
                objects.extend(self.names.json(event, &talkers).map(|object| object.to_string()));
            }
        }

        if let Some(status) = &lock(&self.display).status {
            status.hear(events, self.log.open_calls());
        }

        for (stream, trouble) in &mut self.readers {
            trouble.set(stream.fault());
        }

        if self.json {
            self.stream.write_lines(&objects)
        } else if timing == Timing::Live {
            self.stream.write_timed(&self.log.take_due())
        } else {
            self.stream.write_lines(&self.log.take_due())
        }
    }

    fn show_progress(&self, event: &Event) {
        if let (Heard::Tick(signal), Some(bar)) = (&event.heard, &self.bar)
            && *signal != Default::default()
            && event.time.0 > bar.position()
        {
            bar.set_position(event.time.0);
        }
    }

    /// Prints the summary, unless a run that failed has nothing to show.
    pub fn finish(&mut self, succeeded: bool) -> Result<Summary> {
        self.bar = None;
        lock(&self.display).status = None;

        let mut lines = self.log.take_rest();
        if self.json && succeeded {
            lines.push(self.summary.to_json().to_string());
        } else if !self.json && !self.summary.is_empty() {
            lines.push(String::new());
            lines.push(self.summary.to_string().trim_end().to_owned());
        }

        self.stream.write_lines(&lines)?;
        Ok(std::mem::take(&mut self.summary))
    }
}

/// The first input that tells the time gives it, but one that is live goes before all.
fn watch_inputs(context: &mut Context, health: Health) -> Arc<Mutex<Display>> {
    let display = Arc::<Mutex<Display>>::default();
    let watched = display.clone();

    graphs::on_built(context, move |_, stream| {
        let mut display = lock(&watched);
        let timing = Timing::of(stream);
        if timing == Timing::Live && display.timing != Timing::Live {
            terminal::show_the_time();
            *display = Display { timing, status: StatusLine::show(health.clone()) };
        } else if display.timing == Timing::FromStart {
            display.timing = timing;
        }
    });
    display
}
