/** Fills each row into the matcher. What is left says which requests it meets. */
import { located } from "../../error.ts";
import { show } from "../../text/strings.ts";
import { invalid } from "../input.ts";
import { EVERYTHING, type Shape, shapesOf } from "./functions.ts";
import type { Comparison, Expression, Operand } from "./matcher.ts";
import { rowFieldsIn } from "./matcher.ts";
import type { Model } from "./model.ts";
import type { Note, Origin } from "./notes.ts";
import type { Source } from "./source.ts";

/** A name, and all that has it as a role. */
export interface Role {
  kind: "role";
  text: string;
  /** The kind of line that gives it, such as `g`. */
  by: string;
  /** The tenant's name, or the field of the request that holds it. */
  tenant: string | number | undefined;
}

/** What one field of a request must be. */
export type Term = Shape | Role;

/** By the place of each field. One that has no term may be anything. */
export type Terms = (Term | undefined)[];

/** Requests that are allowed, or denied. */
export interface Rule {
  origin: Origin;
  deny: boolean;
  terms: Terms;
}

/** One row on its way through the matcher. */
interface Filling {
  model: Model;
  cells: string[];
  deny: boolean;
  note: Note;
}

const MOST_RULES_A_ROW = 4096;
/** A regular expression that matches every name: `.*` with one anchor at most. */
const ANY_NAME = /^(?!\^.*\$$)\^?(?:\.\*|\(\.\*\))\$?$/;

const NO_EFFECT = "under this model's effect the row neither allows nor " +
  "denies, in Casbin or here; correct it, or delete it";
const SHUT_OUT = "a test that reads no row, such as a superuser's, matches " +
  "every deny row too, so Casbin denies those requests, and so does auth; " +
  "only if that is not meant, use an allow row instead";

/** Whether a term holds for every name. */
export function isOpen(term: Term | undefined): boolean {
  return !term || term.kind === "pattern" && term.text === EVERYTHING.text;
}

/** The rules of a policy. */
export function rulesOf({ model, rows, notes }: Source): Rule[] {
  const rules: Rule[] = [];
  const fill = (
    parts: Expression[],
    origin: Origin,
    cells: string[],
    deny: boolean,
  ): void =>
    notes.at(origin, (note) => {
      for (const terms of either(parts, { model, cells, deny, note })) {
        rules.push({ origin, deny, terms });
      }
    });
  // A part such as a superuser matches every row alike, so once is enough.
  const { perRow = [], fixed = [] } = Object.groupBy(
    alternativesIn(model.matcher),
    (part) => rowFieldsIn(part).length > 0 ? "perRow" : "fixed",
  );

  const eft = model.p.indexOf("eft");
  const effects = new Set<string>();
  for (const row of rows) {
    const effect = eft === -1 ? "allow" : row.cells[eft];
    if (effect === "allow" || effect === "deny" && model.heedsDeny) {
      fill(perRow, row, row.cells, effect === "deny");
      effects.add(effect);
      continue;
    }
    notes.at(row, (note) => {
      // Casbin still tries the row, and fails if it cannot read it.
      either(perRow, { model, cells: row.cells, deny: true, note: () => {} });
      note(NO_EFFECT, effect);
    });
  }
  // Without rows, Casbin tries the matcher on one whose fields are empty.
  if (rows.length === 0) fill([...perRow, ...fixed], model, [], false);
  else if (effects.size > 0) fill(fixed, model, [], effects.has("deny"));
  if (effects.has("deny") && fixed.length > 0) {
    notes.at(model, (note) => note(SHUT_OUT));
  }
  if (!model.needsAllow) rules.push({ origin: model, deny: false, terms: [] });
  return rules;
}

function alternativesIn(expression: Expression): Expression[] {
  return expression.kind === "||"
    ? expression.parts.flatMap(alternativesIn)
    : [expression];
}

/** Like Casbin it stops once the answer is known, so `*` may pass a regex by. */
function termsOf(expression: Expression, row: Filling): Terms[] {
  switch (expression.kind) {
    case "||":
      return either(expression.parts, row);
    case "&&":
      return expression.parts.reduce<Terms[]>(
        (all, part) => all.length > 0 ? both(all, termsOf(part, row)) : all,
        [[]],
      );
    case "condition": {
      const { field, text, equal } = expression;
      return ((row.cells[field] ?? "") === text) === equal ? [[]] : [];
    }
    case "comparison":
      return compare(expression, row).map((term) => {
        const terms: Terms = [];
        terms[expression.field] = term;
        return terms;
      });
  }
}

function either(parts: Expression[], row: Filling): Terms[] {
  const all: Terms[] = [];
  for (const part of parts) {
    for (const terms of termsOf(part, row)) {
      if (terms.every(isOpen)) return [terms];
      all.push(terms);
    }
  }
  return all;
}

/** Where both test one field, a name is the narrower: the model saw to that. */
function both(lefts: Terms[], rights: Terms[]): Terms[] {
  if (lefts.length * rights.length > MOST_RULES_A_ROW) {
    throw invalid("the row has too many alternatives; split it into several");
  }
  const all: Terms[] = [];
  for (const left of lefts) {
    for (const right of rights) {
      const terms = left.slice();
      right.forEach((term, field) => {
        if (term && terms[field]?.kind !== "name") terms[field] = term;
      });
      all.push(terms);
    }
  }
  return all;
}

function compare(
  { by, field, against, tenant }: Comparison,
  { model, cells, deny, note }: Filling,
): Term[] {
  const valueOf = (operand: Operand): string =>
    operand.of === "text" ? operand.text : cells[operand.field] ?? "";
  const text = valueOf(against);
  if (model.roles.has(by)) {
    const within = tenant?.of === "r"
      ? tenant.field
      : tenant && valueOf(tenant);
    return [{ kind: "role", text, by, tenant: within }];
  }
  const isAction = field === model.request.action;
  if (isAction && by === "regexMatch" && ANY_NAME.test(text)) {
    return [EVERYTHING];
  }
  try {
    const shapes = shapesOf(by, text, deny, (warning) => note(warning, text));
    if (
      isAction && !deny &&
      shapes.some((s) => "oneLine" in s && s.oneLine && isOpen(s))
    ) {
      throw invalid(
        "all operations would include those with a line break, which this " +
          "may not match; write the actions in full, or use regexMatch on .* " +
          "only if those are meant too",
      );
    }
    return shapes;
  } catch (error) {
    throw located(error, `${by} on ${show(text)}`);
  }
}
