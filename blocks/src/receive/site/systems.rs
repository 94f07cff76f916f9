//! One step of every system that is followed.

use std::collections::BTreeSet;

use anyhow::Result;
use p25flow_core::{
    dsp::SpectrumHistory,
    site::{Band, Census, Follower},
    stream::{Event, Identity, Time},
    transmit::SiteLayout,
};
use rayon::prelude::*;

use super::{
    antennas::{Antennas, Overlaps},
    carrier::{AssembledChain, Carrier, Receivers},
    conventional::Conventional,
    everything::Everything,
    phase_watch::PhaseWatch,
    plan::SystemPlan,
    rationing::{Rationing, Standing},
    steering::{self, Arrival, Steering},
    system::System,
    trunked::Trunked,
};
use crate::{input::Tuner, recorder::Catalogue, runtime::Reporter};

/// How much of the band is kept, so that a carrier can be received from before its grant.
const HISTORY: Time = Time::from_millis(1700);

/// The systems, and the recent past of the bands that they are heard in.
pub(super) struct Systems {
    histories: Vec<SpectrumHistory>,
    /// Whether each band's input has ended.
    ended: Vec<bool>,
    systems: Vec<System>,
    steering: Steering,
    bands: Vec<Band>,
    receivers: Receivers,
    phases: PhaseWatch,
    rationing: Rationing,
    /// Whether the sites that are found follow data grants.
    found_follow_data: bool,
    /// The seed with which the receiver is tried.
    identity: Identity,
}

/// One carrier's turn in a step.
struct Turn<'a> {
    system: usize,
    number: u64,
    carrier: &'a mut Carrier,
}

impl Systems {
    pub(super) fn new(bands: &[Band], plans: &[SystemPlan], chain: AssembledChain, reporter: Reporter) -> Result<Self> {
        let mut histories = Vec::new();
        for band in bands {
            histories.push(SpectrumHistory::new(band.rate(), HISTORY)?);
        }

        let mut systems = Vec::new();
        for (number, plan) in (0..=u8::MAX).zip(plans) {
            if plan.is_trunked() {
                systems.push(System::new(Box::new(Trunked::new(number, plan, bands)?)));
            }
            if !plan.conventional.is_empty() {
                systems.push(System::new(Box::new(Conventional::new(number, plan, bands)?)));
            }
        }
        if plans.iter().any(|plan| plan.everything) {
            systems.push(System::new(Box::new(Everything::new(plans.len(), bands))));
        }

        let ended = vec![false; bands.len()];
        Ok(Self {
            histories,
            ended,
            systems,
            steering: Steering::new(bands),
            bands: bands.to_vec(),
            receivers: Receivers { chain, antennas: None, reporter },
            phases: PhaseWatch::default(),
            rationing: Rationing::default(),
            found_follow_data: plans.iter().any(|plan| plan.everything && plan.data),
            identity: SiteLayout::default().identity,
        })
    }

    pub(super) fn set_tuners(&mut self, tuners: Vec<Option<Tuner>>) {
        self.steering.set_tuners(tuners);
    }

    pub(super) fn set_antennas(&mut self, chain: AssembledChain, live: bool) {
        self.receivers.antennas = Some(Antennas::new(&self.bands, &self.histories, chain, live));
    }

    pub(super) fn set_catalogues(&mut self, catalogues: &[Catalogue]) {
        for follower in followers(&mut self.systems) {
            if let Some(catalogue) = catalogues.get(usize::from(follower.system())) {
                follower.set_priorities(steering::priorities(catalogue.clone()));
            }
        }
    }

    /// Takes over the `fresh` spectra of `band`, which are its last if it `has_ended`, and may hold an `arrival`.
    pub(super) fn extend(
        &mut self,
        band: usize,
        fresh: &mut SpectrumHistory,
        arrival: Option<Arrival>,
        has_ended: bool,
    ) {
        self.histories[band].take_from(fresh);
        self.ended[band] = has_ended;
        self.steering.prepare(band, self.histories[band].now(), arrival, followers(&mut self.systems));
    }

    /// Receives what `band` has gained. The events are the same on any number of threads.
    pub(super) fn step(&mut self, band: usize, output: &mut Vec<Event>) -> Result<()> {
        let monitor = self.receivers.reporter.monitor();
        let share = monitor.load().allowance().calls;

        self.share_census();
        if let Some(antennas) = &mut self.receivers.antennas {
            antennas.advance(band, &self.histories);
        }

        let mut found = Vec::new();
        for system in &mut self.systems {
            system.watcher.advance(band, &self.histories, output);
            system.next_turn = 0;
            found.extend(system.watcher.take_new());
        }
        for follower in found.iter_mut().filter_map(|watcher| watcher.follower()) {
            follower.set_follows_data(self.found_follow_data);
        }
        self.systems.extend(found.into_iter().map(System::new));

        // One carrier can bring the grant of another, which then catches up within the same step.
        while self.run_carriers(band, share, output)? {}

        let now = self.histories[band].now();
        let all_ended = self.ended.iter().all(|&ended| ended);
        for system in &mut self.systems {
            system.close_carriers(band, now, self.ended[band], output);
            if all_ended {
                system.watcher.finish(now, output);
            }
            system.watcher.review(monitor.health());
        }
        self.drop_gone(output);
        self.steering.steer(band, now, followers(&mut self.systems), output);

        self.watch_phases(now, all_ended, output);
        Ok(())
    }

    fn share_census(&mut self) {
        let mut census = Census::default();
        for system in &self.systems {
            system.watcher.report(&mut census);
        }
        for system in &mut self.systems {
            system.watcher.learn(&census);
        }
    }

    fn drop_gone(&mut self, output: &mut Vec<Event>) {
        for mut system in self.systems.extract_if(.., |system| system.watcher.is_over()) {
            for (band, history) in self.histories.iter().enumerate() {
                system.close_carriers(band, history.now(), true, output);
            }
        }
    }

    /// For each system, the carriers that rest if only a `share` of them all can be received.
    fn ration(&mut self, share: f64) -> Vec<BTreeSet<u64>> {
        let mut to_rest = vec![BTreeSet::new(); self.systems.len()];
        if share < 1.0 {
            let applicants = self.systems.iter_mut().enumerate().flat_map(|(index, system)| system.applicants(index));
            for applicant in self.rationing.choose_resting(applicants.collect(), share) {
                to_rest[applicant.system].insert(applicant.number);
                if applicant.standing != Standing::Spare {
                    self.receivers.reporter.monitor().load().call_dropped();
                }
            }
        } else {
            self.rationing = Rationing::default();
        }
        to_rest
    }

    /// Runs a `share` of the carriers of `band` that have not had their turn. Returns whether there were any.
    fn run_carriers(&mut self, band: usize, share: f64, output: &mut Vec<Event>) -> Result<bool> {
        let to_rest = self.ration(share);
        let histories = &self.histories;
        let site = &self.receivers.reporter;
        let no_overlaps = Overlaps::default();
        let overlaps = self.receivers.antennas.as_ref().map_or(&no_overlaps, Antennas::overlaps);

        let mut turns = Vec::new();
        for (index, (system, to_rest)) in self.systems.iter_mut().zip(&to_rest).enumerate() {
            system.rest(to_rest, band, output);
            for (number, carrier) in system.due_carriers(index as u8, band, to_rest, histories, &self.receivers)? {
                turns.push(Turn { system: index, number, carrier });
            }
        }

        let take = |turn: Turn| Ok((turn.system, turn.number, turn.carrier.catch_up(histories, overlaps)?));
        let heard: Vec<Result<_>> = match rayon::current_thread_index() {
            Some(_) => turns.into_par_iter().map(|turn| site.timed(|| take(turn))).collect(),
            None => turns.into_iter().map(take).collect(),
        };

        let any = !heard.is_empty();
        for outcome in heard {
            let (system, number, events) = outcome?;
            for event in events.slice() {
                self.systems[system].watcher.hear(number, event, output);
            }
        }
        Ok(any)
    }

    fn watch_phases(&mut self, now: Time, has_ended: bool, events: &[Event]) {
        self.phases.hear(events, now);

        // The site's own seed, in case the receiver has been tied to it.
        let mut tunings = self.systems.iter().flat_map(|system| system.watcher.tunings().values());
        self.identity = tunings.find_map(|tuning| tuning.identity).unwrap_or(self.identity);

        self.phases.review(now, has_ended, &self.receivers.chain, self.identity);
    }
}

fn followers(systems: &mut [System]) -> Vec<&mut Follower> {
    systems.iter_mut().filter_map(|system| system.watcher.follower()).collect()
}
