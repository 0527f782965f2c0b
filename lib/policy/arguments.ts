/** Checks the arguments of the public methods, which may come from untyped code. */
import { AuthError } from "../error.ts";
import { type Entity, optionsOf, requireGiven } from "../text/names.ts";
import { requireFuture, requireTime } from "../text/time.ts";
import type { Named } from "./model/edit.ts";
import { type Fact, isRule, KIND_NAMES, KINDS } from "./model/facts.ts";
import { ALL } from "./model/table.ts";
import type { ObjectOptions } from "./review/lists.ts";

/** How long a membership, a right, a grant or a share holds. */
export interface EndOptions {
  /** A time to come. It replaces any earlier end; without it there is none. */
  until?: Date | undefined;
}

/** How far a removal goes. */
export interface RemoveOptions {
  /** It also applies to what is nested in the name. */
  recursive?: boolean | undefined;
}

const ENTITIES = new Set(KIND_NAMES.flatMap((kind) => KINDS[kind].fields));

/** The end that the options give, as part of a fact. */
export function endIn(options: EndOptions | undefined): { until?: Date } {
  const { until } = optionsOf(options, ["until"]);
  return until === undefined ? {} : { until: requireFuture(until) };
}

/** Refuses an end where a method takes none, and would silently drop it. */
export function requireNoEnd(extra: EndOptions | undefined): void {
  if (extra?.until === undefined && !(extra instanceof Date)) return;
  throw invalid(
    "only a membership, a right, a share or a grant can have an end",
  );
}

/** Whether the options ask for a recursive removal. */
export function isRecursive(options: RemoveOptions | undefined): boolean {
  const { recursive = false } = optionsOf(withoutIndex(options), ["recursive"]);
  if (typeof recursive === "boolean") return recursive;
  throw invalid("recursive must be true or false");
}

/** Refuses `recursive` where a method takes no such option, and would ignore it. */
export function requireNotRecursive(extra: RemoveOptions | undefined): void {
  if (!extra?.recursive) return;
  throw invalid(
    "only removeObject, removeDomain, revokeAll and unsetDomain can be recursive",
  );
}

/**
 * A method that is handed to `forEach` or `map` gets an index in place of options.
 * That is also why such a method has an overload without them.
 */
function withoutIndex<Options>(options: Options): Options | undefined {
  return typeof options === "number" ? undefined : options;
}

/** The options of a list, which may have these keys. */
export function pageIn(
  options: ObjectOptions | undefined,
  keys: (keyof ObjectOptions)[],
): ObjectOptions {
  const { limit, after, within } = optionsOf(withoutIndex(options), keys);
  if (limit !== undefined && !(Number.isSafeInteger(limit) && limit >= 0)) {
    throw invalid("limit must be a whole number");
  }
  if (after !== undefined && typeof after !== "string") {
    throw invalid("after must be a name");
  }
  if (within !== undefined) requireGiven("object", within);
  return { limit, after, within };
}

/** Refuses a fact that no policy could hold, whatever its names. */
export function requireFact(fact: Fact): Fact {
  const { kind, names, all, until } = optionsOf(fact) as Fact;
  const isWhole = Object.hasOwn(KINDS, kind) && Array.isArray(names) &&
    names.length === KINDS[kind].fields.length &&
    (!all || isRule(kind) && names[0] === ALL) &&
    (until === undefined || KINDS[kind].ends);
  if (!isWhole) {
    throw invalid(
      "the fact has an unknown kind, or names or an end that its kind cannot have",
    );
  }
  if (until !== undefined) requireTime(until);
  return fact;
}

/** Refuses a misspelt question for facts, which would get an empty answer. */
export function requireQuery(
  kind: string,
  naming: [Entity, string[]] | undefined,
): void {
  if (!Object.hasOwn(KINDS, kind)) throw invalid("unknown kind of fact");
  if (!naming) return;
  const { 0: entity, 1: names } = naming;
  const hasNames = Array.isArray(names) &&
    names.every((name) => typeof name === "string");
  if (ENTITIES.has(entity) && hasNames) return;
  throw invalid(
    'naming must be a kind of name and a list, like ["user", ["ann"]]',
  );
}

/** Refuses anything that cannot be renamed. */
export function requireNamed(entity: Named): Named {
  if (["user", "domain", "type", "object"].includes(entity)) return entity;
  throw invalid("only a user, a domain, a type or an object can be renamed");
}

/** Refuses anything else where a function is needed. */
export function requireFunction<Value>(value: Value): Value {
  if (typeof value === "function") return value;
  throw invalid("the argument must be a function");
}

function invalid(message: string): AuthError {
  return new AuthError("invalid_argument", message);
}
