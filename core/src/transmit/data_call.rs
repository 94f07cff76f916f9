//! A data call, with both its halves on one carrier so that a receiver has all of it.

use std::net::{Ipv4Addr, SocketAddrV4};

use num_complex::Complex32;

use crate::{
    data::{Answer, Ars, Lrrp, LrrpKind, Response, Sndcp, Tms, udp_datagram},
    dsp::Modulator,
    messages::{Channel, Message},
    phase1::{DataUnit, Framer, PacketHeader, encode_blocks},
    stream::{List, Mapping, Modulation, Stage, Text, Time},
};

const UNIT: u32 = 7001;
const RADIO: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 71);
const SERVER: Ipv4Addr = Ipv4Addr::new(10, 0, 0, 1);
const NSAPI: u8 = 1;

const USER_DATA: u8 = 0x00;
const SNDCP_CONTROL: u8 = 0x06;
/// User octets in a fragment.
const FRAGMENT: usize = 92;
/// The block that is spoilt in the first packet of a message with fragments.
const SPOILT: u8 = 2;
/// Terminators before and after the packets, 15 ms each.
const IDLE_UNITS: usize = 20;

const TEXT: &str = "Road closed at the north bridge. Use the ford by the mill, and report when you are across.";

/// How often a site has a data call.
pub(super) const INTERVAL: Time = Time::from_millis(20_000);
/// How long one lasts, at most.
pub(super) const DURATION: Time = Time::from_millis(2500);

pub(super) fn grant(channel: Channel) -> Message {
    Message::DataGrant {
        options: None,
        data_options: Some(NSAPI),
        channel,
        uplink: Some(Channel::NONE),
        target: UNIT,
        group: false,
        source: None,
        source_id: None,
    }
}

/// A radio is given an address, registers, reports its position, and gets a text in fragments, one with a retry.
pub(super) fn signal(nac: u16) -> Vec<Complex32> {
    let mut call = Call::default();
    let accept = Sndcp::ActivationAccept {
        nsapi: NSAPI,
        priority: 4,
        ready: Some(10),
        standby: Some(3600),
        address: Some(RADIO),
        mtu: Some(1020),
    };
    call.send(PacketHeader::new(true, SNDCP_CONTROL, UNIT, 0), &accept.to_octets());

    let device = Text::new(&UNIT.to_string());
    let registration = Ars::Register { of_user: false, refresh: false, device, user: Text::default() };
    call.send_udp(false, Ars::PORT, &registration.to_octets());

    let mut location = Lrrp::new(LrrpKind::UnsolicitedReport);
    location.report.get_or_insert_default().point = Some([51.4778, -0.0015]);
    call.send_udp(false, Lrrp::PORT, &location.to_octets());

    let text = Tms::Text { sequence: 1, wants_acknowledgement: false, address: List::new(), text: Text::new(TEXT) };
    call.send_udp(true, Tms::PORT, &text.to_octets());

    call.modulate(nac)
}

#[derive(Default)]
struct Call {
    /// The blocks of each.
    packets: Vec<Vec<Vec<u8>>>,
    /// The next N(S), inbound and outbound.
    sequences: [u8; 2],
}

impl Call {
    fn send_udp(&mut self, outbound: bool, port: u16, payload: &[u8]) {
        let [source, destination] = if outbound { [SERVER, RADIO] } else { [RADIO, SERVER] };
        let datagram = udp_datagram(SocketAddrV4::new(source, port), SocketAddrV4::new(destination, port), payload);

        let message = [Sndcp::data_header(true, NSAPI).to_vec(), datagram.unwrap_or_default()].concat();
        self.send(PacketHeader::new(outbound, USER_DATA, UNIT, 2), &message);
    }

    fn send(&mut self, header: PacketHeader, message: &[u8]) {
        let count = message.len().div_ceil(FRAGMENT);
        for (index, octets) in message.chunks(FRAGMENT).enumerate() {
            let next = &mut self.sequences[usize::from(header.is_outbound())];
            let header = header.confirmed(*next, index, index + 1 == count);
            *next += 1;

            let mut blocks = header.split(octets);
            if index == 0 && count > 1 {
                blocks[1 + usize::from(SPOILT)][2] ^= 0xFF;
                self.packets.push(blocks);
                self.answer(header, Answer::SelectiveRetry, &[SPOILT]);
                blocks = header.split_resend(octets, &[SPOILT]);
            }
            self.packets.push(blocks);
            self.answer(header, Answer::Acknowledged, &[]);
        }
    }

    fn answer(&mut self, packet: PacketHeader, answer: Answer, resend: &[u8]) {
        let response = Response { answer, status: packet.sequence(), resend: resend.iter().copied().collect() };
        self.packets.push(response.to_blocks(!packet.is_outbound(), UNIT));
    }

    fn modulate(&self, nac: u16) -> Vec<Complex32> {
        let idle = || std::iter::repeat_n((DataUnit::Tdu, Vec::new()), IDLE_UNITS);
        let packets = self.packets.iter().map(|blocks| (DataUnit::Pdu, encode_blocks(blocks)));

        let mut framer = Framer::new(nac);
        let mut dibits = Vec::new();
        for (unit, body) in idle().chain(packets).chain(idle()) {
            framer.send(unit, body, &mut dibits);
        }
        Modulator::new(Modulation::C4fm, Mapping::STANDARD, 1.0).run(&dibits)
    }
}
