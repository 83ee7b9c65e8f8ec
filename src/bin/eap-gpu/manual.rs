//! Completions and the manual page, from the same definition as the help.

use std::io::Write;

use anyhow::Result;
use clap::CommandFactory;
use clap_mangen::Man;

use crate::Cli;

#[derive(clap::Args)]
pub struct CompletionArgs {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn completions(args: &CompletionArgs) -> Result<()> {
    // The generator panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "eap-gpu", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}

/// One page, with a section for each command.
pub fn page() -> Result<()> {
    let (mut out, mut cli) = (std::io::stdout().lock(), Cli::command().disable_help_subcommand(true));
    cli.build();
    let man = Man::new(cli.clone());
    for render in [Man::render_title, Man::render_name_section, Man::render_synopsis_section] {
        render(&man, &mut out)?;
    }
    for command in cli.get_subcommands() {
        let (man, mut text) = (Man::new(command.clone()), Vec::new());
        for render in
            [Man::render_description_section, Man::render_synopsis_section, Man::render_options_section]
        {
            render(&man, &mut text)?;
        }
        writeln!(out, ".SH \"EAP-GPU {}\"", command.get_name().to_uppercase())?;
        out.write_all(String::from_utf8_lossy(&text).replace(".SH ", ".SS ").as_bytes())?;
    }
    Ok(man.render_version_section(&mut out)?)
}
