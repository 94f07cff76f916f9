//! Batches that pass between merged blocks and another thread, or the site follower that runs them.

use std::{
    sync::{Arc, Mutex},
    task::Poll,
};

use anyhow::Result;
use futuresdr::futures::{Stream, StreamExt, channel::mpsc, stream::BoxStream};

use super::{Item, Member, Progress, Queue, Turn, Work};
use crate::runtime::health::lock;

/// Batches that may be on their way between two threads.
const IN_FLIGHT: usize = 4;

pub(super) fn between_threads<T: Item>() -> (Member, Member) {
    let (sender, batches) = mpsc::channel::<Queue<T>>(IN_FLIGHT);
    (Member::new(Sending(sender), 1, 0), receiving(batches))
}

/// A source of what comes in `batches`.
pub(super) fn receiving<T: Item>(batches: impl Stream<Item = Queue<T>> + Send + 'static) -> Member {
    let mut member = Member::new(Receiving(batches.boxed()), 0, 1);
    member.output_names.push("output".to_owned());
    member
}

struct Sending<T: Item>(mpsc::Sender<Queue<T>>);

impl<T: Item> Work for Sending<T> {
    type Input = T;
    type Output = ();

    fn work(&mut self, turn: Turn<T, ()>) -> Result<Progress> {
        let input = &mut turn.inputs[0];
        let count = input.slice().len();
        if count == 0 {
            return Ok(if input.is_finished() { Progress::Ended } else { Progress::Idle });
        }
        if self.0.poll_ready(turn.context).is_pending() {
            return Ok(Progress::Waiting);
        }

        let mut batch = Queue::default();
        input.move_to(&mut batch, count);
        Ok(self.0.start_send(batch).map_or(Progress::Ended, |()| Progress::after(input)))
    }

    fn close(&mut self) -> Result<()> {
        self.0.close_channel();
        Ok(())
    }
}

struct Receiving<T: Item>(BoxStream<'static, Queue<T>>);

impl<T: Item> Work for Receiving<T> {
    type Input = ();
    type Output = T;

    fn work(&mut self, turn: Turn<(), T>) -> Result<Progress> {
        let Poll::Ready(batch) = self.0.poll_next_unpin(turn.context) else { return Ok(Progress::Waiting) };
        let Some(batch) = batch else { return Ok(Progress::Ended) };

        turn.outputs[0] = batch;
        Ok(Progress::Busy)
    }

    fn close(&mut self) -> Result<()> {
        // This drops the channel, which ends the blocks that send to it.
        self.0 = futuresdr::futures::stream::empty().boxed();
        Ok(())
    }
}

/// A sink that appends its items to `kept`.
pub(super) fn keeping<T: Item>(kept: Arc<Mutex<Queue<T>>>) -> Member {
    let mut member = Member::new(Keeping(kept), 1, 0);
    member.input_names.push("input".to_owned());
    member
}

struct Keeping<T: Item>(Arc<Mutex<Queue<T>>>);

impl<T: Item> Work for Keeping<T> {
    type Input = T;
    type Output = ();

    fn work(&mut self, turn: Turn<T, ()>) -> Result<Progress> {
        let input = &mut turn.inputs[0];
        input.move_to(&mut lock(&self.0), input.slice().len());
        Ok(if input.is_finished() { Progress::Ended } else { Progress::Idle })
    }
}
