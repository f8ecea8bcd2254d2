// Draws windows against time, each as a step over the time that it covers, and nothing between.

import { html, svg } from "./dom.js";
import { day, figure, minute, moment, number } from "./format.js";

const LEFT = 54;
const TOP = 6;
const BOTTOM = 82;
const LABELS = 18;
const TICKS_S = [
  60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 432000, 864000,
];
const SERVICE = ["unavailable", "degraded", "unknown", "available"];

/** The 1, 2 or 5 times a power of ten that is at least `size`. */
export function roundUp(size) {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((step) => step * power >= size);
}

/** What the charts share. `pointer` is in pixels from their left edge. */
export function timeAxis({ start, end }, width, pointer) {
  const perPixelS = (end - start) / (width - LEFT);
  const x = (time) =>
    +Math.min(Math.max(LEFT + (time - start) / perPixelS, LEFT), width).toFixed(1);
  const cursor = pointer > LEFT ? start + (pointer - LEFT) * perPixelS : undefined;
  const stepS = TICKS_S.find((step) => step / perPixelS > 56) ?? TICKS_S.at(-1);
  const zoneS = new Date(end * 1000).getTimezoneOffset() * 60;
  const ticks = [];
  for (let time = Math.ceil((start - zoneS) / stepS) * stepS + zoneS; time < end; time += stepS) {
    const label = (time - zoneS) % 86400 ? minute(time) : day(time + 43200);
    if (x(time) < width - 18) ticks.push({ at: x(time), label });
  }
  const isUnderCursor = (event) =>
    event.start - 4 * perPixelS <= cursor && cursor <= (event.end ?? event.start) + 4 * perPixelS;
  return { width, x, cursor, ticks, isUnderCursor };
}

const upright = (style, x, y1, y2) => svg("line", { class: style, x1: x, x2: x, y1, y2 });
const key = (style, ...text) => html("span", "key", html("i", style), text);

/** How each window's seconds divide, with a flag for each event. */
export function serviceStrip({ points, events, end }, { width, x, cursor }) {
  const [top, height] = [12, 20];
  const paths = Object.fromEntries(SERVICE.map((state) => [state, ""]));
  for (const window of points) {
    const [left, right] = [x(window.start), Math.max(x(window.end), x(window.start) + 1)];
    let y = top;
    for (const state of SERVICE.filter((state) => window[`${state}_s`])) {
      // A second's outage in a day's window still shows.
      const tall = Math.max((height * window[`${state}_s`]) / window.duration_s, 3);
      const below = Math.min(y + tall, top + height);
      paths[state] += `M${left},${y}H${right}V${below}H${left}Z`;
      y = below;
    }
  }
  return html(
    "figure",
    "",
    html(
      "figcaption",
      "",
      html("strong", "", "Service"),
      ["available", "degraded", "unavailable"].map((state) => key(`block ${state}`, state)),
      key("block unknown", "not measured"),
      events.length && html("span", "key", "▼ event"),
    ),
    svg(
      "svg",
      { width, height: top + height, role: "img", "aria-label": "Service over time" },
      svg("rect", { class: "unknown", x: LEFT, y: top, width: width - LEFT, height }),
      SERVICE.map((state) => svg("path", { class: state, d: paths[state] })),
      events.map((event) =>
        svg(
          "path",
          { class: "flag", d: `M${x(event.start) - 5},1h10l-5,9Z` },
          svg("title", "", `${moment(event.start, end)} ${event.message}`),
        ),
      ),
      cursor && upright("cursor", x(cursor), 0, top + height),
    ),
  );
}

/** Nothing if the link has no such data. The legend gives the figures of the window `shown`. */
export function chart({ title, unit, scale = fromZero, lines }, { points, events }, axis, shown) {
  const drawn = lines.filter((line) => points.some((window) => line.value(window) != null));
  if (drawn.every((line) => line.style === "limit")) return undefined;
  const values = drawn.flatMap((line) =>
    points.flatMap((w) => line.range?.(w) ?? line.value(w) ?? []),
  );
  const { y, levels } = scale(Math.min(...values), Math.max(...values));
  const { width, x, cursor, ticks } = axis;
  const label = `${title} in ${unit}`;
  return html(
    "figure",
    { "data-chart": title },
    html(
      "figcaption",
      "",
      html("strong", "", title, html("span", "note", ` ${unit}`)),
      drawn.map((line) =>
        key(
          line.style,
          `${line.name} ${line.atLeast?.(shown) ? "at least " : ""}`,
          html("b", "", figure(line.value(shown)) ?? "–"),
        ),
      ),
    ),
    svg(
      "svg",
      { width, height: BOTTOM + LABELS, role: "img", "aria-label": label },
      events.map((event) => eventMark(event, x)),
      levels.map((level) => [
        svg("line", { class: "grid", x1: LEFT, x2: width, y1: y(level), y2: y(level) }),
        svg("text", { x: LEFT - 6, y: y(level) + 4, "text-anchor": "end" }, number(level, 5)),
      ]),
      ticks.map(({ at, label }) => [
        upright("grid", at, BOTTOM, BOTTOM + 4),
        svg("text", { x: at, y: BOTTOM + LABELS - 2, "text-anchor": "middle" }, label),
      ]),
      drawn.map(
        (line) =>
          line.range && svg("path", { class: `shade ${line.style}`, d: shade(line, points, x, y) }),
      ),
      [...drawn]
        .reverse()
        .map((line) => svg("path", { class: `line ${line.style}`, d: steps(line, points, x, y) })),
      cursor && upright("cursor", x(cursor), 0, BOTTOM),
    ),
  );
}

const rise = (share) => +(BOTTOM - share * (BOTTOM - TOP)).toFixed(1);

function linear(least, most) {
  const step = roundUp((most - least || 1) / 4);
  const low = Math.floor(least / step);
  const count = Math.max(Math.ceil(most / step) - low, 1);
  return {
    y: (value) => rise((value / step - low) / count),
    levels: Array.from({ length: count + 1 }, (_, n) => (low + n) * step),
  };
}

const fromZero = (_, most) => linear(0, most);

/** Over 6 dB at least, which keeps a steady level from looking wild. */
export function decibels(least, most) {
  const margin = Math.max(6 - (most - least), 0) / 2;
  return linear(least - margin, most + margin);
}

/** One late packet must not flatten all the others. */
export function logarithmic(least, most) {
  const power = (value) => Math.log10(Math.max(value, 0.01));
  const low = Math.floor(power(least));
  const count = Math.max(Math.ceil(power(most)) - low, 1);
  return {
    y: (value) => rise((power(value) - low) / count),
    levels: Array.from({ length: count + 1 }, (_, n) => 10 ** (low + n)),
  };
}

function eventMark({ start, end, type }, x) {
  const width = Math.max(x(end ?? start) - x(start), 1);
  const style = type === "outage" ? "episode outage" : "episode";
  return svg("rect", { class: style, x: x(start), width, y: TOP, height: BOTTOM - TOP });
}

function steps(line, points, x, y) {
  return points
    .map((window, n) => {
      const [value, before] = [line.value(window), points[n - 1]];
      if (value == null) return "";
      if (line.style.includes("dots"))
        return `M${x((window.start + window.end) / 2)},${y(value)}h0`;
      const follows = before && window.start - before.end < 1 && line.value(before) != null;
      return `${follows ? "L" : "M"}${x(window.start)},${y(value)}H${x(window.end)}`;
    })
    .join("");
}

function shade(line, points, x, y) {
  return points
    .map((window) => {
      const range = line.range(window);
      return range
        ? `M${x(window.start)},${y(range[0])}H${x(window.end)}V${y(range[1])}H${x(window.start)}Z`
        : "";
    })
    .join("");
}
