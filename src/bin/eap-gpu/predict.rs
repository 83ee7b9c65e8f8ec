//! `eap-gpu predict`: new points, placed by a saved model.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use eap_gpu::internal::{categorical_features, known_nodes, model_outline, with_threads};
use eap_gpu::{
    Backend, Error, Metric, Model, ModelKind, Params, Prediction, Predictions, SearchMode, Status, Warning,
};
use eap_gpu_formats::{
    self as formats, Carried, Dataset, Kind, ReadOptions, Values, Wanted, current_node_name,
};

use crate::console::{self, counted};
use crate::failure::usage;
use crate::flags::{Machine, Maybe, one_of};
use crate::input::{TruthFile, mixed_table, widened};
use crate::output::{Output, refuse_clashes};
use crate::sheet::{self, Cell};

const COLUMNS: [&str; 6] = ["id", "cluster", "exemplar", "status", "similarity", "rival"];

#[derive(clap::Args)]
pub struct Args {
    /// A model that `eap-gpu cluster --model` has saved
    model: PathBuf,
    /// The new points, with the same columns as the data that was clustered.
    ///
    /// If the model was made from a matrix or a graph, each row holds a new point's similarity or distance to
    /// each exemplar. The model of a graph also takes an edge list. `-` is standard input.
    input: PathBuf,
    /// What the input holds [default: detected].
    ///
    /// You need this only for an edge list on standard input: pass `edges`, or `distance-edges` if the model
    /// was made from distances.
    #[arg(long, value_enum, help_heading = "Input")]
    kind: Option<Kind>,
    /// Write each point's cluster here [default: standard output].
    ///
    /// The table is CSV, or Parquet if the name ends in .parquet.
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print only warnings and errors
    #[arg(long)]
    quiet: bool,
    #[command(flatten)]
    read: ReadOptions,
    #[command(flatten)]
    truth_file: TruthFile,
    /// How to find each point's most similar exemplar.
    ///
    /// `approximate` compares a point only with the exemplars near it. That is faster if the model has tens
    /// of thousands of them, but it can miss the best one.
    #[arg(long, default_value = "exact", help_heading = "Engine", value_parser = one_of::<SearchMode>(&["exact", "approximate"]))]
    search: SearchMode,
    /// Where to run.
    ///
    /// `auto` shares a large search between the CPU and a hardware GPU.
    #[arg(long, default_value = "auto", help_heading = "Engine", value_parser = one_of::<Backend>(&["auto", "gpu", "cpu"]))]
    backend: Backend,
    #[command(flatten)]
    machine: Machine,
}

pub fn run(args: &Args) -> Result<()> {
    refuse_clashes(
        [&args.model, &args.input].into_iter().chain(&args.truth_file.path).chain(&args.read.more_files),
        &args.output,
    )?;
    let mut out = Output::open(args.output.as_deref())?;
    let params = args.machine.apply(Params::eap()).backend(args.backend).search(args.search);
    let model =
        load(&args.model)?.using(&params.maybe(args.machine.device.as_ref(), Params::device).check()?);
    let Dataset { values, mut ids, truth, carried, notes, warnings, .. } = args.read(&model)?;
    args.machine.enforce_memory_limit();
    notes.iter().filter(|_| !args.quiet).for_each(|note| console::fact("input", note));
    warnings.iter().for_each(console::warn);
    let are_in_order = !matches!(values, Values::Edges { .. });
    let placed = console::doing("placing", args.quiet, || match values {
        Values::Points(rows) | Values::Matrix(rows) => model.predict(rows),
        Values::Mixed { values, categories } => model.predict_mixed(mixed_table(&values, &categories)),
        Values::Singles(rows) => model.predict_f32(rows),
        Values::Sparse { shape, entries } => model.predict_sparse(shape, widened(entries)),
        Values::Edges { nodes, edges } => place_nodes(&model, names_of(&mut ids, nodes), &edges),
    });
    let placed = placed.with_context(|| args.input.display().to_string())?;
    if let (Backend::Gpu, [Warning::GpuFailed { cause, .. }]) = (args.backend, &placed.warnings[..]) {
        return Err(Error::Gpu(cause.clone()).into());
    }
    let wanted = Wanted { count: placed.points.len(), ids: ids.as_deref(), are_in_order };
    let truth = args.truth_file.or(truth, wanted, args.quiet)?;

    with_threads(args.machine.threads, || {
        Ok(write_table(&mut out, &model, (ids.as_deref(), &carried), &placed.points))
    })??;
    out.commit()?;
    if !args.quiet {
        if let Some(recall) = placed.recall {
            console::fact(
                "search",
                format_args!("approximate, with a recall of {recall:.3} on a sample of exemplars"),
            );
        }
        summarize(&placed.points);
        let labels: Vec<usize> =
            placed.points.iter().map(|point| point.cluster.unwrap_or(usize::MAX)).collect();
        args.truth_file.scores(truth.as_deref(), &labels)?.into_iter().for_each(console::scores);
    }
    placed.warnings.iter().for_each(console::warn);
    placed.advice.iter().for_each(console::warn);
    Ok(())
}

impl Args {
    fn read(&self, model: &Model) -> Result<Dataset> {
        let (kind, names) = match model.kind() {
            ModelKind::Points => (Kind::Points, model.feature_names()),
            ModelKind::Distances => (Kind::Distance, model.exemplar_names()),
            _ => (Kind::Similarity, model.exemplar_names()),
        };
        let edges = if kind == Kind::Distance { Kind::DistanceEdges } else { Kind::Edges };
        let model_categories = categorical_features(model);
        let options = ReadOptions {
            wants_places: model_outline(model).0 == Some(Metric::Haversine),
            is_mixed: model_categories.is_some(),
            model_categories,
            ..self.read.clone()
        };
        let as_edges = || formats::read(&self.input, edges, &options);
        match self.kind {
            Some(given) if given == edges && kind != Kind::Points => return Ok(as_edges()?),
            Some(given) if given != kind => {
                return Err(usage(
                    "--kind does not match the data that the model was made from; leave it out",
                ));
            }
            _ => {}
        }
        let table = formats::read_for_model(&self.input, kind, names, model.width(), &options);
        // A file that is no table for the model, but is a list of edges to its nodes, can be nothing else.
        if table.is_err()
            && kind != Kind::Points
            && self.kind.is_none()
            && self.input.is_file()
            && let Ok(edges) = as_edges()
            && let known = nodes_of(model)
            && edges.ids.iter().flatten().any(|name| known.contains_key(name))
        {
            return Ok(edges);
        }
        Ok(table?)
    }
}

/// The row of each of the model's nodes, by its stored name and by the name that it would be read under today.
fn nodes_of(model: &Model) -> HashMap<String, usize> {
    let known = known_nodes(model);
    let plain = known.iter().filter_map(|(name, &row)| Some((current_node_name(name)?, row)));
    plain.collect::<Vec<_>>().into_iter().chain(known).collect()
}

fn names_of(ids: &mut Option<Vec<String>>, nodes: usize) -> &mut Vec<String> {
    ids.get_or_insert_with(|| (0..nodes).map(|node| node.to_string()).collect())
}

/// Places the nodes that the model does not know, or all if it knows them all, and leaves only their names.
fn place_nodes(
    model: &Model,
    names: &mut Vec<String>,
    edges: &[(u32, u32, f64)],
) -> eap_gpu::Result<Predictions> {
    let known = nodes_of(model);
    let rows: Vec<Option<usize>> = names.iter().map(|name| known.get(name).copied()).collect();
    let (has_new, mut places) = (rows.contains(&None), Vec::new());
    for (name, row) in std::mem::take(names).into_iter().zip(&rows) {
        places.push((row.is_none() || !has_new).then_some(names.len()));
        names.extend(places.last().copied().flatten().map(|_| name));
    }
    let both_ways = edges
        .iter()
        .filter(|edge| edge.0 != edge.1)
        .flat_map(|&(a, b, weight)| [(a, b, weight), (b, a, weight)]);
    model.predict_edges(
        names.len(),
        both_ways.filter_map(|(a, b, weight)| Some((places[a as usize]?, rows[b as usize]?, weight))),
    )
}

fn load(path: &Path) -> Result<Model> {
    let json = std::fs::read_to_string(path)
        .map_err(|error| usage(format!("cannot read the model {}: {error}", path.display())))?;
    Model::from_json(&json).with_context(|| path.display().to_string())
}

fn write_table(
    out: &mut Output,
    model: &Model,
    (ids, carried): (Option<&[String]>, &Carried),
    placed: &[Prediction],
) -> std::io::Result<()> {
    let has_names = model_outline(model).1.iter().any(|&cluster| model.cluster_name(cluster).is_some());
    let header = sheet::with_kept(COLUMNS.into_iter().chain(has_names.then_some("cluster_name")), carried);
    sheet::write(out, &header, placed.len(), |row, cells| {
        let (point, names) = (&placed[row], model.exemplar_names());
        cells.extend([
            Cell::id(ids, Some(row)),
            Cell::Count(point.cluster),
            Cell::id(
                names,
                point.exemplar.map(|k| if names.is_some() { k } else { model.exemplar_rows()[k] }),
            ),
            Cell::Text(Some(point.status.to_string().into())),
            Cell::Number(point.exemplar.map(|_| point.similarity)),
            Cell::Count(point.rival),
        ]);
        cells.extend(has_names.then(|| Cell::text(point.cluster.and_then(|it| model.cluster_name(it)))));
        cells.extend(Cell::kept(carried, row));
    })
}

fn summarize(placed: &[Prediction]) {
    let count = |status: Status| placed.iter().filter(|point| point.status == status).count();
    console::fact(
        "result",
        format_args!(
            "{}: {} assigned, {} ambiguous, {}",
            counted(placed.len(), "point"),
            count(Status::Assigned),
            count(Status::Ambiguous),
            counted(count(Status::Outlier), "outlier")
        ),
    );
}
