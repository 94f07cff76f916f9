//! Named pipes, whose writers come when they please.

use std::{fs, path::PathBuf, process::Command, thread, time::Duration};

use super::*;

fn named_pipe(folder: &Path, name: &str) -> PathBuf {
    let path = folder.join(name);
    assert!(Command::new("mkfifo").arg(&path).status().unwrap().success());
    path
}

#[test]
fn raw_pipes_open_before_their_writer_and_may_be_fed_in_any_order() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["a", "b"].map(|name| named_pipe(folder.path(), name));
    let mut hints = Hints::default();
    hints.rate = Some(48e3);
    hints.format = Some("cu8".parse().unwrap());
    let [first, second] = paths.each_ref().map(|path| Input::open(path.as_os_str(), &hints).unwrap());
    assert_eq!((first.description.live, first.description.start), (true, None));

    fs::write(&paths[1], [0; 6]).unwrap();
    fs::write(&paths[0], [0; 4]).unwrap();
    assert_eq!((iq(first).len(), iq(second).len()), (2, 3));
}

#[test]
fn with_no_rate_a_late_writers_header_is_waited_for() {
    let folder = tempfile::tempdir().unwrap();
    let path = named_pipe(folder.path(), "pipe");
    thread::scope(|scope| {
        scope.spawn(|| {
            thread::sleep(Duration::from_millis(2500));
            fs::write(&path, sound::stereo(32_000, &carrier(4000, 0.9))).unwrap();
        });
        assert_eq!(open_path(&path).unwrap().description.rate, Some(32e3));
    });
}
