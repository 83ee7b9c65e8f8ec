//! The shaders' sources, put together from `shaders/`.

/// Row stripes whose column sums the GPU takes side by side.
pub(crate) const STRIPES: u64 = 64;
/// The most iterations between two readbacks.
pub(crate) const BATCH: usize = 20;
/// The buckets that `nearest.wgsl` sorts a row's columns into.
pub(crate) const BUCKETS: usize = 256;

#[derive(Clone, Copy)]
pub(crate) struct Shader {
    pub name: &'static str,
    body: &'static str,
}

macro_rules! shaders {
    ($($constant:ident = $name:literal),* $(,)?) => {
        $(pub(crate) const $constant: Shader =
            Shader { name: $name, body: include_str!(concat!("../../shaders/", $name, ".wgsl")) };)*
        #[cfg(test)]
        pub(super) const ALL: &[Shader] = &[$($constant),*];
    };
}

shaders! {
    SIMILARITY = "similarity",
    ROW_MAXIMA = "row_maxima",
    COLUMN_SUMS = "column_sums",
    NEIGHBORHOOD_MAXIMA = "neighborhood_maxima",
    SEPARATION_SUMS = "separation_sums",
    DIAGONAL = "diagonal",
    CONVERGENCE = "convergence",
    CONNECTIONS = "connections",
    NEAREST = "nearest",
    STREAM = "stream",
}

impl Shader {
    pub fn source(self) -> String {
        let common = include_str!("../../shaders/common.wgsl");
        let top_two = if self.body.contains("across_workgroup") {
            include_str!("../../shaders/top_two.wgsl")
        } else {
            ""
        };
        format!(
            "const STRIPES = {STRIPES}u;\nconst BATCH = {BATCH}u;\nconst BUCKETS = {BUCKETS}u;\n{common}{top_two}{}",
            self.body
        )
    }

    /// The bytes moved for each pair. Every n×n array is named `…_matrix`, and each mention is one load or store.
    pub fn bytes_per_pair(self) -> u64 {
        4 * self.body.matches("_matrix[").count() as u64
    }
}

/// The bytes that one iteration reads and writes for each pair of points.
pub fn bytes_moved_per_pair() -> u64 {
    ROW_MAXIMA.bytes_per_pair() + COLUMN_SUMS.bytes_per_pair()
}
