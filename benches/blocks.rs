//! Times each block in a flowgraph of its own, on ten seconds of weak signal (one second for a wide band).
//!
//! Throughput is in milliseconds of signal, so `1 Kelem/s` is real time.

use criterion::{BatchSize, Criterion, Throughput};
use futuresdr::{prelude::*, runtime::dev::CpuSample};
use p25flow::{
    Config,
    blocks::{
        ItemSink,
        runtime::{self, Monitor, run_block},
        *,
    },
    core::{
        dsp::channel::Tower,
        messages::Message,
        stream::*,
        transmit::{BusySite, SiteLayout, Talk, Talker, phrase},
        vocoder::SpeechDecoder,
    },
    decode_samples,
    flowgraphs::{Context, Registry, receivers},
};

const FRAMES: usize = 504;
const MILLIS: u64 = 20 * FRAMES as u64;

struct Bench<'a> {
    criterion: &'a mut Criterion,
    group: &'a str,
    millis: u64,
}

impl Bench<'_> {
    /// Times `run` on `input`, and returns what it gives, for the next block.
    fn time<I: Clone, O>(&mut self, name: &str, input: &I, run: impl Fn(I) -> O) -> O {
        let mut group = self.criterion.benchmark_group(self.group);
        group.sample_size(10).throughput(Throughput::Elements(self.millis));
        group.bench_function(name, |bencher| bencher.iter_batched(|| input.clone(), &run, BatchSize::LargeInput));
        group.finish();
        run(input.clone())
    }

    fn block<S>(&mut self, name: &str, input: &[S::Input], block: impl Fn() -> StageBlock<S>) -> Vec<S::Output>
    where
        S: Stage<Input: CpuSample, Output: CpuSample> + Send + 'static,
    {
        self.time(name, &input.to_vec(), |input| run_block(block(), input).unwrap())
    }

    /// From dibits to the sync correlator's output.
    fn air(&mut self, dibits: &[Dibit], modulation: Modulation) -> Vec<Segment> {
        let clean = self.block("modulator", dibits, || Modulator::new(modulation, Mapping::STANDARD, 1.0));
        let samples = self.block("noise", &clean, || Noise::new(6.0, modulation.phase(), 1));
        self.time("whole receiver", &samples, |samples| decode_samples(&samples, &Config::default()).unwrap());
        let channel = self.block("resampler", &samples, || Resampler::new(48e3, 100.0).unwrap());
        self.block("discriminator demodulator", &channel, || DiscriminatorDemodulator::new(Default::default()));
        let symbols =
            self.block("differential demodulator", &channel, || DifferentialDemodulator::new(Default::default()));
        let symbols = self.block("equaliser", &symbols, || Equaliser::new(16.0));
        let symbols = self.block("sequence detector", &symbols, SequenceDetector::new);
        self.block("sync correlator", &symbols, || SyncCorrelator::new(SyncWord::FRAME, SyncWord::SLOT, 0.8))
    }

    /// From code words to files.
    fn calls(&mut self, words: &[Codeword]) {
        let words = self.block("golay", words, || Golay::new(Decision::Soft));
        let words = self.block("hamming", &words, || Hamming::new(Decision::Soft));
        let words = self.block("reed-solomon", &words, || ReedSolomon::new(true));
        let events = self.block("message parser", &words, || MessageParser::new(None));
        let events = self.block("vocoder", &events, Vocoder::new);
        let events = self.block("call tracker", &events, CallTracker::new);
        let events = self.block("leveller", &events, || Leveller::new(-24.0));
        self.time("recorder", &events, |events| {
            let folder = tempfile::tempdir().unwrap();
            run_block(Recorder::new(folder.path(), Vec::new(), None).unwrap(), events).unwrap()
        });
    }
}

fn speech(codec: Codec, slot: Option<u8>) -> Vec<Event> {
    Talk::new(101, 7001, (0..).flat_map(|index| phrase(codec, index)).take(FRAMES).collect()).events(Time(0), slot)
}

fn phase1(criterion: &mut Criterion) {
    let mut bench = Bench { criterion, group: "phase 1 voice", millis: MILLIS };
    let dibits = bench.block("framer", &speech(Codec::Imbe, None), || Phase1Framer::new(0x293));
    let segments = bench.air(&dibits, Modulation::C4fm);
    let words = bench.block("deinterleaver", &segments, Deinterleaver::new);
    bench.calls(&words);

    bench.group = "phase 1 control";
    let message = |status| Heard::Message {
        message: Message::StatusUpdate { status, target: 1, source: 2 },
        via: SignallingKind::Tsbk,
        certain: true,
    };
    let events = (0..MILLIS as u16 / 25).map(|status| Event::new(Time(0), None, message(status))).collect();
    let segments = bench.air(&run_block(Phase1Framer::new(0x293), events).unwrap(), Modulation::Lsm);
    let words = bench.block("deinterleaver", &segments, Deinterleaver::new);
    bench.block("convolutional", &words, || Convolutional::new(Decision::Soft));
}

fn phase2(criterion: &mut Criterion) {
    let mut bench = Bench { criterion, group: "phase 2, both slots", millis: MILLIS };
    let mut events = [speech(Codec::Ambe, Some(0)), speech(Codec::Ambe, Some(1))].concat();
    events.sort_by_key(|event| event.time);
    let dibits =
        bench.block("framer", &events, || Phase2Framer::new(SiteLayout::default().identity, Default::default()));
    let segments = bench.air(&dibits, Modulation::HDqpsk);
    let segments = bench.block("descrambler", &segments, || Descrambler::new(None));
    let words = bench.time("slot deinterleaver and merge", &segments, |segments| {
        let mut flowgraph = Flowgraph::new();
        let (source, slots, merge) =
            (ItemSource::from_items(segments), SlotDeinterleaver::new(Default::default()), Merge::new(2));
        let (sink, words) = ItemSink::<Codeword>::collect();
        connect!(flowgraph, source > slots; slots.slot0 > inputs[0].merge; slots.slot1 > inputs[1].merge; merge > sink);
        runtime::run(flowgraph, &Monitor::default()).map(|_| words.take())
    });
    bench.calls(&words.unwrap());
}

fn speech_encoders(criterion: &mut Criterion) {
    let mut decoder = SpeechDecoder::new();
    let mut sound = Vec::new();
    for frame in (0..).flat_map(|index| phrase(Codec::Imbe, index)).take(FRAMES) {
        let speech = decoder.decode(&frame).unwrap();
        sound.extend(speech.samples.iter().map(|&sample| f32::from(sample) / 32_768.0));
    }

    let mut bench = Bench { criterion, group: "speech encoder", millis: MILLIS };
    for (name, slot) in [("IMBE", None), ("AMBE+2", Some(0))] {
        if let Ok(talker) = Talker::new(101, 7001, slot) {
            bench.block(name, &sound, || SpeechEncoder::new(talker.clone()));
        }
    }
}

fn channel_models(criterion: &mut Criterion) {
    let (mut bench, samples) =
        (Bench { criterion, group: "channel models", millis: MILLIS }, vec![Complex32::ONE; 48 * MILLIS as usize]);
    bench.block("mistuning", &samples, || Mistuning::new(100.0, 1.0));
    bench.block("clock error", &samples, || ClockError::new(20.0));
    bench.block("fading", &samples, || Fading::new(40.0, 1));
    bench.block("simulcast", &samples, || Simulcast::new(&[Tower { delay_us: 80.0, level_db: -2.0, beat: 2.0 }]));
    bench.block("neighbour", &samples, || Neighbour::new(12_500.0, 25.0, 1));
}

fn wide_band(criterion: &mut Criterion) {
    let (mut bench, layout) = (Bench { criterion, group: "2.4 MS/s", millis: 1000 }, SiteLayout::default());
    let (mut site, mut samples) = (BusySite::new(layout).unwrap(), Vec::new());
    while site.now() < Time::from_millis(1000) {
        site.generate(&mut samples);
    }
    bench.block("resampler", &samples, || Resampler::new(layout.rate, 100e3).unwrap());
    bench.block("channelizer", &samples, || Channelizer::new(layout.rate).unwrap());

    let folder = tempfile::tempdir().unwrap();
    let mut writer = input::SampleWriter::create(folder.path().join("site.cu8"), layout.rate, None).unwrap();
    writer.write(&samples).and_then(|()| writer.finish()).unwrap();
    let mut graph = receivers::trunk(1).unwrap();
    for setting in [
        format!("source.path={}/site.cu8", folder.path().display()),
        format!("recorder.out={}", folder.path().display()),
    ] {
        graph.assign(&setting).unwrap();
    }
    graph.set("source", "rate", layout.rate).and(graph.set("source", "center", layout.center)).unwrap();
    graph.set("site", "control", [layout.frequency(0)]).unwrap();
    bench.time("source, channelizer and site follower", &graph, |graph| {
        graph.run(&Registry::builtin(), Context::default(), &Monitor::default()).unwrap()
    });
}

fn main() {
    let second = std::time::Duration::from_secs(1);
    let mut criterion = Criterion::default().warm_up_time(second / 4).measurement_time(second).configure_from_args();
    [phase1, phase2, speech_encoders, channel_models, wide_band].iter().for_each(|group| group(&mut criterion));
    criterion.final_summary();
}
