// Building the page. Strings only ever become text nodes, so users' text is never markup.

export const $ = (id) => document.getElementById(id);

function fill(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Unchanged text is left alone, so that a screen reader does not announce it again. */
export function setText(id, text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

/** Show `items`, keeping each node whose item is unchanged, and with it any focus or click. */
export function showList(parent, items, build) {
  const old = new Map([...parent.children].map((node) => [node.itemKey, node]));
  const nodes = items.map((item) => {
    const itemKey = JSON.stringify(item);
    const node = old.get(itemKey) ?? Object.assign(build(item), { itemKey });
    old.delete(itemKey);
    return node;
  });
  for (const node of old.values()) node.remove();
  nodes.forEach((node, place) => {
    if (parent.children[place] !== node) parent.insertBefore(node, parent.children[place] ?? null);
  });
}
