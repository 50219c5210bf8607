// The living network: people, their partnerships, and each infection as a spark from one person to another.

import { Layout, scatter } from "./layout.js";
import { INK, ORANGE } from "./surface.js";

const SPARK = 0.35, RIPPLE = 0.7, TRAIL = 2.2, FADE = 0.6; // Seconds.
const MOST_SPARKS = 120;
const ANCHORED = 0.24; // The radius of someone on the road, in ems.
const TIE_COLOUR = "#6b737c";

export class NetworkView {
  layout = new Layout();
  sparks = [];
  parted = [];
  pairedAt = new WeakMap();
  now = 0;

  constructor(surface) {
    this.surface = surface;
  }

  get spots() {
    return this.layout.spots;
  }

  caption(film) {
    if (!film.scene.isMixed) return "Circles are women, squares men, lines partnerships. Click anyone.";
    return "Circles are women, squares men. Here anyone may meet anyone.";
  }

  /** The part of the canvas in which people move freely. */
  room(top = 0) {
    const { width, height, em } = this.surface;
    return { left: em, top: top + em, width: width - 2 * em, height: height - top - 2 * em };
  }

  open(film) {
    this.layout = new Layout();
    this.layout.fit(this.room());
    this.show(film);
    this.layout.settle();
  }

  resize(film) {
    this.layout.fit(this.room());
    this.show(film);
  }

  /** `news` is given when the film is playing on, with the seconds that the frame will be on show. */
  show(film, news, seconds) {
    this.film = film;
    this.layout.admit(film, this.anchorOf?.bind(this));
    for (const partnership of film.partnerships.values()) {
      if (!this.pairedAt.has(partnership)) this.pairedAt.set(partnership, news ? this.now : -Infinity);
    }
    const recent = (list, span) => (news ? list.filter(({ at }) => this.now < at + span) : []);
    this.parted = recent(this.parted, FADE);
    this.sparks = recent(this.sparks, TRAIL);
    for (const partnership of news?.ended ?? []) this.parted.push({ ...partnership, at: this.now });
    for (const { person, parent } of news?.cases ?? []) {
      this.sparks.push({ first: parent?.person, second: person, at: this.now + seconds * scatter(person.id, 3) });
    }
    this.sparks = this.sparks.slice(-MOST_SPARKS);
  }

  draw(seconds, paint, chosen, isPlaying) {
    this.now += seconds;
    if (isPlaying) this.layout.move(seconds);
    this.radius = Math.min(0.22 * this.layout.spacing, 0.5 * this.surface.em);
    this.#drawPartnerships();
    if (chosen) this.#drawOwnTies(chosen);
    this.#drawTrails();
    // Someone keeps their old colour until the spark reaches them.
    const waiting = new Set(this.sparks.filter(({ at }) => this.now < at + SPARK).map(({ second }) => second));
    for (const person of this.film.living.values()) {
      const { x, y, anchor } = this.spots.get(person.id), radius = anchor ? ANCHORED * this.surface.em : this.radius;
      if (anchor) this.surface.dot(person.sex, x, y, radius + 1, TIE_COLOUR);
      paint(person, x, y, radius, waiting.has(person));
    }
    this.#drawSparks();
  }

  #ends({ first, second }) {
    const a = this.spots.get(first?.id), b = this.spots.get(second.id);
    return a && b ? [a, b] : null;
  }

  #stroke(pair, strength, reached = 1) {
    const ends = this.#ends(pair);
    if (!ends) return;
    const { pen } = this.surface, [a, b] = ends;
    pen.globalAlpha = strength;
    pen.beginPath();
    pen.moveTo(a.x, a.y);
    pen.lineTo(a.x + (b.x - a.x) * reached, a.y + (b.y - a.y) * reached);
    pen.stroke();
    pen.globalAlpha = 1;
  }

  /** Partners who are still far apart are joined faintly, so that long lines do not hide the rest. */
  #drawPartnerships() {
    const near = 2.8 * this.layout.spacing, faintest = Math.min(0.15, 45 / this.film.living.size);
    const strength = (pair) => {
      const [a, b] = this.#ends(pair) ?? [];
      return a ? Math.max(faintest, Math.min(0.9, near ** 2 / ((a.x - b.x) ** 2 + (a.y - b.y) ** 2))) : 0;
    };
    Object.assign(this.surface.pen, { strokeStyle: TIE_COLOUR, lineWidth: 1 / this.surface.density });
    for (const partnership of this.film.partnerships.values()) {
      const grown = Math.min(1, (this.now - this.pairedAt.get(partnership)) / FADE);
      this.#stroke(partnership, grown * strength(partnership));
    }
    for (const pair of this.parted) this.#stroke(pair, Math.max(0, 1 - (this.now - pair.at) / FADE) * strength(pair));
  }

  #drawOwnTies(person) {
    Object.assign(this.surface.pen, { strokeStyle: INK, lineWidth: 2 });
    for (const partner of person.partners) this.#stroke({ first: person, second: partner }, 1);
    Object.assign(this.surface.pen, { strokeStyle: ORANGE, lineWidth: 3 });
    const { parent, children = [] } = person.infection ?? {};
    for (const other of [parent, ...children]) this.#stroke({ first: other?.person, second: person }, 0.9);
  }

  #drawTrails() {
    const crowding = Math.min(1, Math.sqrt(12 / this.sparks.length));
    Object.assign(this.surface.pen, { strokeStyle: ORANGE, lineWidth: Math.max(1, 2.4 * crowding) });
    for (const spark of this.sparks) {
      const age = this.now - spark.at;
      if (age > 0 && age < TRAIL) this.#stroke(spark, crowding * (1 - age / TRAIL) ** 2, Math.min(1, age / SPARK));
    }
  }

  #drawSparks() {
    const { surface, radius } = this;
    for (const spark of this.sparks) {
      const age = this.now - spark.at, target = this.spots.get(spark.second.id);
      if (!target || age < 0 || age > SPARK + RIPPLE) continue;
      if (age < SPARK) {
        const source = this.spots.get(spark.first?.id) ?? target, left = 1 - age / SPARK;
        const x = target.x + (source.x - target.x) * left, y = target.y + (source.y - target.y) * left;
        surface.dot(null, x, y, 0.7 * radius, ORANGE);
      } else {
        const spread = (age - SPARK) / RIPPLE;
        surface.pen.globalAlpha = 0.8 * (1 - spread);
        surface.ring(null, target.x, target.y, radius * (1.3 + 2.8 * Math.sqrt(spread)), ORANGE, 2);
        surface.pen.globalAlpha = 1;
      }
    }
  }
}
