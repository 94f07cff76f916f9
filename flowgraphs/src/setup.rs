//! What a block is made from: its parameters, what is known of its input, and what the program provides.

use std::{
    collections::BTreeMap,
    ops::Deref,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use anyhow::{Context as _, Result};
use chrono::{DateTime, Utc};
use futuresdr::runtime::{__private::KernelInterface, BlockId, dev::Kernel};
use p25flow_blocks::{
    SystemPlan, WriteItems,
    input::{Input, Tuner},
    recorder::{Catalogue, RadioRegister},
    runtime::{Assembly, Monitor},
};
use p25flow_core::{
    dsp::SearchRange,
    stream::{Event, Phase},
};
use serde::de::DeserializeOwned;

use crate::{Graph, Registry};

/// A block's parameters, checked, with the defaults filled in.
#[derive(Clone, Debug, Default)]
pub struct Parameters(pub(crate) BTreeMap<&'static str, toml::Value>);

impl Parameters {
    /// The value of a parameter that has a default or is required.
    pub fn get<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        self.optional(name)?.with_context(|| format!("`{name}` is not set; give it in the file or with --set"))
    }

    /// The value of a parameter that may be left out.
    pub fn optional<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        Ok(self.0.get(name).map(|value| value.clone().try_into()).transpose()?)
    }
}

/// What is known of a stream. Each block starts from its first input's, and changes what it changes.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct StreamInfo {
    /// Samples a second.
    pub rate: Option<f64>,
    /// The frequency at the centre of the samples, in hertz.
    pub center: Option<f64>,
    /// How fast the radio's oscillator runs, in parts in a million.
    pub ppm: f64,
    /// When a recording began, if that is known.
    pub start: Option<DateTime<Utc>>,
    /// Whether `start` is only worked out from when the file was last written.
    pub start_assumed: bool,
    /// Whether it comes from a radio as it happens.
    pub live: bool,
    /// The air interface of a signal that is being generated.
    pub phase: Option<Phase>,
    /// How far off tune a demodulator is to look for the channel.
    pub search: SearchRange,
}

/// Takes the events of every `events` block in a graph.
#[derive(Clone)]
pub struct Listener(Arc<Mutex<dyn WriteItems<Event>>>);

impl Listener {
    /// A listener that calls `hear` with each batch of events. An error stops the run.
    pub fn new(hear: impl FnMut(&[Event]) -> Result<()> + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(hear)))
    }

    pub(crate) fn hear(&self, events: &[Event]) -> Result<()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write(events)
    }
}

type OnBuilt = Box<dyn FnMut(&str, StreamInfo) + Send>;

/// What a program gives to a graph's blocks, beyond what a file can say.
#[derive(Default)]
#[non_exhaustive]
pub struct Context {
    /// Where `events` blocks send their events; without one they are dropped.
    pub listener: Option<Listener>,
    /// Inputs that are open already, by the name of the source block that is to read each.
    pub inputs: BTreeMap<String, Input>,
    /// For a `site_follower`, the systems to follow, in place of the one that its parameters describe.
    pub systems: Option<Vec<SystemPlan>>,
    /// For a `site_follower`, the tuner of each input whose radio it may tune to the calls.
    pub tuners: Vec<Option<Tuner>>,
    /// For a `recorder`, the catalogue of each system, in place of the one that its parameters describe.
    pub catalogues: Option<Vec<Catalogue>>,
    /// Where the first `recorder` puts its register of radios as it is made. Keep a clone, to read it during the run.
    pub radios: Arc<OnceLock<RadioRegister>>,
    /// Told each block's name, and what is known of its output, as it is made.
    pub on_built: Option<OnBuilt>,
    /// For [`Graph::build`], what this project's blocks report to, so that it stops them on FutureSDR's own runtime too.
    pub monitor: Option<Monitor>,
}

/// One block being made. It dereferences to the block's [`Parameters`].
pub struct Setup<'a> {
    /// What is known of the block's output.
    pub stream: StreamInfo,
    pub(crate) name: &'a str,
    pub(crate) parameters: &'a Parameters,
    /// What is known of each of its inputs, in the order of its ports.
    pub(crate) upstream: Vec<StreamInfo>,
    pub(crate) context: &'a mut Context,
    pub(crate) registry: &'a Registry,
    pub(crate) graph: &'a Graph,
    pub(crate) assembly: &'a mut Assembly,
}

impl Setup<'_> {
    /// Puts `block` in the flowgraph under its name.
    pub fn add<K: Kernel + KernelInterface + 'static>(&mut self, block: K) -> Result<BlockId> {
        self.assembly.add(self.name, block)
    }

    /// The same for one of this project's blocks, which takes far less compiling.
    pub(crate) fn add_ours(&mut self, block: impl KernelInterface) -> Result<BlockId> {
        self.assembly.add_ours(self.name, block)
    }

    /// The sample rate of the block's input.
    pub fn rate(&self) -> Result<f64> {
        self.stream.rate.context("the sample rate of its input is not known; set `rate` on the source")
    }
}

impl Deref for Setup<'_> {
    type Target = Parameters;
    fn deref(&self) -> &Parameters {
        self.parameters
    }
}
