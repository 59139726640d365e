//! The messages of JSON-RPC, each with a header that gives its length.
//!
//! The crate `lsp-server` stops reading at the first malformed message, and cannot answer one whose
//! `id` is unknown. The protocol asks for an error in reply, after which the server goes on.

use std::io::{self, BufRead, Read, Write};

use serde_json::{Value, json};

/// The most MiB of one message. That is enough for the largest file, with every character escaped.
const LARGEST_MEBIBYTES: u64 = 64;

/// Of a longer line in a header, only the end is kept.
const LONGEST_LINE: usize = 1024;

pub enum Message {
    Request {
        id: Value,
        method: String,
        params: Value,
    },
    Notification {
        method: String,
        params: Value,
    },
    /// This server sends no request, so it has no use for a response.
    Response,
    /// The `id` is `null` if it cannot be told.
    Malformed {
        id: Value,
        error: Error,
    },
}

/// The error codes of the protocol.
#[derive(Clone, Copy)]
pub enum Code {
    ParseError = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    ServerNotInitialized = -32002,
}

pub struct Error(pub Code, pub String);

impl From<serde_json::Error> for Error {
    fn from(error: serde_json::Error) -> Error {
        Error(Code::InvalidParams, error.to_string())
    }
}

/// The next message, or `None` at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Message> {
    let unreadable =
        |why: String| Message::Malformed { id: Value::Null, error: Error(Code::ParseError, why) };
    let length = match header(input)? {
        Some(length) if length <= LARGEST_MEBIBYTES << 20 => length,
        Some(_) => {
            return Some(unreadable(format!("a message has at most {LARGEST_MEBIBYTES} MiB")));
        }
        None => return Some(unreadable("the header has no valid `Content-Length`".into())),
    };
    let mut content = Vec::new();
    input.take(length).read_to_end(&mut content).ok().filter(|count| *count as u64 == length)?;
    Some(serde_json::from_slice(&content).map_or_else(|it| unreadable(it.to_string()), classify))
}

/// Reads up to an empty line, and gives the length if there was one.
///
/// What is left of a malformed message stands before the next `Content-Length`, on the same line.
/// So that name counts anywhere in a line.
fn header(input: &mut impl BufRead) -> Option<Option<u64>> {
    let (mut length, mut has_begun) = (None, false);
    loop {
        let line = line(input)?.to_ascii_lowercase();
        if has_begun && line.trim().is_empty() {
            return Some(length);
        }
        has_begun |= !line.trim().is_empty();
        if let Some((_, value)) = line.rsplit_once("content-length:") {
            length = value.trim().parse().ok();
        }
    }
}

fn line(input: &mut impl BufRead) -> Option<String> {
    let mut line = Vec::new();
    while !line.ends_with(b"\n") {
        line.drain(..line.len().saturating_sub(LONGEST_LINE));
        input.take(LONGEST_LINE as u64).read_until(b'\n', &mut line).ok().filter(|it| *it > 0)?;
    }
    Some(String::from_utf8_lossy(&line).into_owned())
}

fn classify(mut content: Value) -> Message {
    let is_response = content.get("result").or(content.get("error")).is_some();
    let [id, method, params] =
        ["id", "method", "params"].map(|field| content.get_mut(field).map(Value::take));
    let (is_id, params) =
        (|id: &Value| id.is_number() || id.is_string(), params.unwrap_or_default());
    match (id, method) {
        (None, Some(Value::String(method))) => Message::Notification { method, params },
        (Some(id), Some(Value::String(method))) if is_id(&id) => {
            Message::Request { id, method, params }
        }
        (_, None) if is_response => Message::Response,
        (id, _) => Message::Malformed {
            id: id.filter(is_id).unwrap_or_default(),
            error: Error(Code::InvalidRequest, "this is no request or notification".into()),
        },
    }
}

pub fn respond(id: Value, answer: Result<Value, Error>) -> io::Result<()> {
    write(match answer {
        Ok(result) => json!({"jsonrpc": "2.0", "id": id, "result": result}),
        Err(Error(code, message)) => {
            json!({"jsonrpc": "2.0", "id": id, "error": {"code": code as i32, "message": message}})
        }
    })
}

pub fn notify(method: &str, params: Value) -> io::Result<()> {
    write(json!({"jsonrpc": "2.0", "method": method, "params": params}))
}

fn write(message: Value) -> io::Result<()> {
    let (content, mut output) = (message.to_string(), io::stdout().lock());
    write!(output, "Content-Length: {}\r\n\r\n{content}", content.len())?;
    output.flush()
}
