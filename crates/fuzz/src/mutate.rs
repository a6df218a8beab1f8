//! Changes of whole words, lists and lines, which get past the syntax far more often than bytes do.

use std::ops::Range;

use fastrand::Rng;
use libfuzzer_sys::fuzzer_mutate;

/// Like [`mutate`], but now and then starts over from a new problem and plan.
pub fn mutate_case(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut rng = Rng::with_seed(seed.into());
    if rng.u32(..16) > 0 {
        return mutate(data, size, max_size, rng.u32(..));
    }
    store(crate::random_case(&mut rng).as_bytes(), data, max_size)
}

/// Changes the first `size` bytes of `data`, and returns their new number.
pub fn mutate(data: &mut [u8], size: usize, max_size: usize, seed: u32) -> usize {
    let mut rng = Rng::with_seed(seed.into());
    let text = &data[..size];
    let pieces = match rng.u32(..4) {
        0 => runs(text, |byte| {
            byte.is_ascii_whitespace() || b"()".contains(&byte)
        }),
        1 => runs(text, |byte| byte == b'\n'),
        2 => lists(text),
        _ => Vec::new(),
    };
    if pieces.is_empty() {
        return fuzzer_mutate(data, size, max_size);
    }
    // Neighbours tend to be of one kind, and to share a scope.
    let place = rng.usize(..pieces.len());
    let reach = if rng.bool() { 8 } else { pieces.len() };
    let other = rng.usize(place.saturating_sub(reach)..pieces.len().min(place + reach));
    let (a, b) = (pieces[place].clone(), pieces[other].clone());
    let (before, own, after, copy) = (
        &text[..a.start],
        &text[a.clone()],
        &text[a.end..],
        &text[b.clone()],
    );
    let changed = match rng.u32(..4) {
        0 => [before, after].concat(),
        1 => [before, own, b"\n", copy, after].concat(),
        2 if a.end <= b.start => {
            [before, copy, &text[a.end..b.start], own, &text[b.end..]].concat()
        }
        _ => [before, copy, after].concat(),
    };
    store(&changed, data, max_size)
}

fn store(text: &[u8], data: &mut [u8], max_size: usize) -> usize {
    let size = text.len().min(max_size);
    data[..size].copy_from_slice(&text[..size]);
    size
}

fn runs(text: &[u8], is_gap: impl Fn(u8) -> bool) -> Vec<Range<usize>> {
    let mut next = 0;
    let ranges = text.split(|&byte| is_gap(byte)).map(|run| {
        let start = next;
        next += run.len() + 1;
        start..start + run.len()
    });
    ranges.filter(|range| !range.is_empty()).collect()
}

fn lists(text: &[u8]) -> Vec<Range<usize>> {
    let (mut open, mut lists) = (Vec::new(), Vec::new());
    for (at, byte) in text.iter().enumerate() {
        match byte {
            b'(' => open.push(at),
            b')' => lists.extend(open.pop().map(|start| start..at + 1)),
            _ => {}
        }
    }
    lists
}
