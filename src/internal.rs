//! What this project's own programs need beyond the public interface. It can change in any release.

// The command line's input and output.
pub use crate::insight::scores_where_known;
pub use crate::model::{categorical_features, known_nodes};
pub use crate::report::{Extras, Repeat, report};
pub use crate::result::{
    Details, conflicting_classes, describe_engines, gpu_share, layer_outlines, write_json,
};
pub use crate::similarity::{best_edges, standardized_sparse, standardized_with};
pub use crate::support::{Bytes, distinct_names};
pub use crate::tune::{explain_with_truth, tuned_flags};

// The commands `bench`, `devices` and `generate`.
pub use crate::bench::{Measurement, gpu_bandwidth, measure, measure_fit, measure_search};
pub use crate::engine::largest_runs;
pub use crate::generate::Shape;
pub use crate::gpu::{Adapter, adapters, unreached_card};

// The command line and Python.
pub use crate::gpu::quiet_driver_settings;
pub use crate::model::model_outline;
pub use crate::params::with_threads;

// Python.
pub use crate::report::report_for_python;
pub use crate::result::input_of;
pub use crate::select::nearest_among_first;
pub use crate::similarity::{mixed_like, singles, sparse_matrix};
pub use crate::tune::tuned_arguments;

// The measurement of what messages add to a selection.
pub use crate::select::without_messages;

// The fit of automatic mode's weights.
pub use crate::automatic::Study;
pub use crate::support::Random;

/// The steps that `eap_gpu.dask` spreads over its workers, and those that turn their answers into a result.
pub mod dask {
    pub use crate::model::model_of_points;
    pub use crate::neighbors::shards::{Probing, centroids, nearest, probes};
    pub use crate::result::with_recall;
    pub use crate::similarity::neighbor_lists;
}
