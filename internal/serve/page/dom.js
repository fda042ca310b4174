// Finding and making elements. Text is only ever set as text.

/** @type {(selector: string) => any} */
export const $ = (selector) => document.querySelector(selector);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {...(Node|string)} children
 */
export function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** @param {unknown} problem an error or a message; "" hides the last one */
export function alertOf(problem) {
  $("#alert p").textContent = problem instanceof Error ? problem.message : problem;
  $("#alert").hidden = !problem;
}

/**
 * Moves a slider by some of its steps.
 * @param {HTMLInputElement} slider
 * @param {number} steps
 */
export function nudge(slider, steps) {
  slider.stepUp(steps);
  slider.dispatchEvent(new Event("input"));
}
