//! Where each system's calls go.

use std::fmt;

use anyhow::{Context, Result, ensure};
use p25flow_blocks::recorder::{Catalogue, TalkgroupRange};
use p25flow_core::stream::Call;
use ureq::http::Uri;

use super::{Client, Failure, Recording, broadcastify, openmhz, rdio};
use crate::{
    outputs::{program, store},
    settings::{Account, OutputSettings, Secret, SystemSettings, secret},
};

/// Characters of a server's answer that are shown.
const LONGEST_QUOTE: usize = 200;
/// Bytes in the name of a queue's folder.
const LONGEST_NAME: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Service {
    Rdio,
    OpenMhz,
    Broadcastify,
}

impl Service {
    /// Its table in a settings file, and its own name.
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Rdio => ("rdio", "Rdio Scanner"),
            Self::OpenMhz => ("openmhz", "OpenMHz"),
            Self::Broadcastify => ("broadcastify", "Broadcastify Calls"),
        }
    }
}

/// One of our systems at one service. It displays with no key or login.
pub struct Destination {
    service: Service,
    /// Which of our systems it takes.
    source: usize,
    /// Whether it takes all the systems that are found, which are numbered after `source`.
    pub(super) takes_found: bool,
    pub(super) url: Uri,
    pub(super) key: Secret,
    /// The service's name or number for the system.
    pub(super) system: String,
    /// Its own `allow` and `deny`, which follow the recorder's rule.
    lists: Catalogue,
    /// `deny` alone, since a wide `allow` that takes in a supergroup must not publish what is patched under it.
    denials: Catalogue,
    gets_aliases: bool,
}

/// The destinations that `output` and `systems` name, once it is clear that they have all they need.
pub fn destinations(output: &OutputSettings, systems: &[SystemSettings]) -> Result<Vec<Destination>> {
    let unnamed = [SystemSettings::default()];
    let systems = if systems.is_empty() { &unnamed } else { systems };

    let mut all = Vec::new();
    for (index, system) in systems.iter().enumerate() {
        if output.rdio.is_some() || system.rdio.is_some() {
            let mut account = system.rdio.clone().unwrap_or_default();
            account.url = account.url.or(output.rdio.clone());
            account.key = account.key.or(Secret::from_environment(secret::RDIO_KEY)).or(output.rdio_key.clone());
            ensure!(
                account.key.is_some(),
                "Rdio Scanner needs a key; put it in {}, or in `rdio_key` under [output] in the settings file",
                secret::RDIO_KEY
            );
            account.system.get_or_insert(output.rdio_system.unwrap_or(1).saturating_add(index as u32));
            let destination = Destination::new(Service::Rdio, index, account)?;
            all.push(Destination { takes_found: system.is_everything, ..destination });
        }
        if let Some(mut account) = system.openmhz.clone() {
            account.url.get_or_insert(openmhz::URL.to_owned().into());
            account.system = account.system.or(system.name.clone());
            all.push(Destination::new(Service::OpenMhz, index, account)?);
        }
        if let Some(mut account) = system.broadcastify.clone() {
            account.url.get_or_insert(broadcastify::URL.to_owned().into());
            all.push(Destination::new(Service::Broadcastify, index, account)?);
        }
    }
    Ok(all)
}

impl Destination {
    fn new<Id: Default + ToString>(service: Service, source: usize, account: Account<Id>) -> Result<Self> {
        let (table, name) = service.names();
        let missing = |key: &str| format!("{name} needs `{key}` under [system.{table}] in the settings file");
        let key = account.key.filter(|key| !key.reveal().is_empty()).with_context(|| missing("key"))?;
        let system = account.system.with_context(|| missing("system"))?.to_string();
        let given = account.url.with_context(|| missing("url"))?;
        let base = given.reveal().trim_end_matches('/');
        let url = match service {
            Service::Rdio => rdio::endpoint(base),
            Service::OpenMhz => openmhz::endpoint(base, &system),
            Service::Broadcastify => base.to_owned(),
        };
        let is_web = |url: &Uri| {
            matches!(url.scheme_str(), Some("http" | "https")) && url.host().is_some_and(|host| !host.is_empty())
        };
        let url = url.parse().ok().filter(|url| is_web(url) && !base.contains(['?', '#']));
        let url = url.with_context(|| format!("write the URL of {name} as http[s]://HOST[:PORT][/PATH]"))?;
        ensure!(
            service == Service::Rdio || program::exists("ffmpeg"),
            "{name} takes AAC audio, and ffmpeg, which encodes it, is not on PATH; install ffmpeg"
        );

        let mut denials = Catalogue::default();
        denials.deny = TalkgroupRange::expand(&account.deny);
        let mut lists = denials.clone();
        lists.allow = TalkgroupRange::expand(&account.allow);

        let gets_aliases = account.aliases.unwrap_or(true);
        Ok(Self { service, source, takes_found: false, url, key, system, lists, denials, gets_aliases })
    }

    pub(super) fn is_for(&self, system: u8) -> bool {
        usize::from(system) == self.source || self.takes_found && usize::from(system) > self.source
    }

    /// The services file calls by talkgroup, so they have no place for any other kind.
    pub(super) fn takes(&self, call: &Call) -> bool {
        let is_clear = call.has_audio && !call.encrypted;
        let is_listed = self.lists.allows(call) && self.denials.allows(call);
        is_clear && !call.unit_to_unit && call.talkgroup.is_some() && is_listed
    }

    pub(super) fn send(&self, client: &Client, mut recording: Recording) -> Result<(), Failure> {
        // The lists may have changed since the call was queued.
        if !self.takes(&store::call_in(&recording.record)) {
            return Err(Failure::Lasting("it is encrypted, or the upload's lists withhold it".to_owned()));
        }

        for talker in &mut recording.record.sources {
            // Broadcastify shows a name to everyone, as the radio's own.
            if self.service == Service::Broadcastify {
                talker.tag.clear();
            }
            if !self.gets_aliases {
                talker.tag_ota.clear();
            }
        }

        match self.service {
            Service::Rdio => rdio::send(self, client, &recording),
            Service::OpenMhz => openmhz::send(self, client, &recording),
            Service::Broadcastify => broadcastify::send(self, client, &recording),
        }
    }

    /// Host and port, without a login.
    fn server(&self) -> &str {
        self.url.authority().and_then(|authority| authority.as_str().rsplit('@').next()).unwrap_or_default()
    }

    /// Names the server too, so that runs which share a folder never send each other's calls astray.
    pub(super) fn queue_name(&self) -> String {
        let system = if self.takes_found { "found" } else { &self.system };
        let name = format!("{}-{system}-{}{}", self.service.names().0, self.server(), self.url.path());
        let safe = |c: char| if c.is_ascii_alphanumeric() || "-.".contains(c) { c } else { '_' };
        name.chars().map(safe).take(LONGEST_NAME).collect()
    }

    /// `text`, which the server may have written, as one short line without the key.
    pub(super) fn quote(&self, text: &str) -> String {
        let hidden = self.key.hide_in(text);
        let words: Vec<&str> = hidden.split_whitespace().collect();
        words.join(" ").trim_end_matches('.').chars().take(LONGEST_QUOTE).collect()
    }
}

impl fmt::Display for Destination {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let system = if self.takes_found { "systems found".to_owned() } else { format!("system {}", self.system) };
        write!(f, "{} at {} ({system})", self.service.names().1, self.server())
    }
}

#[cfg(test)]
mod tests {
    use p25flow_blocks::recorder::CallRecord;

    use super::*;

    #[test]
    fn lists_see_through_a_patch() {
        let mut record = CallRecord::default();
        record.talkgroup = 65_101;
        record.patched_talkgroups = vec![65_101, 101];

        for (lists, is_taken) in [
            ("", true),
            ("allow = 101", true),
            ("allow = 102", false),
            ("deny = 101", false),
            ("allow = '1-65535'\ndeny = 101", false),
        ] {
            let table = format!("url = 'http://localhost'\nkey = 'key'\nsystem = 1\n{lists}");
            let destination = Destination::new::<u32>(Service::Rdio, 0, toml::from_str(&table).unwrap()).unwrap();
            assert_eq!(destination.takes(&store::call_in(&record)), is_taken, "{lists}");
        }
    }
}
