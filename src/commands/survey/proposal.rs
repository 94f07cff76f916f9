//! Settings with which one radio records the best of what a survey found.

use std::cmp::Reverse;

use anyhow::Result;
use p25flow_core::stream::SystemKind;
use p25flow_flowgraphs::Hertz;

use super::{
    findings::{Finding, Findings},
    range::{USABLE, between_channels},
    report,
};
use crate::{
    outputs::report::json::rounded,
    settings::{RadioSettings, Settings, SystemSettings, VERSION},
};

/// Below this quality, voice breaks up.
const USABLE_QUALITY: u8 = 25;

/// The text of a settings file for `radio`, which has a centre only if it is a recording.
pub fn text(mut radio: RadioSettings, rate: f64, findings: &Findings) -> Result<String> {
    let mut chosen = by_worth(findings);
    let mut left_out = Vec::new();
    if radio.is_radio() {
        let width = USABLE * rate;
        left_out = keep_what_fits(&mut chosen, width);
        radio.center = center(&chosen, width).map(|center| Hertz(center as f64));
    } else if radio.is_file() {
        radio.input = radio.input.map(std::path::absolute).transpose()?;
    }
    radio.ppm = findings.ppm.map(|ppm| rounded(ppm, 1));

    let mut settings = Settings { version: Some(VERSION), radios: vec![radio], ..Settings::default() };
    settings.systems = chosen.into_iter().map(system).collect();
    let mut text = settings.to_toml()?;

    if !left_out.is_empty() {
        text += "\n# These are too far away for the same radio. Add a [[radio]] for one, or put it in place of those above.\n";
    }
    for finding in left_out {
        let alone = Settings { systems: vec![system(finding)], ..Settings::default() };
        text += &format!("\n# {}; quality {}\n", report::identity(finding), finding.quality);
        text.extend(alone.to_toml()?.lines().filter(|line| !line.starts_with('#')).map(|line| format!("# {line}\n")));
    }
    Ok(text)
}

/// What is most worth listening to first: what is heard well, then what has the most clear calls, then sites.
fn by_worth(findings: &Findings) -> Vec<&Finding> {
    let mut systems = findings.in_order();
    systems.sort_by_key(|finding| {
        let clear_calls = finding.calls - finding.encrypted_calls;
        Reverse((finding.quality >= USABLE_QUALITY, clear_calls, finding.is_trunked(), finding.quality))
    });
    systems
}

/// The lowest and the highest frequency that `systems` were heard to use.
fn extent(systems: &[&Finding]) -> (f64, f64) {
    let frequencies = || systems.iter().flat_map(|finding| finding.voice.iter().chain([&finding.frequency]));
    let lowest = frequencies().min().copied().unwrap_or_default();
    let highest = frequencies().max().copied().unwrap_or_default();
    (lowest as f64, highest as f64)
}

fn fits(systems: &[&Finding], width: f64) -> bool {
    let (lowest, highest) = extent(systems);
    highest - lowest <= width
}

/// Keeps the first of `systems`, and those that fit one band with it. Returns the rest.
fn keep_what_fits<'a>(systems: &mut Vec<&'a Finding>, width: f64) -> Vec<&'a Finding> {
    let mut left_out = Vec::new();
    for finding in std::mem::take(systems) {
        systems.push(finding);
        if systems.len() > 1 && !fits(systems, width) {
            left_out.extend(systems.pop());
        }
    }
    left_out
}

/// Where to tune. A site on its own is left to the program, which can follow it to channels that were not heard.
fn center(systems: &[&Finding], width: f64) -> Option<u64> {
    let is_lone_site = matches!(systems, [only] if only.is_trunked());
    let (lowest, highest) = extent(systems);
    (!is_lone_site && fits(systems, width)).then(|| between_channels(lowest.midpoint(highest)))
}

fn system(finding: &Finding) -> SystemSettings {
    let mut system = SystemSettings { name: Some(finding.system.name.to_string()), ..SystemSettings::default() };
    let frequency = Hertz(finding.frequency as f64);

    match finding.system.kind {
        SystemKind::Trunked { wacn, system: id, .. } => {
            system.control.push(frequency);
            system.control.extend(finding.secondary.iter().map(|&hertz| Hertz(hertz as f64)));
            system.network = Some(format!("{wacn:05X}-{id:03X}"));
        }
        _ => system.conventional.push(frequency),
    }
    system
}
