// What is shown of a policy, a path, a router or a failure.

/** @import { Answer, Cable, Card, Effect, Forecast, List, PolicyStatus, Query } from "./types.js" */
/** @import { Network } from "./network.js" */
import { ask } from "./api.js";
import { html, plural, svg } from "./dom.js";
import { listClass, protectionOf } from "./draw.js";
import { keyOf } from "./network.js";
import { badge, does, row, rows } from "./rows.js";

/** @type {(text: string | undefined, kind?: string) => HTMLElement[]} */
export const remark = (text, kind = "note") => (text ? [html("p", { class: kind }, text)] : []);

/** @type {(list: List, index: number, lead?: string) => HTMLElement} */
function segments(list, index, lead = "") {
  const figures = [lead, `cost ${list.cost}`, plural(list.hops, "hop"), list.delay !== undefined && `${list.delay / 1000} ms`];
  return html("table", {},
    html("caption", {}, svg("svg", { class: listClass(index) }, svg("path", { d: "M0 6H28" })), figures.filter(Boolean).join(" · ")),
    ...list.segments.map((segment, i) => html("tr", {},
      ...[i + 1, segment.sid ?? segment.label, `${segment.type} to ${segment.node}`, segment.protected ? "protected" : "unprotected"]
        .map((cell) => html("td", {}, String(cell))))));
}

/** @type {(name: string) => Promise<Card>} */
export async function policyCard(name) {
  /** @type {PolicyStatus} */
  const { policy, state, reason, warnings = [], paths = [] } = await ask(`v1/policies/${encodeURIComponent(name)}`);
  const all = paths.flatMap((path) => (path.lists ?? []).map((list) => ({ list, lead: paths.some((other) => other.preference !== path.preference) ? `preference ${path.preference}` : "" })));
  return {
    title: name, lists: all.map(({ list }) => list), routers: [all.at(0)?.list.segments[0].links[0].from ?? policy.headend],
    body: [
      html("p", {}, badge(state), html("small", {}, ` · ${policy.headend} → ${policy.endpoint} · ${policy.protection ?? "protection-preferred"}`)),
      ...remark(reason, state === "waiting" ? "note" : "fault"), ...warnings.flatMap((warning) => remark(warning)),
      ...all.map(({ list, lead }, i) => segments(list, i, lead)),
      ...[...new Set(paths.map((path) => path.moved))].flatMap((moved) => remark(moved && `Last change: ${moved}`)),
    ],
  };
}

/** @type {(query: Query) => Promise<Card>} */
export async function pathCard(query) {
  /** @type {Answer} */
  const { lists, optimal, no_path: why } = await ask("v1/path", query);
  return {
    title: `${query.from} → ${query.to}`, lists, routers: why ? [query.from, query.to] : [query.from],
    body: [
      ...remark(why && `No path: ${why}`, "fault"), ...lists.map((list, i) => segments(list, i)),
      ...remark(optimal || why ? "" : "The work budget ran out: this is right, but there may be better."),
    ],
  };
}

/** @type {(network: Network, name: string) => Card} */
export const routerCard = (network, name) => ({
  title: name, routers: [name],
  body: [
    ...remark(network.routers.has(name) ? network.routers.get(name)?.addresses?.join(", ") : "It has left the topology."),
    html("button", does("router-fails", name), "What if it fails?"),
    html("ul", { class: "rows" }, ...rows(network.attached.get(name) ?? [], protectionOf, (cable) =>
      row(`to ${cable.from === name ? cable.to : cable.from}`, protectionOf(cable), `IGP metric ${cable.igp}`, does("cable", keyOf(cable))))),
  ],
});

/** @type {(effect: Effect) => HTMLElement} */
function effectRow({ policy, lsp, headend, outcome, reason, before, after }) {
  const costs = (/** @type {List[]} */ lists) => lists.map((list) => list.cost).join(" + ") || "none";
  return row(policy ?? `${headend} ${lsp}`, outcome, reason ?? `cost ${costs(before)} → ${costs(after)}`, policy ? does("policy", policy) : undefined);
}

/** @type {(what: string, scenario: object, failed: Cable[]) => Promise<Card>} It draws where the worst hit would go. */
async function failureCard(what, scenario, failed) {
  /** @type {Forecast} */
  const { effects, unaffected } = await ask("v1/whatif", scenario);
  const drawn = effects.find((effect) => effect.after.length > 0);
  return {
    title: `If ${what} fails`, failed, lists: drawn?.after,
    body: [
      ...remark(`${effects.length} affected, ${unaffected} not.${drawn ? ` The map shows where ${drawn.policy ?? drawn.lsp} would go.` : ""}`),
      ...effects.length > 0 ? [html("ul", { class: "rows" }, ...rows(effects, ({ outcome }) => outcome, effectRow))] : [],
    ],
  };
}

/** @type {(network: Network, key: string) => Card | Promise<Card>} */
export function cableCard(network, key) {
  const cable = network.cables.get(key), name = cable ? `${cable.from} – ${cable.to}` : "The link";
  if (!cable || cable.down) return { title: name, failed: cable && [cable], body: remark("It is down.", "fault") };
  return failureCard(name, { fail_links: [cable.name] }, [cable]);
}

/** @type {(network: Network, name: string) => Promise<Card>} */
export const routerFailureCard = (network, name) => failureCard(name, { fail_nodes: [name] }, network.attached.get(name) ?? []);
