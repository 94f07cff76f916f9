//! Playing files and generated signals in real time, and over again.

use p25flow_blocks::runtime::Monitor;
use p25flow_core::stream::{Phase, Time};
use p25flow_flowgraphs::{Context, Outline};

use crate::graphs::on_built;

/// How far a transmitter's source may be ahead of its modulator, since a framer holds events back.
const TRANSMITTER_LEAD: Time = Time::from_millis(1500);
const SAMPLES: &str = "Complex32";
/// The types of source that need no file or radio.
const GENERATORS: [&str; 2] = ["phrases", "signal_source"];
/// The types of block whose file would grow for as long as the input repeats.
const STREAM_WRITERS: [&str; 2] = ["tap", "sample_sink"];

/// How the inputs that do not come in their own time are played. The default is once, at full speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Playback {
    pub real_time: bool,
    pub repeat: bool,
}

/// An output that is held to real time.
struct Paced {
    block: String,
    port: String,
    /// Items a second, if the stream has no rate of its own.
    usual_rate: Option<f64>,
    lead: Time,
}

impl Playback {
    /// Whether a graph only makes up its signal, and writes no stream to a file.
    pub fn is_a_show(outline: &Outline) -> bool {
        let mut sources = outline.blocks.iter().filter(|block| block.site.is_none() && block.inputs.is_empty());
        sources.all(|source| GENERATORS.contains(&source.kind.as_str())) && stream_writer(outline).is_none()
    }

    /// Sets up the run that is given `context` and `monitor`. Returns what will be done.
    pub fn apply(mut self, outline: &Outline, context: &mut Context, monitor: &Monitor) -> Self {
        if let Some(writer) = stream_writer(outline).filter(|_| self.repeat) {
            tracing::warn!("the input is played only once, since `{writer}` would fill the disk");
            self.repeat = false;
        }
        if self.repeat {
            monitor.repeat();
        }
        if self.real_time {
            pace_when_built(paced_outputs(outline), context, monitor.clone());
        }
        self
    }
}

fn stream_writer(outline: &Outline) -> Option<&str> {
    let writer = outline.blocks.iter().find(|block| STREAM_WRITERS.contains(&block.kind.as_str()))?;
    Some(&writer.id)
}

/// The outputs of sources, and of modulators: blocks that make samples of something else.
fn paced_outputs(outline: &Outline) -> Vec<Paced> {
    let blocks = outline.blocks.iter().filter(|block| block.site.is_none() && block.kind != "zeromq_source");

    let mut paced = Vec::new();
    let mut has_modulator = false;
    for block in blocks.filter(|block| block.inputs.iter().all(|input| input.item != SAMPLES)) {
        let is_source = block.inputs.is_empty();

        for output in block.outputs.iter().filter(|output| is_source || output.item == SAMPLES) {
            has_modulator |= !is_source;
            paced.push(Paced {
                block: block.name.clone(),
                port: output.name.clone(),
                usual_rate: (output.item == "Dibit").then_some(Phase::One.baud().into()),
                lead: if output.item == SAMPLES { Time(0) } else { TRANSMITTER_LEAD },
            });
        }
    }

    if !has_modulator {
        paced.iter_mut().for_each(|output| output.lead = Time(0));
    }
    paced
}

/// A stream's rate, and whether it is live, are known only once its block has been made.
fn pace_when_built(outputs: Vec<Paced>, context: &mut Context, monitor: Monitor) {
    on_built(context, move |block, stream| {
        for output in outputs.iter().filter(|output| output.block == block && !stream.live) {
            monitor.wires().pace(block, &output.port, stream.rate.or(output.usual_rate), output.lead);
        }
    });
}
