// Draws what payload.py wrote. Users' text goes in only as text nodes, or through `plain`.
(() => {
  "use strict";
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const { nodes, time, network } = data;
  // Nodes are listed by rank, and a score of 0 is in no top.
  const scoring = nodes.score.includes(0) ? nodes.score.indexOf(0) : nodes.score.length;
  const COLOURS = "Viridis";
  const GROUP_COLOURS = [
    "#1f77b4", "#ff7f0e", "#2ca02c", "#d62728", "#9467bd", "#8c564b", "#e377c2",
    "#bcbd22", "#17becf", "#7f7f7f", "#000000", "#aec7e8", "#ffbb78", "#98df8a", "#dddddd",
  ];
  const narrow = window.innerWidth < 600;
  const LABELLED = narrow ? 3 : 6;
  const CONFIG = { responsive: true, displaylogo: false, modeBarButtonsToRemove: ["sendChartToCloud"] };

  const range = (count) => Array.from({ length: count }, (_, i) => i);
  const highest = (values) => values.reduce((a, b) => Math.max(a, b), 0) || 1;
  const shown = (number) => number.toLocaleString("en", { maximumSignificantDigits: Math.abs(number) < 1e4 ? 4 : 9 });
  const label = (i) => nodes.name[i];
  const colourBar = (text, side = "right") => ({ title: { text, side }, thickness: 12, exponentformat: "SI" });
  const note = (text) => Object.assign(element("p", text), { className: "note" });
  // Plotly reads a few HTML tags in its labels.
  const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

  // Names often begin alike, so the middle is cut. One that would then read as another stays whole.
  function shortNames(listed, most) {
    const cut = listed.map(label).map((name) => (name.length > most ? `${name.slice(0, most / 3)}…${name.slice(1 - (2 * most) / 3)}` : name));
    return cut.map((name, i) => plain(cut.indexOf(name) === cut.lastIndexOf(name) ? name : label(listed[i])));
  }

  function element(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  }

  function sortableTable(columns, rows) {
    const body = element("tbody");
    const names = rows[0]?.findIndex((value) => typeof value === "string");
    const kind = (value, column) => (typeof value === "number" ? "number" : column === names ? "name" : "");
    const cell = (value, column) =>
      Object.assign(element("td", typeof value === "number" ? shown(value) : value), { className: kind(value, column) });
    const fill = () => body.replaceChildren(...rows.map((row) => element("tr", ...row.map(cell))));
    const heads = columns.map((name, column) => {
      const head = element("th", element("button", name));
      head.className = kind(rows[0]?.[column], column);
      head.onclick = () => {
        const order = (a, b) =>
          typeof a[column] === "number"
            ? a[column] - b[column]
            : a[column].localeCompare(b[column], "en", { numeric: true });
        // A column that already rises is reversed, so that every click does something.
        const rising = rows.every((row, i) => !i || order(rows[i - 1], row) <= 0);
        rows.sort((a, b) => (rising ? order(b, a) : order(a, b)));
        heads.forEach((other) => other.removeAttribute("aria-sort"));
        head.setAttribute("aria-sort", rising ? "descending" : "ascending");
        fill();
      };
      return head;
    });
    fill();
    return element("table", element("thead", element("tr", ...heads)), body);
  }

  function titledTables(tables) {
    return tables.map(({ title, columns, rows }) => {
      const box = Object.assign(element("div", sortableTable(columns, rows)), { className: "scroll" });
      return element("div", element("h3", title), box);
    });
  }

  function showRanking() {
    const columns = ["rank", data.node, "score"];
    const rows = range(data.ranked).map((i) => [nodes.rank[i], label(i), nodes.score[i]]);
    function addColumn(name, value) {
      columns.push(name);
      rows.forEach((row, i) => row.push(value(i)));
    }
    data.attributes.forEach(([name, values]) => addColumn(name, (i) => values[i]));
    if (nodes.rankLow) addColumn(data.sampled ? "likely rank" : "rank if data is lost", (i) => `${nodes.rankLow[i]}–${nodes.rankHigh[i]}`);
    if (nodes.static) addColumn("static rank", (i) => nodes.staticRank[i]);
    const part = data.ranked < data.total ? `The top ${shown(data.ranked)} of ${shown(data.total)}. ` : "";
    byId("ranking-note").textContent = `${part}${data.ranked > 12 ? "Scroll the table for more. " : ""}Click a heading to sort.`;
    byId("ranking").append(sortableTable(columns, rows));
  }

  function showRanks() {
    const listed = range(data.ranked);
    const last = highest([...nodes.rank.slice(0, data.ranked), ...nodes.staticRank.slice(0, data.ranked)]);
    const axis = (text) => ({ title: { text }, type: "log", autorange: "reversed", dtick: "D2", minorloglabels: "complete" });
    const points = {
      x: listed.map((i) => nodes.staticRank[i]),
      y: listed.map((i) => nodes.rank[i]),
      text: listed.map((i) => plain(label(i))),
      mode: "markers",
      marker: { color: "#1f77b4", opacity: 0.7 },
      hovertemplate: "%{text}<br>rank %{y}, static rank %{x}<extra></extra>",
    };
    const diagonal = { x: [1, last], y: [1, last], mode: "lines", line: { color: "#bbb" }, hoverinfo: "skip" };
    const layout = {
      margin: { t: 10, r: 10, l: 60, b: 50 },
      showlegend: false,
      xaxis: axis("static rank"),
      yaxis: axis("rank"),
    };
    Plotly.newPlot("ranks", [diagonal, points], layout, CONFIG);
  }

  // One trace for each of a few widths, since a trace has only one.
  function edgeTraces(widths) {
    const traces = range(8).map((level) => ({
      x: [],
      y: [],
      mode: "lines",
      hoverinfo: "skip",
      line: { width: 0.6 + level * (narrow ? 0.4 : 1), color: level ? "#8a94a0" : "#ccc" },
    }));
    network.edges.forEach(([x0, y0, x1, y1], edge) => {
      const trace = traces[widths[edge]];
      trace?.x.push(x0, x1, null);
      trace?.y.push(y0, y1, null);
    });
    return traces;
  }

  // The leaders are often side by side, so their names stand round them, on stalks.
  function namesOfLeaders() {
    const leaders = range(Math.min(LABELLED, network.places.length)).filter((i) => nodes.score[i] > 0 && network.places[i][0] !== null);
    const centre = (axis) => leaders.reduce((sum, i) => sum + network.places[i][axis], 0) / leaders.length;
    const bearing = (i) => Math.atan2(network.places[i][1] - centre(1), network.places[i][0] - centre(0));
    return leaders.toSorted((a, b) => bearing(a) - bearing(b)).map((i, turn) => {
      const angle = 2 * Math.PI * ((turn + 0.5) / leaders.length - 0.5);
      const [x, y] = network.places[i];
      const stalk = { ax: 70 * Math.cos(angle), ay: -55 * Math.sin(angle), arrowhead: 0, arrowwidth: 1 };
      return { x, y, text: shortNames(leaders, narrow ? 21 : 30)[leaders.indexOf(i)], bgcolor: "rgba(255,255,255,0.85)", ...stalk };
    });
  }

  // Each node's colour by its group. This also writes the key.
  function coloursOfGroups() {
    const values = data.attributes[0][1];
    const groups = [...new Set(values)].sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
    const key = groups.map((group, i) => {
      const dot = element("span", "● ");
      dot.style.color = GROUP_COLOURS[i];
      return Object.assign(element("span", dot, group || "none"), { className: "group" });
    });
    byId("groups").append(...key);
    byId("colour").append(element("option", data.attributes[0][0]), element("option", "score"));
    return values.map((value) => GROUP_COLOURS[groups.indexOf(value)]);
  }

  function showNetwork() {
    const ofGroups = data.grouped ? coloursOfGroups() : null;
    const drawn = range(network.places.length).reverse(); // the highest last, so on top
    const allTimes = edgeTraces(network.widths[0]);
    const peakOfSlots = time ? highest(time.values.flat()) : 1;
    const largest = drawn.length > 200 ? 16 : 26;
    const scale = narrow ? 0.5 : 1;
    // On a phone, a bar at the side would take a third of the width.
    const bar = narrow ? { orientation: "h", y: 0, yanchor: "top", len: 0.9 } : { len: 0.6 };
    const layout = {
      margin: { t: 10, r: 10, l: 10, b: 10 },
      showlegend: false,
      annotations: namesOfLeaders(),
      dragmode: "pan",
      hovermode: "closest",
      uirevision: "keep the zoom",
      xaxis: { visible: false },
      yaxis: { visible: false, scaleanchor: "x", scaleratio: network.stretch },
    };
    function draw() {
      const slot = Number(byId("slider").value);
      const byGroup = byId("colour").selectedIndex === 0;
      const all = slot ? time.values[slot - 1] : nodes.score;
      const peak = slot ? peakOfSlots : highest(nodes.score);
      const values = drawn.map((i) => all[i]);
      const dots = {
        x: drawn.map((i) => network.places[i][0]),
        y: drawn.map((i) => network.places[i][1]),
        text: drawn.map((i) => plain(label(i))),
        mode: "markers",
        customdata: values,
        hovertemplate: "%{text}<br>%{customdata:.4~g}<extra></extra>",
        marker: {
          color: byGroup ? drawn.map((i) => ofGroups[i]) : values,
          showscale: !byGroup,
          size: values.map((value) => scale * (3 + largest * Math.sqrt(Math.max(value, 0) / peak))),
          cmin: 0,
          cmax: peak,
          colorscale: COLOURS,
          colorbar: { ...colourBar(slot ? time.unit : "score", narrow ? "bottom" : "right"), ...bar },
          line: { width: 0 },
          opacity: 0.9,
        },
      };
      const edges = slot && network.widths[slot] ? edgeTraces(network.widths[slot]) : allTimes;
      byId("groups").hidden = !byGroup;
      byId("from").textContent = slot ? "the slot from" : "";
      byId("when").textContent = slot ? time.labels[slot - 1] : "all times";
      Plotly.react("network", [...edges, dots], layout, { ...CONFIG, scrollZoom: true });
    }
    byId("network-note").textContent = `A larger dot has a higher score. ${network.note} Scroll to zoom, and drag to move.`;
    byId("slider-part").hidden = !time;
    byId("slider").max = time ? time.labels.length : 0;
    byId("colour-part").hidden = !data.grouped;
    byId("slider").oninput = byId("colour").onchange = draw;
    draw();
  }

  function showCourse() {
    const rows = range(Math.min(20, scoring));
    const slots = range(time.labels.length).flatMap((slot) => (time.gapAfter.includes(slot) ? [slot, null] : [slot]));
    const ticks = range(slots.length).filter((i) => slots[i] !== null && slots[i] % Math.ceil(time.labels.length / (narrow ? 3 : 8)) === 0);
    const cells = {
      type: "heatmap",
      zmin: 0,
      zmax: highest(time.values.flatMap((slot) => slot.slice(0, rows.length))),
      z: rows.map((i) => slots.map((slot) => (slot === null ? null : time.values[slot][i]))),
      text: rows.map((i) => slots.map((slot) => `${plain(label(i))}<br>${plain(time.labels[slot] ?? "")}`)),
      colorscale: COLOURS,
      colorbar: colourBar(time.unit),
      hoverongaps: false,
      hovertemplate: "%{text}<br>%{z:.4~g}<extra></extra>",
    };
    const bare = { automargin: true, showgrid: false, zeroline: false };
    byId("course").style.height = `${130 + 20 * rows.length}px`;
    const layout = {
      margin: { t: 10, r: 10 },
      xaxis: { ...bare, tickvals: ticks, ticktext: ticks.map((i) => plain(time.labels[slots[i]])) },
      yaxis: { ...bare, autorange: "reversed", tickvals: rows, ticktext: shortNames(rows, narrow ? 18 : 42) },
    };
    const gaps = time.gapAfter.length ? " An empty column stands for a gap." : "";
    byId("course-note").textContent = `The top ${rows.length}. ${time.note}${gaps}`;
    Plotly.newPlot("course", [cells], layout, CONFIG);
  }

  function showBehind() {
    const choice = byId("leader");
    choice.append(...data.behind.map((_, i) => element("option", label(i))));
    choice.onchange = () => byId("behind").replaceChildren(...titledTables(data.behind[choice.selectedIndex]));
    choice.onchange();
  }

  function drawCurve(box, rows) {
    const lines = [...new Set(rows.map(([ranking]) => ranking))].map((ranking) => {
      const own = rows.filter(([name]) => name === ranking);
      return { name: plain(String(ranking)), x: own.map((row) => row[1]), y: own.map((row) => row[2]) };
    });
    const axes = { xaxis: { title: { text: "nodes removed" } }, yaxis: { title: { text: "others infected" } } };
    Plotly.newPlot(box, lines, { ...axes, margin: { t: 10, r: 10, l: 60 }, legend: { orientation: "h", y: -0.2 } }, CONFIG);
  }

  function showFindings() {
    for (const finding of data.findings) {
      const box = Object.assign(element("div"), { className: finding.isCurve ? "curve" : "scroll" });
      byId(finding.leads ? "leading" : "findings").append(element("section", element("h2", finding.title), note(finding.note), box));
      if (finding.isCurve) drawCurve(box, finding.rows);
      else box.append(sortableTable(finding.columns, finding.rows));
    }
  }

  function showMaking() {
    const facts = Object.entries(data.made).filter(([, text]) => text);
    const count = data.warnings.length;
    byId("made").append(element("table", ...facts.map(([name, text]) => element("tr", element("th", name), element("td", text)))));
    byId("warnings").append(...(count ? data.warnings.map((text) => element("li", text)) : ["none"]));
    byId("opening").append(...data.opening.map((text) => element("p", text)));
    if (count) byId("summary").append(Object.assign(element("a", `Mind the ${count > 1 ? `${count} warnings` : "warning"} below.`), { href: "#made-part" }));
  }

  showRanking();
  showMaking();
  byId("tables").append(...titledTables(data.tables));
  byId("tables-part").hidden = !data.tables.length;
  showNetwork();
  showFindings();
  const optional = { ranks: [nodes.static, showRanks], course: [time && scoring, showCourse], behind: [data.behind.length, showBehind] };
  for (const [name, [present, show]] of Object.entries(optional)) {
    byId(`${name}-part`).hidden = !present;
    if (present) show();
  }
})();
