import { AuthError, causeOf } from "../../error.ts";
import { folderOf, mayUse, resolvePath } from "../../files/paths.ts";
import { isSettled, sameFile, stampAt } from "../../files/stamp.ts";
import type { Draft } from "../../policy/draft.ts";
import type { AnyRow, TableName, Tables } from "../../policy/facts.ts";
import { perTable } from "../../policy/facts.ts";
import { show } from "../../text/strings.ts";
import { type Layout, layOut } from "../json/layout.ts";
import type { Commit, Held, Store } from "../store.ts";
import type { FileTable } from "./file_table.ts";
import { lock } from "./lock.ts";
import { unreadable } from "./open_file.ts";
import { replace } from "./replace.ts";
import { openState, type State } from "./state.ts";

/** The store in `state.json`, which any number of processes may share. */
export class DiskStore implements Store {
  readonly #path: string;
  #state: State | undefined;
  /** Whether every later edit will change the stamp of `#state`. */
  #settled = false;
  /** A refused file, kept so that each check does not parse it again. */
  #refused: { stamp: Deno.FileInfo | undefined; error: AuthError } | undefined;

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
    return mayUse("write", folderOf(this.#path));
  }

  latest(): Tables {
    return this.#current().tables;
  }

  hold(): Held & { state: State } {
    const state = this.#current();
    state.hold();
    const { tables } = state;
    return { state, tables, [Symbol.dispose]: () => state.release() };
  }

  read<Result>(review: () => Result): Promise<Result> {
    return Promise.try(review);
  }

  async transact(
    change: (tables: Tables) => Commit | undefined,
  ): Promise<void> {
    const unwritable = (error: unknown): never => {
      if (error instanceof AuthError) throw error;
      const message = `cannot write ${show(this.#path)}: ${causeOf(error)}`;
      throw new AuthError("state_unwritable", message);
    };
    using locked = await lock(this.#path).catch(unwritable);
    using held = this.hold();
    const commit = change(held.tables);
    if (!commit) return;
    const layout = layOutChanges(held.state, commit.draft);
    if (layout) await replace(locked, held.state, layout).catch(unwritable);
    // What was found done may be the rename of a writer killed before its sync.
    else await locked.folder.sync().catch(unwritable);
  }

  close(): void {
    this.#state?.release();
    this.#state = undefined;
  }

  /** One `stat`, unless the file has changed. */
  #current(): State {
    try {
      const stamp = stampAt(this.#path);
      const state = this.#state;
      return state && this.#settled && sameFile(state.file?.stamp, stamp)
        ? state
        : this.#reopen(stamp);
    } catch (error) {
      throw unreadable(this.#path, error);
    }
  }

  #reopen(stamp?: Deno.FileInfo): State {
    this.#state?.release("closeSoon");
    this.#state = undefined;
    const refused = this.#refused;
    if (refused && sameFile(refused.stamp, stamp)) throw refused.error;
    const settled = isSettled(stamp);
    try {
      this.#state = openState(this.#path);
    } catch (error) {
      if (
        settled && error instanceof AuthError && error.code === "state_damaged"
      ) {
        this.#refused = { stamp, error };
      }
      throw error;
    }
    this.#refused = undefined;
    this.#settled = settled && sameFile(stamp, this.#state.file?.stamp);
    return this.#state;
  }
}

/** The state with the draft's changes, unless they change nothing. */
function layOutChanges(state: State, draft: Draft): Layout | undefined {
  type Merged = Record<TableName, ReturnType<FileTable<AnyRow>["merge"]>>;
  const merged = perTable<Merged>((table) =>
    (state.tables[table] as FileTable<AnyRow>).merge(draft[table].changes)
  );
  if (!Object.values(merged).some(({ differs }) => differs)) return undefined;
  return layOut((table) => merged[table]);
}
