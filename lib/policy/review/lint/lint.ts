/** Finds what is allowed to be in a policy, but is probably a mistake. */
import { isWeak, parseArgon2 } from "../../../password/argon2.ts";
import { isForeign } from "../../../password/hash.ts";
import { nameOfHash } from "../../../password/hash_names.ts";
import { compare } from "../../../text/strings.ts";
import type { Resolver } from "../../check/resolver.ts";
import { type FactKind, isRule } from "../../model/facts.ts";
import { expiredFacts } from "../../model/find.ts";
import { lookalikes, misplacedOptions, wildcards } from "./names.ts";
import { overriddenRules } from "./overridden.ts";
import { type Finding, stated, Survey } from "./survey.ts";
import {
  deadPatterns,
  idleDomains,
  pointlessDenials,
  unusedRules,
} from "./unused.ts";

export type { Finding };

type Finder = (survey: Survey) => Iterable<Finding>;

/** These look at every name and every end, whatever kind of fact has it. */
const GENERAL: Finder[] = [lookalikes, wildcards, misplacedOptions, expired];

/** The finders that bear on each kind of fact. Each finder runs once. */
const FINDERS: Record<FactKind, Finder[]> = {
  user: [poorHashes],
  domain: [idleDomains],
  type: [],
  membership: [idleDomains],
  domainNesting: [idleDomains],
  assignment: [],
  pattern: [deadPatterns],
  typeNesting: [],
  right: [unusedRules, overriddenRules],
  denial: [unusedRules, pointlessDenials],
  grant: [overriddenRules],
  suspension: [],
  operationNesting: [pointlessDenials],
  objectNesting: [],
  share: [unusedRules, overriddenRules],
};

/** Every finding, by kind and then by name. */
export function lint(resolver: Resolver): Finding[] {
  const survey = new Survey(resolver);
  const finders = new Set([...GENERAL, ...Object.values(FINDERS).flat()]);
  return [...finders].flatMap((finder) => [...finder(survey)]).sort((a, b) =>
    compare(a.kind, b.kind) || compare(a.name, b.name) ||
    compare(a.advice, b.advice)
  );
}

function* expired({ resolver }: Survey): Generator<Finding> {
  for (const fact of expiredFacts(resolver.stored, resolver.clock)) {
    const name = fact.names[isRule(fact.kind) ? 1 : 0]!;
    const advice = `${stated(fact)} has expired; run RemoveExpired`;
    yield { kind: "expired", name, advice };
  }
}

function* poorHashes({ tables }: Survey): Generator<Finding> {
  for (const [name, hash] of tables.users) {
    if (!hash) continue;
    if (isForeign(hash)) {
      const advice = `the password is hashed with ${nameOfHash(hash)}, ` +
        "until a log-in or SetPassword";
      yield { kind: "foreign-hash", name, advice };
    } else if (isWeak(parseArgon2(hash)!)) {
      const advice =
        "the password's hash is cheap to guess at; use SetPassword";
      yield { kind: "weak-hash", name, advice };
    }
  }
}
