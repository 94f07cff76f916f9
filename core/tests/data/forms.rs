//! The forms that no vector shows, written out from their layouts.

use std::net::Ipv4Addr;

use p25flow_core::{data::*, phase1::PacketHeader};

use crate::link::*;

#[test]
fn sndcp_control_is_read_by_its_direction() {
    let address = Some(Ipv4Addr::new(172, 16, 93, 225));
    let accept = Sndcp::ActivationAccept {
        nsapi: 1,
        priority: 2,
        ready: Some(10),
        standby: Some(43_200),
        address,
        mtu: Some(1020),
    };
    let forms = [
        (false, "0110AC105DE110000000", Sndcp::ActivationRequest { version: 1, nsapi: 1, address, unit_type: 1 }),
        (true, "0126B1AC105DE100003000FFFF", accept),
        (true, "310B", Sndcp::ActivationReject { nsapi: 1, reason: 11 }),
        (false, "2100", Sndcp::Deactivation { nsapi: 1, all: true }),
    ];
    for (outbound, hex, sndcp) in forms {
        let packet = PacketHeader::new(outbound, 0x06, UNIT, 0).confirmed(0, 0, true).split(&octets(hex));
        assert_eq!(message(&[packet]).content, Content::Sndcp(sndcp));
        assert_eq!(sndcp.to_octets(), octets(hex));
    }
}

#[test]
fn sndcp_control_outlives_too_great_a_pad_count() {
    let header = PacketHeader::new(true, 0x06, UNIT, 0).confirmed(0, 0, true);
    let mut packet = header.split(&octets("310B"));

    // Two blocks with 13 octets have a pad count of 15.
    let mut claimed = PacketHeader(*header.split(&[0; 13])[0].first_chunk().unwrap());
    assert_eq!(claimed.0[7], 15);
    claimed.0[6] = 0x81;
    packet[0] = [&claimed.0[..], &crc::Crc::<u16>::new(&crc::CRC_16_GSM).checksum(&claimed.0).to_be_bytes()].concat();

    assert_eq!(message(&[packet]).content, Content::Sndcp(Sndcp::ActivationReject { nsapi: 1, reason: 11 }));
}

#[test]
fn arp_is_read() {
    let hex = "0021 0800 03 04 0002 001B59 0A000007 000001 0A000001";
    let Content::Arp(arp) = content(0x05, &octets(hex)) else { panic!() };
    assert_eq!(arp.to_string(), "ARP: unit 7001 has 10.0.0.7");
    assert_eq!(arp.to_octets(), octets(hex));
}

#[test]
fn a_second_header_names_the_sender_and_the_service() {
    let report = datagram(Lrrp::PORT, &octets("0D0F22042468ACE066918ECD8DEE752B85"));
    let forms = [(0, report.clone()), (12, report.clone()), (2, with_sndcp(&report)), (14, with_sndcp(&report))];
    for (offset, body) in forms {
        let packet = PacketHeader::new(true, 0x1F, 9, offset).split(&[&second_header(0, UNIT)[..], &body].concat());
        let data = message(&[packet]);
        assert_eq!((data.link_id, data.position().unwrap().unit), (9, Some(UNIT)));
    }
}

#[test]
fn a_report_to_a_radio_is_not_that_radios_position() {
    let report = datagram(Lrrp::PORT, &octets("0D0F22042468ACE066918ECD8DEE752B85"));
    assert_eq!(message(&[PacketHeader::new(true, 4, UNIT, 0).split(&report)]).position().unwrap().unit, None);
}

#[test]
fn lrrp_keeps_what_comes_before_a_strange_token_and_skips_a_string_table() {
    let lrrp = Lrrp::read(&octets("0C0F 02AABB 66918ECD8DEE752B85 7F0102")).unwrap();
    assert_eq!((lrrp.message, lrrp.unread), (LrrpKind::TriggeredReport, 3));
    assert!(lrrp.report.unwrap().point.is_some());
}

#[test]
fn a_datagram_with_a_bad_checksum_is_not_believed() {
    for damaged in [8, 40] {
        let mut report = datagram(Lrrp::PORT, &octets("0D0F22042468ACE066918ECD8DEE752B85"));
        report[damaged] ^= 1;
        assert_eq!(message(&fragments(&report, 512, 0)).content, Content::Datagram { length: 45, sound: false });
    }
}

#[test]
fn nmea_gives_a_position_only_with_a_fix_and_a_checksum() {
    let gga = "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47\r\n";
    let rmc = "$GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W*6A\r\n";
    let Content::Nmea(mut nmea) = content(0x30, [gga, rmc].concat().as_bytes()) else { panic!() };
    let line = nmea.to_string();
    assert!(
        line.starts_with("NMEA position 48.117300, 11.516667, altitude 545 m, 11.5 m/s, heading 84, at "),
        "{line}"
    );
    assert!(line.ends_with("-03-23 12:35:19 UTC"), "{line}");

    nmea.name = Some("7002".to_owned().into());
    nmea.fix.as_mut().unwrap().longitude = -0.5;
    let again = Nmea::read(&nmea.to_octets()).unwrap();
    assert_eq!((again.to_string(), again.fix.unwrap().unit), (nmea.to_string(), Some(7002)));

    assert_eq!(Nmea::read(gga.replace("4807", "4808").as_bytes()), None);
    assert_eq!(Nmea::read(gga.replace("E,1", "E,0").replace("*47", "*46").as_bytes()).unwrap().fix, None);
}

#[test]
fn a_text_stays_text_or_is_shown_as_octets() {
    let line = |hex: &str| Tms::read(&octets(hex)).unwrap().to_string();
    assert_eq!(line("000E A0 00 81 04 0D000A00 6100 1B00 6200"), "text 1: \"a b\"");
    assert_eq!(line("0007 A0 00 81 04 616263"), "text 1 in another coding: 616263");
}

#[test]
fn a_selective_retry_names_the_blocks_whose_flags_are_zero() {
    let response = Response { answer: Answer::SelectiveRetry, status: 3, resend: [1, 10, 64].into_iter().collect() };
    let packet = response.to_blocks(false, UNIT);
    assert_eq!((packet[0][1], &packet[1][..3], packet[2][0]), (0x83, &[0xFD, 0xFB, 0xFF][..], 0xFE));
    assert_eq!(message(&[packet]).to_string(), "data from unit 7001: packet 3 needs blocks resent: 1, 10, 64");
}
