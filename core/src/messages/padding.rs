//! Unused fields, which repeat their neighbour or hold all zeros or all ones.

use super::{Channel, Message, SystemId};
use crate::stream::{List, Text};

impl Message {
    /// The same without its padding.
    pub(crate) fn tidied(mut self) -> Self {
        match &mut self {
            Self::GroupVoiceUpdate { calls, .. } | Self::GroupDataUpdate { calls } => {
                calls.retain(|call| call.talkgroup != 0 && call.channel != Channel::NONE);
                // Talkgroup FFFF on a real channel is a call to everyone.
                calls.retain(|call| (call.channel, call.talkgroup) != (Channel(0), 0xFFFF));
                keep_first(calls, |call| (call.channel, call.talkgroup));
            }
            Self::SecondaryControl { channels, .. } => {
                channels.retain(|it| it.channel != Channel::NONE && (it.channel, it.services) != (Channel(0), 0));
                keep_first(channels, |it| it.channel);
            }
            Self::Patch { supergroup, members, units, .. } => {
                members.retain(|member| ![0, 0xFFFF, *supergroup].contains(member));
                keep_first(members, |member| *member);
                units.retain(|unit| ![0, 0xFF_FFFF].contains(unit));
                keep_first(units, |unit| *unit);
            }
            Self::TdmaDataChannels { channels, .. } => {
                channels.retain(|channel| *channel != Channel::NONE);
                keep_first(channels, |channel| *channel);
            }
            Self::RoamingAddresses { systems, .. } => {
                systems.retain(|system| *system != SystemId::default());
                keep_first(systems, |system| *system);
            }
            Self::RadiosPresent { units, .. } => {
                units.retain(|unit| ![0, 0xFF_FFFF].contains(unit));
                keep_first(units, |unit| *unit);
            }
            Self::ConventionalFallback { channel_ids, .. } => keep_first(channel_ids, |id| *id),
            Self::Alias { text } => *text = Text::new(text.trim_end()),
            Self::AliasPart { text, .. } => *text = Text::new(text.trim_end()),
            Self::CallSign { text, .. } => *text = Text::new(text.trim_end()),
            _ => {}
        }
        self
    }
}

fn keep_first<T: Copy + Default, K: PartialEq, const N: usize>(list: &mut List<T, N>, key: impl Fn(&T) -> K) {
    for item in std::mem::take(list) {
        if list.iter().all(|kept| key(kept) != key(&item)) {
            list.push(item);
        }
    }
}
