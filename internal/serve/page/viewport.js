// Where the image lies on the screen.

/** @typedef {import("./api.js").Point} Point */

const margin = 16;
const largestScale = 64;

/** Pixel (x, y) of the image is at (left + x·scale, top + y·scale·aspect), in CSS pixels. */
export class Viewport {
  left = 0;
  top = 0;
  scale = 1;
  image = { width: 1, height: 1, aspect: 1 };
  screen = { width: 1, height: 1 };
  /** Whether it follows the window's size, as it does until the user moves it. */
  fitted = true;

  get scaleY() {
    return this.scale * this.image.aspect;
  }

  get #fittingScale() {
    const { image, screen } = this;
    return Math.max(Math.min((screen.width - 2 * margin) / image.width, (screen.height - 2 * margin) / Math.abs(image.height * image.aspect)), 1e-4);
  }

  fit() {
    this.scale = this.#fittingScale;
    this.left = (this.screen.width - this.image.width * this.scale) / 2;
    this.top = (this.screen.height - this.image.height * this.scaleY) / 2;
    this.fitted = true;
  }

  /** @type {(point: Point) => Point} */
  toImage([x, y]) {
    return [(x - this.left) / this.scale, (y - this.top) / this.scaleY];
  }

  /** @type {(dx: number, dy: number) => void} */
  pan(dx, dy) {
    this.left += dx;
    this.top += dy;
    this.fitted = false;
  }

  /**
   * @param {number} factor
   * @param {Point} about the point of the screen that stays where it is
   */
  zoom(factor, [x, y] = [this.screen.width / 2, this.screen.height / 2]) {
    const fitting = this.#fittingScale;
    factor = Math.min(Math.max(this.scale * factor, Math.min(fitting / 2, 1)), Math.max(largestScale, fitting)) / this.scale;
    this.scale *= factor;
    this.pan((this.left - x) * (factor - 1), (this.top - y) * (factor - 1));
  }
}
