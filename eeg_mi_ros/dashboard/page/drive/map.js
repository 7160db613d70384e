// The map from above, north up. `#map-world` is in metres, and `#map-chair` is the chair's frame.

import { byId, markStale, onPress, rebuild, say, setAttributes, setText, shape, show } from "../shared/dom.js";

// Metres across the shorter side, while the map follows the chair.
const NEAR_SPAN = 8;
const MARGIN = 0.5;
// Closer lines than this many pixels would be a grey haze.
const FINEST_GRID = 12;
// The chair is drawn at least this many pixels long, so that it shows on a whole building's map.
const SHORTEST_CHAIR = 22;
// The bridge sends its surroundings twice a second.
const SURROUNDINGS_LIFETIME = 2;
// Labels are cut to this many letters, or they would hide the neighbouring rooms.
const LONGEST_LABEL = 18;
// Pixels: the height of a label, and where its baseline may lie below its spot.
const LABEL_HEIGHT = 17;
const LABEL_RISES = [-12, 22];

// Null until the user has chosen: then a building is shown whole, and a long course is followed.
let whole = null;
let shownWhole = false;
let view = { left: 0, top: 0, scale: 1 };
let pin = null;
let pinCentre = null;
onPress(byId("zoom"), () => (whole = !shownWhole));

/** Mark a pose that is about to be named, or nothing. */
export function setPin(pose) {
  pin = pose;
  if (!pose) pinCentre = null;
}

/** While there is a pin, the near view shows this point and not the chair. */
export const centreOn = ([x, y]) => (pinCentre = [x, y]);

/** Return the map position under a pointer, as [x, y] in metres. */
export function pointAt({ clientX, clientY }) {
  const { x, y } = byId("map").getBoundingClientRect();
  return [(clientX - x - view.left) / view.scale, (view.top - clientY + y) / view.scale];
}

const toScreen = ([east, north]) => ({ x: view.left + east * view.scale, y: view.top - north * view.scale });
const placed = ([x, y, heading]) => `translate(${x} ${y}) rotate(${(heading * 180) / Math.PI})`;

export function drawMap(map, menu) {
  const { course, plan } = map;
  const scanFresh = map.scan_age !== null && map.scan_age <= 1;
  const remembered = map.surroundings_age !== null && map.surroundings_age <= SURROUNDINGS_LIFETIME;
  // With a lidar but no odometry, the scan is still current. It is drawn round a chair that points
  // up.
  const scanAlone = map.age === null && !plan && (scanFresh || (remembered && map.surroundings.obstacles !== ""));
  markStale(byId("map-card"), scanAlone ? 0 : map.age, 1, "odometry");
  const pose = map.pose ?? course?.start ?? [0, 0, Math.PI / 2];
  const [x, y] = pose;
  aim(plan ?? course, pinCentre ?? pose, whole ?? Boolean(plan), !plan);
  drawCourse(plan ? null : course);
  drawPlan(plan);
  drawPlaces(menu);
  const arrived = course && !plan && Math.hypot(x - course.goal[0], y - course.goal[1]) <= course.goal_radius;
  setText(byId("map-title"), arrived ? "Map: at the goal" : "Map");

  drawChair(byId("map-chair"), pose, map.footprint);
  show(byId("map-chair"), map.pose || !plan);
  show(byId("map-pin"), pin);
  if (pin) drawChair(byId("map-pin"), pin, map.footprint);
  setAttributes(byId("map-path"), { d: map.path.length ? `M${map.path.join(" ")} ${x},${y}` : "" });
  const route = menu?.state === "travelling" && map.route.length > 0;
  setAttributes(byId("map-route"), { d: route ? `M${map.route.join(" ")}` : "" });
  show(byId("route-key"), route);
  drawSurroundings(remembered && (map.pose || !plan) ? map.surroundings : null, pose);
  const hits = scanFresh ? map.scan.map((point) => `M${point}h.001`) : [];
  setAttributes(byId("map-scan"), { d: hits.join("") });
  const silence = map.scan_age === null ? "No scan yet" : `No scan for ${Math.round(map.scan_age)} s`;
  setText(byId("scan-note"), scanFresh ? "Scan" : silence);
  // The bridge's lidars need not be on the topic that the dashboard reads.
  show(byId("scan-key"), map.scan_age !== null || !remembered);
  show(byId("odometry-note"), plan && map.pose && !map.localised);
  setText(byId("speed"), map.age === null ? "No odometry" : describeSpeed(...map.velocity));
  show(byId("speed"), !byId("map-card").classList.contains("stale"));
}

function describeSpeed(linear, angular) {
  const turn = Math.round((Math.abs(angular) * 180) / Math.PI);
  const turning = turn ? ` · turning ${angular > 0 ? "left" : "right"} ${turn}°/s` : "";
  return linear || turn ? `${linear.toFixed(2)} m/s${turning}` : "Standing still";
}

/** Set the view: all of `floor` if it fits or `wantWhole` is set, or else the area round x, y. */
function aim(floor, [x, y], wantWhole, squares) {
  const { width, height } = byId("map").getBoundingClientRect();
  let scale = Math.max(Math.min(width, height), 1) / NEAR_SPAN;
  let fits = true;
  shownWhole = false;
  if (floor) {
    const [west, south, east, north] = floor.bounds;
    const wholeScale = Math.min(width / (east - west + 2 * MARGIN), height / (north - south + 2 * MARGIN));
    fits = wholeScale >= scale * 0.8;
    shownWhole = (fits || wantWhole) && wholeScale > 0;
    if (shownWhole) [x, y, scale] = [(west + east) / 2, (south + north) / 2, wholeScale];
  }
  show(byId("zoom"), !fits);
  setText(byId("zoom"), shownWhole ? "Zoom in" : "Whole map");
  view = { left: width / 2 - x * scale, top: height / 2 + y * scale, scale };
  setAttributes(byId("map-world"), { transform: `matrix(${scale} 0 0 ${-scale} ${view.left} ${view.top})` });
  const ruled = squares && scale >= FINEST_GRID;
  show(byId("grid-key"), ruled);
  setAttributes(byId("map-grid"), { d: ruled ? grid(x, y, width / scale / 2, height / scale / 2) : "" });
}

function grid(x, y, halfWidth, halfHeight) {
  const [across, up] = [Math.ceil(halfWidth) + 1, Math.ceil(halfHeight) + 1];
  const [west, south] = [Math.round(x) - across, Math.round(y) - up];
  let lines = "";
  for (let step = 0; step <= 2 * across; step++) lines += `M${west + step} ${south}v${2 * up}`;
  for (let step = 0; step <= 2 * up; step++) lines += `M${west} ${south + step}h${2 * across}`;
  return lines;
}

function drawChair(group, pose, [front, back, width]) {
  const nose = Math.min(width, front + back) * 0.3;
  setAttributes(group, { transform: placed(pose) });
  const enlarged = Math.max(SHORTEST_CHAIR / ((front + back) * view.scale), 1);
  for (const part of group.querySelectorAll(".body, .nose")) setAttributes(part, { transform: `scale(${enlarged})` });
  setAttributes(group.querySelector(".body"), { x: -back, y: -width / 2, width: front + back, height: width });
  const arrowhead = `l${-2.8 * nose} ${nose}l${0.8 * nose} ${-nose}l${-0.8 * nose} ${-nose}z`;
  setAttributes(group.querySelector(".nose"), { d: `M${front - nose / 2} 0${arrowhead}` });
}

function drawCourse(course) {
  for (const id of ["map-floor", "map-walls", "map-goal", "map-goal-label"]) show(byId(id), course);
  if (!course) return;
  // Walls that join end to start are one outline, which can be filled.
  let outline = "";
  let end = "";
  for (const [x1, y1, x2, y2] of course.walls) {
    outline += `${end === `${x1} ${y1}` ? "" : `M${x1} ${y1}`}L${x2} ${y2}`;
    end = `${x2} ${y2}`;
  }
  for (const id of ["map-floor", "map-walls"]) setAttributes(byId(id), { d: outline });
  setAttributes(byId("map-goal"), { cx: course.goal[0], cy: course.goal[1], r: course.goal_radius });
  setAttributes(byId("map-goal-label"), toScreen(course.goal));
}

function drawPlan(plan) {
  show(byId("map-plan"), plan);
  if (!plan) return;
  const [width, height] = plan.size;
  // Sharp cells would lose thin walls where a cell is smaller than a pixel.
  byId("map-plan").classList.toggle("sharp", Math.hypot(...plan.placement.slice(0, 2)) * view.scale >= 2);
  const query = new URLSearchParams(location.search); // It may hold the token.
  query.set("version", plan.version);
  setAttributes(byId("map-plan"), { href: `map.png?${query}`, width, height, transform: `matrix(${plan.placement})` });
}

function shortened(name) {
  const letters = [...name];
  return letters.length > LONGEST_LABEL ? `${letters.slice(0, LONGEST_LABEL - 1).join("")}…` : name;
}

function drawPlaces(menu) {
  const places = (menu?.places ?? []).filter(({ pose }) => pose);
  const marks = byId("map-places");
  const names = places.map(({ name }) => name);
  rebuild(marks, names, () => names.map((name) => shape("g", {}, shape("circle", { r: 6 }), shape("text", {}, shortened(name)))));
  const isGoal = (name) => name === menu.chosen && ["travelling", "arrived"].includes(menu.state);
  const spots = places.map(({ pose }) => toScreen(pose));
  places.forEach(({ name }, index) => {
    const { x, y } = spots[index];
    setAttributes(marks.children[index], { transform: `translate(${x} ${y})`, class: isGoal(name) ? "goal" : "" });
  });
  const order = names.map((_, index) => index).sort((one, other) => isGoal(names[other]) - isGoal(names[one]));
  const left = placeLabels(order.map((index) => [marks.children[index].lastChild, spots[index]]));
  say(byId("labels-note"), left && `${left} ${left === 1 ? "name has" : "names have"} no room`);
}

/** Put each label above or below its spot, clear of the others. Return how many found no room. */
function placeLabels(labels) {
  const { width } = byId("map").getBoundingClientRect();
  const taken = [];
  for (const [label, { x, y }] of labels) {
    const half = label.getComputedTextLength() / 2 + 3;
    const inSight = x >= 0 && x <= width;
    const middle = inSight ? Math.max(half, Math.min(x, width - half)) : x;
    const isClear = (rise) => taken.every((it) => Math.abs(it.middle - middle) > it.half + half || Math.abs(it.y - y - rise) > LABEL_HEIGHT);
    const rise = LABEL_RISES.find((each) => (y < 0 || y + each > LABEL_HEIGHT - 4) && isClear(each));
    setAttributes(label, { x: middle - x, y: rise ?? 0, visibility: rise === undefined ? "hidden" : "inherit" });
    if (rise !== undefined) taken.push({ middle, half, y: y + rise });
  }
  return labels.length - taken.length;
}

function drawSurroundings(surroundings, pose) {
  for (const id of ["map-surroundings", "remembered-key", "blind-key"]) show(byId(id), surroundings);
  if (!surroundings) return;
  const transform = `${placed(surroundings.from ?? pose)} matrix(${surroundings.placement})`;
  setAttributes(byId("map-surroundings"), { transform });
  const [cx, cy] = surroundings.size.map((cells) => cells / 2);
  setAttributes(byId("map-reach").firstElementChild, { cx, cy, r: Math.max(cx, cy) });
  setAttributes(byId("map-blind"), { d: surroundings.blind });
  setAttributes(byId("map-remembered"), { d: surroundings.obstacles });
}
