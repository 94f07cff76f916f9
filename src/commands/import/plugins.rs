//! trunk-recorder's plugins for Rdio Scanner and MQTT.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{
    Section,
    restrictions::{Lists, RDIO, refuse_unknown},
};
use crate::settings::{OutputSettings, Settings, SystemSettings};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
const ESCAPED_IN_TOPIC: &AsciiSet = &ESCAPED.remove(b'/');

/// The systems named in `unpublished` get no upload.
pub(super) fn add(top: &mut Section, unpublished: &[String], settings: &mut Settings) {
    for mut plugin in top.sections("plugins") {
        let name = [plugin.text("library"), plugin.text("name")].into_iter().flatten().next().unwrap_or_default();
        let outcome = match name.to_lowercase() {
            kind if kind.contains("rdio") => rdio(&mut plugin, unpublished, settings),
            kind if kind.contains("mqtt") => mqtt(&mut plugin, &mut settings.output).map_err(String::from),
            _ => Err("has no counterpart".to_owned()),
        };
        if let Err(reason) = outcome {
            plugin.leave_out(format!("{name} {reason}"));
        }
    }
    if settings.output.mqtt.is_some() {
        settings.output.mqtt_name = top.text("instanceId").or_else(|| top.text("instance_id"));
    }
}

fn rdio(plugin: &mut Section, unpublished: &[String], settings: &mut Settings) -> Result<(), String> {
    let url = plugin.text("server").ok_or("names no server")?;
    refuse_unknown(plugin, &[]).map_err(|reason| format!("has a restriction: {reason}"))?;

    let mut earlier_names = Vec::new();
    for mut entry in plugin.sections("systems") {
        let name = entry.text("shortName");
        let system = settings.systems.iter_mut().find(|system| system.name == name);
        let outcome = match system {
            None => Err("its shortName is not that of a system that was carried over".to_owned()),
            Some(_) if earlier_names.contains(&name) => Err("only the first entry of a shortName counts".to_owned()),
            Some(_) if name.as_ref().is_some_and(|name| unpublished.contains(name)) => {
                Err("its system has a restriction that is not carried over".to_owned())
            }
            Some(system) => rdio_system(&mut entry, &url, system),
        };
        if let Err(reason) = outcome {
            entry.leave_out(reason);
        }
        earlier_names.push(name);
    }
    Ok(())
}

fn rdio_system(entry: &mut Section, url: &str, system: &mut SystemSettings) -> Result<(), String> {
    if system.rdio.is_some() {
        return Err("a system feeds one Rdio Scanner server".to_owned());
    }
    let (key, id) = entry.text("apiKey").zip(entry.whole("systemId")).ok_or("it needs apiKey and systemId")?;

    refuse_unknown(entry, &[RDIO])?;
    system.rdio = Some(Lists::read(entry, &RDIO)?.account(url, key, id));
    Ok(())
}

fn mqtt(plugin: &mut Section, output: &mut OutputSettings) -> Result<(), &'static str> {
    let broker = plugin.text("broker").ok_or("names no broker")?;
    let (scheme, address) = broker.split_once("://").unwrap_or(("tcp", &broker));
    if !["tcp", "mqtt"].contains(&scheme) {
        return Err("uses TLS or WebSockets, which are not supported");
    } else if output.mqtt.is_some() {
        return Err("is a second MQTT plugin, and a run feeds one broker");
    }
    let login = plugin.text("username").map(|user| format!("{}@", utf8_percent_encode(&user, ESCAPED)));
    output.mqtt_password = plugin.text("password").filter(|_| login.is_some()).map(Into::into);
    let (address, topic) = (address.trim_end_matches('/'), plugin.text("topic").unwrap_or_default());
    let prefix = utf8_percent_encode(&topic, ESCAPED_IN_TOPIC);
    output.mqtt = Some(format!("mqtt://{}{address}/{prefix}", login.unwrap_or_default()).into());
    plugin.note("the broker is carried over, but its subscribers will get p25flow's own topics and objects");
    Ok(())
}
