//! The links that a page needs to find the clusters at every threshold.
//!
//! There can be millions, but a maximum spanning forest has the same components at every threshold. With k such
//! forests, each grown from what the earlier ones left, that stays true after any k − 1 cuts (Nagamochi and Ibaraki).

use std::cmp::Reverse;

use serde::Serialize;

use crate::decision::{Link, LinkState};
use crate::support::Forest;

/// The most links in a page, unless two forests take more.
const BUDGET: usize = 80_000;
const MOST_FORESTS: usize = 32;

/// Links forest by forest, the strongest first, so that any first few make a fair picture.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Links {
    /// Exemplars' positions, the lower in `from`.
    from: Vec<usize>,
    to: Vec<usize>,
    /// The shared points, or 0 for a link that always holds.
    strengths: Vec<usize>,
    /// How many cuts the page can follow exactly, if links were left out.
    most_cuts: Option<usize>,
}

impl Links {
    /// `positions` gives each exemplar's position by its row.
    pub fn new(links: &[Link], positions: &[usize], exemplars: usize) -> Self {
        Self::within(BUDGET, links, positions, exemplars)
    }

    fn within(budget: usize, links: &[Link], positions: &[usize], exemplars: usize) -> Self {
        let is_joined = |link: &Link| link.state == LinkState::Joined;
        let ends = |link: &Link| link.exemplars.map(|row| positions[row]);
        let mut live: Vec<&Link> = links.iter().filter(|link| link.state != LinkState::Cut).collect();
        live.sort_by_key(|link| Reverse((is_joined(link), link.shared)));
        let is_whole = live.len() <= budget;

        let depth = (budget / exemplars).clamp(2, MOST_FORESTS);
        let mut forests: Vec<Forest> = (0..depth).map(|_| Forest::new(exemplars)).collect();
        let mut kept = Vec::new();
        for link in live {
            let [a, b] = ends(link);
            // What the last forest connects, they all do, and that is the usual case.
            let is_spare = forests[depth - 1].root(a) == forests[depth - 1].root(b);
            let rank = if is_spare { None } else { forests.iter_mut().position(|forest| forest.unite(a, b)) };
            kept.extend(rank.or(is_whole.then_some(depth)).map(|rank| (rank, link)));
        }
        kept.sort_by_key(|&(rank, _)| rank);
        let (from, to) = kept.iter().map(|(_, link)| ends(link).into()).unzip();
        let strengths = kept.iter().map(|(_, link)| if is_joined(link) { 0 } else { link.shared }).collect();
        Self { from, to, strengths, most_cuts: (!is_whole).then_some(depth - 1) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::Random;

    const EXEMPLARS: usize = 30;

    fn roots(links: &Links, min_shared: usize, cuts: &[[usize; 2]]) -> Vec<usize> {
        let mut forest = Forest::new(EXEMPLARS);
        for ((&a, &b), &strength) in links.from.iter().zip(&links.to).zip(&links.strengths) {
            if (strength == 0 || strength >= min_shared) && !cuts.contains(&[a, b]) {
                forest.unite(a, b);
            }
        }
        (0..EXEMPLARS).map(|k| forest.root(k)).collect()
    }

    #[test]
    fn thinned_links_give_the_same_clusters_at_every_threshold_and_after_cuts() {
        let mut random = Random::new(0, 0);
        let pairs = (0..EXEMPLARS).flat_map(|a| (a + 1..EXEMPLARS).map(move |b| [a, b]));
        let link = |exemplars| {
            let state = [LinkState::Joined, LinkState::Cut].get(random.below(60)).copied();
            Link { exemplars, shared: 1 + random.below(40), state: state.unwrap_or(LinkState::Kept) }
        };
        let (links, positions): (Vec<Link>, Vec<usize>) =
            (pairs.map(link).collect(), (0..EXEMPLARS).collect());
        let [whole, thin] = [1000, 90].map(|budget| Links::within(budget, &links, &positions, EXEMPLARS));
        assert_eq!(whole.from.len(), links.iter().filter(|link| link.state != LinkState::Cut).count());
        assert_eq!((whole.most_cuts, thin.most_cuts), (None, Some(2)));
        assert!(thin.from.len() <= 90);

        let kept: Vec<[usize; 2]> = thin.from.iter().zip(&thin.to).map(|(&a, &b)| [a, b]).collect();
        for cuts in
            kept[..EXEMPLARS].iter().flat_map(|&first| kept.iter().map(move |&second| [first, second]))
        {
            for min_shared in [1, 30, 35, 38, 41] {
                assert_eq!(roots(&thin, min_shared, &cuts), roots(&whole, min_shared, &cuts));
            }
        }
    }
}
