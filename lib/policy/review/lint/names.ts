/** `Lint`'s checks of how names are spelled. */
import { sorted, toAscii, toJson } from "../../../text/strings.ts";
import { above } from "../../check/nesting.ts";
import { type Finding, membersIn, type Survey } from "./survey.ts";

/** Names that differ only in case, spaces, Unicode form or invisible characters. */
export function* lookalikes({ names }: Survey): Generator<Finding> {
  for (const [entity, all] of Object.entries(names)) {
    // A pattern such as `**\n**` is there for just that character.
    const compared = entity === "pattern"
      ? all.filter((name) => !/^\*+\s\*+$/.test(name))
      : all;
    for (const group of Map.groupBy(compared, appearanceOf).values()) {
      const [first, ...others] = sorted(group);
      for (const name of others) {
        const advice = `${entity} ${spelled(name)} looks like ` +
          `${spelled(first!)}; keep one of them`;
        yield { kind: "lookalike", name, advice };
      }
    }
  }
}

/** Names with a `*` that was probably meant to stand for many. */
export function* wildcards({ names, tables }: Survey): Generator<Finding> {
  // A type may well be named after the pattern that gives it.
  const patterned = above(tables.types, membersIn(tables.patterns));
  for (const entity of ["operation", "object", "type"] as const) {
    const remedy = entity === "operation" ? "--all-operations" : "SetPattern";
    const advice =
      `* is an ordinary character here; for many ${entity}s, use ${remedy}`;
    for (const name of names[entity]) {
      if (entity === "type" && patterned.has(name)) continue;
      if (name.includes("*")) yield { kind: "wildcard", name, advice };
    }
  }
  if (names.user.includes("*") || names.domain.includes("*")) {
    const advice = "* does not mean everyone; put the users in a domain";
    yield { kind: "wildcard", name: "*", advice };
  }
}

/** Operations named like an option, which was put after the command. */
export function* misplacedOptions({ names }: Survey): Generator<Finding> {
  for (const name of names.operation) {
    if (!isLikeOption(name)) continue;
    const advice = "this names one operation; options go before the command";
    yield { kind: "option", name, advice };
  }
}

/** Whether the name is one of the options that a rule's command takes. */
export function isLikeOption(name: string): boolean {
  return /^--(?:all-operations$|until\b)/.test(name);
}

function appearanceOf(name: string): string {
  if (/^[!-~]*$/.test(name)) return name.toLowerCase();
  const folded = name.normalize("NFKC").toUpperCase().toLowerCase();
  return folded.replace(/[\s\p{Cc}\p{DI}\u2800]/gu, "").normalize();
}

/** With every character but ASCII spelled out, to show where two names differ. */
function spelled(name: string): string {
  return toAscii(toJson(name));
}
