//! Data calls, and the capture of their datagrams.

use std::{
    net::{Ipv4Addr, SocketAddrV4},
    process::Command,
};

use p25flow::core::{
    data::{Ars, udp_datagram},
    messages::{Channel, Message},
    phase1::PacketHeader,
    stream::*,
    transmit::signal,
};
use serde_json::json;

use crate::{harness::*, site::*};

const TEXT: &str = "Road closed at the north bridge. Use the ford by the mill, and report when you are across.";
const TRUNK: &str = "trunk site.cs16 --rate 192k --center 852M --json";

fn generated_site() -> Desk {
    let desk = Desk::new();
    desk.run("generate site site.cs16 --rate 192k --carriers 2 --seconds 10 --data");
    desk
}

/// The datagrams in a capture, which must be whole.
fn captured(desk: &Desk, name: &str) -> Vec<Vec<u8>> {
    let file = std::fs::read(desk.path(name)).unwrap();
    let mut rest = &file[24..];

    let mut datagrams = Vec::new();
    while let Some(header) = rest.split_off(..16) {
        let length = u32::from_le_bytes(*header[8..].first_chunk().unwrap());
        datagrams.push(rest.split_off(..length as usize).unwrap().to_vec());
    }
    assert!(rest.is_empty());
    datagrams
}

fn datagram(port: u16, payload: &[u8]) -> Vec<u8> {
    let end = |host| SocketAddrV4::new(Ipv4Addr::new(10, 0, 0, host), port);
    udp_datagram(end(7), end(1), payload).unwrap()
}

/// The events that send `octets` as one packet of this `service`.
fn packet(time: Time, service: u8, octets: &[u8]) -> Vec<Event> {
    let mut events = vec![Event::new(time, None, Heard::default())];
    for data in octets.chunks(Packet::PART) {
        let mut part = Packet::default();
        part.header = PacketHeader::new(false, service, 7001, 0).0;
        part.length = octets.len() as u16;
        part.data = data.iter().copied().collect();
        events.push(Event::new(time, None, Heard::Packet(part)));
    }
    events.push(Event::new(time + at(0.2), None, Heard::default()));
    events
}

/// A channel with a registration that has a password, an encrypted packet, and a long datagram.
fn conventional_channel() -> Desk {
    let registration = datagram(Ars::PORT, b"\x00\x0D\xF0\x20\x0211\x00\x06sesame");
    let events = [
        packet(at(0.3), 0, &registration),
        packet(at(0.6), 1, b"sesame"),
        packet(at(0.9), 0, &datagram(9, &[7; 1000])),
    ];
    let idle = vec![Event::new(at(2.5), None, Heard::default())];

    let desk = Desk::new();
    desk.record("channel.cs16", 48e3, &signal([events.concat(), idle].concat(), Modulation::C4fm, IDENTITY));
    desk
}

#[test]
fn a_generated_data_call_comes_through_whole_and_only_when_asked_for() {
    let desk = generated_site();
    let run = desk.run(&format!("{TRUNK} --data --pcap data.pcap"));

    let (responses, said): (Vec<_>, Vec<_>) =
        run.events("data").into_iter().partition(|data| data["content"]["kind"] == "response");
    let lines: Vec<&str> = said.iter().map(|data| data["text"].as_str().unwrap()).collect();
    assert_eq!(
        lines,
        [
            "data to unit 7001: SNDCP context 1 is accepted, with address 10.0.0.71",
            "data from unit 7001: ARS: device \"7001\" registers",
            "data from unit 7001: LRRP unsolicited report, position 51.477800, -0.001500",
            &format!("data to unit 7001: text 1: \"{TEXT}\""),
        ]
    );
    assert_eq!(said[2]["position"]["unit"], 7001);

    let resends: Vec<_> = responses.iter().map(|response| response["content"]["resend"].clone()).collect();
    assert_eq!(json!(resends), json!([[], [], [], [2], [], [], []]));
    assert!(run.events("packet").iter().all(|packet| (packet["format"] == 3) == packet["service"].is_null()));

    let datagrams = captured(&desk, "data.pcap");
    let text: Vec<u8> = TEXT.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(datagrams.len() == 3 && datagrams[2].ends_with(&text));

    let plain = desk.run(&format!("{TRUNK} --out plain --pcap none.pcap"));
    assert!(plain.events("data").is_empty() && captured(&desk, "none.pcap").is_empty());
    assert!(!plain.calls().is_empty());
    assert_eq!(run.calls(), plain.calls());
}

#[test]
fn a_settings_file_asks_for_data_from_sites_that_are_found() {
    let desk = generated_site();
    std::fs::create_dir(desk.path("etc")).unwrap();
    desk.write("etc/site.toml", "version = 1\n[output]\npcap = 'data.pcap'\n[[system]]\ndata = true\n");

    desk.run(&format!("{TRUNK} --settings etc/site.toml --everything"));
    assert_eq!(captured(&desk, "etc/data.pcap").len(), 3);
}

fn data_grant(carrier: u16) -> Message {
    Message::DataGrant {
        options: None,
        data_options: Some(1),
        channel: channel(carrier, None),
        uplink: Some(Channel(0xFFFF)),
        target: 7001,
        group: false,
        source: None,
        source_id: None,
    }
}

#[test]
fn a_call_that_starts_as_its_data_channel_is_left_loses_nothing() {
    let mut site = Site::new(16.0);
    site.say(0.5, data_grant(2));
    site.say(0.5, data_grant(9));
    site.voice.push((2, at(0.5), signal(packet(at(0.3), 0, &datagram(9, b"one")), Modulation::C4fm, IDENTITY)));

    // The channel is left at 12.8 s.
    site.key(2, 12.4, &[(0.0, None, talk(None, 101, 7002, 90))], |_| true);
    site.say(13.3, grant(2, None, 101, 7002));

    let run = site.follow(&Desk::new(), &format!("--control {BASE} --data"));
    assert_eq!(run.events("data").len(), 1);
    assert_eq!(run.calls(), [(101, vec![7002], false, 90)]);
    assert!(run.events("missed_call").is_empty());
    assert!(run.stderr.contains("data on 852.1875 MHz"), "{}", run.stderr);
}

#[test]
fn no_output_has_a_password_or_encrypted_octets() {
    let desk = conventional_channel();
    let json = desk.run("decode channel.cs16 --rate 48k --json --frames --pcap data.pcap");
    assert_eq!(json.events("packet")[1]["length"], 6);
    assert!(!json.text().contains("736573616d65"));

    let blanked = datagram(Ars::PORT, b"\x00\x0D\xF0\x20\x0211\x00\0\0\0\0\0\0\0");
    assert_eq!(captured(&desk, "data.pcap"), [blanked, datagram(9, &[7; 1000])]);

    let text = desk.run("decode channel.cs16 --rate 48k");
    for line in ["ARS: device \"11\" registers\n", "encrypted, 6 octets\n", "UDP from 10.0.0.7:9 to 10.0.0.1:9, 1028"] {
        assert!(text.text().contains(line), "{}", text.text());
    }
}

#[test]
fn a_recording_replaces_its_capture_and_a_live_input_adds_to_it() {
    let desk = conventional_channel();
    for _ in 0..2 {
        desk.run("decode channel.cs16 --rate 48k --pcap data.pcap");
        assert_eq!(captured(&desk, "data.pcap").len(), 2);
    }

    // As after a power cut.
    let whole = std::fs::read(desk.path("data.pcap")).unwrap();
    desk.write("data.pcap", &whole[..whole.len() - 5]);

    let mut live = desk.command("decode - --format cs16 --rate 48k --pcap data.pcap");
    assert!(live.stdin(std::fs::File::open(desk.path("channel.cs16")).unwrap()).output().unwrap().status.success());
    assert_eq!(captured(&desk, "data.pcap").len(), 3);
}

#[test]
fn a_capture_is_never_written_over_another_file() {
    let desk = conventional_channel();
    let before = std::fs::read(desk.path("channel.cs16")).unwrap();

    for (name, cause) in [("channel.cs16", "left as it is"), (".", "needs a file"), ("no/a.pcap", "writable folder")] {
        let refusal = desk.refusal(&format!("decode channel.cs16 --rate 48k --pcap {name}"));
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert!(std::fs::read(desk.path("channel.cs16")).unwrap() == before);
}

#[test]
#[ignore = "needs tshark"]
fn wireshark_reads_a_capture_and_finds_its_checksums_good() {
    let dissected = |desk: &Desk| {
        let options = "-n -o ip.check_checksum:TRUE -o udp.check_checksum:TRUE -T fields -E separator=, \
                       -e ip.dst -e udp.dstport -e ip.checksum.status -e udp.checksum.status -r";
        let output = Command::new("tshark").args(options.split_whitespace()).arg(desk.path("data.pcap")).output();
        String::from_utf8(output.unwrap().stdout).unwrap()
    };

    let desk = generated_site();
    desk.run(&format!("{TRUNK} --data --pcap data.pcap"));
    assert_eq!(dissected(&desk), "10.0.0.1,4005,1,1\n10.0.0.1,4001,1,1\n10.0.0.71,4007,1,1\n");

    let desk = conventional_channel();
    desk.run("decode channel.cs16 --rate 48k --pcap data.pcap");
    assert_eq!(dissected(&desk), "10.0.0.1,4005,1,1\n10.0.0.1,9,1,1\n");
}
