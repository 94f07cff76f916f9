//! What is swept, and over which levels.

use anyhow::{Result, ensure};

const MOST_LEVELS: f64 = 1000.0;
const NOISE: &str = "noise.ebn0_db";
/// Stands for the level within a value.
const PLACEHOLDER: char = '@';

#[derive(clap::Args)]
#[command(next_help_heading = "Sweep")]
pub struct Axis {
    /// A parameter of the receiver or of a channel model to sweep in place of Eb/N0. For a number within a table or a
    /// list, give the whole value with @ in the number's place
    #[arg(long, value_name = "BLOCK.PARAMETER[=VALUE]")]
    sweep: Option<String>,
    /// The lowest level: of Eb/N0, in decibels for each channel bit, or of what --sweep names
    #[arg(long, default_value_t = 0.0, allow_hyphen_values = true)]
    from: f64,
    /// The highest
    #[arg(long, default_value_t = 12.0, allow_hyphen_values = true)]
    to: f64,
    /// The step between them
    #[arg(long, default_value_t = 1.0)]
    step: f64,
    /// The Eb/N0 while --sweep varies something else
    #[arg(long, value_name = "DB", default_value_t = 6.0, allow_hyphen_values = true, requires = "sweep")]
    ebn0: f64,
}

impl Axis {
    pub fn levels(&self) -> Result<Vec<f64>> {
        let steps = (self.to - self.from) / self.step;
        ensure!(
            self.step > 0.0 && (0.0..MOST_LEVELS).contains(&steps),
            "give --from below --to, and a --step that makes at most {MOST_LEVELS} levels"
        );
        ensure!(
            self.parameter().split_once('=').is_none_or(|(_, value)| value.contains(PLACEHOLDER)),
            "--sweep takes BLOCK.PARAMETER, or a value with {PLACEHOLDER} where the level is to go"
        );

        // Rounded, so that three steps of 0.1 make 0.3. Adding zero turns -0 into 0.
        let level = |index: u32| ((self.from + self.step * f64::from(index)) * 1e9).round() / 1e9 + 0.0;
        Ok((0..=(steps + 1e-9) as u32).map(level).collect())
    }

    /// What is swept, as `--set` would name it.
    pub fn parameter(&self) -> &str {
        self.sweep.as_deref().unwrap_or(NOISE)
    }

    pub fn is_ebn0(&self) -> bool {
        self.parameter() == NOISE
    }

    pub fn ebn0_at(&self, level: f64) -> f64 {
        if self.is_ebn0() { level } else { self.ebn0 }
    }

    /// The assignment that brings about `level`, unless that is the Eb/N0.
    pub fn assignment(&self, level: f64) -> Option<String> {
        let parameter = self.sweep.as_ref().filter(|_| !self.is_ebn0())?;
        match parameter.contains('=') {
            true => Some(parameter.replace(PLACEHOLDER, &level.to_string())),
            false => Some(format!("{parameter}={level}")),
        }
    }

    /// Its heading in a table.
    pub fn heading(&self) -> String {
        let name = self.parameter().split('=').next().unwrap_or_default();
        if self.is_ebn0() { "Eb/N0".to_owned() } else { name.replace(char::is_control, " ") }
    }

    /// Its label in a plot.
    pub fn label(&self) -> String {
        match self.is_ebn0() {
            true => "Eb/N0 for each channel bit (dB)".to_owned(),
            false => format!("{}, at an Eb/N0 of {} dB", self.parameter().replace(char::is_control, " "), self.ebn0),
        }
    }

    /// A level as a number, to a tenth of a step or finer.
    pub fn number(&self, level: f64) -> String {
        let decimals = if self.is_ebn0() && self.step >= 0.5 { 1.0 } else { 1.0 - self.step.log10().floor() };
        format!("{level:.*}", decimals.clamp(0.0, 9.0) as usize)
    }

    pub fn unit(&self) -> &'static str {
        if self.is_ebn0() { " dB" } else { "" }
    }
}
