// Ties the legend, the map, the timeline and the lists together.
const find = (selector) => document.querySelector(selector);
const findAll = (selector, within = document) => [...within.querySelectorAll(selector)];
const plan = JSON.parse(find("#plan").textContent);
const details = find("#details"), legend = findAll("#legend button"), days = findAll(".day");

// Each mark knows its row in a list, which has all that there is to say of it.
plan.vehicles.forEach((vehicle, k) => {
  const rows = findAll("tbody tr", days[k]);
  vehicle.lines.forEach((line, i) => Object.assign(line, { vehicle, colour: vehicle.colour, row: rows[i] }));
  vehicle.nodes = vehicle.lines.map((line) => line.node).filter((node) => node !== null);
});
const leftOut = findAll("#left-out tbody tr").map((row, i) => ({ node: plan.leftOut[i], leftOut: true, late: false, colour: BAD, row }));
const listed = [...plan.vehicles.flatMap((vehicle) => vehicle.lines), ...leftOut];

find("#overview").hidden = false;
document.body.classList.add("live");
const map = plan.points && new RouteMap(find("canvas"), plan, pick);
let chosen = null;

function choose(vehicle) {
  chosen = vehicle;
  const shown = vehicle ? [vehicle] : plan.vehicles;
  legend.forEach((button, k) => button.setAttribute("aria-pressed", (plan.vehicles[k - 1] ?? null) === vehicle));
  days.forEach((day, k) => (day.hidden = !!vehicle && plan.vehicles[k] !== vehicle));
  for (const section of findAll("#vehicles, #left-out")) section.hidden = !!vehicle;
  const depots = plan.depots.filter((node) => !vehicle || vehicle.nodes.includes(node));
  const stops = shown.flatMap((x) => x.lines).filter((line) => line.order);
  map?.show(shown, [...depots.map((node) => ({ node, colour: INK })), ...stops, ...(vehicle ? [] : leftOut)]);
  drawTimeline(find("#timeline"), plan, shown, toggle, pick);
  pick(null);
}

function toggle(vehicle) {
  choose(vehicle === chosen ? null : vehicle);
}

function pick(mark) {
  map?.pick(mark?.node === null ? null : mark);
  details.hidden = !mark;
  if (!mark) return;
  // A depot on the map is of no one vehicle, so it has only the user's own columns.
  const row = mark.row ?? listed.find((line) => line.node === mark.node)?.row;
  const cells = [...(row?.cells ?? [])].slice(mark.leftOut ? 1 : 2);
  const facts = cells.filter((cell) => cell.textContent && (mark.row || cell.classList.contains("own")));
  const role = mark.leftOut ? "Left out" : mark.vehicle?.name ?? "Depot";
  details.style.setProperty("--colour", mark.colour);
  details.replaceChildren(
    element("button", { ariaLabel: "Close", onclick: () => pick(null) }, "×"),
    element("h3", {}, plan.names[mark.node] ?? row.cells[1].textContent),
    element("p", {}, role + (mark.order ? `, stop ${mark.order}` : "") + (mark.late ? ", LATE" : "")),
    element("dl", {}, ...facts.flatMap((x) => [element("dt", {}, x.dataset.title), element("dd", {}, x.textContent)])),
    ...(find("#links")?.ariaPressed === "true" ? navigation(mark) : []),
  );
}

function navigation({ node }) {
  if (node === null) return [];
  const [longitude, latitude] = plan.points[node];
  const href = `https://www.google.com/maps/dir/?api=1&destination=${latitude},${longitude}`;
  return [element("a", { href, target: "_blank", rel: "noreferrer", onclick: (x) => x.stopPropagation() }, "Navigate")];
}

function onSwitch(button, act) {
  button?.addEventListener("click", () => {
    button.setAttribute("aria-pressed", button.getAttribute("aria-pressed") !== "true");
    act(button.getAttribute("aria-pressed") === "true");
  });
}

onSwitch(find("#streets"), (on) => {
  const credit = Object.assign(find("#credit"), { hidden: !on, textContent: "© OpenStreetMap contributors" });
  map.showStreets(on, () => (credit.textContent = "The streets could not be fetched."));
});
onSwitch(find("#links"), (on) => {
  for (const link of findAll("td a")) link.remove();
  for (const mark of on ? listed : []) mark.row.cells[mark.leftOut ? 0 : 1].append(...navigation(mark));
  pick(map.picked);
});
if (map) {
  find("#closer").onclick = () => map.move(0, 0, 1.6);
  find("#farther").onclick = () => map.move(0, 0, 1 / 1.6);
  find("#fit").onclick = () => map.fit();
}
legend.forEach((button, k) => (button.onclick = () => toggle(plan.vehicles[k - 1] ?? null)));
findAll("#vehicles tbody tr").forEach((row, k) => (row.onclick = () => (choose(plan.vehicles[k]), scrollTo(0, 0))));
for (const mark of listed) {
  mark.row.onclick = () => {
    if (!getSelection().isCollapsed) return; // the reader is copying an address
    pick(mark);
    details.scrollIntoView({ block: "nearest", behavior: "smooth" });
  };
}
find('[href="#left-out"]')?.addEventListener("click", () => choose(null));
addEventListener("keydown", (event) => event.key === "Escape" && pick(null));
choose(null);
