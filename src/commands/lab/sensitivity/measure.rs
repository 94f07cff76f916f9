//! Sending one scene through one receiver, and counting what comes out right.

use std::{collections::HashMap, sync::mpsc};

use anyhow::Result;
use p25flow_blocks::runtime::Monitor;
use p25flow_core::{
    messages::Message,
    stream::{Codec, Event, Heard, SignallingKind, Time},
};
use p25flow_flowgraphs::{Context, Graph, Listener, Registry};

use super::statistics::Share;
use crate::commands::scene::Scene;

/// What a receiver made of a scene.
pub struct Tally {
    pub sent: usize,
    pub recovered: usize,
    /// Control messages that were never sent.
    pub invented: usize,
    pub share: Share,
}

/// What has to be right: a control message, or the bits of a voice frame that Golay codes protect.
#[derive(PartialEq, Eq, Hash)]
enum Content {
    Message(u16, u32, u32),
    Voice(Vec<u8>),
    Other,
}

fn content(event: &Event) -> Option<(Time, Content)> {
    let content = match &event.heard {
        Heard::Message { message: Message::StatusUpdate { status, target, source }, .. } => {
            Content::Message(*status, *target, *source)
        }
        Heard::Message { via: SignallingKind::Tsbk, .. } => Content::Other,
        Heard::Voice(frame) => {
            let protected = if frame.codec == Codec::Imbe { 6 } else { 3 };
            Content::Voice(frame.payload.iter().copied().take(protected).collect())
        }
        _ => return None,
    };
    Some((event.time, content))
}

/// Runs `graph`, which `scene` has assembled.
pub fn measure(graph: &Graph, scene: &Scene, registry: &Registry, monitor: &Monitor) -> Result<Tally> {
    let (sender, heard) = mpsc::channel();
    let mut context = Context::default();
    context.listener = Some(Listener::new(move |events| {
        Ok(events.iter().filter_map(content).try_for_each(|content| sender.send(content))?)
    }));
    scene.run(graph, registry, context, monitor)?;

    Ok(compare(scene.events().iter().filter_map(content).collect(), heard.try_iter()))
}

fn compare(sent: Vec<(Time, Content)>, heard: impl Iterator<Item = (Time, Content)>) -> Tally {
    let mut outcomes = vec![false; sent.len()];
    let mut missing: HashMap<Content, Vec<(Time, usize)>> = HashMap::new();
    for (index, (time, content)) in sent.into_iter().enumerate() {
        missing.entry(content).or_default().push((time, index));
    }

    let mut invented = 0;
    for (time, content) in heard {
        // The phrases repeat, so a frame counts for the nearest one like it.
        let copies = missing.get_mut(&content);
        let nearest = copies.and_then(|copies| {
            let place = (0..copies.len()).min_by_key(|&place| copies[place].0.0.abs_diff(time.0))?;
            Some(copies.swap_remove(place).1)
        });
        match nearest {
            Some(index) => outcomes[index] = true,
            None => invented += usize::from(!matches!(content, Content::Voice(_))),
        }
    }

    let recovered = outcomes.iter().filter(|&&recovered| recovered).count();
    Tally { sent: outcomes.len(), recovered, invented, share: Share::of(&outcomes) }
}
