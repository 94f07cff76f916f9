//! Whose voice is on one logical channel, for the messages that name no radio.

use p25flow_core::{
    messages::{AliasAssembler, Message, MotorolaAlias, MotorolaAliasAssembler},
    stream::{Text, Time},
};

/// A channel names its talker about once a second. After this long without that, it may be anyone's.
const LIFE: Time = Time::from_millis(5000);

/// An alias that a channel has sent.
pub(super) enum SentAlias {
    /// It is the talker's.
    Harris(Text<32>),
    Motorola(MotorolaAlias),
}

#[derive(Debug, Default)]
pub(super) struct Talker {
    unit: Option<u32>,
    named_at: Time,
    harris: AliasAssembler,
    motorola: MotorolaAliasAssembler,
}

impl Talker {
    /// The radio that is talking at `time`, or whose hang time it is.
    pub(super) fn unit(&self, time: Time) -> Option<u32> {
        self.unit.filter(|_| time < self.named_at + LIFE)
    }

    /// Someone else may be about to talk.
    pub(super) fn forget(&mut self) {
        self.unit = None;
        self.harris = AliasAssembler::default();
    }

    pub(super) fn hear(&mut self, time: Time, message: &Message) -> Option<SentAlias> {
        if let Some(unit) = message.voice_user().and_then(|user| user.source) {
            self.unit = Some(unit);
            self.named_at = time;
        }

        match message {
            Message::ObfuscatedAliasHeader { .. } | Message::ObfuscatedAliasBlock { .. } => {
                self.motorola.push(message).map(SentAlias::Motorola)
            }
            _ => self.harris.push(message).map(SentAlias::Harris),
        }
    }
}
