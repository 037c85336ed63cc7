// The timeline has a lane for each vehicle. If there is only one vehicle, or there are few stops,
// each stop has a lane too. A "line" is a row of a driver's list: a stop, a depot or a break.

const MOST_STOP_LANES = 24;
const PIXELS_PER_TICK = 110;
const CLOCK_TICK_MINUTES = [5, 15, 30, 60, 120, 180, 360, 720];

function element(tag, properties = {}, ...children) {
  const created = Object.assign(document.createElement(tag), properties);
  created.append(...children); // A string is added as text, never as markup.
  return created;
}

// Maps times to percentages of a lane's width. The axis begins and ends on a tick.
class TimeAxis {
  constructor(lines, width, isClock) {
    const [earliest, latest] = extent(lines.flatMap((line) => [line.arrival, line.departure]));
    const mostTicks = Math.max(2, width / PIXELS_PER_TICK);
    const shortestStep = (latest - earliest || 1) / mostTicks;
    const clockStep = CLOCK_TICK_MINUTES.find((minutes) => minutes >= shortestStep);
    this.isClock = isClock;
    this.step = isClock && clockStep ? clockStep : roundStep(shortestStep);
    this.start = Math.floor(earliest / this.step) * this.step;
    this.steps = Math.max(1, Math.ceil((latest - this.start) / this.step));
    this.span = this.steps * this.step;
  }

  percent(time) {
    return (100 * clamp(time - this.start, 0, this.span)) / this.span;
  }

  bar(className, from, to) {
    const bar = element("span", { className });
    bar.style.left = `${this.percent(from)}%`;
    bar.style.width = `${this.percent(to) - this.percent(from)}%`;
    return bar;
  }

  tickLabels() {
    const labels = [];
    for (let index = 0; index <= this.steps; index++) {
      const time = this.start + index * this.step;
      const label = element("span", {}, this.timeText(time));
      label.style.left = `${this.percent(time)}%`;
      labels.push(label);
    }
    return labels;
  }

  timeText(time) {
    if (this.isClock) return `${twoDigits(time / 60)}:${twoDigits(time % 60)}`;
    return String(Number(time.toPrecision(12))); // This hides floating-point error.
  }
}

function twoDigits(number) {
  return String(Math.floor(number)).padStart(2, "0");
}

function drawTimeline(panel, plan, vehicles, onSelectVehicle, onSelectLine) {
  const lines = vehicles.flatMap((vehicle) => vehicle.lines);
  panel.hidden = lines.length === 0;
  if (panel.hidden) return;
  const axis = new TimeAxis(lines, panel.clientWidth, plan.clock);
  const stops = lines.filter((line) => line.order);
  const detailed = vehicles.length === 1 || stops.length <= MOST_STOP_LANES;

  const lanes = [lane("axis", "Timeline", INK, axis.tickLabels())];
  for (const vehicle of vehicles) {
    lanes.push(vehicleLane(axis, vehicle, onSelectVehicle, onSelectLine));
    if (!detailed) continue;
    for (const stop of vehicle.lines.filter((line) => line.order)) {
      lanes.push(stopLane(axis, stop, plan.names[stop.node], onSelectLine));
    }
  }

  const windowsHint = detailed ? "Windows are pale." : "Choose a vehicle to see windows.";
  const key = `Grey is waiting, loading or a break. ${windowsHint}`;
  panel.classList.toggle("brief", !detailed);
  panel.style.setProperty("--tick", `${(100 * axis.step) / axis.span}%`);
  panel.replaceChildren(...lanes, element("p", { className: "key" }, key));
}

function vehicleLane(axis, vehicle, onSelectVehicle, onSelectLine) {
  const { name, colour, lines } = vehicle;
  const drive = axis.bar("drive", lines[0].arrival, lines.at(-1).departure);
  const visits = lines.flatMap((line) => visitBars(axis, line, onSelectLine));
  return lane("whole", name, colour, [drive, ...visits], () => onSelectVehicle(vehicle));
}

function stopLane(axis, stop, name, onSelectLine) {
  const timeWindow = axis.bar("window", stop.ready, stop.due);
  const bars = [timeWindow, ...visitBars(axis, stop, onSelectLine)];
  return lane("", `${stop.order}\u2002${name}`, stop.colour, bars, () => onSelectLine(stop));
}

// Returns a bar for the service, after one for the wait if there is any.
function visitBars(axis, line, onSelectLine) {
  const service = axis.bar(line.order ? "work" : "aside", line.start, line.departure);
  if (line.late) service.classList.add("late");
  service.onclick = (event) => {
    event.stopPropagation(); // The lane has a click of its own.
    onSelectLine(line);
  };
  if (line.start > line.arrival) return [axis.bar("wait", line.arrival, line.start), service];
  return [service];
}

function lane(className, name, colour, bars, onclick = null) {
  const label = element("b", { title: name }, name);
  const track = element("div", { className: "track" }, ...bars);
  const created = element("div", { className: `lane ${className}`, onclick }, label, track);
  created.style.setProperty("--colour", colour);
  return created;
}
