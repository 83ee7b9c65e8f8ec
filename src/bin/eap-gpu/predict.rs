//! `eap-gpu predict`: new points, placed by a saved model.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use eap_gpu::io::{self, Dataset, Kind, ReadOptions, Values, spreadsheet_text};
use eap_gpu::{Model, ModelKind, Prediction, Scores, Status};

use crate::console::{self, counted};
use crate::failure::usage;
use crate::input::widened;
use crate::output::{Output, io_error, refuse_clashes};

const COLUMNS: [&str; 6] = ["id", "cluster", "exemplar", "status", "similarity", "rival"];

#[derive(clap::Args)]
pub struct Args {
    /// A file from `cluster --model`
    model: PathBuf,
    /// A row for each new point: its features, or for a model of a matrix or a graph, its similarity
    /// or distance to each exemplar; `-` is standard input
    input: PathBuf,
    /// Write the table here and not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print only warnings and errors
    #[arg(long)]
    quiet: bool,
    #[command(flatten)]
    read: ReadOptions,
}

pub fn run(args: &Args) -> Result<()> {
    refuse_clashes([&args.model, &args.input], &args.output)?;
    let mut out = Output::open(args.output.as_deref())?;
    let model = load(&args.model)?;
    let (kind, names) = match model.kind() {
        ModelKind::Points => (Kind::Points, model.feature_names()),
        ModelKind::Distances => (Kind::Distance, model.exemplar_names()),
        _ => (Kind::Similarity, model.exemplar_names()),
    };
    let Dataset { values, ids, truth, notes, warnings, .. } =
        io::read_for_model(&args.input, kind, names, model.width(), &args.read)?;
    notes.iter().filter(|_| !args.quiet).for_each(|note| console::fact("input", note));
    warnings.iter().for_each(console::warn);
    let path = args.input.display();
    let placed = console::doing("placing", args.quiet, || match values {
        Values::Points(rows) | Values::Matrix(rows) => Ok(model.predict(rows)),
        Values::Singles(rows) => Ok(model.predict_f32(rows)),
        Values::Sparse { shape, entries } => Ok(model.predict_sparse(shape, widened(entries))),
        Values::Edges { .. } => {
            Err(usage(format!("{path}: a model takes a table with a row for each point")))
        }
    })?;
    let placed = placed.with_context(|| path.to_string())?;

    write_table(&mut out, &model, ids.as_deref(), &placed.points).map_err(io_error)?;
    out.commit()?;
    if !args.quiet {
        summarize(&placed.points, truth.as_deref())?;
    }
    placed.advice.iter().for_each(console::warn);
    Ok(())
}

fn load(path: &Path) -> Result<Model> {
    let json = std::fs::read_to_string(path)
        .map_err(|error| usage(format!("cannot read the model {}: {error}", path.display())))?;
    Model::from_json(&json).with_context(|| path.display().to_string())
}

fn write_table(
    out: impl Write,
    model: &Model,
    ids: Option<&[String]>,
    placed: &[Prediction],
) -> csv::Result<()> {
    let name = |names: Option<&[String]>, index: usize, row: usize| {
        names.map_or_else(|| row.to_string(), |names| spreadsheet_text(&names[index]).into_owned())
    };
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(COLUMNS)?;
    for (row, point) in placed.iter().enumerate() {
        csv.serialize((
            name(ids, row, row),
            point.cluster,
            point.exemplar.map(|k| name(model.exemplar_names(), k, model.exemplar_rows()[k])),
            point.status.to_string(),
            point.exemplar.map(|_| point.similarity),
            point.rival,
        ))?;
    }
    Ok(csv.flush()?)
}

fn summarize(placed: &[Prediction], truth: Option<&[String]>) -> Result<()> {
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
    if let Some(truth) = truth {
        let labels: Vec<usize> = placed.iter().map(|point| point.cluster.unwrap_or(usize::MAX)).collect();
        console::scores(Scores::new(truth, &labels)?);
    }
    Ok(())
}
