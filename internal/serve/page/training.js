// The sidebar's account of the data set, the model and the running job.

import { $ } from "./dom.js";

/** @type {(path: string) => string} */
const lastPart = (path) => path.split(/[\\/]/).findLast(Boolean) ?? path;

/** @type {(job: import("./api.js").Job) => string} */
function describe({ kind, state, step, seconds, message, warnings }) {
  const doing = kind === "train" ? "Training" : "Scoring";
  if (state === "running") return `${doing}${kind === "train" ? `: ${step}` : ""} · ${Math.round(seconds)} s`;
  if (state === "cancelled") return `${doing} was cancelled.`;
  if (state === "failed") return `${doing} failed: ${message}`;
  return [message, ...warnings].join("\n");
}

/** @type {(status: import("./api.js").Status, items: import("./api.js").Item[]) => void} */
export function showTraining({ data, problems, recipes, model, features, job }, items) {
  const running = job?.state === "running", masks = items.filter((item) => item.has_mask).length;
  Object.assign($("#data"), { textContent: lastPart(data), title: data });
  $("#problems").hidden = problems.length === 0;
  $("#problems summary").textContent = `Files left out: ${problems.length}`;
  $("#problems p").textContent = problems.join("\n");

  $("#tally").textContent = `${masks} of ${items.length} accepted`;
  if ($("#recipe").length === 0) $("#recipe").append(...recipes.map(({ name, title }) => new Option(title, name)));
  $("#recipe").disabled = $("#train").disabled = running || masks === 0;
  $("#train").hidden = running;
  $("#cancel").hidden = $("#progress").hidden = !running;
  if (job && job.done < job.total) $("#progress").value = job.done / job.total;
  else $("#progress").removeAttribute("value");
  $("#job").textContent = job ? describe(job) : "";
  $("#job").dataset.state = job?.state ?? "";
  Object.assign($("#model"), { title: model, textContent: model ? `Model: ${lastPart(model)} (${features})` : "No model yet: masks come from the strokes." });
  for (const score of ["doubt", "error"]) $(`#order [value=${score}]`).disabled = !model;
}
