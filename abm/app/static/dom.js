// Building elements. Text is always added as text, so nothing that a scenario says can become markup.

export const byId = (id) => document.getElementById(id);
export const pageData = () => JSON.parse(byId("data").textContent);
export const prefersStillness = matchMedia("(prefers-reduced-motion: reduce)").matches;

function dressed(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node.addEventListener(name.slice(2), value);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  return fill(node, children);
}

export const element = (tag, attributes = {}, ...children) =>
  dressed(document.createElement(tag), attributes, children);

export const drawing = (tag, attributes = {}, ...children) =>
  dressed(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Replaces a node's children. Lists are flattened, and whatever is false is left out. */
export function fill(node, ...children) {
  node.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return node;
}

export const options = (pairs) => pairs.map(([value, text]) => element("option", { value }, text));

/** Marks the one button of a group that has this value. */
export function press(group, value) {
  for (const button of group.children) button.setAttribute("aria-pressed", button.value === String(value));
}

export function onPress(group, action) {
  group.addEventListener("click", ({ target }) => target.closest("button") && action(target.closest("button").value));
}

/** Fills a legend from entries of {colour, label, mark, value}. */
export function showKey(list, entries) {
  const items = entries.map(({ colour, label, mark, value }) => {
    const swatch = element("i", { class: mark });
    swatch.style.setProperty("--colour", colour);
    return element("li", {}, swatch, label, value !== undefined && element("b", {}, value));
  });
  fill(list, items);
}

/** Shows a message over the page, or with none takes it down. */
export function notify(message) {
  const notice = byId("notice");
  if (message && notice.firstChild.textContent !== message) notice.firstChild.textContent = message;
  notice.hidden = !message;
  notice.lastChild.onclick = () => notify();
}
