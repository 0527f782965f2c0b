/**
 * The SpiceDB schema. Each operation has relations and permissions of its own,
 * named by a prefix and the operation's suffix, as in `has_view` or `hasall`:
 *
 * - `has` and `not` are the relations for rights and denials, and `got` is the
 *   one for grants and shares.
 * - `may` is whom a rule allows it, `ban` is whom a denial applies to, and `can`
 *   is the answer.
 *
 * A prefix has three letters, since a name may have 64 and a suffix 61.
 */

/** The suffix that stands for all operations. Any other starts with `_`. */
export const ALL_SUFFIX = "all";

/** What the policy uses. The schema has no part for anything else. */
export interface Features {
  denials: boolean;
  grants: boolean;
  shares: boolean;
  /** Some object is nested in another. */
  folders: boolean;
  /** Some name with repeated slashes gets the denials of its merged form. */
  mergedNames: boolean;
  /** Some fact has an end. */
  ends: boolean;
}

/**
 * Maps an operation's suffix to the suffixes whose rules cover it: first its own,
 * then those of its roles and of all operations.
 */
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
  if (uses.mergedNames) lines.push("relation merged_type: type");
  if (uses.folders) lines.push("relation parent: object");
  for (const [op, covering] of operations) {
    lines.push(...objectLinesFor(op, covering, uses));
  }
  return lines;
}

function objectLinesFor(
  op: string,
  covering: string[],
  uses: Features,
): string[] {
  const lines = [];
  let allowed = `type->can${op}`;
  let denied = `type->ban${op}`;

  const holders = [];
  if (uses.grants) holders.push("user");
  if (uses.shares) holders.push("domain#member");
  if (holders.length > 0) {
    lines.push(`relation got${op}: ${subjects(holders, uses)}`);
    allowed += ` + ${union("got", covering)}`;
  }
  if (uses.mergedNames) denied += ` + merged_type->ban${op}`;

  const name = op === ALL_SUFFIX ? "other_operations" : `can${op}`;
  if (!uses.denials) {
    if (uses.folders) allowed += ` + parent->${name}`;
    lines.push(`permission ${name} = ${allowed}`);
  } else if (uses.folders) {
    // What is allowed and what is denied are inherited apart, so that a denial
    // on a folder also overrides a grant on a document in it.
    lines.push(
      `permission may${op} = ${allowed} + parent->may${op}`,
      `permission ban${op} = ${denied} + parent->ban${op}`,
      `permission ${name} = may${op} - ban${op}`,
    );
  } else {
    if (uses.mergedNames) denied = `(${denied})`;
    lines.push(`permission ${name} = (${allowed}) - ${denied}`);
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
