/** Opens a database for one command. Only this file loads `pg`. */
import { Auth } from "../auth.ts";
import { CommandStore } from "../postgres/command/command_store.ts";
import { FollowerStore } from "../postgres/follower/follower_store.ts";
import { settingsOf } from "../postgres/settings/settings.ts";
import * as system from "../runtime/mod.ts";
import type { Step } from "./command.ts";
import "./common.ts";

/** Loads the whole policy if the command reads all of it, and else only the rows it asks for. */
export async function openDatabase(
  url: string,
  { command, operands }: Step,
): Promise<Auth> {
  // Working through a large file takes time: a second more for each megabyte.
  const bytes = command.writes
    ? operands.reduce((sum, path) => sum + sizeOf(path), 0)
    : 0;
  const settings = {
    ...settingsOf(url),
    extraSeconds: Math.floor(bytes / 2 ** 20),
  };
  return Auth.over(
    command.whole
      ? await FollowerStore.open(settings, 30_000)
      : new CommandStore(settings),
  );
}

function sizeOf(path: string): number {
  try {
    return system.stat(path).size;
  } catch {
    return 0;
  }
}
