// @ts-nocheck: tests carry no type annotations
/** The first release, from git's history. */
import { ROOT, works } from "./harness.ts";

const COMMIT = "4599330";

export const needsRelease = {
  ignore: !works(`git -C "${ROOT}" cat-file -e ${COMMIT}`),
};

/** A function like `Scratch.call`, which runs the release's code on a folder. */
export async function released(scratch) {
  await scratch.sh(`mkdir release
    git -C "${ROOT}" archive ${COMMIT} lib deno.json | tar -xC release`);
  const cli = `file://${scratch.path}/release/lib/cli`;
  const { parseArguments } = await import(`${cli}/options.ts`);
  const { answer } = await import(`${cli}/run.ts`);
  return async (dir, ...args) => {
    const { exit, lines, json } = await answer(
      parseArguments(["--dir", dir, ...args]),
    );
    return { code: exit, out: [...lines].join("\n"), json };
  };
}
