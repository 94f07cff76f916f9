//! Where a broker is, and how to log in.

use std::{fmt, sync::Arc};

use anyhow::{Context, Result, bail, ensure};
use rumqttc::{MqttOptions, TlsConfiguration, Transport};
use rustls::ClientConfig;

use crate::{outputs::feeds::tls, settings::Secret};

const FORM: &str =
    "write --mqtt as mqtt[s]://[USER[:PASSWORD]@]HOST[:PORT][/PREFIX], with %2F for a slash in the password";
const PLAIN_PORT: u16 = 1883;
const TLS_PORT: u16 = 8883;

/// A broker. It displays without its login.
pub(super) struct Broker {
    host: String,
    port: u16,
    tls: Option<Arc<ClientConfig>>,
    user: Option<String>,
    password: Option<Secret>,
    /// The first levels of every topic.
    pub(super) prefix: String,
}

impl Broker {
    /// `password` serves if the URL has none. No error quotes the URL.
    pub(super) fn new(url: &Secret, password: Option<Secret>) -> Result<Self> {
        let decoded = |text: &str| percent_encoding::percent_decode_str(text).decode_utf8_lossy().into_owned();
        let (scheme, rest) = url.reveal().split_once("://").unwrap_or(("mqtt", url.reveal()));
        let (tls, usual_port) = match scheme.to_lowercase().as_str() {
            "mqtt" | "tcp" => (None, PLAIN_PORT),
            "mqtts" | "ssl" => (Some(tls::for_mqtt()?), TLS_PORT),
            _ => bail!("MQTT goes over TCP or TLS, not WebSockets; begin the URL with mqtt:// or mqtts://"),
        };

        let (authority, prefix) = rest.split_once('/').unwrap_or((rest, ""));
        let (login, address) = authority.rsplit_once('@').unwrap_or(("", authority));
        let (user, own_password) = login.split_once(':').map_or((login, None), |(user, word)| (user, Some(word)));
        let (host, port) = match address.rsplit_once(':').filter(|_| !address.ends_with(']')) {
            Some((host, port)) => (host, port.parse().ok().context(FORM)?),
            None => (address, usual_port),
        };
        ensure!(!host.is_empty() && !prefix.contains('@'), FORM);
        // The client would check the certificate against the address with its brackets, which is no valid name.
        ensure!(tls.is_none() || !host.starts_with('['), "mqtts:// needs a host name in place of an IPv6 address");

        let prefix = decoded(prefix.trim_matches('/'));
        ensure!(
            prefix.len() <= 256 && !prefix.contains(|c: char| c.is_control() || "+#".contains(c)),
            "an MQTT topic prefix may have up to 256 bytes, and no + or #"
        );
        let password = own_password.map(|word| decoded(word).into()).or(password);
        ensure!(password.is_none() || !user.is_empty(), "an MQTT password needs a user; write mqtt://USER@HOST");
        Ok(Self {
            host: host.to_owned(),
            port,
            tls,
            user: (!user.is_empty()).then(|| decoded(user)),
            password,
            prefix: if prefix.is_empty() { "p25flow".to_owned() } else { prefix },
        })
    }

    pub(super) fn options(&self, client: &str) -> MqttOptions {
        let mut options = MqttOptions::new(client, &self.host, self.port);
        if let Some(tls) = &self.tls {
            options.set_transport(Transport::Tls(TlsConfiguration::Rustls(tls.clone())));
        }
        if let Some(user) = &self.user {
            options.set_credentials(user, self.password.as_ref().map_or("", Secret::reveal));
        }
        options
    }
}

impl fmt::Display for Broker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "MQTT broker at {}:{}", self.host, self.port)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn broker(url: &str) -> Result<Broker> {
        Broker::new(&url.to_owned().into(), None)
    }

    #[test]
    fn reads_each_part_of_a_url() {
        let full = broker("tcp://me%40home:p%2Fw:d@[::1]:1884/radio/north/").unwrap();
        assert_eq!((full.host.as_str(), full.port, full.prefix.as_str()), ("[::1]", 1884, "radio/north"));
        assert_eq!((full.user.unwrap().as_str(), full.password.unwrap().reveal()), ("me@home", "p/w:d"));
        let bare = broker("localhost").unwrap();
        assert_eq!((bare.port, bare.prefix.as_str(), bare.user), (1883, "p25flow", None));
        let secure = broker("MQTTS://localhost").unwrap();
        assert_eq!((secure.port, secure.tls.is_some(), bare.tls.is_some()), (8883, true, false));
    }

    #[test]
    fn errors_do_not_quote_the_password() {
        for url in ["wss://me:sesame@localhost", "me:sesame/1@localhost", "me:12/sesame@localhost", "me:sesame@"] {
            assert!(!format!("{:#}", broker(url).err().unwrap()).contains("sesame"), "{url}");
        }
    }
}
