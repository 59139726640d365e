//! The parameters of the editor's messages, as far as the server uses them.
//!
//! A URI stays the string that the editor sent, since that is how the editor knows its document.
//! The types of `lsp-types` refuse one with a raw `[` or `ü`, which editors do send.

use lsp_types::{Position, Range};
use percent_encoding::percent_decode_str;
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DidOpen {
    pub text_document: Opened,
}

#[derive(Deserialize)]
pub struct Opened {
    #[serde(flatten)]
    pub identifier: Identifier,
    pub text: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DidChange {
    pub text_document: Identifier,
    pub content_changes: Vec<Change>,
}

/// The server asks for the whole text with each change.
#[derive(Deserialize)]
pub struct Change {
    pub text: String,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DidClose {
    pub text_document: Identifier,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Hover {
    pub text_document: Identifier,
    pub position: Position,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct CodeAction {
    pub text_document: Identifier,
    pub range: Range,
    pub context: Context,
}

#[derive(Deserialize)]
pub struct Context {
    only: Option<Vec<String>>,
}

impl Context {
    /// Whether the editor asks for quick fixes. The empty kind includes all others.
    pub fn wants_fixes(&self) -> bool {
        let includes_fixes = |kind: &String| kind.is_empty() || kind == "quickfix";
        self.only.as_ref().is_none_or(|kinds| kinds.iter().any(includes_fixes))
    }
}

#[derive(Deserialize)]
pub struct Identifier {
    pub uri: String,
    pub version: Option<i64>,
}

impl Identifier {
    /// The path in the URI. It tells the language, and where `#include` looks.
    pub fn path(&self) -> String {
        let (scheme, rest) = self.uri.split_once(':').unwrap_or(("file", &self.uri));
        let path = match rest.strip_prefix("//") {
            Some(host_and_path) => host_and_path.trim_start_matches(|it| it != '/'),
            None => rest,
        };
        // A query or a fragment follows the path. But a folder such as `C#` may come unescaped.
        let name = if scheme == "file" { path.rfind('/').unwrap_or(0) } else { 0 };
        let end = path[name..].find(['?', '#']).map_or(path.len(), |at| name + at);
        let bytes: Vec<u8> = percent_decode_str(&path[..end]).filter(|it| *it != 0).collect();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}
