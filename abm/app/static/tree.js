// Who infected whom: every case so far, at the time of its infection and joined to its source.

import { INK, ORANGE, ticks } from "./surface.js";

const LEAST_SHOWN = 0.2; // Of the run. Beyond that the axis grows with the tree.

export class TreeView {
  spots = new Map();
  heights = new Map(); // Where each case is drawn, on its way to where it belongs.

  constructor(surface) {
    this.surface = surface;
  }

  caption() {
    return "Each line is one infection. Hollow shapes are people who have died or left.";
  }

  open(film) {
    this.show(film);
  }

  resize() {}

  /** Each chain's end has a row of its own, and a source sits amid those it infected. */
  show(film, news) {
    this.film = film;
    if (!news) this.heights.clear();
    // A source comes before its cases, so one pass backwards counts rows and one forwards shares them out.
    const rows = new Map(), free = new Map([[undefined, 0]]);
    for (const one of film.cases.toReversed()) {
      if (!rows.has(one)) rows.set(one, 1);
      rows.set(one.parent, (rows.get(one.parent) ?? 0) + rows.get(one));
    }
    this.rows = rows.get(undefined) ?? 1;
    this.places = new Map();
    for (const one of film.cases) {
      free.set(one, free.get(one.parent));
      free.set(one.parent, free.get(one) + rows.get(one));
      this.places.set(one, (free.get(one) + rows.get(one) / 2) / this.rows);
    }
  }

  draw(seconds, paint, chosen) {
    const { surface, film, heights } = this, { em, pen } = surface;
    const start = film.scene.times[0], bottom = surface.height - 1.8 * em, easing = Math.min(1, 8 * seconds);
    const wanted = Math.max(film.time, start + LEAST_SHOWN * (film.scene.times.at(-1) - start));
    const end = (this.end = heights.size ? this.end + (wanted - this.end) * easing : wanted);
    const across = (time) => 1.3 * em + ((time - start) / (end - start)) * (surface.width - 2.6 * em);
    for (const time of ticks(start, end, 6)) {
      surface.line([[across(time), 0], [across(time), bottom]], "#efede8");
      surface.text(time || "year 0", across(time), bottom + em);
    }
    const at = new Map();
    for (const [one, place] of this.places) {
      const before = heights.get(one) ?? heights.get(one.parent) ?? place;
      heights.set(one, before + (place - before) * easing);
      at.set(one, { x: across(one.time), y: 0.6 * em + heights.get(one) * (bottom - 1.2 * em) });
    }
    const link = (one) => {
      const from = at.get(one.parent), to = at.get(one);
      if (!from) return;
      pen.beginPath();
      pen.moveTo(from.x, from.y);
      pen.bezierCurveTo((from.x + to.x) / 2, from.y, (from.x + to.x) / 2, to.y, to.x, to.y);
      pen.stroke();
    };
    Object.assign(pen, { strokeStyle: "#b9bec4", lineWidth: 1 });
    film.cases.forEach(link);
    Object.assign(pen, { strokeStyle: ORANGE, lineWidth: 2.2 });
    chosen?.infection?.children.forEach(link);
    pen.strokeStyle = INK;
    for (let one = chosen?.infection; one; one = one.parent) link(one);

    this.radius = Math.max(0.2 * em, Math.min(0.45 * em, (0.7 * bottom) / this.rows));
    this.spots.clear();
    for (const [{ person }, { x, y }] of at) {
      this.spots.set(person.id, { x, y });
      if (film.living.has(person.id)) paint(person, x, y, this.radius, false);
      else {
        surface.dot(person.sex, x, y, this.radius, "#fff");
        surface.ring(person.sex, x, y, this.radius, "#7c848d", 1);
      }
    }
  }
}
