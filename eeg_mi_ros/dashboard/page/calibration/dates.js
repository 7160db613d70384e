// The server gives local times as "2025-03-01 09:30". They are shown as they are, in any time zone.

export const dayOf = (time) => time.slice(0, 10);
export const asDate = (time) => new Date(`${dayOf(time)}T00:00Z`);

export const shortDate = (time) => asDate(time).toLocaleDateString("en-GB", { timeZone: "UTC", day: "numeric", month: "short" });

export function dayName(time, today) {
  if (dayOf(time) === today) return "Today";
  return asDate(time).toLocaleDateString("en-GB", { timeZone: "UTC", weekday: "short", day: "numeric", month: "short", year: "numeric" });
}
