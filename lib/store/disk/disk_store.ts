import { AuthError, causeOf } from "../../error.ts";
import { createLike } from "../../files/create.ts";
import { folderOf, resolvePath } from "../../files/paths.ts";
import { isSettled, sameFile, statusAt } from "../../files/status.ts";
import type { TableName, Tables } from "../../policy/model/facts.ts";
import { perTable, TABLES } from "../../policy/model/facts.ts";
import * as system from "../../runtime/mod.ts";
import type { FileStatus } from "../../runtime/mod.ts";
import { layOut } from "../../state_file/layout.ts";
import { Searches } from "../../state_file/search/searchable.ts";
import { HISTORY_VERSION } from "../../state_file/version.ts";
import { show } from "../../text/strings.ts";
import type { Commit, Held, MakeCommit, Store } from "../store.ts";
import { HistoryFile, historyPath, witnessFor } from "./history_file.ts";
import { type Lock, lock } from "./lock.ts";
import { merge, type Merged } from "./merge.ts";
import { openState } from "./open.ts";
import { unreadable } from "./open_file.ts";
import { type Companion, replace } from "./replace.ts";
import type { State } from "./state.ts";

/** The store in `state.json`, which any number of processes may share. */
export class DiskStore implements Store {
  readonly #path: string;
  #searches = new Searches();
  #state: State | undefined;
  /** Whether any later edit of `#state`'s file will show in the file's status. */
  #settled = false;
  /** A damaged file and its error, kept so that no check parses it again. */
  #refused: { status: FileStatus | undefined; error: AuthError } | undefined;

  /** Touches nothing until it is used. */
  constructor(folder: string) {
    try {
      this.#path = resolvePath(`${folder}/state.json`);
    } catch (error) {
      throw unreadable(folder, error);
    }
  }

  exists(): boolean {
    return this.#current().file !== undefined;
  }

  get id(): string {
    return this.#path;
  }

  mayWrite(): boolean {
    return system.mayUse("write", folderOf(this.#path));
  }

  latest(): Tables {
    return this.#searches.over(this.#current().tables);
  }

  hold(): Held & { state: State } {
    const state = this.#current();
    state.hold();
    const tables = this.#searches.over(state.tables);
    return { state, tables, [Symbol.dispose]: () => state.release() };
  }

  read<Result>(review: () => Result): Promise<Result> {
    return Promise.try(review);
  }

  transact(makeCommit: MakeCommit): Promise<void> {
    return this.#write(async (locked, state) => {
      using history = HistoryFile.open(locked.path, () => state.tables, true);
      const tables = this.#searches.over(state.tables);
      const commit = makeCommit(tables, history !== undefined);
      if (commit) await writeCommit(locked, state, commit, history);
    });
  }

  history(): Promise<Iterable<string> | undefined> {
    return this.read(() => {
      try {
        const path = this.exists() ? system.realPath(this.#path) : this.#path;
        const history = HistoryFile.open(path, () => this.latest());
        return history && linesThenClose(history);
      } catch (error) {
        throw unreadable(historyPath(this.#path), error);
      }
    });
  }

  startHistory(): Promise<void> {
    return this.#write(async (locked, state) => {
      const path = historyPath(locked.path);
      if (!statusAt(path, system.lstat)) {
        // The format version goes up first, so that a release which keeps no
        // history refuses the folder.
        await replace(
          locked,
          state,
          layOut((table) => merge(state, table, new Map()), HISTORY_VERSION),
        );
        createLike(`${path}.tmp`, system.stat(locked.path)).close();
        system.renameSync(`${path}.tmp`, path);
      }
      await locked.folder.sync();
    });
  }

  close(): void {
    this.#searches = new Searches();
    this.#state?.release();
    this.#state = undefined;
  }

  /** Does the work on the latest state, under the lock. */
  async #write(
    work: (locked: Lock, state: State) => Promise<void>,
  ): Promise<void> {
    try {
      using locked = await lock(this.#path);
      using held = this.hold();
      await work(locked, held.state);
    } catch (error) {
      if (error instanceof AuthError) throw error;
      const message = `cannot write ${show(this.#path)}: ${causeOf(error)}`;
      throw new AuthError("state_unwritable", message);
    }
  }

  /** The latest state. It costs one `stat`, unless the file has changed. */
  #current(): State {
    try {
      const status = statusAt(this.#path);
      const state = this.#state;
      if (state && this.#settled && sameFile(state.file?.status, status)) {
        return state;
      }
      return this.#reopen(status);
    } catch (error) {
      throw unreadable(this.#path, error);
    }
  }

  #reopen(status?: FileStatus): State {
    this.#state?.release("closeSoon");
    this.#state = undefined;
    const refused = this.#refused;
    if (refused && sameFile(refused.status, status)) throw refused.error;
    const settled = isSettled(status);
    try {
      this.#state = openState(this.#path);
    } catch (error) {
      const isDamaged = error instanceof AuthError &&
        error.code === "state_damaged";
      if (isDamaged && settled) this.#refused = { status, error };
      throw error;
    }
    this.#refused = undefined;
    this.#settled = settled && sameFile(status, this.#state.file?.status);
    return this.#state;
  }
}

function* linesThenClose(history: HistoryFile): Generator<string> {
  try {
    yield* history.lines();
  } finally {
    history[Symbol.dispose]();
  }
}

/** Writes the state with the draft's changes, unless they change nothing. */
async function writeCommit(
  locked: Lock,
  state: State,
  { draft, history: lines }: Commit,
  history?: HistoryFile,
): Promise<void> {
  const merged = perTable<Record<TableName, Merged>>((table) =>
    merge(state, table, draft[table].changes)
  );
  const changed = TABLES.keys().find((table) => merged[table].differs);
  if (!changed) {
    // The state may already have the change because a writer was killed between
    // its rename and its sync. It must be durable before it is acknowledged.
    await locked.folder.sync();
    // Changes that undo each other still belong in the history.
    if (history && lines.length > 0) await appendAlone(history, lines);
    return;
  }
  let entries: Companion | undefined;
  if (history && lines.length > 0) {
    const witness = witnessFor(draft, changed, merged[changed].differs!);
    entries = {
      prepare: () => history.append(lines, witness),
      conclude: (happened) => history.conclude(happened),
    };
  }
  const leastVersion = history ? HISTORY_VERSION : undefined;
  const layout = layOut((table) => merged[table], leastVersion);
  await replace(locked, state, layout, entries);
}

/** Adds the lines of a commit that leaves the state file as it is. */
async function appendAlone(
  history: HistoryFile,
  lines: string[],
): Promise<void> {
  try {
    await history.append(lines, true);
  } catch (error) {
    history.conclude(false);
    throw error;
  }
  history.conclude(true);
}
