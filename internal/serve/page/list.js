// The list of images, with its filter and its order.

import { $, element } from "./dom.js";

/** @typedef {import("./api.js").Item} Item */

const byName = new Intl.Collator(undefined, { numeric: true }).compare;
const urgency = { draft: 2, new: 1, accepted: 0 };

export class ImageList {
  /** @type {Item[]} */
  items = [];
  /** @type {Item[]} */
  #shown = [];
  #current = "";

  /** @param {(id: string) => void} open */
  constructor(open) {
    $("#images").onclick = (/** @type {any} */ event) => {
      const id = event.target.closest("button")?.dataset.id;
      if (id) open(id);
    };
    $("#filter").oninput = () => this.show(this.items);
    $("#order").addEventListener("change", () => this.show(this.items));
  }

  /** The score by which the list is sorted, if any. @returns {?("doubt"|"error")} */
  get score() {
    return ["doubt", "error"].includes($("#order").value) ? $("#order").value : null;
  }

  /** @param {Item[]} items */
  show(items) {
    const { score } = this, filter = $("#filter").value.toLowerCase(), byState = $("#order").value === "state";
    const rank = (/** @type {Item} */ item) => (score ? item[score] ?? -1 : byState ? urgency[item.state] : 0);
    this.items = items;
    this.#shown = items.filter(({ name }) => name.toLowerCase().includes(filter)).sort((a, b) => rank(b) - rank(a) || byName(a.name, b.name));
    const lines = new DocumentFragment();
    for (const item of this.#shown) {
      const remark = (score && item[score]?.toFixed(2)) ?? (item.state === "new" ? "" : item.state);
      const button = element("button", element("span", item.name), element("small", remark));
      Object.assign(button, { title: item.name, ariaCurrent: item.id === this.#current });
      Object.assign(button.dataset, { id: item.id, state: item.state });
      lines.append(element("li", button));
    }
    $("#images").replaceChildren(lines);
  }

  /** @param {string} id */
  select(id) {
    this.#current = id;
    for (const button of $("#images").querySelectorAll("button")) {
      button.ariaCurrent = button.dataset.id === id;
      if (button.dataset.id === id) button.scrollIntoView({ block: "nearest" });
    }
  }

  /** @type {(step: 1|-1) => Item|undefined} */
  neighbour(step) {
    return this.#shown[this.#shown.findIndex(({ id }) => id === this.#current) + step];
  }

  /** Returns the next image that is not accepted, going round the end. */
  nextToDo() {
    const at = this.#shown.findIndex(({ id }) => id === this.#current);
    return [...this.#shown.slice(at + 1), ...this.#shown.slice(0, Math.max(at, 0))].find(({ state }) => state !== "accepted");
  }
}
