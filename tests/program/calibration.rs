//! Radios that are not tuned where their settings say.

use std::f64::consts::TAU;

use p25flow::{
    Complex32,
    core::{
        dsp::channel::Noise,
        messages::Message,
        stream::*,
        transmit::{BandMixer, signal},
    },
};

use crate::{harness::*, site::*};

/// The centre of a second radio, which has carriers 38 to 45 and no control channel.
const FAR: u64 = CENTER + 1_000_000;
const FAR_RATE: f64 = 240e3;

/// A site whose voice is all on the second radio.
struct TwoRadios {
    site: Site,
    seconds: f64,
    voice: BandMixer,
}

impl TwoRadios {
    fn new(seconds: f64) -> Self {
        Self { site: Site::new(seconds), seconds, voice: BandMixer::new(FAR_RATE).unwrap() }
    }

    /// 54 frames of voice with no grant, from a system whose NAC is `nac`.
    fn key(&mut self, frequency: u64, start: f64, slot: Option<u8>, talkgroup: u16, nac: u16) {
        let events = talk(slot, talkgroup, 7, 54).events(Time(0), slot);
        let modulation = if slot.is_some() { Modulation::HDqpsk } else { Modulation::C4fm };
        let samples = signal(events, modulation, Identity { nac, ..IDENTITY });
        self.voice.add(frequency as i64 - FAR as i64, at(start), samples);
    }

    /// A call whose grant comes after its start.
    fn call(&mut self, carrier: u16, start: f64, slot: Option<u8>, talkgroup: u16) {
        self.site.say(start + 0.3, grant(carrier, slot, talkgroup, 7));
        self.key(hertz(carrier), start, slot, talkgroup, IDENTITY.nac);
    }

    /// Runs the program, with the second radio's error in ppm a function of the time in seconds.
    fn follow(mut self, ppm: impl Fn(f64) -> f64) -> Run {
        let mut band = Vec::new();
        self.voice.render(at(self.seconds), &mut band);
        let mut turns = 0.0;
        for (index, sample) in band.iter_mut().enumerate() {
            let shift = -ppm(index as f64 / FAR_RATE) * FAR as f64 / 1e6;
            turns = (turns + shift / FAR_RATE).fract();
            *sample *= Complex32::cis((TAU * turns) as f32);
        }

        let desk = Desk::new();
        desk.record("control.cf32", RATE, &self.site.render(CENTER));
        desk.record("voice.cf32", FAR_RATE, &Noise::with_power(0.1, 2).run(&band));
        let first = format!("[[radio]]\ninput = 'control.cf32'\nrate = {RATE}\ncenter = {CENTER}\n");
        let second = format!("[[radio]]\ninput = 'voice.cf32'\nrate = {FAR_RATE}\ncenter = {FAR}\n");
        desk.write("site.toml", format!("version = 1\n{first}{second}[[system]]\ncontrol = [{BASE}]\n"));
        desk.run("trunk --settings site.toml --json")
    }
}

fn hertz(carrier: u16) -> u64 {
    BASE + SPACING * u64::from(carrier)
}

/// The talkgroups of the calls, each of which must be whole.
fn whole_calls(run: &Run) -> Vec<u64> {
    let calls = run.calls();
    assert!(calls.iter().all(|&(.., frames)| frames == 54), "{calls:?}");
    calls.iter().map(|&(talkgroup, ..)| talkgroup).collect()
}

/// The errors that were reported for `radio`, from 1.
fn reported_ppm(run: &Run, radio: usize) -> Vec<f64> {
    let lead = format!("radio {radio} has a measured error of ");
    run.stderr.split(&lead).skip(1).map(|rest| rest.split(' ').next().unwrap().parse().unwrap()).collect()
}

#[test]
fn a_voice_radio_finds_its_error_in_either_phase_and_keeps_the_first_call() {
    for (ppm, slot) in [(-30.0, None), (30.0, Some(1)), (5.0, None), (-17.0, Some(0))] {
        let mut radios = TwoRadios::new(2.0);
        radios.call(41, 0.2, slot, 101);
        let run = radios.follow(|_| ppm);

        assert_eq!(whole_calls(&run), [101], "{ppm}");
        let [reported] = reported_ppm(&run, 2)[..] else { panic!("{}", run.stderr) };
        assert!((reported - ppm).abs() < 0.3, "{reported} for {ppm}");
        assert_eq!(reported_ppm(&run, 1), [0.0]);
    }
}

#[test]
fn a_neighbouring_call_or_a_stranger_is_not_taken_for_the_granted_carrier() {
    // This error puts the next carrier up just where the granted one should be.
    let ppm = 29.3;
    for slot in [None, Some(0)] {
        for (talkgroup, nac) in [(102, IDENTITY.nac), (101, 0x222)] {
            let mut radios = TwoRadios::new(2.0);
            radios.key(hertz(42), 0.1, slot, talkgroup, nac);
            radios.call(41, 0.3, slot, 101);
            let run = radios.follow(|_| ppm);

            assert_eq!(whole_calls(&run), [101], "{slot:?} {nac:X}");
            assert!((reported_ppm(&run, 2)[0] - ppm).abs() < 0.3, "{}", run.stderr);
        }
    }
}

#[test]
fn more_first_calls_than_are_probed_at_once_are_all_whole() {
    let mut radios = TwoRadios::new(2.0);
    for index in 0..6 {
        radios.call(39 + index, 0.2 + 0.02 * f64::from(index), None, 101 + index);
    }
    assert_eq!(whole_calls(&radios.follow(|_| 29.3)), [101, 102, 103, 104, 105, 106]);
}

#[test]
fn drift_is_followed_and_told() {
    let mut radios = TwoRadios::new(9.0);
    for index in 0..6 {
        radios.call(39 + index, 0.2 + 1.4 * f64::from(index), None, 101 + index);
    }
    let run = radios.follow(|seconds| 10.0 + 0.7 * seconds);

    assert_eq!(whole_calls(&run), [101, 102, 103, 104, 105, 106]);
    let reported = reported_ppm(&run, 2);
    assert!(reported[0] < 11.5 && reported[reported.len() - 1] > 14.0, "{reported:?}");
}

#[test]
fn an_error_that_jumps_is_sought_again() {
    let mut radios = TwoRadios::new(9.0);
    radios.call(39, 0.2, None, 101);
    radios.call(41, 2.0, None, 102);
    radios.call(43, 2.1, None, 103);
    radios.call(41, 7.0, None, 104);
    let run = radios.follow(|seconds| if seconds < 1.8 { 10.0 } else { -5.0 });
    assert_eq!(whole_calls(&run), [101, 104]);
}

#[test]
fn a_site_that_is_heard_on_another_frequency_than_it_announces_is_warned_of() {
    let desk = Desk::new();
    let mut site = Site::new(3.0);
    desk.record("site.cf32", RATE, &site.render(CENTER));

    for (flags, heard) in [
        ("--center 852.5M", "852.4625"),
        ("--center 852.5M --control 852.4625M", "852.4625"),
        ("--center 851.95M", "851.9125"),
        ("--center 851.95M --control 851.9625M", "851.9125"),
    ] {
        let run = desk.run(&format!("trunk site.cf32 --rate 96k {flags}"));
        let warning = format!("control channel at 851.9625 MHz, but it is heard at {heard} MHz");
        assert_eq!(run.stderr.matches(&warning).count(), 1, "{flags}: {}", run.stderr);
    }
}

#[test]
fn a_secondary_control_channel_is_no_cause_for_a_warning() {
    let desk = Desk::new();
    let mut site = Site::new(3.0);
    // The site names carrier 0 as its control channel, is heard on carrier 2, and is slow to own to that.
    site.error = 2 * SPACING as i64;
    site.say(2.0, Message::from_tsbk(&[0x39, 0x00, 1, 7, 0x00, 0x02, 0x70, 0x00, 0x02, 0x70]));
    desk.record("site.cf32", RATE, &site.render(CENTER));

    for flags in ["", "--control 852.0125M"] {
        let run = desk.run(&format!("trunk site.cf32 {TUNED} {flags}"));
        assert!(run.stderr.contains("control channel at 852.0125 MHz"), "{}", run.stderr);
        assert!(!run.stderr.contains("but it is heard at"), "{}", run.stderr);
        assert_eq!(reported_ppm(&run, 1), [0.0], "{flags}");
    }
}
