//! A result as one HTML page that needs no network. This side packs the data, and `page/` draws it.

mod categories;
mod layers;
mod links;
mod portraits;
mod projection;
mod splits;

use std::collections::BTreeMap;

use serde::Serialize;

use crate::engine::{Iteration, Stop};
use crate::error::{Error, Result};
use crate::fit::{Changes, Settings};
use crate::insight::{WeakLink, scores_where_known};
use crate::result::{Annotations, Clustering, Details, describe_engines};
use crate::similarity::{Points, Source};
use categories::Category;
use layers::Layers;
use links::Links;
use portraits::{Portrait, Portraits};
use projection::Projection;
use splits::Splits;

const PAGE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/style.css");
/// The files share one scope, and only the last does anything on loading.
const SCRIPT: &str = concat!(
    include_str!("page/script/dom.js"),
    include_str!("page/script/edits.js"),
    include_str!("page/script/clusters.js"),
    include_str!("page/script/colors.js"),
    include_str!("page/script/layout.js"),
    include_str!("page/script/viewport.js"),
    include_str!("page/script/paint.js"),
    include_str!("page/script/captions.js"),
    include_str!("page/script/plot.js"),
    include_str!("page/script/charts.js"),
    include_str!("page/script/search.js"),
    include_str!("page/script/grid.js"),
    include_str!("page/script/tables.js"),
    include_str!("page/script/export.js"),
    include_str!("page/script/members.js"),
    include_str!("page/script/classes.js"),
    include_str!("page/script/layers.js"),
    include_str!("page/script/changes.js"),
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
    /// Returns a self-contained HTML page with a plot of the clusters and all their insights.
    ///
    /// It computes the [`insights`](Self::insights), [`neighbor_margins`](Self::neighbor_margins),
    /// [`memberships`](Self::memberships) and [`map`](Self::map), so it takes as long as those together.
    ///
    /// # Errors
    ///
    /// Fails if the system cannot provide the threads or the memory for the work.
    pub fn report(&self) -> Result<String> {
        self.report_of(&Annotations::new())
    }

    /// Like [`report`](Self::report), but also takes each point's true class, and named columns by which the
    /// plot can be coloured. An empty string is an unknown value.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] unless `truth` and each column have one entry for each point.
    pub fn report_with(&self, truth: Option<&[String]>, columns: &[(String, Vec<String>)]) -> Result<String> {
        let (truth, columns) = (truth.map(<[String]>::to_vec), columns.to_vec());
        self.report_of(&Annotations { truth, columns, ..Annotations::new() })
    }

    /// Like [`report`](Self::report), but also shows the [`Annotations`]. Their texts appear with the points,
    /// and give the clusters' keywords.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Input`] if an annotation does not have one entry for each point, or if its
    /// [features](Annotations::features) have no names.
    pub fn report_of(&self, annotations: &Annotations) -> Result<String> {
        self.report_for(annotations, Repeat::Rust)
    }

    fn report_for(&self, annotations: &Annotations, repeat: Repeat) -> Result<String> {
        annotations.check(&self.input)?;
        let (insights, neighbor_margins, memberships) =
            (&self.insights()?, &self.neighbor_margins()?, &self.memberships()?);
        let scores = annotations.truth.as_ref().and_then(|truth| scores_where_known(truth, self.labels()));
        let extras = Extras { title: "Clustering report", map: &self.map()?, annotations, repeat };
        report(self, &Details { insights, neighbor_margins, memberships, keywords: None, scores }, &extras)
    }
}

/// The page of [`Clustering::report_of`], which shows its edits as Python.
pub fn report_for_python(clustering: &Clustering, annotations: &Annotations) -> Result<String> {
    clustering.report_for(annotations, Repeat::Python)
}

/// What only the page takes.
pub struct Extras<'a> {
    /// Its heading.
    pub title: &'a str,
    /// The clustering's map.
    pub map: &'a [[f64; 2]],
    /// Each point's text, class and further columns.
    pub annotations: &'a Annotations,
    /// How the reader can repeat what they do in the page.
    pub repeat: Repeat,
}

/// The form in which the page writes down its edits.
#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "camelCase", rename_all_fields = "camelCase")]
pub enum Repeat {
    /// As calls on a `Clustering`.
    Rust,
    /// As calls on an estimator.
    Python,
    /// As flags between the start of a command and its outputs.
    Command {
        /// What gives the result as it was written.
        start: String,
        /// What takes a `--layer`, if any command can give the page's other layers.
        for_layer: Option<String>,
        /// The same for `--min-shared`.
        for_threshold: Option<String>,
        /// The flags that come last.
        outputs: String,
        /// Whether the input came from standard input.
        is_piped: bool,
    },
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
    repeat: &'a Repeat,
    layers: Layers,
    splits: Splits,
    portraits: BTreeMap<String, Portrait>,
    /// Whether pruning would keep the clusters' numbers, which the page cannot follow.
    has_lasting_numbers: bool,
    known: &'a [(usize, String)],
    changes: Option<&'a Changes>,
    /// There are none where they would repeat the names.
    texts: Option<&'a [String]>,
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
    fn new(clustering: &'a Clustering, details: &Details<'a>, extras: &'a Extras<'a>) -> Result<Self> {
        let Annotations { texts, truth, columns, .. } = extras.annotations;
        let mut portraits = Portraits::new(clustering, details.insights, texts.as_deref())?;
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
            repeat: &extras.repeat,
            layers: Layers::new(clustering, (truth.as_deref(), details.scores), &mut portraits)?,
            splits: Splits::new(clustering, &mut portraits)?,
            portraits: portraits.by_key,
            has_lasting_numbers: clustering.numbering().is_lasting,
            known: &clustering.run.known,
            changes: clustering.changes(),
            texts: texts.as_deref().filter(|&texts| Some(texts) != input.names.as_deref()),
            truth: truth.as_ref().map(|truth| Category::new("Known class", truth)),
            columns: columns.iter().map(|(name, cells)| Category::new(name, cells)).collect(),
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
                Source::Points(points) if !points.metric.is_mixed() => {
                    Some(Projection::new(points, input.feature_names.as_deref()))
                }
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
