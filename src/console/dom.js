// Builds elements from text, and brings those on the page up to date in place.

/**
 * @typedef {Node | string | null | false} Child
 * @typedef {Record<string, string | number | boolean | null>} Attributes
 */

/** @param {Child[]} children */
const present = (children) => /** @type {(Node | string)[]} */ (children.filter(Boolean));

/**
 * @template {Element} E
 * @param {E} element @param {Attributes} attributes @param {Child[]} children
 */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== null && value !== false) element.setAttribute(name, value === true ? '' : String(value));
  }
  element.append(...present(children));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag @param {Attributes} attributes @param {Child[]} children
 */
export function el(tag, attributes = {}, ...children) {
  return fill(document.createElement(tag), attributes, children);
}

/** @param {string} tag @param {Attributes} attributes @param {Child[]} children */
export function svg(tag, attributes = {}, ...children) {
  return fill(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

/** @param {Node} node */
const keyOf = (node) => (node instanceof Element ? node.getAttribute('data-key') : null);

/** @param {Node} shown @param {Node} fresh */
function patchNode(shown, fresh) {
  if (shown.isEqualNode(fresh)) return;
  if (!(shown instanceof Element && fresh instanceof Element)) {
    shown.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of shown.getAttributeNames()) {
    if (!fresh.hasAttribute(name)) shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  patchChildren(shown, [...fresh.childNodes]);
}

/** Pairs children by their data-key, or else by their order. @param {Element} parent @param {Node[]} fresh */
function patchChildren(parent, fresh) {
  const before = [...parent.childNodes];
  const keyed = new Map(before.map((node) => [keyOf(node), node]));
  const unkeyed = before.filter((node) => keyOf(node) === null).values();
  const wanted = fresh.map((node) => {
    const key = keyOf(node);
    const shown = key === null ? unkeyed.next().value : keyed.get(key);
    keyed.delete(key);
    if (shown?.nodeName !== node.nodeName) return node;
    patchNode(shown, node);
    return shown;
  });

  const kept = new Set(wanted);
  for (const node of before) if (!kept.has(node)) node.remove();

  // Moving an element takes the focus from it, so the others move around the one that has it.
  let next = parent.firstChild;
  for (const node of wanted) {
    if (node === next || node.contains(document.activeElement)) next = node.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/**
 * Makes the children of `parent` like `children`, changing only what differs, so that focus and scrolling
 * stay as they are. Listeners are not carried over: use `onClick` on something that stays.
 * @param {Element} parent @param {Child[]} children
 */
export function patch(parent, ...children) {
  const focused = document.activeElement;
  const region = focused?.closest('[tabindex]');
  patchChildren(parent, present(children).map((child) => (child instanceof Node ? child : new Text(child))));
  if (!focused?.isConnected && region instanceof HTMLElement) region.focus({ preventScroll: true });
}

/**
 * Calls `act` with the data attributes of whichever element that matches `selector` is clicked.
 * @param {HTMLElement} root @param {string} selector @param {(data: DOMStringMap) => void} act
 */
export function onClick(root, selector, act) {
  root.addEventListener('click', ({ target }) => {
    const found = target instanceof Element && target.closest(selector);
    if (found instanceof HTMLElement) act(found.dataset);
  });
}
