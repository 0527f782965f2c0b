// @ts-nocheck: tests carry no type annotations
/** The npm package, installed outside the checkout, and the runtimes for it. */
import { assertEquals } from "@std/assert";
import config from "../../deno.json" with { type: "json" };
import { findRuntimes } from "../../tools/npm/runtimes.ts";
import { ALLOWED, exec, ROOT, Scratch, test, works } from "./harness.ts";

const found = ALLOWED && works("command -v npm") ? findRuntimes(ROOT) : {};

if (ALLOWED && Deno.env.get("ALL_RUNTIMES") === "1") {
  assertEquals(Object.keys(found).length, 4, "a runtime is missing");
}

export const NODE = found["Node 24"] ?? found["the newest Node"];
export const OLD_NODE = found["an older Node"];

/** Each has a `path` unless it is missing here. */
export const RUNTIMES = ["Node 24", "the newest Node", "Bun"]
  .map((name) => ({ name, path: found[name] }));

/** A test that is ignored unless all the programs that it `needs` are there. */
export function packageTest(name, needs, body) {
  const ignore = !needs.every(Boolean);
  test(`the npm package: ${name}`, { ignore }, body);
}

/** Runs one test on each runtime. `body` gets the runtime's program. */
export function onEveryRuntime(name, body) {
  for (const { name: runtime, path } of RUNTIMES) {
    packageTest(`on ${runtime}, ${name}`, [path], () => body(path));
  }
}

/** A user's project that has installed the archive. */
export class Project extends Scratch {
  package = `${this.path}/node_modules/${config.name}`;
  bin = `${this.path}/node_modules/.bin/auth`;

  /**
   * A function that gives one project to all the tests of a file. It also has
   * these npm packages.
   */
  static shared(...packages) {
    let installing;
    return () => installing ??= Project.#install(packages);
  }

  static async #install(packages) {
    const project = new Project();
    addEventListener("unload", () => project[Symbol.dispose]());
    project.write("package.json", '{ "type": "module" }');
    succeeded(
      await exec("make", ["-s", "npm"], {
        cwd: ROOT,
        env: { MAKEFLAGS: "" },
      }),
    );
    succeeded(
      await project.sh(
        `npm install --prefer-offline --ignore-scripts --no-audit --no-fund "${ROOT}"/dist/*.tgz ${
          packages.join(" ")
        }`,
      ),
    );
    return project;
  }

  /** Runs a program in the project, to its end. */
  run(program, args, env = {}) {
    return exec(program, args, {
      cwd: this.path,
      env: { AUTH_DIR: "", AUTH_DATABASE: "", NO_COLOR: "1", ...env },
    });
  }
}

/** The output of a program that must have succeeded. */
export function succeeded({ code, out, err }) {
  assertEquals(code, 0, out + err);
  return out;
}

/** The package and version that deno.json has for a name, as npm spells it. */
export function pinned(name) {
  return config.imports[name].replace("npm:", "");
}
