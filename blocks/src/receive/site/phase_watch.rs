//! Noticing that a site grants calls in a phase which the carriers' receiver cannot hear.

use anyhow::Result;
use p25flow_core::{
    dsp::Modulator,
    stream::{Event, Heard, Identity, Modulation, Phase, Time},
    transmit::{conversation, signal},
};

use super::AssembledChain;
use crate::runtime::{Queue, Stepped};

/// How long after a phase's first grant its voice is awaited.
const PATIENCE: Time = Time::from_millis(3000);

/// Judges a receiver by what it hears, and never by what its blocks are called.
///
/// A grant that brings no voice may only be too weak, so the receiver is then tried once on a clean call.
#[derive(Default)]
pub(super) struct PhaseWatch {
    one: Evidence,
    two: Evidence,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Evidence {
    #[default]
    None,
    GrantedAt(Time),
    /// It has been heard, or the user has been told.
    Settled,
}

impl PhaseWatch {
    fn evidence(&mut self, phase: Phase) -> &mut Evidence {
        if phase == Phase::One { &mut self.one } else { &mut self.two }
    }

    /// Takes the events of a step that ended at `now`.
    pub(super) fn hear(&mut self, events: &[Event], now: Time) {
        for event in events {
            let evidence = self.evidence(if event.slot.is_some() { Phase::Two } else { Phase::One });
            match event.heard {
                Heard::Voice(_) => *evidence = Evidence::Settled,
                Heard::Grant(_) if *evidence == Evidence::None => *evidence = Evidence::GrantedAt(now),
                _ => {}
            }
        }
    }

    /// Warns of each phase that is overdue, or still unheard when the input `has_ended`, if `chain` is at fault.
    pub(super) fn review(&mut self, now: Time, has_ended: bool, chain: &AssembledChain, identity: Identity) {
        let trials: [(Phase, &[Modulation]); 2] =
            [(Phase::One, &[Modulation::C4fm, Modulation::Lsm]), (Phase::Two, &[Modulation::HDqpsk])];

        for (phase, modulations) in trials {
            let evidence = self.evidence(phase);
            if !matches!(*evidence, Evidence::GrantedAt(granted) if has_ended || now > granted + PATIENCE) {
                continue;
            }
            *evidence = Evidence::Settled;

            // A trial that fails to run proves nothing.
            if modulations.iter().all(|&modulation| matches!(hears(chain, modulation, identity), Ok(false))) {
                tracing::warn!(
                    "the site grants {phase} calls, which this receiver cannot hear; \
                     give it the {phase} blocks of the shipped receiver.toml"
                );
            }
        }
    }
}

/// Whether `chain` finds voice in a clean call.
fn hears(chain: &AssembledChain, modulation: Modulation, identity: Identity) -> Result<bool> {
    let slot = (modulation.phase() == Phase::Two).then_some(0);
    let samples = signal(conversation(1, false, slot, 0, 1), modulation, identity);

    let mut receiver = Stepped::unwatched(&|assembly| chain(assembly, 1, Modulator::RATE.into(), Some(identity)))?;
    let events = [receiver.step(vec![samples.into()])?, receiver.finish()];
    Ok(events.iter().flat_map(Queue::slice).any(|event| matches!(event.heard, Heard::Voice(_))))
}
