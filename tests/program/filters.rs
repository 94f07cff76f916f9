//! Choosing what is recorded: talkgroups, ranges of them, and private calls.

use p25flow::core::{
    messages::{Message, ServiceOptions},
    stream::*,
    transmit::signal,
};

use crate::{harness::*, site::*};

/// Writes a site with calls on talkgroups 101 and 250, from units 1 and 2, and a call from unit 3 to unit 101.
fn record_site(desk: &Desk) {
    let mut site = Site::new(2.0);
    site.call(1, 0.3, None, talk(None, 101, 1, 36));
    site.call(2, 0.3, None, talk(None, 250, 2, 36));

    let grant = Message::UnitVoiceGrant {
        options: None,
        channel: channel(3, None),
        uplink: None,
        target: 101,
        source: 3,
        source_id: None,
        update: false,
    };
    site.say(0.7, grant);

    let message = Message::UnitVoiceUser { options: ServiceOptions(0), target: 101, source: 3 };
    let mut private = talk(None, 0, 3, 36).events(Time(0), None);
    private[1].heard = Heard::Message { message, via: SignallingKind::LinkControl, certain: true };
    site.voice.push((3, at(0.5), signal(private, Modulation::C4fm, IDENTITY)));

    desk.record("site.cf32", RATE, &site.render(CENTER));
}

fn talkers(desk: &Desk, line: &str) -> Vec<u64> {
    let mut talkers: Vec<u64> = desk.run(line).calls().into_iter().flat_map(|call| call.1).collect();
    talkers.sort_unstable();
    talkers
}

#[test]
fn lists_are_for_talkgroups_and_private_calls_have_a_switch() {
    let desk = Desk::new();
    record_site(&desk);

    let cases: [(&str, &[u64]); 7] = [
        ("", &[1, 2, 3]),
        ("--allow 101", &[1]),
        ("--deny 101", &[2, 3]),
        ("--allow 7,200-250 --private-calls", &[2, 3]),
        ("--allow 1-300 --deny 101-249", &[2]),
        ("--private-calls=false", &[1, 2]),
        ("--allow 70000", &[]),
    ];
    for (flags, expected) in cases {
        assert_eq!(talkers(&desk, &format!("trunk site.cf32 {TUNED} --json {flags}")), expected, "{flags}");
    }
}

#[test]
fn settings_and_flowgraphs_take_ranges_and_the_switch_too() {
    let desk = Desk::new();
    record_site(&desk);

    desk.write("site.toml", "version = 1\n[[system]]\nallow = [7, '200 - 299']\nprivate_calls = true");
    assert_eq!(talkers(&desk, &format!("trunk site.cf32 {TUNED} --json --settings site.toml")), [2, 3]);

    let source = "--set source.path=site.cf32 --set source.rate=96k --set source.center=852M";
    let recorder = "--set recorder.deny=[7,'200-299'] --set recorder.private_calls=false";
    assert_eq!(talkers(&desk, &format!("run trunk {source} {recorder} --json")), [1]);
}

#[test]
fn a_range_that_makes_no_sense_is_explained() {
    let desk = Desk::new();
    for (range, advice) in [("200-100", "write 100-200"), ("1-4000000000", "end at 65535"), ("10x", "such as 100-199")]
    {
        let run = desk.attempt(&format!("trunk site.cf32 --allow {range}"));
        assert!(!run.succeeded && run.stderr.contains(advice), "{}", run.stderr);

        desk.write("site.toml", format!("version = 1\n[[system]]\n[system.rdio]\ndeny = ['{range}']"));
        let refusal = desk.refusal("trunk site.cf32 --settings site.toml");
        assert!(refusal.contains("site.toml:4") && refusal.contains(advice), "{refusal}");
    }
}
