// Draws /state. It asks again only after drawing, so a slow browser just sees fewer states.
// The room's text goes into the page as text nodes alone.
import { drawScene } from "./scene.js";

const SIGNALS_MS = 120;
const STATUS_MS = 1000;
const LOST_MS = 4000;
const STORED_MS = 60000;
const IMAGE_MS = 300;
const BACKGROUND_LABELS = ["unknown", "static"];
const ANSWERS = {
  acknowledge: ["Acknowledge", ""],
  end: ["Dealt with", "End this alarm, because it has been dealt with?"],
  false: ["Mark false", "End this alarm, because nothing happened?"],
};

const byId = (id) => document.getElementById(id);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const ask = (address, ms, options = {}) => fetch(address, { signal: AbortSignal.timeout(ms), ...options });

let last = { title: document.title, alarms: [], people: [] };
let heardAt = Date.now();

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

// Leaves what has not changed alone, so that its text can be selected and its buttons pressed.
function fill(id, items) {
  const list = byId(id);
  if (!list) return;
  if (items.length !== list.children.length) return list.replaceChildren(...items);
  items.forEach((item, index) => item.isEqualNode(list.children[index]) || list.children[index].replaceWith(item));
}

function say(id, text) {
  const place = byId(id);
  if (!place || place.textContent === text) return;
  place.textContent = text;
  place.hidden = !text;
}

function item(className, title, aside, text) {
  const parts = [element("b", "", title), aside && element("span", "when", aside), text && element("p", "", text)];
  return element("li", className, ...parts);
}

function alarmBanner(alarm) {
  const banner = item("", alarm.title, "", alarm.text);
  banner.dataset.id = alarm.id;
  for (const [value, [label]] of Object.entries(ANSWERS)) {
    if (alarm.open || value !== "acknowledge") banner.append(Object.assign(element("button", "", label), { value }));
  }
  return banner;
}

async function answer({ target }) {
  if (target.tagName !== "BUTTON") return;
  const [, question] = ANSWERS[target.value];
  const body = JSON.stringify({ id: target.parentElement.dataset.id, answer: target.value });
  if (question && !confirm(question)) return;
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, body };
  const response = await ask("answer", 3 * LOST_MS, request).catch(() => null);
  const reason = response ? await response.text() : "The room cannot be reached.";
  say("refusal", response?.ok ? "" : `Your answer was not taken. ${reason}`);
}

function drawStatus(state) {
  const stateItem = ({ name, state, level, text }) => item(level, name, state, text);
  const orNote = (items, note) => (items.length || !note ? items : [element("li", "dim", note)]);
  fill("alarms", state.alarms.map(alarmBanner));
  fill("people", state.people.map((p) => item(`card colour-${p.colour} ${p.level}`, p.headline, "", p.detail)));
  fill("warnings", state.warnings.map((text) => item("notice", text)));
  fill("falls", state.falls.map(({ title, when, text }) => item("urgent", title, when, text)));
  const working = state.sensors.filter(({ level }) => level === "good").map(({ name }) => name);
  const sensors = state.sensors.filter(({ level }) => level !== "good").map(stateItem);
  if (working.length) sensors.push(item("good", working.join(", "), "working"));
  fill("sensors", orNote(sensors, "No sensor's state has been reported."));
  fill("rules", orNote(state.rules.map(({ name, text }) => item("", name, text)), state.rulesNote));
  fill("nodes", state.nodes.map(stateItem));
  const troubled = state.nodes.filter(({ level }) => level !== "good").length;
  say("nodes-summary", `${state.nodes.length} nodes${troubled ? `, ${troubled} with a problem` : ""}`);
  say("clock", state.clock);
}

// Runs on a timer of its own, so that a request which hangs cannot keep the page looking live.
function drawLink() {
  const lost = Date.now() - heardAt > LOST_MS;
  const live = !lost && Boolean(last.live);
  const since = new Date(heardAt).toLocaleTimeString([], { hourCycle: "h23" });
  const idle = { true: "no data", false: "not running" }[last.running] ?? "connecting";
  document.body.classList.toggle("lost", lost);
  say("lost", lost ? `No connection to the room since ${since}. What is shown is out of date.` : "");
  say("link", lost ? "not connected" : live ? "live" : idle);
  byId("link").className = live ? "live" : "";
  const urgent = last.alarms[0]?.title ?? last.people.find(({ level }) => level === "urgent")?.headline;
  document.title = [urgent && `\u26A0 ${urgent}`, lost && "Not connected", last.title].filter(Boolean).join(" \u00B7 ");
  if (!lost) return;
  fill("people", last.people.map((p) => item(`card colour-${p.colour} notice`, "Not known now", "", `At ${since}: ${p.headline}.`)));
  fill("sensors", (last.sensors ?? []).map(({ name }) => item("notice", name, "not known")));
  fill("nodes", []);
}

function drawForce(state, position) {
  const points = state.force.filter(([time]) => position(time) >= 0);
  const top = Math.max(1000, ...points.map(([, newtons]) => newtons));
  const steps = points.map(([time, newtons], index) => {
    const joined = index && time - points[index - 1][0] < 0.25;
    return `${joined ? "L" : "M"}${(1000 * position(time)).toFixed(1)} ${(97 - (94 * newtons) / top).toFixed(1)}`;
  });
  byId("force").setAttribute("d", steps.join(""));
  say("newtons", points.length && position(points.at(-1)[0]) > 0.9 ? `${points.at(-1)[1]} N` : "");
}

function eventBar(event, position) {
  const bar = element("div", event.label === "fall" ? "event fall" : "event", event.label);
  const left = Math.max(position(event.start), 0);
  bar.dataset.id = event.id;
  bar.style.left = `${100 * left}%`;
  bar.style.width = `${100 * (position(event.end) - left)}%`;
  bar.style.background = event.colour;
  bar.title = [event.label, event.person, event.details].filter(Boolean).join("\n");
  return bar;
}

function drawSignals(state) {
  const position = (time) => 1 - (state.streamTime - time) / state.window;
  const ago = (time) => (state.streamTime - time < 3 ? "now" : `${Math.round(state.streamTime - time)} s ago`);
  const account = state.lanes.at(-1);
  const events = state.events.filter(({ end }) => position(end) > 0);
  const rows = [...state.lanes, ...(state.hasRules ? ["rules"] : [])].map((source) => {
    const bars = events.filter((event) => event.source === source).map((event) => eventBar(event, position));
    const kind = source === account ? "account" : source === "rules" ? "rules" : "";
    return element("div", `row ${kind}`, element("span", "", source), element("div", "lane", ...bars));
  });
  fill("timeline", rows);
  const latest = events
    .filter((event) => event.source === account && !BACKGROUND_LABELS.includes(event.label))
    .sort((a, b) => b.start - a.start)
    .slice(0, 4)
    .map((event) => item("", event.label, ago(event.end), event.details));
  const quiet = !account ? "No recogniser is running." : state.live ? "No movement was recognised." : "No data is arriving.";
  fill("latest", latest.length ? latest : [element("li", "dim", quiet)]);
  if (byId("force")) drawForce(state, position);
  if (byId("scene")) drawScene(byId("scene"), state.scene);
}

function showImages({ target }) {
  const images = (target.checked ? JSON.parse(byId("images").dataset.cameras) : []).map((name) => {
    const image = element("img", "");
    const load = () => (image.src = `images/${name}?${Date.now()}`);
    image.title = name;
    image.alt = `${name}: no image now`;
    image.onload = image.onerror = () => setTimeout(() => image.isConnected && load(), IMAGE_MS);
    load();
    return image;
  });
  byId("images").replaceChildren(...images);
}

async function followState() {
  for (;;) {
    const signals = byId("signals") && !document.hidden;
    const response = await ask(signals ? "state?signals=1" : "state", LOST_MS).catch(() => null);
    const state = response?.ok && (await response.json().catch(() => null));
    if (state) {
      [last, heardAt] = [state, Date.now()];
      drawStatus(state);
      if (signals) drawSignals(state);
    }
    drawLink();
    await sleep(state && signals ? SIGNALS_MS : STATUS_MS);
  }
}

// The parts from the repository are HTML that the server has escaped.
async function followStored(part) {
  const address = part.dataset.refresh ? part.dataset.refresh + location.search : location.href;
  for (let wait = part.dataset.refresh ? 0 : STORED_MS; ; wait = STORED_MS) {
    await sleep(wait);
    const response = await ask(address, STORED_MS).catch(() => null);
    const text = response?.ok && (await response.text().catch(() => ""));
    if (!text || part.querySelector("details[open]")) continue;
    const page = new DOMParser().parseFromString(text, "text/html");
    part.replaceChildren(...(page.querySelector("[data-refresh]") ?? page.body).childNodes);
  }
}

byId("alarms").onclick = answer;
byId("show-images")?.addEventListener("change", showImages);
document.addEventListener("visibilitychange", drawLink);
setInterval(drawLink, STATUS_MS / 2);
followState();
followStored(document.querySelector("[data-refresh]"));
