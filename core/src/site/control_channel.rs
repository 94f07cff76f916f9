//! The control channel that is held: which frequency it is, and whether the site agrees.

use super::{Advice, SiteSummary, tunings::ASTRAY, voice_search::SEARCHED_ERROR};
use crate::stream::Time;

/// Where a channel found by its power is taken to be until the site announces its frequency.
pub(super) const RASTER: f64 = 6250.0;
/// The greatest tuner error that is put down to the tuner, not to another channel.
const WORST_TUNER: f64 = 300e-6;
/// How long a site has to announce the channel that it is heard on. Secondary ones are announced seldom.
const ANNOUNCEMENT_WAIT: Time = Time::from_millis(5000);

#[derive(Clone, Copy, Debug)]
pub(super) struct ControlChannel {
    /// The number of its tuning.
    pub(super) number: u64,
    /// Its nominal frequency, unless it was found by its power and the site has yet to say.
    pub(super) frequency: Option<u64>,
    /// Where in its band it was last heard.
    pub(super) offset: f64,
    /// The frequency that it was taken for when it was found.
    found_at: u64,
    /// Whether `found_at` came from the user or the site, rather than from the spectrum.
    named: bool,
    /// Whether a status broadcast has come on this carrier. Until then the summary describes the one before.
    pub(super) has_announced: bool,
    /// Since when the site has announced another frequency, and which.
    disagreement: Option<(Time, u64)>,
    warned: bool,
}

impl ControlChannel {
    pub(super) fn new(number: u64, offset: f64, found_at: u64, named: bool) -> Self {
        let frequency = named.then_some(found_at);
        Self { number, frequency, offset, found_at, named, has_announced: false, disagreement: None, warned: false }
    }

    /// The same channel, taken up again after a retune.
    pub(super) fn resumed(self, number: u64, offset: f64) -> Self {
        Self { number, offset, ..self }
    }

    /// Compares it with what the site announces. Returns its nominal frequency, if that is news.
    pub(super) fn locate(&mut self, summary: &SiteSummary, now: Time) -> Option<u64> {
        let primary = summary.control_channel.filter(|_| self.has_announced)?;

        // What was found may be a secondary control channel.
        let found_at = self.found_at;
        let distance = |frequency: u64| frequency.abs_diff(found_at) as f64;
        let announced = summary.secondary_control_channels.iter().copied().chain([primary]);
        let nearest = announced.min_by_key(|frequency| frequency.abs_diff(found_at))?;

        let reach = if self.named { ASTRAY } else { WORST_TUNER * nearest as f64 };
        let within_reach = distance(nearest) < reach;
        let is_plausible = within_reach && distance(nearest) < SEARCHED_ERROR * nearest as f64 + RASTER / 2.0;
        if is_plausible {
            self.disagreement = None;
        } else {
            let since = self.disagreement.map_or(now, |(since, _)| since);
            self.disagreement = Some((since, if within_reach { nearest } else { primary }));
        }

        // A site that is about to move announces its next channel on this one.
        let is_better = self.named || self.frequency.is_none_or(|old| distance(nearest) < distance(old));
        if !within_reach || !is_better || self.frequency == Some(nearest) {
            return None;
        }
        self.frequency = Some(nearest);
        Some(nearest)
    }

    /// Whether the frequency by which its radio is measured is not the site's, or may yet prove not to be.
    pub(super) fn is_disputed(&self) -> bool {
        self.disagreement.is_some_and(|(_, announced)| self.frequency != Some(announced) || !self.warned)
    }

    /// The warning, once, if the site has announced another frequency for long enough by `now`.
    pub(super) fn warning(&mut self, now: Time) -> Option<Advice> {
        let (since, announced) = self.disagreement?;
        if self.warned || now < since + ANNOUNCEMENT_WAIT {
            return None;
        }

        self.warned = true;
        Some(Advice::WrongFrequency { announced, heard: self.found_at })
    }
}
