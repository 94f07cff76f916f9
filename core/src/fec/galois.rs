//! Arithmetic in GF(64), from x^6 + x + 1.

/// Nonzero elements in the field.
pub(super) const ORDER: usize = 63;

static PRODUCTS: [[u8; 64]; 64] = {
    let mut table = [[0; 64]; 64];
    let mut index = 0;
    while index < ORDER * ORDER {
        let (a, b) = (index / ORDER, index % ORDER);
        table[POWERS[a] as usize][POWERS[b] as usize] = POWERS[(a + b) % ORDER];
        index += 1;
    }
    table
};

const POWERS: [u8; ORDER] = {
    let mut powers = [1; ORDER];
    let mut exponent = 1;
    while exponent < ORDER {
        let doubled = powers[exponent - 1] << 1;
        powers[exponent] = if doubled >= 64 { doubled ^ 0x43 } else { doubled };
        exponent += 1;
    }
    powers
};

/// Powers of a root, from the first, that a [`POWER_ROWS`] row holds.
const ROW: usize = 32;

/// By `e` and `b`, the powers of α^`e`, each times α^`b`: what bit `b` of the coefficient of x^`e` adds to a
/// polynomial's values at α¹, α², …
static POWER_ROWS: [[[u8; ROW]; 6]; ORDER] = {
    let mut rows = [[[0; ROW]; 6]; ORDER];
    let mut index = 0;
    while index < ORDER * 6 * ROW {
        let (exponent, bit, place) = (index / (6 * ROW), index / ROW % 6, index % ROW);
        rows[exponent][bit][place] = POWERS[(bit + exponent * (place + 1)) % ORDER];
        index += 1;
    }
    rows
};

/// α to the power of `exponent`.
pub(super) fn power(exponent: usize) -> u8 {
    POWERS[exponent % ORDER]
}

#[inline]
pub(super) fn times(a: u8, b: u8) -> u8 {
    PRODUCTS[usize::from(a & 63)][usize::from(b & 63)]
}

/// The reciprocal; zero for zero.
pub(super) fn inverse(a: u8) -> u8 {
    const INVERSES: [u8; 64] = {
        let mut inverses = [0; 64];
        let mut exponent = 0;
        while exponent < ORDER {
            inverses[POWERS[exponent] as usize] = POWERS[(ORDER - exponent) % ORDER];
            exponent += 1;
        }
        inverses
    };
    INVERSES[usize::from(a & 63)]
}

/// The value at `x` of a polynomial given lowest power first.
pub(super) fn evaluate(polynomial: &[u8], x: u8) -> u8 {
    polynomial.iter().rev().fold(0, |sum, &coefficient| times(sum, x) ^ coefficient)
}

/// The values at α¹, α², … of a polynomial given highest power first, whose last coefficient is that of x^`lowest`.
pub(super) fn evaluate_at_powers(polynomial: &[u8], lowest: usize) -> [u8; ROW] {
    let mut values = [0; ROW];
    for (&coefficient, rows) in polynomial.iter().rev().zip(&POWER_ROWS[lowest..]) {
        for (bit, row) in rows.iter().enumerate() {
            let mask = (coefficient >> bit & 1).wrapping_neg();
            values.iter_mut().zip(row).for_each(|(value, term)| *value ^= term & mask);
        }
    }
    values
}
