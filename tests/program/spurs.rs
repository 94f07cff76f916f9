//! The shipped receivers under a spur.

use std::f32::consts::TAU;

use p25flow::Complex32;

use crate::{harness::*, site::*};

#[test]
fn trunk_gets_calls_whose_channels_and_control_channel_have_spurs() {
    let mut site = Site::new(4.0);
    site.call(1, 1.0, None, talk(None, 101, 1, 72));
    site.call(2, 1.2, Some(0), talk(Some(0), 102, 2, 72));

    let mut band = site.render(CENTER);
    for (carrier, hertz) in [(0, -400.0), (1, 900.0), (2, -1500.0)] {
        let offset = (BASE + SPACING * carrier) as f64 - CENTER as f64 + hertz;
        for (index, sample) in band.iter_mut().enumerate() {
            let turns = (offset * index as f64 / RATE).fract();
            *sample += Complex32::from_polar(3.0, TAU * turns as f32);
        }
    }

    let desk = Desk::new();
    desk.record("site.cf32", RATE, &band);
    let trunk = format!("trunk site.cf32 {TUNED} --json");

    let whole = [(101, vec![1], false, 72), (102, vec![2], false, 72)];
    assert_eq!(desk.run(&format!("{trunk} --control {BASE}")).calls(), whole);
    assert_eq!(desk.run(&trunk).calls(), whole, "with the control channel searched for");
    assert!(desk.run(&format!("{trunk} --control {BASE} --set spurs.most=0")).calls().is_empty());
}
