// This ties the legend, the map, the timeline and the tables together. Each mark knows its row in
// a table, and the details that are shown for it are copied from that row.

const ZOOM_STEP = 1.6;

const find = (selector) => document.querySelector(selector);
const findAll = (selector, within = document) => [...within.querySelectorAll(selector)];

const plan = JSON.parse(find("#plan").textContent);
const details = find("#details");
const daySections = findAll(".day");
const legendButtons = findAll("#legend button");
// The legend's first button is for all vehicles, which null stands for.
const legendVehicles = [null, ...plan.vehicles];

plan.vehicles.forEach((vehicle, index) => prepareVehicle(vehicle, daySections[index]));
const leftOutMarks = findAll("#left-out tbody tr").map((row, index) => ({
  node: plan.leftOut[index],
  leftOut: true,
  late: false,
  colour: RED,
  row,
}));
const listedMarks = [...plan.vehicles.flatMap((vehicle) => vehicle.lines), ...leftOutMarks];

find("#overview").hidden = false;
document.body.classList.add("live");
const map = plan.points ? new RouteMap(find("canvas"), plan, selectMark) : null;
let selectedVehicle = null;

connectControls();
connectRows();
selectVehicle(null);

// Makes each of a vehicle's lines a mark, with named times and its row in the day's table.
function prepareVehicle(vehicle, section) {
  const rows = findAll("tbody tr", section);
  vehicle.lines.forEach((line, index) => {
    const [arrival, start, departure, ready, due] = line.times;
    // JSON has no infinity, so a window that never closes comes as null.
    Object.assign(line, { arrival, start, departure, ready, due: due ?? Infinity });
    line.vehicle = vehicle;
    line.colour = vehicle.colour;
    line.row = rows[index];
  });
  // A break has no node.
  vehicle.nodes = vehicle.lines.map((line) => line.node).filter((node) => node !== null);
}

// Shows one vehicle alone, or the whole plan if `vehicle` is null.
function selectVehicle(vehicle) {
  selectedVehicle = vehicle;
  const shown = vehicle ? [vehicle] : plan.vehicles;
  legendButtons.forEach((button, index) => {
    button.setAttribute("aria-pressed", legendVehicles[index] === vehicle);
  });
  daySections.forEach((section, index) => {
    section.hidden = vehicle !== null && plan.vehicles[index] !== vehicle;
  });
  for (const section of findAll("#vehicles, #left-out")) section.hidden = vehicle !== null;
  map?.show(shown, mapMarks(vehicle));
  drawTimeline(find("#timeline"), plan, shown, toggleVehicle, selectMark);
  selectMark(null);
}

function toggleVehicle(vehicle) {
  selectVehicle(vehicle === selectedVehicle ? null : vehicle);
}

// Returns the marks of one vehicle, or of the whole plan if `vehicle` is null.
function mapMarks(vehicle) {
  const depots = plan.depots.map((node) => ({ node, colour: INK }));
  const stopsOf = ({ lines }) => lines.filter((line) => line.order);
  if (!vehicle) {
    return [...depots, ...plan.vehicles.flatMap(stopsOf), ...leftOutMarks.filter(hasPlace)];
  }
  return [...depots.filter((depot) => vehicle.nodes.includes(depot.node)), ...stopsOf(vehicle)];
}

// A break has no place, and nor has an address that was not found.
function hasPlace(mark) {
  return Boolean(plan.points?.[mark.node]);
}

// Highlights a mark and shows its details, or clears both if `mark` is null.
function selectMark(mark) {
  map?.select(mark && hasPlace(mark) ? mark : null);
  details.hidden = !mark;
  if (mark) showDetails(mark);
}

function showDetails(mark) {
  // A depot on the map belongs to no one vehicle, so it borrows the first row that has its node.
  const row = mark.row ?? listedMarks.find((other) => other.node === mark.node)?.row;
  const name = plan.names[mark.node] ?? row.cells[nameColumn(mark)].textContent;
  details.style.setProperty("--colour", mark.colour);
  details.replaceChildren(
    element("button", { ariaLabel: "Close", onclick: () => selectMark(null) }, "×"),
    element("h3", {}, name),
    element("p", {}, subtitle(mark)),
    factList(mark, row),
  );
  if (find("#links")?.ariaPressed === "true") appendNavigationLink(details, mark);
}

// A day's table has the stop's number before its name, and that of the stops left out does not.
function nameColumn(mark) {
  return mark.leftOut ? 0 : 1;
}

function subtitle(mark) {
  if (mark.leftOut) return "Left out";
  let text = mark.vehicle?.name ?? "Depot";
  if (mark.order) text += `, stop ${mark.order}`;
  if (mark.late) text += ", LATE";
  return text;
}

// Lists the filled cells after the name. Of a borrowed row, only the user's own columns apply.
function factList(mark, row) {
  const list = element("dl");
  const cells = row ? [...row.cells].slice(nameColumn(mark) + 1) : [];
  for (const cell of cells) {
    const applies = row === mark.row || cell.classList.contains("own");
    if (applies && cell.textContent) {
      list.append(element("dt", {}, cell.dataset.title), element("dd", {}, cell.textContent));
    }
  }
  return list;
}

function appendNavigationLink(parent, mark) {
  if (!hasPlace(mark)) return;
  const [longitude, latitude] = plan.points[mark.node];
  const href = `https://www.google.com/maps/dir/?api=1&destination=${latitude},${longitude}`;
  const link = element("a", { href, target: "_blank", rel: "noreferrer" }, "Navigate");
  link.onclick = (event) => event.stopPropagation(); // Its row has a click of its own.
  parent.append(link);
}

function showStreets(shown) {
  find("#credit").hidden = !shown && !plan.onRoads;
  find("#trouble").hidden = true;
  map.showStreets(shown, () => {
    find("#trouble").hidden = false;
  });
}

function showNavigationLinks(shown) {
  for (const link of findAll("td a")) link.remove();
  if (shown) {
    for (const mark of listedMarks) appendNavigationLink(mark.row.cells[nameColumn(mark)], mark);
  }
  selectMark(map.selected); // The details have a link too.
}

// Makes a button switch something on and off. A page may lack the button.
function connectSwitch(button, onChange) {
  button?.addEventListener("click", () => {
    const pressed = button.getAttribute("aria-pressed") !== "true";
    button.setAttribute("aria-pressed", pressed);
    onChange(pressed);
  });
}

function connectControls() {
  connectSwitch(find("#streets"), showStreets);
  connectSwitch(find("#links"), showNavigationLinks);
  if (map) {
    find("#closer").onclick = () => map.move(0, 0, ZOOM_STEP);
    find("#farther").onclick = () => map.move(0, 0, 1 / ZOOM_STEP);
    find("#fit").onclick = () => map.fit();
  }
  legendButtons.forEach((button, index) => {
    button.onclick = () => toggleVehicle(legendVehicles[index]);
  });
  // The table that this link leads to is hidden while one vehicle is selected.
  find('[href="#left-out"]')?.addEventListener("click", () => selectVehicle(null));
  addEventListener("keydown", (event) => {
    if (event.key === "Escape") selectMark(null);
  });
}

function connectRows() {
  findAll("#vehicles tbody tr").forEach((row, index) => {
    row.onclick = () => {
      selectVehicle(plan.vehicles[index]);
      scrollTo(0, 0);
    };
  });
  for (const mark of listedMarks) {
    mark.row.onclick = () => {
      if (!getSelection().isCollapsed) return; // The reader is selecting text, such as an address.
      selectMark(mark);
      details.scrollIntoView({ block: "nearest", behavior: "smooth" });
    };
  }
}
