// Draws the mask and the strokes. It works in the screen's pixels, so its cost does
// not grow with the image, and an outline is as thin at any zoom.

/** @typedef {import("./api.js").Class} Class */
/** @typedef {import("./viewport.js").Viewport} Viewport */

const unknownLabel = 2;

/** Packs "#rrggbb" and an opacity as ImageData holds them. */
function pack(/** @type {string} */ colour, /** @type {number} */ opacity) {
  const parts = [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16));
  return new Uint32Array(new Uint8Array([...parts, 255 * opacity]).buffer)[0];
}

/** @type {(runs: number[], into: Uint8Array) => void} */
function decode(runs, into) {
  for (let k = 0, at = 0; k < runs.length; k += 2) {
    into.fill(runs[k], at, (at += runs[k + 1]));
  }
}

/** For each of the screen's columns or rows, gives the image's, or −1 outside it. */
function sampled(/** @type {number} */ count, /** @type {number} */ start, /** @type {number} */ scale, /** @type {number} */ size) {
  return Int32Array.from({ length: count }, (_, k) => {
    const at = Math.floor((k + 0.5 - start) / scale);
    return at >= 0 && at < size ? at : -1;
  });
}

export class Overlay {
  showMask = true;
  showStrokes = true;
  #mask = new Uint8Array();
  #strokes = new Uint8Array();
  #image = new ImageData(1, 1);
  #fills = new Uint32Array(256);
  #outlines = new Uint32Array(256);
  #inks = new Uint32Array(256);

  /** @param {Class[]} classes */
  constructor(classes) {
    this.#fills[unknownLabel] = pack("#888888", 0.5);
    this.#outlines.fill(pack("#000000", 0.55));
    for (const { colour, stroke, label } of classes) {
      this.#inks[stroke] = pack(colour, 1);
      if (label > 0) {
        this.#fills[label] = pack(colour, 0.27);
        this.#outlines[label] = pack(colour, 1);
      }
    }
  }

  /** @param {import("./api.js").View} view */
  load(view) {
    const pixels = view.shape.width * view.shape.height;
    if (this.#mask.length !== pixels) {
      [this.#mask, this.#strokes] = [new Uint8Array(pixels), new Uint8Array(pixels)];
    }
    decode(view.mask, this.#mask);
    decode(view.strokes, this.#strokes);
  }

  /** @type {(viewport: Viewport) => ImageData} */
  draw(viewport) {
    const { width, height } = viewport.screen;
    if (this.#image.width !== width || this.#image.height !== height) {
      this.#image = new ImageData(width, height);
    }
    const out = new Uint32Array(this.#image.data.buffer).fill(0);
    const columns = sampled(width, viewport.left, viewport.scale, viewport.image.width);
    const rows = sampled(height, viewport.top, viewport.scaleY, viewport.image.height);
    const first = columns.findIndex((x) => x >= 0), last = columns.findLastIndex((x) => x >= 0);
    const mask = this.#mask, strokes = this.#strokes, fills = this.#fills, outlines = this.#outlines, inks = this.#inks;
    const { showMask, showStrokes } = this;
    const startOf = (/** @type {number} */ y, /** @type {number} */ otherwise) => (rows[y] >= 0 ? rows[y] * viewport.image.width : otherwise);
    for (let y = 0; y < height && first >= 0; y++) {
      const row = startOf(y, -1), above = startOf(y - 1, row), below = startOf(y + 1, row);
      for (let x = first; x <= last && row >= 0; x++) {
        const column = columns[x], label = mask[row + column], stroke = strokes[row + column];
        if (stroke && showStrokes) {
          out[y * width + x] = inks[stroke];
        } else if (showMask) {
          const inside = label === mask[above + column] && label === mask[below + column] &&
            label === mask[row + columns[x > first ? x - 1 : x]] && label === mask[row + columns[x < last ? x + 1 : x]];
          out[y * width + x] = inside ? fills[label] : outlines[label];
        }
      }
    }
    return this.#image;
  }
}
