/**
 * As much of `Deno` as the test suites use, for Node and Bun. It is bundled into
 * the tests and is no global, so the library cannot lean on it.
 */
import { Buffer } from "node:buffer";
import { spawn, spawnSync } from "node:child_process";
import fs from "node:fs";
import { tmpdir } from "node:os";
import process from "node:process";
import { buffer } from "node:stream/consumers";
import { inspect } from "node:util";
import { test } from "./runner.js";

/** The real one, for tests that start other processes. */
const DENO = process.env.REAL_DENO;

class Command {
  constructor(program, { args = [], cwd, env, clearEnv, uid, gid } = {}) {
    const options = {
      cwd,
      env: clearEnv ? env : { ...process.env, ...env },
      stdio: ["ignore", "pipe", "pipe"],
    };
    // Bun cannot start a program as another user.
    this.call = uid === undefined ? [program, args, options] : [
      "setpriv",
      [`--reuid=${uid}`, `--regid=${gid}`, "--clear-groups", program, ...args],
      options,
    ];
  }

  outputSync() {
    const { error, status, stdout, stderr } = spawnSync(...this.call);
    if (error) throw error;
    return { success: status === 0, code: status, stdout, stderr };
  }

  async output() {
    const child = spawn(...this.call);
    const [code, stdout, stderr] = await Promise.all([
      new Promise((resolve, reject) =>
        child.on("close", resolve).on("error", reject)
      ),
      buffer(child.stdout),
      buffer(child.stderr),
    ]);
    return { success: code === 0, code, stdout, stderr };
  }
}

/** The tests open files only to lock them. */
function openSync(path) {
  const descriptor = fs.openSync(path);
  const flock = (flag) =>
    spawnSync("flock", [flag, "0"], { stdio: [descriptor] });
  return {
    lockSync: () => flock("-x"),
    unlockSync: () => flock("-u"),
    [Symbol.dispose]: () => fs.closeSync(descriptor),
  };
}

/** The tests listen only to find a free port, which Node cannot do at once. */
function listen(address) {
  const script = `console.log(JSON.stringify(Deno.listen(${
    JSON.stringify(address)
  }).addr))`;
  const { stdout } = spawnSync(DENO, ["eval", "--no-config", script]);
  return { addr: JSON.parse(stdout), [Symbol.dispose]() {} };
}

function statSync(path) {
  const { ino, size, mode, mtimeMs, ctimeMs } = fs.statSync(path, {
    bigint: true,
  });
  return {
    ino: Number(ino),
    size: Number(size),
    mode: Number(mode),
    mtime: new Date(Number(mtimeMs)),
    ctime: new Date(Number(ctimeMs - ctimeMs % 1000n)),
  };
}

export const Deno = {
  test,
  Command,
  inspect,
  listen,
  openSync,
  statSync,
  chownSync: fs.chownSync,
  env: { get: (name) => process.env[name] },
  execPath: () => DENO,
  makeTempDirSync: ({ prefix }) => fs.mkdtempSync(`${tmpdir()}/${prefix}`),
  mkdirSync: fs.mkdirSync,
  permissions: { querySync: () => ({ state: "granted" }) },
  readDirSync: (path) => fs.readdirSync(path, { withFileTypes: true }),
  readFileSync: (path) => new Uint8Array(fs.readFileSync(path)),
  readTextFileSync: (path) => fs.readFileSync(path, "utf8"),
  realPathSync: fs.realpathSync,
  removeSync: fs.rmSync,
  uid: process.getuid,
  writeFileSync: fs.writeFileSync,
  writeTextFileSync: fs.writeFileSync,
};

/** For "unload", the only event that the tests await. */
export function addEventListener(_event, listener) {
  process.on("exit", listener);
}

// The methods that the tests use and Node 24 lacks. They are under symbols, so
// the library would still fail if it called one.
Object.assign(Map.prototype, {
  [Symbol.for("getOrInsert")](key, value) {
    if (!this.has(key)) this.set(key, value);
    return this.get(key);
  },
  [Symbol.for("getOrInsertComputed")](key, make) {
    if (!this.has(key)) this.set(key, make(key));
    return this.get(key);
  },
});
Object.assign(Uint8Array.prototype, {
  [Symbol.for("toHex")]() {
    return Buffer.from(this).toString("hex");
  },
  [Symbol.for("toBase64")]({ omitPadding } = {}) {
    const text = Buffer.from(this).toString("base64");
    return omitPadding ? text.replaceAll("=", "") : text;
  },
});

// The tests replace `performance.now`, and delete it to get the real one back.
// On Bun the real one is no inherited method, and would be gone.
Object.getPrototypeOf(performance).now ??= performance.now.bind(performance);
