// The Northern Corridor: truckers on the road, sex workers at its stops, and everyone else below.

import { scatter } from "./layout.js";
import { NetworkView } from "./network.js";
import { INK } from "./surface.js";

// In ems from the top.
const NAMES = 4.9, STOPS = 6.7, ROAD = 9.8, HOMES = 12.6;
const GOLDEN_ANGLE = 2.39996;

export class RoadView extends NetworkView {
  caption() {
    return "Truckers are on the road and sex workers at its stops. Trips take days, and are slowed here.";
  }

  /** An em, unless the canvas is small. */
  get #unit() {
    return Math.min(this.surface.em, this.surface.width / 33, this.surface.height / 30);
  }

  room() {
    return super.room(HOMES * this.#unit);
  }

  show(film, ...rest) {
    this.stops = film.scene.road.stops;
    this.placesTaken = this.stops.map(() => 0);
    super.show(film, ...rest);
  }

  /** Stops are evenly spaced, with Mombasa in the east. `along` counts them, and may fall between two. */
  #across(along) {
    const { width } = this.surface;
    return width - 3.2 * this.#unit - (along / (this.stops.length - 1)) * (width - 4.8 * this.#unit);
  }

  #along(km) {
    const next = this.stops.findIndex(([, at]) => at >= km);
    if (next <= 0) return next ? this.stops.length - 1 : 0;
    return next - (this.stops[next][1] - km) / (this.stops[next][1] - this.stops[next - 1][1]);
  }

  anchorOf({ id, traits }) {
    if (!(traits.km >= 0)) return undefined;
    const unit = this.#unit, along = this.#along(traits.km);
    if (traits.occupation === "trucker") return { x: this.#across(along), y: (ROAD + 2.3 * (scatter(id, 4) - 0.5)) * unit };
    const stop = Math.round(along), place = this.placesTaken[stop]++;
    const out = 0.42 * unit * Math.sqrt(place + 0.5), angle = place * GOLDEN_ANGLE;
    return { x: this.#across(stop) + out * Math.cos(angle), y: STOPS * unit + out * Math.sin(angle) };
  }

  draw(...given) {
    const { surface } = this, { pen, width, em } = surface, unit = this.#unit;
    const course = [[0, ROAD * unit], [width, ROAD * unit]];
    surface.line(course, "#e6e1d6", 3.1 * unit);
    surface.line(course, "#fff", 2, [9, 8]);
    this.stops.forEach(([name], n) => {
      const x = this.#across(n);
      surface.line([[x, STOPS * unit], [x, (ROAD - 1.5) * unit]], "#e6e1d6", 0.5 * unit);
      surface.dot(null, x, STOPS * unit, 1.12 * unit, "#f1ede4");
      pen.save();
      pen.translate(x - 0.3 * unit, NAMES * unit);
      pen.rotate(-0.64);
      surface.text(name, 0, 0, { align: "left", colour: INK, size: (0.84 * unit) / em });
      pen.restore();
    });
    super.draw(...given);
    surface.text("Everyone else, at home", 0, (HOMES - 0.4) * unit, { align: "left" });
  }
}
