//! One connection to a radio: a thread that fills a bounded queue.

use std::{
    collections::VecDeque,
    sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, mpsc},
    thread,
    time::{Duration, Instant},
};

use futuresdr::num_complex::Complex32;
use p25flow_core::{dsp::Decimator, stream::Stage};

use super::{
    batch::Batch,
    link::{Connect, Link, Received},
    meters::{FASTEST_CLOCK, Faults, Meters},
    panics,
    retuning::Retuning,
};
use crate::input::{Notice, Tuner};

/// Samples in one read from a radio.
const BATCH: usize = 1 << 15;
/// How far reception may fall behind before samples are lost.
pub(crate) const QUEUE_SECONDS: f64 = 2.0;
/// 64 MiB of floats.
const LONGEST_QUEUE: usize = 1 << 23;
/// A receiver that has caught up is woken once this many seconds have come, since waking costs more than they do.
const GATHERED_SECONDS: f64 = 0.04;
/// Batches that are kept for their memory.
const SPARES: usize = 8;

/// Samples that were dropped.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Overruns {
    pub count: u64,
    pub samples: u64,
}

#[derive(Default)]
struct Queue {
    batches: VecDeque<Batch>,
    /// The samples in them.
    waiting: usize,
    spares: Vec<Batch>,
    /// Samples that have left the queue.
    taken: u64,
    /// Each is due once so many samples have been taken.
    notices: VecDeque<(u64, Notice)>,
    /// Seconds by which the samples run ahead of the clock.
    lead: f64,
    /// Whether the thread is waiting for room.
    wants_room: bool,
    overruns: Overruns,
    /// Those that have not been collected.
    faults: Faults,
    /// Why the thread has stopped.
    failure: Option<String>,
    abandoned: bool,
}

impl Queue {
    /// Adds a notice that is due `later` samples after those that are waiting.
    fn add_notice(&mut self, later: usize, notice: Notice) {
        self.notices.push_back((self.taken + (self.waiting + later) as u64, notice));
    }

    /// Adds `batch`, and leaves another in its place.
    fn add(&mut self, batch: &mut Batch) {
        self.waiting += batch.len();
        self.batches.push_back(std::mem::replace(batch, self.spares.pop().unwrap_or_default()));
    }

    /// Moves samples to `out`, as far as the next notice. Returns how many.
    fn take(&mut self, out: &mut [Complex32]) -> usize {
        let before_notice = self.notices.front().map_or(usize::MAX, |(due, _)| (due - self.taken) as usize);
        let count = self.waiting.min(out.len()).min(before_notice);

        let mut filled = 0;
        while let Some(batch) = self.batches.front_mut().filter(|_| filled < count) {
            filled += batch.take(&mut out[filled..count]);
            self.spares.extend(self.batches.pop_front_if(|batch| batch.len() == 0));
        }
        self.spares.truncate(SPARES);

        self.waiting -= count;
        self.taken += count as u64;
        count
    }
}

#[derive(Default)]
struct Shared {
    queue: Mutex<Queue>,
    /// Enough samples have gathered, or the thread has stopped.
    filled: Condvar,
    /// There is more room, or the session is over.
    emptied: Condvar,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(
        &self,
        news: &Condvar,
        patience: Duration,
        waiting: impl FnMut(&mut Queue) -> bool,
    ) -> MutexGuard<'_, Queue> {
        news.wait_timeout_while(self.lock(), patience, waiting).unwrap_or_else(PoisonError::into_inner).0
    }
}

/// Dropping it lets the thread end by itself, because a stalled driver may never return to be joined.
pub(super) struct Session {
    shared: Arc<Shared>,
    /// The outcome of opening the radio.
    pub opened: mpsc::Receiver<Result<(), String>>,
}

impl Session {
    /// Starts to open the radio. `running` is dropped once the radio has been closed again.
    pub fn start(connect: Connect, tuner: Tuner, running: mpsc::Sender<()>) -> Result<Self, String> {
        let shared = Arc::new(Shared::default());
        let (report, opened) = mpsc::channel();
        let theirs = Arc::clone(&shared);
        let run = move || {
            let tuning = *tuner.wanted();
            let mut link = panics::contain(|| connect(tuning));
            // Nobody listens once the session is dropped.
            report.send(link.as_ref().map(drop).map_err(String::clone)).ok();

            // It may have been tuned while it was away.
            theirs.lock().add_notice(0, Notice::Tuned { center: tuning.center.round() as u64 });

            let retuning = Retuning::new(tuner, tuning);
            let outcome = match &mut link {
                Ok(link) => panics::contain(|| pump(&mut **link, &theirs, tuning.rate, retuning)),
                Err(cause) => Err(cause.clone()),
            };
            theirs.lock().failure = outcome.err();
            theirs.filled.notify_all();

            // Apart from the reading, since a second panic during the first would end the process.
            panics::contain(|| link.map(drop)).ok();
            drop(connect);
            drop(running);
        };
        thread::Builder::new().name("radio reader".into()).spawn(run).map_err(|error| error.to_string())?;
        Ok(Self { shared, opened })
    }

    /// Waits for samples, and moves some to `out`. A failure comes after all the samples before it.
    pub fn take(&self, out: &mut [Complex32], patience: Duration) -> Result<usize, String> {
        let is_idle = |queue: &mut Queue| queue.waiting == 0 && queue.failure.is_none();
        let mut queue = self.shared.wait_while(&self.shared.filled, patience, is_idle);
        if let (0, Some(cause)) = (queue.waiting, &queue.failure) {
            return Err(cause.clone());
        }

        let count = queue.take(out);
        if queue.wants_room {
            self.shared.emptied.notify_all();
        }
        Ok(count)
    }

    /// A notice that comes before the next sample.
    pub fn due_notice(&self) -> Option<Notice> {
        let mut queue = self.shared.lock();
        let taken = queue.taken;
        queue.notices.pop_front_if(|(due, _)| *due <= taken).map(|(_, notice)| notice)
    }

    /// Whether any samples have been taken.
    pub fn has_begun(&self) -> bool {
        self.shared.lock().taken > 0
    }

    /// Samples that are waiting.
    pub fn backlog(&self) -> usize {
        self.shared.lock().waiting
    }

    /// The share of the queue that is taken by samples which are overdue.
    pub fn fullness(&self, rate: f64) -> f64 {
        let queue = self.shared.lock();
        (queue.waiting as f64 - queue.lead * rate).max(0.0) / capacity(rate) as f64
    }

    /// Adds the overruns since the last call to `total`.
    pub fn collect_overruns(&self, total: &mut Overruns) {
        let new = std::mem::take(&mut self.shared.lock().overruns);
        *total = Overruns { count: total.count + new.count, samples: total.samples + new.samples };
    }

    /// The seconds of samples that have gone missing since the last call.
    pub fn collect_loss(&self) -> f64 {
        std::mem::take(&mut self.shared.lock().faults.lost_seconds)
    }

    /// The percentage of samples that are clipped, if that has been measured since the last call.
    pub fn collect_clipping(&self) -> Option<u8> {
        self.shared.lock().faults.clipped_percent.take()
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        self.shared.lock().abandoned = true;
        self.shared.emptied.notify_all();
    }
}

fn capacity(rate: f64) -> usize {
    ((rate * QUEUE_SECONDS) as usize).clamp(BATCH, LONGEST_QUEUE)
}

fn pump(link: &mut dyn Link, shared: &Shared, rate: f64, mut retuning: Retuning) -> Result<(), String> {
    let capacity = capacity(rate);
    let mut room = vec![Complex32::default(); BATCH];
    let mut batch = Batch::default();
    let oversampling = link.oversampling();
    let mut decimator = (oversampling > 1).then(|| Decimator::new(oversampling));
    let mut decimated = Vec::new();
    let mut meters = Meters::new(rate * oversampling as f64, link.jitter());

    let began = Instant::now();
    let mut received = 0_u64;
    let mut dropping = false;
    loop {
        if let Some(refusal) = retuning.follow(link)? {
            shared.lock().add_notice(0, refusal);
        }

        let overflow = receive(link, &mut room, &mut batch)?;
        if let Some(new) = meters.measure(&batch, began.elapsed()) {
            let faults = &mut shared.lock().faults;
            faults.lost_seconds += new.lost_seconds;
            faults.clipped_percent = new.clipped_percent;
        }
        if let Some(decimator) = &mut decimator {
            decimated.clear();
            while let count @ 1.. = batch.take(&mut room) {
                decimator.process(&room[..count], &mut decimated);
            }
            batch.set_floats(&decimated);
        }
        let arrival = retuning.hide(&mut batch);

        let count = batch.len();
        received += count as u64;
        // A server that replays a file runs ahead of real time, and so can be kept waiting at no loss.
        let lead = Duration::from_secs_f64(received as f64 / (rate * FASTEST_CLOCK)).saturating_sub(began.elapsed());
        let is_full = |queue: &Queue| queue.waiting + count > capacity;
        let mut queue = shared.wait_while(&shared.emptied, lead, |queue| {
            queue.wants_room = is_full(queue) && !queue.abandoned;
            queue.wants_room
        });
        if queue.abandoned {
            return Ok(());
        }

        queue.lead = lead.as_secs_f64();
        let is_dropped = overflow || is_full(&queue);
        if let Some((place, tuned)) = arrival {
            queue.add_notice(if is_dropped { 0 } else { place }, tuned);
        }
        if is_dropped {
            queue.overruns.count += u64::from(!dropping);
            queue.overruns.samples += count as u64;
            dropping = true;
        } else if count > 0 {
            queue.add(&mut batch);
            dropping = false;
        }
        if queue.waiting as f64 >= GATHERED_SECONDS * rate {
            drop(queue);
            shared.filled.notify_all();
        }
    }
}

/// Puts the next samples of `link` in `batch`. Returns whether its driver has dropped some instead.
fn receive(link: &mut dyn Link, room: &mut [Complex32], batch: &mut Batch) -> Result<bool, String> {
    match link.receive(room)? {
        Received::Samples(count) => batch.set_floats(&room[..count]),
        Received::Bytes { pairs, unsettled } => {
            batch.set_bytes(pairs);
            batch.hide(unsettled);
        }
        Received::Overflow => {
            batch.set_floats(&[]);
            return Ok(true);
        }
    }
    Ok(false)
}
