//! The model file. A model that is accepted must save and load unchanged, and must place points without a panic.

#![no_main]

use eap_gpu::Model;
use eap_gpu::ndarray::Array2;
// For its limit on allocations.
use eap_gpu_fuzz as _;

libfuzzer_sys::fuzz_target!(|json: &str| {
    let Ok(model) = Model::from_json(json) else { return };
    assert_eq!(Model::from_json(&model.to_json()).expect("a saved model loads"), model);
    let points = Array2::from_shape_fn((3, model.width()), |(row, column)| (row * (column + 1)) as f64);
    // A refusal is in order, as of a zero vector under the cosine metric.
    model.predict(points).ok();
});
