/** The policies that are measured, with their questions. */
import { readTable } from "../../lib/formats/csv/reader.ts";
import { readInput } from "../../lib/formats/input.ts";
import { Auth } from "../../lib/mod.ts";
import { type Call, type Question, run } from "./measure.ts";

/** A policy that was imported. */
export interface Workload {
  name: string;
  /** The tables that it came from. */
  files: string[];
  /** Where its state is. */
  dir: string;
  questions: Question[];
  /** The tables that the questions came from, if any. */
  checks?: string[];
}

const QUESTIONS = 10_000;
const RELEASE = "4599330";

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
  { dir, questions }: Omit<Workload, "files">,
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
  return (bound) => (seed = seed * 48271 % 0x7fffffff) % bound;
}

/** Makes each workload once, in a folder that is gone at the end. */
export class Workloads implements Disposable {
  // Not in /tmp, where a sync may cost nothing.
  readonly #root = Deno.makeTempDirSync({ dir: ".build", prefix: "bench-" });
  readonly #shapes = new Map<number, Workload>();
  readonly #folder: string;
  #given: Workload | undefined;
  #release: string | undefined;
  #paths = 0;

  constructor(folder: string) {
    this.#folder = folder;
  }

  /** A path that is not in use. */
  path(name: string): string {
    return `${this.#root}/${this.#paths++}-${name}`;
  }

  /** Always the same path, with nothing there. */
  fresh(): string {
    run({ command: ["rm", "-rf", `${this.#root}/fresh`], prints: "" });
    return `${this.#root}/fresh`;
  }

  /** A new folder with a copy of a state file, and no index. */
  copy(dir: string): string {
    const copy = this.path("state");
    Deno.mkdirSync(copy);
    run({ command: ["cp", "-p", `${dir}/state.json`, copy], prints: "" });
    return copy;
  }

  /** A checkout of the first release, built. */
  get release(): string {
    if (this.#release) return this.#release;
    const script =
      `mkdir -p "$0/.build" && git archive ${RELEASE} | tar -xC "$0" &&
      ln -s "$1" "$0/.build/deno" && make -sC "$0"`;
    const dir = this.path("release");
    run({
      command: ["sh", "-c", script, dir, Deno.execPath()],
      prints: (out) => out.includes("Built"),
    });
    return this.#release = Deno.realPathSync(dir);
  }

  /** The same call, of the first release. */
  released({ command, prints }: Call): Call {
    return { command: command.with(0, `${this.release}/auth`), prints };
  }

  /** Writes a new file, and gives its path. */
  write(name: string, lines: string[]): string {
    const path = this.path(name);
    Deno.writeTextFileSync(path, lines.join("\n") + "\n");
    return path;
  }

  /** Casbin's shape: ten users to a group, and ten groups to an object. */
  shape(users: number): Workload {
    return this.#shapes.getOrInsertComputed(users, () => {
      const random = seeded();
      const noise = (bytes: number): string =>
        crypto.getRandomValues(new Uint8Array(bytes))
          .toBase64({ omitPadding: true });
      const hash = (): string =>
        `"$argon2id$v=19$m=19456,t=2,p=1$${noise(16)}$${noise(32)}"`;
      const files = [
        this.write("users.csv", [
          "user,domain,password_hash",
          ...times(users, (i) => `user${i},group${tenth(i)},${hash()}`),
        ]),
        this.write("objects.csv", [
          "object,type",
          ...times(users / 100, (k) => `data${k},type${k}`),
        ]),
        this.write("access.csv", [
          "operation,domain,type",
          ...times(users / 10, (j) => `read,group${j},type${tenth(j)}`),
        ]),
      ];
      const questions = times(QUESTIONS, (at) => {
        const [user, allowed] = [random(users), at % 2 === 0];
        const off = allowed ? 0 : 1 + random(users / 100 - 1);
        const object = `data${(tenth(tenth(user)) + off) % (users / 100)}`;
        return { operation: "read", user: `user${user}`, object, allowed };
      });
      const name = `${users.toLocaleString("en")} users`;
      return { name, files, dir: this.imported(files), questions };
    });
  }

  /** The tables of the given folder, if there is one, as a list. */
  given(): Workload[] {
    if (!this.#folder) return [];
    return [this.#given ??= this.#load(this.#folder)];
  }

  /** Imports tables into a new folder. */
  imported(files: string[]): string {
    const dir = this.path("state");
    run(auth(dir, ["Import", "csv", ...files]));
    return dir;
  }

  [Symbol.dispose](): void {
    Deno.removeSync(this.#root, { recursive: true });
  }

  #load(folder: string): Workload {
    const [files, checks]: string[][] = [[], []];
    const questions: Question[] = [];
    for (const { name } of Deno.readDirSync(folder)) {
      if (!/\.[ct]sv(\.gz)?$/.test(name)) continue;
      const path = this.path(name.replace(/\.gz$/, ""));
      const unzip = ["-c", 'gzip -cdf <"$0" >"$1"', `${folder}/${name}`, path];
      run({ command: ["sh", ...unzip], prints: "" });
      const reading = { ignored: [], renamed: [] };
      const { shape, rows } = readTable(readInput(path), reading, () => {});
      (shape === "check" ? checks : files).push(path);
      for (const { cells } of shape === "check" ? rows : []) {
        const [operation, user, object, expect] = cells;
        const allowed = expect.toLowerCase() === "allow";
        questions.push({ operation, user, object, allowed });
      }
    }
    const dir = this.imported(files);
    return {
      name: Deno.realPathSync(folder).split("/").at(-1)!,
      files,
      checks,
      dir,
      // Copied, so that no name is a slice of a table's text.
      questions: questions.length > 0
        ? JSON.parse(JSON.stringify(questions))
        : questionsFor(dir),
    };
  }
}

/** The group of a user, or the object of a group. */
export function tenth(value: number): number {
  return Math.floor(value / 10);
}

/** For tables without expectations: the lists say what the checks must. */
function questionsFor(dir: string): Question[] {
  using policy = Auth.open(dir);
  using view = policy.snapshot();
  const random = seeded();
  const pick = <Item>(items: Item[]): Item => items[random(items.length)];
  const [rights, users] = [view.listAccess(), view.listUsers()];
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
