/** What may be a name. */
import { AuthError } from "../error.ts";
import { LIMITS } from "../limits.ts";
import { figure } from "./strings.ts";

/** What a name stands for. */
export type Entity =
  | "user"
  | "domain"
  | "object"
  | "type"
  | "operation"
  | "pattern";

/** Why a text cannot be stored, or nothing if it can. */
export function flawOf(text: unknown): string | undefined {
  if (typeof text !== "string") return "is not a string";
  if (!isShortEnough(text)) {
    return `is longer than ${figure(LIMITS.nameBytes)} bytes`;
  }
  if (!text.isWellFormed()) return "is not well-formed Unicode";
}

/** Whether a policy could hold this name. A check of any other is just denied. */
export function isName(name: unknown): name is string {
  return name !== "" && flawOf(name) === undefined;
}

/** Refuses an empty name. For names that are only looked up. */
export function requireGiven(entity: Entity, name: string): void {
  if (typeof name === "string" && name !== "") return;
  const code = entity === "user"
    ? "username_missing"
    : `missing_${entity}` as const;
  if (name === "" || name === undefined || name === null) {
    throw new AuthError(code);
  }
  throw new AuthError(code, `${entity} must be a string`);
}

/** Refuses a name that cannot be stored. */
export function requireName(entity: Entity, name: string): void {
  requireGiven(entity, name);
  const flaw = flawOf(name);
  if (flaw) throw new AuthError("invalid_name", `${entity} ${flaw}`);
}

/**
 * The options of a call. Refuses what is neither an object nor absent; with
 * `keys`, also a bare date or a misspelled key, which would be ignored.
 */
export function optionsOf<Options>(
  options: Options | undefined,
  keys?: (keyof Options & string)[],
): Partial<Options> {
  if (options === undefined) return {};
  const isObject = typeof options === "object" && options !== null;
  if (isObject && (!keys || hasOnly(options, keys))) return options;
  const shape = keys ? ` like { ${keys.join(", ")} }` : "";
  throw new AuthError("invalid_argument", `options must be an object${shape}`);
}

function hasOnly(options: object, keys: string[]): boolean {
  if (options instanceof Date) return false;
  return Object.keys(options).every((key) => keys.includes(key));
}

function isShortEnough(text: string): boolean {
  // A UTF-16 unit takes one to three bytes, so the length mostly decides.
  if (text.length * 3 <= LIMITS.nameBytes) return true;
  return text.length <= LIMITS.nameBytes &&
    new TextEncoder().encode(text).length <= LIMITS.nameBytes;
}
