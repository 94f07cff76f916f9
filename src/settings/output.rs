//! Where a run's events go.

use std::path::PathBuf;

use clap::Args;
use p25flow_blocks::text::tidy_name;
use serde::{Deserialize, Serialize};

use super::{CommandLine, Compression, Destination, Limit, Secret, keep};

/// Where the dashboard is served unless the user says.
pub const WEB_ADDRESS: &str = "127.0.0.1:8025";

/// Where events go. These are flags, and the `[output]` table of a settings file.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[command(next_help_heading = "Output")]
pub struct OutputSettings {
    /// Print one JSON object a line, and nothing else, on standard output
    #[arg(long)]
    pub json: bool,
    /// Also print every block, PDU, message and voice frame
    #[arg(long)]
    pub frames: bool,
    /// At the end, print each block's share of the CPU
    #[arg(long)]
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub profile: bool,
    /// Write the IP datagrams of packet data to this file, for Wireshark
    #[arg(long, value_name = "FILE")]
    pub pcap: Option<PathBuf>,
    /// Send one call at a time as 8 kHz 16-bit PCM to - (standard output), udp://HOST:PORT, or a named pipe
    #[arg(long, value_name = "WHERE")]
    pub listen: Option<Destination>,
    /// Play one call at a time on the sound card (in builds with the `play` feature)
    #[arg(long)]
    pub play: bool,
    /// Keep speech at the vocoder's own level, instead of making every talker equally loud
    #[arg(long)]
    pub no_levelling: bool,
    /// Serve the dashboard; any address but loopback needs a token in P25FLOW_WEB_TOKEN or the settings file
    #[arg(long, value_name = "ADDRESS", num_args = 0..=1, default_missing_value = WEB_ADDRESS)]
    pub web: Option<String>,
    #[arg(skip)]
    pub web_token: Option<Secret>,
    /// Upload calls to this Rdio Scanner server, with the key in P25FLOW_RDIO_KEY or the settings file
    #[arg(long, value_name = "URL")]
    pub rdio: Option<Secret>,
    /// The system's number in Rdio Scanner; further systems count up from it [default: 1]
    #[arg(long, value_name = "NUMBER", value_parser = clap::value_parser!(u32).range(1..))]
    pub rdio_system: Option<u32>,
    #[arg(skip)]
    pub rdio_key: Option<Secret>,
    /// Publish events to mqtt[s]://[USER@]HOST[:PORT][/PREFIX], with any password in P25FLOW_MQTT_PASSWORD
    #[arg(long, value_name = "URL")]
    pub mqtt: Option<Secret>,
    /// This receiver's name in MQTT topics [default: the host name]
    #[arg(long, value_name = "NAME")]
    pub mqtt_name: Option<String>,
    #[arg(skip)]
    pub mqtt_password: Option<Secret>,
    /// Run this after each call, without a shell, with the paths of its audio and its record as further arguments
    #[arg(long, value_name = "COMMAND")]
    pub exec: Option<CommandLine>,
    /// How long the end of the input waits for uploads, MQTT and --exec [default: 30]
    #[arg(long, value_name = "SECONDS")]
    pub feed_wait: Option<u32>,
    /// Delete the oldest calls beyond an age (30d), a size (20G) or both (30d,20G); 0 deletes each once the feeds have had it
    #[arg(long, value_name = "LIMIT", value_delimiter = ',')]
    #[serde(with = "keep", skip_serializing_if = "Vec::is_empty")]
    pub keep: Vec<Limit>,
    /// Store calls in this format, in place of WAV
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    pub compress: Option<Compression>,
}

impl OutputSettings {
    /// Bounds its names, and makes them printable.
    pub fn tidy_names(&mut self) {
        self.mqtt_name = self.mqtt_name.as_deref().map(|name| tidy_name("--mqtt-name", name));
    }

    /// These flags laid over what a settings `file` has.
    pub fn over(self, file: Self) -> Self {
        Self {
            json: self.json || file.json,
            frames: self.frames || file.frames,
            profile: self.profile || file.profile,
            pcap: self.pcap.or(file.pcap),
            listen: self.listen.or(file.listen),
            play: self.play || file.play,
            no_levelling: self.no_levelling || file.no_levelling,
            web: self.web.or(file.web),
            web_token: self.web_token.or(file.web_token),
            rdio: self.rdio.or(file.rdio),
            rdio_system: self.rdio_system.or(file.rdio_system),
            rdio_key: self.rdio_key.or(file.rdio_key),
            mqtt: self.mqtt.or(file.mqtt),
            mqtt_name: self.mqtt_name.or(file.mqtt_name),
            mqtt_password: self.mqtt_password.or(file.mqtt_password),
            exec: self.exec.or(file.exec),
            feed_wait: self.feed_wait.or(file.feed_wait),
            keep: if self.keep.is_empty() { file.keep } else { self.keep },
            compress: self.compress.or(file.compress),
        }
    }
}
