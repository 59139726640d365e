//! An editor that speaks the bare protocol.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

use crate::{MOKAC, URI};

pub struct Client {
    pub server: Child,
    output: BufReader<ChildStdout>,
    /// That of its one document.
    pub uri: &'static str,
    version: i32,
}

impl Client {
    pub fn start() -> Client {
        Client::spawn(Command::new(MOKAC).arg("--lsp")).initialized()
    }

    pub fn spawn(command: &mut Command) -> Client {
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        Client {
            output: BufReader::new(server.stdout.take().unwrap()),
            server,
            uri: URI,
            version: 0,
        }
    }

    pub fn initialized(mut self) -> Client {
        let answer = self.ask("initialize", json!({"capabilities": {}}));
        assert_eq!(answer["result"]["capabilities"]["hoverProvider"], true);
        self.tell("initialized", json!({}));
        self
    }

    pub fn write(&mut self, bytes: &[u8]) {
        self.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    /// Sends the content with its header.
    pub fn send(&mut self, content: impl AsRef<[u8]>) {
        self.write(format!("Content-Length: {}\r\n\r\n", content.as_ref().len()).as_bytes());
        self.write(content.as_ref());
    }

    pub fn tell(&mut self, method: &str, params: Value) {
        self.send(json!({"jsonrpc": "2.0", "method": method, "params": params}).to_string());
    }

    /// The next message that is wanted. Those before it are passed over.
    pub fn receive(&mut self, is_wanted: impl Fn(&Value) -> bool) -> Value {
        let next = || {
            let mut header = String::new();
            for _ in 0..2 {
                assert_ne!(self.output.read_line(&mut header).unwrap(), 0, "the server has ended");
            }
            let length = header.strip_prefix("Content-Length: ").unwrap().strip_suffix("\r\n\r\n");
            let content = self.output.by_ref().take(length.unwrap().parse().unwrap());
            let message: Value = serde_json::from_reader(content).unwrap();
            assert_eq!(message["jsonrpc"], "2.0");
            message
        };
        std::iter::repeat_with(next).find(is_wanted).unwrap()
    }

    pub fn ask(&mut self, method: &str, mut params: Value) -> Value {
        params["textDocument"] = json!({"uri": self.uri});
        self.send(
            json!({"jsonrpc": "2.0", "id": 1, "method": method, "params": params}).to_string(),
        );
        self.receive(|message| message["id"] == 1)
    }

    /// The first diagnostics of the new text, which come before its check.
    pub fn edit(&mut self, text: &str) -> Vec<Value> {
        self.version += 1;
        let document =
            json!({"uri": self.uri, "version": self.version, "languageId": "while", "text": text});
        let method =
            if self.version == 1 { "textDocument/didOpen" } else { "textDocument/didChange" };
        self.tell(method, json!({"textDocument": document, "contentChanges": [{"text": text}]}));
        self.diagnostics()
    }

    pub fn diagnostics(&mut self) -> Vec<Value> {
        let version = self.version;
        let published = self.receive(|it| it["params"]["version"] == version);
        assert_eq!(published["params"]["uri"], self.uri);
        published["params"]["diagnostics"].as_array().unwrap().clone()
    }

    /// The server's exit status. Its input stays open, so it has to end by itself.
    pub fn status(&mut self) -> Option<i32> {
        let _input = self.server.stdin.take();
        self.server.wait().unwrap().code()
    }

    /// The folder in `/proc` of the check that the server has started.
    #[cfg(target_os = "linux")]
    pub fn check(&self) -> std::path::PathBuf {
        let parent = format!("PPid:\t{}\n", self.server.id());
        let mut processes = std::fs::read_dir("/proc").unwrap().map(|it| it.unwrap().path());
        let status = |it: &std::path::Path| std::fs::read_to_string(it.join("status"));
        processes.find(|it| status(it).is_ok_and(|it| it.contains(&parent))).unwrap()
    }
}

impl Drop for Client {
    /// The server ends when its input is closed, which `wait` does.
    fn drop(&mut self) {
        _ = self.server.wait();
    }
}
