//! One run of a receiver, with everything that takes its events.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex},
};

use anyhow::Result;
use p25flow_blocks::runtime::Monitor;
use p25flow_core::stream::Event;
use p25flow_flowgraphs::{Context, Graph, Listener, Registry};

use crate::{
    lock::lock,
    outputs::{
        Output, feeds, listen,
        pcap::{Capture, Clock},
        report::{Printer, Summary},
        web::Dashboard,
    },
    process,
    settings::{OutputSettings, SystemSettings},
};

/// A receiver that is ready to run.
pub struct Session {
    pub graph: Graph,
    pub context: Context,
    pub output: OutputSettings,
    /// The systems being followed, for their names and uploads; none outside a trunked site.
    pub systems: Vec<SystemSettings>,
    /// The input's length, for a progress bar.
    pub seconds: Option<f64>,
    /// Whether the input comes as it happens, so that nothing may hold it up.
    pub live: bool,
}

impl Session {
    /// A session that is not told anything of its input.
    pub fn new(graph: Graph, output: OutputSettings) -> Self {
        Self { graph, context: Context::default(), output, systems: Vec::new(), seconds: None, live: true }
    }

    /// The folder that the graph's recorder writes to, if it has one.
    fn recordings(&self) -> Option<PathBuf> {
        let (recorder, _) = self.graph.blocks().find(|(_, kind)| *kind == "recorder")?;
        Some(self.graph.text(recorder, "out").unwrap_or("calls").into())
    }

    fn capture_clock(&self) -> Clock {
        let start = self.context.inputs.values().find_map(|input| input.description.start);
        if self.live { Clock::Wall } else { Clock::Since(start.unwrap_or_else(chrono::Utc::now)) }
    }

    /// Runs the receiver to the end of its input, or until it is interrupted.
    pub fn run(mut self, registry: &Registry) -> Result<Summary> {
        self.graph.check(registry)?;

        let monitor = Monitor::default();
        let audience = Arc::new(Mutex::new(self.start_outputs(&monitor)?));
        let listening = audience.clone();
        let hear = move |events: &[Event]| lock(&listening).hear(events);
        self.context.listener = Some(Listener::new(hear));

        process::stop_on_signals(monitor.clone())?;
        let outcome = self.graph.run(registry, self.context, &monitor);

        // The dashboard would otherwise stay up, and hide the error.
        if outcome.is_err() && self.output.web.is_some() {
            monitor.stop();
        }
        lock(&audience).finish(outcome)
    }

    fn start_outputs(&mut self, monitor: &Monitor) -> Result<Audience> {
        let catalogues = self.context.catalogues.clone().unwrap_or_default();
        let folder = self.recordings();

        let mut outputs = listen::outputs(&self.output, &catalogues, self.live)?;
        outputs.push(feeds::output(&self.output, &self.systems, folder.as_deref(), monitor)?);
        if let Some(path) = &self.output.pcap {
            outputs.push(Box::new(Capture::open(path, self.capture_clock())?));
        }

        // Last, since it outstays the input.
        if let Some(dashboard) = Dashboard::start(&self.output, &self.graph, catalogues, folder.as_deref(), monitor)? {
            self.context.on_built = Some(Box::new(dashboard.on_built()));
            dashboard.keep_directory(self.context.radios.clone());
            outputs.push(Box::new(dashboard));
        }

        let printer = Printer::new(&self.output, &self.systems, self.seconds)?;
        Ok(Audience { printer, outputs })
    }
}

/// All that take a run's events. Each gets its turn, also when another has failed; the first error counts.
struct Audience {
    printer: Printer,
    outputs: Vec<Box<dyn Output>>,
}

impl Audience {
    fn hear(&mut self, events: &[Event]) -> Result<()> {
        let mut outcome = self.printer.hear(events);
        for output in &mut self.outputs {
            outcome = outcome.and(output.hear(events));
        }
        outcome
    }

    fn finish(&mut self, mut outcome: Result<()>) -> Result<Summary> {
        let summary = self.printer.finish(outcome.is_ok());
        for output in self.outputs.drain(..) {
            outcome = outcome.and(output.finish());
        }
        outcome.and(summary)
    }
}
