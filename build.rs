//! Generates the parsers, and tells the linker where the binary will find Z3.

use std::env;
use std::process::{Command, exit};

fn main() {
    println!("cargo::rerun-if-changed=grammar");
    let generated = lalrpop::Configuration::new()
        .set_in_dir("grammar")
        .set_out_dir(env::var("OUT_DIR").expect("cargo sets OUT_DIR"))
        .process();
    if let Err(error) = generated {
        fail(&format!("the grammar does not compile: {error}"));
    }

    println!("cargo::rerun-if-env-changed=Z3_LIBRARY_PATH_OVERRIDE");
    println!("cargo::rerun-if-env-changed=MOKAC_RPATH");
    if let Ok(folder) = env::var("Z3_LIBRARY_PATH_OVERRIDE") {
        // A binary that is shipped with its Z3 looks for it relative to itself.
        let folder = env::var("MOKAC_RPATH").unwrap_or(folder);
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
    } else if env::var_os("DOCS_RS").is_none() && !system_has_z3() {
        fail(
            "mokac needs the Z3 library, and none was found. Either\n\
             \x20 let the project fetch one:  scripts/with-z3 cargo build --release\n\
             \x20 or install your system's:   apt-get install libz3-dev  (macOS: brew install z3 pkg-config)",
        );
    }
}

/// Asks pkg-config, then the C compiler, which prints a bare name for a library that it lacks.
fn system_has_z3() -> bool {
    let compiler_finds = |library: &str| {
        let answer = Command::new("cc").arg(format!("-print-file-name={library}")).output();
        answer.is_ok_and(|answer| answer.stdout.contains(&b'/'))
    };
    pkg_config::Config::new().cargo_metadata(false).probe("z3").is_ok()
        || ["libz3.so", "libz3.dylib", "libz3.a"].into_iter().any(compiler_finds)
}

fn fail(message: &str) -> ! {
    eprintln!("{message}");
    exit(1)
}
