// The side panel, the slider and the pointer. Names come from data files, so they only ever become text nodes.

const byId = (id) => document.getElementById(id);
const SHOWN_PLACES = 5;

// A link such as map.html#fix=120&layer=cafe opens at that moment.
const link = new URLSearchParams(location.hash.slice(1));
let moment = Math.min(Math.max(parseInt(link.get("fix") ?? moments.length) || 0, 0), moments.length - 1);
let layerIndex = Math.max(0, trip.layers.findIndex((layer) => layer.name === link.get("layer")));
let player = null;

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

const count = (number) => number.toLocaleString("en");
const distance = (meters) => (meters < 1000 ? `${Math.round(meters)} m` : `${+(meters / 1000).toFixed(1)} km`);

function size(bytes) {
  if (bytes < 1024) return `${bytes} B`;
  return bytes < 2 ** 20 ? `${+(bytes / 1024).toFixed(1)} KiB` : `${+(bytes / 2 ** 20).toFixed(1)} MiB`;
}

function showTotals() {
  const [queries, hits, requests, bytesDown, usedBytes] = moments[moment].totals;
  const tile = (value, label) => element("div", "", element("dt", "", label), element("dd", "", value));
  byId("totals").replaceChildren(
    tile(`${((100 * hits) / Math.max(queries, 1)).toFixed(1)}%`, `hits in ${count(queries)} queries`),
    tile(count(requests), requests === 1 ? "request" : "requests"),
    tile(size(bytesDown), "downloaded"),
    tile(size(usedBytes), `held, of ${size(trip.budget_bytes)}`),
  );
}

function showAnswers() {
  const row = (text, aside = "") => element("p", "", element("span", "", text), element("span", "aside", aside));
  const sections = trip.asks.map((ask) => {
    const result = RESULTS[ask.results[moment]];
    const items = answerAt(ask, moment);
    const meters = (item) => metersBetween(moments[moment].at, item.at);
    // Only the set of places is recorded, because their order changes at nearly every step.
    if (!trip.layers[ask.layer].values) items.sort((a, b) => meters(a) - meters(b));
    const rows = items.slice(0, SHOWN_PLACES).map((item) => row(item.label, item.at && distance(meters(item))));
    if (items.length > SHOWN_PLACES) rows.push(row("", `and ${count(items.length - SHOWN_PLACES)} more`));
    if (!items.length) rows.push(row(result.tone === "unproven" ? "Nothing known" : "Nothing here"));
    const heading = element("h3", "", ask.label, element("span", `badge ${result.tone}`, result.text));
    return element("section", "", heading, ...rows);
  });
  byId("answers").replaceChildren(...sections);
}

function showStrip() {
  const strip = byId("strip");
  Object.assign(strip, { width: strip.clientWidth, height: 1 });
  const stripPen = strip.getContext("2d");
  const step = strip.width / moments.length;
  for (const tone of ["hit", "unproven", "miss"]) {
    stripPen.fillStyle = colour(tone);
    tones.forEach((each, i) => each === tone && stripPen.fillRect(Math.floor(i * step), 0, Math.ceil(step), 1));
  }
}

function showMap() {
  drawMap(layerIndex, moment);
  const most = (120 / view.scale) * METERS_PER_DEGREE;
  const unit = 10 ** Math.floor(Math.log10(most));
  const meters = unit * [5, 2, 1].find((multiple) => multiple * unit <= most);
  byId("scale").style.width = `${(120 * meters) / most}px`;
  byId("scale").textContent = distance(meters);
}

function show() {
  const seconds = moments[moment].seconds;
  const parts = [seconds / 3600, (seconds / 60) % 60, seconds % 60];
  const time = parts.map((part) => String(Math.floor(part)).padStart(2, "0")).join(":");
  byId("clock").textContent = `${time} · fix ${count(moment)}`;
  byId("slider").value = moment;
  [...byId("layers").children].forEach((button, i) => button.setAttribute("aria-pressed", i === layerIndex));
  showTotals();
  showAnswers();
  showMap();
}

function pause() {
  clearInterval(player);
  player = null;
  byId("play").textContent = "Play";
}

function play() {
  if (moment === moments.length - 1) moment = 0;
  byId("play").textContent = "Pause";
  // Any trip takes about half a minute at most.
  const stride = Math.ceil(moments.length / 600);
  player = setInterval(() => {
    moment = Math.min(moment + stride, moments.length - 1);
    if (moment === moments.length - 1) pause();
    show();
  }, Math.min(400, Math.max(50, 20000 / moments.length)));
}

function resize() {
  view.width = canvas.clientWidth;
  view.height = canvas.clientHeight;
  showStrip();
}

function onPointerMove(event) {
  const dragging = canvas.hasPointerCapture(event.pointerId);
  if (dragging) {
    view.lon -= event.movementX / view.scale / view.squeeze;
    view.lat += event.movementY / view.scale;
    showMap();
  }
  const label = dragging ? undefined : labelAt(layerIndex, moment, event.offsetX, event.offsetY);
  Object.assign(byId("tip"), { hidden: !label, textContent: label ?? "" });
  Object.assign(byId("tip").style, { left: `${event.offsetX + 12}px`, top: `${event.offsetY + 12}px` });
}

/** An event handler that changes something and then shows the result. */
const change = (action) => (event) => {
  action(event);
  show();
};

document.title = `${trip.title} · ScopeCache`;
byId("title").textContent = trip.title;
byId("note").textContent = trip.note;
byId("slider").max = moments.length - 1;
trip.layers.forEach((layer, i) => {
  byId("layers").appendChild(element("button", "", layer.name)).onclick = change(() => (layerIndex = i));
});
byId("slider").oninput = change((event) => (moment = event.target.valueAsNumber));
byId("play").onclick = change(() => (player ? pause() : play()));
byId("zoom-in").onclick = change(() => zoomBy(1.6));
byId("zoom-out").onclick = change(() => zoomBy(1 / 1.6));
byId("fit").onclick = change(fitTrack);
canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
canvas.onpointermove = onPointerMove;
canvas.onpointerleave = () => (byId("tip").hidden = true);
canvas.onwheel = change((event) => {
  event.preventDefault();
  zoomBy(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.002)), event.offsetX, event.offsetY);
});
window.onresize = change(resize);

resize();
fitTrack();
show();
