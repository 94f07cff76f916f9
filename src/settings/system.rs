//! One system that is followed.

use std::{path::PathBuf, sync::Arc};

use anyhow::{Context, Result};
use clap::Args;
use p25flow_blocks::{
    SystemPlan,
    recorder::{Catalogue, TalkgroupRange},
    text::{ListedChannel, Talkgroups, UnitNames, Warning, logged, read_band_plans, read_channels, tidy_name},
};
use p25flow_flowgraphs::Hertz;
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::{Account, one_or_many::one_or_many};

/// The name of a system that has been given none.
pub const UNNAMED_SYSTEM: &str = "p25";

/// One system. These are flags, and a `[[system]]` table of a settings file.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[command(next_help_heading = "System")]
pub struct SystemSettings {
    /// Where the control channel may be; without it, the band is searched
    #[arg(long, value_name = "HZ", value_delimiter = ',')]
    #[serde(deserialize_with = "one_or_many")]
    pub control: Vec<Hertz>,
    /// Channels that have no control channel
    #[arg(long, value_name = "HZ", value_delimiter = ',')]
    #[serde(deserialize_with = "one_or_many")]
    pub conventional: Vec<Hertz>,
    /// Such channels with their names and NACs, as trunk-recorder keeps them
    #[arg(long, value_name = "CSV")]
    pub channels: Option<PathBuf>,
    /// File the calls of the first --conventional channel under talkgroup 1, of the second under 2, and so on
    #[arg(long)]
    pub number_channels: bool,
    /// Whether it stands for all the systems that are found in the band.
    #[arg(skip)]
    #[serde(skip)]
    pub is_everything: bool,
    /// The system's short name, which names its folder [default: p25]
    #[arg(long = "system", value_name = "NAME")]
    pub name: Option<String>,
    /// Talkgroup names, as RadioReference or trunk-recorder keep them
    #[arg(long, value_name = "CSV")]
    pub talkgroups: Option<PathBuf>,
    /// Unit names
    #[arg(long, value_name = "CSV")]
    pub units: Option<PathBuf>,
    /// Band plans to use in place of those that the site announces
    #[arg(long, value_name = "CSV")]
    pub band_plan: Option<PathBuf>,
    /// Record only these talkgroups, such as 7,100-199, and patches that hold one
    #[arg(long, value_name = "TALKGROUPS", value_delimiter = ',')]
    #[serde(deserialize_with = "one_or_many")]
    pub allow: Vec<TalkgroupRange>,
    /// Do not record these talkgroups
    #[arg(long, value_name = "TALKGROUPS", value_delimiter = ',')]
    #[serde(deserialize_with = "one_or_many")]
    pub deny: Vec<TalkgroupRange>,
    /// Whether to record calls to one radio [default: true, or false with --allow]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    pub private_calls: Option<bool>,
    /// Also follow data grants, where that costs no voice
    #[arg(long)]
    pub data: bool,
    /// Systems with the same name here are sites of one network, and record a call once between them.
    #[arg(skip)]
    pub network: Option<String>,
    #[arg(skip)]
    pub rdio: Option<Account<u32>>,
    #[arg(skip)]
    pub openmhz: Option<Account<String>>,
    #[arg(skip)]
    pub broadcastify: Option<Account<u32>>,
}

impl SystemSettings {
    /// The paths of its lists.
    pub(super) fn lists(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        [&mut self.talkgroups, &mut self.channels, &mut self.units, &mut self.band_plan].into_iter().flatten()
    }

    /// These flags laid over what a settings `file` has.
    pub fn over(self, file: Self) -> Self {
        fn either<T>(flag: Vec<T>, file: Vec<T>) -> Vec<T> {
            if flag.is_empty() { file } else { flag }
        }
        Self {
            control: either(self.control, file.control),
            conventional: either(self.conventional, file.conventional),
            channels: self.channels.or(file.channels),
            number_channels: self.number_channels || file.number_channels,
            name: self.name.or(file.name),
            talkgroups: self.talkgroups.or(file.talkgroups),
            units: self.units.or(file.units),
            band_plan: self.band_plan.or(file.band_plan),
            allow: either(self.allow, file.allow),
            deny: either(self.deny, file.deny),
            private_calls: self.private_calls.or(file.private_calls),
            data: self.data || file.data,
            ..file
        }
    }

    /// Whether it says where it is to be heard.
    pub fn has_frequencies(&self) -> bool {
        !self.control.is_empty() || !self.conventional.is_empty() || self.channels.is_some()
    }

    /// Its conventional channels, those of its file first, and the warnings about that file.
    pub fn listed_channels(&self) -> Result<(Vec<ListedChannel>, Vec<Warning>)> {
        let (mut channels, warnings) = self.channels.as_ref().map(read_channels).transpose()?.unwrap_or_default();
        for (place, frequency) in (1..).zip(&self.conventional) {
            let hertz = frequency.on_the_air().context("--conventional")?.round() as u64;
            channels.push(ListedChannel::new(hertz, self.number_channels.then_some(place)));
        }
        Ok((channels, warnings))
    }

    /// What the site follower needs.
    pub fn plan(&self) -> Result<SystemPlan> {
        let mut plan = SystemPlan::default();
        plan.name = self.name.clone();
        for frequency in &self.control {
            plan.control.push(frequency.on_the_air().context("--control")?.round() as u64);
        }
        if let Some(path) = &self.band_plan {
            plan.band_plans = logged(read_band_plans(path)?);
        }
        plan.conventional = logged(self.listed_channels()?).iter().map(|listed| listed.channel).collect();
        plan.everything = self.is_everything;
        plan.data = self.data;
        Ok(plan)
    }

    /// The name of its network as the voter compares it; empty if it has none.
    pub fn network_name(&self) -> String {
        self.network.as_deref().unwrap_or_default().trim().to_lowercase().nfc().collect()
    }

    /// Tells `catalogue` which calls are wanted.
    pub fn set_filters(&self, catalogue: &mut Catalogue) {
        catalogue.allow = TalkgroupRange::expand(&self.allow);
        catalogue.deny = TalkgroupRange::expand(&self.deny);
        catalogue.private_calls = self.private_calls;
    }

    /// Bounds its names, and makes them printable.
    pub(super) fn tidy_names(&mut self) {
        let openmhz = self.openmhz.as_mut().and_then(|account| account.system.as_mut());
        let names =
            [("--system", self.name.as_mut()), ("`network`", self.network.as_mut()), ("OpenMHz's `system`", openmhz)];
        for (what, name) in names {
            if let Some(name) = name {
                *name = tidy_name(what, name);
            }
        }
    }

    /// What the recorder needs.
    pub fn catalogue(&self) -> Result<Catalogue> {
        let mut catalogue = Catalogue::default();
        catalogue.name = self.name.clone();
        self.set_filters(&mut catalogue);

        if let Some(path) = &self.talkgroups {
            catalogue.talkgroups = Arc::new(logged(Talkgroups::read(path)?));
        }
        if let Some(path) = &self.units {
            catalogue.units = Arc::new(logged(UnitNames::read(path)?));
        }

        // The plan has told of any bad rows.
        let (channels, _warnings) = self.listed_channels()?;
        catalogue.add_channels(channels);
        Ok(catalogue)
    }
}
