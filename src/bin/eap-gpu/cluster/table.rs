//! The result as a table.

use std::borrow::Cow;
use std::io::{self, Write};

use eap_gpu::internal::Details;
use eap_gpu::io::spreadsheet_text;
use eap_gpu::{Clustering, Input, confidence};
use rayon::prelude::*;
use serde::Serialize;

use crate::input::Loaded;
use crate::output::io_error;

const COLUMNS: [&str; 8] =
    ["id", "cluster", "exemplar", "is_exemplar", "connections", "margin", "confidence", "outlier"];
const WIDE_COLUMNS: [&str; 6] = [
    "neighbor_margin",
    "neighbor_confidence",
    "relative_density",
    "connected_exemplars",
    "membership",
    "is_representative",
];
const ROWS_PER_TASK: usize = 1024;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// A row for each point
    Csv,
    /// The same, with the nearest-neighbour confidence, the cluster's density, the connected exemplars, the membership
    /// and whether the point represents its cluster
    Wide,
    /// A line of tab-separated ids for each cluster, the largest first, as MCL writes
    Mcl,
}

pub fn write(
    out: &mut impl Write,
    format: Format,
    loaded: &Loaded,
    clustering: &Clustering,
    details: &Details,
) -> io::Result<()> {
    match format {
        Format::Mcl => write_clusters(out, &loaded.input, clustering),
        _ => write_points(out, format == Format::Wide, loaded, clustering, details),
    }
    .map_err(io_error)
}

#[derive(Serialize)]
#[serde(untagged)]
enum Id<'a> {
    Row(usize),
    Name(Cow<'a, str>),
}

fn write_points(
    out: &mut impl Write,
    wide: bool,
    Loaded { input, ids, .. }: &Loaded,
    clustering: &Clustering,
    details: &Details,
) -> csv::Result<()> {
    let header: Vec<&str> = COLUMNS.into_iter().chain(WIDE_COLUMNS.into_iter().filter(|_| wide)).collect();
    writeln!(out, "{}", header.join(","))?;
    let (insights, labels) = (details.insights, clustering.labels());
    let id = |row: usize| ids.as_ref().map_or(Id::Row(row), |ids| Id::Name(spreadsheet_text(&ids[row])));
    let mut points = clustering.exemplar_of().zip(clustering.connections()).enumerate();
    loop {
        let mut round: Vec<_> =
            points.by_ref().take(16 * ROWS_PER_TASK * rayon::current_num_threads()).collect();
        if round.is_empty() {
            return Ok(());
        }
        let texts = round.par_chunks_mut(ROWS_PER_TASK).map(|points| {
            let mut text = Vec::with_capacity(96 * points.len());
            let mut csv = csv::WriterBuilder::new().has_headers(false).from_writer(&mut text);
            for &mut (row, (exemplar, ref mut connections)) in points {
                let margin = insights.margins[row];
                let usual = (
                    id(row),
                    labels[row],
                    exemplar.map(id),
                    exemplar == Some(row),
                    connections.len(),
                    margin,
                    confidence(margin),
                    insights.outliers[row],
                );
                if wide {
                    let connected =
                        serde_json::Value::from_iter(connections.map(|k| input.name(k))).to_string();
                    let (margin, density) =
                        (details.neighbor_margins[row], insights.clusters[labels[row]].relative_density);
                    let is_representative = insights.clusters[labels[row]].representatives.contains(&row);
                    csv.serialize((
                        usual,
                        margin,
                        confidence(margin),
                        density,
                        connected,
                        details.memberships[row],
                        is_representative,
                    ))?;
                } else {
                    csv.serialize(usual)?;
                }
            }
            drop(csv);
            Ok(text)
        });
        texts.collect::<csv::Result<Vec<_>>>()?.iter().try_for_each(|text| out.write_all(text))?;
    }
}

pub fn write_map(out: &mut impl Write, input: &Input, places: &[[f64; 2]]) -> csv::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(["id", "x", "y"])?;
    for (row, [x, y]) in places.iter().enumerate() {
        csv.serialize((spreadsheet_text(&input.name(row)), x, y))?;
    }
    Ok(csv.flush()?)
}

fn write_clusters(out: &mut impl Write, input: &Input, clustering: &Clustering) -> csv::Result<()> {
    let mut clusters = vec![Vec::new(); clustering.cluster_count()];
    clustering.labels().iter().enumerate().for_each(|(row, &label)| clusters[label].push(row));
    clusters.sort_by_key(|members| std::cmp::Reverse(members.len()));
    let mut lines = csv::WriterBuilder::new().delimiter(b'\t').flexible(true).from_writer(out);
    for members in clusters {
        lines.write_record(members.into_iter().map(|row| spreadsheet_text(&input.name(row)).into_owned()))?;
    }
    Ok(lines.flush()?)
}
