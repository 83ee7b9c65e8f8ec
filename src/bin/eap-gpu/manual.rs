//! Completions and the manual page, from the same definition as the help.

use std::io::Write;

use anyhow::Result;
use clap_mangen::Man;

use crate::definition;

#[derive(clap::Args)]
pub struct CompletionArgs {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn completions(args: &CompletionArgs) -> Result<()> {
    // The generator panics if it cannot write, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut definition(), "eap-gpu", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}

/// One page, with a section for each command.
pub fn page() -> Result<()> {
    let (mut out, mut cli) = (std::io::stdout().lock(), definition().disable_help_subcommand(true));
    cli.build();
    let man = Man::new(cli.clone());
    for render in [Man::render_title, Man::render_name_section, Man::render_synopsis_section] {
        render(&man, &mut out)?;
    }
    man.render_description_section(&mut out)?;
    out.write_all(examples(&man)?.as_bytes())?;
    for command in cli.get_subcommands() {
        // The generator prints no text for a one-paragraph flag that `-h` hides.
        let command = command.clone().mut_args(|arg| arg.hide_short_help(false));
        let (man, mut text) = (Man::new(command.clone()), Vec::new());
        for render in
            [Man::render_description_section, Man::render_synopsis_section, Man::render_options_section]
        {
            render(&man, &mut text)?;
        }
        text.extend(examples(&man)?.bytes());
        writeln!(out, ".SH \"EAP-GPU {}\"", command.get_name().to_uppercase())?;
        out.write_all(String::from_utf8_lossy(&text).replace(".SH ", ".SS ").as_bytes())?;
    }
    Ok(man.render_version_section(&mut out)?)
}

/// The text that ends a command's help, with its lines kept as they are.
fn examples(man: &Man) -> Result<String> {
    let mut text = Vec::new();
    man.render_extra_section(&mut text)?;
    Ok(String::from_utf8_lossy(&text).replace(".SH EXTRA\nExamples:", ".SH EXAMPLES\n.nf") + ".fi\n")
}
