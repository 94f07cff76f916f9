//! Receiving everything in one band for a while.

use std::{
    collections::HashSet,
    mem::{Discriminant, discriminant},
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use anyhow::{Result, bail};
use futuresdr::num_complex::Complex32;
use indicatif::ProgressBar;
use p25flow_blocks::{
    input::{Description, Input, InputError, Notice, Read, ReadItems, Reader},
    runtime::Monitor,
};
use p25flow_flowgraphs::{Context, Listener, Registry, receivers};
use tracing::subscriber::NoSubscriber;

use super::findings::{Findings, Notebook};
use crate::{lock::lock, terminal};

/// How many times longer a band is listened to once something has been found in it.
const LINGER: u64 = 3;
/// How long a radio may take to reach a frequency, reopening included.
const TUNING_PATIENCE: Duration = Duration::from_secs(20);

/// An input that is listened to again and again.
pub struct Receiver<'a> {
    feed: SharedFeed,
    center: f64,
    rate: f64,
    registry: &'a Registry,
}

/// The input, as each listening's flowgraph gets it.
struct Feed {
    reader: Box<dyn ReadItems<Complex32>>,
    stop: Monitor,
    /// Samples given to this listening, and how many it may have.
    given: u64,
    allowed: u64,
    bar: Option<ProgressBar>,
    /// The kinds of fault that the user has been told of.
    told: HashSet<Discriminant<Notice>>,
}

#[derive(Clone)]
struct SharedFeed(Arc<Mutex<Feed>>);

impl<'a> Receiver<'a> {
    /// A receiver of the band that `reader` gives, until `stop` is stopped.
    pub fn new(
        reader: Box<dyn ReadItems<Complex32>>,
        center: f64,
        rate: f64,
        registry: &'a Registry,
        stop: Monitor,
    ) -> Self {
        let feed = Feed { reader, stop, given: 0, allowed: 0, bar: None, told: HashSet::new() };
        Self { feed: SharedFeed(Arc::new(Mutex::new(feed))), center, rate, registry }
    }

    pub fn is_stopping(&self) -> bool {
        lock(&self.feed.0).stop.is_stopping()
    }

    /// Moves a radio to `center`, and drops what comes before that band. Returns whether it got there.
    pub fn tune(&mut self, center: u64) -> Result<bool> {
        let mut feed = lock(&self.feed.0);
        let Some(tuner) = feed.reader.tuner().filter(|_| !feed.stop.is_stopping()) else { return Ok(false) };
        if self.center == center as f64 {
            return Ok(true);
        }
        tuner.set_center(center);

        let began = Instant::now();
        let mut unwanted = vec![Complex32::ZERO; 1 << 15];
        while !feed.stop.is_stopping() {
            match feed.reader.read(&mut unwanted)? {
                Read::Notice(Notice::Tuned { center: reached }) if reached == center => {
                    self.center = center as f64;
                    return Ok(true);
                }
                Read::Notice(Notice::Refused { .. }) => break,
                Read::Notice(notice) => feed.tell(&notice),
                _ => {}
            }
            if began.elapsed() > TUNING_PATIENCE {
                bail!("the radio does not reach {} MHz; check that it is still plugged in", center as f64 / 1e6);
            }
        }
        Ok(false)
    }

    /// Listens for so many `seconds`, or longer if something is found. `ppm` is the radio's error, if that is known.
    pub fn listen_for(&mut self, seconds: f64, ppm: Option<f64>) -> Result<Findings> {
        self.listen((seconds * self.rate) as u64, ppm)
    }

    /// Listens to a recording, which lasts so many `seconds` if that is known.
    pub fn listen_to_end(&mut self, seconds: Option<f64>, ppm: Option<f64>) -> Result<Findings> {
        lock(&self.feed.0).bar = seconds.map(|seconds| terminal::progress_bar((seconds * self.rate) as u64));
        let findings = self.listen(u64::MAX, ppm);
        lock(&self.feed.0).bar = None;
        findings
    }

    fn listen(&mut self, samples: u64, ppm: Option<f64>) -> Result<Findings> {
        let mut feed = lock(&self.feed.0);
        feed.given = 0;
        feed.allowed = samples;
        drop(feed);

        let mut graph = receivers::trunk(1)?;
        graph.remove("recorder");
        graph.set("source", "ppm", ppm)?;
        graph.set("site", "everything", true)?;
        graph.set("site", "threads", 1)?;

        let mut description = Description::default();
        description.rate = Some(self.rate);
        description.center = Some(self.center);
        let input = Input { description, reader: Reader::Iq(Box::new(self.feed.clone())) };

        let notebook = Arc::new(Mutex::new(Notebook::default()));
        let mut context = Context::default();
        context.inputs.insert(receivers::source_name(0), input);
        context.listener = Some(self.listener(notebook.clone(), samples.saturating_mul(LINGER)));

        // The follower's advice is for someone who records. It runs on this thread, and the feed on another.
        let run = || graph.run(self.registry, context, &Monitor::default());
        tracing::subscriber::with_default(NoSubscriber::default(), run)?;

        Ok(std::mem::take(&mut *lock(&notebook)).into_findings())
    }

    /// Fills in `notebook`, and allows `longer` samples once it has something.
    fn listener(&self, notebook: Arc<Mutex<Notebook>>, longer: u64) -> Listener {
        let feed = self.feed.clone();
        let mut is_extended = false;

        Listener::new(move |events| {
            let mut notebook = lock(&notebook);
            events.iter().for_each(|event| notebook.hear(event));

            if !is_extended && !notebook.is_empty() {
                is_extended = true;
                lock(&feed.0).allowed = longer;
            }
            Ok(())
        })
    }
}

impl Feed {
    fn tell(&mut self, notice: &Notice) {
        if !matches!(notice, Notice::Tuned { .. }) && self.told.insert(discriminant(notice)) {
            tracing::warn!("{notice}");
        }
    }
}

impl ReadItems<Complex32> for SharedFeed {
    fn read(&mut self, out: &mut [Complex32]) -> Result<Read, InputError> {
        let mut feed = lock(&self.0);
        if feed.given >= feed.allowed || feed.stop.is_stopping() {
            return Ok(Read::End);
        }

        let read = feed.reader.read(out)?;
        match &read {
            Read::Items(count) => feed.given += *count as u64,
            Read::Notice(notice) => feed.tell(notice),
            Read::Nothing | Read::End => {}
        }

        if let Some(bar) = &feed.bar {
            bar.set_position(feed.given);
        }
        Ok(read)
    }
}
