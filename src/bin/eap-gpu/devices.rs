//! `eap-gpu devices`: the adapters, and what fits on them.

use std::io::Write;

use anyhow::Result;
use eap_gpu::internal::{Bytes, adapters, largest_runs, unreached_card};

#[derive(clap::Args)]
pub struct Args {
    /// Show how many points fit in GPUs with these amounts of memory
    #[arg(
        long,
        visible_alias = "memory-limit",
        value_name = "SIZE",
        value_delimiter = ',',
        default_value = "4GiB,8GiB,16GiB,24GiB,48GiB"
    )]
    memory: Vec<Bytes>,
}

pub fn run(args: &Args) -> Result<()> {
    let (mut out, adapters) = (std::io::stdout().lock(), adapters());
    if adapters.is_empty() {
        writeln!(out, "No adapter was found, so there is no GPU to use. Everything runs on the CPU.")?;
    }
    unreached_card(&adapters).into_iter().for_each(crate::console::warn);
    for adapter in adapters {
        let kind = if adapter.is_software() {
            "software (it emulates a GPU on the CPU, so --backend auto never uses it)"
        } else {
            adapter.kind()
        };
        writeln!(out, "{}\n  kind            {kind}", adapter.name())?;
        writeln!(out, "  driver          {}, {}", adapter.api(), adapter.driver())?;
        writeln!(
            out,
            "  largest buffer  {}; larger data is split into blocks",
            Bytes(adapter.max_binding_bytes())
        )?;
        if let Some(bytes) = adapter.default_memory_limit() {
            writeln!(out, "  usable memory   {}", Bytes(bytes))?;
        }
    }
    writeln!(out, "\nThe most points (n) that fit at -p 0.6 -q 0.97 --delta 0.99, for each --storage:")?;
    writeln!(out, "GPU memory  largest dense n  largest sparse n")?;
    for size in &args.memory {
        let [dense, sparse] = largest_runs(size.0);
        writeln!(out, "{size:>10}  {dense:>15}  {sparse:>16}")?;
    }
    Ok(())
}
