//! A tap as the input of `decode`: recognising one, and leading it into the receiver where its items belong.

use std::{collections::BTreeSet, path::PathBuf};

use anyhow::{Context, Result, bail, ensure};
use p25flow_blocks::{StageBlock, TapFile, Wire};
use p25flow_core::{
    dsp::DibitRuns,
    stream::{Codeword, Dibit, Event, Heard, Mark, Segment, SoftDibit, Stage, Symbols, Word},
};
use p25flow_flowgraphs::{BlockType, Graph, Registry};

use crate::settings::RadioSettings;

/// Items, other than ticks, that are looked at to tell which blocks a tap has been through.
const ITEMS_STUDIED: usize = 2048;

/// A tap file that was named as the input.
pub struct Tap {
    path: PathBuf,
    file: TapFile,
}

impl Tap {
    /// The input of `radio`, if that is a tap. A pipe is not looked into, since that would use it up.
    pub fn recognise(radio: &RadioSettings) -> Result<Option<Self>> {
        let Some(path) = radio.input.clone().filter(|path| radio.is_file() && path.is_file()) else { return Ok(None) };
        let Some(file) = TapFile::open(&path)? else { return Ok(None) };

        let is_described = radio.rate.is_some() || radio.center.is_some() || radio.format.is_some();
        ensure!(
            !is_described && radio.ppm.is_none(),
            "{} is a tap, which describes itself; leave out --rate, --center, --format and --ppm",
            path.display()
        );
        Ok(Some(Self { path, file }))
    }

    /// The `receiver` of one channel, with this tap in the place of the blocks that its items have been through.
    /// It needs the types of [`with_adapters`].
    pub fn lead_into(mut self, receiver: &Graph) -> Result<Graph> {
        let item = self.file.item().to_owned();
        let (first, adapter) = match item.as_str() {
            "sample" => (fed_by(receiver, "source"), None),
            "dibit" => (vec!["sync"], Some("dibit_runs")),
            "symbols" => (fed_by(receiver, "demodulator"), None),
            "segment" => (fed_by(receiver, "sync"), None),
            "codeword" => (vec!["golay"], None),
            "event" => (vec!["vocoder"], Some("forget_calls")),
            _ => {
                bail!("no block of the receiver takes {item:?} items; give the tap to a `replay` block in a flowgraph")
            }
        };

        let mut graph = from_on(receiver, &first)
            .with_context(|| format!("the receiver lacks the block at which a tap of {item} items enters"))?;
        graph.add("source", "replay");
        graph.set("source", "path", &self.path)?;
        graph.set("source", "item", &item)?;

        if let Some(adapter) = adapter {
            graph.add(adapter, adapter);
            graph.connect(&format!("source > {adapter}"))?;
        }
        for block in first {
            graph.connect(&format!("{} > {block}", adapter.unwrap_or("source")))?;
        }

        // A second pass would scramble bursts again, and undo the work of a user's own decoder.
        let passed = match item.as_str() {
            "segment" => self.blocks_passed(segment_has_passed),
            "codeword" => self.blocks_passed(codeword_has_passed),
            _ => BTreeSet::new(),
        };
        passed.into_iter().for_each(|block| graph.remove(block));
        Ok(graph)
    }

    /// The blocks whose work shows in the first items. `evidence` gives `None` for an item that cannot tell.
    fn blocks_passed<T: Wire>(&mut self, evidence: fn(&T) -> Option<Vec<&'static str>>) -> BTreeSet<&'static str> {
        // Damage is left for the run to report, after it has received what comes before.
        let next = || {
            let mut room = [T::default()];
            matches!(self.file.read(&mut room), Ok(1)).then_some(room[0])
        };
        std::iter::from_fn(next).filter_map(|item| evidence(&item)).take(ITEMS_STUDIED).flatten().collect()
    }
}

fn fed_by<'a>(graph: &'a Graph, block: &str) -> Vec<&'a str> {
    graph.links().iter().filter(|link| link.from() == block).map(|link| link.to()).collect()
}

/// The part of `graph` from the blocks `first`, which one block feeds, to the end.
fn from_on(graph: &Graph, first: &[&str]) -> Option<Graph> {
    let feeder = graph.links().iter().find(|link| first.contains(&link.to()))?.from();
    let mut part = graph.between(feeder, "events").ok()?;
    part.remove(feeder);
    Some(part)
}

fn segment_has_passed(segment: &Segment) -> Option<Vec<&'static str>> {
    let Mark::Timeslot(slot) = segment.mark else { return None };
    Some(if slot.descrambled { vec!["descrambler"] } else { Vec::new() })
}

fn codeword_has_passed(codeword: &Codeword) -> Option<Vec<&'static str>> {
    let signs = match &codeword.word {
        Word::Voice(voice) => vec![("golay", voice.vectors[0].is_some()), ("hamming", voice.vectors[4].is_some())],
        Word::Signalling(word) => vec![("reed_solomon", !word.octets.is_empty())],
        Word::Trellis(word) => vec![("convolutional", !word.octets.is_empty())],
        _ => return None,
    };
    Some(signs.into_iter().filter_map(|(block, shows)| shows.then_some(block)).collect())
}

/// `registry`, and the blocks that go between a tap and the receiver.
pub fn with_adapters(registry: &Registry) -> Registry {
    let mut registry = registry.clone();
    registry.add(BlockType::stage("dibit_runs", "Groups dibits into runs of symbols.", |_| {
        Ok(StageBlock::from(HardRuns::default()))
    }));
    registry.add(BlockType::stage("forget_calls", "Drops what a call tracker has added.", |_| {
        Ok(StageBlock::from(ForgetCalls))
    }));
    registry
}

#[derive(Default)]
struct HardRuns(DibitRuns);

impl Stage for HardRuns {
    type Input = Dibit;
    type Output = Symbols;

    fn process(&mut self, input: &[Dibit], output: &mut Vec<Symbols>) {
        for &dibit in input {
            self.0.process(&[SoftDibit::from_hard(dibit)], output);
        }
    }

    fn finish(&mut self, output: &mut Vec<Symbols>) {
        self.0.finish(output);
    }
}

/// Lets events be tracked again. It also keeps a file from naming the recordings that the feeds then send.
struct ForgetCalls;

impl Stage for ForgetCalls {
    type Input = Event;
    type Output = Event;

    fn process(&mut self, input: &[Event], output: &mut Vec<Event>) {
        let is_tracked =
            |event: &Event| matches!(event.heard, Heard::Call(_) | Heard::CallActive(_) | Heard::Transmission(_));
        output.extend(input.iter().filter(|event| !is_tracked(event)));
    }
}
