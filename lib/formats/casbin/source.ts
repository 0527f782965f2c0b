/** Sorts the lines of a policy into rows and role graphs, under its model. */
import { getOrInsert } from "../../collections/maps.ts";
import { type Input, invalid } from "../input.ts";
import { NO_ROWS, NULL_MARKER, type Warn, warnOfName } from "../warnings.ts";
import type { Shape } from "./functions.ts";
import { comparisonsIn, rowFieldsIn, testsIn } from "./matcher.ts";
import type { Model } from "./model.ts";
import type { Notes, Origin } from "./notes.ts";
import { Graph, type Graphs, type Role } from "./roles.ts";
import { readRows } from "./rows.ts";

/** A `p` line. */
export interface Row extends Origin {
  cells: string[];
}

/** A policy file, and the model that it is read under. */
export interface Source {
  model: Model;
  rows: Row[];
  /** The first line of any kind, unless the policy is empty. */
  firstLine: Origin | undefined;
  /** The `g` lines, of those kinds that the matcher uses. */
  graphs: Graphs;
  notes: Notes;
}

const UNUSED = "the matcher never uses these roles, so Casbin and auth " +
  "ignore the line; delete it";

/** Reads a policy. Refuses a line that does not fit its definition. */
export function readSource(
  input: Input,
  model: Model,
  notes: Notes,
  warn?: Warn,
): Source {
  const { path } = input;
  const lines = readRows(input, warn);
  const firstLine = lines[0] && { path, line: lines[0].line };
  const source: Source = {
    model,
    rows: [],
    firstLine,
    graphs: new Map(),
    notes,
  };
  for (const { by } of comparisonsIn(model.matcher)) {
    if (model.roles.has(by)) source.graphs.set(by, new Map());
  }
  const needed = neededIn(model);
  if (lines.length === 0) warn?.(path, 1, NO_ROWS);
  for (const { line, cells: [kind, ...cells] } of lines) {
    notes.at({ path, line }, (note) => {
      if (kind === "p") {
        requireCells(kind, cells, model.p.length, needed);
        source.rows.push({ path, line, cells });
        return;
      }
      const width = model.roles.get(kind);
      if (width === undefined) throw unknownKind(kind);
      const graphs = source.graphs.get(kind);
      if (!graphs) return note(UNUSED);
      requireCells(kind, cells, width, [0, 1, width - 1]);
      const [member, role, tenant] = cells;
      getOrInsert(graphs, tenant, () => new Graph(kind, tenant))
        .add({ path, line, member, role });
    });
    if (!warn) continue;
    for (const cell of cells) {
      warnOfName((warning) => warn(path, line, warning), "name", cell);
    }
  }
  return source;
}

/**
 * Whether the roles of a field become domains or types. Any other role is
 * replaced by its members.
 */
export function keepsRoles(
  { model: { request, matcher } }: Source,
  field: number,
): boolean {
  if (field === request.subject) return true;
  return field === request.object && request.scopes.length === 0 &&
    comparisonsIn(matcher).every(({ tenant }) => !tenant);
}

/** The graphs in which the matcher looks up a field of the request. */
export function graphsOn({ model, graphs }: Source, field: number): Graph[] {
  const tests = comparisonsIn(model.matcher);
  return [...graphs]
    .filter(([by]) => tests.some((t) => t.by === by && t.field === field))
    .flatMap(([, byTenant]) => [...byTenant.values()]);
}

/** The names that are roles of subjects, in any tenant. */
export function subjectRoles(source: Source): string[] {
  return graphsOn(source, source.model.request.subject)
    .flatMap(({ roles }) => [...roles.keys()]);
}

/** The graph in which a term of known tenant is a role, if it is one. */
export function graphOf(
  { graphs }: Source,
  term: Shape | Role,
): Graph | undefined {
  if (term.kind !== "role") return undefined;
  const graph = graphs.get(term.by)!.get(term.tenant as string | undefined);
  return graph?.roles.has(term.text) ? graph : undefined;
}

/** The fields that a row must fill: `eft`, and those that the matcher reads and never compares with "". */
function neededIn({ matcher, p }: Model): number[] {
  const optional = testsIn(matcher).flatMap((test) =>
    test.kind === "condition" && test.text === "" ? test.field : []
  );
  const needed = rowFieldsIn(matcher).filter((field) =>
    !optional.includes(field)
  );
  if (p.includes("eft")) needed.push(p.indexOf("eft"));
  return needed;
}

function requireCells(
  kind: string,
  cells: string[],
  width: number,
  needed: number[],
): void {
  if (cells.length > width || needed.some((at) => at >= cells.length)) {
    const advice = NULL_MARKER.test(cells[width] ?? "")
      ? "; export the table with empty fields for NULL"
      : "";
    throw invalid(
      `a ${kind} line needs ${width} fields, not ${cells.length}${advice}`,
    );
  }
  if (needed.some((at) => cells[at] === "")) throw invalid("a field is empty");
}

function unknownKind(kind: string): Error {
  return invalid(
    /^[pg]\d{0,3}$/.test(kind)
      ? `unknown kind of line ${kind}: the model does not define it`
      : "unknown kind of line: it must start with p, g or g2, and a comma",
  );
}
