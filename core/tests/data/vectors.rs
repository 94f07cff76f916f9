//! Packets and payloads as others sent them.

use p25flow_core::{
    data::*,
    stream::{Heard, List, Text},
};

use crate::link::*;

fn blocks(lines: &[&str]) -> Blocks {
    lines.iter().map(|line| octets(line)).collect()
}

fn report(hex: &str) -> LrrpReport {
    let lrrp = Lrrp::read(&octets(hex)).unwrap();
    assert_eq!(lrrp.unread, 0);
    assert_eq!(lrrp.to_octets(), octets(hex));
    lrrp.report.unwrap()
}

fn assert_near(value: Option<f64>, wanted: f64) {
    assert!((value.unwrap() - wanted).abs() < 6e-4, "{value:?} is not {wanted}");
}

fn point(report: &LrrpReport) -> String {
    let [latitude, longitude] = report.point.unwrap();
    format!("{latitude:.6} {longitude:.6}")
}

#[test]
fn a_request_to_start_location_reports() {
    let packet = [blocks(&[
        "76C000035647840D38021907",
        "01D5 51004500002D5AEE00008011CAA30A33",
        "0271 010AAC105DE10FA10FA10019867D090F",
        "047E 2203FFFF025244643A646257344A02AA",
        "079C AAAAAAAAAAAAAAAAAAAAAAAAD1C30962",
    ])];
    let data = message(&packet);
    assert_eq!(
        data.to_string(),
        "data to unit 218695: LRRP request to start reports, ID FFFF02, on condition 2, with time, speed, heading"
    );
    assert!(matches!(data.content, Content::Lrrp(Lrrp { request: Some(request), .. }) if request.periodic));

    let route = data.route.unwrap();
    assert_eq!((route.source.octets(), route.source_port), ([10, 51, 1, 10], Some(4001)));
    assert_eq!((route.destination.octets(), route.destination_port), ([172, 16, 93, 225], Some(4001)));

    let heard = hear(&packet);
    assert_eq!(captured(&heard).len(), 45);
    assert_eq!(captured(&heard), raw(&heard)[2..]);
}

#[test]
fn an_answer_to_a_registration_from_any_port() {
    let packet = [blocks(&[
        "76C0000191B8830A280282F4",
        "0035 5100450000203DDB00008011E6C50A33",
        "0397 010AAC105EDFC16C0FA5000C598D0002",
        "042C BF08AAAAAAAAAAAAAAAAAAAA9595F539",
    ])];
    let data = message(&packet);
    assert_eq!((data.link_id, data.route.unwrap().source_port), (102_840, Some(49_516)));
    assert_eq!(data.content, Content::Ars(Ars::Accepted { of_user: false, refresh_minutes: Some(240), time: None }));
    assert_eq!(captured(&hear(&packet)), octets("450000203DDB00008011E6C50A33010AAC105EDFC16C0FA5000C598D0002BF08"));
}

#[test]
fn an_acknowledgement() {
    let packet = blocks(&["2308000191B8800000009C8C"]);
    let response = Response { answer: Answer::Acknowledged, status: 0, resend: List::new() };
    assert_eq!(response.to_blocks(true, 102_840), packet);

    let data = message(&[packet]);
    assert_eq!((data.content, data.source), (Content::Response(response), None));
    assert_eq!(data.to_string(), "data to unit 102840: packet 0 is acknowledged");
}

#[test]
fn a_conventional_registration() {
    let packet = [blocks(&["56E09054369F810088001E9C", "01CD 0054369F0000000000000000C99D4256"])];
    let registration = Registration { step: RegistrationKind::Connect, unit: 5_519_007, address: None };
    assert_eq!(message(&packet).content, Content::Registration(registration));
    assert_eq!(message(&packet).sender(), Some(5_519_007));
    assert!(matches!(hear(&packet)[0], Heard::Packet(part) if part.data[..] == registration.to_octets()));
}

#[test]
fn a_request_for_reports_every_half_minute() {
    let lrrp = Lrrp::read(&octets("090F2203FFFFEE5244643A64625734311E")).unwrap();
    assert_eq!((lrrp.message, &lrrp.id[..], lrrp.unread), (LrrpKind::StartRequest, &[0xFF, 0xFF, 0xEE][..], 0));
    assert_eq!(lrrp.request.unwrap().interval, Some(30));
    assert_eq!(Lrrp::read(&lrrp.to_octets()), Some(lrrp));
}

#[test]
fn a_report_with_altitude_and_motion() {
    let report = report("0D1A22047FFFFFFF69118ECD8D118AD47B8338156C000856A270400A");
    assert_eq!(point(&report), "12.345345 24.668866");
    assert_near(report.altitude, 440.164);
    assert_near(report.speed, 0.0625);
    assert_near(report.heading, 324.0);
    assert_near(report.vertical_speed, -0.078);
}

#[test]
fn a_report_with_time_and_radius() {
    let hex = "071A22042468ACE0341F4DBC778051118ECD8D118AD47B00636C0006";
    let report = report(hex);
    assert_eq!(point(&report), "12.345345 24.668866");
    assert_near(report.radius, 0.773);
    assert_near(report.speed, 0.047);

    let position = message(&fragments(&datagram(Lrrp::PORT, &octets(hex)), 512, 0)).position().unwrap();
    assert_eq!((position.unit, Some([position.latitude, position.longitude])), (Some(UNIT), report.point));
    assert_eq!(position.time.unwrap().to_string(), "2003-06-30 07:30:00 UTC");
}

#[test]
fn a_report_of_failure() {
    let report = report("070C22042468ACE0390503515355");
    assert_eq!((report.result, report.detail.to_vec(), report.point), (Some(5), octets("515355"), None));
}

#[test]
fn a_report_from_the_south_west() {
    assert_eq!(point(&report("0D0F22042468ACE066918ECD8DEE752B85")), "-12.345345 -24.668866");
}

#[test]
fn registrations_and_their_answers() {
    let vectors = [
        ("0002FF00", Ars::Refused { of_user: false, reason: 0 }),
        // 2026-09-04 14:50:55 UTC.
        ("0007BF08046A9ADACF", Ars::Accepted { of_user: false, refresh_minutes: Some(240), time: Some(1_788_533_455) }),
        (
            "0007F0200231310000",
            Ars::Register { of_user: false, refresh: false, device: Text::new("11"), user: Text::new("") },
        ),
    ];
    for (hex, ars) in vectors {
        assert_eq!(Ars::read(&octets(hex)), Some(ars));
        assert_eq!(ars.to_octets(), octets(hex));
    }
}

#[test]
fn a_text_and_an_acknowledgement() {
    let address = [1].into_iter().collect();
    let text = Tms::Text { sequence: 85, wants_acknowledgement: true, address, text: Text::new("ahoj") };
    for (hex, tms) in
        [("000DE001019544610068006F006A00", text), ("00049F009520", Tms::Acknowledgement { sequence: 53 })]
    {
        assert_eq!(Tms::read(&octets(hex)), Some(tms));
        assert_eq!(tms.to_octets(), octets(hex));
    }
}
