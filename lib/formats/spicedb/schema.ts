/**
 * The SpiceDB schema. Each operation has relations and permissions of its own,
 * named by a prefix and the operation's suffix, as in `has_view` or `hasall`:
 *
 * - `has`, `not` and `got` are the relations for rights, denials and grants.
 * - `ban` is whom a denial applies to, and `can` is the answer.
 *
 * A prefix has three letters, since a name may have 64 and a suffix 61.
 */

/** The suffix that stands for all operations. Any other starts with `_`. */
export const ALL_SUFFIX = "all";

/** What the policy uses. The schema has no part for anything else. */
export interface Features {
  denials: boolean;
  grants: boolean;
  /** Some fact has an end. */
  ends: boolean;
}

/** Each operation's suffix, with those of all whose rules apply to it, its own first. */
export type Operations = Map<string, string[]>;

/** The lines of the schema. */
export function schemaFor(operations: Operations, uses: Features): string[] {
  const header = uses.ends ? ["use expiration", ""] : [];
  const members = `${subjects(["user"], uses)} | domain#member`;
  return [
    ...header,
    "definition user {}",
    "",
    ...definition("domain", [`relation member: ${members}`]),
    "",
    ...definition("type", typeBody(operations, uses)),
    "",
    ...definition("object", objectBody(operations, uses)),
  ];
}

function definition(name: string, body: string[]): string[] {
  return [`definition ${name} {`, ...body.map((line) => `  ${line}`), "}"];
}

function typeBody(operations: Operations, uses: Features): string[] {
  const lines = ["relation parent: type"];
  for (const [op, covering] of operations) {
    lines.push(
      `relation has${op}: ${subjects(["domain#member"], uses)}`,
      `permission can${op} = ${union("has", covering)} + parent->can${op}`,
    );
    if (!uses.denials) continue;
    lines.push(
      `relation not${op}: domain#member`,
      `permission ban${op} = ${union("not", covering)} + parent->ban${op}`,
    );
  }
  return lines;
}

function objectBody(operations: Operations, uses: Features): string[] {
  const lines = ["relation type: type"];
  for (const [op, covering] of operations) {
    let answer = `type->can${op}`;
    if (uses.grants) {
      lines.push(`relation got${op}: ${subjects(["user"], uses)}`);
      answer += ` + ${union("got", covering)}`;
    }
    if (uses.denials) answer = `(${answer}) - type->ban${op}`;
    const name = op === ALL_SUFFIX ? "other_operations" : `can${op}`;
    lines.push(`permission ${name} = ${answer}`);
  }
  return lines;
}

/** The subjects of a relation whose facts may have an end. */
function subjects(types: string[], { ends }: Features): string {
  return types.map((type) => ends ? `${type} | ${type} with expiration` : type)
    .join(" | ");
}

function union(prefix: string, suffixes: string[]): string {
  return suffixes.map((suffix) => prefix + suffix).join(" + ");
}
