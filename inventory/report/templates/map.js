// Sixteen even steps of matplotlib's inferno, without its darkest part.
const RAMP = ["#420a68", "#57106e", "#6d186e", "#84206b", "#982766", "#ae305c", "#c33b4f", "#d44842",
  "#e45a31", "#f06f20", "#f8850f", "#fc9f07", "#fbba1f", "#f7d340", "#f1ed71", "#fcffa4"];
const NO_VALUE = "#39424f", BACKGROUND = "#10151c";

async function unpack(text, Type) {
  const binary = atob(text), bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Type(await new Response(stream).arrayBuffer());
}

// Links or cells: outlines, daily grams, and each hour's share of the day.
class Layer {
  static async load(packed) {
    const layer = Object.assign(new Layer(), packed);
    const types = { points: Float32Array, sizes: Int32Array, daily: Float32Array, km: Float32Array, hourly: Uint8Array, roadClass: Uint8Array, direction: Uint8Array };
    for (const [name, Type] of Object.entries(types)) if (packed[name]) layer[name] = await unpack(packed[name], Type);
    layer.count = layer.sizes.length;
    layer.first = new Int32Array(layer.count + 1);
    layer.sizes.forEach((size, i) => (layer.first[i + 1] = layer.first[i] + 2 * size));
    return layer;
  }

  // Hour -1 is the whole day. NaN marks a feature whose hours were left out to keep the page small.
  grams(pollutant, hour) {
    const daily = this.daily.slice(pollutant * this.count, (pollutant + 1) * this.count);
    if (hour < 0) return daily;
    return daily.map((grams, i) => {
      if (i >= this.hourlyCount) return NaN;
      const level = (h) => this.hourly[(pollutant * HOURS + h) * this.hourlyCount + i] ** 2;
      let day = 0;
      for (let h = 0; h < HOURS; h++) day += level(h);
      return day ? (grams * level(hour)) / day : 0;
    });
  }

  bounds(from = 0, to = this.count) {
    const box = [Infinity, Infinity, -Infinity, -Infinity];
    for (let p = this.first[from]; p < this.first[to]; p++) {
      box[p % 2] = Math.min(box[p % 2], this.points[p]);
      box[2 + (p % 2)] = Math.max(box[2 + (p % 2)], this.points[p]);
    }
    return box;
  }
}

class EmissionMap {
  constructor(links) {
    this.links = links;
    this.canvas = byId("map").querySelector("canvas");
    this.listen();
    this.fit(links.bounds(), 1.08);
    this.homeScale = this.scale;
  }

  listen() {
    const canvas = this.canvas;
    canvas.onwheel = (event) => {
      event.preventDefault();
      this.zoom(event.deltaY < 0 ? 1.3 : 1 / 1.3, event.offsetX, event.offsetY);
    };
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.held = [event.offsetX, event.offsetY];
      this.hover(...this.held);
    };
    canvas.onpointerup = canvas.onpointercancel = () => (this.held = null);
    canvas.onpointermove = ({ offsetX, offsetY }) => {
      if (!this.held) return this.hover(offsetX, offsetY);
      this.x -= (offsetX - this.held[0]) / this.scale;
      this.y += (offsetY - this.held[1]) / this.scale;
      this.held = [offsetX, offsetY];
      this.redraw();
    };
    canvas.onmouseleave = () => (byId("tip").hidden = true);
    byId("zoom-in").onclick = () => this.zoom(2);
    byId("zoom-out").onclick = () => this.zoom(0.5);
    byId("zoom-all").onclick = () => this.fit(this.links.bounds(), 1.08);
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  fit([west, south, east, north], room) {
    const { clientWidth, clientHeight } = this.canvas;
    [this.x, this.y] = [(west + east) / 2, (south + north) / 2];
    this.scale = Math.min(clientWidth / Math.max(east - west, 100), clientHeight / Math.max(north - south, 100)) / room;
    this.redraw();
  }

  locate(link) {
    this.marked = link;
    this.fit(this.links.bounds(link, link + 1), 4);
  }

  zoom(factor, px = this.canvas.clientWidth / 2, py = this.canvas.clientHeight / 2) {
    const scale = Math.min(20, Math.max(this.homeScale / 4, this.scale * factor));
    this.x += (px - this.canvas.clientWidth / 2) * (1 / this.scale - 1 / scale);
    this.y -= (py - this.canvas.clientHeight / 2) * (1 / this.scale - 1 / scale);
    this.scale = scale;
    this.redraw();
  }

  show(layer, pollutant, hour, name) {
    const grams = layer.grams(pollutant, hour);
    // Every hour shares one scale, so that stepping through the day shows the change.
    const [low, high] = layer.ranges[pollutant][hour < 0 ? 0 : 1];
    const position = (value) => Math.log(value / low) / Math.log(high / low);
    const shades = Array.from({ length: RAMP.length + 1 }, () => []);
    grams.forEach((amount, i) => {
      const value = layer.km ? amount / layer.km[i] : amount;
      shades[value > 0 ? 1 + Math.max(0, Math.min(RAMP.length - 1, Math.floor(position(value) * RAMP.length))) : 0].push(i);
    });
    Object.assign(this, { layer, grams, shades, name, period: hour < 0 ? IN_ALL : "per hour" });

    const [unit, size] = massUnit(high / 10), ticks = [];
    for (let decade = Math.floor(Math.log10(low)); 10 ** decade <= high; decade++) {
      for (const step of high / low > 150 ? [1] : [1, 3]) {
        const at = position(step * 10 ** decade);
        if (at >= 0 && at <= 1) ticks.push(html("span", { style: `left:${100 * at}%` }, figure((step * 10 ** decade) / size)));
      }
    }
    byId("legend-ticks").replaceChildren(...ticks);
    byId("legend-unit").textContent = `${name}, ${unit} per ${layer.km ? "km" : "cell"} ${this.period}`;
    byId("legend-bar").style.background = `linear-gradient(to right, ${RAMP})`;
    this.redraw();
  }

  redraw() {
    byId("tip").hidden = true;
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this.layer) this.draw();
    });
  }

  lineWidth(shade) {
    const crowding = Math.min(2, Math.max(0.55, (12 * Math.sqrt(this.scale / this.homeScale)) / this.links.count ** 0.28));
    return crowding * (0.6 + 1.7 * (shade / RAMP.length) ** 2);
  }

  // Calls `visit` with each visible piece of a feature in pixels, moved `aside` to its right.
  pieces(layer, i, aside, visit) {
    const { points, first } = layer, { scale, width, height } = this;
    const left = width / 2 - this.x * scale, top = height / 2 + this.y * scale;
    for (let p = first[i]; p < first[i + 1] - 2; p += 2) {
      const x0 = left + points[p] * scale, y0 = top - points[p + 1] * scale;
      const x1 = left + points[p + 2] * scale, y1 = top - points[p + 3] * scale;
      if (layer.km && ((x0 < 0 && x1 < 0) || (y0 < 0 && y1 < 0) || (x0 > width && x1 > width) || (y0 > height && y1 > height))) continue;
      const shift = aside / (Math.sqrt((x1 - x0) ** 2 + (y1 - y0) ** 2) || 1), dx = (y0 - y1) * shift, dy = (x1 - x0) * shift;
      visit(x0 + dx, y0 + dy, x1 + dx, y1 + dy, p === first[i]);
    }
  }

  draw() {
    const { canvas, layer } = this, ratio = window.devicePixelRatio || 1;
    [this.width, this.height] = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = [this.width * ratio, this.height * ratio];
    const pen = canvas.getContext("2d");
    pen.scale(ratio, ratio);
    pen.fillStyle = BACKGROUND;
    pen.fillRect(0, 0, this.width, this.height);
    // Many short paths: a browser fills one path of thousands of pieces far more slowly.
    const stroke = (links, colour, width, aside) => {
      Object.assign(pen, { strokeStyle: colour, lineWidth: width });
      for (const i of links) {
        let visible = false;
        this.pieces(this.links, i, aside, (x0, y0, x1, y1) => {
          if (!visible) pen.beginPath();
          visible = true;
          pen.moveTo(x0, y0);
          pen.lineTo(x1, y1);
        });
        if (visible) pen.stroke();
      }
    };
    if (this.marked !== undefined) stroke([this.marked], "#4fd1db", 14, 0);
    this.shades.forEach((features, shade) => {
      const colour = shade ? RAMP[shade - 1] : NO_VALUE, width = this.lineWidth(shade);
      if (layer.km) return stroke(features, colour, width, 0.6 * width);
      pen.fillStyle = colour;
      for (const i of features) {
        pen.beginPath();
        this.pieces(layer, i, 0, (x0, y0, x1, y1, first) => {
          if (first) pen.moveTo(x0, y0);
          pen.lineTo(x1, y1);
        });
        pen.fill();
      }
    });
    if (!layer.km && this.links.count * (this.homeScale / this.scale) ** 2 < 5000) {
      stroke(this.links.sizes.keys(), "#ffffff55", 0.6, 0);
    }
    const metres = roundStep(50 / this.scale);
    byId("scale").style.width = `${metres * this.scale}px`;
    byId("scale").textContent = metres >= 1000 ? `${figure(metres / 1000)} km` : `${figure(metres)} m`;
    document.body.dataset.drawn = Number(document.body.dataset.drawn || 0) + 1;
  }

  linkAt(px, py) {
    let found, nearest = 8 ** 2;
    this.shades.forEach((links, shade) => {
      const aside = 0.6 * this.lineWidth(shade);
      for (const i of links) this.pieces(this.links, i, aside, (x0, y0, x1, y1) => {
        const dx = x1 - x0, dy = y1 - y0;
        const along = Math.max(0, Math.min(1, ((px - x0) * dx + (py - y0) * dy) / (dx * dx + dy * dy || 1)));
        const distance = (x0 + along * dx - px) ** 2 + (y0 + along * dy - py) ** 2;
        if (distance <= nearest) [found, nearest] = [i, distance];
      });
    });
    return found;
  }

  cellAt(px, py) {
    for (let i = 0; i < this.layer.count; i++) {
      let inside = false;
      this.pieces(this.layer, i, 0, (x0, y0, x1, y1) => {
        if (y0 > py !== y1 > py && px < x0 + ((py - y0) * (x1 - x0)) / (y1 - y0)) inside = !inside;
      });
      if (inside) return i;
    }
  }

  hover(px, py) {
    const { layer, period } = this, tip = byId("tip");
    const i = layer.km ? this.linkAt(px, py) : this.cellAt(px, py);
    tip.hidden = i === undefined;
    if (tip.hidden) return;
    const grams = this.grams[i], digits = period === IN_ALL ? 3 : 2;
    const lines = layer.km
      ? [`Link ${layer.names[i]}`, `${sentence(layer.roadClasses[layer.roadClass[i]])}, ${layer.direction[i] ? "B to A" : "A to B"}, ${figure(layer.km[i])} km`]
      : [`Column ${(layer.names[i] % layer.columns) + 1}, row ${Math.floor(layer.names[i] / layer.columns) + 1}`];
    lines.push(isNaN(grams) ? "Its hours are in the data files only" : `${this.name}: ${mass(grams, digits)} ${period}`);
    if (layer.km && grams > 0) lines.push(`${mass(grams / layer.km[i], digits)} per km`);
    tip.textContent = lines.join("\n");
    tip.style.left = `${Math.max(0, Math.min(px + 14, this.width - 200))}px`;
    tip.style.top = `${py > this.height - 110 ? py - tip.offsetHeight - 10 : py + 14}px`;
  }
}
