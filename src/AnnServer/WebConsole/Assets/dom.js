// Everything on the page is built here, from nodes and never from markup, so a user's text stays text.

const byId = id => document.getElementById(id);

/** A child is a node, a string, or false for none. */
function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter(child => child !== false));
  return element;
}

const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Spells out the characters that would hide, or reorder what is around them. */
function visible(text, longest = 400) {
  const cut = text.length > longest ? `${text.slice(0, longest).replace(/\p{Cs}$/u, "")}…` : text;
  return cut.replace(/[\p{Cc}\p{Bidi_Control}\u200b\u2028\u2029\ufeff]/gu,
    character => character === "\n" ? "↵" : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

const userText = (text, longest) => html("bdi", {}, visible(text, longest));

/** One item of a description list: a name, a figure, and a line under it. */
const fact = (name, figure, note, tone = "") => html("div", {},
  html("dt", { class: "label" }, name), html("dd", { class: `figure ${tone}` }, figure), html("dd", { class: "note" }, note));

/** Leaves alone what is right already, so that a refresh costs nobody their selection or their place. */
function update(parent, children) {
  const isSame = children.length === parent.children.length
    && children.every((child, i) => child.isEqualNode(parent.children[i]));
  if (!isSame) parent.replaceChildren(...children);
}

/** Leaves alone a text that is right already, since a live region reads out every change. */
function say(id, text) {
  if (byId(id).textContent !== text) byId(id).textContent = text;
}
