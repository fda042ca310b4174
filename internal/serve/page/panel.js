// What surrounds the open image: its buttons, its slices, and a hint at what to do next.

import { $ } from "./dom.js";

/** @typedef {import("./api.js").View} View */

const sources = { none: "No mask yet", strokes: "From the strokes", model: "From the model", saved: "Saved mask" };

/** @type {(view: View) => string} */
function hintFor({ source, missing, stroked, can_accept: canAccept }) {
  if (source === "none" && stroked.length === 0) return "Paint a stroke on the object, and one on the background.";
  if (source === "none" && canAccept) return "Now paint a stroke on the object. If there is none, accept the empty mask.";
  if (source === "none") return `Now paint a stroke on the ${missing.join(" and the ") || "other class, further away"}.`;
  if (!canAccept) return "This mask is saved. Paint to correct it, or press R for a new one.";
  return "Paint where the mask is wrong, and accept it when it is right.";
}

/** @param {import("./editor.js").Editor} editor */
export function connectPanel(editor) {
  for (const kind of /** @type {const} */ (["undo", "redo", "clear", "segment"])) {
    $(`#${kind}`).onclick = () => editor.edit({ kind });
  }
  $("#slice").oninput = $("#channel").onchange = () => editor.view && editor.turnTo($("#slice").valueAsNumber, Number($("#channel").value));

  /** @type {?View} */
  let last = null;
  editor.addEventListener("change", () => {
    const { view } = editor;
    $("#undo").disabled = !view?.can_undo;
    $("#redo").disabled = !view?.can_redo;
    $("#clear").disabled = !view?.stroked.length;
    $("#segment").disabled = view?.source !== "saved";
    $("#accept").disabled = !view?.can_accept;
    $("#source").textContent = view ? sources[view.source] + (view.source === "saved" && view.can_accept ? ", corrected" : "") : "";
    $("#hint").textContent = view ? hintFor(view) : "";
    $("#notes").textContent = view?.notes.join("\n") ?? "";
    if (view) showAxes(view, !last);
    last = view;
  });
}

/** @type {(view: View, isNew: boolean) => void} */
function showAxes({ shape, slice, stroked, channels }, isNew) {
  $("#slices output").textContent = `${slice + 1} of ${shape.depth}`;
  $("#stroked").replaceChildren(...stroked.map((z) => new Option("", String(z))));
  if (!isNew) return;
  $("#shape").textContent = [shape.width, shape.height, ...(shape.depth > 1 ? [shape.depth] : [])].join(" × ");
  $("#slices").hidden = shape.depth === 1;
  Object.assign($("#slice"), { max: shape.depth - 1, value: slice });
  const picked = Number($("#channel").value || -1);
  const alone = Array.from({ length: channels }, (_, k) => new Option(`Channel ${k + 1}`, String(k), false, k === picked));
  $("#channel").replaceChildren(new Option("Colour", "-1"), ...alone);
  $("#channel").hidden = channels === 1;
}
