//! Filters, tones, levels and the other everyday blocks.

use std::sync::mpsc;

use p25flow::{
    Complex32,
    blocks::{ItemSink, runtime::Monitor},
    flowgraphs::{BlockType, Context, Graph, Registry, StreamInfo},
};

use crate::harness::*;

fn file(chains: &str, blocks: &str) -> String {
    format!("version = 1\nconnect = [{chains}]\n[blocks]\n{blocks}\n")
}

/// What reaches the block `out`, and what is known of it.
fn try_output(chains: &str, blocks: &str) -> anyhow::Result<(Vec<Complex32>, StreamInfo)> {
    let (sender, made) = mpsc::channel();
    let out = BlockType::new("out", "", move |setup| {
        let (sink, collected) = ItemSink::<Complex32>::collect();
        sender.send((collected, setup.stream))?;
        Ok(sink)
    });
    let mut registry = Registry::builtin();
    registry.add(out.input::<Complex32>("input"));

    let graph = Graph::parse(&file(chains, &format!("{blocks}\nout = {{}}")), "test.toml")?;
    graph.run(&registry, Context::default(), &Monitor::default())?;
    let (collected, stream) = made.recv()?;
    Ok((collected.take(), stream))
}

/// A tenth of a second of a tone at 48 kS/s, through `block`.
fn try_tone(frequency: i32, block: &str) -> anyhow::Result<(Vec<Complex32>, StreamInfo)> {
    let source = format!("signal_source = {{ frequency = {frequency}, center = '852M' }}");
    try_output(
        "'signal_source > head > it > out'",
        &format!("{source}\nhead = {{ seconds = 0.1 }}\nit = {{ {block} }}"),
    )
}

fn tone(frequency: i32, block: &str) -> (Vec<Complex32>, StreamInfo) {
    try_tone(frequency, block).unwrap()
}

#[test]
fn filters_pass_their_band_on_time_and_stop_the_rest() {
    let cases = [
        ("type = 'low_pass', cutoff = '4k', decimation = 4", 4, -3900, 5100),
        ("type = 'high_pass', cutoff = '4k'", 1, 20_000, -2900),
        ("type = 'high_pass', cutoff = '4k', decimation = 2", 2, 4100, 15_000),
        ("type = 'band_pass', low = '-7k', high = '-3k', transition = '1k', decimation = 2", 2, -6900, 5000),
    ];
    for (filter, decimation, kept, stopped) in cases {
        let (original, _) = tone(kept, "type = 'scale'");
        let (passed, stream) = tone(kept, filter);
        assert_eq!(passed.len(), 4800 / decimation, "{filter}");
        assert_eq!((stream.rate, stream.center), (Some(48e3 / decimation as f64), Some(852e6)));

        let middle = passed.len() / 2;
        assert!((passed[middle + 1] - original[(middle + 1) * decimation]).norm() < 0.01, "{filter}");
        assert!(tone(stopped, filter).0[middle].norm() < 0.002, "{filter}");
    }
}

#[test]
fn a_shift_moves_the_signal_and_the_centre_against_each_other() {
    let (samples, stream) = tone(5000, "type = 'frequency_shift', shift = '-5k'");
    assert!(samples.iter().all(|sample| (sample - Complex32::ONE).norm() < 1e-4));
    assert_eq!(stream.center, Some(852_005_000.0));
}

#[test]
fn levels_and_lengths_come_out_as_asked() {
    assert_eq!(tone(0, "type = 'scale', factor = -2").0, [Complex32::from(-2.0); 4800]);
    assert!(tone(700, "type = 'agc', level = 0.25").0.iter().all(|sample| (sample.norm() - 0.25).abs() < 1e-3));

    let (delayed, _) = tone(0, "type = 'delay', count = 9000");
    assert_eq!((delayed.len(), delayed[8999], delayed[9000]), (13_800, Complex32::ZERO, Complex32::ONE));
    assert_eq!(tone(0, "type = 'delay', count = -4500").0.len(), 300);

    assert_eq!(tone(0, "type = 'head', count = 0").0.len(), 0);
    assert_eq!(tone(0, "type = 'head', count = 1000000").0.len(), 4800);

    let started = std::time::Instant::now();
    assert_eq!(tone(0, "type = 'throttle'").0.len(), 4800);
    assert!(started.elapsed().as_secs_f64() >= 0.1);
}

#[test]
fn branches_of_one_stream_meet_again_however_far_apart() {
    let chains = "'signal_source > head > add.inputs[0]', 'head > delay > add.inputs[1]', 'add > out'";
    let blocks = "signal_source = { frequency = 0 }\nhead = { count = 50000 }\ndelay = { count = 20000 }\nadd = {}";
    let (sum, _) = try_output(chains, blocks).unwrap();
    assert_eq!((sum.len(), sum[19_999].re, sum[20_000].re), (50_000, 1.0, 2.0));
}

#[test]
fn a_scale_changes_while_it_runs() {
    let mut registry = Registry::builtin();
    let monitor = Monitor::default();
    let stopper = monitor.clone();
    let (sender, levels) = mpsc::channel();
    let out = BlockType::new("out", "", move |_| {
        let sender = sender.clone();
        Ok(ItemSink::new(move |samples: &[Complex32]| Ok(sender.send(samples[0].re)?)))
    });
    registry.add(out.input::<Complex32>("input"));

    let blocks = "signal_source = { frequency = 0 }\nscale = {}\nthrottle = {}\nout = {}";
    let graph = Graph::parse(&file("'signal_source > scale > throttle > out'", blocks), "test.toml").unwrap();
    let controls = graph.controls(&registry, &monitor).unwrap();
    let run = std::thread::spawn(move || graph.run(&registry, Context::default(), &monitor));

    assert_eq!(levels.recv(), Ok(1.0));
    controls.set("scale", "factor", 3.0).unwrap();
    wait_for("the new factor", || levels.try_iter().any(|level| level == 3.0));
    stopper.stop();
    run.join().unwrap().unwrap();
}

#[test]
fn impossible_settings_are_explained() {
    for (block, message) in [
        ("type = 'low_pass', cutoff = '7k', decimation = 4", "must end within 6000 Hz"),
        ("type = 'low_pass', cutoff = 0", "give a value above 0"),
        ("type = 'low_pass', cutoff = '1k', transition = 1", "must be at least 9.6 Hz"),
        ("type = 'band_pass', low = 5, high = 5", "`low` must be below `high`"),
        ("type = 'frequency_shift', shift = '30k'", "outside the band"),
        ("type = 'head'", "give either `count` or `seconds`"),
    ] {
        let error = format!("{:#}", try_tone(0, block).unwrap_err());
        assert!(error.contains(message), "{error}");
    }

    let blocks = "a = { type = 'signal_source' }\nb = { type = 'signal_source', rate = '8k' }\nadd = {}";
    let error = try_output("'a > add.inputs[0]', 'b > add.inputs[1]', 'add > out'", blocks).unwrap_err();
    assert!(format!("{error:#}").contains("give them one rate"));
}

#[test]
fn ctrl_c_ends_an_endless_signal_even_behind_a_slow_throttle() {
    let desk = Desk::new();
    let blocks = "signal_source = {}\nthrottle = { rate = 20 }\ntap = { path = 'tone.tap' }";
    desk.write("tone.toml", file("'signal_source > throttle > tap'", blocks));

    let child = desk.command("run tone.toml").spawn().unwrap();
    wait_for("the run to start", || desk.path("tone.tap").exists());
    assert!(interrupt(child, "INT").succeeded);
}

#[cfg(not(feature = "play"))]
#[test]
fn audio_names_the_feature_that_it_needs() {
    let desk = Desk::new();
    desk.write("tone.toml", file("'signal_source > audio_sink'", "signal_source = {}\naudio_sink = {}"));
    assert!(desk.refusal("run tone.toml").contains("build it with --features play"));
}
