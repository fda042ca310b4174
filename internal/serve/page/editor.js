// The open image. Its requests go one at a time, so each starts from the last one's revision.

import * as api from "./api.js";
import { $, alertOf } from "./dom.js";

/**
 * One visit to an image. Edits that are still on their way keep it after the user has gone on.
 * @typedef {{id: string, view: ?api.View, slice: number, picture: string}} Visit
 */

/** It dispatches "open" as it turns to another image, and "change" when the view has changed. */
export class Editor extends EventTarget {
  /** @type {Visit} */
  #visit = { id: "", view: null, slice: -1, picture: "" };
  #channel = -1;
  #stage;
  /** Edits that are made while the server is busy, and go together. @type {?api.Edit[]} */
  #batch = null;
  #queue = Promise.resolve(true);
  #waiting = 0;

  /** @param {import("./stage.js").Stage} stage */
  constructor(stage) {
    super();
    this.#stage = stage;
    addEventListener("beforeunload", (event) => stage.ink.size > 0 && event.preventDefault());
  }

  get id() {
    return this.#visit.id;
  }

  get view() {
    return this.#visit.view;
  }

  /** @param {string} id */
  open(id) {
    this.#visit = { id, view: null, slice: -1, picture: "" };
    this.#stage.viewport.fitted = true;
    this.#stage.showPicture(null, 1);
    alertOf("");
    this.dispatchEvent(new Event("open"));
    this.dispatchEvent(new Event("change"));
    this.refresh();
  }

  /** Fetches the view again, as after a change of model. */
  refresh() {
    this.#enqueue(async (visit) => visit === this.#visit && this.#show(visit, await api.view(visit.id, visit.slice)));
  }

  /** @type {(slice: number, channel: number) => void} */
  turnTo(slice, channel) {
    [this.#visit.slice, this.#channel] = [slice, channel];
    this.#enqueue(async (visit) => {
      // While the slider is dragged, an earlier request may have got here already.
      if (visit.picture !== `${visit.slice} ${this.#channel}`) await this.#show(visit, await api.view(visit.id, visit.slice));
    });
  }

  /** @param {api.Edit} edit */
  edit(edit) {
    alertOf("");
    if (this.#batch) return void this.#batch.push(edit);
    const edits = [edit];
    this.#enqueue(async (visit) => {
      if (this.#batch === edits) this.#batch = null;
      try {
        if (visit.view) await this.#show(visit, await api.edit(visit.id, visit.view, edits));
      } finally {
        edits.forEach((sent) => sent.kind === "stroke" && this.#stage.ink.delete(sent));
        this.#stage.redraw("ink");
      }
    });
    this.#batch = edits;
  }

  /** Resolves to whether the mask was saved. */
  accept() {
    return this.#enqueue(async (visit) => visit.view && this.#show(visit, await api.accept(visit.id, visit.view)));
  }

  /** @type {(task: (visit: Visit) => Promise<unknown>) => Promise<boolean>} */
  #enqueue(task) {
    const visit = this.#visit;
    this.#batch = null;
    $("#stage").ariaBusy = ++this.#waiting > 0;
    this.#queue = this.#queue
      .then(() => task(visit))
      .then(() => true, (error) => this.#fail(error))
      .finally(() => ($("#stage").ariaBusy = --this.#waiting > 0));
    return this.#queue;
  }

  /** @param {unknown} error */
  #fail(error) {
    if (error instanceof api.StaleError) {
      alertOf("This image has changed in another tab, or with a new model, so your last step was not applied. This is how it stands now.");
      this.refresh();
    } else {
      alertOf(error);
    }
    return false;
  }

  /** @type {(visit: Visit, view: api.View) => Promise<void>} */
  async #show(visit, view) {
    const channel = this.#channel < view.channels ? this.#channel : -1, key = `${view.slice} ${channel}`;
    const picture = visit === this.#visit && visit.picture !== key && (await api.picture(visit.id, view.slice, channel));
    Object.assign(visit, { view, picture: key, slice: visit.slice < 0 ? view.slice : visit.slice });
    if (visit !== this.#visit) return;
    if (picture) this.#stage.showPicture(picture, view.aspect);
    this.#stage.overlay.load(view);
    this.#stage.redraw("overlay");
    this.dispatchEvent(new Event("change"));
  }
}
