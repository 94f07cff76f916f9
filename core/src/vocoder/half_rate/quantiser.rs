//! AMBE+2: a model to 49 bits.

use std::sync::LazyLock;

use super::{HalfRate, PREDICTION_WEIGHT, real, residual, table, voiced_harmonics};
use crate::stream::Codec;
use crate::vocoder::encoder::quantiser::{Fit, Quantiser, Target, cheapest};
use crate::vocoder::math::{log2, sum, tabulate};
use crate::vocoder::model::{
    Harmonics, MAX_HARMONICS, MIN_HARMONICS, Model, density_of_sinusoid, first, harmonics_below_limit, indices, lowest,
    scale_some,
};
use crate::vocoder::payload::Payload;

/// Higher voicing codes mark clicks, which decoders do not agree on.
const VOICING_CODES: usize = 17;
/// The codebooks of b3 to b8.
const BOOKS: usize = 6;
/// Rounds in which each code is chosen again, given all the others.
const WEIGHTED_PASSES: usize = 2;

/// A codebook's entry. Those of b3 have three numbers, and a zero.
type Entry = [f32; 4];
/// What each of an entry's numbers adds to the log2 amplitudes.
type Shapes = [Harmonics; 4];

static ENTRIES: LazyLock<[Vec<Entry>; BOOKS]> = LazyLock::new(|| {
    let entries = |book: &[[i32; 4]]| book.iter().map(|entry| entry.map(real)).collect();
    [
        table::COARSE_AVERAGES.iter().map(|&[g2, g3, g4]| [g2, g3, g4, 0].map(real)).collect(),
        entries(&table::FINE_AVERAGES),
        entries(&table::FIRST_DETAIL),
        entries(&table::SECOND_DETAIL),
        entries(&table::THIRD_DETAIL),
        entries(&table::FOURTH_DETAIL),
    ]
});

/// For each count of harmonics.
static SHAPES: LazyLock<Vec<[Shapes; BOOKS]>> = LazyLock::new(|| {
    let of_count = |count| std::array::from_fn(|book| std::array::from_fn(|place| shape(count, book, place)));
    (MIN_HARMONICS..=MAX_HARMONICS).map(of_count).collect()
});

fn shape(count: usize, book: usize, place: usize) -> Harmonics {
    let mut entries = [[0.0; 4]; BOOKS];
    entries[book][place] = 1.0;
    let [[g2, g3, g4, _], fine, details @ ..] = entries;

    let levels = residual([g2, g3, g4], fine, details, count);
    let mean = sum(&levels) / count as f32;
    first(count, |index| levels[index] - mean)
}

impl Quantiser for HalfRate {
    const CODEC: Codec = Codec::Ambe;
    const PITCH_CODES: usize = table::FUNDAMENTALS.len();

    fn pitch(code: usize) -> (f32, usize) {
        let fundamental = real(table::FUNDAMENTALS[code]);
        (fundamental, harmonics_below_limit(fundamental))
    }

    fn voicing(pitch_code: usize, votes: &Harmonics) -> u64 {
        let against = |code| -indices(voiced(pitch_code, code)).map(|index| votes[index]).sum::<f32>();
        voiced(pitch_code, cheapest(VOICING_CODES, against))
    }

    fn quantise(&self, target: &Target, _is_odd_frame: bool) -> Payload {
        let &Target { pitch_code, ref model, weights } = target;
        let count = model.count;
        let magnitudes = scale_some(!model.voiced, &model.amplitudes, 1.0 / density_of_sinusoid(model.fundamental));
        let offset = 0.5 * self.gain - 0.5 * (count as f32).log2();
        let predicted = self.predictor.predict(&[offset; _], count, PREDICTION_WEIGHT);

        let flat = first(count, |_| 1.0);
        let mut fit = Fit { error: tabulate(|index| log2(magnitudes[index]) - predicted[index]), weights: flat };
        let mut codes = [None; BOOKS];
        choose_entries(&mut fit, &mut codes, count, true);
        fit.weights = weights;
        for _ in 0..WEIGHTED_PASSES {
            choose_entries(&mut fit, &mut codes, count, true);
        }

        let wanted = fit.amount_of(&flat);
        let gain_code = cheapest(table::GAINS.len(), |code| (real(table::GAINS[code]) - wanted).abs());
        fit.explain(&flat, real(table::GAINS[gain_code]));
        choose_entries(&mut fit, &mut codes, count, false);

        let voicing_code = cheapest(VOICING_CODES, |code| f32::from(voiced(pitch_code, code) != model.voiced));
        let [b3, b4, b5, b6, b7, b8] = codes.map(Option::unwrap_or_default);
        let mut payload = Payload::new(&[]);
        payload.write((0..4).chain(37..40), pitch_code);
        payload.write((4..8).chain(35..36), voicing_code);
        payload.write((8..12).chain(36..37), gain_code);
        payload.write((12..20).chain(43..44), b3);
        payload.write((20..24).chain(40..43), b4);
        payload.write((24..28).chain(44..45), b5);
        payload.write((28..31).chain(45..46), b6);
        payload.write((31..34).chain(46..47), b7);
        payload.write((34..35).chain(47..49), b8);
        payload
    }

    fn accept(&mut self, payload: Payload) -> Model {
        self.read(payload).unwrap_or_default()
    }
}

/// The harmonics that a voicing code makes voiced.
fn voiced(pitch_code: usize, voicing_code: usize) -> u64 {
    let (fundamental, count) = HalfRate::pitch(pitch_code);
    voiced_harmonics(table::VOICING[voicing_code], fundamental) & lowest(count)
}

/// Chooses each codebook's entry in turn, given the others. While the gain is open, an error in the level is free.
fn choose_entries(fit: &mut Fit, codes: &mut [Option<usize>; BOOKS], count: usize, is_gain_open: bool) {
    for ((code, entries), shapes) in codes.iter_mut().zip(&*ENTRIES).zip(&SHAPES[count - MIN_HARMONICS]) {
        let old = code.map_or([0.0; 4], |code| entries[code]);
        for (shape, amount) in shapes.iter().zip(old) {
            fit.explain(shape, -amount);
        }

        let chosen = best_entry(fit, entries, shapes, is_gain_open);
        for (shape, amount) in shapes.iter().zip(entries[chosen]) {
            fit.explain(shape, amount);
        }
        *code = Some(chosen);
    }
}

/// The entry that leaves the least weighted error, which is a quadratic in its four numbers.
fn best_entry(fit: &Fit, entries: &[Entry], shapes: &Shapes, is_gain_open: bool) -> usize {
    let mut shapes = *shapes;
    if is_gain_open {
        for shape in &mut shapes {
            let mean = fit.product(shape, &[1.0; _]) / sum(&fit.weights);
            *shape = tabulate(|index| shape[index] - mean);
        }
    }
    let linear: Entry = tabulate(|place| -2.0 * fit.product(&fit.error, &shapes[place]));
    let square = shapes.each_ref().map(|one| -> Entry { tabulate(|place| fit.product(one, &shapes[place])) });

    cheapest(entries.len(), |code| {
        let entry = &entries[code];
        let mut slopes = linear;
        for (row, amount) in square.iter().zip(entry) {
            slopes = tabulate(|place| slopes[place] + amount * row[place]);
        }
        (slopes[0] * entry[0] + slopes[1] * entry[1]) + (slopes[2] * entry[2] + slopes[3] * entry[3])
    })
}
