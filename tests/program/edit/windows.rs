//! The editor's safety rules, against the many ways in which Windows can spell a path.

use std::fs;

use super::{
    safety::{reading, writing},
    *,
};

#[test]
fn no_spelling_leads_outside_or_to_a_protected_file() {
    let desk = new_desk();
    desk.write("outside/secret.cu8", [7; 1000]);
    fs::hard_link(desk.path("outside/secret.cu8"), desk.path("work/hard.cu8")).unwrap();

    fs::create_dir(desk.path("work/AppData")).unwrap();
    let mut hide = std::process::Command::new("attrib");
    assert!(hide.args(["+h", "AppData"]).current_dir(desk.path("work")).status().unwrap().success());

    let absolute = desk.path(r"outside\new.tap").display().to_string();
    let (drive, from_root) = absolute.split_at(2);
    let refused = [
        (r"..\outside\new.tap", "outside"),
        (r"missing\..\..\outside\new.tap", "outside"),
        (&absolute, "outside"),
        (from_root, "outside"),
        (&format!(r"\\?\{absolute}"), "outside"),
        (&format!(r"{drive}..\outside\new.tap"), "outside"),
        ("GRAPH.TOML", "is a flowgraph"),
        ("graph.toml.", "is a flowgraph"),
        ("graph.toml ", "is a flowgraph"),
        (r"..\WORK\Graph.toml", "is a flowgraph"),
        ("other.toml.", "TOML"),
        ("graph.toml::$DATA", "is not a file"),
        ("new.tap:hidden", "is not a file"),
        ("NUL", "is not a file"),
        ("com1.tap", "is not a file"),
        (r"\\.\pipe\p25flow-test", "is not a file"),
        (r"\\nowhere.invalid\share\new.tap", "is not a file"),
        ("ffmpeg.EXE", "a program"),
        ("hook.bat", "a program"),
        ("HARD.cu8", "hard link"),
        (r"AppData\new.tap", "hidden"),
    ];

    let editor = Editor::on(&desk, TONE);
    for (path, words) in refused {
        editor.write(&writing("tap", path));
        editor.assert_refused(words);
    }
    editor.write(&reading(r"..\Outside\SECRET.cu8"));
    editor.assert_refused("outside");

    editor.write(&writing("tap", &desk.path(r"WORK\New.tap").display().to_string()));
    assert!(editor.run_once().is_null() && desk.path("work/new.tap").exists());
    assert_eq!(read(&desk, "work/graph.toml"), TONE);
}

#[test]
fn an_output_that_the_file_named_with_capitals_can_be_written_again() {
    let desk = new_desk();
    let editor = Editor::on(&desk, writing("tap", r"..\outside\Tone.tap"));
    assert!(editor.run_once().is_null() && editor.run_once().is_null());
}

#[test]
fn a_file_that_another_program_holds_is_saved_once_it_lets_go() {
    let desk = new_desk();
    let editor = Editor::on(&desk, TONE);
    editor.edit(json!([set("head", "count", 200)]));

    let holder = crate::windows::play(&desk.path("work/graph.toml"));
    assert_ne!(editor.post("save", json!({})).0, 200);
    assert_eq!(read(&desk, "work/graph.toml"), TONE);

    drop(holder);
    editor.act("save");
    assert!(read(&desk, "work/graph.toml").contains("200"));
}
