/** Resolving a path to the same file, with or without a sandbox. */
import * as system from "../runtime/mod.ts";
import { show } from "../text/strings.ts";

/** Where the state lives unless another folder is named. */
export const DEFAULT_FOLDER = "./tables";

/** The folder that holds an absolute path. */
export function folderOf(path: string): string {
  return path.slice(0, path.lastIndexOf("/")) || "/";
}

/**
 * The absolute path, without `.` and `..`. A sandbox cancels `link/..` as
 * text, while the system follows the link first. Where that makes a difference,
 * this throws.
 */
export function resolvePath(path: string): string {
  const whole = path.startsWith("/")
    ? path
    : `${system.workingDirectory()}/${path}`;
  const asText = walk(whole, folderOf);
  if (!whole.includes("/..")) return asText;
  const realFolderOf = (folder: string): string => folderOf(real(folder));
  const followed = real(walk(whole, realFolderOf));
  if (followed === real(asText)) return asText;
  throw new Error(
    `its .. follows a symlink, so it could be ${show(asText)} or ` +
      `${show(followed)}; name the one that you mean`,
  );
}

/** Follows a path part by part. `up` says where a `..` leads from a folder. */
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
  if (path === "/" || !system.mayUse("read", path)) return path;
  try {
    return system.realPath(path);
  } catch {
    const name = path.slice(path.lastIndexOf("/") + 1);
    return inside(real(folderOf(path)), name);
  }
}

function inside(folder: string, name: string): string {
  return folder === "/" ? `/${name}` : `${folder}/${name}`;
}
