//! A computer that cannot keep up with its radio.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex, mpsc},
    time::Duration,
};

use anyhow::Result;
use p25flow::{
    Complex32,
    blocks::{
        StageBlock,
        input::{Description, Input, InputError, Read, ReadItems, Reader},
        recorder::Catalogue,
        runtime::{Fault, Monitor, PartKind},
        text::{Talkgroups, logged},
    },
    core::stream::{Effort, Event, Heard, Stage},
    flowgraphs::{BlockType, Context, Listener, Registry, receivers},
};

use crate::{harness::*, site};

fn faults(monitor: &Monitor) -> Vec<Fault> {
    let parts = monitor.health().report().parts.into_iter();
    parts.filter(|part| part.kind == PartKind::Computer).flat_map(|part| part.faults).collect()
}

/// A radio that is far ahead of the receiver, from when the calls have begun until one is dropped. It plays the rest
/// with a backlog that changes nothing, and then has none until all is well again.
struct Radio {
    samples: std::vec::IntoIter<Complex32>,
    played: usize,
    monitor: Monitor,
    /// What was wrong when a call was first dropped.
    faults: Arc<Mutex<Vec<Fault>>>,
}

impl Radio {
    fn is_ahead(&self) -> bool {
        self.played as f64 > 2.0 * site::RATE && self.faults.lock().unwrap().is_empty()
    }
}

impl ReadItems<Complex32> for Radio {
    fn read(&mut self, out: &mut [Complex32]) -> Result<Read, InputError> {
        let now = faults(&self.monitor);
        if self.is_ahead() && now.iter().any(|fault| fault.cause.contains("are dropped")) {
            self.faults.lock().unwrap().clone_from(&now);
        }
        if self.is_ahead() || self.samples.len() == 0 {
            std::thread::sleep(Duration::from_millis(50));
        }

        let count = out.iter_mut().take(2000).zip(&mut self.samples).map(|(place, sample)| *place = sample).count();
        self.played += count;
        Ok(match count {
            0 if now.is_empty() => Read::End,
            0 => Read::Nothing,
            _ => Read::Items(count),
        })
    }

    fn backlog(&mut self, _: f64) -> f64 {
        match self.samples.len() {
            0 => 0.0,
            _ if self.is_ahead() => 1.0,
            _ => 0.1,
        }
    }
}

/// A user's stage, which tells what effort it is given.
struct Thrifty(mpsc::Sender<Effort>);

impl Stage for Thrifty {
    type Input = Event;
    type Output = Event;

    fn process(&mut self, input: &[Event], output: &mut Vec<Event>) {
        output.extend(input);
    }

    fn set_effort(&mut self, effort: Effort) {
        self.0.send(effort).unwrap();
    }
}

#[test]
fn refinements_go_then_the_least_wanted_calls_and_all_comes_back() -> Result<()> {
    let mut air = site::Site::new(8.0);
    for (carrier, talkgroup) in [(1, 101), (2, 102), (3, 103)] {
        air.call(carrier, 1.0 + 0.1 * f64::from(carrier), None, site::talk(None, talkgroup, 11, 270));
    }
    let desk = Desk::new();
    desk.write("talkgroups.csv", "Decimal,Alpha Tag,Priority\n101,Buses,9\n102,Fire,1\n103,Police,2\n");
    let mut catalogue = Catalogue::default();
    catalogue.talkgroups = Arc::new(logged(Talkgroups::read(desk.path("talkgroups.csv"))?));

    let monitor = Monitor::default();
    let seen = Arc::<Mutex<Vec<Fault>>>::default();
    let samples = air.render(site::CENTER).into_iter();
    let radio = Radio { samples, played: 0, monitor: monitor.clone(), faults: seen.clone() };
    let mut description = Description::default();
    description.rate = Some(site::RATE);
    description.center = Some(site::CENTER as f64);
    description.live = true;

    let (told, efforts) = mpsc::channel();
    let mut registry = Registry::builtin();
    registry.add(BlockType::stage("thrifty", "", move |_| Ok(StageBlock::from(Thrifty(told.clone())))));
    let mut graph = receivers::trunk(1)?;
    graph.add("recorder", "thrifty");
    graph.set("site", "control", [site::BASE])?;

    let (sender, heard) = mpsc::channel();
    let mut context = Context::default();
    context.listener = Some(Listener::new(move |events| events.iter().try_for_each(|&event| Ok(sender.send(event)?))));
    context.catalogues = Some(vec![catalogue]);
    context.inputs.insert("source".to_owned(), Input { description, reader: Reader::Iq(Box::new(radio)) });
    graph.run(&registry, context, &monitor)?;

    let mut frames = BTreeMap::<u32, u32>::new();
    for event in heard.try_iter() {
        if let Heard::Call(call) = event.heard {
            *frames.entry(call.talkgroup.unwrap()).or_default() += call.frames;
        }
    }
    assert_eq!((frames[&102], frames[&103]), (270, 270), "{frames:?}");
    assert!((18..200).contains(&frames[&101]), "{frames:?}");

    let seen = seen.lock().unwrap();
    assert!(seen.len() == 2 && seen.iter().all(|fault| fault.remedy.contains("free some CPU")), "{seen:?}");
    let efforts: Vec<Effort> = efforts.try_iter().collect();
    assert!(efforts.contains(&Effort::Least) && efforts.last() == Some(&Effort::Full), "{efforts:?}");
    Ok(())
}
