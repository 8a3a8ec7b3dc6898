// Keeps the page current, and does what the operator asks.

/** @import { Card, Layout, Peer, PolicyStatus } from "./types.js" */
import { ask, follow } from "./api.js";
import { cover, reveal } from "./camera.js";
import { cableCard, pathCard, policyCard, remark, routerCard, routerFailureCard } from "./cards.js";
import { byId, html, plural, update } from "./dom.js";
import { drawHighlight, drawNetwork } from "./draw.js";
import { Network } from "./network.js";
import { does, peerRows, policyRows, toneOf } from "./rows.js";

const input = (/** @type {string} */ id) => byId(id, HTMLInputElement);
const choice = (/** @type {string} */ id) => byId(id, HTMLSelectElement).value;
const element = (/** @type {string} */ id) => byId(id, HTMLElement);
const sleep = (/** @type {number} */ ms) => new Promise((resolve) => setTimeout(resolve, ms));

let network = new Network({ nodes: [], cables: [] });
/** @type {PolicyStatus[]} */
let policies = [];
/** @typedef {{card: () => Card | Promise<Card>, policy?: string} | undefined} Selected */
/** @type {Selected} */
let selected;

/** Shows the selection as it is now, and returns where it is on the map. */
async function showSelected() {
  const asked = selected, detail = element("detail");
  /** @type {Card | undefined} */
  const card = await Promise.resolve(asked?.card()).catch((/** @type {Error} */ error) => ({ title: "No answer", body: remark(error.message, "fault") }));
  if (asked !== selected) return [];
  detail.hidden = !card;
  update(detail, card ? [html("h3", {}, card.title, html("button", { ...does("clear"), "aria-label": "Close" }, "×")), ...card.body] : []);
  return drawHighlight(network, card ?? {});
}

/** @param {Selected} selection */
async function select(selection) {
  const detail = element("detail"), wasInside = detail.contains(document.activeElement);
  selected = selection;
  showPolicies();
  reveal(await showSelected());
  detail.scrollIntoView({ block: "nearest" });
  if (wasInside) detail.focus();
}

function showPolicies() {
  update(element("policies"), policyRows(policies, input("filter").value, selected?.policy ?? ""));
}

function askForPath() {
  const disjoint = choice("disjoint");
  const query = {
    from: input("from").value.trim(), to: input("to").value.trim(), protection: choice("protection"), metric: choice("metric"), dataplane: choice("dataplane"),
    ...disjoint && { redundancy: { paths: 2, disjoint } },
  };
  if (query.from && query.to) select({ card: () => pathCard(query) });
}

/** @type {Record<string, (of: string) => void>} What a click on an element with data-do does. */
const actions = {
  clear: () => select(undefined),
  policy: (name) => select({ card: () => policyCard(name), policy: name }),
  cable: (key) => select({ card: () => cableCard(network, key) }),
  router: (name) => select({ card: () => routerCard(network, name) }),
  "router-fails": (name) => select({ card: () => routerFailureCard(network, name) }),
  pick(name) {
    if (network.routers.get(name)?.lan) return actions.router(name);
    const second = input("from").value !== "" && input("from").value !== name && input("to").value === "";
    [input("from").value, input("to").value] = second ? [input("from").value, name] : [name, ""];
    return second ? askForPath() : actions.router(name);
  },
};

document.addEventListener("click", ({ target }) => {
  const source = target instanceof Element && target.closest("[data-do]");
  if (source) actions[source.getAttribute("data-do") ?? ""](source.getAttribute("data-of") ?? "");
});
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") actions.clear("");
  if (event.key === "/" && !(event.target instanceof HTMLInputElement)) {
    event.preventDefault();
    input("wanted").select();
  }
});
element("query").onsubmit = (event) => {
  event.preventDefault();
  askForPath();
};
for (const id of ["protection", "metric", "disjoint", "dataplane"]) element(id).onchange = askForPath;
element("search").onsubmit = (event) => {
  const text = input("wanted").value, [found] = network.search(text, 1);
  event.preventDefault();
  select({ card: () => (found ? routerCard(network, found.name) : { title: text, body: remark("No router has that in its name or addresses.", "fault") }) })
    .then(() => found && element("detail").focus());
};
for (const id of ["wanted", "from", "to"]) {
  input(id).oninput = input(id).onfocus = () => update(element("routers"), network.search(input(id).value, 20).map(({ name }) => html("option", { value: name })));
}
input("filter").oninput = showPolicies;

document.documentElement.className = localStorage.getItem("theme") ?? "";
element("theme").onclick = () => {
  const now = document.documentElement.className || (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  localStorage.setItem("theme", document.documentElement.className = now === "dark" ? "light" : "dark");
};

/** @type {Set<string>} The kinds of event since the page was last brought up to date. */
const news = new Set();

/** @param {Set<string>} kinds */
async function refresh(kinds) {
  if (kinds.has("topology")) {
    /** @type {Layout} */
    const layout = await ask("map.json");
    drawNetwork(network = new Network(layout, network));
    cover(layout.nodes);
    element("empty").hidden = layout.nodes.length > 0;
    element("size").textContent = `${plural(layout.nodes.filter((node) => !node.lan).length, "router")} · ${plural(layout.cables.length, "link")}`;
  }
  /** @type {{peers: Peer[]}} */
  const { peers } = await ask("v1/peers");
  update(element("peers"), peerRows(peers));
  if (kinds.size > 1 || !kinds.has("peers")) {
    policies = /** @type {{policies: PolicyStatus[]}} */ (await ask("v1/policies")).policies;
    showPolicies();
    await showSelected();
  }
}

/** A busy controller, or a slow browser, gets the more rest the longer a refresh has taken. */
async function keepCurrent() {
  for (;;) {
    const start = performance.now(), kinds = new Set(document.hidden ? [] : news);
    for (const kind of kinds) news.delete(kind);
    if (kinds.size > 0) await refresh(kinds).catch(() => sleep(1000).then(() => kinds.forEach((kind) => news.add(kind))));
    await sleep(Math.min(100 + 3 * (performance.now() - start), 5000));
  }
}

async function listen() {
  const tell = (/** @type {string} */ state) => Object.assign(element("live"), { textContent: state, className: `state ${toneOf(state)}` });
  for (;;) {
    await follow(() => tell("live") && news.add("topology"), (kind) => news.add(kind)).catch(() => {});
    tell("offline");
    await sleep(2000);
  }
}

setInterval(() => news.add("peers"), 3000); // BGP sessions have no events.
keepCurrent();
listen();
