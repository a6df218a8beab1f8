//! The signed-rank test of Wilcoxon, *Individual Comparisons by Ranking Methods* (1945).
//!
//! It takes the differences between two approaches on the same problems. It returns how likely so one-sided a set of
//! differences would be, in either direction, if each were as likely to be positive as negative. Since it looks only at
//! their ranks, one large problem cannot decide it.

use std::f64::consts::SQRT_2;

/// Up to this many differences, the p-value is exact. Beyond it, the normal distribution is close enough.
const MOST_EXACT: usize = 50;

/// The two-sided p-value. Differences of 0 are left out, and those of equal size share the mean of their ranks.
pub fn p_value(differences: &[f64]) -> f64 {
    let mut differences: Vec<f64> = differences
        .iter()
        .copied()
        .filter(|it| it.abs() > 0.0)
        .collect();
    differences.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    // All ranks are doubled, so that a shared one is a whole number too.
    let (mut ranks, mut positive) = (Vec::new(), 0);
    for tied in differences.chunk_by(|a, b| a.abs().total_cmp(&b.abs()).is_eq()) {
        let rank = 2 * ranks.len() + tied.len() + 1;
        positive += rank * tied.iter().filter(|&&it| it > 0.0).count();
        ranks.extend(std::iter::repeat_n(rank, tied.len()));
    }
    let total: usize = ranks.iter().sum();
    let smaller = positive.min(total - positive);
    if ranks.len() > MOST_EXACT {
        let variance = ranks.iter().map(|&it| (it as f64).powi(2)).sum::<f64>() / 4.0;
        let z = (total as f64 / 2.0 - smaller as f64) / variance.sqrt();
        return libm::erfc(z / SQRT_2);
    }
    // For each sum up to the smaller one, the chance that the ranks so far give it if each counts at the toss of a coin.
    let mut chances = vec![0.0; smaller + 1];
    chances[0] = 1.0;
    for rank in ranks {
        for sum in (0..=smaller).rev() {
            let with_rank = sum.checked_sub(rank).map_or(0.0, |rest| chances[rest]);
            chances[sum] = f64::midpoint(chances[sum], with_rank);
        }
    }
    (2.0 * chances.iter().sum::<f64>()).min(1.0)
}

#[cfg(test)]
mod tests {
    use super::p_value;

    /// The values are those of `scipy.stats.wilcoxon` in version 1.17. For the 17 differences, it was asked to go
    /// through all permutations, since by default it approximates where there are ties among more than 13.
    #[test]
    fn p_values_are_those_of_scipy() {
        let tied = |count: i32, modulus: i32, offset: i32| -> Vec<i32> {
            (0..count)
                .map(|i| (7 * i * i + 3 * i) % modulus - offset)
                .collect()
        };
        let distinct = |count: i32| {
            (1..=count)
                .map(|i| if i % 3 == 0 { -i } else { i })
                .collect()
        };
        let cases: [(Vec<i32>, f64); 10] = [
            (vec![0, 0], 1.0),
            (vec![1, -1], 1.0),
            (vec![1, 2, 3, 4, 5], 0.0625),
            (
                vec![6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75],
                0.041_259_765_625,
            ),
            (vec![0, 0, 1, 1, -1, 2, 2, 3, -3, 4, 5, 5], 0.060_546_875),
            (tied(17, 11, 3), 0.351_074_218_75),
            (distinct(50), 0.026_166_968_171_196),
            (distinct(51), 0.055_852_182_035_585),
            (tied(80, 11, 4), 0.742_369_800_348_586),
            (tied(500, 13, 4), 8.720_659_638_798e-32),
        ];
        for (differences, wanted) in cases {
            let found = p_value(&differences.into_iter().map(f64::from).collect::<Vec<_>>());
            assert!(
                (found / wanted - 1.0).abs() < 1e-9,
                "{found} is not {wanted}"
            );
        }
    }
}
