//! What the user can say about a file: what it holds, which columns are special, and how it is spelt.

use std::path::PathBuf;

use encoding_rs::Encoding;

use crate::number::Decimal;
use crate::releases::Heuristics;

/// What a file holds.
#[derive(clap::ValueEnum, Debug, Default, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A row of features for each point
    #[default]
    Points,
    /// A square matrix in which larger means more alike, and -inf forbids a pair
    Similarity,
    /// A square matrix in which smaller means more alike, and inf forbids a pair
    Distance,
    /// Lines of `a b [weight]`, in which a larger weight means more alike
    Edges,
    /// Lines of `a b distance`, in which smaller means more alike
    DistanceEdges,
}

impl Kind {
    /// Whether a row is an edge.
    pub fn lists_edges(self) -> bool {
        matches!(self, Self::Edges | Self::DistanceEdges)
    }

    /// What the same values are in a matrix.
    pub(crate) fn of_matrix(self) -> Self {
        match self {
            Self::Edges => Self::Similarity,
            Self::DistanceEdges => Self::Distance,
            kind => kind,
        }
    }
}

/// The order of a list of all pairs.
#[derive(clap::ValueEnum, Debug, Clone, Copy, PartialEq, Eq)]
pub enum PairOrder {
    /// The upper triangle by rows, as in SciPy and R
    Upper,
    /// The lower triangle by rows, as in RDKit
    Lower,
}

/// What separates the cells of a row.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Delimiter {
    /// One ASCII character.
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
}

impl std::str::FromStr for Delimiter {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.as_bytes() {
            b"comma" => Ok(Self::Byte(b',')),
            b"semicolon" => Ok(Self::Byte(b';')),
            b"tab" | b"\\t" | b"\t" => Ok(Self::Byte(b'\t')),
            b"space" | b" " => Ok(Self::Spaces),
            &[byte] if byte.is_ascii_punctuation() && byte != b'"' => Ok(Self::Byte(byte)),
            _ => Err("expected comma, semicolon, tab, space or one punctuation mark"),
        }
    }
}

/// How to read a file. The default works everything out from the file itself.
#[derive(clap::Args, Debug, Default, Clone)]
#[command(about = None, long_about = None)]
pub struct ReadOptions {
    /// Further files that hold more rows of the same table
    #[arg(value_name = "MORE", help_heading = None)]
    pub more_files: Vec<PathBuf>,

    /// The column that names the rows.
    ///
    /// Give a column by its header or by its number, counting from 1. The default is a text column whose
    /// values are all different.
    #[arg(long, value_name = "COLUMN", help_heading = INPUT)]
    pub id: Option<String>,

    /// A column of known classes to score the result against.
    ///
    /// It is not used as a feature, which means that it has no part in the distances.
    #[arg(long, value_name = "COLUMN", help_heading = INPUT)]
    pub truth: Option<String>,

    /// A column of texts, such as titles, to show for the rows.
    ///
    /// The clusters' keywords come from these texts. They are not used as a feature.
    #[arg(long, value_name = "COLUMN", help_heading = INPUT)]
    pub text: Option<String>,

    /// A column to copy to the output.
    ///
    /// It is not used as a feature, but `cluster --cluster-table` describes each cluster by it. Repeat the
    /// flag, or list several columns with commas.
    #[arg(long, value_name = "COLUMN", help_heading = INPUT)]
    pub keep: Vec<String>,

    /// A column to leave out, or a comma-separated list of them.
    ///
    /// The flag can be repeated. Columns of numbers that no flag names are normally used as features.
    #[arg(long, value_name = "COLUMN", help_heading = INPUT)]
    pub ignore: Vec<String>,

    /// The column of an edge list that holds the weights [default: found by its header, or else the third]
    #[arg(long, value_name = "COLUMN", help_heading = INPUT)]
    pub weight: Option<String>,

    /// A column that says how many times each row counts; it is not used as a feature [default: once each]
    #[arg(long, value_name = "COLUMN", help_heading = INPUT)]
    pub sample_weight: Option<String>,

    /// Which part to read from a file that has several.
    ///
    /// Name a sheet of a workbook, an array of an .npz, a file in a zip or a key of a JSON object. The
    /// default is the only part that holds data, or the first sheet.
    #[arg(long, value_name = "NAME", help_heading = LAYOUT)]
    pub part: Option<String>,

    /// The order of the pairs, if a matrix is given as one long list of them [default: upper, unless only
    /// lower makes sense]
    #[arg(long, value_name = "ORDER", help_heading = LAYOUT)]
    pub pair_order: Option<PairOrder>,

    /// What separates cells: comma, semicolon, tab, space or a punctuation mark [default: detected]
    #[arg(long, value_name = "MARK", help_heading = LAYOUT)]
    pub delimiter: Option<Delimiter>,

    /// The decimal mark [default: detected]
    #[arg(long, value_name = "MARK", help_heading = LAYOUT)]
    pub decimal: Option<Decimal>,

    /// The encoding of a file without a byte-order mark, such as windows-1251 or gbk [default: utf-8]
    #[arg(long, value_name = "NAME", value_parser = encoding_named, help_heading = LAYOUT)]
    pub encoding: Option<&'static Encoding>,

    /// Read the first row as the names of the columns, even if it looks like data
    #[arg(long, conflicts_with = "no_header", help_heading = LAYOUT)]
    pub header: bool,

    /// Read the first row as data, even if it looks like a header
    #[arg(long, help_heading = LAYOUT)]
    pub no_header: bool,

    /// Skip this many lines at the top of the file
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = LAYOUT)]
    pub skip_rows: u64,

    /// Leave out points and edges that have a missing value, instead of stopping
    #[arg(long, help_heading = LAYOUT)]
    pub skip_missing: bool,

    /// Read lines that start with # or % as data, and not as comments
    #[arg(long, help_heading = LAYOUT)]
    pub no_comments: bool,

    /// Whether the features are a latitude and a longitude, to be found by their headers.
    #[arg(skip)]
    pub wants_places: bool,

    /// Whether the features may be categories, and may be missing.
    #[arg(skip)]
    pub is_mixed: bool,

    /// For the model of such a table, whether each of its features is a category.
    #[arg(skip)]
    pub model_categories: Option<Vec<bool>>,

    /// The rules to read by. Those of an earlier release make the results that it stored fit their input again.
    #[arg(skip)]
    pub heuristics: Heuristics,
}

impl ReadOptions {
    /// Whether a column is to be set aside for a use.
    pub(crate) fn names_a_column(&self) -> bool {
        [&self.id, &self.truth, &self.sample_weight, &self.text].iter().any(|it| it.is_some())
            || !self.keep.is_empty()
    }
}

/// What the caller wants from a file.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub kind: Kind,
    pub options: &'a ReadOptions,
    pub model: Option<ModelColumns<'a>>,
}

/// The columns that a saved model takes.
#[derive(Clone, Copy)]
pub(crate) struct ModelColumns<'a> {
    pub names: Option<&'a [String]>,
    pub width: usize,
}

impl<'a> Request<'a> {
    /// A model takes a table with a column for each exemplar, and never a list of edges.
    pub fn for_model(kind: Kind, options: &'a ReadOptions, columns: ModelColumns<'a>) -> Self {
        Self { kind: kind.of_matrix(), options, model: Some(columns) }
    }

    /// Whether the features may be categories or be missing, as only those of points can.
    pub fn is_mixed(&self) -> bool {
        self.options.is_mixed && self.kind == Kind::Points
    }

    /// A square matrix can lose no row, and its cells are checked only once its diagonal is known.
    pub fn is_square(&self) -> bool {
        matches!(self.kind, Kind::Similarity | Kind::Distance) && self.model.is_none()
    }
}

const INPUT: &str = "Input";
const LAYOUT: &str = "Reading the file";

fn encoding_named(name: &str) -> Result<&'static Encoding, &'static str> {
    // encoding_rs knows the web's labels, which lack some of the names that Windows and Python use.
    let label = match name.to_ascii_lowercase().as_str() {
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin-1" => "latin1",
        "macroman" | "mac-roman" => "macintosh",
        _ => name,
    };
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or(
        "expected a name such as utf-8, utf-16le, windows-1252, windows-1251, gbk, shift_jis or euc-kr",
    )
}
