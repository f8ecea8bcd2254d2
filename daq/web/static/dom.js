// Builds elements. A string only ever becomes a text node, so what a device says stays text.

export const byId = (id) => document.getElementById(id);

const nodes = (children) => children.flat(Infinity).filter(Boolean);

function fill(element, attributes, children) {
  const named = typeof attributes === "string" ? { class: attributes } : attributes;
  for (const [name, value] of Object.entries(named)) {
    if (value !== "") element.setAttribute(name, value);
  }
  element.append(...nodes(children));
  return element;
}

/** `attributes` is an object, or just the class. Children that are false or absent are left out. */
export const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Gives `parent` these children, touching only what differs, so that taps and selections last. */
export function show(parent, ...children) {
  const fresh = [...html("div", "", children).childNodes];
  while (parent.childNodes.length > fresh.length) parent.lastChild.remove();
  fresh.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(node);
    else if (!old.isEqualNode(node)) update(old, node);
  });
}

function update(old, fresh) {
  if (old.nodeName !== fresh.nodeName || !old.attributes) return old.replaceWith(fresh);
  for (const name of old.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "open") old.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) old.setAttribute(name, value);
  show(old, ...fresh.childNodes);
}

/** Fills a section, or hides it if the station has nothing for it. */
export function section(id, wanted, content) {
  const element = byId(id);
  element.hidden = !wanted;
  if (wanted && content) show(element, content());
}

/** `choices` are pairs of value and label. */
export function offer(select, choices, chosen) {
  show(
    select,
    choices.map(([value, label]) => html("option", { value }, label)),
  );
  if (select.value !== chosen) select.value = chosen;
  select.disabled = choices.length < 2;
}

/** Pairs of name and value. Those whose value is unknown are left out. */
export const facts = (style, pairs) =>
  html(
    "dl",
    style,
    pairs.map(
      ([name, value]) => value && html("div", "", html("dt", "", name), html("dd", "", value)),
    ),
  );

/** The first few items, with the others folded away. */
export function shortList(items, shown, style, row) {
  const list = (part) => part.length && html("ul", style, part.map(row));
  const rest = items.slice(shown);
  return [
    list(items.slice(0, shown)),
    rest.length && html("details", "", html("summary", "", `${rest.length} more`), list(rest)),
  ];
}

export const assumed = (texts) =>
  texts.length &&
  html(
    "details",
    "note",
    html("summary", "", `Assumptions (${texts.length})`),
    html(
      "ul",
      "",
      texts.map((text) => html("li", "", text)),
    ),
  );

export const simulatedTag = (wanted, text = "simulated") =>
  wanted && html("span", "tag simulated", text);
