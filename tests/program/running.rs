//! Changing a graph while it runs, and tags on its streams.

use std::{
    io::{Read, Write},
    net::TcpListener,
    sync::mpsc,
};

use futuresdr::{blocks::VectorSource, runtime::dev::prelude::*};
use p25flow::{
    blocks::{
        self, ItemSink, ItemSource, SampleSource, StageBlock,
        input::{Hints, Input},
        runtime::{self, Monitor},
    },
    core::stream::{BitErrors, Change, ChangeError, Codeword, Event, Heard, Phase, Stage, Word},
    flowgraphs::{BlockType, Context, Controls, Graph, Listener, Registry, receivers},
};

use crate::{harness::*, site};

/// The voice frames of a run of `graph`, in which `act` gets the controls after each of them.
fn voice(graph: &Graph, registry: &Registry, act: impl Fn(&Controls, usize) + Send + 'static) -> Vec<Event> {
    let monitor = Monitor::default();
    let controls = graph.controls(registry, &monitor).unwrap();

    let (sender, frames) = mpsc::channel();
    let mut count = 0;
    let mut context = Context::default();
    context.listener = Some(Listener::new(move |events| {
        for event in events.iter().filter(|event| matches!(event.heard, Heard::Voice(_))) {
            sender.send(*event)?;
            count += 1;
            act(&controls, count);
        }
        Ok(())
    }));

    graph.run(registry, context, &monitor).unwrap();
    frames.try_iter().collect()
}

fn error_rate(frames: &[Event]) -> f32 {
    let mut errors = BitErrors::default();
    frames.iter().for_each(|frame| errors += frame.errors);
    errors.rate()
}

fn long_loop() -> Graph {
    let mut graph = receivers::shipped("phase1_loop").unwrap();
    graph.remove("recorder");
    graph.remove("simulcast");
    graph.set("phrases", "turns", 16).unwrap();
    graph.set("noise", "ebn0_db", 25).unwrap();
    graph
}

#[test]
fn errors_follow_the_noise_of_a_running_graph() {
    let frames = voice(&long_loop(), &Registry::builtin(), |controls, count| match count {
        200 => controls.set("noise", "ebn0_db", 5).unwrap(),
        900 => controls.set("noise", "ebn0_db", 25.0).unwrap(),
        _ => {}
    });

    // What is already in the buffers after the noise keeps its old level.
    let rates: Vec<f32> = frames.chunks(100).map(error_rate).collect();
    assert!(rates[..2].iter().all(|&rate| rate < 0.001), "{rates:?}");
    assert!(rates[6..9].iter().all(|&rate| rate > 0.01), "{rates:?}");
    assert!(rates.len() > 14 && rates[13..].iter().all(|&rate| rate < 0.001), "{rates:?}");
}

#[test]
fn the_resampler_finds_a_signal_once_its_offset_is_changed() {
    let mut graph = long_loop();
    graph.set("resampler", "offset", "12.5k").unwrap();

    let registry = Registry::builtin();
    assert!(voice(&graph, &registry, |_, _| {}).is_empty());

    let monitor = Monitor::default();
    graph.controls(&registry, &monitor).unwrap().set("resampler", "offset", "0k").unwrap();
    graph.run(&registry, Context::default(), &monitor).unwrap();
    assert!(monitor.counts()["golay"].items > 1400);
}

#[test]
fn a_change_reaches_carriers_that_open_later() {
    let mut air = site::Site::new(8.0);
    air.call(1, 1.0, None, site::talk(None, 101, 11, 36));
    air.call(2, 6.0, None, site::talk(None, 102, 12, 36));
    let desk = Desk::new();
    desk.record("site.cf32", site::RATE, &air.render(site::CENTER));

    let mut graph = receivers::trunk(1).unwrap();
    graph.remove("recorder");
    graph.set("source", "path", desk.path("site.cf32")).unwrap();
    graph.set("source", "rate", site::RATE).unwrap();
    graph.set("source", "center", site::CENTER).unwrap();

    let mut registry = Registry::builtin();
    let muted = BlockType::stage("muted", "", |_| Ok(StageBlock::from(Muted(false))));
    registry.add(muted.parameter("on", false, "").live());
    graph.assign("reed_solomon.type=muted").unwrap();

    assert_eq!(voice(&graph, &registry, |_, _| {}).len(), 72);
    let frames = voice(&graph, &registry, |controls, _| controls.set("reed_solomon", "on", true).unwrap());
    assert!(frames.iter().all(|frame| frame.frequency == Some(site::BASE + site::SPACING)) && !frames.is_empty());
}

/// Drops voice while it is on.
struct Muted(bool);

impl Stage for Muted {
    type Input = Codeword;
    type Output = Codeword;

    fn process(&mut self, input: &[Codeword], output: &mut Vec<Codeword>) {
        output.extend(input.iter().filter(|codeword| !(self.0 && matches!(codeword.word, Word::Voice(_)))));
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        self.0 = change.value()?;
        Ok(())
    }
}

struct Gain(f32);

impl Stage for Gain {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        output.extend(input.iter().map(|sample| sample * self.0));
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        self.0 = change.value()?;
        Ok(())
    }
}

#[test]
fn a_users_own_parameter_changes_and_mistakes_are_named() {
    let gain = BlockType::stage("gain", "", |setup| Ok(StageBlock::from(Gain(setup.get("factor")?))));
    let mut registry = Registry::builtin();
    registry.add(gain.bounded("factor", 1.0, 0.0..=2.0, "").live());

    let mut graph = long_loop();
    graph.add("noise", "gain");
    let frames = voice(&graph, &registry, |controls, _| controls.set("noise", "factor", 0).unwrap());
    assert!((1..500).contains(&frames.len()), "{}", frames.len());

    let controls = graph.controls(&registry, &Monitor::default()).unwrap();
    let refusal = |block, parameter| controls.set(block, parameter, 3).unwrap_err().to_string();
    assert!(refusal("noise", "factor").contains("from 0 to 2"));
    assert!(refusal("noise", "facter").contains("`factor`"));
    assert!(refusal("nois", "factor").contains("`noise`"));
    assert!(refusal("phrases", "turns").contains("cannot change"));
}

#[test]
fn the_message_port_answers_under_futuresdrs_own_runtime() -> Result<()> {
    let mut fg = Flowgraph::new();
    let source = ItemSource::from_items(std::iter::repeat(Complex32::ZERO));
    let noise = blocks::Noise::new(10.0, Phase::One, 1);
    let sink = ItemSink::new(|_: &[Complex32]| Ok(()));
    connect!(fg, source > noise > sink);
    futuresdr::runtime::config::set("ctrlport_enable", false);
    let runtime = Runtime::new();
    let running = runtime.start(fg)?;

    let set = |name: &str| {
        let message = Pmt::MapStrPmt([(name.to_owned(), Pmt::F32(3.0))].into());
        Runtime::block_on(running.call(noise, "set", message))
    };
    assert_eq!(set("ebn0_db")?, Pmt::Ok);
    assert!(matches!(set("seed")?, Pmt::String(problem) if problem.contains("`seed`")));
    Runtime::block_on(running.stop_and_wait())?;
    Ok(())
}

/// Tags every thousandth sample with its place, and notes where its input has tags.
#[derive(Block)]
struct Tagger {
    #[input]
    input: DefaultCpuReader<Complex32>,
    #[output]
    output: DefaultCpuWriter<Complex32>,
    passed: usize,
    found: mpsc::Sender<(usize, Tag)>,
}

impl Tagger {
    fn new() -> (Self, mpsc::Receiver<(usize, Tag)>) {
        let (found, tags) = mpsc::channel();
        (Self { input: Default::default(), output: Default::default(), passed: 0, found }, tags)
    }
}

impl Kernel for Tagger {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        let finished = self.input.finished();
        let (samples, tagged) = self.input.slice_with_tags();
        let (room, mut tags) = self.output.slice_with_tags();
        let count = samples.len().min(room.len());
        io.finished = finished && count == samples.len();

        room[..count].copy_from_slice(&samples[..count]);
        for tag in tagged.iter().filter(|tag| tag.index < count) {
            _ = self.found.send((self.passed + tag.index, tag.tag.clone()));
        }
        for place in (self.passed..self.passed + count).filter(|place| place % 1000 == 0) {
            tags.add_tag(place - self.passed, Tag::Id(place as u64));
        }

        self.passed += count;
        self.input.consume(count);
        self.output.produce(count);
        Ok(())
    }
}

#[test]
fn tags_keep_their_place_through_a_channel_model_and_a_resampler() -> Result<()> {
    let mut fg = Flowgraph::new();
    let source = VectorSource::<Complex32>::new(vec![Complex32::ONE; 50_000]);
    let ((first, _), (last, tags)) = (Tagger::new(), Tagger::new());
    let noise = blocks::Noise::new(10.0, Phase::One, 1);
    let resampler = blocks::Resampler::new(48e3, 0.0)?;
    let sink = ItemSink::new(|_: &[Complex32]| Ok(()));
    connect!(fg, source > first > noise > resampler > last > sink);
    runtime::run(fg, &Monitor::default())?;

    let tags: Vec<(usize, Tag)> = tags.try_iter().collect();
    assert_eq!(tags.len(), 50);
    for (number, (place, tag)) in tags.into_iter().enumerate() {
        assert_eq!(tag, Tag::Id(1000 * number as u64));
        // The resampler holds up to 10 ms, and half its filter.
        assert!(place.abs_diff(500 * number) <= 260, "{number}: {place}");
    }
    Ok(())
}

#[test]
fn a_radio_is_tuned_while_it_runs_and_its_new_band_is_tagged() -> Result<()> {
    let server = TcpListener::bind("127.0.0.1:0")?;
    let name = format!("rtl_tcp://{}", server.local_addr()?);
    let monitor = Monitor::default();

    let theirs = monitor.clone();
    let (last, tags) = Tagger::new();
    let radio = std::thread::spawn(move || {
        let mut link = server.accept().unwrap().0;
        link.write_all(b"RTL0\0\0\0\x05\0\0\0\x1d").unwrap();
        link.read_exact(&mut [0; 20]).unwrap();
        theirs.adjust("radio", Change::new("gain", 30.0));
        theirs.adjust("radio", Change::new("center", 852e6));

        let mut tag = None;
        wait_for("the tag", || {
            link.write_all(&[200; 9600]).unwrap();
            tag = tags.try_iter().map(|(_, tag)| tag).next();
            tag.is_some()
        });
        theirs.stop();

        let mut commands = Vec::new();
        _ = link.read_to_end(&mut commands);
        (commands, tag)
    });

    let mut hints = Hints::default();
    hints.rate = Some(240e3);
    hints.center = Some(851e6);
    let source = SampleSource::new(Input::open(name.as_ref(), &hints)?, false)?;
    let sink = ItemSink::new(|_: &[Complex32]| Ok(()));
    let mut fg = Flowgraph::new();
    connect!(fg, source > last > sink);
    fg.block_mut(&source)?.set_instance_name("radio");
    runtime::run(fg, &monitor)?;

    let (commands, tag) = radio.join().unwrap();
    let commands: Vec<(u8, u32)> =
        commands.as_chunks().0.iter().map(|&[code, a, b, c, d]| (code, u32::from_be_bytes([a, b, c, d]))).collect();
    assert!(commands.ends_with(&[(1, 852_000_000), (3, 1), (4, 300)]), "{commands:?}");

    let Some(Tag::NamedAny(name, center)) = tag else { panic!("{tag:?}") };
    assert_eq!((&*name, center.downcast_ref::<u64>()), ("center", Some(&852_000_000)));
    Ok(())
}
