//! A result as one HTML page that needs no network. This side packs the data, and `page/` draws it.

mod links;
mod projection;

use serde::Serialize;

use crate::engine::{Iteration, Stop};
use crate::error::{Error, Result};
use crate::fit::Settings;
use crate::insight::{Scores, WeakLink};
use crate::result::{Clustering, Details};
use crate::similarity::Source;
use links::Links;
use projection::Projection;

const PAGE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/style.css");
/// The files share one scope, and only the last does anything on loading.
const SCRIPT: &str = concat!(
    include_str!("page/script/dom.js"),
    include_str!("page/script/clusters.js"),
    include_str!("page/script/colors.js"),
    include_str!("page/script/layout.js"),
    include_str!("page/script/viewport.js"),
    include_str!("page/script/paint.js"),
    include_str!("page/script/plot.js"),
    include_str!("page/script/charts.js"),
    include_str!("page/script/tables.js"),
    include_str!("page/script/threshold.js"),
    include_str!("page/script/summary.js"),
    include_str!("page/script/main.js"),
);

/// Limits that keep the page small, whatever the levels were.
const MOST_CONNECTIONS: usize = 100_000;
const MOST_WEAK_LINKS: usize = 200;
const MOST_CARRIERS: usize = 50;

impl Clustering {
    /// A self-contained HTML page with a plot of the clusters and all their insights.
    ///
    /// It computes [`insights`](Self::insights) and [`neighbor_margins`](Self::neighbor_margins).
    pub fn report(&self) -> Result<String> {
        let (insights, neighbor_margins) = (&self.insights()?, &self.neighbor_margins()?);
        report(self, &Details { insights, neighbor_margins, scores: None }, "Clustering report")
    }
}

/// The page, from insights that are already computed.
pub fn report(clustering: &Clustering, details: &Details, title: &str) -> Result<String> {
    let data = serde_json::to_string(&Data::new(clustering, details, title))
        .map_err(|error| Error::Format(error.to_string()))?;
    // Without `<`, no name can close the data's element. The data goes in last, so no name is taken for a slot.
    let page = PAGE.replace("/*STYLE*/", STYLE).replace("/*SCRIPT*/", SCRIPT);
    Ok(page.replace("/*DATA*/", &data.replace('<', "\\u003c")))
}

/// What the script reads. It knows a point by its row, and an exemplar by its position in `exemplars`.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Data<'a> {
    title: &'a str,
    version: &'static str,
    settings: &'a Settings,
    engines: String,
    search: Option<String>,
    stop: Stop,
    trace: &'a [Iteration],
    warnings: Vec<String>,
    scores: Option<Scores>,
    names: Option<&'a [String]>,
    exemplars: &'a [usize],
    homes: Vec<Option<usize>>,
    connection_counts: Vec<usize>,
    /// Every point's exemplars, end to end, unless there are too many.
    connections: Option<Vec<usize>>,
    margins: Vec<Option<f64>>,
    neighbor_margins: Vec<Option<f64>>,
    outliers: Vec<usize>,
    ies_histogram: &'a [usize],
    links: Links,
    weak_links: Vec<Weak<'a>>,
    weak_link_count: usize,
    projection: Option<Projection>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Weak<'a> {
    ends: [usize; 2],
    shared: usize,
    joined: bool,
    points: &'a [usize],
    splits_off: usize,
}

impl<'a> Data<'a> {
    fn new(clustering: &'a Clustering, details: &Details<'a>, title: &'a str) -> Self {
        let (input, insights, decision) = (&clustering.input, details.insights, &clustering.run.decision);
        let mut positions = vec![0; input.len()];
        clustering.exemplars().iter().enumerate().for_each(|(position, &row)| positions[row] = position);
        let weak = |link: &'a WeakLink| Weak {
            ends: link.exemplars.map(|row| positions[row]),
            shared: link.shared,
            joined: decision.joins.binary_search(&link.exemplars).is_ok(),
            points: &link.points[..link.points.len().min(MOST_CARRIERS)],
            splits_off: link.splits_off,
        };
        Self {
            title,
            version: env!("CARGO_PKG_VERSION"),
            settings: clustering.settings(),
            engines: crate::result::engines(clustering),
            search: crate::result::search(clustering),
            stop: clustering.stop(),
            trace: clustering.trace(),
            warnings: clustering.warnings().iter().map(ToString::to_string).collect(),
            scores: details.scores,
            names: input.names.as_deref(),
            exemplars: clustering.exemplars(),
            homes: clustering.exemplar_of().map(|home| home.map(|row| positions[row])).collect(),
            connection_counts: clustering.connections().map(|connected| connected.len()).collect(),
            connections: (decision.connections.items().len() <= MOST_CONNECTIONS)
                .then(|| clustering.connections().flatten().map(|row| positions[row]).collect()),
            margins: rounded(&insights.margins),
            neighbor_margins: rounded(details.neighbor_margins),
            outliers: (0..input.len()).filter(|&row| insights.outliers[row]).collect(),
            ies_histogram: &insights.ies_histogram,
            links: Links::new(clustering.links(), &positions, clustering.exemplars().len()),
            weak_links: insights.weak_links.iter().take(MOST_WEAK_LINKS).map(weak).collect(),
            weak_link_count: insights.weak_links.len(),
            projection: match &*input.source {
                Source::Points(points) => Some(Projection::new(points, input.feature_names.as_deref())),
                _ => None,
            },
        }
    }
}

/// To the three digits that the page shows.
fn rounded(margins: &[Option<f64>]) -> Vec<Option<f64>> {
    margins.iter().map(|&margin| format!("{:.2e}", margin?).parse().ok()).collect()
}
