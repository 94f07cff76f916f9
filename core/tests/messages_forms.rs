//! Properties of every form, found by reading random bits under every opcode.

use std::collections::{BTreeMap, BTreeSet};

use p25flow_core::messages::{Carrier, Encryption, MacKind, MacPdu, Message};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg32;

const CARRIERS: [Carrier; 4] = [Carrier::Tsbk, Carrier::MultiBlock, Carrier::LinkControl, Carrier::Mac];

/// Random bits, with runs of zeros and ones as in unused fields.
fn noise<const N: usize>(rng: &mut Pcg32) -> [u8; N] {
    let (filler, share) = [(0, 0.0), (0, 0.6), (0xFF, 0.6)][rng.random_range(0..3)];
    std::array::from_fn(|_| if rng.random_bool(share) { filler } else { rng.random() })
}

fn random_message(carrier: Carrier, manufacturer: u8, opcode: u8, rng: &mut Pcg32) -> Option<Message> {
    match carrier {
        Carrier::Tsbk => {
            let mut octets = noise(rng);
            octets[..2].copy_from_slice(&[opcode, manufacturer]);
            Some(Message::from_tsbk(&octets))
        }
        Carrier::MultiBlock => {
            let mut header = noise(rng);
            header[..3].copy_from_slice(&[0x37, 0xFD, manufacturer]);
            header[6..8].copy_from_slice(&[0x82, opcode]);
            Message::from_multi_block(&header, &noise::<20>(rng))
        }
        Carrier::LinkControl => {
            let mut octets = noise(rng);
            octets[0] = opcode;
            if opcode & 0x40 == 0 {
                octets[1] = manufacturer;
            }
            Some(Message::from_link_control(&octets))
        }
        _ => {
            let mut octets = noise::<21>(rng);
            octets[..2].copy_from_slice(&[0x9C, opcode]);
            if (0x80..=0xBF).contains(&opcode) {
                octets[2..4].copy_from_slice(&[manufacturer, rng.random_range(10..=20)]);
            }
            MacPdu::new(&octets).messages().next().filter(|_| opcode != 0x08)
        }
    }
}

fn random_messages(carrier: Carrier, each: usize) -> Vec<Message> {
    let mut rng = Pcg32::seed_from_u64(25);
    let forms = [0x00, 0x90, 0xA4].into_iter().flat_map(|maker| (0..=255).map(move |opcode| (maker, opcode)));
    let repeated = forms.flat_map(|form| std::iter::repeat_n(form, each));
    repeated.filter_map(|(maker, opcode)| random_message(carrier, maker, opcode, &mut rng)).collect()
}

fn resent(carrier: Carrier, message: &Message) -> Option<Message> {
    match carrier {
        Carrier::Tsbk => Some(Message::from_tsbk(&message.to_tsbk()?)),
        Carrier::MultiBlock => {
            let (header, data) = message.to_multi_block()?;
            assert_eq!(data.len() + 4, 12 * usize::from(header[6] & 0x7F), "{message}");
            Message::from_multi_block(&header, &data)
        }
        Carrier::LinkControl => Some(Message::from_link_control(&message.to_link_control()?)),
        _ => MacPdu::new(&MacPdu::encode(MacKind::Active, 7, &[*message], 21)?).messages().next(),
    }
}

/// The messages that have no opcode.
fn words() -> [Message; 4] {
    let encryption = Encryption { algorithm: 0x84, key: 0x1234, indicator: [1, 2, 3, 4, 5, 6, 7, 8, 9] };
    [
        Message::Header { encryption, manufacturer: 0x90, talkgroup: 101 },
        Message::EncryptionSync { encryption },
        Message::PushToTalk { encryption, source: 7001, talkgroup: 101 },
        Message::EndPushToTalk { nac: 0x3A1, source: 0xFF_FFFF, talkgroup: 101 },
    ]
}

fn name(message: &Message) -> String {
    serde_json::to_value(message).unwrap()["name"].as_str().unwrap().to_owned()
}

#[test]
fn whatever_is_read_can_be_sent_again_by_the_same_carrier() {
    for carrier in CARRIERS {
        for message in random_messages(carrier, 24) {
            assert_eq!(resent(carrier, &message), Some(message), "{carrier}");
        }
    }
}

fn random_inbound_messages(each: usize) -> Vec<Message> {
    let mut rng = Pcg32::seed_from_u64(26);
    let mut messages = Vec::new();

    for manufacturer in [0x00, 0x90, 0xA4] {
        for opcode in (0..=255).flat_map(|opcode| std::iter::repeat_n(opcode, each)) {
            let mut octets = noise(&mut rng);
            octets[..2].copy_from_slice(&[opcode, manufacturer]);
            messages.push(Message::from_inbound_tsbk(&octets));
        }
    }
    messages
}

#[test]
fn whatever_a_radio_says_can_be_sent_again_and_is_a_request_only_if_no_network_says_it() {
    for message in random_inbound_messages(24) {
        assert_eq!(message.to_inbound_tsbk().map(|octets| Message::from_inbound_tsbk(&octets)), Some(message));
        assert!(!message.is_request() || message.to_tsbk().is_none(), "{message}");
    }
}

#[test]
fn any_harris_position_survives_being_relayed() {
    let mut rng = Pcg32::seed_from_u64(27);
    let mut fixes = 0;

    for _ in 0..4000 {
        let mut octets = noise::<21>(&mut rng);
        octets[..5].copy_from_slice(&[0x9C, 0x80, 0xAA, 0xA4, 0x11]);

        let messages: Vec<_> = MacPdu::new(&octets).messages().collect();
        assert_eq!(messages.len(), 1);
        assert_eq!(resent(Carrier::Mac, &messages[0]), Some(messages[0]));

        if let Some(position) = messages[0].position() {
            assert!(f64::from(position.latitude).abs() <= 90.0 && f64::from(position.longitude).abs() <= 180.0);
            assert!(messages[0].to_location_parts().is_some());
            fixes += 1;
        }
    }
    assert!(fixes > 200, "{fixes}");
}

#[test]
fn another_carrier_sends_a_message_whole_or_not_at_all() {
    let mut crossed = 0;
    for message in random_messages(Carrier::Tsbk, 4) {
        for again in CARRIERS[1..].iter().filter_map(|&carrier| resent(carrier, &message)) {
            assert_eq!(again, message);
            crossed += 1;
        }
    }
    assert!(crossed > 200, "{crossed}");
}

#[test]
fn every_message_survives_json_and_prints_on_one_line() {
    let outbound = CARRIERS.into_iter().flat_map(|carrier| random_messages(carrier, 3));
    for message in outbound.chain(random_inbound_messages(3)).chain(words()) {
        let json = serde_json::to_value(message).unwrap();
        assert_eq!(serde_json::from_str::<Message>(&json.to_string()).unwrap(), message);
        // An event puts these beside the message's own fields.
        assert!(["type", "time", "frequency", "slot", "via"].iter().all(|key| json.get(key).is_none()), "{json}");
        let line = message.to_string();
        assert!(!line.is_empty() && !line.contains(char::is_control), "{line:?}");
    }
}

#[test]
fn any_octets_of_any_length_are_read_without_a_panic() {
    let mut rng = Pcg32::seed_from_u64(2);
    for _ in 0..20_000 {
        let (octets, length) = (noise::<120>(&mut rng), rng.random_range(0..=120));
        let pdu = MacPdu::new(&octets[..length % 40]);
        assert!(pdu.offset() < 8 && pdu.messages().count() <= length % 40);

        let mut header = noise(&mut rng);
        header[..2].copy_from_slice(&[[0x37, 0x35, 0x17][length % 3], 0xFD]);
        assert!(Message::from_multi_block(&header, &octets[..length]).is_some());

        let header = noise(&mut rng);
        assert_eq!(Message::from_header(&header).to_header(), Some(header));
    }
}

#[test]
fn the_manual_lists_every_message_with_its_carriers() {
    let mut found = BTreeMap::<String, BTreeSet<&str>>::new();
    for (carrier, label) in CARRIERS.into_iter().zip(["TSBK", "MBT", "LC", "MAC"]) {
        for message in random_messages(carrier, 12) {
            found.entry(name(&message)).or_default().insert(label);
        }
    }
    for message in random_inbound_messages(12) {
        found.entry(name(&message)).or_default().insert("inbound");
    }
    for (message, labels) in words().iter().zip([&["HDU"][..], &["LDU2", "ESS"], &["MAC"], &["MAC"]]) {
        found.entry(name(message)).or_default().extend(labels);
    }

    let manual = std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/messages.md")).unwrap();
    let table = manual.split("\n## ").find(|section| section.starts_with("Names")).unwrap();
    let mut listed = BTreeMap::new();
    for cells in table.lines().filter(|row| row.starts_with("| `")).map(|row| row.split('|').collect::<Vec<_>>()) {
        for name in cells[1].split(',') {
            listed.insert(name.trim().replace('`', ""), cells[2].split(',').map(str::trim).collect::<BTreeSet<_>>());
        }
    }
    assert_eq!(listed, found);
}
