// Where people stand. Neighbours push apart and partners draw together, at no more than a stroll.

const STROLL = 0.0028; // Of the room's height, in a sixtieth of a second.
const REACH = 1.9, TIE = 0.75; // In spacings between people.
const PUSH = 0.16, PULL = 0.05, STRONGEST_PULL = 0.11;
const SETTLING_TICKS = 260;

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
    }
    this.room = room;
  }

  /** Takes in the people of a frame. `anchorOf` gives a place for those who belong outside the room. */
  admit(film, anchorOf) {
    for (const id of this.spots.keys()) if (!film.living.has(id)) this.spots.delete(id);
    this.free = [];
    for (const person of film.living.values()) {
      const spot = this.spots.get(person.id) ?? this.#place(person);
      spot.anchor = anchorOf?.(person);
      if (!spot.anchor) this.free.push(spot);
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
    const spot = { x, y, dx: 0, dy: 0, fx: 0, fy: 0 };
    this.spots.set(person.id, spot);
    return spot;
  }

  /** Finds a tidy arrangement at once, before anything is drawn. */
  settle() {
    const count = Math.min(SETTLING_TICKS, 1e5 / Math.max(this.free.length, 1));
    for (let n = 0; n < count; n++) this.#tick(4 - (3 * n) / count, this.spacing);
    for (const spot of this.spots.values()) Object.assign(spot, { dx: 0, dy: 0 }, spot.anchor);
  }

  move(seconds) {
    const pace = Math.min(60 * seconds, 2);
    this.#tick(pace, STROLL * this.room.height * pace);
    for (const spot of this.spots.values()) {
      if (!spot.anchor) continue;
      const far = Math.hypot(spot.anchor.x - spot.x, spot.anchor.y - spot.y);
      const share = Math.min(0.15, (spot.anchor.speed ?? 8) / (far || 1)) * pace;
      spot.x += (spot.anchor.x - spot.x) * share;
      spot.y += (spot.anchor.y - spot.y) * share;
    }
  }

  #tick(pace, farthest) {
    this.#push();
    this.#pull();
    for (const spot of this.free) {
      this.#keepIn(spot);
      spot.dx = 0.8 * spot.dx + 0.35 * spot.fx;
      spot.dy = 0.8 * spot.dy + 0.35 * spot.fy;
      const brake = Math.min(1, farthest / (pace * Math.sqrt(spot.dx ** 2 + spot.dy ** 2) || 1));
      spot.x += pace * (spot.dx *= brake);
      spot.y += pace * (spot.dy *= brake);
      spot.fx = spot.fy = 0;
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
          const distance = Math.sqrt(x * x + y * y);
          if (distance >= reach) continue;
          const closeness = 1 - distance / reach;
          exchange(spot, other, x, y, (strength * (closeness ** 2 + 3 * closeness ** 6)) / distance);
        }
      }
      next[n] = first[home];
      first[home] = n;
    });
  }

  #pull() {
    for (const [a, b] of this.ties) {
      const x = b.x - a.x, y = b.y - a.y, distance = Math.sqrt(x * x + y * y) || 1;
      const pull = Math.min(PULL * (distance - TIE * this.spacing), STRONGEST_PULL * this.spacing);
      exchange(a, b, x, y, pull / distance);
    }
  }

  /** The room has rounded corners and soft walls. */
  #keepIn(spot) {
    const { left, top, width, height } = this.room;
    const x = (2 * (spot.x - left)) / width - 1, y = (2 * (spot.y - top)) / height - 1;
    const beyond = Math.sqrt(Math.sqrt(x ** 4 + y ** 4)) - 1;
    if (beyond <= 0) return;
    const force = 0.2 * beyond * Math.min(width, height) / Math.hypot(x ** 3, y ** 3);
    spot.fx -= force * x ** 3;
    spot.fy -= force * y ** 3;
  }
}

function exchange(a, b, x, y, size) {
  a.fx += size * x;
  a.fy += size * y;
  b.fx -= size * x;
  b.fy -= size * y;
}
