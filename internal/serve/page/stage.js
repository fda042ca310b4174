// The three canvases: the picture, the overlay, and the ink of strokes that the
// server has not answered yet.

import { $ } from "./dom.js";
import { Overlay } from "./overlay.js";
import { Viewport } from "./viewport.js";

/** @typedef {import("./api.js").Stroke} Stroke */
/** @typedef {"picture"|"overlay"|"ink"} Layer */

export class Stage {
  viewport = new Viewport();
  /** @type {Set<Stroke>} */
  ink = new Set();
  /** @type {?ImageBitmap} */
  #picture = null;
  /** @type {Set<Layer>} */
  #dirty = new Set();
  #classes;

  /** @param {import("./api.js").Class[]} classes */
  constructor(classes) {
    this.#classes = classes;
    this.overlay = new Overlay(classes);
    const surface = $("#surface");
    const resize = () => {
      this.viewport.screen = { width: Math.max(surface.clientWidth, 1), height: Math.max(surface.clientHeight, 1) };
      this.move((viewport) => viewport.fitted && viewport.fit());
    };
    resize();
    new ResizeObserver(resize).observe(surface);
  }

  /** @type {(stroke: number) => string} */
  colourOf(stroke) {
    return this.#classes.find((c) => c.stroke === stroke)?.colour ?? "#ffffff";
  }

  /**
   * @param {?ImageBitmap} picture
   * @param {number} aspect
   */
  showPicture(picture, aspect) {
    this.#picture?.close();
    this.#picture = picture;
    this.viewport.image = { width: picture?.width ?? 0, height: picture?.height ?? 0, aspect };
    this.move((viewport) => picture && viewport.fitted && viewport.fit());
  }

  /** @param {(viewport: Viewport) => unknown} change */
  move(change) {
    change(this.viewport);
    this.redraw("picture", "overlay", "ink");
  }

  /** Draws the layers in the next frame. @param {...Layer} layers */
  redraw(...layers) {
    if (this.#dirty.size === 0) requestAnimationFrame(() => this.#draw());
    layers.forEach((layer) => this.#dirty.add(layer));
  }

  #draw() {
    if (this.#dirty.delete("picture")) {
      const context = this.#begin("picture", devicePixelRatio);
      context.imageSmoothingEnabled = this.viewport.scale < 3;
      context.imageSmoothingQuality = this.viewport.scale < 1 ? "medium" : "low";
      if (this.#picture) context.drawImage(this.#picture, 0, 0);
      $("#fit").textContent = this.#picture ? `${Math.round(100 * this.viewport.scale)}%` : "";
    }
    if (this.#dirty.delete("overlay")) {
      this.#begin("overlay", 1).putImageData(this.overlay.draw(this.viewport), 0, 0);
    }
    if (this.#dirty.delete("ink")) {
      const context = this.#begin("ink", devicePixelRatio);
      context.lineCap = context.lineJoin = "round";
      for (const { stroke, radius, points } of this.ink) {
        context.strokeStyle = this.colourOf(stroke) + (stroke ? "" : "88");
        context.lineWidth = 2 * radius;
        context.beginPath();
        context.moveTo(points[0][0] - 1e-3, points[0][1]); // so that a click leaves a dot
        points.forEach(([x, y]) => context.lineTo(x, y));
        context.stroke();
      }
    }
  }

  /**
   * Clears a layer, and returns its context, in the image's coordinates.
   * @type {(layer: Layer, density: number) => CanvasRenderingContext2D}
   */
  #begin(layer, density) {
    const canvas = $(`#${layer}`), context = canvas.getContext("2d");
    const { screen, scale, scaleY, left, top } = this.viewport;
    const width = Math.round(screen.width * density), height = Math.round(screen.height * density);
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    context.resetTransform();
    context.clearRect(0, 0, width, height);
    context.setTransform(scale * density, 0, 0, scaleY * density, left * density, top * density);
    return context;
  }
}
