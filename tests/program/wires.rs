//! Watching a run's wires, and repeating its input, through the library.

use std::{any::Any, sync::mpsc};

use anyhow::Result;
use futuresdr::blocks::Head;
use p25flow::{
    Complex32,
    blocks::runtime::{Monitor, Probe},
    core::stream::{Call, Codeword, Event, Heard, Time},
    flowgraphs::{BlockType, Context, Graph, Listener, Registry, receivers},
};

use crate::harness::*;

fn a_loop(name: &str, desk: &Desk) -> Graph {
    let mut graph = receivers::shipped(name).unwrap();
    graph.set("recorder", "out", desk.path("calls")).unwrap();
    graph
}

/// The events of a run, in which `hear` gets each as it comes.
fn events(graph: &Graph, monitor: &Monitor, mut hear: impl FnMut(&Event) + Send + 'static) -> Vec<Event> {
    let (sender, heard) = mpsc::channel();
    let mut context = Context::default();
    context.listener = Some(Listener::new(move |events| {
        for event in events {
            hear(event);
            sender.send(*event)?;
        }
        Ok(())
    }));

    graph.run(&Registry::builtin(), context, monitor).unwrap();
    heard.try_iter().collect()
}

/// The first `count` calls of a run that repeats. `after_first` is called when the first has ended.
fn repeated_calls(graph: &Graph, count: usize, after_first: impl Fn(&Monitor) + Send + 'static) -> Vec<Call> {
    let monitor = Monitor::default();
    monitor.repeat();

    let stopper = monitor.clone();
    let mut calls = 0;
    let heard = events(graph, &monitor, move |event| {
        calls += usize::from(matches!(event.heard, Heard::Call(_)));
        if calls == 1 && matches!(event.heard, Heard::Call(_)) {
            after_first(&stopper);
        }
        if calls == count {
            stopper.stop();
        }
    });

    let call = |event: Event| if let Heard::Call(call) = event.heard { Some(call) } else { None };
    heard.into_iter().filter_map(call).take(count).collect()
}

#[test]
fn a_plain_futuresdr_block_is_counted_and_watched() -> Result<()> {
    let mut registry = Registry::builtin();
    let first = BlockType::new("first", "Passes the first samples.", |_| Ok(Head::<Complex32>::new(20_000)));
    registry.add(first.input::<Complex32>("input").output::<Complex32>("output"));
    let text = r#"version = 1
        connect = ["signal_source > first > null_sink"]
        [blocks]
        signal_source = { frequency = 0, amplitude = 0.5 }
        first = {}
        null_sink = {}"#;

    let monitor = Monitor::default();
    monitor.wires().expose(None, "first", "output");
    let mut watch = monitor.wires().watch(None, "first", "output");
    Graph::parse(text, "first.toml")?.run(&registry, Context::default(), &monitor)?;

    assert_eq!(monitor.wires().items(None, "first", "output"), Some(20_000));
    assert!(watch.take::<f32>().is_none());
    assert_eq!(watch.take::<Complex32>().unwrap().items, [Complex32::from(0.5); 8192]);
    assert!(watch.take::<Complex32>().is_none());
    Ok(())
}

struct Names(mpsc::Sender<String>);

impl Probe for Names {
    fn item(&mut self, block: &str, _: Option<u64>, _: &dyn Any) {
        _ = self.0.send(block.to_owned());
    }

    fn samples(&mut self, _: &str, _: Option<u64>, _: &[Complex32]) {}
}

#[test]
fn watching_changes_no_event_and_keeps_nothing_of_other_wires() {
    let desk = Desk::new();
    let mut graph = a_loop("phase1_loop", &desk);
    graph.assign("phrases.turns=6").unwrap();
    let is_voice = |event: &Event| matches!(event.heard, Heard::Voice(_));
    let plain: Vec<Event> = events(&graph, &Monitor::default(), |_| {}).into_iter().filter(is_voice).collect();

    let monitor = Monitor::default();
    graph.blocks().for_each(|(block, _)| monitor.wires().expose(None, block, "output"));
    let (sender, probed) = mpsc::channel();
    monitor.set_probe(Some(Box::new(Names(sender))));

    let mut golay = monitor.wires().watch(None, "golay", "output");
    let (sender, kept) = mpsc::channel();
    let inside = monitor.clone();
    let watched = events(&graph, &monitor, move |event| {
        if is_voice(event) && event.time < Time::from_millis(1000) {
            let mut hamming = inside.wires().watch(None, "hamming", "output");
            sender.send([golay.take::<Codeword>().is_some(), hamming.take::<Codeword>().is_some()]).unwrap();
        }
    });

    assert!(plain.len() > 300 && watched.into_iter().filter(is_voice).eq(plain));
    assert_eq!(kept.recv().unwrap(), [true, false]);
    assert!(probed.try_iter().any(|block| block == "golay"));
}

#[test]
fn a_generated_call_repeats_with_time_and_changes_carried_on_and_is_recorded_once() {
    let desk = Desk::new();
    let mut graph = a_loop("phase1_loop", &desk);
    graph.assign("noise.ebn0_db=20").unwrap();

    let controlled = graph.clone();
    let calls = repeated_calls(&graph, 4, move |monitor| {
        controlled.controls(&Registry::builtin(), monitor).unwrap().set("noise", "ebn0_db", 5.0).unwrap();
    });

    assert!(calls.windows(2).all(|pair| pair[1].start > pair[0].end), "{calls:?}");
    assert!(calls[3].errors.corrected > 3 * calls[0].errors.corrected, "{calls:?}");
    assert_eq!(calls.iter().map(|call| call.record.is_some()).collect::<Vec<_>>(), [true, false, false, false]);
    assert_eq!(desk.files("calls", "wav").len(), 1);
    assert_eq!(desk.audio(&desk.files("calls", "wav")[0]).len(), 160 * calls[0].frames as usize);
}

#[test]
fn both_slots_of_a_phase_2_loop_repeat_whole() {
    let desk = Desk::new();
    let calls = repeated_calls(&a_loop("phase2_loop", &desk), 4, |_| {});

    let frames = |calls: &[Call]| calls.iter().map(|call| call.frames).sum::<u32>();
    assert_eq!(frames(&calls[2..]), frames(&calls[..2]));
    assert_eq!(desk.files("calls", "wav").len(), 2);
}

#[test]
fn a_file_repeats_and_is_recorded_once() {
    let desk = Desk::new();
    desk.run("generate c4fm-voice call.cf32");
    let mut graph = a_loop("phase1", &desk);
    graph.set("source", "path", desk.path("call.cf32")).unwrap();
    graph.set("source", "rate", 48e3).unwrap();

    let calls = repeated_calls(&graph, 3, |_| {});
    let length = desk.path("call.cf32").metadata().unwrap().len() as f64 / 8.0 / 48e3;
    assert!(((calls[2].start - calls[1].start).seconds() - length).abs() < 0.01, "{calls:?}");
    assert_eq!(desk.files("calls", "wav").len(), 1);
}
