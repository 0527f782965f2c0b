// @ts-nocheck: tests carry no type annotations
/** Earlier releases, from git's history. */
import { ROOT, works } from "./harness.ts";

/** It reads format version 1. */
export const FIRST_RELEASE = "4599330";
/** It reads format versions 1 and 2, and PostgreSQL. */
export const SECOND_RELEASE = "df8b713";

export const needsRelease = {
  ignore: !works(
    `git -C "${ROOT}" cat-file -e ${FIRST_RELEASE} &&
    git -C "${ROOT}" cat-file -e ${SECOND_RELEASE}`,
  ),
};

/** Imports a module of a release's `lib`, which is unpacked in the scratch folder. */
export async function releasedModule(scratch, commit, path) {
  await scratch.sh(`[ -d ${commit} ] && exit; mkdir ${commit}
    git -C "${ROOT}" archive ${commit} lib deno.json | tar -xC ${commit}`);
  return await import(`file://${scratch.path}/${commit}/lib/${path}`);
}

/** A function like `Scratch.call`, which runs a release's code on a folder or a database. */
export async function released(scratch, commit = FIRST_RELEASE) {
  const load = (path) => releasedModule(scratch, commit, path);
  const { parseArguments } = await load("cli/options.ts");
  const { answer } = await load("cli/run.ts");
  return async (place, ...args) => {
    const option = place.startsWith("postgres://") ? "--database" : "--dir";
    const { exit, lines, json } = await answer(
      parseArguments([option, place, ...args]),
    );
    const out = [...lines].join("\n").replaceAll(`${scratch.path}/`, "");
    return { code: exit, out, json };
  };
}
