"use strict";

const INK = "#1b2430", BAD = "#b91c1c", RADIUS = 10, TILE = 256;
const CROWD = 150; // with more stops than this in view, only some have their numbers
// Where a number goes: on its stop, or else beside it.
const ASIDE = [[0, 0], [16, -10], [-16, 10], [-16, -10], [16, 10], [0, -22], [0, 22], [28, 0], [-28, 0]];

// The routes on a canvas, which stays quick where thousands of elements would not.
// A mark is a stop or a depot: {node, order, colour, late, leftOut}.
class RouteMap {
  constructor(canvas, plan, onPick) {
    Object.assign(this, { canvas, plan, onPick, routes: [], marks: [], written: new Map(), picked: null, tiles: null });
    this.points = plan.points.map(plan.geographic ? mercator : ([x, y]) => [x, -y]);
    this.view = { x: 0, y: 0, scale: 1 };
    this.followPointers();
    new ResizeObserver(() => (this.moved ? this.redraw() : this.fit())).observe(canvas);
  }

  show(routes, marks) {
    Object.assign(this, { routes, marks });
    this.fit();
  }

  // A stop left out may be far from all others, so it is only pointed to from the edge.
  fit() {
    const served = this.marks.filter((mark) => !mark.leftOut);
    const points = (served.some((x) => x.order) ? served : this.marks).map((x) => this.points[x.node]);
    const [[left, right], [top, bottom]] = [0, 1].map((axis) => extent(points.map((x) => x[axis])));
    const { clientWidth: width, clientHeight: height } = this.canvas;
    const scale = Math.min(Math.max(50, width - 110) / (right - left), Math.max(50, height - 120) / (bottom - top));
    this.fitted = Math.min(scale, this.plan.geographic ? TILE * 2 ** 17 : scale < Infinity ? scale : 1);
    this.view = { x: (left + right) / 2, y: (top + bottom) / 2 - 10 / this.fitted, scale: this.fitted };
    this.moved = false;
    this.redraw();
  }

  move(dx, dy, factor = 1, [atX, atY] = this.centre()) {
    const { view } = this, [midX, midY] = this.centre();
    const scale = Math.min(this.fitted * 1e4, Math.max(this.fitted / 1e3, view.scale * factor));
    view.x += (atX - dx - midX) / view.scale - (atX - midX) / scale;
    view.y += (atY - dy - midY) / view.scale - (atY - midY) / scale;
    view.scale = scale;
    this.moved = true;
    this.redraw();
  }

  pick(mark) {
    this.picked = mark;
    if (mark && !this.sees(this.place(mark.node))) {
      const [x, y] = this.place(mark.node), [midX, midY] = this.centre();
      this.move(midX - x, midY - y);
    }
    this.redraw();
  }

  centre() {
    return [this.canvas.clientWidth / 2, this.canvas.clientHeight / 2];
  }

  place(node) {
    const [x, y] = this.points[node], { view, size } = this;
    return [(x - view.x) * view.scale + size[0] / 2, (y - view.y) * view.scale + size[1] / 2];
  }

  sees([x, y]) {
    return x >= 0 && y >= 0 && x <= this.size[0] && y <= this.size[1];
  }

  spot(mark) {
    const edge = RADIUS + 4, place = this.place(mark.node);
    return mark.leftOut ? place.map((x, k) => Math.min(this.size[k] - edge, Math.max(k ? 60 : edge, x))) : place;
  }

  followPointers() {
    const { canvas } = this, held = new Map(), at = (event) => [event.offsetX, event.offsetY];
    let dragged = 0;
    const grip = () => {
      const [one, other = one] = held.values();
      return { middle: one.map((x, k) => (x + other[k]) / 2), span: distance(one, other) || 1 };
    };
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      dragged = held.size ? Infinity : 0;
      held.set(event.pointerId, at(event));
    };
    canvas.onpointermove = (event) => {
      if (!held.has(event.pointerId)) {
        canvas.style.cursor = this.marksAt(at(event)).length ? "pointer" : "";
        return;
      }
      const before = grip();
      held.set(event.pointerId, at(event));
      const { middle, span } = grip();
      dragged += distance(middle, before.middle);
      this.move(middle[0] - before.middle[0], middle[1] - before.middle[1], span / before.span, middle);
    };
    canvas.onpointercancel = (event) => held.delete(event.pointerId);
    canvas.onpointerup = (event) => {
      if (!held.delete(event.pointerId) || dragged > 5) return;
      // Stops at one address take turns.
      const near = this.marksAt(at(event));
      this.onPick(near[(near.indexOf(this.picked) + 1) % near.length] ?? null);
    };
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.move(0, 0, 2 ** (-event.deltaY * (event.deltaMode ? 0.06 : 0.003)), at(event));
    };
  }

  marksAt(point) {
    const gaps = this.marks.map((mark) => [distance(this.written.get(mark) ?? this.spot(mark), point), mark]);
    return gaps.filter(([gap]) => gap < RADIUS + 5).sort((a, b) => a[0] - b[0]).map(([, mark]) => mark);
  }

  redraw() {
    this.size = [this.canvas.clientWidth, this.canvas.clientHeight];
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.draw();
    });
  }

  draw() {
    const { canvas, size } = this, pen = canvas.getContext("2d"), density = devicePixelRatio;
    [canvas.width, canvas.height] = size.map((x) => Math.round(x * density));
    pen.scale(density, density);
    Object.assign(pen, { fillStyle: "#fbfbfa", lineJoin: "round", textAlign: "center", textBaseline: "middle" });
    pen.fillRect(0, 0, ...size);
    if (this.tiles) this.drawTiles(pen);
    const marks = this.marks.map((mark) => [mark, this.spot(mark)]).filter(([, spot]) => this.sees(spot));
    for (const route of this.routes) this.drawRoute(pen, route, marks.length > CROWD);
    this.drawMarks(pen, marks);
    if (this.plan.geographic) this.drawScale(pen);
  }

  drawRoute(pen, { colour, nodes }, crowded) {
    const places = nodes.map((node) => this.place(node)), { depots } = this.plan;
    pen.fillStyle = colour;
    // Legs to and from a depot are faint, or they would hide everything else.
    for (const faint of [true, false]) {
      const legs = places.slice(1).map((to, k) => [places[k], to])
        .filter((_, k) => (depots.includes(nodes[k]) || depots.includes(nodes[k + 1])) === faint);
      pen.globalAlpha = !faint ? 1 : crowded ? 0.12 : 0.4;
      stroke(pen, legs, colour, crowded ? 1 : faint ? 1.5 : 2.25);
      for (const [from, to] of crowded ? [] : legs) if (distance(from, to) > 5 * RADIUS) arrow(pen, from, to);
    }
  }

  // Numbers, and then names, are written where there is room. Zooming in makes more.
  drawMarks(pen, marks) {
    const room = new Room(), family = getComputedStyle(this.canvas).fontFamily, crowded = marks.length > CROWD;
    const rank = (mark) => (!mark.order ? 0 : mark.late || (crowded && mark === this.picked) ? 1 : 2);
    const reach = crowded ? 3 * RADIUS : RADIUS - 4, written = (this.written = new Map());
    for (const [mark, [x, y]] of marks.sort((a, b) => rank(a[0]) - rank(b[0]))) {
      const spots = (crowded ? [[0, 0]] : ASIDE).map(([dx, dy]) => [x + dx, y + dy]);
      const spot = spots.find((at) => room.take(...at, reach, reach)) ?? (rank(mark) < 2 && [x, y]);
      if (spot) written.set(mark, spot);
      disc(pen, [x, y], crowded ? 2 : 3.5, mark.colour);
      if (spot) stroke(pen, [[[x, y], spot]], mark.colour, 1);
    }
    pen.font = `600 11px ${family}`;
    for (const [mark, [x, y]] of [...written].reverse()) {
      if (mark === this.picked) disc(pen, [x, y], RADIUS + 6, mark.colour + "55");
      if (mark.order || mark.leftOut) {
        disc(pen, [x, y], RADIUS + 1.5 + mark.late, mark.late || mark.leftOut ? BAD : "white");
        disc(pen, [x, y], RADIUS - !!mark.leftOut, mark.leftOut ? "white" : mark.colour);
      } else {
        pen.fillStyle = INK;
        pen.fillRect(x - RADIUS, y - RADIUS, 2 * RADIUS, 2 * RADIUS);
      }
      pen.fillStyle = mark.leftOut ? BAD : "white";
      pen.fillText(mark.leftOut ? "×" : mark.order ?? "D", x, y + 0.5, 2 * RADIUS - 2);
    }
    Object.assign(pen, { font: `500 11px ${family}`, strokeStyle: "#fffe", lineWidth: 3.5 });
    for (const [mark, [x, y]] of [...written].filter(([mark]) => marks.length <= 40 || rank(mark) < 2 || mark === this.picked)) {
      const off = !this.sees(this.place(mark.node)) ? " (off the map)" : "";
      const name = shortened(this.plan.names[mark.node], 26) + off, half = pen.measureText(name).width / 2;
      const sides = [[x, y + 20], [x, y - 20], [x + half + 16, y], [x - half - 16, y]];
      const side = sides.find(([a, b]) => this.sees([a - half, b]) && this.sees([a + half, b + 6]) && room.take(a, b, half, 5));
      if (!side) continue;
      pen.fillStyle = mark.leftOut ? BAD : INK;
      pen.strokeText(name, ...side);
      pen.fillText(name, ...side);
    }
  }

  drawScale(pen) {
    const perKm = (this.view.scale * Math.cosh(2 * Math.PI * (0.5 - this.view.y))) / 40075;
    const km = roundStep(50 / perKm), y = this.size[1] - 14;
    Object.assign(pen, { fillStyle: "#5d6877", textAlign: "left" });
    pen.fillRect(14, y, km * perKm, 2);
    pen.fillText(km < 1 ? `${+(km * 1000).toPrecision(1)} m` : `${km} km`, 14, y - 8);
  }

  // Nothing is fetched until this is called.
  showStreets(shown, onFailure) {
    this.tiles = shown ? new Map() : null;
    this.onFailure = onFailure;
    this.redraw();
  }

  drawTiles(pen) {
    const { view, size } = this, zoom = Math.max(0, Math.min(19, Math.round(Math.log2(view.scale / TILE))));
    const count = 2 ** zoom, side = view.scale / count;
    const [left, top] = [view.x, view.y].map((x, k) => x * count - size[k] / 2 / side);
    pen.globalAlpha = 0.65;
    for (let x = Math.max(0, Math.floor(left)); x < Math.min(count, left + size[0] / side); x++) {
      for (let y = Math.max(0, Math.floor(top)); y < Math.min(count, top + size[1] / side); y++) {
        const src = this.plan.tiles.replace("{z}", zoom).replace("{x}", x).replace("{y}", y);
        if (!this.tiles.has(src)) {
          this.tiles.set(src, Object.assign(new Image(), { onload: () => this.redraw(), onerror: this.onFailure, src }));
        }
        const [a, b, c, d] = [x - left, y - top, x + 1 - left, y + 1 - top].map((z) => Math.round(z * side));
        if (this.tiles.get(src).naturalWidth) pen.drawImage(this.tiles.get(src), a, b, c - a, d - b);
      }
    }
    pen.globalAlpha = 1;
  }
}

// Which parts of the canvas are written on, in squares of four pixels.
class Room extends Set {
  take(x, y, halfWidth, halfHeight) {
    const squares = [];
    for (let i = (x - halfWidth) >> 2; i <= (x + halfWidth) >> 2; i++) {
      for (let j = (y - halfHeight) >> 2; j <= (y + halfHeight) >> 2; j++) {
        if (this.has(i * 4096 + j)) return false;
        squares.push(i * 4096 + j);
      }
    }
    for (const square of squares) this.add(square);
    return true;
  }
}

// The world as street tiles have it: a square from 0 to 1.
function mercator([longitude, latitude]) {
  const angle = (Math.max(-85, Math.min(85, latitude)) * Math.PI) / 180;
  return [longitude / 360 + 0.5, 0.5 - Math.asinh(Math.tan(angle)) / (2 * Math.PI)];
}

function disc(pen, [x, y], radius, colour) {
  pen.fillStyle = colour;
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
}

function stroke(pen, legs, strokeStyle, lineWidth) {
  Object.assign(pen, { strokeStyle, lineWidth }).beginPath();
  for (const [from, to] of legs) {
    pen.moveTo(...from);
    pen.lineTo(...to);
  }
  pen.stroke();
}

function arrow(pen, from, to) {
  const [dx, dy] = [0, 1].map((k) => (5 * (to[k] - from[k])) / distance(from, to));
  const [x, y] = [0, 1].map((k) => (from[k] + to[k]) / 2);
  pen.beginPath();
  pen.moveTo(x + dx, y + dy);
  pen.lineTo(x - dx - dy, y - dy + dx);
  pen.lineTo(x - dx + dy, y - dy - dx);
  pen.fill();
}

function distance(a, b) {
  return Math.hypot(a[0] - b[0], a[1] - b[1]);
}

function extent(values) {
  return values.reduce(([low, high], x) => [Math.min(low, x), Math.max(high, x)], [Infinity, -Infinity]);
}

// The first of 1, 2, 5, 10, 20 and so on that is at least `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return [1, 2, 5, 10].map((x) => x * power).find((x) => x >= least);
}

function shortened(name, most) {
  const letters = [...name];
  return letters.length > most ? letters.slice(0, most - 1).join("") + "…" : name;
}
