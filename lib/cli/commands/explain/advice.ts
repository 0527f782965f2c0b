/** The changes that `Explain` proposes. Each is rehearsed before it is offered. */
import { type Fact, isRule, KINDS } from "../../../policy/model/facts.ts";
import type { Question } from "../../../policy/review/chain.ts";
import type { Denial } from "../../../policy/review/explain.ts";
import type { Snapshot } from "../../../policy/snapshot.ts";
import type { Naming } from "../../../policy/view.ts";
import { sorted } from "../../../text/strings.ts";
import type { Standing } from "./neighbours.ts";

/** One fact to add or to remove. */
export interface Edit {
  how: "add" | "remove";
  fact: Fact;
}

/** A link to take out of the chain that allows a check. */
export interface Cut {
  link: Fact;
  /** Whether the check is then denied, as no other chain allows it. */
  denies: boolean;
  /** Whether a denial runs through the link too, so that someone gains. */
  liftsDenial: boolean;
}

/** At most this many domains, or links of a chain, are tried. */
const MOST_TRIALS = 20;

/** The best link to remove: one that denies the check, and lets nobody gain. */
export function bestCut(
  view: Snapshot,
  question: Question,
  links: Fact[],
): Cut {
  // Taking an operation out of a role would hit everyone who has that role.
  const trials = links.filter(({ kind }) => kind !== "operationNesting");
  // Of a long chain, the links in the middle are left out.
  const tooMany = trials.length - MOST_TRIALS;
  if (tooMany > 0) trials.splice(MOST_TRIALS / 2, tooMany);
  let risky: Cut | undefined;
  for (const link of trials) {
    const isStillAllowed = view.rehearse((policy) => {
      policy.remove(link);
      return policy.canAccess(...question);
    });
    if (isStillAllowed) continue;
    const liftsDenial = someoneGains(view, question, link);
    if (!liftsDenial) return { link, denies: true, liftsDenial };
    risky ??= { link, denies: true, liftsDenial };
  }
  if (risky) return risky;
  const [link] = links;
  return {
    link,
    denies: false,
    liftsDenial: someoneGains(view, question, link),
  };
}

function someoneGains(view: Snapshot, question: Question, link: Fact): boolean {
  // A preview costs as much as the link reaches, so it comes last.
  return mayCarryDenial(view, question, link) &&
    view.preview((policy) => policy.remove(link)).gains.length > 0;
}

/** Whether a denial bears on the domains, types or folder that the link leads to. */
function mayCarryDenial(
  view: Snapshot,
  [, user, object]: Question,
  { kind, names }: Fact,
): boolean {
  if (isRule(kind)) return false;
  if (kind === "objectNesting") {
    return view.whichRules(names[1]).some((rule) => rule.kind === "denial");
  }
  const naming: Naming = KINDS[kind].fields.includes("domain")
    ? ["domain", view.userInfo(user)]
    : ["type", view.objectInfo(object)];
  return view.facts("denial", { naming }).length > 0;
}

/** Clears what is in the way, and then grants the one thing if need be. */
export function narrowestEdits(view: Snapshot, question: Question): Edit[] {
  const [, user] = question;
  const edits: Edit[] = [];
  if (!view.hasUser(user)) edits.push(adding("user", user));
  view.rehearse((policy) => {
    for (;;) {
      const why = policy.explain(...question);
      if (why.allowed) return;
      const obstacle = why.facts?.find(({ kind }) => kind === why.missing);
      if (!obstacle) break;
      policy.remove(obstacle);
      edits.push({ how: "remove", fact: obstacle });
    }
    edits.push(adding("grant", ...question));
  });
  return edits;
}

/**
 * The fewest additions that allow it through a domain, by the most direct of
 * the names that exist. There are none if they would run into a denial.
 */
export function widerEdits(
  view: Snapshot,
  question: Question,
  denial: Denial,
  standing: Standing,
): Edit[] {
  const edits = editsThroughDomain(view, question, denial, standing);
  const works = view.rehearse((policy) => {
    for (const { fact } of edits) policy.add(fact);
    return policy.canAccess(...question);
  });
  return works ? edits : [];
}

function editsThroughDomain(
  view: Snapshot,
  [operation, user, object]: Question,
  denial: Denial,
  { usesSharing }: Standing,
): Edit[] {
  const { missing, domains, types, holders } = denial;
  const needsShare = holders.length === 0 && usesSharing;
  if (missing === "type" && !needsShare) {
    const allowedType = typeAllowedTo(view, domains, operation);
    if (allowedType) return [adding("assignment", object, allowedType)];
  }

  const edits: Edit[] = [];
  const domain = usesSharing && holders.length > 1
    ? leastPowerful(view, holders, user, object)
    : bestDomain(view, user, denial);
  if (missing === "user") edits.push(adding("user", user));
  if (!domains.includes(domain)) edits.push(adding("membership", user, domain));
  if (holders.length > 0) return edits;
  if (needsShare) return [...edits, adding("share", operation, domain, object)];

  const type = view.objectInfo(object, { direct: true })[0] ?? types[0];
  if (!type) edits.push(adding("assignment", object, "TYPE"));
  edits.push(adding("right", operation, domain, type ?? "TYPE"));
  return edits;
}

/** The first type on which one of the domains may do the operation. */
function typeAllowedTo(
  view: Snapshot,
  domains: string[],
  operation: string,
): string | undefined {
  const rights = view.facts("right", { naming: ["domain", domains] })
    .filter(({ names, all }) => all || names[0] === operation);
  return sorted(rights.map(({ names: [, , type] }) => type))[0];
}

/**
 * A domain that holds the right already, if possible not one with a rule for
 * all operations; else one of the user's; else a placeholder.
 */
function bestDomain(
  view: Snapshot,
  user: string,
  { domains, holders }: Denial,
): string {
  const mayDoAnything = (domain: string): boolean =>
    (["right", "share"] as const).some((kind) =>
      view.facts(kind, { naming: ["domain", [domain]] }).some(({ all }) => all)
    );
  if (holders.length > 0) {
    return holders.find((holder) => !mayDoAnything(holder)) ?? holders[0];
  }
  if (domains.length > 0) return view.userInfo(user, { direct: true })[0];
  return "DOMAIN";
}

/** The domain whose users may do the least on the object: editors before owners. */
function leastPowerful(
  view: Snapshot,
  domains: string[],
  user: string,
  object: string,
): string {
  const powerOf = (domain: string): number =>
    view.rehearse((policy) => {
      policy.add({ kind: "user", names: [user] });
      policy.setDomain(user, domain);
      if (policy.allowsOtherOperations(user, object)) return Infinity;
      return policy.whichOperations(user, object).length;
    });
  const powers = domains.slice(0, MOST_TRIALS).map(powerOf);
  return domains[powers.indexOf(Math.min(...powers))];
}

function adding(kind: Fact["kind"], ...names: string[]): Edit {
  return { how: "add", fact: { kind, names } };
}
