// Files in the fragment of an address, which a browser sends to no server.

import { deflateSync, inflateSync, strFromU8, strToU8 } from "fflate";
import { MAX_BYTES, type Named } from "./files";

/** Its number is the version of the format. The first had the list of files alone. */
const MARK = /^#share([12])=/;

/** The longest fragment that is made. Firefox opens no address of more than 1 MiB. */
const LONGEST = 1_000_000;

/** A script, and all else that makes it look the same to another. */
export interface Shared {
  /** The script, and then the files that it imports. */
  files: Named[];
  effort?: number;
  /** The name of the level that it answers. */
  level?: string;
}

/** The fragment that holds `shared`. It throws if that would not open. */
export function fragmentOf(shared: Shared): string {
  const bytes = strToU8(JSON.stringify(shared));
  const packed = bytes.length > MAX_BYTES ? "" : strFromU8(deflateSync(bytes, { level: 9 }), true);
  const code = btoa(packed).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  if (code === "" || code.length > LONGEST) throw new Error("it is too large for a link");
  return `#share2=${code}`;
}

function isFile(file: unknown): file is Named {
  if (!Array.isArray(file)) return false;
  const [name, text] = file;
  return typeof name === "string" && /^[^/]+$/.test(name) && typeof text === "string";
}

function isShared(value: Partial<Record<keyof Shared, unknown>>): value is Shared {
  const { files, effort = 1, level = "" } = value;
  const hasFiles = Array.isArray(files) && files.length > 0 && files.every(isFile);
  return hasFiles && typeof effort === "number" && typeof level === "string";
}

/** What `fragment` holds, or nothing if it is of another kind. It throws if it is damaged. */
export function sharedIn(fragment: string): Shared | undefined {
  if (!fragment.startsWith("#share")) return undefined;
  try {
    const packed = atob(fragment.replace(MARK, "").replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = inflateSync(strToU8(packed, true), { out: new Uint8Array(MAX_BYTES) });
    const contents = JSON.parse(strFromU8(bytes));
    const shared = MARK.exec(fragment)?.[1] === "1" ? { files: contents } : contents;
    if (isShared(shared)) return shared;
  } catch {
    // Whichever step fails, the user can do just one thing about it.
  }
  throw new Error("This link is damaged or cut short. Ask for the whole link, or for the file.");
}
