//! `eap-gpu cluster`: the main job.

mod repeat;
mod steering;
mod summary;
mod table;

use std::borrow::Cow;
use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result};
use clap::ArgMatches;
use eap_gpu::internal::{Details, Extras, layer_outlines, report, with_threads, write_json};
use eap_gpu::{Annotations, Clustering, Error, Metric, Params, SearchMode};
use eap_gpu_formats::{Heuristics, ReadError};

use crate::console::{self, doing};
use crate::failure::usage;
use crate::flags::{Algorithm, Engine, Maybe, Method, Schedule, one_of};
use crate::input::{InputFlags, Loaded};
use crate::output::{Output, is_standard, refuse_clashes};
use steering::{Saved, Steering};

#[derive(clap::Args)]
pub struct Args {
    /// A table, a matrix or an edge list, such as a CSV, Parquet or .npy file.
    ///
    /// The format is detected: delimited text, Parquet, Arrow, JSON, xlsx, NumPy or Matrix Market, compressed
    /// or not. A folder of such files is read as one table, and `-` is standard input.
    input: PathBuf,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    reading: InputFlags,
    #[command(flatten)]
    cluster_flags: ClusterFlags,
    #[command(flatten)]
    method: Method,
    /// Measure the similarity of two points by how far their neighbourhoods overlap.
    ///
    /// One link threshold then suits dense and sparse regions alike. This works with the paper's method and
    /// with AP, and turns automatic mode off. The defaults become --link-threshold 0.3, --delta off, and a
    /// preference that makes about 8% of the points exemplars.
    #[arg(long)]
    shared_neighbors: bool,
    /// Group near-duplicates: join the points that are within this distance, and leave the rest alone.
    ///
    /// If the input holds similarities, it joins those that are at least this similar.
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    within: Option<f64>,
    /// A file with a preference for each point.
    ///
    /// Each line holds either a number, in the order of the rows, or a name and a number.
    #[arg(long, value_name = "FILE", group = "any_preference")]
    preferences: Option<PathBuf>,
    /// Take each point's preference from the diagonal of a matrix, or from its self-loop in an edge list
    #[arg(long, group = "any_preference")]
    preference_from_diagonal: bool,
    #[command(flatten)]
    steering: Steering,
    #[command(flatten)]
    schedule: Schedule,
    #[command(flatten)]
    engine: Engine,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Clusters")]
struct ClusterFlags {
    /// Ask for this many clusters [default: as many as are found].
    ///
    /// This works in automatic mode and with AP, and warns if no result has exactly that many. For exactly K
    /// representatives, use `eap-gpu select`.
    #[arg(long, value_name = "K")]
    clusters: Option<usize>,
    /// Take a finer or coarser result; the summary lists them, and 0 is the finest.
    ///
    /// Automatic mode offers up to seven clusterings, called layers. Each cluster lies within one cluster of
    /// the next layer. By default it takes the clustering that the data supports best.
    #[arg(long, value_name = "N")]
    layer: Option<usize>,
    /// Merge each cluster with fewer points into the one to which it is most strongly connected.
    ///
    /// With --sample-weight, the weights are counted in place of the points. The default is 3 in automatic
    /// mode, and otherwise 1.
    #[arg(long, value_name = "N")]
    min_cluster_size: Option<usize>,
    /// How many nearest neighbours to find for each point.
    ///
    /// The default is 15 in automatic mode, and 30 where another run needs them for --shared-neighbors or
    /// --min-cluster-size.
    #[arg(long, value_name = "N")]
    neighbors: Option<usize>,
    /// How to find the nearest neighbours.
    ///
    /// `auto` is exact, unless the data is so large and has so many features that an approximate search is
    /// much quicker.
    #[arg(long, default_value = "auto", value_parser = one_of::<SearchMode>(&["auto", "exact", "approximate"]))]
    search: SearchMode,
    /// Link two exemplars only if at least this many points connect to both [default: 3].
    ///
    /// A higher number removes weak links, and so gives more clusters. `auto` takes the highest number that
    /// removes at most 1% of the links.
    #[arg(long, value_name = "N", value_parser = count_or_auto)]
    min_shared: Option<MinShared>,
    /// Start from the --json file of an earlier run on this input.
    ///
    /// You can then take another layer or number of clusters, or steer or edit the result, without clustering
    /// again. A saved result opens in every later release.
    #[arg(long, value_name = "FILE", conflicts_with_all = [
        "any_preference", "link_quantile", "link_threshold", "delta", "separation", "Schedule",
        "shared_neighbors", "within", "min_cluster_size", "neighbors", "search", "backend", "storage", "device",
    ])]
    resume: Option<PathBuf>,
}

#[derive(Clone, Copy)]
enum MinShared {
    Count(usize),
    Auto,
}

fn count_or_auto(text: &str) -> Result<MinShared, &'static str> {
    if text == "auto" {
        Ok(MinShared::Auto)
    } else {
        text.parse().map(MinShared::Count).map_err(|_| "expected a count or `auto`")
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
struct Outputs {
    /// Write each point's cluster here [default: standard output].
    ///
    /// The table is CSV, or Parquet if the name ends in .parquet.
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The form of the table
    #[arg(long, value_enum, default_value = "csv")]
    format: table::Format,
    /// Write a table that describes each cluster.
    ///
    /// It has a row for each cluster, with its size, its keywords, its most typical points and a profile of
    /// the columns.
    #[arg(long, value_name = "FILE")]
    cluster_table: Option<PathBuf>,
    /// Save the whole result as JSON.
    ///
    /// --resume and --previous read this file.
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write a web page with a plot of the clusters.
    ///
    /// The page also explains the clusters, and opens without a network.
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write the report's two-dimensional map, which keeps neighbours together, as the columns id, x and y
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Save a model, with which `eap-gpu predict` assigns new points to these clusters
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Print only warnings and errors
    #[arg(long)]
    quiet: bool,
}

impl Outputs {
    fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.output, &self.cluster_table, &self.json, &self.report, &self.map, &self.model]
            .into_iter()
            .flatten()
    }
}

/// Each run passes over all pairs, and its rows grow to a few times the size of a cluster.
fn is_slow_for_ap(points: usize, clusters: usize) -> bool {
    points >= 20_000 || points * points / clusters.max(1) >= 500_000
}

pub fn run(args: &Args, matches: &ArgMatches) -> Result<()> {
    let (start, outputs) = (Instant::now(), &args.outputs);
    let params = args.params();
    // Bad flags and bad paths show before the input is read. Preferences from a file need its names first.
    params.clone().maybe(args.preferences.as_ref().map(|_| 0.0), Params::preference).check()?;
    args.refuse_clashes()?;
    let open = |path: &Option<PathBuf>| path.as_deref().map(|path| Output::open(Some(path))).transpose();
    let (mut json, mut page, mut map, mut model) =
        (open(&outputs.json)?, open(&outputs.report)?, open(&outputs.map)?, open(&outputs.model)?);
    let mut cluster_table = open(&outputs.cluster_table)?;
    // Standard output carries the table unless something else was sent there.
    let has_table = outputs.output.is_some() || !outputs.paths().any(|path| is_standard(path));
    let table = has_table.then(|| Output::open(outputs.output.as_deref())).transpose()?;
    if outputs.format == table::Format::Mcl && table.as_ref().is_some_and(Output::is_parquet) {
        return Err(usage(
            "--format mcl is text, so it cannot be written as Parquet; choose another name or format",
        ));
    }

    let (threads, quiet) = (args.engine.machine.threads, outputs.quiet);
    let saved = args.cluster_flags.resume.as_deref().map(|path| Saved::read(path, threads)).transpose()?;
    let previous = args.steering.previous.as_deref().map(|path| Saved::read(path, threads)).transpose()?;
    let metric = saved
        .as_ref()
        .and_then(|saved| saved.result.settings().metric)
        .unwrap_or(args.method.algorithm.default_metric());

    let (loaded, mut clustering) = args.load_and_cluster(&params, saved.as_ref(), metric)?;
    if let Some(previous) = &previous {
        args.steering.follow(&mut clustering, previous, &loaded)?;
    }
    let edits = args.steering.edit(&mut clustering, &loaded.input, matches)?;
    let keywords = loaded.carried.text.as_ref().map(|texts| clustering.keywords(texts)).transpose()?;
    let needs_all = json.is_some() || page.is_some() || outputs.format == table::Format::Wide;
    let (insights, neighbor_margins, memberships) = doing("explaining clusters", quiet, || -> Result<_> {
        Ok(match needs_all {
            true => (clustering.insights()?, clustering.neighbor_margins()?, clustering.memberships()?),
            false => (clustering.insights()?, Vec::new(), Vec::new()),
        })
    })?;
    let scores = args.reading.truth_file.scores(loaded.truth.as_deref(), clustering.labels())?;
    let details = Details {
        insights: &insights,
        neighbor_margins: &neighbor_margins,
        memberships: &memberships,
        keywords: keywords.as_deref(),
        scores,
    };
    let needs_map = page.is_some() || map.is_some();
    let places =
        if needs_map { doing("laying out the map", quiet, || clustering.map())? } else { Vec::new() };

    if let Some(out) = &mut json {
        doing("writing the JSON", quiet || out.is_shown(), || write_json(out, &clustering, &details))?;
    }
    if let Some(out) = &mut page {
        let skipped = loaded.categories.iter().map(|column| (&column.name, column.cells()));
        let annotations = &skipped.fold(annotations(&loaded), |all, (name, cells)| all.column(name, cells));
        let extras = Extras {
            title: &args.title(),
            map: &places,
            annotations,
            repeat: repeat::command(args, matches),
        };
        out.write_all(
            doing("drawing the report", quiet, || report(&clustering, &details, &extras))?.as_bytes(),
        )?;
    }
    if let Some(out) = &mut cluster_table {
        let columns =
            doing("describing clusters", quiet, || clustering.cluster_table(&annotations(&loaded)))?;
        with_threads(threads, || Ok(table::write_columns(out, &columns, clustering.cluster_count())))??;
    }
    if let Some(out) = &mut map {
        with_threads(threads, || Ok(table::write_map(out, loaded.ids.as_deref(), &places)))??;
    }
    if let Some(out) = &mut model {
        writeln!(out, "{}", doing("making the model", quiet, || clustering.model().map(|it| it.to_json()))?)?;
    }
    // The files come first, so that a reader who closes the pipe early does not cost them.
    [json, page, map, model, cluster_table].into_iter().flatten().try_for_each(Output::commit)?;
    if let Some(mut out) = table {
        doing("writing the table", quiet || out.is_shown(), || {
            with_threads(threads, || {
                Ok(table::write(&mut out, outputs.format, &loaded, &clustering, &details))
            })
        })??;
        out.commit()?;
    }
    if !quiet {
        summary::print(&loaded, &clustering, &details, &edits, start.elapsed(), saved.is_some());
    }
    clustering.warnings().iter().for_each(console::warn);
    Ok(())
}

fn annotations(loaded: &Loaded) -> Annotations {
    let kept =
        loaded.carried.kept.iter().fold(Annotations::new(), |all, (name, cells)| all.column(name, cells));
    kept.maybe(loaded.carried.text.as_ref(), Annotations::texts)
        .maybe(loaded.truth.as_ref(), Annotations::truth)
        .maybe(loaded.features.clone(), Annotations::features)
}

impl Args {
    /// Only `--json` may replace a saved result.
    fn refuse_clashes(&self) -> Result<()> {
        let inputs = [&self.input].into_iter().chain(&self.preferences).chain(&self.steering.known);
        refuse_clashes(inputs.chain(self.reading.paths()), self.outputs.paths())?;
        let others = self.outputs.paths().filter(|&path| Some(path) != self.outputs.json.as_ref());
        refuse_clashes(self.cluster_flags.resume.iter().chain(&self.steering.previous), others)
    }

    /// The input's name without its folders, which a report should not give away when it is passed on.
    fn title(&self) -> Cow<'_, str> {
        let name = self.input.file_name().filter(|_| !is_standard(&self.input));
        name.map_or("Standard input".into(), |name| name.to_string_lossy())
    }

    fn params(&self) -> Params {
        let params = self.engine.apply(self.schedule.apply(self.method.params()));
        let params = match self.cluster_flags.min_shared {
            Some(MinShared::Count(points)) => params.min_shared(points),
            Some(MinShared::Auto) => params.min_shared_auto(),
            None => params,
        };
        let params = if self.preference_from_diagonal { params.preference_from_diagonal() } else { params };
        params
            .shared_neighbors(self.shared_neighbors)
            .maybe(self.within, Params::within)
            .maybe(self.cluster_flags.clusters, Params::clusters)
            .maybe(self.cluster_flags.layer, Params::layer)
            .maybe(self.cluster_flags.min_cluster_size, Params::min_cluster_size)
            .maybe(self.cluster_flags.neighbors, Params::neighbors)
            .search(self.cluster_flags.search)
    }

    fn load_and_cluster(
        &self,
        params: &Params,
        saved: Option<&Saved>,
        metric: Metric,
    ) -> Result<(Loaded, Clustering)> {
        let attempt = |reading: &InputFlags, quiet: bool| -> Result<_> {
            let loaded = reading.load(&self.input, metric, self.engine.machine.threads, quiet)?;
            self.engine.machine.enforce_memory_limit();
            let clustering = self.cluster(params.clone(), saved, &loaded)?;
            Ok((loaded, clustering))
        };
        let may_be_old = |error: &anyhow::Error| {
            let is_mismatch =
                error.is::<ReadError>() || matches!(error.downcast_ref(), Some(Error::Format(_)));
            is_mismatch && saved.is_some() && self.input.is_file()
        };
        let mut reading = self.reading.clone();
        reading.has_preferences_on_diagonal = self.preference_from_diagonal;
        reading.standardize |= saved.is_some_and(|saved| saved.result.settings().standardize);
        reading.wants_profile = self.outputs.cluster_table.is_some();
        match attempt(&reading, self.outputs.quiet) {
            Err(error) if may_be_old(&error) => {
                let as_before = |heuristics| attempt(&reading.with_heuristics(heuristics), true).ok();
                let found = Heuristics::EARLIER.into_iter().find_map(as_before).ok_or(error)?;
                console::warn(
                    "the saved result comes from a release that read this file differently, so it was read that way again; \
                     to use all of the file, run without --resume",
                );
                Ok(found)
            }
            outcome => outcome,
        }
    }

    /// Fits or resumes, and takes the cut that the flags ask for.
    fn cluster(&self, params: Params, saved: Option<&Saved>, loaded: &Loaded) -> Result<Clustering> {
        // Beside a previous result, which chooses the cut, known rows only name the clusters afterwards.
        let known =
            if self.steering.previous.is_none() { self.steering.known_classes(loaded)? } else { None };
        let mut clustering = match saved {
            Some(Saved { path, result }) => result.resume(&loaded.input).context(path.clone())?,
            None => self.fit(params, loaded)?,
        };
        let is_recut = known.is_some() && !layer_outlines(&clustering).is_empty();
        known.map_or(Ok(()), |classes| clustering.set_known(&classes))?;
        if saved.is_some() || is_recut {
            self.cluster_flags.layer.map_or(Ok(()), |layer| clustering.set_layer(layer))?;
            self.cluster_flags.clusters.map_or(Ok(()), |count| clustering.set_clusters(count))?;
            match self.cluster_flags.min_shared {
                Some(MinShared::Count(points)) => clustering.set_min_shared(points)?,
                Some(MinShared::Auto) => clustering.set_min_shared_auto()?,
                None => {}
            }
        }
        Ok(clustering)
    }

    fn fit(&self, params: Params, Loaded { input, ids, .. }: &Loaded) -> Result<Clustering> {
        let read = |path: &PathBuf| eap_gpu_formats::read_preferences(path, ids.as_deref(), input.len());
        let params = params.maybe(self.preferences.as_ref().map(read).transpose()?, Params::preferences);
        let wanted = self.cluster_flags.clusters.filter(|_| self.method.algorithm == Algorithm::Ap);
        if let Some(k) = wanted.filter(|&k| is_slow_for_ap(input.len(), k)) {
            console::warn(format!(
                "a search for {k} clusters repeats whole runs of AP, which can take long on this many points; \
                 `eap-gpu select -k {k}` picks exactly {k} representatives far sooner"
            ));
        }
        Ok(params.check()?.fit_with_progress(input, console::progress_bar(self.outputs.quiet))?)
    }
}
