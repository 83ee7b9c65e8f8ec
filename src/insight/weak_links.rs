//! The links that an analyst should look at: those that hold with few shared points, or in automatic mode its bottlenecks.

use std::cmp::Reverse;
use std::collections::HashMap;

use serde::Serialize;

use super::View;
use crate::decision::{Link, Pair};
use crate::support::{Ragged, median};

/// A link is weak if it is within this many points of being pruned,
const NEAR_THRESHOLD: usize = 1;
/// or shares this many times fewer than the median link. One that holds a cluster together alone is weak at half the median.
const FEWER: usize = 8;

/// A [`Link`] at which a cluster nearly falls apart, as found in
/// [`Insights::weak_links`](crate::Insights::weak_links).
///
/// Look at its points to decide whether the two sides belong together, and call
/// [`Clustering::cut_link`](crate::Clustering::cut_link) if they do not.
///
/// ```
/// # use eap_gpu::{Input, Metric, Params, ndarray::array};
/// // Two groups on a line, and row 3 halfway between them.
/// let points = array![[0.0], [1.0], [2.0], [4.0], [6.0], [7.0], [8.0]];
/// let input = Input::points(&points, Metric::Euclidean)?;
/// let params = Params::eap().preference(-5.0).link_threshold(-3.5).separation(-2.5).min_shared(1);
/// let mut clustering = params.check()?.fit(&input)?;
///
/// let weak = clustering.insights()?.weak_links.remove(0);
/// assert_eq!(weak.points, [3]);
/// assert!(weak.splits);
///
/// clustering.cut_link(weak.exemplars[0], weak.exemplars[1])?;
/// assert_eq!(clustering.cluster_count(), 2);
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct WeakLink {
    /// The rows of its exemplars, the lower first.
    pub exemplars: [usize; 2],
    /// The number of points that connect to both exemplars.
    pub shared: usize,
    /// The rows of those points, in ascending order.
    pub points: Vec<usize>,
    /// Whether cutting it would split its cluster.
    pub splits: bool,
    /// The number of points in the smaller part if cutting it would split its cluster, and otherwise 0.
    pub splits_off: usize,
}

pub(super) fn find(view: View, min_shared: usize) -> Vec<WeakLink> {
    let held: Vec<&Link> = view.links.iter().filter(|link| link.state.holds()).collect();
    let typical = median(held.iter().map(|link| link.shared).collect()).unwrap_or(0);
    let bottlenecks: Option<HashMap<Pair, usize>> =
        view.bottlenecks.map(|bottlenecks| bottlenecks.iter().copied().zip(0..).collect());
    let is_weak = |link: &Link, splits: bool| match &bottlenecks {
        Some(bottlenecks) => bottlenecks.contains_key(&link.exemplars),
        None => {
            link.shared <= min_shared.saturating_add(NEAR_THRESHOLD)
                || link.shared * if splits { 2 } else { FEWER } <= typical
        }
    };
    let connections = &view.decision.connections;
    let members = connections.transpose();
    let describe = |(&&Link { exemplars: [a, b], shared, .. }, splits_off): (&&Link, usize)| {
        let points = members[a]
            .iter()
            .map(|&i| i as usize)
            .filter(|&i| connections[i].binary_search(&(b as u32)).is_ok());
        WeakLink { exemplars: [a, b], shared, points: points.collect(), splits: splits_off > 0, splits_off }
    };
    let ranked = held.iter().zip(split_sizes(view, &held));
    let mut weak: Vec<WeakLink> =
        ranked.filter(|&(link, off)| is_weak(link, off > 0)).map(describe).collect();
    weak.sort_by_key(|link| {
        (
            bottlenecks.as_ref().map(|bottlenecks| bottlenecks[&link.exemplars]),
            Reverse(link.splits_off),
            link.shared,
        )
    });
    weak
}

/// For each link, the points on the smaller side if it is a bridge of the exemplar graph, and otherwise 0.
///
/// This is Tarjan's depth-first search, with a stack of its own because a chain of exemplars can be very long.
fn split_sizes(View { decision, partition, .. }: View, links: &[&Link]) -> Vec<usize> {
    let n = partition.labels.len();
    let ends = links.iter().enumerate().flat_map(|(index, link)| link.exemplars.map(|k| (k, index)));
    let incident = Ragged::group(n, ends);
    // For each exemplar: when it was reached, the earliest that its subtree links back to, and the subtree's points.
    let (mut reached, mut earliest, mut points) = (vec![0; n], vec![0; n], vec![0; n]);
    decision.homes.iter().flatten().for_each(|&home| points[home as usize] += 1);

    let (mut sizes, mut clock) = (vec![0; links.len()], 0);
    let mut stack = Vec::new();
    for &root in &decision.exemplars {
        if reached[root] == 0 {
            stack.push((root, usize::MAX, incident[root].iter()));
        }
        while let Some((node, via, unseen)) = stack.last_mut() {
            let (node, via) = (*node, *via);
            if reached[node] == 0 {
                clock += 1;
                (reached[node], earliest[node]) = (clock, clock);
            }
            if let Some(&index) = unseen.next() {
                let next = links[index].exemplars[usize::from(links[index].exemplars[0] == node)];
                if reached[next] == 0 {
                    stack.push((next, index, incident[next].iter()));
                } else if index != via {
                    earliest[node] = earliest[node].min(reached[next]);
                }
                continue;
            }
            stack.pop();
            if let Some(&(parent, ..)) = stack.last() {
                earliest[parent] = earliest[parent].min(earliest[node]);
                points[parent] += points[node];
                if earliest[node] > reached[parent] {
                    sizes[via] =
                        usize::min(points[node], partition.sizes[partition.labels[node]] - points[node]);
                }
            }
        }
    }
    sizes
}
