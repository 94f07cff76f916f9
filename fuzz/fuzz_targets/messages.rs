//! Parses any octets as each carrier of messages, and lets a site hear the result.
#![no_main]

use p25flow_core::{
    messages::{AliasAssembler, MacKind, MacPdu, Message},
    site::Site,
    stream::Time,
};

/// Asks `message` for its meanings, and for its form on every carrier.
fn exercise(message: &Message) {
    message.position();
    message.data_call();

    message.to_tsbk();
    message.to_inbound_tsbk();
    message.to_multi_block();
    message.to_link_control();
    message.to_location_parts();
    message.to_fragments();
    MacPdu::encode(MacKind::Active, 7, &[*message], 21);
}

libfuzzer_sys::fuzz_target!(|words: Vec<(u16, Vec<u8>)>| {
    let (mut site, mut aliases, mut time) = (Site::new(&[]), AliasAssembler::default(), Time(0));
    for (millis, octets) in words {
        time += Time::from_millis(millis.into());
        let whole = [
            octets.first_chunk().map(Message::from_tsbk),
            octets.first_chunk().map(Message::from_inbound_tsbk),
            octets.first_chunk().map(Message::from_link_control),
            octets.first_chunk().map(Message::from_header),
            octets.split_first_chunk().and_then(|(header, data)| Message::from_multi_block(header, data)),
        ];
        for message in whole.into_iter().flatten().chain(MacPdu::new(&octets[..octets.len().min(21)]).messages()) {
            assert!(!message.to_string().contains(char::is_control));
            let json = serde_json::to_string(&message).unwrap();
            assert_eq!(serde_json::from_str::<Message>(&json).unwrap(), message);
            exercise(&message);
            aliases.push(&message);
            site.hear(time, &message, &mut Vec::new());
        }
        site.advance(time, &mut Vec::new());
    }
    site.summary();
});
