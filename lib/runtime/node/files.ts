/** Files and folders on Node and Bun. */
import fs from "node:fs";
import { basename, dirname, isAbsolute, join } from "node:path";
import process from "node:process";
import { promisify } from "node:util";
import type { FileHandle, FileStatus, OpenOptions } from "../types.ts";
import { tryFlock } from "./flock.ts";

/** As numbers, Node's times are rounded, sometimes up to the next millisecond. */
const EXACT = { bigint: true } as const;
const { O_APPEND, O_RDWR, S_IFMT, S_IFREG } = fs.constants;

class NodeFile implements FileHandle {
  #descriptor: number | undefined;
  /** How many asynchronous calls are using the descriptor. */
  #callsUnderWay = 0;
  #isClosed = false;

  constructor(descriptor: number) {
    this.#descriptor = descriptor;
  }

  statSync(): FileStatus {
    return statusOf(fs.fstatSync(this.#open(), EXACT));
  }

  async stat(): Promise<FileStatus> {
    return statusOf(
      await this.#call((fd) =>
        promisify(fs.fstat)(fd, EXACT)
      ) as fs.BigIntStats,
    );
  }

  readSync(buffer: Uint8Array, position?: number): number {
    return fs.readSync(
      this.#open(),
      buffer,
      0,
      buffer.length,
      position ?? null,
    );
  }

  writeSync(bytes: Uint8Array): number {
    return fs.writeSync(this.#open(), bytes);
  }

  async write(bytes: Uint8Array): Promise<number> {
    const { bytesWritten } = await this.#call((fd) =>
      promisify(fs.write)(fd, bytes)
    );
    return bytesWritten;
  }

  truncateSync(length: number): void {
    fs.ftruncateSync(this.#open(), length);
  }

  setTimes(time: Date): void {
    fs.futimesSync(this.#open(), time, time);
  }

  syncSync(): void {
    fs.fsyncSync(this.#open());
  }

  sync(): Promise<void> {
    return this.#call(promisify(fs.fsync));
  }

  syncData(): Promise<void> {
    return this.#call(promisify(fs.fdatasync));
  }

  tryLock(): boolean {
    return tryFlock(this.#open());
  }

  close(): void {
    this.#isClosed = true;
    this.#closeIfIdle();
  }

  [Symbol.dispose](): void {
    this.close();
  }

  /** The system reuses a descriptor's number, so a closed one must not be used. */
  #open(): number {
    if (this.#isClosed) throw new Error("the file is closed");
    return this.#descriptor!;
  }

  async #call<Result>(
    call: (descriptor: number) => Promise<Result>,
  ): Promise<Result> {
    const descriptor = this.#open();
    this.#callsUnderWay++;
    try {
      return await call(descriptor);
    } finally {
      this.#callsUnderWay--;
      this.#closeIfIdle();
    }
  }

  #closeIfIdle(): void {
    const descriptor = this.#descriptor;
    if (
      !this.#isClosed || this.#callsUnderWay > 0 || descriptor === undefined
    ) return;
    this.#descriptor = undefined;
    fs.closeSync(descriptor);
  }
}

/** The times are cut as Deno cuts them, so that both trust the same index. */
function statusOf(stats: fs.BigIntStats): FileStatus {
  const mode = Number(stats.mode);
  return {
    isFile: (mode & S_IFMT) === S_IFREG,
    size: Number(stats.size),
    mode,
    uid: Number(stats.uid),
    gid: Number(stats.gid),
    dev: Number(stats.dev),
    ino: Number(stats.ino),
    nlink: Number(stats.nlink),
    mtime: new Date(Number(stats.mtimeMs)),
    ctime: new Date(Math.floor(Number(stats.ctimeMs) / 1000) * 1000),
  };
}

export function open(path: string, options?: OpenOptions): FileHandle {
  if (!options) return new NodeFile(fs.openSync(path, "r"));
  // Node's "a+" would also create the file.
  if ("append" in options) {
    return new NodeFile(fs.openSync(path, O_RDWR | O_APPEND));
  }
  return new NodeFile(fs.openSync(path, "wx", options.create));
}

export function stat(path: string): FileStatus {
  return statusOf(fs.statSync(path, EXACT));
}

export function lstat(path: string): FileStatus {
  return statusOf(fs.lstatSync(path, EXACT));
}

/**
 * Bun's `realpath` opens the file and asks the system for its name, which fails
 * if a writer replaces the file in between. So there it is given only folders.
 */
export function realPath(path: string): string {
  if (!process.versions["bun"] || fs.statSync(path).isDirectory()) {
    return fs.realpathSync.native(path);
  }
  const folder = fs.realpathSync.native(dirname(path));
  if (!fs.lstatSync(path).isSymbolicLink()) return join(folder, basename(path));
  const target = fs.readlinkSync(path);
  // `join` would cancel a `..` that follows a link.
  return realPath(isAbsolute(target) ? target : `${folder}/${target}`);
}

export function readLink(path: string): string {
  return fs.readlinkSync(path);
}

export function readFile(path: string): Uint8Array {
  // A Buffer's `slice` would not copy, as a Uint8Array's does.
  const { buffer, byteOffset, length } = fs.readFileSync(path);
  return new Uint8Array(buffer, byteOffset, length);
}

export function readTextFile(path: string): string {
  return fs.readFileSync(path, "utf8");
}

export function makeFolder(path: string, mode: number): void {
  fs.mkdirSync(path, { recursive: true, mode });
}

export function remove(path: string): void {
  if (fs.lstatSync(path).isDirectory()) fs.rmdirSync(path);
  else fs.unlinkSync(path);
}

export function renameSync(from: string, to: string): void {
  fs.renameSync(from, to);
}

export function rename(from: string, to: string): Promise<void> {
  return promisify(fs.rename)(from, to);
}

export function mayUse(access: "read" | "write", path: string): boolean {
  // Node has a sandbox only when it is started with --permission.
  return process.permission?.has(`fs.${access}`, path) ?? true;
}
