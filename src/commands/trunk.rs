//! `p25flow trunk`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use p25flow_blocks::{
    SystemPlan,
    input::{Input, Reader},
};
use p25flow_flowgraphs::{Registry, receivers};

use super::{diagnosis, inputs, receiver::ReceiverArgs, tuning};
use crate::{
    session::Session,
    settings::{OutputSettings, RadioSettings, Settings, SystemSettings},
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
}

pub fn run(args: Args, registry: &Registry) -> Result<()> {
    let mut file = args.settings.as_deref().map(Settings::read).transpose()?.unwrap_or_default();
    file.everything |= args.everything;
    let mut settings = file.with_flags(args.radio, args.system)?;
    settings.out = args.out.or(settings.out);
    settings.output = args.output.over(settings.output);

    let plans = settings.plans()?;
    let may_tune = tuning::place(&mut settings.radios, &plans)?;

    let Some(inputs) = inputs::open_all(&settings.radios)? else { return Ok(()) };
    let tuners = tuning::tuners(&inputs, &may_tune);
    let mut session = session(&settings, plans, inputs)?;
    session.context.tuners = tuners;
    session.graph.set("site", "receiver", &args.receiver.receiver)?;
    args.receiver.assign(&mut session.graph, 1)?;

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
