//! Near-coherent detection: tracking the carrier's gain and phase from both sides of each symbol.
//!
//! Differential detection pays twice for noise, since its reference is one noisy symbol. Here tentative decisions
//! strip the modulation, and what is left is smoothed as far as the fading allows.

use multiversion::multiversion;
use num_complex::Complex32;

use crate::{
    dsp::kernels::{dot, floats, inner_product, table},
    stream::{Dibit, List, Mapping, SoftDibit, Symbols, Waveform},
};

/// Symbols on either side of a run that are tracked with it.
pub(super) const CONTEXT: usize = 13;
pub(super) const WINDOW: usize = Symbols::CAPACITY + 2 * CONTEXT;
/// The memories tried for the smoother, from fast fading to none.
const MEMORIES: [f32; 4] = [0.55, 0.76, 0.88, 0.95];
/// The memory for tentative decisions that goes with each.
const DECISION_MEMORIES: [f32; 4] = [0.5, 0.68, 0.85, 0.91];
/// Theory says 2, but the misfit to one's own decisions understates the noise.
const CONFIDENCE: f32 = 1.3;

/// What is believed of a carrier's phase steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Steps {
    pub(super) mapping: Mapping,
    pub(super) deviation: f32,
    /// Radians a symbol of frequency error.
    pub(super) rotation: f32,
    /// How much of the reference is kept from one tentative decision to the next.
    pub(super) memory: f32,
}

impl Steps {
    /// As the demodulator found them.
    pub(super) fn new(waveform: &Waveform) -> Self {
        Self { mapping: waveform.mapping, deviation: waveform.deviation, rotation: 0.0, memory: 0.7 }
    }

    /// These steps moved towards `measured`, by at least `share` of the way.
    pub(super) fn towards(self, measured: Self, share: f32) -> Self {
        let blend = |old: f32, new: f32, least: f32| old + (new - old) * share.max(least);
        Self {
            rotation: blend(self.rotation, measured.rotation, 0.25),
            deviation: blend(self.deviation, measured.deviation, 0.05).clamp(0.7, 1.3),
            memory: blend(self.memory, measured.memory, 0.3),
            ..self
        }
    }
}

/// One window of symbols, explained.
#[derive(Clone, Debug)]
pub(super) struct Track {
    count: usize,
    /// The quadrant of each tentative step.
    quadrants: [u8; WINDOW],
    /// Each point with the tentative modulation stripped.
    stripped: [Complex32; WINDOW],
    /// The carrier's gain at each point, as all the others show it.
    gains: [Complex32; WINDOW],
    /// What each point would be without noise.
    pub(super) model: [Complex32; WINDOW],
    /// The gains' mean power.
    power: f32,
    /// The misfit's power over that of the points.
    pub(super) noise: f32,
    /// How little each point can be told from those before it, 0 to 1.
    whiteness: f32,
    /// The steps as this window would have them.
    pub(super) steps: Steps,
}

const QUADRANT_DEGREES: [f32; 4] = [45.0, 135.0, -135.0, -45.0];

/// Explains `points`, which have unit power. `known` gives the dibits of some, from the first after the context.
#[multiversion(targets("x86_64+avx2"))]
pub(super) fn track(points: &[Complex32], known: &[Option<Dibit>], steps: Steps) -> Track {
    let count = points.len();
    let whiteness =
        [1, 2].map(|lag| 1.0 - (inner_product(&points[lag..], points) / count as f32).norm_sqr()).iter().product();
    let zeros = [Complex32::ZERO; WINDOW];
    let mut track = Track {
        count,
        quadrants: [0; WINDOW],
        stripped: zeros,
        gains: zeros,
        model: zeros,
        power: 0.0,
        noise: 1.0,
        whiteness,
        steps,
    };
    track.decide(points, known);
    track.smooth();
    let gains = floats(&track.gains[..count]);
    track.power = dot(gains, gains).max(1e-3) / count as f32;
    for index in 0..count {
        track.model[index] *= track.gains[index];
    }
    track
}

impl Track {
    /// Decision-feedback detection, which leaves the modulation in `model`.
    #[inline(always)]
    fn decide(&mut self, points: &[Complex32], known: &[Option<Dibit>]) {
        let Steps { deviation, rotation, memory, mapping } = self.steps;
        let turns = QUADRANT_DEGREES.map(|degrees| Complex32::cis(degrees.to_radians() * deviation + rotation));
        let (back, border) = (Complex32::cis(-rotation), Complex32::cis(90f32.to_radians() * deviation));
        let (fading_turns, quadrant_of) = (turns.map(|turn| turn * memory), mapping.quadrants());
        let (mut reference, mut carrier) = (Complex32::ZERO, Complex32::ONE);
        for (index, &point) in points.iter().enumerate() {
            let step = point * back * reference.conj();
            let large = step.re * border.im < step.im.abs() * border.re;
            let decided = usize::from(large) ^ (3 * usize::from(step.im < 0.0));
            let known = known.get(index.wrapping_sub(CONTEXT)).copied().flatten();
            let quadrant = known.map_or(decided, |dibit| quadrant_of[usize::from(dibit & 3)]) & 3;
            reference = reference * fading_turns[quadrant] + point;
            carrier *= turns[quadrant];
            (self.quadrants[index], self.model[index], self.stripped[index]) =
                (quadrant as u8, carrier, point * carrier.conj());
        }
    }

    /// Estimates the gain at each point from the others, with the memory that predicts them best.
    #[inline(always)]
    fn smooth(&mut self) {
        // One lane for each part of each memory.
        type Lanes = [f32; 8];
        let memories: Lanes = table(|lane| MEMORIES[lane / 2]);
        let spread = |point: Complex32| -> Lanes { bytemuck::cast([point; 4]) };
        let (count, stripped) = (self.count, &self.stripped[..self.count]);
        let (mut before, mut after, mut weights) = ([[0.0; 8]; WINDOW], [[0.0; 8]; WINDOW], [[0.0; 8]; WINDOW]);
        let [mut forward, mut backward, mut weight]: [Lanes; 3] = Default::default();
        for index in 1..count {
            let mirror = count - 1 - index;
            let (early, late) = (spread(stripped[index - 1]), spread(stripped[mirror + 1]));
            for lane in 0..8 {
                forward[lane] = forward[lane] * memories[lane] + early[lane];
                backward[lane] = backward[lane] * memories[lane] + late[lane];
                weight[lane] = weight[lane] * memories[lane] + 1.0;
            }
            (before[index], after[mirror], weights[index]) = (forward, backward, weight);
        }
        let (mut gains, mut misfits) = ([[0.0; 8]; WINDOW], [0.0; 8]);
        for (index, &point) in stripped.iter().enumerate() {
            let (point, mirror) = (spread(point), &weights[count - 1 - index]);
            for lane in 0..8 {
                gains[index][lane] = (before[index][lane] + after[index][lane]) / (weights[index][lane] + mirror[lane]);
                misfits[lane] += (point[lane] - gains[index][lane]) * (point[lane] - gains[index][lane]);
            }
        }
        let misfit = |memory: usize| (misfits[2 * memory] + misfits[2 * memory + 1]) / count as f32;
        let best = (0..MEMORIES.len()).min_by(|&a, &b| misfit(a).total_cmp(&misfit(b))).unwrap_or(0);
        self.noise = misfit(best).clamp(1e-4, 0.99);
        self.gains = table(|index| Complex32::new(gains[index][2 * best], gains[index][2 * best + 1]));

        // How far the phase jumps at each step tells what is wrong with the frequency and the deviation.
        let (mut jumps, mut strengths, mut sizes) = ([0.0; WINDOW], [0.0; WINDOW], [0.0; WINDOW]);
        for index in 1..count {
            let side = |sums: &Lanes| Complex32::new(sums[2], sums[3]);
            Complex32 { re: strengths[index], im: jumps[index] } =
                side(&after[index - 1]) * side(&before[index]).conj();
            sizes[index] = QUADRANT_DEGREES[usize::from(self.quadrants[index] & 3)].to_radians();
        }
        let strength = dot(&strengths, &[1.0; WINDOW]).max(1e-6);
        let jump = dot(&jumps, &[1.0; WINDOW]);
        let span = (1.0 + MEMORIES[1]) / (1.0 - MEMORIES[1]);
        self.steps.rotation += (jump / strength).atan() / span;
        let squares: [f32; WINDOW] = table(|index| sizes[index] * sizes[index]);
        let mean_size = dot(&strengths, &sizes) / strength;
        let lever = dot(&strengths, &squares);
        self.steps.deviation += ((dot(&jumps, &sizes) - mean_size * jump) / lever.max(1e-6)).clamp(-0.1, 0.1);
        self.steps.memory = DECISION_MEMORIES[best];
    }

    /// Signal power over noise power.
    pub(super) fn snr(&self) -> f32 {
        self.power / self.noise
    }

    /// What filters are compared by. A narrow filter turns anything into a tone, which is easy to explain and
    /// says nothing, so the ratio counts only as far as the points are white.
    pub(super) fn merit(&self) -> f32 {
        self.snr() * self.whiteness.max(1e-3)
    }

    /// Whether `other` has made the same tentative decisions.
    pub(super) fn agrees_with(&self, other: &Self) -> bool {
        self.quadrants == other.quadrants
    }

    /// Writes the likelihoods and points of the symbols between the contexts.
    pub(super) fn write(&self, run: &mut Symbols) {
        write(self, run);
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn write(track: &Track, run: &mut Symbols) {
    const N: usize = Symbols::CAPACITY;
    // Near the positive real axis if the tentative decision was right, and a quarter turn away for each it was wrong.
    let aligned: [Complex32; N + 1] =
        table(|index| track.stripped[CONTEXT - 1 + index] * track.gains[CONTEXT - 1 + index].conj());
    let mut by_error = [[0.0; N]; 4];
    for (scores, back) in by_error.iter_mut().zip([Complex32::ONE, -Complex32::I, -Complex32::ONE, Complex32::I]) {
        *scores = table(|index| {
            let both = aligned[index] + aligned[index + 1] * back;
            greater(both.re.abs(), both.im.abs())
        });
    }
    let quadrants = &track.quadrants[CONTEXT..][..N];
    let scores = track
        .steps
        .mapping
        .quadrants()
        .map(|quadrant| table(|index| by_error[quadrant.wrapping_sub(quadrants[index].into()) & 3][index]));
    let count = track.count - 2 * CONTEXT;
    soften(&scores, CONFIDENCE / track.noise, count, &mut run.dibits);
    let turns = QUADRANT_DEGREES.map(|degrees| Complex32::cis(degrees.to_radians()));
    let power = 1.0 / (1.0 - track.noise);
    let point = |index: usize| aligned[index + 1] * turns[usize::from(quadrants[index] & 3)] * power;
    run.points = List::from_array_len(table(point), count);
}

/// `f32::max` without its care for NaN, which keeps loops from being vectorised.
#[inline(always)]
pub(super) fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Turns each dibit's four scores, which `nats` scales to log-likelihoods, into costs.
#[inline(always)]
pub(super) fn soften(
    scores: &[[f32; Symbols::CAPACITY]; 4],
    nats: f32,
    count: usize,
    dibits: &mut List<SoftDibit, { Symbols::CAPACITY }>,
) {
    // A strong signal is scaled down so that its likelihoods keep their order within eight bits.
    let scale = (nats * SoftDibit::PER_NAT).min(160.0);

    let packed: [u32; Symbols::CAPACITY] = table(|index| {
        let best = greater(greater(scores[0][index], scores[1][index]), greater(scores[2][index], scores[3][index]));
        // Adding 2^23 leaves the rounded value in the low bits, which unlike a cast can be done many at a time.
        let cost =
            |dibit: usize| (8_388_608.0 - greater((scores[dibit][index] - best) * scale, -255.0)).to_bits() & 0xFF;
        cost(0) | cost(1) << 8 | cost(2) << 16 | cost(3) << 24
    });
    *dibits = List::from_array_len(table(|index| SoftDibit(packed[index].to_le_bytes())), count);
}
