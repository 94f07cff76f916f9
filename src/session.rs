//! One run of a receiver, with everything that takes its events.

use std::{
    path::Path,
    sync::{Arc, Mutex},
};

use anyhow::{Result, ensure};
use p25flow_blocks::{recorder, runtime::Monitor};
use p25flow_core::stream::Event;
use p25flow_flowgraphs::{Context, Graph, Listener, Registry};

use crate::{
    audience::{Audience, Readers},
    graphs,
    lists::Lists,
    lock::lock,
    outputs::{
        feeds::Feeds,
        listen,
        pcap::{Capture, Clock},
        report::{self, Printer, Summary},
        store::{self, Origin, Store},
        web::{Dashboard, Subject},
    },
    playback::Playback,
    process,
    service::Service,
    settings::{Limit, OutputSettings, SystemSettings},
    terminal, wording,
};

/// A receiver that is ready to run.
pub struct Session {
    pub graph: Graph,
    pub context: Context,
    pub output: OutputSettings,
    /// The systems being followed, for their names and uploads; none outside a trunked site.
    pub systems: Vec<SystemSettings>,
    /// Where the lists in the context's catalogues come from.
    pub lists: Lists,
    /// The input's length, for a progress bar.
    pub seconds: Option<f64>,
    /// Whether the input comes as it happens, so that nothing may hold it up.
    pub live: bool,
    pub playback: Playback,
}

impl Session {
    /// A session that is not told anything of its input.
    pub fn new(graph: Graph, output: OutputSettings) -> Self {
        Self {
            graph,
            context: Context::default(),
            output,
            systems: Vec::new(),
            lists: Lists::default(),
            seconds: None,
            live: true,
            playback: Playback::default(),
        }
    }

    fn remove_levellers(&mut self) {
        let levellers = self.graph.blocks().filter(|(_, kind)| *kind == "leveller");
        let names: Vec<String> = levellers.map(|(name, _)| name.to_owned()).collect();
        for name in names {
            self.graph.remove(&name);
        }
    }

    fn capture_clock(&self) -> Clock {
        let start = self.context.inputs.values().find_map(|input| input.description.start);
        if self.live { Clock::Wall } else { Clock::Since(start.unwrap_or_else(chrono::Utc::now)) }
    }

    /// Runs the receiver to the end of its input, or until it is interrupted.
    pub fn run(mut self, registry: &Registry) -> Result<Summary> {
        self.graph.check(registry)?;
        if self.output.no_levelling {
            self.remove_levellers();
        }

        self.output.tidy_names();

        let monitor = Monitor::default();
        monitor.health().reword_remedies(wording::apply);
        if self.output.profile {
            monitor.time_blocks();
        }

        terminal::spool(self.live, &monitor);
        let audience = Arc::new(Mutex::new(self.start_outputs(registry, &monitor)?));
        let listening = audience.clone();
        let hear = move |events: &[Event]| lock(&listening).hear(events);
        self.context.listener = Some(Listener::new(hear));

        process::stop_on_signals(monitor.clone())?;
        self.lists.reread_on_signal(self.context.catalogues.clone().unwrap_or_default())?;

        let service = Service::start(&monitor);
        let outcome = self.graph.run(registry, self.context, &monitor);
        drop(service);

        if let Some(table) = report::profile(&monitor).filter(|_| self.output.profile) {
            terminal::write_aside(table.as_bytes());
        }

        // The dashboard would otherwise stay up, and hide the error.
        if outcome.is_err() && self.output.web.is_some() {
            monitor.stop();
        }
        lock(&audience).finish(outcome)
    }

    fn start_outputs(&mut self, registry: &Registry, monitor: &Monitor) -> Result<Audience> {
        let catalogues = self.context.catalogues.clone().unwrap_or_default();
        let folder = graphs::recordings(&self.graph);

        let mut outputs = listen::outputs(&self.output, &catalogues, self.live, monitor)?;
        let keeps = !self.output.keep.is_empty();
        ensure!(
            folder.is_some() || !keeps && self.output.compress.is_none(),
            "--keep and --compress need recordings; add a `recorder` block to the flowgraph"
        );

        ensure!(
            self.output.keep.len() < 2 || !self.output.keep.contains(&Limit::NOTHING),
            "--keep 0 keeps nothing, so it cannot go with another limit; write a fraction with a point, as in 0.5G"
        );

        let mut store = folder.as_deref().map(Store::new);
        let feeds = Feeds::start(&self.output, &self.systems, store.as_mut(), monitor)?;
        if let Some(path) = &self.output.pcap {
            outputs.push(Box::new(Capture::open(path, self.capture_clock(), monitor.health())?));
        }

        let outline = self.graph.outline(registry);
        let playback = self.playback.apply(&outline, &mut self.context, monitor);
        self.seconds = self.seconds.filter(|_| !playback.repeat);

        let subject = Subject { graph: &self.graph, outline, playback, monitor };
        let dashboard = Dashboard::start(&self.output, subject, &mut self.context)?;
        let printer = Printer::new(&self.output, &self.systems, self.seconds, &mut self.context, monitor.health())?;

        if let (Some(store), Some(folder)) = (&mut store, &folder) {
            let history = dashboard.as_ref().map(Dashboard::history_notices);
            let on_change = move |record: &Path| history.iter().for_each(|history| history.changed(record));
            store.start(&self.output, self.live, monitor, on_change);
            self.recover(folder, store);
        }

        let readers = Arc::new(Mutex::new(Readers { printer, feeds, failure: None }));
        Ok(Audience { store, outputs, dashboard, readers })
    }

    /// Gives `store` the calls that a killed run left in `folder`.
    fn recover(&self, folder: &Path, store: &Store) {
        for (path, record) in recorder::recover(folder) {
            store.take(self.system_named(&record.short_name), &store::call_in(&record), &path);
            store.settle(vec![path], Origin::Recovered, || ());
        }
    }

    /// Which of this run's systems has its calls filed under `name`.
    fn system_named(&self, name: &str) -> Option<u8> {
        if self.systems.is_empty() {
            let own_name = graphs::recorder(&self.graph).and_then(|recorder| self.graph.text(recorder, "system"));
            return (own_name.unwrap_or_default() == name).then_some(0);
        }

        let named = self.systems.iter().position(|system| system.name.as_deref() == Some(name));
        let found = self.systems.iter().position(|system| system.is_everything && !name.is_empty());
        named.or(found)?.try_into().ok()
    }
}
