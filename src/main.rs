//! The `llkind` command.

mod cli;

fn main() -> ! {
    cli::main()
}
