//! Retries, duplicates and fragments.

use p25flow_core::{
    data::PacketReader,
    phase1::PacketHeader,
    stream::{Heard, Time},
};

use crate::link::*;

fn sample(seed: u8) -> Vec<u8> {
    datagram(9, &(0..100).map(|index| index ^ seed).collect::<Vec<u8>>())
}

fn send(header: PacketHeader, seed: u8, damaged: &[usize]) -> Blocks {
    let mut blocks = header.split(&with_sndcp(&sample(seed)));
    for serial in damaged {
        blocks[1 + serial][5] ^= 1;
    }
    blocks
}

fn resend(header: PacketHeader, seed: u8, serials: &[u8]) -> Blocks {
    header.split_resend(&with_sndcp(&sample(seed)), serials)
}

fn numbered(sequence: u8) -> PacketHeader {
    header().confirmed(sequence, 0, true)
}

#[test]
fn partial_resends_fill_the_gaps() {
    let header = numbered(3);
    let heard = hear(&[send(header, 1, &[0, 4, 8]), resend(header, 1, &[4]), resend(header, 1, &[0, 8])]);
    assert!(matches!(heard[..], [Heard::Damaged(_), Heard::Damaged(_), Heard::Packet(_), Heard::Datagram(_), _]));
    assert_eq!(captured(&heard), sample(1));
}

#[test]
fn the_good_blocks_of_whole_resends_are_merged_even_if_one_is_cut_short() {
    let header = numbered(3);
    let cut_short = send(header, 1, &[])[..3].to_vec();
    assert_eq!(captured(&hear(&[cut_short, send(header, 1, &[1, 5]), send(header, 1, &[1, 2])])), sample(1));
}

#[test]
fn links_and_directions_are_kept_apart() {
    let headers = [(false, UNIT), (true, UNIT), (false, 9)]
        .map(|(outbound, unit)| PacketHeader::new(outbound, 0, unit, 2).confirmed(0, 0, true));
    let sends = (1..).zip(headers).map(|(seed, header)| send(header, seed, &[3]));
    let resends = (1..).zip(headers).map(|(seed, header)| resend(header, seed, &[3]));
    assert_eq!(captured(&hear(&sends.chain(resends).collect::<Vec<_>>())), [1, 2, 3].map(sample).concat());
}

#[test]
fn blocks_of_another_packet_mend_nothing() {
    assert!(raw(&hear(&[send(numbered(3), 1, &[3]), resend(numbered(4), 1, &[3])])).is_empty());
    assert!(raw(&hear(&[send(numbered(3), 1, &[3]), resend(numbered(3), 2, &[3])])).is_empty());
}

#[test]
fn a_duplicate_is_dropped_unless_the_sender_starts_afresh() {
    let first = send(numbered(3), 1, &[]);
    let after_first = |second: Blocks| hear(&[first.clone(), second]).len() - hear(&[send(numbered(3), 1, &[])]).len();

    assert_eq!(after_first(first.clone()), 0);
    assert_eq!(after_first(resend(numbered(3), 1, &[2])), 0);
    assert_eq!(after_first(send(numbered(3), 2, &[])), 3);
    assert_eq!(after_first(send(numbered(6), 1, &[])), 3);

    let mut afresh = numbered(3);
    afresh.0[8] |= 0x80;
    assert_eq!(after_first(send(afresh, 1, &[])), 3);
}

#[test]
fn fragments_are_joined_past_the_seventh_and_through_duplicates() {
    let long = datagram(9, &[0x5A; 1400]);
    let twice: Vec<Blocks> = fragments(&long, 100, 5).into_iter().flat_map(|it| [it.clone(), it]).collect();
    let heard = hear(&twice);
    assert_eq!((raw(&heard), captured(&heard)), (with_sndcp(&long), long));
}

#[test]
fn a_gap_discards_its_message_and_no_other() {
    for lost in 0..4 {
        let mut packets = fragments(&sample(1), 40, 0);
        packets.remove(lost);
        packets.extend(fragments(&sample(2), 40, 4));
        assert_eq!(captured(&hear(&packets)), sample(2));
    }
}

#[test]
fn ip_fragments_are_joined_in_any_order() {
    let mut packets = ip_fragments(&sample(1), 40);
    packets.swap(0, 2);
    assert_eq!(captured(&hear(&packets)), ip(17, 0, &sample(1)[20..]));
    assert!(captured(&hear(&packets[1..])).is_empty());
}

#[test]
fn a_link_is_forgotten_after_a_minute_or_when_too_many_others_come() {
    let is_mended = |seconds: u64, others: u32| {
        let mut reader = PacketReader::default();
        hear_at(&mut reader, Time(0), &[send(numbered(0), 1, &[3])]);
        for unit in 0..others {
            hear_at(&mut reader, Time(0), &[send(PacketHeader::new(false, 0, unit, 2).confirmed(0, 0, true), 1, &[3])]);
        }
        captured(&hear_at(&mut reader, Time::from_millis(1000 * seconds), &[resend(numbered(0), 1, &[3])])) == sample(1)
    };
    assert_eq!([is_mended(59, 63), is_mended(61, 0), is_mended(0, 64)], [true, false, false]);
}
