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
    /// A table, a matrix or an edge list: text, Parquet, Arrow, JSON, xlsx, NumPy or Matrix Market, packed or not.
    /// A folder of such files is one table, and `-` is standard input
    input: PathBuf,
    #[command(flatten)]
    outputs: Outputs,
    #[command(flatten)]
    reading: InputFlags,
    #[command(flatten)]
    method: Method,
    /// For given levels or AP, let two points' similarity be the overlap of their neighbourhoods. One link threshold then
    /// serves dense and sparse regions alike [default levels: --link-threshold 0.3, --delta off, and about 8% exemplars]
    #[arg(long)]
    shared_neighbors: bool,
    /// Join the items that are within this distance, or at least this similar, and leave the rest alone
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    within: Option<f64>,
    /// A preference for each point: a file with a number, or a name and a number, on each line
    #[arg(long, value_name = "FILE", group = "any_preference")]
    preferences: Option<PathBuf>,
    /// Take each point's preference from the matrix's diagonal, or from its self-loop
    #[arg(long, group = "any_preference")]
    preference_from_diagonal: bool,
    #[command(flatten)]
    cluster_flags: ClusterFlags,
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
    /// Ask for this many clusters, from automatic EAP or from AP [default: as many as are found]
    #[arg(long, value_name = "K")]
    clusters: Option<usize>,
    /// Take this layer of automatic mode's hierarchy, 0 being the finest; the summary lists them [default: the best cut]
    #[arg(long, value_name = "N")]
    layer: Option<usize>,
    /// Clusters with fewer points, or less sample weight, join the one to which they are most strongly connected [default: 3 in automatic mode, and
    /// otherwise 1]
    #[arg(long, value_name = "N")]
    min_cluster_size: Option<usize>,
    /// How many nearest neighbours to look at [default: 15 in automatic mode, and otherwise 30]
    #[arg(long, value_name = "N")]
    neighbors: Option<usize>,
    /// How to find them; `auto` is approximate only where large, high-dimensional data makes that much quicker
    #[arg(long, default_value = "auto", value_parser = one_of::<SearchMode>(&["auto", "exact", "approximate"]))]
    search: SearchMode,
    /// The fewest shared points that link two exemplars, or `auto` to pick it from the IES histogram [default: 3]
    #[arg(long, value_name = "N", value_parser = count_or_auto)]
    min_shared: Option<MinShared>,
    /// Start from the --json of an earlier run on this input, to cut, steer or edit it without passing messages again.
    /// A result opens in every later release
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
    /// Write the table here and not to standard output; as Parquet if the name ends in .parquet
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The form of the table
    #[arg(long, value_enum, default_value = "csv")]
    format: table::Format,
    /// Write a row for each cluster, with its size, keywords, representatives and a profile of the columns
    #[arg(long, value_name = "FILE")]
    cluster_table: Option<PathBuf>,
    /// Write the whole result and its insights as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write a page with a plot and the insights, which needs no network
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write id,x,y: a place for each point that keeps neighbours together, as the report shows it
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Save a model, with which `predict` places new points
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
        summary::print(&loaded, &clustering, &details, &edits, start.elapsed());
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
                    "the result comes from a release that read this file differently, so it was read that way again; \
                     cluster it anew to use all of it",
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
