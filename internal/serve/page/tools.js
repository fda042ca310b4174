// The toolbar: a brush for each class, the eraser, the hand, and how the image is shown.

import { $, element } from "./dom.js";

const zoomStep = Math.SQRT2;

export class Tools {
  /** What the brush paints; 0 erases. */
  stroke = 0;
  #hand = false;
  #space = false;
  #classes;

  /**
   * @param {import("./api.js").Class[]} classes
   * @param {import("./stage.js").Stage} stage
   */
  constructor(classes, stage) {
    this.#classes = classes;
    const brushes = classes.map(({ name, colour, stroke }, k) => {
      const brush = element("button", name);
      Object.assign(brush, { className: "brush", title: `${name} brush`, onclick: () => this.#pick(brush, stroke) });
      brush.style.setProperty("--colour", colour);
      if (k < 9) brush.append(element("kbd", (brush.dataset.keys = String(k + 1))));
      return brush;
    });
    $("#tools").prepend(...brushes);
    $("#eraser").onclick = () => this.#pick($("#eraser"), 0);
    $("#hand").onclick = () => this.#pick($("#hand"), this.stroke);
    brushes[0].click();

    $("#zoom-in").onclick = () => stage.move((viewport) => viewport.zoom(zoomStep));
    $("#zoom-out").onclick = () => stage.move((viewport) => viewport.zoom(1 / zoomStep));
    $("#fit").onclick = () => stage.move((viewport) => viewport.fit());
    $("#brightness").oninput = () => ($("#picture").style.filter = `brightness(${2 ** $("#brightness").valueAsNumber})`);
    for (const [id, layer] of /** @type {const} */ ([["#show-mask", "showMask"], ["#show-strokes", "showStrokes"]])) {
      $(id).onclick = () => {
        $(id).setAttribute("aria-pressed", (stage.overlay[layer] = !stage.overlay[layer]));
        stage.redraw("overlay");
      };
    }
  }

  /** The brush's diameter on the screen, so that zooming in paints finer. @returns {number} */
  get size() {
    return $("#size").valueAsNumber;
  }

  /** What the right button paints: the background, or the first class in its place. */
  get otherStroke() {
    const background = this.#classes.find((c) => c.label === 0 && c.stroke !== this.stroke);
    return (background ?? this.#classes[0]).stroke;
  }

  get panning() {
    return this.#hand || this.#space;
  }

  /** @param {boolean} held */
  holdSpace(held) {
    this.#space = held;
    $("#surface").classList.toggle("panning", this.panning);
  }

  /** @type {(button: HTMLElement, stroke: number) => void} */
  #pick(button, stroke) {
    for (const other of $("#tools").children) other.setAttribute("aria-pressed", other === button);
    this.stroke = stroke;
    this.#hand = button.id === "hand";
    this.holdSpace(this.#space);
  }
}
