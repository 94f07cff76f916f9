//! `p25flow demo`.

use std::{
    collections::VecDeque,
    path::PathBuf,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::Result;
use futuresdr::num_complex::Complex32;
use p25flow_blocks::input::{Description, Input, InputError, Read, ReadItems, Reader};
use p25flow_core::{
    stream::Time,
    transmit::{BusySite, SiteLayout},
};
use p25flow_flowgraphs::{Hertz, Registry};

use super::trunk;
use crate::settings::{OutputSettings, Settings, SystemSettings};

/// Long enough for each carrier's first calls.
const LENGTH: Time = Time::from_millis(12_000);
const TALKGROUPS: &str = include_str!("demo_talkgroups.csv");

#[derive(clap::Args)]
pub struct Args {
    /// The folder for recordings
    #[arg(long, value_name = "DIR", default_value = "calls")]
    out: PathBuf,
    #[command(flatten)]
    output: OutputSettings,
}

pub fn run(args: Args, registry: &Registry) -> Result<()> {
    // What is watched or listened to has to happen at its own pace.
    let live = args.output.play || args.output.web.is_some();
    let mut layout = SiteLayout::default();
    layout.rate = 480e3;
    layout.carriers = 3;
    layout.ebn0_db = 10.0;
    layout.length = (!live).then_some(LENGTH);
    tracing::info!(
        "generating a noisy site: a control channel, C4FM, LSM, two Phase 2 calls at once, and an encrypted call"
    );

    let mut description = Description::default();
    description.name = Some("demo".to_owned());
    description.rate = Some(layout.rate);
    description.center = Some(layout.center as f64);
    description.live = live;
    description.items = layout.length.map(|length| (length.seconds() * layout.rate) as u64);
    let air = Air { site: BusySite::new(layout)?, ready: VecDeque::new(), started: live.then(Instant::now) };

    let system = SystemSettings {
        name: Some("demo".to_owned()),
        control: vec![Hertz(layout.frequency(0) as f64)],
        ..Default::default()
    };
    let settings = Settings { out: Some(args.out), output: args.output, ..Settings::default() }
        .with_flags(Default::default(), system)?;
    let mut session =
        trunk::session(&settings, settings.plans()?, vec![Input { description, reader: Reader::Iq(Box::new(air)) }])?;
    for catalogue in session.context.catalogues.iter_mut().flatten() {
        catalogue.talkgroups =
            Arc::new(p25flow_blocks::text::Talkgroups::parse(TALKGROUPS, "the demo's talkgroups".as_ref())?.0);
    }
    session.run(registry).map(drop)
}

/// A generated site, read as a radio would be.
struct Air {
    site: BusySite,
    ready: VecDeque<Complex32>,
    /// When it went on the air, if it keeps to real time.
    started: Option<Instant>,
}

impl ReadItems<Complex32> for Air {
    fn read(&mut self, room: &mut [Complex32]) -> Result<Read, InputError> {
        if self.ready.is_empty() {
            if let Some(started) = self.started {
                std::thread::sleep(
                    Duration::from_secs_f64(self.site.now().seconds()).saturating_sub(started.elapsed()),
                );
            }
            let mut samples = Vec::new();
            self.site.generate(&mut samples);
            self.ready = samples.into();
        }
        let count = room.len().min(self.ready.len());
        room.iter_mut().zip(self.ready.drain(..count)).for_each(|(place, sample)| *place = sample);
        Ok(if count == 0 { Read::End } else { Read::Items(count) })
    }
}
