//! Changing the receiver of `decode`, `trunk` and `run`.

use p25flow::flowgraphs::{Registry, receivers};

use crate::{
    flowgraphs::{altered, shipped},
    harness::*,
};

const DEAF: &str = "calls, which this receiver cannot hear";
const TRUNK: &str = "trunk site.cu8 --rate 240k --center 852M --json";

fn desk_with_a_site() -> Desk {
    let desk = Desk::new();
    desk.run("generate site site.cu8 --seconds 15 --carriers 2 --rate 240k");
    desk
}

#[test]
fn a_new_type_keeps_only_the_parameters_that_suit_it() {
    let swapped = |assignments: &[&str]| {
        let mut graph = receivers::shipped("phase1_loop").unwrap();
        assignments.iter().for_each(|assignment| graph.assign(assignment).unwrap());
        graph.check(&Registry::builtin()).map_err(|error| error.to_string())
    };

    assert_eq!(swapped(&["noise.type=fading"]), Ok(()));
    assert_eq!(swapped(&["noise.doppler=5", "noise.type=fading"]), Ok(()));
    for wrong in ["noise.dopler=5", "noise.doppler=-5"] {
        assert!(swapped(&[wrong, "noise.type=fading"]).unwrap_err().starts_with(&format!("--set {wrong}")));
        assert!(swapped(&["noise.type=fading", wrong]).unwrap_err().starts_with(&format!("--set {wrong}")));
    }

    // The file's `offset` of 400 Hz puts the neighbour on top of the call; the default would not.
    let desk = Desk::new();
    let heard = |more: &str| {
        let line = "run phase1_loop --json --set phrases.turns=1 --set mistuning.type=neighbour";
        desk.run(&format!("{line} --set mistuning.level_db=10 {more}")).calls().iter().any(|call| call.0 == 101)
    };
    assert!(!heard("") && heard("--set mistuning.offset=12.5k"));
}

#[test]
fn decode_takes_parameters_and_receivers() {
    let desk = Desk::new();
    desk.run("generate c4fm-voice voice.cu8 --seconds 2 --ebn0 9");
    let error_rate = |more: &str| {
        desk.run(&format!("decode voice.cu8 --json {more}")).events("call")[0]["error_rate"].as_f64().unwrap()
    };

    let usual = error_rate("");
    assert!(error_rate("--set demodulator.type=discriminator_demodulator") > 4.0 * usual);
    assert!(error_rate("--receiver discriminator") > 2.0 * usual);
    assert_eq!(error_rate("--receiver receiver"), usual);
    assert!(desk.run("decode voice.cu8 --json --receiver phase2").calls().is_empty());
    assert!(desk.run("decode voice.cu8 --json --receiver receiver --set offset=15k").calls().is_empty());

    assert!(desk.refusal("decode voice.cu8 --set source.rate=96k").contains("use the flag of that name"));
    assert!(desk.refusal("decode voice.cu8 --receiver trunk").contains("no block is named `resampler`"));
}

#[test]
fn assignments_reach_the_graph_of_each_carrier() {
    for target in ["golay.decision", "site.golay.decision", "decision"] {
        let mut graph = receivers::trunk(2).unwrap();
        graph.assign(&format!("{target}=hard")).unwrap();

        let carrier = graph.carrier_graph("site").unwrap();
        assert_eq!(carrier.text("golay", "decision"), Some("hard"), "{target}");
        assert!(carrier.blocks().all(|(name, _)| name != "resampler"));
    }

    let desk = desk_with_a_site();
    assert!(!desk.run(&format!("{TRUNK} --set golay.decision=hard")).calls().is_empty());
    assert!(desk.run(&format!("{TRUNK} --set sync.pattern=123456789ABC")).calls().is_empty());

    let run = "run trunk --json --set source.path=site.cu8 --set source.rate=240k --set source.center=852M";
    assert!(desk.run(&format!("{run} --set sync.pattern=123456789ABC")).calls().is_empty());
}

#[test]
fn a_mistake_in_the_carriers_receiver_is_found_before_the_run() {
    let desk = Desk::new();
    desk.write("site.cu8", [128; 4096]);
    for (flags, message) in [
        ("--set golai.decision=hard", "did you mean `golay`?"),
        ("--set golay.decision=firm", "unknown variant `firm`"),
        ("--set golay.type=vocoder", "gives Codeword but `golay` takes Event"),
        ("--set resampler.search=1", "a search of 1 Hz is out of range"),
        ("--set resampler.type=low_pass", "`resampler` needs `cutoff`"),
        ("--receiver gone.toml", "gone.toml: no such file"),
    ] {
        let refusal = desk.refusal(&format!("{TRUNK} {flags}"));
        assert!(refusal.contains(message), "{refusal}");
    }
    assert!(!desk.path("calls").exists());
}

#[test]
fn a_receiver_that_cannot_hear_a_granted_phase_says_so_once() {
    let desk = desk_with_a_site();
    let deaf = desk.run(&format!("{TRUNK} --receiver phase1"));
    assert_eq!(deaf.stderr.matches(DEAF).count(), 1, "{}", deaf.stderr);
    assert!(deaf.stderr.contains("Phase 2 calls"));

    // No block of this one has a name that the program knows.
    let names = ["resampler", "descrambler", "parser"];
    let renamed = shipped("receiver")
        .replace("\nresampler = {", "\nown_resampler = { type = \"resampler\",")
        .replace("\ndescrambler = {", "\nown_descrambler = { type = \"descrambler\"")
        .replace("\nparser =", "\nown_parser =");
    let (chains, blocks) = renamed.split_once("[variables]").unwrap();
    let chains = names.iter().fold(chains.to_owned(), |text, name| text.replace(name, &format!("own_{name}")));
    desk.write("own.toml", format!("{chains}[variables]{blocks}"));

    let own = desk.run(&format!("{TRUNK} --receiver own.toml"));
    assert!(!own.stderr.contains(DEAF) && own.calls().len() > deaf.calls().len(), "{}", own.stderr);

    // It has all the blocks of Phase 2, but they are set for another signal.
    altered(
        &desk,
        "receiver",
        "wrong.toml",
        &[("\"slot_deinterleaver\"", "\"slot_deinterleaver\", layout = \"alternating\"")],
    );
    assert!(
        desk.run(&format!("{TRUNK} --receiver wrong.toml --set sync.slot_pattern=123456789A")).stderr.contains(DEAF)
    );
}
