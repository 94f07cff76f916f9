//! Blocks that are merged do what they do apart, need no temporary file, and can be timed.

use std::sync::mpsc;

use futuresdr::{blocks::Apply, prelude::*};
use p25flow::{
    blocks::{
        CarrierChain, Channelizer, EventSink, ItemSource, SiteFollower, SystemPlan,
        runtime::{self, Monitor},
    },
    core::{
        site::Band,
        stream::{Codeword, Event, Heard},
    },
    flowgraphs::{BlockType, Context, Graph, Listener, Registry, StreamInfo, receivers},
};

use crate::{harness::*, site};

/// A context whose `events` block sends what it hears.
fn listening() -> (Context, mpsc::Receiver<Event>) {
    let (sender, heard) = mpsc::channel();
    let mut context = Context::default();
    context.listener = Some(Listener::new(move |events| events.iter().try_for_each(|&event| Ok(sender.send(event)?))));
    (context, heard)
}

fn merged(graph: &Graph, registry: &Registry) -> Result<Vec<Event>> {
    let (context, heard) = listening();
    graph.run(registry, context, &Monitor::default())?;
    Ok(heard.try_iter().collect())
}

fn voice_frames(events: &[Event]) -> usize {
    events.iter().filter(|event| matches!(event.heard, Heard::Voice(_))).count()
}

/// With the type `plain`, a kernel of FutureSDR's that passes code words on.
fn with_a_plain_kernel() -> Registry {
    let plain = BlockType::new("plain", "", |_| Ok(Apply::<_, Codeword, Codeword>::new(|word: &Codeword| *word)));
    let mut registry = Registry::builtin();
    registry.add(plain.input::<Codeword>("input").output::<Codeword>("output"));
    registry
}

#[test]
fn a_loop_gives_the_same_events_and_counts_merged_and_unmerged() -> Result<()> {
    for name in ["phase1_loop", "phase2_loop"] {
        let mut graph = receivers::shipped(name).unwrap();
        graph.remove("recorder");

        let (together, apart) = (Monitor::default(), Monitor::default());
        let (context, merged) = listening();
        graph.run(&Registry::builtin(), context, &together)?;

        let (mut context, unmerged) = listening();
        let mut flowgraph = Flowgraph::new();
        graph.build(&Registry::builtin(), &mut context, StreamInfo::default(), &mut flowgraph)?;
        runtime::run(flowgraph, &apart)?;

        let merged: Vec<Event> = merged.try_iter().collect();
        assert!(voice_frames(&merged) > 100 && unmerged.try_iter().eq(merged), "{name}");
        assert_eq!(together.counts(), apart.counts());
        assert_eq!(together.counts().len(), graph.blocks().count());
    }
    Ok(())
}

#[test]
fn a_site_gives_the_same_events_merged_and_unmerged_and_around_a_plain_kernel() -> Result<()> {
    let mut air = site::Site::new(4.0);
    air.call(1, 1.0, None, site::talk(None, 101, 11, 36));
    air.call(2, 1.5, Some(1), site::talk(Some(1), 102, 12, 36));
    let samples = air.render(site::CENTER);

    let desk = Desk::new();
    desk.record("site.cf32", site::RATE, &samples);
    let mut graph = receivers::trunk(1)?;
    ["voter", "vocoder", "tracker", "leveller", "recorder"].iter().for_each(|block| graph.remove(block));
    graph.set("source", "path", desk.path("site.cf32"))?;
    graph.set("source", "rate", site::RATE)?;
    graph.set("source", "center", site::CENTER)?;
    graph.set("source", "remove_dc", false)?;
    let events = merged(&graph, &Registry::builtin())?;
    assert_eq!(voice_frames(&events), 72);

    // By hand, with a FutureSDR block for every stage of every carrier.
    let carrier = graph.carrier_graph("site")?;
    let chain: CarrierChain = Box::new(move |flowgraph, _, identity| {
        let mut carrier = carrier.clone();
        carrier.set("descrambler", "identity", identity)?;
        let built = carrier.build(&Registry::builtin(), &mut Context::default(), StreamInfo::default(), flowgraph)?;
        Ok((built.block("spurs")?, built.block("parser")?))
    });
    let band = Band::new(site::CENTER as f64, site::RATE, 0.0);
    let follower = SiteFollower::new(&[band], &[SystemPlan::default()], chain, false)?;
    let (source, channelizer) = (ItemSource::from_items(samples), Channelizer::new(site::RATE)?);
    let (sink, unmerged) = EventSink::collect();

    let mut flowgraph = Flowgraph::new();
    connect!(flowgraph, source > channelizer > inputs[0].follower; follower > sink);
    runtime::run(flowgraph, &Monitor::default())?;
    assert!(unmerged.take() == events);

    let shipped = receivers::files().find(|(name, _)| *name == "receiver").unwrap().1;
    desk.write("mixed.toml", shipped.replace("golay > hamming", "golay > plain > hamming") + "plain = {}\n");
    graph.set("site", "receiver", desk.path("mixed.toml"))?;
    assert!(merged(&graph, &with_a_plain_kernel())? == events);
    Ok(())
}

#[test]
fn a_plain_kernel_that_ends_early_lets_the_merged_blocks_after_it_finish() -> Result<()> {
    let first = BlockType::new("first", "", |_| Ok(futuresdr::blocks::Head::<Complex32>::new(100_000)));
    let mut registry = Registry::builtin();
    registry.add(first.input::<Complex32>("input").output::<Complex32>("output"));

    let mut graph = receivers::shipped("phase1_loop").unwrap();
    graph.remove("recorder");
    graph.set("phrases", "turns", 8)?;
    graph.add("mistuning", "first");
    let cut_by_theirs = merged(&graph, &registry)?;

    graph.add("mistuning", "head");
    graph.set("mistuning", "count", 100_000)?;
    assert!(cut_by_theirs.iter().any(|event| matches!(event.heard, Heard::Call(_))));
    assert!(merged(&graph, &registry)? == cut_by_theirs);
    Ok(())
}

#[test]
fn a_monitor_repeats_counts_and_stops_a_graph_on_futuresdrs_own_runtime() -> Result<()> {
    let mut graph = receivers::shipped("phase1_loop").unwrap();
    graph.remove("recorder");
    let monitor = Monitor::default();
    monitor.repeat();

    let (mut context, heard) = listening();
    context.monitor = Some(monitor.clone());
    let mut flowgraph = Flowgraph::new();
    graph.build(&Registry::builtin(), &mut context, StreamInfo::default(), &mut flowgraph)?;

    futuresdr::runtime::config::set("ctrlport_enable", false);
    let runtime = Runtime::new();
    let running = runtime.start(flowgraph)?;
    heard.iter().filter(|event| matches!(event.heard, Heard::Call(_))).nth(1).expect("a second pass");

    monitor.stop();
    running.wait()?;
    assert!(monitor.counts()["golay"].items > 200);
    Ok(())
}

#[test]
#[cfg_attr(windows, ignore = "buffers need no temporary file there")]
fn a_receiver_needs_no_temporary_folder_and_a_buffer_that_does_is_an_error() {
    let desk = Desk::new();
    desk.run("generate site site.cu8 --seconds 10 --carriers 2 --rate 96k");
    desk.run("generate phase2-voice call.cu8 --seconds 2");
    let without = |line: &str| Run::from(desk.command(line).env("TMPDIR", desk.path("gone")).output().unwrap());

    for line in ["trunk site.cu8 --rate 96k --center 852M --set site.threads=2", "decode call.cu8", "run phase1_loop"] {
        let run = without(&format!("{line} --json"));
        assert!(run.succeeded && !run.calls().is_empty(), "{line}: {}", run.stderr);
    }

    // The generator connects its blocks by hand.
    let run = without("generate c4fm-voice other.cu8");
    assert!(!run.succeeded && run.stderr.contains("set TMPDIR") && !run.stderr.contains("panicked"), "{}", run.stderr);
}

#[test]
#[cfg_attr(windows, ignore = "its CPU clock is too coarse for a short run")]
fn a_profile_shares_out_all_the_cpu_among_the_blocks_of_a_site_and_of_its_carriers() {
    let desk = Desk::new();
    desk.run("generate site site.cu8 --seconds 10 --carriers 2 --rate 96k");

    for threads in [1, 3] {
        let run = desk.run(&format!("trunk site.cu8 {} --json --profile --set site.threads={threads}", site::TUNED));
        let row = |line: &str| {
            let (name, share) = line.split_once('%')?.0.trim_end().rsplit_once(' ')?;
            Some((name.trim().to_owned(), share.parse::<f64>().ok()?))
        };
        let rows: Vec<(String, f64)> =
            run.stderr.lines().skip_while(|line| !line.contains("share")).filter_map(row).collect();

        for block in ["source", "channelizer", "site", "demodulator", "vocoder"] {
            assert!(rows.iter().any(|(name, share)| name == block && *share > 0.0), "{block}: {}", run.stderr);
        }
        let total: f64 = rows.iter().map(|(_, share)| share).sum();
        assert!((total - 100.0).abs() < 1.5, "{}", run.stderr);
        assert!(!run.calls().is_empty());
    }
}
