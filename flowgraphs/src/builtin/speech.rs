//! The blocks that give a transmitter something to say.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use p25flow_blocks::{ItemSource, SoundSource, SpeechEncoder, input::SoundReader};
use p25flow_core::{
    stream::{Event, Speech, Stage},
    transmit::{Talker, conversation},
};

use crate::{Access, BlockType, Setup};

fn phrases(setup: &mut Setup) -> Result<ItemSource<Event>> {
    let slots: Vec<u8> = setup.get("slots")?;
    ensure!(matches!(slots[..], [] | [0 | 1] | [0, 1]), "`slots` is [], [0], [1] or [0, 1]");
    let slots = if slots.is_empty() { vec![None] } else { slots.into_iter().map(Some).collect() };

    let first_talkgroup: u16 = setup.get("talkgroup")?;
    let turns: usize = setup.get("turns")?;
    let encrypted: bool = setup.get("encrypted")?;
    let speech: Option<PathBuf> = setup.optional("speech")?;
    let sound = speech.map(|path| SoundReader::open(&path)?.read_to_end()).transpose()?;

    let mut events = Vec::new();
    for (index, slot) in slots.into_iter().enumerate() {
        let talkgroup = first_talkgroup + index as u16;
        events.extend(match &sound {
            Some(sound) => {
                let talker = Talker::new(talkgroup, 100 * u32::from(talkgroup) + 1, slot)?;
                talker.marked_encrypted(encrypted).run(sound)
            }
            None => conversation(talkgroup, encrypted, slot, 2 * index, turns),
        });
    }
    events.sort_by_key(|event| event.time);

    let source = ItemSource::from_items(events.clone());
    Ok(source.repeatable(None, move || Ok(ItemSource::from_items(events.clone()))))
}

fn sound_source(setup: &mut Setup) -> Result<SoundSource> {
    let path: PathBuf = setup.get("path")?;
    let is_file = path.is_file();
    setup.stream.rate = Some(Speech::RATE.into());

    let open = move || Ok(SoundSource::new(SoundReader::open(&path)?));
    let source = open()?;
    Ok(if is_file { source.repeatable(setup.stream.rate, open) } else { source })
}

fn speech_encoder(setup: &mut Setup) -> Result<SpeechEncoder> {
    let rate = setup.stream.rate.take();
    ensure!(rate.is_none_or(|rate| rate == f64::from(Speech::RATE)), "it takes 8 kS/s, as a `sound_source` gives");
    let slot: Option<u8> = setup.optional("slot")?;
    ensure!(slot.is_none_or(|slot| slot < 2), "`slot` is 0 or 1, or is left out for Phase 1");

    let talker = Talker::new(setup.get("talkgroup")?, setup.get("source")?, slot)?;
    Ok(SpeechEncoder::new(talker.marked_encrypted(setup.get("encrypted")?)))
}

pub(super) fn types() -> Vec<BlockType> {
    vec![
        BlockType::ours("phrases", "A call in which two units take turns at four synthetic phrases.", phrases)
            .output::<Event>("output")
            .parameter("slots", Vec::<u8>::new(), "The Phase 2 slots that each carry a call; none for Phase 1.")
            .bounded("talkgroup", 101u16, 1..=65_000, "The first call's talkgroup.")
            .bounded("turns", 1, 1..=1000, "Transmissions in each call.")
            .optional::<PathBuf>("speech", "A WAV or FLAC file, which each call says once in place of its turns.")
            .access(Access::Read)
            .parameter("encrypted", false, "Mark the calls as encrypted."),
        BlockType::ours("sound_source", "Sound from a WAV or FLAC file, as 8 kHz mono.", sound_source)
            .output::<f32>("output")
            .required::<PathBuf>("path", "The file, of any rate, sample format and number of channels.")
            .access(Access::Read),
        BlockType::stage("speech_encoder", "Encodes 8 kHz sound as one call, in IMBE or AMBE+2.", speech_encoder)
            .optional::<u8>("slot", "The Phase 2 slot, for AMBE+2; left out for Phase 1 and IMBE.")
            .bounded("talkgroup", 101u16, 1..=65_535, "Who is called.")
            .bounded("source", 7001u32, 1..=0xFF_FFFF, "Who talks.")
            .parameter("encrypted", false, "Mark the call as encrypted."),
    ]
}
