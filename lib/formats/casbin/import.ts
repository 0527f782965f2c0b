/**
 * `Import casbin`: lines become rules, and rules become facts. The facts never
 * allow what Casbin denies, and where they allow less there is a warning.
 */
import type { Policy } from "../../policy/policy.ts";
import type { Input } from "../input.ts";
import { forEachLine, type Progress } from "../lines.ts";
import type { Warn } from "../warnings.ts";
import { expand } from "./expand.ts";
import { factsOf, type Stated } from "./facts.ts";
import type { Model } from "./model.ts";
import { Notes } from "./notes.ts";
import { rulesOf } from "./rules.ts";
import { readSource } from "./source.ts";

/** The facts of a policy. Refuses a line that they cannot stand for. */
export function parsePolicy(input: Input, model: Model, warn?: Warn): Stated[] {
  const notes = new Notes();
  const source = readSource(input, model, notes, warn);
  const { rules, users } = expand(source, rulesOf(source));
  const facts = factsOf(source, rules, users);
  if (warn) notes.report(warn);
  return facts;
}

/** Adds the facts, and the users that they name. */
export function addPolicy(
  policy: Policy,
  facts: Stated[],
  progress: Progress,
): void {
  for (const [path, stated] of Map.groupBy(facts, ({ path }) => path)) {
    forEachLine(path, stated, ({ fact }) => {
      if (fact.kind === "membership") {
        policy.add({ kind: "user", names: [fact.names[0]] });
      }
      policy.add(fact);
    }, progress);
  }
}
