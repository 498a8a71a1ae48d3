// Builds elements and updates them in place. A string always becomes text, never markup.

const SVG = "http://www.w3.org/2000/svg";
const handlers = new WeakMap();

/**
 * An HTML element, such as `h("p.note", { title }, "text", child)`.
 *
 * Attributes are optional. `on…` sets a handler, and `key` tells siblings apart for `patch`.
 * Children may be nested lists; null, undefined, false and "" are left out.
 */
export function h(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElement(tag), classes, content);
}

/** As `h`, for SVG. */
export function svg(selector, ...content) {
  const [tag, ...classes] = selector.split(".");
  return fill(document.createElementNS(SVG, tag), classes, content);
}

/** Gives `parent` these children, reusing its own, so focus, scrolling and selected text stay. */
export function patch(parent, ...children) {
  const focused = document.activeElement;
  patchChildren(parent, nodesOf(children));
  if (focused !== document.activeElement && focused?.isConnected) {
    focused.focus({ preventScroll: true });
  }
}

function fill(element, classes, content) {
  const hasAttributes = content[0]?.constructor === Object;
  const own = [];
  element.classList.add(...classes);
  for (const [name, value] of Object.entries(hasAttributes ? content[0] : {})) {
    if (value === null || value === undefined) continue;
    if (name.startsWith("on")) {
      element[name] = value;
      own.push(name);
    } else if (name === "key") element.dataset.key = value;
    else if (typeof value !== "boolean" || name.startsWith("aria-")) {
      element.setAttribute(name, value);
    } else element.toggleAttribute(name, value);
  }
  if (own.length) handlers.set(element, own);
  for (const node of nodesOf(content.slice(hasAttributes ? 1 : 0))) element.append(node);
  return element;
}

function nodesOf(children) {
  return children
    .flat(Infinity)
    .filter((child) => child || child === 0)
    .map((child) => (child instanceof Node ? child : new Text(child)));
}

function patchChildren(parent, wanted) {
  const kind = (node) => `${node.nodeName} ${node.dataset?.key ?? ""}`;
  const spare = Map.groupBy(parent.childNodes, kind);
  const children = wanted.map((node) => {
    const old = spare.get(kind(node))?.shift();
    return old ? update(old, node) : node;
  });
  for (const node of [...spare.values()].flat()) node.remove();
  let next = parent.firstChild;
  for (const node of children) {
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

function update(old, wanted) {
  if (old instanceof Text) {
    if (old.data !== wanted.data) old.data = wanted.data;
    return old;
  }
  for (const name of old.getAttributeNames()) {
    // Whether a <details> is open is the reader's choice.
    if (name !== "open" && !wanted.hasAttribute(name)) old.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  const own = handlers.get(wanted) ?? [];
  for (const name of [...(handlers.get(old) ?? []), ...own]) old[name] = wanted[name];
  handlers.set(old, own);
  patchChildren(old, [...wanted.childNodes]);
  return old;
}
