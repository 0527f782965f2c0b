/**
 * How each kind of fact is read from CSV and written to it. A new kind of fact
 * fails the type check until it has an entry here.
 */
import type { Fact, FactKind, KindOf } from "../../policy/model/facts.ts";
import { isDeclared } from "../../policy/model/facts.ts";
import { type Entity, requireName } from "../../text/names.ts";
import { invalid } from "../input.ts";
import type { RowReader } from "./row_reader.ts";

/** The columns of one shape of table, in the order in which a row holds them. */
export interface Columns {
  required: string[];
  optional: string[];
}

/** A shape of table that `Import csv` reads. */
interface Imported extends Columns {
  /** The facts in one row. A user's password is not among them. */
  factsIn(row: RowReader): Fact[];
}

/** A file that `Export csv` writes, with one row for each fact of a kind. */
export interface Exported {
  /** One column for each of the fact's names. */
  columns: string[];
  /** What its `effect` column says, if it has one. */
  effect?: "allow" | "deny";
}

/** The facts of a kind have no table of their own, but are in another kind's. */
interface Shared {
  inTableOf: FactKind;
}

interface CsvKind {
  read: Imported | Shared;
  written: Exported | Shared;
}

/** Of two shapes that fit a header equally well, the first one here wins. */
const CSV_KINDS: Record<FactKind, CsvKind> = {
  user: {
    read: {
      required: ["user"],
      optional: ["domain", "password", "password_hash", "until", "suspended"],
      factsIn: userIn,
    },
    written: { columns: ["user"] },
  },
  membership: {
    read: { inTableOf: "user" },
    written: { columns: ["user", "domain"] },
  },
  suspension: inTableOf("user"),
  assignment: link("assignment", ["object", "type"]),
  pattern: link("pattern", ["pattern", "type"]),
  right: {
    read: {
      required: ["operation", "domain", "type"],
      optional: ["effect", "all_operations", "until"],
      factsIn: rightOrDenialIn,
    },
    written: { columns: ["operation", "domain", "type"] },
  },
  denial: {
    read: { inTableOf: "right" },
    written: { columns: ["operation", "domain", "type"], effect: "deny" },
  },
  grant: {
    read: {
      // Without its effect, a table of grants could be one for `Test`.
      required: ["operation", "user", "object", "effect"],
      optional: ["all_operations", "until"],
      factsIn: grantIn,
    },
    written: { columns: ["operation", "user", "object"], effect: "allow" },
  },
  domainNesting: nesting("domainNesting", "domain"),
  domain: inTableOf("domainNesting"),
  typeNesting: nesting("typeNesting", "type"),
  type: inTableOf("typeNesting"),
  operationNesting: nesting("operationNesting", "operation"),
  objectNesting: nesting("objectNesting", "object"),
  share: {
    read: {
      required: ["operation", "domain", "object"],
      optional: ["all_operations", "until"],
      factsIn: (row) => [ruleIn(row, "share", "domain", "object")],
    },
    written: { columns: ["operation", "domain", "object"] },
  },
};

/** The shapes of table that can be imported, by the kind that they are for. */
export const IMPORTED = new Map<FactKind, Imported>();
/** The files of an export, by the kind that they hold. */
export const EXPORTED = new Map<FactKind, Exported>();
for (const kind of Object.keys(CSV_KINDS) as FactKind[]) {
  const { read, written } = CSV_KINDS[kind];
  if ("factsIn" in read) IMPORTED.set(kind, read);
  if ("columns" in written) EXPORTED.set(kind, written);
}

function inTableOf(kind: FactKind): CsvKind {
  return { read: { inTableOf: kind }, written: { inTableOf: kind } };
}

/** A table whose cells are just the names of one fact. */
function link(kind: FactKind, columns: string[]): CsvKind {
  const factsIn = (row: RowReader): Fact[] => [
    { kind, names: columns.map((column) => row.text(column)) },
  ];
  return {
    read: { required: columns, optional: [], factsIn },
    written: { columns },
  };
}

/**
 * A table of names and their parents. A row with no parent declares a domain or
 * a type. For an object or an operation it adds nothing, but it is accepted,
 * since the dump of a tree has such a row for the root.
 */
function nesting(kind: KindOf<"nesting">, entity: Entity): CsvKind {
  const columns = [entity, "parent"];
  const factsIn = (row: RowReader): Fact[] => {
    const name = row.text(entity);
    const parent = row.text("parent");
    if (parent) return [{ kind, names: [name, parent] }];
    requireName(entity, name);
    return isDeclared(entity) ? [{ kind: entity, names: [name] }] : [];
  };
  return {
    read: { required: columns, optional: [], factsIn },
    written: { columns },
  };
}

function userIn(row: RowReader): Fact[] {
  const user = row.text("user");
  const domain = row.text("domain");
  const until = row.end();
  if (until && !domain) {
    throw invalid("until needs a domain: only a membership can end");
  }
  const facts: Fact[] = [{ kind: "user", names: [user] }];
  if (domain) facts.push({ kind: "membership", names: [user, domain], until });
  if (row.isTrue("suspended")) {
    facts.push({ kind: "suspension", names: [user] });
  }
  return facts;
}

function rightOrDenialIn(row: RowReader): Fact[] {
  const effect = row.has("effect") ? row.text("effect").toLowerCase() : "allow";
  if (effect === "allow") return [ruleIn(row, "right", "domain", "type")];
  if (effect !== "deny") throw invalid("effect must be allow or deny");
  if (row.end()) throw invalid("a denial cannot have an end");
  return [ruleIn(row, "denial", "domain", "type")];
}

function grantIn(row: RowReader): Fact[] {
  if (row.text("effect").toLowerCase() !== "allow") {
    throw invalid("the effect of a grant must be allow");
  }
  return [ruleIn(row, "grant", "user", "object")];
}

/** The rule in a row. The two columns say whom it is for, and on what. */
function ruleIn(
  row: RowReader,
  kind: FactKind,
  who: string,
  what: string,
): Fact {
  const operation = row.text("operation");
  const names = [operation, row.text(who), row.text(what)];
  const until = row.end();
  if (!row.isTrue("all_operations")) return { kind, names, until };
  if (operation) throw invalid("with all_operations, leave operation empty");
  return { kind, names, all: true, until };
}
