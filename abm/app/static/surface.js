// A canvas that follows its box and the screen's density, and what is drawn on more than one.

export const INK = "#1b1f24", SOFT = "#545c66", ORANGE = "#d55e00", BLUE = "#0072b2", GREY = "#8d8a83";

export class Surface {
  constructor(canvas) {
    this.canvas = canvas;
    this.pen = canvas.getContext("2d", { alpha: false });
  }

  static onPage(canvas, onResize) {
    const surface = new Surface(canvas);
    const fit = () => {
      const { fontSize, fontFamily } = getComputedStyle(canvas);
      const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((size) => Math.max(size, 100));
      surface.resize({ width, height, em: parseFloat(fontSize), family: fontFamily, density: Math.min(devicePixelRatio, 2) });
    };
    fit();
    new ResizeObserver(() => {
      fit();
      onResize();
    }).observe(canvas);
    return surface;
  }

  resize({ width, height, em, family, density }) {
    Object.assign(this, { width, height, em, family, density });
    Object.assign(this.canvas, { width: Math.round(width * density), height: Math.round(height * density) });
    this.clear();
  }

  clear() {
    this.pen.setTransform(this.density, 0, 0, this.density, 0, 0);
    this.pen.fillStyle = "#fff";
    this.pen.fillRect(0, 0, this.width + 1, this.height + 1);
  }

  text(words, x, y, { align = "center", colour = SOFT, size = 0.86, weight = 400 } = {}) {
    const font = `${weight} ${size * this.em}px ${this.family}`;
    Object.assign(this.pen, { font, textAlign: align, textBaseline: "middle", fillStyle: colour });
    this.pen.fillText(words, x, y);
  }

  line(points, colour, width = 1, dashes = []) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round" });
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(x, y);
    pen.stroke();
    pen.setLineDash([]);
  }

  /** Outlines a woman as a circle, and a man as a square of the same area. */
  shape(sex, x, y, radius) {
    this.pen.beginPath();
    if (sex === "male") this.pen.rect(x - 0.886 * radius, y - 0.886 * radius, 1.772 * radius, 1.772 * radius);
    else this.pen.arc(x, y, radius, 0, 2 * Math.PI);
  }

  dot(sex, x, y, radius, colour) {
    this.shape(sex, x, y, radius);
    this.pen.fillStyle = colour;
    this.pen.fill();
  }

  ring(sex, x, y, radius, colour, width) {
    this.shape(sex, x, y, radius);
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width });
    this.pen.stroke();
  }
}

/** Round numbers from low to high, about `count` steps apart. */
export function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((lead) => lead * power >= rough * 0.999);
  const found = [];
  for (let n = Math.ceil(low / step - 1e-9); n * step <= high + 1e-9 * step; n++) found.push(+(n * step).toPrecision(12));
  return found;
}
