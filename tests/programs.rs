//! Every file in `programs/` gets the verdicts of its `// expect:` line, with a warning if that asks
//! for one, and every proof replays.

mod common;

#[test]
fn every_program_gets_its_verdict() {
    let failures =
        common::faults(&common::programs(), |path| common::expectation::judge(path).err());
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}
