//! The deleter on real files, with a simulated clock and disk.

use std::{
    fs::{self, File},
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
    forecast::Forecast,
    ledger::{Ledger, Origin},
    queue::{self, Entry, Queue},
    stored,
};
use crate::settings::Limit;

const HOUR: Duration = Duration::from_secs(3600);
const DAY: Duration = Duration::from_secs(86_400);
/// It takes every call, as 0 does, but those of earlier runs too.
const ONE_BYTE: Limit = Limit::Size(1);
const RECORD: &str = include_str!("../../../tests/fixtures/call_record_v1.json");

pub(super) struct Site {
    folder: tempfile::TempDir,
    pub(super) now: Now,
    health: Health,
    calls: usize,
    deleted: Arc<AtomicUsize>,
}

impl Site {
    pub(super) fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        Self { folder, now: Now::read(), health: Health::default(), calls: 0, deleted: Arc::default() }
    }

    pub(super) fn root(&self) -> &Path {
        self.folder.path()
    }

    pub(super) fn pass(&mut self, time: Duration) {
        self.now.steady += time;
        self.now.wall += time;
    }

    /// Records a call in `folder`, and returns its record. Unless that is the top one, its system is "city".
    pub(super) fn record(&mut self, folder: &str) -> PathBuf {
        let system = if folder.is_empty() { "" } else { "city" };
        self.calls += 1;
        let record = self.root().join(folder).join(format!("101-1000_851000000-call_{}.json", self.calls));
        fs::create_dir_all(record.parent().unwrap()).unwrap();
        fs::write(record.with_extension("wav"), [1; 3000]).unwrap();
        fs::write(&record, RECORD.replace(r#""short_name": """#, &format!(r#""short_name": "{system}""#))).unwrap();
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
        let (ledger, _) = Ledger::new(self.root());
        ledger.tell(move |_| _ = deleted.fetch_add(1, Relaxed));
        Deleter::new(Arc::new(ledger), limits, listed, self.now, 0, self.health.add(PartKind::Disk, "--keep"))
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
        return path.metadata().map(|file| p25flow_blocks::platform::bytes_on_disk(&file)).unwrap();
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

    site.deleter(&[ONE_BYTE], 2).sweep(site.now, 0);
    assert_eq!(site.root().join("city").read_dir().unwrap().count(), 0);
    assert_eq!(site.deleted.load(Relaxed), 10);
}

#[test]
fn only_our_own_calls_are_deleted() {
    let mut site = Site::new();
    let mut elsewhere = Site::new();
    let ours = site.record("city/2026/1/1");
    let mut others =
        vec![site.record("favourites"), site.record("favourites/2026/1/1"), elsewhere.record("city/2026/1/1")];

    let theirs = site.record("city/2026/1/1");
    fs::write(&theirs, r#"{"talkgroup":101,"start_time":1000}"#).unwrap();
    others.extend([theirs.with_extension("wav"), theirs]);

    // Windows lets only an administrator make links.
    #[cfg(unix)]
    {
        use std::os::unix::fs::symlink;

        let link = site.root().join("1-1_1-call_1.json");
        symlink(&others[2], &link).unwrap();
        symlink(elsewhere.root().join("city"), site.root().join("linked")).unwrap();
        others.push(link);
    }

    for path in [ours.with_extension("txt"), ours.with_extension("m4a"), ours.with_file_name("the fire.json")] {
        fs::write(&path, RECORD).unwrap();
        others.push(path);
    }

    site.pass(HOUR);
    let mut deleter = site.deleter(&[ONE_BYTE], LISTED);
    deleter.add(&site.root().join("linked/2026/1/1").join(others[2].file_name().unwrap()), Origin::Recorded);
    deleter.sweep(site.now, u64::MAX);
    assert!(!ours.exists() && !ours.with_extension("wav").exists());
    assert_eq!(present(&others).len(), others.len());
}

#[test]
fn calls_that_a_feed_waits_for_stay_even_on_a_full_disk() {
    let mut site = Site::new();
    let records = site.record_days(8);
    let each = disk_use(site.root()) / 8;
    let queue = Queue::new(site.root(), "server");
    records[..5].iter().for_each(|record| _ = queue.push(record, false).unwrap());

    let mut deleter = site.deleter(&[Limit::Size(7 * each)], 2);
    deleter.sweep(site.now, 0);
    assert_eq!((present(&records), site.faults()), (vec![0, 1, 2, 3, 4, 6, 7], String::new()));

    deleter.sweep(site.now, each);
    assert_eq!(present(&records), [0, 1, 2, 3, 4, 7]);
    assert!(site.faults().contains("deleted early"));

    deleter.sweep(site.now, u64::MAX);
    assert_eq!((present(&records), queue.entries().count()), (vec![0, 1, 2, 3, 4], 5));

    site.pass(2 * HOUR);
    deleter.sweep(site.now, 0);
    assert_eq!(site.faults(), "");

    site.deleter(&[Limit::Size(each)], 2).sweep(site.now, 0);
    assert!(present(&records).len() == 5 && site.faults().contains("cannot be deleted yet"));
}

#[test]
fn a_refused_call_is_held_for_a_week() {
    let mut site = Site::new();
    let record = site.record("");
    let queue = Queue::new(site.root(), "server");
    let entry = queue.push(&record, false).unwrap();
    File::open(&entry).unwrap().set_modified(site.now.wall - 30 * DAY).unwrap();
    queue.set_aside(&entry).unwrap();

    let mut deleter = site.deleter(&[ONE_BYTE], LISTED);
    for (days, is_kept) in [(6, true), (2, false), (1, false)] {
        site.pass(days * DAY);
        deleter.sweep(site.now, 0);
        assert_eq!(record.exists(), is_kept);
    }
    assert_eq!(queue.refused().count(), 0);
}

#[test]
fn an_entry_that_cannot_be_read_holds_its_call() {
    let mut site = Site::new();
    let records = site.record_days(4);
    let queue = Queue::new(site.root(), "server");
    fs::write(queue.push(&records[0], false).unwrap(), "").unwrap();

    let newer = r#"{"p25flow_upload":2,"record":"city/2026/1/2/101-1000_851000000-call_2.json"}"#;
    fs::write(queue.folder().join("1-abcdef.upload"), newer).unwrap();

    // The first releases did not put the call in the name.
    let written = records[2].metadata().unwrap().modified().unwrap();
    let micros = written.duration_since(std::time::UNIX_EPOCH).unwrap().as_micros();
    fs::write(queue.folder().join(format!("{}-abcdef.upload", micros + 5000)), [0; 70]).unwrap();

    site.deleter(&[ONE_BYTE], LISTED).sweep(site.now, 0);
    assert_eq!(present(&records), [0, 1, 2]);
}

#[test]
fn zero_and_a_bare_m_spare_earlier_calls_even_on_a_full_disk() {
    for (limit, left) in [(Limit::NOTHING, vec![0, 1]), (Limit::BareM(0.001), vec![0, 1, 2])] {
        let mut site = Site::new();
        let mut records = site.record_days(3);
        let mut deleter = site.deleter(&[limit], LISTED);

        records.push(site.record(""));
        for (record, origin) in
            records[1..].iter().zip([Origin::Recovered, Origin::Delivered { is_ours: false }, Origin::Recorded])
        {
            deleter.add(record, origin);
        }
        site.pass(2 * DAY);
        deleter.sweep(site.now, u64::MAX);
        assert_eq!(present(&records), left);
    }
}

#[test]
fn the_forecast_is_what_goes() {
    let mut site = Site::new();
    let records = site.record_days(10);
    let limits = [Limit::Age(9 * DAY + HOUR), Limit::Size(disk_use(site.root()) / 10 * 7)];
    let [first, last] = [0, 2].map(|place| records[place].metadata().unwrap().modified().unwrap());
    let [first, last] = [first, last].map(|time| chrono::DateTime::<chrono::Local>::from(time).format("%F"));

    let mut forecast = Forecast::default();
    stored::all(site.root()).for_each(|call| forecast.count(&call, false));
    let said = forecast.describe(&limits, site.now.wall, 0);
    assert_eq!(said, format!("--keep deletes 3 of the 10 earlier calls now, from {first} to {last}"));

    site.deleter(&limits, LISTED).sweep(site.now, 0);
    assert_eq!(present(&records).len(), 7);
}

#[test]
fn a_call_that_is_not_queued_yet_is_left_alone() {
    let mut site = Site::new();
    let record = site.record("");
    let mut deleter = site.deleter(&[ONE_BYTE], LISTED);
    deleter.sweep(site.now, 0);
    assert!(record.exists());

    deleter.add(&record, Origin::Recorded);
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
    deleter.add(&records[3], Origin::Recorded);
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
                    queue.push(&record, false).unwrap();
                }
                deleter.add(&record, Origin::Recorded);
            }
            deleter.sweep(site.now, 0);
            assert!((site.calls - site.deleted.load(Relaxed)) as u64 * each <= limit);
        }
        if day == 24 {
            assert!(queue.entries().all(|entry| site.root().join(Entry::read(&entry).record.unwrap()).exists()));
            queue.entries().for_each(|entry| queue::remove(&entry).unwrap());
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
