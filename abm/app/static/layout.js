// Where people stand. Neighbours push apart and partners draw together, at no more than a stroll.

const STROLL = 0.002; // Of the room's height, in a sixtieth of a second.
const JOURNEY = 0.004; // Of its width, likewise.
const REST = 150; // Sixtieths of a second between journeys, on average. Without it, travellers crowd mid-road.
const REACH = 1.9, TIE = 0.75; // In spacings between people.
const PUSH = 0.3, PULL = 0.08, STRONGEST_PULL = 0.12;
const SPREAD = 0.8; // How much of the ties' inward pull is cancelled.
const CORE = 0.2, CENTRING = 0.01;
const SETTLING_TICKS = 260, SETTLING_MOVES = 4e4; // At most, so that a new run opens at once.

const square = (number) => number * number; // Several times quicker than a power.

/** A number from 0 to 1 that is always the same for a person, so that a run always opens alike. */
export function scatter(id, salt) {
  const wave = Math.sin(id * 12.9898 + salt * 78.233) * 43758.5453;
  return wave - Math.floor(wave);
}

export class Layout {
  spots = new Map();
  room = { left: 0, top: 0, width: 1, height: 1 };
  spacing = 1;

  /** Moves everyone into a new room, keeping their places in it. */
  fit(room) {
    const old = this.room;
    for (const spot of this.spots.values()) {
      spot.x = room.left + ((spot.x - old.left) * room.width) / old.width;
      spot.y = room.top + ((spot.y - old.top) * room.height) / old.height;
      spot.anchor = null;
    }
    this.room = room;
  }

  /** Takes in the people of a frame. `anchorOf` gives a place for those who belong outside the room. */
  admit(film, anchorOf) {
    for (const id of this.spots.keys()) if (!film.living.has(id)) this.spots.delete(id);
    this.free = [];
    for (const person of film.living.values()) {
      const spot = this.spots.get(person.id) ?? this.#place(person);
      const anchor = anchorOf?.(person);
      if (anchor && !spot.anchor) Object.assign(spot, anchor, { goal: null, rest: REST * scatter(person.id, 5) });
      spot.anchor = anchor;
      spot.ease = Math.max(person.partners.size, 1) ** -0.7;
      if (!anchor) this.free.push(spot);
    }
    this.ties = [...film.partnerships.values()]
      .map(({ first, second }) => [this.spots.get(first.id), this.spots.get(second.id)])
      .filter(([a, b]) => !a.anchor && !b.anchor);
    this.spacing = Math.sqrt((0.9 * this.room.width * this.room.height) / Math.max(this.free.length, 30));
  }

  #place(person) {
    const { room } = this;
    const [across, down] = [1, 2].map((salt) => scatter(person.id, salt));
    const partner = [...person.partners].map(({ id }) => this.spots.get(id)).find((spot) => spot && !spot.anchor);
    const x = partner ? partner.x + (across - 0.5) * this.spacing : room.left + (0.05 + 0.9 * across) * room.width;
    const y = partner ? partner.y + (down - 0.5) * this.spacing : room.top + (0.05 + 0.9 * down) * room.height;
    const spot = { x, y, dx: 0, dy: 0, fx: 0, fy: 0, outX: 0, outY: 0, ease: 1, anchor: null, goal: null, rest: 0 };
    this.spots.set(person.id, spot);
    return spot;
  }

  /** Finds a tidy arrangement at once, before anything is drawn. */
  settle() {
    const count = Math.min(SETTLING_TICKS, SETTLING_MOVES / Math.max(this.free.length, 1));
    for (let n = 0; n < count; n++) this.#tick(4 - (3 * n) / count, this.spacing);
    for (const spot of this.spots.values()) Object.assign(spot, { dx: 0, dy: 0 });
  }

  move(seconds) {
    const pace = Math.min(60 * seconds, 2);
    this.#tick(pace, STROLL * this.room.height * pace);
    for (const spot of this.spots.values()) {
      if (!spot.anchor || (spot.rest -= pace) > 0) continue;
      // Anchors may jump about, so each journey is finished before the next begins.
      const goal = (spot.goal ??= spot.anchor), stride = JOURNEY * this.room.width * pace;
      const far = Math.hypot(goal.x - spot.x, goal.y - spot.y), share = Math.min(1, stride / far);
      spot.x += (goal.x - spot.x) * share;
      spot.y += (goal.y - spot.y) * share;
      if (share === 1) Object.assign(spot, { goal: null, rest: 2 * REST * scatter(spot.x, spot.y) });
    }
  }

  #tick(pace, farthest) {
    this.#pull();
    this.#spread();
    this.#push();
    for (const spot of this.free) {
      spot.dx = 0.8 * spot.dx + 0.35 * spot.fx;
      spot.dy = 0.8 * spot.dy + 0.35 * spot.fy;
      const brake = Math.min(1, farthest / (pace * Math.sqrt(spot.dx ** 2 + spot.dy ** 2) || 1));
      spot.x += pace * (spot.dx *= brake);
      spot.y += pace * (spot.dy *= brake);
      spot.fx = spot.fy = 0;
      this.#keepIn(spot, farthest);
    }
  }

  /** Only people in neighbouring cells of a grid can be within reach of each other. */
  #push() {
    const { room, free } = this;
    const reach = REACH * this.spacing, strength = PUSH * this.spacing;
    const columns = Math.ceil(room.width / reach) + 2, rows = Math.ceil(room.height / reach) + 2;
    const first = new Int32Array(columns * rows).fill(-1), next = new Int32Array(free.length);
    const cell = (offset, cells) => Math.max(1, Math.min(cells - 2, 1 + Math.floor(offset / reach)));
    free.forEach((spot, n) => {
      const home = cell(spot.y - room.top, rows) * columns + cell(spot.x - room.left, columns);
      for (let near = 0; near < 9; near++) {
        for (let m = first[home + (near % 3) - 1 + (((near / 3) | 0) - 1) * columns]; m >= 0; m = next[m]) {
          const other = free[m], x = spot.x - other.x || 0.01, y = spot.y - other.y;
          if (x * x + y * y >= reach * reach) continue;
          const distance = Math.sqrt(x * x + y * y), closeness = square(1 - distance / reach);
          exchange(spot, other, x, y, (strength * closeness * (1 + 3 * square(closeness))) / distance);
        }
      }
      next[n] = first[home];
      first[home] = n;
    });
  }

  /** Someone with many partners is pulled little harder than someone with one. */
  #pull() {
    for (const [a, b] of this.ties) {
      const x = b.x - a.x, y = b.y - a.y, distance = Math.sqrt(x * x + y * y) || 1;
      const pull = Math.min(PULL * (distance - TIE * this.spacing), STRONGEST_PULL * this.spacing);
      exchange(a, b, x, y, pull / distance);
    }
    for (const spot of this.free) {
      spot.fx *= spot.ease;
      spot.fy *= spot.ease;
    }
  }

  /** Long ties mostly cross the middle, and together would draw everyone with a partner into a knot there. */
  #spread() {
    const { left, top, width, height } = this.room, tied = this.free.filter(({ fx, fy }) => fx || fy);
    const mean = (term) => tied.reduce((total, spot) => total + term(spot), 0) / tied.length;
    const x = mean((spot) => spot.x), y = mean((spot) => spot.y), core = CORE * Math.min(width, height);
    for (const spot of tied) {
      const far = Math.sqrt((spot.x - x) ** 2 + (spot.y - y) ** 2 + core ** 2);
      spot.outX = (spot.x - x) / far;
      spot.outY = (spot.y - y) / far;
    }
    const inward = -mean(({ fx, fy, outX, outY }) => fx * outX + fy * outY) / mean(({ outX, outY }) => outX ** 2 + outY ** 2 + 1e-9);
    for (const spot of tied) {
      spot.fx += SPREAD * inward * spot.outX + CENTRING * (left + width / 2 - x);
      spot.fy += SPREAD * inward * spot.outY + CENTRING * (top + height / 2 - y);
    }
  }

  /** The room has rounded corners. Whoever is outside it, such as a trucker who has retired, walks back in. */
  #keepIn(spot, farthest) {
    const { left, top, width, height } = this.room;
    const x = spot.x - left - width / 2, y = spot.y - top - height / 2;
    const out = Math.sqrt(Math.sqrt(square(square((2 * x) / width)) + square(square((2 * y) / height))));
    const soft = this.spacing / Math.min(width, height), inside = 1 - soft;
    if (out <= inside) return;
    const back = Math.min(Math.max(1 - 1 / out, 0.25 * (out - inside)), (3 * farthest) / Math.hypot(x, y));
    spot.x -= back * x;
    spot.y -= back * y;
  }
}

function exchange(a, b, x, y, size) {
  a.fx += size * x;
  a.fy += size * y;
  b.fx -= size * x;
  b.fy -= size * y;
}
