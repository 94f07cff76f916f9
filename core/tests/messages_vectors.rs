//! Known octets against their known meanings.

mod written;

use p25flow_core::messages::{
    AliasAssembler, BandPlan, Carrier, Channel, Encryption, GroupChannel, MacKind, MacPdu, Message, ServiceOptions,
    VoiceUser,
};
use p25flow_core::stream::{Identity, Text};
use serde_json::{Value, json};
use written::{array, link_control, mac_pdu, octets, tsbk};

#[track_caller]
fn assert_fields(message: Message, expected: Value) {
    let json = serde_json::to_value(message).unwrap();
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&json[key], value, "{key} of {json}");
    }
}

/// Off the air, from blantonl/p25-survey.
#[test]
fn site_broadcasts_read_and_write_as_sent() {
    for (hex, line) in [
        ("3d000322d0320a2510a2", "band 0 from 851.00625 MHz in steps of 6.25 kHz, FDMA, uplink -45 MHz"),
        ("3400a59ba42801cc4bf0", "band 10 from 150.83 MHz in steps of 5 kHz, FDMA, uplink +8.845 MHz"),
        ("3300233840640a251584", "band 2 from 851.0125 MHz in steps of 12.5 kHz, TDMA with 2 slots, uplink -45 MHz"),
        ("330011cb003209157562", "band 1 from 762.00625 MHz in steps of 6.25 kHz, FDMA, uplink +30 MHz"),
        ("3a0000344a0102047570", "this is RFSS 1 site 2 of system 44A, control channel 0-1141"),
        ("3b0000bee0044a047570", "network BEE00, system 44A, control channel 0-1141"),
        ("3c0000344a0501170470", "neighbour RFSS 5 site 1 of system 44A, control channel 1-1796"),
        ("39000102054504012904", "secondary control channels of RFSS 1 site 2: 0-1349, 0-297"),
        ("3900014005a10405a104", "secondary control channels of RFSS 1 site 64: 0-1441"),
    ] {
        let message = tsbk(hex);
        assert_eq!(message.to_string(), line);
        assert!(message.is_site_fact());
        // The third bit of an RFSS status's flags is reserved, and this site sets it.
        assert_eq!(message.to_tsbk(), Some(array(&hex.replace("3a000034", "3a000014"))));
    }
}

/// Off the air, from blantonl/p25-survey.
#[test]
fn a_multi_block_message_is_read_only_if_it_is_clear_outbound_trunking() {
    let (header, data) = (array("37fd00003911813c0128"), octets("a000a6e970dee000"));
    let message = Message::from_multi_block(&header, &data).unwrap();
    assert_fields(message, json!({"name": "adjacent_site", "system": 0x911, "rfss": 1, "site": 40, "channel": 0xA000}));
    assert_eq!(message.to_multi_block(), Some((header, octets("a000a6e900000000"))));

    let with = |start: &str| Message::from_multi_block(&array(&format!("{start}00003911813c0128")), &data);
    assert_fields(with("37ff").unwrap(), json!({"name": "unknown", "protected": true}));
    assert_fields(with("17fd").unwrap(), json!({"name": "unknown", "opcode": 0x3C}));
    assert_fields(with("35fd").unwrap(), json!({"name": "unknown", "opcode": 0x20}));
    assert_eq!((with("35c0"), with("36fd")), (None, None));
    assert_fields(Message::from_multi_block(&header, &data[..3]).unwrap(), json!({"name": "unknown"}));
}

/// Off the air, from MattCheramie/GopherTrunk.
#[test]
fn phase_2_pdus_read_and_write_as_sent() {
    let user = Message::GroupVoiceUser { options: ServiceOptions(4), talkgroup: 0x561E, source: 0x0D06DD };
    let start = Message::PushToTalk { encryption: Encryption::CLEAR, source: 0x0D06DD, talkgroup: 0x561E };
    for (hex, kind, offset, messages) in [
        ("7C0000000000000000000000000000000000", MacKind::Idle, 7, vec![]),
        ("240000000000000000008000000D06DD561E", MacKind::PushToTalk, 1, vec![start]),
        ("9C0104561E0D06DD7C0031FC012A14807000", MacKind::Active, 7, vec![user, tsbk("3c000031FC012A148070")]),
    ] {
        let sent = octets(hex);
        let pdu = MacPdu::new(&sent);
        assert_eq!((pdu.kind(), pdu.offset(), mac_pdu(hex)), (kind, offset, messages.clone()));
        assert_eq!(MacPdu::encode(kind, offset, &messages, 18).unwrap()[..], sent);
    }
    assert_eq!(MacPdu::encode(MacKind::Active, 7, &[user; 3], 21), None);
    assert_eq!(MacPdu::encode(MacKind::PushToTalk, 0, &[user], 18), None);
    assert_eq!(MacPdu::encode(MacKind::Active, 0, &[start], 21), None);

    let [user, call_sign] = mac_pdu("9C809000CBAB262590859009B26A6F38E1C0")[..] else { panic!() };
    assert_fields(user, json!({"name": "group_voice_user", "talkgroup": 0xCBAB, "source": 0x262590}));
    assert_fields(call_sign, json!({"name": "call_sign", "text": "WQTZ992"}));
    let patch = mac_pdu("9C 81900b0c8200c900c900c9")[0];
    assert_fields(patch, json!({"name": "patch", "active": true, "supergroup": 3202, "members": [201]}));
}

#[test]
fn the_walk_through_a_pdu_steps_over_what_it_can_size_and_stops_at_the_rest() {
    const USER: &str = "01 04 0065 001B59";
    let names = |hex: String| -> Vec<Value> { mac_pdu(&hex).iter().map(|it| json!(it)["name"].clone()).collect() };
    for sized in ["11 01 0001 0002", "12 00 000001", "30 00000000", "B5 D8 04 00", "88 00 000000", "10 03 00"] {
        assert_eq!(names(format!("9C {sized} {USER}"))[1..], ["group_voice_user"], "{sized}");
    }
    for hopeless in ["3F", "81 90 00", "81 90 3F"] {
        assert_eq!(names(format!("9C {hopeless} {USER}")), ["unknown"], "{hopeless}");
    }
    assert_eq!(names(format!("9C 08 03 00 {USER} 00 {USER}")), ["group_voice_user"]);
    assert!(mac_pdu(&format!("BC {USER}")).is_empty(), "a reserved kind of PDU");
}

#[test]
fn the_manufacturer_and_the_protected_bit_come_before_the_opcode() {
    assert_fields(tsbk("80 01 04 1005 0065 001B59"), json!({"name": "group_voice_grant", "source": 7001}));
    assert_fields(tsbk("80 90 FDE9 0065 0066 FDE9"), json!({"name": "patch", "members": [101, 102]}));
    assert_eq!(tsbk("01 90 2A95 2A95 2A95 2A95").to_string(), "patch 10901 is deleted");
    assert_fields(tsbk("02 90 04 1005 FDE9 001B59"), json!({"name": "group_voice_grant", "supergroup": true}));
    assert_fields(tsbk("30 A4 63 FDE9 0000 80 0065"), json!({"name": "patch", "sequence": 3, "members": [101]}));
    assert_fields(tsbk("80 D8 04 1005 0065 001B59"), json!({"name": "unknown", "manufacturer": 0xD8}));
    assert_fields(link_control("80 00 04 00 0065 001B59"), json!({"name": "unknown", "protected": true}));
    let sent = octets("40 00 04 1005 0065 001B59");
    let octets = sent.into_iter().collect();
    assert_eq!(
        tsbk("C0 00 04 1005 0065 001B59"),
        Message::Unknown { carrier: Carrier::Tsbk, manufacturer: 0, opcode: 0, protected: true, octets }
    );
}

#[test]
fn explicit_forms_give_the_downlink_as_the_channel() {
    let multi_block = |header, data| Message::from_multi_block(&array(header), &octets(data)).unwrap();
    for message in [
        multi_block("37FD00 001B59 81 00 0400", "0000 1005 2006 0065"),
        multi_block("37FD90 001B59 81 02 0400", "1005 2006 FDE9 0000"),
        multi_block("37FD00 001B59 82 04 04BE", "BEE003A7001B59 001B5A 1005 2006 E003A7001B5A"),
        link_control("68 00 2006 01 07 1005 70"),
        link_control("67 00 1005 01 07 2006 70"),
        mac_pdu("1C C0 04 1005 2006 0065 001B59")[0],
    ] {
        assert_fields(message, json!({"channel": 0x1005, "uplink": 0x2006}));
    }
}

#[test]
fn encoding_picks_the_form_that_fits() {
    let call = GroupChannel { options: None, channel: Channel(0x1005), uplink: None, talkgroup: 101 };
    let update = |call| Message::GroupVoiceUpdate { calls: [call].into_iter().collect(), supergroup: false };
    assert_eq!(update(call).to_tsbk(), Some(array("02 00 1005 0065 1005 0065")));
    let explicit = GroupChannel { options: Some(ServiceOptions(4)), uplink: Some(Channel(0x2006)), ..call };
    assert_eq!(update(explicit).to_tsbk(), Some(array("03 00 04 00 1005 2006 0065")));
    assert_eq!(update(GroupChannel { options: None, ..explicit }).to_tsbk(), None);
    assert_eq!(Message::CallTermination { unit: 1 << 24 }.to_link_control(), None);

    let plan = BandPlan { band: 2, base: 851_012_500, spacing: 12_500, slots: 2 };
    assert_eq!(plan.announcement(-45_000_000).to_tsbk(), Some(array("3300233840640a251584")));
    assert_eq!(plan.channel(851_037_500, 1), Some(Channel::new(2, 5)));
    assert_eq!(plan.locate(Channel::new(2, 5)), Some((851_037_500, Some(1))));
    assert_eq!([plan.channel(851_037_501, 0), plan.channel(851_037_500, 2), plan.channel(950_012_500, 0)], [None; 3]);
}

#[test]
fn encryption_has_its_own_order_in_each_word() {
    let encryption = Encryption { algorithm: 0x84, key: 0x1234, indicator: array("010203040506070809") };
    let (ldu2, ess) = (array("010203040506070809 84 1234"), array("84 1234 010203040506070809"));
    assert_eq!((Encryption::from_ldu2(&ldu2), Encryption::from_ess(&ess)), (encryption, encryption));
    assert_eq!((encryption.to_ldu2(), encryption.to_ess()), (ldu2, ess));
    let header = Message::from_header(&array("010203040506070809 90 84 1234 0065"));
    assert_eq!(header, Message::Header { encryption, manufacturer: 0x90, talkgroup: 101 });
    assert_eq!(header.encryption(), Some(encryption));
    assert_eq!(header.to_string(), "header for talkgroup 101, encrypted with AES-256, key 4660");
    assert!(!Encryption { algorithm: 0, ..Encryption::CLEAR }.is_clear());
}

#[test]
fn only_voice_users_describe_the_audio_at_hand() {
    // The link control of the standard's 1011 Hz test pattern.
    let user = |hex: &str| {
        let VoiceUser { target, unit_to_unit, source, options, .. } = link_control(hex).voice_user().unwrap();
        (target, unit_to_unit, source, options)
    };
    let options = Some(ServiceOptions(0));
    assert_eq!(user("000000000001000001"), (1, false, Some(1), options));
    for nobody in ["000000", "FFFFFC", "FFFFFF"] {
        assert_eq!(user(&format!("000000000001{nobody}")), (1, false, None, options));
    }
    assert_eq!(user("03 00 00 000001 000001"), (1, true, Some(1), options));
    assert_eq!(link_control("42 1005 0065 1006 0066").voice_user(), None);

    assert!(link_control("4F 0000000000 FFFFFD").releases_channel());
    assert!(mac_pdu("5C 03A1 00000000000000000000 FFFFFF 0065")[0].releases_channel());
    assert!(mac_pdu("9C 31 80 001B59 03A1")[0].releases_channel());
    assert!(!mac_pdu("9C 31 C0 001B59 03A1")[0].releases_channel());
    assert!(!link_control("0F 90 00000000 001B59").releases_channel());

    let identity = Identity { wacn: 0xBEE00, system: 0x3A7, nac: 0x3A1 };
    assert_eq!(mac_pdu("7C 7B 00 BEE003A7 1005 70 03A1")[0].identity(), Some(identity));
    assert_eq!(tsbk("3B 00 00 BEE003A7 1005 70").identity(), None);
}

#[test]
fn positions_and_clocks_come_in_ordinary_units() {
    assert_fields(link_control("06 90 00 400000 C00000"), json!({"latitude": 45.000005, "longitude": -89.999989}));
    let harris = mac_pdu("9C AA A4 11 1388 1E 28 0000 8F 69 0001 840003 96")[0];
    assert_fields(harris, json!({"latitude": 40.508333, "longitude": -105.25, "utc_seconds": 65_537, "heading": 90}));
    let sync = tsbk("30 00 0000 6A 35 92 13 C0C8");
    assert_eq!(sync.to_string(), "sync 2026-12-18 02:30:01.500 UTC");
    assert_fields(sync, json!({"zone_valid": true, "utc_offset": -300}));
    assert!(!sync.is_site_fact());
}

fn aliases(messages: impl IntoIterator<Item = Message>) -> Vec<String> {
    let mut assembler = AliasAssembler::default();
    messages.into_iter().filter_map(|message| assembler.push(&message)).map(String::from).collect()
}

#[test]
fn alias_parts_join_with_their_spaces_and_never_across_talkers() {
    let parts = |alias| -> Vec<Message> {
        AliasAssembler::split(alias).map(|part| Message::from_link_control(&part.to_link_control().unwrap())).collect()
    };
    let talker = |source| Message::GroupVoiceUser { options: ServiceOptions(0), talkgroup: 101, source };
    let (engine, medic) = (parts("ENGINE 12"), parts("MEDIC 4 NORTH SIDE"));
    assert_eq!(engine[0].to_link_control(), Some(*b"\x32\xA4ENGINE "));

    assert_eq!(aliases([engine[0], talker(1), engine[1]]), ["ENGINE 12"]);
    assert_eq!(aliases(medic.clone()), ["MEDIC 4 NORTH", "MEDIC 4 NORTH SIDE"]);
    assert_eq!(aliases([medic[0], medic[2], medic[1]]), ["MEDIC 4 NORTH SIDE"]);
    assert_eq!(aliases(medic.iter().chain(&engine).copied()).last().unwrap(), "ENGINE 12");
    assert_eq!(aliases([parts("CAR 1")[0]; 2]), ["CAR 1"]);
    assert!(aliases([talker(1), engine[0], talker(2), medic[1]]).is_empty());
    assert!(aliases(parts("")).is_empty());

    assert_eq!(aliases(mac_pdu("9C A8 A4 0A 43 41 52 1B FF 31 20")), ["CAR ?1"]);
    let whole = MacPdu::encode(MacKind::Active, 7, &[Message::Alias { text: Text::new("CAR 1") }], 18).unwrap();
    assert_eq!(whole[..10], *b"\x9C\xA8\xA4\x08CAR 1\0");
}
