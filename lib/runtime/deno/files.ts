/** Files and folders on Deno. A function is synchronous unless its type says so. */
import type { FileHandle, FileStatus, OpenOptions } from "../types.ts";

class DenoFile implements FileHandle {
  readonly #file: Deno.FsFile;

  constructor(file: Deno.FsFile) {
    this.#file = file;
  }

  statSync(): FileStatus {
    return this.#file.statSync();
  }

  stat(): Promise<FileStatus> {
    return this.#file.stat();
  }

  readSync(buffer: Uint8Array, position?: number): number {
    if (position !== undefined) {
      this.#file.seekSync(position, Deno.SeekMode.Start);
    }
    return this.#file.readSync(buffer) ?? 0;
  }

  writeSync(bytes: Uint8Array): number {
    return this.#file.writeSync(bytes);
  }

  write(bytes: Uint8Array): Promise<number> {
    return this.#file.write(bytes);
  }

  truncateSync(length: number): void {
    this.#file.truncateSync(length);
  }

  setTimes(time: Date): void {
    this.#file.utimeSync(time, time);
  }

  syncSync(): void {
    this.#file.syncSync();
  }

  sync(): Promise<void> {
    return this.#file.sync();
  }

  syncData(): Promise<void> {
    return this.#file.syncData();
  }

  tryLock(): boolean {
    return this.#file.tryLockSync(true);
  }

  close(): void {
    // Unlike Deno's `close`, this may be called twice.
    this.#file[Symbol.dispose]();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

/** Opens a file, or a folder for syncing and locking. */
export function open(path: string, options?: OpenOptions): FileHandle {
  return new DenoFile(Deno.openSync(path, options && flagsOf(options)));
}

function flagsOf(options: OpenOptions): Deno.OpenOptions {
  return "append" in options
    ? { read: true, append: true }
    : { write: true, createNew: true, mode: options.create };
}

/** The status of the file that a path leads to. */
export function stat(path: string): FileStatus {
  return Deno.statSync(path);
}

/** As {@link stat}, but of a symlink itself. */
export function lstat(path: string): FileStatus {
  return Deno.lstatSync(path);
}

/** The absolute path, with every symlink resolved. */
export function realPath(path: string): string {
  return Deno.realPathSync(path);
}

/** Where a symlink points. Throws for anything but a symlink. */
export function readLink(path: string): string {
  return Deno.readLinkSync(path);
}

/** All the bytes of a file. */
export function readFile(path: string): Uint8Array {
  return Deno.readFileSync(path);
}

/** A whole file as UTF-8. */
export function readTextFile(path: string): string {
  return Deno.readTextFileSync(path);
}

/** Makes a folder and those above it, unless they exist. */
export function makeFolder(path: string, mode: number): void {
  Deno.mkdirSync(path, { recursive: true, mode });
}

/** Removes a file or an empty folder. */
export function remove(path: string): void {
  Deno.removeSync(path);
}

/** Renames a file, over any file that has the new name. */
export function renameSync(from: string, to: string): void {
  Deno.renameSync(from, to);
}

/** As {@link renameSync}, off the event loop. */
export function rename(from: string, to: string): Promise<void> {
  return Deno.rename(from, to);
}

/** Whether the sandbox allows it. For steps that are not worth a prompt. */
export function mayUse(access: "read" | "write", path: string): boolean {
  return Deno.permissions.querySync({ name: access, path }).state === "granted";
}

/** Throws if this system cannot take a lock at all. */
export function requireLocking(): void {
  // Deno always can.
}
