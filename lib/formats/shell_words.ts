/** Words as a POSIX shell quotes them. Nothing is ever expanded. */
import { atLine, type Input, invalid } from "./input.ts";
import type { Numbered } from "./lines.ts";

/** One command of a file, with the line on which it starts. */
export interface Statement extends Numbered {
  words: string[];
}

const BARE = /[^ \t\n'"\\]+/y;
const IN_DOUBLE_QUOTES = /[^"\\]+/y;
const COMMENT = /#[^\n]*/y;
const OPERATORS = ";&|<>";
/** What a backslash escapes inside double quotes. Before all else it stays. */
const ESCAPED_IN_DOUBLE_QUOTES = '$`"\\\n';
/** No command has nearly as many. */
const MOST_WORDS = 100;

/** The commands in a file, without its blank lines and comments. */
export function parseStatements(input: Input): Statement[] {
  return new Parser(input).statements();
}

class Parser {
  readonly #path: string;
  readonly #text: string;
  /** The position of the next character. */
  #at = 0;
  /** The statement that is being read. */
  #statement: Statement = { line: 1, words: [] };

  constructor({ path, text }: Input) {
    this.#path = path;
    this.#text = text.replace(/\r\n?/g, "\n");
  }

  statements(): Statement[] {
    const text = this.#text;
    const statements: Statement[] = [];
    let line = 1;
    while (this.#at < text.length) {
      const start = this.#at;
      if (text[start] === "#") {
        this.#take(COMMENT);
      } else if (text.startsWith("\\\n", start)) {
        this.#escaped();
      } else if (this.#isAtEndOfWord()) {
        this.#at++;
      } else {
        const { words } = this.#statement;
        words.push(this.#word());
        if (words.length === 1) statements.push(this.#statement);
        if (words.length > MOST_WORDS) this.#fail("too many words");
      }
      for (let at = start; at < this.#at; at++) {
        if (text[at] === "\n") line++;
      }
      if (text[start] === "\n") this.#statement = { line, words: [] };
    }
    return statements;
  }

  /** Reads a word, which may be made of bare, quoted and escaped parts. */
  #word(): string {
    const start = this.#at;
    let word = "";
    let hasBarePart = false;
    while (!this.#isAtEndOfWord()) {
      const char = this.#text[this.#at];
      if (char === "'") {
        word += this.#singleQuoted();
      } else if (char === '"') {
        word += this.#doubleQuoted();
      } else if (char === "\\") {
        word += this.#escaped();
      } else {
        word += this.#bare(this.#at === start);
        hasBarePart = true;
      }
    }
    // Two stray apostrophes would swallow the commands between them.
    if (hasBarePart && word.includes("\n")) {
      this.#fail("a quote is not closed on its line; quote the whole word");
    }
    return word;
  }

  #bare(startsWord: boolean): string {
    const part = this.#take(BARE);
    // As text, the `;` of `RemoveUser liam;` would silently name another user.
    if (
      (startsWord && OPERATORS.includes(part[0])) ||
      (this.#isAtEndOfWord() && OPERATORS.includes(part.at(-1)!))
    ) {
      this.#fail(`shell operators do not work here; quote any of ${OPERATORS}`);
    }
    if (part.endsWith("$") && this.#text[this.#at] === "'") {
      this.#fail("$'...' does not work here");
    }
    return part;
  }

  #singleQuoted(): string {
    const start = this.#at + 1;
    const end = this.#text.indexOf("'", start);
    if (end === -1) this.#fail("a single quote is not closed");
    this.#at = end + 1;
    return this.#text.slice(start, end);
  }

  #doubleQuoted(): string {
    const text = this.#text;
    let part = "";
    this.#at++;
    while (text[this.#at] !== '"') {
      if (this.#at >= text.length) this.#fail("a double quote is not closed");
      if (text[this.#at] !== "\\") {
        part += this.#take(IN_DOUBLE_QUOTES);
      } else if (ESCAPED_IN_DOUBLE_QUOTES.includes(text[this.#at + 1])) {
        part += this.#escaped();
      } else {
        part += "\\";
        this.#at++;
      }
    }
    this.#at++;
    return part;
  }

  /** The character after a backslash. A line end there joins two lines. */
  #escaped(): string {
    const char = this.#text[this.#at + 1];
    if (char === undefined) this.#fail("the file ends in a backslash");
    this.#at += 2;
    return char === "\n" ? "" : char;
  }

  /** Reads as much as a sticky regular expression matches. */
  #take(pattern: RegExp): string {
    const start = this.#at;
    pattern.lastIndex = start;
    if (pattern.test(this.#text)) this.#at = pattern.lastIndex;
    return this.#text.slice(start, this.#at);
  }

  #isAtEndOfWord(): boolean {
    return this.#at === this.#text.length ||
      " \t\n".includes(this.#text[this.#at]);
  }

  #fail(cause: string): never {
    throw atLine(invalid(cause), this.#path, this.#statement.line);
  }
}
