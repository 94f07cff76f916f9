//! The blocks of a transmitter, and the channel models.

use anyhow::{Result, ensure};
use p25flow_blocks::*;
use p25flow_core::{
    dsp::{self, channel::Tower},
    phase2::Layout,
    stream::{Identity, Mapping, Modulation},
    transmit::SiteLayout,
};

use super::receive::{LAYOUT, MAPPING};
use crate::{BlockType, Hertz, Setup};

const SEED: &str = "Decides the random numbers.";

/// Checks that a channel model is fed at the rate that it assumes.
fn modelled<T>(setup: &Setup, block: T) -> Result<T> {
    ensure!(
        setup.stream.rate.is_none_or(|rate| rate == f64::from(dsp::Modulator::RATE)),
        "it takes 48 kS/s, as a modulator gives"
    );
    Ok(block)
}

pub(super) fn types() -> Vec<BlockType> {
    vec![
        BlockType::stage("phase1_framer", "Sends events as Phase 1 data units.", |setup| {
            Ok(Phase1Framer::new(setup.get("nac")?))
        })
        .bounded("nac", 0x293u16, 0..=0xFFF, "The network access code."),
        BlockType::stage(
            "phase2_framer",
            "Sends the events of two logical channels as Phase 2 superframes.",
            |setup| Ok(Phase2Framer::new(setup.get("identity")?, setup.get("layout")?)),
        )
        .parameter::<Identity>(
            "identity",
            SiteLayout::default().identity,
            "The scrambler's seed, as `WACN:SYSTEM:NAC` in hex.",
        )
        .parameter("layout", Layout::Bursts, LAYOUT),
        BlockType::stage("modulator", "Modulates dibits, at 48 kS/s and unit power.", |setup| {
            let modulation: Modulation = setup.get("modulation")?;
            (setup.stream.rate, setup.stream.phase) = (Some(dsp::Modulator::RATE.into()), Some(modulation.phase()));
            Ok(Modulator::new(modulation, setup.get("mapping")?, setup.get("deviation")?))
        })
        .parameter("modulation", Modulation::C4fm, "`c4fm`, `cqpsk`, `lsm` or `h_dqpsk`.")
        .parameter("mapping", Mapping::STANDARD, MAPPING)
        .bounded("deviation", 1.0, 0.1..=2.0, "C4FM's deviation over the nominal one."),
        BlockType::stage("noise", "Adds white Gaussian noise.", |setup| {
            modelled(
                setup,
                Noise::new(setup.get("ebn0_db")?, setup.stream.phase.unwrap_or_default(), setup.get("seed")?),
            )
        })
        .bounded(
            "ebn0_db",
            10.0,
            -100.0..=200.0,
            "Energy of a channel bit over the noise density, for a signal of unit power.",
        )
        .live()
        .slider(0.0..=20.0)
        .parameter("seed", 1u64, SEED),
        BlockType::stage("mistuning", "Shifts the frequency.", |setup| {
            modelled(setup, Mistuning::new(setup.get::<Hertz>("offset")?.0, setup.get("drift")?))
        })
        .parameter("offset", Hertz(0.0), "The shift at the start.")
        .live()
        .slider(-6e3..=6e3)
        .bounded("drift", 0.0, -1e4..=1e4, "Hertz gained each second.")
        .live()
        .slider(-200.0..=200.0),
        BlockType::stage("clock_error", "Stretches the signal, as a slow clock does.", |setup| {
            Ok(ClockError::new(setup.get("ppm")?))
        })
        .bounded("ppm", 20.0, -1e4..=1e4, "Parts in a million."),
        BlockType::stage("fading", "Applies flat Rayleigh fading.", |setup| {
            modelled(setup, Fading::new(setup.get("doppler")?, setup.get("seed")?))
        })
        .bounded("doppler", 40.0, 0.0..=1e3, "The greatest Doppler shift in hertz; 40 is 50 km/h at 860 MHz.")
        .live()
        .slider(0.0..=200.0)
        .parameter("seed", 1u64, SEED),
        BlockType::stage("simulcast", "Adds the same signal from further towers.", |setup| {
            let towers: Vec<Tower> = setup.get("towers")?;
            ensure!(towers.len() <= 16, "give at most 16 towers");
            modelled(setup, Simulcast::new(&towers))
        })
        .parameter(
            "towers",
            vec![Tower { delay_us: 80.0, level_db: -2.0, beat: 2.0 }],
            "Each one's delay, level and frequency against the first.",
        )
        .live(),
        BlockType::stage("neighbour", "Adds a C4FM transmitter on a nearby channel.", |setup| {
            modelled(setup, Neighbour::new(setup.get::<Hertz>("offset")?.0, setup.get("level_db")?, setup.get("seed")?))
        })
        .parameter("offset", Hertz(12_500.0), "How far away it is.")
        .live()
        .slider(-20e3..=20e3)
        .bounded("level_db", 25.0, -100.0..=100.0, "How much stronger it is.")
        .live()
        .slider(-20.0..=70.0)
        .parameter("seed", 1u64, SEED),
    ]
}
