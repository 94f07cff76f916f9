//! Reading fields from the front of some octets.

use std::net::Ipv4Addr;

/// What is yet to be read. Each reading gives `None` if the octets end too soon.
#[derive(Clone, Copy, Debug)]
pub(super) struct Octets<'a>(pub(super) &'a [u8]);

impl<'a> Octets<'a> {
    pub(super) fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub(super) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }

    pub(super) fn octet(&mut self) -> Option<u8> {
        self.array().map(u8::from_be_bytes)
    }

    /// The high and the low half of an octet.
    pub(super) fn halves(&mut self) -> Option<(u8, u8)> {
        self.octet().map(|octet| (octet >> 4, octet & 15))
    }

    pub(super) fn word(&mut self) -> Option<u16> {
        self.array().map(u16::from_be_bytes)
    }

    pub(super) fn unit(&mut self) -> Option<u32> {
        let [high, middle, low] = self.array()?;
        Some(u32::from_be_bytes([0, high, middle, low]))
    }

    pub(super) fn address(&mut self) -> Option<Ipv4Addr> {
        self.array::<4>().map(Ipv4Addr::from)
    }

    /// A field led by its length in one octet.
    pub(super) fn counted(&mut self) -> Option<&'a [u8]> {
        let length = self.octet()?;
        self.take(length.into())
    }

    /// An ARS or TMS message, which is led by its length in two octets.
    pub(super) fn message(&mut self) -> Option<Self> {
        let length = self.word()?;
        self.take(length.into()).map(Self)
    }

    /// The two header octets that may follow an ARS or TMS message's `first`, without their top bits. Skips any more.
    pub(super) fn further_headers(&mut self, first: u8) -> Option<[Option<u8>; 2]> {
        let mut further = [None; 2];
        let mut places = further.iter_mut();

        let mut last = first;
        while last & MORE != 0 {
            last = self.octet()?;
            if let Some(place) = places.next() {
                *place = Some(last & !MORE);
            }
        }
        Some(further)
    }
}

/// In an ARS or TMS header octet: another follows.
pub(super) const MORE: u8 = 0x80;

/// The inverse of [`Octets::message`].
pub(super) fn with_length(message: &[u8]) -> Vec<u8> {
    [&(message.len() as u16).to_be_bytes(), message].concat()
}

/// The inverse of [`Octets::unit`].
pub(super) fn unit_octets(unit: u32) -> [u8; 3] {
    let [_, rest @ ..] = unit.to_be_bytes();
    rest
}
