//! Builds what Cargo cannot: Boolector, from the source that `boolector-sys` ships.

mod boolector;

fn main() -> anyhow::Result<()> {
    println!("cargo:rerun-if-changed=build/boolector.rs");
    boolector::compile()
}
