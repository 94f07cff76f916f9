//! Choosing where the radios start that the user gave no centre.

use anyhow::{Result, bail, ensure};
use p25flow_blocks::{
    SystemPlan,
    input::{DEFAULT_RATE, Input, Reader, Tuner},
};
use p25flow_core::site::{Band, Planner};
use p25flow_flowgraphs::Hertz;

use crate::settings::RadioSettings;

/// Gives a centre to each radio that has none. Returns, for each input, whether the program may go on tuning it.
pub fn place(radios: &mut [RadioSettings], plans: &[SystemPlan]) -> Result<Vec<bool>> {
    let is_open: Vec<bool> = radios.iter().map(|radio| radio.is_radio() && radio.center.is_none()).collect();
    if !is_open.contains(&true) {
        return Ok(is_open);
    }

    let conventional: Vec<u64> = plans.iter().flat_map(|plan| &plan.conventional).map(|it| it.frequency).collect();
    let controls: Vec<Vec<u64>> = plans.iter().map(|plan| plan.control.clone()).filter(|it| !it.is_empty()).collect();
    let mut posts = controls.clone();
    posts.extend(conventional.iter().map(|&frequency| vec![frequency]));
    ensure!(
        !posts.is_empty() || radios.iter().any(|radio| radio.center.is_some()),
        "a radio needs a frequency to start from: give --control or --center, or find your sites with `p25flow survey`"
    );

    let bands: Vec<Band> = radios.iter().zip(&is_open).map(|(radio, &is_open)| band(radio, is_open)).collect();
    for ((radio, center), _) in radios.iter_mut().zip(Planner::start(&bands, &posts)).zip(&is_open).filter(|it| *it.1) {
        radio.center = Some(Hertz(center as f64));
    }

    let bands: Vec<Band> = radios.iter().zip(&is_open).map(|(radio, &is_open)| band(radio, is_open)).collect();
    if radios.iter().all(|radio| radio.center.is_some()) {
        check_controls(&controls, &bands)?;
    }

    // Nothing announces a conventional call or a new system, so whatever watches for those must stay.
    let wants_everything = plans.iter().any(|plan| plan.everything);
    let must_stay = |band: &Band| wants_everything || conventional.iter().any(|&frequency| band.reaches(frequency));
    Ok(bands.iter().map(|band| band.is_tunable() && !must_stay(band)).collect())
}

fn band(radio: &RadioSettings, is_tunable: bool) -> Band {
    // What no radio can do is refused when it is opened.
    let rate = radio.rate.map(|rate| rate.0).filter(|rate| (24e3..=1e8).contains(rate)).unwrap_or(DEFAULT_RATE);
    let ppm = radio.ppm.filter(|ppm| ppm.abs() <= 1000.0).unwrap_or(0.0);

    let band = Band::new(radio.center.map_or(0.0, |center| center.0), rate, ppm);
    if is_tunable { band.tunable() } else { band }
}

fn check_controls(controls: &[Vec<u64>], bands: &[Band]) -> Result<()> {
    for listed in controls {
        if !listed.iter().any(|&frequency| bands.iter().any(|band| band.reaches(frequency))) {
            bail!(
                "no radio is left for the control channel at {} MHz, which is too far from the other channels: \
                 add a radio, or raise --rate",
                listed[0] as f64 / 1e6
            );
        }
    }
    Ok(())
}

/// The tuners of those `inputs` that `may_tune` picks.
pub fn tuners(inputs: &[Input], may_tune: &[bool]) -> Vec<Option<Tuner>> {
    let tuner = |(input, &may_tune): (&Input, &bool)| match &input.reader {
        Reader::Iq(reader) if may_tune => reader.tuner(),
        _ => None,
    };
    inputs.iter().zip(may_tune).map(tuner).collect()
}
