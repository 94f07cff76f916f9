//! The `p25flow` program.

fn main() -> std::process::ExitCode {
    p25flow::main(p25flow::flowgraphs::Registry::builtin())
}
