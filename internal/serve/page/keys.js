// The keyboard. A control lists its keys in data-keys: any of them presses a button,
// and a slider has one for down and one for up.

import { $, element, nudge } from "./dom.js";

/** @type {Record<string, string>} */
const names = { ArrowLeft: "←", ArrowRight: "→", ArrowUp: "↑", ArrowDown: "↓", Backspace: "Delete" };
/** @type {Record<string, [number, number]>} */
const panSteps = { ArrowLeft: [80, 0], ArrowRight: [-80, 0], ArrowUp: [0, 80], ArrowDown: [0, -80] };

/** @type {(event: KeyboardEvent) => string} */
function nameOf(event) {
  const key = names[event.key] ?? (event.key.length === 1 ? event.key.toUpperCase() : event.key);
  const typed = event.getModifierState("AltGraph") || (event.altKey && event.key.length === 1); // as [ is on some keyboards
  if (!typed && (event.ctrlKey || event.metaKey)) return `Ctrl+${event.shiftKey ? "Shift+" : ""}${key}`;
  return event.altKey && !typed ? "" : key;
}

/**
 * @param {import("./stage.js").Stage} stage
 * @param {import("./tools.js").Tools} tools
 */
export function listenToKeys(stage, tools) {
  /** @type {Map<string, (repeated: boolean) => unknown>} */
  const actions = new Map();
  for (const control of /** @type {NodeListOf<HTMLElement>} */ (document.querySelectorAll("main [data-keys], #train"))) {
    const keys = control.dataset.keys?.split(" ") ?? [];
    keys.forEach((key, k) => actions.set(key, (repeated) => {
      if (control instanceof HTMLInputElement) return nudge(control, k ? 1 : -1);
      // A key that is held down must not accept one image after another.
      return control.hidden || (repeated && control.id === "accept") || control.click();
    }));
    $("#keys dl").append(element("div", element("dt", control.title), element("dd", ...keys.map((key) => element("kbd", key)))));
    control.ariaLabel = control.title;
    control.title += ` (${keys.join(" or ")})`;
  }
  $("#help").onclick = () => $("#keys").showModal();
  $("#keys button").onclick = () => $("#keys").close();

  // After a click, Enter and Space are the page's again. They press only a control that Tab has reached.
  const blur = () => /** @type {HTMLElement} */ (document.activeElement).blur();
  addEventListener("click", (event) => event.detail > 0 && !$("#filter:focus, select:focus") && blur());
  addEventListener("change", (event) => event.target instanceof HTMLSelectElement && event.target.matches(":hover") && blur());
  $("#surface").addEventListener("pointerdown", blur);

  addEventListener("keydown", (event) => {
    const usedByFocus = $("#filter:focus, select:focus, dialog[open]") || (["Enter", " "].includes(event.key) && $("button:focus, summary:focus"));
    const action = actions.get(nameOf(event)), step = event.shiftKey && panSteps[event.key];
    if (usedByFocus || (event.key.startsWith("Arrow") && $("input:focus"))) return;
    if (event.key === " ") tools.holdSpace(true);
    else if (step) stage.move((viewport) => viewport.pan(...step));
    else if (action) action(event.repeat);
    else return;
    event.preventDefault();
  });
  addEventListener("keyup", (event) => event.key === " " && tools.holdSpace(false));
  addEventListener("blur", () => tools.holdSpace(false));
}
