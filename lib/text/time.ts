/** Times as people write them, and as `auth` prints them. */
import { AuthError } from "../error.ts";
import { show } from "./strings.ts";

const SECONDS = { s: 1, m: 60, h: 3600, d: 86_400 };
const DAY = /(\d{4}-\d\d-\d\d)/.source;
const TIME = /(\d\d:\d\d)(:\d\d(?:\.\d+)?)?/.source;
/** PostgreSQL writes an offset as `+01`, and `strftime` as `+0100`. */
const ZONE = /(Z|UTC|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)/.source;
const MOMENT = new RegExp(`^${DAY}(?:[T ]${TIME}(?: ?${ZONE})?)?$`);

/** Reads a time with its zone, as in RFC 3339, or a span from now such as `8h`. */
export function parseTime(text: string, now: number = Date.now()): Date {
  return requireTime(parseSpan(text, now) ?? parseMoment(text));
}

function parseSpan(text: string, now: number): Date | undefined {
  const [, count, unit] = /^(\d+)([smhd])$/.exec(text) ?? [];
  if (!unit) return undefined;
  const span = Number(count) * SECONDS[unit as keyof typeof SECONDS] * 1000;
  // Whole seconds print better, but would cut a short span noticeably.
  const start = span < 10_000 ? now : now - now % 1000;
  return new Date(start + span);
}

function parseMoment(text: string): Date {
  const found = MOMENT.exec(text.toUpperCase());
  if (!found) {
    const advice =
      "write one like 2031-01-31T17:00+01:00, or a span like 8h or 30d";
    throw invalidTime(text, advice);
  }
  const [, day, minute = "00:00", second = ":00", zone] = found;
  const local = `${day}T${minute}${second}`;
  // Date would roll February 30 over into March.
  const printed: string | null = new Date(`${local}Z`).toJSON();
  if (!printed?.startsWith(`${day}T${minute}`)) {
    throw invalidTime(text, "there is no such day or hour");
  }
  if (!zone) {
    throw invalidTime(
      text,
      `it needs a zone, as in ${local}Z or ${local}+01:00`,
    );
  }
  return new Date(local + offsetOf(zone));
}

function invalidTime(text: string, advice: string): AuthError {
  // A text that does not start like a date may be a password in the wrong column.
  const shown = /^\d{4}-\d\d-/.test(text) ? ` ${show(text.slice(0, 40))}` : "";
  return new AuthError("invalid_time", `invalid time${shown}: ${advice}`);
}

/** A zone in the spelling that `Date` is specified to read. */
function offsetOf(zone: string): string {
  if (zone === "Z" || zone === "UTC") return "Z";
  const minutes = zone.length > 3 ? zone.slice(-2) : "00";
  return `${zone.slice(0, 3)}:${minutes}`;
}

/** Refuses anything but a date that can be printed and read again. */
export function requireTime(time: Date): Date {
  if (!(time instanceof Date)) {
    throw new AuthError("invalid_time", "invalid time: it must be a Date");
  }
  const year = time.getUTCFullYear();
  if (year >= 0 && year <= 9999) return time;
  const message = "invalid time: it must be a date before the year 10000";
  throw new AuthError("invalid_time", message);
}

/** Refuses an end that has already come. */
export function requireFuture(time: Date): Date {
  if (requireTime(time).getTime() > Date.now()) return time;
  throw new AuthError("invalid_time", `time ${formatTime(time)} is past`);
}

/** In UTC, as `2031-01-31T16:00:00Z`, with milliseconds only if it has any. */
export function formatTime(time: Date | number): string {
  return new Date(time).toISOString().replace(".000", "");
}
