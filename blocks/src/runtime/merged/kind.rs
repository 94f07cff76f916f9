//! What has to know the type of a link's items.

use std::{any::TypeId, marker::PhantomData, task::Context};

use futuresdr::runtime::dev::{DefaultCpuReader, DefaultCpuWriter};

use super::{
    AnyQueue, Item, Member, crossing,
    edge::{self, Reader, Writer},
};
use crate::runtime::wires::Gauge;

/// One type of item.
pub(super) trait ItemKind: Sync {
    fn id(&self) -> TypeId;

    /// How many of the items of `queue` pass `gauge` now.
    fn admit(&self, queue: &mut dyn AnyQueue, gauge: &mut Gauge, context: &mut Context) -> usize;

    /// Gives the first `count` items of `from` to `to`. Unless that is the `last` to get them, it gets a copy.
    fn hand_over(&self, from: &mut dyn AnyQueue, to: &mut dyn AnyQueue, count: usize, last: bool);

    fn reader(&self) -> Box<dyn Reader>;
    fn writer(&self) -> Box<dyn Writer>;
    fn exit(&self) -> Member;

    /// The sending and the receiving end of a link between two threads.
    fn crossing(&self) -> (Member, Member);
}

pub(super) struct Of<T>(PhantomData<fn() -> T>);

impl<T: Item> Of<T> {
    pub(super) const KIND: &dyn ItemKind = &Self(PhantomData);
}

impl<T: Item> ItemKind for Of<T> {
    fn id(&self) -> TypeId {
        TypeId::of::<T>()
    }

    fn admit(&self, queue: &mut dyn AnyQueue, gauge: &mut Gauge, context: &mut Context) -> usize {
        gauge.admit(queue.of::<T>().slice(), false, context)
    }

    fn hand_over(&self, from: &mut dyn AnyQueue, to: &mut dyn AnyQueue, count: usize, last: bool) {
        let (from, to) = (from.of::<T>(), to.of::<T>());
        if last { from.move_to(to, count) } else { to.append(&from.slice()[..count], from.tags()) }
    }

    fn reader(&self) -> Box<dyn Reader> {
        Box::<DefaultCpuReader<T>>::default()
    }

    fn writer(&self) -> Box<dyn Writer> {
        Box::<DefaultCpuWriter<T>>::default()
    }

    fn exit(&self) -> Member {
        edge::exit::<T>()
    }

    fn crossing(&self) -> (Member, Member) {
        crossing::between_threads::<T>()
    }
}
