// Draws one moment. Longitude and latitude map straight to x and y, so edges are straight as in GeoJSON.

const canvas = document.getElementById("map");
const pen = canvas.getContext("2d");
const styles = getComputedStyle(document.documentElement);
const colour = (name) => styles.getPropertyValue(`--${name}`);

/** The middle of the window, pixels to a degree of latitude, and how much narrower longitude is. */
const view = { lon: 0, lat: 0, scale: 1, squeeze: 1, width: 1, height: 1 };
const toX = (lon) => view.width / 2 + (lon - view.lon) * view.scale * view.squeeze;
const toY = (lat) => view.height / 2 - (lat - view.lat) * view.scale;
const toPixel = ([lon, lat]) => [toX(beside(lon, view.lon)), toY(lat)];
const trackPixel = (moment) => [toX(moments[moment].at[0]), toY(moments[moment].at[1])];

function fitTrack() {
  const range = (axis) =>
    moments.reduce(([low, high], { at }) => [Math.min(low, at[axis]), Math.max(high, at[axis])], [Infinity, -Infinity]);
  const [[west, east], [south, north]] = [range(0), range(1)];
  view.lon = (west + east) / 2;
  view.lat = (south + north) / 2;
  view.squeeze = Math.max(0.02, Math.cos(view.lat * RADIANS));
  const least = 600 / METERS_PER_DEGREE;
  const [wide, tall] = [Math.max((east - west) * view.squeeze, least), Math.max(north - south, least)];
  view.scale = 0.7 * Math.min(view.width / wide, view.height / tall);
}

/** Zooms so that the pixel stays over the same position. */
function zoomBy(factor, x = view.width / 2, y = view.height / 2) {
  const scale = Math.min(Math.max(view.scale * factor, 1), 4e6);
  const gap = 1 / view.scale - 1 / scale;
  view.lon += ((x - view.width / 2) * gap) / view.squeeze;
  view.lat -= (y - view.height / 2) * gap;
  view.scale = scale;
}

/** The offsets in longitude of the copies of the world that are in the window. */
function worlds() {
  const reach = view.width / 2 / view.scale / view.squeeze;
  const offsets = [];
  for (let turn = Math.round((view.lon - reach) / 360); turn <= Math.round((view.lon + reach) / 360); turn++) {
    offsets.push(turn * 360);
  }
  return offsets;
}

const hatch = (() => {
  const tile = Object.assign(document.createElement("canvas"), { width: 9, height: 9 });
  const tilePen = tile.getContext("2d");
  tilePen.fillStyle = colour("region");
  tilePen.fillRect(0, 0, 9, 9);
  tilePen.fillStyle = colour("hatch");
  for (let i = 0; i < 9; i++) tilePen.fillRect(i, 8 - i, 1, 1);
  return pen.createPattern(tile, "repeat");
})();

function drawRegions(regions) {
  // A region can be as wide as the world, which is more pixels than a canvas places accurately.
  const clip = (pixel, size) => Math.round(Math.min(Math.max(pixel, -2), size + 2));
  pen.fillStyle = hatch;
  for (const offset of worlds()) {
    for (const { box: [west, south, east, north] } of regions) {
      const [left, right] = [west, east].map((lon) => clip(toX(lon + offset), view.width));
      const [top, bottom] = [north, south].map((lat) => clip(toY(lat), view.height));
      pen.fillRect(left, top, right - left, bottom - top);
    }
  }
}

function drawStreets() {
  pen.beginPath();
  for (const street of trip.streets) street.forEach((at, i) => pen[i ? "lineTo" : "moveTo"](...toPixel(at)));
  pen.strokeStyle = "#5d6b7a1c";
  pen.lineWidth = Math.max(1, (10 / METERS_PER_DEGREE) * view.scale);
  pen.stroke();
}

function outline(rings) {
  const path = new Path2D();
  for (const offset of worlds()) {
    for (const ring of rings) {
      ring.forEach(([lon, lat], i) => path[i ? "lineTo" : "moveTo"](toX(lon + offset), toY(lat)));
      path.closePath();
    }
  }
  return path;
}

function drawScope(scope, { stale, current, solid }) {
  const path = outline(scope.rings);
  if (solid) {
    pen.fillStyle = colour("paper");
    pen.fill(path, "evenodd");
  }
  pen.fillStyle = pen.strokeStyle = colour(stale ? "stale" : "scope");
  pen.globalAlpha = (current ? 0.07 : 0) + (solid ? 0.1 : 0);
  pen.fill(path, "evenodd");
  pen.globalAlpha = current ? 0.9 : 0.5;
  pen.lineWidth = current ? 2 : 1;
  pen.stroke(path);
  pen.globalAlpha = 1;
}

function drawDots(pixels, radius, fill, rim = 0) {
  pen.beginPath();
  for (const [x, y] of pixels) {
    if (x < -20 || y < -20 || x > view.width + 20 || y > view.height + 20) continue;
    pen.moveTo(x + radius, y);
    pen.arc(x, y, radius, 0, 2 * Math.PI);
  }
  if (rim) {
    pen.strokeStyle = "#fff";
    pen.lineWidth = 2 * rim;
    pen.stroke();
  }
  pen.fillStyle = colour(fill);
  pen.fill();
}

/** Strokes each step that leads to one of these moments. */
function drawSteps(ends, stroke, width) {
  pen.beginPath();
  for (const end of ends) {
    pen.moveTo(...trackPixel(Math.max(end - 1, 0)));
    pen.lineTo(...trackPixel(end));
  }
  pen.strokeStyle = stroke;
  pen.lineWidth = width;
  pen.stroke();
}

function drawTrack(moment) {
  const all = [...moments.keys()];
  const past = all.slice(0, moment + 1);
  const toned = (tone) => past.filter((each) => tones[each] === tone);
  drawSteps(all.slice(moment + 1), "#5d6b7a99", 1.5);
  drawSteps(past, "#fff", 7);
  for (const tone of ["hit", "miss", "unproven"]) drawSteps(toned(tone), colour(tone), 4);
  drawDots(toned("miss").map(trackPixel), 4.5, "miss", 1.5);
}

/** Shows how far an ask reaches: its box, its radius, or the distance to the farthest of the nearest. */
function drawReach(ask, found, here) {
  const meters = ask.meters ?? found.reduce((most, place) => Math.max(most, metersBetween(here, place.at)), 0);
  const [x, y] = toPixel(here);
  const tall = (meters / METERS_PER_DEGREE) * view.scale;
  const wide = (tall * view.squeeze) / Math.max(0.02, Math.cos(here[1] * RADIANS));
  pen.beginPath();
  if (ask.box) {
    const [[west, south], [east, north]] = ask.box;
    const [left, top] = toPixel([west, north]);
    const degrees = east - west + (east < west ? 360 : 0);
    pen.rect(left, top, degrees * view.scale * view.squeeze, toY(south) - top);
  } else if (ask.square) {
    pen.rect(x - wide, y - tall, 2 * wide, 2 * tall);
  } else {
    pen.ellipse(x, y, wide, tall, 0, 0, 2 * Math.PI);
  }
  pen.fillStyle = "#17337a10";
  pen.fill();
  pen.strokeStyle = colour("answer");
  pen.lineWidth = 1;
  pen.setLineDash([4, 4]);
  pen.stroke();
  pen.setLineDash([]);
}

function drawMap(layerIndex, moment) {
  const ratio = window.devicePixelRatio;
  canvas.width = view.width * ratio;
  canvas.height = view.height * ratio;
  pen.scale(ratio, ratio);
  pen.lineCap = pen.lineJoin = "round";

  const layer = trip.layers[layerIndex];
  const held = heldAt(layer, moment);
  const answers = trip.asks.map((ask) => ({ ask, items: answerAt(ask, moment) }));
  drawRegions(layer.values ? [{ box: [-180, -90, 180, 90] }] : held.filter((item) => item.box));
  for (const each of trip.layers.filter((other) => other === layer || (other.values && !layer.values))) {
    for (const scope of heldAt(each, moment).filter((item) => item.rings)) {
      const current = answers.some(({ items }) => items.includes(scope));
      drawScope(scope, { stale: isOn(scope.stale, moment), current, solid: each === layer });
    }
  }

  drawStreets();

  const pixels = (places) => places.map((place) => toPixel(place.at));
  const places = held.filter((item) => item.at);
  const radius = Math.min(3.2, Math.max(1.5, view.scale / 9000));
  drawDots(layer.remote.map(toPixel), radius * 0.55, "remote");
  drawDots(pixels(places.filter((place) => !isOn(place.stale, moment))), radius, "held");
  drawDots(pixels(places.filter((place) => isOn(place.stale, moment))), radius, "stale");
  drawTrack(moment);
  for (const { ask, items } of layer.values ? [] : answers.filter(({ ask }) => ask.layer === layerIndex)) {
    drawReach(ask, items, moments[moment].at);
    drawDots(pixels(items), radius + 2, "answer", 1.5);
  }
  drawDots([trackPixel(moment)], 9, "ink", 2.5);
  drawDots([trackPixel(moment)], 3.5, "paper");
}

/** The name of the place or scope under a pixel. */
function labelAt(layerIndex, moment, x, y) {
  const gap = (place) => Math.hypot(toPixel(place.at)[0] - x, toPixel(place.at)[1] - y);
  const held = heldAt(trip.layers[layerIndex], moment);
  const [place] = held.filter((item) => item.at && gap(item) < 8).sort((a, b) => gap(a) - gap(b));
  const ratio = window.devicePixelRatio;
  const covers = (item) => item.rings && pen.isPointInPath(outline(item.rings), x * ratio, y * ratio, "evenodd");
  return (place ?? held.find(covers))?.label;
}
