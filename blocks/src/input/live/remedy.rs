//! What to tell the user when a radio on USB cannot be opened.

pub(super) const NOT_FOUND: &str = "no such radio; check that it is plugged in, and its name (p25flow devices)";
pub(super) const BUSY: &str =
    "the radio is busy; close the program that is using it, or choose another radio (p25flow devices)";
pub(super) const TUNER: &str = "this dongle's tuner is not supported, only the R820T and R828D are; \
    run rtl_tcp for it, and read rtl_tcp://127.0.0.1";

/// Cause and remedy for a driver's `error`. The drivers each wrap the system's error in their own way, but keep its words.
pub(super) fn for_opening(error: &str) -> String {
    let words = error.to_lowercase();
    if let Some(obstacle) = crate::platform::usb_obstacle(&words) {
        obstacle.to_owned()
    } else if words.contains("busy") {
        BUSY.to_owned()
    } else {
        format!("the radio does not start: {error}; plug it in again, or into another USB port")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cause_has_its_own_remedy() {
        let denied = for_opening("opening USB device: USB error: permission denied (errno 13)");
        assert_eq!(denied.contains("plugdev"), cfg!(unix));
        assert!(for_opening(&seify::Error::Busy.to_string()).contains("close the program"));
        assert!(for_opening("endpoint stalled").contains("endpoint stalled; plug it in again"));
    }
}
