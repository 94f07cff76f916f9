//! Sources and sinks.

use std::path::PathBuf;

use anyhow::Result;
use futuresdr::num_complex::Complex32;
use p25flow_blocks::{
    DibitSource, EventSink, Recorder, SampleSink, SampleSource, VoiceSource,
    input::{Channel, Format, Hints, Input, SampleWriter},
    recorder::TalkgroupRange,
};
use p25flow_core::stream::{Event, Symbols};

use crate::{Access, BlockType, Hertz, Setup, catalogue};

/// The input that the program has opened for this block, or else the one that its parameters name.
fn open(setup: &mut Setup) -> Result<Input> {
    let input = match setup.context.inputs.remove(setup.name) {
        Some(input) => input,
        None => {
            let mut hints = Hints::default();
            hints.rate = setup.optional::<Hertz>("rate")?.map(|hertz| hertz.0);
            hints.center = setup.optional::<Hertz>("center")?.map(Hertz::on_the_air).transpose()?;
            hints.gain = setup.optional("gain")?;
            hints.format = setup.optional("format")?;
            hints.channel = setup.optional("channel")?;

            let input = Input::open(setup.get::<PathBuf>("path")?.as_os_str(), &hints)?;
            input.description.notes.iter().for_each(|note| tracing::info!("{note}"));
            input
        }
    };
    let (known, ppm) = (&input.description, setup.optional("ppm")?.unwrap_or(0.0));
    setup.stream = crate::StreamInfo {
        rate: known.rate,
        center: known.center,
        start: known.start,
        start_assumed: known.start_assumed,
        live: known.live,
        ppm,
        phase: None,
        search: Default::default(),
    };
    Ok(input)
}

pub(super) fn sources() -> Vec<BlockType> {
    vec![
        BlockType::ours(
            "source",
            "IQ from a recording, standard input or a radio; or discriminator audio, as a carrier again.",
            |setup| SampleSource::new(open(setup)?, setup.get("remove_dc")?),
        )
        .output::<Complex32>("output")
        .required::<PathBuf>("path", "A file, `-`, `rtl_tcp://HOST:PORT` or `sdr:ARGS`.")
        .access(Access::Read)
        .optional::<Hertz>("rate", "Samples a second, if the file does not tell.")
        .optional::<Hertz>("center", "The frequency at the centre of the band.")
        .live()
        .optional::<Format>("format", "The sample format, if the file does not tell.")
        .optional::<Channel>(
            "channel",
            "What a stereo file holds: `iq`, or discriminator audio on the `left` or `right`.",
        )
        .optional::<f64>("gain", "A radio's gain in decibels; automatic if left out.")
        .live()
        .slider(0.0..=50.0)
        .bounded("ppm", 0.0, -1000.0..=1000.0, "How fast the radio's oscillator runs, in parts in a million.")
        .parameter("remove_dc", true, "Take out the spike at the centre of the band."),
        BlockType::ours("dibit_source", "Symbols from a .bits or .bin file.", |setup| DibitSource::new(open(setup)?))
            .output::<Symbols>("output")
            .required::<PathBuf>("path", "The file.")
            .access(Access::Read),
        BlockType::ours("voice_source", "Voice frames from a .mbe, .imb or .amb file.", |setup| {
            VoiceSource::new(open(setup)?)
        })
        .output::<Event>("output")
        .required::<PathBuf>("path", "The file.")
        .access(Access::Read),
    ]
}

pub(super) fn sinks() -> Vec<BlockType> {
    vec![
        BlockType::stage("recorder", "Writes each call as a WAV file and a JSON record.", |setup| {
            let catalogues =
                setup.context.catalogues.clone().map_or_else(|| catalogue::read(setup).map(|one| vec![one]), Ok)?;
            let open = if setup.stream.live { Recorder::live } else { Recorder::new };
            let recorder = open(&setup.get::<PathBuf>("out")?, catalogues, setup.stream.start)?;

            setup.context.radios.get_or_init(|| recorder.radios());
            Ok(recorder)
        })
        .parameter("out", PathBuf::from("calls"), "The folder.")
        .access(Access::Write)
        .optional::<String>("system", "With a name, calls go in `NAME/YEAR/MONTH/DAY/` under the folder.")
        .optional::<PathBuf>("talkgroups", "A CSV file of talkgroup names.")
        .access(Access::Read)
        .optional::<PathBuf>("channels", "A CSV file of conventional channels, for their names and numbers.")
        .access(Access::Read)
        .optional::<PathBuf>("units", "A CSV file of unit names.")
        .access(Access::Read)
        .parameter(
            "allow",
            Vec::<TalkgroupRange>::new(),
            "If not empty, only these talkgroups are recorded, as in `[7, \"100-199\"]`.",
        )
        .parameter("deny", Vec::<TalkgroupRange>::new(), "These talkgroups are not recorded.")
        .optional::<bool>(
            "private_calls",
            "Whether calls to one radio are recorded; if left out, unless `allow` is set.",
        ),
        BlockType::ours("events", "Hands events to the program, which prints them.", |setup| {
            let listener = setup.context.listener.clone();
            Ok(EventSink::new(move |events: &[Event]| {
                listener.as_ref().map_or(Ok(()), |listener| listener.hear(events))
            }))
        })
        .input::<Event>("input"),
        BlockType::ours("sample_sink", "Writes samples to a recording, in which full scale is 1.", |setup| {
            let writer = SampleWriter::create(setup.get::<PathBuf>("path")?, setup.rate()?, setup.stream.center)?;
            Ok(SampleSink::new(writer.with_gain(setup.get("gain")?)))
        })
        .input::<Complex32>("input")
        .required::<PathBuf>("path", "The file; its extension gives the format.")
        .access(Access::Write)
        .parameter("gain", 1.0, "Scales the samples first, so that an integer format does not clip."),
    ]
}
