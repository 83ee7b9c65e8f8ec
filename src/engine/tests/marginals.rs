//! The formulas for η and ψ against max-marginals found by trying every assignment.

use approx::assert_abs_diff_eq;

use crate::engine::reference::{eta, psi};
use crate::support::Random;

/// For each variable, the best score of the others with it on, minus the best with it off.
/// `factor` scores an assignment by how many variables are on.
fn max_marginals(incoming: &[f64], factor: impl Fn(u32) -> f64) -> Vec<f64> {
    let best = |variable: usize, state: u32| {
        let score = |assignment: u32| {
            let others = (0..incoming.len()).filter(|&k| k != variable && assignment >> k & 1 == 1);
            factor(assignment.count_ones()) + others.map(|k| incoming[k]).sum::<f64>()
        };
        let assignments = (0..1 << incoming.len()).filter(|assignment| assignment >> variable & 1 == state);
        assignments.map(score).fold(f64::NEG_INFINITY, f64::max)
    };
    (0..incoming.len()).map(|variable| best(variable, 1) - best(variable, 0)).collect()
}

fn cases() -> impl Iterator<Item = (Vec<f64>, f64)> {
    (0..300).map(|seed| {
        let mut random = Random::new(seed, 0);
        ((0..2 + seed % 6).map(|_| random.normal()).collect(), random.normal())
    })
}

#[test]
fn eta_is_the_max_marginal_of_at_least_one_exemplar_at_a_price() {
    for (beta, q) in cases() {
        let expected = max_marginals(&beta, |on| if on >= 1 { q * f64::from(on) } else { f64::NEG_INFINITY });
        assert_abs_diff_eq!(eta(&beta, q)[..], expected[..], epsilon = 1e-12);
    }
}

#[test]
fn eta_without_a_link_threshold_is_the_max_marginal_of_exactly_one_exemplar() {
    for (beta, _) in cases() {
        let expected = max_marginals(&beta, |on| if on == 1 { 0.0 } else { f64::NEG_INFINITY });
        assert_abs_diff_eq!(eta(&beta, f64::NEG_INFINITY)[..], expected[..], epsilon = 1e-12);
    }
}

#[test]
fn psi_is_the_max_marginal_of_at_most_one_exemplar() {
    for (phi, _) in cases() {
        let expected = max_marginals(&phi, |on| if on <= 1 { 0.0 } else { f64::NEG_INFINITY });
        assert_abs_diff_eq!(psi(&phi)[..], expected[..], epsilon = 1e-12);
    }
}
