/** `Import casbin`: a Casbin policy to policy calls. */
import { above, chainTo } from "../../policy/nesting.ts";
import type { Policy } from "../../policy/policy.ts";
import { show } from "../../text/strings.ts";
import { atLine, type Input, invalid } from "../input.ts";
import { forEachLine, type Numbered, type Progress } from "../lines.ts";
import { NO_ROWS, type Warn, warnOfName } from "../warnings.ts";
import type { Model } from "./model.ts";
import { readRows } from "./rows.ts";

/** A `p` line. */
interface Rule extends Numbered {
  subject: string;
  object: string;
  action: string;
}

/** A `g` or `g2` line. */
interface Link extends Numbered {
  member: string;
  group: string;
}

/** A policy file, read under its model. */
export interface CasbinPolicy {
  path: string;
  rules: Rule[];
  links: { subject: Link[]; object: Link[] };
}

/** Casbin denies what lies further away than this, where auth would allow. */
const CASBIN_DEPTH = 10;

/** Reads a policy. Refuses every line that it would have to drop. */
export function parsePolicy(
  input: Input,
  model: Model,
  warn?: Warn,
): CasbinPolicy {
  const { path } = input;
  const policy: CasbinPolicy = {
    path,
    rules: [],
    links: { subject: [], object: [] },
  };
  const [subject, object, action] = (["subject", "object", "action"] as const)
    .map((part) => model.fields.indexOf(part));
  const add = (line: number, [kind, ...cells]: string[]): void => {
    const side = (["subject", "object"] as const)
      .find((side) => model.groups[side] === kind);
    if (kind !== "p" && !side) {
      throw invalid(
        /^[pg]\d{0,3}$/.test(kind)
          ? `unknown kind of line ${kind}: the model does not use it`
          : "unknown kind of line: it must start with p, g or g2, and a comma",
      );
    }
    const width = side ? 2 : 3;
    if (cells.length !== width) {
      throw invalid(
        `a ${kind} line needs ${width} fields, not ${cells.length}`,
      );
    }
    if (cells.includes("")) throw invalid("a field is empty");
    if (side) {
      policy.links[side].push({ line, member: cells[0], group: cells[1] });
    } else {
      policy.rules.push({
        line,
        subject: cells[subject],
        object: cells[object],
        action: cells[action],
      });
    }
  };
  const rows = readRows(input, warn);
  forEachLine(path, rows, ({ line, cells }) => add(line, cells));
  if (rows.length === 0) warn?.(path, 1, NO_ROWS);
  for (const { line, cells } of warn ? rows : []) {
    for (const cell of cells) {
      warnOfName((warning) => warn!(path, line, warning), "name", cell);
    }
  }
  return policy;
}

/** Adds the policy, so that each user gets the answers that Casbin gives. */
export function addPolicy(
  policy: Policy,
  source: CasbinPolicy,
  progress: Progress,
): void {
  const { path, rules, links } = source;
  const domains = new Set(links.subject.map(({ group }) => group));
  const types = new Set(links.object.map(({ group }) => group));
  const addSubject = (name: string, domain: string): void => {
    if (domains.has(name)) return policy.nestDomain(name, domain);
    policy.add({ kind: "user", names: [name] });
    policy.setDomain(name, domain);
  };
  const addObject = (name: string, type: string): void =>
    types.has(name) ? policy.nestType(name, type) : policy.setType(name, type);
  const groupFor = (
    name: string,
    prefix: string,
    groups: Set<string>,
    add: (name: string, group: string) => void,
  ): string => {
    if (groups.has(name)) return name;
    const own = prefix + name;
    if (groups.has(own)) {
      throw invalid(
        `the role ${show(own)} would get what only ${show(name)} has`,
      );
    }
    add(name, own);
    return own;
  };

  const each = (list: Link[], add: typeof addObject): void =>
    forEachLine(path, list, (link) => add(link.member, link.group), progress);
  each(links.subject, addSubject);
  each(links.object, addObject);
  forEachLine(path, rules, ({ subject, object, action }) =>
    policy.addAccess(
      action,
      groupFor(subject, "user:", domains, addSubject),
      groupFor(object, "object:", types, addObject),
    ), progress);
  requireWithinDepth(source, "subject", domains);
  requireWithinDepth(source, "object", types);
}

function requireWithinDepth(
  { path, rules, links }: CasbinPolicy,
  side: "subject" | "object",
  groups: Set<string>,
): void {
  const nestings = links[side].filter(({ member }) => groups.has(member));
  if (nestings.length < CASBIN_DEPTH) return;
  const byMember = Map.groupBy(links[side], ({ member }) => member);
  const parents = {
    get: (name: string) => byMember.get(name)?.map(({ group }) => group),
  };
  const ruled = new Set(rules.map((rule) => rule[side]));
  for (const [member, [{ line }]] of byMember) {
    if (groups.has(member)) continue;
    const reach = above(parents, [member]);
    const furthest = [...reach.keys()].findLast((name) => ruled.has(name));
    if (furthest && chainTo(reach, furthest).length - 1 > CASBIN_DEPTH) {
      const cause =
        `${show(furthest)} is more than ${CASBIN_DEPTH} links from ` +
        `${show(member)}: Casbin stops there and denies, and auth would allow`;
      throw atLine(invalid(cause), path, line);
    }
  }
}
