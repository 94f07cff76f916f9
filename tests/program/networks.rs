//! Sites that share a network, in one program and on several machines.

use p25flow::{
    Complex32,
    core::{messages::Message, stream::List},
};

use crate::{flowgraphs::altered, harness::*, site::*};

/// A site with its control channel on carrier `control`, that carries a call `lag` late and fades for part of it.
fn site(control: u16, lag: f64, fade_at: Option<f64>) -> Vec<Complex32> {
    let mut site = Site::new(6.0);
    site.control = vec![(0.0, control, false)];
    site.say(1.0 + lag, grant(control + 1, None, 101, 11));
    site.key(control + 1, 1.0 + lag, &[(0.0, None, talk(None, 101, 11, 162))], |_| true);

    if let Some(seconds) = fade_at {
        let from = (seconds * 48e3) as usize;
        site.voice[0].2[from..from + 36_000].fill(Complex32::default());
    }
    site.render(CENTER)
}

/// Writes north.cf32 and south.cf32, and returns the audio of their call as a site without a fade gives it.
fn two_sites(desk: &Desk) -> Vec<i16> {
    desk.record("north.cf32", RATE, &site(0, 0.7, Some(0.7)));
    desk.record("south.cf32", RATE, &site(2, 0.0, Some(2.0)));
    desk.record("clean.cf32", RATE, &site(0, 0.0, None));

    desk.run(&format!("trunk clean.cf32 {TUNED} --control {BASE} --out clean --no-levelling"));
    desk.audio(&desk.files("clean", "wav")[0])
}

fn assert_one_whole_call(desk: &Desk, run: &Run, clean: &[i16]) {
    assert_eq!(run.calls(), [(101, vec![11], false, 162)]);

    let files = desk.files("calls", "wav");
    assert_eq!(files.len(), 1);
    assert!(desk.audio(&files[0]) == clean, "the audio is not that of a site without a fade");
}

#[test]
fn sites_of_one_network_give_one_whole_recording_under_the_first_name() {
    let desk = Desk::new();
    let clean = two_sites(&desk);
    let both = site(0, 0.7, Some(0.7)).into_iter().zip(site(2, 0.0, Some(2.0))).map(|(north, south)| north + south);
    desk.record("both.cf32", RATE, &both.collect::<Vec<_>>());

    let settings = |south_network: &str| {
        let north = format!("[[system]]\nname = 'north'\ncontrol = [{BASE}]\nnetwork = 'county'");
        let south = format!("[[system]]\nname = 'south'\ncontrol = [{}]\n{south_network}", BASE + 2 * SPACING);
        desk.write("sites.toml", format!("version = 1\n{north}\n{south}"));
    };

    settings("network = 'County'");
    let run = desk.run(&format!("trunk both.cf32 {TUNED} --settings sites.toml --json --no-levelling"));
    assert_one_whole_call(&desk, &run, &clean);
    assert_eq!(desk.files("calls/north", "wav").len(), 1);

    desk.run(&format!("trunk both.cf32 {TUNED} --settings sites.toml --out voted"));
    desk.run(&format!("trunk clean.cf32 {TUNED} --control {BASE} --out alone"));
    let [voted, alone] = ["voted", "alone"].map(|folder| desk.audio(&desk.files(folder, "wav")[0]));
    assert_as_long_and_loud(&voted, &alone);

    settings("");
    assert_eq!(desk.run(&format!("trunk both.cf32 {TUNED} --settings sites.toml --json")).calls().len(), 2);
}

#[test]
fn a_call_is_filed_under_a_site_that_wants_it_whichever_denies_it() {
    let desk = Desk::new();
    // South misses the start, so the call comes under north.
    let mut south = Site::new(6.0);
    south.control = vec![(0.0, 2, false)];
    south.say(1.0, grant(3, None, 101, 11));
    south.key(3, 1.0, &[(0.0, None, talk(None, 101, 11, 162))], |_| true);
    south.voice[0].2[..72_000].fill(Complex32::default());

    let both = site(0, 0.0, None).into_iter().zip(south.render(CENTER)).map(|(north, south)| north + south);
    desk.record("both.cf32", RATE, &both.collect::<Vec<_>>());

    let deny = "deny = [101]";
    let cases = [("", deny, Some(("north", 1))), (deny, "", Some(("south", 3))), (deny, deny, None)];
    for (out, (north, south, filed)) in cases.into_iter().enumerate() {
        let table = |name: &str, carrier: u64, lists: &str| {
            format!(
                "[[system]]\nname = '{name}'\ncontrol = [{}]\nnetwork = 'county'\n{lists}\n",
                BASE + carrier * SPACING
            )
        };
        desk.write("sites.toml", format!("version = 1\n{}{}", table("north", 0, north), table("south", 2, south)));
        let run = desk.run(&format!("trunk both.cf32 {TUNED} --settings sites.toml --json --out {out}"));

        let Some((name, carrier)) = filed else {
            assert_eq!(run.calls(), []);
            continue;
        };
        assert_eq!(run.calls(), [(101, vec![11], false, 162)]);
        assert_eq!(run.events("call")[0]["frequency"], BASE + carrier * SPACING);
        assert_eq!(desk.audio(&desk.files(format!("{out}/{name}"), "wav")[0]).len(), 162 * 160);
    }
}

#[test]
fn a_patch_that_one_site_announces_counts_for_all() {
    let desk = Desk::new();
    let mut south = Site::new(6.0);
    south.control = vec![(0.0, 2, false)];
    let (members, units) = ([7].into_iter().collect(), List::new());
    let (sequence, key, algorithm) = (None, None, None);
    south.say(
        0.4,
        Message::Patch { supergroup: 101, active: true, members, units, one_way: false, sequence, key, algorithm },
    );
    south.say(1.1, grant(3, None, 101, 11));
    south.key(3, 1.1, &[(0.0, None, talk(None, 101, 11, 162))], |_| true);

    let both = site(0, 0.0, None).into_iter().zip(south.render(CENTER)).map(|(north, south)| north + south);
    desk.record("both.cf32", RATE, &both.collect::<Vec<_>>());

    for (denied, calls) in [(7, 0), (8, 1)] {
        let north = format!("[[system]]\nname = 'north'\ncontrol = [{BASE}]\nnetwork = 'county'\nallow = [500]");
        let south = format!("[[system]]\nname = 'south'\ncontrol = [{}]\nnetwork = 'county'", BASE + 2 * SPACING);
        desk.write("sites.toml", format!("version = 1\n{north}\n{south}\ndeny = [{denied}]"));
        assert_eq!(desk.run(&format!("trunk both.cf32 {TUNED} --settings sites.toml --json")).calls().len(), calls);
    }
}

fn receiver_flags(name: &str, control: u64) -> String {
    let source = format!("--set source.path={name}.cf32 --set source.rate=96k --set source.center=852M");
    format!("{source} --set site.control=[{}]", BASE + control * SPACING)
}

#[test]
fn the_shipped_pair_votes_with_taps_in_place_of_sockets() {
    let desk = Desk::new();
    let clean = two_sites(&desk);
    let socket =
        |kind: &str, port: u16| format!(r#""zeromq_{kind}", item = "event", address = "tcp://127.0.0.1:{port}""#);
    let file = |kind: &str, name: &str| format!("'{kind}', item = 'event', path = '{name}.tap'");

    for (name, control) in [("north", 0), ("south", 2)] {
        altered(&desk, "site_receiver", "receiver.toml", &[(&socket("sink", 5555), &file("tap", name))]);
        desk.run(&format!("run receiver.toml {}", receiver_flags(name, control)));
    }

    let sources =
        [(socket("source", 5555), file("replay", "north")), (socket("source", 5556), file("replay", "south"))];
    altered(&desk, "site_voter", "voter.toml", &sources.each_ref().map(|(old, new)| (old.as_str(), new.as_str())));
    assert_one_whole_call(&desk, &desk.run("run voter.toml --set voter.live=false --json --no-levelling"), &clean);
}

#[cfg(feature = "zeromq")]
#[test]
#[ignore = "runs in real time"]
fn the_shipped_pair_votes_over_zeromq() {
    let desk = Desk::new();
    let clean = two_sites(&desk);

    let listeners = [(); 2].map(|()| std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    let addresses = listeners.map(|listener| format!("tcp://{}", listener.local_addr().unwrap()));
    let [first, second] = &addresses;
    let line =
        format!("run site_voter --set first.address={first} --set second.address={second} --json --no-levelling");
    let voter = desk.command(&line).spawn().unwrap();

    // The voter takes sockets as they come, so the recordings must be played at the pace of radios.
    let paced =
        [("source > channelizer", "source > throttle > channelizer"), ("source = {}", "source = {}\nthrottle = {}")];
    altered(&desk, "site_receiver", "receiver.toml", &paced);
    let start = |name: &str, control: u64, address: &str| {
        let line = format!("run receiver.toml {} --set link.address={address}", receiver_flags(name, control));
        desk.command(&line).spawn().unwrap()
    };

    for receiver in [start("north", 0, first), start("south", 2, second)] {
        let run = Run::from(receiver.wait_with_output().unwrap());
        assert!(run.succeeded, "{}", run.stderr);
    }
    assert_one_whole_call(&desk, &voter.wait_with_output().unwrap().into(), &clean);
}
