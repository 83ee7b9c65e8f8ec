//! The flags that change a finished result: known rows, a previous result, and edits.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::ArgMatches;
use eap_gpu::{Clustering, Input, SavedClustering};
use eap_gpu_formats::read_classes;

use crate::console;
use crate::failure::usage;
use crate::input::Loaded;

#[derive(clap::Args)]
#[command(next_help_heading = "Steering and editing (edits apply in the order given)")]
pub struct Steering {
    /// A file with the known classes of a few rows: an id and a class on each line.
    ///
    /// They guide how finely the data is divided, and give the clusters their names.
    #[arg(long, value_name = "FILE")]
    pub known: Option<PathBuf>,
    /// Keep the cluster numbers and names of an earlier run, given by its --json file.
    ///
    /// The two runs must have some rows in common. The summary says which clusters are new, gone, split or
    /// merged.
    #[arg(long, value_name = "FILE")]
    pub previous: Option<PathBuf>,
    /// Divide cluster C in two; the smaller part gets a new number
    #[arg(long, value_name = "C")]
    split: Vec<usize>,
    /// Join cluster B to cluster A
    #[arg(long, num_args = 2, value_names = ["A", "B"])]
    merge: Vec<usize>,
    /// Remove the link between two exemplars, given by their ids.
    ///
    /// The summary's `weak links` line suggests a link whose removal would divide a cluster.
    #[arg(long, num_args = 2, value_names = ["ID", "ID"], allow_hyphen_values = true)]
    cut: Vec<String>,
}

enum Edit<'a> {
    Split(usize),
    Merge(&'a [usize]),
    Cut(&'a [String]),
}

impl Steering {
    /// Each row's class, which is empty for most.
    pub fn known_classes(&self, loaded: &Loaded) -> Result<Option<Vec<String>>> {
        let Some(path) = &self.known else { return Ok(None) };
        let classes = read_classes(path, loaded.wanted())?;
        classes.warning.iter().for_each(console::warn);
        if let [first, ..] = &classes.strangers[..] {
            let count = console::counted(classes.strangers.len(), "line");
            console::warn(format!(
                "{}: skipped {count} whose id is not in the input, such as {first:?}",
                path.display()
            ));
        }
        Ok(Some(classes.of_points))
    }

    /// Matches the clusters with those of an earlier result, and then names them by any known rows.
    pub fn follow(
        &self,
        clustering: &mut Clustering,
        Saved { path, result }: &Saved,
        loaded: &Loaded,
    ) -> Result<()> {
        let changes = clustering.set_previous(result).context(path.clone())?;
        if loaded.ids.is_none() {
            console::warn(format!(
                "the rows have no ids, so they were matched with those of {path} by position. If their order may have \
                 changed, name a column of ids with --id in both runs"
            ));
        } else if 2 * changes.kept_rows < changes.shared_rows {
            console::warn(format!(
                "most rows are in other clusters than in {path}; check that their ids still mean the same"
            ));
        }
        Ok(self.known_classes(loaded)?.map_or(Ok(()), |classes| clustering.set_known(&classes))?)
    }

    /// Makes the edits, and says what each has done.
    pub fn edit(
        &self,
        clustering: &mut Clustering,
        input: &Input,
        matches: &ArgMatches,
    ) -> Result<Vec<String>> {
        let places =
            |flag: &str, values: usize| matches.indices_of(flag).into_iter().flatten().step_by(values);
        let mut edits: Vec<(usize, Edit)> =
            places("split", 1).zip(self.split.iter().copied().map(Edit::Split)).collect();
        edits.extend(places("merge", 2).zip(self.merge.chunks_exact(2).map(Edit::Merge)));
        edits.extend(places("cut", 2).zip(self.cut.chunks_exact(2).map(Edit::Cut)));
        edits.sort_by_key(|edit| edit.0);
        edits.into_iter().map(|(_, edit)| edit.make(clustering, input)).collect()
    }
}

impl Edit<'_> {
    fn make(self, clustering: &mut Clustering, input: &Input) -> Result<String> {
        let points = |clustering: &Clustering, cluster: usize| {
            console::counted(clustering.labels().iter().filter(|&&label| label == cluster).count(), "point")
        };
        Ok(match self {
            Self::Split(cluster) => {
                let new = clustering.split_cluster(cluster).with_context(|| format!("--split {cluster}"))?;
                format!(
                    "split cluster {cluster}, whose smaller part is now cluster {new} with {}",
                    points(clustering, new)
                )
            }
            Self::Merge(pair) => {
                let (cluster, other) = (pair[0], pair[1]);
                clustering
                    .merge_clusters(cluster, other)
                    .with_context(|| format!("--merge {cluster} {other}"))?;
                format!(
                    "merged cluster {other} into cluster {cluster}, which now has {}",
                    points(clustering, cluster)
                )
            }
            Self::Cut(ids) => {
                let [a, b] = [row_of(clustering, input, &ids[0])?, row_of(clustering, input, &ids[1])?];
                let cluster = clustering.labels()[a];
                let was_one = clustering.labels()[b] == cluster;
                clustering.cut_link(a, b).with_context(|| format!("--cut {} {}", ids[0], ids[1]))?;
                match [a, b]
                    .map(|row| clustering.labels()[row])
                    .into_iter()
                    .find(|&it| was_one && it != cluster)
                {
                    Some(new) => format!(
                        "cut a link of cluster {cluster}, whose smaller part is now cluster {new} with {}",
                        points(clustering, new)
                    ),
                    None => "cut a link, which changed no cluster".to_owned(),
                }
            }
        })
    }
}

/// Of several points with one id, it means the exemplar.
fn row_of(clustering: &Clustering, input: &Input, id: &str) -> Result<usize> {
    let mut rows: Vec<usize> = (0..input.len()).filter(|&row| input.name(row) == id).collect();
    let count = rows.len();
    rows.retain(|row| count == 1 || clustering.exemplars().binary_search(row).is_ok());
    match (&rows[..], count) {
        (&[row], _) => Ok(row),
        (_, 0) => Err(usage(format!("--cut names {id:?}, but no point has that id"))),
        _ => Err(usage(format!("--cut names {id:?}, but several points have that id"))),
    }
}

/// The result of an earlier run.
pub struct Saved {
    pub path: String,
    pub result: SavedClustering,
}

impl Saved {
    pub fn read(file: &Path, threads: Option<usize>) -> Result<Self> {
        let path = file.display().to_string();
        let json = fs::read_to_string(file).map_err(|error| usage(format!("cannot read {path}: {error}")))?;
        let result = SavedClustering::from_json(&json).context(path.clone())?;
        Ok(Self { result: threads.into_iter().fold(result, SavedClustering::threads), path })
    }
}
