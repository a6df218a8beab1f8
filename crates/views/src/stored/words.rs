//! Wording that the views share.

use std::fmt::Display;

use htnflex_base::text::{self, printable};
use htnflex_store::status::Failure;

/// The error for a result that contradicts itself.
pub fn damaged(cause: impl Display) -> Failure {
    Failure::input(format!("the result is damaged: {cause}"))
        .hint("`htnflex deorder` makes a new one from the run's plan.txt")
}

/// Makes a user's text safe to show, by replacing the characters that steer a terminal or that XML
/// forbids.
pub fn shown(text: &str) -> String {
    printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// A count with its noun and with commas between thousands, such as "1 action" or "1,200 actions".
pub fn grouped(count: u64, noun: &str) -> String {
    let mut digits = count.to_string();
    for place in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(place, ',');
    }
    text::counted(digits, noun)
}

/// The index of the name that a user means by `typed`. The exact spelling wins over one that differs in
/// letter case.
pub fn position_of_name(names: &[&str], typed: &str) -> Option<usize> {
    let exact = names.iter().position(|&name| name == typed);
    exact.or_else(|| (names.iter()).position(|name| name.to_lowercase() == typed.to_lowercase()))
}

/// The figures that every picture states.
pub fn figures(orderings: u64, critical_path: u32, flex: f64) -> String {
    let orderings = grouped(orderings, "ordering");
    format!("{orderings} · critical path {critical_path} · flex {flex:.2}")
}

#[cfg(test)]
mod tests {
    use super::grouped;

    #[test]
    fn counts_are_grouped_by_thousands() {
        let counts = [0, 1, 999, 1_000, 12_497_500].map(|count| grouped(count, "edge"));
        let wanted = [
            "0 edges",
            "1 edge",
            "999 edges",
            "1,000 edges",
            "12,497,500 edges",
        ];
        assert_eq!(counts, wanted);
    }
}
