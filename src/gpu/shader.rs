//! The shaders of `shaders/`, whose includes `build.rs` has expanded, and the constants that they share with the host.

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
    text: &'static str,
}

macro_rules! shaders {
    ($($constant:ident $name:literal = $file:literal),* $(,)?) => {
        $(pub(crate) const $constant: Shader =
            Shader { name: $name, text: include_str!(concat!(env!("OUT_DIR"), "/shaders/", $file)) };)*
        #[cfg(test)]
        pub(super) const ALL: &[Shader] = &[$($constant),*];
    };
}

shaders! {
    SIMILARITY "dense similarities" = "dense/similarity.wgsl",
    ROW_MAXIMA "dense rows" = "dense/row_maxima.wgsl",
    COLUMN_SUMS "dense columns" = "dense/column_sums.wgsl",
    DENSE_DIAGONAL "dense diagonal" = "dense/diagonal.wgsl",
    DENSE_CONNECTIONS "dense connections" = "dense/connections.wgsl",
    GROW "sparse growth" = "sparse/grow.wgsl",
    SPARSE_ROWS "sparse rows" = "sparse/rows.wgsl",
    SPARSE_DIAGONAL "sparse diagonal" = "sparse/diagonal.wgsl",
    SPARSE_CONNECTIONS "sparse connections" = "sparse/connections.wgsl",
    NEIGHBORHOOD_MAXIMA "neighbourhood maxima" = "neighborhood_maxima.wgsl",
    SEPARATION_SUMS "separation sums" = "separation_sums.wgsl",
    CONVERGENCE "convergence" = "convergence.wgsl",
    WITHIN "tiles above a floor" = "search/within_product.wgsl",
    WITHIN_MANHATTAN "Manhattan tiles above a floor" = "search/within_manhattan.wgsl",
    CANDIDATES "tiles for the nearest" = "search/candidates_product.wgsl",
    CANDIDATES_MANHATTAN "Manhattan tiles for the nearest" = "search/candidates_manhattan.wgsl",
    PRUNE "pruning of lists" = "search/prune.wgsl",
    STREAM "copy" = "stream.wgsl",
}

impl Shader {
    pub fn source(self) -> String {
        format!(
            "const STRIPES = {STRIPES}u;\nconst BATCH = {BATCH}u;\nconst LONGEST_LIST = {LONGEST_LIST}u;\n\
             const NO_LIMIT = {NO_LIMIT:e}f;\n{}",
            self.text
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
        4 * self.text.matches(array).count() as u64
    }
}

/// The bytes that one iteration of dense storage reads and writes for each pair of points.
pub(crate) fn bytes_moved_per_pair() -> u64 {
    ROW_MAXIMA.bytes_per_pair() + COLUMN_SUMS.bytes_per_pair()
}
