/** `Explain`: the library's reason in words, and the commands that change it. */
import { hasDotSegment } from "../../../policy/check/slashes.ts";
import { commandFor } from "../../../policy/model/changes.ts";
import type { Fact } from "../../../policy/model/facts.ts";
import type { Question } from "../../../policy/review/chain.ts";
import {
  type Allowance,
  type Denial,
  linksOf,
} from "../../../policy/review/explain.ts";
import type { Snapshot } from "../../../policy/snapshot.ts";
import { quoteWords, show } from "../../../text/strings.ts";
import { type Answer, verdict, withoutPassword } from "../../answer.ts";
import type { Call } from "../../command.ts";
import type { Options } from "../../options.ts";
import { bestCut, type Edit, narrowestEdits, widerEdits } from "./advice.ts";
import { rolesOf, type Standing, standingOf } from "./neighbours.ts";
import { sideEffects } from "./side_effects.ts";
import { chainInWords, namesInWords, verbOf } from "./words.ts";

/** Spells edits as one line for the shell. */
type Spell = (edits: Edit[]) => string;

const MISSING = {
  user: "the user",
  type: "a type for the object",
  right: "a right",
  membership: "membership of a domain that holds the right",
};

/** The verdict of `CanAccess`, and then the reason. */
export function explain(view: Snapshot, { operands, options }: Call): Answer {
  const question = operands as Question;
  const spell: Spell = (edits) =>
    edits.map((edit) => commandLine(edit, options)).join(" && ");
  const explanation = view.explain(...question);
  const reason = explanation.allowed
    ? whyAllowed(view, question, explanation, spell)
    : whyDenied(view, question, explanation, spell);
  const { exit, lines, json } = verdict(explanation.allowed);
  return { exit, lines: [...lines, ...reason], json: { ...json, explanation } };
}

/** The call that makes the edit, on the state that this call was given. */
function commandLine({ how, fact }: Edit, { dir, database }: Options): string {
  const words = ["auth"];
  if (dir) words.push("--dir", dir);
  if (database) words.push("--database", withoutPassword(database));
  words.push(...commandFor(fact, how));
  if (fact.kind === "user") words.push("PASSWORD");
  return quoteWords(words);
}

function whyAllowed(
  view: Snapshot,
  question: Question,
  chain: Allowance,
  spell: Spell,
): string[] {
  const [, , object] = question;
  const links = chain.facts ?? linksOf(question, chain);
  const { link, denies, liftsDenial } = bestCut(view, question, links);
  const purpose = denies
    ? "To deny it"
    : "Other chains allow it too. To cut this one";
  const lines = chainInWords(view, links, object);
  lines.push(`${purpose}: ${spell([{ how: "remove", fact: link }])}`);
  if (liftsDenial) {
    lines.push("That also lifts a denial; --dry-run shows who gains");
  }
  return lines;
}

function whyDenied(
  view: Snapshot,
  question: Question,
  denial: Denial,
  spell: Spell,
): string[] {
  const [, , object] = question;
  const { missing, facts = [] } = denial;
  if (missing === "name") return ["an empty or overlong name is never allowed"];
  const standing = standingOf(view, object);
  const propose = (purpose: string, edits: Edit[]): string[] => {
    if (edits.length === 0) return [];
    const effects = edits.flatMap((edit) => sideEffects(view, edit, standing));
    return [`${purpose}: ${spell(edits)}`, ...new Set(effects)];
  };
  const narrowest = propose("To allow it", narrowestEdits(view, question));

  const inWords = chainInWords(view, facts, object);
  if (missing === "suspension" || missing === "denial") {
    return [...inWords, ...narrowest];
  }
  if (missing === "expiry") {
    return [...inWords.map((line) => `Expired: ${line}`), ...narrowest];
  }
  const anyRuleWillDo = (missing === "type" || missing === "right") &&
    standing.usesSharing;
  return [
    `Missing: ${
      anyRuleWillDo ? "a grant, a share or a right" : MISSING[missing]
    }`,
    ...whatThereIs(view, question, denial, standing),
    ...narrowest,
    ...propose("Or", widerEdits(view, question, denial, standing)),
  ];
}

/** The two ends of the chain that does not meet, and who does hold the right. */
function whatThereIs(
  view: Snapshot,
  [operation, user, object]: Question,
  { missing, domains, types, holders }: Denial,
  { folders }: Standing,
): string[] {
  const lines = [
    missing === "user"
      ? `there is no user ${show(user)}`
      : `user ${show(user)} is in ${namesInWords("domain", domains)}`,
  ];
  if (folders.length > 0) {
    lines.push(
      `object ${show(object)} is in ${namesInWords("folder", folders)}`,
    );
  }
  const right: Fact = { kind: "right", names: [operation] };
  const verb = verbOf(right, rolesOf(view, [right]));
  lines.push(
    `object ${show(object)} has ${namesInWords("type", types)}`,
    `${namesInWords("domain", holders)} may ${verb} ${show(object)}`,
  );
  if (hasDotSegment(object)) {
    lines.push("no wildcard matches a name with a . or .. segment");
  }
  return lines;
}
