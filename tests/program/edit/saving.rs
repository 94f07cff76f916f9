//! What saving does to the disk, and what it leaves alone.

use std::fs::{self, File};

use p25flow::blocks::platform::file_number;

use super::*;
use crate::system::{assert_mode, set_mode, symlink};

fn change(editor: &Editor) {
    editor.edit(json!([set("head", "count", 200)]));
}

#[test]
fn a_file_keeps_its_encoding_and_line_endings_and_if_untouched_every_byte() {
    let forms: [fn(&str) -> Vec<u8>; 8] = [
        |text| text.into(),
        |text| text.trim_end().into(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).into(),
        |text| text.replace('\n', "\r").into(),
        |text| text.replace("{}\n", "{}\r\n").into(),
        |text| text.chars().map(|character| character as u8).collect(),
        |text| format!("\u{feff}{}", text.replace('\n', "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    let text = format!("# Caf\u{e9}\n{TONE}");

    for (number, form) in forms.into_iter().enumerate() {
        let desk = new_desk();
        let path = desk.path("work/graph.toml");
        let editor = Editor::on(&desk, form(&text));
        let number_of_file = || file_number(&File::open(&path).unwrap()).unwrap();
        let before = number_of_file();

        editor.act("save");
        assert!(fs::read(&path).unwrap() == form(&text) && number_of_file() == before, "{number}");

        change(&editor);
        assert_eq!(editor.act("save")["modified"], false);
        assert_eq!(fs::read(&path).unwrap(), form(&text.replace("100", "200")), "{number}");
        desk.run("run work/graph.toml");
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs symbolic links")]
fn saving_replaces_the_linked_file_whole_and_keeps_its_permissions() {
    let desk = new_desk();
    let real = desk.path("outside/real.toml");
    desk.write("outside/real.toml", TONE);
    set_mode(&real, 0o640);
    symlink("../outside/real.toml", desk.path("work/link.toml")).unwrap();
    let earlier_reader = File::open(&real).unwrap();

    let editor = Editor::start(&desk, "link.toml");
    change(&editor);
    editor.act("save");
    assert!(desk.path("work/link.toml").is_symlink() && read(&desk, "outside/real.toml").contains("200"));
    assert_mode(&real, 0o640);
    assert_eq!(std::io::read_to_string(earlier_reader).unwrap(), TONE);
    assert_eq!(desk.path("outside").read_dir().unwrap().count(), 1);

    editor.act("undo");
    set_mode(&real, 0o440);
    assert!(editor.post("save", json!({})).1["error"].as_str().unwrap().contains("read-only"));
}

#[test]
fn a_change_on_disk_is_never_overwritten() {
    let desk = new_desk();
    let editor = Editor::on(&desk, TONE);
    let theirs = TONE.replace("100", "300");
    change(&editor);

    desk.write("work/graph.toml", &theirs);
    assert_eq!(editor.post("save", json!({})).0, 409);
    assert_eq!(read(&desk, "work/graph.toml"), theirs);
    assert_eq!(editor.act("reload")["text"], theirs);
    editor.act("undo");
    editor.act("save");
    assert!(read(&desk, "work/graph.toml").contains("200"));

    editor.act("undo");
    fs::rename(desk.path("work/graph.toml"), desk.path("outside/moved.toml")).unwrap();
    assert_eq!(editor.post("save", json!({})).0, 409);
    if cfg!(unix) {
        symlink("../outside/moved.toml", desk.path("work/graph.toml")).unwrap();
        assert_eq!(editor.post("save", json!({})).0, 409);
    }
    assert!(read(&desk, "outside/moved.toml").contains("200"));

    let editor = Editor::start(&desk, "new.toml");
    desk.write("work/new.toml", &theirs);
    assert_eq!(editor.post("save", json!({})).0, 409);
    assert_eq!(read(&desk, "work/new.toml"), theirs);
}

#[test]
fn a_shipped_file_is_copied_to_a_free_name_and_no_request_names_another() {
    let desk = new_desk();
    desk.write("work/phase2_loop.toml", "mine");
    let editor = Editor::start(&desk, "phase2_loop");
    assert_eq!(editor.saves_to, "phase2_loop-2.toml");
    assert_eq!(desk.files("work", "toml").len(), 1);

    assert_eq!(editor.post("save", json!({ "path": "other.toml" })).0, 200);
    assert_eq!(read(&desk, "work/phase2_loop-2.toml"), include_str!("../../../flowgraphs/phase2_loop.toml"));
    assert_eq!(read(&desk, "work/phase2_loop.toml"), "mine");
    assert_eq!(desk.files("", "toml").len(), 2);

    assert!(desk.refusal("edit phase3").contains("phase2_loop"));
    assert!(desk.refusal("edit absent/new.toml").contains("there is no folder"));
}
