// The routers and cables that the page knows.

/** @import { Cable, Layout, Link, Router } from "./types.js" */

/** @type {(cable: Cable) => string} */
export const keyOf = (cable) => JSON.stringify([[cable.from, cable.to].sort(), cable.ends.toSorted()]);

export class Network {
  /**
   * A cable that was in the earlier network and has gone stays, as down.
   * @param {Layout} layout
   * @param {Network} [earlier]
   */
  constructor(layout, earlier) {
    this.routers = new Map(layout.nodes.map((router) => [router.name, router]));
    /** @type {Map<string, Cable>} */
    this.cables = new Map();
    /** @type {Map<string, Cable[]>} */
    this.attached = new Map(layout.nodes.map((router) => [router.name, []]));
    for (const cable of layout.cables) this.#add(cable);
    for (const cable of earlier?.cables.values() ?? []) {
      const replaced = this.between(cable.from, cable.to).some((other) => other.ends.some((end) => cable.ends.includes(end)));
      if (!replaced && this.routers.has(cable.from) && this.routers.has(cable.to)) this.#add({ ...cable, down: true });
    }
  }

  /** @param {Cable} cable */
  #add(cable) {
    this.cables.set(keyOf(cable), cable);
    this.attached.get(cable.from)?.push(cable);
    this.attached.get(cable.to)?.push(cable);
  }

  /**
   * @param {string} a
   * @param {string} b
   */
  between(a, b) {
    return (this.attached.get(a) ?? []).filter((cable) => cable.from === b || cable.to === b);
  }

  /**
   * Returns the cable that a step takes, or across a LAN the two.
   * @param {Link} link
   */
  cablesOf(link) {
    const names = [link.local, link.local6, `${link.from}#${link.local_id}`];
    const bundle = this.between(link.from, link.lan ?? link.to);
    const first = bundle.find((cable) => cable.ends.some((end) => names.includes(end))) ?? bundle.at(0);
    return [first, link.lan ? this.between(link.to, link.lan).at(0) : undefined].filter((cable) => cable !== undefined);
  }

  /**
   * Returns up to that many routers whose name or address has some text, an exact match first.
   * @param {string} text
   * @param {number} most
   * @returns {Router[]}
   */
  search(text, most) {
    const wanted = text.trim().toLowerCase();
    const words = (/** @type {Router} */ router) => [router.name.toLowerCase(), ...router.addresses ?? []];
    const found = [...this.routers.values()].filter((router) => words(router).some((word) => word.includes(wanted)));
    return [...new Set([...found.filter((router) => words(router).includes(wanted)), ...found])].slice(0, most);
  }
}
