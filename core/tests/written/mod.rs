//! Messages from their octets, written in hex.

use p25flow_core::messages::{MacPdu, Message};

pub fn octets(hex: &str) -> Vec<u8> {
    let hex = hex.replace(' ', "");
    (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(&hex[at..at + 2], 16).unwrap()).collect()
}

pub fn array<const N: usize>(hex: &str) -> [u8; N] {
    octets(hex).try_into().unwrap()
}

pub fn tsbk(hex: &str) -> Message {
    Message::from_tsbk(&array(hex))
}

pub fn link_control(hex: &str) -> Message {
    Message::from_link_control(&array(hex))
}

pub fn mac_pdu(hex: &str) -> Vec<Message> {
    MacPdu::new(&octets(hex)).messages().collect()
}
