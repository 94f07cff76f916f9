//! A follower and a planner together, on an air of events.

use p25flow_core::{
    messages::{BandPlan, Channel, Message, ServiceOptions},
    site::{Advice, Band, Follower, Needs, Planner, Priorities},
    stream::{Boundary, Event, Heard, Modulation, Signal, SignallingKind, Time, VoiceFrame},
};

const PLAN: BandPlan = BandPlan { band: 0, base: 851_000_000, spacing: 12_500, slots: 1 };
const RATE: f64 = 240e3;
/// Steps of 100 ms that a radio takes to settle.
const SETTLING: u64 = 2;
const UNWANTED: u16 = 999;

fn hertz(channel: u16) -> u64 {
    PLAN.base + u64::from(channel) * u64::from(PLAN.spacing)
}

/// Its talkgroup's hundreds are its priority. Times are in steps.
#[derive(Clone, Copy)]
struct Call {
    talkgroup: u16,
    channel: u16,
    start: u64,
    end: u64,
    options: u8,
    system: usize,
}

fn call(talkgroup: u16, channel: u16, start: u64, end: u64) -> Call {
    Call { talkgroup, channel, start, end, options: 0, system: 0 }
}

struct Town {
    radios: usize,
    /// Each system's named control channels. It is on the last.
    controls: Vec<Vec<u16>>,
    calls: Vec<Call>,
    ppm: f64,
}

#[derive(Default)]
struct Outcome {
    events: Vec<Event>,
    advice: Vec<Advice>,
    /// The step, the radio and its new centre.
    retunes: Vec<(u64, usize, u64)>,
}

impl Town {
    fn new(radios: usize, calls: &[Call]) -> Self {
        Self { radios, controls: vec![vec![0]], calls: calls.to_vec(), ppm: 0.0 }
    }

    /// What is sent on `channel` during `step`.
    fn air(&self, channel: u16, step: u64) -> Vec<Heard> {
        let said = |message, via| Heard::Message { message, via, certain: true };
        let mut heard = Vec::new();

        if let Some(system) = self.controls.iter().position(|listed| listed.last() == Some(&channel)) {
            let status = [0x3A, 0, 0, 0x33, 0xA7, 1, system as u8, (channel >> 8) as u8, channel as u8, 0x70];
            let network = [0x3B, 0, 0, 0xBE, 0xE0, 0x03, 0xA7, (channel >> 8) as u8, channel as u8, 0x70];
            let mut messages = vec![PLAN.announcement(0), Message::from_tsbk(&status), Message::from_tsbk(&network)];

            let is_due = |call: &&Call| (call.start..call.end).contains(&step) && (step - call.start).is_multiple_of(5);
            for call in self.calls.iter().filter(is_due).filter(|call| call.system == system) {
                messages.push(Message::GroupVoiceGrant {
                    options: ServiceOptions(call.options),
                    channel: Channel::new(0, call.channel),
                    uplink: None,
                    talkgroup: call.talkgroup,
                    source: 1,
                    supergroup: false,
                });
            }
            heard.push(Heard::Nac(0x3A1));
            heard.extend(messages.into_iter().flat_map(|it| [Heard::Tsbk([0; 12]), said(it, SignallingKind::Tsbk)]));
        }

        for call in self.calls.iter().filter(|call| call.channel == channel && (call.start..=call.end).contains(&step))
        {
            let user = Message::GroupVoiceUser { options: ServiceOptions(0), talkgroup: call.talkgroup, source: 1 };
            heard.extend([Heard::Nac(0x3A1), said(user, SignallingKind::LinkControl)]);
            heard.push(if step < call.end {
                Heard::Voice(VoiceFrame::default())
            } else {
                Heard::Boundary(Boundary::End)
            });
        }
        heard
    }

    /// What a receiver `offset` hertz from `center` gives during `step`.
    fn receive(&self, center: u64, offset: f64, step: u64) -> Vec<Heard> {
        let frequency = (center as f64 + offset) * (1.0 + self.ppm / 1e6);
        let channel = ((frequency - PLAN.base as f64) / 12_500.0).round() as u16;

        let mut signal = Signal::default();
        signal.frequency_error = (hertz(channel) as f64 - frequency) as f32;
        let is_audible = signal.frequency_error.abs() < 3000.0 && offset.abs() < 0.45 * RATE;

        let mut heard = if is_audible { self.air(channel, step) } else { Vec::new() };
        signal.modulation = (!heard.is_empty()).then_some(Modulation::C4fm);
        heard.push(Heard::Tick(signal));
        heard
    }

    fn run(&self, steps: u64) -> Outcome {
        let posts: Vec<Vec<u64>> = self.controls.iter().map(|it| it.iter().copied().map(hertz).collect()).collect();
        let band = |center: u64| Band::new(center as f64, RATE, 0.0).tunable();
        let mut centers = Planner::start(&vec![band(0); self.radios], &posts);
        let bands: Vec<Band> = centers.iter().copied().map(band).collect();

        let mut followers = Vec::new();
        for (system, control) in (0..).zip(&posts) {
            let mut follower = Follower::new(system, control, &[], &bands);
            let priority = |id: u32| (id != u32::from(UNWANTED)).then_some(id as i32 / 100);
            follower.set_priorities(Priorities::new(move |call| call.talkgroup.and_then(priority)));
            followers.push(follower);
        }

        let mut planner = Planner::new(&bands);
        let mut outcome = Outcome::default();
        for step in 0..steps {
            let now = Time::from_millis(100 * (step + 1));
            for (radio, &center) in centers.iter().enumerate() {
                for follower in &mut followers {
                    self.step(follower, radio, center, step, &mut outcome);
                }
            }

            for &(_, radio, center) in outcome.retunes.iter().filter(|retune| retune.0 + SETTLING == step) {
                centers[radio] = center;
                planner.arrive(radio, center);
                followers.iter_mut().for_each(|follower| follower.arrive(radio, center, now));
            }

            let mut needs = Needs::default();
            followers.iter().for_each(|follower| follower.add_needs(&mut needs));
            if let Some(retune) = planner.plan(&needs) {
                outcome.retunes.push((step, retune.radio, retune.center));
                followers.iter_mut().for_each(|follower| follower.leave(retune.radio));
            }
        }

        for follower in &mut followers {
            follower.finish(Time::from_millis(100 * steps), &mut outcome.events);
            outcome.advice.extend(follower.advice());
        }
        outcome
    }

    fn step(&self, follower: &mut Follower, radio: usize, center: u64, step: u64, outcome: &mut Outcome) {
        let now = Time::from_millis(100 * (step + 1));
        follower.advance(radio, now, |_| Vec::new(), &mut outcome.events);

        let mut next = 0;
        while let Some((&number, &tuning)) = follower.tunings().range(next..).find(|(_, it)| it.band == radio) {
            for heard in self.receive(center, tuning.offset, step) {
                follower.hear(number, &Event::new(Time::from_millis(100 * step), None, heard), &mut outcome.events);
            }
            next = number + 1;
        }

        for number in follower.expired(now) {
            if follower.tunings()[&number].band == radio {
                follower.close(number, now, &mut outcome.events);
            }
        }
    }
}

impl Outcome {
    fn steps(&self, channel: u16, is_counted: impl Fn(&Heard) -> bool) -> Vec<u64> {
        let events = self.events.iter().filter(|it| it.frequency == Some(hertz(channel)) && is_counted(&it.heard));
        let mut steps: Vec<u64> = events.map(|event| event.time.0 / Time::from_millis(100).0).collect();
        steps.dedup();
        steps
    }

    fn voice(&self, channel: u16) -> Vec<u64> {
        self.steps(channel, |heard| matches!(heard, Heard::Voice(_)))
    }

    fn control(&self, channel: u16) -> Vec<u64> {
        self.steps(channel, |heard| matches!(heard, Heard::Tsbk(_)))
    }

    fn missed(&self) -> Vec<u32> {
        let target =
            |event: &Event| if let Heard::Missed { user, .. } = event.heard { Some(user.target) } else { None };
        self.events.iter().filter_map(target).collect()
    }
}

fn steps(range: std::ops::Range<u64>) -> Vec<u64> {
    range.collect()
}

#[test]
fn a_lone_radio_leaves_for_a_call_and_is_back_within_a_second_with_no_complaint() {
    for (far, ppm) in [(100, 0.0), (17, 0.0), (2000, 3.0), (100, -3.0)] {
        let outcome = Town { ppm, ..Town::new(1, &[call(101, far, 20, 100)]) }.run(130);
        assert_eq!(outcome.voice(far), steps(23..100));

        let back = outcome.control(0).into_iter().find(|&step| step > 30).unwrap();
        assert!((100..=110).contains(&back), "{back}");
        assert!(!outcome.advice.iter().any(Advice::is_warning), "{:?}", outcome.advice);
        assert_eq!(outcome.advice.iter().filter(|it| matches!(it, Advice::Control(_))).count(), 1);
        assert!(outcome.missed().is_empty());

        let offset = hertz(far).abs_diff(outcome.retunes[0].2);
        assert!((15_000..90_000).contains(&offset), "{offset} Hz from the centre");
    }
}

#[test]
fn a_call_that_fits_beside_the_control_channel_costs_one_retune() {
    let outcome = Town::new(1, &[call(101, 14, 20, 40), call(102, 14, 60, 80)]).run(90);
    assert_eq!(outcome.voice(14), [steps(23..40), steps(60..80)].concat());
    assert_eq!((outcome.retunes.len(), outcome.control(0).len()), (1, 89));
}

#[test]
fn only_a_more_important_call_cuts_one_that_is_being_received() {
    let emergency = Call { options: 0x80, ..call(301, 100, 30, 50) };
    for (far, is_cut) in [
        (call(101, 100, 30, 50), true),
        (emergency, true),
        (call(202, 100, 30, 50), false),
        (call(301, 100, 30, 50), false),
    ] {
        let outcome = Town::new(1, &[call(201, 2, 20, 80), far]).run(90);
        assert_eq!(outcome.voice(2) == steps(20..80), !is_cut);
        assert_eq!(outcome.voice(100).len(), if is_cut { 17 } else { 0 });
        assert_eq!(outcome.missed(), if is_cut { vec![] } else { vec![u32::from(far.talkgroup)] });
    }
}

#[test]
fn an_unwanted_call_is_never_left_for_and_an_encrypted_one_only_if_nothing_else_waits() {
    let outcome = Town::new(1, &[call(UNWANTED, 100, 20, 40)]).run(50);
    assert!(outcome.retunes.is_empty() && outcome.missed().is_empty());

    let secret = Call { options: 0x40, ..call(101, 100, 20, 40) };
    assert_eq!(Town::new(1, &[secret]).run(50).voice(100).len(), 17);

    let outcome = Town::new(1, &[secret, call(501, 200, 20, 60)]).run(70);
    assert_eq!((outcome.voice(100).len(), outcome.voice(200).len()), (0, 37));
}

#[test]
fn a_spare_radio_goes_to_the_calls_and_the_other_keeps_the_control_channel() {
    let outcome = Town::new(2, &[call(101, 100, 20, 60), call(102, 200, 30, 40), call(103, 300, 80, 100)]).run(110);
    assert_eq!(outcome.control(0), steps(0..110));
    assert!(outcome.voice(100).ends_with(&steps(26..60)) && outcome.voice(300).ends_with(&steps(83..100)));
    assert_eq!(outcome.missed(), [102]);
    assert!(outcome.advice.contains(&Advice::RadiosBusy));
}

#[test]
fn an_idle_radio_waits_where_most_calls_have_been() {
    let mut calls: Vec<Call> = (0..4)
        .map(|index| call(101 + index, 100 + index, 20 + 20 * u64::from(index), 30 + 20 * u64::from(index)))
        .collect();
    calls.extend([call(105, 300, 110, 120), call(106, 102, 200, 220)]);
    let outcome = Town::new(2, &calls).run(230);
    assert!(!outcome.voice(300).is_empty());
    assert!(outcome.voice(102).ends_with(&steps(200..220)));
}

#[test]
fn systems_share_the_radios() {
    let calls = [call(101, 100, 20, 40), Call { system: 1, ..call(102, 600, 60, 80) }];
    let outcome = Town { controls: vec![vec![0], vec![400]], ..Town::new(3, &calls) }.run(90);
    assert_eq!((outcome.control(0), outcome.control(400)), (steps(0..90), steps(0..90)));
    assert!(outcome.voice(100).len() >= 14 && outcome.voice(600).len() >= 14);

    // With none to spare, each system's own radio leaves.
    let outcome = Town { controls: vec![vec![0], vec![400]], ..Town::new(2, &calls) }.run(100);
    assert!(outcome.control(400).starts_with(&steps(0..60)) && outcome.control(0).ends_with(&steps(50..100)));
    assert_eq!((outcome.voice(100).len(), outcome.voice(600).len()), (17, 17));
}

#[test]
fn named_control_channels_that_lie_far_apart_are_tried_in_turn() {
    let outcome = Town { controls: vec![vec![0, 200, 400]], ..Town::new(1, &[]) }.run(90);
    assert!(outcome.control(400).ends_with(&steps(60..90)));
}
