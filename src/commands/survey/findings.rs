//! What a survey has found.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use p25flow_core::{
    site::{Grant, Site, SiteChange},
    stream::{Event, FoundSystem, Heard, Modulation, Signal, SystemKind, Time},
};

/// A grant that comes again within this long is for the same call.
const SAME_CALL: Time = Time::from_millis(3000);
/// A tick describes the system's signal if something was decoded on its carrier this shortly before.
const RECENT: Time = Time::from_millis(400);
/// The access code of equipment that has been given none, which therefore tells nothing.
const DEFAULT_NAC: u16 = 0x293;
/// Hertz over which one site's channels may be spread.
const WIDEST_SITE: u64 = 20_000_000;

/// The systems, and the radio's error.
#[derive(Default)]
pub struct Findings {
    /// By name.
    pub systems: BTreeMap<String, Finding>,
    pub ppm: Option<f64>,
}

/// One site or conventional channel.
#[derive(Clone, Debug)]
pub struct Finding {
    pub system: FoundSystem,
    /// Its control channel, or its only channel.
    pub frequency: u64,
    /// Where else its control channel may be.
    pub secondary: BTreeSet<u64>,
    /// The frequencies that it was heard to grant.
    pub voice: BTreeSet<u64>,
    pub has_phase2: bool,
    pub modulation: Option<Modulation>,
    pub quality: u8,
    pub calls: u32,
    pub encrypted_calls: u32,
}

impl Finding {
    pub fn is_trunked(&self) -> bool {
        matches!(self.system.kind, SystemKind::Trunked { .. })
    }

    /// The share of its calls that were encrypted, if it had any.
    pub fn encrypted_share(&self) -> Option<f64> {
        (self.calls > 0).then(|| f64::from(self.encrypted_calls) / f64::from(self.calls))
    }

    /// Whether `channel` is one of this site's: it was granted, or it is near and has the site's own NAC.
    fn owns(&self, channel: &Self) -> bool {
        let shares_nac = self.system.nac == channel.system.nac && self.system.nac != DEFAULT_NAC;
        let is_near = self.frequency.abs_diff(channel.frequency) < WIDEST_SITE;
        self.voice.contains(&channel.frequency) || shares_nac && is_near
    }

    /// Adds what was heard of the same system at another time.
    fn merge(&mut self, other: Self) {
        if other.quality > self.quality {
            self.quality = other.quality;
            self.modulation = other.modulation;
        }
        self.secondary.extend(other.secondary);
        self.voice.extend(other.voice);
        self.has_phase2 |= other.has_phase2;
        self.calls += other.calls;
        self.encrypted_calls += other.encrypted_calls;
    }
}

impl Findings {
    /// Adds the findings of another listening.
    pub fn add(&mut self, other: Self) {
        self.ppm = other.ppm.or(self.ppm);
        other.systems.into_values().for_each(|finding| self.insert(finding));

        // A voice channel looks conventional in a band that does not hold its site's control channel.
        let channels: Vec<_> = self.systems.extract_if(.., |_, finding| !finding.is_trunked()).collect();
        for (name, channel) in channels {
            match self.systems.values_mut().find(|site| site.is_trunked() && site.owns(&channel)) {
                Some(site) => _ = site.voice.insert(channel.frequency),
                None => _ = self.systems.insert(name, channel),
            }
        }
    }

    fn insert(&mut self, finding: Finding) {
        match self.systems.get_mut(&*finding.system.name) {
            Some(known) => known.merge(finding),
            None => _ = self.systems.insert(finding.system.name.to_string(), finding),
        }
    }

    /// Sites first, each kind by frequency.
    pub fn in_order(&self) -> Vec<&Finding> {
        let mut findings: Vec<&Finding> = self.systems.values().collect();
        findings.sort_by_key(|finding| (!finding.is_trunked(), finding.frequency));
        findings
    }
}

/// Takes the events of one listening.
#[derive(Default)]
pub struct Notebook {
    /// By their number in the events.
    pages: BTreeMap<u8, Page>,
    findings: Findings,
}

/// One system that is being listened to.
struct Page {
    finding: Finding,
    site: Site,
    /// When each frequency, slot and target was last granted, and whether that call has been counted as encrypted.
    granted: HashMap<(u64, Option<u8>, u32), (Time, bool)>,
    last_decoded: Option<Time>,
    /// Ticks with its signal by modulation, and the sum of their qualities.
    ticks: HashMap<Modulation, u32>,
    quality: u64,
}

impl Notebook {
    pub fn is_empty(&self) -> bool {
        self.pages.is_empty()
    }

    pub fn hear(&mut self, event: &Event) {
        match event.heard {
            Heard::Radio { ppm, .. } => self.findings.ppm = ppm.or(self.findings.ppm),
            Heard::SystemFound(system) => {
                let page = Page::new(system, event.frequency.unwrap_or_default());
                if let Some(gone) = self.pages.insert(event.system, page) {
                    self.findings.insert(gone.into_finding());
                }
            }
            _ => {
                if let Some(page) = self.pages.get_mut(&event.system) {
                    page.hear(event);
                }
            }
        }
    }

    pub fn into_findings(mut self) -> Findings {
        for page in self.pages.into_values() {
            self.findings.insert(page.into_finding());
        }
        self.findings
    }
}

impl Page {
    fn new(system: FoundSystem, frequency: u64) -> Self {
        let finding = Finding {
            system,
            frequency,
            secondary: BTreeSet::new(),
            voice: BTreeSet::new(),
            has_phase2: false,
            modulation: None,
            quality: 0,
            calls: 0,
            encrypted_calls: 0,
        };
        Self {
            finding,
            site: Site::new(&[]),
            granted: HashMap::new(),
            last_decoded: None,
            ticks: HashMap::new(),
            quality: 0,
        }
    }

    fn hear(&mut self, event: &Event) {
        // Its voice channels tell nothing that the grants do not, and many lie outside the band.
        if event.frequency != Some(self.finding.frequency) {
            return;
        }

        match &event.heard {
            Heard::Tick(signal) => self.hear_signal(event.time, signal),
            Heard::Voice(frame) if !frame.is_lost() => self.last_decoded = Some(event.time),
            Heard::Message { message, certain: true, .. } if self.finding.is_trunked() => {
                self.last_decoded = Some(event.time);

                let mut changes = Vec::new();
                self.site.hear(event.time, message, &mut changes);
                for change in changes {
                    if let SiteChange::Grant(grant) = change {
                        self.hear_grant(grant);
                    }
                }
            }
            Heard::Call(call) if !self.finding.is_trunked() => {
                self.finding.calls += 1;
                self.finding.encrypted_calls += u32::from(call.encrypted);
            }
            _ => {}
        }
    }

    fn hear_signal(&mut self, time: Time, signal: &Signal) {
        let is_recent = self.last_decoded.is_some_and(|decoded| time < decoded + RECENT);
        if let Some(modulation) = signal.modulation.filter(|_| is_recent) {
            *self.ticks.entry(modulation).or_default() += 1;
            self.quality += u64::from(signal.quality());
        }
    }

    fn hear_grant(&mut self, grant: Grant) {
        self.finding.voice.insert(grant.frequency);
        self.finding.has_phase2 |= grant.slot.is_some();

        self.granted.retain(|_, (last, _)| grant.time < *last + SAME_CALL);
        let call = self.granted.entry((grant.frequency, grant.slot, grant.target));
        let (last, is_counted) = call.or_insert_with(|| {
            self.finding.calls += 1;
            (grant.time, false)
        });
        *last = grant.time;

        if !*is_counted && grant.options.is_some_and(|options| options.encrypted()) {
            *is_counted = true;
            self.finding.encrypted_calls += 1;
        }
    }

    fn into_finding(self) -> Finding {
        let mut finding = self.finding;
        let ticks: u32 = self.ticks.values().sum();
        finding.quality = (self.quality / u64::from(ticks.max(1))) as u8;
        finding.modulation = self.ticks.into_iter().max_by_key(|&(_, count)| count).map(|(modulation, _)| modulation);

        let summary = self.site.summary();
        finding.secondary.extend(summary.secondary_control_channels);
        finding.secondary.extend(summary.control_channel);
        finding.secondary.remove(&finding.frequency);
        finding
    }
}
