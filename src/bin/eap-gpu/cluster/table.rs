//! The result as a table.

use std::io::{self, Write};

use eap_gpu::internal::Details;
use eap_gpu::io::spreadsheet_text;
use eap_gpu::{Clustering, Input, confidence};

use crate::output::io_error;

const COLUMNS: [&str; 8] =
    ["id", "cluster", "exemplar", "is_exemplar", "connections", "margin", "confidence", "outlier"];
const WIDE_COLUMNS: [&str; 4] =
    ["neighbor_margin", "neighbor_confidence", "relative_density", "connected_exemplars"];

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// A row for each point
    Csv,
    /// The same, with the nearest-neighbour confidence, the cluster's density and the connected exemplars
    Wide,
    /// A line of tab-separated ids for each cluster, the largest first, as MCL writes
    Mcl,
}

pub fn write(
    out: &mut impl Write,
    format: Format,
    input: &Input,
    clustering: &Clustering,
    details: &Details,
) -> io::Result<()> {
    match format {
        Format::Mcl => write_clusters(out, input, clustering),
        _ => write_points(out, format == Format::Wide, input, clustering, details),
    }
    .map_err(io_error)
}

fn write_points(
    out: &mut impl Write,
    wide: bool,
    input: &Input,
    clustering: &Clustering,
    details: &Details,
) -> csv::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(COLUMNS.iter().chain(WIDE_COLUMNS.iter().filter(|_| wide)))?;
    let insights = details.insights;
    for (row, (exemplar, connections)) in clustering.exemplar_of().zip(clustering.connections()).enumerate() {
        let (id, exemplar_id) = (input.name(row), exemplar.map(|k| input.name(k)).unwrap_or_default());
        let (cluster, margin) = (clustering.labels()[row], insights.margins[row]);
        let usual = (
            spreadsheet_text(&id),
            cluster,
            spreadsheet_text(&exemplar_id),
            exemplar == Some(row),
            connections.len(),
            margin,
            confidence(margin),
            insights.outliers[row],
        );
        if wide {
            let connected = serde_json::Value::from_iter(connections.map(|k| input.name(k))).to_string();
            let (margin, density) =
                (details.neighbor_margins[row], insights.clusters[cluster].relative_density);
            csv.serialize((usual, margin, confidence(margin), density, connected))?;
        } else {
            csv.serialize(usual)?;
        }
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
