//! The voter block.

use futuresdr::runtime::dev::prelude::*;
use p25flow_core::{
    calls,
    stream::{Event, Heard, Stage, Time},
};

use crate::{
    runtime::{Progress, Queue, Turn, Work, Workings, readers},
    stage_block,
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
    #[input]
    workings: Workings,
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

        let is_progress = matches!(event.heard, Heard::Tick(signal) if !signal.is_closed());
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
        let timelines = starts.iter().map(|&reached| Timeline { origin: None, reached }).collect();
        Self {
            inputs: starts.iter().map(|_| Default::default()).collect(),
            output: Default::default(),
            workings: Workings::new(Voting { stage, timelines, live }, starts.len(), &["output"]),
        }
    }
}

#[doc(hidden)]
impl Kernel for Voter {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        self.workings.serve(&mut readers(&mut self.inputs), &mut [&mut self.output], io).await
    }
}

struct Voting {
    stage: calls::Voter,
    /// For each input.
    timelines: Vec<Timeline>,
    live: bool,
}

impl Voting {
    /// Takes the events of the input with this `index` up to its next tick.
    fn read(&mut self, index: usize, input: &mut Queue<Event>, output: &mut Vec<Event>) {
        let count = self.timelines.len();
        if self.live && self.timelines[index].origin.is_none() {
            let present = self.timelines.iter().map(|timeline| timeline.reached).max();
            self.timelines[index].reached = present.unwrap_or_default();
        }

        let mut used = 0;
        for mut event in input.slice().iter().copied() {
            used += 1;
            let is_progress = self.timelines[index].retime(&mut event);

            // A system that has no number left is left out, since it would be taken for another.
            if let Ok(system) = u8::try_from(usize::from(event.system) * count + index) {
                event.system = system;
                self.stage.process(&[event], output);
            }
            if is_progress {
                break;
            }
        }
        input.consume(used);
    }
}

impl Work for Voting {
    type Input = Event;
    type Output = Event;

    fn work(&mut self, turn: Turn<Event, Event>) -> Result<Progress> {
        let Turn { inputs, outputs, reporter, .. } = turn;
        if let [input] = inputs {
            return Ok(stage_block::step(&mut self.stage, input, &mut outputs[0], reporter));
        }

        let mut unspent: Vec<usize> = (0..inputs.len()).filter(|&index| !inputs[index].is_spent()).collect();
        unspent.sort_by_key(|&index| self.timelines[index].reached);
        if !self.live {
            unspent.truncate(1);
        }

        let output = outputs[0].items();
        let progress = if unspent.is_empty() {
            self.stage.finish(output);
            Progress::Ended
        } else if let Some(index) = unspent.into_iter().find(|&index| !inputs[index].slice().is_empty()) {
            self.read(index, &mut inputs[index], output);
            Progress::Busy
        } else {
            Progress::Idle
        };
        reporter.output(output, 0);
        Ok(progress)
    }
}
