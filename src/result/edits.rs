//! Splitting and merging clusters, while all others keep their members and numbers.

use super::Clustering;
use super::division::Divider;
use crate::decision::{Numbering, Pair, overlaps};
use crate::error::{Error, Result};
use crate::progress::Monitor;

impl Clustering {
    /// Splits a cluster in two, and returns the number of the new cluster. The larger part keeps the old
    /// number.
    ///
    /// In automatic mode the split follows the hierarchy, and at given levels it runs where the links are
    /// weakest. A cluster that has only one exemplar gets a second. The parts stay apart after any later
    /// [pruning](Self::set_min_shared).
    ///
    /// ```
    /// # use eap_gpu::{Input, Metric, Params, ndarray::array};
    /// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [50.0], [51.0], [52.0]];
    /// let input = Input::points(points, Metric::SqEuclidean)?;
    /// let mut clustering = Params::ap().preference(-500.0).check()?.fit(&input)?;
    /// assert_eq!(clustering.labels(), [0, 0, 0, 0, 0, 1, 1, 1]);
    ///
    /// assert_eq!(clustering.split_cluster(0)?, 2);
    /// assert_eq!(clustering.labels(), [0, 0, 0, 2, 2, 1, 1, 1]);
    ///
    /// clustering.merge_clusters(2, 1)?;
    /// assert_eq!(clustering.labels(), [0, 0, 0, 2, 2, 2, 2, 2]);
    /// # Ok::<(), eap_gpu::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] if there is no such cluster, or if it holds only one point or duplicates of
    /// one point.
    pub fn split_cluster(&mut self, cluster: usize) -> Result<usize> {
        self.require_cluster(cluster)?;
        let rows: Vec<usize> = (0..self.input.len()).filter(|&row| self.labels()[row] == cluster).collect();
        let division = Divider::new(self).divide(&rows).ok_or_else(|| {
            let why = if rows.len() == 1 { "has one point" } else { "holds only copies of one point" };
            Error::Input(format!("cluster {cluster} {why}, so it cannot be split"))
        })?;
        let (mut edited, mut labels, mut numbering) =
            (self.clone(), self.labels().to_vec(), self.numbering());
        division.rows.iter().for_each(|&row| labels[row] = numbering.next);
        if let Some(exemplar) = division.new_exemplar {
            edited.promote(exemplar, &division.rows)?;
        }
        let is_between = |[a, b]: &[usize; 2]| {
            labels[*a] != labels[*b] && [a, b].iter().all(|&&k| self.labels()[k] == cluster)
        };
        edited.run.decision.cuts.extend(edited.links.iter().map(|link| link.exemplars).filter(is_between));
        edited.regroup(&labels)?;

        let new = numbering.next;
        numbering.merged.retain(|&number| number != cluster);
        edited.take_numbers(self.labels(), Numbering { is_edited: true, is_lasting: true, ..numbering });
        *self = edited;
        Ok(new)
    }

    /// Merges the cluster `other` into `cluster`. The merged cluster has the number `cluster`, and the number
    /// `other` is not used again.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] if either cluster does not exist, or if the two are the same.
    pub fn merge_clusters(&mut self, cluster: usize, other: usize) -> Result<()> {
        [cluster, other].into_iter().try_for_each(|it| self.require_cluster(it))?;
        if cluster == other {
            return Err(Error::Input(format!("cluster {cluster} cannot be merged with itself")));
        }
        self.merge_all(&[[other, cluster]])?;
        self.run.numbering.iter_mut().for_each(|it| (it.is_edited, it.is_lasting) = (true, true));
        Ok(())
    }

    /// Joins the first cluster of each pair to the second, which must not be the first of any.
    pub(super) fn merge_all(&mut self, pairs: &[[usize; 2]]) -> Result<()> {
        let (mut edited, mut numbering) = (self.clone(), self.numbering());
        let (mut targets, mut is_touched): (Vec<usize>, _) =
            ((0..self.cluster_sizes().len()).collect(), vec![false; self.cluster_sizes().len()]);
        for &[from, into] in pairs {
            (targets[from], is_touched[into]) = (into, true);
            if numbering.names.iter().all(|name| name.0 != into) {
                numbering.names.iter_mut().filter(|name| name.0 == from).for_each(|name| name.0 = into);
            }
            numbering.merged.extend(Some(into).filter(|into| !numbering.merged.contains(into)));
        }
        let labels: Vec<usize> = self.labels().iter().map(|&label| targets[label]).collect();
        for (row, _) in self.exemplar_of().enumerate().filter(|it| it.1.is_none() && is_touched[labels[it.0]])
        {
            edited.promote(row, &[row])?;
        }
        edited.regroup(&labels)?;
        edited.take_numbers(&labels, numbering);
        *self = edited;
        Ok(())
    }

    fn require_cluster(&self, cluster: usize) -> Result<()> {
        let last = self.cluster_sizes().len() - 1;
        match self.cluster_sizes().get(cluster) {
            Some(1..) => Ok(()),
            Some(0) => Err(Error::Input(format!("there is no cluster {cluster} any more"))),
            None => Err(Error::Input(format!("there is no cluster {cluster}; the highest number is {last}"))),
        }
    }

    /// Makes an exemplar for some rows. The links follow, and the clusters are left for [`Self::regroup`] to set.
    fn promote(&mut self, exemplar: usize, members: &[usize]) -> Result<()> {
        let forest = self.run.hierarchy.is_none().then(|| Divider::new(self).edges);
        let (home, run) = (self.run.decision.homes[exemplar].map(|home| home as usize), &mut self.run);
        if let (Some(hierarchy), Some(home)) = (&mut run.hierarchy, home) {
            hierarchy.add_leaf(exemplar, home);
        }
        run.forest =
            forest.map(|forest| home.map(|home| [exemplar, home]).into_iter().chain(forest).collect());
        run.decision.promote(exemplar, members);
        self.rebuild()
    }

    fn regroup(&mut self, labels: &[usize]) -> Result<()> {
        let run = &mut self.run;
        let is_cut = |cuts: &[Pair], join: &Pair| cuts.binary_search(join).is_ok();
        run.decision.cuts.sort_unstable();
        let before = run.decision.cuts.clone();
        run.decision.regroup(&self.links, labels);
        // A join that the analyst has restored must outlast the next absorption.
        run.absorbing_joins.retain(|join| !is_cut(&before, join) || is_cut(&run.decision.cuts, join));
        self.rebuild()
    }

    /// Finds the links again, and numbers the clusters from 0.
    fn rebuild(&mut self) -> Result<()> {
        *self = Self::new(self.input.clone(), self.run.clone(), &self.resources, &Monitor::default())?;
        Ok(())
    }

    pub(crate) fn numbering(&self) -> Numbering {
        self.run.numbering.clone().unwrap_or_else(|| Numbering::in_order(self.cluster_count()))
    }

    /// Gives each cluster, which must count from 0, the number that most of its rows had `before`.
    pub(super) fn take_numbers(&mut self, before: &[usize], mut numbering: Numbering) {
        let rows = before.iter().copied().zip(self.labels().iter().copied());
        numbering.pass_on(overlaps(rows), self.cluster_count());
        self.use_numbering(numbering);
    }

    pub(super) fn use_numbering(&mut self, numbering: Numbering) {
        self.partition = numbering.apply(std::mem::take(&mut self.partition));
        self.run.numbering = Some(numbering);
    }

    /// Makes a change that leaves the clusters counting from 0, and gives them their numbers back if those are lasting.
    pub(super) fn reclustering(&mut self, change: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let lasting = self.run.numbering.clone().filter(|numbering| numbering.is_lasting);
        let before = lasting.map(|numbering| (self.labels().to_vec(), numbering));
        change(self)?;
        (self.run.numbering, self.run.changes) = (None, None);
        before.into_iter().for_each(|(labels, numbering)| self.take_numbers(&labels, numbering));
        Ok(())
    }
}
