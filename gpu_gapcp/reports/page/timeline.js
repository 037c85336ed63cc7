const MOST_LANES = 24; // up to so many stops, each has a lane of its own

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children); // a string is added as text, never as markup
  return made;
}

// A lane for each vehicle, and for each of its stops if there is one vehicle or few stops.
function drawTimeline(panel, plan, vehicles, onChoose, onPick) {
  const lines = vehicles.flatMap((vehicle) => vehicle.lines);
  panel.hidden = !lines.length;
  if (panel.hidden) return;
  const [earliest, latest] = extent(lines.flatMap((line) => [line.times[0], line.times[2]]));
  const least = (latest - earliest || 1) / Math.max(2, panel.clientWidth / 110);
  const step = (plan.clock && [5, 15, 30, 60, 120, 180, 360, 720].find((x) => x >= least)) || roundStep(least);
  const first = Math.floor(earliest / step) * step, span = Math.ceil((latest - first) / step) * step || step;
  const share = (time) => (100 * Math.min(span, Math.max(0, time - first))) / span;
  const two = (x) => String(Math.floor(x)).padStart(2, "0");

  function bar(className, from, to, text = "") {
    const made = element("span", { className }, text);
    made.style.left = `${share(from)}%`;
    if (!text) made.style.width = `${share(to) - share(from)}%`;
    return made;
  }

  function visit(line) {
    const [arrival, start, departure] = line.times;
    const work = bar(`${line.order ? "work" : "aside"}${line.late ? " late" : ""}`, start, departure);
    work.onclick = (event) => (event.stopPropagation(), onPick(line));
    return start > arrival ? [bar("wait", arrival, start), work] : [work];
  }

  function lane(className, name, colour, bars, onclick = null) {
    const track = element("div", { className: "track" }, ...bars);
    const made = element("div", { className: `lane ${className}`, onclick }, element("b", { title: name }, name), track);
    made.style.setProperty("--colour", colour);
    return made;
  }

  const ticks = Array.from({ length: Math.round(span / step) + 1 }, (_, k) => first + k * step);
  const label = (x) => (plan.clock ? `${two(x / 60)}:${two(x % 60)}` : String(+x.toPrecision(12)));
  const lanes = [lane("axis", "Timeline", INK, ticks.map((x) => bar("", x, x, label(x))))];
  const detailed = vehicles.length === 1 || lines.filter((line) => line.order).length <= MOST_LANES;
  for (const vehicle of vehicles) {
    const { colour, lines } = vehicle, drive = bar("drive", lines[0].times[0], lines.at(-1).times[2]);
    lanes.push(lane("whole", vehicle.name, colour, [drive, ...lines.flatMap(visit)], () => onChoose(vehicle)));
    for (const line of lines.filter((line) => detailed && line.order)) {
      const bars = [bar("window", line.times[3], line.times[4] ?? Infinity), ...visit(line)];
      lanes.push(lane("", `${line.order}\u2002${plan.names[line.node]}`, colour, bars, () => onPick(line)));
    }
  }
  const key = `Grey is waiting, loading or a break. ${detailed ? "Windows are pale." : "Choose a vehicle to see windows."}`;
  panel.classList.toggle("brief", !detailed);
  panel.style.setProperty("--tick", `${(100 * step) / span}%`);
  panel.replaceChildren(...lanes, element("p", { className: "key" }, key));
}
