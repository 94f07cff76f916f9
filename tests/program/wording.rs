//! Names and lists as users write them, and errors in the users' own terms.

use crate::harness::Desk;

const RADIO: &str = "version = 1\n[radio]\ninput = 'site.cu8'\nrate = '480k'\ncenter = '852M'\n";

fn desk_with_site() -> Desk {
    let desk = Desk::new();
    desk.run("generate site site.cu8 --seconds 10 --rate 480k --carriers 3");
    desk.write("taken", "");
    desk
}

#[test]
fn a_lone_value_is_a_list_of_one_and_names_are_bounded() {
    let desk = desk_with_site();
    let name = format!("a\u{202e}{}", "b".repeat(1000));
    desk.write("mine.toml", format!("{RADIO}[system]\nname = '{name}'\ncontrol = '851.8625M'\nallow = 101\n"));

    let run = desk.run("trunk --settings mine.toml --json");
    let calls = run.events("call");
    assert!(!calls.is_empty() && calls.iter().all(|call| call["talkgroup"] == 101));
    assert_eq!(desk.json(&calls[0]["record"])["short_name"], format!("a{}", "b".repeat(255)));
    assert!(run.stderr.contains("only its first 256 characters are kept (in mine.toml)"), "{}", run.stderr);

    desk.write("mine.toml", format!("{RADIO}[system]\n\ncontrol = 'high'\n"));
    assert!(desk.refusal("trunk --settings mine.toml").starts_with("error: mine.toml:8: \"high\" is not"));
}

#[test]
fn errors_speak_of_what_the_user_wrote() {
    let desk = desk_with_site();
    desk.write("mine.toml", format!("{RADIO}[system]\ncontrol = '400M'\n"));

    let trunk = "trunk site.cu8 --rate 480k --center 852M";
    let run = "run trunk --set source.path=site.cu8 --set source.center=852M";
    for (line, wanted) in [
        (format!("{trunk} --control 400M"), "check --center and --rate"),
        (format!("{trunk} --control 851"), "error: --control: 851 Hz"),
        (format!("{trunk} --receiver gone.toml"), "error: gone.toml: no such file"),
        (format!("{trunk} --set golay.type=vocoder"), "error: --set golay.type=vocoder: "),
        (format!("{trunk} --set voter.type=golay"), "error: --set voter.type=golay: "),
        (format!("{trunk} --set site.inputs=2"), "error: the port `site.inputs[1]`"),
        ("trunk --settings mine.toml".into(), "check `center` and `rate` (in mine.toml)"),
        ("trunk --settings mine.toml --rate 480k".into(), "check `center` and --rate (in mine.toml)"),
        (format!("{run} --set source.rate=1"), "give the true one with `source.rate` (with --set)"),
        (format!("{run} --set recorder.out=taken"), "choose another folder with `recorder.out`"),
        ("decode site.cu8 --rate 480k --offset 1M".into(), "check --offset and --rate"),
        ("decode site.cu8 --set recorder.type=events".into(), "error: --set recorder.type=events: "),
        ("generate c4fm-voice new.cf32 --ebn0 1e9".into(), "--ebn0: "),
    ] {
        let refusal = desk.refusal(&line);
        assert!(refusal.contains(wanted), "{line}: {refusal}");
    }
}
