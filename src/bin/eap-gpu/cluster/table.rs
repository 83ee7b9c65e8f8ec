//! The result as a table.

use std::borrow::Cow;
use std::io::{self, Write};

use eap_gpu::internal::Details;
use eap_gpu::{Clustering, Column, Input, confidence};
use eap_gpu_formats::spreadsheet_text;

use crate::input::Loaded;
use crate::output::Output;
use crate::sheet::{self, Cell};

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
    out: &mut Output,
    format: Format,
    loaded: &Loaded,
    clustering: &Clustering,
    details: &Details,
) -> io::Result<()> {
    match format {
        Format::Mcl => write_clusters(out, &loaded.input, clustering),
        _ => write_points(out, format == Format::Wide, loaded, clustering, details),
    }
}

fn write_points(
    out: &mut Output,
    wide: bool,
    Loaded { input, ids, carried, .. }: &Loaded,
    clustering: &Clustering,
    details: &Details,
) -> io::Result<()> {
    let names = Some(clustering.cluster_names()).filter(|names| names.iter().any(Option::is_some));
    let header = COLUMNS.into_iter().chain(WIDE_COLUMNS.into_iter().filter(|_| wide));
    let header = sheet::with_kept(header.chain(names.as_ref().map(|_| "cluster_name")), carried);
    let (insights, labels) = (details.insights, clustering.labels());
    let homes: Vec<Option<u32>> = clustering.exemplar_of().map(|home| home.map(|row| row as u32)).collect();
    let counts: Vec<u32> = clustering.connections().map(|connected| connected.len() as u32).collect();
    let connections: Vec<Vec<usize>> =
        clustering.connections().take_while(|_| wide).map(Iterator::collect).collect();
    sheet::write(out, &header, input.len(), |row, cells| {
        let (exemplar, margin) = (homes[row].map(|home| home as usize), insights.margins[row]);
        cells.extend([
            Cell::id(ids.as_deref(), Some(row)),
            Cell::Count(Some(labels[row])),
            Cell::id(ids.as_deref(), exemplar),
            Cell::Flag(exemplar == Some(row)),
            Cell::Count(Some(counts[row] as usize)),
            Cell::Number(margin),
            Cell::Number(confidence(margin)),
            Cell::Flag(insights.outliers[row]),
        ]);
        if wide {
            let connected = serde_json::Value::from_iter(connections[row].iter().map(|&k| input.name(k)));
            let (margin, cluster) = (details.neighbor_margins[row], &insights.clusters[labels[row]]);
            cells.extend([
                Cell::Number(margin),
                Cell::Number(confidence(margin)),
                Cell::Number(cluster.relative_density.into()),
                Cell::Text(Some(connected.to_string().into())),
                Cell::Number(Some(details.memberships[row])),
                Cell::Flag(cluster.representatives.contains(&row)),
            ]);
        }
        cells.extend(names.as_ref().map(|names| Cell::text(names[labels[row]])));
        cells.extend(Cell::kept(carried, row));
    })
}

pub fn write_columns(out: &mut Output, columns: &[(String, Column)], rows: usize) -> io::Result<()> {
    let header: Vec<&str> = columns.iter().map(|column| column.0.as_str()).collect();
    sheet::write(out, &header, rows, |row, cells| {
        cells.extend(columns.iter().map(|(_, column)| match column {
            Column::Counts(counts) => Cell::Count(Some(counts[row])),
            Column::Numbers(numbers) => Cell::Number(numbers[row]),
            Column::Texts(texts) => Cell::text(texts[row].as_deref()),
            _ => Cell::Text(None),
        }));
    })
}

pub fn write_map(out: &mut Output, ids: Option<&[String]>, places: &[[f64; 2]]) -> io::Result<()> {
    sheet::write(out, &["id", "x", "y"], places.len(), |row, cells| {
        cells.push(Cell::id(ids, Some(row)));
        cells.extend(places[row].map(|it| Cell::Number(Some(it))));
    })
}

fn write_clusters(out: &mut impl Write, input: &Input, clustering: &Clustering) -> io::Result<()> {
    let mut clusters = vec![Vec::new(); clustering.labels().iter().max().map_or(0, |last| last + 1)];
    clustering.labels().iter().enumerate().for_each(|(row, &label)| clusters[label].push(row));
    clusters.retain(|members| !members.is_empty());
    clusters.sort_by_key(|members| std::cmp::Reverse(members.len()));
    clusters.into_iter().try_for_each(|members| {
        let names: Vec<String> =
            members.into_iter().map(|row| mcl_name(&input.name(row)).into_owned()).collect();
        writeln!(out, "{}", names.join("\t"))
    })
}

/// MCL has no quoting. So a name is quoted only if it would otherwise fall apart, or start a formula in a spreadsheet.
fn mcl_name(name: &str) -> Cow<'_, str> {
    let (text, unquoted) = (spreadsheet_text(name), name.trim_start_matches('"'));
    let hides_formula = name.starts_with('"') && spreadsheet_text(unquoted) != unquoted;
    if hides_formula || name.contains(['\t', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\"")).into()
    } else {
        text
    }
}
