//! AP's decision: assign each point to its most similar exemplar, give each cluster its best member as exemplar,
//! and assign once more.

use rayon::prelude::*;

use super::Decision;
use crate::error::Result;
use crate::gpu::ExecutionContext;
use crate::neighbors::{ABSENT, Index};
use crate::progress::Monitor;
use crate::similarity::{Source, first_occurrences};
use crate::support::Ragged;

impl Decision {
    pub fn classic(
        source: &Source,
        exemplars: &[u32],
        preferences: &[f64],
        context: &ExecutionContext,
        monitor: &Monitor,
    ) -> Result<Self> {
        let n = source.len();
        let homes = assign(source, &without_duplicates(source, exemplars, preferences), context, monitor)?;
        let clusters = Ragged::group(n, homes.iter().enumerate().map(|(i, &home)| (home as usize, i as u32)));
        let clusters = (0..n).into_par_iter().map(|k| &clusters[k]).filter(|members| !members.is_empty());
        let refined: Vec<u32> = clusters
            .map(|members| best_member(source, members, preferences, monitor))
            .collect::<Result<_>>()?;
        assign(source, &refined, context, monitor).map(Self::of_homes)
    }

    /// What AP maximises: each point's similarity to its exemplar, and each exemplar's preference.
    pub fn net_similarity(&self, source: &Source, preferences: &[f64]) -> f64 {
        let gain = |(i, home): (usize, &Option<u32>)| match home.map(|home| home as usize) {
            Some(home) if home != i => source.similarity(i, home),
            _ => preferences[i],
        };
        self.homes.iter().enumerate().map(gain).sum()
    }
}

/// Drops each exemplar that is a duplicate of an earlier one, unless it prefers itself even to a perfect match.
fn without_duplicates(source: &Source, exemplars: &[u32], preferences: &[f64]) -> Vec<u32> {
    let (first, mut seen) = (first_occurrences(source), vec![false; source.len()]);
    let is_needed = |&k: &u32| {
        !std::mem::replace(&mut seen[first[k as usize] as usize], true) || preferences[k as usize] > 0.0
    };
    exemplars.iter().copied().filter(is_needed).collect()
}

/// Each point's most similar exemplar. A point that is forbidden them all becomes one itself.
fn assign(
    source: &Source,
    exemplars: &[u32],
    context: &ExecutionContext,
    monitor: &Monitor,
) -> Result<Vec<u32>> {
    let mut groups = vec![ABSENT; source.len()];
    exemplars.iter().for_each(|&k| groups[k as usize] = 0);
    let others: Vec<usize> = (0..source.len()).filter(|&row| groups[row] == ABSENT).collect();
    let mut homes: Vec<u32> = (0..source.len() as u32).collect();
    for (&row, nearest) in others.iter().zip(Index::exact(source, groups, context).nearest(&others, monitor)?)
    {
        homes[row] = nearest.map_or(row as u32, |exemplar| exemplar.point);
    }
    Ok(homes)
}

/// The member that serves the whole cluster best, or the first of several that do.
fn best_member(source: &Source, members: &[u32], preferences: &[f64], monitor: &Monitor) -> Result<u32> {
    let service = |j: usize| {
        // Points are symmetric, and a row of them is quicker than a column.
        if source.points().is_some() {
            let others =
                source.similarities(j, members).into_iter().zip(members).filter(|it| *it.1 as usize != j);
            return others.fold(0.0, |sum, (s, _)| sum + s) + preferences[j];
        }
        let mut others = members.iter().map(|&i| i as usize).filter(|&i| i != j);
        // Stopping at the first forbidden pair keeps the cost on a graph near its edges.
        let sum =
            others.try_fold(0.0, |sum, i| Some(sum + source.similarity(i, j)).filter(|sum| sum.is_finite()));
        sum.map_or(f64::NEG_INFINITY, |sum| sum + preferences[j])
    };
    let mut best = (f64::NEG_INFINITY, members[0]);
    for candidates in members.chunks(1024) {
        monitor.advance(0)?;
        let services: Vec<f64> =
            candidates.par_iter().with_min_len(64).map(|&j| service(j as usize)).collect();
        for (service, &j) in services.into_iter().zip(candidates) {
            if service > best.0 {
                best = (service, j);
            }
        }
    }
    Ok(best.1)
}
