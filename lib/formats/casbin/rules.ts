/**
 * Turns rows into rules. With a row's values put in for `p`, the matcher is left
 * with tests of the request alone, and each way to pass those is one rule.
 */
import { located } from "../../error.ts";
import { show } from "../../text/strings.ts";
import { invalid } from "../input.ts";
import { EVERYTHING, type Shape, shapesOf } from "./functions.ts";
import type { Comparison, Expression, Operand } from "./matcher.ts";
import { rowFieldsIn } from "./matcher.ts";
import type { Model } from "./model.ts";
import type { Note, Origin } from "./notes.ts";
import type { Role } from "./roles.ts";
import type { Source } from "./source.ts";

/** What one field of a request must be. */
export type Term = Shape | Role;

/** A term at the place of each field. A field without one may be anything. */
export type Terms = (Term | undefined)[];

/** Requests that are allowed, or denied. */
export interface Rule {
  origin: Origin;
  deny: boolean;
  terms: Terms;
}

/** A row whose values are being put into the matcher. */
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
  if (!term) return true;
  return term.kind === "pattern" && term.text === EVERYTHING.text;
}

/** The rules of a policy. */
export function rulesOf({ model, rows, notes }: Source): Rule[] {
  const rules: Rule[] = [];
  const addRules = (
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
  // A part that reads no row, such as a superuser's, is the same for every row.
  const { perRow = [], fixed = [] } = Object.groupBy(
    alternativesIn(model.matcher),
    (part) => rowFieldsIn(part).length > 0 ? "perRow" : "fixed",
  );

  const eft = model.p.indexOf("eft");
  const effects = new Set<string>();
  for (const row of rows) {
    const effect = eft === -1 ? "allow" : row.cells[eft];
    if (effect === "allow" || (effect === "deny" && model.heedsDeny)) {
      addRules(perRow, row, row.cells, effect === "deny");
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
  if (rows.length === 0) addRules([...perRow, ...fixed], model, [], false);
  else if (effects.size > 0) addRules(fixed, model, [], effects.has("deny"));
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

/**
 * The ways in which a request can pass the expression. Like Casbin, it stops once
 * the answer is known, so after `p.act == "*" ||` a `*` is never read as a regex.
 */
function termsOf(expression: Expression, row: Filling): Terms[] {
  switch (expression.kind) {
    case "||":
      return either(expression.parts, row);
    case "&&":
      return every(expression.parts, row);
    case "condition": {
      const { field, text, equal } = expression;
      const isEqual = (row.cells[field] ?? "") === text;
      const anyRequest: Terms = [];
      return isEqual === equal ? [anyRequest] : [];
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

function every(parts: Expression[], row: Filling): Terms[] {
  let all: Terms[] = [[]];
  for (const part of parts) {
    if (all.length === 0) break;
    all = both(all, termsOf(part, row));
  }
  return all;
}

/**
 * Each left way joined with each right way. A matcher may test a field twice only
 * as in `g(a, b) && a == b`, so of two terms for one field the name is kept.
 */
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

/** What the field must be to pass one test. Any of the terms will do. */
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
    const isAnyLine = shapes.some((shape) =>
      shape.kind === "pattern" && shape.oneLine && isOpen(shape)
    );
    if (isAction && !deny && isAnyLine) {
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
