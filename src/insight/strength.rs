//! The IES histogram: how many points neighbouring exemplars share.

use super::View;
use super::clusters::count_into;
use crate::decision::{LinkState, Pair, pair};
use crate::error::Result;
use crate::neighbors::{ABSENT, Index, Nearest};
use crate::progress::Monitor;

/// The paper's m. An exemplar in a chain has two neighbours and one in a sheet about six; more than three would
/// fill the left of the histogram with pairs that merely lie far apart.
const NEIGHBORS: usize = 3;
/// The share of linked neighbours that an automatic threshold may prune.
const PRUNED_SHARE: f64 = 0.01;

/// Counts each pair of an exemplar and one of its most similar exemplars in the same cluster, before pruning.
pub(crate) fn ies_histogram(
    View { source, decision, links, is_approximate, context, .. }: View,
) -> Result<Vec<usize>> {
    if links.is_empty() {
        return Ok(Vec::new());
    }
    let unpruned = decision
        .partition(links.iter().filter(|link| link.state != LinkState::Cut).map(|link| link.exemplars));
    let (mut groups, mut counts) = (vec![ABSENT; source.len()], vec![0; unpruned.sizes.len()]);
    for &k in &decision.exemplars {
        groups[k] = unpruned.labels[k] as u32;
        counts[unpruned.labels[k]] += 1;
    }
    let query = |index: usize| {
        let label = unpruned.labels[decision.exemplars[index]];
        Nearest::new(decision.exemplars[index], NEIGHBORS.min(counts[label] - 1)).in_group(label as u32)
    };
    let index = Index::as_in_run(source, groups, is_approximate, context)?;
    let neighbors = index.collect(decision.exemplars.len(), &query, &|it| it.found, &Monitor::default())?;
    let pairs = decision
        .exemplars
        .iter()
        .zip(&neighbors)
        .flat_map(|(&a, found)| found.iter().map(move |b| pair(a, b.point as usize)));
    let mut pairs: Vec<Pair> = pairs.collect();
    pairs.sort_unstable();
    pairs.dedup();

    let mut histogram = Vec::new();
    for pair in pairs {
        count_into(
            &mut histogram,
            links.binary_search_by_key(&pair, |link| link.exemplars).map_or(0, |at| links[at].shared),
        );
    }
    Ok(histogram)
}

/// The highest threshold that prunes no more than a small share of the linked pairs in an IES histogram.
pub(crate) fn min_shared_for(histogram: &[usize]) -> usize {
    let linked = histogram.get(1..).unwrap_or_default();
    let mut allowance = PRUNED_SHARE * linked.iter().sum::<usize>() as f64;
    let is_affordable = |&&pairs: &&usize| {
        allowance -= pairs as f64;
        allowance >= 0.0
    };
    1 + linked.iter().take_while(is_affordable).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_automatic_threshold_keeps_99_percent_of_linked_pairs() {
        assert_eq!(min_shared_for(&[]), 1);
        assert_eq!(min_shared_for(&[50, 4, 0, 96]), 1);
        assert_eq!(min_shared_for(&[50, 1, 0, 0, 99]), 4);
        assert_eq!(min_shared_for(&[0, 1, 1, 1, 197]), 3);
    }
}
