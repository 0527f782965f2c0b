/** Recognises other programs' password hashes by their shape. */

/** A character of Base64, in any of the alphabets that hashes use. */
const B64 = "[\\w./+=-]";

/** Each kind of hash, and its text as a regular expression. The first wins. */
const SHAPES: [name: string, shape: string][] = [
  ["Argon2id", "\\$argon2id\\$\\S*\\$\\S{11,}"],
  ["Argon2i", "\\$argon2i\\$\\S*\\$\\S{11,}"],
  ["Argon2d", "\\$argon2d\\$\\S*\\$\\S{11,}"],
  ["bcrypt", `\\$2[abxy]?\\$\\d\\d\\$${B64}{20,}`],
  ["bcrypt-SHA256", "(?:bcrypt_sha256\\$|\\$bcrypt-sha256)\\$\\S{40,}"],
  ["PBKDF2", "\\$?pbkdf2[\\w:-]*\\$\\S+\\$\\S{16,}"],
  ["scrypt", "(?:\\$?scrypt[\\d:]*|\\$7|\\$s0)\\$\\S+\\$\\S{16,}"],
  ["scrypt (Better Auth, Lucia)", "(?:s2:)?[0-9a-f]{32}:[0-9a-f]{128}"],
  ["yescrypt", `\\$g?y\\$\\S+\\$${B64}{43}`],
  ["Apache MD5", `\\$apr1\\$[^$]*\\$${B64}{20,}`],
  ["MD5-crypt", `\\$(?:1|md5)[$,]\\S*\\$${B64}{22}`],
  ["SHA-1-crypt", `\\$sha1\\$\\d+\\$\\S*\\$${B64}{28}`],
  ["SHA-256-crypt", `\\$5\\$\\S*\\$${B64}{43}`],
  ["SHA-512-crypt", `\\$6\\$\\S*\\$${B64}{86}`],
  ["phpass", `U?\\$[PHS]\\$${B64}{31,52}`],
  ["salted digest", "(?:md5|sha\\d+)\\$[^$]*\\$[0-9a-f]{32,}"],
  ["labelled digest", "(?:md5|sha-?\\d+):(?:\\S*:)?[0-9a-f]{32,}"],
  ["NT", "\\$(?:NT|3\\$)\\$[0-9a-f]{32}"],
  ["DES-crypt", `crypt\\$[^$]*\\$${B64}{13}`],
  ["MediaWiki", `:(?:pbkdf2[\\w-]*|bcrypt|[AB]):(?:\\S*[:$])?${B64}{31,}`],
  ["Magento", "[0-9a-f]{64}:[0-9a-z]{2,32}(?::[\\d_]+)*"],
  ["SHA-1 ({SHA})", `\\{SHA\\}${B64}{27,}`],
  ["LDAP", `\\{(?:S?SHA|S?MD5|PBKDF2|CRYPT|PKCS5S2)[\\w-]*\\}\\S{13,}`],
  ["SCRAM", "SCRAM-SHA-\\d+\\$\\d+:\\S{20,}"],
  ["MySQL", "\\*[0-9a-f]{40}|\\$A\\$\\d{3}\\$.{40,}"],
  ["PostgreSQL MD5", "md5[0-9a-f]{32}"],
  ["ASP.NET Identity", `AQAAAA${B64}{70,}`],
  ["Joomla MD5", "[0-9a-f]{32}:[0-9a-z]{16,32}"],
  ["Django's mark for no password", "![0-9a-z]{40}"],
  [
    "hexadecimal digest",
    "(?:[0-9a-f]{8}){4,5}|[0-9a-f]{56}|(?:[0-9a-f]{32}){2,4}",
  ],
  ["a binary column", "(?:\\\\{1,2}x|0x)(?:[0-9a-f]{2}){16,}"],
];

/** Frameworks put a label in front, and shadow files lock with a `!`. */
const LABEL = "!{0,2}(?:\\{[\\w@.-]+\\}|argon2|bcrypt\\$|\\$wp)??";

/** Made at the first use, since most calls need none. */
let patterns: { name: string; pattern: RegExp }[] | undefined;

/** The name of the kind of hash that the text looks like, if any. */
export function nameOfHash(text: string): string | undefined {
  patterns ??= SHAPES.map(([name, shape]) => ({
    name,
    pattern: wholeText(shape),
  }));
  return patterns.find(({ pattern }) => pattern.test(text))?.name;
}

/** What programs put between a digest and its salt, cost or label. */
const SEPARATOR = /[:$.,;|*#&@"/_+=-]/;
/** The same, without the characters that Base64 is written in. */
const BASE64_SEPARATOR = /[:$,;|"]/;

/** `$id$`, perhaps a cost and a salt, and a digest, as `crypt` writes them. */
const MODULAR = `\\$[\\w-]+\\$(?:\\S*\\$${B64}{20,}|${B64}{31,})`;
/** An API token such as `sk_live_…`, which may serve as a password. */
const TOKEN = /^(?:[a-z]+[_-])+[0-9a-f]{32,63}$/;

/** Whether the text has the shape of a hash, of a known kind or of any other. */
export function looksLikeHash(text: string): boolean {
  const trimmed = text.trim();
  return nameOfHash(text) !== undefined || wholeText(MODULAR).test(text) ||
    hasHexDigest(trimmed) || hasBase64Digest(trimmed);
}

/** 128 bits of hex beside a salt, or 256 bits of it anywhere. */
function hasHexDigest(text: string): boolean {
  const longRuns = text.match(/[0-9a-f]{64,}/gi) ?? [];
  if (longRuns.some((run) => /\d/.test(run) && /\D/.test(run))) return true;
  if (TOKEN.test(text)) return false;
  const fields = text.split(SEPARATOR).filter(Boolean);
  return fields.length > 1 &&
    fields.some((field) => /^[0-9a-f]{32,}$/i.test(field));
}

/** Base64 beside a salt: 128 bits of it with its padding, or 256 without. */
function hasBase64Digest(text: string): boolean {
  const isDigest = (field: string): boolean =>
    /^(?:[\w./+-]{22,}={1,2}|[\w./+-]{43,})$/.test(field) &&
    /[a-z]/.test(field) && /[A-Z]/.test(field);
  // Base64's padding ends a field too, whatever follows it.
  const fields = text.replace(/=(?=[^=])/g, "=:").split(BASE64_SEPARATOR)
    .filter(Boolean);
  return fields.length > 1 && fields.some(isDigest);
}

/** Matches a text that is the shape, with a label or Python's `b'…'` around it. */
function wholeText(shape: string): RegExp {
  return new RegExp(`^\\s*(?:b')?${LABEL}(?:${shape})'?\\s*$`, "i");
}
