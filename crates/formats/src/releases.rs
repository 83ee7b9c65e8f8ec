//! How each release read a file.
//!
//! A stored result can be resumed only on the very numbers that it was fitted on. So when a release starts to read some
//! files differently, the new behaviour gets a switch here, and each earlier release gets a constant with that switch
//! off. The readers test a switch by its name, and know nothing of releases.

/// The rules by which a file is read, as far as releases differ in them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Heuristics {
    /// Text may be JSON, ARFF, PHYLIP, word2vec or networkx's edge list. Otherwise it is read as a delimited table.
    pub(crate) detects_text_formats: bool,
    /// A first row of numbers, such as pandas' `0,1,2`, may be a header. Otherwise it is a point or an edge.
    pub(crate) detects_numeric_headers: bool,
    /// The first of an edge list's three columns may be R's row numbers. Otherwise it holds nodes.
    pub(crate) detects_row_numbers: bool,
    /// Columns of lists, and of `true` and `false`, are features. Otherwise they are skipped as text.
    pub(crate) reads_lists_and_booleans: bool,
    /// A distance matrix with only zeros on one side of its diagonal is mirrored. Otherwise the zeros are distances.
    pub(crate) mirrors_zero_triangles: bool,
    /// A node that is written `7.000000000000000000e+00` is called `7`. Otherwise it keeps its spelling.
    pub(crate) shortens_numeric_nodes: bool,
    /// Periods, intervals, durations and categories are no features, even if they are stored as numbers.
    pub(crate) skips_coded_columns: bool,
    /// Every unnamed column at the start is a level of the index. Otherwise only the first is.
    pub(crate) reads_index_levels: bool,
    /// A workbook's formulas tell of totals, and of values that were never computed. Otherwise only the values count.
    pub(crate) reads_formulas: bool,
    /// Arrow streams that follow each other are one table. Otherwise only the first is read.
    pub(crate) reads_every_stream: bool,
    /// A column of fractions is passed over for an edge's ends. Otherwise the first two columns are those.
    pub(crate) passes_over_fractions: bool,
    /// A list of pairs may be the lower triangle. Otherwise it is the upper.
    pub(crate) detects_pair_order: bool,
}

impl Heuristics {
    /// The rules of the earlier releases that read some files differently, the newest first.
    pub const EARLIER: [Self; 2] = [Self::SECOND_RELEASE, Self::FIRST_RELEASE];

    const CURRENT: Self = Self {
        detects_text_formats: true,
        detects_numeric_headers: true,
        detects_row_numbers: true,
        reads_lists_and_booleans: true,
        mirrors_zero_triangles: true,
        shortens_numeric_nodes: true,
        skips_coded_columns: true,
        reads_index_levels: true,
        reads_formulas: true,
        reads_every_stream: true,
        passes_over_fractions: true,
        detects_pair_order: true,
    };

    const SECOND_RELEASE: Self = Self {
        skips_coded_columns: false,
        reads_index_levels: false,
        reads_formulas: false,
        reads_every_stream: false,
        passes_over_fractions: false,
        detects_pair_order: false,
        ..Self::CURRENT
    };

    const FIRST_RELEASE: Self = Self {
        detects_text_formats: false,
        detects_numeric_headers: false,
        detects_row_numbers: false,
        reads_lists_and_booleans: false,
        mirrors_zero_triangles: false,
        shortens_numeric_nodes: false,
        ..Self::SECOND_RELEASE
    };
}

impl Default for Heuristics {
    fn default() -> Self {
        Self::CURRENT
    }
}

/// The name under which a node of a stored model is read today, if that may differ from the name in the model.
pub fn current_node_name(stored: &str) -> Option<String> {
    crate::number::plain_node(stored)
}
