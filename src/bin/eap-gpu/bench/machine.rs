//! What a bug report should say of the machine.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::Duration;

use eap_gpu::internal::{Adapter, Bytes};
use serde::Serialize;

use crate::console::{counted, duration};

#[derive(Serialize)]
pub struct Machine {
    version: &'static str,
    system: String,
    threads: usize,
    pub gpu: Option<Gpu>,
}

#[derive(Serialize)]
pub struct Gpu {
    adapter: String,
    software: bool,
    kind: &'static str,
    api: String,
    driver: String,
    largest_buffer_bytes: u64,
    /// Without `--memory-limit`, unless the driver's refusal is the limit.
    usable_bytes: Option<u64>,
    /// Of a plain copy.
    pub stream_bytes_per_second: f64,
    /// By dense storage.
    bytes_moved_per_pair: u64,
}

impl Gpu {
    pub fn new((adapter, stream_bytes_per_second, bytes_moved_per_pair): (Adapter, f64, u64)) -> Self {
        Self {
            adapter: adapter.name().to_owned(),
            software: adapter.is_software(),
            kind: adapter.kind(),
            api: adapter.api().to_owned(),
            driver: adapter.driver(),
            largest_buffer_bytes: adapter.max_binding_bytes(),
            usable_bytes: adapter.default_memory_limit(),
            stream_bytes_per_second,
            bytes_moved_per_pair,
        }
    }
}

impl Machine {
    pub fn new(threads: Option<usize>, gpu: Option<Gpu>) -> Self {
        Self {
            version: env!("CARGO_PKG_VERSION"),
            system: format!("{} {}", std::env::consts::OS, std::env::consts::ARCH),
            threads: threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from)),
            gpu,
        }
    }

    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "eap-gpu {} on {}", self.version, self.system)?;
        writeln!(out, "cpu  {}", counted(self.threads, "thread"))?;
        let Some(gpu) = &self.gpu else { return Ok(()) };
        let label =
            if gpu.software { ", a SOFTWARE adapter: its times say nothing of a real GPU" } else { "" };
        writeln!(out, "gpu  {}{label}", gpu.adapter)?;
        writeln!(out, "     {}, through {}, with the driver {}", gpu.kind, gpu.api, gpu.driver)?;
        let usable =
            gpu.usable_bytes.map_or("what the driver grants".to_owned(), |bytes| Bytes(bytes).to_string());
        writeln!(
            out,
            "     a run may take {usable}, in buffers of up to {}",
            Bytes(gpu.largest_buffer_bytes)
        )?;
        writeln!(out, "     a plain copy streams {:.1} GB/s", gpu.stream_bytes_per_second / 1e9)
    }
}

/// The time of each kernel in one run, if the device has timestamps.
pub fn write_kernels(out: &mut impl Write, run: &str, seconds: &BTreeMap<&str, f64>) -> io::Result<()> {
    if !seconds.is_empty() {
        writeln!(out, "\nKernels by the GPU's clock: {run}")?;
    }
    let mut time =
        |(name, &seconds)| writeln!(out, "  {name:<32}{:>9}", duration(Duration::from_secs_f64(seconds)));
    seconds.iter().try_for_each(&mut time)
}
