//! Our blocks, called in turn on one thread, with no buffer between them.
//!
//! Each of our blocks is a [`Work`] inside a FutureSDR shell. In a flowgraph that is put together by hand, every
//! shell runs its own. An [`Assembly`] takes them out of their shells, and merges those of one thread into one block.

mod assembly;
mod block;
mod crossing;
mod edge;
mod kind;
mod member;
mod queue;
mod spares;
mod work;
mod workings;

use std::{
    future::poll_fn,
    sync::Arc,
    task::{Context, Poll, Waker},
};

use anyhow::Result;
pub use assembly::Assembly;
use edge::{Reader, Writer};
use futuresdr::runtime::dev::WorkIo;
use member::Member;
use queue::AnyQueue;
pub(crate) use queue::{Item, Queue};
pub(crate) use work::{Progress, Turn, Work};
pub(crate) use workings::{Workings, readers};

use super::{CarrierId, Monitor};

/// One port of one member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Place {
    member: usize,
    port: usize,
}

/// Blocks and the links between them.
pub(crate) struct Merged {
    /// Each should come after those that feed it, so that a batch goes the whole way in one round.
    members: Vec<Member>,
    /// By member and output, the inputs that it feeds.
    targets: Vec<Vec<Vec<Place>>>,
    /// The inputs that FutureSDR's buffers fill, and those of the members that hold items for its buffers.
    entries: Vec<Place>,
    exits: Vec<Place>,
    /// Asks for another round.
    waker: Waker,
    failure: Option<anyhow::Error>,
}

impl Default for Merged {
    fn default() -> Self {
        Self {
            members: Vec::new(),
            targets: Vec::new(),
            entries: Vec::new(),
            exits: Vec::new(),
            waker: Waker::noop().clone(),
            failure: None,
        }
    }
}

impl Merged {
    fn add(&mut self, member: Member) -> usize {
        let (_, outputs) = member.body.ports();
        self.targets.push(vec![Vec::new(); outputs]);
        self.members.push(member);
        self.members.len() - 1
    }

    fn link(&mut self, output: Place, input: Place) {
        self.targets[output.member][output.port].push(input);
    }

    /// Has the items of `output` go to a buffer too.
    fn add_exit(&mut self, output: Place) {
        let exit = self.members[output.member].body.output_kind().exit();
        let input = Place { member: self.add(exit), port: 0 };
        self.link(output, input);
        self.exits.push(input);
    }

    fn is_fed(&self, input: Place) -> bool {
        self.targets.iter().flatten().flatten().chain(&self.entries).any(|&place| place == input)
    }

    /// Makes the blocks report to `monitor`; one that has no name does so under `name`.
    pub(super) fn attach(&self, monitor: &Monitor, name: &str, carrier: Option<&Arc<CarrierId>>) {
        for member in self.members.iter().filter(|member| member.is_block) {
            member.reporter.attach(monitor, member.name.as_deref().unwrap_or(name), carrier);
        }
    }

    /// Runs the blocks until none has anything to do.
    pub(super) fn settle(&mut self) -> Result<()> {
        while self.round()? {}
        Ok(())
    }

    /// One call of a FutureSDR block that has a reader for each entry, and a writer for each exit.
    async fn serve(
        &mut self,
        readers: &mut [&mut dyn Reader],
        writers: &mut [&mut dyn Writer],
        io: &mut WorkIo,
    ) -> Result<()> {
        let mut has_moved = false;
        for (reader, &entry) in readers.iter_mut().zip(&self.entries) {
            has_moved |= change(&mut self.members, entry, |queue| reader.fill(queue));
        }
        has_moved |= self.round()?;
        for (writer, &exit) in writers.iter_mut().zip(&self.exits) {
            has_moved |= change(&mut self.members, exit, |queue| writer.drain(queue));
        }

        io.call_again = has_moved;
        io.finished = self.members.iter().all(|member| member.is_closed);
        if has_moved {
            // With no buffer to wait for, it would keep the thread from every other block.
            pause().await;
        }
        Ok(())
    }

    /// Gives each block its turn. Returns whether anything has moved.
    ///
    /// After a failure no more is read. What has been read is taken as far as it goes without waiting.
    fn round(&mut self) -> Result<bool> {
        let has_moved = self.take_turns();
        if self.failure.is_none() {
            return Ok(has_moved);
        }

        for index in 0..self.members.len() {
            if self.members[index].body.ports().0 == 0 {
                self.members[index].progress = Progress::Ended;
            }
        }
        for &entry in &self.entries {
            self.members[entry.member].body.input(entry.port).finish();
            self.members[entry.member].stir();
        }
        while self.take_turns() {}
        self.close_all().map(|()| false)
    }

    fn take_turns(&mut self) -> bool {
        let waker = self.waker.clone();
        let mut context = Context::from_waker(&waker);

        let mut has_moved = false;
        for index in 0..self.members.len() {
            has_moved |= self.take_turn(index, &mut context);
        }
        has_moved
    }

    fn take_turn(&mut self, index: usize, context: &mut Context) -> bool {
        let member = &self.members[index];
        if member.is_closed || member.progress == Progress::Idle && member.is_drained {
            return false;
        }

        let mut has_moved = self.hand_over(index, context);
        let member = &mut self.members[index];
        if member.is_drained && matches!(member.progress, Progress::Busy | Progress::Waiting) {
            has_moved |= member.work(context).unwrap_or_else(|error| {
                member.reporter.failure(&error);
                self.failure.get_or_insert(error);
                true
            });
            has_moved |= self.hand_over(index, context);
        }

        let member = &self.members[index];
        if member.progress == Progress::Ended && member.is_drained {
            self.close(index);
            return true;
        }
        has_moved
    }

    /// Passes on each output of a member whose readers have all taken the batch before. Returns whether any was.
    fn hand_over(&mut self, index: usize, context: &mut Context) -> bool {
        if self.members[index].is_drained {
            return false;
        }
        let kind = self.members[index].body.output_kind();

        let mut has_moved = false;
        for (port, targets) in self.targets[index].iter().enumerate() {
            if targets.iter().any(|target| self.members[target.member].body.input(target.port).len() > 0) {
                continue;
            }

            let count = self.members[index].admit(port, context);
            if count == 0 {
                continue;
            }

            for (number, target) in targets.iter().enumerate() {
                let Ok([writer, reader]) = self.members.get_disjoint_mut([index, target.member]) else { continue };
                let is_last = number + 1 == targets.len();
                kind.hand_over(writer.body.output(port), reader.body.input(target.port), count, is_last);
                reader.stir();
            }
            has_moved = true;
        }

        let member = &mut self.members[index];
        member.is_drained = member.body.waiting().1 == 0;
        has_moved
    }

    /// Ends a member. As in FutureSDR, those that it feeds take what they have, and those that feed it end at once.
    fn close(&mut self, index: usize) {
        let mut closing = vec![index];
        while let Some(index) = closing.pop() {
            let member = &mut self.members[index];
            if member.is_closed {
                continue;
            }
            if let Err(error) = member.close() {
                member.reporter.failure(&error);
                self.failure.get_or_insert(error);
            }

            for &target in self.targets[index].iter().flatten() {
                self.members[target.member].body.input(target.port).finish();
                self.members[target.member].stir();
            }
            let feeds_it = |feeder: &usize| self.targets[*feeder].iter().flatten().any(|target| target.member == index);
            closing.extend((0..self.members.len()).filter(feeds_it));
        }
    }

    /// Ends every member, and returns the first failure.
    fn close_all(&mut self) -> Result<()> {
        for index in 0..self.members.len() {
            self.close(index);
        }
        self.failure.take().map_or(Ok(()), Err)
    }
}

/// Lets `act` change an input. If it says that it has, the input's member is called again.
fn change(members: &mut [Member], input: Place, act: impl FnOnce(&mut dyn AnyQueue) -> bool) -> bool {
    let member = &mut members[input.member];
    let has_changed = !member.is_closed && act(member.body.input(input.port));
    if has_changed {
        member.stir();
    }
    has_changed
}

/// Lets the other tasks of this thread run.
async fn pause() {
    let mut has_paused = false;
    poll_fn(|context| {
        if std::mem::replace(&mut has_paused, true) {
            return Poll::Ready(());
        }
        context.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}
