//! `p25flow completions` and `p25flow man`.

use anyhow::Result;
use clap::{Args, Command};
use clap_mangen::Man;

use crate::terminal;

#[derive(Args)]
pub struct CompletionArgs {
    shell: clap_complete::Shell,
}

pub fn completions(args: CompletionArgs, mut program: Command) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut program, "p25flow", &mut script);
    terminal::print(script)
}

/// One page, with a section for each command.
pub fn page(program: Command) -> Result<()> {
    let mut command = program.disable_help_subcommand(true);
    command.build();

    let mut page = Vec::new();
    let whole = Man::new(command.clone());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    whole.render_description_section(&mut page)?;

    let mut commands: Vec<Command> = command.get_subcommands().cloned().collect();
    commands.reverse();
    while let Some(command) = commands.pop() {
        commands.extend(command.get_subcommands().cloned());
        let help = command.clone().render_long_help().to_string().replace('\\', "\\e");
        let lines: String = help.lines().map(|line| format!("\\&{line}\n")).collect();
        page.extend(
            format!(".SH \"{}\"\n.nf\n{lines}.fi\n", command.get_bin_name().unwrap_or_default().to_uppercase()).bytes(),
        );
    }
    terminal::print(page)
}
