//! The deleter on real files, with a simulated clock and disk.

use std::{
    fs::{self, File},
    os::unix::fs::{MetadataExt, symlink},
    path::{Path, PathBuf},
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
    time::{Duration, Instant},
};

use p25flow_blocks::runtime::{Health, PartKind};

use super::{
    calendar::Now,
    deleter::{Deleter, LISTED},
};
use crate::{outputs::queue::Queue, settings::Limit};

const HOUR: Duration = Duration::from_secs(3600);
const DAY: Duration = Duration::from_secs(86_400);
const RECORD: &str = include_str!("../../../tests/fixtures/call_record_v1.json");

struct Site {
    folder: tempfile::TempDir,
    now: Now,
    health: Health,
    calls: usize,
    deleted: Arc<AtomicUsize>,
}

impl Site {
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { folder, now: Now::read(), health: Health::default(), calls: 0, deleted: Arc::default() }
    }

    fn root(&self) -> &Path {
        self.folder.path()
    }

    fn pass(&mut self, time: Duration) {
        self.now.steady += time;
        self.now.wall += time;
    }

    /// Records a call in `folder`, and returns its record.
    fn record(&mut self, folder: &str) -> PathBuf {
        self.calls += 1;
        let record = self.root().join(folder).join(format!("101-1000_851000000-call_{}.json", self.calls));
        fs::create_dir_all(record.parent().unwrap()).unwrap();
        fs::write(record.with_extension("wav"), [1; 3000]).unwrap();
        fs::write(&record, RECORD).unwrap();
        File::open(&record).unwrap().set_modified(self.now.wall).unwrap();
        record
    }

    /// Records a call on each of so many days, each in its own folder.
    fn record_days(&mut self, days: usize) -> Vec<PathBuf> {
        let record_day = |day| {
            let record = self.record(&format!("city/2026/1/{day}"));
            self.pass(DAY);
            record
        };
        (1..=days).map(record_day).collect()
    }

    fn deleter(&self, limits: &[Limit], listed: usize) -> Deleter {
        let deleted = self.deleted.clone();
        let count = Box::new(move |_: &Path| _ = deleted.fetch_add(1, Relaxed));
        Deleter::new(self.root(), limits, listed, self.now, self.health.add(PartKind::Disk, "--keep"), count)
    }

    fn faults(&self) -> String {
        let faults = self.health.report().parts.into_iter().flat_map(|part| part.faults);
        faults.map(|fault| fault.cause).collect()
    }
}

fn present(records: &[PathBuf]) -> Vec<usize> {
    (0..records.len()).filter(|&index| records[index].exists()).collect()
}

/// What the files under `path` take up, leaving out the queues.
fn disk_use(path: &Path) -> u64 {
    let Ok(entries) = path.read_dir() else {
        return path.metadata().map(|file| file.len().max(file.blocks() * 512)).unwrap();
    };
    entries.flatten().filter(|entry| entry.file_name() != ".uploads").map(|entry| disk_use(&entry.path())).sum()
}

#[test]
fn the_tighter_limit_takes_the_oldest_calls_and_their_folders() {
    let mut site = Site::new();
    let records = site.record_days(10);
    let each = disk_use(site.root()) / 10;

    site.deleter(&[Limit::Age(7 * DAY + HOUR), Limit::Size(9 * each)], 2).sweep(site.now, 0);
    assert_eq!(present(&records), [3, 4, 5, 6, 7, 8, 9]);
    site.deleter(&[Limit::Age(7 * DAY + HOUR), Limit::Size(2 * each)], 2).sweep(site.now, 0);
    assert_eq!(present(&records), [8, 9]);
    assert_eq!(site.root().join("city/2026/1").read_dir().unwrap().count(), 2);

    site.deleter(&[Limit::NOTHING], 2).sweep(site.now, 0);
    assert_eq!(site.root().join("city").read_dir().unwrap().count(), 0);
    assert_eq!(site.deleted.load(Relaxed), 10);
}

#[test]
fn only_our_own_calls_are_deleted() {
    let mut site = Site::new();
    let mut elsewhere = Site::new();
    let ours = site.record("city/2026/1/1");
    let mut others = vec![site.record("favourites"), elsewhere.record("city/2026/1/1")];

    let theirs = site.record("city/2026/1/1");
    fs::write(&theirs, r#"{"talkgroup":101,"start_time":1000}"#).unwrap();
    others.extend([theirs.with_extension("wav"), theirs]);

    let link = site.root().join("1-1_1-call_1.json");
    symlink(&others[1], &link).unwrap();
    symlink(elsewhere.root().join("city"), site.root().join("linked")).unwrap();
    others.push(link);

    for path in [ours.with_extension("txt"), ours.with_extension("m4a"), ours.with_file_name("the fire.json")] {
        fs::write(&path, RECORD).unwrap();
        others.push(path);
    }

    site.pass(HOUR);
    let mut deleter = site.deleter(&[Limit::NOTHING], LISTED);
    deleter.add(&site.root().join("linked/2026/1/1").join(others[1].file_name().unwrap()));
    deleter.sweep(site.now, u64::MAX);
    assert!(!ours.exists() && !ours.with_extension("wav").exists());
    assert_eq!(present(&others).len(), others.len());
}

#[test]
fn calls_that_a_feed_waits_for_go_last_and_only_on_a_full_disk() {
    let mut site = Site::new();
    let records = site.record_days(8);
    let each = disk_use(site.root()) / 8;
    let queue = Queue::new(site.root(), "server");
    records[..5].iter().for_each(|record| queue.push(record).unwrap());

    let mut deleter = site.deleter(&[Limit::Size(7 * each)], 2);
    deleter.sweep(site.now, 0);
    assert_eq!((present(&records), site.faults()), (vec![0, 1, 2, 3, 4, 6, 7], String::new()));

    deleter.sweep(site.now, each);
    assert_eq!(present(&records), [0, 1, 2, 3, 4, 7]);
    assert!(site.faults().contains("deleted early") && !site.faults().contains("waited"));

    deleter.sweep(site.now, 2 * each);
    assert_eq!((present(&records), queue.entries().count()), (vec![1, 2, 3, 4], 4));
    assert!(site.faults().contains("a feed still waited for"));

    site.pass(2 * HOUR);
    deleter.sweep(site.now, 0);
    assert_eq!(site.faults(), "");

    site.deleter(&[Limit::Size(each)], 2).sweep(site.now, 0);
    assert!(present(&records).len() == 4 && site.faults().contains("cannot be deleted yet"));
}

#[test]
fn a_refused_call_is_held_for_a_week() {
    let mut site = Site::new();
    let record = site.record("");
    let queue = Queue::new(site.root(), "server");
    queue.push(&record).unwrap();
    queue.claim(&queue.waiting()[0]).unwrap().unwrap().set_aside().unwrap();

    let mut deleter = site.deleter(&[Limit::NOTHING], LISTED);
    for (days, is_kept) in [(6, true), (2, false), (1, false)] {
        site.pass(days * DAY);
        deleter.sweep(site.now, 0);
        assert_eq!(record.exists(), is_kept);
    }
    assert_eq!(queue.refused().count(), 0);
}

#[test]
fn a_call_that_is_not_queued_yet_is_left_alone() {
    let mut site = Site::new();
    let record = site.record("");
    let mut deleter = site.deleter(&[Limit::NOTHING], LISTED);
    deleter.sweep(site.now, 0);
    assert!(record.exists());

    deleter.add(&record);
    deleter.sweep(site.now, 0);
    assert!(!record.exists());
}

#[test]
fn a_clock_that_jumps_forward_is_believed_only_after_a_day() {
    let mut site = Site::new();
    let records = site.record_days(3);
    let mut deleter = site.deleter(&[Limit::Age(30 * DAY)], LISTED);

    site.now.wall += 3650 * DAY;
    for (hours, kept) in [(0, 3), (23, 3), (2, 0)] {
        site.pass(hours * HOUR);
        deleter.sweep(site.now, 0);
        assert_eq!(present(&records).len(), kept);
    }
}

#[test]
fn a_clock_that_is_set_back_does_not_make_new_calls_the_oldest() {
    let mut site = Site::new();
    let mut records = site.record_days(3);
    let mut deleter = site.deleter(&[Limit::Size(disk_use(site.root()))], LISTED);

    site.now.wall -= 3650 * DAY;
    records.push(site.record(""));
    deleter.add(&records[3]);
    deleter.sweep(site.now, 0);
    assert_eq!(present(&records), [1, 2, 3]);
}

fn resident_kilobytes() -> u64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find(|line| line.starts_with("VmRSS"));
    line.and_then(|line| line.split_whitespace().nth(1)?.parse().ok()).unwrap_or(0)
}

/// Thirty days with room for a quarter of the calls, and a feed that is down on the 12th. Returns each day's memory.
fn month(calls_an_hour: u32, listed: usize) -> Vec<u64> {
    let mut site = Site::new();
    let first = site.record("");
    let each = disk_use(site.root());
    let limit = each * u64::from(calls_an_hour) * 24 * 30 / 4;

    let queue = Queue::new(site.root(), "server");
    let mut deleter = site.deleter(&[Limit::Size(limit)], listed);
    let mut memory = Vec::new();
    let started = Instant::now();

    for day in 1..=30 {
        for _ in 0..24 {
            for _ in 0..calls_an_hour {
                site.pass(HOUR / calls_an_hour);
                let record = site.record(&format!("city/2026/1/{day}"));
                if day == 12 {
                    queue.push(&record).unwrap();
                }
                deleter.add(&record);
            }
            deleter.sweep(site.now, 0);
            assert!((site.calls - site.deleted.load(Relaxed)) as u64 * each <= limit);
        }
        if day == 24 {
            assert!(queue.entries().all(|entry| site.root().join(Queue::record_of(&entry).unwrap()).exists()));
            queue.entries().for_each(|entry| Queue::remove(&entry).unwrap());
        }

        let used = disk_use(site.root());
        assert!(used <= limit && (day < 8 || used == limit), "day {day}: {used} of {limit}");
        memory.push(resident_kilobytes());
        println!("day {day}: {} calls, {used} of {limit} bytes, {} kB resident", site.calls, resident_kilobytes());
    }

    println!("{:.0?}", started.elapsed());
    assert!(!first.exists() && !site.root().join("city/2026/1/12").exists());
    memory
}

#[test]
fn a_quiet_month_stays_within_its_size() {
    month(1, 20);
}

#[test]
#[ignore = "a benchmark, which writes 100,000 calls"]
fn a_busy_month_stays_within_its_size_in_flat_memory() {
    let memory = month(140, LISTED);
    assert!(memory[29] <= memory[14] + 2000, "{memory:?}");
}
