//! A convolutional code on a stream of bits, frame after frame.

use super::{Code, Viterbi};
use crate::stream::{Change, ChangeError, Decision, SoftBit, Stage};

/// Adds `input` to `frame`, and calls `take` each time that it holds `length` items.
fn gather<T: Copy>(frame: &mut Vec<T>, length: usize, input: &[T], mut take: impl FnMut(&[T])) {
    for &item in input {
        frame.push(item);
        if frame.len() == length {
            take(frame);
            frame.clear();
        }
    }
}

/// Encodes a stream of bits. A last frame that is short is filled up with zeros.
#[derive(Debug)]
pub struct Encoder {
    code: Code,
    frame: Vec<bool>,
}

impl Encoder {
    /// An encoder for `code`.
    pub fn new(code: Code) -> Self {
        Self { code, frame: Vec::new() }
    }
}

impl Stage for Encoder {
    type Input = bool;
    type Output = bool;

    fn process(&mut self, input: &[bool], output: &mut Vec<bool>) {
        gather(&mut self.frame, self.code.data_bits(), input, |data| output.extend(self.code.encode(data)));
    }

    fn finish(&mut self, output: &mut Vec<bool>) {
        if !self.frame.is_empty() {
            self.process(&vec![false; self.code.data_bits() - self.frame.len()], output);
        }
    }
}

/// Decodes a stream of soft bits that starts with a frame. What a last frame lacks counts as unknown.
#[derive(Debug)]
pub struct Decoder {
    viterbi: Viterbi,
    decision: Decision,
    frame: Vec<SoftBit>,
    corrected: u64,
}

impl Decoder {
    /// A decoder for `code` that makes this kind of decision.
    pub fn new(code: Code, decision: Decision) -> Self {
        Self { viterbi: Viterbi::new(code), decision, frame: Vec::new(), corrected: 0 }
    }
}

impl Stage for Decoder {
    type Input = SoftBit;
    type Output = bool;

    fn process(&mut self, input: &[SoftBit], output: &mut Vec<bool>) {
        gather(&mut self.frame, self.viterbi.code().length(), input, |soft| {
            let first = output.len();
            output.extend(self.viterbi.decode(soft, self.decision));
            let sent = self.viterbi.code().encode(&output[first..]);
            self.corrected += sent.zip(soft).filter(|&(bit, &soft)| soft != 0 && bit != (soft > 0)).count() as u64;
        });
    }

    fn finish(&mut self, output: &mut Vec<bool>) {
        if !self.frame.is_empty() {
            self.process(&vec![0; self.viterbi.code().length() - self.frame.len()], output);
        }
    }

    fn corrected_bits(&self) -> u64 {
        self.corrected
    }

    fn adjust(&mut self, change: &Change) -> Result<(), ChangeError> {
        match change.parameter() {
            "decision" => self.decision = change.value()?,
            _ => return Err(change.refused()),
        }
        Ok(())
    }
}
