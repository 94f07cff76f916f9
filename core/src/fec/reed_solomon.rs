//! Shortened and punctured Reed-Solomon codes over GF(64), with soft erasures, and the stage that decodes them.

use std::cell::LazyCell;

use super::galois::{ORDER, evaluate, evaluate_at_powers, inverse, power, times};
use crate::stream::{Change, ChangeError, Codeword, Hexbit, List, Stage, Word};

const MOST_PARITY: usize = 28;

/// Coefficients, lowest power first.
type Polynomial = [u8; MOST_PARITY + 2];

/// A systematic code with roots α¹ … α^parity. Its last parity hexbits may be left unsent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ReedSolomon {
    data: usize,
    parity: usize,
    unsent: usize,
}

/// A received word, corrected.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Corrected {
    /// The hexbits that were sent, data first.
    pub hexbits: List<u8, ORDER>,
    /// The chance that random hexbits come this close to some code word.
    pub risk: f32,
}

impl ReedSolomon {
    /// RS(36,20,17), in the Phase 1 header.
    pub const HEADER: Self = Self { data: 20, parity: 16, unsent: 0 };
    /// RS(24,12,13), in link control.
    pub const LINK_CONTROL: Self = Self { data: 12, parity: 12, unsent: 0 };
    /// RS(24,16,9), in Phase 1 encryption sync.
    pub const ENCRYPTION_SYNC: Self = Self { data: 16, parity: 8, unsent: 0 };
    /// RS(45,26,20), in the Phase 2 FACCH.
    pub const FACCH: Self = Self { data: 26, parity: 28, unsent: 9 };
    /// RS(52,30,23), in the Phase 2 SACCH and LCCH.
    pub const SACCH: Self = Self { data: 30, parity: 28, unsent: 6 };
    /// RS(44,16,29), in Phase 2 encryption sync.
    pub const ESS: Self = Self { data: 16, parity: 28, unsent: 0 };

    /// Hexbits sent.
    pub const fn length(self) -> usize {
        self.data + self.parity - self.unsent
    }

    /// Data hexbits.
    pub const fn data_length(self) -> usize {
        self.data
    }

    /// The hexbits to send for `data`, which is cut or padded with zeros to [`data_length`](Self::data_length).
    pub fn encode(self, data: impl IntoIterator<Item = u8>) -> List<u8, ORDER> {
        let mut word: List<u8, ORDER> = data.into_iter().chain(std::iter::repeat(0)).take(self.data).collect();
        // Lowest power first, the product of (1 + α^i·x) is the generator with its highest power first.
        let generator = product_of_roots((1..=self.parity).map(power));
        let mut register: Polynomial = Default::default();
        for &hexbit in &word {
            let feedback = hexbit ^ register[0];
            for place in 0..self.parity {
                register[place] = register[place + 1] ^ times(generator[place + 1], feedback);
            }
        }
        word.extend_from_slice(&register[..self.parity - self.unsent]);
        word
    }

    /// Corrects `received`, given the places of its `erased` hexbits. Succeeds whenever twice the errors plus the
    /// erasures come to no more than the parity sent.
    pub fn decode(self, received: &[u8], erased: &[usize]) -> Option<Corrected> {
        let usable = received.len() == self.length() && erased.iter().all(|&place| place < self.length());
        usable.then(|| self.correct(received, erased, &self.syndromes(received))).flatten()
    }

    /// Corrects `received`, erasing ever more of its least reliable hexbits until a word comes out whose risk is at
    /// most `most_risk` and which `accept` takes.
    pub fn decode_soft(self, received: &[Hexbit], most_risk: f32, accept: impl Fn(&[u8]) -> bool) -> Option<Corrected> {
        if received.len() != self.length() {
            return None;
        }
        let values: List<u8, ORDER> = received.iter().map(|hexbit| hexbit.value).collect();
        let syndromes = self.syndromes(&values);
        // Most words need no erasures, and so no ranking.
        let weakest = LazyCell::new(|| {
            let mut places: List<usize, ORDER> = (0..received.len()).collect();
            places.sort_by_key(|&place| received[place].confidence);
            places
        });
        let erased = |count: usize| if count == 0 { &[] } else { &weakest[..count] };

        let spare = self.parity - self.unsent;
        // Hexbits that never arrived read as zeros, which would pass for a code word.
        let unheard = received.iter().filter(|hexbit| hexbit.confidence == 0).count();
        let first = if unheard > spare / 2 { unheard } else { 0 };
        (first..spare)
            .step_by(2)
            .filter_map(|count| self.correct(&values, erased(count), &syndromes))
            .find(|word| word.risk <= most_risk && accept(&word.hexbits[..self.data]))
    }

    /// α to the power that the hexbit at `place` multiplies.
    fn locator(self, place: usize) -> u8 {
        power(self.data + self.parity - 1 - place)
    }

    fn syndromes(self, received: &[u8]) -> Polynomial {
        let mut syndromes: Polynomial = Default::default();
        syndromes[..self.parity].copy_from_slice(&evaluate_at_powers(received, self.unsent)[..self.parity]);
        syndromes
    }

    fn correct(self, received: &[u8], erased: &[usize], syndromes: &Polynomial) -> Option<Corrected> {
        let unknown = erased.len() + self.unsent;
        let spare = self.parity.checked_sub(unknown)?;
        let unsent = self.length()..self.length() + self.unsent;
        let erasures = product_of_roots(erased.iter().copied().chain(unsent).map(|place| self.locator(place)));
        let (locator, degree) = berlekamp_massey(&syndromes[..self.parity], erasures, unknown);
        let errors = degree - unknown;
        if 2 * errors > spare {
            return None;
        }
        let mut hexbits: List<u8, ORDER> = received.iter().copied().collect();
        if errors + erased.len() > 0 {
            self.repair(&mut hexbits, &locator[..=degree], syndromes)?;
        }
        let patterns: f64 =
            (0..errors).map(|i| (self.length() - erased.len() - i) as f64 * 63.0 / (i + 1) as f64).product();
        Some(Corrected { hexbits, risk: (patterns / 64f64.powi(spare as i32)) as f32 })
    }

    /// Chien search and Forney's formula. Fails if a root lies outside the word, as in the shortened zeros.
    fn repair(self, hexbits: &mut [u8], locator: &[u8], syndromes: &Polynomial) -> Option<()> {
        let degree = locator.len() - 1;
        let (mut evaluator, mut derivative): (Polynomial, Polynomial) = Default::default();
        for index in 0..degree {
            evaluator[index] = (0..=index).fold(0, |sum, i| sum ^ times(locator[i], syndromes[index - i]));
            derivative[index] = if index % 2 == 0 { locator[index + 1] } else { 0 };
        }
        let (mut roots, span) = (0, self.data + self.parity);
        for place in 0..span {
            let x = power(ORDER + 1 + place - span);
            if evaluate(locator, x) == 0 {
                roots += 1;
                if let Some(hexbit) = hexbits.get_mut(place) {
                    *hexbit ^= times(evaluate(&evaluator[..degree], x), inverse(evaluate(&derivative[..degree], x)));
                }
            }
        }
        (roots == degree).then_some(())
    }
}

/// The product of (1 + root·x) over all `roots`.
fn product_of_roots(roots: impl Iterator<Item = u8>) -> Polynomial {
    let mut product: Polynomial = Default::default();
    product[0] = 1;
    for (degree, root) in roots.enumerate() {
        for place in (1..=degree + 1).rev() {
            product[place] ^= times(product[place - 1], root);
        }
    }
    product
}

/// Extends the locator of `erased` erasures to the errors as well. Returns it with its degree.
fn berlekamp_massey(syndromes: &[u8], mut locator: Polynomial, erased: usize) -> (Polynomial, usize) {
    let (mut previous, mut degree) = (locator, erased);
    for step in erased..syndromes.len() {
        let discrepancy = (0..=step).fold(0, |sum, i| sum ^ times(locator[i], syndromes[step - i]));
        previous.copy_within(..=MOST_PARITY, 1);
        previous[0] = 0;
        if discrepancy != 0 {
            let next = std::array::from_fn(|i| locator[i] ^ times(discrepancy, previous[i]));
            if 2 * degree <= step + erased {
                let scale = inverse(discrepancy);
                previous = locator.map(|coefficient| times(coefficient, scale));
                degree = step + 1 + erased - degree;
            }
            locator = next;
        }
    }
    (locator, degree)
}

/// Decodes the outer code of headers, link control, encryption sync and MAC PDUs; passes all else.
#[derive(Debug, Default)]
pub struct ReedSolomonDecoder {
    erasures: bool,
    corrected: u64,
}

impl ReedSolomonDecoder {
    /// With `erasures`, a word that fails is tried again without its least reliable hexbits.
    pub fn new(erasures: bool) -> Self {
        Self { erasures, corrected: 0 }
    }
}

impl Stage for ReedSolomonDecoder {
    type Input = Codeword;
    type Output = Codeword;

    fn process(&mut self, input: &[Codeword], output: &mut Vec<Codeword>) {
        self.corrected += Codeword::correct_each(input, output, |word| match word {
            Word::Signalling(signalling) => signalling.decode_outer(self.erasures),
            _ => None,
        });
    }

    fn corrected_bits(&self) -> u64 {
        self.corrected
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "erasures" => self.erasures = change.value()?,
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
