// @ts-nocheck: tests carry no type annotations
/** Scratch folders, and ways to call the command line. */
import { assertEquals } from "@std/assert";
import { parseArguments } from "../../lib/cli/arguments.ts";
import { answer } from "../../lib/cli/run.ts";

/** Whether the tests may use files and programs, as under `deno test -A`. */
export const ALLOWED = ["read", "write", "run", "env", "net", "sys", "ffi"]
  .every((name) => Deno.permissions.querySync({ name }).state === "granted");

export const ROOT = import.meta.dirname.replace(/\/tests\/support$/, "");
export const AUTH = `${ROOT}/auth`;
export const DENO = Deno.execPath();

/** `make stress` runs the long forms. */
export const STRESS = ALLOWED && Deno.env.get("STRESS") === "1";
/** The suites run a quarter of their random cases again on Node and on Bun. */
export const BRIEF = ALLOWED && Deno.env.get("BRIEF") === "1";
export const IS_ROOT = ALLOWED && Deno.uid() === 0;

/** The text of a file of the project; without permissions, none. */
export function projectFile(path) {
  return ALLOWED ? Deno.readTextFileSync(`${ROOT}/${path}`) : "";
}

/** A state with every table filled, in which fang may view hbo and liam not. */
export const FIXTURE = projectFile("tests/fixtures/state_v1.json");

/** A test that needs permissions, and is ignored without them. */
export function test(name, ...rest) {
  const body = rest.pop();
  const options = { ...rest[0], ignore: !ALLOWED || rest[0]?.ignore };
  Deno.test(name, options, body);
}

if (ALLOWED) {
  using lock = Deno.openSync(`${ROOT}/Makefile`);
  lock.lockSync(true);
  const PATH = `${DENO.replace(/\/[^/]*$/, "")}:${Deno.env.get("PATH")}`;
  const env = { PATH, MAKEFLAGS: "" };
  const { code, out, err } = await exec("make", ["-sC", ROOT], { env });
  assertEquals(code, 0, out + err);
}

export const DENIED = { code: 1, out: "Error: access denied\n" };

/** The user and group without privileges. */
export const NOBODY = 65534;

/** For fast-check: seeded, and twenty times as long under stress. */
export function runs(count) {
  if (BRIEF) count = Math.ceil(count / 4);
  return { seed: 20261221, numRuns: STRESS ? count * 20 : count };
}

/** The password `p`, as hash-wasm hashes it. */
export const HASH =
  "$argon2id$v=19$m=19456,t=2,p=1$AAAAAAAAAAAAAAAAAAAAAA$zEq/F3gfkqyeNg/+9zyB//LZufh740gzllq1KDPtP9E";

/** Numbers from 0 up to 1, the same for the same seed. */
export function seeded(seed) {
  return () => (seed = seed * 48271 % 0x7fffffff) / 0x7fffffff;
}

export function range(count) {
  return Array.from({ length: count }, (_, at) => at);
}

export function sleep(ms) {
  return new Promise((wake) => setTimeout(wake, ms));
}

/** Whether a shell command works here. */
export function works(command) {
  return ALLOWED &&
    new Deno.Command("sh", { args: ["-c", command] }).outputSync().success;
}

export const needsMounts = {
  ignore: !works("unshare -rm mount -t tmpfs none /mnt"),
};

/** Runs a program to its end. */
export async function exec(program, args, options = {}) {
  const { code, stdout, stderr } = await new Deno.Command(program, {
    args,
    stdin: "null",
    ...options,
  }).output();
  const text = new TextDecoder();
  return { code, out: text.decode(stdout), err: text.decode(stderr) };
}

/** Starts `body` in a new Deno, with `auth` open on the folder. */
export function program(dir, body, flags = []) {
  const source = `
    import { Auth } from "${ROOT}/lib/mod.ts";
    const auth = Auth.open(${JSON.stringify(dir)});
    ${body}`;
  return new Deno.Command(DENO, {
    args: ["eval", "--no-config", ...flags, source],
    stdout: "piped",
  }).spawn();
}

/** A folder that is gone when the test ends. The state is in its `tables`. */
export class Scratch {
  path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "auth-test-" }));
  dir = `${this.path}/tables`;
  state = `${this.dir}/state.json`;
  /** Where `call` finds the state. */
  place = ["--dir", this.dir];

  /** A folder that starts with the fixture, indexed as after any write. */
  static async filled() {
    const scratch = new Scratch();
    Deno.mkdirSync(scratch.dir);
    scratch.write("tables/state.json", FIXTURE);
    await scratch.given("SetType a a");
    await scratch.given("RemoveType a");
    return scratch;
  }

  /** The names in the state's folder. */
  files() {
    return [...Deno.readDirSync(this.dir)].map(({ name }) => name).sort();
  }

  /** Writes a file, and gives its path. */
  write(name, content) {
    const path = `${this.path}/${name}`;
    const isText = typeof content === "string";
    Deno.writeFileSync(
      path,
      isText ? new TextEncoder().encode(content) : content,
    );
    return path;
  }

  /** The text of the state file. */
  read() {
    return Deno.readTextFileSync(this.state);
  }

  /** Calls the built executable, whose standard error must stay empty. */
  async auth(...args) {
    const env = { AUTH_DIR: "", AUTH_DATABASE: "" };
    const { code, out, err } = await exec(AUTH, args, { cwd: this.path, env });
    assertEquals(err, "");
    return { code, out };
  }

  /** As `auth`, for a call that must print `Success`. */
  async must(...args) {
    assertEquals(await this.auth(...args), { code: 0, out: "Success\n" });
  }

  /** Calls the same code in this process, which is much quicker. */
  async call(...args) {
    const hints = [];
    const { exit, lines, json } = await answer(
      parseArguments([...this.place, ...args]),
      hints,
    );
    const text = (lines) =>
      [...lines].join("\n").replaceAll(`${this.path}/`, "");
    return { code: exit, out: text(lines), json, hints: text(hints) };
  }

  /** Applies commands, which must succeed. */
  async given(commands) {
    const { out } = await this.call("Apply", this.write("given", commands));
    assertEquals(out, "Success");
  }

  /** Runs a shell script in the folder, with `auth` on its PATH. */
  sh(script) {
    const env = { PATH: `${ROOT}:${Deno.env.get("PATH")}`, AUTH_DIR: "" };
    return exec("sh", ["-ec", script], { cwd: this.path, env });
  }

  [Symbol.dispose]() {
    Deno.removeSync(this.path, { recursive: true });
  }
}
