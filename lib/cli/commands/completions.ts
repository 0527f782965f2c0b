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
const WITH_VALUE = OPTIONS.filter(({ value }) => value);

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
      takesPaths: members.some(({ operands }) => operands.some(isPath)),
    };
  });
}

/** In a command's usage, the operands that are paths are in capitals. */
function isPath(operand: string): boolean {
  return operand === operand.toUpperCase();
}

/** For use between single quotes, in any of the three shells. */
function inQuotes(text: string): string {
  return text.replaceAll("'", `'"'"'`);
}

function flagsOf(options: readonly Option[]): string[] {
  return options.map(({ name }) => `--${name}`);
}

function lines<Item>(
  items: readonly Item[],
  lineOf: (item: Item) => string,
): string {
  return items.map(lineOf).join("\n");
}

function hasSeconds({ seconds }: Family): boolean {
  return seconds.length > 0;
}

function takesPaths(family: Family): boolean {
  return family.takesPaths;
}

function bash(families: Family[]): string {
  const modes: Record<string, string> = { DIR: "dirnames", FILE: "default" };
  const valueCases = lines(
    WITH_VALUE.filter(({ value }) => value! in modes),
    ({ name, value }) => `      --${name}) compopt -o ${modes[value!]} ;;`,
  );
  const secondCases = lines(
    families.filter(hasSeconds),
    ({ word, seconds }) => `      ${word}:1) choices="${seconds.join(" ")}" ;;`,
  );
  const pathCases = lines(
    families.filter(takesPaths),
    ({ word }) => `      ${word}:*) compopt -o default ;;`,
  );
  return `_auth() {
  local word=\${COMP_WORDS[COMP_CWORD]} at=1 option choices
  COMPREPLY=()
  while ((at < COMP_CWORD)) && [[ \${COMP_WORDS[at]} == -* ]]; do
    option=\${COMP_WORDS[at++]}
    case $option in ${flagsOf(WITH_VALUE).join("|")})
      [[ \${COMP_WORDS[at]} == = ]] && ((at++))
      ((at++))
    esac
  done
  if ((at > COMP_CWORD)); then
    case $option in
${valueCases}
    esac
  elif ((at == COMP_CWORD)); then
    choices="${families.map(({ word }) => word).join(" ")}"
    [[ $word == -* ]] && choices="${flagsOf(OPTIONS).join(" ")}"
  else
    case \${COMP_WORDS[at]}:$((COMP_CWORD - at)) in
${secondCases}
${pathCases}
    esac
  fi
  COMPREPLY=($(compgen -W "$choices" -- "$word"))
  return 0
}
complete -F _auth auth`;
}

function zsh(families: Family[]): string {
  const actions: Record<string, string> = { DIR: "_files -/", FILE: "_files" };
  const names = lines(
    families,
    ({ word, summary }) => `    '${word}:${inQuotes(summary)}'`,
  );
  const options = lines(OPTIONS, ({ name, value, summary }) => {
    if (!value) return `    '--${name}[${inQuotes(summary)}]' \\`;
    const action = actions[value] ?? " ";
    return `    '*--${name}=[${inQuotes(summary)}]:${value}:${action}' \\`;
  });
  const secondCases = lines(
    families.filter(hasSeconds),
    ({ word, seconds }) =>
      `    operand:${word}:2) compadd ${seconds.join(" ")} ;;`,
  );
  const pathCases = lines(
    families.filter(takesPaths),
    ({ word }) => `    operand:${word}:*) _files ;;`,
  );
  return `#compdef auth
_auth() {
  local context state state_descr line
  local -A opt_args
  local -a names=(
${names}
  )
  _arguments \\
${options}
    '(-)1:command:->command' '(-)*::operand:->operand' && return
  case $state:$words[1]:$CURRENT in
    command:*) _describe command names ;;
${secondCases}
${pathCases}
  esac
}
if [[ $funcstack[1] == _auth ]]; then _auth "$@"; else compdef _auth auth; fi`;
}

function fish(families: Family[]): string {
  const actions: Record<string, string> = {
    DIR: " -xa '(__fish_complete_directories)'",
    FILE: " -rF",
  };
  const after = (words: string): string =>
    `complete -c auth -n '__auth_after "${words}"'`;
  const valueFlags = flagsOf(WITH_VALUE).join(" ");
  const options = lines(OPTIONS, ({ name, value, summary }) => {
    const action = value ? actions[value] ?? " -x" : "";
    return `${after("")} -l ${name}${action} -d '${inQuotes(summary)}'`;
  });
  const names = lines(
    families,
    ({ word, summary }) => `${after("")} -a ${word} -d '${inQuotes(summary)}'`,
  );
  const secondWords = lines(
    families.filter(hasSeconds),
    ({ word, seconds }) => `${after(word)} -a '${seconds.join(" ")}'`,
  );
  const paths = lines(families.filter(takesPaths), (family) => {
    const typed = hasSeconds(family) ? `${family.word} .*` : family.word;
    return `${after(typed)} -F`;
  });
  return `# Whether the command and the operands typed so far match a regular expression.
function __auth_after
    set -l words (commandline -opc)[2..-1]
    while string match -q -- '-*' "$words[1]"
        contains -- $words[1] ${valueFlags}; and set -q words[2]; and set -e words[1]
        set -e words[1]
    end
    string match -qr -- "^$argv[1]\\$" "$words"
end
complete -c auth -f
${options}
${names}
${secondWords}
${paths}`;
}
