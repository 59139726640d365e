//! `--lsp`: the language server. Each version of a document gets a [`check`], which the next one ends.
//!
//! One thread holds all state and writes all messages. The others only send it events.

pub mod check;
mod document;
mod editor;
mod params;
mod transport;

use std::collections::HashMap;
use std::io;
use std::sync::mpsc::{self, Sender};
use std::thread;

use check::{Check, Progress};
use document::Document;
pub use editor::Launch;
use params::Identifier;
use serde_json::{Value, from_value, json};
use transport::{Code, Error, Message, notify, respond};

const PUBLISH: &str = "textDocument/publishDiagnostics";

enum Event {
    Message(Message),
    /// From the check with this number.
    Check(u64, Progress),
    /// The editor said `exit`, or has gone.
    Exit,
}

/// The life cycle of the protocol.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Uninitialized,
    Running,
    ShutDown,
}

struct Server {
    stage: Stage,
    /// By their URIs.
    open: HashMap<String, Open>,
    checks_started: u64,
    events: Sender<Event>,
}

struct Open {
    document: Document,
    /// What a check of another number sends is about an outdated version.
    number: u64,
    _check: Option<Check>,
}

/// The exit status is 0 only after a request to shut down, as the protocol says.
pub fn serve(launch: Launch) -> u8 {
    let (events, queue) = mpsc::channel();
    let reader = events.clone();
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(message) = transport::read(&mut input) {
            _ = reader.send(Event::Message(message));
        }
        _ = reader.send(Event::Exit);
    });
    let mut server =
        Server { stage: Stage::Uninitialized, open: HashMap::new(), checks_started: 0, events };
    server.watch(launch.process);
    for event in queue {
        let written = match event {
            Event::Exit => break,
            Event::Message(Message::Notification { method, .. }) if method == "exit" => break,
            Event::Message(message) => server.receive(message),
            Event::Check(number, progress) => server.publish(number, progress),
        };
        if written.is_err() {
            break;
        }
    }
    u8::from(server.stage != Stage::ShutDown)
}

impl Server {
    fn watch(&self, process: Option<i64>) {
        let events = self.events.clone();
        if let Some(process) = process {
            editor::watch(process, move || _ = events.send(Event::Exit));
        }
    }

    fn receive(&mut self, message: Message) -> io::Result<()> {
        const ERROR: u8 = 1;
        match message {
            Message::Request { id, method, params } => respond(id, self.answer(&method, params)),
            Message::Malformed { id, error } => respond(id, Err(error)),
            Message::Notification { method, params } if self.stage == Stage::Running => {
                self.take(&method, params).unwrap_or_else(|error| {
                    let message = format!("`{method}` is passed over: {error}");
                    notify("window/logMessage", json!({"type": ERROR, "message": message}))
                })
            }
            Message::Notification { .. } | Message::Response => Ok(()),
        }
    }

    fn answer(&mut self, method: &str, params: Value) -> Result<Value, Error> {
        const WHOLE_TEXT: u8 = 1;
        let refuse = |code, why: &str| Err(Error(code, why.into()));
        match (self.stage, method) {
            (Stage::Uninitialized, "initialize") => {
                self.stage = Stage::Running;
                self.watch(params["processId"].as_i64());
                Ok(json!({
                    "capabilities": {
                        "textDocumentSync": {"openClose": true, "change": WHOLE_TEXT},
                        "hoverProvider": true,
                        "codeActionProvider": true,
                    },
                    "serverInfo": {"name": "mokac", "version": env!("CARGO_PKG_VERSION")},
                }))
            }
            (Stage::Uninitialized, _) => {
                refuse(Code::ServerNotInitialized, "the first request must be `initialize`")
            }
            (Stage::ShutDown, _) => refuse(Code::InvalidRequest, "the server is shut down"),
            (_, "initialize") => refuse(Code::InvalidRequest, "the server is initialized already"),
            (_, "shutdown") => {
                self.stage = Stage::ShutDown;
                self.open.clear();
                Ok(Value::Null)
            }
            (_, "textDocument/hover") => {
                let params::Hover { text_document, position } = from_value(params)?;
                Ok(json!(self.document(&text_document).and_then(|it| it.hover(position))))
            }
            (_, "textDocument/codeAction") => {
                let params::CodeAction { text_document, range, context } = from_value(params)?;
                let actions = |it: &Document| match context.wants_fixes() {
                    true => it.actions(range),
                    false => Vec::new(),
                };
                Ok(json!(self.document(&text_document).map(actions)))
            }
            _ => refuse(Code::MethodNotFound, method),
        }
    }

    fn document(&self, identifier: &Identifier) -> Option<&Document> {
        self.open.get(&identifier.uri).map(|open| &open.document)
    }

    /// The outer error is that of faulty parameters, the inner one that of writing to the editor.
    fn take(&mut self, method: &str, params: Value) -> serde_json::Result<io::Result<()>> {
        match method {
            "textDocument/didOpen" => {
                let params::DidOpen { text_document } = from_value(params)?;
                self.check(text_document.identifier, &text_document.text);
            }
            "textDocument/didChange" => {
                let params::DidChange { text_document, content_changes } = from_value(params)?;
                if let Some(change) = content_changes.last() {
                    self.check(text_document, &change.text);
                }
            }
            "textDocument/didClose" => {
                let params::DidClose { text_document } = from_value(params)?;
                self.open.remove(&text_document.uri);
                return Ok(notify(PUBLISH, json!({"uri": text_document.uri, "diagnostics": []})));
            }
            _ => {}
        }
        Ok(Ok(()))
    }

    fn check(&mut self, identifier: Identifier, text: &str) {
        let (uri, path) = (identifier.uri.clone(), identifier.path());
        self.open.remove(&uri);
        self.checks_started += 1;
        let (number, events) = (self.checks_started, self.events.clone());
        let report = move |progress| _ = events.send(Event::Check(number, progress));
        // To an editor, a byte-order mark in the text is a character.
        let check = Check::start(&path, text.replace('\u{feff}', " "), report.clone())
            .inspect_err(|error| report(Progress::Failed(format!("it did not start: {error}"))));
        let document = Document::new(identifier, text);
        self.open.insert(uri, Open { document, number, _check: check.ok() });
    }

    fn publish(&mut self, number: u64, progress: Progress) -> io::Result<()> {
        let Some(open) = self.open.values_mut().find(|it| it.number == number) else {
            return Ok(());
        };
        match progress {
            Progress::Found(found) => open.document.found = found,
            Progress::Failed(why) => open.document.warn(format!(
                "the check of this file failed, since {why}\n\
                 help: edit the file to try again, or restart the language server"
            )),
        }
        notify(PUBLISH, open.document.diagnostics())
    }
}
