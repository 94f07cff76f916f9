//! trunk-recorder's systems, with the uploads and the script that each names.

use std::collections::BTreeMap;

use super::{
    Section, conventional,
    restrictions::{self, BROADCASTIFY, Lists, OPENMHZ},
    storage::{self, Storage},
};
use crate::settings::{Account, CommandLine, Settings, SystemSettings};

/// Adds the systems. Returns the names of those that may have no uploads, since a restriction of theirs is lost.
pub(super) fn add(systems: Vec<Section>, top: &mut Section, settings: &mut Settings) -> Vec<String> {
    let openmhz_url = top.text("uploadServer");
    let broadcastify_url = top.text("broadcastifyCallsServer");
    let sends_aliases = top.switch("broadcastifyOTA");
    let records_private_calls = top.switch("recordUUVCalls");
    let mut broadcastify_lists = BTreeMap::new();
    let mut scripts = Vec::new();
    let mut storages = Vec::new();
    let mut unpublished = Vec::new();

    for (index, mut section) in systems.into_iter().enumerate() {
        let name = section.text("shortName").unwrap_or_else(|| format!("sys_{}", index + 1));
        let mut system = match system(&mut section, &name, settings) {
            Ok(system) => system,
            Err(reason) => {
                section.leave_out(format!("{name} {reason}"));
                continue;
            }
        };

        storages.push(Storage::read(&mut section));
        if !records_private_calls {
            system.private_calls = Some(false);
        }
        if let Err(reason) = restrictions::limit_recording(&mut section, &mut system) {
            section.note(format!("any uploads and uploadScript are left out: {reason}"));
            unpublished.extend(system.name.clone());
            scripts.push(None);
            settings.systems.push(system);
            continue;
        }

        // A key without its server uploads nothing, and so stays among the keys that are not carried over.
        if let Some(url) = &openmhz_url {
            match openmhz(&mut section, url, &name) {
                Ok(account) => system.openmhz = account,
                Err(reason) => section.note(format!("the upload to OpenMHz is left out: {reason}")),
            }
        }
        if let Some(url) = &broadcastify_url {
            match broadcastify(&mut section, url, &name, &mut broadcastify_lists) {
                Ok(account) => {
                    let aliases = (!(section.switch("broadcastifyOTA") && sends_aliases)).then_some(false);
                    system.broadcastify = account.map(|account| Account { aliases, ..account });
                }
                Err(reason) => section.note(format!("the upload to Broadcastify is left out: {reason}")),
            }
        }
        scripts.push(script(&mut section));
        settings.systems.push(system);
    }

    settings.output.exec = common_script(scripts, top);
    if !storages.is_empty() {
        storage::add(&storages, top, &mut settings.output);
    }
    unpublished
}

fn openmhz(section: &mut Section, url: &str, name: &str) -> Result<Option<Account<String>>, String> {
    let id = section.text("openmhzSystemId").unwrap_or_else(|| name.to_owned());
    let Some(key) = section.text("apiKey") else { return Ok(None) };
    let lists = Lists::read(section, &OPENMHZ)?;
    Ok(Some(lists.account(url, key, id)))
}

/// `first_lists` has the lists of the first system of each name, which trunk-recorder applies to all of that name.
fn broadcastify(
    section: &mut Section,
    url: &str,
    name: &str,
    first_lists: &mut BTreeMap<String, Result<Lists, String>>,
) -> Result<Option<Account<u32>>, String> {
    let Some(key) = section.text("broadcastifyApiKey") else { return Ok(None) };

    let lists = Lists::read(section, &BROADCASTIFY);
    let first = first_lists.entry(name.to_owned()).or_insert_with(|| lists.clone());
    if *first != lists && *first != Ok(Lists::default()) {
        return Err(format!("trunk-recorder narrows it by the lists of the earlier system named {name}"));
    }

    let id = section.whole("broadcastifySystemId").filter(|&id| id != 0).ok_or("it needs broadcastifySystemId")?;
    Ok(Some(lists?.account(url, key, id)))
}

/// The one script of all systems, if `exec` would give it no call that trunk-recorder kept from it.
fn common_script(mut scripts: Vec<Option<CommandLine>>, top: &mut Section) -> Option<CommandLine> {
    scripts.dedup();
    if scripts.len() > 1 {
        top.note("uploadScript is not carried over: the systems differ in it, and `exec` runs for all of them");
        return None;
    }

    let script = scripts.pop()??;
    top.note("uploadScript becomes `exec`: it gets the WAV file (\"\" if none) and the JSON, but no M4A file");
    Some(script)
}

/// An error finishes a sentence that begins with the system's name.
fn system(section: &mut Section, name: &str, settings: &Settings) -> Result<SystemSettings, &'static str> {
    let kind = match section.text("type").unwrap_or_default().to_lowercase().as_str() {
        "p25" => {
            let control = section.frequencies("control_channels");
            let control = control.ok_or("needs control_channels, as a list of numbers")?;
            SystemSettings { control, ..SystemSettings::default() }
        }
        "conventionalp25" => conventional::system(section)?,
        "smartnet" => return Err("is a SmartNet system, and p25flow receives only P25"),
        "conventional" => return Err("is analog, and p25flow receives only P25"),
        _ => return Err("is not of type p25 or conventionalP25"),
    };

    let is_free = |name: &String| settings.systems.iter().all(|system| system.name.as_ref() != Some(name));
    let own_name = [name.to_owned()].into_iter().chain((2..).map(|count| format!("{name}-{count}"))).find(is_free);
    if let Some(own_name) = own_name.as_ref().filter(|own_name| *own_name != name) {
        section.note(format!("an earlier system is named {name}, so this one becomes {own_name}"));
    }
    Ok(SystemSettings {
        name: own_name,
        talkgroups: section.file("talkgroupsFile"),
        units: section.file("unitTagsFile"),
        band_plan: section.file("customFrequencyTableFile"),
        ..kind
    })
}

fn script(section: &mut Section) -> Option<CommandLine> {
    let parsed = section.text("uploadScript")?.parse::<CommandLine>();
    let mut command = parsed.inspect_err(|cause| section.note(format!("uploadScript is left out: {cause}"))).ok()?;
    command.start_from(&section.config.folder);
    Some(command)
}
