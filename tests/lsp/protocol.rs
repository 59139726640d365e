//! What LSP 3.17 asks of every server: its life cycle, its errors, and URIs as editors write them.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::MOKAC;
use crate::client::Client;

const PARSE_ERROR: i32 = -32700;
const INVALID_REQUEST: i32 = -32600;
const SERVER_NOT_INITIALIZED: i32 = -32002;

/// The first line of the verdict on a text.
fn verdict(client: &mut Client, text: &str) -> String {
    assert_eq!(client.edit(text), [] as [Value; 0], "{}", client.uri);
    client.diagnostics()[0]["message"].as_str().unwrap().lines().next().unwrap().into()
}

/// The actions for the first line.
fn actions(client: &mut Client, context: Value) -> Vec<Value> {
    let start = json!({"line": 0, "character": 0});
    let params = json!({"range": {"start": start, "end": start}, "context": context});
    client.ask("textDocument/codeAction", params)["result"].as_array().unwrap().clone()
}

#[test]
fn a_uri_comes_back_as_the_editor_wrote_it_and_tells_the_language() {
    for uri in [
        "file:///week[1]/p.c",
        "file:///Übung 1/größe.c",
        "file:///%C3%9Cbung/p%2Ec",
        "file:///100%/C#/p.c",
        "file://host/c%3A/p.c#L1",
        "git:/p.c?ref=a/b",
    ] {
        let mut client = Client::start();
        client.uri = uri;
        // Only in C does a global start at 0.
        let program = "int x; int main() { assert(x == 0); }";
        assert_eq!(verdict(&mut client, program), "holds: AG !@error", "{uri}");
    }
    let mut client = Client::start();
    client.uri = "file:///[ü]/p.while";
    client.edit("x := 010");
    let found = actions(&mut client, json!({"diagnostics": []}));
    assert_eq!(found[0]["edit"]["changes"][client.uri][0]["newText"], "10");
}

#[test]
fn only_the_kinds_of_action_that_are_asked_for_are_given() {
    let mut client = Client::start();
    // The number may be meant as 10 or as 8.
    client.edit("x := 010");
    let kinds = [
        (json!(null), 2),
        (json!(["quickfix"]), 2),
        (json!(["source", ""]), 2),
        (json!(["source.organizeImports", "refactor"]), 0),
        (json!(["quickfix.imports", "quick"]), 0),
    ];
    for (only, count) in kinds {
        let found = actions(&mut client, json!({"diagnostics": [], "only": only}));
        assert_eq!(found.len(), count, "{only}");
    }
}

#[test]
fn a_malformed_message_gets_an_error_and_the_server_goes_on() {
    let mut client = Client::start();
    let next_error = |client: &mut Client| {
        let response = client.receive(|_| true);
        assert_eq!(client.ask("$/unknown", json!({}))["error"]["code"], -32601);
        (response["id"].clone(), response["error"]["code"].clone())
    };
    let deep = "[".repeat(100_000);
    let contents: [(&[u8], Value, i32); 9] = [
        (b"{not json", Value::Null, PARSE_ERROR),
        (b"", Value::Null, PARSE_ERROR),
        (b"\"\xff\"", Value::Null, PARSE_ERROR),
        (deep.as_bytes(), Value::Null, PARSE_ERROR),
        (b"[]", Value::Null, INVALID_REQUEST),
        (b"7", Value::Null, INVALID_REQUEST),
        (br#"{"id": "a"}"#, json!("a"), INVALID_REQUEST),
        (br#"{"id": 5, "method": 7}"#, json!(5), INVALID_REQUEST),
        (br#"{"id": {}, "method": "shutdown"}"#, Value::Null, INVALID_REQUEST),
    ];
    for (content, id, code) in contents {
        client.send(content);
        assert_eq!(next_error(&mut client), (id, json!(code)));
    }
    for broken in [
        "Content-Type: text\r\n\r\n{}".into(),
        "Content-Length: many\r\n\r\n{}".into(),
        "Content-Length: 3\r\n\r\n{\"id\": 5}".into(),
        format!("Content-Length: 99999999999999\r\n\r\n{deep}"),
    ] {
        client.write(broken.as_bytes());
        assert_eq!(next_error(&mut client), (Value::Null, json!(PARSE_ERROR)));
    }
    // A response is not answered.
    client.send(r#"{"jsonrpc": "2.0", "id": 9, "result": null}"#);
    client.write(b"content-length:23\r\nContent-Type: application/vscode-jsonrpc\r\n\r\n");
    client.write(br#"{"id":"b","method":"m"}"#);
    assert_eq!(next_error(&mut client), (json!("b"), json!(-32601)));
    assert_eq!(verdict(&mut client, "assert(x = x)"), "holds: AG !@error");
}

#[test]
fn requests_are_served_only_between_initialize_and_shutdown() {
    // Were this notification taken, its empty diagnostics would come before the response.
    let refusal = |client: &mut Client, method: &str| {
        client.tell("textDocument/didClose", json!({"textDocument": {"uri": client.uri}}));
        client.send(json!({"jsonrpc": "2.0", "id": 2, "method": method}).to_string());
        client.receive(|_| true)["error"]["code"].clone()
    };
    let mut client = Client::spawn(Command::new(MOKAC).arg("--lsp"));
    assert_eq!(refusal(&mut client, "textDocument/hover"), SERVER_NOT_INITIALIZED);
    assert_eq!(refusal(&mut client, "shutdown"), SERVER_NOT_INITIALIZED);
    let mut client = client.initialized();
    assert_eq!(client.ask("initialize", json!({}))["error"]["code"], INVALID_REQUEST);
    assert_eq!(client.ask("shutdown", json!({})).get("result"), Some(&Value::Null));
    for method in ["textDocument/hover", "shutdown", "initialize", "unknown"] {
        assert_eq!(refusal(&mut client, method), INVALID_REQUEST);
    }
    client.tell("exit", Value::Null);
    assert_eq!(client.status(), Some(0));
}

#[test]
fn exit_without_shutdown_has_the_status_1() {
    for mut client in [Client::spawn(Command::new(MOKAC).arg("--lsp")), Client::start()] {
        client.tell("exit", Value::Null);
        assert_eq!(client.status(), Some(1));
    }
}

#[test]
fn the_options_that_editors_add_are_taken() {
    let own = format!("--stdio --lsp --clientProcessId={}", std::process::id());
    for words in ["--lsp --stdio", "--stdio", &own] {
        Client::spawn(Command::new(MOKAC).args(words.split(' '))).initialized();
    }
    let with_file = Command::new(MOKAC).args(["--lsp", "p.while"]).stdin(Stdio::null()).output();
    assert_eq!(with_file.unwrap().status.code(), Some(2));
}

#[cfg(unix)]
#[test]
fn the_server_ends_with_the_editors_process() {
    let mut editor = Command::new("cat").stdin(Stdio::piped()).spawn().unwrap();
    let mut client = Client::spawn(Command::new(MOKAC).arg("--lsp"));
    client.ask("initialize", json!({"capabilities": {}, "processId": editor.id()}));
    editor.wait().unwrap();
    assert_eq!(client.status(), Some(1));
}

#[cfg(target_os = "linux")]
#[test]
fn the_server_goes_on_after_its_file_is_replaced() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let program = folder.path().join("mokac");
    std::fs::hard_link(MOKAC, &program).unwrap();
    let mut client = Client::spawn(Command::new(&program).arg("--lsp")).initialized();
    std::fs::remove_file(&program).unwrap();
    std::fs::write(&program, "another version").unwrap();
    assert_eq!(verdict(&mut client, "assert(x = x)"), "holds: AG !@error");
}

#[cfg(target_os = "linux")]
#[test]
fn a_check_that_dies_leaves_a_warning() {
    let mut client = Client::start();
    client.edit(include_str!("../../programs/cases/three-cubes.while"));
    let kill = format!("kill {}", client.check().file_name().unwrap().display());
    assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    let warning = client.diagnostics().pop().unwrap();
    assert!(warning["message"].as_str().unwrap().starts_with("the check of this file failed"));
}
