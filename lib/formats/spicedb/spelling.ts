/** Spells names in the few characters that SpiceDB allows. docs/spicedb.md has examples. */
import { digest } from "../../password/scheme.ts";
import { toHex } from "../../runtime/encodings.ts";
import { toJson } from "../../text/strings.ts";

/** How one kind of name is spelled. */
interface Spelling {
  /** Matches each character that is written as its UTF-8 bytes. */
  escaped: RegExp;
  /** Stands before the two hex digits of each such byte. */
  escape: string;
  /** A longer spelling is replaced by a digest of the name. */
  longest: number;
  /** Starts such a digest. No escaped name starts like this. */
  digestMark: string;
}

/** For users, domains, types and objects. */
export const ID: Spelling = {
  escaped: /[^A-Za-z0-9/_|+-]/gu,
  escape: "=",
  longest: 1024,
  digestMark: "==",
};

/** For operations, which become part of the names of relations and permissions. */
export const OPERATION: Spelling = {
  escaped: /[^a-z0-9_]|_(?![a-z0-9])/gu,
  escape: "__",
  longest: 60,
  digestMark: "___",
};

const DIGEST_DIGITS = 48;
const utf8 = new TextEncoder();

/** Spells names of one kind, and remembers which of them became digests. */
export class Speller {
  /** A YAML comment for each digest, with the name that it stands for. */
  readonly legend: string[] = [];
  readonly #spelling: Spelling;
  /** Only the names whose spelling differs from them. */
  readonly #respelled = new Map<string, string>();

  constructor(spelling: Spelling) {
    this.#spelling = spelling;
  }

  /** The name as SpiceDB gets it. */
  spell(name: string): string {
    const known = this.#respelled.get(name);
    if (known !== undefined) return known;
    const { escaped, escape, longest, digestMark } = this.#spelling;
    let spelled = name.replace(
      escaped,
      (char) => toHex(utf8.encode(char)).replace(/../g, `${escape}$&`),
    );
    if (spelled.length > longest) {
      spelled = digestMark +
        toHex(digest("sha256", name)).slice(0, DIGEST_DIGITS);
      this.legend.push(`# ${spelled} is ${quote(name)}`);
    }
    if (spelled !== name) this.#respelled.set(name, spelled);
    return spelled;
  }
}

/** A name for a comment. YAML allows only printable characters, even there. */
export function quote(name: string): string {
  return toJson(name).replace(
    /[\ufeff\ufffe\uffff]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16)}`,
  );
}
