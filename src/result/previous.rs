//! Matching a result with an earlier one, so that clusters keep their numbers and names from run to run.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet, VecDeque};

use super::{Clustering, SavedClustering};
use crate::automatic::{Hierarchy, is_mostly_new};
use crate::decision::{Numbering, Overlap, overlaps};
use crate::error::{Error, Result};
use crate::fit::{Changes, CutRequest};
use crate::insight::Surroundings;

/// A part stays with its old cluster if more than this share of its points' neighbours lie there, even where the new
/// tree has put it in another branch. Two Gaussians have about this share when they are four deviations apart.
const TOUCHING: f64 = 0.04;

impl Clustering {
    /// Matches this result with an earlier one, so that clusters keep their numbers and names from run to
    /// run, and returns what has changed.
    ///
    /// A cluster that continues an earlier one takes over its number and name. Any other cluster gets a
    /// number that was never used. Rows are matched by their [names](crate::Input::with_names), or by their
    /// positions if they have none.
    ///
    /// This can also change the clusters. In automatic mode, close decisions about where to cut the hierarchy
    /// are made as they were before, unless you have chosen the cut with a layer, a number of clusters, known
    /// rows or an edit. The parts of a cluster that you had [merged](Self::merge_clusters) are merged again,
    /// with the same exception.
    ///
    /// ```
    /// # use eap_gpu::{Input, Metric, Params, SavedClustering, ndarray::array};
    /// let params = Params::ap().preference(-10.0).check()?;
    /// let monday = Input::points(array![[0.0], [1.0], [2.0]], Metric::SqEuclidean)?;
    /// let json = params.fit(&monday.with_names(["a", "b", "c"])?)?.to_json();
    ///
    /// let friday = Input::points(array![[9.0], [9.5], [0.0], [1.0], [2.0]], Metric::SqEuclidean)?;
    /// let mut clustering = params.fit(&friday.with_names(["x", "y", "a", "b", "c"])?)?;
    /// assert_eq!(clustering.labels(), [0, 0, 1, 1, 1]);
    ///
    /// // The cluster of a, b and c gets Monday's number back.
    /// clustering.set_previous(&SavedClustering::from_json(&json)?)?;
    /// assert_eq!(clustering.labels(), [1, 1, 0, 0, 0]);
    /// # Ok::<(), eap_gpu::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] if the two results have no row in common, and [`Error::Format`] if the
    /// earlier one is damaged.
    pub fn set_previous(&mut self, previous: &SavedClustering) -> Result<Changes> {
        let (labels, mut numbering) = previous.labels_and_numbering()?;
        let before = self.earlier_labels(previous.ids(), labels)?;
        let (mut tracked, is_steered) = (self.clone(), self.has_default_cut());
        if let Some(hierarchy) = self.run.hierarchy.as_ref().filter(|_| is_steered) {
            let is_made = hierarchy.merges_like(&before, self.min_size(), &self.run.decision);
            tracked.cut_hierarchy(CutRequest::Merges(&is_made))?;
        }
        tracked.partition = tracked.run.decision.clusters(&tracked.links);

        let old_clusters = numbering.numbers.clone();
        (numbering.is_lasting, numbering.is_edited) = (true, self.numbering().is_edited);
        let mut matched = Matched::new(&tracked, &before, numbering.clone(), &old_clusters);
        tracked.use_numbering(matched.numbering.clone());
        let mut parts = matched.changes.split.clone();
        let touching = if is_steered { tracked.touching(&parts)? } else { Vec::new() };
        let is_unchosen = !numbering.is_edited && !self.has_chosen_cut();
        parts.retain(|&[part, from]| {
            matched.numbering.numbers.contains(&from)
                && (touching.contains(&part) || is_unchosen && numbering.merged.contains(&from))
        });
        if !parts.is_empty() {
            tracked.merge_all(&parts)?;
            tracked.partition = tracked.run.decision.clusters(&tracked.links);
            matched = Matched::new(&tracked, &before, numbering, &old_clusters);
            tracked.use_numbering(matched.numbering);
        }
        tracked.run.changes = Some(matched.changes.clone());
        *self = tracked;
        Ok(matched.changes)
    }

    /// What [`set_previous`](Self::set_previous) found to have changed, or `None` if it was not called. Later
    /// splits and merges do not update this record, and pruning or taking another cut clears it.
    pub fn changes(&self) -> Option<&Changes> {
        self.run.changes.as_ref()
    }

    fn has_chosen_cut(&self) -> bool {
        self.settings().layer.or(self.settings().clusters).is_some() || !self.run.known.is_empty()
    }

    fn has_default_cut(&self) -> bool {
        let is_default = |hierarchy: &Hierarchy| self.layer() == Some(hierarchy.default_layer);
        !self.has_chosen_cut() && self.run.hierarchy.as_ref().is_some_and(is_default)
    }

    /// Those parts that have many neighbours in the cluster that they would split from.
    fn touching(&self, parts: &[[usize; 2]]) -> Result<Vec<usize>> {
        self.with_view(|view| {
            let around = Surroundings::new(self.run.neighbors(&self.input, view.context)?, view.partition);
            let touches = |&&[part, from]: &&[usize; 2]| {
                let neighbors =
                    || around.members[part].iter().flat_map(|&point| around.around(point as usize));
                neighbors().filter(|it| it.0 as usize == from).count() as f64
                    > TOUCHING * neighbors().count() as f64
            };
            Ok(parts.iter().filter(touches).map(|pair| pair[0]).collect())
        })
    }

    /// For each row, its cluster in an earlier result. The rows of a name that repeats are matched in order.
    fn earlier_labels(&self, ids: Option<&[String]>, labels: &[usize]) -> Result<Vec<Option<usize>>> {
        let mut by_name: HashMap<Cow<str>, VecDeque<usize>> = HashMap::new();
        for (row, &label) in labels.iter().enumerate() {
            let name = ids.map_or_else(|| row.to_string().into(), |ids| ids[row].as_str().into());
            by_name.entry(name).or_default().push_back(label);
        }
        let label = |row: usize| by_name.get_mut(&*self.input.name(row))?.pop_front();
        let before: Vec<Option<usize>> = (0..self.input.len()).map(label).collect();
        if before.iter().all(Option::is_none) {
            let (old, new) = (ids.map_or("0", |ids| &ids[0]), self.input.name(0));
            return Err(Error::Input(format!(
                "the previous result has none of these rows: its first id is {old:?}, and the first here is {new:?}. \
                 Cluster the old rows along with the new ones, under the same ids"
            )));
        }
        Ok(before)
    }
}

struct Matched {
    numbering: Numbering,
    changes: Changes,
}

impl Matched {
    /// The clusters must count from 0. A number passes between two clusters if most old rows of either are in the other.
    fn new(
        now: &Clustering,
        before: &[Option<usize>],
        mut numbering: Numbering,
        old_clusters: &[usize],
    ) -> Self {
        let sizes = now.cluster_sizes();
        let overlaps = overlaps(before.iter().zip(now.labels()).filter_map(|(&old, &new)| Some((old?, new))));
        let (mut of_old, mut of_new) = (HashMap::<usize, usize>::new(), vec![0; sizes.len()]);
        for &Overlap { old, new, rows } in &overlaps {
            *of_old.entry(old).or_default() += rows;
            of_new[new] += rows;
        }
        let shared_rows: usize = of_new.iter().sum();
        let old_share = shared_rows as f64 / before.len() as f64;
        let is_new = |new: usize| is_mostly_new(of_new[new], sizes[new] as f64, old_share);
        let comes_from = |it: &Overlap| 2 * it.rows > of_new[it.new];
        let goes_to = |it: &Overlap| 2 * it.rows > of_old[&it.old];
        // A cluster that has grown fast is still the old one, if new rows are all that it has gained.
        let continues = |it: &Overlap| {
            if is_new(it.new) { comes_from(it) && goes_to(it) } else { comes_from(it) || goes_to(it) }
        };
        let first_unused = numbering.next;
        numbering.pass_on(overlaps.iter().copied().filter(continues), sizes.len());

        let (numbers, mut changes) = (&numbering.numbers, Changes { shared_rows, ..Changes::default() });
        let mut is_explained: HashSet<usize> =
            numbers.iter().copied().filter(|&it| it < first_unused).collect();
        let kept = is_explained.clone();
        for it in &overlaps {
            let number = numbers[it.new];
            if number == it.old {
                changes.kept_rows += it.rows;
            } else if !kept.contains(&number) && comes_from(it) && !is_new(it.new) {
                changes.split.push([number, it.old]);
                is_explained.insert(number);
            } else if !kept.contains(&it.old) && goes_to(it) {
                changes.merged.push([it.old, number]);
                is_explained.insert(it.old);
            }
        }
        let unexplained =
            |all: &[usize]| all.iter().copied().filter(|it| !is_explained.contains(it)).collect();
        (changes.new, changes.gone) = (unexplained(numbers), unexplained(old_clusters));
        [&mut changes.new, &mut changes.gone].into_iter().for_each(|it| it.sort_unstable());
        [&mut changes.split, &mut changes.merged].into_iter().for_each(|it| it.sort_unstable());
        Self { numbering, changes }
    }
}
