/** Finds rules that a denial always overrides. */
import { getOrInsert } from "../../../collections/maps.ts";
import { isAllowed } from "../../check/decision.ts";
import { OTHER_OPERATION, Resolver } from "../../check/resolver.ts";
import { type Fact, KINDS, kindsOf } from "../../model/facts.ts";
import { factsIn } from "../../model/find.ts";
import { isEmpty } from "../../model/table.ts";
import { type Finding, stated, type Survey } from "./survey.ts";

/** Rights, shares and grants that are denied to every present user, on every object. */
export function* overriddenRules(survey: Survey): Generator<Finding> {
  const { tables } = survey;
  if (isEmpty(tables.denials)) return;
  // A denial that comes by a membership with an end does not always apply.
  const afterAllEnds = new Resolver(survey.resolver.stored, Infinity);
  const representatives = new Map<string, string[]>();

  /** One user for each set of domains, or none if some user has no denial at all. */
  const usersFor = (domain: string): string[] =>
    getOrInsert(representatives, domain, () => {
      const users = new Map(
        survey.usersIn(domain).map((
          user,
        ) => [afterAllEnds.domainsOf(user), user]),
      );
      const allHaveDenials = users.keys().every((domains) =>
        domains.some((each) => tables.denials.get(each))
      );
      return allHaveDenials ? [...users.values()] : [];
    });

  const isOverridden = ({ kind, names, all }: Fact): boolean => {
    const [operation, holder, target] = names as [string, string, string];
    const [, holderEntity, targetEntity] = KINDS[kind].fields;
    const users = holderEntity === "user" ? [holder] : usersFor(holder);
    if (users.length === 0) return false;
    if (targetEntity === "type" && !survey.filled.type.has(target)) {
      return false;
    }
    // What is inside an object has all of that object's denials.
    const objects = targetEntity === "type"
      ? survey.objectsWith(target)
      : [target].values();
    const asked = all ? OTHER_OPERATION : operation;
    return objects.every((object) =>
      users.every((user) =>
        afterAllEnds.decide(asked, user, object) === "denial"
      )
    );
  };

  for (const kind of kindsOf("rule").filter(isAllowed)) {
    for (const row of tables[KINDS[kind].table]) {
      for (const rule of factsIn(kind, [row]).filter(isOverridden)) {
        const advice = `a denial always overrides ${
          stated(rule)
        }; remove one of the two`;
        yield { kind: `overridden-${kind}`, name: rule.names[1]!, advice };
      }
    }
  }
}
