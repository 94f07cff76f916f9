//! Motorola talker aliases, off the air and of our own making.

use p25flow_core::{
    calls::{CallTracker, Vocoder},
    messages::{MacKind, MacPdu, Message, MotorolaAlias, MotorolaAliasAssembler, SystemId, UnitId},
    stream::{Codec, Event, Heard, Phase, SignallingKind, Stage, Text, Time},
    transmit::{Talk, phrase},
};

/// Off the air, from SDRTrunk's comments.
const PHASE_1: &str = "15901BBD070100F8BA 179001FBEE002AEE67 179002F85283ED1081 179003FE33C03E9B3E \
                       179004F35647DE0C00 179005FC8A83E351E4 179006F079F592CF37 179007F94B30000000";
/// Off the air, from GopherTrunk's issue tracker.
const PHASE_2: &str =
    "9190114EF002010006BEE00164030D7E24 95901101044F6FF2FA9AC3EC34432FA63C 959011020C81C3C5D96A96000000000000";

fn octets(hex: &str) -> Vec<u8> {
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

fn link_control(words: &str) -> Vec<Message> {
    words.split_whitespace().map(|word| Message::from_link_control(&octets(word).try_into().unwrap())).collect()
}

fn mac(messages: &str) -> Vec<Message> {
    let in_hang_time = |message| MacPdu::new(&octets(&format!("DC{message}"))).messages().next().unwrap();
    messages.split_whitespace().map(in_hang_time).collect()
}

fn alias(system: u16, unit: u32, text: &str) -> MotorolaAlias {
    MotorolaAlias::new(UnitId { home: SystemId { wacn: 0xBEE00, system }, unit }, text)
}

fn assembled(messages: &[Message]) -> Vec<MotorolaAlias> {
    let mut assembler = MotorolaAliasAssembler::default();
    messages.iter().filter_map(|message| assembler.push(message)).collect()
}

/// The messages of `alias`, written as octets and read again.
fn sent(alias: MotorolaAlias, phase: Phase, sequence: u8) -> Vec<Message> {
    let carry = |message: Message| match phase {
        Phase::One => Message::from_link_control(&message.to_link_control().unwrap()),
        Phase::Two => {
            let pdu = MacPdu::encode(MacKind::HangTime, 7, &[message], 18).unwrap();
            MacPdu::new(&pdu).messages().next().unwrap()
        }
    };
    alias.messages(phase, 101, sequence).into_iter().map(carry).collect()
}

#[test]
fn real_aliases_are_read_and_written_as_they_were_sent() {
    let police = alias(0x2AE, 15_104_082, "NYSP-1D82UHFM");
    assert_eq!(assembled(&link_control(PHASE_1)), [police]);
    // The header's last twelve bits follow no known rule.
    assert_eq!(police.messages(Phase::One, 0x1BBD, 15)[1..], link_control(PHASE_1)[1..]);

    let crio = alias(0x164, 200_062, "CRIO 0062");
    assert_eq!(assembled(&mac(PHASE_2)), [crio]);
    assert_eq!(crio.messages(Phase::Two, 0x4EF0, 0), mac(PHASE_2));

    let another = "9190110BCD02010026BEE004A403151724 959011012436C4C022EC902A9943EDAA69 \
                   95901102298FAA77683FAE000000000000";
    assert_eq!(assembled(&mac(another)), [alias(0x4A4, 202_007, "201 EMS B")]);
}

#[test]
fn any_name_comes_back_whatever_its_length_and_crc() {
    for phase in [Phase::One, Phase::Two] {
        // Among so many, some CRCs end in zero.
        for unit in 1..2000 {
            let text: String = "Né🚒-Ж0123456789ABCDEFGHIJKL".chars().take(1 + unit as usize % 27).collect();
            let named = alias(0x3A7, unit, &text);
            assert_eq!(assembled(&sent(named, phase, unit as u8)), [named]);
        }
    }
}

#[test]
fn parts_join_in_any_order_but_not_across_sequences_or_damage() {
    let (first, second) = (alias(1, 11, "Engine 11"), alias(2, 22, "Ladder 22"));
    for phase in [Phase::One, Phase::Two] {
        let whole = sent(first, phase, 3);
        let backwards: Vec<Message> = whole.iter().rev().copied().collect();
        assert_eq!(assembled(&backwards), [first]);
        assert_eq!(assembled(&whole[1..]), []);

        let next = sent(second, phase, 4);
        assert_eq!(assembled(&[&whole[..2], &next[..1], &whole[2..]].concat()), []);

        let same_sequence = sent(second, phase, 3);
        assert_eq!(assembled(&[&whole[..2], &same_sequence[2..]].concat()), []);
        assert_eq!(assembled(&[&whole[..2], &same_sequence[2..], &same_sequence[..2]].concat()), [second]);
    }
}

#[test]
fn a_name_cannot_steer_a_display() {
    let sly = alias(1, 11, "\u{202E}Car\u{2028}\u{2066}5\u{200F}");
    assert_eq!(assembled(&sent(sly, Phase::Two, 0)), [alias(1, 11, "Car 5")]);
    assert_eq!(assembled(&sent(alias(1, 11, " \u{202E}"), Phase::Two, 0)), []);
}

#[test]
fn the_tracker_gives_a_transmission_only_its_own_talkers_alias() {
    let heard_after = |kerchunk: Option<u32>, named: u32| {
        let mut events = Talk::new(101, 11, phrase(Codec::Imbe, 0)[..18].to_vec()).events(Time(0), None);
        let later = Time::from_millis(400);
        if let Some(unit) = kerchunk {
            events.extend(Talk::new(101, unit, Vec::new()).events(later, None));
        }
        for message in alias(1, named, "Engine").messages(Phase::One, 101, 0) {
            let heard = Heard::Message { message, via: SignallingKind::Terminator, certain: true };
            events.push(Event::new(later, None, heard));
        }

        let tracked = CallTracker::default().run(&Vocoder::default().run(&events));
        let alias = |event: &Event| if let Heard::Transmission(over) = event.heard { Some(over.alias) } else { None };
        tracked.iter().filter_map(alias).collect::<Vec<_>>()
    };

    assert_eq!(heard_after(None, 11), [Some(Text::new("Engine"))]);
    assert_eq!(heard_after(None, 22), [None]);
    assert_eq!(heard_after(Some(22), 22), [None]);
}
