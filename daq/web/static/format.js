// Quantities for people to read. What is unknown gives undefined, and so is left out.

const ifKnown =
  (format) =>
  (value, ...more) =>
    value == null ? undefined : format(value, ...more);

const DIGITS = [0, 1, 2, 3, 4, 5].map(
  (maximumFractionDigits) => new Intl.NumberFormat("en-US", { maximumFractionDigits }),
);

export const number = ifKnown((value, digits = 0) =>
  DIGITS[digits].format(value).replace(/^-0$/, "0").replace("-", "−"),
);

/** About three significant digits. */
export const figure = ifKnown((value) => {
  const magnitude = value ? Math.floor(Math.log10(Math.abs(value))) : 0;
  return number(value, Math.min(Math.max(2 - magnitude, 0), 5));
});

export const quantity = ifKnown((value, unit) => `${figure(value)}\u00a0${unit}`);

export const rate = ifKnown((bps) => quantity(bps / 1e6, "Mb/s"));

/** Rounded down, so that a link that was out never shows 100%. */
export const share = ifKnown((percent) => `${number(Math.floor(percent * 1e3 + 1e-6) / 1e3, 3)}%`);

export const bytes = ifKnown((count) => {
  const [unit, scale] = [
    ["GB", 1e9],
    ["MB", 1e6],
    ["kB", 1e3],
  ].find(([, s]) => count >= s) ?? ["B", 1];
  return `${number(count / scale, 1)}\u00a0${unit}`;
});

export const duration = ifKnown((seconds) => {
  const whole = Math.floor(Math.max(seconds, 0));
  const parts = [
    [Math.floor(whole / 86400), "d"],
    [Math.floor(whole / 3600) % 24, "h"],
    [Math.floor(whole / 60) % 60, "min"],
    [whole % 60, "s"],
  ];
  const first = parts.findIndex(([count]) => count);
  const shown = first < 0 ? [[0, "s"]] : parts.slice(first, first + 2).filter(([count]) => count);
  return shown.map((part) => part.join("\u00a0")).join(" ");
});

export const ago = ifKnown((seconds) => `${duration(seconds)} ago`);

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

export const joined = (parts, between = " · ") => parts.filter(Boolean).join(between);

export const words = (name) => name.replaceAll("_", " ");

/** With a capital, unless it begins with an address or a path. */
export const sentence = (text) => text.replace(/^[a-z](?=[a-z]*( |$))/, (c) => c.toUpperCase());

function times(options) {
  const format = new Intl.DateTimeFormat("en-GB", options);
  return (seconds) => format.format(seconds * 1000);
}

// Times are in the browser's zone, which the page's header names.
export const day = times({ day: "numeric", month: "short" });
export const minute = times({ timeStyle: "short" });
export const second = times({ timeStyle: "medium" });
export const zonedSecond = times({ timeStyle: "long" });
export const moment = (time, now) =>
  joined([day(time) !== day(now) && day(time), second(time)], " ");
