//! What holds for any octets.

use p25flow_core::{
    data::{Lrrp, LrrpKind},
    phase1::PacketHeader,
    stream::Heard,
};
use proptest::{collection::vec, prelude::*, sample::select, test_runner::RngSeed};

use crate::link::*;

const SERVICES: &[u8] = &[0x00, 0x04, 0x05, 0x06, 0x1F, 0x20, 0x30];
const SENTENCES: &[&str] = &["GPGGA", "GPRMC", "GPGLL", "PP25", "é"];
const FIELDS: &[&str] = &["", "A", "N", "W", "1", "4807.038", "-1", "1e308", "NaN", "1é2345", "\x1b"];

/// Each event can be printed on one line, and comes back from a tap.
fn check(packets: &[Blocks]) {
    for heard in hear(packets) {
        let written = serde_json::to_string(&heard).unwrap();
        assert!(serde_json::from_str::<Heard>(&written).is_ok(), "{written}");
        if let Heard::Data(data) = heard {
            assert!(!data.to_string().contains(char::is_control));
            assert!(data.position().is_none_or(|it| it.latitude.abs() <= 90.0 && it.longitude.abs() <= 180.0));
        }
    }
}

/// Octets among which lengths and tokens are likely.
fn tokens() -> impl Strategy<Value = Vec<u8>> {
    vec(prop_oneof![any::<u8>(), 0..8u8, 0x22..0x79u8], 0..60)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_packets_are_read(packets in vec((any::<[u8; 3]>(), select(SERVICES), tokens()), 1..6)) {
        let packet = |([format, numbers, offset], service, octets): ([u8; 3], u8, Vec<u8>)| {
            let format = [0x03, 0x15, 0x16, 0x36][usize::from(format % 4)];
            PacketHeader([format, service, 0, 0, 0, 1, 0, 0, numbers & 0x99, offset % 16]).split(&octets)
        };
        check(&packets.into_iter().map(packet).collect::<Vec<_>>());
    }

    #[test]
    fn any_application_message_is_read(kind in 4..0x16u8, tokens in tokens()) {
        let length = tokens.len() as u8;
        check(&fragments(&datagram(4001, &[&[kind, length], &tokens[..]].concat()), 512, 0));
        for port in [4005, 4007] {
            check(&fragments(&datagram(port, &[&[0, length], &tokens[..]].concat()), 512, 0));
        }
    }

    #[test]
    fn any_datagram_is_read(
        protocol in select(&[1, 17][..]),
        place in select(&[0, 1, 0x2000][..]),
        octets in tokens(),
        size in 1..90usize,
    ) {
        check(&fragments(&ip(protocol, place, &octets), size, 0));
    }

    #[test]
    fn any_sentence_is_read(kind in select(SENTENCES), fields in vec(select(FIELDS), 0..14)) {
        let body = format!("{kind},{}", fields.join(","));
        let sentence = format!("${body}*{:02X}", body.bytes().fold(0, |sum, octet| sum ^ octet));
        check(&[PacketHeader::new(false, 0x30, UNIT, 0).split(sentence.as_bytes())]);
    }

    #[test]
    fn a_position_comes_back(latitude in -90.0..=90.0, longitude in -180.0..=180.0, altitude in -9000.0..9000.0) {
        let mut lrrp = Lrrp::new(LrrpKind::TriggeredReport);
        let report = lrrp.report.as_mut().unwrap();
        report.point = Some([latitude, longitude]);
        report.altitude = Some(altitude);

        let position = message(&fragments(&datagram(Lrrp::PORT, &lrrp.to_octets()), 512, 0)).position().unwrap();
        prop_assert!((position.latitude - latitude).abs() < 1e-7 && (position.longitude - longitude).abs() < 1e-7);
        prop_assert!((position.altitude.unwrap() - altitude).abs() < 0.004);
    }
}
