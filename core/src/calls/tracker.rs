//! Grouping voice frames into transmissions, and transmissions into calls.

use std::collections::BTreeMap;

use super::edges::{Edge, Edges, PAUSE, SILENCE, TICK_LEAD};
use crate::{
    messages::{AliasAssembler, Message, VoiceUser},
    stream::{
        Boundary, Call, ChannelId, Event, Heard, List, Privacy, Rendering, Signal, Speech, Stage, Time, Transmission,
        VoiceFrame,
    },
};

/// Events held while the voice channel has yet to name its talkgroup: about a second of voice.
const MOST_UNNAMED: usize = 64;
/// A carrier stuck on air starts a new call each hour.
const MOST_FRAMES: u32 = 180_000;
/// Ticks up to this long after a frame still tell of its signal.
const SIGNAL_LAG: Time = Time::from_millis(200);

/// By system and supergroup.
type Patches = BTreeMap<(u8, u32), List<u16, 32>>;

/// Adds [`Heard::CallActive`], [`Heard::Transmission`] and [`Heard::Call`] to the events from the vocoder.
///
/// The voice channel is believed over a grant, which only supplies what the voice channel never said.
#[derive(Debug, Default)]
pub struct CallTracker {
    channels: BTreeMap<ChannelId, Channel>,
    patches: Patches,
}

#[derive(Debug)]
struct Channel {
    id: ChannelId,
    /// Its own, and the other sites that carry a voted call. The patches of each count.
    systems: List<u8, 32>,
    edges: Edges,
    /// The latest grant, until a transmission has used it.
    grant: Option<(Time, VoiceUser)>,
    unnamed: Vec<Event>,
    aliases: AliasAssembler,
    call: Option<Call>,
    /// The call's latest transmission, kept until the next because its talker's alias often comes in hang time.
    transmission: Option<Transmission>,
    talking: bool,
    ticks: f32,
    latest: Time,
}

impl Channel {
    fn new(event: &Event) -> Self {
        Self {
            id: event.channel(),
            systems: [event.system].into_iter().collect(),
            edges: Edges::default(),
            grant: None,
            unnamed: Vec::new(),
            aliases: AliasAssembler::default(),
            call: None,
            transmission: None,
            talking: false,
            ticks: 0.0,
            latest: event.time,
        }
    }

    fn take(&mut self, event: &Event, patches: &Patches, output: &mut Vec<Event>) {
        self.latest = self.latest.max(event.time);
        if let Some(edge) = self.edges.find(event) {
            self.end_transmission(patches, output);
            if edge == Edge::Boundary(Boundary::Release) {
                self.end_call(output);
            }
        }
        if self.edges.pass(event) {
            self.flush(patches, output);
            self.describe(self.edges.user(), patches, output);
        }

        match &event.heard {
            Heard::Voice(_) => {
                if !self.talking && self.edges.user().is_none() && self.unnamed.len() < MOST_UNNAMED {
                    return self.unnamed.push(*event);
                }
                self.flush(patches, output);
                return self.take_voice(*event, patches, output);
            }
            Heard::Message { message, certain: true, .. } => self.take_alias(message),
            Heard::Transmission(told) if event.vote.is_some() => {
                self.transmission.iter_mut().for_each(|transmission| transmission.alias = told.alias);
            }
            Heard::CarriedBy { system, .. } => {
                output.push(*event);
                add_new(&mut self.systems, [*system]);

                // The new site may be the first to want the call.
                if !self.describe(None, patches, output) {
                    output.extend(self.call.map(|call| self.id.event(call.end, Heard::CallActive(call))));
                }
                return;
            }
            Heard::Grant(grant) if event.vote.is_none() => {
                self.grant = Some((event.time, grant.updating(self.grant.map(|(_, earlier)| earlier))));
            }
            _ => {}
        }

        // A voter's signalling only repeats what its sites have said.
        if event.vote.is_none() {
            output.push(*event);
        }
    }

    fn take_alias(&mut self, message: &Message) {
        if let (Some(alias), Some(transmission)) = (self.aliases.push(message), &mut self.transmission)
            && self.aliases.may_name(transmission.source)
        {
            transmission.alias = Some(alias);
        }
    }

    fn flush(&mut self, patches: &Patches, output: &mut Vec<Event>) {
        for event in std::mem::take(&mut self.unnamed) {
            self.take_voice(event, patches, output);
        }
    }

    fn take_voice(&mut self, mut event: Event, patches: &Patches, output: &mut Vec<Event>) {
        let Heard::Voice(frame) = &mut event.heard else { return };
        if let Some(call) = &self.call {
            let other_state =
                frame.privacy != Privacy::Unknown && call.encrypted != (frame.privacy == Privacy::Encrypted);
            let other_target = self.edges.user().zip(call.talkgroup).is_some_and(|(user, old)| {
                user.unit_to_unit != call.unit_to_unit || user.named_target().is_some_and(|target| target != old)
            });
            self.talking &= event.time < call.end + PAUSE;
            if other_state || other_target || event.time > call.end + SILENCE || call.frames >= MOST_FRAMES {
                self.end_call(output);
            }
        }
        // Voice that no signalling has vouched for may be noise, so it starts nothing.
        if !self.talking && frame.privacy != Privacy::Unknown {
            self.start_transmission(event.time, frame, patches, output);
        }
        if let (true, Some(call), Some(transmission)) = (self.talking, &mut self.call, &mut self.transmission) {
            (call.frames, transmission.frames, call.end) =
                (call.frames + 1, transmission.frames + 1, event.time + Time::VOICE_FRAME);
            call.errors += event.errors;
            transmission.errors += event.errors;
            if frame.privacy == Privacy::Unknown && !call.encrypted {
                frame.speech = Some(Speech { samples: [0; Speech::SAMPLES].into(), rendering: Rendering::Muted });
            }
        }
        output.push(event);
    }

    fn start_transmission(&mut self, start: Time, frame: &VoiceFrame, patches: &Patches, output: &mut Vec<Event>) {
        self.report_transmission(output);
        let is_new = self.call.is_none();
        let call =
            self.call.get_or_insert(Call { start, encrypted: frame.privacy == Privacy::Encrypted, ..Call::default() });
        self.transmission = Some(Transmission { start, offset: call.frames, ..Transmission::default() });
        self.talking = true;
        if !self.describe(self.edges.user(), patches, output) && is_new {
            output.extend(self.call.map(|call| self.id.event(start, Heard::CallActive(call))));
        }
    }

    /// Brings what is known of the talker into the open call. Returns whether that was news.
    fn describe(&mut self, user: Option<VoiceUser>, patches: &Patches, output: &mut Vec<Event>) -> bool {
        let (Some(call), Some(transmission)) = (&mut self.call, &mut self.transmission) else { return false };
        let before = *call;
        if let Some(user) = user.filter(|_| self.talking) {
            transmission.source = user.source.or(transmission.source);
            transmission.source_id = user.source_id.or(transmission.source_id);
            transmission.emergency |= user.options.is_some_and(|options| options.emergency());
            // Another target's signalling must not make a private call public.
            if call.talkgroup.is_none_or(|target| target == user.target) {
                (call.talkgroup, call.unit_to_unit) = (user.named_target(), user.unit_to_unit);
            }
            call.priority = user.options.map_or(call.priority, |options| options.priority());
        }
        call.emergency |= transmission.emergency;
        add_new(&mut call.sources, transmission.source);
        if let Some(supergroup) = call.talkgroup.filter(|_| !call.unit_to_unit) {
            let members = self.systems.iter().filter_map(|&system| patches.get(&(system, supergroup)));
            add_new(&mut call.patched, members.flatten().copied());
        }
        if *call != before {
            output.push(self.id.event(transmission.start.max(call.end), Heard::CallActive(*call)));
        }
        *call != before
    }

    fn end_transmission(&mut self, patches: &Patches, output: &mut Vec<Event>) {
        self.flush(patches, output);
        if self.talking {
            // Only now is it certain what the voice channel has left unsaid.
            let heard = self.edges.user();
            let start = self.transmission.map_or(Time(0), |transmission| transmission.start);
            let target = heard.and_then(VoiceUser::named_target).or(self.call.and_then(|call| call.talkgroup));

            let grant = self.grant.take().filter(|(time, _)| *time + SILENCE > start).map(|(_, grant)| grant);
            let grant = grant.filter(|grant| target.is_none_or(|target| target == grant.target));
            self.describe(heard.map(|heard| heard.granted(grant)).or(grant), patches, output);
        }
        (self.talking, self.edges) = (false, Edges::default());
    }

    fn report_transmission(&mut self, output: &mut Vec<Event>) {
        output.extend(
            self.transmission
                .take()
                .map(|transmission| self.id.event(transmission.start, Heard::Transmission(transmission))),
        );
    }

    fn end_call(&mut self, output: &mut Vec<Event>) {
        self.report_transmission(output);
        output.extend(self.call.take().map(|call| self.id.event(call.end, Heard::Call(call))));
        (self.talking, self.ticks) = (false, 0.0);
    }

    fn close(&mut self, patches: &Patches, output: &mut Vec<Event>) {
        self.end_transmission(patches, output);
        self.end_call(output);
    }

    /// Returns whether the channel has nothing left to remember.
    fn tick(&mut self, now: Time, signal: Signal, patches: &Patches, output: &mut Vec<Event>) -> bool {
        if self.unnamed.last().is_some_and(|newest| now > newest.time + TICK_LEAD + PAUSE) {
            self.end_transmission(patches, output);
        }
        if let Some(call) = &mut self.call {
            if now > call.end + SILENCE + TICK_LEAD {
                self.close(patches, output);
            } else if signal.modulation.is_some() && (self.talking && now < call.end + SIGNAL_LAG || self.ticks == 0.0)
            {
                self.ticks += 1.0;
                let mean = |old: f32, new: f32| old + (new - old) / self.ticks;
                let (old, modulation) = (
                    call.signal,
                    if signal.snr_db + 3.0 > call.signal.snr_db { signal.modulation } else { call.signal.modulation },
                );
                let frequency_error = mean(old.frequency_error, signal.frequency_error);
                call.signal = Signal {
                    frequency_error,
                    snr_db: mean(old.snr_db, signal.snr_db),
                    power_db: mean(old.power_db, signal.power_db),
                    modulation,
                    ..signal
                };
            }
        }
        self.call.is_none() && self.unnamed.is_empty() && now > self.latest + SILENCE
    }
}

/// Appends those `items` that are not in `list` yet, as far as they fit.
fn add_new<T: Copy + Default + PartialEq, const N: usize>(list: &mut List<T, N>, items: impl IntoIterator<Item = T>) {
    for item in items {
        if !list.contains(&item) {
            list.try_push(item);
        }
    }
}

impl Stage for CallTracker {
    type Input = Event;
    type Output = Event;

    fn process(&mut self, input: &[Event], output: &mut Vec<Event>) {
        for event in input {
            match event.heard {
                Heard::Tick(signal) => {
                    let idle =
                        |_: &ChannelId, channel: &mut Channel| channel.tick(event.time, signal, &self.patches, output);
                    self.channels.extract_if(event.channel().carrier(), idle).for_each(drop);

                    // A voted call is no carrier, so only its last tick is news.
                    if event.vote.is_none() || signal.is_closed() {
                        output.push(*event);
                    }
                }
                Heard::SystemFound(_) => {
                    self.patches.retain(|&(system, _), _| system != event.system);
                    output.push(*event);
                }
                Heard::Patch { supergroup, members } => {
                    self.patches.insert((event.system, supergroup.into()), members);
                    self.patches.retain(|_, members| !members.is_empty());
                    output.push(*event);
                    self.channels.values_mut().for_each(|channel| _ = channel.describe(None, &self.patches, output));
                }
                Heard::Radio { .. } | Heard::Missed { .. } => output.push(*event),
                _ => self.channels.entry(event.channel()).or_insert_with(|| Channel::new(event)).take(
                    event,
                    &self.patches,
                    output,
                ),
            }
        }
    }

    fn finish(&mut self, output: &mut Vec<Event>) {
        self.channels.values_mut().for_each(|channel| channel.close(&self.patches, output));
    }
}
