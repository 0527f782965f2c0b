/**
 * Keeps an import from changing, in silence, the end of a stored fact. An end is
 * the time at which a fact expires.
 */
import { getOrInsert } from "../collections/maps.ts";
import { type Fact, type FactKind, KINDS } from "../policy/model/facts.ts";
import { isExpired } from "../policy/model/find.ts";
import type { PolicyView } from "../policy/view.ts";
import { formatTime } from "../text/time.ts";
import type { Warn } from "./warnings.ts";

/** A fact, and the line of a file that states it. */
export interface StatedFact {
  fact: Fact;
  path: string;
  line: number;
}

/** The same for two facts that differ only in their ends. */
export function keyOf({ kind, names }: Fact): string {
  return JSON.stringify([kind, names]);
}

/**
 * Compares the ends of the facts with those that the policy has, and warns of
 * each that differs. Gives a test for the facts that must not be added, since
 * their past end would remove a fact that holds.
 */
export function compareEnds(
  view: PolicyView,
  stated: readonly StatedFact[],
  warn?: Warn,
): (fact: Fact) => boolean {
  const clock = { now: Date.now() };
  const isPast = (fact: Fact): boolean => isExpired(fact, clock);
  // With nobody to warn, only a past end needs a look at the policy.
  const compared = stated.filter(({ fact }) =>
    warn ? KINDS[fact.kind].ends : isPast(fact)
  );
  const stored = storedLike(view, compared);
  if (stored.size === 0) return () => false;

  const passedOver = new Set<string>();
  for (const { fact, path, line } of compared) {
    const old = stored.get(keyOf(fact));
    if (!old || old.until?.getTime() === fact.until?.getTime()) continue;
    const name = `the ${fact.kind}`;
    if (isPast(fact) && !isPast(old)) {
      passedOver.add(keyOf(fact));
      const warning = `this end is past, but ${name} holds and an import ` +
        `removes nothing; to end it, use ${KINDS[fact.kind].commands[1]}`;
      warn?.(path, line, warning);
    } else {
      const change = isPast(old) && !isPast(fact)
        ? `brings back ${name}, which has expired, and changes its end`
        : `changes the end of ${name}`;
      warn?.(path, line, `this ${change} from ${endOf(old)} to ${endOf(fact)}`);
    }
  }
  return (fact) => passedOver.size > 0 && passedOver.has(keyOf(fact));
}

/**
 * The policy's facts, by {@link keyOf}, that may be the stated ones with other
 * ends. It reads only the rows of the state that would hold those.
 */
function storedLike(
  view: PolicyView,
  stated: readonly StatedFact[],
): Map<string, Fact> {
  const rowsByKind = new Map<FactKind, Set<string>>();
  for (const { fact: { kind, names } } of stated) {
    const rows = getOrInsert(rowsByKind, kind, () => new Set());
    rows.add(names[KINDS[kind].path[0]]);
  }
  const stored = new Map<string, Fact>();
  for (const [kind, rows] of rowsByKind) {
    const { fields, path } = KINDS[kind];
    const facts = view.facts(kind, {
      naming: [fields[path[0]], [...rows]],
      expired: true,
    });
    for (const fact of facts) stored.set(keyOf(fact), fact);
  }
  return stored;
}

function endOf({ until }: Fact): string {
  return until ? formatTime(until) : "none";
}
