// Files on their way in and out: Open, Save and Share.

import { strToU8, zipSync } from "fflate";
import { download, element, messageOf } from "./dom";
import { askNow } from "./engine/local";
import type { Answer } from "./engine/protocol";
import { type Files, folderOf, MAX_BYTES, type Named, nameOf, OWN } from "./files";
import { fragmentOf } from "./link";
import type { Context } from "./panes/context";

type Arrival = Answer<"decode"> & { name: string };

async function decode(file: File): Promise<Arrival> {
  if (file.size > MAX_BYTES) throw new Error(`it is larger than ${MAX_BYTES >> 20} MiB`);
  const bytes = [...new Uint8Array(await file.arrayBuffer())];
  return { name: file.name.normalize(), ...askNow("decode", { bytes }) };
}

/** Stores `arrivals` so that each imports what it came with, and gives their paths. */
function place(files: Files, arrivals: Arrival[]): string[] {
  const isOther = ({ name, text }: Arrival) => (files.read(`${OWN}/${name}`) ?? text) !== text;
  const taken = arrivals.filter(isOther).map(({ name }) => name);
  const keepsBoth =
    taken.length > 0 && !confirm(`Replace your ${taken.join(", ")}? Cancel keeps both.`);
  const importsTaken = ({ text }: Arrival) =>
    askNow("imports", { text }).some((name) => taken.includes(name));
  if (keepsBoth && arrivals.some(importsTaken)) {
    // Under another name a file would not be found, so all go in a group of their own.
    const own = arrivals.flatMap(({ name, text }) => files.importsOf(`${OWN}/${name}`, text));
    const group = new Map([...own, ...arrivals.map(({ name, text }): Named => [name, text])]);
    const folder = folderOf(files.receive("disk", [...group]));
    return arrivals.map(({ name }) => `${folder}/${name}`);
  }
  // A free name is chosen once those that came with the others are taken.
  const isApart = (name: string) => keepsBoth && taken.includes(name);
  for (const { name, text } of arrivals) if (!isApart(name)) files.write(`${OWN}/${name}`, text);
  return arrivals.map(({ name, text }) => {
    if (!isApart(name)) return `${OWN}/${name}`;
    const path = files.freePath(name);
    files.write(path, text);
    return path;
  });
}

/** Adds files from the disk to the user's own, and shows the first script among them. */
export async function take(context: Context, chosen: File[]): Promise<void> {
  const [arrivals, problems]: [Arrival[], string[]] = [[], []];
  for (const file of chosen) {
    await decode(file).then(
      (arrival) => arrivals.push(arrival),
      (error) => problems.push(`Cannot open ${file.name}: ${messageOf(error)}.`),
    );
  }
  const paths = place(context.files, arrivals);
  for (const [at, path] of paths.entries()) {
    context.files.setLineBreak(path, arrivals[at]?.lineBreak ?? "\n");
  }
  const first = paths.find((path) => path.endsWith(".proof")) ?? paths[0];
  if (first) context.open(first);
  if (problems.length > 0) context.notices.notify([problems.join(" ")]);
}

export function save({ files, path, editor }: Context): void {
  download(nameOf(path), editor.text.replaceAll("\n", files.lineBreak(path)));
}

export function saveAnswers({ files, notices }: Context): void {
  const answers = files.answers.map(([name, text]) => [name, strToU8(text)]);
  if (answers.length === 0) notices.notify(["No level is solved yet."], () => files.solved === 0);
  else download("answers.zip", new Uint8Array(zipSync(Object.fromEntries(answers))));
}

export async function share({
  files,
  path,
  editor,
  effort,
  notices,
  checker,
}: Context): Promise<void> {
  const shared: Named[] = [[nameOf(path), editor.text], ...files.importsOf(path, editor.text)];
  const level = files.levelAt(path)?.name;
  const field = element("input", { readOnly: true, ariaLabel: "Link" });
  try {
    field.value = new URL(
      fragmentOf({ files: shared, effort, ...(level && { level }) }),
      location.href,
    ).href;
  } catch (error) {
    return notices.notify([`Not shared: ${messageOf(error)}. Use Save, and send the file.`]);
  }
  field.onfocus = () => field.select();
  const { version } = checker;
  const say = (lead: string) => {
    const contents = `It holds ${shared.map(([name]) => name).join(", ")}.`;
    notices.notify([`${lead} ${contents}`, field], () => checker.version === version);
  };
  try {
    await navigator.clipboard.writeText(field.value);
    say("This link has been copied.");
  } catch {
    say("Copy this link.");
    field.focus();
  }
}
