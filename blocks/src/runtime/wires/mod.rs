//! Counting, watching and pacing what passes on a run's wires.
//!
//! An exposed output gets a gauge, which its items pass. The block need know nothing of it, and items are copied only
//! for a watcher, or as the run ends.

mod gauge;
mod line;
mod pace;
mod reader;

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::{
        Arc, Mutex, Weak,
        atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    },
};

pub(super) use gauge::Gauge;
use line::Line;
pub use line::{Recent, Watch};
use p25flow_core::stream::Time;
use pace::Pace;
pub(super) use reader::Readers;
use serde::{Deserialize, Serialize};

use super::{health::lock, reporter::RunningBlock};

/// One carrier that a site follower receives.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CarrierId {
    /// The site follower's name.
    pub site: String,
    /// Which of its systems, from 0.
    pub system: u8,
    /// In hertz.
    pub frequency: u64,
}

/// The block that writes a wire, and the site follower on whose carriers it runs.
type Writer = (Option<String>, String);

/// A wire on one carrier, or outside any: the carrier, the block and the port.
type Place = (Option<CarrierId>, String, String);

/// An exposed output.
#[derive(Clone, Default)]
struct Output {
    /// On all carriers together.
    items: Arc<AtomicU64>,
    is_read: bool,
    pace: Option<Pace>,
}

/// The wires of a run, each named by the block and the port that write it. Expose and pace them before the run starts.
///
/// Each of this crate's blocks can be read. So can any other that has FutureSDR's default buffer, if its items are a
/// [`Wire`](crate::Wire).
///
/// ```
/// use futuresdr::{blocks::VectorSource, prelude::*};
/// use p25flow_blocks::{ItemSink, runtime};
///
/// let mut fg = Flowgraph::new();
/// let source = fg.add(VectorSource::<u8>::new(vec![1, 2, 3]));
/// fg.block_mut(&source)?.set_instance_name("dibits");
/// let sink = fg.add(ItemSink::new(|_: &[u8]| Ok(())));
/// fg.stream_dyn(source, "output", sink, "input")?;
///
/// let monitor = runtime::Monitor::default();
/// monitor.wires().expose(None, "dibits", "output");
/// let mut watch = monitor.wires().watch(None, "dibits", "output");
/// runtime::run(fg, &monitor)?;
/// assert_eq!(watch.take::<u8>().expect("items have passed").items, [1, 2, 3]);
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Default)]
pub struct Wires {
    outputs: Mutex<BTreeMap<Writer, BTreeMap<String, Output>>>,
    lines: Mutex<BTreeMap<Place, Weak<Line>>>,
    /// The lines that were written as the run ended.
    last_lines: Mutex<Vec<(Option<CarrierId>, Arc<Line>)>>,
    carriers: Mutex<Vec<Weak<CarrierId>>>,
    ending: AtomicBool,
}

impl Wires {
    /// Has an output counted, and lets it be watched. With a `site`, the block is on each carrier of that follower.
    pub fn expose(&self, site: Option<&str>, block: &str, port: &str) {
        self.change(site, block, port, |_| {});
    }

    /// Holds an output to real time, or to `lead` ahead of it, until the run is told to stop.
    ///
    /// Items that bear a time go by that, and others at `rate` a second.
    pub fn pace(&self, block: &str, port: &str, rate: Option<f64>, lead: Time) {
        self.change(None, block, port, |output| output.pace = Some(Pace { rate, lead }));
    }

    /// The items that an output has given, on all carriers together. `None` until it is being read.
    pub fn items(&self, site: Option<&str>, block: &str, port: &str) -> Option<u64> {
        let outputs = lock(&self.outputs);
        let output = outputs.get(&writer(site, block))?.get(port)?;
        output.is_read.then(|| output.items.load(Relaxed))
    }

    /// The carriers that are open, or were as the run ended.
    pub fn carriers(&self) -> BTreeSet<CarrierId> {
        let open: Vec<Arc<CarrierId>> = lock(&self.carriers).iter().filter_map(Weak::upgrade).collect();

        let mut carriers: BTreeSet<CarrierId> = open.iter().map(|carrier| CarrierId::clone(carrier)).collect();
        carriers.extend(lock(&self.last_lines).iter().filter_map(|(carrier, _)| carrier.clone()));
        carriers
    }

    /// Keeps the latest items of an exposed output, until the watch is dropped. The carrier need not be open yet.
    ///
    /// After the run, it has those that passed last.
    pub fn watch(&self, carrier: Option<&CarrierId>, block: &str, port: &str) -> Watch {
        Watch::new(self.line(carrier, block, port))
    }

    /// From now on every wire keeps its latest items.
    pub(super) fn expect_the_end(&self) {
        self.ending.store(true, Relaxed);
    }

    /// Lists `carrier` for as long as the answer is held.
    pub(super) fn open_carrier(&self, carrier: CarrierId) -> Arc<CarrierId> {
        let carrier = Arc::new(carrier);

        let mut carriers = lock(&self.carriers);
        carriers.retain(|other| other.strong_count() > 0);
        carriers.push(Arc::downgrade(&carrier));
        carrier
    }

    fn change(&self, site: Option<&str>, block: &str, port: &str, change: impl FnOnce(&mut Output)) {
        let mut outputs = lock(&self.outputs);
        change(outputs.entry(writer(site, block)).or_default().entry(port.to_owned()).or_default());
    }

    fn outputs_of(&self, block: &RunningBlock) -> BTreeMap<String, Output> {
        lock(&self.outputs).get(&writer(block.site(), &block.name)).cloned().unwrap_or_default()
    }

    fn line(&self, carrier: Option<&CarrierId>, block: &str, port: &str) -> Arc<Line> {
        let place = (carrier.cloned(), block.to_owned(), port.to_owned());
        let mut lines = lock(&self.lines);
        if let Some(line) = lines.get(&place).and_then(Weak::upgrade) {
            return line;
        }

        let line = Arc::default();
        lines.retain(|_, other| other.strong_count() > 0);
        lines.insert(place, Arc::downgrade(&line));
        line
    }
}

fn writer(site: Option<&str>, block: &str) -> Writer {
    (site.map(str::to_owned), block.to_owned())
}
