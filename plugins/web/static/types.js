// What the page reads of the controller's answers. /openapi.json has the whole of them.

/** @typedef {{x: number, y: number}} Point */
/** @typedef {Point & {name: string, lan?: boolean, addresses?: string[]}} Router */
/** @typedef {{from: string, to: string, name: string, igp: number, protected: number, down?: boolean, bow?: number, ends: string[]}} Cable */
/** @typedef {{nodes: Router[], cables: Cable[]}} Layout */

/** @typedef {{from: string, to: string, lan?: string, local?: string, local6?: string, local_id?: number}} Link */
/** @typedef {{type: string, label?: number, sid?: string, node: string, protected: boolean, links: Link[]}} Segment */
/** @typedef {{cost: number, delay?: number, hops: number, segments: Segment[]}} List */
/** @typedef {{lists: List[], optimal: boolean, no_path?: string}} Answer */
/** @typedef {{from: string, to: string, protection: string, metric: string, dataplane: string, redundancy?: {paths: number, disjoint: string}}} Query */

/** @typedef {{name: string, headend: string, endpoint: string, color: number, protection?: string}} Policy */
/** @typedef {{preference?: number, state: string, lists?: List[], moved?: string}} PathStatus */
/** @typedef {{policy: Policy, state: string, reason?: string, warnings?: string[], paths?: PathStatus[]}} PolicyStatus */
/** @typedef {{protocol: string, address: string, router?: string, state: string, routes?: number, lsps?: number, last_error?: string,
 *   profile?: {dialect?: string}, unmatched?: string}} Peer */

/** @typedef {{policy?: string, lsp?: string, headend: string, outcome: string, reason?: string, before: List[], after: List[]}} Effect */
/** @typedef {{effects: Effect[], unaffected: number}} Forecast */

/** @typedef {{lists?: List[], routers?: string[], failed?: Cable[]}} Highlight What is drawn over the map. */
/** @typedef {Highlight & {title: string, body: Element[]}} Card What is shown of the thing that is selected. */

export {};
