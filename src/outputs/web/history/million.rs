//! Times every route over a million generated calls. docs/api.md has the command and the figures.

use std::{
    fmt::Write,
    net::TcpListener,
    path::Path,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    time::{Duration, Instant},
};

use anyhow::Result;
use p25flow_blocks::{
    Recorder,
    recorder::{CallRecord, SourceEntry},
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use rusqlite::Connection;

use super::{
    History,
    call::{IndexedCall, id_of},
    indexer::BATCH,
    writer::Batch,
};
use crate::outputs::web::{archive::Archive, archive_routes};

const CALLS: usize = 1_000_000;
const TALKGROUPS: u32 = 2000;
const RADIOS: u32 = 30_000;
const FIRST_MS: i64 = 1_760_000_000_000;
/// A million calls then last a year.
const SPACING_MS: i64 = 31_536;
const SERVICES: [&str; 4] = ["Fire", "Police", "Médic", "Transit"];
const VEHICLES: [&str; 4] = ["Engine ", "PD-", "Ambulance ", "Bus "];

fn path(number: usize) -> String {
    format!("county/2026/1/1/101-1760000000_851012500-call_{number}.json")
}

fn system(service: u32) -> &'static str {
    if service < 3 { "county" } else { "city" }
}

/// A number below `count`, the low ones far more often.
fn popular(random: &mut Pcg64, count: u32) -> u32 {
    (random.random::<f64>().powi(3) * f64::from(count)) as u32
}

/// Each service has its own talkgroups, radios and frequencies, so that there are common values which never meet.
fn call(number: usize) -> IndexedCall {
    let mut random = Pcg64::seed_from_u64(number as u64);
    let service = random.random_range(0..4);

    let mut record = CallRecord::default();
    record.start_time_ms = FIRST_MS + SPACING_MS * number as i64;
    record.start_time = record.start_time_ms / 1000;
    record.call_length_ms = random.random_range(1000..20_000);
    record.short_name = system(service).to_owned();
    record.freq = 851_000_000 + 12_500 * u64::from(service + 4 * random.random_range(0..5));
    record.encrypted = u8::from(service == 1 && random.random_bool(0.5));
    record.talkgroup = 100 + service + 4 * popular(&mut random, TALKGROUPS / 4);

    if record.talkgroup < 1500 {
        record.talkgroup_tag = format!("{} {}", SERVICES[service as usize], record.talkgroup);
        record.talkgroup_description = if number == 0 { "Zanzibar" } else { "Dispatch and operations" }.to_owned();
    }

    for _ in 0..random.random_range(1..=3) {
        let mut source = SourceEntry::default();
        source.src = (100_000 + service + 4 * popular(&mut random, RADIOS / 4)).into();
        source.tag_ota = format!("{}{}", VEHICLES[service as usize], source.src % 100_000);
        record.sources.push(source);
    }
    IndexedCall::new(&path(number), &record).expect("it has a start")
}

fn fill(index: &mut Connection) -> Result<()> {
    for first in (0..CALLS).step_by(BATCH) {
        let mut batch = Batch::begin(index)?;
        for number in first..first + BATCH {
            batch.add(&call(number))?;
        }
        batch.commit()?;
    }
    Ok(())
}

fn write_register(folder: &Path) -> Result<()> {
    let mut lines = "{\"p25flow_radios\":1}\n".to_owned();
    for radio in 0..RADIOS {
        let time = FIRST_MS / 1000 + i64::from(radio);
        let line = serde_json::json!({
            "system": system(radio % 4), "unit": 100_000 + radio, "last_heard": time, "talkgroup": 100 + radio % 200,
            "position": { "latitude": 45.5, "longitude": -73.6, "time": time },
        });
        writeln!(lines, "{line}")?;
    }
    Ok(std::fs::write(folder.join(".radios.jsonl"), lines)?)
}

/// Serves `archive` on loopback, and gives the address.
fn serve(archive: Arc<Archive>) -> Result<String> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let address = listener.local_addr()?.to_string();
    crate::outputs::web::serve(listener, archive_routes::router(archive))?;
    Ok(address)
}

fn routes() -> Vec<String> {
    let middle = id_of(&path(CALLS / 2));
    let day = FIRST_MS + 100 * 86_400_000;

    let fixed = [
        "calls",
        "calls?limit=500",
        "calls?q=fire",
        "calls?q=zanzibar",
        "calls?q=nowhere",
        "calls?q=129999",
        "calls?q=fire+pd-",
        "calls?q=e+n+i+a+1+r+fire+bus",
        "calls?talkgroup=100&frequency=851012500",
        "calls?system=city&talkgroup=100&radio=100001&frequency=851000000&q=medic+encrypted",
        "filters",
        "filters?system=city",
        "talkgroups",
        "talkgroups?sort=name&offset=1000&limit=500",
        "talkgroups/100",
        "talkgroups/100?hours=24&steps=366",
        "talkgroups.csv",
        "radios",
        "radios?q=engine+12",
        "radios?talkgroup=100&sort=calls",
        "radios?sort=name&offset=15000&limit=500",
        "radios/100000?hours=168&steps=744",
        "positions",
    ];
    let particular = [
        format!("calls/{middle}"),
        format!("calls?before={middle}"),
        format!("calls?after={middle}&talkgroup=1400"),
        format!("calls?from={day}&to={}&radio=100000", day + 86_400_000),
    ];
    fixed.map(str::to_owned).into_iter().chain(particular).collect()
}

fn time(address: &str, route: &str) -> Result<()> {
    let mut times = Vec::new();
    let mut size = 0;
    for _ in 0..5 {
        let began = Instant::now();
        size = ureq::get(format!("http://{address}/api/{route}")).call()?.body_mut().read_to_vec()?.len();
        times.push(began.elapsed().as_millis());
    }

    times.sort_unstable();
    println!("{:4} {:4} {:4} ms {size:7} bytes  {route}", times[0], times[2], times[4]);
    Ok(())
}

#[test]
#[ignore = "a measurement that takes minutes"]
fn a_million_calls() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (history, indexer) = History::open(Some(folder.path()), &Default::default())?;
    let mut index = indexer.expect("there is a folder").index;

    let began = Instant::now();
    fill(&mut index)?;
    let size = folder.path().join(".p25flow-index.sqlite").metadata()?.len();
    println!("{CALLS} calls indexed in {:.0?}, in {} MB", began.elapsed(), size / 1_000_000);

    write_register(folder.path())?;
    let register = Arc::new(OnceLock::from(Recorder::new(folder.path(), Vec::new(), None)?.radios()));
    let archive = Arc::new(Archive::new(history));
    let kept = archive.clone();
    std::thread::spawn(move || kept.keep(Vec::new, &register));

    let address = serve(archive.clone())?;
    while archive.consult(|directory, _| Ok(directory.positions(None).is_empty()))? {
        std::thread::sleep(Duration::from_secs(5));
    }

    // Ten calls a second come and go meanwhile.
    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let churn = scope.spawn(|| -> Result<()> {
            for number in (1..).take_while(|_| !is_done.load(Ordering::Relaxed)) {
                let mut batch = Batch::begin(&mut index)?;
                batch.add(&call(CALLS + number))?;
                batch.remove(id_of(&path(number)))?;
                batch.commit()?;
                std::thread::sleep(Duration::from_millis(100));
            }
            Ok(())
        });

        println!("best, median and worst of five:");
        let outcome = routes().iter().try_for_each(|route| time(&address, route));
        is_done.store(true, Ordering::Relaxed);
        outcome.and(churn.join().expect("it does not panic"))
    })
}
