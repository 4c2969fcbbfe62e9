// Building elements. Text only ever becomes a text node, so none of it can become markup.

export const $ = (id) => document.getElementById(id);

const present = (children) =>
  children.flat(Infinity).filter((each) => each !== null && each !== undefined && each !== false);

function build(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (name === "style") for (const each of Object.entries(value)) element.style.setProperty(...each);
    else if (value === true) element.setAttribute(name, "");
    else if (value !== false && value !== null && value !== undefined) element.setAttribute(name, value);
  }
  for (const child of present(children)) element.append(child);
  return element;
}

const maker = (space) => (tag, attributes = {}, ...children) =>
  build(document.createElementNS(`http://www.w3.org/${space}`, tag), attributes, children);

export const html = maker("1999/xhtml");
export const svg = maker("2000/svg");
export const mathml = maker("1998/Math/MathML");

/** Replaces what an element holds. If that had the focus, the heading takes it, and not nothing. */
export function fill(element, ...children) {
  const hadFocus = element.contains(document.activeElement);
  element.replaceChildren(...present(children));
  if (hadFocus && document.activeElement === document.body) $("title").focus({ preventScroll: true });
}

export const say = (text) => ($("spoken").textContent = text);
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

let count = 0;
export const newId = () => `id-${++count}`;

/** A section that opens on request. `onOpen` is called whenever it does. */
export function disclosure(title, children, onOpen = () => {}) {
  const ontoggle = (event) => event.target.open && onOpen();
  return html("details", { ontoggle }, html("summary", {}, title), children);
}

export function save(blob, name) {
  const href = URL.createObjectURL(blob);
  html("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
