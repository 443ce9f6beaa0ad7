// The inside of the panel: the workbench's pane of goals, with the extension as its host.

import { byId } from "../../../web/src/dom";
import { Cut, decoded, encoded, type Room } from "../../../web/src/engine/protocol";
import { GoalsPane, type Situation } from "../../../web/src/panes/goals";
import { watchRoom } from "../../../web/src/panes/room";
import { prose } from "../../../web/src/text";
import type { FromView, ToView } from "./messages";

const extension = acquireVsCodeApi();
const send = (message: FromView) => extension.postMessage(message);

const waiting = new Map<number, (reply: string | null) => void>();
let asked = 0;
let situation: Omit<Situation, "room"> | null = null;
let room: Room | null = null;

const version = () => situation?.version ?? "";

const pane = new GoalsPane(byId("goals"), {
  async ask(ask, fields, signal) {
    const id = asked++;
    send({ kind: "ask", version: version(), id, request: encoded(ask, fields) });
    const reply = await new Promise<string | null>((resolve) => {
      waiting.set(id, resolve);
      signal?.addEventListener("abort", () => {
        send({ kind: "cancel", id });
        resolve(null);
      });
    });
    waiting.delete(id);
    if (reply === null) throw new Cut();
    return decoded(reply);
  },
  write: (range, text) => send({ kind: "write", version: version(), range, text }),
  save: (name, text) => send({ kind: "save", name, text }),
  focusOn: (range) => send({ kind: "focus", version: version(), range }),
});

function update(): void {
  if (situation && room) pane.update({ ...situation, room });
}

addEventListener("message", ({ data }: MessageEvent<ToView>) => {
  if (data.kind === "answer") waiting.get(data.id)?.(data.reply);
  else situation = data.kind === "situation" ? data.situation : null;
  if (data.kind === "note") pane.say(data.text, ...prose(data.text));
  if (data.kind === "situation") update();
  document.body.classList.toggle("idle", situation === null);
});

watchRoom(byId("panes"), (measured) => {
  room = measured;
  update();
});
send({ kind: "ready" });
