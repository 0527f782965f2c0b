/** Completion scripts, made from the tables of commands and options. */
import { type Answer, document } from "../answer.ts";
import { type Command, firstWord } from "../command.ts";
import { type Option, OPTIONS } from "../options.ts";

/** The commands that share a first word. */
interface Family {
  word: string;
  summary: string;
  /** Their second words, if they have any. */
  seconds: string[];
  takesPaths: boolean;
}

const SCRIPTS = { bash, zsh, fish };

/** The script for a shell. */
export function completions(
  shell: keyof typeof SCRIPTS,
  commands: readonly Command[],
): Answer {
  return document(SCRIPTS[shell](familiesOf(commands)).split("\n"));
}

function familiesOf(commands: readonly Command[]): Family[] {
  return Array.from(Map.groupBy(commands, firstWord), ([word, members]) => {
    const seconds = members.flatMap(({ name }) => name.split(" ").slice(1));
    return {
      word,
      summary: seconds.length > 0 ? seconds.join(", ") : members[0].summary,
      seconds,
      takesPaths: members.some(({ operands }) =>
        /^[A-Z]/.test(operands[0] ?? "")
      ),
    };
  });
}

/** For use between single quotes, in any of the three shells. */
function inQuotes(text: string): string {
  return text.replaceAll("'", `'"'"'`);
}

function flags(test: (option: Option) => unknown, separator: string): string {
  return OPTIONS.filter(test).map(({ name }) => `--${name}`).join(separator);
}

function lines<Item>(
  items: readonly Item[],
  line: (item: Item) => string | false,
): string {
  return items.map(line).filter(Boolean).join("\n");
}

function bash(families: Family[]): string {
  return `_auth() {
  local word=\${COMP_WORDS[COMP_CWORD]} at=1 option choices
  COMPREPLY=()
  while ((at < COMP_CWORD)) && [[ \${COMP_WORDS[at]} == -* ]]; do
    option=\${COMP_WORDS[at++]}
    case $option in ${flags(({ value }) => value, "|")})
      [[ \${COMP_WORDS[at]} == = ]] && ((at++))
      ((at++))
    esac
  done
  if ((at > COMP_CWORD)); then
    case $option in
${
    lines(OPTIONS, ({ name, value }) =>
      (value === "DIR" || value === "FILE") &&
      `      --${name}) compopt -o ${
        value === "DIR" ? "dirnames" : "default"
      } ;;`)
  }
    esac
  elif ((at == COMP_CWORD)); then
    choices="${families.map(({ word }) => word).join(" ")}"
    [[ $word == -* ]] && choices="${flags(() => true, " ")}"
  else
    case \${COMP_WORDS[at]}:$((COMP_CWORD - at)) in
${
    lines(families, ({ word, seconds }) =>
      seconds.length > 0 &&
      `      ${word}:1) choices="${seconds.join(" ")}" ;;`)
  }
${
    lines(families, ({ word, takesPaths }) =>
      takesPaths && `      ${word}:*) compopt -o default ;;`)
  }
    esac
  fi
  COMPREPLY=($(compgen -W "$choices" -- "$word"))
  return 0
}
complete -F _auth auth`;
}

function zsh(families: Family[]): string {
  const actions: Record<string, string> = { DIR: "_files -/", FILE: "_files" };
  const option = ({ name, value, summary }: Option): string =>
    value
      ? `    '*--${name}=[${inQuotes(summary)}]:${value}:${
        actions[value] ?? " "
      }' \\`
      : `    '--${name}[${inQuotes(summary)}]' \\`;
  return `#compdef auth
_auth() {
  local context state state_descr line
  local -A opt_args
  local -a names=(
${lines(families, ({ word, summary }) => `    '${word}:${inQuotes(summary)}'`)}
  )
  _arguments \\
${lines(OPTIONS, option)}
    '(-)1:command:->command' '(-)*::operand:->operand' && return
  case $state:$words[1]:$CURRENT in
    command:*) _describe command names ;;
${
    lines(families, ({ word, seconds }) =>
      seconds.length > 0 &&
      `    operand:${word}:2) compadd ${seconds.join(" ")} ;;`)
  }
${
    lines(families, ({ word, takesPaths }) =>
      takesPaths && `    operand:${word}:*) _files ;;`)
  }
  esac
}
if [[ $funcstack[1] == _auth ]]; then _auth "$@"; else compdef _auth auth; fi`;
}

function fish(families: Family[]): string {
  const values: Record<string, string> = {
    DIR: " -xa '(__fish_complete_directories)'",
    FILE: " -rF",
  };
  const after = (words: string): string =>
    `complete -c auth -n '__auth_after "${words}"'`;
  return `# Whether the command and the operands typed so far match a regular expression.
function __auth_after
    set -l words (commandline -opc)[2..-1]
    while string match -q -- '-*' "$words[1]"
        contains -- $words[1] ${
    flags(({ value }) => value, " ")
  }; and set -q words[2]; and set -e words[1]
        set -e words[1]
    end
    string match -qr -- "^$argv[1]\\$" "$words"
end
complete -c auth -f
${
    lines(OPTIONS, ({ name, value = "", summary }) =>
      `${after("")} -l ${name}${values[value] ?? (value && " -x")} -d '${
        inQuotes(summary)
      }'`)
  }
${
    lines(families, ({ word, summary }) =>
      `${after("")} -a ${word} -d '${inQuotes(summary)}'`)
  }
${
    lines(families, ({ word, seconds }) =>
      seconds.length > 0 && `${after(word)} -a '${seconds.join(" ")}'`)
  }
${
    lines(families, ({ word, seconds, takesPaths }) =>
      takesPaths && `${after(seconds.length > 0 ? `${word} .*` : word)} -F`)
  }`;
}
