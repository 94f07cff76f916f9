//! The voter block.

use futuresdr::runtime::dev::prelude::*;
use p25flow_core::{
    calls,
    stream::{Event, Heard, Signal, Stage, Time},
};

use crate::{
    runtime::report,
    stage_block::{self, Backlog},
};

/// Gives a call once, however many sites of a network carry it, with each frame from the copy that has it best.
///
/// Ports: `inputs[0]`, `inputs[1]`, … of [`Event`], each from a [`SiteFollower`](crate::SiteFollower) here or on
/// another machine; `output` of the same, for a [`Vocoder`](crate::Vocoder). Of `n` inputs, system `s` of input `i`
/// becomes system `s * n + i`.
///
/// ```
/// # use {futuresdr::prelude::*, p25flow_blocks::*, p25flow_core::{calls, stream::*}};
/// let mut fg = Flowgraph::new();
/// let (north, south) = (ItemSource::<Event>::from_items([]), ItemSource::<Event>::from_items([]));
/// let voter = Voter::new(calls::Voter::new(&[], true), &[Time(0); 2], false);
/// let vocoder = Vocoder::new();
/// connect!(fg, north > inputs[0].voter; south > inputs[1].voter; voter > vocoder);
/// # Ok::<(), anyhow::Error>(())
/// ```
#[derive(Block)]
pub struct Voter {
    #[input]
    inputs: Vec<DefaultCpuReader<Event>>,
    #[output]
    output: DefaultCpuWriter<Event>,
    stage: calls::Voter,
    timelines: Vec<Timeline>,
    live: bool,
    backlog: Backlog<Event>,
    ended: bool,
}

/// Puts one of several inputs on the time that they share.
struct Timeline {
    /// The time of its first event: by its own clock, and on the shared time.
    origin: Option<(Time, Time)>,
    /// How far it has come, on the shared time.
    reached: Time,
}

impl Timeline {
    /// Returns whether `event` has moved the input on.
    fn retime(&mut self, event: &mut Event) -> bool {
        let (own, shared) = *self.origin.get_or_insert((event.time, self.reached));
        event.time = event.time + shared - own;

        // The last tick of a carrier has no signal, and a time that is yet to come.
        let is_progress = matches!(event.heard, Heard::Tick(signal) if signal != Signal::default());
        if is_progress {
            self.reached = self.reached.max(event.time);
        }
        is_progress
    }
}

impl Voter {
    /// A block around `stage`, with an input for each of `starts`: how long after the earliest that input began.
    ///
    /// Recorded inputs are kept in step with each other. `live` ones are taken as they come, so that one which stops
    /// holds up no other.
    pub fn new(stage: calls::Voter, starts: &[Time], live: bool) -> Self {
        Self {
            inputs: starts.iter().map(|_| Default::default()).collect(),
            output: Default::default(),
            stage,
            timelines: starts.iter().map(|&reached| Timeline { origin: None, reached }).collect(),
            live,
            backlog: Backlog::default(),
            ended: false,
        }
    }

    /// Returns false if there was nothing to do.
    fn step(&mut self) -> bool {
        if let [input] = &mut self.inputs[..] {
            let Backlog { items, tags, .. } = &mut self.backlog;
            return stage_block::step(&mut self.stage, input, items, tags, &mut self.ended);
        }

        let mut unspent: Vec<usize> = (0..self.inputs.len()).collect();
        unspent.retain(|&index| !self.inputs[index].finished() || !self.inputs[index].slice().is_empty());
        unspent.sort_by_key(|&index| self.timelines[index].reached);
        if !self.live {
            unspent.truncate(1);
        }

        if unspent.is_empty() {
            self.stage.finish(&mut self.backlog.items);
            self.ended = true;
        } else if !unspent.into_iter().any(|index| self.read(index)) {
            return false;
        }
        report::output(&self.backlog.items, 0);
        true
    }

    /// Takes an input's events up to its next tick. Returns whether it had any.
    fn read(&mut self, index: usize) -> bool {
        let count = self.inputs.len();
        if self.live && self.timelines[index].origin.is_none() {
            let present = self.timelines.iter().map(|timeline| timeline.reached).max();
            self.timelines[index].reached = present.unwrap_or_default();
        }

        let mut used = 0;
        for mut event in self.inputs[index].slice().iter().copied() {
            used += 1;
            let is_progress = self.timelines[index].retime(&mut event);

            // A system that has no number left is left out, since it would be taken for another.
            if let Ok(system) = u8::try_from(usize::from(event.system) * count + index) {
                event.system = system;
                self.stage.process(&[event], &mut self.backlog.items);
            }
            if is_progress {
                break;
            }
        }

        if used > 0 {
            self.inputs[index].consume(used);
        }
        used > 0
    }
}

#[doc(hidden)]
impl Kernel for Voter {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        while self.backlog.send(&mut self.output) {
            io.finished = self.ended;
            if self.ended || !self.step() {
                break;
            }
        }
        Ok(())
    }
}
