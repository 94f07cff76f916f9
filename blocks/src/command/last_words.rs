//! What a program writes to its standard error: logged as it comes, and the end of it kept.

use std::collections::VecDeque;

/// A line is broken after this many octets.
const LONGEST_LINE: usize = 300;
const LINES_KEPT: usize = 3;

/// The last few lines that a program wrote.
#[derive(Default)]
pub(super) struct LastWords {
    lines: VecDeque<String>,
    unfinished: Vec<u8>,
}

impl LastWords {
    pub(super) fn hear(&mut self, octets: &[u8]) {
        for &octet in octets {
            self.unfinished.push(octet);
            if octet == b'\n' || self.unfinished.len() == LONGEST_LINE {
                self.end_line();
            }
        }
    }

    fn end_line(&mut self) {
        let line = printable(&std::mem::take(&mut self.unfinished));
        if line.is_empty() {
            return;
        }

        tracing::info!("command: {line}");
        if self.lines.len() == LINES_KEPT {
            self.lines.pop_front();
        }
        self.lines.push_back(line);
    }

    /// The lines as one, if there were any.
    pub(super) fn take(&mut self) -> Option<String> {
        self.end_line();
        let lines: Vec<String> = self.lines.drain(..).collect();
        (!lines.is_empty()).then(|| lines.join(" | "))
    }
}

/// The start of `octets`, as text that does nothing to a terminal.
pub(super) fn printable(octets: &[u8]) -> String {
    let start = &octets[..octets.len().min(LONGEST_LINE)];
    crate::text::printable(&String::from_utf8_lossy(start)).trim().to_owned()
}
