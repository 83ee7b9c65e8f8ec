//! The shaders' sources, put together from `shaders/`.

/// Row stripes whose column sums dense storage takes side by side.
pub(crate) const STRIPES: u64 = 64;
/// The most iterations between two readbacks.
pub(crate) const BATCH: usize = 20;
/// The most candidates that a search lists for one query.
pub(crate) const LONGEST_LIST: usize = 512;
/// A limit of a search that every bound is within.
pub(crate) const NO_LIMIT: f32 = 1e37;

#[derive(Clone, Copy)]
pub(crate) struct Shader {
    pub name: &'static str,
    /// The last has the entry point.
    parts: &'static [&'static str],
}

macro_rules! shaders {
    ($($constant:ident $name:literal = $($part:literal)+),* $(,)?) => {
        $(pub(crate) const $constant: Shader =
            Shader { name: $name, parts: &[$(include_str!(concat!("../../shaders/", $part, ".wgsl"))),+] };)*
        #[cfg(test)]
        pub(super) const ALL: &[Shader] = &[$($constant),*];
    };
}

shaders! {
    SIMILARITY "dense similarities" = "dense/similarity",
    ROW_MAXIMA "dense rows" = "top_two" "dense/row_maxima",
    COLUMN_SUMS "dense columns" = "dense/column_sums",
    DENSE_DIAGONAL "dense diagonal" = "dense/support" "diagonal",
    DENSE_CONNECTIONS "dense connections" = "dense/connections",
    GROW "sparse growth" = "teams" "sparse/layout" "sparse/grow",
    SPARSE_ROWS "sparse rows" = "teams" "top_two" "sparse/layout" "sparse/rows",
    SPARSE_DIAGONAL "sparse diagonal" = "sparse/support" "diagonal",
    SPARSE_CONNECTIONS "sparse connections" = "teams" "sparse/layout" "sparse/connections",
    NEIGHBORHOOD_MAXIMA "neighbourhood maxima" = "teams" "top_two" "neighborhood_maxima",
    SEPARATION_SUMS "separation sums" = "teams" "separation_sums",
    CONVERGENCE "convergence" = "convergence",
    WITHIN "tiles above a floor" = "search/layout" "search/product" "search/tile" "search/within",
    WITHIN_MANHATTAN "Manhattan tiles above a floor" = "search/layout" "search/gaps" "search/tile" "search/within",
    CANDIDATES "tiles for the nearest" = "search/layout" "search/product" "search/tile" "search/candidates",
    CANDIDATES_MANHATTAN "Manhattan tiles for the nearest" = "search/layout" "search/gaps" "search/tile" "search/candidates",
    PRUNE "pruning of lists" = "search/layout" "search/prune",
    STREAM "copy" = "stream",
}

impl Shader {
    pub fn source(self) -> String {
        format!(
            "const STRIPES = {STRIPES}u;\nconst BATCH = {BATCH}u;\nconst LONGEST_LIST = {LONGEST_LIST}u;\n\
             const NO_LIMIT = {NO_LIMIT:e}f;\n{}{}",
            include_str!("../../shaders/common.wgsl"),
            self.parts.concat()
        )
    }

    /// The bytes moved for each pair of a matrix. Every n×n array is named `…_matrix`.
    pub fn bytes_per_pair(self) -> u64 {
        self.bytes_through("_matrix[")
    }

    /// The most bytes moved for each entry of a sparse row, with the total of its column that it looks up.
    pub fn bytes_per_entry(self) -> u64 {
        self.bytes_through("chunks[at].") + self.bytes_through("totals[j.x]")
    }

    /// Each mention of an array is one load or store of four bytes.
    fn bytes_through(self, array: &str) -> u64 {
        self.parts.iter().map(|part| 4 * part.matches(array).count() as u64).sum()
    }
}

/// The bytes that one iteration of dense storage reads and writes for each pair of points.
pub fn bytes_moved_per_pair() -> u64 {
    ROW_MAXIMA.bytes_per_pair() + COLUMN_SUMS.bytes_per_pair()
}
