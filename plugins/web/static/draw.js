// Draws the network, and over it whatever is selected.

/** @import { Cable, Highlight, Point, Router } from "./types.js" */
/** @import { Network } from "./network.js" */
import { byId, svg, update } from "./dom.js";
import { keyOf } from "./network.js";

/** @type {(index: number) => string} There are eight colours, each with its dash. */
export const listClass = (index) => `list n${index % 8}`;

/** @type {(cable: Cable) => string} */
export const protectionOf = (cable) => (cable.down ? "down" : ["no protected Adj-SID", "protected one way", "protected"][cable.protected]);

/** @type {(network: Network, cable: Cable, aside?: number) => string} */
function curve(network, cable, aside = 0) {
  const a = network.routers.get(cable.from), b = network.routers.get(cable.to);
  if (!a || !b) return "";
  const bow = 2 * ((cable.bow ?? 0) + aside) / (Math.hypot(b.x - a.x, b.y - a.y) || 1);
  return `M${a.x} ${a.y}${bow ? `Q${(a.x + b.x) / 2 - bow * (b.y - a.y)} ${(a.y + b.y) / 2 + bow * (b.x - a.x)} ` : "L"}${b.x} ${b.y}`;
}

/** @type {(name: string) => string} */
const shortened = (name) => ([...name].length > 40 ? [...name].slice(0, 39).join("") + "…" : name);

/** @type {(router: Router) => SVGElement} */
const drawRouter = (router) => svg("g",
  { class: router.lan ? "node lan" : "node", transform: `translate(${router.x} ${router.y})`, "data-do": "pick", "data-of": router.name },
  svg("title", {}, [router.name, ...router.addresses ?? []].join("\n")), svg("circle", { r: router.lan ? 5 : 7 }), svg("text", { y: 24 }, shortened(router.name)));

/** @type {(network: Network, cable: Cable) => SVGElement} */
function drawCable(network, cable) {
  const d = curve(network, cable), kind = cable.down ? "down" : ["bare", "half", "protected"][cable.protected];
  return svg("g", { "data-do": "cable", "data-of": keyOf(cable) },
    svg("title", {}, `${cable.from} – ${cable.to}\nIGP metric ${cable.igp}, ${protectionOf(cable)}`),
    svg("path", { class: `cable ${kind}`, d }), svg("path", { class: "reach", d }));
}

/** @param {Network} network */
export function drawNetwork(network) {
  update(byId("cables", SVGGElement), [...network.cables.values()].map((cable) => drawCable(network, cable)));
  update(byId("nodes", SVGGElement), [...network.routers.values()].map(drawRouter));
}

/**
 * Draws each list's footprint, and numbers the ends of its segments. Returns the places that it has drawn at.
 * @param {Network} network
 * @param {Highlight} highlight
 * @returns {Point[]}
 */
export function drawHighlight(network, { lists = [], routers = [], failed = [] }) {
  /** @type {Map<Cable | string, number>} Lists that share a cable or a router go side by side. */
  const uses = new Map();
  const turn = (/** @type {Cable | string} */ thing) => uses.set(thing, (uses.get(thing) ?? -1) + 1).get(thing) ?? 0;
  /** @type {(name: string, kind: string, ...parts: SVGElement[]) => SVGElement} */
  const mark = (name, kind, ...parts) => svg("g", { transform: `translate(${network.routers.get(name)?.x ?? 0} ${network.routers.get(name)?.y ?? 0})` },
    svg("g", { class: `mark ${kind}` }, ...parts, svg("text", { class: "name", y: 28 }, shortened(name))));

  const footprints = failed.map((cable) => svg("path", { class: "failed", d: curve(network, cable) }));
  const marks = routers.filter((name) => network.routers.has(name)).map((name) => mark(name, "chosen", svg("circle", { r: 13 })));
  const touched = [...failed];
  for (const [index, list] of lists.entries()) {
    const cables = [...new Set(list.segments.flatMap((segment) => segment.links.flatMap((link) => network.cablesOf(link))))];
    touched.push(...cables);
    footprints.push(svg("g", { class: listClass(index) }, ...cables.map((cable) => svg("path", { d: curve(network, cable, 9 * turn(cable)) }))));
    for (const [number, { node }] of list.segments.entries()) {
      const x = 17 * turn(node);
      marks.push(mark(node, listClass(index), svg("circle", { cx: x, r: 10 }), svg("text", { class: "number", x, y: 4 }, String(number + 1))));
    }
  }
  update(byId("footprints", SVGGElement), footprints);
  update(byId("marks", SVGGElement), marks);
  return [...routers, ...touched.flatMap((cable) => [cable.from, cable.to])].flatMap((name) => network.routers.get(name) ?? []);
}
