//! From the points of the graph back to the rows of the input.

use super::duplicates::Distinct;
use super::graph::WeightedGraph;
use super::hierarchy::Hierarchy;
use super::tree::Leaves;
use crate::decision::{Decision, Pair};
use crate::support::simd::prefetch;
use crate::support::{Forest, Ragged, parallel_map, parallel_map_of};

/// Takes a decision on the points, and a hierarchy whose merges name leaves.
pub(super) fn in_rows(
    decision: &Decision,
    hierarchy: Hierarchy,
    leaves: &Leaves,
    distinct: &Distinct,
    graph: &WeightedGraph,
) -> (Decision, Hierarchy) {
    // An isolated point is no exemplar. One that was added by spreading rounded values has no row, and a member stands in.
    let counts = distinct.counts();
    let exemplar_row = |leaf: usize| {
        let (point, members) = (decision.exemplars[leaf], &leaves.members[leaf]);
        let row = distinct.rows[point]
            .or_else(|| members.iter().find_map(|&member| distinct.rows[member as usize]));
        row.filter(|_| !graph.edges[point].is_empty() || counts[point] > 1)
    };
    let mut rows: Vec<Option<u32>> = parallel_map(leaves.len(), exemplar_row);
    // A result needs an exemplar.
    if rows.iter().all(Option::is_none) {
        rows[leaves.of_point[distinct.points[0] as usize] as usize] = Some(0);
    }

    let home = |point: u32| rows[leaves.of_point[point as usize] as usize];
    let connections = Ragged::in_parallel(distinct.points.len(), |row, exemplars| {
        distinct.points.get(row + 8).inspect(|&&later| prefetch(&decision.connections[later as usize]));
        let point = distinct.points[row];
        exemplars
            .extend(decision.connections[point as usize].iter().copied().chain([point]).filter_map(home));
        exemplars.sort_unstable();
        exemplars.dedup();
    });
    let mut exemplars: Vec<usize> = rows.iter().flatten().map(|&row| row as usize).collect();
    exemplars.sort_unstable();
    let homes = parallel_map_of(&distinct.points, |&point| home(point));

    // A merge is dropped if one side has no rows at all.
    let (mut forest, mut any_row) = (Forest::new(rows.len()), rows.clone());
    let hierarchy = hierarchy.renamed(|ends: Pair| {
        let [a, b] = ends.map(|leaf| rows[leaf].or(any_row[forest.root(leaf)]));
        forest.unite(ends[0], ends[1]);
        any_row[forest.root(ends[0])] = a.or(b);
        Some([a? as usize, b? as usize])
    });
    (Decision { exemplars, connections, homes, joins: Vec::new(), cuts: Vec::new() }, hierarchy)
}
