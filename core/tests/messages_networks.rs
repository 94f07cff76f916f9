//! What real networks and radios say beyond voice calls: known octets against their one-line forms.

mod written;

use p25flow_core::messages::{Channel, Degrees, MacKind, MacPdu, Message};
use serde_json::json;
use written::{array, link_control, mac_pdu, octets, tsbk};

/// The one message of a MAC PDU's body.
#[track_caller]
fn mac(body: &str) -> Message {
    let messages = mac_pdu(&format!("9C {body}"));
    assert_eq!(messages.len(), 1, "{body}: {messages:?}");
    messages[0]
}

/// Checks a table whose rows are `octets | one-line form`.
#[track_caller]
fn assert_lines(read: impl Fn(&str) -> Message, table: &str) {
    for row in table.trim().lines() {
        let (hex, line) = row.split_once('|').unwrap();
        assert_eq!(read(hex).to_string(), line.trim(), "{hex}");
    }
}

/// Off the air, from SDRTrunk's samples, with the whole degrees replaced and the CRC made good.
const RELAYED_FIX: &str = "90 80 AAA411 2616210A 1B1C8014 BF8B 8C921A 16 B8A0";

#[test]
fn a_relayed_harris_position_is_read_and_written_as_sent() {
    let [fix] = mac_pdu(RELAYED_FIX)[..] else { panic!("{:?}", mac_pdu(RELAYED_FIX)) };
    let expected = json!({
        "name": "location", "latitude": 10.56625, "longitude": -20.011567, "stale": false, "utc_seconds": 49_035,
        "heading": 270, "course": 270.0, "knots": 40.2, "emergency": false, "quality": 1, "satellites": 6,
    });
    assert_eq!(json!(fix), expected);
    assert_eq!(serde_json::from_value::<Message>(expected).unwrap(), fix);
    assert_eq!(
        fix.to_string(),
        "talker at latitude 10.56625, longitude -20.01157 at 13:37:15 UTC, course 270.0, 40.2 knots"
    );
    assert_eq!(MacPdu::encode(MacKind::Active, 4, &[fix], 21).unwrap()[..], octets(RELAYED_FIX));

    let position = fix.position().unwrap();
    assert_eq!((position.latitude, position.longitude), (Degrees(10_566_250), Degrees(-20_011_567)));
    assert_eq!((position.utc_seconds, position.course), (Some(49_035), Some(270.0)));
    assert!((position.speed.unwrap() - 20.68).abs() < 0.01);

    let parts = fix.to_location_parts().unwrap().map(|part| part.to_link_control().unwrap());
    assert_eq!(parts, [array("2AA4 2616210A1B1C80"), array("2BA4 14BF8B8C921A16")]);
}

#[test]
fn a_harris_time_has_its_top_bit_in_the_last_octet_and_may_be_unknown() {
    let fix = |rest: &str| mac(&format!("AAA411 2616210A 1B1C8014 {rest}"));
    let seconds = |rest| fix(rest).position().unwrap().utc_seconds;

    assert_eq!(seconds("0001 8C921A 96"), Some(65_537));
    assert_eq!(seconds("0001 8C921A 16"), Some(1));
    assert_eq!([seconds("0000 8C921A 16"), seconds("FFFF 8C921A 96")], [None; 2]);
    assert!(fix("BF8B 8C921A 56").to_string().ends_with("emergency"));
}

#[test]
fn only_a_radio_that_knows_where_it_is_gives_a_position() {
    for lost in
        ["2616210A 1B1C8014 BF8B 8C921A 00", "2616210A 1B1C8014 BF8B 8C921A 30", "00000000 00000000 BF8B 000000 16"]
    {
        assert_eq!(mac(&format!("AAA411 {lost}")).position(), None, "{lost}");
    }
    assert_eq!(link_control("2AA4 2616210A1B1C80").position(), None);

    let motorola = link_control("06 90 01 400000 C00000").position().unwrap();
    assert_eq!((motorola.latitude, motorola.stale, motorola.speed), (Degrees(45_000_005), true, None));
}

#[test]
fn a_plain_location_still_travels_in_a_mac_pdu() {
    let location = Message::Location {
        latitude: Degrees(40_500_000),
        longitude: Degrees(-105_250_000),
        stale: false,
        utc_seconds: Some(70_000),
        heading: Some(90),
    };
    let sent = MacPdu::encode(MacKind::Active, 7, &[location], 21).unwrap();
    assert_eq!(MacPdu::new(&sent).messages().collect::<Vec<_>>(), [location]);
}

/// Off the air, from WindyCitySDR/p25lib and SDRTrunk's comments.
#[test]
fn a_motorola_control_channels_own_blocks_are_read_and_only_the_constant_one_is_a_fact() {
    let table = "
        05900000000000000000 | Motorola standing broadcast 0000000000000000
        899017C0000000000000 | scan marker, 475 ms after the last
        9500010000FFFF2C67C5 | unit 2910149 is paged for data, NSAPI 1
        1400014360FFFF2C67C5 | data grant of channel 4-864 to unit 2910149
        16000040FFFFFFFF0001 | data channel none, access on request
        1690C23F3060FFFF0000 | Phase 2 data channels: 3-96
        1690423FFFFFFFFF0000 | Phase 2 data channels: none";
    assert_lines(tsbk, table);

    assert!(tsbk("05900000000000000000").is_site_fact());
    assert!(!tsbk("899017C0000000000000").is_site_fact());
    assert_eq!(tsbk("899017C0000000000000").to_tsbk(), Some(array("099017C0000000000000")));
}

#[test]
fn every_data_grant_and_page_is_a_data_call() {
    let parts = |message: Message| message.data_call().map(|call| (call.channel, call.target, call.nsapi));
    let channel = Some(Channel::new(4, 864));
    let obsolete =
        Message::from_multi_block(&array("37FD00 000001 82 10 0000"), &octets("BEE003A7000001 2C67C5 4360 FFFF"));

    for page in [tsbk("9500010000FFFF2C67C5"), mac("55 01 FFFF 2C67C5")] {
        assert_eq!(parts(page), Some((None, 2_910_149, Some(1))));
    }
    for grant in [tsbk("1400014360FFFF2C67C5"), mac("54 01 4360 FFFF 2C67C5")] {
        assert_eq!(parts(grant), Some((channel, 2_910_149, Some(1))));
    }
    for grant in [obsolete.unwrap(), mac("A0A409 00 4360 2C67C5")] {
        assert_eq!(parts(grant), Some((channel, 2_910_149, None)));
    }
    assert_eq!(parts(tsbk("140001FFFFFFFF2C67C5")), None);
    assert_eq!(parts(tsbk("0000 04 1005 0065 001B59")), None);
}

/// Off the air, from szechyjs/dsd: a call on talkgroup 0x607.
#[test]
fn motorola_link_control_04_deletes_no_patch() {
    for word in ["04 90 0F FF FF FF FF 60 70", "04 90 71 FF FF FF FF FF FF"] {
        assert!(matches!(link_control(word), Message::Unknown { opcode: 4, .. }), "{word}");
    }
}

/// Off the air, as quoted in SDRTrunk, DSD-FME, GopherTrunk, gop25 and TrunkDeck.
#[test]
fn a_uhf_control_channel_and_a_harris_tdma_one_are_read() {
    let blocks = "
        3A000031700229368270 | this is RFSS 2 site 41 of system 170, control channel 3-1666
        BB0000BEE00170368270 | network BEE00, system 170, control channel 3-1666
        B400358C8032055D4A80 | band 3 from 450 MHz in steps of 6.25 kHz, FDMA, uplink +5 MHz
        020054C9233B54C9233B | calls in progress: talkgroup 9019 on channel 5-1225
        8B90B25B1738E18036A2 | call sign \"WPWB991\" on channel 3-1698
        09900DC0000000000000 | scan marker, 275 ms after the last
        009013F113EF13EF13EF | patch 5105 holds talkgroups: 5103
        019013F113F113F113F1 | patch 5105 is deleted
        3C00003170022C328270 | neighbour RFSS 2 site 44 of system 170, control channel 3-642
        160000C03226FFFF0001 | data channel 3-550, autonomous access, access on request
        300000046A34AF568C62 | sync 2026-05-15 10:52:23.775 UTC, not valid
        1400013226FFFF0179A6 | data grant of channel 3-550 to unit 96678
        1500010000FFFF0179A6 | unit 96678 is paged for data, NSAPI 1
        2A000000088BE4FFFFFD | unit 560100 is asked for its talkgroup
        2B0000233B0229088B83 | move of unit 560003, talkgroup 9019, to RFSS 2 site 41 accepted
        2C000170081846081846 | registration of unit 530502 of system 170 as unit 530502 accepted
        2F0000BEE001700829E4 | unit 535012 of BEE00:170 has deregistered
        210080400019B50A0294 | service 00 queued for unit 656020: no channel free
        270080770019B509FDFC | service 00 denied to unit 654844: push-to-talk refused
        2D0000000825F0FFFFFE | unit 534000 is told to register";
    assert_lines(tsbk, blocks);

    let messages = "
        7B1A91F142D782B870001A 08078888888888 | network 91F14, system 2D7, NAC 01A, control channel 8-696
        7A1A32D71A1A82B870 080988888888888888 | this is RFSS 26 site 26 of system 2D7, control channel 8-696
        7C1732D71717824C70 080988888888888888 | neighbour RFSS 23 site 23 of system 2D7, control channel 8-588
        7D0322D0640A251584 080988888888888888 | band 0 from 851.0125 MHz in steps of 12.5 kHz, FDMA, uplink -45 MHz
        73833840640A251584 080988888888888888 | band 8 from 851.0125 MHz in steps of 12.5 kHz, TDMA with 2 slots, uplink -45 MHz
        B0A40D78FB07000184F382F384 0805888888 | patch 64263 holds talkgroups: 62338, 62340
        78000C2C000C2C0001 080988888888888888 | services 0C2C00 available of 0C2C00 supported
        A0A409AC0312014871                    | data grant of channel 0-786 to unit 84081
        ACA40C000312014871980418              | data grant of channel 0-786 to unit 84081, from unit 9962520
        A8A411464C2D4443432D30325F53745065    | talker alias \"FL-DCC-02_StPe\"
        8B900FFF3070FF409CFF409CFF409C        | Phase 2 data channels: 3-112, 4-156
        8690071F304139                        | unknown MAC message, opcode 86 of manufacturer 90: 8690071F304139";
    assert_lines(mac, messages);
}

/// Off the air, from the same sources.
#[test]
fn a_vhf_sites_multi_block_broadcasts_are_read() {
    let read = |hex: &str| {
        let sent = octets(hex);
        let (header, data) = sent.split_first_chunk().unwrap();
        Message::from_multi_block(header, data).unwrap()
    };
    let table = "
        37FD00000855813B0000 BEE0004A0356EE70 | network BEE00, system 855, control channel 4-2563
        37FD00003855813A0000 01044A0356EE7000 | this is RFSS 1 site 4 of system 855, control channel 4-2563
        37FD00003855813C0107 4A094E1A70BEE000 | neighbour RFSS 1 site 7 of system 855, control channel 4-2569";
    assert_lines(read, table);
}

/// Off the air, from the same sources: the PDUs of unscrambled FACCH bursts.
#[test]
fn the_end_of_a_phase_2_call_is_read() {
    let table = "
        5C016300000000000000000000FFFFFF0D53 | end of push-to-talk on talkgroup 3411, unit 16777215, NAC 163
        5C016100000000000000000000FFFFFF7D65 | end of push-to-talk on talkgroup 32101, unit 16777215, NAC 161";
    assert_lines(|hex| mac_pdu(hex)[0], table);
}

#[test]
fn the_rarer_trunking_blocks_have_their_fields_in_place() {
    let table = "
        0490 0200 00FDE9 000007 | regroup for unit 7, argument 65001
        0E90 0000000000000000   | the control channel is about to shut down
        0A00 5550123456 000007  | unit 7 is asked to answer telephone \"5550123456\"
        1200 1005 0065 1006 0066 | data calls in progress: talkgroup 101 on channel 1-5, talkgroup 102 on channel 1-6
        1300 04 00 1005 2006 0065 | data calls in progress: talkgroup 101 on channel 1-5 (priority 4)
        1A00 0000 000007 000009 | unit 9 asks for the status of unit 7
        1D00 0002 000009 000007 | unit 9 monitors unit 7
        2E00 00 BEE003A7 000007 | unit 7 of BEE00:3A7 is told to authenticate
        3100 0000000000000000   | authentication demand
        3200 0000000000000000   | authentication response
        3600 01 BEE003A7 000007 | roaming operation 01 on system BEE00:3A7 for unit 7";
    let read_and_write = |hex: &str| {
        assert_eq!(tsbk(hex).to_tsbk(), Some(array(hex)));
        tsbk(hex)
    };
    assert_lines(read_and_write, table);
}

#[test]
fn the_rarer_multi_block_messages_have_their_fields_in_place() {
    let read = |hex: &str| {
        let sent = octets(&format!("37FD00 000007 81 {hex}"));
        let (header, data) = sent.split_first_chunk().unwrap();
        Message::from_multi_block(header, data).unwrap()
    };
    let table = "
        05 0400 00 BEE003A7 000009   | unit 7 is asked to answer unit 9, priority 4
        18 BEE003A7 000009 1234 00   | status 1234 from unit 9 to unit 7
        1A BEE003A7 000009 000000    | unit 9 asks for the status of unit 7
        1C BEE003A7 000009 1234 00   | short message 1234 from unit 9 to unit 7
        1F BEE003A7 000009 000000    | call alert from unit 9 to unit 7
        2A BEE003A7 000009 000000    | unit 7 is asked for its talkgroup
        36 81 BEE003A7 00000000 00   | roaming addresses of unit 7: BEE00:3A7
        37 81 BEE003A7 91F142D7 00   | roaming addresses of unit 7: BEE00:3A7, 91F14:2D7";
    assert_lines(read, table);
}

#[test]
fn the_rarer_link_control_words_have_their_fields_in_place() {
    let table = "
        60 0001 0C2C00 0C2C01   | services 0C2C00 available of 0C2C01 supported
        45 04 00 000007 000009  | unit 7 is asked to answer unit 9, priority 4
        47 5550123456 000007    | unit 7 is asked to answer telephone \"5550123456\"
        50 0000 000007 000009   | unit 7 is asked for its talkgroup
        51 BEE003A7 000007 00   | unit 7 is told to register
        53 0000 000007 000009   | unit 9 asks for the status of unit 7
        54 1234 000007 000009   | status 1234 from unit 9 to unit 7
        55 1234 000007 000009   | short message 1234 from unit 9 to unit 7
        56 0000 000007 000009   | call alert from unit 9 to unit 7
        57 007F 000009 000007   | inhibit for unit 7, argument 9
        5A 1234 000007 000009   | status 1234 from unit 9 to unit 7
        5B 1234 000007 000009   | short message 1234 from unit 9 to unit 7
        5C 007F 000009 000007   | inhibit for unit 7, argument 9
        65 0000 84 0005 000007  | unit 7 is to use AES-256, key 5
        0A A4 00 000009 000007  | unit 7 is probably sent back to the control channel
        2A 00 40 030403040304   | conventional fallback, channel IDs 3, 4, networked
        6A 00 80 030303030303   | conventional fallback, channel IDs 3
        02 90 00000000000000    | failsoft: the repeater is working alone";
    assert_lines(link_control, table);
}

#[test]
fn the_rarer_mac_messages_have_their_fields_in_place() {
    let table = "
        C8 0C 04 1005 2006 0064 000007 | grant of channel 1-5 to unit 7 on the telephone, priority 4
        C9 0C 04 1005 2006 0064 000007 | grant of channel 1-5 to unit 7 on the telephone, priority 4, in progress
        30 000007 A3                   | unit 7 is received at level 10, error rate 3
        11 01 0065 0066                | paging talkgroups: 101, 102
        12 81 000007 000009            | paging units: 7, 9
        41 04 0065 000009              | unit 9 asks to call talkgroup 101, priority 4
        45 04 000007 000009            | unit 7 is asked to answer unit 9, priority 4
        C5 04 000007 BEE003A7 000009   | unit 7 is asked to answer unit 9, priority 4
        4A 5550123456 000007           | unit 7 is asked to answer telephone \"5550123456\"
        4C 0A 1E 82 000007 000009      | unit 9 monitors unit 7, silently
        5A 000007 000009               | unit 9 asks for the status of unit 7
        5F 000007 000009               | call alert from unit 9 to unit 7
        6A 000007 000009               | unit 7 is asked for its talkgroup
        6D 000007 000009               | unit 7 is told to register
        DA 000007 BEE003A7 000009      | unit 9 asks for the status of unit 7
        DF 000007 BEE003A7 000009      | call alert from unit 9 to unit 7
        EA 000007 BEE003A7 000009      | unit 7 is asked for its talkgroup
        D8 0E 1234 000007 BEE003A7 000009 | status 1234 from unit 9 to unit 7
        DC 0E 1234 000007 BEE003A7 000009 | short message 1234 from unit 9 to unit 7
        E4 11 007F 000009 000007 BEE003A7 000009 | inhibit for unit 7, argument 9
        76 0A 01 BEE003A7 000007       | roaming operation 01 on system BEE00:3A7 for unit 7
        77 0D 81 000007 BEE003A7 000007 | roaming addresses of unit 7: BEE00:3A7
        82 90 11 09 000001 000002 09 000003 000004 | units present: 1, 2, 3, 4
        8F 90 0F 80 09 000001 000002 09 000003 | units present: 1, 2, 3
        84 90 0B 0201 00FDE9 000007    | end of regroup for unit 7, argument 65001
        BF 90 03                       | Motorola marker BF
        87 90 03                       | Motorola marker 87";
    assert_lines(mac, table);
    assert_eq!(mac("82 90 07 09 000001").voice_user(), None);
}

#[test]
fn a_radios_blocks_have_their_fields_in_place() {
    let table = "
        0000 04 0000 0065 000009 | unit 9 asks to call talkgroup 101, priority 4
        0400 04 00 000007 000009 | unit 9 asks to call unit 7, priority 4
        0500 04 20 000007 000009 | unit 9 answers a call from unit 7: proceed
        0900 04 000000 05 000009 | unit 9 asks to call telephone entry 5, priority 4
        0A00 04 21 000000 000009 | unit 9 answers a call: deny
        1000 04 00 000007 000009 | unit 9 asks to send data to unit 7
        1100 04 0000 0065 000009 | unit 9 asks to send data to talkgroup 101
        1200 01 FFFF 0000 000009 | unit 9 asks for a data channel, NSAPI 1
        1300 01 22 FFFF 00 000009 | unit 9 answers a data page: wait
        1400 01 FFFF 8000 000009 | unit 9 reconnects for data, with some waiting
        1800 1234 000007 000009  | status 1234 from unit 9 to unit 7
        1900 1234 000007 000009  | unit 9 answers unit 7 with status 1234
        1A00 0000 000007 000009  | unit 9 asks for the status of unit 7
        1C00 1234 000007 000009  | short message 1234 from unit 9 to unit 7
        1D00 0002 000007 000009  | unit 9 monitors unit 7
        1F00 0000 000007 000009  | call alert from unit 9 to unit 7
        2000 9F 00 000007 000009 | acknowledgement of service 1F to unit 7, from unit 9
        2300 84 10 000007 000009 | unit 9 cancels service 04, reason 10
        2400 00FF 000007 000009  | unit 9 answers inhibit, argument 7
        2700 000000 0065 000009  | emergency alarm from unit 9 on talkgroup 101
        2700 810500 0065 000009  | emergency alarm from unit 9 on talkgroup 101, man down, code 5
        2800 0003A7 0065 000009  | unit 9 asks to join talkgroup 101 of system 3A7
        2900 00 0064 0065 000009 | unit 9 has joined talkgroup 101
        2B00 00 BEE003A7 000009  | unit 9 of BEE00:3A7 asks to deregister
        2C00 80 BEE003A7 000009  | unit 9 of BEE00:3A7 asks to register, emergency
        2D00 00 00 05 0065 000009 | unit 9, talkgroup 101, asks to move to this site
        3200 03 00000000 000009  | unit 9 asks for band plans: band 3
        3600 0000 000007 000009  | unit 9 asks for the roaming addresses of unit 7
        3700 81 BEE003A7 000009  | unit 9 may roam in system BEE00:3A7
        3800 0000000000 000009   | authentication or protection message 38 from unit 9
        0090 04 0000 FDE9 000009 | unit 9 asks to call supergroup 65001, priority 4
        0190 0280 00FDE9 000009  | unit 9 answers regroup, argument 65001";
    let read_and_write = |hex: &str| {
        let message = Message::from_inbound_tsbk(&array(hex));
        assert_eq!(message.to_inbound_tsbk(), Some(array(hex)));
        message
    };
    assert_lines(read_and_write, table);
}
