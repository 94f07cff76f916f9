//! Sends any octets as packets and datagrams, with sound CRCs so that the fuzzer gets past them, and reads them.
#![no_main]

use std::net::{Ipv4Addr, SocketAddrV4};

use p25flow_core::{
    data::{Ars, Lrrp, Nmea, PacketReader, Tms, udp_datagram},
    phase1::PacketHeader,
    stream::{Heard, Time},
};

fn blocks_of(kind: u8, header: PacketHeader, octets: &[u8]) -> Vec<Vec<u8>> {
    let by_udp = |port| {
        let end = SocketAddrV4::new(Ipv4Addr::UNSPECIFIED, port);
        PacketHeader::new(false, 0, 1, 0).split(&udp_datagram(end, end, octets).unwrap_or_default())
    };
    match kind % 7 {
        0 => by_udp(Lrrp::PORT),
        1 => by_udp(Ars::PORT),
        2 => by_udp(Tms::PORT),
        3 => header.split_resend(octets, &[kind / 7 % 4]),
        4 => octets.chunks(usize::from(kind / 7) + 1).map(<[u8]>::to_vec).collect(),
        _ => header.split(octets),
    }
}

fn check(heard: Heard) {
    let written = serde_json::to_string(&heard).unwrap();
    assert!(serde_json::from_str::<Heard>(&written).is_ok());

    if let Heard::Data(data) = heard {
        assert!(!data.to_string().contains(char::is_control));
        assert!(data.position().is_none_or(|it| it.latitude.abs() <= 90.0 && it.longitude.abs() <= 180.0));
    }
}

libfuzzer_sys::fuzz_target!(|packets: Vec<(u8, u8, [u8; 10], Vec<u8>)>| {
    let mut reader = PacketReader::default();
    let mut time = Time(0);

    for (kind, lost, header, octets) in packets {
        time += Time::from_millis(1000);
        for (index, block) in (0..=u8::MAX).zip(blocks_of(kind, PacketHeader(header), &octets)) {
            if index == 0 || index != lost {
                reader.push(time, index, &block, &mut check);
            }
        }

        let body = String::from_utf8_lossy(&octets);
        let sentence = format!("${body}*{:02X}", body.bytes().fold(0, |sum, octet| sum ^ octet));
        _ = Nmea::read(sentence.as_bytes());
    }
});
