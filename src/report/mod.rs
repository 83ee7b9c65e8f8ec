//! A result as one HTML page that needs no network. This side packs the data, and `page/` draws it.

mod categories;
mod layers;
mod links;
mod projection;

use serde::Serialize;

use crate::engine::{Iteration, Stop};
use crate::error::{Error, Result};
use crate::fit::Settings;
use crate::insight::{WeakLink, scores_where_known};
use crate::result::{Clustering, Details, describe_engines};
use crate::similarity::{Points, Source};
use categories::Category;
use layers::Layers;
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
    include_str!("page/script/captions.js"),
    include_str!("page/script/plot.js"),
    include_str!("page/script/charts.js"),
    include_str!("page/script/tables.js"),
    include_str!("page/script/classes.js"),
    include_str!("page/script/layers.js"),
    include_str!("page/script/threshold.js"),
    include_str!("page/script/summary.js"),
    include_str!("page/script/main.js"),
);

/// Limits that keep the page small, whatever the levels were.
const MOST_CONNECTIONS: usize = 100_000;
const MOST_WEAK_LINKS: usize = 200;
const MOST_CARRIERS: usize = 50;
/// To a unit of the map, which is about the size of a small cluster.
const MAP_STEPS: f64 = 500.0;

impl Clustering {
    /// A self-contained HTML page with a plot of the clusters and all their insights.
    ///
    /// It computes the [`insights`](Self::insights), [`neighbor_margins`](Self::neighbor_margins),
    /// [`memberships`](Self::memberships) and [`map`](Self::map).
    pub fn report(&self) -> Result<String> {
        self.report_with(None, &[])
    }

    /// The same with each point's known class, and with other named columns of text to colour by.
    /// Empty text stands for an unknown value.
    pub fn report_with(&self, truth: Option<&[String]>, columns: &[(String, Vec<String>)]) -> Result<String> {
        let lengths =
            truth.into_iter().chain(columns.iter().map(|column| &column.1[..])).map(<[String]>::len);
        if let Some(len) = lengths.into_iter().find(|&len| len != self.labels().len()) {
            return Err(Error::Input(format!(
                "there are {len} values to colour {} points by",
                self.labels().len()
            )));
        }
        let (insights, neighbor_margins, memberships) =
            (&self.insights()?, &self.neighbor_margins()?, &self.memberships()?);
        let scores = truth.and_then(|truth| scores_where_known(truth, self.labels()));
        let extras = Extras { title: "Clustering report", map: &self.map()?, truth, columns };
        report(self, &Details { insights, neighbor_margins, memberships, scores }, &extras)
    }
}

/// What only the page takes.
pub struct Extras<'a> {
    /// Its heading.
    pub title: &'a str,
    /// The clustering's map.
    pub map: &'a [[f64; 2]],
    /// Each point's known class.
    pub truth: Option<&'a [String]>,
    /// Other named text for each point.
    pub columns: &'a [(String, Vec<String>)],
}

/// The page, from insights that are already computed.
pub fn report(clustering: &Clustering, details: &Details, extras: &Extras) -> Result<String> {
    let data = serde_json::to_string(&Data::new(clustering, details, extras)?)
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
    layers: Layers,
    truth: Option<Category<'a>>,
    columns: Vec<Category<'a>>,
    names: Option<&'a [String]>,
    exemplars: &'a [usize],
    homes: Vec<Option<usize>>,
    connection_counts: Vec<usize>,
    /// Every point's exemplars, end to end, unless there are too many.
    connections: Option<Vec<usize>>,
    margins: Vec<Option<f64>>,
    neighbor_margins: Vec<Option<f64>>,
    /// In hundredths.
    memberships: Vec<u8>,
    outliers: Vec<usize>,
    ies_histogram: &'a [usize],
    links: Links,
    weak_links: Vec<Weak<'a>>,
    weak_link_count: usize,
    projection: Option<Projection>,
    /// Each axis of the map, in small steps, unless the projection shows the points whole.
    map: Option<[Vec<i32>; 2]>,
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
    fn new(clustering: &'a Clustering, details: &Details<'a>, extras: &Extras<'a>) -> Result<Self> {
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
        let (engines, search) = describe_engines(clustering);
        let is_whole = input.source.points().is_some_and(Points::is_plane);
        Ok(Self {
            title: extras.title,
            version: env!("CARGO_PKG_VERSION"),
            settings: clustering.settings(),
            engines,
            search,
            stop: clustering.stop(),
            trace: clustering.trace(),
            warnings: clustering.warnings().iter().map(ToString::to_string).collect(),
            layers: Layers::new(clustering, details, extras.truth)?,
            truth: extras.truth.map(|truth| Category::new("Known class", truth)),
            columns: extras.columns.iter().map(|(name, texts)| Category::new(name, texts)).collect(),
            names: input.names.as_deref(),
            exemplars: clustering.exemplars(),
            homes: clustering.exemplar_of().map(|home| home.map(|row| positions[row])).collect(),
            connection_counts: clustering.connections().map(|connected| connected.len()).collect(),
            connections: (decision.connections.items().len() <= MOST_CONNECTIONS)
                .then(|| clustering.connections().flatten().map(|row| positions[row]).collect()),
            margins: rounded(&insights.margins),
            neighbor_margins: rounded(details.neighbor_margins),
            memberships: details.memberships.iter().map(|it| (100.0 * it).round() as u8).collect(),
            outliers: (0..input.len()).filter(|&row| insights.outliers[row]).collect(),
            ies_histogram: &insights.ies_histogram,
            links: Links::new(clustering.links(), &positions, clustering.exemplars().len()),
            weak_links: insights.weak_links.iter().take(MOST_WEAK_LINKS).map(weak).collect(),
            weak_link_count: insights.weak_links.len(),
            projection: match &*input.source {
                Source::Points(points) => Some(Projection::new(points, input.feature_names.as_deref())),
                _ => None,
            },
            map: (!is_whole).then(|| {
                [0, 1].map(|axis| extras.map.iter().map(|it| (MAP_STEPS * it[axis]).round() as i32).collect())
            }),
        })
    }
}

/// To the three digits that the page shows.
fn rounded(margins: &[Option<f64>]) -> Vec<Option<f64>> {
    margins.iter().map(|&margin| format!("{:.2e}", margin?).parse().ok()).collect()
}
