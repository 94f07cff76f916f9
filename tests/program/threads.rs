//! A site on any number of threads.

use crate::harness::*;

#[test]
fn recordings_give_the_same_events_on_any_number_of_threads() {
    let desk = Desk::new();
    let mut settings = "version = 1\n".to_owned();
    for (name, center) in [("north", 852_000_000), ("south", 860_000_000)] {
        desk.run(&format!("generate site {name}.cu8 --seconds 11 --carriers 3 --rate 96k --center {center}"));
        settings += &format!("[[radio]]\ninput = '{name}.cu8'\nrate = 96e3\ncenter = {center}\n");
        settings += &format!("[[system]]\nname = '{name}'\ncontrol = [{}]\n", center - 12_500);
    }
    desk.write("two.toml", settings);

    let events = |threads: usize| {
        _ = std::fs::remove_dir_all(desk.path("calls"));
        desk.run(&format!("trunk --settings two.toml --json --frames --set site.threads={threads}"))
    };
    let alone = events(1);
    assert!(alone.calls().len() >= 8, "{}", alone.stderr);

    for threads in [2, 5] {
        assert!(events(threads).text() == alone.text(), "{threads} threads");
    }
}
