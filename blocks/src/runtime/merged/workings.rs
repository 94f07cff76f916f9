//! What is inside the shell of each of our blocks.

use std::{
    any::Any,
    sync::{Arc, Mutex, PoisonError},
    task::{Wake, Waker},
};

use futuresdr::runtime::{__private::KernelInterface, dev::prelude::*};

use super::{Member, Merged, Place, Reader, Work, Writer};
use crate::{
    runtime::{CarrierId, Monitor, Reporter, health::lock},
    set_port,
};

/// The name of the field, and so of the port.
const PORT: &str = "workings";

/// A block's work. It poses as a stream input that nothing is connected to, because a port is all that FutureSDR
/// lends out of a block whose type is not known. That is how a [`Monitor`] reaches a block, and how one is merged.
///
/// The lock is never waited for. It only keeps the blocks `Sync`.
pub struct Workings(Mutex<Merged>);

impl Workings {
    /// Those of a block with so many stream `inputs`, and with `outputs` of these names.
    pub(crate) fn new(work: impl Work, inputs: usize, outputs: &[&str]) -> Self {
        let mut member = Member::new(work, inputs, outputs.len());
        member.output_names = outputs.iter().map(|&name| name.to_owned()).collect();
        member.is_block = true;

        let mut merged = Merged::default();
        merged.add(member);
        Self::of(merged)
    }

    pub(super) fn of(merged: Merged) -> Self {
        Self(Mutex::new(merged))
    }

    /// Has it report through `reporter`, which its work holds a clone of.
    pub(crate) fn reporting(mut self, reporter: Reporter) -> Self {
        self.merged().members[0].reporter = reporter;
        self
    }

    /// Those behind a block's `port`, if it is one of ours.
    pub(crate) fn behind(port: Result<&mut dyn BufferReader, Error>) -> Option<&mut Self> {
        port.ok()?.as_any_mut().downcast_mut()
    }

    /// Those of `block`, which then know the names of its inputs, if it is one of ours.
    pub(crate) fn within(block: &mut impl KernelInterface) -> Option<&mut Self> {
        let mut inputs = block.stream_inputs();
        inputs.retain(|name| name != PORT);

        let workings = Self::behind(block.stream_input(&Self::port()))?;
        workings.merged().members.first_mut()?.input_names = inputs;
        Some(workings)
    }

    pub(crate) fn port() -> PortId {
        PORT.into()
    }

    pub(super) fn merged(&mut self) -> &mut Merged {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// The work, which must be a `W`.
    pub(crate) fn work<W: Work>(&mut self) -> &mut W {
        self.merged().members[0].work_as()
    }

    /// Looks at the work, which must be a `W`.
    pub(crate) fn inspect<W: Work, T>(&self, look: impl FnOnce(&W) -> T) -> T {
        look(lock(&self.0).members[0].work_as())
    }

    /// Has the block report to `monitor`, under `name` unless it has one.
    pub(in crate::runtime) fn attach(&mut self, monitor: &Monitor, name: &str, carrier: Option<&Arc<CarrierId>>) {
        self.merged().attach(monitor, name, carrier);
    }

    /// One call of the block that has these ports.
    pub(crate) async fn serve(
        &mut self,
        inputs: &mut [&mut dyn Reader],
        outputs: &mut [&mut dyn Writer],
        io: &mut WorkIo,
    ) -> Result<()> {
        self.merged().serve(inputs, outputs, io).await
    }

    /// The reply to a `message` at the port `set`.
    pub(crate) fn answer(&mut self, message: Pmt) -> Pmt {
        let body = &mut self.merged().members[0].body;
        set_port::answer(message, &mut |change| body.adjust(change))
    }

    /// Ends the work, if the runtime has ended the block before that.
    pub(crate) fn close(&mut self) -> Result<()> {
        self.merged().close_all()
    }

    /// Has the block whose `inbox` this is called whenever its work is woken.
    pub(super) fn wake_through(&mut self, inbox: &BlockInbox) {
        self.merged().waker = Waker::from(Arc::new(Notify(inbox.notifier())));
    }
}

/// A block's readers, as [`Workings::serve`] takes them.
pub(crate) fn readers<T: super::Item>(inputs: &mut [DefaultCpuReader<T>]) -> Vec<&mut dyn Reader> {
    inputs.iter_mut().map(|input| input as &mut dyn Reader).collect()
}

struct Notify(BlockNotifier);

impl Wake for Notify {
    fn wake(self: Arc<Self>) {
        self.0.notify();
    }
}

#[async_trait]
impl BufferReader for Workings {
    fn as_any_mut(&mut self) -> &mut dyn Any {
        self
    }

    /// The shell has been put in a flowgraph, so each port of its work is one of its own.
    fn init(&mut self, _: BlockId, _: PortId, inbox: BlockInbox) {
        self.wake_through(&inbox);

        let merged = self.merged();
        let (inputs, outputs) = merged.members[0].body.ports();
        merged.entries.extend((0..inputs).map(|port| Place { member: 0, port }));
        (0..outputs).for_each(|port| merged.add_exit(Place { member: 0, port }));
    }

    fn validate(&self) -> Result<(), Error> {
        Ok(())
    }

    async fn notify_finished(&mut self) {}

    fn finish(&mut self) {}

    fn finished(&self) -> bool {
        false
    }

    fn block_id(&self) -> BlockId {
        BlockId::default()
    }

    fn port_id(&self) -> PortId {
        Self::port()
    }
}
