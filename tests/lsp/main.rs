//! `--lsp`, through Neovim and through the bare protocol.

mod client;
mod protocol;

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use client::Client;
use serde_json::{Value, json};

const MOKAC: &str = env!("CARGO_BIN_EXE_mokac");
const URI: &str = "file:///my%20folder/p.while";

fn line_and_text(place: &Value, message: &Value) -> String {
    format!(
        "{} {}",
        place["range"]["start"]["line"],
        message.as_str().unwrap().lines().next().unwrap()
    )
}

#[test]
fn neovim_shows_a_mistake_its_fix_the_verdict_the_repair_and_the_invariant() {
    if Command::new("nvim").arg("--version").output().is_err() {
        assert!(env::var_os("MOKAC_ALL_TOOLS").is_none(), "there is no nvim");
        return eprintln!("skipped: there is no nvim on the path");
    }
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("my program.while");
    let program = include_str!("../../programs/running.while");
    fs::write(&file, program.replace("-> z = 0)", "-> zz = 0)").replace('\n', "\r\n")).unwrap();
    let (binaries, path) = (Path::new(MOKAC).parent().unwrap(), env::var_os("PATH").unwrap());
    let output = Command::new("nvim")
        .args([
            "--headless",
            "-n",
            "-i",
            "NONE",
            "-u",
            "editors/neovim.lua",
            "-c",
            "luafile tests/lsp/neovim.lua",
        ])
        .arg(&file)
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .env(
            "PATH",
            env::join_paths([binaries.into()].into_iter().chain(env::split_paths(&path))).unwrap(),
        )
        .envs(
            ["XDG_CACHE_HOME", "XDG_STATE_HOME", "XDG_DATA_HOME"].map(|name| (name, folder.path())),
        )
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    insta::assert_snapshot!(String::from_utf8_lossy(&output.stdout));
}

#[test]
fn a_counterexample_has_its_steps_as_related_places() {
    let mut client = Client::start();
    assert!(
        client
            .edit("#init x = 0\r\n/* 𝑥é */ x := 2;\r\nassert(x < 2)\r\n#prop AF x = 2")
            .is_empty()
    );
    let found = client.diagnostics();
    let verdicts: Vec<_> = found.iter().map(|it| line_and_text(it, &it["message"])).collect();
    assert_eq!(verdicts, ["3 holds: AF x = 2", "2 violated: AG !@error"]);
    let steps = found[1]["relatedInformation"].as_array().unwrap();
    assert_eq!(steps[1]["location"]["range"]["start"]["character"], 10);
    let steps: Vec<_> =
        steps.iter().map(|it| line_and_text(&it["location"], &it["message"])).collect();
    assert_eq!(steps[..2], ["1 0. at the start: x = 0", "1 1. after `x := 2`: x = 2"]);
    assert!(steps[2].starts_with("2 2. after"), "{steps:?}");
}

#[test]
fn a_lasso_says_that_it_loops_and_a_hover_names_its_step() {
    let mut client = Client::start();
    client.edit("x := 0;\nwhile (true) {\n  x := 1 - x;\n  y := x\n}\n#init x = 0\n#prop AF @e\n#prop AG x >= 0");
    assert!(client.diagnostics()[0]["message"].as_str().unwrap().contains("for ever"));
    let hover = client.ask("textDocument/hover", json!({"position": {"line": 3, "character": 3}}));
    assert!(
        hover["result"]["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("before `x := 1 - x; y := x`"),
        "{hover}"
    );
}

#[test]
fn each_fix_mends_its_mistake() {
    let cases = [
        ("  y := x ^ 2", "  y := x * x"),
        ("if(( True )) { skip }", "if(( true )) { skip }"),
        ("x := 1\n#prop: AG x > 0", "x := 1\n#prop AG x > 0"),
        ("if (x > 0); { x := 0 }", "if (x > 0) { x := 0 }"),
        ("x := y\n#prop AG x > 0 -> y > 0", "x := y\n#prop AG(x > 0 -> y > 0)"),
        ("x := 010", "x := 10"),
        ("x := input", "x := *"),
        ("x := 1;\nassume x # 0\n;skip", "x := 1;\nassume x != 0\n;skip"),
        ("x := 1; { x = 1 }", "x := 1; assert(x = 1);"),
        ("assume(!x == 1)", "assume(!(x == 1))"),
        ("count := 1\n#prop AG cuont = 1", "count := 1\n#prop AG count = 1"),
        ("x := 1\n#prop [](x < 3)", "x := 1\n#prop AG(x < 3)"),
        ("x := 1\n#prop AG x ^ 2 >= 0", "x := 1\n#prop AG x * x >= 0"),
        ("x := 1\n#porp AG x = 1", "x := 1\n#prop AG x = 1"),
        ("total := 1; x := totl; assert(x = total)", "total := 1; x := total; assert(x = total)"),
        ("proc twice(k) { return k }\nx := twise(1)", "proc twice(k) { return k }\nx := twice(1)"),
    ];
    let mut client = Client::start();
    let mended = cases.map(|(wrong, _)| {
        let range = client.edit(wrong).last().expect(wrong)["range"].clone();
        let actions = client.ask(
            "textDocument/codeAction",
            json!({"range": range, "context": {"diagnostics": []}}),
        );
        let edit = &actions["result"][0]["edit"]["changes"][URI][0];
        let at = |end: &str, field: &str| edit["range"][end][field].as_u64().expect(wrong) as usize;
        let mut lines: Vec<_> = wrong.lines().map(String::from).collect();
        lines[at("start", "line")].replace_range(
            at("start", "character")..at("end", "character"),
            edit["newText"].as_str().unwrap(),
        );
        lines.join("\n")
    });
    assert_eq!(mended, cases.map(|(_, right)| right));
    mended.iter().for_each(|text| assert_eq!(client.edit(text), [] as [Value; 0], "{text}"));
}

#[cfg(target_os = "linux")]
#[test]
fn an_edit_ends_the_check_that_is_running() {
    let mut client = Client::start();
    client.edit(include_str!("../../programs/cases/three-cubes.while"));
    let check = client.check();
    client.edit("x := 1");
    assert!(!check.exists());
    assert_eq!(client.diagnostics()[0]["severity"], 3);
}

#[test]
fn a_bad_request_gets_an_error_and_the_server_goes_on() {
    let mut client = Client::start();
    client.tell("textDocument/didOpen", json!(7));
    assert_eq!(client.ask("textDocument/hover", json!({}))["error"]["code"], -32602);
    assert_eq!(client.ask("textDocument/rename", json!({}))["error"]["code"], -32601);
    client.edit("");
    assert!(
        client.ask("textDocument/hover", json!({"position": {"line": 9, "character": 9}}))["error"]
            .is_null()
    );
    client.ask("shutdown", json!({}));
    client.tell("exit", Value::Null);
    assert!(client.server.wait().unwrap().success());
}
