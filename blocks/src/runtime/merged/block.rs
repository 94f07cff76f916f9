//! The FutureSDR block that runs merged blocks.

use futuresdr::runtime::{__private::KernelInterface, BlockMessage, BlockPortCtx, dev::prelude::*};

use super::{Merged, Place, Reader, Workings, Writer};
use crate::set_port::SET;

/// Readers of one output whose ends can be noted before the block looks.
const READERS: usize = 16;

/// It has a port for each that its members leave open. They end one by one, since other blocks may lie between them.
pub(super) struct MergedBlock {
    workings: Workings,
    inputs: Vec<Edge<dyn Reader>>,
    outputs: Vec<Edge<dyn Writer>>,
    /// For each output, what its readers send when they end. In the block's own inbox that would end all of it.
    farewells: Vec<mpsc::Receiver<BlockMessage>>,
}

struct Edge<B: ?Sized> {
    name: String,
    buffer: Box<B>,
    has_ended: bool,
}

impl MergedBlock {
    pub(super) fn new(merged: Merged) -> Self {
        Self { workings: Workings::of(merged), inputs: Vec::new(), outputs: Vec::new(), farewells: Vec::new() }
    }

    pub(super) fn merged(&mut self) -> &mut Merged {
        self.workings.merged()
    }

    /// Gives the block a port called `name`, which feeds a member's `input`.
    pub(super) fn open_input(&mut self, name: String, input: Place) {
        let merged = self.workings.merged();
        let buffer = merged.members[input.member].body.input_kind().reader();
        merged.entries.push(input);
        self.inputs.push(Edge { name, buffer, has_ended: false });
    }

    /// Gives the block a port called `name`, which a member's `output` feeds.
    pub(super) fn open_output(&mut self, name: String, output: Place) {
        let merged = self.workings.merged();
        let buffer = merged.members[output.member].body.output_kind().writer();
        merged.add_exit(output);
        self.outputs.push(Edge { name, buffer, has_ended: false });
    }

    /// Tells the other blocks of the ports whose members have ended.
    async fn announce_ends(&mut self) {
        let merged = self.workings.merged();
        for (edge, entry) in self.inputs.iter_mut().zip(&merged.entries) {
            if merged.members[entry.member].is_closed && !std::mem::replace(&mut edge.has_ended, true) {
                edge.buffer.notify_finished().await;
            }
        }
        for (edge, exit) in self.outputs.iter_mut().zip(&merged.exits) {
            if merged.members[exit.member].is_closed && !std::mem::replace(&mut edge.has_ended, true) {
                edge.buffer.end().await;
            }
        }
    }
}

impl Kernel for MergedBlock {
    async fn work(&mut self, io: &mut WorkIo, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        let merged = self.workings.merged();
        for (output, farewells) in self.farewells.iter().enumerate() {
            while farewells.try_recv().is_ok() {
                merged.close(merged.exits[output].member);
            }
        }

        let mut readers: Vec<&mut dyn Reader> = self.inputs.iter_mut().map(|edge| &mut *edge.buffer).collect();
        let mut writers: Vec<&mut dyn Writer> = self.outputs.iter_mut().map(|edge| &mut *edge.buffer as _).collect();
        merged.serve(&mut readers, &mut writers, io).await?;

        self.announce_ends().await;
        Ok(())
    }

    async fn deinit(&mut self, _: &mut MessageOutputs, _: &mut BlockMeta) -> Result<()> {
        // A reader that ends later must not wait for room.
        self.farewells.clear();
        self.workings.close()
    }
}

/// What `#[derive(Block)]` writes for ports that are fields.
impl KernelInterface for MergedBlock {
    fn is_blocking() -> bool {
        false
    }

    fn type_name() -> &'static str {
        "Merged"
    }

    fn stream_inputs(&self) -> Vec<String> {
        self.inputs.iter().map(|edge| edge.name.clone()).collect()
    }

    fn stream_outputs(&self) -> Vec<String> {
        self.outputs.iter().map(|edge| edge.name.clone()).collect()
    }

    fn stream_ports_init(&mut self, block: BlockId, inbox: BlockInbox) {
        self.workings.wake_through(&inbox);
        for edge in &mut self.inputs {
            edge.buffer.init(block, edge.name.as_str().into(), inbox.clone());
        }
        for edge in &mut self.outputs {
            let (sender, farewells) = mpsc::channel(READERS);
            edge.buffer.bind(block, edge.name.as_str().into(), BlockInbox::new(sender, inbox.notifier()));
            self.farewells.push(farewells);
        }
    }

    fn stream_ports_validate(&self) -> Result<(), Error> {
        self.inputs.iter().try_for_each(|edge| edge.buffer.validate())?;
        self.outputs.iter().try_for_each(|edge| edge.buffer.check())
    }

    fn stream_input_finish(&mut self, port: PortId) -> Result<(), Error> {
        self.stream_input(&port).map(BufferReader::finish)
    }

    async fn stream_ports_notify_finished(&mut self) {
        let merged = self.workings.merged();
        (0..merged.members.len()).for_each(|member| merged.close(member));
        self.announce_ends().await;
    }

    fn stream_input(&mut self, port: &PortId) -> Result<&mut dyn BufferReader, Error> {
        if *port == Workings::port() {
            return Ok(&mut self.workings);
        }
        Ok(&mut *named(&mut self.inputs, port)?.buffer)
    }

    fn connect_stream_output(&mut self, port: &PortId, reader: &mut dyn BufferReader) -> Result<(), Error> {
        named(&mut self.outputs, port)?.buffer.join(reader)
    }

    fn message_inputs() -> &'static [&'static str] {
        &[SET]
    }

    fn message_outputs() -> &'static [&'static str] {
        &[]
    }

    /// Only a block that holds one member has an id by which it can be sent a message.
    async fn call_handler(
        &mut self,
        _: &mut WorkIo,
        _: &mut MessageOutputs,
        _: &mut BlockMeta,
        port: PortId,
        message: Pmt,
    ) -> Result<Pmt, Error> {
        match port.name() {
            SET => Ok(self.workings.answer(message)),
            _ => Err(Error::InvalidMessagePort(BlockPortCtx::None, port)),
        }
    }
}

fn named<'a, B: ?Sized>(edges: &'a mut [Edge<B>], port: &PortId) -> Result<&'a mut Edge<B>, Error> {
    let edge = edges.iter_mut().find(|edge| edge.name == port.name());
    edge.ok_or_else(|| Error::InvalidStreamPort(BlockPortCtx::None, port.clone()))
}
