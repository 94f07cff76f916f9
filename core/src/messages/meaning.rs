//! What a message means for a call or a site, whichever variant it is.

use serde::{Deserialize, Serialize};

use super::{Encryption, Message, ServiceOptions, UnitId};
use crate::stream::Identity;

/// The units in whose name a network gives up a channel.
const NETWORK_UNITS: [u32; 3] = [0, 0xFF_FFFD, 0xFF_FFFF];

/// Whose voice is on the channel that a message came by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VoiceUser {
    /// The talkgroup, or the called unit if `unit_to_unit`. A header or push-to-talk that names no talkgroup gives 0.
    pub target: u32,
    /// Whether the call is to one radio, from another or from a telephone.
    pub unit_to_unit: bool,
    /// The talker, unless the message names none, or the system.
    pub source: Option<u32>,
    /// The call's options, in the messages that have them.
    pub options: Option<ServiceOptions>,
    /// The talker's full name, which comes in a message of its own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) source_id: Option<UnitId>,
}

impl VoiceUser {
    /// The target, unless that is 0.
    pub(crate) fn named_target(self) -> Option<u32> {
        (self.target != 0).then_some(self.target)
    }

    /// Whether the two cannot describe one transmission.
    pub(crate) fn is_other_than(self, other: Self) -> bool {
        differ(self.named_target(), other.named_target())
            || differ(self.source, other.source)
            || differ(self.source_id, other.source_id)
    }

    /// This, with what it leaves unsaid taken from `other`.
    pub(crate) fn filled_from(self, other: Option<Self>) -> Self {
        let other = other.unwrap_or(self);
        let called = if self.target == 0 { other } else { self };
        let options = self.options.or(other.options);
        let source_id = self.source_id.or(other.source_id);

        // A roamer may have no number here, which is known once link control, with its options, has given none.
        let at_home = source_id.filter(|_| options.is_some()).map(|id| id.unit);
        Self { source: self.source.or(other.source).or(at_home), options, source_id, ..called }
    }

    /// This, with what it leaves unsaid taken from a `grant` to the same target. Either may declare an emergency.
    pub(crate) fn granted(self, grant: Option<Self>) -> Self {
        let grant = grant.filter(|grant| !differ(self.named_target(), grant.named_target()));
        let emergency = grant.and_then(|grant| grant.options).filter(|options| options.emergency());
        Self { options: emergency.or(self.options), ..self }.filled_from(grant)
    }

    /// This grant, with the talker of an `earlier` one that it repeats. An update names none.
    pub(crate) fn updating(self, earlier: Option<Self>) -> Self {
        let earlier = earlier.filter(|earlier| earlier.target == self.target).unwrap_or(self);
        Self { source: self.source.or(earlier.source), ..self }
    }
}

/// Whether both are known, and are not the same.
fn differ<T: PartialEq>(one: Option<T>, other: Option<T>) -> bool {
    one.zip(other).is_some_and(|(one, other)| one != other)
}

/// `unit`, unless it stands for nobody, the system or everybody.
pub(crate) fn talker(unit: u32) -> Option<u32> {
    (1..0xFF_FFFC).contains(&unit).then_some(unit)
}

impl Message {
    /// Who is talking, if this message describes the audio at hand. Grants and updates describe other channels.
    pub fn voice_user(&self) -> Option<VoiceUser> {
        let (target, unit_to_unit, source, options) = match *self {
            Self::GroupVoiceUser { options, talkgroup, source } => (talkgroup.into(), false, source, Some(options)),
            Self::UnitVoiceUser { options, target, source } => (target, true, source, Some(options)),
            Self::TelephoneVoiceUser { options, unit, .. } => (unit, true, 0, Some(options)),
            Self::Header { talkgroup, .. } => (talkgroup.into(), false, 0, None),
            Self::PushToTalk { talkgroup, source, .. } => (talkgroup.into(), false, source, None),
            _ => return None,
        };
        Some(VoiceUser { target, unit_to_unit, source: talker(source), options, source_id: None })
    }

    /// How the audio at hand is encrypted, from a header, push-to-talk or encryption sync. One that is all zeros
    /// says nothing.
    pub fn encryption(&self) -> Option<Encryption> {
        self.encryption_field().filter(|encryption| !encryption.is_blank())
    }

    /// The encryption that the message carries, even if blank.
    pub(crate) fn encryption_field(&self) -> Option<Encryption> {
        match *self {
            Self::Header { encryption, .. }
            | Self::PushToTalk { encryption, .. }
            | Self::EncryptionSync { encryption } => Some(encryption),
            _ => None,
        }
    }

    /// The scrambler's seed, from a Phase 2 network status.
    pub fn identity(&self) -> Option<Identity> {
        match *self {
            Self::NetworkStatus { wacn, system, nac: Some(nac), .. } => Some(Identity { wacn, system, nac }),
            _ => None,
        }
    }

    /// Whether the call gives up its channel. Neither a radio's own ending nor pre-empting only the talker does.
    pub fn releases_channel(&self) -> bool {
        match *self {
            Self::CallTermination { unit } | Self::EndPushToTalk { source: unit, .. } => NETWORK_UNITS.contains(&unit),
            Self::Release { audio_only, .. } => !audio_only,
            _ => false,
        }
    }

    /// Whether this is a request or an answer that only a radio makes.
    pub fn is_request(&self) -> bool {
        matches!(
            self,
            Self::GroupVoiceRequest { .. }
                | Self::UnitVoiceRequest { .. }
                | Self::TelephoneRequest { .. }
                | Self::CallAnswer { .. }
                | Self::DataRequest { .. }
                | Self::DataChannelRequest { .. }
                | Self::DataPageAnswer { .. }
                | Self::DataReconnect { .. }
                | Self::StatusAnswer { .. }
                | Self::Cancel { .. }
                | Self::FunctionAnswer { .. }
                | Self::RegroupAnswer { .. }
                | Self::AffiliationRequest { .. }
                | Self::AffiliationAnswer { .. }
                | Self::RegistrationRequest { .. }
                | Self::LocationRegistrationRequest { .. }
                | Self::DeregistrationRequest { .. }
                | Self::BandPlanRequest { .. }
                | Self::RoamingRequest { .. }
                | Self::RoamingAnswer { .. }
                | Self::SecurityRequest { .. }
        )
    }

    /// Whether this is a standing broadcast, which is repeated unchanged and so worth showing once.
    pub fn is_site_fact(&self) -> bool {
        matches!(
            self,
            Self::BandPlan { .. }
                | Self::NetworkStatus { .. }
                | Self::RfssStatus { .. }
                | Self::AdjacentSite { .. }
                | Self::SecondaryControl { .. }
                | Self::SystemServices { .. }
                | Self::Patch { .. }
                | Self::CallSign { .. }
                | Self::StandingBroadcast { .. }
                | Self::ControlShutdown {}
                | Self::ConventionalFallback { .. }
                | Self::Failsoft {}
        )
    }
}
