// Starts the page, and keeps it in step with the server.

import * as api from "./api.js";
import { $, alertOf } from "./dom.js";
import { Editor } from "./editor.js";
import { listenToGestures } from "./gestures.js";
import { listenToKeys } from "./keys.js";
import { ImageList } from "./list.js";
import { connectPanel } from "./panel.js";
import { Stage } from "./stage.js";
import { Tools } from "./tools.js";
import { showTraining } from "./training.js";

const pollWhileBusy = 400, pollWhileIdle = 3000; // ms

addEventListener("unhandledrejection", (event) => alertOf(event.reason));
$("#dismiss").onclick = () => alertOf("");

let status = await api.command("rescan");
const stage = new Stage(status.classes);
const tools = new Tools(status.classes, stage);
const editor = new Editor(stage);
const list = new ImageList(open);
let timer = 0;

/** @param {string} [id] */
function open(id) {
  const item = list.items.find((item) => item.id === id);
  if (!item) return;
  $("#name").textContent = item.name;
  document.title = `${item.name} · Supercut`;
  document.body.classList.remove("drawer");
  history.replaceState(null, "", `/${location.search}#${item.id}`);
  list.select(item.id);
  editor.open(item.id);
}

/** Shows a new status, and asks for the next in a while. @param {api.Status} next */
async function update(next) {
  const last = status;
  status = next;
  if (next.version !== last.version || list.items.length === 0) list.show(await api.images());
  showTraining(status, list.items);
  clearTimeout(timer);
  timer = setTimeout(poll, next.job?.state === "running" ? pollWhileBusy : pollWhileIdle);
  if (next.model !== last.model) editor.refresh();
  if (last.job?.kind === "train" && last.job.state === "running" && next.job?.state === "done") await rankIfWanted();
}

async function poll() {
  await update(await api.status());
}

async function rankIfWanted() {
  if (list.score && status.job?.state !== "running") await update(await api.command("rank"));
}

async function accept() {
  const { id, view } = editor, next = list.nextToDo();
  if (view?.caution && !confirm(`${view.caution} A copy of the old file is kept. Accept?`)) return;
  $("#accept").disabled = true;
  const saved = await editor.accept();
  $("#accept").disabled = !editor.view?.can_accept;
  if (saved && editor.id === id) open(next?.id);
  await poll();
}

$("#accept").onclick = accept;
$("#previous").onclick = () => open(list.neighbour(-1)?.id);
$("#next").onclick = () => open(list.neighbour(1)?.id);
$("#train").onclick = async () => update(await api.command("train", { recipe: $("#recipe").value }));
$("#cancel").onclick = async () => update(await api.command("cancel"));
$("#order").onchange = rankIfWanted;
$("#menu").onclick = $("#scrim").onclick = () => document.body.classList.toggle("drawer");
document.addEventListener("visibilitychange", () => document.hidden || editor.refresh());
editor.addEventListener("change", () => {
  const listed = list.items.find((item) => item.id === editor.id);
  if (editor.view && editor.view.can_undo !== (listed?.state === "draft")) poll();
});
connectPanel(editor);
listenToGestures(stage, tools, editor);
listenToKeys(stage, tools);

await update(status);
open((list.items.find(({ id }) => `#${id}` === location.hash) ?? list.nextToDo() ?? list.neighbour(1))?.id);
