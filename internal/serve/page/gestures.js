// Turns the mouse, a pen and fingers into strokes, panning and zooming.

import { $, nudge } from "./dom.js";

/** @typedef {import("./api.js").Point} Point */
/** @typedef {import("./api.js").Stroke} Stroke */

const middleButton = 1, rightButton = 2, penEraser = 5;
const mostPoints = 10000;

/**
 * @param {import("./stage.js").Stage} stage
 * @param {import("./tools.js").Tools} tools
 * @param {import("./editor.js").Editor} editor
 */
export function listenToGestures(stage, tools, editor) {
  const surface = $("#surface"), cursor = $("#cursor");
  /** Where each pointer that is down was last seen. @type {Map<number, Point>} */
  const down = new Map();
  /** @type {?Stroke} */
  let stroke = null;
  let penSeen = false; // then a finger, or a palm, pans and does not paint

  /** @type {(event: MouseEvent) => Point} */
  function onScreen(event) {
    const box = surface.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  /** @param {Point} point */
  function extend(point) {
    const [x, y] = stage.viewport.toImage(point);
    if (stroke && stroke.points.length < mostPoints) stroke.points.push([+x.toFixed(2), +y.toFixed(2)]);
    stage.redraw("ink");
  }

  function abandon() {
    if (stroke) stage.ink.delete(stroke);
    stroke = null;
    stage.redraw("ink");
  }

  /** @type {(from: Point, to: Point, anchor?: Point) => void} */
  function drag(from, to, anchor) {
    stage.move((viewport) => {
      if (!anchor) return viewport.pan(to[0] - from[0], to[1] - from[1]);
      const apart = (/** @type {Point} */ [x, y]) => Math.max(Math.hypot(x - anchor[0], y - anchor[1]), 1);
      viewport.pan((to[0] - from[0]) / 2, (to[1] - from[1]) / 2);
      viewport.zoom(apart(to) / apart(from), [(to[0] + anchor[0]) / 2, (to[1] + anchor[1]) / 2]);
    });
  }

  surface.onpointerdown = (/** @type {PointerEvent} */ event) => {
    const isPen = event.pointerType === "pen", onlyPans = (penSeen ||= isPen) && event.pointerType === "touch";
    if (onlyPans && stroke) return;
    if (isPen) down.clear();
    surface.setPointerCapture(event.pointerId);
    down.set(event.pointerId, onScreen(event));
    abandon(); // a second finger makes it a pinch
    if (down.size > 1 || onlyPans || tools.panning || event.button === middleButton || !editor.view) return;
    const value = event.button === penEraser ? 0 : event.button === rightButton ? tools.otherStroke : tools.stroke;
    const radius = Math.min(Math.max(tools.size / 2 / stage.viewport.scale, 0.5), 500);
    stage.ink.add((stroke = { kind: "stroke", stroke: value, slice: editor.view.slice, radius, points: [] }));
    extend(onScreen(event));
  };

  surface.onpointermove = (/** @type {PointerEvent} */ event) => {
    const from = down.get(event.pointerId), to = onScreen(event), size = `${Math.max(tools.size, stage.viewport.scale)}px`;
    cursor.hidden = event.pointerType === "touch";
    Object.assign(cursor.style, { left: `${to[0]}px`, top: `${to[1]}px`, width: size, height: size, color: stage.colourOf(tools.stroke) });
    if (!from) return;
    down.set(event.pointerId, to);
    if (stroke) {
      const samples = event.getCoalescedEvents?.() ?? [];
      (samples.length > 0 ? samples : [event]).map(onScreen).forEach(extend);
    } else {
      drag(from, to, [...down].find(([id]) => id !== event.pointerId)?.[1]);
    }
  };

  surface.onpointerup = (/** @type {PointerEvent} */ event) => {
    if (!down.delete(event.pointerId) || !stroke) return;
    editor.edit(stroke);
    stroke = null;
  };
  surface.onpointercancel = (/** @type {PointerEvent} */ event) => void (down.delete(event.pointerId) && abandon());
  surface.onpointerleave = () => void (cursor.hidden = true);
  surface.oncontextmenu = () => false;
  editor.addEventListener("open", abandon);

  surface.addEventListener("wheel", (/** @type {WheelEvent} */ event) => {
    event.preventDefault();
    const turn = (event.deltaY || event.deltaX) * (event.deltaMode ? 30 : 1);
    if (event.shiftKey) return nudge($("#slice"), -Math.sign(turn));
    const rate = event.ctrlKey ? 0.01 : 0.002; // a touchpad's pinch comes with Ctrl, in small steps
    stage.move((viewport) => viewport.zoom(Math.exp(-Math.min(Math.max(turn * rate, -0.4), 0.4)), onScreen(event)));
  }, { passive: false });
}
