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
    link::{Connect, Link, Received},
    meters::{FASTEST_CLOCK, Faults, Meters},
    panics,
    retuning::Retuning,
};
use crate::input::{Notice, Tuner};

/// Samples in one read from a radio.
const BATCH: usize = 1 << 15;
/// How far reception may fall behind before samples are lost.
pub(in crate::input) const QUEUE_SECONDS: f64 = 2.0;
/// 64 MiB.
const LONGEST_QUEUE: usize = 1 << 23;

/// Samples that were dropped.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Overruns {
    pub count: u64,
    pub samples: u64,
}

#[derive(Default)]
struct Queue {
    samples: VecDeque<Complex32>,
    /// Samples that have left the queue.
    taken: u64,
    /// Each is due once so many samples have been taken.
    notices: VecDeque<(u64, Notice)>,
    /// Seconds by which the samples run ahead of the clock.
    lead: f64,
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
        self.notices.push_back((self.taken + (self.samples.len() + later) as u64, notice));
    }
}

#[derive(Default)]
struct Shared {
    queue: Mutex<Queue>,
    changed: Condvar,
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait_while(&self, patience: Duration, waiting: impl FnMut(&mut Queue) -> bool) -> MutexGuard<'_, Queue> {
        self.changed.wait_timeout_while(self.lock(), patience, waiting).unwrap_or_else(PoisonError::into_inner).0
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
            theirs.changed.notify_all();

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
        let mut queue = self.shared.wait_while(patience, |queue| queue.samples.is_empty() && queue.failure.is_none());
        if let (true, Some(cause)) = (queue.samples.is_empty(), &queue.failure) {
            return Err(cause.clone());
        }
        let (front, _) = queue.samples.as_slices();
        let before_notice = queue.notices.front().map_or(usize::MAX, |(due, _)| (due - queue.taken) as usize);
        let count = front.len().min(out.len()).min(before_notice);
        out[..count].copy_from_slice(&front[..count]);
        queue.samples.drain(..count);
        queue.taken += count as u64;
        self.shared.changed.notify_all();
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
        self.shared.lock().samples.len()
    }

    /// The share of the queue that is taken by samples which are overdue.
    pub fn fullness(&self, rate: f64) -> f64 {
        let queue = self.shared.lock();
        (queue.samples.len() as f64 - queue.lead * rate).max(0.0) / capacity(rate) as f64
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
        self.shared.changed.notify_all();
    }
}

fn capacity(rate: f64) -> usize {
    ((rate * QUEUE_SECONDS) as usize).clamp(BATCH, LONGEST_QUEUE)
}

fn pump(link: &mut dyn Link, shared: &Shared, rate: f64, mut retuning: Retuning) -> Result<(), String> {
    let capacity = capacity(rate);
    let mut batch = vec![Complex32::default(); BATCH];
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

        let (mut samples, overflow) = match link.receive(&mut batch)? {
            Received::Samples(count) => (&mut batch[..count], false),
            Received::Overflow => (&mut batch[..0], true),
        };
        if let Some(new) = meters.measure(samples, began.elapsed()) {
            let faults = &mut shared.lock().faults;
            faults.lost_seconds += new.lost_seconds;
            faults.clipped_percent = new.clipped_percent;
        }
        if let Some(decimator) = &mut decimator {
            decimated.clear();
            decimator.process(samples, &mut decimated);
            samples = &mut decimated;
        }
        let arrival = retuning.hide(samples);

        let count = samples.len();
        received += count as u64;
        // A server that replays a file runs ahead of real time, and so can be kept waiting at no loss.
        let lead = Duration::from_secs_f64(received as f64 / (rate * FASTEST_CLOCK)).saturating_sub(began.elapsed());
        let is_full = |queue: &Queue| queue.samples.len() + count > capacity;
        let mut queue = shared.wait_while(lead, |queue| is_full(queue) && !queue.abandoned);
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
            queue.samples.extend(&*samples);
            dropping = false;
            shared.changed.notify_all();
        }
    }
}
