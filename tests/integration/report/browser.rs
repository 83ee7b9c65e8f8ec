//! Headless Chromium, driven through the DevTools protocol on a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};

/// Chromium takes commands on descriptor 3 and answers on 4. It will not start as root with its sandbox on.
const LAUNCH: &str = r#"
    [ "$(id -u)" = 0 ] && sandbox=--no-sandbox
    exec chromium $sandbox --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
        --disable-component-update --disable-sync --window-size=1400,1000 --remote-debugging-pipe \
        --user-data-dir="$1/profile" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#;

/// A browser with one tab.
pub struct Browser {
    process: Child,
    answers: BufReader<ChildStdout>,
    folder: tempfile::TempDir,
    session: Value,
    events: Vec<Value>,
}

impl Browser {
    pub fn start() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new("sh");
        command.args(["-c", LAUNCH, "sh"]).arg(folder.path()).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut process = command.spawn().unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap());
        let mut browser = Self { process, answers, folder, session: json!(""), events: Vec::new() };
        let tab = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": tab["targetId"], "flatten": true });
        browser.session = browser.call("Target.attachToTarget", attach)["sessionId"].take();
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser
    }

    /// Loads a page from a file, and waits until it is drawn.
    pub fn open(&mut self, page: &str) {
        let path = self.folder.path().join("page.html");
        std::fs::write(&path, page).unwrap();
        self.events.clear();
        self.call("Page.navigate", json!({ "url": format!("file://{}", path.display()) }));
        while !self.events.iter().any(|event| event["method"] == "Page.loadEventFired") {
            let event = self.receive();
            self.events.push(event);
        }
        self.eval("null");
    }

    /// The value of an expression after the next frame. In it, `$` finds an element by its selector.
    pub fn eval(&mut self, expression: &str) -> Value {
        let expression = format!(
            "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done))).then(() => {{
                const $ = (selector) => (frames[0] ?? window).document.querySelector(selector);
                return {expression};
            }})"
        );
        let request = json!({ "expression": expression, "awaitPromise": true, "returnByValue": true });
        let mut answer = self.call("Runtime.evaluate", request);
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].take()
    }

    pub fn text(&mut self, selector: &str) -> String {
        self.eval(&format!("$({selector:?}).textContent")).as_str().unwrap().to_owned()
    }

    pub fn click(&mut self, selector: &str) {
        self.eval(&format!("$({selector:?}).click()"));
    }

    /// Gives a field a value, as typing or dragging would.
    pub fn enter(&mut self, selector: &str, value: &str) {
        let (field, value) = (format!("$({selector:?})"), json!(value));
        self.eval(&format!("({field}.value = {value}, {field}.dispatchEvent(new Event('input')))"));
    }

    /// Moves the mouse to the middle of an element.
    pub fn hover(&mut self, selector: &str) {
        let area = self.eval(&format!("$({selector:?}).getBoundingClientRect().toJSON()"));
        let middle = |from: &str, to: &str| (area[from].as_f64().unwrap() + area[to].as_f64().unwrap()) / 2.0;
        let event =
            json!({ "type": "mouseMoved", "x": middle("left", "right"), "y": middle("top", "bottom") });
        self.call("Input.dispatchMouseEvent", event);
    }

    pub fn press(&mut self, key: &str) {
        for kind in ["keyDown", "keyUp"] {
            self.call("Input.dispatchKeyEvent", json!({ "type": kind, "key": key }));
        }
    }

    pub fn resize(&mut self, width: u32, height: u32) {
        let metrics = json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", metrics);
    }

    /// Clicks a button, and returns the file that the page then saves.
    pub fn download(&mut self, selector: &str) -> String {
        let folder = tempfile::tempdir().unwrap();
        let behavior =
            json!({ "behavior": "allowAndName", "downloadPath": folder.path(), "eventsEnabled": true });
        self.call("Browser.setDownloadBehavior", behavior);
        let start = self.events.len();
        self.click(selector);
        loop {
            if let Some(done) =
                self.events[start..].iter().find(|event| event["params"]["state"] == "completed")
            {
                return std::fs::read_to_string(folder.path().join(done["params"]["guid"].as_str().unwrap()))
                    .unwrap();
            }
            let event = self.receive();
            self.events.push(event);
        }
    }

    /// Fails if the page has thrown, logged or requested anything since it was opened.
    pub fn assert_quiet(&mut self) {
        self.eval("null");
        let is_trouble = |event: &&Value| match event["method"].as_str().unwrap_or_default() {
            "Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded" => true,
            "Network.requestWillBeSent" => {
                let url = event["params"]["request"]["url"].as_str().unwrap();
                !(url.starts_with("file:") && url.ends_with("/page.html") || url == "data:,")
            }
            _ => false,
        };
        assert_eq!(self.events.iter().find(is_trouble), None);
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.send(method, params).expect("`chromium` must be on the PATH");
        loop {
            let mut message = self.receive();
            if message["id"] == 1 {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    /// Each command waits for its answer, so they can all have the same id.
    fn send(&mut self, method: &str, params: Value) -> std::io::Result<()> {
        let command = json!({ "id": 1, "sessionId": self.session, "method": method, "params": params });
        self.process.stdin.as_mut().unwrap().write_all(format!("{command}\0").as_bytes())
    }

    fn receive(&mut self) -> Value {
        let mut message = Vec::new();
        self.answers.read_until(0, &mut message).unwrap();
        assert_eq!(message.pop(), Some(0), "`chromium` ended early, or is not on the PATH");
        serde_json::from_slice(&message).unwrap()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Chromium ends when its pipe closes, and `wait` closes that first.
        _ = self.process.wait();
    }
}
