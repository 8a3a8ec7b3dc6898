// Pan and zoom, by mouse, touch and keyboard.

/** @import { Point } from "./types.js" */
import { byId } from "./dom.js";

const frame = byId("map", SVGSVGElement), world = byId("world", SVGGElement), marks = byId("marks", SVGGElement);

/** The point that is in the middle of the frame, and the pixels to a unit of the map. */
const view = { x: 0, y: 0, scale: 1 };
const legible = 0.42, margin = 90, step = 1.4;

/** @type {Point[]} */
let everything = [];
/** Until the operator takes over, the camera keeps everything in view. */
let steered = false;

function apply() {
  const { width, height } = frame.getBoundingClientRect();
  world.setAttribute("transform", `translate(${width / 2} ${height / 2}) scale(${view.scale}) translate(${-view.x} ${-view.y})`);
  marks.style.setProperty("--keep", String(Math.max(1, 1 / view.scale)));
  frame.classList.toggle("far", view.scale < legible);
}

/** @param {Point[]} points */
function frameOf(points) {
  const { width, height } = frame.getBoundingClientRect();
  let left = Infinity, right = -Infinity, top = Infinity, bottom = -Infinity;
  for (const { x, y } of points) [left, right, top, bottom] = [Math.min(left, x), Math.max(right, x), Math.min(top, y), Math.max(bottom, y)];
  const scale = Math.min(Math.max(width - 2 * margin, 50) / (right - left + 1), Math.max(height - 2 * margin, 50) / (bottom - top + 1));
  return { x: (left + right) / 2, y: (top + bottom) / 2, scale };
}

function showAll() {
  const all = frameOf(everything);
  if (everything.length > 0) Object.assign(view, all, { scale: Math.min(all.scale, 2) });
  steered = false;
  apply();
}

/** @param {Point[]} points all that are on the map */
export function cover(points) {
  everything = points;
  if (!steered) showAll();
}

/**
 * Moves only if some of the points are out of view, or could be seen much better.
 * @param {Point[]} points
 */
export function reveal(points) {
  const { width, height } = frame.getBoundingClientRect(), best = frameOf(points);
  const hidden = points.some(({ x, y }) => Math.abs(x - view.x) * view.scale > width / 2 - 20 || Math.abs(y - view.y) * view.scale > height / 2 - 20);
  if (hidden || points.length > 0 && view.scale < legible && best.scale > 1.5 * view.scale) {
    Object.assign(view, best, { scale: Math.min(best.scale, Math.max(view.scale, 1)) });
    pan(0, 0);
  }
}

/** @type {(dx: number, dy: number) => void} */
function pan(dx, dy) {
  Object.assign(view, { x: view.x + dx / view.scale, y: view.y + dy / view.scale });
  steered = true;
  apply();
}

/** @type {(factor: number, dx?: number, dy?: number) => void} What is that far from the middle stays in its place. */
function zoom(factor, dx = 0, dy = 0) {
  const scale = Math.min(Math.max(view.scale * factor, 0.005), 6), grown = scale / view.scale - 1;
  view.scale = scale;
  pan(dx * grown, dy * grown);
}

/** @type {Record<string, (() => void) | undefined>} */
const keys = {
  ArrowLeft: () => pan(-80, 0), ArrowRight: () => pan(80, 0), ArrowUp: () => pan(0, -80), ArrowDown: () => pan(0, 80),
  "+": () => zoom(step), "=": () => zoom(step), "-": () => zoom(1 / step), 0: showAll,
};

frame.addEventListener("keydown", (event) => {
  if (!keys[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  keys[event.key]?.();
});
frame.addEventListener("wheel", (event) => {
  const { left, top, width, height } = frame.getBoundingClientRect();
  event.preventDefault();
  zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.clientX - left - width / 2, event.clientY - top - height / 2);
}, { passive: false });

/** @type {PointerEvent | undefined} */
let last;
frame.addEventListener("pointerdown", (event) => { last = event; });
frame.addEventListener("pointermove", (event) => {
  if (!last || event.buttons !== 1 || event.pointerId !== last.pointerId) return;
  const dx = last.clientX - event.clientX, dy = last.clientY - event.clientY;
  if (!frame.hasPointerCapture(event.pointerId) && Math.hypot(dx, dy) < 4) return;
  frame.setPointerCapture(event.pointerId); // So a drag ends in no click on what it began over.
  last = event;
  pan(dx, dy);
});

byId("in", HTMLElement).onclick = () => zoom(step);
byId("out", HTMLElement).onclick = () => zoom(1 / step);
byId("all", HTMLElement).onclick = showAll;
new ResizeObserver(() => (steered ? apply() : showAll())).observe(frame);
