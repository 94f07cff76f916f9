//! One run after another, each on a thread, with the dashboard's routes for whichever is current.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, Condvar, Mutex},
    time::Duration,
};

use anyhow::{Context as _, Result, anyhow};
use axum::{
    Router,
    extract::{Request, State},
    handler::Handler,
    http::StatusCode,
    response::{IntoResponse, Response},
    routing::{any_service, get},
};
use p25flow_blocks::runtime::Monitor;
use p25flow_core::stream::Event;
use p25flow_flowgraphs::{Context, Controls, Graph, Listener, Registry};
use serde::Serialize;

use super::{Dashboard, Subject, routes};
use crate::{lock::lock, playback::Playback};

/// How long a run that has been told to stop is waited for.
const PATIENCE: Duration = Duration::from_secs(5);
const ROUTES: [&str; 7] =
    ["/api/status", "/api/live", "/api/graph", "/api/wires", "/api/calls", "/api/calls/{id}", "/api/calls/{id}/audio"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RunState {
    /// Nothing has run yet.
    Idle,
    Running,
    Ended,
    Failed(String),
}

/// Starts and stops runs that handle no signals and print nothing. Clones share the current run.
#[derive(Clone, Default)]
pub struct Runs {
    current: Arc<Mutex<Option<Arc<Run>>>>,
    /// Held from the stop of one run to the start of the next.
    changing: Arc<Mutex<()>>,
}

struct Run {
    dashboard: Dashboard,
    routes: Router,
    monitor: Monitor,
    controls: Controls,
    state: Mutex<RunState>,
    ended: Condvar,
}

impl Runs {
    /// The routes of the current run, or of the last one. They have no guard.
    pub fn router(&self) -> Router {
        let add = |router: Router<Self>, path| router.route(path, get(forward));
        ROUTES.into_iter().fold(Router::new(), add).with_state(self.clone())
    }

    /// Starts `graph` in place of the current run, which goes on if `graph` has a mistake.
    pub fn start(&self, graph: Graph, registry: &Registry, playback: Playback) -> Result<()> {
        graph.check(registry)?;
        let monitor = Monitor::default();
        let controls = graph.controls(registry, &monitor)?;

        let mut context = Context::default();
        context.catalogues = graph.catalogue(registry)?.map(|catalogue| vec![catalogue]);
        let outline = graph.outline(registry);
        let playback = playback.apply(&outline, &mut context, &monitor);

        let _alone = lock(&self.changing);
        self.stop();

        let dashboard = Dashboard::new(Subject { graph: &graph, outline, playback, monitor: &monitor }, &mut context)?;
        let routes = routes::api(dashboard.shared.clone());
        let state = Mutex::new(RunState::Running);
        let run = Arc::new(Run { dashboard, routes, monitor, controls, state, ended: Condvar::new() });

        let registry = registry.clone();
        let running = run.clone();
        std::thread::Builder::new().spawn(move || running.go(&graph, &registry, context))?;

        if let Some(last) = lock(&self.current).replace(run) {
            last.dashboard.shared.dismiss_clients();
        }
        Ok(())
    }

    /// Stops the current run in good order, and waits for its end.
    pub fn stop(&self) {
        let Some(run) = self.current() else { return };
        run.monitor.stop();
        drop(run.ended.wait_timeout_while(lock(&run.state), PATIENCE, |state| *state == RunState::Running));
    }

    /// Changes a live parameter of the current run.
    pub fn set(&self, block: &str, parameter: &str, value: impl Serialize) -> Result<()> {
        let run = self.current().context("nothing is running")?;
        Ok(run.controls.set(block, parameter, value)?)
    }

    pub fn state(&self) -> RunState {
        self.current().map_or(RunState::Idle, |run| lock(&run.state).clone())
    }

    fn current(&self) -> Option<Arc<Run>> {
        lock(&self.current).clone()
    }
}

impl Run {
    fn go(&self, graph: &Graph, registry: &Registry, mut context: Context) {
        let dashboard = self.dashboard.clone();
        context.listener = Some(Listener::new(move |events: &[Event]| {
            dashboard.show(events);
            Ok(())
        }));

        // The runtime catches the panics of running blocks, but not of those that are being made.
        let outcome = catch_unwind(AssertUnwindSafe(|| graph.run(registry, context, &self.monitor)));
        let outcome = outcome.unwrap_or_else(|_| Err(anyhow!("a block panicked as it was made")));

        self.dashboard.end();
        *lock(&self.state) = outcome.map_or_else(|error| RunState::Failed(format!("{error:#}")), |()| RunState::Ended);
        self.ended.notify_all();
    }
}

async fn forward(State(runs): State<Runs>, mut request: Request) -> Response {
    let Some(run) = runs.current() else {
        return (StatusCode::SERVICE_UNAVAILABLE, "nothing has run yet\n").into_response();
    };

    // The run's own router finds the call's id again, and would otherwise have two.
    if request.uri().path().starts_with("/api/calls/") {
        request.extensions_mut().clear();
    }
    any_service(run.routes.clone()).call(request, ()).await
}
