// The server's API. The types mirror those of the Go package workspace.

/** @typedef {{name: string, colour: string, stroke: number, label: number}} Class */
/** @typedef {{id: string, name: string, state: "new"|"draft"|"accepted", has_mask: boolean, doubt: ?number, error: ?number}} Item */
/**
 * @typedef {object} Job
 * @property {"train"|"rank"} kind
 * @property {"running"|"done"|"cancelled"|"failed"} state
 * @property {string} step
 * @property {number} done
 * @property {number} total
 * @property {number} seconds
 * @property {string} message
 * @property {string[]} warnings
 */
/**
 * @typedef {object} Status
 * @property {string} data
 * @property {Class[]} classes
 * @property {{name: string, title: string}[]} recipes
 * @property {string} model
 * @property {string} features
 * @property {?Job} job
 * @property {number} version
 * @property {string[]} problems
 */
/**
 * @typedef {object} View
 * @property {string} revision
 * @property {{width: number, height: number, depth: number}} shape
 * @property {number} aspect
 * @property {number} channels
 * @property {number} slice
 * @property {number[]} mask
 * @property {number[]} strokes
 * @property {number[]} stroked
 * @property {"none"|"strokes"|"model"|"saved"} source
 * @property {string[]} missing
 * @property {boolean} can_undo
 * @property {boolean} can_redo
 * @property {boolean} can_accept
 * @property {string} caution
 * @property {string[]} notes
 */
/** @typedef {[number, number]} Point */
/** @typedef {{kind: "stroke", stroke: number, slice: number, radius: number, points: Point[]}} Stroke */
/** @typedef {Stroke | {kind: "undo"|"redo"|"clear"|"segment"}} Edit */

/** The image has changed since this tab last saw it. */
export class StaleError extends Error {}

/**
 * @param {string} path
 * @param {object} [body] makes it a POST
 */
async function request(path, body) {
  const options = body && { method: "POST", body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await fetch(`../api/${path}`, options).catch(() => null);
  if (!response || response.status === 401) {
    throw new Error("The server has stopped. Start 'coordinator serve' again, and open its new URL: your drafts are kept.");
  }
  if (!response.ok) {
    throw new (response.status === 409 ? StaleError : Error)((await response.json()).error);
  }
  return response;
}

/** @type {(path: string, body?: object) => Promise<any>} */
const json = async (path, body) => (await request(path, body)).json();

/** @type {() => Promise<Status>} */
export const status = () => json("status");

/** @type {(verb: "rescan"|"train"|"rank"|"cancel", body?: object) => Promise<Status>} */
export const command = (verb, body = {}) => json(verb, body);

/** @type {() => Promise<Item[]>} */
export const images = () => json("images");

/** @type {(id: string, slice: number) => Promise<View>} */
export const view = (id, slice) => json(`images/${id}?slice=${slice}`);

/** @type {(id: string, seen: View, edits: Edit[]) => Promise<View>} */
export const edit = (id, { revision, slice }, edits) => json(`images/${id}/edit`, { revision, slice, edits });

/** @type {(id: string, seen: View) => Promise<View>} */
export const accept = (id, { revision, slice }) => json(`images/${id}/accept`, { revision, slice });

/** @type {(id: string, slice: number, channel: number) => Promise<ImageBitmap>} */
export const picture = async (id, slice, channel) =>
  createImageBitmap(await (await request(`images/${id}/picture?slice=${slice}&channel=${channel}`)).blob());
