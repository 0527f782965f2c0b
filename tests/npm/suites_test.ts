// @ts-nocheck: tests carry no type annotations
/** The project's own suites and transcripts, run on the installed package. */
import { assert } from "@std/assert";
import { DENO, ROOT } from "../support/harness.ts";
import {
  onEveryRuntime,
  pinned,
  Project,
  succeeded,
} from "../support/package.ts";
import { bundleTests } from "./on_node/bundle.ts";

const installed = Project.shared(pinned("fast-check"));

function filesIn(folder, ending) {
  return [...Deno.readDirSync(`${ROOT}/${folder}`)]
    .filter(({ name }) => name.endsWith(ending))
    .map(({ name }) => `${folder}/${name}`)
    .sort();
}

async function runSuites(project, runtime) {
  const suites = await bundleTests(project, [
    "tests/store/every_store_test.ts",
    "tests/policy/model_test.ts",
    ...filesIn("tests/accounts", "_test.ts"),
    ...filesIn("tests/password", "_test.ts"),
  ]);
  // Only Deno runs the long forms, and can import a release from git's history.
  const env = { REAL_DENO: DENO, STRESS: "", BRIEF: "1", GIT_DIR: "none" };
  const out = succeeded(await project.run(runtime, [suites], env));
  const [, passed] = /^(\d+) passed, 0 failed$/m.exec(out);
  assert(Number(passed) > 60, out);
}

async function runTranscripts(project, runtime) {
  const program = project.write(
    "auth",
    `#!/bin/sh\nexec "${runtime}" "${project.bin}" "$@"\n`,
  );
  Deno.chmodSync(program, 0o755);
  const scripts = filesIn("tests/shell", ".sh");
  assert(scripts.length > 5);
  for (const script of scripts) {
    succeeded(
      await project.run("sh", [`${ROOT}/${script}`], { TESTED_AUTH: program }),
    );
  }
}

onEveryRuntime(
  "the store, model and account suites pass, and the shell transcripts hold",
  async (runtime) => {
    const project = await installed();
    // Side by side, since each keeps one core busy.
    const results = await Promise.allSettled([
      runSuites(project, runtime),
      runTranscripts(project, runtime),
    ]);
    for (const { status, reason } of results) {
      if (status === "rejected") throw reason;
    }
  },
);
