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

/** The commands in a file, without its blank lines and comments. */
export function parseStatements(input: Input): Statement[] {
  const text = input.text.replace(/\r\n?/g, "\n");
  const statements: Statement[] = [];
  let at = 0;
  let line = 1;
  let statement: Statement = { line, words: [] };

  const fail = (cause: string): never => {
    throw atLine(invalid(cause), input.path, statement.line);
  };
  const take = (pattern: RegExp): string => {
    const start = pattern.lastIndex = at;
    if (pattern.test(text)) at = pattern.lastIndex;
    return text.slice(start, at);
  };
  const escaped = (): string => {
    const char = text[at + 1] ?? fail("the file ends in a backslash");
    at += 2;
    return char === "\n" ? "" : char;
  };
  const singleQuoted = (): string => {
    const start = at + 1;
    at = text.indexOf("'", start) + 1 || fail("a single quote is not closed");
    return text.slice(start, at - 1);
  };
  const doubleQuoted = (): string => {
    let part = "";
    for (at++; text[at] !== '"';) {
      if (at >= text.length) fail("a double quote is not closed");
      if (text[at] !== "\\") part += take(IN_DOUBLE_QUOTES);
      else part += '$`"\\\n'.includes(text[at + 1]) ? escaped() : text[at++];
    }
    at++;
    return part;
  };
  const endsWord = (): boolean =>
    at === text.length || " \t\n".includes(text[at]);
  const bare = (first: boolean): string => {
    const part = take(BARE);
    // Taken for text, these would silently name something else than meant.
    if (
      (first && OPERATORS.includes(part[0])) ||
      (endsWord() && OPERATORS.includes(part.at(-1)!))
    ) {
      fail(`shell operators do not work here; quote any of ${OPERATORS}`);
    }
    if (part.endsWith("$") && text[at] === "'") {
      fail("$'...' does not work here");
    }
    return part;
  };
  const word = (): string => {
    let result = "";
    let hasBare = false;
    for (const start = at; !endsWord();) {
      if (text[at] === "'") result += singleQuoted();
      else if (text[at] === '"') result += doubleQuoted();
      else if (text[at] === "\\") result += escaped();
      else {
        result += bare(at === start);
        hasBare = true;
      }
    }
    // Two stray apostrophes would swallow the commands between them.
    if (hasBare && result.includes("\n")) {
      fail("a quote is not closed on its line; quote the whole word");
    }
    return result;
  };

  while (at < text.length) {
    const start = at;
    if (text[at] === "#") take(COMMENT);
    else if (text.startsWith("\\\n", at)) escaped();
    else if (endsWord()) at++;
    else if (statement.words.push(word()) === 1) statements.push(statement);
    else if (statement.words.length > 100) fail("too many words");
    for (let i = start; i < at; i++) if (text[i] === "\n") line++;
    if (text[start] === "\n") statement = { line, words: [] };
  }
  return statements;
}
