//! Wording that the views share.

use std::fmt::Display;

use htnflex_base::text::{self, printable};
use htnflex_store::status::Failure;

pub fn damaged(cause: impl Display) -> Failure {
    Failure::input(format!("the result is damaged: {cause}"))
        .hint("`htnflex deorder` makes a new one from the run's plan.txt")
}

/// `text` without the characters that steer a terminal or that XML forbids.
pub fn shown(text: &str) -> String {
    printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// "1 action", "1,200 actions".
pub fn grouped(count: u64, noun: &str) -> String {
    let mut digits = count.to_string();
    for place in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(place, ',');
    }
    text::counted(digits, noun)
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
