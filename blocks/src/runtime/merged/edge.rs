//! Where merged blocks meet FutureSDR's buffers.

use std::marker::PhantomData;

use futuresdr::{futures::future::BoxFuture, runtime::dev::prelude::*};

use super::{AnyQueue, Item, Member, Progress, Turn, Work};

/// The reading end of a buffer.
pub(crate) trait Reader: BufferReader + Send {
    /// Moves a batch to `queue` if that is empty, or tells it of the end. Returns whether it did.
    fn fill(&mut self, queue: &mut dyn AnyQueue) -> bool;
}

impl<T: Item> Reader for DefaultCpuReader<T> {
    fn fill(&mut self, queue: &mut dyn AnyQueue) -> bool {
        let queue = queue.of::<T>();
        if queue.len() > 0 || queue.is_finished() {
            return false;
        }

        let finished = self.finished();
        let (items, tags) = self.slice_with_tags();
        let count = items.len().min(T::BATCH);
        if count > 0 {
            queue.append(&items[..count], tags);
            self.consume(count);
        } else if finished {
            queue.finish();
        }
        count > 0 || finished
    }
}

/// The writing end of a buffer. All but `drain` are those of a `BufferWriter`, which cannot be boxed.
pub(crate) trait Writer: Send {
    /// Writes what fits of `queue`. Returns whether anything did.
    fn drain(&mut self, queue: &mut dyn AnyQueue) -> bool;

    fn bind(&mut self, block: BlockId, port: PortId, inbox: BlockInbox);
    fn check(&self) -> Result<(), Error>;
    fn join(&mut self, reader: &mut dyn BufferReader) -> Result<(), Error>;
    fn end(&mut self) -> BoxFuture<'_, ()>;
}

impl<T: Item> Writer for DefaultCpuWriter<T> {
    fn drain(&mut self, queue: &mut dyn AnyQueue) -> bool {
        let queue = queue.of::<T>();
        let (room, mut tags) = self.slice_with_tags();
        let count = room.len().min(queue.len());
        if count == 0 {
            return false;
        }

        room[..count].copy_from_slice(&queue.slice()[..count]);
        for tag in queue.tags().iter().filter(|tag| tag.index < count) {
            tags.add_tag(tag.index, tag.tag.clone());
        }
        self.produce(count);
        queue.consume(count);
        true
    }

    fn bind(&mut self, block: BlockId, port: PortId, inbox: BlockInbox) {
        self.init(block, port, inbox);
    }

    fn check(&self) -> Result<(), Error> {
        self.validate()
    }

    fn join(&mut self, reader: &mut dyn BufferReader) -> Result<(), Error> {
        self.connect_dyn(reader)
    }

    fn end(&mut self) -> BoxFuture<'_, ()> {
        Box::pin(self.notify_finished())
    }
}

/// A member at whose input items wait for a [`Writer`].
pub(super) fn exit<T: Item>() -> Member {
    Member::new(Exit::<T>(PhantomData), 1, 0)
}

struct Exit<T>(PhantomData<T>);

impl<T: Item> Work for Exit<T> {
    type Input = T;
    type Output = ();

    fn work(&mut self, turn: Turn<T, ()>) -> Result<Progress> {
        Ok(if turn.inputs[0].is_spent() { Progress::Ended } else { Progress::Idle })
    }
}
