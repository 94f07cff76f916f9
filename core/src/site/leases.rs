//! To whom the site has given one carrier, and until when.

use super::{Site, tunings::LINGER, turn::Turn};
use crate::{messages::VoiceUser, stream::Time};

/// A turn that is still heard this long after a grant is not the tail of what came before it.
const PAST_THE_GRANT: Time = Time::from_millis(300);
/// A turn that starts further than this from a grant is not what the grant meant.
const NEAR_THE_GRANT: Time = Time::from_millis(1000);
const MOST_LEASES: usize = 16;

#[derive(Debug, Default)]
pub(super) struct Leases(Vec<Lease>);

#[derive(Debug)]
struct Lease {
    target: u32,
    /// The other party to a private call, to whom the answer is addressed.
    caller: Option<u32>,
    slot: Option<u8>,
    first_grant: Time,
    last_grant: Time,
    /// A reply may start until then.
    until: Time,
    /// Whether a turn has been taken for it.
    is_used: bool,
}

impl Lease {
    /// Whether `turn` came just when this was granted, and nothing else did.
    fn is_answered_by(&self, turn: &Turn, slot: Option<u8>) -> bool {
        let starts_near =
            turn.start + NEAR_THE_GRANT >= self.first_grant && turn.start <= self.last_grant + NEAR_THE_GRANT;
        let lasts = turn.last_voice.is_some_and(|voice| voice >= self.first_grant + PAST_THE_GRANT);
        !self.is_used && self.slot == slot && starts_near && lasts
    }

    /// Whether `turn` is by the talkgroup or unit that has this lease, as far as it says.
    fn covers(&self, turn: &Turn, site: &Site) -> bool {
        let is_holder = match turn.target() {
            Some(named) => {
                let is_party = named == self.target || Some(named) == self.caller;
                is_party || is_under(site, self.target, named) || is_under(site, named, self.target)
            }
            None => turn.last >= self.first_grant,
        };
        is_holder && turn.start <= self.until
    }
}

fn caller(user: VoiceUser) -> Option<u32> {
    user.source.filter(|_| user.unit_to_unit)
}

/// Whether `member` is patched under `supergroup`.
fn is_under(site: &Site, supergroup: u32, member: u32) -> bool {
    let Ok(supergroup) = u16::try_from(supergroup) else { return false };
    site.patch_members(supergroup).iter().any(|&patched| u32::from(patched) == member)
}

impl Leases {
    /// Takes a grant of `slot` to `user` at `time`.
    pub(super) fn grant(&mut self, user: VoiceUser, slot: Option<u8>, time: Time) {
        let (target, caller) = (user.target, caller(user));
        let running =
            self.0.iter_mut().find(|lease| lease.target == target && lease.slot == slot && time <= lease.until);
        if let Some(lease) = running {
            lease.caller = lease.caller.or(caller);
            lease.last_grant = lease.last_grant.max(time);
            lease.until = lease.until.max(time + LINGER);
            return;
        }

        if self.0.len() == MOST_LEASES {
            self.0.remove(0);
        }
        self.0.push(Lease {
            target,
            caller,
            slot,
            first_grant: time,
            last_grant: time,
            until: time + LINGER,
            is_used: false,
        });
    }

    pub(super) fn cover(&self, turn: &Turn, site: &Site) -> bool {
        self.0.iter().any(|lease| lease.covers(turn, site))
    }

    /// Whether `turn` is what a grant meant, whichever talkgroup it names.
    pub(super) fn are_answered_by(&self, turn: &Turn, slot: Option<u8>) -> bool {
        self.0.iter().any(|lease| lease.is_answered_by(turn, slot))
    }

    /// Notes a `turn` that is the site's, so that replies to it are too.
    pub(super) fn renew(&mut self, turn: &Turn, slot: Option<u8>, site: &Site) {
        if !self.cover(turn, site) {
            for lease in self.0.iter_mut().filter(|lease| lease.is_answered_by(turn, slot)) {
                lease.is_used = true;
            }
            if let Some(user) = turn.user() {
                self.grant(user, slot, turn.start);
            }
        }

        for lease in self.0.iter_mut().filter(|lease| lease.covers(turn, site)) {
            lease.caller = lease.caller.or(turn.user().and_then(caller));
            lease.until = lease.until.max(turn.last + LINGER);
            lease.is_used = true;
        }
    }
}
