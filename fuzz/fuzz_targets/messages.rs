//! Parses any octets as each carrier of messages, and lets a site hear the result.
#![no_main]

use p25flow_core::{
    messages::{AliasAssembler, MacKind, MacPdu, Message},
    parser::Parser,
    site::Site,
    stream::{Codeword, SignallingField, SignallingWord, Stage, Time, Word},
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

/// `octets` as decoded words of each kind that may hold part of a message, for the parser to join.
fn as_words(time: Time, octets: &[u8]) -> [Codeword; 4] {
    let fields = [SignallingField::LinkControl, SignallingField::Facch, SignallingField::Sacch, SignallingField::Lcch];
    fields.map(|field| {
        let mut word = SignallingWord::new(field, []);
        word.octets = octets.iter().copied().take(21).collect();
        word.certain = true;

        let slot = (field != SignallingField::LinkControl).then_some(u8::from(field == SignallingField::Lcch));
        Codeword::new(time, slot, Word::Signalling(word))
    })
}

libfuzzer_sys::fuzz_target!(|words: Vec<(u16, Vec<u8>)>| {
    let (mut site, mut aliases, mut time) = (Site::new(&[]), AliasAssembler::default(), Time(0));
    let mut parser = Parser::new(None);
    for (millis, octets) in words {
        time += Time::from_millis(millis.into());
        parser.process(&as_words(time, &octets), &mut Vec::new());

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
