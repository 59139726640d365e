//! mokac as a WebAssembly module. An instance answers one request; `src/worker.ts` is its host.
//!
//! The functions of Z3 stay imports, which `src/z3.ts` passes on to Z3's own module.

use std::cell::RefCell;
use std::time::Duration;

use mokac::{Detail, Emit, Options, Report, Route};
use serde::Deserialize;
use serde_json::{Value, json};

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    /// Fills the buffer with the request.
    fn receive(buffer: *mut u8);
    /// Takes a message in JSON.
    fn send(text: *const u8, length: usize);
}

#[derive(Deserialize)]
struct Request {
    name: String,
    text: String,
    /// Names of the command's options, with their values.
    options: Vec<(String, String)>,
    /// Without a time limit, the input is only read.
    seconds: Option<u16>,
}

fn post(message: Value) {
    let text = message.to_string();
    // SAFETY: the host copies the text before it returns.
    unsafe { send(text.as_ptr(), text.len()) }
}

/// A place for a string from Z3. As with Z3's own, it is valid until the next one.
#[unsafe(no_mangle)]
pub extern "C" fn scratch(size: usize) -> *mut u8 {
    thread_local!(static SCRATCH: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });
    SCRATCH.with_borrow_mut(|buffer| {
        buffer.resize(size, 0);
        buffer.as_mut_ptr()
    })
}

/// Fetches a request of `length` bytes of JSON, and sends its progress and its answer.
#[unsafe(no_mangle)]
pub extern "C" fn answer(length: usize) {
    std::panic::set_hook(Box::new(|panic| post(json!({"failure": panic.to_string()}))));
    let mut request = vec![0; length];
    // SAFETY: the host writes as many bytes as it has announced.
    unsafe { receive(request.as_mut_ptr()) };
    let request: Request = serde_json::from_slice(&request).expect("the page sends a request");
    let (name, content, options) = (&request.name, request.text.as_bytes(), request.options());
    if request.seconds.is_none() {
        return post(json!({"answer": shown(&mokac::emit(name, content, &options, Emit::Cfg).1)}));
    }
    let progress = |line: &str| post(json!({"progress": line}));
    let interim = |report: &Report| post(json!({"interim": shown(report)}));
    let report = mokac::check_in_stages(name, content, &options, progress, Some(interim));
    post(json!({"answer": shown(&report)}));
    post(json!({"page": report.html()}));
}

fn shown(report: &Report) -> Value {
    json!({"marks": report.annotations().marks, "text": report.messages(false) + &report.text(false)})
}

impl Request {
    fn options(&self) -> Options {
        let mut options = Options::default();
        options.detail = Detail::Rounds;
        options.timeout = self.seconds.map_or(options.timeout, |it| Duration::from_secs(it.into()));
        for (name, value) in self.options.iter().cloned() {
            let given = &mut options.directives;
            match (&*name, &*value) {
                ("repair", "none") => options.repair = Route::None,
                ("prop", _) => given.prop.push(value),
                ("pred", _) => given.pred.push(value),
                ("element", _) => given.element.push(value),
                ("split", _) => given.split.push(value),
                ("rank", _) => given.rank.push(value),
                ("choice", _) => given.choice.push(value),
                ("summary", _) => given.summary.push(value),
                _ => panic!("the page has no option {name}"),
            }
        }
        options
    }
}
