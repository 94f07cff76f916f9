//! The flags that say how a file or a generated signal is played.

use crate::playback::Playback;

#[derive(clap::Args, Clone, Copy)]
#[command(next_help_heading = "Playback")]
pub struct PlaybackArgs {
    /// Play files and generated signals at their own pace, once
    #[arg(long)]
    realtime: bool,
    /// Play them at their own pace, over and over; only the first pass is recorded
    #[arg(long)]
    repeat: bool,
    /// Play them once at full speed: the default, except for a generated signal with --web
    #[arg(long, conflicts_with_all = ["realtime", "repeat"])]
    fast: bool,
}

impl PlaybackArgs {
    /// `None` if no flag was given.
    pub fn chosen(self) -> Option<Playback> {
        let real_time = self.realtime || self.repeat;
        (real_time || self.fast).then_some(Playback { real_time, repeat: self.repeat })
    }
}
