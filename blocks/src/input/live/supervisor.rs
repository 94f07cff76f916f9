//! Keeps samples coming whatever the radio does.

use std::{
    sync::mpsc,
    thread,
    time::{Duration, Instant},
};

use futuresdr::num_complex::Complex32;

use super::{
    link::{Connect, Tuning},
    session::{Overruns, Session},
};
use crate::input::{InputError, Notice, Read, ReadItems, Tuner, records::PATIENCE};

/// A radio that sends nothing for this long has stalled.
const STALL: Duration = Duration::from_secs(2);
/// How long a radio may take to open.
const OPENING: Duration = Duration::from_secs(15);
/// How long a radio may take to close, which switches its bias tee off.
const CLOSING: Duration = Duration::from_secs(2);
/// The delay before reopening doubles from the first of these to the second.
const FIRST_DELAY: Duration = Duration::from_millis(250);
const LONGEST_DELAY: Duration = Duration::from_secs(8);
/// During an outage, zeros come this often.
const SILENCE_PERIOD: Duration = Duration::from_millis(20);
const OVERRUN_NOTICE_PERIOD: Duration = Duration::from_secs(1);

enum State {
    Receiving(Session),
    Resting {
        until: Instant,
    },
    /// `deadline` is for opening, and then for the first samples.
    Reopening {
        session: Session,
        deadline: Instant,
    },
}

/// The sessions' threads. Dropping it waits for them to close their radio, but not for ever.
struct Threads {
    /// Each thread holds a copy until it ends.
    running: mpsc::Sender<()>,
    all_ended: mpsc::Receiver<()>,
}

impl Threads {
    fn new() -> Self {
        let (running, all_ended) = mpsc::channel();
        Self { running, all_ended }
    }

    fn start(&self, connect: &Connect, tuner: &Tuner) -> Result<Session, String> {
        Session::start(connect.clone(), tuner.clone(), self.running.clone())
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        // Our own copy must go too.
        self.running = mpsc::channel().0;
        self.all_ended.recv_timeout(CLOSING).ok();
    }
}

/// Reads a radio, reports what happens to it, and stands zeros in for it while it is lost.
pub(super) struct Supervisor {
    connect: Connect,
    tuner: Tuner,
    rate: f64,
    /// The centre of the samples that are being given out.
    center: u64,
    state: State,
    /// After `state`, so that the session has been told to end when its thread is waited for.
    threads: Threads,
    delay: Duration,
    /// The time that the samples given out so far reach to.
    covered: Instant,
    zeros_owed: f64,
    overruns: Overruns,
    /// The last overrun notice, and the earliest time for the next.
    reported: (Overruns, Instant),
    /// Samples that never came from the radio.
    missing: u64,
}

impl Supervisor {
    /// Opens the radio. This first time, a failure is an error.
    pub fn start(connect: Connect, tuning: Tuning) -> Result<Self, String> {
        let threads = Threads::new();
        let tuner = Tuner::new(tuning);
        let session = threads.start(&connect, &tuner)?;
        session.opened.recv_timeout(OPENING).map_err(|_| "the radio does not answer; plug it in again")??;
        let now = Instant::now();
        Ok(Self {
            connect,
            tuner,
            rate: tuning.rate,
            center: tuning.center.round() as u64,
            state: State::Receiving(session),
            threads,
            delay: FIRST_DELAY,
            covered: now,
            zeros_owed: 0.0,
            overruns: Overruns::default(),
            reported: (Overruns::default(), now),
            missing: 0,
        })
    }

    fn rest(&mut self) {
        self.state = State::Resting { until: Instant::now() + self.delay };
        self.delay = LONGEST_DELAY.min(2 * self.delay);
    }

    fn overrun_notice(&mut self) -> Option<Notice> {
        if let State::Receiving(session) = &self.state {
            session.collect_overruns(&mut self.overruns);
        }
        let (last, earliest) = self.reported;
        (self.overruns != last && Instant::now() >= earliest).then(|| {
            self.reported = (self.overruns, Instant::now() + OVERRUN_NOTICE_PERIOD);
            Notice::Overrun { count: self.overruns.count, samples: self.overruns.samples }
        })
    }

    fn meter_notice(&mut self) -> Option<Notice> {
        let State::Receiving(session) = &self.state else { return None };
        let missing = (session.collect_loss() * self.rate) as u64;
        if missing > 0 {
            self.missing += missing;
            return Some(Notice::Shortfall { samples: self.missing });
        }
        session.collect_clipping().map(|percent| Notice::Clipping { percent })
    }

    /// Takes one step towards having the radio back.
    fn recover(&mut self) -> Read {
        let now = Instant::now();
        match std::mem::replace(&mut self.state, State::Resting { until: now }) {
            State::Resting { until } if now >= until => match self.threads.start(&self.connect, &self.tuner) {
                Ok(session) => self.state = State::Reopening { session, deadline: now + OPENING },
                Err(_) => self.rest(),
            },
            State::Reopening { session, .. } if session.backlog() > 0 => {
                let backlog = Duration::from_secs_f64(session.backlog() as f64 / self.rate);
                self.owe_zeros_until(now.checked_sub(backlog).unwrap_or(now));
                self.covered = now;
                self.state = State::Receiving(session);
                return Read::Notice(Notice::Reopened);
            }
            State::Reopening { session, deadline } => match session.opened.try_recv() {
                Ok(Ok(())) => self.state = State::Reopening { session, deadline: now + STALL },
                _ if now >= deadline || session.take(&mut [], Duration::ZERO).is_err() => self.rest(),
                _ => self.state = State::Reopening { session, deadline },
            },
            unchanged => self.state = unchanged,
        }
        self.owe_zeros_until(now);
        Read::Nothing
    }

    fn owe_zeros_until(&mut self, time: Instant) {
        self.zeros_owed += time.saturating_duration_since(self.covered).as_secs_f64() * self.rate;
        self.covered = self.covered.max(time);
    }

    fn pay_zeros(&mut self, out: &mut [Complex32]) -> Read {
        let count = out.len().min(self.zeros_owed as usize);
        out[..count].fill(Complex32::default());
        self.zeros_owed -= count as f64;
        if count > 0 { Read::Items(count) } else { Read::Nothing }
    }
}

impl ReadItems<Complex32> for Supervisor {
    fn read(&mut self, out: &mut [Complex32]) -> Result<Read, InputError> {
        if out.is_empty() {
            return Ok(Read::Items(0));
        }
        if let Some(notice) = self.overrun_notice().or_else(|| self.meter_notice()) {
            return Ok(Read::Notice(notice));
        }
        if self.zeros_owed >= 1.0 {
            return Ok(self.pay_zeros(out));
        }
        let State::Receiving(session) = &self.state else {
            thread::sleep(SILENCE_PERIOD.saturating_sub(self.covered.elapsed()));
            return Ok(match self.recover() {
                Read::Nothing => self.pay_zeros(out),
                notice => notice,
            });
        };
        while let Some(notice) = session.due_notice() {
            match notice {
                Notice::Tuned { center } if center == self.center && !session.has_begun() => continue,
                Notice::Tuned { center } => self.center = center,
                _ => {}
            }
            return Ok(Read::Notice(notice));
        }

        let cause = match session.take(out, PATIENCE) {
            Ok(0) if self.covered.elapsed() < STALL => return Ok(Read::Nothing),
            Ok(0) => format!("no samples for {} s", STALL.as_secs()),
            Ok(count) => {
                self.covered = Instant::now();
                return Ok(Read::Items(count));
            }
            Err(cause) => cause,
        };
        self.delay = FIRST_DELAY;
        self.rest();
        Ok(Read::Notice(Notice::Lost { cause }))
    }

    fn is_ready(&mut self) -> bool {
        matches!(&self.state, State::Receiving(session) if session.backlog() > 0)
    }

    fn backlog(&mut self, _: f64) -> f64 {
        if let State::Receiving(session) = &self.state { session.fullness(self.rate) } else { 0.0 }
    }

    fn tuner(&self) -> Option<Tuner> {
        Some(self.tuner.clone())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{
        Arc,
        atomic::{AtomicBool, Ordering::SeqCst},
    };

    use super::{
        super::link::{Link, Received},
        *,
    };

    const TUNING: Tuning = Tuning { rate: 24e3, center: 851e6, gain: None };

    /// A radio that gives `batches` of 400 equal samples, four times too fast, and whose driver then panics.
    struct Mock {
        batches: usize,
        closed: Arc<AtomicBool>,
    }

    impl Link for Mock {
        fn receive(&mut self, out: &mut [Complex32]) -> Result<Received<'_>, String> {
            self.batches = self.batches.checked_sub(1).expect("a bug");
            out[..400].fill(Complex32::new(0.5, 0.0));
            Ok(Received::Samples(400))
        }

        fn retune(&mut self, tuning: Tuning) -> Result<Duration, String> {
            if tuning.center < 1e9 { Ok(Duration::from_millis(50)) } else { Err("too high".to_owned()) }
        }

        fn oversampling(&self) -> usize {
            4
        }
    }

    impl Drop for Mock {
        fn drop(&mut self) {
            thread::sleep(Duration::from_millis(100));
            self.closed.store(true, SeqCst);
        }
    }

    fn start(batches: usize) -> (Supervisor, Arc<AtomicBool>) {
        let closed = Arc::new(AtomicBool::new(false));
        let theirs = Arc::clone(&closed);
        let connect: Connect = Arc::new(move |_| Ok(Box::new(Mock { batches, closed: Arc::clone(&theirs) })));
        (Supervisor::start(connect, TUNING).unwrap(), closed)
    }

    #[test]
    fn the_radio_is_closed_by_the_time_its_reader_is_gone() {
        let (supervisor, closed) = start(usize::MAX);
        drop(supervisor);
        assert!(closed.load(SeqCst));
    }

    #[test]
    fn samples_are_decimated_and_a_panic_after_them_is_a_lost_radio() {
        let (mut supervisor, _) = start(10);
        let (samples, notice) = until_notice(&mut supervisor);
        assert!((950..=1000).contains(&samples.len()), "{}", samples.len());
        assert!((samples[500].re - 0.5).abs() < 1e-3);
        assert!(matches!(&notice, Notice::Lost { cause } if cause.contains("driver failed (a bug)")), "{notice}");
    }

    /// The samples before the next notice, and that notice.
    fn until_notice(supervisor: &mut Supervisor) -> (Vec<Complex32>, Notice) {
        let mut samples = Vec::new();
        let mut buffer = [Complex32::ZERO; 64];
        loop {
            match supervisor.read(&mut buffer).unwrap() {
                Read::Items(count) => samples.extend_from_slice(&buffer[..count]),
                Read::Notice(notice) => return (samples, notice),
                _ => {}
            }
        }
    }

    #[test]
    fn a_new_band_is_announced_after_zeros_and_a_refused_one_is_given_up() {
        let (mut supervisor, _) = start(usize::MAX);
        let tuner = supervisor.tuner().unwrap();

        tuner.set_center(852_000_000);
        let (samples, notice) = until_notice(&mut supervisor);
        assert_eq!(notice, Notice::Tuned { center: 852_000_000 });
        assert!(samples.ends_with(&[Complex32::ZERO; 1200]));

        tuner.set_center(2_000_000_000);
        let (samples, notice) = until_notice(&mut supervisor);
        assert_eq!(notice, Notice::Refused { cause: "too high".to_owned() });
        assert!(!samples.contains(&Complex32::ZERO));
        assert_eq!(tuner.wanted().center, 852e6);
    }

    #[test]
    fn a_panic_while_opening_is_an_error() {
        let cause = Supervisor::start(Arc::new(|_| panic!("unknown tuner")), TUNING).err().unwrap();
        assert!(cause.contains("driver failed (unknown tuner)"), "{cause}");
    }
}
