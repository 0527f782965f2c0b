// @ts-nocheck: tests carry no type annotations
/** Searching a table's text, and its indexed copy, find what a scan finds. */
import { assert, assertEquals, assertThrows } from "@std/assert";
import { Auth, AuthError } from "../../lib/mod.ts";
import { perTable } from "../../lib/policy/model/facts.ts";
import { serialise } from "../../lib/state_file/layout.ts";
import { encodeRow } from "../../lib/state_file/row.ts";
import {
  Searches,
  SEARCHES_BEFORE_INDEX,
} from "../../lib/state_file/search/searchable.ts";
import { State } from "../../lib/store/disk/state.ts";
import { range, Scratch, seeded, STRESS, test } from "../support/harness.ts";
import { needsRelease, released } from "../support/release.ts";

const UNITS = [..."aab01/:, []", '"', "\\", "\n", "é", "\uff5e", "😀", "doc:"];

/** Random names, rows and questions. Names are of any length, and often alike. */
class Dice {
  constructor(seed) {
    this.random = seeded(seed);
    this.members = range(400).map(() => this.name());
  }

  below(bound) {
    return Math.floor(this.random() * bound);
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  name() {
    const length = this.below(40) === 0 ? 300 : 1 + this.below(12);
    return range(length).map(() => this.pick(UNITS)).join("");
  }

  /** A few lists are longer than a piece of the copy. */
  list() {
    const count = this.below(8000) === 0 ? 4000 : 1 + this.below(2);
    const names = new Set(
      range(count).map((at) => at < 2 ? this.pick(this.members) : this.name()),
    );
    if (this.below(9) === 0) names.ends = new Map([[[...names][0], 4e12]]);
    return names;
  }

  rules() {
    const operation = this.pick(["", "read", this.pick(this.members)]);
    return new Map([[operation, this.list()], ["edit", this.list()]]);
  }

  names() {
    const known = range(this.pick([1, 1, 3, 100]));
    const unknown = range(this.pick([0, 0, 1, 1000]));
    return new Set([
      ...known.map(() => this.pick(this.members)),
      ...unknown.map(() => this.name()),
    ]);
  }

  /** Some end in half of a surrogate pair. */
  prefixes() {
    return range(1 + this.below(3)).map(() =>
      this.pick(this.members).slice(0, 1 + this.below(8))
    );
  }
}

/** The tables of a file in memory that has these rows. */
function fileWith(rows, wrap = (read) => read) {
  const { bytes, extents } = serialise(
    perTable((table) => rows[table] ?? new Map()),
  );
  const read = wrap((start, end) => bytes.subarray(start, end));
  return new State(read, extents).tables;
}

function membersOf(row) {
  return row instanceof Set
    ? [...row]
    : [...row].flatMap(([, names]) => [...names]);
}

/** The rows that were found must be the table's, each once, and miss none. */
function assertFinds(found, rows, isWanted) {
  const names = new Set();
  for (const [name, row] of found) {
    assert(!names.has(name), "a row came twice");
    names.add(name);
    assertEquals(encodeRow(name, row), encodeRow(name, rows.get(name)));
  }
  const missed = [...rows].filter(([name, row]) =>
    !names.has(name) && isWanted(name, row)
  );
  assertEquals(missed, []);
}

function assertSearchesAgree(table, rows, dice) {
  const names = dice.names();
  const isNamed = (name) => names.has(name);
  assertFinds(
    table.mentioning(names),
    rows,
    (_, row) => membersOf(row).some(isNamed) || row.keys().some(isNamed),
  );
  const prefixes = dice.prefixes();
  const starts = (name) => prefixes.some((prefix) => name.startsWith(prefix));
  assertFinds(table.startingWith(prefixes, "name"), rows, starts);
  assertFinds(
    table.startingWith(prefixes, "member"),
    rows,
    (_, row) => membersOf(row).some(starts),
  );
}

/** The rows after a change: small or large, scattered or in one place. */
function changed(rows, makeRow, dice) {
  const next = new Map(rows);
  const names = [...rows.keys()].sort();
  const count = dice.pick([0, 1, 1, 5, 300, 1000]);
  const how = dice.pick(["add", "add", "cluster", "append", "edit", "remove"]);
  const first = dice.pick([0, dice.below(names.length), names.length - count]);
  const stem = how === "append" ? "😀😀😀" : names[first] ?? "";
  for (const at of range(count)) {
    if (how === "add") next.set(dice.name(), makeRow());
    else if (how === "edit") next.set(dice.pick(names) ?? "a", makeRow());
    else if (how === "remove") next.delete(names[first + at]);
    else next.set(stem + dice.name(), makeRow());
  }
  return next;
}

for (const [table, shape] of [["memberships", "list"], ["grants", "rules"]]) {
  Deno.test(`searches of ${table} equal a scan, in every state`, () => {
    const dice = new Dice(table.length);
    const makeRow = () => dice[shape]();
    const searches = new Searches();
    const states = [];
    let rows = new Map(range(1500).map(() => [dice.name(), makeRow()]));
    for (const step of range(STRESS ? 600 : 40)) {
      const before = rows;
      rows = step % 30 === 29 ? new Map() : changed(rows, makeRow, dice);
      const file = fileWith({ [table]: rows });
      const latest = searches.over(file)[table];
      states[step % 4] = [latest, rows];
      // Some states are never searched, and some are searched late.
      if (dice.below(5) > 0) assertSearchesAgree(latest, rows, dice);
      assertSearchesAgree(...dice.pick(states), dice);
      for (const name of new Set([...before.keys(), ...rows.keys()])) {
        if (before.get(name) === rows.get(name)) continue;
        const json = (row) => row && encodeRow(name, row);
        assertEquals(json(latest.get(name)), json(rows.get(name)));
      }
    }
  });
}

const TENANTS = new Map(
  range(20_000).map((at) => [`doc:${at}`, new Set([`tenant:${at % 100}`])]),
);

function indexed(table) {
  for (const _ of range(SEARCHES_BEFORE_INDEX + 1)) {
    [...table.mentioning(new Set(["tenant:7"]))];
  }
  return table;
}

Deno.test("a table is indexed when a third call searches it, and never for checks", () => {
  const searches = new Searches();
  const file = fileWith({ objects: TENANTS });
  for (const _ of range(50)) searches.over(file).objects.get("absent");
  const isIndexedAfter = range(3).map(() => {
    const { objects } = searches.over(file);
    [...objects.mentioning(new Set(["tenant:7"]))];
    return !objects.isSlow;
  });
  assertEquals(isIndexedAfter, [false, false, true]);
});

Deno.test("a search of the text gives only the rows that match, and keeps them", () => {
  let reads = 0;
  const { objects } = new Searches().over(
    fileWith({ objects: TENANTS }, (read) => (start, end) => {
      reads++;
      return read(start, end);
    }),
  );
  // Rows of these names exist, but none holds one.
  assertEquals([...objects.mentioning(new Set(TENANTS.keys()))], []);
  const found = [...objects.mentioning(new Set(["tenant:7", "tenant:70"]))];
  assertEquals(found.length, 400);
  reads = 0;
  for (const [name, row] of found) assertEquals(objects.get(name), row);
  assertEquals(reads, 0);
});

Deno.test("an indexed table reads nothing, nor does a new state until it is searched", () => {
  let reads = 0;
  const counting = (read) => (start, end) => {
    reads++;
    return read(start, end);
  };
  const searches = new Searches();
  const first = searches.over(fileWith({ objects: TENANTS }, counting)).objects;
  indexed(first);
  reads = 0;
  const [[name, row], ...others] = first.mentioning(new Set(["tenant:8"]));
  const second = searches.over(fileWith({ objects: TENANTS }, counting));
  assertEquals([others.length, reads], [199, 0]);
  const [carried] = second.objects.mentioning(new Set(["tenant:8"]));
  assert(carried[0] === name && carried[1] === row, "it was decoded again");
});

Deno.test("a read that fails while the copy follows leaves no wrong answers", () => {
  const searches = new Searches();
  const first = indexed(searches.over(fileWith({ objects: TENANTS })).objects);
  const moved = new Map(TENANTS.keys().map((name) => [name, new Set(["x"])]));
  let readsLeft = 20;
  const failing = (read) => (start, end) => {
    if (readsLeft-- === 0) throw new AuthError("state_unreadable");
    return read(start, end);
  };
  const second = searches.over(fileWith({ objects: moved }, failing)).objects;
  const count = (table, name) => [...table.mentioning(new Set([name]))].length;
  assertThrows(() => count(second, "x"), AuthError);
  assertEquals([count(first, "x"), count(first, "tenant:0")], [0, 200]);
  assertEquals([count(second, "x"), count(second, "tenant:0")], [20_000, 0]);
});

/** Each gives doc7 the type `to` in place of `from`, which is as long. */
const WAYS_TO_CHANGE = {
  "its own write": ({ auth, from, to }) =>
    auth.update((policy) => {
      policy.unsetType("doc7", from);
      policy.setType("doc7", to);
    }),
  "another program's write": ({ scratch, from, to }) =>
    scratch.given(`UnsetType doc7 ${from}\nSetType doc7 ${to}`),
  "a Restore": ({ scratch, edited }) =>
    scratch.call("Restore", scratch.write("backup", edited)),
  "an edit in place": ({ scratch, edited }) =>
    scratch.write("tables/state.json", edited),
  "an edit by rename": ({ scratch, edited }) =>
    Deno.renameSync(scratch.write("new", edited), scratch.state),
  "an edit that reformats": ({ scratch, edited }) =>
    scratch.write("tables/state.json", JSON.stringify(JSON.parse(edited))),
  "the first release's write": async ({ scratch, release, from, to }) => {
    await release(scratch.dir, "UnsetType", "doc7", from);
    await release(scratch.dir, "SetType", "doc7", to);
  },
};

test(
  "a running program's lists follow every change",
  needsRelease,
  async () => {
    using scratch = new Scratch();
    const release = await released(scratch);
    using auth = Auth.open(scratch.dir);
    await auth.update((policy) => {
      for (const at of range(5000)) policy.setType(`doc${at}`, `t${at % 10}`);
    });
    for (const _ of range(SEARCHES_BEFORE_INDEX + 1)) auth.typeInfo("t7");
    const typesOfDoc7 = (view) =>
      range(10).map((at) => `t${at}`)
        .filter((type) => view.typeInfo(type).includes("doc7"));

    let from = "t7";
    for (
      const [at, [way, change]] of Object.entries(WAYS_TO_CHANGE).entries()
    ) {
      const to = `t${at}`;
      using old = auth.snapshot();
      const edited = new TextDecoder().decode(old.backup())
        .replace(`"doc7": ["${from}"]`, `"doc7": ["${to}"]`);
      await change({ auth, scratch, release, from, to, edited });
      assertEquals(typesOfDoc7(auth), [to], way);
      // A snapshot of a file that was edited in place refuses to read on.
      if (!/in place|reformats/.test(way)) {
        assertEquals(typesOfDoc7(old), [from], way);
      }
      from = to;
    }
  },
);
