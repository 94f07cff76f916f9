//! The input of `decode` and `trunk`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use p25flow_blocks::input::{Channel, Format, Hints, Input};
use p25flow_flowgraphs::Hertz;
use serde::{Deserialize, Serialize};

/// One input. These are flags, and a `[[radio]]` table of a settings file.
#[derive(Args, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RadioSettings {
    /// A recording, - for standard input, rtl_tcp://HOST:PORT, or sdr:ARGS
    pub input: Option<PathBuf>,
    /// Samples a second, if the file does not tell
    #[arg(long, value_name = "HZ")]
    pub rate: Option<Hertz>,
    /// The frequency at the centre of the band, to which a radio is tuned; without it, trunk tunes the radio to the calls
    #[arg(long, value_name = "HZ")]
    pub center: Option<Hertz>,
    /// The sample format, such as cu8, cs8, cs16 or cf32, if the file does not tell
    #[arg(long)]
    pub format: Option<Format>,
    /// What a stereo file holds: iq, or discriminator audio on the left or right
    #[arg(long)]
    pub channel: Option<Channel>,
    /// A radio's gain in decibels [default: automatic]
    #[arg(long, value_name = "DB", allow_hyphen_values = true)]
    pub gain: Option<f64>,
    /// How fast the radio's oscillator runs, in parts in a million; needed only beyond 3 kHz of error, or 6 for decode
    #[arg(long, allow_hyphen_values = true)]
    pub ppm: Option<f64>,
}

impl RadioSettings {
    /// These flags laid over what a settings `file` has.
    pub fn over(self, file: Self) -> Self {
        Self {
            input: self.input.or(file.input),
            rate: self.rate.or(file.rate),
            center: self.center.or(file.center),
            format: self.format.or(file.format),
            channel: self.channel.or(file.channel),
            gain: self.gain.or(file.gain),
            ppm: self.ppm.or(file.ppm),
        }
    }

    /// Whether the input is named by a path.
    pub fn is_file(&self) -> bool {
        let name = self.input.as_deref().and_then(Path::to_str).unwrap_or("a path");
        self.input.is_some() && name != "-" && !name.starts_with("sdr:") && !name.starts_with("rtl_tcp:")
    }

    /// Whether the input is a radio, local or remote.
    pub fn is_radio(&self) -> bool {
        self.input.as_deref().is_some_and(|input| !self.is_file() && input != Path::new("-"))
    }

    /// Whether the input comes as it happens: from a radio or a pipe.
    pub fn is_live(&self) -> bool {
        self.input
            .as_deref()
            .is_some_and(|path| !self.is_file() || (path.exists() && !path.is_file() && !path.is_dir()))
    }

    pub fn hints(&self) -> Hints {
        let mut hints = Hints::default();
        hints.rate = self.rate.map(|hertz| hertz.0);
        hints.center = self.center.map(|hertz| hertz.0);
        hints.format = self.format;
        hints.channel = self.channel;
        hints.gain = self.gain;
        hints
    }

    /// Opens the input, and says what was taken from where.
    pub fn open(&self) -> Result<Input> {
        let name =
            self.input.as_ref().context("no input is named: give a recording, -, rtl_tcp://HOST:PORT or sdr:")?;
        ensure!(self.ppm.is_none_or(|ppm| ppm.abs() <= 1000.0), "--ppm must lie between -1000 and 1000");
        self.center.map(Hertz::on_the_air).transpose().context("--center")?;

        let input = Input::open(name.as_os_str(), &self.hints())?;
        ensure!(
            self.ppm.is_none() || input.description.center.is_some(),
            "--ppm needs the frequency too; give it with --center"
        );
        input.description.notes.iter().for_each(|note| tracing::info!("{note}"));
        Ok(input)
    }
}
