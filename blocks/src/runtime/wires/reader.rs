//! Watching a block that is not one of ours, through a further reader of each exposed buffer.

use std::task::Context;

use futuresdr::runtime::dev::prelude::*;
use p25flow_core::stream::{Codeword, Dibit, Event, Segment, SoftBit, Symbols};

use super::Gauge;
use crate::{Wire, runtime::Reporter};

/// The readers of one block's outputs.
pub(in crate::runtime) struct Readers(Vec<(Box<dyn CatchUp>, Gauge)>);

type Attach = fn(&mut dyn Block, &str) -> Option<Box<dyn CatchUp>>;

/// A port does not tell its type, but it refuses a reader of any other.
const OF_EACH_TYPE: [Attach; 9] = [
    attach::<Codeword>,
    attach::<Complex32>,
    attach::<Symbols>,
    attach::<Segment>,
    attach::<Event>,
    attach::<Dibit>,
    attach::<bool>,
    attach::<SoftBit>,
    attach::<f32>,
];

impl Readers {
    /// Connects to the exposed outputs of `block`, before it runs.
    pub(in crate::runtime) fn attach(block: &mut dyn Block, reporter: &Reporter) -> Self {
        let exposed = reporter.block().map(|running| running.monitor.wires().outputs_of(running));

        let mut readers = Vec::new();
        for port in exposed.unwrap_or_default().into_keys() {
            if let Some(reader) = OF_EACH_TYPE.iter().find_map(|attach| attach(block, &port)) {
                readers.extend(Gauge::open(reporter, &port).map(|gauge| (reader, gauge)));
            }
        }
        Self(readers)
    }

    /// Reads what the block has written since it last paused.
    pub(in crate::runtime) fn catch_up(&mut self, has_ended: bool, context: &mut Context) {
        for (reader, gauge) in &mut self.0 {
            reader.catch_up(gauge, has_ended, context);
        }
    }
}

trait CatchUp: Send {
    fn catch_up(&mut self, gauge: &mut Gauge, has_ended: bool, context: &mut Context);
}

fn attach<T: Wire>(block: &mut dyn Block, port: &str) -> Option<Box<dyn CatchUp>> {
    let mut buffer = DefaultCpuReader::<T>::default();
    buffer.init(block.id(), port.into(), BlockInbox::disconnected());
    block.connect_stream_output(&port.into(), &mut buffer).ok()?;
    Some(Box::new(buffer))
}

impl<T: Wire> CatchUp for DefaultCpuReader<T> {
    fn catch_up(&mut self, gauge: &mut Gauge, has_ended: bool, context: &mut Context) {
        let count = gauge.admit(self.slice(), has_ended, context);
        if count > 0 {
            self.consume(count);
        }
    }
}
