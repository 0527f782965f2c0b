/** The policies that are measured, with their questions. */
import { existsSync } from "node:fs";
import { basename } from "node:path";
import { getOrInsert } from "../../lib/collections/maps.ts";
import { readTable } from "../../lib/formats/csv/reader.ts";
import { readInput } from "../../lib/formats/input.ts";
import { Auth } from "../../lib/mod.ts";
import { Base, type Checkout } from "./base.ts";
import { type Call, type Cost, costOf, type Question, run } from "./measure.ts";

/** What all parts of one run share. */
export interface Settings {
  /** A folder that is removed when the run ends. */
  root: string;
  /** A folder with the user's own tables, or empty. */
  tables: string;
  /** How many tenants the larger multi-tenant policies have. */
  tenants: number;
  base?: Checkout;
  /** The URL of a throw-away PostgreSQL, if that is installed. */
  database?: string;
}

/** A policy that was imported. */
export interface Workload {
  name: string;
  /** The tables that it came from. */
  files: string[];
  /** Where its state is. All parts share it, so change only a copy. */
  dir: string;
  /** What importing it cost. */
  importCost: Cost;
  questions: Question[];
  /** The tables that the questions came from, if any. */
  checks?: string[];
}

const QUESTIONS = 10_000;

/** A call of the built executable. */
export function auth(
  dir: string,
  words: string[],
  prints: Call["prints"] = "Success\n",
): Call {
  return { command: ["./auth", "--dir", dir, ...words], prints };
}

/** For each round, a call that asks one of the workload's questions. */
export function canAccess(
  { dir, questions }: Pick<Workload, "dir" | "questions">,
): (round: number) => Call {
  return (round) => {
    const { operation, user, object, allowed } =
      questions[round % questions.length];
    const answer = allowed ? "Success\n" : "Error: access denied\n";
    return auth(dir, ["CanAccess", operation, user, object], answer);
  };
}

/** One value for each number below `count`. */
export function times<Value>(
  count: number,
  make: (at: number) => Value,
): Value[] {
  return Array.from({ length: count }, (_, at) => make(at));
}

/** Whole numbers below a bound, the same ones in every run. */
export function seeded(): (bound: number) => number {
  let seed = 20261221;
  return (bound) => {
    seed = seed * 48271 % 0x7fffffff;
    return seed % bound;
  };
}

/** The workloads of a run, each made once, and the scratch files of one part. */
export class Workloads implements Disposable {
  readonly settings: Settings;
  readonly base: Base | undefined;
  readonly #scratch: string;
  readonly #shared = new Map<string, unknown>();
  readonly #copies = new Map<string, string>();
  #paths = 0;

  constructor(settings: Settings) {
    this.settings = settings;
    this.base = settings.base ? new Base(settings.base) : undefined;
    this.#scratch = Deno.makeTempDirSync({ dir: settings.root });
  }

  /** A path that is not in use, and is removed when the part ends. */
  path(name: string): string {
    return `${this.#scratch}/${this.#paths++}-${name}`;
  }

  /** Always the same path, with nothing there. */
  fresh(): string {
    const path = `${this.#scratch}/fresh`;
    run({ command: ["rm", "-rf", path], prints: "" });
    return path;
  }

  /** A new copy of a state's folder. Its first reader makes a new index. */
  copy(dir: string): string {
    const copy = this.path("state");
    run({ command: ["cp", "-pR", dir, copy], prints: "" });
    run({ command: ["sync", `${copy}/state.json`], prints: "" });
    return copy;
  }

  /** The copy of a folder that one of the builds uses throughout the part. */
  copyFor(build: "own" | "base", dir: string): string {
    return getOrInsert(this.#copies, `${build} ${dir}`, () => this.copy(dir));
  }

  /** Writes a new file, and gives its path. */
  write(name: string, lines: string[]): string {
    return writeLines(this.path(name), lines);
  }

  /** Imports tables into a new folder. */
  imported(files: string[]): string {
    const dir = this.path("state");
    run(auth(dir, ["Import", "csv", ...files]));
    return dir;
  }

  /**
   * What `make` gives, which is called only by the first part that asks. It gets
   * a folder that lasts for the whole run. The result is always read back from
   * JSON, so that no name in it is a slice of a longer text.
   */
  shared<Value>(name: string, make: (folder: string) => Value): Value {
    return getOrInsert(this.#shared, name, () => {
      const { root } = this.settings;
      const file = `${root}/${name}.json`;
      if (!existsSync(file)) {
        const value = make(Deno.makeTempDirSync({ dir: root, prefix: name }));
        Deno.writeTextFileSync(file, JSON.stringify(value));
      }
      return JSON.parse(Deno.readTextFileSync(file));
    }) as Value;
  }

  /** Casbin's shape: ten users to a group, and ten groups to an object. */
  shape(users: number): Workload {
    return this.shared(`shape${users}`, (folder) => makeShape(users, folder));
  }

  /** The user's own tables as a list of one workload, or an empty list. */
  given(): Workload[] {
    const { tables } = this.settings;
    if (!tables) return [];
    return [this.shared("given", (folder) => loadTables(tables, folder))];
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.#scratch, { recursive: true });
  }
}

/** Writes a file, and gives its path. */
export function writeLines(path: string, lines: string[]): string {
  Deno.writeTextFileSync(path, lines.join("\n") + "\n");
  return path;
}

/** Imports the tables into a new state inside the folder. */
export function importInto(
  folder: string,
  files: string[],
): Pick<Workload, "files" | "dir" | "importCost"> {
  const dir = `${folder}/state`;
  const importCost = costOf(auth(dir, ["Import", "csv", ...files]));
  return { files, dir, importCost };
}

function makeShape(users: number, folder: string): Workload {
  const groups = users / 10;
  const objects = users / 100;
  const files = [
    writeLines(`${folder}/users.csv`, [
      "user,domain,password_hash",
      ...times(users, (at) => `user${at},group${tenth(at)},"${randomHash()}"`),
    ]),
    writeLines(`${folder}/objects.csv`, [
      "object,type",
      ...times(objects, (at) => `data${at},type${at}`),
    ]),
    writeLines(`${folder}/access.csv`, [
      "operation,domain,type",
      ...times(groups, (at) => `read,group${at},type${tenth(at)}`),
    ]),
  ];
  const random = seeded();
  const questions = times(QUESTIONS, (at) => {
    const user = random(users);
    const allowed = at % 2 === 0;
    const offset = allowed ? 0 : 1 + random(objects - 1);
    const object = `data${(tenth(tenth(user)) + offset) % objects}`;
    return { operation: "read", user: `user${user}`, object, allowed };
  });
  const name = `${users.toLocaleString("en")} users`;
  return { name, questions, ...importInto(folder, files) };
}

/** Text in the form of a stored hash. No password matches it. */
function randomHash(): string {
  const noise = (bytes: number): string =>
    crypto.getRandomValues(new Uint8Array(bytes))
      .toBase64({ omitPadding: true });
  return `$argon2id$v=19$m=19456,t=2,p=1$${noise(16)}$${noise(32)}`;
}

/** Imports the tables of facts. Tables of expectations give the questions. */
function loadTables(source: string, folder: string): Workload {
  const files: string[] = [];
  const checks: string[] = [];
  const questions: Question[] = [];
  for (const { name } of Deno.readDirSync(source)) {
    if (!/\.[ct]sv(\.gz)?$/.test(name)) continue;
    const path = `${folder}/${name.replace(/\.gz$/, "")}`;
    const unzip = ["-c", 'gzip -cdf <"$0" >"$1"', `${source}/${name}`, path];
    run({ command: ["sh", ...unzip], prints: "" });
    const reading = { ignored: [], renamed: [] };
    const { shape, rows } = readTable(readInput(path), reading, () => {});
    if (shape !== "check") {
      files.push(path);
      continue;
    }
    checks.push(path);
    for (const { cells: [operation, user, object, expect] } of rows) {
      const allowed = expect.toLowerCase() === "allow";
      questions.push({ operation, user, object, allowed });
    }
  }
  const imported = importInto(folder, files);
  return {
    ...imported,
    name: basename(Deno.realPathSync(source)),
    checks,
    questions: questions.length > 0 ? questions : questionsFor(imported.dir),
  };
}

/** The group of a user, or the object of a group. */
export function tenth(value: number): number {
  return Math.floor(value / 10);
}

/** Questions for tables without expectations, with answers from `whichUsers`. */
function questionsFor(dir: string): Question[] {
  using policy = Auth.open(dir);
  using view = policy.snapshot();
  const random = seeded();
  const pick = <Item>(items: Item[]): Item => items[random(items.length)];
  const rights = view.listAccess();
  const users = view.listUsers();
  const questions: Question[] = [];
  for (let tries = 0; tries < QUESTIONS && questions.length < 2000; tries++) {
    const { operation, type } = pick(rights);
    const object = pick(view.typeInfo(type));
    if (object === undefined) continue;
    const allowed = view.whichUsers(operation, object);
    const other = pick(users);
    if (allowed.length === 0 || allowed.includes(other)) continue;
    questions.push(
      { operation, user: pick(allowed), object, allowed: true },
      { operation, user: other, object, allowed: false },
    );
  }
  if (questions.length > 0) return questions;
  throw new Error("the tables need a table of expectations beside them");
}
