//! No event may tell one password from another.

use p25flow_core::{
    data::{Ars, Content, Lrrp, second_header},
    phase1::PacketHeader,
};

use crate::link::*;

fn registration(password: &[u8; 8]) -> Vec<u8> {
    datagram(Ars::PORT, &[b"\x00\x12\xF5\x20\x0211\x03ann\x08", &password[..]].concat())
}

/// An ICMP "port unreachable" that holds `quote`.
fn unreachable(quote: &[u8]) -> Vec<u8> {
    let mut message = [&[3, 3, 0, 0, 0, 0, 0, 0], quote].concat();
    let sum = checksum(&message);
    message[2..4].copy_from_slice(&sum);
    ip(1, 0, &message)
}

/// Checks that the events are the same, checksums and all, whichever password `send` is given.
#[track_caller]
fn assert_hidden(send: impl Fn(&[u8]) -> Vec<Blocks>) {
    let [one, other] = [b"sesame!!", b"tr0ub4d&"].map(|password| hear(&send(&registration(password))));
    assert!(!one.is_empty());
    assert_eq!(one, other);
}

#[test]
fn a_registration_is_read_and_captured_without_its_password() {
    let packets = fragments(&registration(b"sesame!!"), 512, 0);
    assert_eq!(message(&packets).to_string(), "data from unit 7001: ARS: device \"11\" registers, with user \"ann\"");

    let blanked = datagram(Ars::PORT, b"\x00\x12\xF5\x20\x0211\x03ann\0\0\0\0\0\0\0\0\0");
    assert_eq!(raw(&hear(&packets)), with_sndcp(&blanked));
    assert_eq!(captured(&hear(&packets)), blanked);
}

#[test]
fn a_password_is_hidden_wherever_fragments_cut_it_and_whichever_is_lost() {
    for size in 1..80 {
        assert_hidden(|datagram| fragments(datagram, size, 0));
        assert_hidden(|datagram| fragments(&unreachable(datagram), size, 0));
    }
    for lost in 0..5 {
        assert_hidden(|datagram| {
            let mut packets = fragments(datagram, 11, 0);
            packets.remove(lost);
            packets
        });
    }
}

#[test]
fn a_password_is_not_taken_for_the_rest_of_another_message() {
    let other = fragments(&datagram(9, &[0; 20]), 40, 0);
    assert_hidden(|datagram| vec![other[0].clone(), fragments(datagram, 40, 2)[1].clone()]);
}

#[test]
fn a_password_is_hidden_in_ip_fragments() {
    for size in [8, 16, 24] {
        assert_hidden(|datagram| ip_fragments(datagram, size));
        assert_hidden(|datagram| ip_fragments(datagram, size).into_iter().rev().collect());
        assert_hidden(|datagram| ip_fragments(datagram, size)[1..].to_vec());
    }
}

#[test]
fn a_password_is_hidden_in_any_quote() {
    for length in 20..=48 {
        assert_hidden(|datagram| fragments(&unreachable(&datagram[..length]), 512, 0));
    }
    assert_hidden(|datagram| fragments(&unreachable(&unreachable(datagram)), 512, 0));
    assert_hidden(|datagram| fragments(&unreachable(&ip(17, 2, &datagram[36..])), 512, 0));

    let blanked = captured(&hear(&fragments(&unreachable(&registration(b"sesame!!")), 512, 0)));
    assert_eq!(checksum(&blanked[20..]), [0, 0]);
}

#[test]
fn a_quoted_report_is_no_new_position() {
    let report = datagram(Lrrp::PORT, &octets("0D0F22042468ACE066918ECD8DEE752B85"));
    assert_eq!(
        message(&fragments(&unreachable(&report), 512, 0)).content,
        Content::Datagram { length: 73, sound: true }
    );
}

#[test]
fn a_password_is_hidden_behind_any_header_and_in_a_damaged_datagram() {
    let packet = |service, offset, lead: &[u8], datagram: &[u8]| {
        vec![PacketHeader::new(false, service, UNIT, offset).split(&[lead, datagram].concat())]
    };
    assert_hidden(|datagram| packet(0x04, 0, &[], datagram));
    assert_hidden(|datagram| packet(0x00, 0, &[0x51, 0], datagram));
    assert_hidden(|datagram| packet(0x1F, 0, &second_header(0, 9), datagram));
    assert_hidden(|datagram| packet(0x1F, 0, &[0; 12], datagram));
    assert_hidden(|datagram| packet(0x00, 2, &[0x51, 0x30], &datagram[26..]));
    assert_hidden(|datagram| packet(0x00, 0, &[], &datagram[..45]));
    assert_hidden(|datagram| packet(0x00, 0, &[], &[&datagram[..12], &[9], &datagram[13..]].concat()));
}

#[test]
fn encrypted_packets_give_their_length_only() {
    for service in [0x01, 0x28, 0x29] {
        assert_eq!(content(service, &[7; 30]), Content::Encrypted { service, length: 30 });
        assert!(raw(&hear(&[PacketHeader::new(true, service, UNIT, 0).split(&[7; 30])])).is_empty());

        let behind = [&second_header(service, 9)[..], &[7; 30]].concat();
        assert_eq!(content(0x1F, &behind), Content::Encrypted { service, length: 30 });
        assert!(raw(&hear(&[PacketHeader::new(true, 0x1F, UNIT, 0).split(&behind)])).is_empty());
    }
}
