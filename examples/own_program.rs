//! The whole `p25flow` program, with two blocks of your own.
//!
//! ```sh
//! cargo run --example own_program -- run phase1_loop --set convolutional.type=muffle
//! ```

use std::process::ExitCode;

use p25flow::{
    Complex32,
    blocks::StageBlock,
    core::stream::{Codeword, Stage, Word},
    flowgraphs::{BlockType, Registry},
};

/// Clips each sample's magnitude, as a receiver that is overdriven does.
struct Limiter {
    ceiling: f32,
}

impl Stage for Limiter {
    type Input = Complex32;
    type Output = Complex32;

    fn process(&mut self, input: &[Complex32], output: &mut Vec<Complex32>) {
        output.extend(input.iter().map(|sample| sample * (self.ceiling / sample.norm()).min(1.0)));
    }
}

/// Loses some of the voice frames, as a poor link does.
struct Muffle {
    every: u32,
    seen: u32,
}

impl Stage for Muffle {
    type Input = Codeword;
    type Output = Codeword;

    fn process(&mut self, input: &[Codeword], output: &mut Vec<Codeword>) {
        for &(mut codeword) in input {
            if let Word::Voice(voice) = &mut codeword.word {
                self.seen += 1;
                if self.seen.is_multiple_of(self.every) {
                    voice.soft.clear();
                    voice.vectors = [None; 8];
                }
            }
            output.push(codeword);
        }
    }
}

fn main() -> ExitCode {
    let limiter = BlockType::stage("limiter", "Clips magnitudes.", |setup| {
        Ok(StageBlock::from(Limiter { ceiling: setup.get("ceiling")? }))
    });
    let muffle = BlockType::stage("muffle", "Loses voice frames.", |setup| {
        Ok(StageBlock::from(Muffle { every: setup.get("every")?, seen: 0 }))
    });

    let mut registry = Registry::builtin();
    registry.add(limiter.parameter("ceiling", 1.0, "The greatest magnitude."));
    registry.add(muffle.bounded("every", 3, 1..=1000, "One frame in this many is lost."));
    p25flow::main(registry)
}
