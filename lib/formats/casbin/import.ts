/**
 * `Import casbin`: lines become rules, and rules become facts. The facts never
 * allow what Casbin denies, and where they allow less there is a warning.
 */
import { isRule } from "../../policy/model/facts.ts";
import type { Policy } from "../../policy/policy.ts";
import { show } from "../../text/strings.ts";
import { compareEnds } from "../ends.ts";
import { atLine, type Input, invalid } from "../input.ts";
import { forEachLine, type Progress } from "../lines.ts";
import type { Warn } from "../warnings.ts";
import { bestRequest, expand } from "./expand.ts";
import { factsOf, type Stated } from "./facts.ts";
import type { Model } from "./model.ts";
import { Notes } from "./notes.ts";
import { rulesOf } from "./rules.ts";
import { readSource, type Source, subjectRoles } from "./source.ts";

/** How to read a policy, and whom to tell what. */
export interface ImportOptions {
  /** Also make each role a user in its own domain, so that it can be checked. */
  rolesAsUsers?: boolean | undefined;
  warn?: Warn | undefined;
  /** Takes advice that is no warning, so `--strict` does not refuse it. */
  hint?: ((text: string) => void) | undefined;
}

/** The facts of a policy. Refuses a line that they cannot stand for. */
export function parsePolicy(
  input: Input,
  model: Model,
  { rolesAsUsers = false, warn, hint }: ImportOptions = {},
): Stated[] {
  const notes = new Notes();
  const source = readSource(input, model, notes, warn);
  const written = rulesOf(source);
  source.model = { ...model, request: bestRequest(model, written) };
  const { rules, users } = expand(source, written, rolesAsUsers);
  const facts = factsOf(source, rules, users);
  requireSomeRule(source, facts);
  if (warn) notes.report(warn);
  if (hint) hintsFor(source, users).forEach((text) => hint(text));
  return facts;
}

/** Refuses a policy whose lines are all lost. It may consist of roles alone. */
function requireSomeRule(
  { rows, firstLine, notes }: Source,
  facts: Stated[],
): void {
  const isLost = rows.length > 0
    ? !facts.some(({ fact }) => isRule(fact.kind))
    : facts.length === 0;
  const origin = rows[0] ?? firstLine;
  if (!isLost || !origin) return;
  const reason = notes.latestAt(origin) ??
    "the matcher allows and denies nothing by this line; check that the " +
      "model belongs to this policy";
  const error = invalid(`no line gives a rule: ${reason}`);
  throw atLine(error, origin.path, origin.line);
}

/** What someone who is about to replace `enforce` by a check should know. */
function hintsFor(source: Source, users: Set<string>): string[] {
  const hints = [];
  const { r, request, otherRequests } = source.model;
  if (otherRequests.length > 0) {
    const name = [...request.scopes, request.object].map((field) => r[field]);
    hints.push(`ask about objects as ${name.join(":")}`);
  }
  const role = subjectRoles(source).find((role) => !users.has(role));
  if (role !== undefined) {
    hints.push(
      `a role such as ${show(role)} is a domain here, and not a user; if ` +
        "your code passes roles to enforce, import with --roles-as-users",
    );
  }
  return hints;
}

/** Adds the facts, and the users that they name. */
export function addPolicy(
  policy: Policy,
  facts: Stated[],
  progress: Progress,
  warn?: Warn,
): void {
  // Casbin has no ends, so a stored fact that is stated here loses its own.
  if (warn) compareEnds(policy, facts, warn);
  for (const [path, stated] of Map.groupBy(facts, ({ path }) => path)) {
    forEachLine(path, stated, ({ fact }) => {
      if (fact.kind === "membership") {
        policy.add({ kind: "user", names: [fact.names[0]] });
      }
      policy.add(fact);
    }, progress);
  }
}
