// Files in the fragment of an address, which a browser sends to no server.

import { deflateSync, inflateSync, strFromU8, strToU8 } from "fflate";
import { MAX_BYTES } from "./files";

/** Its number is the version of the format. */
const MARK = "#share1=";

/** A script, and then the files that it imports. */
export type Shared = [name: string, text: string][];

export function fragmentOf(files: Shared): string {
  const packed = strFromU8(deflateSync(strToU8(JSON.stringify(files)), { level: 9 }), true);
  return MARK + btoa(packed).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

function isFile(file: unknown): file is Shared[number] {
  if (!Array.isArray(file)) return false;
  const [name, text] = file;
  return typeof name === "string" && /^[^/]{1,255}$/.test(name) && typeof text === "string";
}

/** The files in `fragment`, or nothing if it is of another kind. It throws if it is damaged. */
export function sharedIn(fragment: string): Shared | undefined {
  if (!fragment.startsWith("#share")) return undefined;
  try {
    const packed = atob(fragment.slice(MARK.length).replaceAll("-", "+").replaceAll("_", "/"));
    const bytes = inflateSync(strToU8(packed, true), { out: new Uint8Array(MAX_BYTES) });
    const files: unknown = JSON.parse(strFromU8(bytes));
    const isWhole = Array.isArray(files) && files.length > 0 && files.every(isFile);
    if (fragment.startsWith(MARK) && isWhole) return files;
  } catch {
    // Whichever step fails, the user can do just one thing about it.
  }
  throw new Error("This link is damaged or cut short. Ask for the whole link, or for the file.");
}
