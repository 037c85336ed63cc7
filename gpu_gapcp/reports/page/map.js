"use strict";

// The map of the routes. It is drawn on a canvas, which stays quick where thousands of elements
// would not. This file, timeline.js and page.js are joined into one script, in that order.
//
// A "point" is an [x, y] in the plan's plane, and a "position" is an [x, y] in the canvas's pixels.
// A "mark" is a stop or a depot: {node, order, colour, late, leftOut}. Only served stops have an
// order, which is their number on the route.

const INK = "#1b2430";
const RED = "#b91c1c";
const GREY = "#5d6877";
const BACKGROUND = "#fbfbfa";
// These are for the classes of street, from the largest roads down.
const STREET_STYLES = [
  { colour: "#d9cdb4", width: 3 },
  { colour: "#d3d5d8", width: 2 },
  { colour: "#dcdee1", width: 1.1 },
  { colour: "#e9eaec", width: 0.7 },
];

// These sizes are in pixels.
const MARK_RADIUS = 10;
const CLICK_RADIUS = MARK_RADIUS + 5;
const LONGEST_CLICK_DRAG = 5;
const TOOLBAR_HEIGHT = 60;
const SHORTEST_SCALE_BAR = 50;
const TILE_SIZE = 256;

// With more marks than these in view, only some have their names, and then their numbers.
const MOST_NAMED_MARKS = 40;
const MOST_NUMBERED_MARKS = 150;
const LONGEST_NAME = 26;

const CLOSEST_FITTED_ZOOM = 17;
const CLOSEST_TILE_ZOOM = 19;
const EQUATOR_KM = 40075;

// A number goes on its stop if there is room, or else at the first of these offsets that is free.
const NUMBER_OFFSETS = [
  [0, 0], [16, -10], [-16, 10], [-16, -10], [16, 10], [0, -22], [0, 22], [28, 0], [-28, 0],
];

// Marks claim room in this order, and only ordinary ones are dropped for lack of it.
const PRIORITY = { unnumbered: 0, highlighted: 1, ordinary: 2 };

class RouteMap {
  constructor(canvas, plan, onSelect) {
    this.canvas = canvas;
    this.plan = plan;
    this.onSelect = onSelect;
    // A canvas's y axis points down, so plain coordinates are flipped.
    const project = plan.geographic ? mercator : ([x, y]) => [x, -y];
    this.points = plan.points.map((point) => point && project(point));
    const pathOf = (steps) => decodePath(steps, plan.stepsPerDegree);
    this.streets = plan.streets.map((ways) => ways.map(pathOf));
    // On real roads, this has the path of each of a vehicle's legs.
    this.legs = new Map(plan.vehicles.map((vehicle) => [vehicle, vehicle.legs?.map(pathOf)]));
    // The view has the point at the centre of the canvas, and the pixels per unit of the plane.
    this.view = { x: 0, y: 0, scale: 1 };
    this.fittedScale = 1;
    this.moved = false; // Once the reader has moved the map, a resize no longer fits it again.
    this.routes = [];
    this.marks = [];
    this.selected = null;
    this.written = new Map(); // This has the position at which each mark's symbol was drawn.
    this.tiles = null; // While streets are shown, this has an image for each tile's address.
    this.pendingFrame = 0;
    this.pointers = new Map(); // This has the position of each finger or button that is down.
    this.dragged = 0;

    canvas.onpointerdown = (event) => this.pointerDown(event);
    canvas.onpointermove = (event) => this.pointerMove(event);
    canvas.onpointerup = (event) => this.pointerUp(event);
    canvas.onpointercancel = (event) => this.pointers.delete(event.pointerId);
    canvas.onwheel = (event) => this.wheel(event);
    new ResizeObserver(() => this.resized()).observe(canvas);
  }

  show(routes, marks) {
    this.routes = routes;
    this.marks = marks;
    this.fit();
  }

  // Zooms to the routes. A stop left out may be far from them, so it counts only if none is served.
  fit() {
    const anyServed = this.marks.some((mark) => mark.order);
    const marks = anyServed ? this.marks.filter((mark) => !mark.leftOut) : this.marks;
    const roads = this.routes.flatMap((route) => this.legs.get(route) ?? []).flat();
    const points = marks.map((mark) => this.points[mark.node]).concat(roads);
    const [left, right] = extent(points.map(([x]) => x));
    const [top, bottom] = extent(points.map(([, y]) => y));
    // The margins leave room for the names and the buttons.
    const width = Math.max(50, this.canvas.clientWidth - 110);
    const height = Math.max(50, this.canvas.clientHeight - 120);
    let scale = Math.min(width / (right - left), height / (bottom - top));
    if (this.plan.geographic) {
      scale = Math.min(scale, TILE_SIZE * 2 ** CLOSEST_FITTED_ZOOM);
    } else if (scale === Infinity) {
      scale = 1; // All the points coincide.
    }
    this.fittedScale = scale;
    this.view = { x: (left + right) / 2, y: (top + bottom) / 2 - 10 / scale, scale };
    this.moved = false;
    this.redraw();
  }

  // Pans by [dx, dy] pixels, and zooms by `factor` about the anchor's position.
  move(dx, dy, factor = 1, [anchorX, anchorY] = this.centre()) {
    const { view } = this;
    const [centreX, centreY] = this.centre();
    const scale = clamp(view.scale * factor, this.fittedScale / 1e3, this.fittedScale * 1e4);
    view.x += (anchorX - dx - centreX) / view.scale - (anchorX - centreX) / scale;
    view.y += (anchorY - dy - centreY) / view.scale - (anchorY - centreY) / scale;
    view.scale = scale;
    this.moved = true;
    this.redraw();
  }

  // Highlights a mark, or none, and pans to it if it is out of view.
  select(mark) {
    this.selected = mark;
    if (mark && !this.inView(this.nodePosition(mark.node))) {
      const [x, y] = this.nodePosition(mark.node);
      const [centreX, centreY] = this.centre();
      this.move(centreX - x, centreY - y);
    }
    this.redraw();
  }

  // Turns the street tiles on or off. Nothing is fetched until they are turned on.
  showStreets(shown, onTileError) {
    this.tiles = shown ? new Map() : null;
    this.onTileError = onTileError;
    this.redraw();
  }

  centre() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  nodePosition(node) {
    return this.position(this.points[node]);
  }

  position([x, y]) {
    const { view, width, height } = this;
    return [(x - view.x) * view.scale + width / 2, (y - view.y) * view.scale + height / 2];
  }

  // A stop left out is kept at the edge of the canvas when its true position is beyond it.
  markPosition(mark) {
    const [x, y] = this.nodePosition(mark.node);
    if (!mark.leftOut) return [x, y];
    const margin = MARK_RADIUS + 4;
    return [clamp(x, margin, this.width - margin), clamp(y, TOOLBAR_HEIGHT, this.height - margin)];
  }

  inView([x, y]) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  // Returns the marks that a click at this position would hit, nearest first.
  marksAt(position) {
    const hits = [];
    for (const mark of this.marks) {
      const gap = distance(this.written.get(mark) ?? this.markPosition(mark), position);
      if (gap < CLICK_RADIUS) hits.push({ mark, gap });
    }
    return hits.sort((one, other) => one.gap - other.gap).map((hit) => hit.mark);
  }

  resized() {
    if (this.moved) {
      this.redraw();
    } else {
      this.fit();
    }
  }

  pointerDown(event) {
    this.canvas.setPointerCapture(event.pointerId);
    // A second finger begins a pinch, which must not end as a click.
    this.dragged = this.pointers.size ? Infinity : 0;
    this.pointers.set(event.pointerId, eventPosition(event));
  }

  pointerMove(event) {
    if (!this.pointers.has(event.pointerId)) {
      this.canvas.style.cursor = this.marksAt(eventPosition(event)).length ? "pointer" : "";
      return;
    }
    const before = this.gesture();
    this.pointers.set(event.pointerId, eventPosition(event));
    const after = this.gesture();
    this.dragged += distance(after.middle, before.middle);
    const dx = after.middle[0] - before.middle[0];
    const dy = after.middle[1] - before.middle[1];
    this.move(dx, dy, after.spread / before.spread, after.middle);
  }

  pointerUp(event) {
    const wasDown = this.pointers.delete(event.pointerId);
    if (!wasDown || this.dragged > LONGEST_CLICK_DRAG) return;
    // Repeated clicks go through the stops at one address in turn.
    const marks = this.marksAt(eventPosition(event));
    const next = (marks.indexOf(this.selected) + 1) % marks.length;
    this.onSelect(marks[next] ?? null);
  }

  wheel(event) {
    event.preventDefault();
    const rate = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 0.003 : 0.06;
    this.move(0, 0, 2 ** (-event.deltaY * rate), eventPosition(event));
  }

  // Returns the middle and the spread of two fingers. One finger alone has a constant spread.
  gesture() {
    const [first, second = first] = this.pointers.values();
    return { middle: midpoint(first, second), spread: distance(first, second) || 1 };
  }

  // Draws at the next frame, once, however often this is called before then.
  redraw() {
    this.width = this.canvas.clientWidth;
    this.height = this.canvas.clientHeight;
    if (this.pendingFrame) return;
    this.pendingFrame = requestAnimationFrame(() => {
      this.pendingFrame = 0;
      this.draw();
    });
  }

  draw() {
    const context = this.clearCanvas();
    const marks = this.marks.filter((mark) => this.inView(this.markPosition(mark)));
    const crowded = marks.length > MOST_NUMBERED_MARKS;
    if (this.tiles) {
      this.drawTiles(context);
    } else {
      this.drawStreets(context);
    }
    for (const route of this.routes) this.drawRoute(context, route, crowded);
    this.drawMarks(context, marks, crowded);
    if (this.plan.geographic) this.drawScaleBar(context);
  }

  // Sizes the canvas to the screen's own pixels, so that it is sharp, and returns its context.
  clearCanvas() {
    this.canvas.width = Math.round(this.width * devicePixelRatio);
    this.canvas.height = Math.round(this.height * devicePixelRatio);
    const context = this.canvas.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    context.lineJoin = "round";
    context.textAlign = "center";
    context.textBaseline = "middle";
    context.fillStyle = BACKGROUND;
    context.fillRect(0, 0, this.width, this.height);
    return context;
  }

  // The largest roads are drawn last, so that they lie on top.
  drawStreets(context) {
    for (let rank = this.streets.length - 1; rank >= 0; rank--) {
      const lines = this.streets[rank].map((way) => way.map((point) => this.position(point)));
      drawLines(context, lines, STREET_STYLES[rank].colour, STREET_STYLES[rank].width);
    }
  }

  drawRoute(context, route, crowded) {
    const { colour, nodes } = route;
    const legs = this.legs.get(route);
    const depotArcs = [];
    const otherArcs = [];
    for (let index = 1; index < nodes.length; index++) {
      const ends = [nodes[index - 1], nodes[index]];
      const arcs = ends.some((node) => this.plan.depots.includes(node)) ? depotArcs : otherArcs;
      const points = legs?.[index - 1] ?? ends.map((node) => this.points[node]);
      arcs.push(points.map((point) => this.position(point)));
    }
    // Arcs to and from a depot are faint, or they would hide everything else.
    context.globalAlpha = crowded ? 0.12 : 0.4;
    drawLines(context, depotArcs, colour, crowded ? 1 : 1.5);
    if (!crowded) drawArrows(context, depotArcs, colour);
    context.globalAlpha = 1;
    drawLines(context, otherArcs, colour, crowded ? 1 : 2.25);
    if (!crowded) drawArrows(context, otherArcs, colour);
  }

  priority(mark, crowded) {
    if (!mark.order) return PRIORITY.unnumbered;
    if (mark.late || (crowded && mark === this.selected)) return PRIORITY.highlighted;
    return PRIORITY.ordinary;
  }

  // Every mark gets a dot. Symbols, and then names, are added where there is room for them.
  drawMarks(context, marks, crowded) {
    const occupied = new OccupancyGrid();
    const fontFamily = getComputedStyle(this.canvas).fontFamily;
    marks.sort((one, other) => this.priority(one, crowded) - this.priority(other, crowded));
    this.written = new Map();
    for (const mark of marks) {
      const position = this.markPosition(mark);
      const symbolPosition = this.placeSymbol(mark, occupied, crowded);
      drawDisc(context, position, crowded ? 2 : 3.5, mark.colour);
      if (symbolPosition) {
        this.written.set(mark, symbolPosition);
        drawLines(context, [[position, symbolPosition]], mark.colour, 1);
      }
    }

    // The most important symbols are drawn last, so that they lie on top.
    context.font = `600 11px ${fontFamily}`;
    for (const [mark, position] of [...this.written].reverse()) {
      this.drawSymbol(context, mark, position);
    }

    context.font = `500 11px ${fontFamily}`;
    for (const [mark, position] of this.written) {
      const important = this.priority(mark, crowded) < PRIORITY.ordinary || mark === this.selected;
      if (important || marks.length <= MOST_NAMED_MARKS) {
        this.drawName(context, mark, position, occupied);
      }
    }
  }

  // Returns the position for a mark's symbol, or null if it has to go without.
  placeSymbol(mark, occupied, crowded) {
    const [x, y] = this.markPosition(mark);
    const clearance = crowded ? 3 * MARK_RADIUS : MARK_RADIUS - 4;
    const offsets = crowded ? [[0, 0]] : NUMBER_OFFSETS;
    for (const [dx, dy] of offsets) {
      if (occupied.claim(x + dx, y + dy, clearance, clearance)) return [x + dx, y + dy];
    }
    return this.priority(mark, crowded) < PRIORITY.ordinary ? [x, y] : null;
  }

  // Draws a cross for a stop left out, a numbered disc for a served one, or a square for a depot.
  drawSymbol(context, mark, position) {
    const [x, y] = position;
    if (mark === this.selected) {
      const translucent = mark.colour + "55";
      drawDisc(context, position, MARK_RADIUS + 6, translucent);
    }
    let text;
    if (mark.leftOut) {
      drawDisc(context, position, MARK_RADIUS + 1.5, RED);
      drawDisc(context, position, MARK_RADIUS - 1, "white");
      text = "×";
    } else if (mark.order) {
      const ringWidth = mark.late ? 2.5 : 1.5;
      drawDisc(context, position, MARK_RADIUS + ringWidth, mark.late ? RED : "white");
      drawDisc(context, position, MARK_RADIUS, mark.colour);
      text = mark.order;
    } else {
      context.fillStyle = INK;
      context.fillRect(x - MARK_RADIUS, y - MARK_RADIUS, 2 * MARK_RADIUS, 2 * MARK_RADIUS);
      text = "D";
    }
    context.fillStyle = mark.leftOut ? RED : "white";
    context.fillText(text, x, y + 0.5, 2 * MARK_RADIUS - 2);
  }

  // Writes a name below, above, right or left of its symbol, on the first side that has room.
  drawName(context, mark, [symbolX, symbolY], occupied) {
    let name = shortened(this.plan.names[mark.node], LONGEST_NAME);
    if (!this.inView(this.nodePosition(mark.node))) name += " (off the map)";
    const halfWidth = context.measureText(name).width / 2;
    const sides = [
      [symbolX, symbolY + 20],
      [symbolX, symbolY - 20],
      [symbolX + halfWidth + 16, symbolY],
      [symbolX - halfWidth - 16, symbolY],
    ];
    for (const [x, y] of sides) {
      const fits = this.inView([x - halfWidth, y]) && this.inView([x + halfWidth, y + 6]);
      if (fits && occupied.claim(x, y, halfWidth, 5)) {
        // A white outline keeps the name legible over lines and streets.
        context.strokeStyle = "#fffe";
        context.lineWidth = 3.5;
        context.strokeText(name, x, y);
        context.fillStyle = mark.leftOut ? RED : INK;
        context.fillText(name, x, y);
        return;
      }
    }
  }

  drawScaleBar(context) {
    // The Mercator projection stretches distances by this factor at the view's latitude.
    const stretch = Math.cosh(2 * Math.PI * (0.5 - this.view.y));
    const pixelsPerKm = (this.view.scale * stretch) / EQUATOR_KM;
    const km = roundStep(SHORTEST_SCALE_BAR / pixelsPerKm);
    const label = km < 1 ? `${Number((km * 1000).toPrecision(1))} m` : `${km} km`;
    const margin = 14;
    const y = this.height - margin;
    context.fillStyle = GREY;
    context.textAlign = "left";
    context.fillRect(margin, y, km * pixelsPerKm, 2);
    context.fillText(label, margin, y - 8);
  }

  drawTiles(context) {
    const { view, width, height } = this;
    const zoom = clamp(Math.round(Math.log2(view.scale / TILE_SIZE)), 0, CLOSEST_TILE_ZOOM);
    const tilesAcross = 2 ** zoom;
    const tilePixels = view.scale / tilesAcross;
    // The edges of the view are measured in tiles.
    const left = view.x * tilesAcross - width / 2 / tilePixels;
    const top = view.y * tilesAcross - height / 2 / tilePixels;
    const right = Math.min(tilesAcross, left + width / tilePixels);
    const bottom = Math.min(tilesAcross, top + height / tilePixels);
    // Edges are rounded to whole pixels, so that no seams show between tiles.
    const edgeX = (column) => Math.round((column - left) * tilePixels);
    const edgeY = (row) => Math.round((row - top) * tilePixels);
    context.globalAlpha = 0.65;
    for (let column = Math.max(0, Math.floor(left)); column < right; column++) {
      for (let row = Math.max(0, Math.floor(top)); row < bottom; row++) {
        const image = this.tileImage(zoom, column, row);
        if (!image.naturalWidth) continue; // It has not arrived.
        const x = edgeX(column);
        const y = edgeY(row);
        context.drawImage(image, x, y, edgeX(column + 1) - x, edgeY(row + 1) - y);
      }
    }
    context.globalAlpha = 1;
  }

  // Returns a tile's image, and begins to fetch it the first time that it is asked for.
  tileImage(zoom, column, row) {
    const address = this.plan.tiles.replace("{z}", zoom).replace("{x}", column).replace("{y}", row);
    if (!this.tiles.has(address)) {
      const image = new Image();
      image.onload = () => this.redraw();
      image.onerror = this.onTileError;
      image.src = address;
      this.tiles.set(address, image);
    }
    return this.tiles.get(address);
  }
}

const CELL_SIZE = 4;
const CELLS_PER_COLUMN = 4096; // No canvas is this tall, so each cell has a key of its own.

// Records which parts of the canvas are written on, in square cells of a few pixels.
class OccupancyGrid {
  constructor() {
    this.cells = new Set();
  }

  // Claims the rectangle around [x, y] if all of it is free, and returns whether it was.
  claim(x, y, halfWidth, halfHeight) {
    const wanted = [];
    for (let column = cellOf(x - halfWidth); column <= cellOf(x + halfWidth); column++) {
      for (let row = cellOf(y - halfHeight); row <= cellOf(y + halfHeight); row++) {
        const key = column * CELLS_PER_COLUMN + row;
        if (this.cells.has(key)) return false;
        wanted.push(key);
      }
    }
    for (const key of wanted) this.cells.add(key);
    return true;
  }
}

function cellOf(pixel) {
  return Math.floor(Math.trunc(pixel) / CELL_SIZE);
}

// Projects the world as street tiles have it: on a square from 0 to 1.
function mercator([longitude, latitude]) {
  const angle = (clamp(latitude, -85, 85) * Math.PI) / 180;
  return [longitude / 360 + 0.5, 0.5 - Math.asinh(Math.tan(angle)) / (2 * Math.PI)];
}

// Returns the points of a path that is given as steps in longitude and latitude, in turn.
function decodePath(steps, stepsPerDegree) {
  const points = [];
  let longitude = 0;
  let latitude = 0;
  for (let index = 0; index < steps.length; index += 2) {
    longitude += steps[index];
    latitude += steps[index + 1];
    points.push(mercator([longitude / stepsPerDegree, latitude / stepsPerDegree]));
  }
  return points;
}

function drawDisc(context, [x, y], radius, colour) {
  context.fillStyle = colour;
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
  context.fill();
}

function drawLines(context, lines, colour, width) {
  context.strokeStyle = colour;
  context.lineWidth = width;
  context.beginPath();
  for (const line of lines) {
    context.moveTo(...line[0]);
    for (const [x, y] of line) context.lineTo(x, y);
  }
  context.stroke();
}

// Draws an arrowhead on the longest piece of each line that is long enough to carry one.
function drawArrows(context, lines, colour) {
  const size = 5;
  context.fillStyle = colour;
  for (const line of lines) {
    const lengths = line.slice(1).map((to, index) => distance(line[index], to));
    if (lengths.reduce((sum, piece) => sum + piece, 0) <= 5 * MARK_RADIUS) continue;
    const [, length] = extent(lengths);
    const [from, to] = line.slice(lengths.indexOf(length));
    const dx = (size * (to[0] - from[0])) / length;
    const dy = (size * (to[1] - from[1])) / length;
    const [x, y] = midpoint(from, to);
    context.beginPath();
    context.moveTo(x + dx, y + dy);
    context.lineTo(x - dx - dy, y - dy + dx);
    context.lineTo(x - dx + dy, y - dy - dx);
    context.fill();
  }
}

function eventPosition(event) {
  return [event.offsetX, event.offsetY];
}

function distance(from, to) {
  return Math.hypot(from[0] - to[0], from[1] - to[1]);
}

function midpoint(from, to) {
  return [(from[0] + to[0]) / 2, (from[1] + to[1]) / 2];
}

function clamp(value, lowest, highest) {
  return Math.min(highest, Math.max(lowest, value));
}

// Returns the lowest and the highest value. There may be too many to pass to Math.min at once.
function extent(values) {
  let lowest = Infinity;
  let highest = -Infinity;
  for (const value of values) {
    lowest = Math.min(lowest, value);
    highest = Math.max(highest, value);
  }
  return [lowest, highest];
}

// Returns the first of 1, 2, 5, 10, 20 and so on that is at least `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((multiple) => multiple * power).find((step) => step >= least);
}

function shortened(name, longest) {
  const letters = [...name]; // Unlike slicing the string, this cuts no code point in half.
  if (letters.length <= longest) return name;
  return letters.slice(0, longest - 1).join("") + "…";
}
