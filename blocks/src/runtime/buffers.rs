//! Getting one of FutureSDR's stream buffers, or an error.
//!
//! It maps each from a file in the temporary folder. It panics if it cannot make the file, and the process is killed
//! if the file's disk has no room. Merged blocks need none.

use std::{
    io::Write,
    panic::{AssertUnwindSafe, catch_unwind},
};

use anyhow::{Context, Result, anyhow};
use futuresdr::runtime::{BlockId, Flowgraph};

/// More than the buffers of a whole receiver take.
const TRIAL: usize = 1 << 20;

/// The buffers of one flowgraph.
#[derive(Default)]
pub(super) struct Buffers {
    has_room: bool,
}

impl Buffers {
    /// Fails unless there is room for them.
    pub(super) fn require(&mut self) -> Result<()> {
        if !self.has_room {
            tempfile::tempfile().and_then(|mut file| file.write_all(&vec![0; TRIAL])).with_context(problem)?;
            self.has_room = true;
        }
        Ok(())
    }

    /// Puts one between two ports.
    pub(super) fn connect(
        &mut self,
        flowgraph: &mut Flowgraph,
        from: (BlockId, &str),
        to: (BlockId, &str),
    ) -> Result<()> {
        self.require()?;
        let connected = catch_unwind(AssertUnwindSafe(|| flowgraph.stream_dyn(from.0, from.1, to.0, to.1)));
        Ok(connected.map_err(|_| anyhow!(problem()))??)
    }
}

fn problem() -> String {
    format!(
        "FutureSDR's stream buffers need room in the temporary folder {}; set TMPDIR to one that can be written",
        std::env::temp_dir().display()
    )
}
