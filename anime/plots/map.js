// Plays a run in a landscape on a map of its patches. Names only ever reach the page as text.

function drawMap(svg) {
  const patches = run.patches.map((name, patch) => {
    const look = { class: "patch", cx: run.x[patch], cy: run.y[patch], r: run.radius[patch] };
    const element = add(svg, "circle", look);
    return { name, element, title: add(element, "title", {}) };
  });
  svg.setAttribute("viewBox", `0 0 1100 ${run.height}`);
  svg.setAttribute("aria-label", "A map of the patches");
  const choice = byId("colouring");
  run.nodes.forEach((name, node) => choice.add(new Option(name, node)));
  byId("map-controls").hidden = false;
  const bits = Uint8Array.from(atob(run.presence), (letter) => letter.charCodeAt(0));
  return { patches, bits, legend: add(svg, "g", {}) };
}

// The presences are bits, in the order of position, patch and node.
function isPresent(bits, position, patch, node) {
  const place = (position * run.patches.length + patch) * run.nodes.length + node;
  return (bits[place >> 3] >> (7 - (place & 7))) & 1;
}

function drawMapLegend(legend, entries) {
  legend.replaceChildren();
  entries.forEach(([label, fill], row) => {
    add(legend, "circle", { cx: 1000, cy: 30 + 22 * row, r: 7, fill, stroke: "#999" });
    add(legend, "text", { x: 1015, y: 34 + 22 * row }, label);
  });
}

// Shows the landscape at a position of the slider, and returns what to say of it.
function showMap(position, { patches, bits, legend }) {
  const node = Number(byId("colouring").value); // It is -1 for richness.
  const richness = run.richness[position]; // It is -1 in a destroyed patch.
  let holders = 0;
  patches.forEach(({ name, element, title }, patch) => {
    const isDestroyed = richness[patch] < 0;
    const hasNode = node >= 0 && isPresent(bits, position, patch, node);
    const byNode = hasNode ? run.colours.present : run.colours.absent;
    const colour = node < 0 ? run.colours.richness[richness[patch]] : byNode;
    element.setAttribute("fill", isDestroyed ? "#fff" : colour);
    title.textContent = `${name}: ${isDestroyed ? "destroyed" : `${richness[patch]} species`}`;
    holders += hasNode ? 1 : 0;
  });
  const most = run.colours.richness.length - 1;
  const levels = [...new Set([1, 0.75, 0.5, 0.25, 0].map((share) => Math.round(share * most)))];
  const entries =
    node < 0
      ? levels.map((count) => [`${count} species`, run.colours.richness[count]])
      : [["present", run.colours.present], ["absent", run.colours.absent]];
  if (richness.includes(-1)) entries.push(["destroyed", "#fff"]);
  drawMapLegend(legend, entries);
  const region = `Species in the region: ${run.regional[position]}.`;
  return node < 0 ? region : `${region} Patches with ${run.nodes[node]}: ${holders}.`;
}
