//! One labelled input, and how good its clusters are with some weights.

use std::io::{BufRead, BufReader, Read};

use anyhow::Result;
use eap_gpu::internal::Study;
use eap_gpu::ndarray::Array2;
use eap_gpu::{Input, Metric, Scores};
use rayon::prelude::*;
use serde::Deserialize;

/// The ARI up to this counts half as much again, since a collapse is worse than a small loss elsewhere.
const COLLAPSE: f64 = 0.4;
/// The ARI hardly notices tiny clusters, and people do. This is the cost of the logarithm of clusters for each class.
const EXCESS_CLUSTER_COST: f64 = 0.04;

/// `cases.py` explains these fields.
#[derive(Deserialize)]
pub struct Header {
    pub origin: String,
    pub family: String,
    pub name: String,
    pub fold: usize,
    pub importance: f64,
    least_ari: Option<f64>,
    is_graph: bool,
    shape: (usize, usize),
    points: usize,
}

pub struct Case {
    header: Header,
    pub study: Study,
    /// Only a real set keeps its input.
    input: Option<Input>,
    classes: Vec<i32>,
    /// For each node, the share of all pairs that lie in it, and of those that are in one class too.
    pairs: Vec<[f64; 2]>,
    /// The share of all pairs that are in one class, and the number of classes.
    of_classes: (f64, f64),
}

impl std::ops::Deref for Case {
    type Target = Header;

    fn deref(&self) -> &Header {
        &self.header
    }
}

/// The cases in the order in which they came, without those whose clusters no weight affects.
pub fn read_all(stream: impl Read + Send) -> Result<Vec<Case>> {
    let mut stream = BufReader::new(stream);
    let numbered = std::iter::from_fn(|| read(&mut stream).transpose()).enumerate().par_bridge();
    let mut cases: Vec<_> =
        numbered.map(|(at, parts)| Ok((at, Case::new(parts?)?))).collect::<Result<_>>()?;
    cases.sort_by_key(|&(at, _)| at);
    Ok(cases.into_iter().filter_map(|(_, case)| case).collect())
}

/// A case as it arrives: its header, its points or edges, and its classes.
type Record = (Header, Array2<f64>, Vec<i32>);

fn read(stream: &mut impl BufRead) -> Result<Option<Record>> {
    let mut line = String::new();
    if stream.read_line(&mut line)? == 0 {
        return Ok(None);
    }
    let header: Header = serde_json::from_str(&line)?;
    let (mut values, mut classes) = (vec![0.0; header.shape.0 * header.shape.1], vec![0; header.points]);
    stream.read_exact(bytemuck::cast_slice_mut(&mut values))?;
    stream.read_exact(bytemuck::cast_slice_mut(&mut classes))?;
    let values = Array2::from_shape_vec(header.shape, values)?;
    Ok(Some((header, values, classes)))
}

impl Case {
    fn new((header, values, classes): Record) -> Result<Option<Self>> {
        let input = if header.is_graph {
            Input::edges(
                header.points,
                values.rows().into_iter().map(|it| (it[0] as usize, it[1] as usize, it[2])),
            )?
        } else {
            Input::points(values, Metric::Euclidean)?
        };
        let Some(study) = Study::new(&input)? else { return Ok(None) };

        // For each node, its rows of each class.
        let none = vec![0.0; classes.iter().max().map_or(0, |&last| last as usize + 1)];
        let (mut all, mut counts) = (none.clone(), vec![none; study.leaf_count()]);
        for (&leaf, &class) in study.leaves.iter().zip(&classes).filter(|it| *it.1 >= 0) {
            counts[leaf as usize][class as usize] += 1.0;
            all[class as usize] += 1.0;
        }
        for &[a, b] in study.merges() {
            counts.push(counts[a as usize].iter().zip(&counts[b as usize]).map(|(a, b)| a + b).collect());
        }
        let rows: f64 = all.iter().sum();
        let share = |count: f64| count * (count - 1.0) / (rows * (rows - 1.0));
        let in_classes = |counts: &[f64]| counts.iter().copied().map(share).sum::<f64>();
        Ok(Some(Self {
            pairs: counts.iter().map(|counts| [share(counts.iter().sum()), in_classes(counts)]).collect(),
            of_classes: (in_classes(&all), all.iter().filter(|&&count| count > 0.0).count() as f64),
            input: (header.origin == "real").then_some(input),
            header,
            study,
            classes,
        }))
    }

    /// The ARI of the cut before its boundaries are refined, and its number of clusters. A case with a least ARI has 0 or 1.
    fn cut(&self, weights: &[f32]) -> (f64, f64) {
        let (mut is_counted, mut sums) = (vec![false; self.pairs.len()], [0.0; 3]);
        for node in self.study.cut(weights).into_iter().map(|node| node as usize) {
            if !std::mem::replace(&mut is_counted[node], true) {
                sums = [sums[0] + self.pairs[node][0], sums[1] + self.pairs[node][1], sums[2] + 1.0];
            }
        }
        let ([together, right, clusters], (in_classes, _)) = (sums, self.of_classes);
        // With one class, the ARI knows no better result than chance.
        let (chance, is_one_class) = (together * in_classes, self.of_classes.1 == 1.0);
        let ari =
            if is_one_class { together } else { (right - chance) / ((together + in_classes) / 2.0 - chance) };
        (self.least_ari.map_or(ari, |least| f64::from(ari >= least)), clusters)
    }

    /// What the fit climbs.
    pub fn utility(&self, weights: &[f32]) -> f64 {
        let (ari, clusters) = self.cut(weights);
        ari + ari.min(COLLAPSE) / 2.0 - EXCESS_CLUSTER_COST * (clusters / self.of_classes.1).ln().max(0.0)
    }

    /// What is reported. For a real set it is the ARI of a whole run.
    pub fn score(&self, weights: &[f32]) -> Result<f64> {
        let Some(input) = &self.input else { return Ok(self.cut(weights).0) };
        let labelled =
            self.classes.iter().copied().zip(Study::labels(input, weights)?).filter(|it| it.0 >= 0);
        let (classes, labels): (Vec<i32>, Vec<usize>) = labelled.unzip();
        Ok(Scores::new(&classes, &labels)?.ari)
    }
}
