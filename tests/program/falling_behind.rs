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

/// A radio that is far ahead of the receiver until half of the calls are dropped. It then plays its samples, with a
/// backlog that changes nothing, and after them has none until all is well again.
struct Radio {
    samples: std::vec::IntoIter<Complex32>,
    monitor: Monitor,
    /// What was wrong when it began to play.
    faults: Arc<Mutex<Vec<Fault>>>,
}

impl ReadItems<Complex32> for Radio {
    fn read(&mut self, out: &mut [Complex32]) -> Result<Read, InputError> {
        let now = faults(&self.monitor);
        let mut seen = self.faults.lock().unwrap();
        if seen.is_empty() && now.iter().any(|fault| fault.cause.contains("drops the 50%")) {
            seen.clone_from(&now);
        }

        if !seen.is_empty() && self.samples.len() > 0 {
            return Ok(Read::Items(
                out.iter_mut().zip(&mut self.samples).map(|(place, sample)| *place = sample).count(),
            ));
        }
        std::thread::sleep(Duration::from_millis(10));
        Ok(if self.samples.len() == 0 && now.is_empty() { Read::End } else { Read::Nothing })
    }

    fn backlog(&mut self, _: f64) -> f64 {
        match self.samples.len() {
            _ if self.faults.lock().unwrap().is_empty() => 1.0,
            0 => 0.0,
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
    let mut air = site::Site::new(6.0);
    for (carrier, talkgroup) in [(1, 101), (2, 102), (3, 103)] {
        air.call(carrier, 1.0 + 0.1 * f64::from(carrier), None, site::talk(None, talkgroup, 11, 108));
    }
    let desk = Desk::new();
    desk.write("talkgroups.csv", "Decimal,Alpha Tag,Priority\n101,Buses,9\n102,Fire,1\n103,Police,2\n");
    let mut catalogue = Catalogue::default();
    catalogue.talkgroups = Arc::new(logged(Talkgroups::read(desk.path("talkgroups.csv"))?));

    let monitor = Monitor::default();
    let seen = Arc::<Mutex<Vec<Fault>>>::default();
    let radio = Radio { samples: air.render(site::CENTER).into_iter(), monitor: monitor.clone(), faults: seen.clone() };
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
    context.listener =
        Some(Listener::new(move |events| Ok(events.iter().try_for_each(|&event| sender.send(event))?)));
    context.catalogues = Some(vec![catalogue]);
    context.inputs.insert("source".to_owned(), Input { description, reader: Reader::Iq(Box::new(radio)) });
    graph.run(&registry, context, &monitor)?;

    let mut frames = BTreeMap::<u32, u32>::new();
    for event in heard.try_iter() {
        if let Heard::Call(call) = event.heard {
            *frames.entry(call.talkgroup.unwrap()).or_default() += call.frames;
        }
    }
    assert_eq!((frames[&102], frames[&103]), (108, 108), "{frames:?}");
    assert!(frames.get(&101).is_none_or(|&frames| frames < 54), "{frames:?}");

    let seen = seen.lock().unwrap();
    assert!(seen.len() == 2 && seen.iter().all(|fault| fault.remedy.contains("free some CPU")), "{seen:?}");
    let efforts: Vec<Effort> = efforts.try_iter().collect();
    assert!(efforts.contains(&Effort::Least) && efforts.last() == Some(&Effort::Full), "{efforts:?}");
    Ok(())
}
