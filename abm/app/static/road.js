// The Northern Corridor: truckers on the road, sex workers at its stops, and everyone else below.

import { scatter } from "./layout.js";
import { NetworkView } from "./network.js";
import { INK } from "./surface.js";

const ROAD_SHARE = 0.46; // Of the canvas's height.
const TRUCK_SPEED = 2.2; // Pixels in a sixtieth of a second.
const GOLDEN_ANGLE = 2.39996;

export class RoadView extends NetworkView {
  caption() {
    return "Truckers drive the road; sex workers wait at its stops. Trips take days, and are slowed here.";
  }

  room() {
    return super.room(ROAD_SHARE * this.surface.height);
  }

  show(film, ...rest) {
    this.stops = film.scene.road.stops;
    this.placesTaken = this.stops.map(() => 0);
    super.show(film, ...rest);
  }

  /** Stops are evenly spaced, with Mombasa in the east. `along` counts them, and may fall between two. */
  #point(along) {
    const { width, height, em } = this.surface, share = along / (this.stops.length - 1);
    const y = ROAD_SHARE * height - 3.4 * em + 0.7 * em * Math.sin(7 * share);
    return { x: width - 2.2 * em - share * (width - 4.4 * em), y };
  }

  #along(km) {
    const next = this.stops.findIndex(([, at]) => at >= km);
    if (next <= 0) return next ? this.stops.length - 1 : 0;
    return next - (this.stops[next][1] - km) / (this.stops[next][1] - this.stops[next - 1][1]);
  }

  anchorOf({ id, traits }) {
    if (!(traits.km >= 0)) return undefined;
    const { em } = this.surface, along = this.#along(traits.km);
    if (traits.occupation === "trucker") {
      const { x, y } = this.#point(along);
      return { x, y: y + 1.7 * em * (scatter(id, 4) - 0.5), speed: TRUCK_SPEED };
    }
    const stop = Math.round(along), place = this.placesTaken[stop]++, { x, y } = this.#point(stop);
    const out = 0.4 * em * Math.sqrt(place), angle = place * GOLDEN_ANGLE;
    return { x: x + out * Math.cos(angle), y: y - 3.4 * em + out * Math.sin(angle) };
  }

  draw(...given) {
    const { surface, stops } = this, { em, pen } = surface;
    const course = Array.from({ length: 8 * stops.length - 3 }, (_, n) => Object.values(this.#point(n / 8 - 0.25)));
    pen.lineCap = "round";
    surface.line(course, "#ece8df", 2.6 * em);
    pen.lineCap = "butt";
    surface.line(course, "#fff", 2, [8, 7]);
    stops.forEach(([name], n) => {
      const { x, y } = this.#point(n), label = y - (n % 2 ? 5.6 : 6.8) * em;
      surface.line([[x, y - 1.3 * em], [x, label + 0.6 * em]], "#dedad2");
      surface.dot(null, x, y - 3.4 * em, Math.min(1.25 * em, surface.width / stops.length / 2.2), "#f4f1ea");
      surface.text(name, x, label, { colour: INK, size: Math.min(0.86, surface.width / em / 33) });
    });
    surface.text("At home and in the towns", surface.width / 2, this.layout.room.top - 1.4 * em);
    super.draw(...given);
  }
}
