//! From the blocks of packets to events.

use super::{
    Arp, Content, Data, Nmea, Registration, Response, Route, Sndcp,
    fragments::{Fragments, Joined},
    ip,
    ip_fragments::IpFragments,
    retries::{Assembler, Progress, WholePacket},
    secrets,
    service::{self, Body, Layout},
};
use crate::{
    messages::Message,
    phase1::PacketHeader,
    stream::{Heard, Packet, SignallingKind, Time},
};

/// Reassembles and reads the packets of one carrier. It is part of the [`Parser`](crate::parser::Parser), so that no
/// event ever holds a password.
///
/// Each packet gives a [`Heard::Packet`], and each whole message a [`Heard::Data`], after any [`Heard::Datagram`].
#[derive(Debug, Default)]
pub struct PacketReader {
    assembler: Assembler,
    fragments: Fragments,
    ip_fragments: IpFragments,
}

impl PacketReader {
    /// Takes block number `index` of a packet, as the trellis decoder gives it. The header is number 0.
    pub fn push(&mut self, time: Time, index: u8, block: &[u8], give: &mut impl FnMut(Heard)) {
        match self.assembler.push(time, index, block) {
            Progress::Nothing => {}
            Progress::Damaged => give(Heard::Damaged(SignallingKind::Packet)),
            Progress::Whole(packet) => self.take_packet(time, &packet, give),
        }
    }

    fn take_packet(&mut self, time: Time, packet: &WholePacket, give: &mut impl FnMut(Heard)) {
        let header = packet.header;
        if let Some(message) = Message::from_multi_block(&header.0, &packet.padded) {
            return give(Heard::Message { message, via: SignallingKind::Packet, certain: true });
        }
        if !header.is_data() {
            Packet::parts(header, packet.user()).for_each(|part| give(Heard::Packet(part)));
            return give(Heard::Data(read_unserviced(packet)));
        }

        // With its start missed, nothing tells what a fragment holds.
        let Some(message) = self.fragments.join(time, packet) else { return give(length_only(packet)) };
        let layout = Layout::of(message.first, &message.octets);
        give_blanked(packet, &message, &layout, give);

        if header.is_last_fragment() {
            self.take_message(time, packet, message, &layout, give);
        }
    }

    /// Takes the `message` that `last` has ended.
    fn take_message(
        &mut self,
        time: Time,
        last: &WholePacket,
        mut message: Joined,
        layout: &Layout,
        give: &mut impl FnMut(Heard),
    ) {
        let service = layout.service;
        let length = (message.octets.len() - layout.start) as u16;
        let mut data = Data::new(message.first, Content::Unread { service: Some(service), length });
        data.source = layout.source;

        // Some networks claim more padding for SNDCP control than there is.
        if service == service::SNDCP_CONTROL {
            message.octets.extend(&last.padded[last.user().len()..]);
        }
        let body = &message.octets[layout.start..];

        match layout.body {
            Body::Encrypted => data.content = Content::Encrypted { service, length },
            Body::Compressed(sndcp) => data.content = Content::Sndcp(sndcp),
            Body::Plain => data.content = read_plain(service, body, data.outbound).unwrap_or(data.content),
            Body::Unaddressed => {}
            Body::Datagram => self.take_datagram(time, message.first, body, &mut data, give),
        }
        give(Heard::Data(data));
    }

    /// Gives the datagram in `body`, or the one that it completes, and says in `data` what it holds.
    fn take_datagram(
        &mut self,
        time: Time,
        link: PacketHeader,
        body: &[u8],
        data: &mut Data,
        give: &mut impl FnMut(Heard),
    ) {
        let Some((header, payload)) = ip::split(body) else { return };
        let mut datagram = body[..header.total_len.into()].to_vec();

        if header.is_fragmenting_payload() {
            data.route = Some(Route::of(&header, payload));
            data.content = Content::IpFragment { length: header.total_len };

            let joined = if ip::is_sound(&datagram) { self.ip_fragments.join(time, &header, payload) } else { None };
            let Some(joined) = joined else { return };
            datagram = joined;
        }

        let is_sound = ip::is_sound(&datagram);
        secrets::blank(&mut datagram);
        Packet::parts(link, &datagram).for_each(|part| give(Heard::Datagram(part)));

        let Some((header, payload)) = ip::split(&datagram) else { return };
        let content = if is_sound { ip::read(&header, payload) } else { None };
        data.route = Some(Route::of(&header, payload));
        data.content = content.unwrap_or(Content::Datagram { length: header.total_len, sound: is_sound });
    }
}

/// Gives the octets of `packet`, which are the last so far of `message`, without any secret.
fn give_blanked(packet: &WholePacket, message: &Joined, layout: &Layout, give: &mut impl FnMut(Heard)) {
    if layout.is_opaque(&message.octets) {
        return give(length_only(packet));
    }

    let mut octets = message.octets.clone();
    if layout.body == Body::Datagram {
        secrets::blank(&mut octets[layout.start..]);
    }
    let own = &octets[octets.len() - packet.user().len()..];
    Packet::parts(packet.header, own).for_each(|part| give(Heard::Packet(part)));
}

fn length_only(packet: &WholePacket) -> Heard {
    Heard::Packet(Packet { header: packet.header.0, length: packet.user().len() as u16, ..Packet::default() })
}

/// Reads a packet whose format has no service access point.
fn read_unserviced(packet: &WholePacket) -> Data {
    let header = packet.header;
    if !header.is_response() {
        return Data::new(header, Content::Unread { service: None, length: packet.padded.len() as u16 });
    }

    let response = Response::read(header, &packet.padded);
    Data { source: header.responder(), ..Data::new(header, Content::Response(response)) }
}

fn read_plain(service: u8, body: &[u8], outbound: bool) -> Option<Content> {
    match service {
        service::ARP => Arp::read(body).map(Content::Arp),
        service::SNDCP_CONTROL => Sndcp::read(body, outbound).map(Content::Sndcp),
        service::REGISTRATION => Registration::read(body).map(Content::Registration),
        service::LOCATION => Nmea::read(body).map(Content::Nmea),
        _ => None,
    }
}
