//! Joining the fragments of a confirmed message.

use super::{
    retries::{Link, WholePacket, link_of},
    table::Table,
};
use crate::{phase1::PacketHeader, stream::Time};

/// Five times the largest datagram that SNDCP offers.
const LONGEST_MESSAGE: usize = 8192;

/// A message from its start, as far as it has come.
#[derive(Clone, Debug)]
pub(super) struct Joined {
    /// The header of its first fragment.
    pub(super) first: PacketHeader,
    latest: PacketHeader,
    pub(super) octets: Vec<u8>,
}

impl Joined {
    fn goes_on_with(&self, header: PacketHeader) -> bool {
        // N(S) shows a gap that ends in the same place of a later message.
        let packets_since = header.sequence().wrapping_sub(self.latest.sequence()) % 8;
        header.fragment() == self.latest.fragment() % 7 + 1 && packets_since <= 1
    }
}

#[derive(Debug, Default)]
pub(super) struct Fragments(Table<Link, Joined>);

impl Fragments {
    /// The message up to the end of `packet`, unless an earlier fragment was missed.
    pub(super) fn join(&mut self, time: Time, packet: &WholePacket) -> Option<Joined> {
        let header = packet.header;
        let link = link_of(header);
        let earlier = if header.is_confirmed() { self.0.take(&link, time) } else { None };

        let mut joined = match header.fragment() {
            0 => Joined { first: header, latest: header, octets: Vec::new() },
            _ => earlier.filter(|joined| joined.goes_on_with(header))?,
        };
        joined.latest = header;
        joined.octets.extend(packet.user());

        if !header.is_last_fragment() && joined.octets.len() < LONGEST_MESSAGE {
            self.0.put(link, time, joined.clone());
        }
        Some(joined)
    }
}
