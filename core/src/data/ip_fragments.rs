//! Joining the fragments of an IPv4 datagram.

use std::collections::BTreeMap;

use etherparse::{IpFragOffset, Ipv4Header};

use super::{ip, table::Table};
use crate::stream::Time;

const LONGEST_PAYLOAD: usize = 8192;

/// The source, the destination, the protocol and the identification.
type Key = ([u8; 4], [u8; 4], u8, u16);

#[derive(Debug, Default)]
struct Gathered {
    /// That of the first fragment.
    header: Option<Ipv4Header>,
    /// By their offsets.
    pieces: BTreeMap<usize, Vec<u8>>,
    /// Known from the last fragment.
    length: Option<usize>,
}

impl Gathered {
    fn joined(&self) -> Option<Vec<u8>> {
        let mut payload: Vec<u8> = Vec::new();
        for (&offset, piece) in &self.pieces {
            if offset != payload.len() {
                return None;
            }
            payload.extend(piece);
        }
        if self.length != Some(payload.len()) {
            return None;
        }

        let mut header = self.header.clone()?;
        header.more_fragments = false;
        ip::datagram(header, &payload)
    }
}

#[derive(Debug, Default)]
pub(super) struct IpFragments(Table<Key, Gathered>);

impl IpFragments {
    /// Takes a fragment, and returns the whole datagram if that was the last one missing.
    pub(super) fn join(&mut self, time: Time, header: &Ipv4Header, piece: &[u8]) -> Option<Vec<u8>> {
        let key = (header.source, header.destination, header.protocol.0, header.identification);
        let mut gathered = self.0.take(&key, time).unwrap_or_default();

        let offset = 8 * usize::from(header.fragment_offset.value());
        gathered.pieces.insert(offset, piece.to_vec());
        if header.fragment_offset == IpFragOffset::ZERO {
            gathered.header = Some(header.clone());
        }
        if !header.more_fragments {
            gathered.length = Some(offset + piece.len());
        }

        let held: usize = gathered.pieces.values().map(Vec::len).sum();
        if held.max(offset) > LONGEST_PAYLOAD {
            return None;
        }

        let datagram = gathered.joined();
        if datagram.is_none() {
            self.0.put(key, time, gathered);
        }
        datagram
    }
}
