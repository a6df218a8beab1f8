//! Makes the names of domains and of runs' folders, and sorts names as people would.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use htnflex_store::files;

const MAX_PART_BYTES: usize = 64;

/// The name of a run's folder: readable, safe in a path or a link, and never another run's.
///
/// Stored campaigns are found by these names, so the rule must not change.
pub fn run_id(pipeline: &str, domain: &str, problem: &str, seed: u64) -> String {
    let parts = [pipeline, domain, problem];
    let plain = parts.map(plain);
    let mut id = plain.join("+");
    if seed != 0 {
        id = format!("{id}+seed-{seed}");
    }
    if plain != parts {
        let hash = files::sha256(parts.join("\0").as_bytes());
        id = format!("{id}+{}", &hash[..12]);
    }
    id
}

/// `name` as a part of a file name that needs no quoting.
pub fn plain(name: &str) -> String {
    let keep = |(index, c): (usize, char)| match c {
        '-' | '.' if index > 0 => c,
        _ if c.is_ascii_alphanumeric() => c,
        _ => '_',
    };
    let kept = name.chars().enumerate().map(keep);
    kept.take(MAX_PART_BYTES).collect()
}

/// `name` in at most `most` characters, with `...` in place of its middle.
pub fn shortened(name: &str, most: usize) -> Cow<'_, str> {
    let chars: Vec<char> = name.chars().collect();
    if chars.len() <= most {
        return name.into();
    }
    let kept = (most - 3) / 2;
    let [start, end] = [&chars[..kept], &chars[chars.len() - kept..]].map(String::from_iter);
    format!("{start}...{end}").into()
}

/// The folder's name, with as many parents as tell it from the other `folders`.
pub fn shortest_unique(folder: &Path, folders: &[&Path]) -> String {
    let parts: Vec<_> = folder.components().collect();
    let mut endings = (0..parts.len())
        .rev()
        .map(|at| parts[at..].iter().collect());
    let is_unique =
        |ending: &PathBuf| folders.iter().filter(|it| it.ends_with(ending)).count() == 1;
    let name = endings.find(is_unique).unwrap_or_else(|| folder.to_owned());
    name.to_string_lossy().into_owned()
}

/// Sorts `p2` before `p10`, whatever the letter case.
pub fn sort_key(name: &str) -> (Vec<(usize, Vec<u8>)>, String) {
    let lower = name.to_lowercase();
    let chunks = (lower.as_bytes()).chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key = chunks.map(|chunk| match chunk[0] {
        b'0'..=b'9' => {
            let digits = &chunk[chunk.iter().take_while(|&&digit| digit == b'0').count()..];
            (digits.len(), digits.to_vec())
        }
        _ => (usize::MAX, chunk.to_vec()),
    });
    (key.collect(), name.to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn run_ids_are_stable_and_distinct() {
        assert_eq!(run_id("panda", "Rover", "p-01", 0), "panda+Rover+p-01");
        assert_eq!(run_id("panda", "Rover", "p", 3), "panda+Rover+p+seed-3");
        assert_ne!(run_id("a b", "d", "p", 0), run_id("a/b", "d", "p", 0));
        assert_ne!(run_id("a+b", "c", "p", 0), run_id("a", "b+c", "p", 0));
        assert!(run_id("../x", "d", "p", 0).starts_with("_._x+d+p+"));
        let long = "é".repeat(300);
        assert!(run_id(&long, &long, &long, u64::MAX).len() < 250);
    }

    #[test]
    fn numbers_sort_by_value() {
        let mut names = ["p10", "P9", "p010b", "a", "p1"];
        names.sort_by_key(|name| sort_key(name));
        assert_eq!(names, ["a", "p1", "P9", "p10", "p010b"]);
    }
}
