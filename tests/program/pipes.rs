//! Two named pipes as radios.

use std::{
    fs::{self, File},
    io::Write,
    process::{Child, Command},
};

use crate::harness::*;

/// A run on the pipes `site` and `quiet`, which hold `format`.
fn on_pipes(desk: &Desk, format: &str) -> Child {
    let mut settings = "version = 1\n".to_owned();
    for (name, center) in [("site", "852M"), ("quiet", "860M")] {
        assert!(Command::new("mkfifo").arg(desk.path(name)).status().unwrap().success());
        settings += &format!("[[radio]]\ninput = '{name}'\nformat = '{format}'\nrate = '96k'\ncenter = '{center}'\n");
    }
    desk.write("site.toml", settings);
    desk.command("trunk --settings site.toml --json").spawn().unwrap()
}

#[test]
#[cfg_attr(windows, ignore = "needs mkfifo")]
fn they_may_be_opened_and_fed_in_any_order() {
    for format in ["cu8", "wav"] {
        let desk = Desk::new();
        desk.run(&format!("generate site site.{format} --seconds 16 --carriers 1 --rate 96k"));
        let wanted = desk.run(&format!("trunk site.{format} --rate 96k --center 852M --json")).calls();
        let samples = fs::read(desk.path(format!("site.{format}"))).unwrap();

        let child = on_pipes(&desk, format);
        fs::write(desk.path("quiet"), &samples[..1000]).unwrap();
        fs::write(desk.path("site"), &samples).unwrap();
        let run = Run::from(child.wait_with_output().unwrap());
        assert!(run.succeeded && !wanted.is_empty(), "{}", run.stderr);
        assert_eq!(run.calls(), wanted);
    }
}

#[test]
#[cfg_attr(windows, ignore = "needs mkfifo")]
fn a_run_that_hears_nothing_ends_with_its_pipes() {
    let desk = Desk::new();
    let child = on_pipes(&desk, "cu8");
    fs::write(desk.path("site"), [128; 1000]).unwrap();
    fs::write(desk.path("quiet"), [128; 1000]).unwrap();
    assert!(Run::from(child.wait_with_output().unwrap()).stderr.contains("nothing was decoded"));
}

#[test]
#[cfg_attr(windows, ignore = "needs mkfifo")]
fn sigterm_ends_a_run_that_still_waits_for_a_writer() {
    for format in ["cu8", "wav"] {
        let desk = Desk::new();
        let child = on_pipes(&desk, format);
        let mut quiet = File::create(desk.path("quiet")).unwrap();
        quiet.write_all(b"RIFF").unwrap();
        let run = interrupt(child, "TERM");
        assert!(run.succeeded, "{}", run.stderr);
    }
}
