// Reads the recorded trip, and says what was held and answered at any moment. A moment is a fix's number.
"use strict";

const trip = JSON.parse(document.getElementById("trip").textContent);
const moments = trip.moments;
const METERS_PER_DEGREE = 111195.08;
const RADIANS = Math.PI / 180;

/** The copy of a longitude, give or take whole turns, that is closest to another. */
const beside = (lon, other) => lon + 360 * Math.round((other - lon) / 360);

// The track runs on past 180° rather than jumping to the other side of the map.
for (let i = 1; i < moments.length; i++) moments[i].at[0] = beside(moments[i].at[0], moments[i - 1].at[0]);

/** Whether something is on at a moment, given the moments at which it turns on and off. */
const isOn = (toggles = [], moment) => (toggles.findLastIndex((toggle) => toggle <= moment) & 1) === 0;

const heldAt = (layer, moment) => layer.items.filter((item) => isOn(item.held, moment));

/** The items in an ask's answer. They are recorded only when they change. */
function answerAt(ask, moment) {
  const change = ask.changes.findLast(([from]) => from <= moment);
  return change ? change[1].map((index) => trip.layers[ask.layer].items[index]) : [];
}

const RESULTS = {
  h: { text: "hit", tone: "hit" },
  m: { text: "miss", tone: "miss" },
  s: { text: "stale", tone: "unproven" },
  p: { text: "partial", tone: "unproven" },
  u: { text: "unknown", tone: "unproven" },
  "-": { text: "not asked", tone: "unproven" },
};

/** Each moment takes the worst result of its asks. */
const tones = moments.map((_, moment) => {
  const all = trip.asks.map((ask) => ask.results[moment]).filter((result) => result !== "-");
  return ["unproven", "miss"].find((tone) => all.some((result) => RESULTS[result].tone === tone)) ?? "hit";
});

function metersBetween([lon1, lat1], [lon2, lat2]) {
  const half = (degrees) => Math.sin((degrees * RADIANS) / 2) ** 2;
  const h = half(lat2 - lat1) + Math.cos(lat1 * RADIANS) * Math.cos(lat2 * RADIANS) * half(lon2 - lon1);
  return (2 * Math.asin(Math.min(1, Math.sqrt(h))) * METERS_PER_DEGREE) / RADIANS;
}
