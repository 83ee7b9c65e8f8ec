//! Rows of known class, which choose the cut of the hierarchy and name the clusters.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap};

use super::Clustering;
use crate::decision::Numbering;
use crate::error::{Error, Result};
use crate::fit::CutRequest;

/// Clusters of the same name become one if each has this many rows of that class, and more of it than of all others.
const ROWS_FOR_A_MERGE: usize = 2;

/// The class that names a cluster.
struct Vote<'a> {
    class: &'a str,
    first_row: usize,
    rows: usize,
    /// The cluster's known rows of any class.
    all: usize,
}

impl Clustering {
    /// Tells the result the classes of some rows, so that it can name its clusters.
    ///
    /// `classes` has an entry for every row, which is an empty string where the class is unknown. These rows
    /// are added to any that were known before. Each cluster is then [named](Self::cluster_names) after the
    /// commonest class among its known rows.
    ///
    /// In automatic mode the known rows also decide where the hierarchy is cut, for which about fifty random
    /// rows are enough. A result that was edited, or matched with a [previous one](Self::set_previous), keeps
    /// its clusters and only gains the names.
    ///
    /// ```
    /// # use eap_gpu::{Input, Metric, Params, ndarray::array};
    /// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
    /// let input = Input::points(&points, Metric::SqEuclidean)?;
    /// let mut clustering = Params::ap().preference(-10.0).check()?.fit(&input)?;
    /// clustering.set_known(&["low", "", "", "high", "high", "low"])?;
    ///
    /// assert_eq!(clustering.cluster_names(), [Some("low"), Some("high")]);
    /// assert_eq!(clustering.conflicts(), [5]);
    /// # Ok::<(), eap_gpu::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] unless there is one entry for each row, and at least one is not empty.
    pub fn set_known(&mut self, classes: &[impl AsRef<str>]) -> Result<()> {
        self.input.require_one_each(classes.len(), "known classes")?;
        let named = classes.iter().map(|class| class.as_ref().to_owned()).enumerate();
        let known: Vec<(usize, String)> = named.filter(|it| !it.1.is_empty()).collect();
        if known.is_empty() {
            return Err(Error::Input("no row has a known class".into()));
        }
        let mut steered = self.clone();
        let all: BTreeMap<usize, String> = self.run.known.iter().cloned().chain(known).collect();
        steered.run.known = all.into_iter().collect();
        let is_settled = self.run.numbering.as_ref().is_some_and(|it| it.is_edited || it.is_lasting);
        if let Some(hierarchy) = self.run.hierarchy.as_ref().filter(|_| !is_settled) {
            let mut numbers = HashMap::new();
            let mut number = |class| {
                let next = numbers.len();
                *numbers.entry(class).or_insert(next)
            };
            let known: Vec<_> = steered.run.known.iter().map(|(row, class)| (*row, number(class))).collect();
            let is_made = hierarchy.merges_for_known(&known, self.min_size(), &self.run.decision);
            let mut merged_rows = Vec::new();
            steered.reclustering(|it| {
                it.cut_hierarchy(CutRequest::Merges(&is_made))?;
                it.merge_namesakes().map(|rows| merged_rows = rows)
            })?;
            let merged = merged_rows.into_iter().map(|row| steered.labels()[row]).collect();
            steered.run.numbering = Some(Numbering { merged, is_edited: false, ..steered.numbering() });
        }
        *self = steered;
        Ok(())
    }

    /// The name of each cluster, indexed by label. It is the commonest class among the cluster's
    /// [known rows](Self::set_known), or else the name that it had in the
    /// [previous result](Self::set_previous).
    pub fn cluster_names(&self) -> Vec<Option<&str>> {
        let mut names = vec![None; self.cluster_sizes().len()];
        let inherited = self.run.numbering.iter().flat_map(|numbering| &numbering.names);
        inherited.for_each(|(cluster, name)| names[*cluster] = Some(name.as_str()));
        self.votes().into_iter().for_each(|(cluster, vote)| names[cluster] = Some(vote.class));
        names
    }

    /// The [known rows](Self::set_known) whose cluster is named after another class, in ascending order.
    pub fn conflicts(&self) -> Vec<usize> {
        self.known_conflicts().into_iter().map(|(row, _)| row).collect()
    }

    /// For each label, how many known rows of its cluster have the class that names it.
    pub(super) fn name_supports(&self) -> Vec<usize> {
        let mut supports = vec![0; self.cluster_sizes().len()];
        self.votes().into_iter().for_each(|(cluster, vote)| supports[cluster] = vote.rows);
        supports
    }

    pub(super) fn min_size(&self) -> usize {
        self.settings().min_cluster_size.unwrap_or(1)
    }

    fn known_conflicts(&self) -> Vec<(usize, &str)> {
        let (names, known) = (self.cluster_names(), self.run.known.iter().map(|it| (it.0, it.1.as_str())));
        known.filter(|&(row, class)| names[self.labels()[row]] != Some(class)).collect()
    }

    /// For each cluster that has known rows, ascending. Of classes that tie, the one whose row comes first wins.
    fn votes(&self) -> Vec<(usize, Vote<'_>)> {
        let mut counts = HashMap::new();
        for (row, class) in &self.run.known {
            counts.entry((self.labels()[*row], class.as_str())).or_insert((*row, 0)).1 += 1;
        }
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_by_key(|&((cluster, _), (first, rows))| (cluster, Reverse(rows), first));
        let vote = |classes: &[((usize, _), (usize, usize))]| {
            let ((cluster, class), (first_row, rows)) = classes[0];
            (cluster, Vote { class, first_row, rows, all: classes.iter().map(|it| it.1.1).sum() })
        };
        counts.chunk_by(|a, b| a.0.0 == b.0.0).map(vote).collect()
    }

    /// A class may lie in branches that are far apart. This leaves the clusters counting from 0, and returns a row of
    /// each that was merged.
    fn merge_namesakes(&mut self) -> Result<Vec<usize>> {
        let (mut firsts, mut pairs, mut rows) = (HashMap::new(), Vec::new(), Vec::new());
        for (cluster, vote) in self.votes() {
            let is_sure = vote.rows >= ROWS_FOR_A_MERGE && 2 * vote.rows > vote.all;
            if is_sure && *firsts.entry(vote.class).or_insert(cluster) != cluster {
                pairs.push([cluster, firsts[vote.class]]);
                rows.push(vote.first_row);
            }
        }
        self.merge_all(&pairs)?;
        self.partition = self.run.decision.clusters(&self.links);
        Ok(rows)
    }
}

/// Each of the [conflicts](Clustering::conflicts) with its known class.
pub fn conflicting_classes(clustering: &Clustering) -> Vec<(usize, &str)> {
    clustering.known_conflicts()
}
