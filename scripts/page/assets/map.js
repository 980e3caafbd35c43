// The map of stations and earthquakes, and the list of what was dropped or flagged.

const [FLAGGED, USED, DROPPED] = [0, 1, 2]; // as in places.py
const MOST_LISTED = 200;
const STATION_KINDS = [
  { name: "used", color: BLUE, symbol: "triangle-up" },
  { name: "flagged", color: "#E69F00", symbol: "diamond" },
  { name: "sometimes dropped", color: "#CC79A7", symbol: "square" },
  { name: "dropped", color: RED, symbol: "x" },
];
let listing, nearStations = false, framings = 0; // a new framing discards the user's own zoom

const chosenEvents = () => ($("event").selectedIndex ? [$("event").selectedIndex - 1] : [...study.events.keys()]);
const placed = () => listing.sites.filter(([, lat]) => lat !== null);

function eachRecord(event, visit) {
  const [channels, outcomes] = listing.records[event];
  channels.forEach((channel, i) => visit(...listing.channels[channel], ...listing.outcomes[outcomes[i]]));
}

/** For each site, in how many of the chosen events it met each fate, and the names of the reasons. */
function siteFates() {
  const sites = listing.sites.map(([name, lat, lon]) => ({ name, lat, lon, counts: [0, 0, 0], reasons: new Set() }));
  const events = chosenEvents();
  for (const event of events) {
    const fates = new Map();
    eachRecord(event, (code, site, fate, why) => {
      fates.set(site, Math.min(fate, fates.get(site) ?? fate));
      if (why) sites[site].reasons.add(events.length > 1 ? why.split(": ")[0] : why);
    });
    for (const [site, fate] of fates) sites[site].counts[fate]++;
  }
  return sites.filter((site) => site.lat !== null && site.counts.some(Boolean));
}

function stationTraces() {
  const kindOf = ({ counts }) => (counts[DROPPED] ? (counts[USED] + counts[FLAGGED] ? 2 : 3) : counts[FLAGGED] ? 1 : 0);
  const wrapped = (text) => plain(text.replace(/(.{1,44})(\s|$)/g, "$1\n").trim()).replaceAll("\n", "<br>");
  const about = ({ name, counts, reasons }) => {
    const fates = ["flagged", "used", "dropped"].flatMap((fate, i) => (counts[i] ? `${fate} in ${counted(counts[i], "event")}` : []));
    return [`<b>${plain(name)}</b>`, ...fates, ...[...reasons].map(wrapped)].join("<br>");
  };
  const sites = siteFates();
  return STATION_KINDS.map(({ name, ...marker }, kind) => {
    const own = sites.filter((site) => kindOf(site) === kind);
    return {
      name: `${name} (${own.length})`, lat: own.map((site) => site.lat), lon: own.map((site) => site.lon), visible: own.length > 0,
      text: own.map(about), customdata: own.map((site) => site.name), marker: { ...marker, size: nearStations ? 9 : 6 },
    };
  });
}

/** The world about the sites' mean longitude, or the part of it that holds most of them. */
function mapView(sites, near) {
  const turn = Math.PI / 180, sum = (part) => sites.reduce((total, { lon }) => total + part(lon * turn), 0);
  const middle = Math.atan2(sum(Math.sin), sum(Math.cos)) / turn;
  if (!near || !sites.length) return { lon: middle, lat: 0, scale: 1 };
  const span = (values) => [0.02, 0.98].map((share) => values.sort((a, b) => a - b)[Math.floor(share * values.length)]);
  const [south, north] = span(sites.map(({ lat }) => lat));
  const [west, east] = span(sites.map(({ lon }) => ((((lon - middle) % 360) + 540) % 360) - 180));
  const scale = clamp(Math.min(280 / (east - west + 5), 120 / (north - south + 5)), 1, 15);
  return { lon: middle + (west + east) / 2, lat: scale > 1 ? (south + north) / 2 : 0, scale };
}

/** Points over the land. Plotly's own coasts would come from the network. */
function drawOnMap(element, points, { lon, lat, scale }, layout, uirevision) {
  const land = study.land.map((rings, isLake) => ({
    ...rings, mode: "lines", fill: "toself", fillcolor: isLake ? "#fff" : "#c9c5b580", line: { width: 0 }, hoverinfo: "skip", showlegend: false,
  }));
  const data = [...land, ...points].map((trace) => ({ type: "scattergeo", mode: "markers", hoverinfo: "text", ...trace }));
  const grid = { showgrid: true, dtick: scale > 2 ? 10 : 30, gridcolor: "#dde3e9" };
  return draw(element, data, {
    margin: { l: 0, r: 0, t: 30, b: 0 }, legend: { orientation: "h", x: 0, y: 0, yanchor: "top" }, ...layout,
    geo: {
      showcoastlines: false, fitbounds: false, framecolor: "#c3ccd5", lonaxis: { ...grid }, lataxis: { ...grid },
      center: { lon, lat }, projection: { type: "equal earth", rotation: { lon }, scale }, uirevision,
    },
  }, ["zoomInGeo", "zoomOutGeo", "toImage"]);
}

function drawMap() {
  const events = chosenEvents().map((index) => study.events[index]);
  const earthquakes = {
    name: "earthquake", lat: events.map((each) => each.lat), lon: events.map((each) => each.lon), customdata: chosenEvents(),
    text: events.map((each) => `<b>${plain(each.id)}</b><br>${plain(each.about)}`),
    marker: { color: "#ffffffb0", line: { color: INK, width: 1.2 }, size: events.map((each) => clamp(5 * (each.size - 5.7), 5, 20)) },
  };
  const framed = mapView(placed().map(([, lat, lon]) => ({ lat, lon })), nearStations);
  return drawOnMap($("map"), [...stationTraces(), earthquakes], framed, { showlegend: true }, `${framings}`);
}

function listRecords() {
  const wanted = $("filter").value.trim().toLowerCase(), rows = [];
  let count = 0;
  for (const event of chosenEvents()) {
    eachRecord(event, (code, site, fate, why) => {
      if (fate === USED) return;
      const cells = [`${code}\n${study.events[event].id}`, `${fate === DROPPED ? "Dropped" : "Flagged"}, ${why}`];
      if (cells.join(" ").toLowerCase().includes(wanted) && count++ < MOST_LISTED) rows.push(cells);
    });
  }
  $("reasons").replaceChildren();
  for (const cells of rows) {
    const row = $("reasons").insertRow();
    for (const text of cells) row.insertCell().textContent = text;
  }
  const unplaced = listing.sites.length - placed().length;
  $("reasons-note").textContent =
    (count > rows.length ? `The first ${rows.length} of ${counted(count, "record")}.` : count ? `${counted(count, "record")}.` : "None.") +
    (unplaced ? ` The map lacks ${counted(unplaced, "station")} with no known place.` : "") + ` ${folder}/quality.csv lists every record.`;
}

async function openMap() {
  listing = await json(`${folder}/records`);
  $("records").hidden = !listing;
  if (listing) await drawRecords();
}

const drawRecords = () => (listRecords(), drawMap());

function wireMap() {
  for (const each of study.events) $("event").add(new Option(`${each.id} (${each.about})`));
  $("event").onchange = () => inTurn(drawRecords);
  $("filter").oninput = listRecords;
  for (const id of ["world", "to-stations"]) {
    $(id).onclick = () => {
      nearStations = id === "to-stations";
      framings++;
      inTurn(drawMap);
    };
  }
  $("map").on("plotly_click", ({ points: [{ customdata }] }) => {
    const isEvent = typeof customdata === "number";
    $("filter").value = isEvent ? "" : `${customdata}.`;
    if (isEvent) $("event").selectedIndex = customdata + 1;
    inTurn(isEvent ? drawRecords : listRecords);
  });
}
