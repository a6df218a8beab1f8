//! Drives headless Chromium over the pipe of its debugging protocol.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

const PATIENCE: Duration = Duration::from_mins(2);
const FLAGS: [&str; 8] = [
    "--headless",
    "--remote-debugging-pipe",
    // Its sandbox does not start as root, as in a container.
    "--no-sandbox",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--disable-background-networking",
    "--host-resolver-rules=MAP * ~NOTFOUND",
];

pub struct Browser {
    child: Child,
    messages: mpsc::Receiver<Value>,
    events: Vec<Value>,
    session: Option<Value>,
    calls: u64,
    /// The keys that are held while the mouse is used.
    modifiers: u8,
    _profile: TempDir,
    _turn: MutexGuard<'static, ()>,
}

impl Browser {
    pub fn start() -> Self {
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let names = ["chromium", "chromium-browser", "google-chrome"];
        let program = names.iter().find_map(|it| which::which(it).ok()).unwrap();
        let turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        let profile = TempDir::new().unwrap();
        // Chromium reads from descriptor 3 and writes to 4.
        let mut child = Command::new("sh")
            .args([
                "-c",
                r#"exec "$0" "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#,
            ])
            .arg(program)
            .args(FLAGS)
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let pipe = BufReader::new(child.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            let messages = pipe
                .split(0)
                .map_while(|bytes| serde_json::from_slice(&bytes.ok()?).ok());
            messages
                .map(|message| sender.send(message))
                .all(|sent| sent.is_ok())
        });
        let mut browser = Self {
            child,
            messages,
            events: Vec::new(),
            session: None,
            calls: 0,
            modifiers: 0,
            _profile: profile,
            _turn: turn,
        };
        let target = browser.call("Target.createTarget", &json!({"url": "about:blank"}));
        let attached = browser.call(
            "Target.attachToTarget",
            &json!({"targetId": target["targetId"], "flatten": true}),
        );
        browser.session = Some(attached["sessionId"].clone());
        for domain in ["Page", "Runtime", "Log", "Network", "Performance"] {
            browser.call(&format!("{domain}.enable"), &json!({}));
        }
        let laptop = json!({"width": 1280, "height": 800, "deviceScaleFactor": 1, "mobile": false});
        browser.call("Emulation.setDeviceMetricsOverride", &laptop);
        browser
    }

    pub fn call(&mut self, method: &str, params: &Value) -> Value {
        self.calls += 1;
        let mut message = json!({"id": self.calls, "method": method, "params": params});
        if let Some(session) = &self.session {
            message["sessionId"] = session.clone();
        }
        let pipe = self.child.stdin.as_mut().unwrap();
        pipe.write_all(format!("{message}\0").as_bytes()).unwrap();
        loop {
            let mut message = self.receive();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    fn receive(&self) -> Value {
        let message = self
            .messages
            .recv_timeout(PATIENCE)
            .expect("Chromium answers");
        assert_ne!(
            message["method"], "Page.javascriptDialogOpening",
            "a name ran as a script"
        );
        message
    }

    pub fn open(&mut self, file: &Path) {
        self.events.clear();
        self.call(
            "Page.navigate",
            &json!({"url": format!("file://{}", file.display())}),
        );
        while !self
            .events
            .iter()
            .any(|event| event["method"] == "Page.loadEventFired")
        {
            self.events.push(self.receive());
        }
    }

    /// The value of a script, once the page has drawn what was asked of it before.
    pub fn eval(&mut self, script: &str) -> Value {
        let expression = format!("new Promise(requestAnimationFrame).then(() => ({script}))");
        let params = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        let mut answer = self.call("Runtime.evaluate", &params);
        assert!(answer["exceptionDetails"].is_null(), "{script}: {answer}");
        answer["result"]["value"].take()
    }

    pub fn text(&mut self, selector: &str) -> String {
        let text = self.eval(&format!("document.querySelector({selector:?}).textContent"));
        text.as_str().unwrap().to_owned()
    }

    /// Clicks where a script says, as `[x, y]` within the element.
    pub fn click_within(&mut self, selector: &str, point: &str) {
        let point = self.point_within(selector, point);
        self.mouse("mousePressed", point);
        self.mouse("mouseReleased", point);
    }

    pub fn click(&mut self, selector: &str) {
        self.click_within(selector, "[box.width / 2, box.height / 2]");
    }

    pub fn shift_click_within(&mut self, selector: &str, point: &str) {
        const SHIFT: u8 = 8;
        self.modifiers = SHIFT;
        self.click_within(selector, point);
        self.modifiers = 0;
    }

    pub fn point_within(&mut self, selector: &str, point: &str) -> [f64; 2] {
        let script = format!(
            "((box) => (([x, y]) => [box.x + x, box.y + y])({point}))(document.querySelector({selector:?}).getBoundingClientRect())"
        );
        serde_json::from_value(self.eval(&script)).unwrap()
    }

    pub fn mouse(&mut self, kind: &str, [x, y]: [f64; 2]) {
        let params = json!({"type": kind, "x": x, "y": y, "button": "left", "buttons": 1, "clickCount": 1, "modifiers": self.modifiers});
        self.call("Input.dispatchMouseEvent", &params);
    }

    /// Presses each of the keys, which spaces separate.
    pub fn press(&mut self, keys: &str) {
        for key in keys.split(' ') {
            let text = if key.len() == 1 { key } else { "" };
            self.call(
                "Input.dispatchKeyEvent",
                &json!({"type": "keyDown", "key": key, "text": text}),
            );
            self.call(
                "Input.dispatchKeyEvent",
                &json!({"type": "keyUp", "key": key}),
            );
        }
    }

    /// The CPU time that the page's process has used.
    pub fn cpu_seconds(&mut self) -> f64 {
        let answer = self.call("Performance.getMetrics", &json!({}));
        let mut metrics = answer["metrics"].as_array().unwrap().iter();
        metrics.find(|it| it["name"] == "ProcessTime").unwrap()["value"]
            .as_f64()
            .unwrap()
    }

    /// Console messages, exceptions and requests since the page's own was made.
    pub fn complaints(&mut self) -> Vec<String> {
        self.eval("0");
        let is_complaint = |event: &&Value| match event["method"].as_str().unwrap_or_default() {
            "Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded" => true,
            "Network.requestWillBeSent" => {
                event["params"]["requestId"] != event["params"]["loaderId"]
            }
            _ => false,
        };
        self.events
            .iter()
            .filter(is_complaint)
            .map(Value::to_string)
            .collect()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Chromium ends, with its children, when its pipe closes.
        drop(self.child.stdin.take());
        while self.messages.recv_timeout(Duration::from_secs(10)).is_ok() {}
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
