//! A site that is wider than the radio.

use std::net::TcpListener;

use p25flow::{Complex32, core::transmit::BandMixer};

use crate::{harness::*, site::*, tunable};

/// Seconds after which the air repeats.
const ROUND: f64 = 4.0;
const FAR: u16 = 40;

/// The band around `center`, as a dongle's octets.
fn octets(site: &Site, center: u64) -> Vec<u8> {
    let mut mixer = BandMixer::new(RATE).unwrap();
    for (carrier, start, samples) in &site.voice {
        let offset = (BASE + SPACING * u64::from(*carrier)) as i64 - center as i64;
        if offset.abs() < 43_000 {
            mixer.add(offset, *start, samples.iter().copied());
        }
    }

    let mut band: Vec<Complex32> = Vec::new();
    mixer.render(at(ROUND), &mut band);
    band.truncate((ROUND * RATE) as usize);
    tunable::octets(&band)
}

#[test]
fn a_radio_with_no_centre_goes_to_a_far_call_and_comes_back_for_the_next() {
    let mut site = Site::new(ROUND);
    site.say(0.6, grant(FAR, None, 101, 1));
    site.key(FAR, 0.8, &[(0.0, None, talk(None, 101, 1, 72))], |_| true);
    site.render(CENTER);

    let desk = Desk::new();
    let port = tunable::serve(RATE, move |center| octets(&site, center));
    let line = format!("trunk rtl_tcp://127.0.0.1:{port} --rate 96k --control {BASE} --json");
    let child = desk.command(&line).spawn().unwrap();
    wait_for("two calls", || desk.files("calls", "json").len() >= 2);

    let run = interrupt(child, "TERM");
    assert!(run.calls().iter().all(|&(talkgroup, ..)| talkgroup == 101) && run.calls().len() >= 2);
    assert!(!run.stderr.contains("outside the sampled band"), "{}", run.stderr);
}

#[test]
fn wanted_calls_outside_a_fixed_band_are_counted_with_their_remedy() {
    let desk = Desk::new();
    let mut site = Site::new(2.0);
    for time in [0.3, 0.6, 0.9] {
        site.say(time, grant(FAR, None, 101, 1));
        site.say(time, grant(FAR + 1, None, 102, 2));
        site.say(time, grant(FAR + 2, None, 103, 3));
    }

    let run = site.follow(&desk, "--deny 103");
    let missed: Vec<_> = run.events("missed_call").iter().map(|event| event["talkgroup"].clone()).collect();
    assert_eq!(missed, [101, 102]);
    assert_eq!(run.events("summary")[0]["missed_calls"], 2);

    let run = desk.run(&format!("trunk site.cf32 {TUNED}"));
    assert!(run.text().contains("3 calls; for 852.9625 to 853.0125 MHz, raise --rate"), "{}", run.text());
}

#[test]
fn a_radio_that_cannot_be_placed_is_refused_with_the_remedy() {
    let desk = Desk::new();
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let radio = format!("rtl_tcp://{}", server.local_addr().unwrap());
    assert!(desk.refusal(&format!("trunk {radio}")).contains("p25flow survey"));

    let systems = "[[system]]\nname = 'a'\ncontrol = ['851M']\n[[system]]\nname = 'b'\ncontrol = ['860M']\n";
    desk.write("two.toml", format!("version = 1\n[[radio]]\ninput = '{radio}'\n{systems}"));
    assert!(desk.refusal("trunk --settings two.toml").contains("no radio is left for the control channel at 860 MHz"));
}
