//! `--lsp`: the language server. Each version of a document gets a [`check`], which the next one ends.

pub mod check;
mod document;

use std::collections::HashMap;
use std::error::Error;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use check::Check;
use document::Document;
use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use lsp_types::{
    CodeActionParams, DidChangeTextDocumentParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, HoverParams, Uri,
};
use serde_json::{Value, from_value, json};

const PUBLISH: &str = "textDocument/publishDiagnostics";

type Failure = Box<dyn Error>;

/// A check holds the lock while it publishes, and finds `None` once its version is outdated.
type Current = Arc<Mutex<Option<Document>>>;

struct Server {
    connection: Connection,
    open: HashMap<String, Open>,
}

struct Open {
    document: Current,
    _check: Check,
}

impl Drop for Open {
    fn drop(&mut self) {
        *lock(&self.document) = None;
    }
}

fn lock(document: &Current) -> MutexGuard<'_, Option<Document>> {
    document.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The exit status is 0 only after a request to shut down, as the protocol says.
pub fn serve() -> u8 {
    let (connection, _threads) = Connection::stdio();
    let served = Server { connection, open: HashMap::new() }.run();
    served.inspect_err(|error| eprintln!("error: {error}")).map_or(1, |()| 0)
}

impl Server {
    fn run(&mut self) -> Result<(), Failure> {
        const WHOLE_TEXT: u8 = 1;
        self.connection.initialize(json!({
            "textDocumentSync": {"openClose": true, "change": WHOLE_TEXT},
            "hoverProvider": true,
            "codeActionProvider": true,
        }))?;
        loop {
            match self
                .connection
                .receiver
                .recv()
                .map_err(|_| "the editor has gone, or sent what is no message")?
            {
                Message::Request(request) if self.connection.handle_shutdown(&request)? => {
                    return Ok(());
                }
                Message::Request(request) => {
                    self.connection.sender.send(self.answer(request).into())?
                }
                Message::Notification(note) => {
                    _ = self.take(note).inspect_err(|error| eprintln!("error: {error}"));
                }
                Message::Response(_) => {}
            }
        }
    }

    fn answer(&self, Request { id, method, params }: Request) -> Response {
        let of = |uri: &Uri, answer: &dyn Fn(&Document) -> Value| {
            self.open.get(uri.as_str()).and_then(|it| lock(&it.document).as_ref().map(answer))
        };
        let answer = match &*method {
            "textDocument/hover" => from_value(params).map(
                |HoverParams { text_document_position_params: at, .. }| {
                    of(&at.text_document.uri, &|it| json!(it.hover(at.position)))
                },
            ),
            "textDocument/codeAction" => {
                from_value(params).map(|CodeActionParams { text_document, range, .. }| {
                    of(&text_document.uri, &|it| json!(it.actions(range)))
                })
            }
            _ => return Response::new_err(id, ErrorCode::MethodNotFound as i32, method),
        };
        match answer {
            Ok(result) => Response::new_ok(id, result),
            Err(error) => Response::new_err(id, ErrorCode::InvalidParams as i32, error.to_string()),
        }
    }

    fn take(&mut self, Notification { method, params }: Notification) -> Result<(), Failure> {
        match &*method {
            "textDocument/didOpen" => {
                let DidOpenTextDocumentParams { text_document: it } = from_value(params)?;
                self.check(it.uri, it.version, &it.text)
            }
            "textDocument/didChange" => {
                let DidChangeTextDocumentParams { text_document: it, content_changes } =
                    from_value(params)?;
                content_changes
                    .last()
                    .map_or(Ok(()), |change| self.check(it.uri, it.version, &change.text))
            }
            "textDocument/didClose" => {
                let DidCloseTextDocumentParams { text_document: it } = from_value(params)?;
                self.open.remove(it.uri.as_str());
                let cleared = json!({"uri": it.uri, "diagnostics": []});
                Ok(self
                    .connection
                    .sender
                    .send(Notification::new(PUBLISH.into(), cleared).into())?)
            }
            _ => Ok(()),
        }
    }

    fn check(&mut self, uri: Uri, version: i32, text: &str) -> Result<(), Failure> {
        let (key, name) = (
            uri.as_str().to_owned(),
            uri.path().as_estr().decode().into_string_lossy().replace('\0', ""),
        );
        self.open.remove(&key);
        let document = Arc::new(Mutex::new(Some(Document::new(uri, version, text))));
        let (shared, sender) = (document.clone(), self.connection.sender.clone());
        // To an editor, a byte-order mark in the text is a character.
        let check = Check::start(&name, text.replace('\u{feff}', " "), move |found| {
            if let Some(document) = &mut *lock(&shared) {
                document.found = found;
                _ = sender.send(Notification::new(PUBLISH.into(), document.diagnostics()).into());
            }
        })?;
        self.open.insert(key, Open { document, _check: check });
        Ok(())
    }
}
