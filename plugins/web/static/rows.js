// The lists beside the map.

/** @import { Peer, PolicyStatus } from "./types.js" */
import { html, plural } from "./dom.js";

const tones = {
  bad: ["no path", "refused", "down", "offline"],
  warn: ["degraded", "waiting", "synchronising", "loses redundancy", "no protected Adj-SID", "protected one way"],
  good: ["installed", "advertised", "up", "live", "gains a path", "protected"],
};

/** @type {(state: string) => string} */
export const toneOf = (state) => Object.entries(tones).find(([, states]) => states.includes(state))?.[0] ?? "";

/** @type {(state: string) => HTMLElement} */
export const badge = (state) => html("span", { class: `state ${toneOf(state)}` }, state);

/** @type {(action: string, of?: string) => Record<string, string>} The attributes that have a click do something. */
export const does = (action, of = "") => ({ type: "button", "data-do": action, "data-of": of, "data-key": `${action} ${of}` });

/** @type {(title: string, state: string, detail: string, button?: Record<string, string>) => HTMLElement} */
export const row = (title, state, detail, button) =>
  html("li", {}, html(button ? "button" : "div", button, html("b", {}, title), badge(state), html("small", {}, detail)));

const mostRows = 200;

/**
 * Returns the rows of the first items, with those in trouble at the top.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => string} stateOf
 * @param {(item: T) => HTMLElement} rowOf
 */
export function rows(items, stateOf, rowOf) {
  const rank = (/** @type {T} */ item) => ["bad", "warn", "", "good"].indexOf(toneOf(stateOf(item)));
  const shown = items.toSorted((a, b) => rank(a) - rank(b)).slice(0, mostRows).map(rowOf);
  const note = items.length === 0 ? "None." : items.length > mostRows ? `${(items.length - mostRows).toLocaleString("en")} more are not shown.` : "";
  return note ? [...shown, html("li", { class: "note" }, note)] : shown;
}

/** @type {(policies: PolicyStatus[], filter: string, selected: string) => HTMLElement[]} */
export const policyRows = (policies, filter, selected) => rows(
  policies.filter(({ policy, state }) => [policy.name, policy.headend, policy.endpoint, state].join(" ").toLowerCase().includes(filter.trim().toLowerCase())),
  ({ state }) => state,
  ({ policy, state }) => row(policy.name, state, `${policy.headend} → ${policy.endpoint} · colour ${policy.color}`,
    { ...does("policy", policy.name), "aria-pressed": String(policy.name === selected) }));

/** @type {(peers: Peer[]) => HTMLElement[]} */
export const peerRows = (peers) => rows(peers, ({ state }) => state, (peer) => {
  const holds = peer.protocol === "bgp" ? plural(peer.routes ?? 0, "route") : plural(peer.lsps ?? 0, "LSP");
  const detail = [peer.protocol.toUpperCase(), peer.router && peer.address];
  detail.push(...(peer.state === "down" ? [peer.last_error] : [peer.profile?.dialect, holds, peer.unmatched]));
  return row(peer.router || peer.address, peer.state, detail.filter(Boolean).join(" · "));
});
