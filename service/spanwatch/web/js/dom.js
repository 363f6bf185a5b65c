// Builds elements. Strings always become text nodes, so a name from a site file or a packet can never be markup.

const SVG = "http://www.w3.org/2000/svg";

const shown = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function build(element, classes, rest) {
  const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
  const names = [...classes, attributes.class].filter(Boolean).join(" ");
  for (const [name, value] of Object.entries({ ...attributes, class: names || null })) {
    if (name.startsWith("on")) element[name] = value;
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  element.append(...shown(rest));
  return element;
}

/** h("a.button", { href }, "Report"). The attributes are optional, and children that are null or false are left out. */
export function h(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElement(tag), classes, rest);
}

export function svg(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  return build(document.createElementNS(SVG, tag), classes, rest);
}

export function fill(parent, ...children) {
  parent.replaceChildren(...shown(children));
}

/** As `fill`, but it changes only what differs, so that focus, selection and scrolling outlive a live update. */
export function patch(parent, ...children) {
  const wanted = shown(children).map((child) => (child instanceof Node ? child : new Text(child)));
  const present = [...parent.childNodes];
  wanted.forEach((node, index) => (present[index] ? morph(present[index], node) : parent.append(node)));
  present.slice(wanted.length).forEach((node) => node.remove());
}

function morph(node, wanted) {
  // A key keeps a focused button from quietly coming to belong to another item.
  if (node.nodeName !== wanted.nodeName || node.dataset?.key !== wanted.dataset?.key) {
    node.replaceWith(wanted);
  } else if (node instanceof Text) {
    if (node.data !== wanted.data) node.data = wanted.data;
  } else {
    for (const name of node.getAttributeNames()) if (!wanted.hasAttribute(name)) node.removeAttribute(name);
    for (const { name, value } of wanted.attributes) if (node.getAttribute(name) !== value) node.setAttribute(name, value);
    node.onclick = wanted.onclick;
    patch(node, [...wanted.childNodes]);
  }
}

/** A place to patch that takes no room in the layout. */
export const region = () => h("div.region");

/** Calls back with the element's width once it is laid out, and whenever that changes. */
export function watchWidth(element, resized) {
  let last = 0;
  new ResizeObserver(([entry]) => {
    const width = Math.floor(entry.contentRect.width);
    if (width && width !== last) requestAnimationFrame(() => resized(width));
    last = width;
  }).observe(element);
}
