//! `p25flow trunk`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use p25flow_blocks::{
    SystemPlan,
    input::{Input, Reader},
};
use p25flow_flowgraphs::{Registry, receivers};

use super::{diagnosis, inputs, playback::PlaybackArgs, receiver::ReceiverArgs, tuning};
use crate::{
    lists::SettingsFile,
    session::Session,
    settings::{OutputSettings, RadioSettings, Settings, SystemSettings},
    terminal, wording,
};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    radio: RadioSettings,
    /// The folder for recordings [default: calls]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// A settings file, with any number of radios and systems; flags apply to the first of each
    #[arg(long, value_name = "TOML")]
    settings: Option<PathBuf>,
    /// Find and record every site and conventional channel in the band, beside any that are named
    #[arg(long)]
    everything: bool,
    #[command(flatten)]
    receiver: ReceiverArgs,
    #[command(flatten)]
    system: SystemSettings,
    #[command(flatten)]
    output: OutputSettings,
    #[command(flatten)]
    playback: PlaybackArgs,
}

impl Args {
    /// What the settings file says, with the flags laid over it.
    fn settings(&self) -> Result<Settings> {
        let mut file = self.settings.as_deref().map(Settings::read).transpose()?.unwrap_or_default();
        file.everything |= self.everything;

        let mut settings = file.with_flags(self.radio.clone(), self.system.clone())?;
        settings.out = self.out.clone().or(settings.out);
        settings.output = self.output.clone().over(settings.output);
        Ok(settings)
    }

    fn choose_wording(&self) {
        let Some(path) = &self.settings else {
            return wording::use_flags(&[("recorder.out", "--out"), ("site.receiver", "--receiver")]);
        };

        let command = <Self as clap::Args>::augment_args(clap::Command::new("trunk"));
        let flags = command.get_arguments().filter_map(clap::Arg::get_long);
        wording::use_settings(path, flags.filter(|flag| !["settings", "receiver", "set"].contains(flag)));
    }
}

pub fn run(args: Args, registry: &Registry) -> Result<()> {
    p25flow_blocks::platform::watch_hang_ups()?;
    args.choose_wording();

    let as_read = args.settings()?;
    let mut settings = as_read.clone();
    if settings.radios.iter().any(RadioSettings::is_live) {
        terminal::show_the_time();
    }

    let plans = settings.plans()?;
    let may_tune = tuning::place(&mut settings.radios, &plans)?;

    let Some(inputs) = inputs::open_all(&settings.radios)? else { return Ok(()) };
    let tuners = tuning::tuners(&inputs, &may_tune);
    let mut session = session(&settings, plans, inputs)?;
    session.context.tuners = tuners;
    session.playback = args.playback.chosen().unwrap_or_default();
    session.graph.set("site", "receiver", &args.receiver.receiver)?;
    args.receiver.assign(&mut session.graph, 1)?;

    if let Some(path) = args.settings.clone() {
        let read = Box::new(move || args.settings());
        session.lists.settings = Some(SettingsFile { path, in_force: as_read, read });
    }

    let summary = session.run(registry)?;
    if summary.is_empty() {
        diagnosis::explain(&summary, &settings.radios[0], None);
    }
    Ok(())
}

/// The receiver that `settings` describe, with their `plans`, on `inputs`: one for each of its radios.
pub fn session(settings: &Settings, plans: Vec<SystemPlan>, inputs: Vec<Input>) -> Result<Session> {
    let mut session = Session::new(receivers::trunk(inputs.len())?, settings.output.clone());
    session.systems = settings.systems.clone();
    session.lists.systems = settings.systems.clone();
    session.graph.set("recorder", "out", &settings.out)?;

    let networks: Vec<String> = settings.systems.iter().map(SystemSettings::network_name).collect();
    session.graph.set("voter", "networks", networks)?;
    session.graph.set("voter", "by_identity", settings.everything)?;

    session.context.systems = Some(plans);
    session.context.catalogues = Some(settings.systems.iter().map(SystemSettings::catalogue).collect::<Result<_>>()?);
    session.seconds = inputs.first().and_then(Input::seconds);
    session.live = inputs.iter().any(|input| input.description.live);

    for (index, (input, radio)) in inputs.into_iter().zip(&settings.radios).enumerate() {
        ensure!(
            matches!(input.reader, Reader::Iq(_)),
            "a site can only be followed in IQ samples; `p25flow decode` reads this input"
        );
        session.graph.set(&receivers::source_name(index), "ppm", radio.ppm)?;
        session.context.inputs.insert(receivers::source_name(index), input);
    }
    Ok(session)
}
