//! Following sites that are built to go wrong as real ones do.

use p25flow::core::{
    dsp::Modulator,
    messages::{BandPlan, GroupChannel, Message, ServiceOptions},
    stream::*,
    transmit::{dibits, signal},
};
use serde_json::json;

use crate::{harness::*, site::*};

#[test]
fn talkers_a_b_a_b_with_a_terminator_lost_are_four_transmissions_in_trunk_recorders_format() {
    let (desk, mut site) = (Desk::new(), Site::new(5.0));
    site.say(0.5, grant(1, None, 101, 1));
    let talks =
        [(0.0, 1), (0.8, 2), (1.8, 1), (2.8, 2)].map(|(delay, source)| (delay, None, talk(None, 101, source, 36)));
    site.key(1, 0.3, &talks, |event| event.time > at(0.9) || event.heard != Heard::Boundary(Boundary::End));
    desk.write(
        "talkgroups.csv",
        "Decimal,Hex,Alpha Tag,Mode,Description,Tag,Category\n101,65,Fire 1,D,Dispatch,Fire Dispatch,County\n",
    );
    desk.write("units.csv", "2,Engine 2\n");
    let run = site.follow(&desk, "--talkgroups talkgroups.csv --units units.csv --system ../county");
    assert_eq!(run.calls(), [(101, vec![1, 2], false, 144)]);

    let call = &run.events("call")[0];
    let (record, path) = (desk.json(&call["record"]), call["audio"].as_str().unwrap());
    let path = path.replace(std::path::MAIN_SEPARATOR, "/");
    assert_eq!(call["talkgroup_tag"], "Fire 1");
    assert!(
        path.starts_with("calls/___county/20")
            && path.ends_with(&format!("/101-{}_851987500-call_1.wav", record["start_time"])),
        "{path}"
    );
    let overs = record["srcList"].as_array().unwrap().iter().map(|over| json!([over["src"], over["pos"], over["tag"]]));
    assert_eq!(
        json!(overs.collect::<Vec<_>>()),
        json!([[1, 0.0, ""], [2, 0.72, "Engine 2"], [1, 1.44, ""], [2, 2.16, "Engine 2"]])
    );
    let fields = [
        "freq",
        "talkgroup_description",
        "talkgroup_group_tag",
        "talkgroup_group",
        "audio_type",
        "call_length",
        "encrypted",
    ];
    assert_eq!(
        json!(fields.map(|field| &record[field])),
        json!([851_987_500, "Dispatch", "Fire Dispatch", "County", "digital", 3, 0])
    );
}

#[test]
fn a_talkgroup_that_returns_in_the_other_slot_is_two_whole_recordings() {
    let (desk, mut site) = (Desk::new(), Site::new(4.0));
    site.say(0.4, grant(2, Some(0), 101, 1));
    site.say(1.5, grant(2, Some(1), 101, 2));
    site.key(2, 0.3, &[(0.0, Some(0), talk(Some(0), 101, 1, 36)), (1.2, Some(1), talk(Some(1), 101, 2, 54))], |_| true);
    assert_eq!(site.follow(&desk, "").calls(), [(101, vec![1], false, 36), (101, vec![2], false, 54)]);
    assert_eq!(desk.files("calls", if cfg!(feature = "ambe") { "wav" } else { "amb" }).len(), 2);
}

#[test]
fn with_only_an_update_the_voice_channel_names_the_talker_and_a_reply_in_hang_time_is_kept() {
    for slot in [None, Some(1)] {
        let mut site = Site::new(9.5);
        let call = GroupChannel { options: None, channel: channel(1, slot), uplink: None, talkgroup: 101 };
        site.say(0.9, Message::GroupVoiceUpdate { calls: [call].into_iter().collect(), supergroup: false });
        site.key(
            1,
            0.2,
            &[(0.0, 1), (3.4, 2), (6.8, 1)].map(|(delay, source)| (delay, slot, talk(slot, 101, source, 54))),
            |_| true,
        );
        assert_eq!(site.calls(), [(101, vec![1, 2], false, 162)]);
    }
}

#[test]
fn the_voice_channel_is_believed_over_the_grant_which_only_fills_its_gaps() {
    let mut site = Site::new(2.5);
    for (carrier, slot, source) in [(1, None, 7), (2, Some(0), 8), (3, None, 0)] {
        site.say(0.3, grant(carrier, slot, if source == 0 { 203 } else { 999 }, 99));
        site.key(
            carrier,
            0.2 + 0.2 * f64::from(carrier),
            &[(0.0, slot, talk(slot, 200 + carrier, source, 36))],
            |_| true,
        );
    }
    assert_eq!(site.calls(), [(201, vec![7], false, 36), (202, vec![8], false, 36), (203, vec![99], false, 36)]);
}

#[test]
fn a_patch_of_an_allowed_talkgroup_is_recorded_whenever_and_however_it_is_announced() {
    let patch = |members: &[u16], harris: bool| Message::Patch {
        supergroup: 65_001,
        active: true,
        members: members.iter().copied().collect(),
        units: List::new(),
        one_way: false,
        sequence: harris.then_some(1),
        key: harris.then_some(0),
        algorithm: harris.then_some(0x80),
    };
    for (announced, patches) in [0.1, 1.9].into_iter().flat_map(|time| {
        [(time, vec![patch(&[101, 102], false)]), (time, vec![patch(&[101], true), patch(&[102], true)])]
    }) {
        let (desk, mut site) = (Desk::new(), Site::new(3.0));
        patches.into_iter().for_each(|patch| site.say(announced, patch));
        site.call(1, 0.3, None, talk(None, 65_001, 5, 108));
        site.call(2, 0.3, None, talk(None, 300, 6, 108));
        let run = site.follow(&desk, "--allow 101");
        assert_eq!(run.calls(), [(65_001, vec![5], false, 108)]);
        assert_eq!(desk.json(&run.events("call")[0]["record"])["patched_talkgroups"], json!([65_001, 101, 102]));
        assert_eq!(
            desk.files("calls", "wav").iter().map(|file| desk.audio(file).len()).collect::<Vec<_>>(),
            [108 * 160]
        );
        assert_eq!(
            desk.run(&format!("trunk site.cf32 {TUNED} --json --deny 101,102")).calls(),
            [(300, vec![6], false, 108)]
        );
    }
}

#[test]
fn encrypted_and_clear_in_turn_leave_exactly_the_clear_audio() {
    for pattern in [[true, false, true], [false, true, false]] {
        let (desk, mut site) = (Desk::new(), Site::new(4.0));
        let turn = |index: usize| {
            let mut talk = talk(None, 101, 1, 18 * (index + 1));
            talk.encrypted = pattern[index];
            (index as f64, None, talk)
        };
        site.say(0.3, grant(1, None, 101, 1));
        site.key(1, 0.2, &[0, 1, 2].map(turn), |_| true);
        assert_eq!(
            site.follow(&desk, "").calls(),
            [0, 1, 2].map(|index| (101, vec![1], pattern[index], 18 * (index as u64 + 1)))
        );
        let lengths: Vec<usize> = desk.files("calls", "wav").iter().map(|file| desk.audio(file).len() / 160).collect();
        assert_eq!(lengths, if pattern[0] { vec![36] } else { vec![18, 54] });
    }
}

#[test]
fn a_corrupt_band_plan_leaves_the_good_one_standing() {
    for corrupt in [BandPlan { base: BASE + SPACING, ..plan(1) }, BandPlan { spacing: 0, ..plan(1) }] {
        let mut site = Site::new(2.0);
        site.say(0.59, corrupt.announcement(-45_000_000));
        site.call(1, 0.3, None, talk(None, 101, 1, 36));
        assert_eq!(site.calls(), [(101, vec![1], false, 36)]);
    }
}

#[test]
fn a_thirty_second_transmission_is_one_file() {
    let (desk, mut site) = (Desk::new(), Site::new(31.0));
    site.say(0.5, grant(3, None, 101, 1));
    // Voice units hold nine frames, so the terminator cuts the last one short after six.
    let mut sent = dibits(talk(None, 101, 1, 1500).events(Time(0), None), Phase::One, IDENTITY);
    sent.drain(396 + 166 * 864 + 612..396 + 167 * 864);
    site.voice.push((3, at(0.2), Modulator::new(Modulation::C4fm, Mapping::STANDARD, 1.0).run(&sent)));
    assert_eq!(site.follow(&desk, "").calls(), [(101, vec![1], false, 1500)]);
    assert_eq!(desk.files("calls", "wav").iter().map(|file| desk.audio(file).len()).collect::<Vec<_>>(), [1500 * 160]);
}

#[test]
fn explicit_multi_block_and_unit_to_unit_grants_are_followed() {
    let (desk, mut site, options) = (Desk::new(), Site::new(2.5), ServiceOptions(0x80));
    let (first, uplink) = (channel(1, None), Some(channel(9, None)));
    let explicit =
        Message::GroupVoiceGrant { options, channel: first, uplink, talkgroup: 101, source: 1, supergroup: false };
    site.said.push((at(0.4), explicit, SignallingKind::Packet));
    site.key(1, 0.3, &[(0.0, None, talk(None, 101, 1, 36))], |_| true);
    site.say(
        0.6,
        Message::UnitVoiceGrant {
            options: None,
            channel: channel(2, None),
            uplink: None,
            target: 700_000,
            source: 2,
            source_id: None,
            update: false,
        },
    );
    let mut private = talk(None, 0, 2, 36).events(Time(0), None);
    private[1].heard = Heard::Message {
        message: Message::UnitVoiceUser { options, target: 700_000, source: 2 },
        via: SignallingKind::LinkControl,
        certain: true,
    };
    site.voice.push((2, at(0.5), signal(private, Modulation::C4fm, IDENTITY)));
    let run = site.follow(&desk, "");
    assert_eq!(run.calls(), [(101, vec![1], false, 36), (700_000, vec![2], false, 36)]);
    assert!(
        run.events("call")
            .iter()
            .all(|call| call["emergency"] == true && call["unit_to_unit"] == (call["talkgroup"] == 700_000))
    );
}

#[test]
fn the_answer_in_a_private_call_is_kept_however_long_the_question() {
    let mut site = Site::new(8.0);
    let (channel, options) = (channel(1, None), ServiceOptions(4));
    site.say(
        0.4,
        Message::UnitVoiceGrant {
            options: None,
            channel,
            uplink: None,
            target: 2,
            source: 1,
            source_id: None,
            update: false,
        },
    );

    for (start, source, target, frames) in [(0.5, 1, 2, 216), (5.8, 2, 1, 54)] {
        let mut events = talk(None, 0, source, frames).events(Time(0), None);
        let message = Message::UnitVoiceUser { options, target, source };
        events[1].heard = Heard::Message { message, via: SignallingKind::LinkControl, certain: true };
        site.voice.push((1, at(start), signal(events, Modulation::C4fm, IDENTITY)));
    }
    assert_eq!(site.calls(), [(2, vec![1], false, 216), (1, vec![2], false, 54)]);
}

#[test]
fn the_control_channel_may_be_tdma_and_may_move() {
    for flags in ["", "--control 851.9625M", "--control 860M,852.0375M,851.9625M"] {
        let mut site = Site::new(7.0);
        site.control = vec![(0.0, 0, false), (2.0, 3, true)];
        site.call(1, 0.3, None, talk(None, 101, 1, 36));
        site.call(2, 2.4, Some(1), talk(Some(1), 102, 2, 36));
        site.call(0, 5.0, None, talk(None, 103, 3, 36));
        let run = site.follow(&Desk::new(), flags);
        assert_eq!(
            run.calls(),
            [(101, vec![1], false, 36), (102, vec![2], false, 36), (103, vec![3], false, 36)],
            "{flags}"
        );
        assert!(run.stderr.contains("control channel at 852.0375 MHz"), "{}", run.stderr);
    }
}

#[test]
fn the_tuners_error_is_measured_on_the_control_channel_or_given() {
    // 220 ppm is 187 kHz here, so that radio is told to tune as much lower.
    for (error, flags) in [
        (2800, "--center 852M --control 851.9625M"),
        (5500, "--center 852M"),
        (0, "--center 851812600 --ppm 220 --control 851.9625M"),
    ] {
        let (desk, mut site) = (Desk::new(), Site::new(2.0));
        site.error = error;
        site.call(2, 0.5, None, talk(None, 101, 1, 36));
        desk.record("site.cf32", RATE, &site.render(CENTER));
        let run = desk.run(&format!("trunk site.cf32 --rate 96k --json {flags}"));
        assert_eq!(run.calls(), [(101, vec![1], false, 36)], "{flags}");
        let record = desk.json(&run.events("call")[0]["record"]);
        assert!(record["freq"] == 852_012_500 && record["freq_error"].as_i64().unwrap().abs() < 100, "{record}");
    }
}

#[test]
fn a_grant_that_cannot_be_followed_is_reported_once_with_its_remedy() {
    let (desk, mut site) = (Desk::new(), Site::new(2.0));
    site.standing.truncate(1);
    for time in [0.2, 0.4, 0.6] {
        site.say(time, grant(40, None, 101, 1));
        site.say(time, grant(2, Some(0), 102, 2));
    }
    site.key(2, 0.2, &[(0.0, Some(0), talk(Some(0), 102, 2, 36))], |_| true);
    let run = site.follow(&desk, "");
    assert_eq!(
        (
            run.stderr.matches("852.9625 MHz are outside").count(),
            run.stderr.matches("--band-plan").count(),
            run.calls().len()
        ),
        (1, 1, 0)
    );
    desk.write("plan.csv", "TABLEID,TYPE,BASE,SPACING,OFFSET\n2,TDMA,851.9625,25,-45\n");
    assert_eq!(
        desk.run(&format!("trunk site.cf32 {TUNED} --json --band-plan plan.csv")).calls(),
        [(102, vec![2], false, 36)]
    );
}

#[test]
fn a_settings_file_joins_two_radios_and_two_systems() {
    let (desk, mut wide, mut other) = (Desk::new(), Site::new(2.0), Site::new(2.0));
    wide.call(5, 0.3, None, talk(None, 101, 1, 36));
    other.control = vec![(0.0, 7, false)];
    other.call(2, 0.6, None, talk(None, 201, 2, 36));
    for (name, center) in [("low.cf32", CENTER), ("high.cf32", CENTER + 100_000)] {
        desk.record(
            name,
            RATE,
            &wide.render(center).iter().zip(other.render(center)).map(|(a, b)| a + b * 0.7).collect::<Vec<_>>(),
        );
    }
    let radios = "[[radio]]\ninput = 'low.cf32'\nrate = '96k'\ncenter = '852M'\n[[radio]]\ninput = 'high.cf32'\nrate = '96k'\ncenter = '852.1M'\n";
    let systems =
        "[[system]]\nname = 'city'\ncontrol = ['851.9625M']\n[[system]]\nname = 'county'\ncontrol = ['852.1375M']\n";
    desk.write("site.toml", format!("version = 1\n{radios}{systems}"));
    assert_eq!(
        desk.run("trunk --settings site.toml --json").calls(),
        [(101, vec![1], false, 36), (201, vec![2], false, 36)]
    );
    assert_eq!((desk.files("calls/city", "wav").len(), desk.files("calls/county", "wav").len()), (1, 1));
}

#[test]
fn a_listener_hears_one_call_at_a_time_and_the_more_important_takes_over() {
    let (desk, mut site) = (Desk::new(), Site::new(5.0));
    site.call(1, 0.2, None, talk(None, 101, 1, 180));
    site.call(2, 1.2, None, talk(None, 102, 2, 54));
    desk.write("priorities.csv", "Decimal,Priority\n101,3\n102,1\n");
    desk.write("equal.csv", "Decimal,Priority\n101,1\n102,1\n");
    site.follow(&desk, "");
    let [first, second] = [0, 1].map(|index| desk.audio(&desk.files("calls", "wav")[index]));
    let heard = |list: &str| {
        let octets = desk.run(&format!("trunk site.cf32 {TUNED} --listen - --talkgroups {list}")).stdout;
        octets.chunks(2).map(|pair| i16::from_le_bytes([pair[0], pair[1]])).collect::<Vec<_>>()
    };
    assert_eq!(heard("equal.csv"), first);
    let interrupted = heard("priorities.csv");
    assert!(
        interrupted.starts_with(&first[..4000])
            && interrupted.chunks(160).enumerate().any(|(at, _)| interrupted[160 * at..].starts_with(&second))
    );

    let socket = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    desk.run(&format!("trunk site.cf32 {TUNED} --listen udp://{}", socket.local_addr().unwrap()));
    socket.set_nonblocking(true).unwrap();
    let mut datagram = [0; 1000];
    assert_eq!(socket.recv(&mut datagram).unwrap(), 320);
    assert!(datagram[..320].iter().copied().eq(first[..160].iter().flat_map(|sample| sample.to_le_bytes())));
}
