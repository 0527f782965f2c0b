/** The types that the functions of every runtime share. */

/**
 * What `stat` says of a file. The index stores some of it, so every runtime
 * must give the same values for the same file.
 */
export interface FileStatus {
  isFile: boolean;
  size: number;
  mode: number | null;
  uid: number | null;
  gid: number | null;
  dev: number;
  ino: number | null;
  nlink: number | null;
  /** The last change of the content, cut to the millisecond. */
  mtime: Date | null;
  /** The last change of any kind, cut to the second. */
  ctime: Date | null;
}

/** How to open a file. Without options, it is opened for reading. */
export type OpenOptions =
  /** For reading, and for writing at its end. */
  | { append: true }
  /** As a new file with this mode, for writing. It must not exist yet. */
  | { create: number };

/** An open file or folder. Closing it a second time does nothing. */
export interface FileHandle extends Disposable {
  statSync(): FileStatus;
  stat(): Promise<FileStatus>;
  /**
   * Reads some bytes, and gives their count, which is 0 at the end. A caller
   * gives a position on every read of a handle, or on none.
   */
  readSync(buffer: Uint8Array, position?: number): number;
  /** Writes some of the bytes, and gives their count. */
  writeSync(bytes: Uint8Array): number;
  write(bytes: Uint8Array): Promise<number>;
  truncateSync(length: number): void;
  /** Sets the times of the last access and the last modification. */
  setTimes(time: Date): void;
  /** `fsync`. */
  syncSync(): void;
  sync(): Promise<void>;
  /** `fdatasync`. */
  syncData(): Promise<void>;
  /** Takes an exclusive `flock` until the handle is closed, if it is free. */
  tryLock(): boolean;
  close(): void;
}

/** Standard output or standard error. */
export type Stream = "stdout" | "stderr";

/** What an Argon2id hash is made from, besides the password. */
export interface Argon2Parameters {
  salt: Uint8Array;
  /** In KiB. */
  memory: number;
  passes: number;
  parallelism: number;
  tagBytes: number;
}
