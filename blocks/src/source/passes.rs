//! Where a source stands in its input, which it may go through again and again.

use std::any::Any;

use p25flow_core::stream::{Codeword, Event, Heard, Segment, Symbols, Time};

use crate::runtime::Reporter;

/// The rest between two passes over items that bear their time.
const REST: Time = Time::from_millis(1000);
/// The wires keep their items over this much of the end of an input.
const LAST_STRETCH: Time = Time::from_millis(3000);

/// The time that `item` bears, if its type has one.
pub(crate) fn time_of<T: Any>(item: &T) -> Option<Time> {
    let item: &dyn Any = item;
    let of_symbols = || item.downcast_ref::<Symbols>().map(|run| run.time);
    let of_segment = || item.downcast_ref::<Segment>().map(|segment| segment.time);
    let of_codeword = || item.downcast_ref::<Codeword>().map(|codeword| codeword.time);
    let of_event = || item.downcast_ref::<Event>().map(|event| event.time);

    of_symbols().or_else(of_segment).or_else(of_codeword).or_else(of_event)
}

fn delay(item: &mut dyn Any, span: Time) {
    if let Some(run) = item.downcast_mut::<Symbols>() {
        run.time += span;
    } else if let Some(segment) = item.downcast_mut::<Segment>() {
        segment.time += span;
    } else if let Some(codeword) = item.downcast_mut::<Codeword>() {
        codeword.time += span;
    } else if let Some(event) = item.downcast_mut::<Event>() {
        event.time += span;
        match &mut event.heard {
            Heard::Call(call) | Heard::CallActive(call) => {
                call.start += span;
                call.end += span;
            }
            Heard::Transmission(transmission) => transmission.start += span,
            _ => {}
        }
    }
}

#[derive(Default)]
pub(crate) struct Passes {
    /// Items a second, for those that bear no time.
    pub(crate) rate: Option<f64>,
    /// How long one pass is, if that is known.
    pub(crate) length: Option<Time>,
    /// When this pass began.
    start: Time,
    /// Items in this pass so far.
    items: u64,
    /// The latest time that one of them bore.
    latest: Option<Time>,
}

impl Passes {
    /// Takes note of the next `items`, and makes their times follow on from the passes before.
    pub(crate) fn advance<T: Any>(&mut self, items: &mut [T], reporter: &Reporter) {
        self.items += items.len() as u64;

        if items.first().and_then(time_of).is_some() {
            self.latest = self.latest.max(items.iter().filter_map(time_of).max());
            items.iter_mut().for_each(|item| delay(item, self.start));
        }

        if self.length.is_some_and(|length| self.position() + LAST_STRETCH >= length) && !reporter.repeats() {
            reporter.expect_the_end();
        }
    }

    /// Starts another pass, unless the run does not repeat or this one gave nothing.
    pub(crate) fn begin_again(&mut self, reporter: &Reporter) -> bool {
        if self.items == 0 || !reporter.repeats() {
            return false;
        }

        let rest = if self.latest.is_some() { REST } else { Time(0) };
        self.start += self.position() + rest;
        self.items = 0;
        self.latest = None;

        reporter.repeating_from(self.start);
        true
    }

    /// How far this pass has come.
    fn position(&self) -> Time {
        let by_count = self.rate.map(|rate| Time::from_seconds(self.items as f64 / rate));
        self.latest.or(by_count).unwrap_or_default()
    }
}
