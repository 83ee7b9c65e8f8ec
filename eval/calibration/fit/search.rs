//! An evolution strategy (Salimans and others 2017), which needs only the scores of the cuts and no derivatives.
//!
//! Each step tries cases with the weights moved at random and with the opposite move, and goes where the utility rose.
//! It thus climbs a smoothed utility, which favours weights that are good with a margin.

use eap_gpu::internal::{Random, Study};
use rayon::prelude::*;

use crate::case::Case;

/// Round numbers with the signs that the features' reasons give.
const START: [f32; 22] = [
    5.0, 3.0, 1.0, 1.0, 2.0, 2.0, -10.0, -8.0, 1.0, -10.0, -1.0, // quality
    2.0, 0.5, -0.5, 8.0, 4.0, 10.0, -20.0, -30.0, 3.0, 20.0, -5.0, // support
];
const STEPS: usize = 200;
/// The trials in a step, for each unit of importance.
const TRIALS: f64 = 170.0;
/// How far a trial moves the log odds of a typical node, and the support of a typical division.
const REACH: [f64; 2] = [0.35, 0.8];
/// The first step is this share of that reach, and the last is nearly none.
const RATE: f64 = 0.6;
/// Weights shrink by this share in the first step, so that those which hardly matter stay small.
const DECAY: f64 = 0.003;

/// The weights of quality or those of support.
struct Part {
    first: usize,
    reach: f64,
    /// The Cholesky factor of the features' second moments. Moves are drawn in coordinates in which the features are
    /// uncorrelated, or the search would creep.
    factor: Vec<Vec<f64>>,
    momentum: Vec<f64>,
    energy: f64,
}

/// The weights, rounded as they are written.
pub fn fit(cases: &[&Case]) -> Vec<f32> {
    let (mut weights, mut parts) = (START.to_vec(), [0, 1].map(|part| Part::new(cases, part)));
    for step in 0..STEPS {
        let left = 1.02 - step as f64 / STEPS as f64;
        for (index, part) in parts.iter_mut().enumerate() {
            let stride = part.stride(&part.gradient(cases, &weights, (2 * step + index) as u64), step);
            weights = part.moved(&weights, &stride, RATE * left);
        }
        weights.iter_mut().for_each(|weight| *weight *= 1.0 - (DECAY * left) as f32);
    }
    weights.into_iter().map(|weight| (100.0 * weight).round() / 100.0).collect()
}

impl Part {
    fn new(cases: &[&Case], part: usize) -> Self {
        let len = Study::NAMES[part].len();
        let (mut moments, mut total) = (vec![vec![0.0; len]; len], 0.0);
        for case in cases {
            for (share, features) in &case.study.features(&START)[part] {
                let weight = case.importance * f64::from(*share);
                total += weight;
                for (row, a) in moments.iter_mut().zip(features) {
                    row.iter_mut().zip(features).for_each(|(moment, b)| *moment += weight * f64::from(a * b));
                }
            }
        }
        let mut factor = vec![vec![0.0; len]; len];
        for (i, j) in (0..len).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let moment = moments[i][j] / total;
            let rest = moment - (0..j).map(|k| factor[i][k] * factor[j][k]).sum::<f64>();
            // A feature that depends on the weights is given as 0, and takes a typical size.
            let ridge = if moment == 0.0 { 0.1 } else { 0.003 * moment };
            factor[i][j] = if i == j { (rest + ridge).sqrt() } else { rest / factor[j][j] };
        }
        Self {
            first: part * Study::NAMES[0].len(),
            reach: REACH[part],
            factor,
            momentum: vec![0.0; len],
            energy: 0.0,
        }
    }

    /// The weights after a move in the uncorrelated coordinates, of so many times the reach.
    fn moved(&self, weights: &[f32], direction: &[f64], times: f64) -> Vec<f32> {
        let (mut change, mut weights) = (direction.to_vec(), weights.to_vec());
        for i in (0..change.len()).rev() {
            let later: f64 = (i + 1..change.len()).map(|k| self.factor[k][i] * change[k]).sum();
            change[i] = (change[i] - later) / self.factor[i][i];
            weights[self.first + i] += (times * self.reach * change[i]) as f32;
        }
        weights
    }

    /// Each case has moves of its own, which gives far more trials for the same work than one move for all would.
    fn gradient(&self, cases: &[&Case], weights: &[f32], seed: u64) -> Vec<f64> {
        let len = self.factor.len();
        let add = |sum: Vec<f64>, term: Vec<f64>| sum.iter().zip(term).map(|(a, b)| a + b).collect();
        let of_case = |(index, case): (usize, &&Case)| {
            let mut random = Random::new(seed, index as u64);
            let trials = (TRIALS * case.importance + random.uniform()) as usize;
            let trial = |_| {
                let direction: Vec<f64> = (0..len).map(|_| random.normal() / (len as f64).sqrt()).collect();
                let [up, down] = [1.0, -1.0].map(|sign| case.utility(&self.moved(weights, &direction, sign)));
                direction.into_iter().map(|part| (up - down) * part).collect()
            };
            (0..trials).map(trial).fold(vec![0.0; len], add)
        };
        // Adding them in order gives the same sum on any number of threads.
        let terms: Vec<Vec<f64>> = cases.par_iter().enumerate().with_max_len(8).map(of_case).collect();
        terms.into_iter().fold(vec![0.0; len], add)
    }

    /// The mean of the latest gradients, relative to their typical length.
    fn stride(&mut self, gradient: &[f64], step: usize) -> Vec<f64> {
        self.momentum.iter_mut().zip(gradient).for_each(|(mean, part)| *mean = 0.8 * *mean + 0.2 * part);
        self.energy = 0.9 * self.energy + 0.1 * gradient.iter().map(|part| part * part).sum::<f64>();
        let length = (self.energy / (1.0 - 0.9f64.powi(step as i32 + 1)) + 1e-12).sqrt();
        self.momentum.iter().map(|mean| mean / length).collect()
    }
}
