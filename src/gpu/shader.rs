//! The shaders of `shaders/`, whose includes `build.rs` has expanded, and the constants that they share with the host.

/// Row stripes whose column sums dense storage takes side by side.
pub(crate) const STRIPES: u64 = 64;
/// The most iterations between two readbacks.
pub(crate) const BATCH: usize = 20;
/// The most candidates in a list that is pruned.
pub(crate) const LONGEST_LIST: usize = 512;
/// A limit of a search that every bound is within.
pub(crate) const NO_LIMIT: f32 = 1e37;
/// The rows and columns of the pairs that one workgroup of `tile.wgsl` takes.
pub(crate) const TILE: usize = 128;
/// What a shader writes in place of an index or a count that it does not have.
pub(crate) const NOWHERE: u32 = u32::MAX;

/// The bytes that `dense/row_maxima.wgsl` moves for each pair: it reads s, r and α, and writes r and α.
pub(crate) const ROW_BYTES_PER_PAIR: u64 = 20;
/// The same for `dense/column_sums.wgsl`, which reads r.
pub(crate) const COLUMN_BYTES_PER_PAIR: u64 = 4;
/// The most that `sparse/rows.wgsl` moves for each entry. Its first pass also reads a column and that column's total,
/// and its second reads the column and r again and adds to a sum.
pub(crate) const BYTES_PER_ENTRY: u64 = ROW_BYTES_PER_PAIR + 8 + 12;

#[derive(Clone, Copy)]
pub(crate) struct Shader {
    pub name: &'static str,
    /// The size of its workgroups on hardware.
    pub workgroup: u32,
    text: &'static str,
}

macro_rules! shaders {
    ($($constant:ident $name:literal = $file:literal in $workgroup:literal),* $(,)?) => {
        $(pub(crate) const $constant: Shader = Shader {
            name: $name,
            workgroup: $workgroup,
            text: include_str!(concat!(env!("OUT_DIR"), "/shaders/", $file)),
        };)*
        #[cfg(test)]
        pub(super) const ALL: &[Shader] = &[$($constant),*];
    };
}

shaders! {
    SQUARES "similarities" = "similarity/squares.wgsl" in 256,
    MANHATTAN "Manhattan similarities" = "similarity/manhattan.wgsl" in 256,
    CENSUS "census" = "similarity/census.wgsl" in 256,
    MEMBERS "neighbourhood members" = "similarity/members.wgsl" in 256,
    DISMISS "dismissal of members" = "similarity/dismiss.wgsl" in 256,
    ROW_MAXIMA "dense rows" = "dense/row_maxima.wgsl" in 256,
    COLUMN_SUMS "dense columns" = "dense/column_sums.wgsl" in 256,
    DENSE_DIAGONAL "dense diagonal" = "dense/diagonal.wgsl" in 256,
    DENSE_CONNECTIONS "dense connections" = "dense/connections.wgsl" in 256,
    FORGET "stored entries" = "sparse/forget.wgsl" in 256,
    CHOOSE "choice of entries" = "sparse/choose.wgsl" in 256,
    GROW "sparse growth" = "sparse/grow.wgsl" in 256,
    SPARSE_ROWS "sparse rows" = "sparse/rows.wgsl" in 256,
    SPARSE_DIAGONAL "sparse diagonal" = "sparse/diagonal.wgsl" in 256,
    USAGE "usage of entries" = "sparse/usage.wgsl" in 256,
    SPARSE_CONNECTIONS "sparse connections" = "sparse/connections.wgsl" in 256,
    NEIGHBORHOOD_MAXIMA "neighbourhood maxima" = "neighborhood_maxima.wgsl" in 256,
    SEPARATION_SUMS "separation sums" = "separation_sums.wgsl" in 256,
    CONVERGENCE "convergence" = "convergence.wgsl" in 1,
    PRODUCT_CANDIDATES "search tiles" = "search/product.wgsl" in 256,
    MANHATTAN_CANDIDATES "Manhattan search tiles" = "search/manhattan.wgsl" in 256,
    PRUNE "pruning of lists" = "search/prune.wgsl" in 64,
    STREAM "copy" = "stream.wgsl" in 256,
}

impl Shader {
    pub fn source(self) -> String {
        format!(
            "const STRIPES = {STRIPES}u;\nconst BATCH = {BATCH}u;\nconst LONGEST_LIST = {LONGEST_LIST}u;\n\
             const NO_LIMIT = {NO_LIMIT:e}f;\n{}",
            self.text
        )
    }
}
