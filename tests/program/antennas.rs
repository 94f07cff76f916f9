//! One channel through several antennas.

use p25flow::{
    Complex32,
    core::{
        combiner::Combiner,
        dsp::{
            DifferentialDemodulator, Resampler, Training,
            channel::{ClockError, Fading, Mistuning, Noise},
        },
        stream::*,
        transmit::signal,
    },
};

use crate::{
    harness::*,
    site::talk,
    town::{CENTER, RATE, Tower, Town, hertz},
};

const FRAMES: usize = 216;

/// A transmission, and the protected bits of each of its frames in hex.
fn speech(modulation: Modulation, source: u32) -> (Vec<Complex32>, Vec<String>) {
    let slot = (modulation.phase() == Phase::Two).then_some(0);
    let mut talk = talk(slot, 101, source, FRAMES);
    talk.frames.rotate_left(source as usize);

    let protected = if slot.is_some() { 3 } else { 6 };
    let hex = |frame: &VoiceFrame| frame.payload[..protected].iter().map(|octet| format!("{octet:02x}")).collect();
    (signal(talk.events(Time(0), slot), modulation, IDENTITY), talk.frames.iter().map(hex).collect())
}

/// `samples` through a fading path, at a receiver with its own clock and tuning that started so many `seconds` before.
fn heard(samples: &[Complex32], seconds: f64, ebn0_db: f64, seed: u64) -> Vec<Complex32> {
    let mut path = vec![Complex32::ZERO; (seconds * 48e3) as usize];
    path.extend(Fading::new(40.0, seed).run(&ClockError::new(20.0 * seed as f64).run(samples)));
    path.resize(path.len() + 12_000, Complex32::ZERO);

    let mistuned = Mistuning::new(700.0 * seed as f64 - 1000.0, 0.0).run(&path);
    Noise::new(ebn0_db, Phase::One, seed).run(&mistuned)
}

/// How many of the frames that were `sent` came right, and how many frames came.
fn score(run: &Run, sent: &[String]) -> (usize, usize) {
    let frames = run.events("voice_frame");
    let mut missing = sent.to_vec();
    for hex in frames.iter().map(|frame| frame["hex"].as_str().unwrap()) {
        if let Some(place) = missing.iter().position(|sent| hex.starts_with(sent)) {
            missing.swap_remove(place);
        }
    }
    (sent.len() - missing.len(), frames.len())
}

fn decode(desk: &Desk, inputs: &str) -> Run {
    desk.run(&format!("decode {inputs} --rate 48k --identity {IDENTITY} --json --frames"))
}

#[test]
fn two_fading_antennas_give_what_neither_has_and_each_frame_once() {
    for (modulation, starts) in [(Modulation::Lsm, [0.1, 1.3]), (Modulation::HDqpsk, [0.9, 0.2])] {
        let desk = Desk::new();
        let (samples, sent) = speech(modulation, 1);
        desk.record("left.cf32", 48e3, &heard(&samples, starts[0], 5.0, 1));

        // This receiver has I and Q the other way round.
        let right: Vec<Complex32> = heard(&samples, starts[1], 5.0, 2).iter().map(Complex32::conj).collect();
        desk.record("right.cf32", 48e3, &right);

        let alone = ["left.cf32", "right.cf32"].map(|input| score(&decode(&desk, input), &sent).0);
        let both = decode(&desk, "left.cf32 right.cf32");
        let (right, count) = score(&both, &sent);
        assert!(right >= FRAMES * 9 / 10 && right > alone[0].max(alone[1]) + 15, "{modulation}: {right}, {alone:?}");
        assert!(count <= FRAMES + 9 && both.calls().len() == 1, "{modulation}: {count}");
    }
}

#[test]
fn an_antenna_that_hears_nothing_or_something_else_takes_nothing_away() {
    let desk = Desk::new();
    let (samples, sent) = speech(Modulation::Lsm, 1);
    desk.record("good.cf32", 48e3, &heard(&samples, 0.5, 16.0, 1));
    desk.record("noise.cf32", 48e3, &heard(&vec![Complex32::ZERO; samples.len()], 0.1, 16.0, 2));
    desk.record("weak.cf32", 48e3, &heard(&samples, 0.3, -2.0, 2));
    desk.record("short.cf32", 48e3, &heard(&samples[..48_000], 0.3, 16.0, 2));
    desk.record("other.cf32", 48e3, &heard(&speech(Modulation::HDqpsk, 77).0, 0.6, 25.0, 2));

    let alone = score(&decode(&desk, "good.cf32"), &sent).0;
    assert!(alone > FRAMES * 9 / 10);
    for inputs in ["good noise", "noise good", "weak good", "short good", "good other", "good noise weak"] {
        let files = inputs.replace(' ', ".cf32 ") + ".cf32";
        let (right, _) = score(&decode(&desk, &files), &sent);
        assert!(right >= alone, "{inputs}: {right} of {alone}");
    }

    assert!(desk.refusal("decode good.cf32 noise.cf32 --set combiner.max_delai=1").contains("`max_delay`"));
}

#[test]
fn the_output_does_not_depend_on_the_order_in_which_antennas_are_fed() {
    let samples = speech(Modulation::Lsm, 1).0;
    let runs = [(0.1, 1), (0.4, 2)].map(|(start, seed)| {
        let channel = Resampler::new(48e3, 0.0).unwrap().run(&heard(&samples[..96_000], start, 4.0, seed));
        DifferentialDemodulator::new(Training::default()).run(&channel)
    });

    let combine = |batches: [usize; 2]| {
        let mut combiner = Combiner::new(2, Time::from_millis(1000));
        let mut feeds = [0, 1].map(|antenna| runs[antenna].chunks(batches[antenna]));
        let mut output = Vec::new();
        while !combiner.drain(&mut output) {
            for (antenna, feed) in feeds.iter_mut().enumerate() {
                match feed.next() {
                    Some(batch) => combiner.push(antenna, batch),
                    None => combiner.end(antenna),
                }
            }
        }
        output
    };

    let whole = combine([1000, 1000]);
    assert!(whole.iter().filter(|run| run.continues).count() > 60);
    assert!(combine([1, 7]) == whole && combine([30, 1]) == whole);
}

#[test]
fn trunk_combines_radios_that_cover_one_carrier_whatever_their_errors() {
    const TOWER: Tower = Tower { site: 1, nac: IDENTITY.nac };
    let desk = Desk::new();
    let (samples, sent) = speech(Modulation::Lsm, 1);

    let mut settings = format!("version = 1\n[[system]]\ncontrol = [{}]\n", hertz(6));
    for (seed, center, error, start) in [(1, CENTER, 1000, 0.0), (2, CENTER + 31_250, -9000, 0.12)] {
        let mut town = Town::with(center, error, 14.0);
        town.control(TOWER, 6, start..7.0, &[(start + 1.5, 9, 101), (start + 1.6, 9, 101)]);
        let faded = Fading::new(40.0, seed).run(&samples);
        town.add(hertz(9), start + 1.6, faded.iter().map(|sample| sample * 0.35));

        desk.record(&format!("{seed}.cf32"), RATE, &town.render(7.0));
        settings += &format!("[[radio]]\ninput = '{seed}.cf32'\nrate = {RATE}\ncenter = {center}\n");
    }
    desk.write("two.toml", settings);

    let follow = |flags: &str| desk.run(&format!("trunk --settings two.toml --json --frames {flags}"));
    let alone = score(&follow("--set site.combine=false"), &sent).0;
    let both = follow("");
    let (right, count) = score(&both, &sent);
    assert!(right >= FRAMES * 9 / 10 && right > alone + 15, "{right}, {alone}");
    assert!(count <= FRAMES + 9 && both.calls().len() == 1 && !both.stderr.contains("warning"), "{}", both.stderr);
}
