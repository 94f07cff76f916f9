//! What trunk-recorder keeps from being published. An upload whose restrictions cannot all be carried over is left out.

use p25flow_blocks::{recorder::TalkgroupRange, text::Talkgroups};
use serde_json::Value;

use super::{Section, section::text};
use crate::settings::{Account, SystemSettings};

/// The keys of an uploader's lists of talkgroups, the newest spelling first.
pub(super) struct ListKeys {
    allow: &'static [&'static str],
    deny: &'static [&'static str],
}

pub(super) const BROADCASTIFY: ListKeys = ListKeys {
    allow: &["broadcastifyAllow", "broadcastifyWhitelist", "talkgroupWhitelist", "talkgroupAllow"],
    deny: &["broadcastifyDeny", "broadcastifyBlacklist", "talkgroupBlacklist", "talkgroupDeny"],
};
pub(super) const OPENMHZ: ListKeys =
    ListKeys { allow: &["openmhzAllow", "openmhzWhitelist"], deny: &["openmhzDeny", "openmhzBlacklist"] };
pub(super) const RDIO: ListKeys =
    ListKeys { allow: &["talkgroupAllow", "talkgroupWhitelist"], deny: &["talkgroupDeny", "talkgroupBlacklist"] };

/// A key with one of these in its name is taken to withhold something.
const RESTRICTING_WORDS: [&str; 7] = ["allow", "deny", "whitelist", "blacklist", "blocklist", "exclude", "include"];
/// The modes of talkgroups that trunk-recorder takes as encrypted, even when a call is clear.
const WITHHELD_MODES: [&str; 3] = ["E", "DE", "TE"];

/// The talkgroups to which an upload is narrowed.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Lists {
    allow: Vec<TalkgroupRange>,
    deny: Vec<TalkgroupRange>,
}

impl Lists {
    /// An error says why the upload must be left out.
    pub(super) fn read(section: &mut Section, keys: &ListKeys) -> Result<Self, String> {
        let mut lists = Self::default();

        // A newer spelling overrides an older one, so joining them would allow more.
        for key in keys.allow {
            let listed = section.list(key);
            if lists.allow.is_empty() {
                lists.allow = talkgroups(key, &listed)?;
            }
        }
        for key in keys.deny {
            lists.deny.extend(talkgroups(key, &section.list(key))?);
        }
        Ok(lists)
    }

    pub(super) fn account<Id: Default>(self, url: &str, key: String, system: Id) -> Account<Id> {
        Account {
            url: Some(url.to_owned().into()),
            key: Some(key.into()),
            system: Some(system),
            allow: self.allow,
            deny: self.deny,
            aliases: None,
        }
    }
}

fn talkgroups(key: &str, listed: &[Value]) -> Result<Vec<TalkgroupRange>, String> {
    // trunk-recorder compares text, so "0101" is not talkgroup 101.
    let talkgroup = |value| {
        let written = text(value)?;
        written.parse::<u32>().ok().filter(|number| number.to_string() == written).map(TalkgroupRange::from)
    };
    let numbers: Option<Vec<TalkgroupRange>> = listed.iter().map(talkgroup).collect();
    numbers.ok_or_else(|| format!("{key} has patterns, and ours take numbers"))
}

/// Fails if a key that is none of those `known` seems to withhold something.
pub(super) fn refuse_unknown(section: &Section, known: &[ListKeys]) -> Result<(), String> {
    let known_keys = || known.iter().flat_map(|keys| keys.allow.iter().chain(keys.deny));
    for key in section.filled_keys() {
        let lower = key.to_lowercase();
        let restricts = RESTRICTING_WORDS.iter().any(|word| lower.contains(word));
        if restricts && !known_keys().any(|known| known.eq_ignore_ascii_case(key)) {
            return Err(format!("{key} may withhold calls, and is not carried over"));
        }
    }
    Ok(())
}

/// Carries over what a system does not record, and so never uploads. An error says why it may have no uploads.
pub(super) fn limit_recording(section: &mut Section, system: &mut SystemSettings) -> Result<(), String> {
    let listed_only = !section.switch("recordUnknown");
    let list = system.talkgroups.as_ref().and_then(|path| Talkgroups::read(path).ok());
    let list = list.map(|(list, _warnings)| list).unwrap_or_default();

    let withheld = list.iter().filter(|(_, talkgroup)| WITHHELD_MODES.contains(&talkgroup.mode.as_str()));
    system.deny = withheld.map(|(id, _)| id.into()).collect();
    if !system.deny.is_empty() {
        section.note("the talkgroups whose Mode ends in E become `deny`, since trunk-recorder publishes none of them");
    } else if system.talkgroups.is_some() && list.iter().len() == 0 {
        section.note("no talkgroup could be read from its list; if any has a Mode that ends in E, add it to `deny`");
    }

    // Every channel of a channel file is a known one.
    if listed_only && system.channels.is_none() {
        system.allow = list.iter().map(|(id, _)| id.into()).collect();
        if system.allow.is_empty() {
            return Err("recordUnknown is off, and there is no list of talkgroups to take `allow` from".to_owned());
        }
        section.note("recordUnknown becomes `allow`, with the talkgroups listed today; add new ones to both");
    }
    refuse_unknown(section, &[BROADCASTIFY, OPENMHZ])
}
