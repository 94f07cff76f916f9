//! Settings files, with the mistakes that people make in them.

use crate::harness::*;

#[test]
fn a_mistake_is_given_its_line_and_its_fix() {
    let desk = Desk::new();
    for (text, expected) in [
        ("[[system]]\ntalkgroup = 'a.csv'", "site.toml:3: unknown key `talkgroup`; did you mean `talkgroups`?"),
        ("[[systems]]", "site.toml:2: unknown key `systems`; did you mean `system`?"),
        ("[[radio]]\n\nCentre = 1", "site.toml:4: unknown key `Centre`; did you mean `center`?"),
        ("[[system]]\n[system.rdio]\nzzz = 1", "site.toml:4: unknown key `zzz`; this table takes url, key, system"),
        ("radio = true", "site.toml:2: this must be a list"),
        ("[output]\njson = 'yes'", "site.toml:3: this must be true or false"),
        ("out =\u{a0}'calls'", "no-break or invisible space"),
        ("out = “calls”", "curly quotes"),
        (if cfg!(windows) { r#"out = "my\"calls"# } else { r#"out = "my\calls""# }, "'single quotes'"),
        ("[[system]]\nname = 'cité'\ncontrol = [1]\n[[system]]\nname = 'cite\u{301} '", "two systems are named"),
        ("[output]\nexec = ''", "site.toml:3: the command is empty"),
    ] {
        desk.write("site.toml", format!("version = 1\n{text}\n"));
        let message = desk.refusal("trunk --settings site.toml");
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn a_key_that_is_written_wrongly_is_not_quoted_back() {
    let desk = Desk::new();
    for text in ["[output]\nrdio_key = 73519", "[output]\nrdio_key = 73519-abc", "[[system]]\nopenmhz = '73519'"] {
        desk.write("site.toml", format!("version = 1\n{text}\n"));
        let message = desk.refusal("trunk --settings site.toml");
        assert!(message.contains("site.toml:3: ") && !message.contains("73519"), "{message}");
    }
}

#[test]
fn another_version_or_format_is_named() {
    let desk = Desk::new();
    for (text, expected) in [("version = 2\nnew = 1", "a newer p25flow"), ("", "version = 1"), ("{}", "p25flow import")]
    {
        desk.write("site.toml", text);
        assert!(desk.refusal("trunk --settings site.toml").contains(expected), "{text}");
    }
}

#[test]
fn a_file_saved_on_windows_gives_the_same_calls_and_its_paths_start_from_its_folder() {
    let desk = Desk::new();
    std::fs::create_dir(desk.path("site")).unwrap();
    desk.run("generate site site/été.cf32 --seconds 16 --carriers 1 --rate 96k");
    let text = "version = 1\nout = 'here'\n[[radio]]\ninput = 'été.cf32'\nrate = '96k'\ncenter = '852M'\n";
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    desk.write("site/clean.toml", text);
    desk.write("site/windows.toml", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    let [clean, saved] =
        ["clean", "windows"].map(|name| desk.run(&format!("trunk --settings site/{name}.toml --json")));
    assert!(!clean.calls().is_empty() && clean.calls() == saved.calls());
    assert_eq!(desk.files("site/here", "json").len(), 2 * clean.calls().len());
}
