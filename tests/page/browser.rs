//! A headless Chromium, driven by the DevTools protocol over a pair of pipes.
//!
//! `headless_chrome` and `chromiumoxide` speak only through a TCP port that any local user can open,
//! and the first adds minutes to a clean build of the tests.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;
use std::{env, thread};

use serde_json::{Value, json};
use tempfile::TempDir;

/// A browser that is silent for this long is taken to be stuck.
const PATIENCE: Duration = Duration::from_secs(120);

const FLAGS: &str = "--headless --remote-debugging-pipe --disable-gpu --disable-quic --no-first-run \
                     --disable-background-networking --disable-component-update --disable-sync";

pub struct Browser {
    child: Child,
    messages: Receiver<Value>,
    session: Value,
    calls: usize,
    /// All that the browser reported without being asked.
    pub events: Vec<Value>,
    _profile: TempDir,
}

impl Browser {
    /// `None`, with a note, if neither `CHROMIUM` nor the `PATH` names a browser.
    pub fn start() -> Option<Browser> {
        let names = ["chromium", "chromium-browser", "google-chrome"];
        let folders = env::var_os("PATH").unwrap_or_default();
        let mut places = env::split_paths(&folders).flat_map(|it| names.map(|name| it.join(name)));
        let named = env::var_os("CHROMIUM").map(Into::into);
        let Some(program) = named.or_else(|| places.find(|place| place.is_file())) else {
            // The test harness would swallow `eprintln!`.
            _ = writeln!(
                std::io::stderr(),
                "note: no Chromium found, so a browser test is skipped"
            );
            return None;
        };
        let profile = TempDir::new().unwrap();
        let is_root = profile.path().metadata().unwrap().uid() == 0;
        // Chromium reads descriptor 3 and writes descriptor 4.
        let mut child = Command::new("sh")
            .args(["-c", r#"exec "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#, "sh"])
            .arg(program)
            .args(FLAGS.split_whitespace().chain(is_root.then_some("--no-sandbox")))
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (output, (sender, messages)) =
            (BufReader::new(child.stdout.take().unwrap()), channel());
        thread::spawn(move || {
            for message in output.split(0).map_while(Result::ok) {
                _ = sender.send(serde_json::from_slice(&message).unwrap());
            }
        });
        let mut browser = Browser {
            child,
            messages,
            session: Value::Null,
            calls: 0,
            events: Vec::new(),
            _profile: profile,
        };
        let tab =
            browser.call("Target.createTarget", json!({"url": "about:blank"}))["targetId"].take();
        browser.session = browser
            .call("Target.attachToTarget", json!({"targetId": tab, "flatten": true}))["sessionId"]
            .take();
        for domain in ["Page", "Runtime", "Network", "Log"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.resize(1280, 720);
        Some(browser)
    }

    fn receive(&mut self) -> Value {
        self.messages.recv_timeout(PATIENCE).expect("the browser answers")
    }

    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut call = json!({"id": self.calls, "method": method, "params": params});
        if !self.session.is_null() {
            call["sessionId"] = self.session.clone();
        }
        self.child.stdin.as_mut().unwrap().write_all(format!("{call}\0").as_bytes()).unwrap();
        loop {
            let mut message = self.receive();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    pub fn open(&mut self, file: &Path) {
        self.call("Page.navigate", json!({"url": format!("file://{}", file.display())}));
        let loaded = "location.protocol == 'file:' && document.readyState == 'complete'";
        while self.eval(loaded) != true {
            let event = self.receive();
            self.events.push(event);
        }
    }

    pub fn resize(&mut self, width: u32, height: u32) {
        let size = json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": width < 600});
        self.call("Emulation.setDeviceMetricsOverride", size);
    }

    pub fn eval(&mut self, expression: &str) -> Value {
        let mut result =
            self.call("Runtime.evaluate", json!({"expression": expression, "returnByValue": true}));
        assert!(result["exceptionDetails"].is_null(), "{expression}: {result}");
        result["result"]["value"].take()
    }

    /// The texts of the elements that match and are displayed.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let found = format!("[...document.querySelectorAll({})]", json!(selector));
        let texts = format!(
            "{found}.filter(it => it.getClientRects().length).map(it => it.textContent.trim())"
        );
        serde_json::from_value(self.eval(&texts)).unwrap()
    }

    /// Presses a key such as `End` or `Shift+ArrowLeft`.
    pub fn press(&mut self, key: &str) {
        let (modifiers, key) = key.strip_prefix("Shift+").map_or((0, key), |key| (8, key));
        for kind in ["keyDown", "keyUp"] {
            self.call(
                "Input.dispatchKeyEvent",
                json!({"type": kind, "key": key, "modifiers": modifiers}),
            );
        }
    }

    /// Clicks with the mouse where the element is, so it must be on the screen and uncovered.
    pub fn click(&mut self, selector: &str) {
        let place = format!("document.querySelector({}).getBoundingClientRect()", json!(selector));
        let centre =
            self.eval(&format!("(it => [it.x + it.width / 2, it.y + it.height / 2])({place})"));
        for kind in ["mousePressed", "mouseReleased"] {
            let event = json!({"type": kind, "x": centre[0], "y": centre[1], "button": "left", "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// Whether the first element that matches is what one sees at its own centre.
    pub fn sees(&mut self, selector: &str) -> bool {
        let test = "(it => { const box = it.getBoundingClientRect(); return it.contains(\
                    document.elementFromPoint(box.x + box.width / 2, box.y + box.height / 2)); })";
        self.eval(&format!("{test}(document.querySelector({}))", json!(selector))) == true
    }
}

impl Drop for Browser {
    /// Chromium ends when its input is closed, which `wait` does.
    fn drop(&mut self) {
        if thread::panicking() {
            _ = self.child.kill();
        }
        _ = self.child.wait();
    }
}
