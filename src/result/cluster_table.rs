//! A table with a row for each cluster. `docs/steering.md` lists its columns.

use super::{Annotations, Clustering};
use crate::automatic::stabilities;
use crate::error::Result;
use crate::fit::Changes;
use crate::insight::{
    Corpus, DistinctiveFeature, commonest, commonest_category, distinctive, feature_mean, means,
};
use crate::similarity::{Encoding, Input};
use crate::support::{Ragged, distinct_names};

/// With more features than this, only the distinctive ones are given.
const MOST_MEANS: usize = 50;
/// A cell lists this many distinctive features, which is about as many marker genes as a reader takes in.
const MOST_FEATURES: usize = 10;

/// A column of the [cluster table](Clustering::cluster_table), with one cell for each cluster. `None` is an
/// empty cell.
///
/// ```
/// # use eap_gpu::{Annotations, Column, Input, Metric, Params, ndarray::array};
/// let input = Input::points(array![[0.0], [1.0], [2.0], [50.0]], Metric::SqEuclidean)?;
/// let clustering = Params::ap().preference(-10.0).check()?.fit(&input)?;
/// let table = clustering.cluster_table(&Annotations::new())?;
///
/// assert!(table.contains(&("size".into(), Column::Counts(vec![3, 1]))));
/// # Ok::<(), eap_gpu::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Column {
    /// Whole numbers.
    Counts(Vec<usize>),
    /// Real numbers.
    Numbers(Vec<Option<f64>>),
    /// Text.
    Texts(Vec<Option<String>>),
}

/// The columns so far, and the clusters that have rows.
struct Table {
    clusters: Vec<usize>,
    columns: Vec<(String, Column)>,
}

impl Table {
    fn counts(&mut self, name: &str, cell: impl Fn(usize) -> usize) {
        self.columns.push((name.into(), Column::Counts(self.clusters.iter().copied().map(cell).collect())));
    }

    /// Six digits are as many as a reader wants, and hide the noise of a sum.
    fn numbers(&mut self, name: &str, cell: impl Fn(usize) -> Option<f64>) {
        let rounded = |&cluster: &usize| format!("{:.5e}", cell(cluster)?).parse().ok();
        self.columns.push((name.into(), Column::Numbers(self.clusters.iter().map(rounded).collect())));
    }

    /// Takes each cluster's commonest value and its share.
    fn commonest(&mut self, name: &str, tops: &[Option<(&str, f64)>]) {
        self.texts(&format!("{name}_top"), |cluster| Some(tops[cluster]?.0.to_owned()));
        self.numbers(&format!("{name}_share"), |cluster| Some((1e3 * tops[cluster]?.1).round() / 1e3));
    }

    fn texts(&mut self, name: &str, cell: impl Fn(usize) -> Option<String>) {
        let cells = self.clusters.iter().map(|&cluster| cell(cluster).filter(|text| !text.is_empty()));
        self.columns.push((name.into(), Column::Texts(cells.collect())));
    }
}

impl Clustering {
    /// Computes a table that describes each cluster in one row, and returns its columns with their names.
    ///
    /// The table has each cluster's number, size, representatives and [stability](Self::stabilities). Where
    /// the data allows, it also has the cluster's name, its keywords, and a summary of each named feature and
    /// of each column of the `annotations`. `docs/steering.md` in the repository lists all the columns.
    ///
    /// ```
    /// # use eap_gpu::{Annotations, Column, Input, Metric, Params, ndarray::array};
    /// let points = array![[0.0], [1.0], [2.0], [10.0], [11.0], [12.0]];
    /// let input = Input::points(points, Metric::SqEuclidean)?.with_feature_names(["age"])?;
    /// let clustering = Params::ap().preference(-10.0).check()?.fit(&input)?;
    /// let wards = Annotations::new().column("ward", ["a", "a", "b", "b", "b", "b"]);
    /// let table = clustering.cluster_table(&wards)?;
    ///
    /// let column = |name: &str| &table.iter().find(|it| it.0 == name).unwrap().1;
    /// assert_eq!(column("age_mean"), &Column::Numbers(vec![Some(1.0), Some(11.0)]));
    /// assert_eq!(column("ward_top"), &Column::Texts(vec![Some("a".into()), Some("b".into())]));
    /// # Ok::<(), eap_gpu::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`](crate::Error::Input) if an annotation does not have one entry for each row,
    /// or if its [features](Annotations::features) have no names.
    pub fn cluster_table(&self, annotations: &Annotations) -> Result<Vec<(String, Column)>> {
        annotations.check(&self.input)?;
        let (sizes, names) = (self.cluster_sizes(), self.cluster_names());
        let clusters = (0..sizes.len()).filter(|&cluster| sizes[cluster] > 0).collect();
        let mut table = Table { clusters, columns: Vec::new() };
        table.counts("cluster", |cluster| cluster);
        table.counts("size", |cluster| sizes[cluster]);
        if names.iter().any(Option::is_some) {
            table.texts("name", |cluster| names[cluster].map(str::to_owned));
        }
        if !self.run.known.is_empty() {
            let supports = self.name_supports();
            table.counts("known_rows", |cluster| supports[cluster]);
        }
        if let Some(changes) = self.changes() {
            table.texts("change", |cluster| change(changes, cluster));
        }
        if let Some(texts) = &annotations.texts {
            let keywords = self.keywords(texts)?;
            table.texts("keywords", |cluster| Some(keywords[cluster].join(", ")));
        }
        let (stabilities, portraits) = (self.stabilities()?, self.insights()?.clusters);
        table.numbers("stability", |cluster| Some((100.0 * stabilities[cluster]?).round() / 100.0));
        let representatives = |cluster: usize| portraits[cluster].representatives.iter().copied();
        table.texts("representatives", |cluster| {
            Some(representatives(cluster).map(|row| self.input.name(row)).collect::<Vec<_>>().join(" | "))
        });
        if let Some(texts) = annotations.texts.as_ref().filter(|&it| self.input.names.as_deref() != Some(it))
        {
            table.texts("typical_text", |cluster| Some(texts[representatives(cluster).next()?].clone()));
            table.texts("other_texts", |cluster| {
                Some(representatives(cluster).skip(1).map(|row| &*texts[row]).collect::<Vec<_>>().join(" | "))
            });
        }
        let members = self.rows_by_cluster();
        for (name, cells) in &annotations.columns {
            if let Some(tops) = commonest(cells, &members) {
                table.commonest(name, &tops);
            }
            if let Some(means) = means(cells, &members) {
                table.numbers(&format!("{name}_mean"), |cluster| means[cluster]);
            }
        }
        self.with_view(|_| {
            profile_features(&mut table, annotations.features.as_ref().unwrap_or(&self.input), &members);
            Ok(())
        })?;
        let (names, columns): (Vec<String>, Vec<Column>) = table.columns.into_iter().unzip();
        Ok(distinct_names(&names).into_iter().zip(columns).collect())
    }

    /// Takes a text for each row, and computes up to eight keywords for each cluster, indexed by label. The
    /// texts may be in any writing system.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`](crate::Error::Input) unless there is one text for each row.
    pub fn keywords(&self, texts: &[String]) -> Result<Vec<Vec<String>>> {
        self.input.require_one_each(texts.len(), "texts")?;
        self.with_view(|_| Ok(Corpus::new(texts).keywords(self.labels(), self.cluster_sizes().len())))
    }

    /// Computes how well each cluster is found again when a third of the points is left out, indexed by
    /// label.
    ///
    /// Automatic mode builds a hierarchy on each of five such samples, and a cluster's stability is its mean
    /// Jaccard index with the best match in each. A cluster that stands apart scores about 1, and an
    /// arbitrary part of a cloud about 0.6. A cluster of a single point has `None`.
    ///
    /// # Errors
    ///
    /// Fails if the system cannot provide the threads or the memory for the work.
    pub fn stabilities(&self) -> Result<Vec<Option<f64>>> {
        self.with_view(|view| stabilities(self.run.neighbors(&self.input, view.context)?, view.partition))
    }

    /// Computes up to `count` features that set each cluster apart, indexed by label.
    ///
    /// `features` describes the same rows as the input that was clustered, but can have other columns. For
    /// example, you can cluster principal components and then describe the clusters by the original
    /// measurements.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`](crate::Error::Input) unless `features` holds one point for each row, and has
    /// [feature names](Input::with_feature_names). Points under the haversine metric are refused too.
    pub fn distinctive_features(
        &self,
        features: &Input,
        count: usize,
    ) -> Result<Vec<Vec<DistinctiveFeature>>> {
        Annotations::new().features(features.clone()).check(&self.input)?;
        let members = self.rows_by_cluster();
        let found =
            features.named_points().map(|it| self.with_view(|_| Ok(distinctive(it, &members, count))));
        found.unwrap_or(Ok(Vec::new()))
    }

    fn rows_by_cluster(&self) -> Ragged<u32> {
        Ragged::group(self.cluster_sizes().len(), self.labels().iter().copied().zip(0..))
    }
}

fn profile_features(table: &mut Table, features: &Input, members: &Ragged<u32>) {
    let Some((points, names)) = features.named_points() else { return };
    let found = distinctive((points, names), members, MOST_FEATURES);
    table.texts("distinctive_features", |cluster| {
        Some(found[cluster].iter().map(ToString::to_string).collect::<Vec<_>>().join(", "))
    });
    for (at, name) in
        names.iter().enumerate().filter(|_| names.len() <= MOST_MEANS && !points.metric.is_angular())
    {
        if let Some(Encoding::Categories(_)) = points.encodings.as_ref().map(|it| &it[at]) {
            table.commonest(
                name,
                &Vec::from_iter(members.rows().map(|rows| commonest_category(points, rows, at))),
            );
        } else {
            table.numbers(&format!("{name}_mean"), |cluster| feature_mean(points, &members[cluster], at));
        }
    }
}

fn change(changes: &Changes, cluster: usize) -> Option<String> {
    let numbers = |pairs: &[[usize; 2]], side: usize, words: &str| {
        let others: Vec<String> =
            pairs.iter().filter(|it| it[side] == cluster).map(|it| it[1 - side].to_string()).collect();
        (!others.is_empty()).then(|| format!("{words} {}", others.join(", ")))
    };
    let parts = [
        changes.new.binary_search(&cluster).is_ok().then(|| "new".to_owned()),
        numbers(&changes.split, 0, "split from"),
        numbers(&changes.split, 1, "lost a part to"),
        numbers(&changes.merged, 1, "took in"),
    ];
    parts.into_iter().flatten().reduce(|all, part| format!("{all}; {part}"))
}
