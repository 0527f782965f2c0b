/** Paths that name one file, whatever permissions the program has. */
import { show } from "../text/strings.ts";

/** The folder that holds an absolute path. */
export function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/")) || "/";
}

/** Whether Deno's sandbox allows it. For steps that are not worth a prompt. */
export function mayUse(name: "read" | "write", path: string): boolean {
  return Deno.permissions.querySync({ name, path }).state === "granted";
}

/**
 * The absolute path, without `.` and `..`. Deno's sandbox cancels `link/..` as
 * text, while the system follows the link first. Where that makes a difference,
 * this throws.
 */
export function resolvePath(path: string): string {
  const whole = path.startsWith("/") ? path : `${Deno.cwd()}/${path}`;
  const asText = walk(whole, folderOf);
  if (!whole.includes("/..")) return asText;
  const followed = real(walk(whole, (folder) => folderOf(real(folder))));
  if (followed === real(asText)) return asText;
  throw new Error(
    `its .. follows a symlink, so it could be ${show(asText)} or ` +
      `${show(followed)}; name the one that you mean`,
  );
}

function walk(path: string, up: (folder: string) => string): string {
  let at = "/";
  for (const part of path.split("/")) {
    if (part === "..") at = up(at);
    else if (part !== "" && part !== ".") at = inside(at, part);
  }
  return at;
}

/** Resolves symlinks in as much of the path as exists and may be read. */
function real(path: string): string {
  if (path === "/" || !mayUse("read", path)) return path;
  try {
    return Deno.realPathSync(path);
  } catch {
    return inside(real(folderOf(path)), path.slice(path.lastIndexOf("/") + 1));
  }
}

function inside(folder: string, name: string): string {
  return folder === "/" ? `/${name}` : `${folder}/${name}`;
}
