// The overall state, the devices, and the way of readings to the broker.

import { byId, facts, html, section, shortList, show, simulatedTag } from "./dom.js";
import { ago, bytes, counted, duration, joined, number, sentence, zonedSecond } from "./format.js";
import { signalName } from "./signal.js";

const MAX_REMARKS = 4;
const MAX_DEVICES = 8;
const MARKS = { good: "✓", warn: "!", bad: "✕", idle: "…" };
const TONES = { down: "bad", starting: "idle", up: "good" };
const CLOCKS = { ntp: "NTP", gnss: "GNSS", unsynced: "not synchronised" };

export function showNoContact(error) {
  if (error) showVerdict("bad", "No contact with the station", [error]);
  else showVerdict("idle", "Asking the station…", []);
}

export function showStation(status) {
  const { health, simulated, lost } = status;
  const [tone, title, remarks] = verdict(status);
  document.title = `${MARKS[tone]} ${status.station}: ${title}`;
  showVerdict(tone, title, remarks);
  show(byId("station"), status.station);
  const all = simulated.length === Object.keys(health.devices).length;
  document.body.classList.toggle("all-simulated", simulated.length > 0 && all);
  show(
    byId("simulated"),
    simulatedTag(simulated.length, all ? "simulated data" : "partly simulated"),
  );
  show(byId("clock"), !lost && joined([zonedSecond(status.time), CLOCKS[status.clock]]));
  section("devices", true, () => devices(status));
  section("uplink", true, () => uplink(status));
  show(
    byId("footer"),
    joined([
      `radiodaq ${health.version}`,
      !lost && `up for ${duration(health.uptime_s)}`,
      !lost && `${bytes(health.memory_bytes)} of memory`,
    ]),
  );
}

function verdict(status) {
  const { problems, warnings, devices } = status.health;
  if (status.lost) {
    const silence = `nothing here is live: the last answer came ${ago(status.heldS)}`;
    return ["bad", "No contact with the station", [silence, status.error].filter(Boolean)];
  }
  const outages = outagesIn(status);
  const remarks = [...problems, ...outages, ...warnings];
  const states = Object.values(devices).map((device) => device.state);
  if (problems.length) return ["bad", counted(problems.length, "problem"), remarks];
  if (outages.length) return ["warn", "Measuring an outage", remarks];
  if (!states.length) return ["warn", "No device is configured", remarks];
  if (states.includes("starting")) return ["idle", "Starting", remarks];
  return ["good", "The station is measuring", remarks];
}

/** A radio whose fallback is idle has not lost its link. */
function outagesIn({ signals, unavailable, isLive }) {
  const live = signals.filter(isLive);
  const served = new Set(live.filter((signal) => signal.up).map((signal) => signal.device));
  const down = live
    .filter(({ up, path, device }) => !up && !(path === "backup" && served.has(device)))
    .map((signal) => [signalName(signal), signal.kind === "cell" ? "no service" : "no connection"]);
  const out = unavailable.map((link) => [link, "no service in the last window"]);
  return [...new Map([...out, ...down])].map(([name, state]) => `${state}: ${name}`);
}

function showVerdict(tone, title, remarks) {
  show(
    byId("verdict"),
    html(
      "div",
      `verdict ${tone}`,
      html("span", { class: "mark", "aria-hidden": true }, MARKS[tone]),
      html("h2", { role: "status" }, title),
      shortList(remarks, MAX_REMARKS, "remarks", (remark) => html("li", "", sentence(remark))),
    ),
  );
}

const badge = (tone, text, lost) =>
  html("span", `tag ${lost ? "idle" : tone}`, lost ? `was ${text}` : `${MARKS[tone]} ${text}`);

function devices(status) {
  const order = Object.keys(TONES);
  const listed = Object.entries(status.health.devices).sort(
    ([, a], [, b]) => order.indexOf(a.state) - order.indexOf(b.state),
  );
  const simulated = new Set(status.simulated);
  const up = listed.filter(([, device]) => device.state === "up").length;
  return [
    html(
      "div",
      "head",
      html("h2", "", "Devices"),
      !status.lost && html("span", "note", `${number(up)} of ${number(listed.length)} up`),
    ),
    shortList(listed, MAX_DEVICES, "rows", ([name, device]) =>
      deviceRow(name, device, simulated, status),
    ),
  ];
}

function deviceRow(name, device, simulated, status) {
  const down = device.state === "down";
  const skipped = Object.entries(device.rejected ?? {}).map(([why, n]) => `${number(n)} × ${why}`);
  const ageS = device.last_reading_age_s;
  return html(
    "li",
    "",
    html(
      "div",
      "head",
      html("strong", "", name),
      html("span", "note", device.plugin),
      simulatedTag(simulated.has(name)),
      html("span", "spring"),
      badge(TONES[device.state], device.state, status.lost),
    ),
    down && html("p", "advice", sentence(device.last_error ?? "")),
    html(
      "p",
      "note",
      joined([
        `${sentence(device.state)} for ${duration(device.state_age_s)}`,
        counted(device.readings, "reading"),
        ageS != null && `last ${ago(ageS + status.heldS)}`,
      ]),
    ),
    skipped.length && html("p", "note", `Skipped ${skipped.join(", ")}`),
    !down && device.last_error && html("p", "note", `Earlier: ${device.last_error}`),
  );
}

function uplink({ health: { uplink, store }, lost }) {
  const of = (used, most) => joined([bytes(used), bytes(most)], " of ");
  const state = uplink?.connected
    ? ["good", "connected"]
    : [uplink?.last_error ? "bad" : "idle", "not connected"];
  return [
    html(
      "div",
      "head",
      html("h2", "", uplink ? "Uplink" : "Store"),
      uplink && badge(...state, lost),
    ),
    !uplink && html("p", "note", "No broker is configured, so readings stay on the station."),
    uplink?.last_error && !uplink.connected && html("p", "advice", sentence(uplink.last_error)),
    store.error && html("p", "advice", `The store is not taking readings: ${store.error}`),
    facts("table", [
      ["Backlog", uplink && counted(store.backlog, "reading")],
      ["Oldest unsent", uplink && duration(store.backlog_age_s)],
      ["Last acknowledged", uplink && (ago(uplink.last_ack_age_s) ?? "nothing yet")],
      ["Sent today", uplink && of(uplink.sent_today_bytes, uplink.daily_budget_bytes)],
      ["Broker", uplink?.broker],
      ["Given up", store.lost && counted(store.lost, "reading")],
      ["Store", of(store.size_bytes, store.max_size_bytes)],
      ["Free on the disk", bytes(store.disk_free_bytes)],
    ]),
  ];
}
