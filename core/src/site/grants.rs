//! Voice grants of every form, reduced to one, and held while their band has no plan.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use super::bands::{BANDS, Bands};
use super::{Site, SiteChange};
use crate::messages::{Channel, Message, ServiceOptions, VoiceUser, talker};
use crate::stream::Time;

/// A call on a traffic channel, from a grant or an update. Each is reported as often as it is sent.
///
/// Several channel numbers can name one carrier, so tell calls apart by `frequency` and `slot`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Grant {
    /// The downlink, in hertz.
    pub frequency: u64,
    /// The logical channel, on a TDMA carrier.
    pub slot: Option<u8>,
    /// The talkgroup or supergroup, or the called unit if `unit_to_unit`.
    pub target: u32,
    /// Whether the call is to one radio, from another or from a telephone.
    pub unit_to_unit: bool,
    /// The talker. Group updates name none.
    pub source: Option<u32>,
    /// The call's options, in the forms that have them.
    pub options: Option<ServiceOptions>,
    /// When it was sent, which is earlier than it is reported if it waited for its band plan.
    pub time: Time,
}

impl Grant {
    pub(super) fn user(&self) -> VoiceUser {
        let Self { target, unit_to_unit, source, options, .. } = *self;
        VoiceUser { target, unit_to_unit, source, options, source_id: None }
    }

    /// Whether `later`, on the same channel, belongs to the same call. In a private call either radio may be named.
    pub(super) fn is_same_call(&self, later: &Self) -> bool {
        self.target == later.target || self.unit_to_unit && self.source == Some(later.target)
    }

    /// The change that reports this grant of `channel`, if its band has a plan.
    fn located(self, channel: Channel, bands: &Bands) -> Option<SiteChange> {
        bands.locate(channel).map(|(frequency, slot)| SiteChange::Grant(Self { frequency, slot, ..self }))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Grants {
    /// Oldest first, with no frequency or slot as yet.
    held: VecDeque<(Channel, Grant)>,
    reported_missing: [bool; BANDS],
}

impl Grants {
    pub(super) fn hear(&mut self, time: Time, message: &Message, bands: &Bands, out: &mut Vec<SiteChange>) {
        let mut grant = |channel, target, unit_to_unit, source, options| {
            let grant = Grant { target, unit_to_unit, source: talker(source), options, time, ..Grant::default() };
            if target != 0 && channel != Channel::NONE {
                match grant.located(channel, bands) {
                    Some(change) => out.push(change),
                    None => self.hold(channel, grant, out),
                }
            }
        };
        match *message {
            Message::GroupVoiceGrant { options, channel, talkgroup, source, .. } => {
                grant(channel, talkgroup.into(), false, source, Some(options));
            }
            Message::GroupVoiceUpdate { calls, .. } => {
                calls.iter().for_each(|call| grant(call.channel, call.talkgroup.into(), false, 0, call.options));
            }
            Message::UnitVoiceGrant { options, channel, target, source, .. } => {
                grant(channel, target, true, source, options);
            }
            Message::TelephoneGrant { options, channel, unit, .. } => grant(channel, unit, true, 0, Some(options)),
            _ => {}
        }
    }

    /// Reports the held grants whose band now has a plan.
    pub(super) fn release(&mut self, bands: &Bands, out: &mut Vec<SiteChange>) {
        self.held.retain(|&(channel, grant)| grant.located(channel, bands).map(|change| out.push(change)).is_none());
    }

    /// Gives up on the grants that have waited too long by `now`.
    pub(super) fn expire(&mut self, now: Time, out: &mut Vec<SiteChange>) {
        while self.held.front().is_some_and(|(_, grant)| now - grant.time > Site::GRANT_WAIT) {
            self.abandon_oldest(out);
        }
    }

    pub(super) fn abandon_all(&mut self, out: &mut Vec<SiteChange>) {
        while !self.held.is_empty() {
            self.abandon_oldest(out);
        }
    }

    fn hold(&mut self, channel: Channel, grant: Grant, out: &mut Vec<SiteChange>) {
        if self.held.len() == Site::MOST_HELD_GRANTS {
            self.abandon_oldest(out);
        }
        self.held.push_back((channel, grant));
    }

    fn abandon_oldest(&mut self, out: &mut Vec<SiteChange>) {
        if let Some(band) = self.held.pop_front().map(|(channel, _)| channel.band())
            && !std::mem::replace(&mut self.reported_missing[usize::from(band)], true)
        {
            out.push(SiteChange::NoBandPlan { band });
        }
    }
}
